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

from algorithms.engine.sums import exact_sum

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]
Flags = NDArray[np.bool_]
Integers = NDArray[Any]
"""int64, or Python integers where those would overflow."""

MARGIN = 2.0**-46
"""A relative error that covers a stored float, or a quotient of two, with room to spare.

A stored float may be 16 roundings (of 2**-53 each) from its number, and this is 128.
"""

CHUNK = 1 << 14
"""How many rows to take at a time, so that the temporary arrays stay in the processor's cache."""

# No two decimals of up to 15 digits share a float, so such a decimal is its float's shortest.
_SHORT = 10**15
_EXACT_POWERS_OF_TEN = 22
_POWERS = np.array([float(10**places) for places in range(280)])
_POWER_ERRORS = np.array([float(10**places - int(power)) for places, power in enumerate(_POWERS)])
_TENS = np.array([10**places for places in range(350)], dtype=object)
_SAMPLE = 32
_FEW = 200
_FEW_SPECIAL = 10_000


class Grid(NamedTuple):
    """Each number is exactly steps[i] / scale. The steps are whole, and below 10**15."""

    steps: Floats
    scale: int


def decimal_grid(floats: Floats) -> Grid | None:
    """Return the coarsest grid of a power of ten that holds the floats' shortest decimals."""
    places, sample = 0, floats[:_SAMPLE].tolist()
    while True:
        for number in sample:
            places = max(places, 0 if number.is_integer() else _printed(number)[1])
            if places > _EXACT_POWERS_OF_TEN or number * 10.0**places >= _SHORT:
                return None
        power = float(10**places)
        if float(floats.max(initial=0)) * power >= _SHORT:
            return None
        steps = np.rint(floats * power)
        sample = floats[steps / power != floats][:_SAMPLE].tolist()
        if not sample:
            return Grid(steps, 10**places)


def shortest_decimals(floats: Floats) -> tuple[Integers, Integers]:
    """Return what `repr` prints for each float, as digits / 10**places, ten times as fast."""
    places = np.clip(16 - np.floor(np.log10(floats)), 0, len(_POWERS) - 1).astype(np.int64)
    power, bounded = _POWERS[places], np.minimum(floats, 1e17)
    # Dekker's product: high + low is the float with 17 digits before the point, to within 1e-13.
    high = bounded * power
    (a, b), (c, d) = _halves(bounded), _halves(power)
    low = ((a * c - high) + a * d + b * c) + b * d + bounded * _POWER_ERRORS[places]
    whole, reach = high.astype(np.int64), np.spacing(bounded) / 2 * power
    # Below a power of two the floats are twice as close, which `reach` does not allow for.
    doubtful = (high <= 1e16) | (high >= 1e17) | (np.frexp(floats)[0] == 0.5)
    digits = whole.copy()
    for step in (1, 10, 100):
        offset = whole % step + low
        nearest = np.rint(offset / step) * step
        miss = np.abs(offset - nearest)
        doubtful |= (np.abs(miss - reach) < 1e-9) | (np.abs(miss - step / 2) < 1e-9)
        np.copyto(digits, whole - whole % step + nearest.astype(np.int64), where=miss < reach)
    distinct, copies = np.unique(floats[doubtful], return_inverse=True)
    printed = np.array([_printed(number) for number in distinct.tolist()], dtype=np.int64)
    digits[doubtful], places[doubtful] = printed.reshape(-1, 2)[copies].T
    return digits, places


def _halves(floats: Floats) -> tuple[Floats, Floats]:
    """Split each float into two of 26 bits, whose products are exact."""
    scaled = floats * (2.0**27 + 1)
    high = scaled - (scaled - floats)
    return high, floats - high


def _printed(number: float) -> tuple[int, int]:
    """Return the digits that `repr` prints, and how many of them follow the point."""
    mantissa, _, exponent = repr(number).partition("e")
    whole, _, fraction = mantissa.partition(".")
    return int(whole + fraction), len(fraction) - int(exponent or 0)


def times(numbers: Integers, factor: Integers | int) -> Integers:
    """Multiply positive integers exactly."""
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
        """Return the numerators of some rows, and their denominators or the one they share."""
        floats = self.floats[rows]
        special = np.flatnonzero(self.special[rows]) if self.special is not None else rows[:0]
        if not len(special) and (grid := decimal_grid(floats)):
            return grid.steps.astype(np.int64), grid.scale
        floats[special] = 1
        digits, places = shortest_decimals(floats)
        tops, bottoms = digits.astype(object), _TENS[np.maximum(places, 0)]
        tops[places < 0] *= _TENS[-places[places < 0]]
        for place, row in zip(special.tolist(), rows[special].tolist(), strict=True):
            tops[place], bottoms[place] = self.look_up(row).as_integer_ratio()
        return tops, bottoms

    def total(self, rows: Rows) -> Fraction:
        """Return the exact sum of some rows."""
        tops: dict[int, int] = defaultdict(int)
        if self.special is not None:
            for row in rows[self.special[rows]].tolist():
                top, bottom = self.look_up(row).as_integer_ratio()
                tops[bottom] += top
            rows = rows[~self.special[rows]]
        floats = self.floats[rows]
        if len(rows) <= _FEW:
            # Floats span fewer than 700 decimal places, so nothing is rounded.
            with localcontext(prec=1000):
                plain = Fraction(sum(map(Decimal, map(repr, floats.tolist()))))
        elif grid := decimal_grid(floats):
            plain = Fraction(_sum(grid.steps.astype(np.int64)), grid.scale)
        else:
            plain = Fraction(0)
            for first in range(0, len(floats), CHUNK):
                digits, places = shortest_decimals(floats[first : first + CHUNK])
                for place in np.unique(places).tolist():
                    plain += _sum(digits[places == place]) / Fraction(10) ** place
        if not tops:
            return plain
        return exact_sum([plain.as_integer_ratio(), *zip(tops.values(), tops, strict=True)])

    def signs(self, rows: Rows, bound: Fraction) -> Integers:
        """Return the sign of number - bound for some rows, for a positive bound."""
        tops, bottoms = self.terms(rows)
        return signs(times(tops, bound.denominator), bottoms * bound.numerator)


def _sum(numbers: Integers) -> int:
    """Add up int64 numbers, in two halves that cannot overflow."""
    return (int((numbers >> 31).sum()) << 31) + int((numbers & (1 << 31) - 1).sum())


def signs(left: Integers, right: Integers | int) -> Integers:
    """Return the sign of left - right."""
    return (left > right).astype(np.int8) - (left < right)
