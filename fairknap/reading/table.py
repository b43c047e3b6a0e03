"""From the rows of a text table or a sheet to its cells: the header, and rows that are no items."""

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice

from algorithms.errors import InputError
from fairknap.reading.columns import (
    UNITS,
    Cells,
    Hints,
    candidates,
    choose,
    describe,
    folded,
    names_items,
    quoted,
    some,
)
from fairknap.reading.numerals import MARKS, is_number, read_column
from fairknap.reading.source import check_count

Row = tuple[int, list[str]]
"""A row's number as an editor shows it, and its cells."""

HEAD = 200
"""The header must be among this many rows, blank ones apart."""

_TOTALS = frozenset(
    spelling(word) + colon
    for word in ("total", "totals", "sum", "subtotal", "grand total", "summe", "gesamt")
    for spelling in (str.lower, str.upper, str.title, str.capitalize)
    for colon in ("", ":")
)
_DIGITS = frozenset("0123456789")
_RULE = re.compile(r"[-–=+:|]+|```\w*")
_UNIT = re.compile(r"[(\[]\D*[)\]]|[$€£¥]|units?")
_STATED_CAPACITY = re.compile(
    r"[#%/\s]*(?:knapsack\s)?capacity\s*(?:[(\[]\D*[)\]])?[\s:=,;|]+(\S.*?)[\s,;|]*", re.IGNORECASE
)


def filled(rows: Iterable[Row]) -> Iterable[Row]:
    return (row for row in rows if "".join(row[1]).strip())


def find_header(head: Sequence[Row], hints: Hints) -> int | None:
    """The index of the last row above the items, or None. It is -1 for a table with no header."""
    positions = [hints.position(role) for role in hints.columns if role != "capacity"]
    if hints.by_position:
        for index, (_, cells) in enumerate(head):
            chosen = [cells[i] for i in positions if i is not None and i < len(cells)]
            if len(chosen) == len(positions) and any(map(_is_entry, chosen)):
                return index - 1
        return None
    found = None
    for index, (_, cells) in enumerate(head):
        # A title may use the words "value" and "weight" too, so the last such row counts.
        if names_items(cells, hints) and (found is None or not _is_comment(cells)):
            found = index
        elif found is not None and sum(map(is_number, cells)) >= 2:
            break
    return found


def _is_entry(cell: str) -> bool:
    """A number, or what stands where a number failed."""
    return is_number(cell) or folded(cell).lstrip("+-#") in ("nan", "inf", "na", "n/a", "null")


def _is_comment(cells: Sequence[str]) -> bool:
    """An item's #12, a spreadsheet's #N/A and its #### for a narrow column are not comments."""
    if re.match(r"\s*(#+\s+\S|#$|//)", cells[0]):
        return True
    return bool(re.match(r"\s*#[A-Za-z][a-z]", cells[0])) and not any(map(is_number, cells))


def no_header(head: Sequence[Row], hints: Hints) -> InputError:
    """Why no row could serve as the header."""
    if not head:
        return InputError("it is empty")
    first = next((i for i, (_, row) in enumerate(head) if any(map(is_number, row[-2:]))), None)
    above = [cells for _, cells in head[: 1 if first is None else first]]
    named = [cells for _, cells in head if candidates(cells, Hints()).keys() - {"capacity"}]
    if named or above:
        try:
            choose(named[0] if named else above[-1], hints)
        except InputError as error:
            return error
    if hints.columns.keys() >= {"value", "weight"}:
        return InputError("no row has the columns that --value-column and --weight-column choose")
    return InputError(
        "no header says which column is which; give their positions, "
        "as in --value-column 1 --weight-column 2"
    )


def read_table(rows: Iterable[Row], hints: Hints, separator: str | None = None) -> Cells:
    """The cells of a table. Every row that is not blank is an item, is noted, or is an error."""
    rows = iter(rows)
    head = list(islice(filled(rows), HEAD))
    if (start := find_header(head, hints)) is None:
        raise no_header(head, hints)
    body = head[start + 1 :]
    names = _names(head[start][1] if start >= 0 else [], body, hints, separator)
    places = choose(names, hints)
    skipped: dict[str, list[int]] = defaultdict(list)
    capacities = _preamble(head[: start if any(names) else start + 1], places, skipped)
    if body and any(names) and all(map(_is_unit, body[0][1])):
        skipped["units or a rule under the header"].append(body.pop(0)[0])

    (role, i), (other_role, j) = (pair for pair in places.items() if pair[0] != "capacity")
    k, width = places.get("capacity"), len(names)
    first: list[str] = []
    second: list[str] = []
    numbers, total, last = array("q"), None, names
    for number, cells in chain(body, rows):
        if len(cells) != width or cells[i][:1] not in _DIGITS or cells[0][:1] == "#":
            if kind := _not_an_item(cells, names):
                skipped[kind].append(number)
                continue
            cells = _fitted(number, cells, names, places, separator)
        if total:
            raise InputError(
                f"row {total[0]} is labelled as a total, but items follow; remove or rename it"
            )
        if not _TOTALS.isdisjoint(cells):
            total = number, cells
            continue
        first.append(cells[i])
        second.append(cells[j])
        numbers.append(number)
        last = cells
        if k is not None and cells[k] not in capacities and cells[k].strip():
            capacities[cells[k]] = f"row {number}"
    check_count(len(numbers))
    if not total and len(numbers) > 1 and _is_total(last, first, second):
        first.pop()
        second.pop()
        skipped["totals"].append(numbers.pop())
    if total:
        if not (_is_sum(total[1][i], first) or _is_sum(total[1][j], second)):
            raise InputError(
                f"row {total[0]} is labelled as a total, but is not the sum of the rows above; "
                "remove it, or rename it if it is an item"
            )
        skipped["totals"].append(total[0])
    notes = [describe(names, places)]
    unnamed = [n for n, name in enumerate(names) if not name.strip() and n not in places.values()]
    if stray := [n + 1 for n in unnamed if any("".join(row[n : n + 1]).strip() for _, row in body)]:
        notes.append(f"Did not use the cells under no heading, in {some('column', stray)}.")
    notes += [
        f"Skipped {some('row', at)}: {kind}." for kind, at in skipped.items() if kind != _BLANK
    ]
    if not any(names) and numbers and body[0][1][0] == str(len(numbers) - 1):
        notes.append(f"Took row {numbers[0]} for an item, though it may be a count and a capacity.")
    mentioned = any("capacit" in folded(cell) for _, row in head[: start + 1] for cell in row)
    columns = {role: first, other_role: second}
    return Cells(columns, numbers, "row", capacities, tuple(notes), separator, mentioned)


