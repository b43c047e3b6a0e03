"""Adaptive adversaries, which learn a black box's price from its answers."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from heapq import heappop, heappush
from itertools import pairwise

from adversaries.curve.windows import Clash
from adversaries.curve.worst_case import curve_ratio
from adversaries.search.lattice import Offers
from adversaries.search.player import Player
from algorithms.reals import Real
from algorithms.shape import Shaped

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
class _Learned(Shaped):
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


def _learn(player: Player, share: float) -> _Learned:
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
    points = sorted(seen) or [0]
    return _Learned(
        lattice.lower,
        lattice.upper,
        tuple(Fraction(used, lattice.scale) for used in points),
        tuple(seen.get(used, upper) for used in points),
    )


def attack_as_curve(player: Player, learning_share: float) -> None:
    """Learn the price as a function of utilization, and play that curve's worst case."""
    lattice = player.lattice
    model = _learn(player, learning_share)
    run = model.run(curve_ratio(model, Fraction(lattice.heaviest, lattice.scale)).instance)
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


def _pasts(player: Player, end: int) -> Iterator[Offers]:
    """Runs whose last item ends at `end`, and which differ in all else. Its density is left 0."""
    lattice = player.lattice
    lower, upper = float(lattice.lower), float(lattice.upper)
    heavy = min(lattice.heaviest, end)
    for units in dict.fromkeys((heavy, 1, max(1, heavy // 2))):
        yield (*lattice.fill(upper, end - units), (0, units, 1))
    before = end - heavy
    light = max(1, lattice.heaviest // 8)
    for past in (
        ((upper, before % light, 1), (upper, light, before // light)),
        lattice.fill(lower, before),
        lattice.fill(lattice.levels(2)[-2:][0], before),
        (*lattice.fill(upper, before), (lower, lattice.heaviest, lattice.parts)),
    ):
        yield (*filter(all, past), (0, heavy, 1))


def clash_at(player: Player, end: int) -> Clash | None:
    """Two items of one density that end here with different answers, if any can be found."""
    lattice, (base, *others) = player.lattice, _pasts(player, end)
    upper = float(lattice.upper)

    def ending(past: Offers, density: float) -> Offers:
        return (*past[:-1], (density, *past[-1][1:]))

    def answer(past: Offers, density: float) -> bool | None:
        accepted, used = player.probe(ending(past, density))
        return accepted if used + past[-1][1] == end else None

    price = threshold(player, base[:-1], base[-1][1])
    for density in dict.fromkeys((min(price, upper), lattice.below(price))):
        expected = answer(base, density)
        for other in others if expected is not None else ():
            if answer(other, density) is (not expected):
                # A tie that rounding decides does not survive a move of a billionth.
                nearby = (density * (1 + 2**-30), density * (1 - 2**-30))
                moved = next((x for x in nearby if lattice.lower < x < lattice.upper), density)
                if (answer(base, moved), answer(other, moved)) == (expected, not expected):
                    one, two = (lattice.instance(ending(past, density)) for past in (base, other))
                    return Clash(Fraction(end, lattice.scale), (one, two))
    return None


def find_clashes(player: Player, found: dict[int, Clash | None], alpha: Fraction | None) -> None:
    """Probe the middle or an edge of the longest stretch without a clash, again and again.

    `found` gains an entry for each end that was tried, so that it survives a spent budget.
    """
    scale = player.lattice.scale
    short = scale * min(alpha or 1, Fraction(1, 32)) / 2
    while True:
        posts = sorted({0, scale, *(end for end, clash in found.items() if clash)})
        start, stop = max(pairwise(posts), key=lambda gap: gap[1] - gap[0])
        quiet = sorted({start, stop, *(end for end in found if start < end < stop)})
        steps = list(pairwise(quiet))
        edges = [step for step, post in ((steps[0], start), (steps[-1], stop)) if found.get(post)]
        open_steps = [(a, b) for a, b in steps if b - a > scale // 64]
        open_steps = open_steps or [(a, b) for a, b in edges if b - a > 1]
        if scale not in found:
            end = scale
        elif open_steps and stop - start > short:
            end = sum(max(open_steps, key=lambda step: step[1] - step[0])) // 2
        else:
            return
        found[end] = clash_at(player, end)
