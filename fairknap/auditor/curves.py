"""Auditing an algorithm whose worst case can be computed: a price curve, or one random price."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

from adversaries.curve.equal_weights import SlotWindows, slot_ratio, with_weight
from adversaries.curve.fair_window import FairWindows
from adversaries.curve.limit import coarser, fewest_stairs, limit_ratio, tiny_weight
from adversaries.curve.noise import price_noise
from adversaries.curve.worst_case import CurveRatio, curve_ratio
from adversaries.fairness import conflicts, longest_window
from adversaries.families import fill, staircase_then_flood
from adversaries.judge.measures import judged_ratio
from adversaries.search.shrinker import complexity, shrink
from adversaries.setting import Setting
from adversaries.witness import Witness
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm
from algorithms.optimum import Ratio
from algorithms.rationals import to_digits
from algorithms.threshold import SAMPLES, Threshold
from algorithms.user.clock import in_time, time_limit
from algorithms.user.wrappers import NOISE, Curve
from fairknap.auditor.findings import UNKNOWN_RATIO, UNKNOWN_WINDOW, Findings, Measure
from fairknap.auditor.question import Question
from fairknap.bracket import Bracket

# The share by which a bracket's ends may differ: at a weight, in the limit, and around a claim.
_GAP, _LIMIT_GAP, _CLAIM_GAP = 0.004, 0.00095, 0.0003
_SHRINKING_WORK = 30_000
_BITS = 256
_MOST_PARTS, _LADDER_RUNGS = 500, 120
# The weights of witnesses against one random price in the limit: for the ratio, and for fairness.
_TINY, _LIGHT = Fraction(1, 10**9), Fraction(1, 100)


def has_limit_ratio(setting: Setting) -> bool:
    """Return whether a curve's ratio is that of the limit, as it is with fractional decisions."""
    return setting.max_weight is None or setting.fractional


def _has_slots(setting: Setting) -> bool:
    """Return whether all items are whole and equally heavy, so that only a few prices are met."""
    return setting.exact_weight and not setting.fractional


def proved_ratio(
    algorithm: Algorithm, max_weight: Fraction | None, quantile: str | None = None
) -> Ratio:
    """Return what a theorem gives for whole items and no salvage, or infinity if none does.

    Without a weight it is the limit. With a quantile, the prediction is taken to be right.
    """
    known = algorithm.known
    if known.salvage or not (known.ratio or known.consistency):
        return math.inf
    # The theory is slow to load.
    from fairknap.guarantees import bound_of, guarantee
    from theory.numerics import enclose

    if max_weight is not None:
        return guarantee(algorithm, max_weight, quantile=quantile) or math.inf
    limits = (bound_of(algorithm, None, reading).limit for reading in {None, quantile})
    ends = (enclose(x.formula, x.bindings, _BITS)[1] for x in limits if x.formula is not None)
    return min(ends, default=math.inf)


def audit_curve(question: Question, curve: Threshold) -> Findings:
    """Bracket a price curve's ratio and its longest fair window."""
    ratio, share = UNKNOWN_RATIO, 0.3 if question.claims.keys() == {"alpha"} else 0.6
    if "ratio" in question.about:
        ratio = in_time(partial(curve_ratio_measure, question, curve), ratio, share=share)
    question.effort.report(0.7)
    alpha, window = curve_window_measure(question, curve)
    found = Findings(ratio, alpha, window, notes=tuple(_notes_on_ratio(question, ratio)))
    if curve.shape_is_known or (ratio, alpha) == (UNKNOWN_RATIO, UNKNOWN_WINDOW):
        return found
    if isinstance(curve, Curve) and in_time(lambda: curve.turns.certain, False):
        return replace(found, from_formula=True)
    return replace(found, assumes=_assumption(curve, question.setting))


def _assumption(curve: Threshold, setting: Setting) -> str:
    """Say what the guarantees assume of a curve whose shape is not known."""
    samples = curve.samples if isinstance(curve, Curve) else SAMPLES
    shape = f" and is monotone between neighbouring multiples of 1/{samples:,}"
    return (
        f"the price depends on z alone{'' if _has_slots(setting) else shape}, and prices that "
        f"agree to {-round(math.log10(NOISE))} digits are equal"
    )


