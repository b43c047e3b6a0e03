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
    MaxWeight,
    OptionalLower,
    OptionalUpper,
    Prediction,
    Price,
    Seed,
    number_option,
)
from fairknap.commands.terminal import print_json, progress

_ALG = (
    "constant, zcl, baseline, ect, zcl-randomized, la-ect, a table that design wrote, or "
    "FILE.py:NAME: a function price(z, lower, upper), or a class with "
    "__init__(lower, upper, rng) and offer(value, weight, used)."
)
Timeout = Annotated[
    float, typer.Option(metavar="SECONDS", help="How long one call of your code may take.")
]


def audit(
    alg: Annotated[str, typer.Argument(metavar="ALG", help=_ALG)],
    max_weight: MaxWeight,
    lower: OptionalLower = None,
    upper: OptionalUpper = None,
    claim_ratio: Annotated[
        Fraction | None, number_option("--claim-ratio", help="Judge the claim OPT/ALG ≤ this.")
    ] = None,
    claim_alpha: Annotated[
        Fraction | None, number_option("--claim-alpha", help="Judge the claim that it is α-CTIF.")
    ] = None,
    claim_consistency: Annotated[
        Fraction | None,
        number_option("--claim-consistency", help="Judge a consistency claimed for la-ect."),
    ] = None,
    alpha: Alpha = None,
    gamma: Gamma = None,
    prediction: Prediction = None,
    price: Price = None,
    better_quantile: BetterQuantile = False,
    batch: Annotated[
        bool, typer.Option("--batch", help="NAME is a function (values, weights, lower, upper).")
    ] = False,
    budget: Annotated[float, typer.Option(metavar="SECONDS", help="How long to search.")] = 10,
    timeout: Timeout = 5,
    seed: Seed = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the witnesses and a picture here.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Find an algorithm's worst case and fair window, and judge claims about it."""
    from fairknap.auditing import auditor
    from fairknap.auditing.text import lines

    with progress("Auditing") as on_progress:
        result = auditor.audit(
            alg,
            lower,
            upper,
            max_weight=max_weight,
            claim_ratio=claim_ratio,
            claim_alpha=claim_alpha,
            claim_consistency=claim_consistency,
            alpha=alpha,
            gamma=gamma,
            prediction=prediction,
            price=price,
            better_quantile=better_quantile,
            batch=batch,
            budget=budget,
            timeout=timeout,
            seed=seed,
            out=out,
            on_progress=on_progress,
        )
    if as_json:
        print_json(result.to_json())
    else:
        print(*lines(result), sep="\n")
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
