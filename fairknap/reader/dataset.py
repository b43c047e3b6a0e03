"""A file's items: their numbers, their capacity, and the odd ones that need no decision."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from algorithms.engine.columns import MARGIN, Column, Flags, Rows
from algorithms.engine.items import Items
from algorithms.engine.sums import exact_sum
from algorithms.errors import InputError, worded
from algorithms.rationals import brief, rational
from fairknap.reader.arrivals import arrivals, holds_numbers, warnings
from fairknap.reader.capacity import GivenCapacity, capacity_of, point_remark
from fairknap.reader.cells import ITEM_ROLES, Cells, Texts, listed, quoted, some
from fairknap.reader.numerals import Numerals, Place, column_of, combine, decimal_mark, read_column
from fairknap.reader.units import PLAIN, common_kind, rate_units


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """What `read` found: `size` items, a `capacity`, and `notes` on how it understood them.

    `items` holds those that are worth something, weigh something and fit on their own, and
    numbers[i] is the 0-based number in the file of items[i]. The `free` items weigh nothing and
    are worth `free_value` together. If `rearranged`, by counts or by an order, a number may
    recur and the numbers need not rise. Where the weights are floats printed in full, `unrounded`
    holds the items with the short decimals that those floats stand for.
    """

    name: str
    size: int
    capacity: Fraction
    notes: tuple[str, ...]
    items: Items
    numbers: Rows
    free: Rows
    free_value: Fraction
    worthless: Rows
    too_heavy: Rows
    places: Sequence[int]
    unit: str
    rearranged: bool = False
    unrounded: Items | None = None

    def __repr__(self) -> str:
        return heading(self.name, self.size, self.notes)

    def place(self, row: int) -> str:
        """Return where items[row] stands in the file."""
        return f"{self.unit} {self.places[self.numbers[row]]}"

    def in_file(self, rows: Sequence[int] | Rows) -> tuple[int, ...]:
        """Return the file's numbers for a packing of `items`, together with the free items."""
        packed = self.numbers[np.asarray(rows, dtype=np.intp)]
        return tuple(self._shared_numbers[np.sort(np.concatenate((packed, self.free)))])

    @cached_property
    def _shared_numbers(self) -> NDArray[np.object_]:
        """One int for each item, where seven packings of a million would make seven million."""
        return np.arange(len(self.places)).astype(object)


def heading(name: str, size: int, notes: Sequence[str]) -> str:
    """Return a line on what was read, with the notes on it beneath."""
    wrapper = textwrap.TextWrapper(79, "  ", "  ", break_on_hyphens=False)
    return "\n".join((f"{name}: {size:,} item{'s' * (size != 1)}", *map(wrapper.fill, notes)))


def _values_and_weights(cells: Cells, mark: str) -> tuple[Numerals, Numerals, list[str]]:
    """Return the values, the weights, and notes about their units."""
    read = {role: column_of(cells, role, mark) for role in cells.columns if role in ITEM_ROLES}
    notes = [note for role, column in read.items() if (note := _unit_note(role, column))]
    if "density" not in read:
        return read["value"], read["weight"], notes
    density = read["density"]
    stated = f"{cells.header.name('density')} ({cells.header.under('density')}) {density.unit.name}"
    rate = dict(zip(("value", "weight"), rate_units(stated), strict=True))
    role = "value" if "value" in read else "weight"
    ours, theirs = read[role].unit, rate[role]
    if read[role].mixed or (
        PLAIN not in (ours, theirs)
        and (
            common_kind((ours.kind, theirs.kind)) is None
            or ours.size * ours.scale != theirs.size * theirs.scale
        )
    ):
        units = listed([unit.name for unit in read[role].written or (ours,)])
        raise InputError(
            f"the {role} is in {units}, but the density is {quoted(cells.header.name('density'))}; "
            "write both in the same unit"
        )
    if role == "weight":
        products = combine(density, read["weight"])
        return read_column(products, "value (density × weight)", cells.place), read["weight"], notes
    if len(zeros := np.flatnonzero(density.floats == 0)):
        raise InputError(f"{cells.place(zeros[0])}: a density of 0 leaves the weight unknown")
    quotients = combine(read["value"], density, divide=True)
    weights = read_column(quotients, "weight (value / density)", cells.place)
    return read["value"], replace(weights, unit=rate["weight"]), notes


def _unit_note(role: str, column: Numerals) -> str | None:
    unit = column.unit
    others = [each.name for each in column.written if each not in (unit, PLAIN)]
    if others:
        target = quoted(unit.name) if unit.name else "plain numbers"
        return f"Converted each {role} in {listed(others)} to {target}."
    return f"Each {role} is in {quoted(unit.name)}." if column.written else None


def _unrounded(weights: Numerals, capacity: Fraction) -> tuple[Fraction, str] | None:
    """Return the short capacity and a note, if short decimals were printed as floats in full."""
    examples: list[tuple[str, float]] = []
    for row in np.flatnonzero(weights.long).tolist():
        if "/" in weights.texts[row] or not _has_short_form(weights.floats[row]):
            return None
        examples = examples or [(weights.texts[row], float(weights.floats[row]))]
    short = rational(float(capacity)) if _has_short_form(float(capacity)) else capacity
    if short != capacity:
        examples.append((brief(capacity, 25), float(capacity)))
    if not examples:
        return None
    return short, (
        f"{quoted(examples[0][0])} looks like {examples[0][1]!r} printed as a binary float. It is "
        "read as written, so rounding can cost an exact fill; save with fewer digits (%.15g)."
    )


