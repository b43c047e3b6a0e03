"""The bytes of a file or of standard input, the limits on their size, and their encoding."""

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from algorithms.errors import InputError

FilePath = str | os.PathLike[str]

STANDARD_INPUT = "-"
MAX_ITEMS = 5_000_000
MAX_BYTES = 512 << 20

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gbk", "cp949", "big5"]
_SAMPLE = 1 << 16


def check_count(items: int) -> None:
    if items > MAX_ITEMS:
        raise InputError(f"there are more than {MAX_ITEMS:,} items, which is the limit")


def check_size(size: int, what: str = "it") -> None:
    if size > MAX_BYTES:
        raise InputError(f"{what} is larger than {MAX_BYTES >> 20} MiB, which is the limit")


def name_of(path: FilePath) -> str:
    return "standard input" if path == STANDARD_INPUT else str(path)


@contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Put the file's name in front of what is wrong with it."""
    try:
        yield
    except InputError as error:
        raise error.within(name_of(path)) from None


def load(path: FilePath) -> bytes:
    """The content of a file, or of standard input for "-"."""
    try:
        if path == STANDARD_INPUT:
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("nothing is piped in; name a file, or pipe one")
            return _drain(sys.stdin.buffer)
        with open(path, "rb") as file:
            check_size(os.fstat(file.fileno()).st_size)
            return _drain(file)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None


def _drain(stream: BinaryIO) -> bytes:
    """A pipe has no size to ask for, so it is measured as it arrives."""
    content = io.BytesIO()
    while block := stream.read(1 << 20):
        content.write(block)
        check_size(content.tell())
    return content.getvalue()


def to_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str]:
    """Text as UTF-8 with plain line feeds, and the encoding that it was taken to have.

    A byte that the encoding lacks becomes U+FFFD, which no number or column name accepts.
    """
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None:
        encoding = _unmarked(content)
        label = encoding.upper() if encoding.startswith("utf") else f"{encoding} (a guess)"
    else:
        label = encoding.upper()
    if encoding != "utf-8" or not content.isascii():
        try:
            # Files that were joined keep a byte-order mark at each seam.
            content = content.decode(encoding, "replace").replace("\ufeff", "").encode()
        except (LookupError, UnicodeError):
            raise InputError(f"--encoding {encoding!r} is not a text encoding") from None
    sample = content[:_SAMPLE]
    if len(re.findall(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]", sample)) > 2 + len(sample) // 50:
        raise InputError("it is not text, a workbook or a MATLAB file")
    content = content.removesuffix(b"\x1a")
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content, label


def _unmarked(content: bytes) -> str:
    """Digits and separators are the same in every code page, so a wrong guess moves no number."""
    sample = content[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        if not content.isascii():
            content.decode()
    except UnicodeDecodeError as error:
        start = content.rfind(b"\n", 0, error.start) + 1
        sample = content[start : start + _SAMPLE]
    else:
        return "utf-8"
    # Western text has lone accents, too few for a detector to judge.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    whole_lines = sample.rpartition(b"\n")[0] or sample
    best = from_bytes(whole_lines, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
