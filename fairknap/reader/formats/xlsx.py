"""The sheets of an xlsx workbook, read from its markup.

Libraries hold a sheet's whole rectangle, copy a shared text for each use, or hide errors and number
formats. Each would cost a limit or a right answer.
"""

import re
import zipfile
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import cache, partial
from pathlib import PurePosixPath
from string import ascii_letters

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

_DATES = (*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59))
_BUILT_IN = {"9": "0%", "10": "0%"} | dict.fromkeys(map(str, _DATES), "d")
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|e[+-]|.', re.IGNORECASE)
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_TRUE = ("1", "true")


def _date(text: str, epoch: datetime) -> str:
    try:
        return str(epoch + timedelta(milliseconds=round(float(text) * 86_400_000)))
    except (ValueError, OverflowError):
        return "####"


def _format(code: str, epoch: datetime) -> Callable[[str], str]:
    """Return how to read a number in this format: as a date, a percentage, or with a unit."""
    unit, digits = "", ""
    for token in _TOKEN.findall(code[:255]):
        if token == ";":
            break
        if re.fullmatch(r"[dmyhs]|\[(h+|m+|s+)\]", token, re.IGNORECASE):
            return partial(_date, epoch=epoch)
        if token.startswith("[$"):
            unit += token[2:-1].partition("-")[0]
        elif token[0] in '"\\':
            unit += token[1:].rstrip('"')
        elif token in "0#?,.%":
            digits += token
        elif len(token) == 1 and token not in "@/:":
            unit += token
    if "%" in digits:
        return partial(number, percent=True)
    unit = unit.strip(" \xa0()+-")
    # 0.0,,"M" only shortens what is shown, and 000-000 only spaces it out.
    if re.search(r",(\.|$)", digits) or not re.search(r"[^\d\s.,'()+\-]", unit):
        unit = "".join(re.findall(r"[$€£¥]", unit))
    return partial(number, unit=unit) if unit else number


@cache
def _column(letters: str) -> int:
    if not re.fullmatch(r"[A-Za-z]{1,3}", letters):
        raise ValueError(f"{letters[:20]!r} names no column")
    return sum(26**i * (ord(sign) - 64) for i, sign in enumerate(reversed(letters.upper()))) - 1


