"""From the rows of a text table or a sheet to its cells."""

import re
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice

from algorithms.errors import InputError
from fairknap.reading.around import Surroundings, mentions_capacity, several
from fairknap.reading.columns import (
    ITEM_ROLES,
    Cells,
    Header,
    Hints,
    choose,
    describe,
    folded,
    names_capacity,
    quoted,
    some,
)
from fairknap.reading.numerals import is_number
from fairknap.reading.rows import (
    HEAD,
    Row,
    column_names,
    filled,
    find_header,
    is_unit,
    no_header,
    runs_across,
    texts_of,
)
from fairknap.reading.source import check_count
from fairknap.reading.sums import floats_of
from fairknap.reading.totals import NO_TOTALS, Labels, without_totals

__all__ = ["HEAD", "Row", "filled", "find_header", "read_table"]

_DIGITS = frozenset("0123456789")
_REMARKS = re.compile(r"|notes?|comments?|remarks?|description")
_THOUSANDS = re.compile(r"\D?[1-9]\d{0,2}[, ]\d{3}(\.\d+)?")
_NAME_THEM = "put a header such as 'value weight' above the items"


def read_table(rows: Iterable[Row], hints: Hints, separator: str | None = None) -> Cells:
    """The cells of a table. Every row that is not blank is an item, is noted, or is an error."""
    rows = iter(rows)
    head = list(islice(filled(rows), HEAD))
    if across := runs_across(head, hints):
        raise InputError(
            f"its items run across, with their names down the first column from row {across[0][0]}"
            "; transpose it, so that each item has a row"
        )
    if (start := find_header(head, hints)) is None:
        raise no_header(head, hints)
    body = head[start + 1 :]
    names = column_names(head[start][1] if start >= 0 else [], body, hints, separator)
    places = choose(names, hints)
    around = Surroundings(names, places, hints, separator, body[0][0] if body else head[-1][0])
    around.above(head[: start if any(names) else start + 1])
    units: list[str] = []
    if body and any(names) and all(map(is_unit, body[0][1])):
        number, units = body.pop(0)
        around.skipped["units or a rule under the header"].append(number)
    if not any(names):
        _check_direction(body, separator)

    cells, labels = _gather(_items(chain(body, rows), around), around)
    notes = [describe(names, places), *_strays(body, around)]
    if not any(names):
        notes += _first_row(cells)
    if not around.no_totals:
        escape = f"put the line '# {NO_TOTALS}' at the top"
        cells, totals = without_totals(cells, labels, escape)
        if totals:
            around.skipped["totals"] = sorted(around.skipped["totals"] + totals)
    notes += around.close(cells.places)
    return replace(
        cells,
        notes=tuple(notes),
        mentions_capacity=around.mentioned or any(map(mentions_capacity, names)),
        statements=tuple(around.statements.values()),
        header=Header(names, places, (units + [""] * len(names))[: len(names)] if units else ()),
    )


def _items(rows: Iterable[Row], around: Surroundings) -> Iterator[Row]:
    """The rows that hold items or totals, each as wide as the header."""
    names, places = around.names, around.places
    i, j = (place for role, place in places.items() if role in ITEM_ROLES)
    width, last = len(names), None
    uneven = _Uneven(names, places, around.separator)
    for row in rows:
        cells = row[1]
        if (
            len(cells) != width
            or cells[i][:1] not in _DIGITS
            or cells[j][:1] not in _DIGITS
            or cells[0][:1] in ("#", "/")
        ):
            if around.takes(*row, last):
                continue
            if len(cells) != width:
                last = row[0], uneven.fitted(*row)
                yield last
                continue
        if uneven.spare:
            uneven.see(row)
        yield (last := row)
    around.check_named()


def _gather(items: Iterator[Row], around: Surroundings) -> tuple[Cells, Labels]:
    places = around.places
    columns: dict[str, list[str]] = {role: [] for role in places if role != "capacity"}
    numbers, labels = array("q"), Labels()
    while batch := list(islice(items, 256)):
        at, rows = zip(*batch, strict=True)
        table = list(zip(*rows, strict=True))
        labels.add(len(numbers), [x for i, x in enumerate(table) if i not in places.values()])
        numbers.extend(at)
        for role, texts in columns.items():
            texts.extend(table[places[role]])
        if (k := places.get("capacity")) is not None:
            for text in filter(str.strip, dict.fromkeys(table[k])):
                around.state(text, at[table[k].index(text)], around.names[k])
    check_count(len(numbers))
    return Cells(columns, numbers, "row", {}, (), around.separator), labels