def _notes_on_ratio(question: Question, ratio: Measure) -> Iterator[str]:
    lower, upper = ratio.bracket.lower, ratio.bracket.upper
    if upper is None or lower == math.inf or ratio.doubt:
        return
    in_limit, claim = has_limit_ratio(question.setting), question.claims.get("ratio", math.inf)
    share = Fraction(1, 1000 if in_limit else 100)
    if upper == math.inf:
        yield "No ratio is guaranteed: the lighter the first item, the worse the run."
    elif upper > lower * (1 + share):
        apart = f"{float(share * 100):g}%"
        yield f"The ratio's lower and upper bounds hold, but stayed more than {apart} apart."
    elif (in_limit or question.setting.exact_weight) and not ratio.violation and claim < upper:
        yield (
            "The claimed ratio is within 0.1% of the true one. It lies between the two bounds, "
            "as an exact claim does, so it is neither refuted nor guaranteed."
        )


def bracket_ratio(curve: Threshold, setting: Setting, gap: float | None = None) -> CurveRatio:
    """Bracket a curve's ratio in any setting. In the limit, the instance has not been run yet."""
    if _has_slots(setting):
        return slot_ratio(curve, setting)
    if setting.max_weight is not None and not setting.fractional:
        return curve_ratio(curve, setting.max_weight, gap=gap or _GAP, salvage=setting.salvage)
    # Salvage only adds to Y in the formula for the limit, so a curve's theorem still bounds it.
    weight, proved = setting.max_weight or tiny_weight(curve), proved_ratio(curve, None)
    return limit_ratio(curve, weight, gap=gap or _LIMIT_GAP, salvage=setting.salvage, proved=proved)


def curve_ratio_measure(question: Question, curve: Threshold) -> Measure:
    """Bracket a curve's ratio, more finely if the claim lies inside, and judge the claim."""
    question = question.of(curve)
    setting, claim = question.setting, question.claims.get("ratio")
    found, in_limit = bracket_ratio(curve, setting), has_limit_ratio(setting)
    close = claim is not None and found.lower <= claim < found.upper < math.inf
    if close and not _has_slots(setting):
        # Where a theorem gives the upper end, only the lower one has to move, which is cheaper.
        cheap = in_limit and found.upper == proved_ratio(curve, None)
        gap = _CLAIM_GAP / 3 if cheap else _CLAIM_GAP
        finer = in_time(partial(bracket_ratio, curve, setting, gap), found, share=0.4)
        best = max(found, finer, key=lambda each: each.lower)
        found = replace(best, upper=min(found.upper, finer.upper))
    weight = setting.max_weight or tiny_weight(curve)
    if in_limit:
        found = _run_in_time(curve, found, weight, setting)
    worst, bracket = _as_allowed(found.instance, setting), Bracket(found.lower, found.upper)
    if doubted := owed_to_noise(
        question, worst, bracket, lambda c: bracket_ratio(c, setting).lower
    ):
        return doubted

    def simplify() -> Instance:
        # Free shrinking could end at an instance that breaks the limit's claim only by its weights.
        if in_limit:
            stairs = fewest_stairs(found.instance, weight, setting, question.breaks)
            return _as_allowed(stairs, setting)
        if setting.exact_weight:
            return worst
        return in_time(partial(_shrunk, question, curve, worst, weight), worst, share=0.4)

    return question.ratio_measure(worst, bracket, simplify=simplify)


def _run_in_time(
    curve: Threshold, found: CurveRatio, weight: Fraction, setting: Setting
) -> CurveRatio:
    """Run an instance of the limit, or one of fewer stairs if its replays would take too long."""

    def run(instance: Instance) -> CurveRatio:
        reached = judged_ratio(curve, _as_allowed(instance, setting), setting)
        return CurveRatio(min(found.lower, reached), found.upper, instance)

    if whole := in_time(partial(run, found.instance), None, share=0.25):
        return whole
    best = run(Instance(found.instance.batches[-1:]))
    with time_limit(share=0.4):
        for sold, last in coarser(found.instance, weight):
            best = max(run(sold + last), best, key=lambda each: each.lower)
    return best


def _as_allowed(instance: Instance, setting: Setting) -> Instance:
    """Return the instance in items of the one weight, if the setting allows no other."""
    if setting.exact_weight and setting.max_weight:
        return with_weight(instance, setting.max_weight)
    return instance


