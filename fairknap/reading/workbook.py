"""Excel workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from algorithms.errors import InputError
from fairknap.reading.columns import Cells, Hints, folded, listed, quoted
from fairknap.reading.records import cell_text
from fairknap.reading.source import check_count, check_size
from fairknap.reading.table import HEAD, Row, filled, find_header, read_table

MAX_CELLS = 25_000_000
_ADDRESS = re.compile(rb'c r="([A-Z]{1,3})[0-9]')
_ROW = re.compile(rb'row r="([0-9]{1,12})"')


def _check_extent(archive: zipfile.ZipFile) -> None:
    """The library holds a sheet's whole rectangle, so one stray cell could exhaust the memory."""
    if not any(name.endswith("workbook.xml") for name in archive.namelist()):
        raise InputError("it is a zip archive but no xlsx workbook; save it as xlsx or CSV")
    check_size(sum(part.file_size for part in archive.infolist()), "unpacked, it")
    for name in archive.namelist():
        if not re.search(r"worksheets/[^/]*\.xml$", name):
            continue
        letters, height, block = {b"A"}, 0, b""
        with archive.open(name) as part:
            while more := part.read(1 << 20):
                block = block[-32:] + more
                letters.update(_ADDRESS.findall(block))
                height = max([height, *map(int, _ROW.findall(block))])
                check_count(height - HEAD)
        last = max(letters, key=lambda column: (len(column), column))
        width = sum(26**i * (letter - ord("A") + 1) for i, letter in enumerate(reversed(last)))
        if width * height > MAX_CELLS:
            raise InputError(
                f"a sheet reaches to cell {last.decode()}{height}, past the limit of "
                f"{MAX_CELLS:,} cells; delete what lies outside the table, or save it as CSV"
            )


def _rows(sheet: CalamineSheet) -> Iterator[Row]:
    """The library gives rows from the sheet's first, but columns from the first one in use."""
    if sheet.start is not None:
        margin = [""] * sheet.start[1]
        for number, row in enumerate(sheet.iter_rows(), 1):
            yield number, margin + [cell_text(entry) for entry in row]


def _sheet(book: CalamineWorkbook, hints: Hints) -> CalamineSheet:
    about = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in about]
    if hints.sheet is not None:
        for name in names:
            if folded(name) == folded(hints.sheet):
                return book.get_sheet_by_name(name)
        raise InputError(f"--sheet {quoted(hints.sheet)} is not among {listed(names)}")
    used, tables = [], []
    for name in (sheet.name for sheet in about if sheet.visible == SheetVisibleEnum.Visible):
        sheet = book.get_sheet_by_name(name)
        if head := list(islice(filled(_rows(sheet)), HEAD)):
            used.append(sheet)
            if find_header(head, hints) is not None:
                tables.append(sheet)
    if not used:
        raise InputError("it is empty")
    if len(possible := tables or used) > 1:
        rivals = listed([sheet.name for sheet in possible])
        raise InputError(f"sheets {rivals} could each hold the items; give --sheet")
    return possible[0]


def read_workbook(content: bytes, hints: Hints) -> Cells:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_extent(archive)
        sheet = _sheet(CalamineWorkbook.from_filelike(io.BytesIO(content)), hints)
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"it is a damaged workbook: {error}") from None
    cells = read_table(_rows(sheet), hints)
    layout = f"Read sheet {quoted(sheet.name)} of an xlsx workbook."
    return replace(cells, notes=(layout, *cells.notes))
