"""The sheets of an OpenDocument workbook. A repeat is counted before it is written out."""

import math
import re
import zipfile
from functools import partial

from fairknap.reader.file_content import MAX_COLUMNS, UnpackLimit
from fairknap.reader.formats.sheets import (
    ADVICE,
    UNCALCULATED,
    Attributes,
    Book,
    Sheet,
    clipped,
    local,
    number,
    parse,
)

_CELLS = ("table-cell", "covered-table-cell")
_SHOWN = re.compile(r"(\D*)(\d(?:[\d.,'\s]*\d)?)(\D*)")
# An empty sheet is little markup, but takes memory all the same.
_SHEET_BYTES = 1000


def _unit(stored: str, shown: str) -> str:
    """Return what a format writes beside a number, unless it also scales it, as in 1.2 M."""
    if (parts := _SHOWN.fullmatch(shown)) and (unit := (parts[1] + parts[3]).strip(" \xa0()+-−.,")):
        pieces = re.split(r"[.,'\s]", parts[2])
        for whole in ("".join(pieces), "".join(pieces[:-1]) or "nan"):
            if math.isclose(float(whole), abs(float(stored)), abs_tol=1):
                return unit
    return ""


def _cell(cell: Attributes, shown: str) -> str:
    stored = cell.get("value")
    # Beside an error, some programs store the number 0.
    if cell.get("value-type") == "error" or ("formula" in cell and re.match(r"#\w|Err:", shown)):
        return "#ERROR"
    if "formula" in cell and not shown and "string-value" not in cell and stored in (None, "0"):
        return "" if cell.get("value-type") == "string" else UNCALCULATED
    if stored is not None and cell.get("value-type") != "string":
        if cell.get("value-type") == "percentage":
            return number(stored, percent=True)
        return number(stored, cell.get("currency", "")[:20] or _unit(stored, shown))
    for kind in ("date-value", "boolean-value", "string-value"):
        if cell.get(kind):
            return clipped(cell[kind])
    return shown or clipped(cell.get("time-value", ""))


def _repeats(attributes: Attributes, what: str) -> int:
    if (times := int(attributes.get(f"number-{what}-repeated", 1))) < 1:
        raise ValueError(f"it repeats {what} {times} times")
    return times


class _Content:
    def __init__(self, limit: UnpackLimit) -> None:
        self.limit = limit
        self.sheets: list[tuple[Sheet, str | None]] = []
        self.hidden: set[str | None] = set()
        self.style: str | None = None
        self.cells: dict[int, str] = {}
        self.cell: Attributes = {}
        self.parts: list[str] = []
        self.row = self.times = self.column = 0
        # How deep the parser is within a cell, and whether in one of the cell's own paragraphs.
        self.depth, self.paragraph = 0, False

    def start(self, tag: str, attributes: Attributes) -> None:
        if self.depth:
            self.depth += 1
            if self.depth == 2:
                self.paragraph = tag == "p"
            if self.paragraph and self.parts and tag in ("p", "s", "tab", "line-break"):
                self.parts.append(" " if tag == "s" else "\n")
            return
        attributes = local(attributes)
        if tag in _CELLS:
            self.cell, self.depth = attributes, 1
        elif tag == "table-row":
            self.times, self.column = _repeats(attributes, "rows"), 0
        elif tag == "table":
            self.limit.take(_SHEET_BYTES, ADVICE)
            sheet = Sheet(attributes.get("name", ""), self.limit)
            self.sheets.append((sheet, attributes.get("style-name")))
            self.row = 1
        elif tag == "style":
            self.style = attributes.get("name")
        elif tag == "table-properties" and attributes.get("display") == "false":
            self.hidden.add(self.style)

    def text(self, text: str) -> None:
        if self.paragraph and self.depth > 1:
            self.parts.append(text)

    def end(self, tag: str) -> None:
        if self.depth:
            self.depth -= 1
            if not self.depth:
                self._end_cell()
        elif tag == "table-row":
            self.sheets[-1][0].add(self.row, self.cells, self.times)
            self.cells.clear()
            self.row += self.times

    def _end_cell(self) -> None:
        first = self.column
        self.column += _repeats(self.cell, "columns")
        if text := _cell(self.cell, clipped("".join(self.parts))):
            if self.column > MAX_COLUMNS:
                raise ValueError(f"row {self.row} is filled past column {MAX_COLUMNS:,}")
            self.cells.update(dict.fromkeys(range(first, self.column), text))
        self.parts.clear()


def ods_sheets(archive: zipfile.ZipFile, size: int) -> Book:
    """Parse the workbook and return its sheets."""
    content = _Content(UnpackLimit(size))
    parse(archive, "content.xml", UnpackLimit(size), content.start, content.end, content.text)
    return {
        sheet.name: (style not in content.hidden, partial(lambda read: read, sheet))
        for sheet, style in content.sheets
    }
