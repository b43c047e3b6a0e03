"""Items whose numbers have more digits than a float holds, and so stay backed by their text.

A million fractions take seconds to build and few are needed, so each is built on demand.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction
from functools import cached_property

import numpy as np

from algorithms.engine.columns import Column, Flags, Rows
from algorithms.engine.items import Items
from fairknap.reader.numerals import Numerals


@dataclass(frozen=True, eq=False)
class _Pairs(Mapping[int, tuple[Fraction, Fraction]]):
    columns: tuple[Numerals, Numerals]
    long: Flags

    def __getitem__(self, row: int) -> tuple[Fraction, Fraction]:
        if not (0 <= row < len(self.long) and self.long[row]):
            raise KeyError(row)
        return self.columns[0].exact(row), self.columns[1].exact(row)

    def __iter__(self) -> Iterator[int]:
        return iter(np.flatnonzero(self.long).tolist())

    def __len__(self) -> int:
        return int(np.count_nonzero(self.long))


@dataclass(frozen=True, eq=False)
class _TextColumn(Column):
    numerals: Numerals

    def total(self, rows: Rows) -> Fraction:
        texts = list(map(self.numerals.texts.__getitem__, rows.tolist()))
        if "/" in "".join(texts):
            return super().total(rows)
        with localcontext(prec=MAX_PREC):
            return Fraction(sum(map(Decimal, texts)))


def _column(numerals: Numerals) -> Column:
    if not numerals.long.any():
        return Column(numerals.floats, None, numerals.exact)
    return _TextColumn(numerals.floats, numerals.long, numerals.exact, numerals)


@dataclass(frozen=True, eq=False)
class _TextItems(Items):
    """Each column stands alone, so that long values leave short weights their whole-number grid."""

    columns: tuple[Numerals, Numerals] = field(kw_only=True, repr=False)

    @cached_property
    def value_column(self) -> Column:
        return _column(self.columns[0])

    @cached_property
    def weight_column(self) -> Column:
        return _column(self.columns[1])


def items_of(values: Numerals, weights: Numerals, capacity: Fraction) -> Items:
    long, columns = values.long | weights.long, (values, weights)
    if not long.any():
        return Items(values.floats, weights.floats, capacity)
    return _TextItems(
        values.floats, weights.floats, capacity, _Pairs(columns, long), columns=columns
    )
