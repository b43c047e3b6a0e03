"""Auditing a price curve, whose worst case and fair window can be computed."""

import math
import time
from dataclasses import replace
from fractions import Fraction

from adversaries.curve.fair_window import FairWindows
from adversaries.curve.limit import coarser, limit_ratio, tiny_weight
from adversaries.curve.worst_case import CurveRatio, curve_ratio
from adversaries.fairness import conflicts, longest_window
from adversaries.families import staircase_then_flood
from adversaries.judge.measures import judged_ratio, proven_ratio, run_value
from adversaries.search.shrinker import complexity, shrink
from adversaries.setting import Setting
from algorithms.instance import Batch, Instance
from algorithms.la_ect_jump import LAECTJump
from algorithms.model import Algorithm, Run
from algorithms.optimum import Ratio
from algorithms.policies import LAECT, ZCL
from algorithms.reals import bracket
from algorithms.threshold import SAMPLES, Threshold
from algorithms.user.wrappers import NOISE, Curve
from fairknap.auditor.question import Question
from fairknap.auditor.result import Audit, FairnessFinding, RatioFinding
from fairknap.bracket import Bracket

_SHRINKING_WORK = 30_000
# How far apart the ends may stay: as a rule, and with a claim between them.
_GAPS, _LIMIT_GAPS = (0.004, 0.0003), (0.00095, 0.0003)
_BITS = 256


def audit_curve(question: Question, curve: Threshold) -> Audit:
    if isinstance(curve, Curve):
        curve = affordably_sampled(curve, question.effort.budget)
        question = replace(question, algorithm=curve)
    ratio = ratio_of_curve(question, curve)
    question.effort.report(0.7)
    fairness, assumes = fairness_of_curve(question, curve), None
    if not curve.shape_is_known:
        samples = curve.samples if isinstance(curve, Curve) else SAMPLES
        assumes = (
            f"the price depends on z alone and is monotone between neighbouring multiples of "
            f"1/{samples:,}, and prices that agree to {-round(math.log10(NOISE))} digits are equal"
        )
    return Audit.of(question, ratio, fairness, assumes=assumes, notes=_remarks(question, ratio))


def _remarks(question: Question, ratio: RatioFinding) -> tuple[str, ...]:
    lower, upper, claim = ratio.bracket.lower, ratio.bracket.upper, question.claims.ratio
    if upper is None or lower == math.inf:
        return ()
    if upper == math.inf:
        return ("No ratio is guaranteed: the lighter the first item, the worse the run.",)
    share = Fraction(1, 1000 if weightless(question.setting) else 100)
    if upper > lower * (1 + share):
        apart = f"{float(share * 100):g}%"
        return (f"The ratio's lower and upper bounds hold, but stayed more than {apart} apart.",)
    if (
        weightless(question.setting)
        and claim is not None
        and not ratio.violations
        and claim < upper
    ):
        return (
            "The claimed ratio is within 0.1% of the true one. It lies between the two bounds, "
            "as an exact claim does, so it is neither refuted nor guaranteed.",
        )
    return ()


