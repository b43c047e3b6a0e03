"""`fairknap bounds`."""

from typing import Annotated

import typer

from fairknap.commands.options import Alpha, Gamma, Json, Lower, OptionalMaxWeight, Upper
from fairknap.commands.terminal import print_json
from fairknap.files import json_number


def bounds(
    lower: Lower,
    upper: Upper,
    alpha: Alpha = None,
    gamma: Gamma = None,
    max_weight: OptionalMaxWeight = None,
    digits: Annotated[int | None, typer.Option("--digits", help="Significant digits.")] = None,
    as_json: Json = False,
) -> None:
    """Evaluate the competitive ratios, as limits and at a largest weight."""
    from fairknap import guarantees

    found = guarantees.bounds(lower, upper, alpha=alpha, gamma=gamma, max_weight=max_weight)
    if not as_json:
        print(found.table(7 if digits is None else digits))
        if max_weight is not None:
            print("Run `fairknap audit ALG` with the same -L, -U and --max-weight.")
        return

    def shown(quantity: guarantees.Quantity | None) -> float | str | None:
        if quantity is None:
            return None
        return json_number(float(quantity)) if digits is None else quantity.decimal(digits)

    print_json(
        {
            name: {"limit": shown(each.limit), "finite_weight": shown(each.finite_weight)}
            for name, each in found.items()
        }
    )
