"""Writing results: strict JSON, and files that are never left half-written."""

import errno
import json
import math
import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

from algorithms.errors import InputError, Unfinished

FORMAT = 1

_NOT_THE_PATH = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.ENOMEM, errno.EMFILE)


class WriteFailed(InputError, Unfinished):
    """The disk is full or failing. Callers who catch InputError for any failed write catch this."""


def json_number(number: Fraction | float) -> float | str:
    """A number for JSON, which has no infinity: the nearest float, or "inf"."""
    try:
        nearest = float(number)
    except OverflowError:
        return "inf"
    return "inf" if nearest == math.inf else nearest


def json_text(result: Mapping[str, Any]) -> str:
    """One strict JSON object, marked with its format."""
    return json.dumps({"format": FORMAT, **result}, indent=2, allow_nan=False) + "\n"


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        kind = WriteFailed if error.errno in _NOT_THE_PATH else InputError
        raise kind(error.strerror or error, about=f"cannot write {path}") from None


def prepare_folder(folder: Path) -> None:
    """Create an output folder, so that a bad path is reported before the work and not after."""
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError("it is not a folder", about=f"cannot write into {folder}")
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)


def write_file(path: Path, content: str | bytes) -> None:
    """Replace a file atomically, creating its folder if need be. Text is written as UTF-8."""
    prepare_folder(path.parent)
    draft = path.parent / f".{secrets.token_hex(8)}.partial"
    with _writing(path):
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
