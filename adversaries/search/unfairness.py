"""The search for unfairness in a deterministic black box: one density with two answers.

The two items may end at the same z + w, as when the price is read at z or turns on the past, or
at different ones, as when it is read at z + w. No fair window holds both ends.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

from adversaries.search.adaptive import threshold
from adversaries.search.lattice import Offers
from adversaries.search.player import Player
from algorithms.instance import Instance

_LONG_WAIT = 1_500
_Span = tuple[int, int]
"""Where the two items of a clash end, in units and in order."""
_Pasts = Callable[[int], Iterator[Offers]]
"""Runs whose last item is meant to end at a given point. Its density is left 0."""


def _ending(past: Offers, density: float) -> Offers:
    return (*filter(all, past[:-1]), (density, *past[-1][1:]))


@dataclass
class ConflictSearch:
    """What has been found so far, which survives a spent budget. No clash lies inside another."""

    player: Player
    found: dict[_Span, tuple[Offers, Offers]] = field(default_factory=dict)
    _seen: dict[tuple[float, bool], dict[int, Offers]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    _telling: dict[int, tuple[float, ...]] = field(default_factory=dict)
    _filler: float = math.nan

    @property
    def longest(self) -> Fraction:
        """Every window of this length holds a clash, if there is any clash at all."""
        start, stop = self._widest()
        return Fraction(stop - start, self.player.lattice.scale)

    def ruling_out(self, alpha: Fraction) -> list[Instance]:
        """Few instances that rule out every window of this length; none if that is not shown."""
        lattice, spans = self.player.lattice, sorted(self.found)
        length, reached = alpha * lattice.scale, 0
        runs: list[Offers] = []
        while not runs or reached + length < lattice.scale:
            span = next((s for s in reversed(spans) if s[1] <= reached + length), None)
            if span is None or span[0] <= reached:
                return []
            runs += self.found[span]
            reached = span[0]
        return [lattice.instance(offers) for offers in dict.fromkeys(runs)]

    def search(self, alpha: Fraction | None) -> None:
        """Shorten the longest window without a clash: by plain pasts, and then by odd ones."""
        lattice = self.player.lattice
        short = lattice.scale * min(alpha or Fraction(1), Fraction(1, 32)) / 2
        self._filler = self._best_filler()
        self._narrow(self._plain_pasts, short, lattice.scale // 64)
        self._narrow(self._odd_pasts, short, lattice.scale // 12)

    def _best_filler(self) -> float:
        """The density that gets furthest. It is U, unless the box shuns the best items."""
        lattice, reach = self.player.lattice, {}
        for density in reversed(lattice.levels(4)):
            accepted, reach[density] = self.player.probe(lattice.flood(density))
            if accepted:
                break
        return max(reach, key=lambda density: reach[density])

    def _widest(self) -> _Span:
        scale = self.player.lattice.scale
        spans = [(0, 0), *sorted(self.found), (scale, scale)]
        return max(((a[0], b[1]) for a, b in pairwise(spans)), key=lambda w: w[1] - w[0])

    def _narrow(self, pasts: _Pasts, short: Fraction, grain: int) -> None:
        """Probe the middle or an edge of the longest window, again and again."""
        scale = self.player.lattice.scale
        tried = {scale}
        self._visit(scale, pasts)
        while True:
            start, stop = self._widest()
            steps = list(pairwise(sorted({start, stop, *(e for e in tried if start < e < stop)})))
            edges = [steps[0]] * (start > 0) + [steps[-1]] * any(s[1] == stop for s in self.found)
            steps = [(a, b) for a, b in steps if b - a > grain]
            steps = steps or [(a, b) for a, b in edges if b - a > 1]
            if not steps or stop - start <= short:
                return
            end = sum(max(steps, key=lambda step: step[1] - step[0])) // 2
            tried.add(end)
            self._visit(end, pasts)

    def _visit(self, end: int, pasts: _Pasts) -> None:
        """Offer the densities on either side of the price here, and of the neighbours' prices."""
        lattice, (base, *others) = self.player.lattice, pasts(end)
        if end not in self._telling:
            price = threshold(self.player, tuple(filter(all, base[:-1])), base[-1][1])
            top = min(price, float(lattice.upper))
            self._telling[end] = tuple(dict.fromkeys((top, lattice.below(price))))
        ends = sorted(self._telling)
        place = bisect_left(ends, end)
        near = [d for e in ends[max(0, place - 1) : place + 2] for d in self._telling[e]]
        own = self._telling[end]
        if pasts == self._odd_pasts:
            own = (*own, *lattice.levels(3))
        trials = [(past, density) for density in own for past in (base, *others)]
        for past, density in dict.fromkeys((*trials, *((base, density) for density in near))):
            if (end, end) not in self.found or past is base:
                self._observe(past, density)

    def _observe(self, past: Offers, density: float) -> None:
        """Note one answer, wherever the item really ends, and pair it with the nearest opposite."""
        accepted, end = self._answer(past, density)
        if end > self.player.lattice.scale:
            return
        self._seen[density, accepted].setdefault(end, past)
        opposite = self._seen[density, not accepted]
        before = max((e for e in opposite if e <= end), default=None)
        after = min((e for e in opposite if e >= end), default=None)
        for other in (before, after):
            if other is None:
                continue
            first, last = sorted((end, other))
            if any(first <= a and b <= last for a, b in self.found):
                continue
            pair = past, opposite[other]
            if self._is_no_tie(pair, density, accepted):
                kept = {s: p for s, p in self.found.items() if s[0] > first or s[1] < last}
                runs = _ending(pair[0], density), _ending(pair[1], density)
                self.found = kept | {(first, last): runs}

    def _answer(self, past: Offers, density: float) -> tuple[bool, int]:
        accepted, used = self.player.probe(_ending(past, density))
        return accepted, used + past[-1][1]

    def _is_no_tie(self, pair: tuple[Offers, Offers], density: float, first: bool) -> bool:
        """A tie that rounding decides does not survive a move of a billionth."""
        lattice = self.player.lattice
        nearby = (density * (1 + 2**-30), density * (1 - 2**-30))
        moved = next((x for x in nearby if lattice.lower < x < lattice.upper), density)
        return [self._answer(past, moved)[0] for past in pair] == [first, not first]

    def _plain_pasts(self, end: int) -> Iterator[Offers]:
        """The last item is heavy or light, and those before it dear or cheap, few or many."""
        lattice, filler = self.player.lattice, self._filler
        lower, heavy = float(lattice.lower), min(lattice.heaviest, end)
        for units in dict.fromkeys((heavy, 1, max(1, heavy // 2))):
            yield (*lattice.fill(filler, end - units), (0, units, 1))
        before, light = end - heavy, max(1, lattice.heaviest // 8)
        for past in (
            ((filler, before % light, 1), (filler, light, before // light)),
            lattice.fill(lower, before),
            lattice.fill(lattice.levels(2)[-2:][0], before),
            (*lattice.fill(filler, before), (lower, lattice.heaviest, lattice.parts)),
        ):
            yield (*past, (0, heavy, 1))

    def _odd_pasts(self, end: int) -> Iterator[Offers]:
        """Other weights, each remainder of a small count, and long waits."""
        lattice, filler = self.player.lattice, self._filler
        heavy = min(lattice.heaviest, end)
        for sixteenths in (16, 13, 10, 6, 4, 2, 1):
            units = max(1, heavy * sixteenths // 16)
            yield (*lattice.fill(filler, end - units), (0, units, 1))
        before, lower = end - heavy, float(lattice.lower)
        for count in (*range(1, 7), _LONG_WAIT):
            crumbs = (filler, 1, min(count, before))
            yield (*lattice.fill(filler, before - crumbs[2]), crumbs, (0, heavy, 1))
        yield (*lattice.fill(filler, before), (lower, 1, _LONG_WAIT), (0, heavy, 1))
