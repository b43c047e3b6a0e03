"""Text tables: finding the separator, and splitting the rows."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from algorithms.errors import InputError
from fairknap.reader.cells import Cells, Hints
from fairknap.reader.file_content import MAX_COLUMNS, MAX_ITEMS, check_count
from fairknap.reader.formats.benchmarks import check_instances
from fairknap.reader.header import HEAD, Row, filled, find_header, no_header_error, runs_across
from fairknap.reader.item_table import read_table
from fairknap.reader.numerals import is_number

# A comma also stands inside numbers, so it is tried after the others, and a space last of all.
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "whitespace"}
_SAMPLE = 1 << 20
_WRAPPED = re.compile(rb'^"((?:[^"\n]|"")*+)"[,;]*$', re.MULTILINE)


def check_lines(text: bytes) -> None:
    """Refuse a text of too many items before any of it is parsed."""
    if (lines := text.count(b"\n")) > MAX_ITEMS + HEAD:
        # Each pair of line feeds accounts for at most two empty lines.
        check_count(lines - 2 * text.count(b"\n\n") - HEAD)
        with_digits = re.finditer(rb"\d.*", text)
        check_count(sum(1 for _ in islice(with_digits, MAX_ITEMS + HEAD + 1)) - HEAD)


def _check_widths(text: bytes) -> None:
    """Refuse a line of too many cells before it is split. Short lines are passed in strides."""
    at = 0
    while at + MAX_COLUMNS < len(text):
        if (end := text.rfind(b"\n", at, at + MAX_COLUMNS)) < 0:
            end = found if (found := text.find(b"\n", at)) >= 0 else len(text)
            if any(text.count(mark, at, end) >= MAX_COLUMNS for mark in b",;\t|") or (
                len(text[at:end].split(None, MAX_COLUMNS)) > MAX_COLUMNS
            ):
                number = text.count(b"\n", 0, at) + 1
                raise InputError(
                    f"row {number} has more than {MAX_COLUMNS:,} cells; give each item a row of "
                    "its own"
                )
        at = end + 1


def _unwrapped(text: bytes) -> bytes | None:
    """Drop the quotes that a spreadsheet puts around whole lines, or return None if it has not."""
    lines = [line for line in text[:_SAMPLE].split(b"\n", HEAD)[:HEAD] if line.strip()]
    rows = sum(bool(_WRAPPED.fullmatch(x) and re.search(rb'[,;\t| ].*"', x)) for x in lines)
    if 2 * rows <= len(lines):
        return None
    return _WRAPPED.sub(lambda line: line[1].replace(b'""', b'"'), text)


def split(text: bytes, separator: str) -> Iterator[Row]:
    """Yield the rows of UTF-8 text, each with the number of the line that it starts on."""
    lines: Iterator[str] = io.TextIOWrapper(io.BytesIO(text), "utf-8", "replace", "\n")
    if separator == " ":
        lines = map(_single_spaced, lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number:
                _check_quotes(number, cells, separator)
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"row {number} has a quote that never closes, or a huge cell") from None


def _single_spaced(line: str) -> str:
    """Return a line with single spaces, and none between a name and its unit in brackets."""
    line = " ".join(line.split())
    if "(" in line or "[" in line:
        return re.sub(r"(?<=[^\W\d]) (?=[(\[][^\W\d]*\W?[)\]])", "", line)
    return line


def _check_quotes(number: int, cells: list[str], separator: str) -> None:
    """Refuse a stray quote, which would turn the rows after it into the text of one cell."""
    for cell in cells:
        lines = cell.split("\n")
        if len(lines) > 1 and any(sum(map(is_number, x.split(separator))) >= 2 for x in lines):
            raise InputError(f"row {number} opens a quote that swallows the rows after it")


def _separator(text: bytes, hints: Hints) -> str:
    sample = text if len(text) <= _SAMPLE else text[:_SAMPLE].rpartition(b"\n")[0] or text[:_SAMPLE]
    heads: dict[str, list[Row]] = {}
    for separator in SEPARATORS:
        heads[separator] = []
        # Under the wrong separator quotes may not pair up. The right one reports it again.
        with suppress(InputError):
            for row in islice(filled(split(sample, separator)), HEAD):
                heads[separator].append(row)
    widths = {
        separator: {len(cells) for _, cells in head[max(start, 0) :]}
        for separator, head in heads.items()
        if (start := find_header(head, hints)) is not None and _splits(head[start + 1 :])
    }
    if not widths:
        for separator, head in heads.items():
            if runs_across(head, hints):
                return separator
    aligned_with_tabs = b"\t\t" in sample and len(widths.get("\t", ())) > 1
    if aligned_with_tabs and len(widths.get(" ", ())) == 1:
        return " "
    if widths:
        return next(iter(widths))
    likeliest = next(
        (
            separator
            for separator, head in heads.items()
            if 2 * sum(len(cells) > 1 for _, cells in head) > len(head)
        ),
        ",",
    )
    if find_header(heads[likeliest], hints) is not None:
        return likeliest
    raise no_header_error(heads[likeliest], hints)


def _splits(body: list[Row]) -> bool:
    """Return whether a separator splits the items too, and not just the header's words."""
    return not body or any(len(cells) > 1 and any(map(is_number, cells)) for _, cells in body)


def read_delimited(text: bytes, hints: Hints, encoding: str) -> Cells:
    """Find the cells in a text table."""
    _check_widths(text)
    check_instances(text)
    unwrapped = _unwrapped(text)
    text = unwrapped or text
    separator = _separator(text, hints)
    cells = read_table(split(text, separator), hints, separator)
    layout = f"Read as {encoding} text, separated by {SEPARATORS[separator]}."
    if unwrapped:
        layout += " Dropped the quotes around whole lines."
    return replace(cells, notes=(layout, *cells.notes))
