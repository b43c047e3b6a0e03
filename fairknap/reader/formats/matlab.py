"""MATLAB files, such as the job traces that the paper's authors published."""

import struct
import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from algorithms.engine.items import Items
from algorithms.errors import InputError
from fairknap.reader.capacity import given_capacity
from fairknap.reader.cells import Cells, Hints, StatedCapacity
from fairknap.reader.dataset import assemble
from fairknap.reader.file_content import MAX_ITEMS, FilePath, UnpackLimit, errors_naming, load
from fairknap.reader.formats.native import NativeReaderFailed, read_in_subprocess
from fairknap.reader.formats.structured import read_structure

_TRACE = {"jobvalueCell", "jobweightCell"}
_HEADER_BYTES, _COMPRESSED = 128, 15
# Deflate shrinks by at most 1,032 to 1, so this much unpacks to 4 MB at most.
_STEP = 4096
_LONG = 10_000


def _unpacked(content: bytes, limit: UnpackLimit) -> int:
    """Return the variables' size. Compressed ones are measured a block at a time, and not kept."""
    tag = struct.Struct("<II" if content[126:128] == b"IM" else ">II")
    at = _HEADER_BYTES
    while at + tag.size <= len(content):
        kind, length = tag.unpack_from(content, at)
        at += tag.size
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            for start in range(at, min(at + length, len(content)), _STEP):
                block = stream.decompress(content[start : min(start + _STEP, at + length)])
                limit.take(len(block), "save only the items, or save it with -v6")
                if stream.eof:
                    break
        at += length
    return max(limit.used, len(content))


def _widen(variables: dict[str, Any], left: int) -> int:
    """Long vectors become doubles of the same decimals, which are read a column at a time.

    No more than `left` numbers are widened. The result is how many of those remain.
    """
    for name, entry in variables.items():
        if isinstance(entry, dict):
            left = _widen(entry, left)
        elif isinstance(entry, np.ndarray) and _LONG < entry.size <= min(left, MAX_ITEMS):
            if entry.dtype == np.float32:
                distinct, places = np.unique(entry, return_inverse=True)
                variables[name] = np.fromiter(map(float, map(str, distinct)), np.float64)[places]
            elif entry.dtype.kind in "iu" and entry.min() >= 0 and int(entry.max()) < 10**15:
                variables[name] = entry.astype(np.float64)
            left -= entry.size * (variables[name] is not entry)
    return left


def read_matlab(content: bytes, hints: Hints, size: int | None = None) -> Cells:
    """Find the cells in a MATLAB file. `size` is the file's, if `content` was unpacked from it."""
    try:
        unpacked = len(content)
        # As for SciPy, a zero among the first four bytes marks version 4, which is not compressed.
        if 0 not in content[:4]:
            if content[124:128] in (b"\0\2IM", b"\2\0MI"):
                raise InputError("it is a MATLAB 7.3 file; save it again with -v7")
            unpacked = _unpacked(content, UnpackLimit(size or len(content)))
        variables = read_in_subprocess("scipy.io", content, unpacked)
    except (NativeReaderFailed, zlib.error) as error:
        raise InputError(f"it is not a readable MATLAB file: {error}") from None
    _widen(variables, 4 * MAX_ITEMS)
    cells = read_structure(variables, hints, "variable")
    if variables.keys() >= _TRACE:
        implied = StatedCapacity("1", "the convention of these traces")
        cells = replace(cells, statements=[*cells.statements, implied])
    return replace(cells, notes=("Read as a MATLAB file.", *cells.notes))


def read_trace(path: FilePath) -> Items:
    """Read one trace, with capacity 1. Every job must be worth something and fit on its own."""
    with errors_naming(path):
        dataset = assemble(read_matlab(load(path), Hints()), str(path), given_capacity(1, None))
        if len(dataset.items) < dataset.size:
            raise InputError(f"it is no plain trace. {dataset.notes[-1]}")
    return dataset.items
