"""Finding a table's header among its first rows, and telling what a row or a cell looks like."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from algorithms.errors import InputError
from fairknap.reader.cells import (
    ITEM_ROLES,
    Hints,
    candidates,
    choose,
    folded,
    names_capacity,
    names_items,
)
from fairknap.reader.numerals import is_number
from fairknap.reader.units import is_unit

Row = tuple[int, list[str]]
"""A row's number as an editor shows it, and its cells."""

HEAD = 200
"""The header must be among this many rows, blank ones apart."""

_RULE = re.compile(r"[-–=+:|]+|```\w*")
_UNIT = re.compile(r"[(\[]\D*[)\]]|(?:in )?(?:[a-z]{0,2}[$€£¥₹]|%)|units?")


def filled(rows: Iterable[Row]) -> Iterable[Row]:
    """Return the rows that are not blank."""
    return (row for row in rows if "".join(row[1]).strip())


def texts_of(cells: Sequence[str]) -> list[str]:
    """Return the cells that are not blank, stripped."""
    return [text for cell in cells if (text := cell.strip())]


def is_entry(cell: str) -> bool:
    """Return whether a cell is a number, or a mark for a missing one such as NaN."""
    return is_number(cell) or folded(cell).lstrip("+-#") in ("nan", "inf", "na", "n/a", "null")


def is_comment(cells: Sequence[str]) -> bool:
    """Return whether a row is a comment. An item's #12 and a spreadsheet's #N/A are not."""
    if re.match(r"\s*(#+\s+\S|#$|//)", cells[0]):
        return True
    return bool(re.match(r"\s*#[A-Za-z][a-z]", cells[0])) and not any(map(is_number, cells))


def is_rule(cells: Sequence[str]) -> bool:
    """Return whether a row is a drawn line, such as ---."""
    text = "".join(cells).strip()
    return len(text) >= 3 and bool(_RULE.fullmatch(text))


def is_unit_or_rule(cell: str) -> bool:
    """Return whether a cell could stand in a row of units, or in a line under the header."""
    text = folded(cell)
    return not text or is_unit(cell) or bool(_UNIT.fullmatch(text) or _RULE.fullmatch(text))


def find_header(head: Sequence[Row], hints: Hints) -> int | None:
    """Return the index of the last row above the items: -1 if there is none, None if unknown."""
    if hints.by_position:
        return _above_the_numbers(head, hints)
    found = None
    for index, (_, cells) in enumerate(head):
        # A title may use the words "value" and "weight" too, so the last such row counts.
        if names_items(cells, hints) and (found is None or not is_comment(cells)):
            found = index
        elif found is not None and sum(map(is_number, cells)) >= 2:
            break
    return found


def _above_the_numbers(head: Sequence[Row], hints: Hints) -> int | None:
    positions = [i for role in ITEM_ROLES if (i := hints.position(role)) is not None]
    entries = {
        index: sum(is_entry(cells[i]) for i in positions)
        for index, (_, cells) in enumerate(head)
        if max(positions) < len(cells) and not is_comment(cells)
    }
    whole = [index for index, count in entries.items() if count == len(positions)]
    width = usual_width([head[index] for index in whole])
    for index, count in entries.items():
        cells = head[index][1]
        texts = texts_of(cells)
        numeric = all(map(is_number, texts))
        # A count, a capacity or both may stand above, bare or with a label.
        bare = numeric and (len(texts) == 1 or len(texts) == 2 == len(cells) < width)
        labelled = count < len(positions) and (
            len(cells) != width or names_capacity(texts[0]) or texts[0].endswith((":", "="))
        )
        if count and not (whole and index < whole[-1] and (bare or labelled)):
            above = index - 1
            has_units = above > 0 and all(map(is_unit_or_rule, head[above][1]))
            return above - (has_units and len(head[above - 1][1]) == len(cells))
    return None


def usual_width(rows: Sequence[Row]) -> int:
    """Return the commonest number of cells. Of two that are as common, the later row's wins."""
    widths = Counter(len(cells) for _, cells in reversed(rows))
    return widths.most_common(1)[0][0] if widths else 0


def runs_across(head: Sequence[Row], hints: Hints) -> list[Row]:
    """Return the rows if the table is transposed, with its names down the first column."""
    rows = [row for row in head if len(row[1]) > 1]
    if len(head) >= HEAD or any(names_items(cells, Hints()) for _, cells in rows):
        return []
    names = [cells[0] for _, cells in rows]
    named = Hints() if hints.by_position else hints
    if not names_items(names, named):
        return []
    places = [at[0] for role, at in candidates(names, named).items() if role in ITEM_ROLES]
    return rows if all(is_number(rows[i][1][1]) for i in places) else []


def no_header_error(head: Sequence[Row], hints: Hints) -> InputError:
    """Return the error that says why no row could serve as the header."""
    if not head:
        return InputError("it is empty")
    first = next((i for i, (_, row) in enumerate(head) if any(map(is_number, row[-2:]))), None)
    above = [cells for _, cells in head[: 1 if first is None else first]]
    named = [cells for _, cells in head if candidates(cells, Hints()).keys() & set(ITEM_ROLES)]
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


def column_names(
    header: list[str], body: Sequence[Row], hints: Hints, separator: str | None
) -> list[str]:
    """Return a name for each column, which is empty if the table gives it none."""
    rows = [row for row in body if sum(map(is_entry, row[1])) >= 2] or body
    width = usual_width(rows) or len(header)
    if separator == " " and header[:1] in (["#"], ["%"]) and len(header) > width:
        return header[1:]
    if hints.by_position and all(map(is_number, header)):
        return [""] * width
    if separator in (" ", "\t") and width == len(header) + 1 and _numbered(rows):
        return ["", *header]
    if hints.by_position:
        longer = len(header) > width and separator != " " and len(texts_of(header)) > 1
        if (len(header) != width and not longer) or any(map(is_number, header)):
            return [""] * width
    return header


def _numbered(body: Sequence[Row]) -> bool:
    """Return whether the first column numbers the rows, as R and pandas do under no name."""
    labels = [cells[0] for _, cells in body]
    counts = ([str(start + i) for i in range(len(labels))] for start in (0, 1))
    return len(labels) > 1 and labels in counts
