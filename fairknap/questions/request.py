"""A question as the user wrote it, and the claims and the effort that it states."""

import math
import os
import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from adversaries.search.player import WORK_A_SECOND, Meter
from algorithms.errors import InputError
from algorithms.rationals import Number, brief, rational
from algorithms.user.clock import TimeLimit, time_limit
from algorithms.user.isolation import PATIENCE
from fairknap.questions.formulas import Formula

BUDGET, PROOF_BUDGET = 10, 60
"""The seconds that the searches of `audit` and of `prove` may take, unless told otherwise."""
_LEAST_OVERTIME = 2
"""Checking what a search found may take as long again as its budget, or these seconds."""


@dataclass(frozen=True)
class SearchEffort:
    """How long to search. `budget` and `timeout` are seconds, and `work` is items offered."""

    budget: float = BUDGET
    work: int | None = None
    timeout: float = PATIENCE
    seed: int = 0
    on_progress: Callable[[float], None] | None = None
    deadline: float = math.inf
    """The `time.monotonic()` by which the whole question is to be answered, checks included."""

    def __post_init__(self) -> None:
        if not 0 < self.budget < math.inf or (self.work is not None and not self.work > 0):
            raise InputError("the budget, and the work if it is given, must be positive and finite")
        if not 0 <= self.seed < 2**32:
            raise InputError(f"the seed must be in [0, 2^32), not {self.seed}")

    @property
    def total_work(self) -> float:
        """The work allowed, which by default is in proportion to the budget."""
        return self.work or self.budget * WORK_A_SECOND

    @property
    def left(self) -> float:
        """The seconds until the deadline, or 0 once it has passed."""
        return max(self.deadline - time.monotonic(), 0)

    def started(self) -> "SearchEffort":
        """Return the effort with its deadline from this moment, and progress that never falls."""
        furthest = 0.0

        def advance(share: float) -> None:
            nonlocal furthest
            self.report(furthest := min(max(furthest, share), 1))

        allowed = self.budget + max(self.budget, _LEAST_OVERTIME)
        return replace(self, on_progress=advance, deadline=time.monotonic() + allowed)

    def time_limit(self) -> AbstractContextManager[TimeLimit]:
        """Return a block in which a user's curve keeps to the deadline, and shows progress."""
        allowed = self.left
        return time_limit(allowed, on_look=lambda: self.report(1 - self.left / (allowed or 1)))

    def report(self, share: float) -> None:
        """Tell the caller that this share of the work is done."""
        if self.on_progress:
            self.on_progress(share)

    def part(self, start: float, end: float, *, elapsed: float | None = None) -> "SearchEffort":
        """Return the effort for the stage between two shares of the whole.

        Given the seconds `elapsed` so far, the stage also gets the time that earlier ones left.
        """
        share = end - start
        seconds = max(self.budget * share, 0 if elapsed is None else self.budget * end - elapsed)
        return replace(
            self,
            budget=seconds,
            work=math.ceil(self.total_work * share),
            on_progress=lambda done: self.report(start + share * done),
        )

    def meter(self) -> Meter:
        """Start counting a search's time and work against this effort."""
        return Meter(self.budget, self.total_work, self.report)


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments that `audit` and `prove` share, under the same names, and not yet checked."""

    algorithm: object
    claim_ratio: Number | None = None
    claim_alpha: Number | None = None
    claim_consistency: Number | None = None
    set: Mapping[str, Any] | None = None
    salvage: Number | None = None
    budget: float = BUDGET
    work: int | None = None
    timeout: float = PATIENCE
    seed: int = 0
    out: str | os.PathLike[str] | None = None
    on_progress: Callable[[float], None] | None = None

    def effort(self) -> SearchEffort:
        return SearchEffort(self.budget, self.work, self.timeout, self.seed, self.on_progress)

    def claims(self) -> dict[str, Formula]:
        """Read each claim that was made, under the name "ratio", "alpha" or "consistency"."""
        written = {
            "ratio": self.claim_ratio,
            "alpha": self.claim_alpha,
            "consistency": self.claim_consistency,
        }
        return {
            name: Formula.of(claim, f"the claimed {name}")
            for name, claim in written.items()
            if claim is not None
        }

    def salvage_formula(self) -> Formula | None:
        return None if self.salvage is None else Formula.of(self.salvage, "the salvage")

    def set_values(self) -> dict[str, Any]:
        """Return what `set` gives, by name."""
        return by_name(self.set, "set", "{'alpha': 0.5}")


def by_name(given: object, keyword: str, example: str) -> dict[str, Any]:
    """Check that an argument maps names to values, and return it as a dict. None is empty."""
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise InputError(f"`{keyword}` must be a mapping of names to values, such as {example}")
    return dict(given)


def checked_claim(name: str, number: Number) -> Fraction:
    """Return a claim's value exactly, and refuse one that its quantity can never take."""
    claim = rational(number, f"the claimed {name}")
    least, most = (0, 1) if name == "alpha" else (1, 10**300)
    if not least <= claim <= most:
        allowed = "in [0, 1]" if name == "alpha" else "1 or more, as OPT/ALG is"
        raise InputError(f"a claimed {name} must be {allowed}, not {brief(claim)}")
    return claim
