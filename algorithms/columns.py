"""A column of positive numbers that is held in floats and can still be read exactly."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]
Flags = NDArray[np.bool_]
Integers = NDArray[Any]
"""int64, or Python integers where those would overflow."""

MARGIN = 2.0**-46
"""A relative error that covers a stored float, or a quotient of two, with room to spare.

A stored float may be 16 roundings (of 2**-53 each) from its number, and this is 128.
"""

# No two decimals of up to 15 digits share a float, so such a decimal is its float's shortest.
_SHORT = 10**15
_EXACT_POWERS_OF_TEN = 22
_SAMPLE = 32
_FEW_SPECIAL = 10_000


class Grid(NamedTuple):
    """Each number is exactly steps[i] / scale. The steps are whole, and below 10**15."""

    steps: Floats
    scale: int


def decimal_grid(floats: Floats) -> Grid | None:
    """The coarsest grid of a power of ten that holds the floats' shortest decimals."""
    places, sample = 0, floats[:_SAMPLE].tolist()
    while True:
        for number in sample:
            exponent = int(Decimal(repr(number)).as_tuple().exponent)
            places = max(places, 0 if number.is_integer() else -exponent)
            if places > _EXACT_POWERS_OF_TEN or number * 10.0**places >= _SHORT:
                return None
        power = float(10**places)
        if float(floats.max(initial=0)) * power >= _SHORT:
            return None
        steps = np.rint(floats * power)
        sample = floats[steps / power != floats][:_SAMPLE].tolist()
        if not sample:
            return Grid(steps, 10**places)


def times(numbers: Integers, factor: Integers | int) -> Integers:
    """The exact product of positive integers."""
    small = isinstance(factor, int) and numbers.dtype != object
    if not small or factor * int(numbers.max(initial=1)) >= 2**63:
        numbers = numbers.astype(object, copy=False)
    return numbers * factor


@dataclass(frozen=True, eq=False)
class Column:
    """Each float stands for its shortest decimal, but a `special` row stands for look_up(row)."""

    floats: Floats
    special: Flags | None
    look_up: Callable[[int], Fraction]

    def __getitem__(self, row: int) -> Fraction:
        if self.special is not None and self.special[row]:
            return self.look_up(int(row))
        return Fraction(Decimal(repr(float(self.floats[row]))))

    @cached_property
    def grid(self) -> Grid | None:
        """The whole column in whole numbers, where that is cheap to find and they are short."""
        if self.special is None:
            return decimal_grid(self.floats)
        rows = np.flatnonzero(self.special)
        if len(rows) > _FEW_SPECIAL:
            return None
        plain = decimal_grid(np.where(self.special, 0, self.floats))
        if plain is None:
            return None
        numbers, scale = [self[row] for row in rows.tolist()], plain.scale
        largest = float(self.floats[rows].max())
        for number in numbers:
            scale = math.lcm(scale, number.denominator)
            if scale >= _SHORT or scale * largest >= _SHORT:
                return None
        steps = plain.steps * (scale // plain.scale)
        steps[rows] = [int(number * scale) for number in numbers]
        return Grid(steps, scale) if steps.max() < _SHORT else None

    def terms(self, rows: Rows) -> tuple[Integers, Integers | int]:
        """The numerators of some rows, and their denominators or the one that they share."""
        floats = self.floats[rows]
        special = np.flatnonzero(self.special[rows]) if self.special is not None else rows[:0]
        if not len(special) and (grid := decimal_grid(floats)):
            return grid.steps.astype(np.int64), grid.scale
        floats[special] = 1
        distinct, places = np.unique(floats, return_inverse=True)
        ratios = [Decimal(repr(number)).as_integer_ratio() for number in distinct.tolist()]
        table = np.array(ratios, dtype=object).reshape(-1, 2)
        tops, bottoms = table[places, 0], table[places, 1]
        for place, row in zip(special.tolist(), rows[special].tolist(), strict=True):
            tops[place], bottoms[place] = self.look_up(row).as_integer_ratio()
        return tops, bottoms

    def total(self, rows: Rows) -> Fraction:
        """The exact sum of some rows."""
        tops: dict[int, int] = defaultdict(int)
        if self.special is not None:
            for row in rows[self.special[rows]].tolist():
                top, bottom = self.look_up(row).as_integer_ratio()
                tops[bottom] += top
            rows = rows[~self.special[rows]]
        floats = self.floats[rows]
        if len(rows) > 2 * _SAMPLE and (grid := decimal_grid(floats)):
            plain = Fraction(sum(grid.steps.astype(np.int64).tolist()), grid.scale)
        else:
            # Floats span fewer than 700 decimal places, so nothing is rounded.
            with localcontext(prec=1000):
                plain = Fraction(sum(map(Decimal, map(repr, floats.tolist()))))
        return sum((Fraction(top, bottom) for bottom, top in tops.items()), plain)

    def signs(self, rows: Rows, bound: Fraction) -> Integers:
        """The sign of number - bound for some rows, for a positive bound."""
        tops, bottoms = self.terms(rows)
        return signs(times(tops, bound.denominator), bottoms * bound.numerator)


def signs(left: Integers, right: Integers | int) -> Integers:
    """The sign of left - right."""
    return (left > right).astype(np.int8) - (left < right)
