"""What an audit finds."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal

from adversaries.display import Displayable
from adversaries.witness import Witness
from algorithms.instance import Instance
from fairknap.auditor.question import Question, Violation
from fairknap.auditor.text import cautions, lines
from fairknap.bracket import Bracket
from fairknap.files import json_number

Verdict = Literal["refuted", "guaranteed", "open"]


@dataclass(frozen=True)
class RatioFinding:
    """`estimate` is OPT over the mean of ALG, where the bracket's lower end rests on sampling."""

    bracket: Bracket
    witness: Witness | None
    violations: list[Violation] = field(default_factory=list)
    estimate: float | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class FairnessFinding:
    """`window` is known to be fair, and `witness` rules out every window of length `upper`."""

    window: tuple[Fraction, Fraction] | None = None
    upper: Fraction = Fraction(1)
    witness: Witness | None = None
    violations: list[Violation] = field(default_factory=list)

    def judging(self, question: Question, instances: list[Instance]) -> "FairnessFinding":
        """With the claimed alpha refuted, if a replay of these instances refutes it."""
        claim = question.claims.alpha
        if not claim or not instances:
            return self
        violations = question.violations(question.witness("fairness", claim, instances))
        upper = min(self.upper, claim) if violations else self.upper
        return replace(self, upper=upper, violations=violations)


@dataclass(frozen=True)
class Excuse:
    """A refuted claim that holds as weights vanish, and is within 1% on weights up to `weight`.

    Its `basis` is a guarantee, a bracket of 0.1% around the claim, or runs of a black box.
    """

    claim: str
    basis: Literal["guaranteed", "bracketed", "evidence"]
    weight: Fraction | None

    def to_json(self) -> dict[str, Any]:
        return {"basis": self.basis, "within_1_percent_up_to": self.weight and float(self.weight)}


@dataclass(frozen=True, repr=False)
class Audit(Displayable):
    """`ratio.lower` and `alpha.upper` rest on witnesses; the other two ends are guarantees.

    `assumes` says what the guarantees assume, where they are not proved outright. `confidence`
    is given where witnesses were confirmed by sampling. `claims` holds a verdict for each claim.
    `max_weight` is None in the limit of small weights, and a black box was then run `down_to` some
    weight. `formulas` holds the claims that were not plain numbers, as they were written.
    """

    algorithm: str
    max_weight: Fraction | None
    ratio: Bracket
    alpha: Bracket
    window: tuple[Fraction, Fraction] | None
    violations: tuple[Violation, ...]
    claims: dict[str, tuple[Fraction | float, Verdict]]
    witnesses: dict[str, Witness]
    consistency: Bracket | None = None
    robustness: Bracket | None = None
    assumes: str | None = None
    confidence: float | None = None
    search: dict[str, int | bool] | None = None
    notes: tuple[str, ...] = ()
    estimate: float | None = None
    down_to: Fraction | None = None
    formulas: dict[str, str] = field(default_factory=dict)
    excuses: tuple[Excuse, ...] = ()
    doubts: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()
    """The notes on flags that had no effect."""
    fractional: bool = False
    salvage: Fraction = Fraction(0)

    @classmethod
    def of(
        cls, question: Question, ratio: RatioFinding, fairness: FairnessFinding, **more: Any
    ) -> "Audit":
        fair = fairness.window[1] - fairness.window[0] if fairness.window else Fraction(0)
        claims: dict[str, tuple[Fraction | float, Verdict]] = {}
        most = ratio.bracket.upper
        if (claim := question.claims.ratio) is not None:
            claims["ratio"] = claim, verdict(ratio.violations, most is not None and most <= claim)
        if (claim := question.claims.alpha) is not None:
            claims["alpha"] = claim, verdict(fairness.violations, fair + question.margin >= claim)
        named = {"worst": ratio.witness, "fairness": fairness.witness}
        if ratio.violations:
            named["smallest"] = ratio.violations[0].smallest
        if fairness.violations:
            named["fairness"] = fairness.violations[0].witness
        more = {"estimate": ratio.estimate, **more, "notes": (*ratio.notes, *more.get("notes", ()))}
        return cls(
            str(question.algorithm),
            question.setting.max_weight,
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

    @property
    def warnings(self) -> list[str]:
        """Why a claim that was not refuted may be false all the same."""
        return list(cautions(self))

    def _repr_png_(self) -> bytes | None:
        """The picture of the worst witness, or else of the first."""
        worst = self.witness or next(iter(self.witnesses.values()), None)
        return worst._repr_png_() if worst else None

    def __str__(self) -> str:
        return "\n".join(lines(self))

    def to_json(self) -> dict[str, Any]:
        def saved(name: str) -> dict[str, Any] | None:
            return self.witnesses[name].to_json() if name in self.witnesses else None

        def claimed(name: str) -> dict[str, Any]:
            claim, verdict = self.claims[name]
            found: dict[str, Any] = {"claim": str(claim), "verdict": verdict}
            if name in self.formulas:
                found["formula"] = self.formulas[name]
            if excuse := next((each for each in self.excuses if each.claim == name), None):
                found["in_the_limit"] = excuse.to_json()
            return found

        window = self.window and [float(end) for end in self.window]
        separate = {"consistency": self.consistency, "robustness": self.robustness}
        estimate = {} if self.estimate is None else {"estimate": json_number(self.estimate)}
        return {
            "algorithm": self.algorithm,
            "max_weight": None if self.max_weight is None else str(self.max_weight),
            "down_to": self.down_to and str(self.down_to),
            "fractional": self.fractional,
            "salvage": str(self.salvage),
            "ratio": {**self.ratio.to_json(), **estimate},
            "alpha": {**self.alpha.to_json(), "window": window, "witness": saved("fairness")},
            **{k: {**b.to_json(), "witness": saved(k)} for k, b in separate.items() if b},
            "claims": {name: claimed(name) for name in self.claims},
            "assumes": self.assumes,
            "confidence": self.confidence,
            "search": self.search,
            "notes": list(self.notes),
            "warnings": self.warnings,
            "violations": [found.to_json() for found in self.violations],
            "witness": saved("worst"),
        }


def verdict(violations: list[Violation], guaranteed: bool) -> Verdict:
    return "refuted" if violations else "guaranteed" if guaranteed else "open"
