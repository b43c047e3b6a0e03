"""`fairknap bounds`."""

from typing import Annotated

import typer

from fairknap.commands.options import Alpha, Gamma, Json, Lower, OptionalMaxWeight, Upper
from fairknap.commands.terminal import print_json
from fairknap.output import json_number

_TITLES = {
    "zcl": "ZCL",
    "zcl_randomized": "ZCL-Randomized, in expectation",
    "baseline": "baseline",
    "ect": "ECT (β)",
    "consistency": "LA-ECT consistency",
    "better_quantile": "  with the better quantile",
    "robustness": "LA-ECT robustness",
}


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
    from algorithms.rationals import brief
    from fairknap import guarantees

    found = guarantees.bounds(lower, upper, alpha=alpha, gamma=gamma, max_weight=max_weight)

    def shown(quantity: guarantees.Quantity | None) -> float | str | None:
        if quantity is None:
            return None
        if as_json and digits is None:
            return json_number(float(quantity))
        return quantity.decimal(7 if digits is None else digits)

    values = {
        name: {"limit": shown(each.limit), "finite_weight": shown(each.finite_weight)}
        for name, each in found.items()
    }
    if as_json:
        print_json(values)
        return
    finite = None if max_weight is None else f"weights up to {brief(max_weight)}"
    rows = [("competitive ratio", "as weights vanish", finite or "")]
    rows += [
        (_TITLES[k], str(v["limit"]), str(v["finite_weight"] or "")) for k, v in values.items()
    ]
    first, second = (max(len(row[column]) for row in rows) for column in (0, 1))
    for title, limit, at_weight in rows:
        print(f"{title:<{first}}  {limit:<{second}}  {at_weight}".rstrip())