def affordably_sampled(curve: Curve, budget: float) -> Curve:
    """A slow curve is read at fewer points. The fastest of some trials is free of others' load."""
    trials = []
    for k in range(3):
        started = time.monotonic()
        curve.ask([(j + k / 4) / 32 for j in range(32)])
        trials.append((time.monotonic() - started) / 32)
    affordable = (n for n in (SAMPLES, SAMPLES // 10) if n * min(trials) <= max(budget / 2, 5))
    return replace(curve, samples=next(affordable, SAMPLES // 100))


def weightless(setting: Setting) -> bool:
    """Whether a curve's ratio is that of the limit, as it is with fractional decisions."""
    return setting.max_weight is None or setting.fractional


def proved_limit(algorithm: Algorithm, quantile: str | None = None) -> Ratio:
    """What a theorem gives for whole items and no salvage, as weights vanish. It may be inf."""
    if algorithm.known.salvage or not (algorithm.known.ratio or algorithm.known.consistency):
        return math.inf
    # The theory is slow to load.
    from fairknap.guarantees import bound_of
    from theory.numerics import enclose

    limit = bound_of(algorithm, None, quantile).limit
    return math.inf if limit.formula is None else enclose(limit.formula, limit.bindings, _BITS)[1]


def bracket_of(curve: Threshold, setting: Setting, gap: float | None = None) -> CurveRatio:
    """The ratio in any setting. In the limit, the instance has not been run yet."""
    if setting.max_weight is not None and not setting.fractional:
        return curve_ratio(curve, setting.max_weight, gap=gap or _GAPS[0], salvage=setting.salvage)
    # Salvage only adds to Y in the formula for the limit, so a curve's theorem still bounds it.
    weight, proved = setting.max_weight or tiny_weight(curve), proved_limit(curve)
    return limit_ratio(
        curve, weight, gap=gap or _LIMIT_GAPS[0], salvage=setting.salvage, proved=proved
    )


def ratio_of_curve(question: Question, curve: Threshold) -> RatioFinding:
    setting, claim = question.setting, question.claims.ratio
    found = bracket_of(curve, setting)
    if claim is not None and found.lower <= claim < found.upper < math.inf:
        gap = (_LIMIT_GAPS if weightless(setting) else _GAPS)[1]
        # Where a theorem gives the upper end, only the lower one has to move, which is cheaper.
        cheap = weightless(setting) and found.upper == proved_limit(curve)
        finer = bracket_of(curve, setting, gap / 3 if cheap else gap)
        best = max(found, finer, key=lambda each: each.lower)
        found = replace(best, upper=min(found.upper, finer.upper))
    reached = found.lower
    if weightless(setting):
        reached = min(reached, judged_ratio(curve, found.instance, setting))
    witness, violations = question.ratio_witness(found.instance, reached), []
    if question.breaks(reached):
        simplified = _fewest_stairs if weightless(setting) else _smallest
        smallest = question.witness("ratio", claim, [simplified(question, curve, found.instance)])
        violations = question.violations(witness, smallest)
    return RatioFinding(Bracket(reached, found.upper), witness, violations)


def _fewest_stairs(question: Question, curve: Threshold, worst: Instance) -> Instance:
    """Shrinking at large could end at an instance that breaks the claim only by its weights."""
    setting = question.setting
    for sold, last in coarser(worst, setting.max_weight or tiny_weight(curve)):
        paid = run_value(Run(sold, tuple(batch.count for batch in sold.batches)), setting)
        if question.breaks(proven_ratio(sold + last, paid, setting)):
            return sold + last
    return worst


def _smallest(question: Question, curve: Threshold, worst: Instance) -> Instance:
    weight, work = question.setting.max_weight or tiny_weight(curve), _SHRINKING_WORK

    def affordable(instance: Instance) -> bool:
        nonlocal work
        work -= 10 + len(instance.batches)
        # A curve that may fall is read once for each item.
        work -= 0 if curve.non_decreasing else min(instance.size, int(2 / weight)) // 20
        return work > 0

    def breaks(instance: Instance) -> bool:
        return question.breaks(judged_ratio(curve, instance, question.setting))

    plain = [Instance([Batch(curve.lower, weight)])]
    for stairs in (1, 2, 4, 8):
        plain += [
            staircase_then_flood(curve, Fraction(k, 20), weight, stairs) for k in range(1, 20)
        ]
    simpler = (i for i in plain if complexity(i) < complexity(worst) and affordable(i))
    start = next(filter(breaks, simpler), worst)
    ends = curve.lower, curve.upper
    return shrink(start, breaks, ends=ends, heaviest=weight, base=10, affordable=affordable)


def windows_of(curve: Threshold, setting: Setting) -> FairWindows:
    return FairWindows(curve, setting.max_weight or tiny_weight(curve), setting.max_weight is None)


def _proved_window(curve: Threshold) -> tuple[Fraction, Fraction]:
    """A flat stretch with irrational ends, which no grid measures in full.

    LA-ECT's, with or without the jump, has its exact length, and its place to 256 bits.
    """
    if isinstance(curve, LAECT) and type(curve) in (LAECT, LAECTJump):
        start = bracket(curve.kappa, _BITS)[0]
        return start, start + curve.gamma
    return Fraction(0), 1 / bracket(curve.r, _BITS)[1] if type(curve) is ZCL else Fraction(0)


def fairness_of_curve(question: Question, curve: Threshold) -> FairnessFinding:
    if "fairness" not in question.about or question.setting.fractional:
        return FairnessFinding()
    windows = windows_of(curve, question.setting)
    window, blur = windows.guaranteed(), Fraction(0)
    if windows.vanishing:
        window = max(window, _proved_window(curve), key=lambda ends: ends[1] - ends[0])
        # A witness's own weight shortens a window by this much, which the limit does not.
        blur = windows.weight
    finding, length = FairnessFinding(window), window[1] - window[0]

    # A curve that is nowhere flat needs a clash for each window, so very short ones are left open.
    slacks = (Fraction(1, 10**digits) for digits in (9, 6, 4, 3, 2, 1))
    for alpha in dict.fromkeys(max(length + slack, Fraction(1, 200)) for slack in slacks):
        if alpha + blur <= 1 and (instances := windows.ruling_out(alpha)):
            upper = longest_window(conflicts(map(curve.run, instances)))
            witness = question.witness("fairness", alpha + blur, instances)
            finding = FairnessFinding(window, min(upper, alpha) + blur, witness)
            break
    claim = question.claims.alpha
    if claim is None or claim <= length + question.margin + blur:
        return finding
    return finding.judging(question, windows.ruling_out(claim - question.margin - blur))
