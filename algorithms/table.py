"""A threshold algorithm whose price is a table of steps."""

from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from algorithms.errors import InputError
from algorithms.model import Known
from algorithms.rationals import rational
from algorithms.reals import Real
from algorithms.threshold import Piece, Threshold


@dataclass(frozen=True)
class PriceTable(Threshold):
    """Rows of (z, price). Each price holds from its z up to the next row's."""

    name = "table"
    prices: tuple[tuple[Fraction, Fraction], ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.prices, list | tuple) or not all(
            isinstance(row, list | tuple) and len(row) == 2 for row in self.prices
        ):
            raise InputError("a price table must be a list of [z, price] pairs")
        rows = tuple((rational(z, "a z"), rational(p, "a price")) for z, p in self.prices)
        if not rows or rows[0][0] != 0:
            raise InputError("a price table must start at z = 0")
        if rows[-1][0] > 1 or any(a[0] >= b[0] for a, b in pairwise(rows)):
            raise InputError("the z of a price table must increase, and stay within [0, 1]")
        if any(price < 0 for _, price in rows):
            raise InputError("the prices of a price table must be 0 or more")
        object.__setattr__(self, "prices", rows)

    @cached_property
    def non_decreasing(self) -> bool:
        return all(a[1] <= b[1] for a, b in pairwise(self.prices))

    @property
    def shape_is_known(self) -> bool:
        return True

    @cached_property
    def landmarks(self) -> list[Fraction]:
        return [z for z, _ in self.prices]

    def price(self, z: Fraction) -> Real:
        return self.prices[bisect_right(self.prices, z, key=lambda row: row[0]) - 1][1]

    def pieces(self) -> tuple[Piece, ...]:
        return tuple(Piece(float(z), float(price), 0.0) for z, price in self.prices)

    def proved(self) -> Known:
        return Known(steps=self.prices)

    def _known_of_subclass(self) -> Known:
        return self.proved() if type(self).price is PriceTable.price else Known()
