"""`fairknap design`."""

from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

from fairknap.commands.options import Json, Lower, MaxWeight, Upper, number_option
from fairknap.commands.terminal import print_json
from fairknap.files import prepare_folder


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
    from fairknap import designer

    if out is not None:
        prepare_folder(out.parent)
    result = designer.design(lower, upper, alpha=alpha, max_weight=max_weight)
    if out is not None:
        result.save(out)
    if as_json:
        ect = result.ect_ratio
        print_json({"ect_ratio": ect and ect.to_json(), **result.to_json()})
    else:
        print(result, f"It is saved in {out}." if out else "--out FILE saves it.")
