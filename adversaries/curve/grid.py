"""A price curve, enclosed on a grid that is refined where it matters.

Utilizations are whole numbers of *ticks*. The grid's points are its *nodes*, with a *cell* between
each two. Prices are multiples of L. A price at or below L reads 1, and one above U reads infinity,
since no item can tell such prices apart.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from algorithms.engine.columns import Floats
from algorithms.errors import InputError
from algorithms.rationals import Number, brief, rational
from algorithms.reals import ball, precision
from algorithms.threshold import Threshold

TICKS = 10**12
_PORTION = 2_000
Ticks = NDArray[np.int64]


def checked_weight(max_weight: Number) -> Fraction:
    """Read a largest weight exactly, and refuse one outside [1e-9, 1]."""
    weight = rational(max_weight, "the largest weight")
    if not Fraction(1, 10**9) <= weight <= 1:
        raise InputError(f"the largest weight must be in [1e-9, 1], not {brief(weight)}")
    return weight


def _enclose(algorithm: Threshold, points: Sequence[Fraction]) -> Floats:
    """Return rows of (low, high), right to one rounding. `high` is 1 only if the price is ≤ L."""
    lower, upper, theta = algorithm.lower, algorithm.upper, float(algorithm.theta)
    above_one, rows = math.nextafter(1, 2), []
    # In portions, so that a user's curve looks at the clock between them.
    portions = (points[start : start + _PORTION] for start in range(0, len(points), _PORTION))
    prices = (price for portion in portions for price in algorithm.prices_at(portion))
    with precision(128):
        unit, top = ball(lower), ball(upper)
        for price in prices:
            if isinstance(price, Fraction):
                cheap, shut = price <= lower, price > upper
                low = high = theta if shut else float(price / lower)
            else:
                enclosure = ball(price)
                cheap, shut = enclosure <= unit, not enclosure <= top
                enclosure /= unit
                low, high = float(enclosure.lower()), float(enclosure.upper())
            high = 1 if cheap else math.inf if shut else max(above_one, high)
            rows.append((min(low, theta) if low > 1 else 1, high))
    return np.array(rows, dtype=np.float64).reshape(-1, 2)


@dataclass(frozen=True)
class PriceGrid:
    """Bounds on the price at each node of a grid, and over each closed cell."""

    algorithm: Threshold
    ticks: Ticks
    points: Floats
    """A row of (low, high) for each of `ticks`."""
    # The curve's landmarks that lie strictly between two ticks: the tick before each, and its row.
    off_grid_ticks: Ticks
    off_grid: Floats
    salvage: float = 0
    """What a unit of unused capacity earns, as a multiple of L."""

    @classmethod
    def of(
        cls, algorithm: Threshold, wanted: Iterable[int], salvage: Fraction = Fraction(0)
    ) -> "PriceGrid":
        """Return a coarse grid with the `wanted` ticks, and those around the curve's landmarks."""
        marks = algorithm.landmarks
        after = [math.ceil(z * TICKS) for z in marks]
        between = [z for z in marks if TICKS % z.denominator]
        empty = cls(
            algorithm,
            np.array([], dtype=np.int64),
            _enclose(algorithm, []),
            np.array([math.floor(z * TICKS) for z in between], dtype=np.int64),
            _enclose(algorithm, between),
            float(salvage / algorithm.lower),
        )
        even = range(0, TICKS + 1, TICKS // min(200, algorithm.allowance // 2))
        return empty.including([*even, *wanted, *after, *(tick - 1 for tick in after)])

    def including(self, ticks: Iterable[int]) -> "PriceGrid":
        """Return the grid with these ticks added."""
        new = np.setdiff1d(np.fromiter(ticks, np.int64).clip(0, TICKS), self.ticks)
        read = _enclose(self.algorithm, [Fraction(tick, TICKS) for tick in new.tolist()])
        merged = np.concatenate([self.ticks, new])
        order = np.argsort(merged)
        points = np.concatenate([self.points, read])[order]
        return replace(self, ticks=merged[order], points=points)

    def split(self, parts: Floats) -> "PriceGrid":
        """Cut cell i into about parts[i], at round numbers so that witnesses read well."""
        new: list[int] = []
        for i in np.flatnonzero((parts > 1) & (np.diff(self.ticks) > 1)):
            start, end = int(self.ticks[i]), int(self.ticks[i + 1])
            step = round_step((end - start) / parts[i])
            new.extend(range(start - start % step + step, end, step))
        return self.including(new)

    def refined(self, blur: Floats, tolerance: float, most: int) -> tuple["PriceGrid", float]:
        """Cut the cells that blur more than the tolerance, which tightens when few of them do."""
        tolerance = min(tolerance, blur.max() / 2)
        parts = (blur / tolerance).clip(0, 10)
        finer = self.split(parts * min(1, most / parts.sum()))
        return finer, tolerance / 1.5 if len(finer.ticks) < 1.2 * len(self.ticks) else tolerance

    def coarseness(self, contested: NDArray[np.bool_], least: Floats, cost: Floats) -> Floats:
        """Return how much each cell blurs the bounds of the `contested` cells at and after it.

        `least` and `cost` bound, from below and from above, what a run is worth at each node.
        """
        theta = float(self.algorithm.theta)
        spread = np.log(np.minimum(self.cell_high, 2 * theta) / self.cell_low)
        spread[self.cell_low == theta] = 0
        growth = np.fmax(np.log(least[1:] / least[:-1]), np.log(cost[1:] / cost[:-1]))
        curved = np.logical_or.accumulate(self.cell_high > 1)
        stake = np.minimum.accumulate(np.where(contested, least[1:], np.inf)[::-1])[::-1]
        blur = np.fmax(spread, np.where(curved, growth, 0)).clip(0, 1e6)
        weighted: Floats = blur * np.sqrt(least[1:] / stake)
        weighted[np.diff(self.ticks) == 1] = 0
        return weighted

    @property
    def idle(self) -> float:
        """What an empty knapsack earns."""
        return self.salvage * TICKS

    def index(self, tick: int) -> int:
        """Return the index of the first node at or after this tick."""
        return int(np.searchsorted(self.ticks, tick))

    def z(self, index: int) -> Fraction:
        """Return the utilization at a node."""
        return Fraction(int(self.ticks[index]), TICKS)

    @property
    def high(self) -> Floats:
        return self.points[:, 1]

    @cached_property
    def cell_low(self) -> Floats:
        return self._over_cells(np.minimum, 0)

    @cached_property
    def cell_high(self) -> Floats:
        return self._over_cells(np.maximum, 1)

    @property
    def rising(self) -> NDArray[np.bool_]:
        """The cells in which the price certainly does not fall."""
        cells = np.searchsorted(self.ticks, self.off_grid_ticks)
        plain = np.bincount(cells, minlength=len(self.ticks) - 1) <= 1
        ends = (self.points[:-1, 0] == self.cell_low) & (self.high[1:] == self.cell_high)
        rising: NDArray[np.bool_] = plain & ends & (self.high[:-1] < self.points[1:, 0])
        return rising

    def _over_cells(self, extreme: np.ufunc, column: int) -> Floats:
        """Return the extreme of one column over each cell's ends and the landmarks inside it."""
        cells: Floats = extreme(self.points[:-1, column], self.points[1:, column])
        extreme.at(
            cells, np.searchsorted(self.ticks, self.off_grid_ticks), self.off_grid[:, column]
        )
        return cells


def round_step(most: float) -> int:
    """Return the greatest of 1, 2, 5, 10, 20, ... that is at most this, or 1 if none is."""
    power: int = 10 ** math.floor(math.log10(max(most, 1)))
    return next((power * digit for digit in (5, 2) if power * digit <= most), power)
