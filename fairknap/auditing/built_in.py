"""The two built-in algorithms that are more than a curve: LA-ECT and ZCL-Randomized."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

from adversaries.curve.worst_case import CurveRatio, curve_ratio
from adversaries.families import dearest_refused, fill, just_below, staircase
from adversaries.judge.packing import proven_ratio
from adversaries.judge.replay import predicts_right, replay
from adversaries.predictions import correct_prediction
from adversaries.search.budget import Meter
from adversaries.witness import to_digits
from algorithms.instance import Batch, Instance
from algorithms.optimum import Ratio
from algorithms.policies import LAECT
from algorithms.prediction import quantile
from algorithms.randomized import ZCLRandomized, expected_value
from algorithms.reals import bracket
from fairknap.auditing.curves import audit_curve, fairness_of_curve, ratio_of_curve
from fairknap.auditing.result import Audit, FairnessFinding, Question, RatioFinding, verdict
from fairknap.bracket import Bracket
from fairknap.guarantees import Quantile, guarantee

_MOST_PARTS = 500
_WORK_A_HALVING = 100_000


def _predictions(algorithm: LAECT, steps: int) -> list[LAECT]:
    lower, upper = algorithm.lower, algorithm.upper
    inner = (lower * Fraction(float(algorithm.theta) ** (k / steps)) for k in range(1, steps))
    guesses = {lower, upper, *(min(to_digits(guess, 3, up=True), upper) for guess in inner)}
    return [replace(algorithm, prediction=guess) for guess in sorted(guesses)]


@lru_cache(maxsize=1024)
def _bracketed(algorithm: LAECT, weight: Fraction) -> CurveRatio:
    return curve_ratio(algorithm, weight)


def _robustness(question: Question, algorithm: LAECT) -> RatioFinding:
    """The worst over all predictions, by branch and bound; or the theorem, if that is closer.

    A prediction in [a, b] posts at most the prices of b, and at least a/b times them. So its
    ratio is at most b/a times the bound for b.
    """
    weight, tried = question.max_weight, _predictions(algorithm, 8)
    theorem = guarantee(algorithm, weight) or math.inf

    def bound(pair: tuple[LAECT, LAECT]) -> Ratio:
        return _bracketed(pair[1], weight).upper * pair[1].prediction / pair[0].prediction

    meter = Meter(question.budget, question.work, question.on_progress)
    while True:
        meter.done += _WORK_A_HALVING
        worst = max([algorithm, *tried], key=lambda each: _bracketed(each, weight).lower)
        low, high = max(pairwise([tried[0], *tried]), key=bound)
        most = min(theorem, bound((low, high)))
        close = most == math.inf or most <= _bracketed(worst, weight).lower * Fraction(101, 100)
        if close or low == high or not meter.within(0.7):
            break
        middle = low.prediction * Fraction(math.sqrt(high.prediction / low.prediction))
        between = replace(algorithm, prediction=to_digits(middle, 6, up=True))
        if not low.prediction < between.prediction < high.prediction:
            break
        tried.insert(tried.index(high), between)
    found = ratio_of_curve(replace(question, algorithm=worst), worst)
    return replace(found, bracket=Bracket(found.bracket.lower, most))


def _well_predicted(
    algorithm: LAECT, weight: Fraction, which: Quantile
) -> Iterator[tuple[LAECT, Instance]]:
    """Hard instances whose critical threshold is meant to be the prediction."""
    share = quantile(algorithm.gamma, algorithm.theta, better=which == "better")
    parts = math.ceil(1 / weight)
    for m in (parts, parts * math.ceil(10_000 / parts)):
        yield correct_prediction(algorithm.lower, algorithm.upper, algorithm.gamma, share, m)
    q = bracket(share)[0]
    for each in _predictions(algorithm, 8):
        yield each, _bracketed(each, weight).instance
        guess, kappa = each.prediction, bracket(each.kappa)[1]
        for top in (to_digits(kappa, 6, up=True), weight):
            sold = staircase(each, top, weight, 20) + fill(guess, Fraction(1), weight)
            # Then as much denser weight as leaves the critical threshold where it is.
            for dense in (dearest_refused(each, each.run(sold).utilization), each.upper):
                if q and dense > guess:
                    total = just_below(q * guess / (dense * (1 - q) + q * guess))
                    yield each, sold + fill(dense, total, weight) + fill(guess, 1 - total, weight)
        if not q and guess == each.upper:
            yield each, fill(each.lower, Fraction(1), weight) + fill(guess, Fraction(1), weight)


def _consistency(question: Question, algorithm: LAECT, which: Quantile) -> RatioFinding:
    weight = question.max_weight
    reached, each, instance = max(
        (
            (proven_ratio(instance, each.run(instance).value), each, instance)
            for each, instance in _well_predicted(algorithm, weight, which)
            if predicts_right(each, instance, which)
        ),
        key=lambda found: found[0],
    )
    question = replace(question, algorithm=each)
    witness = replace(question.ratio_witness(instance, reached), quantile=which)
    violations = question.violations(witness) if question.breaks(reached) else []
    most = guarantee(each, weight, quantile=which)
    return RatioFinding(Bracket(reached, most), witness, violations)


def audit_la_ect(
    question: Question,
    algorithm: LAECT,
    *,
    predicted: bool,
    which: Quantile,
    claim_consistency: Fraction | None,
) -> Audit:
    """With no prediction given, the ratio is the robustness."""
    if predicted:
        result = audit_curve(question, algorithm)
        robust = _robustness(replace(question, claim_ratio=None), algorithm)
    else:
        robust = _robustness(question, algorithm)
        note = "No prediction was given, so the ratio and the window are the worst over all."
        result = Audit.of(question, robust, fairness_of_curve(question, algorithm), notes=(note,))
        name = str(algorithm).partition(", prediction")[0] + ")"
        result = replace(result, algorithm=name, window=None)
    consistent = _consistency(replace(question, claim_ratio=claim_consistency), algorithm, which)
    claims, most = dict(result.claims), consistent.bracket.upper
    if claim_consistency is not None:
        holds = most is not None and most <= claim_consistency
        claims["consistency"] = claim_consistency, verdict(consistent.violations, holds)
    more = {"consistency": consistent.witness, "robustness": robust.witness}
    return replace(
        result,
        consistency=consistent.bracket,
        robustness=robust.bracket,
        claims=claims,
        violations=(*result.violations, *consistent.violations),
        witnesses=result.witnesses | {name: w for name, w in more.items() if w},
    )


def audit_randomized(question: Question, algorithm: ZCLRandomized) -> Audit:
    lower, weight = algorithm.lower, question.max_weight
    # Only a draw of L or less earns anything, and it is left with a gap too small for the last.
    crumb = Instance([Batch(lower, weight / 10**6)])
    instance = fill(lower, 1 - weight, weight) + crumb + Instance([Batch(lower, weight)])
    reached = proven_ratio(instance, expected_value(algorithm, instance))
    witness, violations = question.ratio_witness(instance, reached), []
    if question.breaks(reached):
        single = question.witness("ratio", question.claim_ratio, [Instance([Batch(lower, weight)])])
        violations = question.violations(witness, single)
    ratio = RatioFinding(Bracket(reached, guarantee(algorithm, weight)), witness, violations)
    if algorithm.theta == 1:
        return Audit.of(question, ratio, FairnessFinding((Fraction(0), Fraction(1))))
    note = (
        "Each single draw is fair on all of [0, 1]. Definition 3.4 as printed conditions on "
        "z + w, which depends on the draw, and that is what is judged here."
    )
    return Audit.of(question, ratio, _unfair_as_printed(question, algorithm), notes=(note,))


def _unfair_as_printed(question: Question, algorithm: ZCLRandomized) -> FairnessFinding:
    """Given that it ends in a window, an L has chance 1/r after items U, and 0 or 1 after L's."""

    def against(alpha: Fraction) -> list[Instance]:
        parts = math.ceil(1 / min(question.max_weight, alpha))
        if alpha == 1 or parts <= _MOST_PARTS:
            weight = Fraction(1, parts)
            instances = [Instance([Batch(algorithm.lower, weight, parts + 1)])]
            for k in range(0, parts - 1, math.floor(alpha * parts)) if alpha < 1 else ():
                later = min(k + math.floor(alpha * parts), parts - 1)
                batches = Batch(algorithm.upper, weight, later), Batch(algorithm.lower, weight)
                instances.append(Instance(batches))
            return instances
        return []

    finding = FairnessFinding()
    if "fairness" in question.about and (instances := against(short := Fraction(1, 10))):
        witness = question.witness("fairness", short, instances)
        if replay(witness, algorithm).confirmed:
            finding = FairnessFinding(None, short, witness)
    return finding.judging(question, against(question.claim_alpha) if question.claim_alpha else [])
