"""From the rows of a text table or a sheet to its cells."""

import re
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice

from algorithms.errors import InputError
from fairknap.reader.around import Surroundings, mentions_capacity
from fairknap.reader.columns import (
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
from fairknap.reader.headerless import check_direction, check_ends
from fairknap.reader.numerals import is_number
from fairknap.reader.rows import (
    HEAD,
    Row,
    column_names,
    filled,
    find_header,
    is_unit,
    no_header,
    runs_across,
    usual_width,
)
from fairknap.reader.source import check_count
from fairknap.reader.totals import NO_TOTALS, Labels, without_totals
from fairknap.reader.unit_columns import names_unit, with_units
from fairknap.reader.units import PLAIN

__all__ = ["HEAD", "Row", "filled", "find_header", "read_table"]

_DIGITS = frozenset("0123456789")
_REMARKS = re.compile(r"|notes?|comments?|remarks?|description")
_THOUSANDS = re.compile(r"\D?[1-9]\d{0,2}[, ]\d{3}(\.\d+)?")
_COMMENT = re.compile(r"\n[#/]")

_Batch = tuple[Sequence[int], Sequence[Sequence[str]]]
"""The numbers of some rows, and their columns."""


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
        check_direction(body, separator)

    cells, labels, beside = _gather(_items(chain(body, rows), around, usual_width(body)), around)
    units = (units + [""] * len(names))[: len(names)] if units else []
    strays = list(_strays(body, around))
    stated = tuple(around.statements.values())
    cells = replace(cells, header=Header(names, places, units), statements=stated)
    cells, unit_places = with_units(cells, names, beside)
    notes = [describe(names, places | unit_places), *strays]
    if around.weight_unit and cells.header.unit("weight") == PLAIN and "weight" in places:
        number, unit = around.weight_unit
        units = units or [""] * len(names)
        units[places["weight"]] = unit
        cells = replace(cells, header=Header(names, places, units))
        notes.append(f"Row {number} gives the weights' unit, {quoted(unit)}.")
    if not any(names):
        notes += check_ends(cells, body, places, hints.mark)
    if not around.no_totals:
        escape = f"put the line '# {NO_TOTALS}' at the top"
        cells, totals = without_totals(cells, labels, escape, hints.mark)
        if totals:
            around.skipped["totals"] = sorted(around.skipped["totals"] + totals)
    notes += around.close(cells.places)
    # A cell of several lines also leaves a gap in the rows' numbers.
    if not any("\n" in cell for _, row in body for cell in row):
        notes += around.gaps(cells.places)
    return replace(
        cells,
        notes=(*notes, *cells.notes),
        mentions_capacity=around.mentioned or any(map(mentions_capacity, names)),
        statements=(*cells.statements, *list(around.statements.values())[len(stated) :]),
    )


def _items(rows: Iterator[Row], around: Surroundings, usual: int) -> Iterator[_Batch]:
    """The rows that hold items or totals, each as wide as the header, some at a time."""
    names, places = around.names, around.places
    i, j = (place for role, place in places.items() if role in ITEM_ROLES)
    width, last = len(names), None
    uneven = _Uneven(names, places, around.separator, usual)
    while batch := list(islice(rows, 256)):
        at, lines = zip(*batch, strict=True)
        if set(map(len, lines)) == {width}:
            table = list(zip(*lines, strict=True))
            # Only a text that starts with a digit sorts between "0" and ":".
            plain = all(min(table[k]) >= "0" and max(table[k]) < ":" for k in (i, j))
            if plain and not _COMMENT.search("\n" + "\n".join(table[0])):
                if any(max(table[k]) >= "0" and min(table[k]) < ":" for k in uneven.spare):
                    for row in batch:
                        uneven.see(row)
                last = batch[-1]
                yield at, table
                continue
        kept = []
        for number, cells in batch:
            if (
                len(cells) != width
                or cells[i][:1] not in _DIGITS
                or cells[j][:1] not in _DIGITS
                or cells[0][:1] in ("#", "/")
            ) and around.takes(number, cells, last):
                continue
            if len(cells) == width:
                uneven.see(last := (number, cells))
            else:
                last = number, uneven.fitted(number, cells)
            kept.append(last)
        if kept:
            at, lines = zip(*kept, strict=True)
            yield at, list(zip(*lines, strict=True))
    around.check_named()


def _gather(
    batches: Iterator[_Batch], around: Surroundings
) -> tuple[Cells, Labels, dict[int, list[str]]]:
    """The used columns, what the others call the rows, and those that may hold units."""
    names, places = around.names, around.places
    columns: dict[str, list[str]] = {role: [] for role in places if role != "capacity"}
    unused = [i for i in range(len(names)) if i not in places.values()]
    beside: dict[int, list[str]] = {i: [] for i in unused if names_unit(names[i])}
    # What stands to the right of the table, under no heading, names no row.
    last = max(i for role, i in places.items() if role in ITEM_ROLES)
    naming = [i for i in unused if i < last or names[i].strip() or not any(names)]
    numbers, labels = array("q"), Labels()
    for at, table in batches:
        labels.add(len(numbers), [table[i] for i in naming])
        numbers.extend(at)
        for role, texts in columns.items():
            texts.extend(table[places[role]])
        for i, texts in beside.items():
            texts.extend(table[i])
        if (k := places.get("capacity")) is not None:
            for text in filter(str.strip, dict.fromkeys(table[k])):
                around.state(text, at[table[k].index(text)], names[k])
    check_count(len(numbers))
    return Cells(columns, numbers, "row", {}, (), around.separator), labels, beside


class _Uneven:
    """Rows may leave out text at their end, so long as no number can have slipped a column."""

    def __init__(
        self, names: list[str], places: Mapping[str, int], separator: str | None, usual: int
    ) -> None:
        self.names, self.places, self.separator = names, places, separator
        self.usual = max(usual, len(names))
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
        # An empty last cell hides that the others have slipped.
        split = len(cells) > self.usual and any(
            _THOUSANDS.match(",".join(cells[i : i + 2])) for i in self.places.values()
        )
        if (
            split
            or (len(cells) > width and "".join(cells[named:]).strip())
            or (len(cells) < width and self.separator == " " and not only_capacity_missing)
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
