"""`fairknap audit`."""

import shlex
from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

from fairknap.commands.options import (
    Alpha,
    BetterQuantile,
    Gamma,
    Json,
    OptionalLower,
    OptionalMaxWeight,
    OptionalUpper,
    Prediction,
    Price,
    Seed,
    Timeout,
    number_option,
)
from fairknap.commands.terminal import print_json, progress

_ALG = (
    "constant, zcl, baseline, ect, zcl-randomized, la-ect, a table that design wrote, or "
    "FILE.py:NAME: a function price(z, lower, upper) that returns the least density accepted when "
    "a share z of the knapsack is full, or a class with __init__(lower, upper, rng) and "
    "offer(value, weight, used), which returns True to accept."
)
_BATCH = (
    "NAME is a function (values, weights, lower, upper) of the whole sequence. It must return "
    "one True or False for each item, in order: True if the item is accepted."
)


def audit(
    alg: Annotated[str, typer.Argument(metavar="ALG", help=_ALG)],
    max_weight: OptionalMaxWeight = None,
    lower: OptionalLower = None,
    upper: OptionalUpper = None,
    claim_ratio: Annotated[
        Fraction | None,
        number_option(
            "--claim-ratio",
            help="Judge the claim that the optimum is at most this many times ALG's value.",
        ),
    ] = None,
    claim_alpha: Annotated[
        Fraction | None,
        number_option(
            "--claim-alpha",
            help="Judge the claim that ALG is fair on a window of this length (α-CTIF).",
        ),
    ] = None,
    claim_consistency: Annotated[
        Fraction | None,
        number_option(
            "--claim-consistency",
            help="Judge a ratio claimed for la-ect when its prediction is right.",
        ),
    ] = None,
    alpha: Alpha = None,
    gamma: Gamma = None,
    prediction: Prediction = None,
    price: Price = None,
    fractional: bool = False,
    salvage: str | None = None,
    predicts: str | None = None,
    better_quantile: BetterQuantile = False,
    batch: Annotated[bool, typer.Option("--batch", help=_BATCH)] = False,
    budget: Annotated[float, typer.Option(metavar="SECONDS", help="How long to search.")] = 10,
    timeout: Timeout = 5,
    seed: Seed = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the witnesses and a picture here.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Find an algorithm's worst case and fair window, and judge claims about it."""
    keywords = {name: value for name, value in locals().items() if name not in ("alg", "as_json")}
    from fairknap.auditing import auditor

    with progress("Auditing") as on_progress:
        result = auditor.audit(alg, **keywords, on_progress=on_progress)
    if as_json:
        print_json(result.to_json())
    else:
        print(result)
        if out is None:
            print("--out DIR saves the witnesses, and a picture of the worst.")
        elif result.witnesses:
            names = [f"{name}.json" for name in result.witnesses]
            broken = [v.witness for v in result.violations] or list(result.witnesses.values())
            first = next(name for name, saved in result.witnesses.items() if saved == broken[0])
            own = [alg] if "form" in broken[0].algorithm else []
            print(f"Saved in {out}: {', '.join(names)}, audit.json, worst.png. To check one:")
            print(" ", shlex.join(["fairknap", "replay", str(out / f"{first}.json"), *own]))
    raise typer.Exit(1 if result.violations else 0)
