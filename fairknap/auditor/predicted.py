"""Auditing an algorithm that takes a prediction: its consistency and its robustness."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import pairwise

from adversaries.curve.worst_case import CurveRatio
from adversaries.judge.confidence import RISK
from adversaries.predictions import across_predictions, with_prediction
from algorithms.la_ect_jump import LAECTJump
from algorithms.model import Algorithm
from algorithms.optimum import Ratio
from algorithms.rationals import brief, to_digits
from algorithms.threshold import Predicted, Threshold
from algorithms.user.wrappers import Box, Curve, UserAlgorithm
from fairknap.auditor.boxes import audit_box
from fairknap.auditor.consistency import consistency_of
from fairknap.auditor.curves import (
    affordably_sampled,
    audit_curve,
    bracket_of,
    fairness_of_curve,
    proved_limit,
    ratio_of_curve,
    weightless,
    windows_of,
)
from fairknap.auditor.question import Claims, Question
from fairknap.auditor.result import Audit, FairnessFinding, RatioFinding, verdict
from fairknap.bracket import Bracket
from fairknap.guarantees import ARGUED, guarantee

_WORK_A_HALVING, _BRANCH_GAP = 100_000, 0.004
_SCAN_GAP, _SCAN_SAMPLES, _SCAN_SEEDS = 0.02, 5_000, 2**19
# The shares of the effort at which a box's scan of predictions, and its ratios, are done.
_SCANNED, _RATED = 0.25, 0.6
_OVER_ALL = "No prediction was given, so the ratio and the window are the worst over all."
_OVER_SOME = (
    "No prediction was given, so the ratio is the robustness. It and the window are the worst "
    "found over some predictions from L to U."
)

_Part = Callable[[float, float], Question]
"""The question, with the effort between two shares of the whole."""


def _theorem(question: Question, algorithm: Predicted) -> Ratio | None:
    setting = question.setting
    if weightless(setting):
        return most if (most := proved_limit(algorithm)) < math.inf else None
    return None if setting.salvage else guarantee(algorithm, setting.max_weight or Fraction(0))


def _robustness(question: Question, algorithm: Predicted) -> RatioFinding:
    """The worst over the predictions tried. Only what is known of it bounds all the others.

    If its prices scale with the prediction, one in [a, b] has at most b/a times the bound for b,
    and branch and bound narrows the gap.
    """
    tried, theorem = across_predictions(algorithm), _theorem(question, algorithm)
    meter, most = question.effort.meter(), theorem

    @cache
    def bracketed(each: Predicted) -> CurveRatio:
        return bracket_of(each, question.setting, _BRANCH_GAP)

    def bound(pair: tuple[Predicted, Predicted]) -> Ratio:
        return bracketed(pair[1]).upper * pair[1].prediction / pair[0].prediction

    # As a rule the prediction U meets the theorem on the limit, and no other need be tried.
    worst = tried[-1]
    met = weightless(question.setting) and bracketed(worst).lower * (1 + _BRANCH_GAP) >= (
        theorem or math.inf
    )
    while not met:
        meter.done += _WORK_A_HALVING
        worst = max([algorithm, *tried], key=lambda each: bracketed(each).lower)
        if not algorithm.known.scales_with_prediction:
            break
        low, high = max(pairwise([tried[0], *tried]), key=bound)
        most = min(theorem or math.inf, bound((low, high)))
        close = most == math.inf or most <= bracketed(worst).lower * Fraction(101, 100)
        if close or low == high or not meter.within(0.7):
            break
        middle = low.prediction * Fraction(math.sqrt(high.prediction / low.prediction))
        between = algorithm.with_prediction(to_digits(middle, 6, up=True))
        if not low.prediction < between.prediction < high.prediction:
            break
        tried.insert(tried.index(high), between)
    found = ratio_of_curve(replace(question, algorithm=worst), worst)
    return replace(found, bracket=Bracket(found.bracket.lower, most))


def _of_ours(
    question: Question, algorithm: Predicted, any_prediction: bool
) -> tuple[Audit, RatioFinding]:
    if not any_prediction:
        return audit_curve(question, algorithm), _robustness(question.claiming(None), algorithm)
    robust, fairness = _robustness(question, algorithm), fairness_of_curve(question, algorithm)
    if not algorithm.known.shortest_window_inside:
        fairness = replace(fairness, window=None)
    result = Audit.of(question, robust, fairness, notes=(_OVER_ALL,))
    name = str(algorithm).replace(f", prediction = {brief(algorithm.prediction)}", "")
    return replace(result, algorithm=name, window=None), robust


def _of_a_curve(
    question: Question, curve: Curve, any_prediction: bool
) -> tuple[Audit, RatioFinding]:
    """Each prediction's ratio has an upper end, but nothing is known of those between them."""
    setting = question.setting
    tried = [replace(each, samples=_SCAN_SAMPLES) for each in (curve, *across_predictions(curve))]

    def window(each: Threshold) -> Fraction:
        start, end = windows_of(each, setting).guaranteed()
        return end - start

    worst = max(tried, key=lambda each: bracket_of(each, setting, _SCAN_GAP).lower)
    asked = question if any_prediction else question.claiming(None)
    worst = affordably_sampled(worst, question.effort.budget)
    robust = ratio_of_curve(replace(asked, algorithm=worst), worst)
    robust = replace(robust, bracket=Bracket(robust.bracket.lower, None))
    if not any_prediction:
        return audit_curve(question, curve), robust
    least_fair = min(tried, key=window) if "fairness" in question.about else curve
    fairness = fairness_of_curve(replace(question, algorithm=least_fair), least_fair)
    return Audit.of(question, robust, replace(fairness, window=None)), robust


