"""Instances of millions of different items, held in arrays and in the user's own units."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from algorithms.engine.columns import (
    CHUNK,
    MARGIN,
    Column,
    Flags,
    Floats,
    Integers,
    Rows,
    signs,
    times,
)
from algorithms.errors import InputError
from algorithms.instance import Batch, Instance
from algorithms.rationals import brief, rational
from algorithms.reals import Real, bracket, compare

# Within these limits, sums, products and quotients of floats neither overflow nor lose digits.
TINY, HUGE = 1e-100, 1e100


class ScaledWeights(NamedTuple):
    """The weights in a unit that suits floats, where the capacity measures `capacity`.

    A sum of weights fits iff it is at most `room`, give or take `slack`. Weights such as 0.05
    become whole numbers, whose sums are exact, and then the slack is 0.
    """

    weights: Floats
    capacity: float
    room: float
    slack: float


@dataclass(frozen=True, eq=False)
class Items:
    """Items in order of arrival, for a knapsack of any capacity. Do not change the arrays.

    Each float stands for its shortest decimal, as `rational` reads it. Where that is not so, as
    for 1/3, exact[row] holds (value, weight), and the floats are within 16 roundings of those.

    >>> items = Items(np.array([0.1, 0.2]), np.array([2.0, 1.0]), Fraction(4))
    >>> print(items.value_of([0, 1]), "from", items.instance())
    3/10 from 1×(0.05, 0.5), 1×(0.2, 0.25)
    """

    values: Floats
    weights: Floats
    capacity: Fraction = Fraction(1)
    exact: Mapping[int, tuple[Fraction, Fraction]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("value", "weight"):
            object.__setattr__(self, f"{name}s", _positive(getattr(self, f"{name}s"), name))
        if len(self.values) != len(self.weights):
            raise InputError(f"there are {len(self.values)} values but {len(self.weights)} weights")
        object.__setattr__(self, "capacity", rational(self.capacity, "the capacity"))
        if self.capacity <= 0:
            raise InputError(f"the capacity must be positive, not {brief(self.capacity)}")

    def __len__(self) -> int:
        return len(self.values)

    def __reduce__(self) -> tuple[type["Items"], tuple[object, ...]]:
        # The cached columns hold closures, which do not pickle.
        return Items, (self.values, self.weights, self.capacity, self.exact)

    @cached_property
    def special(self) -> Flags | None:
        """Which rows are in `exact`; None when there are none."""
        if not self.exact:
            return None
        flags = np.zeros(len(self), dtype=bool)
        flags[np.fromiter(self.exact, dtype=np.intp)] = True
        return flags

    @cached_property
    def value_column(self) -> Column:
        exact = self.exact
        return Column(self.values, self.special, lambda row: exact[row][0])

    @cached_property
    def weight_column(self) -> Column:
        exact = self.exact
        return Column(self.weights, self.special, lambda row: exact[row][1])

    def value(self, row: int) -> Fraction:
        return self.value_column[row]

    def weight(self, row: int) -> Fraction:
        return self.weight_column[row]

    def density(self, row: int) -> Fraction:
        return self.value(row) / self.weight(row)

    def value_of(self, rows: Sequence[int] | Rows) -> Fraction:
        """Return the exact value of the items with these 0-based numbers."""
        return self.value_column.total(np.asarray(rows, dtype=np.intp))

    def weight_of(self, rows: Sequence[int] | Rows) -> Fraction:
        """Return the exact weight of the items with these 0-based numbers."""
        return self.weight_column.total(np.asarray(rows, dtype=np.intp))

    def instance(self) -> Instance:
        """Return a batch for each item, with the same densities and the capacity scaled to 1."""
        rows = range(len(self))
        return Instance(Batch(self.density(row), self.weight(row) / self.capacity) for row in rows)

    def reordered(self, order: Rows) -> "Items":
        """Return the same items, with row order[i] arriving in place i."""
        exact = {}
        if self.special is not None:
            exact = {int(i): self.exact[int(order[i])] for i in np.flatnonzero(self.special[order])}
        moved = Items(self.values[order], self.weights[order], self.capacity, exact)
        if len(self):
            # The order does not change these, and finding them costs more than a run.
            vars(moved).update(tame=self.tame, density_range=self.density_range)
        return moved

    @cached_property
    def tame(self) -> bool:
        """Whether floats can be trusted to within MARGIN. If not, everything is done exactly."""
        return TINY < self.capacity < HUGE and all(
            column.min(initial=1) > TINY and column.max(initial=1) < HUGE
            for column in (self.values, self.weights)
        )

    @cached_property
    def densities(self) -> Floats:
        """The densities in floats, within MARGIN of the true ones if the items are tame."""
        with np.errstate(over="ignore", under="ignore"):
            return self.values / self.weights

    @cached_property
    def ruler(self) -> ScaledWeights:
        """The weights of tame items, ready to be summed."""
        grid = self.weight_column.grid
        if grid and (steps := self.capacity * grid.scale) < 2**52:
            return ScaledWeights(grid.steps, float(steps), float(int(steps)), 0.0)
        capacity = float(self.capacity)
        return ScaledWeights(self.weights, capacity, capacity, capacity * MARGIN)

    @cached_property
    def density_range(self) -> tuple[Fraction, Fraction]:
        """The least and the greatest density, exactly. There must be an item."""
        least, greatest = (
            self._extreme(self.densities, self.density, self.density_signs, side)
            for side in (-1, 1)
        )
        return least, greatest

    @cached_property
    def max_weight(self) -> Fraction:
        """The largest weight, as a share of the capacity."""
        if not len(self):
            return Fraction(0)
        return self._extreme(self.weights, self.weight, self.weight_column.signs, 1) / self.capacity

    def _extreme(
        self,
        floats: Floats,
        number: Callable[[int], Fraction],
        against: Callable[[Rows, Fraction], Integers],
        side: int,
    ) -> Fraction:
        """Return the exact least (side -1) or greatest (side 1) of what the floats stand for."""
        rows = np.arange(len(self))
        if self.tame:
            edge = floats.max() if side > 0 else floats.min()
            near = edge * (1 - side * 2 * MARGIN)
            rows = np.flatnonzero(floats >= near if side > 0 else floats <= near)

        def among(rows: Rows) -> Fraction:
            while True:
                # The extreme of a sample leaves few rows beyond it.
                best = among(rows[::64]) if len(rows) > 64 else number(rows[len(rows) // 2])
                if len(rows) == 1 or not len(rows := rows[against(rows, best) == side]):
                    return best

        return among(rows)

    def density_signs(self, rows: Rows, price: Fraction) -> Integers:
        """Return the sign of density - price for some rows, exactly, for a positive price."""
        if len(rows) > CHUNK:
            parts = np.array_split(rows, 1 + len(rows) // CHUNK)
            return np.concatenate([self.density_signs(part, price) for part in parts])
        if self.special is None and np.array_equal(self.values[rows], self.weights[rows]):
            return np.full(len(rows), compare(Fraction(1), price))
        values, value_scale = self.value_column.terms(rows)
        weights, weight_scale = self.weight_column.terms(rows)
        return signs(
            times(values, weight_scale * price.denominator),
            times(weights, value_scale * price.numerator),
        )

    def by_density(self, rows: Rows) -> tuple[Rows, Rows]:
        """Sort rows of tame items exactly by density, and rank them. Ties share a rank."""
        rows = rows[np.argsort(self.densities[rows])]
        floats = self.densities[rows]
        rises = np.ones(len(rows), dtype=bool)
        rises[1:] = floats[1:] > floats[:-1] * (1 + 2 * MARGIN)
        close = np.flatnonzero(~(rises & np.roll(rises, -1)))
        if len(close):
            keys = self._density_keys(rows[close])
            order = np.argsort(keys, kind="stable")
            rows[close], keys = rows[close[order]], keys[order]
            rises[close[1:]] = keys[1:] != keys[:-1]
        return rows, np.cumsum(rises) - 1

    def _density_keys(self, rows: Rows) -> Integers:
        """Return integers in the densities' order: unequal a/b and c/d differ by 1/bd or more."""
        values, value_scale = self.value_column.terms(rows)
        weights, weight_scale = self.weight_column.terms(rows)
        if not (isinstance(value_scale, int) and isinstance(weight_scale, int)):
            values, weights = times(values, weight_scale), times(weights, value_scale)
        return times(values, int(weights.max()) ** 2) // weights

    def meets(self, price: Real, part: slice = slice(None)) -> Flags:
        """Decide exactly whether each density in a stretch is at least a positive price."""
        below, above = bracket(price)
        sure, rows = self._above(self.densities, below, part)
        if len(rows):
            met = self.density_signs(rows, above) >= 0
            if below != above:
                for k in np.flatnonzero(~met & (self.density_signs(rows, below) >= 0)):
                    met[k] = compare(self.density(rows[k]), price) >= 0
            sure[rows - (part.start or 0)] = met
        return sure

    def fits(self, room: Fraction, part: slice = slice(None)) -> Flags:
        """Decide exactly whether each weight in a stretch is at most `room`."""
        heavy, rows = self._above(self.weights, room, part)
        if len(rows):
            heavy[rows - (part.start or 0)] = self.weight_column.signs(rows, room) > 0
        return ~heavy

    def _above(self, floats: Floats, bound: Fraction, part: slice) -> tuple[Flags, Rows]:
        """Return which floats are surely above the bound, and the rows too close to call."""
        floats, first = floats[part], part.start or 0
        if not self.tame:
            return np.zeros(len(floats), dtype=bool), first + np.arange(len(floats))
        nearest = float(bound) if bound < HUGE**3 else np.inf
        above = floats > nearest * (1 + MARGIN)
        return above, first + np.flatnonzero(~above & (floats >= nearest * (1 - MARGIN)))


def _positive(numbers: Floats, name: str) -> Floats:
    try:
        floats = np.ascontiguousarray(numbers, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the {name}s must be a list of numbers") from None
    if floats.ndim != 1:
        raise InputError(f"the {name}s must be a list of numbers, not of shape {floats.shape}")
    if not (floats.min(initial=1) > 0 and floats.max(initial=1) < np.inf):
        row = int(np.argmin((floats > 0) & (floats < np.inf)))
        raise InputError(f"item {row} has {name} {floats[row]}; it must be positive and finite")
    return floats
