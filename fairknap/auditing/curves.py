"""Auditing a price curve, whose worst case and fair window can be computed."""

import math
import time
from dataclasses import replace
from fractions import Fraction

from adversaries.curve.windows import Windows
from adversaries.curve.worst_case import curve_ratio
from adversaries.fairness import conflicts, longest_window
from adversaries.families import staircase_then_flood
from adversaries.judge.packing import proven_ratio
from adversaries.search.shrinking import complexity, shrink
from algorithms.instance import Batch, Instance
from algorithms.shape import SAMPLES, shape_is_known
from algorithms.threshold import Threshold
from algorithms.user.wrappers import NOISE, Curve
from fairknap.auditing.question import Question
from fairknap.auditing.result import Audit, FairnessFinding, RatioFinding
from fairknap.bracket import Bracket

_SHRINKING_WORK = 30_000


def audit_curve(question: Question, curve: Threshold) -> Audit:
    if isinstance(curve, Curve):
        curve = _affordably_sampled(curve, question.effort.budget)
        question = replace(question, algorithm=curve)
    ratio = ratio_of_curve(question, curve)
    question.effort.report(0.7)
    fairness, notes, assumes = fairness_of_curve(question, curve), [], None
    if not shape_is_known(curve):
        samples = curve.samples if isinstance(curve, Curve) else SAMPLES
        assumes = (
            f"the price depends on z alone and is monotone between neighbouring multiples of "
            f"1/{samples:,}, and prices that agree to {-round(math.log10(NOISE))} digits are equal"
        )
    lower, upper = ratio.bracket.lower, ratio.bracket.upper
    if upper == math.inf and lower < math.inf:
        notes.append("No ratio is guaranteed: the lighter the first item, the worse the run.")
    elif upper is not None and upper > lower * Fraction(101, 100):
        notes.append("The ratio's lower and upper bounds hold, but stayed more than 1% apart.")
    return Audit.of(question, ratio, fairness, assumes=assumes, notes=tuple(notes))


def _affordably_sampled(curve: Curve, budget: float) -> Curve:
    """A slow curve is read at fewer points. The fastest of some trials is free of others' load."""
    trials = []
    for k in range(3):
        started = time.monotonic()
        curve.ask([(j + k / 4) / 32 for j in range(32)])
        trials.append((time.monotonic() - started) / 32)
    affordable = (n for n in (SAMPLES, SAMPLES // 10) if n * min(trials) <= max(budget / 2, 5))
    return replace(curve, samples=next(affordable, SAMPLES // 100))


def ratio_of_curve(question: Question, curve: Threshold) -> RatioFinding:
    found, claim = curve_ratio(curve, question.setting.max_weight), question.claims.ratio
    if claim is not None and found.lower <= claim < found.upper < math.inf:
        finer = curve_ratio(curve, question.setting.max_weight, gap=0.0003)
        best = max(found, finer, key=lambda each: each.lower)
        found = replace(best, upper=min(found.upper, finer.upper))
    witness, violations = question.ratio_witness(found.instance, found.lower), []
    if question.breaks(found.lower):
        smallest = question.witness("ratio", claim, [_smallest(question, curve, found.instance)])
        violations = question.violations(witness, smallest)
    return RatioFinding(Bracket(found.lower, found.upper), witness, violations)


def _smallest(question: Question, curve: Threshold, worst: Instance) -> Instance:
    weight, work = question.setting.max_weight, _SHRINKING_WORK

    def affordable(instance: Instance) -> bool:
        nonlocal work
        work -= 10 + len(instance.batches)
        # A curve that may fall is read once for each item.
        work -= 0 if curve.non_decreasing else min(instance.size, int(2 / weight)) // 20
        return work > 0

    def breaks(instance: Instance) -> bool:
        return question.breaks(proven_ratio(instance, curve.run(instance).value))

    plain = [Instance([Batch(curve.lower, weight)])]
    for stairs in (1, 2, 4, 8):
        plain += [
            staircase_then_flood(curve, Fraction(k, 20), weight, stairs) for k in range(1, 20)
        ]
    simpler = (i for i in plain if complexity(i) < complexity(worst) and affordable(i))
    start = next(filter(breaks, simpler), worst)
    ends = curve.lower, curve.upper
    return shrink(start, breaks, ends=ends, heaviest=weight, base=10, affordable=affordable)


def fairness_of_curve(question: Question, curve: Threshold) -> FairnessFinding:
    if "fairness" not in question.about:
        return FairnessFinding()
    windows = Windows(curve, question.setting.max_weight)
    window = windows.guaranteed()
    finding, length = FairnessFinding(window), window[1] - window[0]

    # A curve that is nowhere flat needs a clash for each window, so very short ones are left open.
    slacks = (Fraction(1, 10**digits) for digits in (9, 6, 4, 3, 2, 1))
    for alpha in dict.fromkeys(max(length + slack, Fraction(1, 200)) for slack in slacks):
        if alpha <= 1 and (instances := windows.ruling_out(alpha)):
            upper = longest_window(conflicts(map(curve.run, instances)))
            witness = question.witness("fairness", alpha, instances)
            finding = FairnessFinding(window, min(upper, alpha), witness)
            break
    claim = question.claims.alpha
    if claim is None or claim <= length + question.margin:
        return finding
    return finding.judging(question, windows.ruling_out(claim - question.margin))