def _of_a_box(part: _Part, box: Box, any_prediction: bool) -> tuple[Audit, RatioFinding]:
    """A short search for each prediction, on seeds of its own, and a long one for the worst."""
    tried, scans = across_predictions(box), []
    for k, each in enumerate(tried):
        short = part(_SCANNED * k / len(tried), _SCANNED * (k + 1) / len(tried))
        claims = Claims(short.claims.ratio if any_prediction else None)
        each = replace(each, seed=box.seed + _SCAN_SEEDS)
        scans.append(
            audit_box(replace(short, algorithm=each, claims=claims, about=("ratio",)), each)
        )

    def harm(scan: Audit) -> tuple[bool, Ratio]:
        return any(v.kind != "ratio" for v in scan.violations), scan.estimate or scan.ratio.lower

    worst, scan = max(zip(tried, scans, strict=True), key=lambda pair: harm(pair[1]))
    middle = _RATED if any_prediction else (2 * _SCANNED + _RATED) / 3
    asked = replace(part(_SCANNED, middle), algorithm=worst)
    if not any_prediction:
        asked = replace(asked, claims=Claims(), about=("ratio",))
    long = audit_box(asked, worst)
    # The greatest of many confidence bounds would not have their confidence.
    best = scan if not scan.confidence and scan.ratio.lower > long.ratio.lower else long
    result = _with_ratio(long, best) if any_prediction else audit_box(part(middle, _RATED), box)
    rules = {
        v.kind: v
        for a in (scan, long, result)
        for v in a.violations
        if v.kind not in ("ratio", "fairness")
    }
    result = replace(
        result,
        violations=(*rules.values(), *(v for v in result.violations if v.kind not in rules)),
        witnesses=result.witnesses | {kind: v.witness for kind, v in rules.items()},
    )
    for done in scans if any_prediction else (*scans, long):
        search = done.search or {}
        result = _counting(result, asked, search.get("runs", 0), bool(search.get("timed_out")))
    if not any_prediction and not result.confidence and result.ratio.lower > best.ratio.lower:
        best = result
    return result, RatioFinding(best.ratio, best.witness)


def _with_ratio(result: Audit, other: Audit) -> Audit:
    """One audit, with all that another says of the ratio."""
    if other is result:
        return result
    ratios = (v for v in other.violations if v.kind == "ratio")
    return replace(
        result,
        ratio=other.ratio,
        estimate=other.estimate,
        claims=result.claims | other.claims,
        violations=(*ratios, *(v for v in result.violations if v.kind != "ratio")),
        witnesses=result.witnesses | other.witnesses,
    )


