"""What a search hands on: a bracket for each quantity, with the witnesses behind it."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from adversaries.judge.verdict import Replay
from adversaries.witness import Witness
from fairknap.bracket import Bracket

_MOST_STEPS = 24


@dataclass(frozen=True)
class Violation:
    """A broken claim or rule. For a ratio, `witness` is the worst and `smallest` the shortest."""

    kind: str
    witness: Witness
    smallest: Witness
    summary: str
    steps: tuple[str, ...]

    @classmethod
    def of(
        cls, worst: tuple[Witness, Replay], shorter: tuple[Witness, Replay] | None = None
    ) -> "Violation | None":
        """Make one from replayed witnesses. A witness that was not confirmed is dropped."""
        witness, replayed = worst
        if not replayed.confirmed:
            return None
        smallest, shown = shorter if shorter and shorter[1].confirmed else worst
        steps = shown.steps
        if len(steps) > _MOST_STEPS:
            steps = (*steps[:9], "... (a replay shows more) ...", *steps[-6:])
        return cls(
            witness.kind, witness, smallest, replayed.summary, (*steps, f"So {shown.summary}.")
        )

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
class Measure:
    """What is known of one quantity: a ratio, or the length of the longest fair window.

    `witness` shows a ratio's lower end, or a window's upper end. The other end is a guarantee.
    `violation` refutes the claim about the quantity. `estimate` is OPT over the mean of ALG,
    where the lower end rests on sampling. `doubt` says why a claim that stands may be false.
    """

    bracket: Bracket
    witness: Witness | None = None
    violation: Violation | None = None
    estimate: float | None = None
    doubt: str | None = None


UNKNOWN_RATIO = Measure(Bracket(Fraction(1), None))
UNKNOWN_WINDOW = Measure(Bracket(Fraction(0), Fraction(1)))


@dataclass(frozen=True)
class SearchCount:
    """How many runs a search made, and whether the clock cut it short."""

    runs: int = 0
    timed_out: bool = False

    @classmethod
    def total(cls, *counts: "SearchCount | None") -> "SearchCount | None":
        """Add up several searches. None stands for no search."""
        made = [count for count in counts if count]
        return cls(sum(c.runs for c in made), any(c.timed_out for c in made)) if made else None


@dataclass(frozen=True)
class Findings:
    """All that a search found. It holds no verdict on a claim, only the evidence for one."""

    ratio: Measure
    alpha: Measure = UNKNOWN_WINDOW
    window: tuple[Fraction, Fraction] | None = None
    """Where a fair window of the guaranteed length lies."""
    consistency: Measure | None = None
    robustness: Measure | None = None
    broken_rules: tuple[Violation, ...] = ()
    """Overfilling and looking ahead, which are faults whatever is claimed."""
    assumes: str | None = None
    """What the guarantees assume, where they are not proved outright."""
    randomized: bool = False
    """Whether witnesses were confirmed by sampling."""
    search: SearchCount | None = None
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    """Why a claim that was not refuted may be false all the same."""
    down_to: Fraction | None = None
    """The least weight at which a black box was run, in an audit of the limit."""
    from_formula: bool = False
    """Whether the guarantees of a user's curve rest on its formula."""

    @property
    def measures(self) -> dict[str, Measure]:
        """The quantities that were measured, by name."""
        named = {
            "ratio": self.ratio,
            "alpha": self.alpha,
            "consistency": self.consistency,
            "robustness": self.robustness,
        }
        return {name: measure for name, measure in named.items() if measure}

    @property
    def violations(self) -> tuple[Violation, ...]:
        """The broken rules, and then the refuted claims. Nothing is claimed of the robustness."""
        claimable = filter(None, (self.ratio, self.alpha, self.consistency))
        return (*self.broken_rules, *(each.violation for each in claimable if each.violation))

    @property
    def witnesses(self) -> dict[str, Witness]:
        """Every witness, under the name of the file that it is saved as."""
        named = {
            "worst": self.ratio.witness,
            "fairness": self.alpha.witness,
            "smallest": self.ratio.violation.smallest if self.ratio.violation else None,
            **{broken.kind: broken.witness for broken in self.broken_rules},
            "consistency": self.consistency.witness if self.consistency else None,
            "robustness": self.robustness.witness if self.robustness else None,
        }
        return {name: witness for name, witness in named.items() if witness}