class _Uneven:
    """Rows may leave out text at their end, so long as no number can have slipped a column."""

    def __init__(self, names: list[str], places: Mapping[str, int], separator: str | None) -> None:
        self.names, self.places, self.separator = names, places, separator
        self.last = max(i for role, i in places.items() if role in ITEM_ROLES)
        self.spare = [i for i in range(self.last + 1, len(names)) if i not in places.values()]
        """The unused columns at the end in which no number has been seen."""
        self.numeric: dict[int, Row] = {}
        self.shortest: Row | None = None

    def see(self, row: Row) -> None:
        cells = row[1]
        for i in self.spare:
            if i < len(cells) and cells[i][:1] in _DIGITS and is_number(cells[i]):
                self.numeric[i] = row
        if self.numeric:
            self.spare = [i for i in self.spare if i not in self.numeric]
            self._check()

    def _check(self) -> None:
        if self.shortest is None:
            return
        number, short = self.shortest
        for i, (other, cells) in self.numeric.items():
            if i >= len(short):
                raise InputError(
                    f"row {number} has {len(short)} cells and row {other} has {len(cells)}, so "
                    f"numbers may have slipped a column: {self._shown(cells)}{self._cause()}"
                    "; give each row all of its cells, even empty ones"
                )

    def _shown(self, cells: list[str]) -> str:
        return quoted((self.separator or ",").join(cells))

    def _cause(self) -> str:
        mark = {",": "a comma", " ": "a space"}.get(self.separator or "")
        return f"; a number or a text with {mark} in it needs quotes" if mark else ""

    def fitted(self, number: int, cells: list[str]) -> list[str]:
        """A row as wide as the header, unless its cells may have slipped into other columns."""
        width = len(self.names)
        named = max((i + 1 for i, name in enumerate(self.names) if name.strip()), default=width)
        only_capacity_missing = len(cells) == width - 1 == self.places.get("capacity")
        if (len(cells) > width and "".join(cells[named:]).strip()) or (
            len(cells) < width and self.separator == " " and not only_capacity_missing
        ):
            raise InputError(
                f"row {number} has {len(cells)} cells where the table has {width}: "
                + self._shown(cells)
                + (self._cause() if len(cells) > width else "")
            )
        if self.last < len(cells) < (len(self.shortest[1]) if self.shortest else width):
            self.shortest = number, cells
            self._check()
        self.see((number, cells))
        return cells[:width] + [""] * (width - len(cells))


def _strays(body: Sequence[Row], around: Surroundings) -> Iterator[str]:
    """Account for what stands beside the items: a capacity, or the rest of a number."""
    names, used = around.names, around.places.values()
    spare = [i for i in range(len(names)) if i not in used]
    vague = [i for i in spare if any(names) and _REMARKS.fullmatch(folded(names[i]))]
    for number, cells in body:
        for i in (i for i in vague if i < len(cells) and cells[i]):
            text, following = cells[i], "".join(cells[i + 1 : i + 2])
            if names_capacity(text) and is_number(following):
                around.state(following, number, text)
            around.mentioned |= mentions_capacity(text) and not names[i].strip()
            joined = f"{cells[i - 1]}{around.separator}{text}"
            if i - 1 in used and _THOUSANDS.fullmatch(joined):
                raise InputError(
                    f"row {number}: {quoted(joined)} may be one number that is split over two "
                    f"columns; put it in quotes, or if it is two, give column {i + 1} a name that "
                    "says what it holds"
                )
    stray = [
        i + 1
        for i in spare
        if not names[i].strip() and any("".join(row[i : i + 1]).strip() for _, row in body)
    ]
    if stray:
        yield f"Did not use the cells under no heading, in {some('column', stray)}."


def _check_direction(body: Sequence[Row], separator: str | None) -> None:
    """Two long rows of numbers are more likely a list of values and a list of weights."""
    if len(body) in (2, 3):
        lists = [texts_of(cells) for _, cells in body]
        least = len(body) + (1 if separator is None and len(body) == 2 else 2)
        if all(len(texts) >= least and all(map(is_number, texts)) for texts in lists):
            raise InputError(
                f"its {len(body)} rows of {len(lists[0])} numbers look like a list of values and "
                "one of weights, so the items may run across; give each item a row, or give the "
                "lists as {'value': [...], 'weight': [...]}; if each row is an item, put a row of "
                "names first"
            )


def _first_row(cells: Cells) -> Iterator[str]:
    """With no header, the first row may be no item but the count and the capacity."""
    size = len(cells.places)
    columns = [texts for role, texts in cells.columns.items() if role in ITEM_ROLES]
    for counts, others in (columns, columns[::-1]) if size > 2 else ():
        at = 0
        starts: list[int] = []
        while at < size and re.fullmatch(r"[1-9][0-9]{0,8}", counts[at]) and len(starts) < 1000:
            starts.append(at)
            at += int(counts[at]) + 1
        if at != size:
            continue
        weights = floats_of(cells.columns.get("weight", others)).copy()
        capacities = floats_of([others[start] for start in starts])
        weights[starts] = 0
        if len(starts) > 1:
            if size > 3 * len(starts) and capacities.min() > weights.max():
                raise several(cells.places[starts[1]])
        elif capacities[0] >= weights.mean():
            raise InputError(
                f"{cells.place(0)} may be an item, or the count of the {size - 1:,} items below "
                f"and their capacity; if it is no item, change it to "
                f"{quoted(f'capacity {others[0]}')}, and otherwise {_NAME_THEM}"
            )
        else:
            yield f"Took {cells.place(0)} for an item, though it may be a count and a capacity."
