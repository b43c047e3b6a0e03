"""The longest fair window of a price curve (Definition 3.4), between two bounds.

The window is tested at z + w but the price is read at z. So [a, b] is fair exactly when the price
looks the same to every density at each reachable z in [a - ε, b). Where it does not, two items of
one density can be made to end at the same point with different answers, and no fair window
contains that point. In the limit of small weights, the longest window is the longest flat stretch.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import count
from typing import NamedTuple

from adversaries.curve.grid import TICKS
from adversaries.fairness import covering
from adversaries.families import fill
from algorithms.instance import Batch, Instance
from algorithms.rationals import to_digits
from algorithms.reals import Enclosed, Real, bracket, compare
from algorithms.threshold import Threshold
from algorithms.user.wrappers import NOISE, Curve

_TICK = Fraction(1, TICKS)
_MOST_PAIRS = 2_000


class _ConflictPair(NamedTuple):
    """Two runs whose last items have one density, end at `end`, and get different answers."""

    end: Fraction
    instances: tuple[Instance, Instance]


@dataclass(frozen=True)
class _FlatStretch:
    """The price is `level` on [first, last]. It is something else at `before` and at `after`."""

    level: Real
    before: Fraction | None
    first: Fraction
    last: Fraction
    after: Fraction | None


@dataclass(frozen=True)
class FairWindows:
    """What a curve's flat stretches say about its fairness at one largest weight.

    If `vanishing`, they speak of the limit, and `weight` is only that of the witnesses' items.
    """

    algorithm: Threshold
    weight: Fraction
    vanishing: bool = False

    def guaranteed(self) -> tuple[Fraction, Fraction]:
        """Return the longest window known to be fair. It is certain if the shape is known."""
        windows = [(Fraction(0), Fraction(0))]
        for flat in self._flats:
            start = flat.first + self.weight if flat.first and not self.vanishing else flat.first
            windows.append((start, self._end(flat)))
        return max(windows, key=lambda window: window[1] - window[0])

    def ruling_out(self, alpha: Fraction) -> list[Instance]:
        """Return instances that rule out all windows of this length, preferring round numbers."""
        pairs = covering(self._latest, alpha, _MOST_PAIRS)
        for digits in range(2, 6) if 0 < len(pairs) <= 10 else ():
            neat = covering(partial(self._latest_round, Fraction(1, 10**digits)), alpha, len(pairs))
            if neat:
                pairs = neat
                break
        return [instance for pair in pairs for instance in pair]

    def _latest_round(self, grain: Fraction, limit: Fraction) -> _ConflictPair | None:
        """Return the latest pair that ends at a multiple of `grain`, up to the limit."""
        pair = self._latest(limit)
        end = pair.end // grain * grain if pair else Fraction(0)
        if not end:
            return None
        return self._conflict(max(end - self.weight, Fraction(0)), end - grain, end)

    def _latest(self, limit: Fraction) -> _ConflictPair | None:
        """Return the latest pair that ends at or before the limit, or None."""
        late = max(limit - _TICK, Fraction(0))
        for flat in self._flats:
            if flat.first <= late and (flat.after is None or late < flat.after):
                if flat.before is None:
                    return None
                return self._conflict(flat.before, flat.first, limit)
        # The price moves here. Look back as far as one item reaches, and then less far.
        for back in (self.weight, self.weight / 2, min(self.weight, Fraction(1, 512))):
            if pair := self._conflict(max(limit - back, Fraction(0)), late, limit):
                return pair
        ended = [flat for flat in self._flats if flat.after is not None and flat.after <= late]
        return self._conflict(ended[-1].last, ended[-1].after or late, limit) if ended else None

    @property
    def _above_upper(self) -> Fraction:
        """Stands for every price above U."""
        return 2 * self.algorithm.upper

    def _level(self, price: Real) -> Real:
        """Return the price, with all up to L as one level, and all above U as another."""
        if compare(price, self.algorithm.lower) <= 0:
            return self.algorithm.lower
        return self._above_upper if compare(price, self.algorithm.upper) > 0 else price

    def _same(self, one: Real, other: Real) -> bool:
        """Return whether two levels are one. Users' prices may differ by a rounding."""
        if self.algorithm.shape_is_known:
            # An irrational plateau is known by its being one object.
            return one is other or (isinstance(one, Fraction) and one == other)
        noise = self.algorithm.noise if isinstance(self.algorithm, Curve) else NOISE
        return math.isclose(one, other, rel_tol=noise)

    def _end(self, flat: _FlatStretch) -> Fraction:
        """Return the end such that the price holds on [first, end)."""
        exact = self.algorithm.known.steps is not None and flat.after is not None
        return (flat.after or flat.last) if exact else flat.last

    def _edge(self, level: Real, inside: Fraction, outside: Fraction) -> tuple[Fraction, Fraction]:
        """Move the two points together, until no tick lies between them."""
        while True:
            middle = Fraction(round((inside + outside) / 2 * TICKS), TICKS)
            if not min(inside, outside) < middle < max(inside, outside):
                return inside, outside
            if self._same(level, self._level(self.algorithm.price(middle))):
                inside = middle
            else:
                outside = middle

    def _stretches(self) -> Iterator[_FlatStretch]:
        """Yield the stretches on which the price is flat, in order."""
        marks, steps = self.algorithm.landmarks, min(500, self.algorithm.allowance)
        even = {Fraction(k, steps) for k in range(steps + 1)}
        points = sorted(even.union(marks, (z - _TICK for z in marks if z)))
        points = points[bisect_left(points, 0) :]
        levels = [self._level(price) for price in self.algorithm.prices_at(points)]
        i = 0
        while i < len(points):
            j = i
            while j + 1 < len(points) and self._same(levels[i], levels[j + 1]):
                j += 1
            # A price above U is kept however short, since a witness has to step over it.
            if j > i or i == 0 or levels[i] == self._above_upper:
                first, before = self._edge(levels[i], points[i], points[max(i - 1, 0)])
                last, after = self._edge(levels[i], points[j], points[min(j + 1, len(points) - 1)])
                ends = last, None if j + 1 == len(points) else after
                yield _FlatStretch(levels[i], before if i else None, first, *ends)
            i = j + 1

    @cached_property
    def _flats(self) -> list[_FlatStretch]:
        """The flat stretches that a run can reach."""
        flats: list[_FlatStretch] = []
        for flat in self._stretches():
            length = self._end(flat) - flat.first
            impassable = not flat.first or (length > 0 if self.vanishing else length >= self.weight)
            if flat.level == self._above_upper and impassable:
                # No item is sold from here on, whatever the curve says further along.
                return [
                    *flats,
                    _FlatStretch(flat.level, flat.before, flat.first, Fraction(1), None),
                ]
            flats.append(flat)
        return flats

    def _items_up_to(self, z: Fraction) -> Instance:
        """Return items of density U that end at z. One steps over each price above U."""
        upper, instance, here = self.algorithm.upper, Instance(), Fraction(0)

        def sell(total: Fraction) -> Instance:
            whole, rest = divmod(total, self.weight)
            return Instance([Batch(upper, self.weight, whole)]) + fill(upper, rest, self.weight)

        for flat in self._flats:
            if (
                flat.level == self._above_upper
                and flat.before is not None
                and here <= flat.before < z
            ):
                landing = min(z, flat.after or z)
                instance += sell(flat.before - here) + sell(landing - flat.before)
                here = landing
        return instance + sell(z - here)

    def _density_between(self, low: Real, high: Real) -> Fraction | None:
        """Return a short density that meets the low price and misses the high one, or None."""
        if low in (self.algorithm.lower, self.algorithm.upper) and not isinstance(low, Enclosed):
            return low
        least, most = bracket(low)[1], min(bracket(high)[0], self.algorithm.upper)
        if least >= most:
            return None
        # Clear of both prices, so that a rounding in users' code cannot decide the matter.
        least, most = (3 * least + most) / 4, (least + 3 * most) / 4
        return next(x for digits in count(1) if (x := to_digits(least, digits, up=True)) <= most)

    def _conflict(self, early: Fraction, late: Fraction, limit: Fraction) -> _ConflictPair | None:
        """Return a pair whose last items arrive at `early` and `late`, if they do conflict."""
        end = min(limit, early + self.weight)
        levels = [self._level(self.algorithm.price(z)) for z in (early, late)]
        if not early < late < end or self._same(*levels):
            return None
        density = self._density_between(*sorted(levels, key=lambda level: bracket(level)[0]))
        if density is None:
            return None
        one, other = (
            self._items_up_to(z) + Instance([Batch(density, end - z)]) for z in (early, late)
        )
        first, second = (self.algorithm.run(i).decision(i.size - 1) for i in (one, other))
        arrived = (first.utilization, second.utilization) == (early, late)
        return (
            _ConflictPair(end, (one, other))
            if arrived and first.accepted != second.accepted
            else None
        )
