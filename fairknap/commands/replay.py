"""`fairknap replay`."""

from pathlib import Path
from typing import Annotated

import typer

from algorithms.errors import InputError
from fairknap.commands.options import Json, Timeout
from fairknap.commands.terminal import show

_ALG = "Your code, as FILE.py:NAME. A file is never run merely because the witness names it."


def replay(
    file: Annotated[Path, typer.Argument(metavar="WITNESS.json", help="A saved witness.")],
    alg: Annotated[str | None, typer.Argument(metavar="[ALG]", help=_ALG)] = None,
    algorithm: Annotated[
        str | None, typer.Option(metavar="ALG", help="Another way to give ALG.")
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(min=0, max=2**32, help="Confirm on new runs, if the code is randomized."),
    ] = None,
    timeout: Timeout = 5,
    as_json: Json = False,
) -> None:
    """Replay a witness in exact arithmetic. Exit status 0 means that it is confirmed."""
    from fairknap.questions import replayer

    if alg and algorithm:
        raise InputError("give ALG once: after the witness, or with --algorithm")
    result = replayer.replay(file, alg or algorithm, seed=seed, timeout=timeout)
    show(result, as_json)
    raise typer.Exit(0 if result.confirmed else 1)
