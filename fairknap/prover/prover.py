"""`prove`: read the code, check the reading, look for a counterexample, and look for a proof."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from algorithms.errors import in_command
from algorithms.rationals import Number
from algorithms.user.isolation import PATIENCE, global_generators_restored
from fairknap.prover.attempt import prove_ratio, prove_window
from fairknap.prover.conjecture import Conjecture
from fairknap.prover.crosscheck import disagreement
from fairknap.prover.proof_question import ProofQuestion, load_curve, pose
from fairknap.prover.ratios import RatioRow, ratio_formula, ratio_table, ratio_trace
from fairknap.prover.ruling import ClaimRuling, Ruling, in_full, parameters_in_words
from fairknap.prover.sweep import Sweep, sweep
from fairknap.questions.request import Request, SearchEffort
from fairknap.questions.results import prepare, save
from theory.typeset import text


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
    request = Request(
        algorithm=algorithm,
        claim_ratio=claim_ratio,
        claim_alpha=claim_alpha,
        set=set,
        salvage=salvage,
        timeout=timeout,
        seed=seed,
        out=out,
        on_progress=on_progress,
    )
    effort = request.effort()
    with closing(load_curve(request)) as code, global_generators_restored():
        question = pose(code, request, over)
        prepare(out)
        ruling = _rule(question, effort, steps)
        # A notebook draws when the user's process has ended, so the numbers are taken now.
        drawn = out is not None or not in_command()
        if rows := ratio_trace(question.code, ruling.conjecture) if drawn else []:
            ruling.pictured(partial(_png, replace(ruling), rows))
    save(ruling, out)
    return ruling


def _png(ruling: Ruling, rows: list[RatioRow]) -> bytes:
    # Both load Matplotlib.
    from fairknap.plots import png_bytes
    from fairknap.prover.ratio_plot import draw_ratio

    return png_bytes(draw_ratio(ruling, rows))


def _rule(question: ProofQuestion, effort: SearchEffort, steps: bool) -> Ruling:
    """Judge each claim. With none, guess the ratio as a formula and judge that, or tabulate it."""
    code, stated, differs = question.code, question.conjecture, None
    if stated.branches:
        differs = disagreement(
            code, question.reading, question.to_prove(stated).ranges, effort.seed
        )
    if differs:
        stated = replace(stated, branches=())
    effort.report(0.1)
    unclaimed = stated.ratio is None and stated.alpha is None
    conjecture = stated
    if unclaimed:
        conjecture = replace(stated, ratio=ratio_formula(code, stated, seed=effort.seed))
    claims = {}
    for about, done in (("ratio", 0.6), ("alpha", 0.9)):
        if getattr(conjecture, about) is not None:
            claims[about] = _judge(question, conjecture, about, effort.seed, guessed=unclaimed)
            effort.report(done)
    if unclaimed and claims and claims["ratio"].verdict == "refuted":
        conjecture, claims = stated, {}  # The guess was ours, so nothing of the user's is refuted.
    return Ruling(
        algorithm=code.label,
        conjecture=conjecture,
        ranges=tuple(question.ranges_in_words()),
        notes=tuple(question.notes()),
        claims=claims,
        stop=question.reading.stop,
        disagreement=differs,
        guessed=unclaimed and bool(claims),
        table=() if claims else tuple(ratio_table(code, conjecture)),
        steps=steps,
    )


def _judge(
    question: ProofQuestion, conjecture: Conjecture, about: str, seed: int, *, guessed: bool
) -> ClaimRuling:
    """Refute one claim, or else prove it, or else say what was tested."""
    claim = getattr(conjecture, about)
    said, preface = f"OPT/ALG ≤ {text(claim)}", ""
    if about == "alpha":
        said = f"the price is fair on a window of length {text(claim)}"
    if guessed:
        preface = (
            f"The formula {text(claim)} matches the ratio at each setting tried, which does not "
            "show that it is tight everywhere. "
        )
    alone = replace(conjecture, alpha=None) if about == "ratio" else replace(conjecture, ratio=None)
    swept = sweep(question.code, alone, about, seed)
    if found := swept.counterexample:
        words = f"At {parameters_in_words(found.parameters)}, it is false that {said}."
        return ClaimRuling(about, claim, "refuted", words, found)
    left = None
    if alone.branches:
        attempt = (prove_ratio if about == "ratio" else prove_window)(question.to_prove(alone))
        if attempt.theorem and not any(attempt.theorem.unchecked()):
            words = f"{preface}In the limit of small weights, {said} in the whole range."
            cautions = (f"In floats the code fails {swept.failure}.",) if swept.failure else ()
            return ClaimRuling(about, claim, "proved", words, None, None, attempt.theorem, cautions)
        left = attempt.reason + ("" if attempt.left is None else f": {text(attempt.left)}")
    words = f"{preface}It is not proved that {said}. {_extent(swept)}"
    return ClaimRuling(about, claim, "tested", words, None, left, None, tuple(_cautions(swept)))


def _extent(swept: Sweep) -> str:
    """Say where a sweep that found nothing has looked."""
    if not swept.thetas:
        return "There was no setting at which it could be compared with the code."
    low, high = map(in_full, swept.thetas)
    settings = f"{swept.settings:,} setting{'s' * (swept.settings > 1)}"
    thetas = f"θ = {low}" if low == high else f"θ from {low} to {high}"
    return f"No counterexample was confirmed at {settings}, with {thetas}."


def _cautions(swept: Sweep) -> Iterator[str]:
    if swept.suspect:
        where = parameters_in_words(swept.suspect)
        yield f"The claim seems false at {where}, but no witness showed it."
    if swept.failure:
        yield f"The code fails {swept.failure}."
    if swept.undefined:
        yield f"The claim has no value at {parameters_in_words(swept.undefined)}."