def _counting(result: Audit, question: Question, runs: int, timed_out: bool) -> Audit:
    """With the runs of one more search."""
    search = result.search or {"runs": 0, "seed": question.effort.seed, "timed_out": False}
    more = {"runs": search["runs"] + runs, "timed_out": search["timed_out"] or timed_out}
    return replace(result, search=search | more)


def _of_ratio(question: Question) -> Question:
    return replace(question, claims=Claims(question.claims.ratio))


def _as_robustness(question: Question, consistent: RatioFinding) -> RatioFinding:
    """A witness against the consistency is one against the robustness too."""
    found, reached = consistent.witness, consistent.bracket.lower
    assert found is not None
    question = replace(
        question, algorithm=with_prediction(question.algorithm, found.keywords["prediction"])
    )
    witness = replace(question.ratio_witness(found.instances[0], reached), sampling=found.sampling)
    violations = question.violations(witness) if question.breaks(reached) else []
    return replace(consistent, witness=witness, violations=violations)


def _unpredicted(algorithm: UserAlgorithm) -> str:
    given = f", prediction = {algorithm.code.told.get('prediction')!r:.60}"
    return str(algorithm).replace(given, "")


def audit_predicted(question: Question, algorithm: Algorithm, *, any_prediction: bool) -> Audit:
    """With `any_prediction` the algorithm's own is a stand-in, and the ratio is the robustness.

    A black box is audited at the question's finite weight.
    """
    started, budget = time.monotonic(), question.effort.budget

    def part(start: float, end: float) -> Question:
        # A short stage would run out of time on its overheads, so it may borrow from the rest.
        effort = question.effort.part(start, end)
        left = budget - (time.monotonic() - started)
        return replace(question, effort=replace(effort, budget=max(2 * effort.budget, left)))

    if isinstance(algorithm, Box):
        result, robust = _of_a_box(part, algorithm, any_prediction)
    elif isinstance(algorithm, Curve):
        result, robust = _of_a_curve(question, algorithm, any_prediction)
    else:
        assert isinstance(algorithm, Predicted)
        result, robust = _of_ours(question, algorithm, any_prediction)
    if any_prediction and isinstance(algorithm, UserAlgorithm):
        result = replace(
            result, algorithm=_unpredicted(algorithm), notes=(*result.notes, _OVER_SOME)
        )
    if isinstance(algorithm, LAECTJump) and not weightless(question.setting):
        note = f"At this weight, its bounds on consistency and robustness are {ARGUED}."
        result = replace(result, notes=(*result.notes, note))
    last = part(_RATED, 1)
    meter = last.effort.meter()
    consistent, runs = consistency_of(last, meter, randomized=bool(result.confidence))
    if runs:
        result = _counting(result, question, runs, meter.timed_out)
    if consistent.witness and consistent.witness.sampling:
        result = replace(result, confidence=1 - RISK)
    if isinstance(algorithm, UserAlgorithm) and consistent.bracket.lower > robust.bracket.lower:
        robust = _as_robustness(question if any_prediction else question.claiming(None), consistent)
        if any_prediction:
            result = _with_ratio(result, Audit.of(_of_ratio(question), robust, FairnessFinding()))
    most = consistent.bracket.upper
    if most is None and robust.bracket.upper != math.inf:
        most = robust.bracket.upper  # A right prediction is one of all predictions.
    claims = dict(result.claims)
    if (claim := question.claims.consistency) is not None:
        guaranteed = most is not None and most <= claim
        claims["consistency"] = claim, verdict(consistent.violations, guaranteed)
    more = {"consistency": consistent.witness, "robustness": robust.witness}
    return replace(
        result,
        consistency=Bracket(consistent.bracket.lower, most),
        robustness=robust.bracket,
        claims=claims,
        violations=(*result.violations, *consistent.violations),
        witnesses=result.witnesses | {name: w for name, w in more.items() if w},
    )
