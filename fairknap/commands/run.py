"""`fairknap run`."""

import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from algorithms.errors import InputError
from algorithms.names import algorithm_names
from fairknap.commands.options import (
    Alpha,
    BetterQuantile,
    Gamma,
    Json,
    OptionalLower,
    OptionalUpper,
    Prediction,
    Price,
    Seed,
    Timeout,
    seconds_option,
)
from fairknap.commands.terminal import loading, progress
from fairknap.files import prepare_folder, write_file


def _column(role: str) -> Any:
    return typer.Option(
        f"--{role}-column", metavar="COLUMN", help=f"The {role}'s column: a name, or 1, 2, ..."
    )


def _text(name: str, metavar: str, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help)


def _check_out(out: Path, inputs: list[str]) -> None:
    """Refuse an --out that is a folder or one of the inputs, and make its folder."""
    if out.is_dir():
        raise InputError(f"--out {out} is a folder; name a file")
    paths = [path for text in inputs for path in (text, text.rpartition(":")[0])]
    if out.exists() and any(os.path.exists(path) and out.samefile(path) for path in paths):
        raise InputError(f"--out {out} would overwrite an input")
    prepare_folder(out.parent)


def run(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="CSV, TSV, text, JSON, JSON Lines, xlsx, xls, ods, MATLAB or a knapsack "
            "benchmark, perhaps compressed (gzip, bzip2, xz, zip); - for standard input.",
        ),
    ],
    algorithm: Annotated[
        list[str] | None,
        _text(
            "--algorithm",
            "ALG",
            f"{', '.join(algorithm_names())}, a price table or FILE.py:NAME. "
            "May be repeated; by default the first six.",
        ),
    ] = None,
    more: Annotated[
        list[str] | None,
        typer.Argument(metavar="ALG", help="Further algorithms, as in --algorithm zcl ect."),
    ] = None,
    capacity: Annotated[
        str | None, _text("--capacity", "NUMBER", "In the weights' unit, or with its own: 14kg.")
    ] = None,
    lower: OptionalLower = None,
    upper: OptionalUpper = None,
    alpha: Alpha = None,
    gamma: Gamma = None,
    prediction: Prediction = None,
    better_quantile: BetterQuantile = False,
    price: Price = None,
    batch: Annotated[
        bool,
        typer.Option(
            "--batch",
            help="FILE.py:NAME takes (values, weights, lower, upper), and returns "
            "True or False for each item: whether it is accepted.",
        ),
    ] = False,
    seed: Seed = 0,
    time_limit: Annotated[
        float | None,
        seconds_option(
            "--time-limit",
            "How long to search for the optimum, before giving a range for it. "
            "By default 2, plus 5 for each million items.",
        ),
    ] = None,
    timeout: Timeout = 5.0,
    value_column: Annotated[str | None, _column("value")] = None,
    weight_column: Annotated[str | None, _column("weight")] = None,
    density_column: Annotated[str | None, _column("density")] = None,
    capacity_column: Annotated[str | None, _column("capacity")] = None,
    count_column: Annotated[
        str | None, _text("--count-column", "COLUMN", "How many copies of each row arrive.")
    ] = None,
    order_by: Annotated[
        str | None,
        _text("--order-by", "COLUMN", "When each row arrives: numbers, dates or clock times."),
    ] = None,
    decimal: Annotated[str | None, _text("--decimal", "point|comma", "The decimal mark.")] = None,
    sheet: Annotated[str | None, _text("--sheet", "NAME", "The workbook's sheet.")] = None,
    encoding: Annotated[str | None, _text("--encoding", "NAME", "Such as cp1251.")] = None,
    out: Annotated[Path | None, _text("--out", "FILE", "Also save the result as JSON.")] = None,
    as_json: Json = False,
) -> None:
    """Run the algorithms on your items, beside the optimum and the guarantees.

    L, U, the price and the prediction are densities: value / weight in the file's own units.
    """
    with loading():
        from fairknap.reader.reader import read

    if more and not algorithm:
        raise InputError(f"run takes one file, but {more[0]!r} follows it; is --algorithm missing?")
    algorithms = [*(algorithm or ()), *(more or ())]
    if out is not None:
        _check_out(out, [file, *algorithms])
    with progress("Running") as on_progress:
        dataset = read(
            file,
            capacity=capacity,
            value_column=value_column,
            weight_column=weight_column,
            density_column=density_column,
            capacity_column=capacity_column,
            count_column=count_column,
            order_by=order_by,
            decimal=decimal,
            sheet=sheet,
            encoding=encoding,
        )
        # Imported late, so that a bad file is refused before the solvers load.
        with loading():
            from fairknap.runner import runner
            from fairknap.runner.run_result import as_json_text

        result = runner.run(
            dataset,
            algorithms=algorithms or None,
            lower=lower,
            upper=upper,
            alpha=alpha,
            gamma=gamma,
            prediction=prediction,
            price=price,
            better_quantile=better_quantile,
            batch=batch,
            seed=seed,
            time_limit=time_limit,
            timeout=timeout,
            on_progress=on_progress,
        )
    text = as_json_text(result) if as_json or out else ""
    if out is not None:
        write_file(out, text)
    sys.stdout.write(text if as_json else f"{result}\n")
    raise typer.Exit(int(any(each.breaks_guarantee for each in result.runs)))
