"""A data file's bytes: loading, unpacking and decoding them, within limits on their size."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, BinaryIO

from algorithms.errors import InputError
from fairknap.reader.cells import listed

FilePath = str | os.PathLike[str]

STANDARD_INPUT = "-"
MAX_ITEMS = 5_000_000
MAX_COLUMNS = 16_384
MAX_BYTES = 512 << 20

# Tables of numbers shrink about tenfold. Only sheer repetition reaches this ratio.
FREE_BYTES, RATIO = 32 << 20, 50
CELL_BYTES = 16
"""However briefly a cell is written, it makes as much work as this many bytes."""
BLOCK = 1 << 20
ZIP = b"PK\x03\x04"

_STREAMS: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh\d(1AY|\x17rE)", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    NotImplementedError,
    UnicodeError,
)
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
    """Refuse more items than the limit."""
    if items > MAX_ITEMS:
        raise InputError(f"there are more than {MAX_ITEMS:,} items, which is the limit")


def check_size(size: int, what: str = "it") -> None:
    """Refuse more bytes than the limit."""
    if size > MAX_BYTES:
        raise InputError(f"{what} is larger than {MAX_BYTES >> 20} MiB, which is the limit")


def name_of(path: FilePath) -> str:
    """Return what messages call the file."""
    return "standard input" if path == STANDARD_INPUT else str(path)


@contextmanager
def errors_naming(path: FilePath) -> Iterator[None]:
    """Put the file's name in front of what is wrong with it."""
    try:
        yield
    except InputError as error:
        raise error.within(name_of(path)) from None


def load(path: FilePath) -> bytes:
    """Return the content of a file, or of standard input for "-"."""
    try:
        if path == STANDARD_INPUT:
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("nothing is piped in; name a file, or pipe one")
            return _read_all(sys.stdin.buffer)
        with open(path, "rb") as file:
            check_size(os.fstat(file.fileno()).st_size)
            return _read_all(file)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None


def _read_all(stream: BinaryIO) -> bytes:
    """Read a stream to its end. A pipe has no size to ask for, so it is measured as it arrives."""
    content = io.BytesIO()
    while block := stream.read(1 << 20):
        content.write(block)
        check_size(content.tell())
    return content.getvalue()


def to_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str]:
    """Return the text as UTF-8 with plain line feeds, and the encoding it was taken to have.

    A byte that the encoding lacks becomes U+FFFD, which no number or column name accepts.
    """
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None:
        encoding = _guess_encoding(content)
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


def _guess_encoding(content: bytes) -> str:
    """Guess the encoding of text that has no byte-order mark.

    Digits and separators are the same in every code page, so a wrong guess changes no number.
    """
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


class UnpackLimit:
    """Counts what a file of `size` bytes unpacks to, so that a small file makes little work."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.most = FREE_BYTES + RATIO * size
        self.used = 0

    def take(self, size: int, advice: str) -> None:
        """Count `size` more bytes. Past the limit, raise an error that ends with the advice."""
        self.used += size
        check_size(self.used, "unpacked, it")
        if self.used > self.most:
            raise InputError(
                f"unpacked, it is larger than the limit for a file of {self.size:,} bytes "
                f"({self.most >> 20} MiB, where a cell counts as {CELL_BYTES} bytes or more); "
                + advice
            )


@contextmanager
def explained_damage(what: str, *more: type[Exception]) -> Iterator[None]:
    """Turn whatever a decompressor or a parser raises into a one-line InputError."""
    faults: tuple[type[Exception], ...] = (*_DAMAGE, *more)
    try:
        yield
    except InputError:
        raise
    except faults as error:
        raise InputError(f"it is a damaged {what}: {' '.join(str(error).split())[:200]}") from None


def member(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    """Open a part of a zip archive, to be read a block at a time."""
    part = archive.getinfo(name)
    if part.flag_bits & 1:
        raise InputError("it is encrypted; save it without a password")
    # Under any other method, zipfile unpacks all that it has read, however little was asked for.
    if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("it is a zip archive with a method other than deflate; unpack it first")
    return archive.open(part)


def _unpack_all(stream: IO[bytes], limit: UnpackLimit) -> bytes:
    content = io.BytesIO()
    with stream:
        while block := stream.read(BLOCK):
            lines = max(block.count(b"\n"), block.count(b"\r"))
            cells = max(2 * lines, lines + sum(map(block.count, b",;\t|")))
            limit.take(max(len(block), CELL_BYTES * cells), "unpack it first")
            content.write(block)
    return content.getvalue()


def _only_file(archive: zipfile.ZipFile) -> str:
    clutter = re.compile(r"^__MACOSX/|(^|/)\.DS_Store$|/$")
    names = [name for name in archive.namelist() if not clutter.search(name)]
    if len(names) != 1:
        raise InputError(
            f"it is a zip archive of {len(names):,} files ({listed(names)}); "
            "unpack the one that holds the items"
        )
    return names[0]


def unpack(content: bytes) -> tuple[bytes, tuple[str, ...]]:
    """Return what is inside one layer of compression, and a note if there was such a layer."""
    limit = UnpackLimit(len(content))
    for kind, (signature, opened) in _STREAMS.items():
        if re.match(signature, content):
            with explained_damage(f"{kind} file"):
                return _unpack_all(opened(io.BytesIO(content)), limit), (
                    f"Unpacked it with {kind}.",
                )
    if content.startswith(ZIP):
        with (
            explained_damage("workbook or zip archive"),
            zipfile.ZipFile(io.BytesIO(content)) as archive,
        ):
            if _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
                name = _only_file(archive)
                note = f"Unpacked {listed([name])} from a zip archive."
                return _unpack_all(member(archive, name), limit), (note,)
    return content, ()
