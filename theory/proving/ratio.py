"""Prove a claim about a price curve: propose a certificate, and have the kernel check its goals."""

from dataclasses import dataclass
from typing import Literal

from sympy import And, Basic, Implies

from theory.proofs import sequents
from theory.proofs.language import MalformedProof
from theory.proofs.records import Theorem
from theory.proofs.sequents import Goal
from theory.proving.conjecture import Conjecture
from theory.proving.goals import Certificate, assumptions, goals
from theory.proving.layouts import certificates
from theory.proving.samples import Budget, OutOfTime, Samples
from theory.proving.steps import Prover

Claim = Literal["ratio", "alpha"]
SECONDS = 20.0
"""The CPU time after which a search gives up."""

_TITLES = {
    "ratio": "The curve meets the hypotheses of the general theorem",
    "alpha": "The curve is flat on a window of the length claimed",
}


@dataclass(frozen=True)
class Attempt:
    """The kernel's theorem and the goals that it states, or else why there is none.

    `left` is the inequality that was not shown, if it came to one, and `reason` says in words what
    it stands for.
    """

    theorem: Theorem | None = None
    goals: tuple[Goal, ...] = ()
    left: Basic | None = None
    reason: str = ""

    @property
    def proved(self) -> bool:
        return self.theorem is not None


def _stuck(conjecture: Conjecture, goal: Goal, why: str) -> Attempt:
    local = [each for each in goal.given if each not in assumptions(conjecture)]
    local = [each for each in local if each.free_symbols]
    left = Implies(And(*local), goal.formula, evaluate=False) if local else goal.formula
    return Attempt(left=left, reason=f"it was not shown that {goal.name}{why}")


def check(
    conjecture: Conjecture, certificate: Certificate, claim: Claim, prover: Prover | None = None
) -> Attempt:
    """The verdict. There is a theorem only if the kernel has a line for every goal."""
    ranges = assumptions(conjecture)
    prover = prover or Prover(ranges, Samples.within(conjecture.ranges), Budget(SECONDS))
    wanted = goals(conjecture, certificate, claim)
    for goal in wanted:
        if prover.doubts(goal):
            return _stuck(conjecture, goal, ", which seems false for some parameters")
    lines = []
    for goal in wanted:
        try:
            line = prover.line(goal)
        except OutOfTime:
            return _stuck(conjecture, goal, " in the time allowed")
        if line is None:
            return _stuck(conjecture, goal, "")
        lines.append(line)
    return Attempt(sequents.theorem(_TITLES[claim], ranges, wanted, lines), tuple(wanted))


def _prove(conjecture: Conjecture, claim: Claim, seconds: float) -> Attempt:
    if getattr(conjecture, claim) is None:
        raise ValueError(f"the conjecture claims no {claim}")
    attempt = Attempt(reason="the price could not be cut into pieces with formulas for their ends")
    budget = Budget(seconds)
    try:
        samples = Samples.within(conjecture.ranges)
        if not samples.points:
            return Attempt(reason="no parameters were found in the ranges")
        prover = Prover(assumptions(conjecture), samples, budget)
        for certificate in certificates(conjecture, claim, samples, budget):
            attempt = check(conjecture, certificate, claim, prover)
            if attempt.proved:
                break
    except OutOfTime:
        return attempt if attempt.left is not None else Attempt(reason="the time allowed ran out")
    except (MalformedProof, ZeroDivisionError, RecursionError) as error:
        return attempt if attempt.left is not None else Attempt(reason=str(error))
    return attempt


def prove_ratio(conjecture: Conjecture, seconds: float = SECONDS) -> Attempt:
    """Try to prove that the ratio is at most `conjecture.ratio`, for all parameters."""
    return _prove(conjecture, "ratio", seconds)


def prove_window(conjecture: Conjecture, seconds: float = SECONDS) -> Attempt:
    """Try to prove that there is a fair window of length `conjecture.alpha`, for all parameters."""
    return _prove(conjecture, "alpha", seconds)
