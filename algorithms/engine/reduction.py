"""Bounds, in floats with margins, that settle for most items whether an optimum takes them.

For any price p, a packing is worth at most p·capacity + Σ (value - p·weight) over its items.
With p the density at which the greedy packing stops, that sum is greatest for the greedy packing
itself, and each item that is treated otherwise costs |value - p·weight| of it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from algorithms.engine.columns import MARGIN, Column, Flags, Floats, Rows
from algorithms.engine.items import Items

_MAX_BITS = 1 << 13
_MAX_TOTAL_BITS = 1 << 28


@dataclass(frozen=True)
class Relaxation:
    """No packing is worth more than `upper`, less costs[i] for each rows[i] that it changes.

    A change is to leave out a row that is `inside`, or to take one that is not. The rows are
    those that fit at all, starting with the ones whose density is nearest the price.
    """

    rows: Rows
    inside: Flags
    costs: Floats
    value: Fraction
    room: Fraction
    upper: Fraction

    def in_doubt(self, best: Fraction) -> Rows:
        """Return the places of the rows that a packing worth `best` or more might change."""
        return np.flatnonzero(self.costs <= float(self.upper - best) * (1 + MARGIN))


def relax(items: Items) -> Relaxation:
    """Relax tame items to fractions. `value` and `room` are those of the rows inside."""
    rows = np.flatnonzero(items.fits(items.capacity))
    rows = rows[np.argsort(-items.densities[rows])]
    capacity = items.capacity
    if grid := items.weight_column.grid:
        unit = Fraction(_divisor(grid.steps[rows]), grid.scale)
        capacity -= capacity % unit
    cut = int(np.searchsorted(np.cumsum(items.weights[rows]), float(capacity), side="right"))
    price = float(items.densities[rows[cut]]) if cut < len(rows) else 0.0
    value, room = items.value_of(rows[:cut]), capacity - items.weight_of(rows[:cut])

    offsets = np.arange(len(rows)) - cut
    nearest = np.argsort(np.abs(offsets), kind="stable")
    rows, inside = rows[nearest], offsets[nearest] < 0
    values, charges = items.values[rows], price * items.weights[rows]
    costs = np.where(inside, values - charges, charges - values) - (values + charges) * MARGIN
    # A cost that rounding leaves in doubt might be a gain, which the bound must allow for.
    gains = Fraction(-2 * float(costs[costs < 0].sum()))
    upper = value + Fraction(price) * room + gains
    return Relaxation(rows, inside, np.maximum(costs, 0), value, room, upper)


def bound_by_count(items: Items, rows: Rows, lower: Fraction) -> Fraction:
    """Bound the value of the packings of these rows that are worth more than `lower`.

    Such a packing has no more items than fit, and no fewer than are worth that much. Where value
    is weight plus a constant, the fractional bound is weak, and this one is usually met.
    """
    values, weights, capacity = items.values[rows], items.weights[rows], float(items.capacity)
    error = MARGIN * (1 + len(rows) / 64)
    most = int(np.searchsorted(np.cumsum(np.sort(weights)), capacity * (1 + error)))
    richest = np.cumsum(np.sort(values)[::-1])
    fewest = 1 + int(np.searchsorted(richest, float(lower) * (1 - error)))
    if fewest > most:
        return lower

    def choose(price: float) -> tuple[Rows, Floats]:
        gains = values * (1 + MARGIN) - price * (1 - MARGIN) * weights
        count = min(max(int(np.count_nonzero(gains > 0)), fewest), most)
        return np.argpartition(-gains, count - 1)[:count], gains

    # Every price gives a true bound, and the least is where the chosen items just fit.
    low, high = 0.0, 2 * float(items.densities[rows].max())
    for _ in range(50):
        price = (low + high) / 2
        low, high = (price, high) if weights[choose(price)[0]].sum() > capacity else (low, price)
    chosen, gains = choose(high)
    return max(lower, Fraction(high) * items.capacity + Fraction(math.fsum(gains[chosen])))


def _divisor(steps: Floats) -> int:
    return int(np.gcd.reduce(steps.astype(np.int64), initial=0)) or 1


def value_unit(items: Items) -> Fraction | None:
    """Return a number that divides every packing's value, if one is cheap to find."""
    grid = items.value_column.grid
    return Fraction(_divisor(grid.steps), grid.scale) if grid else None


class Kinds(NamedTuple):
    """Rows with equal items together, each kind in order of arrival, and how many each has."""

    rows: Rows
    counts: Rows

    @property
    def starts(self) -> Rows:
        return np.cumsum(self.counts) - self.counts

    def first(self, wanted: Sequence[int]) -> Rows:
        """Return the first wanted[k] rows of each kind k."""
        ends = np.repeat(self.starts + np.array(wanted, dtype=np.intp), self.counts)
        return self.rows[np.arange(len(self.rows)) < ends]


def kinds_of(items: Items, rows: Rows) -> Kinds:
    """Group the rows whose floats show them to be equal."""
    rows = np.sort(rows)
    keys = items.values[rows] + 1j * items.weights[rows]
    if items.special is not None:
        keys = np.where(items.special[rows], 1j * rows, keys)
    order = np.argsort(keys, kind="stable")
    return Kinds(rows[order], np.unique(keys[order], return_counts=True)[1])


def whole_numbers(column: Column, rows: Rows) -> tuple[list[int], int] | None:
    """Return some rows' numerators and common denominator, or None if they would be too long."""
    tops, bottoms = column.terms(rows)
    if isinstance(bottoms, int):
        return tops.tolist(), bottoms
    scale = 1
    for bottom in set(bottoms.tolist()):
        scale = math.lcm(scale, bottom)
        if scale.bit_length() > min(_MAX_BITS, _MAX_TOTAL_BITS // len(rows)):
            return None
    return (tops * (scale // bottoms)).tolist(), scale
