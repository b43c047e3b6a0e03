"""Adaptive adversaries, which learn a black box's price from its answers."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from heapq import heappop, heappush

from adversaries.curve.worst_case import curve_ratio
from adversaries.search.lattice import Lattice, Offers, joined
from adversaries.search.player import Player
from algorithms.reals import Real
from algorithms.threshold import Threshold

_BEND = 0.002
"""A learned curve is refined until it is straight, in logarithms, to within this."""
_MOST_STAIRS = 96


def threshold(player: Player, before: Offers, units: int, count: int = 1) -> float:
    """The least density at which the last of `count` items is accepted next; inf if none is."""
    lattice = player.lattice
    low, high = float(lattice.lower), float(lattice.upper)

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


def finish(player: Player, sold: Offers) -> None:
    """Try each way to end a run: a flood just under the price, and items that no longer fit."""
    lattice = player.lattice
    upper, even = float(lattice.upper), lattice.scale // lattice.parts
    price = threshold(player, sold, even)
    player.play(sold + lattice.flood(lattice.below(price)))
    if player.probe((*sold, (upper, lattice.heaviest, 1)))[0]:
        return
    bulk = (upper, lattice.heaviest, lattice.parts - 1)
    spare = lattice.scale - bulk[1] * bulk[2]
    filler = lattice.below(threshold(player, sold, spare))
    player.play((*sold, *((bulk,) if bulk[2] else ()), (filler, spare, 1)))


def _nudge_and_finish(player: Player, sold: Offers) -> None:
    """A jump, or the last gap, may be one unit further on."""
    if sold:
        finish(player, sold)
    for _ in range(2):
        price = threshold(player, sold, 1)
        if price == math.inf:
            return
        sold = (*sold, (price, 1, 1))
        finish(player, sold)


@dataclass(frozen=True)
class _Learned(Threshold):
    """The prices seen at some utilizations, joined by straight lines in logarithms."""

    name = "learned"
    points: tuple[Fraction, ...]
    prices: tuple[float, ...]

    @cached_property
    def turns(self) -> list[Fraction]:
        return list(self.points)

    def price(self, z: Fraction) -> Real:
        i = bisect_right(self.points, z) - 1
        price = self.prices[i]
        if i + 1 < len(self.points) and z > self.points[i]:
            share = float((z - self.points[i]) / (self.points[i + 1] - self.points[i]))
            price *= (self.prices[i + 1] / price) ** share
        return self.lower if price <= float(self.lower) else Fraction(price)


def learn(player: Player, share: float) -> Threshold:
    """Read the price at more and more utilizations, each by bisection."""
    lattice, seen = player.lattice, {}
    upper, last = float(lattice.upper), lattice.scale - 1

    def read(used: int) -> float:
        units = min(lattice.heaviest, lattice.scale - used)
        seen[used] = min(threshold(player, lattice.fill(upper, used), units), 2 * upper)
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
                leaves = (min(seen[a], seen[b]) == float(lattice.lower)) and one != other
                if b - a > 1 and (wide or leaves or (bend > _BEND and one != other)):
                    urgency = (b - a) / lattice.scale * 4 * wide + min(bend, abs(one - other))
                    heappush(queue, (-urgency, a, b, one, other))
    return curve_through(lattice, seen)


def curve_through(lattice: Lattice, seen: dict[int, float]) -> Threshold:
    upper, points = float(lattice.upper), sorted({0, *(z for z in seen if z < lattice.scale)})
    return _Learned(
        lattice.lower,
        lattice.upper,
        tuple(Fraction(used, lattice.scale) for used in points),
        tuple(seen.get(used, upper) for used in points),
    )


def attack_as_curve(player: Player, model: Threshold) -> None:
    """Play the worst case of a curve that was learned from the box."""
    lattice = player.lattice
    heaviest, salvage = Fraction(lattice.heaviest, lattice.scale), Fraction(player.salvage)
    run = model.run(curve_ratio(model, heaviest, salvage=min(salvage, lattice.lower)).instance)
    plan: list[tuple[float, int, int]] = []
    used = 0
    for batch, taken, end in zip(run.instance.batches, run.taken, run.starts[1:], strict=True):
        if taken and (units := round(end * lattice.scale) - used) > 0:
            plan += lattice.fill(float(batch.density), units)
            used += units
    # First on trust, paying a little over the learned price; then asking at each step.
    generous = tuple((lattice.density(d * (1 + _BEND), math.ceil), u, n) for d, u, n in plan)
    lowest = float(lattice.lower)
    trusting = tuple(p if p[0] == lowest else g for p, g in zip(plan, generous, strict=True))
    _nudge_and_finish(player, trusting)
    if len(plan) <= _MOST_STAIRS:
        sold: Offers = ()
        for _, units, count in plan:
            price = min(threshold(player, sold, units, count), float(lattice.upper))
            sold = (*sold, (price, units, count))
        _nudge_and_finish(player, sold)


def climb_stairs(player: Player, first: int) -> None:
    """Sell one stair after another at the least price accepted. This follows a policy's state."""
    lattice = player.lattice
    count = -(-lattice.parts // _MOST_STAIRS)
    sold: Offers = ()
    used, goal = 0, lattice.scale - lattice.scale // lattice.parts + 1
    while used < goal:
        step = min(goal - used, lattice.heaviest * count if used else first)
        for _, units, many in lattice.fill(1.0, step):
            price = threshold(player, sold, units, many)
            if price == math.inf:
                return
            if sold and sold[-1][:2] == (price, units):
                sold, many = sold[:-1], many + sold[-1][2]
            sold = (*sold, (price, units, many))
        used += step
        finish(player, sold)


_RUNGS, _PASSES = 1_200, 6


def _lengthened(rungs: Offers, taken: list[float], most: int) -> Offers:
    """A rung that sold out may have been too short. It gets what the rungs after it sold too."""
    longer, spilled = [], 0.0
    for i in reversed(range(len(rungs))):
        density, units, count = rungs[i]
        spilled = spilled + taken[i] if taken[i] else 0
        first = taken[i] == count and (not i or taken[i - 1] < rungs[i - 1][2])
        longer.append((density, units, min(most, count + int(spilled)) if first else count))
    return tuple(longer[::-1])


def climb_ladder(player: Player) -> dict[int, float]:
    """Stop at the worst rung, and flood. Gives the density that first sold at each utilization."""
    lattice = player.lattice
    levels = lattice.levels(_RUNGS)
    count = 2 + 2 * lattice.parts // len(levels)
    rungs: Offers = tuple((density, lattice.heaviest, count) for density in levels)
    for passes_left in reversed(range(_PASSES)):
        sales = player.sales(rungs)
        longer = _lengthened(rungs, [taken for _, taken in sales], lattice.parts + 1)
        if longer == rungs or not passes_left:
            break
        rungs = longer
    value, ratios, prices = 0.0, [], dict[int, float]()
    for (density, units, _), (used, taken) in zip(rungs, sales, strict=True):
        value += density * units * taken
        earned = value + player.salvage * (lattice.scale - used - units * taken)
        ratios.append(density / earned if earned > 0 else 0)
        if taken:
            prices[int(used)] = prices[int(used + max(0, taken - 1) * units)] = density
    top = max(range(len(rungs)), key=ratios.__getitem__) + 1
    sold = joined(
        tuple((d, u, math.ceil(n)) for (d, u, _), (_, n) in zip(rungs[:top], sales, strict=False))
    )
    flood = lattice.flood(rungs[top - 1][0])
    # The refused items are left out, unless the box turns out to mind them.
    if player.play(sold + flood) < 0.99 * ratios[top - 1] * lattice.scale:
        player.play(rungs[:top] + flood)
    return prices
