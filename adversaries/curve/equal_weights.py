"""A price curve when every item weighs exactly W: its ratio and its longest fair window.

The knapsack then has n = ⌊1/W⌋ slots, and slot i is sold at the price for z = iW. A run that has
filled j slots has earned at least their prices, and the salvage of the rest. Whatever it has
refused is less dense than the highest price met, or is anything at all if j = n, and the optimum
fills n slots with that. Selling more never lowers the worth of a run, so the worst run stops at
its highest price: it is the best of n + 1 runs, each of which is followed by a flood.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import groupby

from adversaries.curve.fair_window import FairWindows
from adversaries.curve.grid import TICKS
from adversaries.curve.worst_case import CurveRatio
from adversaries.fairness import covering
from adversaries.families import cheapest_accepted, dearest_refused, flood
from adversaries.judge.measures import judged_ratio
from adversaries.setting import Setting
from algorithms.instance import Batch, Instance
from algorithms.optimum import Ratio, ratio
from algorithms.rationals import to_digits
from algorithms.reals import Real, bracket, compare
from algorithms.threshold import Threshold

LIGHTEST = Fraction(1, 10**4)
"""The least exact weight, since the price of every slot is read."""
_DIGITS = 14


def _slot_prices(curve: Threshold, weight: Fraction) -> list[Real]:
    """Return the price of each slot that a run can reach. Only the last may be above U."""
    prices = curve.prices_at([i * weight for i in range(1 // weight)])
    shut = (i for i, price in enumerate(prices) if compare(price, curve.upper) > 0)
    return prices[: next(shut, len(prices)) + 1]


def slot_ratio(curve: Threshold, setting: Setting) -> CurveRatio:
    """Bracket the ratio for whole items of one weight. The upper end is exact but for rounding."""
    weight, lower, upper, salvage = setting.max_weight, curve.lower, curve.upper, setting.salvage
    assert weight is not None
    slots = 1 // weight

    def optimum(density: Fraction) -> Fraction:
        return salvage + slots * weight * (density - salvage)

    worth, ratios, prices = salvage, list[Ratio](), _slot_prices(curve, weight)
    for price in prices:
        low, high = (min(max(end, lower), upper) for end in bracket(price))
        ratios.append(ratio(optimum(high), worth) if compare(price, lower) > 0 else 1)
        worth += weight * (low - salvage)
    if compare(prices[-1], upper) <= 0:
        ratios.append(ratio(optimum(upper), worth))
    most = max(ratios)
    sold = ratios.index(most)
    paid = groupby(cheapest_accepted(curve, i * weight) for i in range(sold))
    last = upper if sold == slots else dearest_refused(curve, sold * weight)
    batches = [Batch(density, weight, len(list(equal))) for density, equal in paid]
    instance = Instance([*batches, Batch(last, weight, slots)])
    if most < math.inf and Fraction(most).denominator > 10**_DIGITS:
        most = to_digits(Fraction(most), _DIGITS, up=True)
    return CurveRatio(judged_ratio(curve, instance, setting), most, instance)


def with_weight(instance: Instance, weight: Fraction) -> Instance:
    """Return the same densities in items of this weight, and at least as much of each."""
    floods = (flood(b.density, weight, b.count * b.weight) for b in instance.batches)
    return Instance(each.batches[0] for each in floods)


@dataclass(frozen=True)
class SlotWindows(FairWindows):
    """The fair windows when every item has `weight`: those in which no two slots' prices differ."""

    @cached_property
    def _levels(self) -> list[Real]:
        return [self._level(price) for price in _slot_prices(self.algorithm, self.weight)]

    @cached_property
    def _changes(self) -> list[int]:
        """Each i such that the items which end at iW and at (i + 1)W meet different prices."""
        levels = self._levels
        return [i for i in range(1, len(levels)) if not self._same(levels[i - 1], levels[i])]

    def guaranteed(self) -> tuple[Fraction, Fraction]:
        # A window may come as near as it likes to the items on either side of a run of one price.
        tick = Fraction(1, TICKS)
        starts = [Fraction(0), *(i * self.weight + tick for i in self._changes)]
        ends = [*((i + 1) * self.weight - tick for i in self._changes), Fraction(1)]
        return max(zip(starts, ends, strict=True), key=lambda window: window[1] - window[0])

    def ruling_out(self, alpha: Fraction) -> list[Instance]:
        def latest(limit: Fraction) -> tuple[Fraction, int] | None:
            count = bisect_right(self._changes, limit / self.weight - 1)
            return (
                (self._changes[count - 1] * self.weight, self._changes[count - 1])
                if count
                else None
            )

        instances = []
        for i in covering(latest, alpha):
            pair = sorted(self._levels[i - 1 : i + 1], key=lambda level: bracket(level)[0])
            if (density := self._density_between(*pair)) is None:
                return []
            last = Batch(density, self.weight)
            for sold in (i - 1, i):
                instances.append(Instance([Batch(self.algorithm.upper, self.weight, sold), last]))
        return instances
