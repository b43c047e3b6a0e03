"""`fairknap replay`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from algorithms.errors import InputError
from fairknap.commands.options import Json
from fairknap.commands.terminal import print_json


def replay(
    file: Annotated[Path, typer.Argument(metavar="WITNESS.json", help="A saved witness.")],
    as_json: Json = False,
) -> None:
    """Replay a witness in exact arithmetic."""
    from adversaries.replay import replay as check
    from adversaries.witness import Witness

    try:
        data = json.loads(file.read_bytes(), parse_float=str)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{file} is not JSON: {error}") from None
    result = check(Witness.from_json(data))
    if as_json:
        print_json(
            {"confirmed": result.confirmed, "summary": result.summary, "steps": result.steps}
        )
    else:
        print(*result.steps, sep="\n")
        print(f"{'Confirmed' if result.confirmed else 'Not confirmed'}: {result.summary}.")
    raise typer.Exit(0 if result.confirmed else 1)
