"""From the rows of a text table or a sheet to its cells."""

import re
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice

from algorithms.errors import InputError
from fairknap.reader.cells import (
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
from fairknap.reader.file_content import check_count
from fairknap.reader.header import (
    HEAD,
    Row,
    column_names,
    filled,
    find_header,
    is_unit_or_rule,
    no_header_error,
    runs_across,
    texts_of,
    usual_width,
)
from fairknap.reader.numerals import is_number
from fairknap.reader.preamble import NonItemRows, mentions_capacity, several_tables_error
from fairknap.reader.row_sums import as_table
from fairknap.reader.totals import NO_TOTALS, Labels, without_totals
from fairknap.reader.unit_columns import names_unit, with_units
from fairknap.reader.units import PLAIN

_ADD_HEADER = "put a header such as 'value weight' above the items"
_COUNT = re.compile(r"[1-9][0-9]{0,8}")
_IDS = (["0", "1"], ["1", "2"])
_DIGITS = frozenset("0123456789")
_REMARKS = re.compile(r"|notes?|comments?|remarks?|description")
_THOUSANDS = re.compile(r"\D?[1-9]\d{0,2}[, ]\d{3}(\.\d+)?")
_COMMENT = re.compile(r"\n[#/]")

_Batch = tuple[Sequence[int], Sequence[Sequence[str]]]
"""The numbers of some rows, and their columns."""


def read_table(rows: Iterable[Row], hints: Hints, separator: str | None = None) -> Cells:
    """Return a table's cells. Every row that is not blank is an item, is noted, or is an error."""
    rows = iter(rows)
    head = list(islice(filled(rows), HEAD))
    if across := runs_across(head, hints):
        raise InputError(
            f"its items run across, with their names down the first column from row {across[0][0]}"
            "; transpose it, so that each item has a row"
        )
    if (start := find_header(head, hints)) is None:
        raise no_header_error(head, hints)
    body = head[start + 1 :]
    names = column_names(head[start][1] if start >= 0 else [], body, hints, separator)
    places = choose(names, hints)
    others = NonItemRows(names, places, hints, separator, body[0][0] if body else head[-1][0])
    others.read_preamble(head[: start if any(names) else start + 1])
    units: list[str] = []
    if body and any(names) and all(map(is_unit_or_rule, body[0][1])):
        number, units = body.pop(0)
        others.skipped["units or a rule under the header"].append(number)
    if not any(names):
        _check_direction(body, separator)

    cells, labels, beside = _gather(
        _item_rows(chain(body, rows), others, usual_width(body)), others
    )
    units = (units + [""] * len(names))[: len(names)] if units else []
    strays = list(_stray_cells(body, others))
    stated = tuple(others.statements.values())
    cells = replace(cells, header=Header(names, places, units), statements=stated)
    cells, unit_places = with_units(cells, names, beside)
    notes = [describe(names, places | unit_places), *strays]
    if others.weight_unit and cells.header.unit("weight") == PLAIN and "weight" in places:
        number, unit = others.weight_unit
        units = units or [""] * len(names)
        units[places["weight"]] = unit
        cells = replace(cells, header=Header(names, places, units))
        notes.append(f"Row {number} gives the weights' unit, {quoted(unit)}.")
    if not any(names):
        notes += _check_first_and_last(cells, body, places, hints.mark)
    if not others.no_totals:
        escape = f"put the line '# {NO_TOTALS}' at the top"
        cells, totals = without_totals(cells, labels, escape, hints.mark)
        if totals:
            others.skipped["totals"] = sorted(others.skipped["totals"] + totals)
    notes += others.settle(cells.places)
    # A cell of several lines also leaves a gap in the rows' numbers.
    if not any("\n" in cell for _, row in body for cell in row):
        notes += others.gap_warnings(cells.places)
    return replace(
        cells,
        notes=(*notes, *cells.notes),
        mentions_capacity=others.mentioned or any(map(mentions_capacity, names)),
        statements=(*cells.statements, *list(others.statements.values())[len(stated) :]),
    )


def _item_rows(rows: Iterator[Row], others: NonItemRows, usual: int) -> Iterator[_Batch]:
    """Yield the rows that hold items or totals, in batches, each row as wide as the header."""
    names, places = others.names, others.places
    i, j = (place for role, place in places.items() if role in ITEM_ROLES)
    width, last = len(names), None
    ragged = _RaggedRows(names, places, others.separator, usual)
    while batch := list(islice(rows, 256)):
        at, lines = zip(*batch, strict=True)
        if set(map(len, lines)) == {width}:
            table = list(zip(*lines, strict=True))
            # Only a text that starts with a digit sorts between "0" and ":".
            plain = all(min(table[k]) >= "0" and max(table[k]) < ":" for k in (i, j))
            if plain and not _COMMENT.search("\n" + "\n".join(table[0])):
                if any(max(table[k]) >= "0" and min(table[k]) < ":" for k in ragged.spare):
                    for row in batch:
                        ragged.see(row)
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
            ) and others.claims_row(number, cells, last):
                continue
            if len(cells) == width:
                ragged.see(last := (number, cells))
            else:
                last = number, ragged.fitted(number, cells)
            kept.append(last)
        if kept:
            at, lines = zip(*kept, strict=True)
            yield at, list(zip(*lines, strict=True))
    others.check_named()


