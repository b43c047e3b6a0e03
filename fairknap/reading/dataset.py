"""A file's items: their numbers, their capacity, and the odd ones that need no decision."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from algorithms.engine.columns import MARGIN, Flags, Rows
from algorithms.engine.items import Items
from algorithms.errors import InputError, worded
from algorithms.rationals import brief
from fairknap.reading.columns import Cells, Texts, listed, some
from fairknap.reading.numerals import Numerals, Place, combine, decimal_mark, read_column
from fairknap.reading.written import items_of


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """What `read` found: `size` items, a `capacity`, and `notes` on how it understood them.

    `items` holds those that are worth something, weigh something and fit on their own, and
    numbers[i] is the 0-based number in the file of items[i]. The `free` items weigh nothing and
    are worth `free_value` together.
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

    def __repr__(self) -> str:
        return heading(self.name, self.size, self.notes)

    def place(self, row: int) -> str:
        """Where items[row] stands in the file."""
        return f"{self.unit} {self.places[self.numbers[row]]}"

    def in_file(self, rows: Sequence[int] | Rows) -> tuple[int, ...]:
        """The file's numbers for a packing of `items`, together with the free items."""
        packed = self.numbers[np.asarray(rows, dtype=np.intp)]
        return tuple(self._shared_numbers[np.sort(np.concatenate((packed, self.free)))])

    @cached_property
    def _shared_numbers(self) -> NDArray[np.object_]:
        """One int for each item, where seven packings of a million would make seven million."""
        return np.arange(self.size).astype(object)


def heading(name: str, size: int, notes: Sequence[str]) -> str:
    """What was read, with the notes on it beneath."""
    wrapper = textwrap.TextWrapper(79, "  ", "  ", break_on_hyphens=False)
    return "\n".join((f"{name}: {size:,} item{'s' * (size != 1)}", *map(wrapper.fill, notes)))


def _values_and_weights(cells: Cells, mark: str) -> tuple[Numerals, Numerals]:
    read = {
        role: read_column(texts, role, cells.place, mark) for role, texts in cells.columns.items()
    }
    if "value" not in read:
        products = combine(read["density"], read["weight"])
        read["value"] = read_column(products, "value (density × weight)", cells.place)
    elif "weight" not in read:
        if len(zeros := np.flatnonzero(read["density"].floats == 0)):
            raise InputError(f"{cells.place(zeros[0])}: a density of 0 leaves the weight unknown")
        quotients = combine(read["value"], read["density"], divide=True)
        read["weight"] = read_column(quotients, "weight (value / density)", cells.place)
    return read["value"], read["weight"]


def _capacity(
    cells: Cells, given: Fraction | None, weights: Numerals, mark: str
) -> tuple[Fraction, str]:
    if given is not None:
        others = [text for text in cells.capacities if text.strip() != brief(given, 15)]
        over = f" (the file says {listed(others)})" if others else ""
        return given, f"Capacity {brief(given, 15)}, as given{over}."
    if not cells.capacities:
        shares = weights.floats.max() <= 1 and np.any(weights.floats % 1)
        if shares and not cells.mentions_capacity:
            return Fraction(1), (
                "Capacity 1: none is stated and no weight exceeds 1, so the weights are taken as "
                "shares (else give --capacity)."
            )
        problem = "its capacity is unclear" if cells.mentions_capacity else "no capacity is stated"
        raise InputError(f"{problem}; give --capacity")
    places = list(cells.capacities.values())
    stated = read_column(list(cells.capacities), "capacity", cells.capacity_place, mark)
    first = stated.exact(0)
    for i, place in enumerate(places):
        if stated.exact(i) != first:
            raise InputError(
                f"the capacity is {brief(first)} ({places[0]}) and also "
                f"{brief(stated.exact(i))} ({place}); give --capacity"
            )
    if first == 0:
        raise InputError(f"{places[0]}: the capacity must be positive, not 0")
    return first, f"Capacity {brief(first, 15)}, from {places[0]}."


def _heavier(weights: Numerals, capacity: Fraction) -> Flags:
    limit = float(capacity)
    heavier = weights.floats > limit
    close = np.flatnonzero(np.abs(weights.floats - limit) <= limit * MARGIN)
    heavier[close] = [weights.exact(row) > capacity for row in close.tolist()]
    return heavier


def _doubts(cells: Cells, *columns: Numerals) -> Iterator[str]:
    last = len(cells.places) - 1
    if last >= 2 and all(
        math.isclose(column.floats[-1], column.floats[:-1].sum(), rel_tol=1e-6)
        for column in columns
    ):
        yield (
            f"Took {cells.place(last)} for an item, though it is the sum of those before it; "
            "remove it if it is a total."
        )


def assemble(
    cells: Cells, name: str, capacity: Fraction | None, mark: str | None = None
) -> Dataset:
    """Read the numbers in the cells, with the given decimal mark or the one that they show."""
    if not len(cells.places):
        raise InputError("it holds no items")
    notes = list(cells.notes)
    if mark is None:
        evidence: list[tuple[Texts, Place]] = [
            (texts, cells.place) for texts in cells.columns.values()
        ]
        if capacity is None:
            evidence.append((list(cells.capacities), cells.capacity_place))
        mark, remarks = decimal_mark(evidence, cells.separator)
        notes += remarks
    values, weights = _values_and_weights(cells, mark)
    capacity, origin = _capacity(cells, capacity, weights, mark)
    notes += [origin, *_doubts(cells, values, weights)]

    worthless = values.floats == 0
    free = (weights.floats == 0) & ~worthless
    too_heavy = _heavier(weights, capacity) & ~worthless
    for flags, fate in (
        (free, "Weight 0, so taken by every algorithm and by the optimum"),
        (worthless, "Value 0, so never taken"),
        (too_heavy, "Heavier than the capacity, so never taken"),
    ):
        if flags.any():
            places = [cells.places[i] for i in np.flatnonzero(flags).tolist()]
            notes.append(f"{fate}: {some(cells.unit, places)}.")
    numbers = np.flatnonzero(~(free | worthless | too_heavy))
    return Dataset(
        name=name,
        size=len(cells.places),
        capacity=capacity,
        notes=tuple(map(worded, notes)),
        items=items_of(values.only(numbers), weights.only(numbers), capacity),
        numbers=numbers,
        free=np.flatnonzero(free),
        free_value=sum(map(values.exact, np.flatnonzero(free).tolist()), Fraction(0)),
        worthless=np.flatnonzero(worthless),
        too_heavy=np.flatnonzero(too_heavy),
        places=cells.places,
        unit=cells.unit,
    )
