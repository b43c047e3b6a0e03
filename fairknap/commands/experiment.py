"""`fairknap experiment`."""

import math
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from algorithms.errors import InputError
from fairknap.commands.options import Jobs, Json, Scheduler, Seed, number_option
from fairknap.commands.terminal import console, print_json, progress

if TYPE_CHECKING:
    from fairknap.experiments.study import Experiment
    from fairknap.experiments.summary import Comparison, Result


def experiment(
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="Write the tables and figures here.")
    ],
    traces: Annotated[
        list[Path] | None,
        typer.Option("--traces", metavar="DIR ...", help="Folders of traces, a dataset each."),
    ] = None,
    more_traces: Annotated[
        list[Path] | None, typer.Argument(metavar="[DIR]", help="Further folders, after --traces.")
    ] = None,
    shuffles: Annotated[
        int, typer.Option("--shuffles", min=1, help="Random orders of each instance.")
    ] = 100,
    instances: Annotated[
        int | None, typer.Option("--instances", min=1, help="Power-law instances a U/L; 100.")
    ] = None,
    items: Annotated[
        int | None, typer.Option("--items", min=1, help="Items in a power-law instance; 5000.")
    ] = None,
    exponent: Annotated[
        Fraction | None, number_option("--exponent", help="Densities x occur as x^-exponent; 2.")
    ] = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Reproduce Section 5, on power-law instances or on traces."""
    if more_traces and not traces:
        raise InputError(f"to run on the traces in {more_traces[0]}, put --traces before it")
    from fairknap.experiments.study import experiment as perform

    with progress("Running") as advance:
        found = perform(
            traces=[*(traces or ()), *(more_traces or ())],
            shuffles=shuffles,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            out=out,
            instances=instances,
            items=items,
            exponent=exponent,
            on_progress=advance,
        )
    if as_json:
        print_json(found.to_json())
    else:
        _show(found)
        print(f"\nThe full tables and Figures 1, 2, 4 and 5 are in {out}.")


def _show(found: "Experiment") -> None:
    from fairknap.experiments.trials import Entrant

    def label(name: str, row: "Result | Comparison") -> str:
        return str(Entrant(name, row.alpha, row.gamma, row.sigma)).replace(" = ", "=")

    print(*found.notes, sep="\n")
    _table(
        "Mean OPT/ALG; where that is infinite, the share of runs that earn nothing",
        ((label(row.algorithm, row), row.dataset, _mean(row)) for row in found.results),
    )
    _table(
        "Change in the mean ratio, with its 95% margin; lower is better",
        (
            (
                label(f"{row.algorithm.removeprefix('la-ect-')} vs {row.rival}", row),
                row.dataset,
                _change(row),
            )
            for row in found.comparisons
        ),
    )
    print("", *found.findings(), sep="\n")


def _mean(row: "Result") -> str:
    return f"inf ({100 * row.earned_nothing:.2g}%)" if row.mean == math.inf else f"{row.mean:.2f}"


def _change(row: "Comparison") -> str:
    if row.change is None:
        return "undefined"
    return f"{row.change:+.1%}" + ("" if row.margin is None else f" ±{100 * row.margin:.1f}")


def _table(title: str, cells: Iterable[tuple[str, str, str]]) -> None:
    """Print (row, column, text) triples as a grid."""
    from rich.table import Table

    grid = {(row, column): text for row, column, text in cells}
    columns = list(dict.fromkeys(column for _, column in grid))
    table = Table("", box=None, pad_edge=False, padding=(0, 0, 0, 1))
    for column in columns:
        table.add_column(column, justify="right", overflow="fold")
    for row in dict.fromkeys(row for row, _ in grid):
        table.add_row(row, *(grid.get((row, column), "") for column in columns))
    print(f"\n{title}")
    console().print(table)