def owed_to_noise(
    question: Question, worst: Instance, bracket: Bracket, ratio_of: Callable[[Curve], Ratio]
) -> Measure | None:
    """Return what is left of a ratio in the limit, if only lost digits make it break the claim."""
    if not (has_limit_ratio(question.setting) and question.breaks(bracket.lower)):
        return None
    if (steadied := _without_noise(question.algorithm)) is None:
        return None
    reached = min(ratio_of(steadied), bracket.lower)
    least = max(reached / (1 + Fraction(steadied.noise)) ** 2, Fraction(1))
    if question.breaks(least):
        return None
    name = "consistency" if question.setting.predictions_right else "ratio"
    measure = question.ratio_measure(worst, Bracket(least, bracket.upper))
    return replace(measure, doubt=_lost_digits(name, steadied))


def _without_noise(curve: Algorithm) -> Curve | None:
    """Return a user's curve with its lost digits disregarded, or None if it loses none."""
    if not isinstance(curve, Curve):
        return None
    noise = max(price_noise(curve), 2 * curve.turns.mismatch)
    return replace(curve, noise=noise) if noise > curve.noise else None


def _lost_digits(name: str, steadied: Curve) -> str:
    return (
        f"The claimed {name} fails for the code as it runs, but perhaps only by rounding: its "
        f"prices may be off by {steadied.noise:.1g} of themselves. So it is not refuted. Look for "
        "a difference of nearly equal numbers, or for 32-bit floats."
    )


def _shrunk(question: Question, curve: Threshold, worst: Instance, weight: Fraction) -> Instance:
    """Return a short instance that still breaks the claimed ratio."""
    work = _SHRINKING_WORK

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
    kind = SlotWindows if setting.exact_weight else FairWindows
    return kind(curve, setting.max_weight or tiny_weight(curve), setting.max_weight is None)


def curve_window_measure(
    question: Question, curve: Threshold, *, guaranteed: bool = True
) -> tuple[Measure, tuple[Fraction, Fraction] | None]:
    """Bracket a curve's longest fair window, judge the claim, and say where a fair window lies.

    Without `guaranteed`, the curve is one of many, so its own fair window guarantees nothing.
    """
    if "alpha" not in question.about:
        return UNKNOWN_WINDOW, None
    measured = partial(_window_measure, question.of(curve), curve, guaranteed)
    return in_time(measured, (UNKNOWN_WINDOW, None), share=0.8)


def _window_measure(
    question: Question, curve: Threshold, guaranteed: bool
) -> tuple[Measure, tuple[Fraction, Fraction] | None]:
    windows = windows_of(curve, question.setting)
    window, blur = windows.guaranteed(), Fraction(0)
    if windows.vanishing:
        # A flat stretch with irrational ends is one that no grid measures in full.
        window = max(window, curve.known.window or window, key=lambda ends: ends[1] - ends[0])
        # A witness's own weight shortens a window by this much, which the limit does not.
        blur = windows.weight
    length = window[1] - window[0]
    to_rule_out = question.claims.get("alpha", Fraction(0)) - question.window_margin - blur
    against_claim, doubt = windows.ruling_out(to_rule_out) if to_rule_out > length else [], None
    if against_claim and windows.vanishing and (steadied := _without_noise(curve)):
        against_claim = replace(windows, algorithm=steadied).ruling_out(to_rule_out)
        doubt = None if against_claim else _lost_digits("alpha", steadied)

    def shortest_ruled_out() -> tuple[Fraction, Witness | None]:
        # A curve that is nowhere flat needs a conflict in each window, so the shortest stay open.
        slacks = (Fraction(1, 10**digits) for digits in (9, 6, 4, 3, 2, 1))
        for alpha in dict.fromkeys(max(length + slack, Fraction(1, 200)) for slack in slacks):
            if alpha + blur <= 1 and (instances := windows.ruling_out(alpha)):
                longest = min(longest_window(conflicts(map(curve.run, instances))), alpha) + blur
                return longest, question.witness("fairness", alpha + blur, instances)
        return Fraction(1), None

    unknown = Fraction(1), None
    longest, witness = unknown if doubt else in_time(shortest_ruled_out, unknown, share=0.6)
    known = Measure(Bracket(length if guaranteed else Fraction(0), longest), witness, doubt=doubt)
    return question.window_measure(known, against_claim), window if guaranteed else None


