"""What a claim is made of: its statement, its checks, and what a check finds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from random import Random
from typing import Literal, NamedTuple

from sympy import Basic

from adversaries.witness import Witness
from fairknap.ledger.transcript import Transcript

Verdict = Literal["proved", "refuted", "tested", "open"]
Role = Literal["proves", "refutes", "tests"]
"""What a check does for its claim when it holds."""


@dataclass(frozen=True)
class Effort:
    """How hard the searches try: `examples` for each property, and whether a failure is shrunk."""

    seed: int = 0
    examples: int = 100
    shrink: bool = True


@dataclass(frozen=True)
class Finding:
    """What one check found. `walk` goes through the witness step by step, in words."""

    holds: bool
    summary: str
    witness: Witness | None = None
    walk: tuple[str, ...] = ()
    proofs: tuple[Transcript, ...] = ()


@dataclass(frozen=True)
class Check:
    """A source of evidence. Its name is unique, so claims that share it run it once.

    `covers` names the facts and the models of a run that it tests, which z3's proofs only assume.
    """

    name: str
    kind: str
    run: Callable[[Effort], Finding]
    role: Role = "tests"
    covers: tuple[str, ...] = ()


class CoqGoal(NamedTuple):
    """A statement in the trusted definitions alone, and the tactic that proves it if it is true."""

    about: str
    statement: str
    tactic: str


class Agreement(NamedTuple):
    """Goals, at random parameters, which say that Python's outputs match the Coq definitions.

    Those of one topic, such as "prices", are compiled as one file.
    """

    topic: str
    goals: Callable[[Random], Iterable[CoqGoal]]


@dataclass(frozen=True)
class Claim:
    """A statement in our words, with the checks that decide its verdict."""

    id: str
    title: str
    statement: str
    assumptions: str
    expected: Verdict
    """The verdict that a run with Coq should give. It is only compared with the one computed."""
    checks: tuple[Check, ...]
    formulas: tuple[Basic, ...] = ()
    """The statement again, to be typeset."""
    nearest: str | None = None
    """The nearest true statement, for one that is false."""
    idea: str = ""
    """The idea of the proof or of the counterexample, for someone who has not read the paper."""
    ours: bool = False
    """Whether it is a result beyond the paper, which the authors do not claim."""
    needs_coq: str | None = None
    """Why only Coq can settle it. Without Coq it is then expected to be `tested`."""
    agreements: tuple[Agreement, ...] = ()
    """For a claim about an algorithm of ours: how Coq compares the code with its definition."""
