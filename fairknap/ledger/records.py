"""Claims, the checks listed under them, and how findings add up to a verdict."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from sympy import Basic

from adversaries.witness import Witness
from fairknap.ledger.transcript import Transcript, distinct, trusted_names
from theory.formal.confirming import TRUSTED
from theory.formal.statements import formal_statement

Verdict = Literal["proved", "refuted", "tested", "open"]
Role = Literal["proves", "refutes", "tests"]
COQ = "coq"
"""The kind of the evidence that only a formal run gives."""


@dataclass(frozen=True)
class Effort:
    """How hard the searches try: `examples` for each property, and whether a failure is shrunk."""

    seed: int = 0
    examples: int = 100
    shrink: bool = True


@dataclass(frozen=True)
class Finding:
    """What one check found."""

    holds: bool
    summary: str
    witness: Witness | None = None
    walk: tuple[str, ...] = ()
    proofs: tuple[Transcript, ...] = ()


@dataclass(frozen=True)
class Check:
    """One piece of evidence. Its name is unique, so claims that share it run it once.

    `covers` names the parts of the trusted base that it tests.
    """

    name: str
    kind: str
    run: Callable[[Effort], Finding]
    role: Role = "tests"
    covers: tuple[str, ...] = ()


@dataclass(frozen=True)
class Claim:
    """A statement in our words. `expected` is the verdict that Coq's run should give, and is only
    compared with the verdict."""

    id: str
    title: str
    statement: str
    assumptions: str
    expected: Verdict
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


@dataclass(frozen=True)
class Evidence:
    name: str
    kind: str
    role: Role
    finding: Finding


@dataclass(frozen=True)
class Judgement:
    """A claim with its evidence."""

    claim: Claim
    evidence: tuple[Evidence, ...]

    def __repr__(self) -> str:
        from fairknap.ledger.explaining import account

        return account([self])

    @property
    def verdict(self) -> Verdict:
        """A failed test leaves a claim open, even beside a proof: one of the two is wrong."""

        def role_of(each: Evidence) -> Role:
            # Where only Coq can settle the claim, any other proof is of a part.
            return "tests" if self.claim.needs_coq and each.kind != COQ else each.role

        def results(role: Role) -> list[bool]:
            return [each.finding.holds for each in self.evidence if role_of(each) == role]

        proofs, refutations, tests = results("proves"), results("refutes"), results("tests")
        if not all(tests) or (proofs and refutations):
            return "open"
        if refutations:
            return "refuted" if all(refutations) else "open"
        if proofs and all(proofs):
            return "proved"
        return "tested" if any(each.kind == "property" for each in self.evidence) else "open"

    @property
    def awaits_coq(self) -> bool:
        """Whether only Coq can settle the claim, and Coq did not run."""
        return bool(self.claim.needs_coq) and not self.formal

    @property
    def expected(self) -> Verdict:
        """What the checkers that ran should find."""
        return "tested" if self.awaits_coq else self.claim.expected

    @property
    def why_only_tested(self) -> str | None:
        """For a claim that awaits Coq: which way the tests point, and why they settle nothing."""
        if not (self.awaits_coq and self.as_expected):
            return None
        found = "true" if self.claim.expected == "proved" else "FALSE"
        why = (self.claim.needs_coq or "").removesuffix(".")
        return f"We hold it {found}. {why[0].upper()}{why[1:]}."

    @property
    def as_expected(self) -> bool:
        coq_failed = any(each.kind == COQ for each in self.failures)
        return self.verdict == self.expected and not coq_failed

    @property
    def formal(self) -> bool:
        """Whether Coq ran, whatever it found."""
        return any(each.kind == COQ for each in self.evidence)

    @property
    def formal_statement(self) -> str | None:
        """The claim as Statements.v has it, whether or not Coq ran."""
        return formal_statement(self.claim.id)

    @property
    def failures(self) -> list[Evidence]:
        return [each for each in self.evidence if not each.finding.holds]

    @property
    def witnessed(self) -> Finding | None:
        """The finding whose witness speaks for the claim: a failure's, if there is one."""
        ordered = (*self.failures, *self.evidence)
        return next((each.finding for each in ordered if each.finding.witness), None)

    @property
    def proofs(self) -> list[Transcript]:
        return distinct(each.finding.proofs for each in self.evidence)

    def to_json(self) -> dict[str, Any]:
        witness = self.witnessed.witness if self.witnessed else None
        return {
            "id": self.claim.id,
            "statement": self.claim.statement,
            "formal_statement": self.formal_statement,
            "assumptions": self.claim.assumptions,
            "verdict": self.verdict,
            "expected": self.expected,
            "evidence": [
                {
                    "kind": e.kind,
                    "name": e.name,
                    "holds": e.finding.holds,
                    "summary": e.finding.summary,
                }
                for e in self.evidence
            ],
            "witness": witness.to_json() if witness else None,
            "nearest_true_statement": self.claim.nearest,
            "trusted": list(TRUSTED) if self.formal else trusted_names(self.proofs),
            "ours": self.claim.ours,
            "needs_coq": self.claim.needs_coq,
        }
