"""Auditing an algorithm that takes a prediction: its consistency and its robustness."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

from adversaries.curve.worst_case import CurveRatio, curve_ratio
from adversaries.judge.packing import proven_ratio
from adversaries.judge.replay import predicts_right
from adversaries.predictions import across_predictions, well_predicted
from adversaries.witness import to_digits
from algorithms.optimum import Ratio
from algorithms.rationals import brief
from algorithms.threshold import Predicted
from fairknap.auditing.curves import audit_curve, fairness_of_curve, ratio_of_curve
from fairknap.auditing.question import Question
from fairknap.auditing.result import Audit, RatioFinding, verdict
from fairknap.bracket import Bracket
from fairknap.guarantees import guarantee

_WORK_A_HALVING = 100_000


@lru_cache(maxsize=1024)
def _bracketed(algorithm: Predicted, weight: Fraction) -> CurveRatio:
    return curve_ratio(algorithm, weight)


def _robustness(question: Question, algorithm: Predicted) -> RatioFinding:
    """The worst over the predictions tried. Only what is known of it bounds all the others.

    If its prices scale with the prediction, one in [a, b] has at most b/a times the bound for b,
    and branch and bound narrows the gap.
    """
    weight, tried = question.setting.max_weight, across_predictions(algorithm)
    theorem, meter = guarantee(algorithm, weight), question.effort.meter()
    most: Ratio | None = theorem

    def bound(pair: tuple[Predicted, Predicted]) -> Ratio:
        return _bracketed(pair[1], weight).upper * pair[1].prediction / pair[0].prediction

    while True:
        meter.done += _WORK_A_HALVING
        worst = max([algorithm, *tried], key=lambda each: _bracketed(each, weight).lower)
        if not algorithm.known.scales_with_prediction:
            break
        low, high = max(pairwise([tried[0], *tried]), key=bound)
        most = min(theorem or math.inf, bound((low, high)))
        close = most == math.inf or most <= _bracketed(worst, weight).lower * Fraction(101, 100)
        if close or low == high or not meter.within(0.7):
            break
        middle = low.prediction * Fraction(math.sqrt(high.prediction / low.prediction))
        between = algorithm.with_prediction(to_digits(middle, 6, up=True))
        if not low.prediction < between.prediction < high.prediction:
            break
        tried.insert(tried.index(high), between)
    found = ratio_of_curve(replace(question, algorithm=worst), worst)
    return replace(found, bracket=Bracket(found.bracket.lower, most))


def _consistency(question: Question, algorithm: Predicted) -> RatioFinding:
    weight, reading = question.setting.max_weight, question.setting.quantile
    cases = list(well_predicted(algorithm, weight, reading))
    for each in across_predictions(algorithm):
        own = (_bracketed(each, weight).instance, *each.hard_instances(weight, reading))
        cases += [(each, instance) for instance in own]
    right = [
        (proven_ratio(instance, each.run(instance).value), each, instance)
        for each, instance in cases
        if instance.max_weight <= weight and predicts_right(each, instance, reading)
    ]
    if not right:
        return RatioFinding(Bracket(Fraction(1), None), None)
    reached, each, instance = max(right, key=lambda found: found[0])
    question = replace(
        question.claiming(question.claims.consistency),
        algorithm=each,
        setting=replace(question.setting, predictions_right=True),
    )
    witness = question.ratio_witness(instance, reached)
    violations = question.violations(witness) if question.breaks(reached) else []
    most = guarantee(each, weight, quantile=reading)
    return RatioFinding(Bracket(reached, most), witness, violations)


def audit_predicted(question: Question, algorithm: Predicted, *, any_prediction: bool) -> Audit:
    """With `any_prediction` the algorithm's own is a stand-in, and the ratio is the robustness."""
    if any_prediction:
        robust, fairness = _robustness(question, algorithm), fairness_of_curve(question, algorithm)
        if not algorithm.known.shortest_window_inside:
            fairness = replace(fairness, window=None)
        note = "No prediction was given, so the ratio and the window are the worst over all."
        name = str(algorithm).replace(f", prediction = {brief(algorithm.prediction)}", "")
        result = Audit.of(question, robust, fairness, notes=(note,))
        result = replace(result, algorithm=name, window=None)
    else:
        result = audit_curve(question, algorithm)
        robust = _robustness(question.claiming(None), algorithm)
    consistent = _consistency(question, algorithm)
    claims, most = dict(result.claims), consistent.bracket.upper
    if (claim := question.claims.consistency) is not None:
        claims["consistency"] = (
            claim,
            verdict(consistent.violations, most is not None and most <= claim),
        )
    more = {"consistency": consistent.witness, "robustness": robust.witness}
    return replace(
        result,
        consistency=consistent.bracket,
        robustness=robust.bracket,
        claims=claims,
        violations=(*result.violations, *consistent.violations),
        witnesses=result.witnesses | {name: w for name, w in more.items() if w},
    )
