"""Turning a suspect setting into a counterexample, or dropping it.

The witness must replay against the code, and the limit itself must break the claim. Rounding in
the code is not held against it: its formula must break the claim too, in Arb. Code that has no
formula must break it by far more than its prices jitter.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

import numpy as np

from adversaries.curve.fair_window import FairWindows
from adversaries.curve.limit import coarser, limit_ratio, tiny_weight
from adversaries.families import fill
from adversaries.judge.measures import proven_ratio, run_value
from adversaries.judge.verdict import Replay, replay
from adversaries.setting import Setting
from adversaries.witness import Witness
from algorithms.errors import InputError
from algorithms.instance import Batch, Instance
from algorithms.model import Run
from algorithms.rationals import to_digits
from algorithms.user.wrappers import MARGIN, Curve
from fairknap.prover.enclosure import price_between, ratio_at_least
from fairknap.prover.sweeping import Point, Space

_MOST_BATCHES = 70_000
_SAMPLES = 20_000
_ASSUMED = f", if the price is monotone between neighbouring multiples of 1/{_SAMPLES:,}"
_UNROUNDED = (
    " With no formula, this assumes that the changes seen are not rounding in the code, and that "
    "the price depends on z alone."
)


@dataclass(frozen=True)
class Counterexample:
    """`about` is "ratio" or "alpha". `parameters` has L, U, theta and those that were swept.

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


def _jitter(point: Point) -> float:
    """How much prices change, as a rule, when L, U and z move by a few roundings."""
    curve, places = point.curve, (np.arange(64) + 0.381) / 64
    prices, changes = np.array(curve.ask(places.tolist())).clip(*curve.ends), []
    for k in (1, 2, 3):
        lower, upper = (1 + Fraction(n, 2**51) for n in (k, 3 * k))
        moved = replace(curve, lower=curve.lower * lower, upper=curve.upper * upper)
        again = np.array(moved.ask((places * (1 + k * 2.0**-51)).tolist())).clip(*curve.ends)
        changes.append(np.sort(np.abs(again / prices - 1))[-2])
    return float(max(changes))


def _ragged(point: Point, least: float) -> bool:
    """Whether prices move with θ in steps of more than `least`, as when digits cancel near 1."""
    curve, places = point.curve, ((np.arange(16) + 0.381) / 16).tolist()
    spread = curve.upper - curve.lower
    for step in (Fraction(37, 10**k) for k in range(3, 8) if spread < curve.lower / 100):
        moved = (replace(curve, upper=curve.upper + spread * k * step) for k in range(12))
        prices = np.array([each.ask(places) for each in moved]).clip(curve.ends[0] / 2, 1e300)
        bumps = np.abs(np.diff(np.log(prices), 4, axis=0)).max(axis=0)
        if np.sort(bumps)[-5] > max(least, 30 * float(step) ** 4):
            return True
    return False


def _beyond_rounding(point: Point, end: Fraction, last: Fraction, excess: float) -> bool:
    """Whether a witness that sells up to `end` needs no difference as small as the jitter."""
    noise, lower = 1_000 * _jitter(point), point.curve.lower
    if noise >= min(excess, 1e-6) or _ragged(point, min(excess / 10, 1e-3)):
        return False
    if last > lower * (1 + Fraction(1, 10**6)):
        return True
    # Items of density about L are refused. The price must clearly leave L before selling on at L
    # has made up for the excess.
    spare = excess * float(end + point.salvage / lower) / 2
    later = [float(end) + min(spare, 1e-3) / 10**k for k in range(4)]
    return max(point.curve.ask(later)) > float(lower) * (1 + max(noise, 1e-9))


def _stairs(instance: Instance, weight: Fraction) -> Iterator[tuple[Instance, Instance]]:
    """As `coarser`, which is slow beyond a few hundred stairs, up to as many as a replay takes."""
    yield from islice(coarser(instance, weight), 9)
    *sold, last = instance.batches
    for most in (1_000, 4_000, 16_000, _MOST_BATCHES):
        stride = len(sold) // most + 1
        merged: list[Batch] = []
        for part in (sold[k : k + stride] for k in range(0, len(sold), stride)):
            total = sum((batch.count * batch.weight for batch in part), Fraction(0))
            merged += fill(max(batch.density for batch in part), total, weight).batches
        yield Instance(merged), Instance([last])


