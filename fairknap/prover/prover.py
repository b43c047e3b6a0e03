"""`prove`: read the code, check the reading, look for a counterexample, and look for a proof."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from algorithms.errors import in_command, worded
from algorithms.rationals import Number
from algorithms.user.clock import in_time, seconds_left, time_limit
from algorithms.user.isolation import PATIENCE, Code, CodeError, global_generators_restored
from fairknap.prover.attempt import SECONDS, Attempt, prove_ratio, prove_window
from fairknap.prover.conjecture import Conjecture
from fairknap.prover.crosscheck import OUT_OF_TIME, disagreement
from fairknap.prover.parameter_space import ParameterSpace
from fairknap.prover.proof_question import ProofQuestion, load_curve, pose
from fairknap.prover.ratios import RatioRow, ratio_formula, ratio_table, ratio_trace
from fairknap.prover.ruling import ClaimRuling, Ruling, in_full, parameters_in_words
from fairknap.prover.sweep import Sweep, sweep
from fairknap.questions.fresh_state import stands_afresh, state_in_words
from fairknap.questions.request import PROOF_BUDGET, Request, SearchEffort
from fairknap.questions.results import prepare, save
from theory.typeset import text

_STATEFUL = Sweep(None, 0, stateful=True)


def prove(
    algorithm: object,
    *,
    claim_ratio: Number | None = None,
    claim_alpha: Number | None = None,
    over: Mapping[str, Any] | Sequence[str] | None = None,
    set: Mapping[str, Any] | None = None,
    salvage: Number | None = None,
    steps: bool = False,
    budget: float = PROOF_BUDGET,
    timeout: float = PATIENCE,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> Ruling:
    """Prove or refute claims about a price curve, for all parameters, at small weights.

    `algorithm` is a function price(z, lower, upper), or "FILE.py:NAME". The claims, `salvage` and
    the values in `set` may be formulas. `over` gives ranges, as {"alpha": "1/(1+ln(theta))..1"} or
    {"theta": (2, 100)}; by default it is every L > 0 and θ > 1. With no claim, the ratio is sought.
    The answer comes within about twice the `budget`, in seconds, and is `tested` if time ran out.
    """
    request = Request(
        algorithm=algorithm,
        claim_ratio=claim_ratio,
        claim_alpha=claim_alpha,
        set=set,
        salvage=salvage,
        budget=budget,
        timeout=timeout,
        seed=seed,
        out=out,
        on_progress=on_progress,
    )
    effort = request.effort()
    with closing(load_curve(request)) as code, global_generators_restored():
        question = pose(code, request, over)
        prepare(out)
        effort = effort.started()
        with effort.time_limit():
            ruling = _rule(question, effort, steps)
        # A notebook draws when the user's process has ended, so the numbers are taken now.
        drawn = out is not None or not in_command()
        drawn = drawn and not ruling.stateful
        with effort.time_limit():
            rows = ratio_trace(question.code, ruling.conjecture) if drawn else []
        if rows:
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
        ranges = question.to_prove(stated).ranges
        differs = disagreement(code, question.reading, ranges, effort.seed, effort.left / 4)
    # A formula that was hardly compared can still stop a refutation, but it carries no proof.
    uncompared = differs is not None and differs.startswith(OUT_OF_TIME)
    if differs and not uncompared:
        stated = replace(stated, branches=())
    stateful = in_time(partial(_shows_state, code, stated), False, share=0.2)
    effort.report(0.1)
    unclaimed = stated.ratio is None and stated.alpha is None
    conjecture = stated
    if unclaimed:
        guess = partial(ratio_formula, code, stated, seed=effort.seed)
        conjecture = replace(stated, ratio=in_time(guess, None, share=0.3))
    claims, claimed = {}, [k for k in ("ratio", "alpha") if getattr(conjecture, k) is not None]
    for done, about in enumerate(claimed):
        with time_limit(share=1 / (len(claimed) - done)):
            swept = _STATEFUL if stateful else _swept(question, conjecture, about, effort.seed)
            attempt = None
            if conjecture.branches and not (swept.counterexample or uncompared):
                attempt = _attempted(question, conjecture, about, effort.budget)
            claims[about] = _judge(conjecture, about, swept, attempt, guessed=unclaimed)
        stateful |= swept.stateful
        effort.report(0.9 * (done + 1) / len(claimed))
    if unclaimed and claims and claims["ratio"].verdict == "refuted":
        conjecture, claims = stated, {}  # The guess was ours, so nothing of the user's is refuted.
    return Ruling(
        algorithm=code.label,
        conjecture=conjecture,
        ranges=tuple(question.ranges_in_words()),
        notes=(*question.notes(), *([state_in_words(code)] if stateful else ())),
        claims=claims,
        stop=question.reading.stop,
        disagreement=differs,
        guessed=unclaimed and bool(claims),
        table=() if claims or stateful else tuple(ratio_table(code, conjecture)),
        steps=steps,
        stateful=stateful,
    )


def _shows_state(code: Code, conjecture: Conjecture) -> bool:
    """Return whether code that has changed something posts other prices than it does afresh."""
    if conjecture.branches or not code.changed_state():
        return False
    space = ParameterSpace(code, conjecture)
    points = (space.point([y] * len(conjecture.ranges)) for y in (0.3, -0.4))
    with suppress(CodeError):
        return not all(stands_afresh(point.curve) for point in points if point)
    return False


def _alone(conjecture: Conjecture, about: str) -> Conjecture:
    """Return the conjecture without its other claim."""
    return replace(conjecture, alpha=None) if about == "ratio" else replace(conjecture, ratio=None)


def _swept(question: ProofQuestion, conjecture: Conjecture, about: str, seed: int) -> Sweep:
    """Look for a counterexample, and leave time for a proof if there is a formula."""
    with time_limit(share=0.6 if conjecture.branches else 1):
        return sweep(question.code, _alone(conjecture, about), about, seed)


def _attempted(
    question: ProofQuestion, conjecture: Conjecture, about: str, budget: float
) -> Attempt:
    """Look for a proof of one claim. A large budget gives it more than the usual time."""
    seconds = min(seconds_left(), max(SECONDS, budget / 3))
    to_prove = question.to_prove(_alone(conjecture, about))
    return (prove_ratio if about == "ratio" else prove_window)(to_prove, seconds)


def _judge(
    conjecture: Conjecture, about: str, swept: Sweep, attempt: Attempt | None, *, guessed: bool
) -> ClaimRuling:
    """Rule on one claim: it is refuted, or else proved, or else only tested."""
    claim = getattr(conjecture, about)
    said, preface = f"OPT/ALG ≤ {text(claim)}", ""
    if about == "alpha":
        said = f"the price is fair on a window of length {text(claim)}"
    if guessed:
        preface = (
            f"The formula {text(claim)} matches the ratio at each setting tried, which does not "
            "show that it is tight everywhere. "
        )
    if found := swept.counterexample:
        words = f"At {parameters_in_words(found.parameters)}, it is false that {said}."
        return ClaimRuling(about, claim, "refuted", words, found)
    left = None
    if attempt:
        if attempt.theorem and not any(attempt.theorem.unchecked()):
            words = f"{preface}In the limit of small weights, {said} in the whole range."
            cautions = tuple(_cautions_on_proof(conjecture, swept))
            return ClaimRuling(about, claim, "proved", words, None, None, attempt.theorem, cautions)
        left = attempt.reason + ("" if attempt.left is None else f": {text(attempt.left)}")
    words = f"{preface}It is not proved that {said}. {_extent(swept)}"
    return ClaimRuling(about, claim, "tested", words, None, left, None, tuple(_cautions(swept)))


def _extent(swept: Sweep) -> str:
    """Say where a sweep that found nothing has looked."""
    if swept.stateful:
        return "A search cannot judge code whose answers depend on earlier calls."
    if not swept.thetas:
        return "There was no setting at which it could be compared with the code."
    low, high = map(in_full, swept.thetas)
    settings = f"{swept.settings:,} setting{'s' * (swept.settings > 1)}"
    thetas = f"θ = {low}" if low == high else f"θ from {low} to {high}"
    return f"No counterexample was confirmed at {settings}, with {thetas}."


def _cautions_on_proof(conjecture: Conjecture, swept: Sweep) -> Iterator[str]:
    """Yield where the running code was seen to part from the formula that was proved."""
    if swept.failure:
        yield f"In floats the code fails {swept.failure}."
    if swept.suspect and any(branch.roots for branch in conjecture.branches):
        where = parameters_in_words(swept.suspect)
        yield (
            f"The proof is about the exact root. At {where} the running code seems to miss the "
            "claim, so its solver is too coarse there, or fails."
        )


def _cautions(swept: Sweep) -> Iterator[str]:
    if swept.cut_short:
        yield worded("The clock cut the search for a counterexample short. Raise --budget.")
    if swept.suspect:
        where = parameters_in_words(swept.suspect)
        yield f"The claim seems false at {where}, but no witness showed it."
    if swept.failure:
        yield f"The code fails {swept.failure}."
    if swept.undefined:
        yield f"The claim has no value at {parameters_in_words(swept.undefined)}."
