"""Turning a suspect point into a counterexample, or dropping it.

The witness must replay against the code, and the limit itself must break the claim. Rounding in
the code is not held against it: its formula must break the claim too, in Arb. Code that has no
formula must break it by more than the digits that its prices lose.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from adversaries.curve.fair_window import FairWindows
from adversaries.curve.limit import fewest_stairs, limit_ratio, tiny_weight
from adversaries.curve.noise import price_noise
from adversaries.judge.verdict import Replay, replay
from adversaries.setting import Setting
from adversaries.witness import Witness
from algorithms.errors import InputError
from algorithms.instance import Instance
from algorithms.rationals import to_digits
from algorithms.user.clock import seconds_left
from algorithms.user.wrappers import MARGIN, NOISE, Curve
from fairknap.prover.conjecture import Conjecture
from fairknap.prover.enclosure import price_between, ratio_at_least
from fairknap.prover.parameter_space import ParameterPoint
from fairknap.questions.curve_shape import sampled_at
from fairknap.questions.replayer import MOST_BATCHES

_SAMPLES = 20_000
_UNROUNDED = (
    " With no formula, this assumes that the changes seen are not rounding in the code, and that "
    "the price depends on z alone."
)


@dataclass(frozen=True)
class Counterexample:
    """Parameters at which the claim `about` "ratio" or "alpha" is false, with a witness.

    `parameters` has L, U, theta and those that were swept.
    In the limit, the ratio there is at least `reached`, or no fair window is longer than it.
    `claim` is the claim's value, rounded in its favour. `reason` says why smaller weights do not
    help, and `curve` is the code at this setting.
    """

    about: str
    parameters: dict[str, Fraction]
    claim: Fraction
    reached: Fraction | float
    witness: Witness
    replay: Replay
    reason: str
    curve: Curve


def _decimal(number: Fraction, *, up: bool) -> str:
    return f"{float(to_digits(number, 8, up=up)):.8g}"


def _as_judged(conjecture: Conjecture, point: ParameterPoint) -> Curve:
    """Return the curve as a refutation reads it. With no formula, its noise is forgiven."""
    curve = sampled_at(point.curve, seconds_left(), _SAMPLES)
    if conjecture.branches:
        return curve
    return replace(curve, noise=max(price_noise(curve), float(MARGIN)))


def confirm_ratio(
    conjecture: Conjecture, point: ParameterPoint, claim: Fraction, estimate: float
) -> Counterexample | None:
    """Return a counterexample to the claimed ratio at this point, if one can be confirmed."""
    with suppress(InputError):  # The code fails between the prices that the estimate read.
        judged, claim = _as_judged(conjecture, point), max(claim, Fraction(0))
        curve = replace(judged, noise=NOISE)
        setting = Setting(curve.lower, curve.upper, None, salvage=point.salvage)
        weight, bar = tiny_weight(curve), claim * (1 + MARGIN)
        gap = min(0.001, (1 - float(claim) / estimate) / 2)
        # Only the lower end is used, so the estimate may stand in for the upper one.
        found = limit_ratio(judged, weight, gap=gap, salvage=point.salvage, proved=estimate)
        if found.lower <= bar:
            return None
        instance = fewest_stairs(found.instance, weight, setting, lambda ratio: ratio > bar)
        *sold, _ = instance.batches
        if len(instance.batches) > MOST_BATCHES:
            return None
        end = sum((batch.count * batch.weight for batch in sold), Fraction(0))
        if conjecture.branches:
            reached, assumed = ratio_at_least(conjecture, point.values, end, gap / 4), ""
        else:
            reached = max(found.lower / (1 + Fraction(judged.noise)) ** 2, Fraction(1))
            assumed = (
                f", if the price is monotone between neighbouring multiples of 1/{curve.samples:,}"
            )
        witness = Witness.against(curve, "ratio", claim, [instance], setting)
        if reached > bar and (played := replay(witness, curve)).confirmed:
            reason = _why_ratio(claim, reached, assumed)
            return Counterexample(
                "ratio", point.parameters, claim, reached, witness, played, reason, curve
            )
    return None


def _why_ratio(claim: Fraction, reached: Fraction | float, assumed: str) -> str:
    if claim < 1:
        return "Smaller weights do not help: the claim is below 1 here, and OPT/ALG never is."
    limit = "unbounded"
    if reached < math.inf:
        limit = f"at least {_decimal(Fraction(reached), up=False)}"
    return (
        f"Smaller weights do not help: in the limit itself the ratio is {limit} here, above the "
        f"claimed {_decimal(claim, up=True)}{assumed}. The witness's items pay the price all "
        "along their weight, so they can be cut as finely as you like."
    )


def _formula_conflicts(
    conjecture: Conjecture, point: ParameterPoint, instances: list[Instance]
) -> bool:
    """Return whether the formula, too, tells apart the last items of each pair of instances.

    A jump in the code may lie a rounding away from the formula's, so each side may move outwards.
    """
    nudge = Fraction(1, 10**11)
    for pair in zip(instances[::2], instances[1::2], strict=True):
        early, late = (sum(b.count * b.weight for b in each.batches[:-1]) for each in pair)
        first, second = (
            price_between(conjecture, point.values, at)
            for at in (max(early - nudge, Fraction(0)), late + nudge * (late + nudge < 1))
        )
        if not first or not second:
            return False
        (_, cheap), (dear, _) = sorted((first, second))
        if not max(cheap, point.curve.lower) < dear or cheap > point.curve.upper:
            return False
    return True


def confirm_window(
    conjecture: Conjecture, point: ParameterPoint, claim: Fraction, estimate: float
) -> Counterexample | None:
    """Return a counterexample to the claimed window at this point, if one can be confirmed."""
    with suppress(InputError):
        judged, claim = _as_judged(conjecture, point), min(claim, Fraction(1))
        curve = replace(judged, noise=NOISE)
        weights = [Fraction(1, 10**k) for k in range(2, 7) if 10**k <= 10 * curve.allowance][-4:]
        weight = next((w for w in weights if 4 * w < claim - estimate), weights[-1])
        # Each conflict lies within one weight, so a window this much longer holds the whole of one.
        reached = claim - weight / 2
        instances = FairWindows(judged, weight, True).ruling_out(reached - weight - MARGIN)
        if not instances or sum(instance.size for instance in instances) > 15_000_000:
            return None
        if conjecture.branches and not _formula_conflicts(conjecture, point, instances):
            return None
        witness = Witness.against(curve, "fairness", claim, instances)
        if (played := replay(witness, curve)).confirmed:
            assumed = "" if conjecture.branches else _UNROUNDED
            reason = (
                "Smaller weights do not help: the price changes inside every stretch of length "
                f"{_decimal(reached, up=True)}, and a fair window needs one price throughout."
                f"{assumed}"
            )
            return Counterexample(
                "alpha", point.parameters, claim, reached, witness, played, reason, curve
            )
    return None
