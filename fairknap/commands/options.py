"""Options that several commands share. Numbers arrive as text, to be read exactly."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from typing import Annotated, Any

import typer

from algorithms.errors import InputError


@contextmanager
def _as_bad_parameter() -> Iterator[None]:
    """Pass an InputError's message to Typer, which would put its own words before it."""
    try:
        yield
    except InputError as error:
        raise typer.BadParameter(str(error)) from None


@_as_bad_parameter()
def _number(text: str) -> Fraction:
    from fairknap.reader.numerals import flag_number

    return flag_number(text, "the number")


@_as_bad_parameter()
def _seconds(text: str | float) -> float:
    """Read a time such as 90 or 1.5min, in seconds."""
    with suppress(ValueError):
        return float(text)
    from fairknap.reader.numerals import measure

    number, unit = measure(text, "the time")
    if unit.kind not in ("", "time") or abs(number) > 10**100:
        raise InputError(f"{text!r} is no time, such as 90, 1.5min or 2h")
    return float(number * unit.size * unit.scale)


def number_option(*names: str, help: str) -> Any:
    """Return an option that reads a number as files do (0.05, 1/20, 0,05, 5%), as a Fraction."""
    return typer.Option(*names, help=help, metavar="NUMBER", parser=_number)


def formula_option(name: str, help: str) -> Any:
    """Return an option for a number or a formula, which is read once L and U are known."""
    return typer.Option(name, help=help, metavar="F")


def seconds_option(name: str, help: str) -> Any:
    """Return an option for a time, which may have a unit."""
    return typer.Option(name, help=help, metavar="SECONDS", parser=_seconds)


_LOWER = number_option("--lower", "-L", help="The least density (value per weight), L.")
_UPPER = number_option("--upper", "-U", help="The greatest density, U.")
_MAX_WEIGHT = number_option("--max-weight", help="The largest weight, as a share of the capacity.")

Lower = Annotated[Fraction, _LOWER]
Upper = Annotated[Fraction, _UPPER]
MaxWeight = Annotated[Fraction, _MAX_WEIGHT]
OptionalLower = Annotated[Fraction | None, _LOWER]
OptionalUpper = Annotated[Fraction | None, _UPPER]
OptionalMaxWeight = Annotated[Fraction | None, _MAX_WEIGHT]
Alpha = Annotated[
    Fraction | None,
    number_option("--alpha", help="The length of the fair window, as a share of the capacity."),
]
Gamma = Annotated[
    Fraction | None, number_option("--gamma", help="LA-ECT's trust in the prediction, in [0, 1].")
]
Prediction = Annotated[
    Fraction | None,
    number_option("--prediction", help="The predicted density, for LA-ECT or your code."),
]
Price = Annotated[Fraction | None, number_option("--price", help="The constant algorithm's price.")]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="A keyword for your code: a number, a formula or a word. Repeatable.",
    ),
]
Salvage = Annotated[
    str | None,
    formula_option(
        "--salvage",
        help="What a unit of unused capacity earns at the end, from 0 to L.",
    ),
]
BetterQuantile = Annotated[
    bool,
    typer.Option(
        "--better-quantile",
        help="Have LA-ECT predict the density above which the optimum earns a share D/(1+D) "
        "of its value, where D = γ + (1-γ)/(1 + ln(U/L)). The paper's share is γ/2.",
    ),
]
Seed = Annotated[int, typer.Option("--seed", min=0, help="Seed of every random choice.")]
Effort = Annotated[
    str, typer.Option("--effort", metavar="quick|thorough", help="How long the searches run.")
]
Jobs = Annotated[
    int | None, typer.Option("--jobs", min=1, help="Processes to use; by default one a core.")
]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's cluster."),
]
Budget = Annotated[
    float,
    seconds_option("--budget", "How long to search. The answer comes within about twice this."),
]
Timeout = Annotated[float, seconds_option("--timeout", "How long one call of your code may take.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
