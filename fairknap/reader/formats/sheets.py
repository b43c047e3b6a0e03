"""What the workbook formats share: a sheet's filled cells, and a bounded pass over XML."""

import zipfile
from array import array
from collections.abc import Callable, Iterator
from xml.parsers import expat

from algorithms.errors import InputError
from fairknap.reader.cells import quoted
from fairknap.reader.file_content import BLOCK, CELL_BYTES, UnpackLimit, member
from fairknap.reader.header import Row
from fairknap.reader.numerals import Stored

MAX_CELLS = 25_000_000
NEAR = 1000
"""Past this column, empty ones are left out, and no more than this many may be filled."""
MAX_TEXT = 500
"""Longer than any number. The rest of a cell is cut off."""
UNCALCULATED = "=FORMULA NEVER CALCULATED"
ADVICE = "save the sheet with the items as CSV"

# However briefly a tag is written, it makes as much work as this many bytes.
_TAG_BYTES = 10
_MAX_DEPTH = 200

Attributes = dict[str, str]


class Sheet:
    """A sheet's filled cells. A stray one far from the table takes no extra memory."""

    def __init__(self, name: str, limit: UnpackLimit) -> None:
        self.name, self.width = name, 0
        self.far: set[int] = set()
        self._limit = limit
        self._numbers, self._ends, self._columns = array("q"), array("q"), array("H")
        self._texts: list[str] = []

    def __len__(self) -> int:
        return len(self._numbers)

    def add(self, number: int, cells: dict[int, str], times: int = 1) -> None:
        """Add a row's texts by column. A shared or repeated text counts each time it is used."""
        if not cells:
            return
        if self._numbers and number <= self._numbers[-1]:
            raise ValueError(f"row {number} is out of order")
        if (reach := max(cells) + 1) > NEAR:
            self.far.update(column for column in cells if column >= NEAR)
            reach = NEAR + len(self.far)
        self.width = max(self.width, reach)
        self._limit.take(times * (CELL_BYTES * len(cells) + sum(map(len, cells.values()))), ADVICE)
        for repeat in range(number, number + times):
            self._numbers.append(repeat)
            self._columns.extend(cells)
            self._texts.extend(cells.values())
            self._ends.append(len(self._texts))

    def check_extent(self) -> None:
        """Refuse a sheet that is too large, since every row is handed on at its full width."""
        if self.width > 2 * NEAR or self.width * len(self) > MAX_CELLS:
            raise InputError(
                f"sheet {quoted(self.name)} has {len(self):,} filled rows by {self.width:,} "
                f"columns, past the limit of {2 * NEAR:,} columns or {MAX_CELLS:,} cells; "
                "give each item a row, and delete what lies outside the table"
            )

    def rows(self, width: int | None = None) -> Iterator[Row]:
        """Yield the rows, with one blank for a run of them. Past `width`, gaps are closed."""
        width, start, last = self.width if width is None else width, 0, 0
        moved = {column: NEAR + i for i, column in enumerate(sorted(self.far))}
        for number, end in zip(self._numbers, self._ends, strict=True):
            if number > last + 1:
                yield last + 1, [""] * width
            cells = [""] * width
            for column, text in zip(self._columns[start:end], self._texts[start:end], strict=True):
                if (place := moved.get(column, column)) < width:
                    cells[place] = text
                else:
                    cells.append(text)
            start, last = end, number
            yield number, cells


Book = dict[str, tuple[bool, Callable[[], Sheet]]]
"""By a sheet's name: whether it is visible, and how to read it."""


def clipped(text: str) -> str:
    """Return a cell's text, cut to `MAX_TEXT`, and empty if it is only white space."""
    if len(text) > MAX_TEXT:
        text = text.strip()
        return text if len(text) <= MAX_TEXT else text[:MAX_TEXT] + "…"
    return "" if text.isspace() else text


def number(text: str, unit: str = "", *, percent: bool = False) -> str:
    """Return a stored number as text, with the unit that its format shows."""
    try:
        # The 17 digits in a file stand for a float, and so for the shortest decimal of it.
        text = repr(float(text)).removesuffix(".0")
    except ValueError:
        return clipped(text)
    if not (unit or percent) or text.endswith(("inf", "nan")):
        return Stored(text)
    digits, _, power = text.partition("e")
    whole, _, decimals = digits.partition(".")
    shift = int(power or 0) - len(decimals) + 2 * percent
    # Beside a unit the number is text, so 1.125 is written 1125e-3, which has no mark to mistake.
    text = f"{int(whole + decimals)}" + (f"e{shift}" if shift < 0 else "0" * shift)
    return f"{text}%" if percent else f"{text} {unit}"


class _LocalNames(dict[str, str]):
    def __missing__(self, name: str) -> str:
        self[name] = name.rpartition(":")[2]
        return self[name]


def local(attributes: Attributes) -> Attributes:
    """Return the attributes by their names without a prefix."""
    return {
        name.rpartition(":")[2]: text
        for name, text in attributes.items()
        if not name.startswith("xmlns")
    }


def parse(
    archive: zipfile.ZipFile,
    part: str,
    limit: UnpackLimit,
    start: Callable[[str, Attributes], object],
    end: Callable[[str], object] = len,
    text: Callable[[str], object] | None = None,
) -> None:
    """Stream a part's XML to the handlers, which get tags without a prefix. No tree is built."""
    names, depth = _LocalNames(), 0

    def opened(tag: str, attributes: Attributes) -> None:
        nonlocal depth
        if (depth := depth + 1) > _MAX_DEPTH:
            raise ValueError("its XML is nested too deeply")
        start(names[tag], attributes)

    def closed(tag: str) -> None:
        nonlocal depth
        depth -= 1
        end(names[tag])

    def declared(*_: object) -> None:
        raise ValueError("its XML declares a document type, which could expand without end")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, declared
    with member(archive, part) as stream:
        while block := stream.read(BLOCK):
            limit.take(max(len(block), _TAG_BYTES * block.count(b"<")), ADVICE)
            parser.Parse(block)
            if stream.tell() - parser.CurrentByteIndex > 4 * BLOCK:
                raise ValueError("its XML has a tag of several megabytes")
    parser.Parse(b"", True)
