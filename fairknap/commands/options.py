"""Options that several commands share. Numbers arrive as text, to be read exactly."""

from fractions import Fraction
from typing import Annotated, Any

import typer

from algorithms.rationals import rational


def number_option(*names: str, help: str) -> Any:
    """An option that takes 0.05, 1/20 or 5e-2, and gives a Fraction."""
    return typer.Option(
        *names, help=help, metavar="NUMBER", parser=lambda text: rational(text, names[0])
    )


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
    Fraction | None, number_option("--prediction", help="LA-ECT's predicted critical density.")
]
Price = Annotated[Fraction | None, number_option("--price", help="The constant algorithm's price.")]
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
Timeout = Annotated[
    float, typer.Option(metavar="SECONDS", help="How long one call of your code may take.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
