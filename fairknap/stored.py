"""Reading back the JSON files that the commands write."""

import json
from pathlib import Path
from typing import Any

from algorithms.errors import InputError

_MOST_BYTES = 32 * 2**20


def read_json(path: Path) -> Any:
    """The file's content, with each decimal kept as text so that it can be read exactly."""
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(error.strerror or error, about=f"cannot read {path}") from None
    if len(content) > _MOST_BYTES:
        raise InputError(
            f"it is larger than the limit of {_MOST_BYTES // 2**20} MB", about=str(path)
        )
    try:
        return json.loads(content, parse_float=str)
    except RecursionError:
        raise InputError("it is nested too deeply to be read", about=str(path)) from None
    except ValueError as error:
        raise InputError(f"it is not JSON: {error}", about=str(path)) from None
