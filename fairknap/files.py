"""The files that the commands write and read back: strict JSON, and no half-written file."""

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

_MOST_JSON_BYTES = 32 * 2**20
_MACHINE_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.ENOMEM, errno.EMFILE)
"""The errors that another path would not cure."""


class WriteFailed(InputError, Unfinished):
    """The disk is full or failing. Callers who catch InputError for any failed write catch this."""


def json_number(number: Fraction | float) -> float | str:
    """Return the nearest float, or "inf", since JSON has no infinity."""
    try:
        nearest = float(number)
    except OverflowError:
        return "inf"
    return "inf" if nearest == math.inf else nearest


def json_text(result: Mapping[str, Any]) -> str:
    """Return the result as one strict JSON object, marked with its format."""
    return json.dumps({"format": FORMAT, **result}, indent=2, allow_nan=False) + "\n"


def read_json(path: Path) -> Any:
    """Return a JSON file's content. Decimals stay text, so that they can be read exactly."""
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_JSON_BYTES + 1)
    except OSError as error:
        raise InputError(error.strerror or error, about=f"cannot read {path}") from None
    if len(content) > _MOST_JSON_BYTES:
        raise InputError(
            f"it is larger than the limit of {_MOST_JSON_BYTES // 2**20} MB", about=str(path)
        )
    try:
        return json.loads(content, parse_float=str)
    except RecursionError:
        raise InputError("it is nested too deeply to be read", about=str(path)) from None
    except ValueError as error:
        raise InputError(f"it is not JSON: {error}", about=str(path)) from None


@contextmanager
def _explained_write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        kind = WriteFailed if error.errno in _MACHINE_FAULTS else InputError
        raise kind(error.strerror or error, about=f"cannot write {path}") from None


def prepare_folder(folder: Path) -> None:
    """Create an output folder, so that a bad path is reported before the work and not after."""
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError("it is not a folder", about=f"cannot write into {folder}")
    with _explained_write_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)


def write_file(path: Path, content: str | bytes) -> None:
    """Replace a file atomically, creating its folder if need be. Text is written as UTF-8."""
    prepare_folder(path.parent)
    draft = path.parent / f".{secrets.token_hex(8)}.partial"
    with _explained_write_errors(path):
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)


def save_files(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Write each content under its name in the folder. A name may hold a subfolder."""
    for name, content in files.items():
        write_file(folder / name, content)
