"""Auditing an algorithm that takes a prediction.

Its robustness is its worst ratio over all predictions, and its consistency is its worst ratio on
the instances that it predicts right. If no prediction was given, its ratio is its robustness.
"""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise

from adversaries.curve.equal_weights import with_weight
from adversaries.curve.worst_case import CurveRatio
from adversaries.judge.confidence import is_randomized, sampled_ratio
from adversaries.judge.measures import (
    earnings,
    if_predicted_right,
    judged_ratio,
    proven_ratio,
    right_prediction,
)
from adversaries.predictions import across_predictions, consistency_cases, with_prediction
from adversaries.search.right_predictions import search_consistency
from adversaries.setting import Setting
from adversaries.witness import Sampling
from algorithms.instance import Instance
from algorithms.model import Algorithm
from algorithms.optimum import Ratio, ratio, split_optimum
from algorithms.rationals import to_digits
from algorithms.reals import bracket
from algorithms.threshold import SAMPLES, Predicted, Threshold
from algorithms.user.clock import in_time, seconds_left, time_limit, to_the_end
from algorithms.user.wrappers import Box, Curve, UserAlgorithm, as_run, overfills
from fairknap.auditor.black_box import audit_box
from fairknap.auditor.curves import (
    audit_curve,
    bracket_ratio,
    curve_ratio_measure,
    curve_window_measure,
    has_limit_ratio,
    owed_to_noise,
    proved_ratio,
    windows_of,
)
from fairknap.auditor.findings import UNKNOWN_RATIO, Findings, Measure, SearchCount
from fairknap.auditor.question import Question
from fairknap.bracket import Bracket

_WORK_A_HALVING, _BRANCH_GAP = 100_000, 0.004
_SCAN_GAP, _SCAN_SAMPLES, _SCAN_SEEDS = 0.02, 5_000, 2**19
# The shares of the effort at which a box's scan of predictions, and its ratios, are done.
_SCANNED, _RATED = 0.25, 0.6
_FRESH_SEEDS, _FEWEST_RUNS, _MOST_RUNS = 6 * 2**20, 50, 20_000
_LIGHT = Fraction(1, 10**4)

_Stage = Callable[[float, float], Question]
"""Gives the question with the effort between two shares of the whole."""
_Bracketer = Callable[[Predicted], CurveRatio]
"""Brackets the ratio at one prediction, which the robustness and the consistency both need."""
_Case = tuple[Algorithm, Instance]
"""An algorithm with one prediction, and an instance for which that may be right."""


def audit_predicted(question: Question) -> Findings:
    """Find the ratio, the window, the robustness and the consistency, at a weight for a box."""
    algorithm, started = question.algorithm, time.monotonic()
    if isinstance(algorithm, Predicted) and "ratio" not in question.about:
        return Findings(UNKNOWN_RATIO, _declared_window(question, algorithm))
    bracketed = cache(partial(bracket_ratio, setting=question.setting, gap=_BRANCH_GAP))

    def stage(start: float, end: float) -> Question:
        # A short stage would run out of time on its overheads, so it gets twice its share, or else
        # whatever the earlier ones have left.
        effort = question.effort.part(start, end, elapsed=time.monotonic() - started)
        seconds = max(effort.budget, 2 * (end - start) * question.effort.budget)
        return replace(question, effort=replace(effort, budget=seconds))

    if isinstance(algorithm, Box):
        own, robustness = _audit_predicted_box(stage, algorithm, question.any_prediction)
    elif isinstance(algorithm, Curve):
        unknown = Findings(UNKNOWN_RATIO), UNKNOWN_RATIO
        scan = partial(_audit_predicted_curve, question, algorithm)
        own, robustness = in_time(
            scan, unknown, share=0.5 if "consistency" in question.claims else 0.7
        )
    else:
        assert isinstance(algorithm, Predicted)
        own, robustness = _audit_declared(question, algorithm, bracketed)
    informed = partial(_consistency, stage(_RATED, 1), own.randomized, bracketed)
    consistency, search = in_time(informed, (UNKNOWN_RATIO, None))
    is_users = isinstance(algorithm, UserAlgorithm)
    if is_users and consistency.bracket.lower > robustness.bracket.lower:
        with to_the_end():
            robustness = _as_robustness(_about_robustness(question), consistency)
    if consistency.bracket.upper is None and robustness.bracket.upper != math.inf:
        # A right prediction is one of all predictions, so the robustness bounds the consistency.
        bounded = Bracket(consistency.bracket.lower, robustness.bracket.upper)
        consistency = replace(consistency, bracket=bounded)

    notes = list(own.notes)
    if question.any_prediction:
        notes.append(_over_which_predictions(question))
    return Findings(
        robustness if question.any_prediction else own.ratio,
        own.alpha,
        own.window,
        consistency,
        robustness,
        own.broken_rules,
        own.assumes,
        own.randomized or bool(consistency.witness and consistency.witness.sampling),
        SearchCount.total(own.search, search),
        tuple(notes),
        from_formula=own.from_formula,
    )


