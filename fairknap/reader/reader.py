"""`read`, which knows a format by its content, so that a pipe or a wrong extension works too."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from algorithms.errors import InputError
from algorithms.rationals import Number
from fairknap.reader.capacity import given_capacity
from fairknap.reader.cells import Cells, Hints
from fairknap.reader.dataset import Dataset, assemble
from fairknap.reader.file_content import FilePath, errors_naming, load, name_of, to_utf8, unpack
from fairknap.reader.formats.benchmarks import read_benchmark
from fairknap.reader.formats.delimited import check_lines, read_delimited
from fairknap.reader.formats.structured import looks_like_json, read_json_items, read_structure
from fairknap.reader.numerals import MARKS

Source = FilePath | Mapping[str, Any] | Sequence[Any]

_WORKBOOK = rb"PK\x03\x04|\xd0\xcf\x11\xe0"
# Version 4 has no signature. It opens with five integers and a variable's name.
_MATLAB = (
    rb"(?s)MATLAB \d\.\d MAT-file|(.\0\0\0.{8}[\0\1]\0{3}[^\0]\0{3}"
    rb"|\0\0[\3\4]..{8}\0{3}[\0\1]\0{3}[^\0])[A-Za-z]\w*\0"
)
_OTHER_FORMATS = {
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ": "compressed twice; unpack it first",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "packed with zstd, 7z or rar; unpack it first",
    rb"(?s).{257}ustar(\0|  \0)": "a tar archive; unpack the file that holds the items",
    rb"%PDF-": "a PDF; save the table as xlsx or CSV",
    rb"PAR1\x15": "a Parquet file; save it as CSV",
}


def _cells(content: bytes, hints: Hints, encoding: str | None) -> Cells:
    unpacked, notes = unpack(content)
    cells = _by_format(unpacked, hints, encoding, len(content))
    return replace(cells, notes=(*notes, *cells.notes))


def _by_format(content: bytes, hints: Hints, encoding: str | None, size: int) -> Cells:
    """Recognize the format and find the cells. `size` is that of the file before unpacking."""
    if re.match(_WORKBOOK, content):
        from fairknap.reader.formats.workbook import read_workbook

        return read_workbook(content, hints, size)
    if hints.sheet is not None:
        raise InputError("--sheet is for workbooks, and this is none")
    if re.match(_MATLAB, content):
        from fairknap.reader.formats.matlab import read_matlab

        return read_matlab(content, hints, size)
    for signature, what in _OTHER_FORMATS.items():
        if re.match(signature, content):
            raise InputError(f"it is {what}")
    content, encoding = to_utf8(content, encoding)
    if looks_like_json(content):
        return read_json_items(content, hints)
    check_lines(content)
    layout = None if hints.columns else read_benchmark(content)
    return layout or read_delimited(content, hints, encoding)


def read(
    source: Source,
    *,
    capacity: Number | None = None,
    value_column: str | int | None = None,
    weight_column: str | int | None = None,
    density_column: str | int | None = None,
    capacity_column: str | int | None = None,
    count_column: str | int | None = None,
    order_by: str | int | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Dataset:
    """Read items from a file, from "-" for standard input, or from data shaped like its JSON.

    A column is chosen by name, or by position from 1. A row arrives as often as its `count_column`
    says, and rows arrive by rising `order_by`. The capacity may have a unit, as in "14 kg".
    `decimal` is "point" or "comma". What is wrong or ambiguous raises InputError, and the result's
    `notes` say how the rest was understood.

    >>> read({"profit": [3, 4], "size": ["1/3", 0.5], "capacity": 2}).capacity
    Fraction(2, 1)
    """
    mark = MARKS.get(decimal or "", decimal)
    if mark not in (None, *MARKS.values()):
        raise InputError(f"--decimal must be point or comma, not {decimal!r}")
    given = None if capacity is None else given_capacity(capacity, mark)
    chosen = {
        "value": value_column,
        "weight": weight_column,
        "density": density_column,
        "capacity": capacity_column,
        "count": count_column,
        "order": order_by,
    }
    columns = {role: str(name).strip() for role, name in chosen.items() if name is not None}
    if columns.keys() >= {"value", "weight", "density"}:
        raise InputError("give at most two of --value-column, --weight-column and --density-column")
    hints = Hints(columns, sheet, mark)
    if not isinstance(source, str | os.PathLike):
        return assemble(read_structure(source, hints), "the data", given, mark)
    with errors_naming(source):
        return assemble(_cells(load(source), hints, encoding), name_of(source), given, mark)
