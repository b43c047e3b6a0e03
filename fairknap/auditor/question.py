"""An audit's question: a request that has been checked, and the judge of witnesses against it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from adversaries.judge.narration import walk_through
from adversaries.judge.verdict import Replay, judge_samples, replay
from adversaries.setting import Setting
from adversaries.witness import Sampling, Witness, claim_below
from algorithms.instance import Instance
from algorithms.model import Algorithm
from algorithms.optimum import Ratio
from algorithms.user.harness import Answers
from algorithms.user.wrappers import MARGIN, Box, UserAlgorithm
from fairknap.auditor.findings import Measure, Violation
from fairknap.bracket import Bracket
from fairknap.questions.request import SearchEffort


@dataclass(frozen=True)
class Question:
    """What a search is asked. A stage that needs another search derives a new question."""

    algorithm: Algorithm
    setting: Setting
    claims: Mapping[str, Fraction]
    """The numbers to refute, under the names "ratio", "alpha" and "consistency"."""
    effort: SearchEffort
    about: tuple[str, ...]
    """What to search for: "ratio", "alpha" or both. What is left out may stay unknown."""
    any_prediction: bool = False
    """Whether to judge over all predictions, so that the algorithm's own is only a default."""

    def of(self, algorithm: Algorithm) -> "Question":
        """Return the same question about another algorithm."""
        return replace(self, algorithm=algorithm)

    def at(self, weight: Fraction | None) -> "Question":
        """Return the same question about weights up to this one, or with None about the limit."""
        return replace(self, setting=replace(self.setting, max_weight=weight))

    def claiming(self, **changed: Fraction | None) -> "Question":
        """Return the same question with these claims changed. None withdraws a claim."""
        claims = {**self.claims, **changed}
        return replace(self, claims={k: claim for k, claim in claims.items() if claim is not None})

    @property
    def margin(self) -> Fraction:
        """The share by which a claim must be missed, so that users' rounding is not blamed."""
        return MARGIN if isinstance(self.algorithm, UserAlgorithm) else Fraction(0)

    @property
    def window_margin(self) -> Fraction:
        """The same for a window. Items of one weight end at points that no rounding moves."""
        return Fraction(0) if self.setting.exact_weight else self.margin

    def breaks(self, reached: Ratio) -> bool:
        """Return whether this ratio is above the claimed one."""
        return "ratio" in self.claims and reached > self.claims["ratio"] * (1 + self.margin)

    def witness(self, kind: str, claim: Fraction | None, instances: Iterable[Instance]) -> Witness:
        return Witness.against(self.algorithm, kind, claim, instances, self.setting)

    def ratio_witness(self, instance: Instance, reached: Ratio) -> Witness:
        """Return a witness against the claim if that is broken, or else against a lower ratio."""
        claim = self.claims["ratio"] if self.breaks(reached) else claim_below(reached)
        return self.witness("ratio", claim, [instance])

    def confirm(self, witness: Witness, shorter: Witness | None = None) -> Violation | None:
        """Replay a witness from scratch, and return its violation if that confirms it."""
        worst = witness, replay(witness, self.algorithm)
        if shorter is None or shorter == witness:
            return Violation.of(worst)
        return Violation.of(worst, (shorter, replay(shorter, self.algorithm)))

    def ratio_measure(
        self,
        instance: Instance,
        bracket: Bracket,
        *,
        simplify: Callable[[], Instance] | None = None,
        sampling: Sampling | None = None,
        estimate: float | None = None,
    ) -> Measure:
        """Judge the claimed ratio on the instance that reaches the bracket's lower end.

        If it breaks the claim, `simplify` is asked for a shorter instance that does so too.
        """
        witness = replace(self.ratio_witness(instance, bracket.lower), sampling=sampling)
        if not self.breaks(bracket.lower):
            return Measure(bracket, witness, None, estimate)
        shorter = replace(witness, instances=(simplify(),)) if simplify else None
        return Measure(bracket, witness, self.confirm(witness, shorter), estimate)

    def window_measure(self, known: Measure, instances: Sequence[Instance]) -> Measure:
        """Judge the claimed alpha on these instances. If they refute nothing, return `known`."""
        claim = self.claims.get("alpha")
        if not claim or not instances:
            return known
        witness = self.witness("fairness", claim, instances)
        if not (violation := self.confirm(witness)):
            return known
        assert known.bracket.upper is not None
        shorter = Bracket(known.bracket.lower, min(known.bracket.upper, claim))
        return Measure(shorter, witness, violation)


def replay_runs(
    witness: Witness, box: Box, first_seed: int, runs: Sequence[Sequence[Answers]]
) -> tuple[Witness, Replay]:
    """Judge a witness on runs that were just made on fresh seeds, a list for each instance.

    The witness is returned with those seeds, so that a replay from scratch repeats the runs.
    """
    witness = replace(witness, sampling=Sampling(first_seed, len(runs[0])))
    confirmed, summary, reasons = judge_samples(witness, box, runs)
    steps = (*walk_through(witness, box, sampled=True), *reasons)
    return witness, Replay(confirmed, summary, steps)