def _over_which_predictions(question: Question) -> str:
    """Say what the ratio means, and the window if there is one, when no prediction was given."""
    windowed = not question.setting.fractional
    if isinstance(question.algorithm, UserAlgorithm):
        return (
            "No prediction was given, so the ratio is the robustness. "
            f"{'It and the window are' if windowed else 'It is'} the worst found over some "
            "predictions from L to U."
        )
    subject = "the ratio and the window are" if windowed else "the ratio is"
    return f"No prediction was given, so {subject} the worst over all."


def _about_robustness(question: Question) -> Question:
    """Withdraw the claimed ratio if it is about one prediction, and so not about the robustness."""
    return question if question.any_prediction else question.claiming(ratio=None)


def _audit_declared(
    question: Question, algorithm: Predicted, bracketed: _Bracketer
) -> tuple[Findings, Measure]:
    """Return the findings and the robustness of a subclass of `Predicted`, such as LA-ECT."""
    if not question.any_prediction:
        own = audit_curve(question, algorithm)
        return own, _declared_robustness(_about_robustness(question), algorithm, bracketed)
    robustness = _declared_robustness(question, algorithm, bracketed)
    return Findings(robustness, _declared_window(question, algorithm)), robustness


def _declared_window(question: Question, algorithm: Predicted) -> Measure:
    """Measure the window at its prediction. Over all, only a declared shortest one is certain."""
    guaranteed = not question.any_prediction or algorithm.known.shortest_window_inside
    return curve_window_measure(question, algorithm, guaranteed=guaranteed)[0]


def _declared_robustness(
    question: Question, algorithm: Predicted, bracketed: _Bracketer
) -> Measure:
    """Take the worst of the predictions tried. Only what is declared bounds all the others.

    If its prices scale with the prediction, one in [a, b] has at most b/a times the bound for b,
    and branch and bound narrows the gap.
    """
    setting, tried, meter = question.setting, across_predictions(algorithm), question.effort.meter()
    in_limit = has_limit_ratio(setting)
    theorem: Ratio = math.inf
    if in_limit or not setting.salvage:
        theorem = proved_ratio(algorithm, None if in_limit else setting.max_weight)
    most = theorem if theorem < math.inf else None

    def bound(pair: tuple[Predicted, Predicted]) -> Ratio:
        return bracketed(pair[1]).upper * pair[1].prediction / pair[0].prediction

    # As a rule the prediction U meets the theorem on the limit, and no other need be tried.
    worst = tried[-1]
    met = in_limit and bracketed(worst).lower * (1 + _BRANCH_GAP) >= theorem
    while not met:
        meter.done += _WORK_A_HALVING
        worst = max([algorithm, *tried], key=lambda each: bracketed(each).lower)
        if not algorithm.known.scales_with_prediction:
            break
        low, high = max(pairwise([tried[0], *tried]), key=bound)
        most = min(theorem, bound((low, high)))
        close = most == math.inf or most <= bracketed(worst).lower * Fraction(101, 100)
        if close or low == high or not meter.within(0.7):
            break
        middle = low.prediction * Fraction(math.sqrt(high.prediction / low.prediction))
        between = algorithm.with_prediction(to_digits(middle, 6, up=True))
        if not low.prediction < between.prediction < high.prediction:
            break
        tried.insert(tried.index(high), between)
    return _over_predictions(curve_ratio_measure(question, worst), most)


def _over_predictions(one: Measure, most: Ratio | None) -> Measure:
    """Return one prediction's ratio as a lower end for all, of which `most` is the upper end."""
    return replace(one, bracket=Bracket(one.bracket.lower, most))


