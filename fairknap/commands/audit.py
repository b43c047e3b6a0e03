"""`fairknap audit`."""

import shlex
from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

from algorithms.names import algorithm_names
from fairknap.commands.options import (
    Alpha,
    BetterQuantile,
    Budget,
    Gamma,
    Json,
    OptionalLower,
    OptionalUpper,
    Prediction,
    Price,
    Salvage,
    Seed,
    Set,
    Timeout,
    formula_option,
    number_option,
)
from fairknap.commands.terminal import progress, show

_ALG = (
    f"{', '.join(algorithm_names())}, a table that design wrote, or "
    "FILE.py:NAME: a function price(z, lower, upper) that returns the least density accepted when "
    "a share z of the knapsack is full, or a class with __init__(lower, upper, rng) and "
    "offer(value, weight, used), which returns True to accept."
)
_WEIGHT = (
    "Every item weighs exactly this. With --salvage L, 1 is 1-max search, 1/k is k-search, and 1 "
    "with --fractional is one-way trading."
)
_FRACTIONAL = "Any share of an item may be taken, also by the optimum. offer returns the share."
_PREDICTS = (
    "What the code's prediction stands for: the least density in the optimum, the greatest in the "
    "instance, or the critical threshold at the quantile Q. "
    "Consistency and robustness are then found."
)
_VARY = (
    "Audit a predicted ALG at five values of a parameter. With --out, tradeoff.png draws its "
    "consistency against its robustness."
)
_BATCH = (
    "NAME is a function (values, weights, lower, upper) of the whole sequence. It must return "
    "one True or False for each item, in order: True if the item is accepted."
)


def audit(
    alg: Annotated[str, typer.Argument(metavar="ALG", help=_ALG)],
    max_weight: Annotated[
        Fraction | None,
        number_option(
            "--max-weight",
            help="The largest weight, as a share of the capacity. Without it, "
            "the limit of small weights is judged.",
        ),
    ] = None,
    weight: Annotated[Fraction | None, number_option("--weight", help=_WEIGHT)] = None,
    lower: OptionalLower = None,
    upper: OptionalUpper = None,
    claim_ratio: Annotated[
        str | None,
        formula_option(
            "--claim-ratio",
            help="Judge the claim that the optimum is at most this many times ALG's value. "
            "F is a number or a formula, such as 1+ln(theta).",
        ),
    ] = None,
    claim_alpha: Annotated[
        str | None,
        formula_option(
            "--claim-alpha",
            help="Judge the claim that ALG is fair on a window of this length (α-CTIF).",
        ),
    ] = None,
    claim_consistency: Annotated[
        str | None,
        formula_option(
            "--claim-consistency",
            help="Judge a ratio claimed for when the prediction is right.",
        ),
    ] = None,
    alpha: Alpha = None,
    gamma: Gamma = None,
    prediction: Prediction = None,
    price: Price = None,
    pairs: Set = None,
    fractional: Annotated[bool, typer.Option("--fractional", help=_FRACTIONAL)] = False,
    salvage: Salvage = None,
    predicts: Annotated[str | None, typer.Option(metavar="min|max|Q", help=_PREDICTS)] = None,
    better_quantile: BetterQuantile = False,
    vary: Annotated[str | None, typer.Option(metavar="NAME=F..F", help=_VARY)] = None,
    batch: Annotated[bool, typer.Option("--batch", help=_BATCH)] = False,
    budget: Budget = 10,
    timeout: Timeout = 5,
    seed: Seed = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the witnesses and a picture here.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Find an algorithm's worst case and fair window, and judge claims about it."""
    from fairknap.auditor import auditor
    from fairknap.questions.parameters import read_pairs

    with progress("Auditing") as on_progress:
        result = auditor.audit(
            alg,
            lower=lower,
            upper=upper,
            max_weight=max_weight,
            weight=weight,
            claim_ratio=claim_ratio,
            claim_alpha=claim_alpha,
            claim_consistency=claim_consistency,
            alpha=alpha,
            gamma=gamma,
            prediction=prediction,
            price=price,
            set=read_pairs("--set", pairs or []),
            fractional=fractional,
            salvage=salvage,
            predicts=predicts,
            better_quantile=better_quantile,
            batch=batch,
            budget=budget,
            timeout=timeout,
            seed=seed,
            vary=vary,
            out=out,
            on_progress=on_progress,
        )
    show(result, as_json)
    if not as_json and out is None:
        print("--out DIR saves the witnesses, and a picture of the worst.")
    elif not as_json and out and result.witnesses:
        shown = result.violations[0].witness if result.violations else None
        name = max(result.witnesses, key=lambda each: result.witnesses[each] == shown)
        own = [alg] if "form" in result.witnesses[name].algorithm else []
        print(f"Saved in {out}: {', '.join(result.files())}. To check one:")
        print(" ", shlex.join(["fairknap", "replay", str(out / f"{name}.json"), *own]))
    raise typer.Exit(1 if result.violations else 0)
