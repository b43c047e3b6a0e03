"""`fairknap derive`."""

from fractions import Fraction
from typing import Annotated, Any

import typer

from algorithms.errors import InputError
from fairknap.commands.options import Alpha, Gamma, Json, OptionalLower, OptionalUpper, Prediction
from fairknap.commands.terminal import print_json

_ALIASES = {
    "beta": ("ect",),
    "zcl-randomized": ("randomized",),
    "la-ect": ("kappa", "consistency", "robustness"),
    "la-ect-jump": ("jump",),
    "fair-trading": ("trading",),
}


def _chosen(name: str | None) -> tuple[str, ...]:
    """Return the names of the derivations that the argument asks for."""
    from theory.derivations import NAMES

    if name is None:
        return NAMES
    known = {each: (each,) for each in NAMES} | _ALIASES
    if (key := name.lower().replace("_", "-")) not in known:
        raise InputError(f"there is no derivation {name!r}; the names are {', '.join(NAMES)}")
    return known[key]


def _point(
    names: tuple[str, ...],
    lower: Fraction | None,
    upper: Fraction | None,
    alpha: Fraction | None,
    gamma: Fraction | None,
    prediction: Fraction | None,
) -> dict[Any, Fraction]:
    """Return where the results are evaluated: the values given, or an example if there are none."""
    from algorithms.trader import FairTrading
    from fairknap.guarantees import bounds
    from theory.derivations.record import EXAMPLE
    from theory.qualified import printed

    given = {printed.L: lower, printed.U: upper, printed.alpha: alpha, printed.gamma: gamma}
    if prediction is None and all(value is None for value in given.values()):
        return EXAMPLE
    if lower is None or upper is None:
        raise InputError("evaluating at your own values needs both -L and -U")
    # These refuse what is out of range. Only a trader's window may be shorter than 1/r.
    if names == ("trading",) and alpha is not None:
        FairTrading(lower, upper, alpha)
        alpha = None
    bounds(lower, upper, alpha=alpha, gamma=gamma)
    if prediction is not None:
        given[printed.d] = min(max(prediction, lower), upper)
    return {symbol: value for symbol, value in given.items() if value is not None}


def derive(
    name: Annotated[
        str | None, typer.Argument(help="A formula to derive, such as ect. All by default.")
    ] = None,
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX.")] = False,
    lower: OptionalLower = None,
    upper: OptionalUpper = None,
    alpha: Alpha = None,
    gamma: Gamma = None,
    prediction: Prediction = None,
    digits: Annotated[
        int, typer.Option("--digits", min=1, max=100_000, help="Significant digits.")
    ] = 25,
    as_json: Json = False,
) -> None:
    """Derive the paper's formulas and ours step by step, and compare them with the stated ones."""
    from theory.derivations import derivation

    names = _chosen(name)
    point = _point(names, lower, upper, alpha, gamma, prediction)
    results = {each: derivation(each) for each in names}
    if as_json:
        listed = [{"name": key, **each.to_json(point, digits)} for key, each in results.items()]
        print_json({"derivations": listed})
    else:
        blocks = (each.latex() if latex else each.lines(point, digits) for each in results.values())
        print(*("\n".join(block) for block in blocks), sep="\n\n")
    raise typer.Exit(0 if all(each.agrees for each in results.values()) else 1)