def broken_ratio(
    space: Space, point: Point, claim: Fraction, guess: float
) -> Counterexample | None:
    with suppress(InputError):  # The code fails between the prices that the guess read.
        curve, claim = replace(point.curve, samples=_SAMPLES), max(claim, Fraction(0))
        setting = Setting(curve.lower, curve.upper, None, salvage=point.salvage)
        weight, bar = tiny_weight(curve), claim * (1 + MARGIN)
        gap = min(0.001, (1 - float(claim) / guess) / 2)
        # Only the lower end is used, so the guess may stand in for the upper one.
        found = limit_ratio(curve, weight, gap=gap, salvage=point.salvage, proved=guess)
        if found.lower <= bar:
            return None
        for sold, last in _stairs(found.instance, weight):
            paid = run_value(Run(sold, tuple(batch.count for batch in sold.batches)), setting)
            if proven_ratio(sold + last, paid, setting) > bar:
                break
        witness = Witness.against(curve, "ratio", claim, [sold + last], setting)
        end = sum((batch.count * batch.weight for batch in sold.batches), Fraction(0))
        reached, assumed = found.lower, _ASSUMED
        if space.conjecture.branches:
            reached, assumed = ratio_at_least(space.conjecture, point.values, end, gap / 4), ""
        elif claim >= 1:
            excess = float(min(reached / claim - 1, 1e30))
            if not _beyond_rounding(point, end, last.batches[0].density, excess):
                return None
        if reached <= bar:
            return None
        if (played := replay(witness, curve)).confirmed:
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


def _formula_clashes(space: Space, point: Point, instances: list[Instance]) -> bool:
    """Whether the formula, too, tells apart the last items of each pair of instances.

    A jump in the code may lie a rounding away from the formula's, so each side may move outwards.
    """
    nudge = Fraction(1, 10**11)
    for pair in zip(instances[::2], instances[1::2], strict=True):
        early, late = (sum(b.count * b.weight for b in each.batches[:-1]) for each in pair)
        first, second = (
            price_between(space.conjecture, point.values, at)
            for at in (max(early - nudge, Fraction(0)), late + nudge * (late + nudge < 1))
        )
        if not first or not second:
            return False
        (_, cheap), (dear, _) = sorted((first, second))
        if not max(cheap, point.curve.lower) < dear or cheap > point.curve.upper:
            return False
    return True


def broken_window(
    space: Space, point: Point, claim: Fraction, guess: float
) -> Counterexample | None:
    with suppress(InputError):
        curve, claim = replace(point.curve, samples=_SAMPLES), min(claim, Fraction(1))
        weights = [Fraction(1, 10**digits) for digits in (3, 4, 5, 6)]
        weight = next((w for w in weights if 4 * w < claim - guess), weights[-1])
        # Each clash lies within one weight, so a window this much longer holds the whole of one.
        reached = claim - weight / 2
        instances = FairWindows(curve, weight, True).ruling_out(reached - weight - MARGIN)
        if not instances or sum(instance.size for instance in instances) > 15_000_000:
            return None
        if space.conjecture.branches:
            if not _formula_clashes(space, point, instances):
                return None
        elif _jitter(point) > 1e-13 or _ragged(point, 1e-9):
            return None
        witness = Witness.against(curve, "fairness", claim, instances)
        if (played := replay(witness, curve)).confirmed:
            assumed = "" if space.conjecture.branches else _UNROUNDED
            reason = (
                "Smaller weights do not help: the price changes inside every stretch of length "
                f"{_decimal(reached, up=True)}, and a fair window needs one price throughout."
                f"{assumed}"
            )
            return Counterexample(
                "alpha", point.parameters, claim, reached, witness, played, reason, curve
            )
    return None
