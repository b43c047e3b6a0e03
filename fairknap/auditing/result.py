"""What an audit is asked, and what it finds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal

from adversaries.judge.replay import Replay, replay
from adversaries.witness import Witness, claim_below
from algorithms.instance import Instance
from algorithms.model import Algorithm
from algorithms.optimum import Ratio
from algorithms.user.wrappers import MARGIN, UserAlgorithm
from fairknap.bracket import Bracket

Verdict = Literal["refuted", "guaranteed", "open"]


@dataclass(frozen=True)
class Violation:
    """A broken claim or rule. For a ratio, `witness` is the worst and `smallest` the shortest."""

    kind: str
    witness: Witness
    smallest: Witness
    summary: str
    steps: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "summary": self.summary,
            "witness": self.witness.to_json(),
            "smallest": self.smallest.to_json(),
        }


@dataclass(frozen=True)
class Question:
    """An audit's input, checked. A pytest helper asks about the ratio or the fairness alone."""

    algorithm: Algorithm
    max_weight: Fraction
    claim_ratio: Fraction | None
    claim_alpha: Fraction | None
    budget: float
    work: float
    seed: int
    on_progress: Callable[[float], None]
    about: tuple[str, ...] = ("ratio", "fairness")

    @property
    def margin(self) -> Fraction:
        return MARGIN if isinstance(self.algorithm, UserAlgorithm) else Fraction(0)

    def witness(self, kind: str, claim: Fraction | None, instances: Iterable[Instance]) -> Witness:
        bare = Witness.against(self.algorithm, kind, claim, instances)
        return replace(bare, max_weight=self.max_weight)

    def breaks(self, reached: Ratio) -> bool:
        return self.claim_ratio is not None and reached > self.claim_ratio * (1 + self.margin)

    def ratio_witness(self, instance: Instance, reached: Ratio) -> Witness:
        """Against the claim if that is broken, and otherwise against a ratio just under its own."""
        claim = self.claim_ratio if self.breaks(reached) else claim_below(reached)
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


@dataclass(frozen=True)
class RatioFinding:
    bracket: Bracket
    witness: Witness | None
    violations: list[Violation] = field(default_factory=list)


@dataclass(frozen=True)
class FairnessFinding:
    """`window` is known to be fair, and `witness` rules out every window of length `upper`."""

    window: tuple[Fraction, Fraction] | None = None
    upper: Fraction = Fraction(1)
    witness: Witness | None = None
    violations: list[Violation] = field(default_factory=list)

    def judging(self, question: Question, instances: list[Instance]) -> "FairnessFinding":
        """With the claimed alpha refuted, if a replay of these instances refutes it."""
        claim = question.claim_alpha
        if not claim or not instances:
            return self
        violations = question.violations(question.witness("fairness", claim, instances))
        upper = min(self.upper, claim) if violations else self.upper
        return replace(self, upper=upper, violations=violations)


@dataclass(frozen=True)
class Audit:
    """`ratio.lower` and `alpha.upper` rest on witnesses; the other two ends are guarantees.

    `assumes` says what the guarantees assume, where they are not proved outright. `confidence`
    is given where witnesses were confirmed by sampling. `claims` holds a verdict for each claim.
    """

    algorithm: str
    max_weight: Fraction
    ratio: Bracket
    alpha: Bracket
    window: tuple[Fraction, Fraction] | None
    violations: tuple[Violation, ...]
    claims: dict[str, tuple[Fraction, Verdict]]
    witnesses: dict[str, Witness]
    consistency: Bracket | None = None
    robustness: Bracket | None = None
    assumes: str | None = None
    confidence: float | None = None
    search: dict[str, int | bool] | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, question: Question, ratio: RatioFinding, fairness: FairnessFinding, **more: Any
    ) -> "Audit":
        fair = fairness.window[1] - fairness.window[0] if fairness.window else Fraction(0)
        claims, most = {}, ratio.bracket.upper
        if (claim := question.claim_ratio) is not None:
            claims["ratio"] = claim, verdict(ratio.violations, most is not None and most <= claim)
        if (claim := question.claim_alpha) is not None:
            claims["alpha"] = claim, verdict(fairness.violations, fair + question.margin >= claim)
        named = {"worst": ratio.witness, "fairness": fairness.witness}
        if ratio.violations:
            named["smallest"] = ratio.violations[0].smallest
        if fairness.violations:
            named["fairness"] = fairness.violations[0].witness
        return cls(
            str(question.algorithm),
            question.max_weight,
            ratio.bracket,
            Bracket(fair, fairness.upper),
            fairness.window,
            (*ratio.violations, *fairness.violations),
            claims,
            {name: witness for name, witness in named.items() if witness},
            **more,
        )

    @property
    def witness(self) -> Witness | None:
        """The worst instance found."""
        return self.witnesses.get("worst")

    def to_json(self) -> dict[str, Any]:
        def saved(name: str) -> dict[str, Any] | None:
            return self.witnesses[name].to_json() if name in self.witnesses else None

        window = self.window and [float(end) for end in self.window]
        separate = {"consistency": self.consistency, "robustness": self.robustness}
        return {
            "algorithm": self.algorithm,
            "max_weight": str(self.max_weight),
            "ratio": self.ratio.to_json(),
            "alpha": {**self.alpha.to_json(), "window": window, "witness": saved("fairness")},
            **{k: {**b.to_json(), "witness": saved(k)} for k, b in separate.items() if b},
            "claims": {k: {"claim": str(c), "verdict": v} for k, (c, v) in self.claims.items()},
            "assumes": self.assumes,
            "confidence": self.confidence,
            "search": self.search,
            "notes": list(self.notes),
            "violations": [found.to_json() for found in self.violations],
            "witness": saved("worst"),
        }


def verdict(violations: list[Violation], guaranteed: bool) -> Verdict:
    return "refuted" if violations else "guaranteed" if guaranteed else "open"
