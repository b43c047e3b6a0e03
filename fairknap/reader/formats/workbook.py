"""Workbooks in xlsx, ods and xls: which sheet holds the items."""

import io
import zipfile
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any
from xml.parsers.expat import ExpatError

from algorithms.errors import InputError
from fairknap.reader.cells import Cells, Hints, folded, listed, quoted
from fairknap.reader.file_content import ZIP, UnpackLimit, explained_damage, member
from fairknap.reader.formats.native import NativeReaderFailed, read_in_subprocess
from fairknap.reader.formats.ods import ods_sheets
from fairknap.reader.formats.sheets import NEAR, Book, Sheet, clipped, number
from fairknap.reader.formats.structured import cell_text
from fairknap.reader.formats.xlsx import xlsx_sheets
from fairknap.reader.header import HEAD, filled, find_header
from fairknap.reader.item_table import read_table

_XLS_NOTE = "Number formats are not read from xls: 5% counts as 0.05, and a currency is not seen."


def _has_table(sheet: Sheet, hints: Hints) -> bool:
    placed = max((hints.position(role) or 0 for role in hints.columns), default=0) + 1
    head = islice(filled(sheet.rows(placed)), HEAD)
    return find_header([(row, cells[:NEAR]) for row, cells in head], hints) is not None


def _chosen(book: Book, hints: Hints) -> Sheet:
    """Return the sheet that holds the items."""
    if hints.sheet is not None:
        for name, (_, read) in book.items():
            if folded(name) == folded(hints.sheet):
                return read()
        raise InputError(f"--sheet {quoted(hints.sheet)} is not among {listed(list(book))}")
    used = [sheet for visible, read in book.values() if visible and (sheet := read())]
    if not used:
        raise InputError("it is empty")
    if len(used) > 1:
        used = [sheet for sheet in used if _has_table(sheet, hints)] or used
    if len(used) > 1:
        names = listed([sheet.name for sheet in used])
        raise InputError(f"sheets {names} could each hold the items; give --sheet")
    return used[0]


def _zipped(content: bytes, hints: Hints, size: int) -> tuple[str, Sheet]:
    faults = (ExpatError, LookupError, ValueError, ArithmeticError)
    with explained_damage("workbook", *faults), zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.namelist()
        if "xl/workbook.xml" in parts:
            return "xlsx", _chosen(xlsx_sheets(archive, size), hints)
        if "content.xml" in parts:
            if "META-INF/manifest.xml" in parts:
                with member(archive, "META-INF/manifest.xml") as manifest:
                    if b"encryption-data" in manifest.read(1 << 16):
                        raise InputError("it is encrypted; save it without a password")
            return "ods", _chosen(ods_sheets(archive, size), hints)
    if "xl/workbook.bin" in parts:
        raise InputError("it is an xlsb workbook; save it as xlsx or CSV")
    raise InputError("it is an archive within an archive; unpack it first")


def _xls_sheet(name: str, rows: list[list[tuple[int, Any]]], limit: UnpackLimit) -> Sheet:
    sheet = Sheet(name, limit)
    for row, entries in enumerate(rows, 1):
        texts = (
            (column, number(repr(entry)) if type(entry) is float else clipped(cell_text(entry)))
            for column, entry in entries
        )
        sheet.add(row, {column: text for column, text in texts if text})
    return sheet


def _xls(content: bytes, hints: Hints, size: int) -> Cells:
    try:
        sheets = read_in_subprocess("python_calamine", content, 8 * len(content))
    except NativeReaderFailed as error:
        raise InputError(
            f"it is an encrypted, damaged or other Office file ({error}); save it as xlsx or CSV"
        ) from None
    limit = UnpackLimit(size)
    book: Book = {
        name: (visible, partial(_xls_sheet, name, rows, limit)) for name, visible, rows in sheets
    }
    sheet = _chosen(book, hints)
    cells = _table("xls", sheet, hints)
    # The library gives an error as an empty cell, so a row of errors would pass for blank.
    rows = next(rows for name, _, rows in sheets if name == sheet.name)
    first = min(cells.places, default=0) - 1
    while first > 0 and not rows[first - 1]:
        first -= 1
    if blank := next((i + 1 for i in range(max(first, 0), len(rows)) if not rows[i]), None):
        raise InputError(
            f"row {blank} is blank or holds errors such as #N/A, which look alike in xls; "
            "save it as xlsx or CSV"
        )
    return replace(cells, notes=(*cells.notes, _XLS_NOTE))


def _table(kind: str, sheet: Sheet, hints: Hints) -> Cells:
    sheet.check_extent()
    cells = read_table(sheet.rows(), hints)
    note = f"Read sheet {quoted(sheet.name)} of an {kind} workbook."
    if sheet.far:
        note += f" Past column {NEAR:,}, only filled columns are counted."
    return replace(cells, notes=(note, *cells.notes))


def read_workbook(content: bytes, hints: Hints, size: int) -> Cells:
    """Find the cells in a workbook. The file's `size` as given limits what it may unpack to."""
    if content.startswith(ZIP):
        return _table(*_zipped(content, hints, size), hints)
    return _xls(content, hints, size)
