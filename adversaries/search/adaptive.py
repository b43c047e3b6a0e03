"""Adaptive adversaries, which learn a black box's price from its answers.

A price is read by bisection on the density, or, where that would cost too much, from one run on
slowly rising densities. The box is then sold items at its own price, and flooded just under it.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from heapq import heappop, heappush

from adversaries.curve.worst_case import curve_ratio
from adversaries.search.lattice import Lattice, Offer, Offers, joined, nonempty
from adversaries.search.player import Player
from algorithms.reals import Real
from algorithms.threshold import Threshold

_BEND = 0.002
"""A learned curve is refined until it is straight, in logarithms, to within this."""
_MOST_STAIRS, _WORK_AN_EXACT_ITEM = 96, 25
_LADDER_RUNGS, _LADDER_PASSES = 1_200, 6


def price_after(player: Player, before: Offers, units: int, count: int = 1) -> float:
    """Return the least density at which the last of `count` more items is accepted, or inf."""
    lattice = player.lattice
    low, high = lattice.low, lattice.high

    def accepted(density: float) -> bool:
        return player.probe((*before, (density, units, count)))[0]

    if accepted(low):
        return low
    if not accepted(high):
        return math.inf
    while (under := lattice.below(high)) > low:
        middle = min(under, lattice.density(math.sqrt(low * high), math.ceil))
        middle = middle if middle > low else under
        low, high = (low, middle) if accepted(middle) else (middle, high)
    return high


@dataclass(frozen=True)
class _LearnedCurve(Threshold):
    """The prices seen at some utilizations, joined by straight lines in logarithms."""

    name = "learned"
    points: tuple[Fraction, ...]
    prices: tuple[float, ...]

    @classmethod
    def through(cls, lattice: Lattice, seen: dict[int, float]) -> "_LearnedCurve":
        """Return the curve with these prices, each at a number of units in use."""
        points = sorted({0, *(used for used in seen if used < lattice.scale)})
        return cls(
            lattice.lower,
            lattice.upper,
            tuple(used * lattice.unit for used in points),
            tuple(seen.get(used, lattice.high) for used in points),
        )

    @cached_property
    def landmarks(self) -> list[Fraction]:
        return list(self.points)

    def price(self, z: Fraction) -> Real:
        i = bisect_right(self.points, z) - 1
        price = self.prices[i]
        if i + 1 < len(self.points) and z > self.points[i]:
            share = float((z - self.points[i]) / (self.points[i + 1] - self.points[i]))
            price *= (self.prices[i + 1] / price) ** share
        return self.lower if price <= float(self.lower) else Fraction(price)


def learn_by_bisection(player: Player, share: float) -> Threshold:
    """Read the price at more and more utilizations, until this share of the budget is gone."""
    lattice, seen = player.lattice, {}
    last = lattice.scale - 1

    def read(used: int) -> float:
        """Note the price at this utilization, and return its logarithm."""
        units = min(lattice.heaviest, lattice.scale - used)
        price = price_after(player, lattice.fill(lattice.high, used), units)
        seen[used] = min(price, 2 * lattice.high)
        return math.log(seen[used])

    with player.meter.until(share):
        # Each entry is how badly a straight line may fit, negated, and the interval.
        queue = [(-math.inf, 0, last, read(0), read(last))]
        while queue:
            _, start, end, left, right = heappop(queue)
            # The roundest point, so that a jump at one half is met exactly.
            middle = (end - 1) & -(1 << max(0, (start ^ (end - 1)).bit_length() - 1))
            level = read(middle)
            bend = abs(level - (left + (right - left) * (middle - start) / (end - start)))
            for a, b, one, other in ((start, middle, left, level), (middle, end, level, right)):
                wide = b - a > lattice.scale // 64
                leaves_lower = min(seen[a], seen[b]) == lattice.low and one != other
                if b - a > 1 and (wide or leaves_lower or (bend > _BEND and one != other)):
                    urgency = (b - a) / lattice.scale * 4 * wide + min(bend, abs(one - other))
                    heappush(queue, (-urgency, a, b, one, other))
    return _LearnedCurve.through(lattice, seen)


def learn_by_ladder(player: Player) -> Threshold:
    """Read a rising price from slowly rising densities, and play a flood after the worst one.

    This takes a few runs, however small the weights are.
    """
    lattice = player.lattice
    levels = lattice.levels(_LADDER_RUNGS)
    count = 2 + 2 * lattice.parts // len(levels)
    rungs: Offers = tuple((density, lattice.heaviest, count) for density in levels)
    for passes_left in reversed(range(_LADDER_PASSES)):
        sales = player.sales(rungs)
        longer = _lengthened(rungs, [taken for _, taken in sales], lattice.parts + 1)
        if longer == rungs or not passes_left:
            break
        rungs = longer
    value, ratios, seen = 0.0, [], dict[int, float]()
    for (density, units, _), (used, taken) in zip(rungs, sales, strict=True):
        value += density * units * taken
        earned = value + player.salvage * (lattice.capacity - used - units * taken)
        ratios.append(density / earned if earned > 0 else 0)
        if taken:
            seen[int(used)] = seen[int(used + max(0, taken - 1) * units)] = density
    worst = max(range(len(rungs)), key=ratios.__getitem__)
    climbed, flood = rungs[: worst + 1], lattice.flood(rungs[worst][0])
    sold = tuple((d, u, math.ceil(n)) for (d, u, _), (_, n) in zip(climbed, sales, strict=False))
    # The refused items are left out, unless the box turns out to mind them.
    if player.play(joined(sold) + flood) < 0.99 * ratios[worst] * lattice.capacity:
        player.play(climbed + flood)
    return _LearnedCurve.through(lattice, seen)


def _lengthened(rungs: Offers, taken: list[float], most: int) -> Offers:
    """Lengthen each rung that sold out, by as many items as the rungs right after it sold."""
    longer, spilled = [], 0.0
    for i in reversed(range(len(rungs))):
        density, units, count = rungs[i]
        spilled = spilled + taken[i] if taken[i] else 0
        first = taken[i] == count and (not i or taken[i - 1] < rungs[i - 1][2])
        longer.append((density, units, min(most, count + int(spilled)) if first else count))
    return tuple(longer[::-1])


def play_worst_case(player: Player, curve: Threshold) -> None:
    """Play the worst case of a curve that was learned from the box."""
    lattice = player.lattice
    player.meter.check()
    if _WORK_AN_EXACT_ITEM * lattice.parts > player.meter.work / 4:
        return  # The curve is run item by item, in fractions, and nothing could stop that.
    salvage = min(Fraction(player.salvage), lattice.lower)
    run = curve.run(curve_ratio(curve, lattice.max_weight, salvage=salvage).instance)
    plan: list[Offer] = []
    used = 0
    for batch, taken, end in zip(run.instance.batches, run.taken, run.starts[1:], strict=True):
        if taken and (units := round(end * lattice.scale) - used) > 0:
            plan += lattice.fill(float(batch.density), units)
            used += units

    def generous(price: float) -> float:
        return price if price == lattice.low else lattice.density(price * (1 + _BEND), math.ceil)

    # First trust the curve, and pay a little over it. Then ask the box for its price at each step.
    _play_endings_nearby(player, tuple((generous(d), u, n) for d, u, n in plan))
    if len(plan) <= _MOST_STAIRS:
        sold: Offers = ()
        for _, units, count in plan:
            price = min(price_after(player, sold, units, count), lattice.high)
            sold = (*sold, (price, units, count))
        _play_endings_nearby(player, sold)


def play_staircase(player: Player, first_units: int) -> None:
    """Sell one stair after another at the least price accepted. This follows a policy's state."""
    lattice = player.lattice
    stair = lattice.heaviest * -(-lattice.parts // _MOST_STAIRS)
    sold: Offers = ()
    used = 0
    if lattice.uniform:  # With no light item to sell first, the worst may be that nothing sells.
        _play_endings(player, sold)
    while used < lattice.blocked:
        step = min(lattice.blocked - used, stair if used else first_units)
        for _, units, count in lattice.fill(1.0, step):
            price = price_after(player, sold, units, count)
            if price == math.inf:
                return
            sold = joined((*sold, (price, units, count)))
        used += step
        _play_endings(player, sold)


def _play_endings(player: Player, sold: Offers) -> None:
    """Play both ways to end a run: a flood just under the price, and items that do not fit."""
    lattice = player.lattice
    price = price_after(player, sold, lattice.flood_units)
    player.play(sold + lattice.flood(lattice.below(price)))
    if lattice.uniform or player.probe((*sold, (lattice.high, lattice.heaviest, 1)))[0]:
        return
    too_heavy = (lattice.high, lattice.heaviest, lattice.parts - 1)
    spare = lattice.scale - lattice.heaviest * (lattice.parts - 1)
    filler = lattice.below(price_after(player, sold, spare))
    player.play((*sold, *nonempty([too_heavy]), (filler, spare, 1)))


def _play_endings_nearby(player: Player, sold: Offers) -> None:
    """Play the endings here and one or two units on, where a jump or the last gap may begin."""
    if sold:
        _play_endings(player, sold)
    for _ in range(2):
        price = price_after(player, sold, 1)
        if price == math.inf:
            return
        sold = (*sold, (price, 1, 1))
        _play_endings(player, sold)