def _has_short_form(number: float) -> bool:
    return float(f"{number:.12g}") == number


def _heavier(weights: Numerals, capacity: Fraction) -> Flags:
    limit = float(capacity)
    heavier = weights.floats > limit
    close = np.flatnonzero(np.abs(weights.floats - limit) <= limit * MARGIN)
    heavier[close] = [weights.exact(row) > capacity for row in close.tolist()]
    return heavier


def _last_row_warning(cells: Cells, *columns: Numerals) -> Iterator[str]:
    last = len(cells.places) - 1
    if last >= 2 and all(
        math.isclose(column.floats[-1], column.floats[:-1].sum(), rel_tol=1e-6)
        for column in columns
    ):
        yield (
            f"Took {cells.place(last)} for an item, though it is the sum of those before it; "
            "remove it if it is a total."
        )


def _shown_decimal_mark(cells: Cells, capacity_is_given: bool) -> tuple[str, list[str]]:
    evidence: list[tuple[Texts, Place]] = [
        (texts, cells.place)
        for role, texts in cells.columns.items()
        if role != "order" or holds_numbers(texts)
    ]
    if not capacity_is_given:
        stated = cells.statements
        evidence.append(([each.text for each in stated], lambda i: stated[i].place))
    return decimal_mark(evidence, cells.separator)


def assemble(
    cells: Cells, name: str, given: GivenCapacity | None, mark: str | None = None
) -> Dataset:
    """Read the numbers in the cells, with the given decimal mark or the one that they show."""
    if not len(cells.places):
        raise InputError("it holds no items")
    notes = [*cells.notes, *warnings(cells)]
    if mark is None:
        mark, remarks = _shown_decimal_mark(cells, given is not None)
        notes += remarks
    values, weights, on_units = _values_and_weights(cells, mark)
    capacity, origin = capacity_of(cells, given, weights, mark)
    if given is not None:
        notes += point_remark(given.text, mark)
    rows, on_arrivals = arrivals(cells, mark)
    notes += [*on_units, *on_arrivals, origin, *_last_row_warning(cells, values, weights)]

    worthless = values.floats == 0
    free = (weights.floats == 0) & ~worthless
    too_heavy = _heavier(weights, capacity) & ~worthless
    present = np.bincount(rows, minlength=len(cells.places))
    for flags, fate in (
        (free, "Weight 0, so taken by every algorithm and by the optimum"),
        (worthless, "Value 0, so never taken"),
        (too_heavy, "Heavier than the capacity, so never taken"),
    ):
        if places := [cells.places[i] for i in np.flatnonzero(flags * present).tolist()]:
            notes.append(f"{fate}: {some(cells.unit, places)}.")
    numbers = rows[~(free | worthless | too_heavy)[rows]]
    unrounded = None
    if rounding := _unrounded(weights, capacity):
        notes.append(rounding[1])
        short = Numerals(weights.floats, np.zeros_like(weights.long))
        fitting = rows[~(free | worthless | _heavier(short, rounding[0]))[rows]]
        unrounded = _items_of(values.only(fitting), short.only(fitting), rounding[0])
    free_values = (values.exact(i) * int(present[i]) for i in np.flatnonzero(free).tolist())
    return Dataset(
        name=name,
        size=len(rows),
        capacity=capacity,
        notes=tuple(map(worded, notes)),
        items=_items_of(values.only(numbers), weights.only(numbers), capacity),
        numbers=numbers,
        free=rows[free[rows]],
        free_value=exact_sum([(0, 1), *(x.as_integer_ratio() for x in free_values)]),
        worthless=rows[worthless[rows]],
        too_heavy=rows[too_heavy[rows]],
        places=cells.places,
        unit=cells.unit,
        rearranged=not cells.columns.keys().isdisjoint(("count", "order")),
        unrounded=unrounded,
    )


@dataclass(frozen=True, eq=False)
class _Pairs(Mapping[int, tuple[Fraction, Fraction]]):
    """The exact value and weight of each `long` row, built on demand, since few are needed."""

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
    """A column that adds up its numbers from their text."""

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
    """Items whose numbers have more digits than a float holds, and so keep their text.

    Each column stands alone, so that long values leave short weights their whole-number grid.
    """

    columns: tuple[Numerals, Numerals] = field(kw_only=True, repr=False)

    @cached_property
    def value_column(self) -> Column:
        return _column(self.columns[0])

    @cached_property
    def weight_column(self) -> Column:
        return _column(self.columns[1])


def _items_of(values: Numerals, weights: Numerals, capacity: Fraction) -> Items:
    long, columns = values.long | weights.long, (values, weights)
    if not long.any():
        return Items(values.floats, weights.floats, capacity)
    return _TextItems(
        values.floats, weights.floats, capacity, _Pairs(columns, long), columns=columns
    )
