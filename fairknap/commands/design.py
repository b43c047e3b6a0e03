"""`fairknap design`."""

from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

from algorithms.errors import InputError
from algorithms.rationals import brief
from fairknap.commands.options import Json, Lower, MaxWeight, Upper, number_option
from fairknap.commands.terminal import print_json
from fairknap.output import prepare_folder

_SHOWN = 8


def design(
    lower: Lower,
    upper: Upper,
    alpha: Annotated[Fraction, number_option("--alpha", help="The length of the fair window.")],
    max_weight: MaxWeight,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the table, for run and audit.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Compute the best α-fair price table for the weights that you have."""
    from adversaries.curve.worst_case import curve_ratio
    from algorithms.policies import ECT
    from fairknap import designing
    from fairknap.bracket import Bracket

    if out is not None:
        prepare_folder(out.parent)
    result = designing.design(lower, upper, alpha=alpha, max_weight=max_weight)
    if out is not None:
        result.save(out)
    try:
        found = curve_ratio(ECT(lower, upper, alpha), max_weight)
        ect = Bracket(found.lower, found.upper)
    except InputError:
        ect = None  # ECT is not defined for alpha below 1/(1 + ln θ).
    if as_json:
        print_json({"ect_ratio": ect and ect.to_json(), **result.to_json()})
        return
    rows = result.table.prices
    print(f"A table that is fair on [0, {brief(alpha)}], for weights up to {brief(max_weight)}.")
    print(f"Its competitive ratio is {result.ratio}." + (f" ECT's is {ect}." if ect else ""))
    if max_weight == 1:
        print("No price curve has a bounded ratio when one item can fill the knapsack.")
    picked = sorted({0, *(1 + k * (len(rows) - 2) // _SHOWN for k in range(_SHOWN + 1))})
    print(f"\n{'from z':>10}  price")
    for z, price in (rows[i] for i in picked if i < len(rows)):
        print(f"{brief(z):>10}  {brief(price)}")
    size = f"The table has {len(rows):,} row{'s' * (len(rows) > 1)}"
    print(f"\n{size}, saved in {out}." if out else f"\n{size}; --out FILE saves it.")
