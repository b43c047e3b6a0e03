"""`fairknap prove`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from fairknap.commands.options import Budget, Json, Salvage, Seed, Set, Timeout, formula_option
from fairknap.commands.terminal import loading, progress, show

_ALG = (
    "FILE.py:NAME: a function price(z, lower, upper) that returns the least density accepted when "
    "a share z of the knapsack is full."
)
_RATIO = (
    "Claim that the optimum is at most this many times ALG's value, in the limit of small weights. "
    "F is a formula in L, U, theta and the code's parameters, such as 1+ln(theta)."
)
_ALPHA = "Claim that ALG is fair on a window of this length (α-CTIF)."
_OVER = (
    "The range of L, U, theta or a parameter, such as 'alpha=1/(1+ln(theta))..1'. By default, "
    "every L > 0 and every theta > 1. Repeatable."
)
_OUT = "Write the proof as LaTeX and SMT-LIB, the JSON, any witness and a plot here."


def prove(
    alg: Annotated[str, typer.Argument(metavar="ALG", help=_ALG)],
    claim_ratio: Annotated[str | None, formula_option("--claim-ratio", help=_RATIO)] = None,
    claim_alpha: Annotated[str | None, formula_option("--claim-alpha", help=_ALPHA)] = None,
    over: Annotated[list[str] | None, typer.Option(metavar="NAME=F..F", help=_OVER)] = None,
    pairs: Set = None,
    salvage: Salvage = None,
    steps: Annotated[bool, typer.Option("--steps", help="Show each step of the proof.")] = False,
    budget: Budget = 60,
    timeout: Timeout = 5,
    seed: Seed = 0,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help=_OUT)] = None,
    as_json: Json = False,
) -> None:
    """Prove or refute a claim about your price curve, for all of its parameters.

    With no claim, find its ratio. The verdict is proved, refuted (exit status 1), or tested, which
    is no proof.
    """
    with loading():
        from fairknap.prover import prover
        from fairknap.questions.parameters import read_pairs

    with progress("Proving") as on_progress:
        result = prover.prove(
            alg,
            claim_ratio=claim_ratio,
            claim_alpha=claim_alpha,
            over=over,
            set=read_pairs("--set", pairs or []),
            salvage=salvage,
            steps=steps,
            budget=budget,
            timeout=timeout,
            seed=seed,
            out=out,
            on_progress=on_progress,
        )
    show(result, as_json)
    if not as_json and out:
        tops = dict.fromkeys("".join(name.partition("/")[:2]) for name in result.files())
        print(f"Saved in {out}: {', '.join(tops)}.")
        if result.counterexample:
            print(" ", shlex.join(["fairknap", "replay", str(out / "witness.json"), alg]))
    elif not as_json and result.counterexample:
        print("--out DIR saves the witness, and a plot.")
    elif not as_json and result.verdict == "proved" and not steps:
        print("--steps shows the proof, and --out DIR saves it with a plot.")
    raise typer.Exit(1 if result.verdict == "refuted" else 0)