def _for_scanning(curve: Curve) -> Curve:
    """Return the curve, to be read coarsely: a scan goes over it once for each prediction."""
    allowance = curve.allowance if curve.allowance == SAMPLES else max(curve.allowance // 10, 10)
    samples = min(_SCAN_SAMPLES, allowance)
    return replace(curve, allowance=allowance, samples=samples, find_turns=None)


def _audit_predicted_curve(question: Question, curve: Curve) -> tuple[Findings, Measure]:
    """Scan a user's curve at some predictions. Nothing is known of those between them."""
    setting, tried = question.setting, [curve, *across_predictions(curve)]

    def scan(badness: Callable[[Curve], Ratio]) -> Curve:
        """Return the worst of those that there is time for. The extreme ones come first."""
        found: dict[int, Ratio] = {0: -math.inf}
        with time_limit(share=0.4):
            for place in dict.fromkeys((len(tried) - 1, 1, *range(len(tried)))):
                found[place] = badness(_for_scanning(tried[place]))
        return tried[max(sorted(found), key=found.__getitem__)]

    def unfairness(each: Curve) -> Ratio:
        start, end = windows_of(each, setting).guaranteed()
        return start - end

    def over_all() -> Measure:
        worst = scan(lambda each: bracket_ratio(each, setting, _SCAN_GAP).lower)
        return _over_predictions(curve_ratio_measure(_about_robustness(question), worst), None)

    if not question.any_prediction:
        own = in_time(partial(audit_curve, question, curve), Findings(UNKNOWN_RATIO), share=0.7)
        return own, in_time(over_all, UNKNOWN_RATIO)
    windowed = "alpha" in question.about
    robustness = in_time(over_all, UNKNOWN_RATIO, share=0.7 if windowed else 1)
    alpha, _ = curve_window_measure(
        question, scan(unfairness) if windowed else curve, guaranteed=False
    )
    return Findings(robustness, alpha), robustness


def _audit_predicted_box(stage: _Stage, box: Box, any_prediction: bool) -> tuple[Findings, Measure]:
    """Search briefly at each prediction, on seeds of its own, and at length at the worst."""

    def ratio_only(question: Question) -> Question:
        return replace(_about_robustness(question).claiming(alpha=None), about=("ratio",))

    def harm(scan: Findings) -> tuple[bool, Ratio]:
        return bool(scan.broken_rules), scan.ratio.estimate or scan.ratio.bracket.lower

    tried, scans = across_predictions(box), []
    for k, each in enumerate(tried):
        short = stage(_SCANNED * k / len(tried), _SCANNED * (k + 1) / len(tried))
        scans.append(audit_box(ratio_only(short), replace(each, seed=box.seed + _SCAN_SEEDS)))
    worst, scan = max(zip(tried, scans, strict=True), key=lambda pair: harm(pair[1]))
    if any_prediction:
        longer = [audit_box(stage(_SCANNED, _RATED), worst)]
    else:
        middle = (2 * _SCANNED + _RATED) / 3
        longer = [audit_box(ratio_only(stage(_SCANNED, middle)), worst)]
        longer.append(audit_box(stage(middle, _RATED), box))
    own = longer[-1]

    # The greatest of many confidence bounds would not have their confidence.
    exact = (each.ratio for each in (scan, own) if not each.randomized)
    robustness = max((longer[0].ratio, *exact), key=lambda each: each.bracket.lower)
    rules = {broken.kind: broken for each in (scan, *longer) for broken in each.broken_rules}
    combined = Findings(
        own.ratio,
        own.alpha,
        broken_rules=tuple(rules.values()),
        randomized=own.randomized,
        search=SearchCount.total(*(each.search for each in (*scans, *longer))),
        notes=own.notes,
    )
    return combined, robustness


def _as_robustness(question: Question, consistency: Measure) -> Measure:
    """Use the witness against the consistency as one against the robustness, which it is too."""
    found = consistency.witness
    assert found is not None
    question = question.of(with_prediction(question.algorithm, found.keywords["prediction"]))
    return question.ratio_measure(
        found.instances[0],
        consistency.bracket,
        sampling=found.sampling,
        estimate=consistency.estimate,
    )


def _consistency(
    question: Question, randomized: bool, bracketed: _Bracketer
) -> tuple[Measure, SearchCount | None]:
    """Find the worst ratio under right predictions, and count the search for it if there is one."""
    algorithm, setting = question.algorithm, replace(question.setting, predictions_right=True)
    question = replace(question.claiming(ratio=question.claims.get("consistency")), setting=setting)
    if setting.predicts is None:
        assert isinstance(algorithm, Predicted)
        worst = _worst_case(question, _declared_cases(algorithm, setting, bracketed))
        # The theorems are about whole items and no salvage.
        most: Ratio = math.inf
        if not (setting.salvage or setting.fractional):
            most = proved_ratio(algorithm, setting.max_weight, setting.quantile)
        return _over_predictions(worst, most if most < math.inf else None), None
    effort, searched = question.effort, algorithm
    if isinstance(algorithm, Curve):
        effort = replace(effort, budget=min(effort.budget, seconds_left() / 2) or effort.budget)
        searched = _for_scanning(algorithm)
    meter, seed = effort.meter(), effort.seed
    instances, runs = search_consistency(searched, setting, meter, seed, randomized=randomized)
    search = SearchCount(runs, meter.timed_out) if runs or meter.timed_out else None
    cases = [
        (with_prediction(algorithm, right), instance)
        for instance in instances
        if (right := right_prediction(instance, setting)) is not None
    ]
    for each, instance in cases:
        if isinstance(each, Box) and (randomized or is_randomized(each, [instance], each.seed)):
            return _sampled_case(question.of(each), each, instance), search
    return _worst_case(question, cases), search


def _declared_cases(algorithm: Predicted, setting: Setting, bracketed: _Bracketer) -> list[_Case]:
    weight, reading = setting.max_weight or _LIGHT, setting.quantile
    cases: list[_Case] = list(consistency_cases(algorithm, weight, reading))
    for each in across_predictions(algorithm):
        own = [*each.hard_instances(weight, reading)]
        if not has_limit_ratio(setting):  # Heavy items have worst cases that the families lack.
            own.insert(0, bracketed(each).instance)
        cases += [(each, instance) for instance in own]
    if setting.exact_weight:
        return [(each, with_weight(instance, weight)) for each, instance in cases]
    return [(each, instance) for each, instance in cases if instance.max_weight <= weight]


def _worst_case(question: Question, cases: Iterable[_Case]) -> Measure:
    """Judge the worst of the cases in which the prediction is right."""
    setting = question.setting
    worst: tuple[Ratio, Algorithm, Instance] | None = None
    for each, instance in cases:
        # The optimum of shares is quick to find, and rules out most cases before the exact one.
        if worst and isinstance(each, Threshold):
            earned = bracket(earnings(each, instance, setting))[1]
            if ratio(split_optimum(instance, setting.salvage).upper, earned) <= worst[0]:
                continue
        if if_predicted_right(each, instance, setting) is not None:
            reached = _case_ratio(each, instance, setting)
            if worst is None or reached > worst[0]:
                worst = reached, each, instance
    if worst is None:
        return UNKNOWN_RATIO
    reached, each, instance = worst
    question, found = question.of(each), Bracket(reached, None)
    doubted = owed_to_noise(question, instance, found, lambda c: _case_ratio(c, instance, setting))
    return doubted or question.ratio_measure(instance, found)


def _case_ratio(algorithm: Algorithm, instance: Instance, setting: Setting) -> Ratio:
    if isinstance(algorithm, Box) and overfills(algorithm.run(instance)):
        return Fraction(1)
    reached = judged_ratio(algorithm, instance, setting)
    if setting.max_weight is None and isinstance(algorithm, Threshold):
        # As the items are cut finer, a curve's run tends to its run with fractional decisions.
        cut = replace(setting, fractional=True)
        right = if_predicted_right(algorithm, instance, cut) is not None
        return min(reached, judged_ratio(algorithm, instance, cut)) if right else Fraction(1)
    return reached


def _sampled_case(question: Question, box: Box, instance: Instance) -> Measure:
    """Judge a randomized box by a lower confidence bound, on seeds that the search has not seen."""
    affordable = int(question.effort.total_work / instance.size)
    sampling = Sampling(box.seed + _FRESH_SEEDS, min(max(affordable, _FEWEST_RUNS), _MOST_RUNS))
    runs = box.answers(instance, sampling.seeds)[0]
    if any(overfills(as_run(instance, answers)) for answers in set(runs)):
        return UNKNOWN_RATIO
    reached, mean = sampled_ratio(box, instance, runs, question.setting)
    estimate = float(proven_ratio(instance, mean, question.setting))
    found = Bracket(reached, None)
    return question.ratio_measure(instance, found, sampling=sampling, estimate=estimate)
