"""`fairknap experiment`."""

from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

from algorithms.errors import InputError
from fairknap.commands.options import Jobs, Json, Scheduler, Seed, number_option
from fairknap.commands.terminal import progress, show


def experiment(
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="Write the tables and figures here.")
    ],
    traces: Annotated[
        list[Path] | None,
        typer.Option(
            "--traces", metavar="DIR ...", help="Folders of item files; each folder is one dataset."
        ),
    ] = None,
    more_traces: Annotated[
        list[Path] | None, typer.Argument(metavar="[DIR]", help="Further folders, after --traces.")
    ] = None,
    shuffles: Annotated[
        int, typer.Option("--shuffles", min=1, help="Random orders of each instance.")
    ] = 100,
    instances: Annotated[
        int | None,
        typer.Option(
            "--instances", min=1, help="Power-law instances for each U/L; by default 100."
        ),
    ] = None,
    items: Annotated[
        int | None,
        typer.Option("--items", min=1, help="Items in a power-law instance; by default 5000."),
    ] = None,
    exponent: Annotated[
        Fraction | None,
        number_option(
            "--exponent", help="A density x occurs in proportion to x^-exponent; by default 2."
        ),
    ] = None,
    jump: Annotated[
        bool, typer.Option("--jump", help="Also run la-ect-jump, and a control without the jump.")
    ] = False,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Repeat the paper's experiments (Section 5), on random items or on your own."""
    if more_traces and not traces:
        raise InputError(f"to run on the traces in {more_traces[0]}, put --traces before it")
    from fairknap.experiments import study

    with progress("Running") as advance:
        found = study.experiment(
            traces=[*(traces or ()), *(more_traces or ())],
            shuffles=shuffles,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            out=out,
            instances=instances,
            items=items,
            exponent=exponent,
            jump=jump,
            on_progress=advance,
        )
    show(found, as_json)
    if not as_json:
        print(f"\nThe full tables and Figures 1, 2, 4 and 5 are in {out}.")