def audit_one_price(question: Question) -> Findings:
    """Audit an algorithm that draws one price and keeps it, as ZCL-Randomized does."""
    setting, notes = question.setting, list[str]()
    has_theorem = not (setting.salvage or setting.fractional)
    ratio = _one_price_ratio(question, has_theorem)
    if not has_theorem:
        notes.append("No ratio is proved for it with salvage or with fractional decisions.")
    if setting.fractional:
        return Findings(ratio, notes=tuple(notes))
    if question.algorithm.theta == 1:
        all_fair = Measure(Bracket(Fraction(1), Fraction(1)))
        return Findings(ratio, all_fair, (Fraction(0), Fraction(1)), notes=tuple(notes))
    notes.append(
        "Once its price is drawn, it is fair on all of [0, 1]. But the paper's Definition 3.4 "
        "compares an item's chances given how full it would leave the knapsack, which depends "
        "on the draw. That definition is the one judged here."
    )
    return Findings(ratio, _one_price_window(question), notes=tuple(notes))


def _one_price_ratio(question: Question, has_theorem: bool) -> Measure:
    algorithm, setting = question.algorithm, question.setting
    lower, weight = algorithm.lower, setting.max_weight or _TINY
    # The single item and the ladder have the same ratio at every weight, and so in the limit.
    single = Instance([Batch(lower, weight)])
    tried = [single]
    if setting.salvage:
        tried = [_square_root_ladder(algorithm, weight), fill(lower, Fraction(1), weight)]
    if setting.exact_weight:
        tried = [with_weight(instance, weight) for instance in tried]
    elif not has_limit_ratio(setting):
        # Only a draw of L or less earns anything, and it is left with a gap too small for the last.
        crumb = Instance([Batch(lower, weight / 10**6)])
        tried.insert(0, fill(lower, 1 - weight, weight) + crumb + single)
    judged = ((judged_ratio(algorithm, instance, setting), instance) for instance in tried)
    reached, worst = max(judged, key=lambda pair: pair[0])
    most = proved_ratio(algorithm, setting.max_weight) if has_theorem else math.inf
    bracket = Bracket(reached, most if most < math.inf else None)
    return question.ratio_measure(worst, bracket, simplify=lambda: single)


def _square_root_ladder(algorithm: Algorithm, weight: Fraction) -> Instance:
    """Return floods from L to U. Every draw fills the knapsack, so salvage earns it nothing.

    Densities whose square roots are evenly spaced lose the least to the gaps between them.
    """
    lower, upper, root = algorithm.lower, algorithm.upper, math.sqrt(algorithm.theta)
    roots = (1 + (root - 1) * k / _LADDER_RUNGS for k in range(1, _LADDER_RUNGS))
    inner = (min(to_digits(lower * Fraction(x) ** 2, 6, up=True), upper) for x in roots)
    densities = sorted({lower, upper, *inner})
    return Instance(fill(density, Fraction(1), weight).batches[0] for density in densities)


def _one_price_window(question: Question) -> Measure:
    """Show that one random price has no fair window, by Definition 3.4 as it is printed.

    Given that it ends in a window, an item of density L has chance 1/r after items of density U,
    and chance 0 or 1 after others like itself.
    """
    lower, upper = question.algorithm.lower, question.algorithm.upper

    def ruling_out(alpha: Fraction) -> list[Instance]:
        parts = math.ceil(1 / min(question.setting.max_weight or _LIGHT, alpha))
        if alpha < 1 and parts > _MOST_PARTS:
            return []
        weight, stride = Fraction(1, parts), math.floor(alpha * parts)
        if question.setting.exact_weight and weight != question.setting.max_weight:
            return []
        instances = [Instance([Batch(lower, weight, parts + 1)])]
        for k in range(0, parts - 1, stride) if alpha < 1 else ():
            before = min(k + stride, parts - 1)
            instances.append(Instance([Batch(upper, weight, before), Batch(lower, weight)]))
        return instances

    measure, short = UNKNOWN_WINDOW, Fraction(1, 10)
    if "alpha" in question.about and (instances := ruling_out(short)):
        witness = question.witness("fairness", short, instances)
        if question.confirm(witness):
            measure = Measure(Bracket(Fraction(0), short), witness)
    claim = question.claims.get("alpha")
    return question.window_measure(measure, ruling_out(claim) if claim else [])
