"""Excel workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import PurePosixPath
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from algorithms.errors import InputError
from fairknap.reading.columns import Cells, Hints, folded, listed, quoted
from fairknap.reading.records import cell_text
from fairknap.reading.source import check_count, check_size
from fairknap.reading.table import HEAD, Row, filled, find_header, read_table

MAX_CELLS = 25_000_000
_ADDRESS = rb'c r="([A-Z]{1,3})([0-9]{1,12})"'
_FAULTS = {
    "#ERROR": rb'[^>]* t="e"',
    "=FORMULA NEVER CALCULATED": (
        rb'(?![^>]* t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
    ),
}
_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    KeyError,
    RuntimeError,
    EOFError,
)


def _markup(archive: zipfile.ZipFile, name: str) -> bytes:
    """The XML of the sheet with this name."""
    parts = {PurePosixPath(part).name.lower(): part for part in archive.namelist()}
    book, links = (
        ElementTree.fromstring(archive.read(parts[part]))
        for part in ("workbook.xml", "workbook.xml.rels")
    )
    sheets = {sheet.get("name"): sheet.attrib for sheet in book.iterfind(".//{*}sheet")}
    link = {key.rpartition("}")[2]: text for key, text in sheets[name].items()}["id"]
    targets = {each.get("Id"): each.attrib["Target"] for each in links}
    return archive.read(parts[PurePosixPath(targets[link]).name.lower()])


def _column(letters: bytes) -> int:
    return sum(26**i * (letter - ord("A") + 1) for i, letter in enumerate(reversed(letters)))


def _check_extent(markup: bytes, name: str) -> None:
    """The library holds a sheet's whole rectangle, so one stray cell could exhaust the memory."""
    check_count(markup.count(b"row>") - HEAD)
    # An empty cell that only has a style closes itself, and takes no room.
    last = max(set(re.findall(rb'c r="([A-Z]{1,3})[^>/]*>', markup)), key=_column, default=b"A")
    height = max(map(int, re.findall(rb'row r="([0-9]{1,12})"[^>/]*>', markup)), default=0)
    if _column(last) * height > MAX_CELLS:
        raise InputError(
            f"sheet {quoted(name)} reaches to cell {last.decode()}{height}, past the limit of "
            f"{MAX_CELLS:,} cells; delete what lies outside the table, or save it as CSV"
        )


def _faults(markup: bytes) -> dict[int, dict[int, str]]:
    """The library shows failed formulas as empty cells, and a row of them would pass for blank."""
    faults: dict[int, dict[int, str]] = {}
    if b'"e"' in markup or b"</f>" in markup:
        for text, pattern in _FAULTS.items():
            for letters, number in re.findall(_ADDRESS + pattern, markup):
                faults.setdefault(int(number), {})[_column(letters) - 1] = text
    return faults


def _rows(archive: zipfile.ZipFile, book: CalamineWorkbook, name: str) -> Iterator[Row]:
    markup = _markup(archive, name)
    _check_extent(markup, name)
    faults = _faults(markup)
    del markup
    sheet = book.get_sheet_by_name(name)

    def marked(number: int, cells: list[str]) -> Row:
        for column, text in faults.pop(number, {}).items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text
        return number, cells

    if sheet.start is not None:
        # The library gives rows from the sheet's first, but columns from the first one in use.
        margin = [""] * sheet.start[1]
        for number, row in enumerate(sheet.iter_rows(), 1):
            yield marked(number, margin + [cell_text(entry) for entry in row])
    for number in sorted(faults):
        yield marked(number, [])


def _table(
    archive: zipfile.ZipFile, book: CalamineWorkbook, hints: Hints
) -> tuple[str, Iterator[Row]]:
    """The name and the rows of the sheet that holds the items."""
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if hints.sheet is not None:
        names = [sheet.name for sheet in sheets]
        for name in names:
            if folded(name) == folded(hints.sheet):
                return name, _rows(archive, book, name)
        raise InputError(f"--sheet {quoted(hints.sheet)} is not among {listed(names)}")
    used: dict[str, Iterator[Row]] = {}
    tables = []
    for name in (sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible):
        rows = _rows(archive, book, name)
        if head := list(islice(filled(rows), HEAD)):
            used[name] = chain(head, rows)
            if find_header(head, hints) is not None:
                tables.append(name)
    if not used:
        raise InputError("it is empty")
    if len(possible := tables or list(used)) > 1:
        raise InputError(f"sheets {listed(possible)} could each hold the items; give --sheet")
    return possible[0], used[possible[0]]


def read_workbook(content: bytes, hints: Hints) -> Cells:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError("it is a zip archive but no xlsx workbook; save it as xlsx or CSV")
            check_size(sum(part.file_size for part in archive.infolist()), "unpacked, it")
            name, rows = _table(archive, CalamineWorkbook.from_filelike(io.BytesIO(content)), hints)
            cells = read_table(rows, hints)
    except _DAMAGE as error:
        raise InputError(f"it is a damaged workbook: {error}") from None
    return replace(cells, notes=(f"Read sheet {quoted(name)} of an xlsx workbook.", *cells.notes))
