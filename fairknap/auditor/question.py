"""What an audit is asked: the setting, the claims and the effort, each checked once."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from adversaries.judge.verdict import Replay, replay
from adversaries.search.player import WORK_A_SECOND, Meter
from adversaries.setting import Setting
from adversaries.witness import Witness, claim_below
from algorithms.errors import InputError
from algorithms.instance import Instance
from algorithms.model import Algorithm
from algorithms.optimum import Ratio
from algorithms.rationals import brief, rational
from algorithms.user.isolation import PATIENCE
from algorithms.user.wrappers import MARGIN, UserAlgorithm


@dataclass(frozen=True)
class Claims:
    """What is claimed. Each may be given as any number that `rational` reads."""

    ratio: Fraction | None = None
    alpha: Fraction | None = None
    consistency: Fraction | None = None

    def __post_init__(self) -> None:
        for name, number in vars(self).items():
            if number is not None:
                claim = rational(number, f"the claimed {name}")
                least, most = (0, 1) if name == "alpha" else (1, 10**300)
                if not least <= claim <= most:
                    allowed = "in [0, 1]" if name == "alpha" else "1 or more, as OPT/ALG is"
                    raise InputError(f"a claimed {name} must be {allowed}, not {brief(claim)}")
                object.__setattr__(self, name, claim)


@dataclass(frozen=True)
class Effort:
    """How long to search. `budget` and `timeout` are seconds, and `work` is items offered."""

    budget: float = 10
    work: int | None = None
    timeout: float = PATIENCE
    seed: int = 0
    on_progress: Callable[[float], None] | None = None

    def __post_init__(self) -> None:
        if not 0 < self.budget < math.inf or (self.work is not None and not self.work > 0):
            raise InputError("the budget, and the work if it is given, must be positive and finite")
        if not 0 <= self.seed < 2**32:
            raise InputError(f"the seed must be in [0, 2^32), not {self.seed}")

    def report(self, share: float) -> None:
        if self.on_progress:
            self.on_progress(share)

    def part(self, start: float, end: float, *, late: float | None = None) -> "Effort":
        """The effort between these shares of the whole, of which `late` seconds are gone."""
        share, work = end - start, self.work or self.budget * WORK_A_SECOND
        seconds = max(self.budget * share, 0 if late is None else self.budget * end - late)
        return replace(
            self,
            budget=seconds,
            work=math.ceil(work * share),
            on_progress=lambda done: self.report(start + share * done),
        )

    def meter(self) -> Meter:
        return Meter(self.budget, self.work or self.budget * WORK_A_SECOND, self.report)


@dataclass(frozen=True)
class Violation:
    """A broken claim or rule. For a ratio, `witness` is the worst and `smallest` the shortest."""

    kind: str
    witness: Witness
    smallest: Witness
    summary: str
    steps: tuple[str, ...]

    @property
    def about(self) -> str:
        """The name of the claim that it breaks, or else its kind."""
        if self.kind == "ratio" and self.witness.setting.predictions_right:
            return "consistency"
        return "alpha" if self.kind == "fairness" else self.kind

    def to_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "summary": self.summary,
            "witness": self.witness.to_json(),
            "smallest": self.smallest.to_json(),
        }


@dataclass(frozen=True)
class Question:
    """An audit's input, checked. An assertion asks `about` the ratio or the fairness alone."""

    algorithm: Algorithm
    setting: Setting
    claims: Claims
    effort: Effort
    about: tuple[str, ...]

    def at(self, weight: Fraction | None) -> "Question":
        """The same question about weights up to this one, or with None about the limit."""
        return replace(self, setting=replace(self.setting, max_weight=weight))

    def claiming(self, ratio: Fraction | None) -> "Question":
        return replace(self, claims=replace(self.claims, ratio=ratio))

    @property
    def margin(self) -> Fraction:
        return MARGIN if isinstance(self.algorithm, UserAlgorithm) else Fraction(0)

    def witness(self, kind: str, claim: Fraction | None, instances: Iterable[Instance]) -> Witness:
        return Witness.against(self.algorithm, kind, claim, instances, self.setting)

    def breaks(self, reached: Ratio) -> bool:
        return self.claims.ratio is not None and reached > self.claims.ratio * (1 + self.margin)

    def ratio_witness(self, instance: Instance, reached: Ratio) -> Witness:
        """Against the claim if that is broken, and otherwise against a ratio just under its own."""
        claim = self.claims.ratio if self.breaks(reached) else claim_below(reached)
        return self.witness("ratio", claim, [instance])

    def violations(self, witness: Witness, smallest: Witness | None = None) -> list[Violation]:
        """One violation if a replay from scratch confirms it, and none if not."""
        worst = replay(witness, self.algorithm)
        small = (
            worst if smallest in (None, witness) else replay(smallest or witness, self.algorithm)
        )
        if not small.confirmed:
            smallest, small = witness, worst
        return [violation(witness, worst, smallest, small)] if worst.confirmed else []


def violation(
    witness: Witness, worst: Replay, smallest: Witness | None, small: Replay
) -> Violation:
    steps = small.steps
    if len(steps) > 24:
        steps = (*steps[:9], "... (a replay shows more) ...", *steps[-6:])
    steps = (*steps, f"So {small.summary}.")
    return Violation(witness.kind, witness, smallest or witness, worst.summary, steps)
