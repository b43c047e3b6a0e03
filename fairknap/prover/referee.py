"""`prove`: read the code, check the reading, look for a counterexample, and prove."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from algorithms.errors import in_command
from algorithms.rationals import Number
from algorithms.user.isolation import PATIENCE
from fairknap.auditor.question import Effort
from fairknap.files import prepare_folder
from fairknap.prover import text
from fairknap.prover.attempt import prove_ratio, prove_window
from fairknap.prover.crosscheck import disagreement
from fairknap.prover.ratios import Row, ratio_formula, ratio_table, ratio_trace
from fairknap.prover.refuting import Sweep, counterexample
from fairknap.prover.result import Finding, Ruling, may_be_unbounded
from fairknap.prover.saving import save
from fairknap.prover.stating import Statement, load, state
from theory.typeset import text as typeset


def prove(
    algorithm: object,
    *,
    claim_ratio: Number | None = None,
    claim_alpha: Number | None = None,
    over: Mapping[str, Any] | Sequence[str] | None = None,
    set: Mapping[str, Any] | None = None,
    salvage: Number | None = None,
    steps: bool = False,
    timeout: float = PATIENCE,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> Ruling:
    """Prove or refute claims about a price curve, for all parameters, at small weights.

    `algorithm` is a function price(z, lower, upper), or "FILE.py:NAME". The claims, `salvage` and
    the values in `set` may be formulas. `over` gives ranges, as {"alpha": "1/(1+ln(theta))..1"} or
    {"theta": (2, 100)}; by default it is every L > 0 and θ > 1. With no claim, the ratio is sought.
    """
    effort = Effort(seed=seed, timeout=timeout, on_progress=on_progress)
    with closing(load(algorithm, timeout)) as code:
        claims = {"ratio": claim_ratio, "alpha": claim_alpha, "salvage": salvage}
        statement = state(code, claims, over, set)
        if out is not None:
            prepare_folder(Path(out))
        ruling = replace(_ruling(statement, effort), steps=steps)
        # A notebook draws when the user's process has ended, so the numbers are taken now.
        drawn = out is not None or not in_command()
        rows = ratio_trace(statement.code, ruling.conjecture) if drawn else []
    ruling.pictured(partial(_png, replace(ruling), rows) if rows else None)
    if out is not None:
        save(ruling, Path(out))
    return ruling


def _png(ruling: Ruling, rows: list[Row]) -> bytes:
    from fairknap.prover.drawing import png  # It loads Matplotlib.

    return png(ruling, rows)


def _ruling(statement: Statement, effort: Effort) -> Ruling:
    code, conjecture, differs = statement.code, statement.conjecture, None
    if conjecture.branches:
        differs = disagreement(code, statement.reading, statement.in_use.ranges, effort.seed)
    if differs:
        conjecture = replace(conjecture, branches=())
    effort.report(0.1)
    guessed = conjecture.ratio is None and conjecture.alpha is None
    if guessed:
        conjecture = replace(conjecture, ratio=ratio_formula(code, conjecture, seed=effort.seed))
    alone = {"ratio": replace(conjecture, alpha=None), "alpha": replace(conjecture, ratio=None)}
    claims = {}
    for about, single in alone.items():
        if getattr(single, about) is not None:
            claims[about] = _finding(replace(statement, conjecture=single), about, effort.seed)
            effort.report(0.6 if about == "ratio" else 0.9)
    if guessed and claims and claims["ratio"].verdict == "refuted":
        conjecture, claims = replace(conjecture, ratio=None), {}  # The guess was ours.
    elif guessed and claims:
        found = claims["ratio"]
        words = f"{text.guess(found.claim)} {found.established}"
        claims["ratio"] = replace(found, established=words)
    table = [] if claims else ratio_table(code, conjecture)
    return Ruling(
        code.label,
        conjecture,
        tuple(text.ranges(statement)),
        tuple(text.notes(statement)),
        claims,
        statement.reading.stop,
        differs,
        guessed and bool(claims),
        tuple(replace(row, upper=math.inf) if may_be_unbounded(row) else row for row in table),
    )


def _finding(statement: Statement, about: str, seed: int) -> Finding:
    """The statement's conjecture makes this one claim."""
    code, conjecture = statement.code, statement.conjecture
    claim = getattr(conjecture, about)
    said = text.claim_in_words(about, claim)
    sweep = counterexample(code, conjecture, seed=seed)
    if found := sweep.counterexample:
        words = f"At {text.setting(found.parameters)}, it is false that {said}."
        return Finding(about, claim, "refuted", words, found)
    left = None
    if conjecture.branches:
        attempt = (prove_ratio if about == "ratio" else prove_window)(statement.in_use)
        if attempt.theorem and not any(attempt.theorem.unchecked()):
            words = f"In the limit of small weights, {said} in the whole range."
            cautions = tuple(_cautions(replace(sweep, suspect=None), proved=True))
            return Finding(about, claim, "proved", words, None, None, attempt.theorem, cautions)
        left = attempt.reason
        left += "" if attempt.left is None else f": {typeset(attempt.left)}"
    words = f"It is not proved that {said}. {_swept(sweep)}"
    return Finding(about, claim, "tested", words, None, left, None, tuple(_cautions(sweep)))


def _swept(sweep: Sweep) -> str:
    if not sweep.thetas:
        return "There was no setting at which it could be compared with the code."
    low, high = map(text.number, sweep.thetas)
    settings = f"{sweep.settings:,} setting{'s' * (sweep.settings > 1)}"
    thetas = f"θ = {low}" if low == high else f"θ from {low} to {high}"
    return f"No counterexample was confirmed at {settings}, with {thetas}."


def _cautions(sweep: Sweep, *, proved: bool = False) -> Iterator[str]:
    if sweep.suspect:
        yield f"The claim seems false at {text.setting(sweep.suspect)}, but no witness showed it."
    if sweep.failure:
        yield f"{'In floats the' if proved else 'The'} code fails {sweep.failure}."
    if sweep.undefined and not proved:
        yield f"The claim has no value at {text.setting(sweep.undefined)}."