class _Text:
    """Gathers what stands in <v> and <t>, less the readings that go with Japanese text."""

    def __init__(self) -> None:
        self.parts: list[str] = []
        self.inside = self.phonetic = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag in ("v", "t"):
            self.inside = not self.phonetic
        elif tag == "rPh":
            self.phonetic = True

    def end(self, tag: str) -> None:
        self.inside = False
        if tag == "rPh":
            self.phonetic = False

    def text(self, text: str) -> None:
        if self.inside:
            self.parts.append(text)

    def take(self) -> str:
        text = clipped("".join(self.parts))
        self.parts.clear()
        return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, size: int) -> None:
        self.archive, self.markup, self.cells = archive, UnpackLimit(size), UnpackLimit(size)
        self.parts = {PurePosixPath(part).name.lower(): part for part in archive.namelist()}
        self.about = self._elements("workbook.xml", "sheet", "workbookPr", "calcPr")
        settings = {k: v for tag, each in self.about if tag != "sheet" for k, v in each.items()}
        # A program that cannot calculate saves 0 for each formula, and asks for this.
        self.provisional = settings.get("fullCalcOnLoad") in _TRUE
        self.links = [link for _, link in self._elements("workbook.xml.rels", "Relationship")]
        self.strings = self._strings()
        from_1904 = settings.get("date1904") in _TRUE
        self.formats = self._formats(datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30))

    def _linked(self, kind: str) -> str:
        targets = (each["Target"] for each in self.links if each.get("Type", "").endswith(kind))
        return PurePosixPath(next(targets, f"{kind}.xml")).name.lower()

    def _elements(self, part: str, *tags: str) -> list[tuple[str, Attributes]]:
        found = []

        def start(tag: str, attributes: Attributes) -> None:
            if tag in tags:
                self.markup.take(100, ADVICE)
                found.append((tag, local(attributes)))

        parse(self.archive, self.parts[part], self.markup, start)
        return found

    def _strings(self) -> list[str]:
        strings, reader = [], _Text()

        def end(tag: str) -> None:
            reader.end(tag)
            if tag == "si":
                strings.append(reader.take())

        if part := self.parts.get(self._linked("sharedStrings")):
            parse(self.archive, part, self.markup, reader.start, end, reader.text)
        return strings

    def _formats(self, epoch: datetime) -> dict[str, Callable[[str], str]]:
        """Return how to read a number, for each style of cell."""
        if (part := self._linked("styles")) not in self.parts:
            return {}
        codes, styles, within = dict(_BUILT_IN), [], ""
        groups = ("numFmts", "cellStyleXfs", "cellXfs", "dxfs")
        for tag, each in self._elements(part, "numFmt", "xf", *groups):
            if tag in groups:
                within = tag
            elif within == "numFmts":
                codes[each["numFmtId"]] = each["formatCode"]
            elif within == "cellXfs":
                styles.append(codes.get(each.get("numFmtId", "0"), ""))
        readers = {code: _format(code, epoch) for code in set(styles)}
        return {str(i): readers[code] for i, code in enumerate(styles)}

    def _cell(self, cell: Attributes, text: str, formula: bool, saved: bool) -> str:
        kind = cell.get("t", "n")
        if formula and (self.provisional and text == "0" if text else kind != "str" or not saved):
            return UNCALCULATED
        if kind == "e":
            return "#ERROR"
        if not text:
            return ""
        if kind == "n":
            return self.formats.get(cell.get("s", "0"), number)(text)
        if kind == "s":
            if not 0 <= int(text) < len(self.strings):
                raise ValueError(f"it lacks shared text number {text}")
            return self.strings[int(text)]
        return str(text in _TRUE) if kind == "b" else text

    def sheet(self, name: str, target: str) -> Sheet:
        sheet, reader = Sheet(name, self.cells), _Text()
        cells: dict[int, str] = {}
        cell: Attributes = {}
        row, column, formula, saved = 0, -1, False, False

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal row, column, cell, formula, saved
            if tag == "c":
                cell, formula, saved = attributes, False, False
                if "r" not in cell and cell:
                    cell = local(cell)
                address = cell.get("r")
                column = _column(address.rstrip("0123456789")) if address else column + 1
                reader.parts.clear()
            elif tag == "row":
                row, column = int(attributes.get("r", row + 1)), -1
            elif tag == "f":
                formula = True
            else:
                saved = saved or tag == "v"
                reader.start(tag, attributes)

        def end(tag: str) -> None:
            nonlocal row
            if tag == "c":
                if text := self._cell(cell, reader.take(), formula, saved):
                    if column in cells or column >= MAX_COLUMNS:
                        raise ValueError(f"row {row} has a cell twice, or past the last column")
                    if not cells and (digits := cell.get("r", "").lstrip(ascii_letters)):
                        row = int(digits)
                    cells[column] = text
            elif tag == "row":
                sheet.add(row, cells)
                cells.clear()
            else:
                reader.end(tag)

        part = self.parts[PurePosixPath(target).name.lower()]
        parse(self.archive, part, self.markup, start, end, reader.text)
        return sheet


def xlsx_sheets(archive: zipfile.ZipFile, size: int) -> Book:
    """Return the workbook's sheets, each to be parsed when it is asked for."""
    book = _Workbook(archive, size)
    links = {link["Id"]: link for link in book.links}
    return {
        each["name"]: (
            each.get("state", "visible") == "visible",
            partial(book.sheet, each["name"], links[each["id"]]["Target"]),
        )
        for tag, each in book.about
        if tag == "sheet" and not links[each["id"]].get("Type", "").endswith("chartsheet")
    }