def _gather(
    batches: Iterator[_Batch], others: NonItemRows
) -> tuple[Cells, Labels, dict[int, list[str]]]:
    """Return the used columns, the rows' labels in the others, and any columns of units."""
    names, places = others.names, others.places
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
                others.state_capacity(text, at[table[k].index(text)], names[k])
    check_count(len(numbers))
    return Cells(columns, numbers, "row", separator=others.separator), labels, beside


class _RaggedRows:
    """Lets rows leave out text at their end, so long as no number can have slipped a column."""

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
        """Return the row as wide as the header, unless its cells may have slipped a column."""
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


def _stray_cells(body: Sequence[Row], others: NonItemRows) -> Iterator[str]:
    """Yield notes on cells beside the items, which may hold a capacity or part of a number."""
    names, used = others.names, others.places.values()
    spare = [i for i in range(len(names)) if i not in used]
    vague = [i for i in spare if any(names) and _REMARKS.fullmatch(folded(names[i]))]
    for number, cells in body:
        for i in (i for i in vague if i < len(cells) and cells[i]):
            text, following = cells[i], "".join(cells[i + 1 : i + 2])
            if names_capacity(text) and is_number(following):
                others.state_capacity(following, number, text)
            others.mentioned |= mentions_capacity(text) and not names[i].strip()
            joined = f"{cells[i - 1]}{others.separator}{text}"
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
    """Refuse two or three long rows with no header, which are more likely columns."""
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


def _check_first_and_last(
    cells: Cells, body: Sequence[Row], places: Mapping[str, int], mark: str | None
) -> Iterator[str]:
    """Refuse or warn if, with no header, the first or last row may be a count and a capacity."""
    size = len(cells.places)
    if size < 3:
        return
    firsts = [row[0].strip() for _, row in body[:3]]
    if 0 not in places.values() and firsts[0] == str(size - 1) and firsts[1:] in _IDS:
        raise InputError(
            f"{cells.place(0)} seems to count the {size - 1:,} numbered items below; if it is no "
            "item, delete it and give --capacity, and otherwise put a row of names first"
        )
    roles = [role for role in cells.columns if role in ITEM_ROLES]
    table = dict(zip(roles, as_table(cells, mark), strict=True))
    notes: dict[int, str] = {}
    for role, other in (roles, roles[::-1]):
        counts, weights = cells.columns[role], table.get("weight", table[other]).copy()
        at = 0
        starts: list[int] = []
        while at < size and _COUNT.fullmatch(counts[at]) and len(starts) < 1000:
            starts.append(at)
            at += int(counts[at]) + 1
        capacities = table[other]
        if at == size and len(starts) == 1:
            if capacities[0] >= weights[1:].sum() / size:
                raise InputError(
                    f"{cells.place(0)} may be an item, or the count of the {size - 1:,} items "
                    "below and their capacity; if it is no item, change it to "
                    f"{quoted(f'capacity {cells.columns[other][0]}')}, and otherwise {_ADD_HEADER}"
                )
            yield f"Took {cells.place(0)} for an item, though it may be a count and a capacity."
            continue
        for row, rest in ((0, weights[1:]), (size - 1, weights[:-1])):
            if _COUNT.fullmatch(counts[row]) and capacities[row] > rest.max():
                off = abs(int(counts[row]) - (size - 1))
                if off == 0 or (row == 0 and (other == "weight" or off <= 1 + size // 10)):
                    notes[row] = (
                        f"Warning: {cells.place(row)} is taken for an item, though "
                        f"{quoted(cells.columns[other][row])} exceeds every other weight; delete "
                        "the row if it is a count and a capacity, or a heading."
                    )
        weights[starts] = 0
        if at == size and size > 3 * len(starts) and capacities[starts].min() > weights.max():
            raise several_tables_error(cells.places[starts[1]])
    yield from notes.values()
