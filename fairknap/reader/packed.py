"""Compressed files, and the limit on what any file may unpack to."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from algorithms.errors import InputError
from fairknap.reader.columns import listed
from fairknap.reader.source import check_size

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


class Room:
    """What a file of `size` bytes may unpack to, so that a small file makes little work."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.limit = FREE_BYTES + RATIO * size
        self.used = 0

    def take(self, size: int, advice: str) -> None:
        self.used += size
        check_size(self.used, "unpacked, it")
        if self.used > self.limit:
            raise InputError(
                f"unpacked, it is larger than the limit for a file of {self.size:,} bytes "
                f"({self.limit >> 20} MiB, where a cell counts as {CELL_BYTES} bytes or more); "
                + advice
            )


@contextmanager
def damage(what: str, *more: type[Exception]) -> Iterator[None]:
    """Put whatever a decompressor or a parser raises in one line."""
    faults: tuple[type[Exception], ...] = (*_DAMAGE, *more)
    try:
        yield
    except InputError:
        raise
    except faults as error:
        raise InputError(f"it is a damaged {what}: {' '.join(str(error).split())[:200]}") from None


def member(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    """A part of an archive, to be read a block at a time."""
    part = archive.getinfo(name)
    if part.flag_bits & 1:
        raise InputError("it is encrypted; save it without a password")
    # Under any other method, zipfile unpacks all that it has read, however little was asked for.
    if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("it is a zip archive with a method other than deflate; unpack it first")
    return archive.open(part)


def _drained(stream: IO[bytes], room: Room) -> bytes:
    content = io.BytesIO()
    with stream:
        while block := stream.read(BLOCK):
            lines = max(block.count(b"\n"), block.count(b"\r"))
            cells = max(2 * lines, lines + sum(map(block.count, b",;\t|")))
            room.take(max(len(block), CELL_BYTES * cells), "unpack it first")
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
    """What is inside one layer of compression, and a note if there was one."""
    room = Room(len(content))
    for kind, (signature, opened) in _STREAMS.items():
        if re.match(signature, content):
            with damage(f"{kind} file"):
                return _drained(opened(io.BytesIO(content)), room), (f"Unpacked it with {kind}.",)
    if content.startswith(ZIP):
        with damage("workbook or zip archive"), zipfile.ZipFile(io.BytesIO(content)) as archive:
            if _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
                name = _only_file(archive)
                note = f"Unpacked {listed([name])} from a zip archive."
                return _drained(member(archive, name), room), (note,)
    return content, ()