def _names(
    header: list[str], body: Sequence[Row], hints: Hints, separator: str | None
) -> list[str]:
    width = len(body[0][1]) if body else len(header)
    if separator == " " and header[:1] in (["#"], ["%"]) and len(header) > width:
        return header[1:]
    if separator in (" ", "\t") and width == len(header) + 1 and _numbered(body):
        return ["", *header]
    return [""] * width if hints.by_position and len(header) != width else header


def _numbered(body: Sequence[Row]) -> bool:
    """R and pandas number the rows in a first column that has no name."""
    labels = [cells[0] for _, cells in body]
    counts = ([str(start + i) for i in range(len(labels))] for start in (0, 1))
    return len(labels) > 1 and labels in counts


def _preamble(
    rows: Sequence[Row], places: Mapping[str, int], skipped: dict[str, list[int]]
) -> dict[str, str]:
    """Note the rows above the header, and return the capacities that they state."""
    capacities = {}
    needed = [i for role, i in places.items() if role != "capacity"]
    for number, cells in rows:
        stated = _STATED_CAPACITY.fullmatch("\t".join(cells)[:200].strip())
        if stated and is_number(stated[1]):
            capacities[stated[1]] = f"row {number}"
        elif max(needed) < len(cells) and all(is_number(cells[i]) for i in needed):
            raise InputError(f"row {number} looks like an item, but stands above the header")
        else:
            skipped["above the table"].append(number)
    return capacities


def _is_unit(cell: str) -> bool:
    text = folded(cell)
    return not text or text in UNITS or bool(_UNIT.fullmatch(text) or _RULE.fullmatch(text))


_BLANK = "blank"


def _not_an_item(cells: list[str], names: list[str]) -> str | None:
    """What a row is, if it is plainly no item."""
    text = "".join(cells).strip()
    if not text:
        return _BLANK
    if len(text) >= 3 and _RULE.fullmatch(text):
        return "a rule"
    if _is_comment(cells):
        return "a comment"
    return "the header again" if cells == names else None


def _fitted(
    number: int,
    cells: list[str],
    names: list[str],
    places: Mapping[str, int],
    separator: str | None,
) -> list[str]:
    """A row as wide as the header, unless its cells may have slipped into other columns."""
    width = len(names)
    named = max((i + 1 for i, name in enumerate(names) if name.strip()), default=width)
    only_capacity_missing = len(cells) == width - 1 == places.get("capacity")
    if (len(cells) > width and "".join(cells[named:]).strip()) or (
        len(cells) < width and separator == " " and not only_capacity_missing
    ):
        cause = {",": "a comma", " ": "a space"}.get(separator or "") if len(cells) > width else ""
        raise InputError(
            f"row {number} has {len(cells)} cells where the table has {width}: "
            + quoted((separator or ",").join(cells))
            + (f"; a number or a text with {cause} in it needs quotes" if cause else "")
        )
    return cells[:width] + [""] * (width - len(cells))


def _is_total(cells: list[str], *columns: list[str]) -> bool:
    """A last row with a label like "Total (12 items)", which its two sums bear out."""
    labelled = any(word.title() in _TOTALS for word in re.findall(r"\w+", " ".join(cells)))
    return labelled and all(_is_sum(texts[-1], texts[:-1]) for texts in columns)


def _is_sum(total: str, texts: list[str]) -> bool:
    """A sheet adds its cells before it rounds them for display, so the match is loose."""
    for mark in MARKS.values():
        try:
            numbers = read_column([total, *texts], "total", str, mark).floats
        except InputError:
            continue
        if math.isclose(numbers[0], numbers[1:].sum(), rel_tol=0.01):
            return True
    return False
