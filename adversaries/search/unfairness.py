"""The search for unfairness in a deterministic black box.

A *conflict* is two items of one density with different answers. They may end at the same z + w,
as when the price is read at z or depends on the past, or at different ones, as when it is read at
z + w. No fair window holds both ends.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from adversaries.fairness import Conflict, covering, longest_window
from adversaries.search.adaptive import price_after
from adversaries.search.lattice import Offers, blur, nonempty
from adversaries.search.player import Player
from algorithms.instance import Instance

_LONG_WAIT = 1_500
_Span = tuple[int, int]
"""Two utilizations, in units and in order."""


class _Arrival(NamedTuple):
    """How an item arrives: the items before it, and its weight."""

    before: Offers
    units: int

    def of(self, density: float) -> Offers:
        """Return the instance in which an item of this density arrives so."""
        return (*nonempty(self.before), (density, self.units, 1))


_Arrivals = Callable[[int], Iterator[_Arrival]]
"""Yields arrivals that are meant to end at a given utilization, the plainest first."""


@dataclass
class ConflictSearch:
    """Looks for conflicts. What it has found survives a spent budget."""

    player: Player
    found: dict[_Span, tuple[Offers, Offers]] = field(default_factory=dict)
    """The two runs of each conflict, by where their last items end. No span lies inside another."""
    _seen: dict[tuple[float, bool], dict[int, _Arrival]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    """For each density and answer, the arrivals that got it, by where they end."""
    _around_price: dict[int, tuple[float, ...]] = field(default_factory=dict)
    """For each end that was probed, the densities on either side of the price."""
    _filler: float = math.nan
    """The density of the items that fill the knapsack before the one that is probed."""

    @property
    def longest(self) -> Fraction:
        """A length such that every window of it holds a conflict, if there is any conflict."""
        unit = self.player.lattice.unit
        return longest_window(Conflict(a * unit, b * unit, Fraction(0)) for a, b in self.found)

    def ruling_out(self, alpha: Fraction) -> list[Instance]:
        """Return few instances that rule out every window of this length, or none."""
        lattice, spans = self.player.lattice, sorted(self.found)

        def latest(limit: Fraction) -> tuple[Fraction, tuple[Offers, Offers]] | None:
            span = next((s for s in reversed(spans) if s[1] * lattice.unit <= limit), None)
            return span and (span[0] * lattice.unit, self.found[span])

        runs = (offers for pair in covering(latest, alpha) for offers in pair)
        return [lattice.instance(offers) for offers in dict.fromkeys(runs)]

    def search(self, alpha: Fraction | None) -> None:
        """Shorten the longest window without a conflict: by plain arrivals, then by odd ones."""
        lattice = self.player.lattice
        short = lattice.scale * min(alpha or Fraction(1), Fraction(1, 32)) / 2
        self._filler = self._best_filler()
        self._narrow(self._plain_arrivals, [], short, lattice.scale // 64)
        self._narrow(self._odd_arrivals, lattice.levels(3), short, lattice.scale // 12)

    def _best_filler(self) -> float:
        """Return the density that gets furthest. It is U, unless the box shuns the best items."""
        lattice, reach = self.player.lattice, {}
        for density in reversed(lattice.levels(4)):
            accepted, reach[density] = self.player.probe(lattice.flood(density))
            if accepted:
                break
        return max(reach, key=lambda density: reach[density])

    def _longest_window(self) -> _Span:
        scale = self.player.lattice.scale
        spans = [(0, 0), *sorted(self.found), (scale, scale)]
        return max(((a[0], b[1]) for a, b in pairwise(spans)), key=lambda w: w[1] - w[0])

    def _narrow(self, arrivals: _Arrivals, extra: list[float], short: Fraction, grain: int) -> None:
        """Probe the longest window until it is `short`: every `grain` units, then at its edges."""
        scale = self.player.lattice.scale
        tried = {scale}
        self._probe(scale, arrivals, extra)
        while True:
            start, stop = self._longest_window()
            gaps = list(pairwise(sorted({start, stop, *(e for e in tried if start < e < stop)})))
            edges = [gaps[0]] * (start > 0) + [gaps[-1]] * any(s[1] == stop for s in self.found)
            gaps = [(a, b) for a, b in gaps if b - a > max(grain, 1)]
            gaps = gaps or [(a, b) for a, b in edges if b - a > 1]
            if not gaps or stop - start <= short:
                return
            end = sum(max(gaps, key=lambda gap: gap[1] - gap[0])) // 2
            tried.add(end)
            self._probe(end, arrivals, extra)

    def _probe(self, end: int, arrivals: _Arrivals, extra: list[float]) -> None:
        """Offer the densities around the price here, the `extra` ones, and the neighbours' too."""
        lattice, (plainest, *others) = self.player.lattice, arrivals(end)
        if end not in self._around_price:
            price = price_after(self.player, nonempty(plainest.before), plainest.units)
            pair = min(price, lattice.high), lattice.below(price)
            self._around_price[end] = tuple(dict.fromkeys(pair))
        ends = sorted(self._around_price)
        place = bisect_left(ends, end)
        nearby = [d for e in ends[max(0, place - 1) : place + 2] for d in self._around_price[e]]
        tries = [(a, d) for d in (*self._around_price[end], *extra) for a in (plainest, *others)]
        for arrival, density in dict.fromkeys(tries + [(plainest, d) for d in nearby]):
            if (end, end) not in self.found or arrival is plainest:
                self._observe(arrival, density)

    def _observe(self, arrival: _Arrival, density: float) -> None:
        """Note one answer, wherever the item really ends, and pair it with the nearest opposite."""
        accepted, used = self.player.probe(arrival.of(density))
        if (end := used + arrival.units) > self.player.lattice.scale:
            return
        self._seen[density, accepted].setdefault(end, arrival)
        opposite = self._seen[density, not accepted]
        before = max((e for e in opposite if e <= end), default=None)
        after = min((e for e in opposite if e >= end), default=None)
        for other in (before, after):
            if other is None:
                continue
            first, last = sorted((end, other))
            if any(first <= a and b <= last for a, b in self.found):
                continue
            pair = arrival, opposite[other]
            if self._answers_nearby(pair, density) == [accepted, not accepted]:
                kept = {s: p for s, p in self.found.items() if s[0] > first or s[1] < last}
                self.found = kept | {(first, last): (pair[0].of(density), pair[1].of(density))}

    def _answers_nearby(self, pair: tuple[_Arrival, _Arrival], density: float) -> list[bool]:
        """Return the answers a trifle away. A tie that rounding decides does not last there."""
        lattice = self.player.lattice
        trifle = max(2**-30, float(blur(min(each.units for each in pair) * lattice.unit)))
        nearby = (density * (1 + trifle), density * (1 - trifle))
        moved = next((x for x in nearby if lattice.lower < x < lattice.upper), density)
        return [self.player.probe(arrival.of(moved))[0] for arrival in pair]

    def _plain_arrivals(self, end: int) -> Iterator[_Arrival]:
        """Yield a heavy or a light item, after items that are dear or cheap, few or many."""
        lattice, filler = self.player.lattice, self._filler
        heavy, light = min(lattice.heaviest, end), max(1, lattice.heaviest // 8)
        for units in dict.fromkeys((heavy, 1, max(1, heavy // 2))):
            yield _Arrival(lattice.fill(filler, end - units), units)
        used = end - heavy
        for before in (
            ((filler, used % light, 1), (filler, light, used // light)),
            lattice.fill(lattice.low, used),
            lattice.fill(lattice.levels(2)[-2:][0], used),
            (*lattice.fill(filler, used), (lattice.low, lattice.heaviest, lattice.parts)),
        ):
            yield _Arrival(before, heavy)

    def _odd_arrivals(self, end: int) -> Iterator[_Arrival]:
        """Yield other weights, each remainder of a small count of items, and long waits."""
        lattice, filler = self.player.lattice, self._filler
        heavy = min(lattice.heaviest, end)
        for sixteenths in (16, 13, 10, 6, 4, 2, 1):
            units = max(1, heavy * sixteenths // 16)
            yield _Arrival(lattice.fill(filler, end - units), units)
        used = end - heavy
        for wanted in (*range(1, 7), _LONG_WAIT):
            count = min(wanted, used)
            yield _Arrival((*lattice.fill(filler, used - count), (filler, 1, count)), heavy)
        yield _Arrival((*lattice.fill(filler, used), (lattice.low, 1, _LONG_WAIT)), heavy)
