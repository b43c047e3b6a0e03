"""A claim with its evidence: the verdict that follows, and the account of it that is printed."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from fairknap.layout import wrapped
from fairknap.ledger.claim import Claim, Finding, Role, Verdict
from fairknap.ledger.transcript import (
    Transcript,
    distinct,
    proof_lines,
    trusted_base,
    trusted_names,
)
from theory.formal.confirmation import TRUSTED
from theory.formal.coq_files import formal_statement
from theory.kernel.trusted import RULES

COQ = "coq"
"""The kind of the evidence that only a formal run gives."""
UNTIED = "that the theorems, taken together, say what the claim says"
"""What no machine checks unless Coq runs."""
_NOTATION = (
    "Densities (value per weight) lie in [L, U], and weights are at most ε. z is the share of the "
    "knapsack that is full. ALG is the algorithm's value, and OPT the best possible."
)


@dataclass(frozen=True)
class Evidence:
    """What a check found, with the check's name, kind and role."""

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
        return account([self])

    @property
    def verdict(self) -> Verdict:
        """The verdict that the evidence gives, whatever was expected.

        A failed test leaves a claim open, even beside a proof: one of the two is wrong.
        """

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
        """The verdict that the checkers which ran should give."""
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
        """Whether the verdict is the expected one, and none of Coq's checks failed."""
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
        """The evidence of the checks that did not hold."""
        return [each for each in self.evidence if not each.finding.holds]

    @property
    def witnessed(self) -> Finding | None:
        """The finding whose witness is shown: that of a failed check, if there is one."""
        ordered = (*self.failures, *self.evidence)
        return next((each.finding for each in ordered if each.finding.witness), None)

    @property
    def proofs(self) -> list[Transcript]:
        """The theorems that z3 checked for the claim, each after its lemmas."""
        return distinct(each.finding.proofs for each in self.evidence)

    def to_json(self) -> dict[str, Any]:
        """Return the judgement as `fairknap verify --json` gives it."""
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


def failures(judgements: Sequence[Judgement]) -> Iterator[str]:
    """Yield a line for each check that failed, once however many claims list it."""
    failed = {each.name: each for judgement in judgements for each in judgement.failures}
    for name, evidence in failed.items():
        yield wrapped(f"{name}: {evidence.finding.summary}", "FAILED ", 2)


def checker(judgements: Sequence[Judgement]) -> str:
    """Return the sentences that say which checkers ran, and what they establish."""
    if not any(each.formal for each in judgements):
        return (
            "Checked by z3, SymPy and Arb, step by step, taking our model of a run on trust. Coq "
            "did not run: `fairknap verify --formal` has it check each whole statement."
        )
    if any(each.kind == COQ for judgement in judgements for each in judgement.failures):
        return "Coq ran, beside z3, SymPy and Arb, and its check FAILED."
    return (
        "Checked by Coq, in a fresh build: each whole statement, or its negation, follows from "
        "the definitions. z3, SymPy and Arb ran too."
    )


def checker_lines(judgements: Sequence[Judgement]) -> str:
    """Return the same sentences, wrapped for a terminal."""
    return wrapped(checker(judgements))


def _trusted_lines(proofs: Sequence[Transcript]) -> Iterator[str]:
    yield from ("", "Trusted: the proof assumes these, and does not prove them")
    yield from (wrapped(rule, "  - ") for rule in (UNTIED, *RULES))
    for part in trusted_base(proofs):
        yield wrapped(f"{part.name}: {part.meaning or part.formulas[0][1].text}", "  - ")
        if part.meaning:
            for role, formula in part.formulas:
                yield wrapped(f"{role}: {formula.text}", " " * 6, 8)


def _formal_statement_lines(judgement: Judgement) -> Iterator[str]:
    if judgement.formal_statement:
        status = "" if judgement.formal else " (not checked in this run; --formal checks it)"
        yield from ("", f"Formal statement, in Coq{status}")
        for line in judgement.formal_statement.splitlines():
            indent = len(line) - len(line.lstrip()) + 2
            # A line breaks after a connective or before an argument, where it reads best.
            glued = re.sub(r"(?<![→∧∨,]) (?!\()", "\0", line.lstrip())
            yield wrapped(glued, " " * indent, indent + 4).replace("\0", " ")


def _witness_lines(judgement: Judgement) -> Iterator[str]:
    if finding := judgement.witnessed:
        yield from ("", "Witness" if finding.walk else "Witness (--out saves its items)")
        for step in (*finding.walk, f"{'So: ' if finding.walk else ''}{finding.summary}."):
            yield wrapped(step.lstrip(), " " * (2 + len(step) - len(step.lstrip())), 6)


def explain(judgement: Judgement) -> Iterator[str]:
    """Yield about one screen: the claim, its verdict, the idea, the witness and any failure."""
    claim = judgement.claim
    surprise = "" if judgement.as_expected else f" (expected: {judgement.expected})"
    yield from (f"{claim.id}: {judgement.verdict.upper()}{surprise}", "")
    for heading, words in (
        ("Whose", "Ours, not the authors'." if claim.ours else None),
        ("Claim", claim.statement),
        ("Needs Coq", judgement.why_only_tested),
        ("Read as", claim.assumptions),
        # The idea argues for the expected verdict, so it must not seem to explain another.
        ("Idea", claim.idea if judgement.verdict == judgement.expected else None),
        ("Instead", claim.nearest),
    ):
        if words:
            yield wrapped(words, f"{heading:<10}")
    yield from _witness_lines(judgement)
    yield from _formal_statement_lines(judgement)
    kinds = Counter(each.kind for each in judgement.evidence if each.finding.holds)
    passed = ", ".join(kind + f" ×{count}" * (count > 1) for kind, count in kinds.items())
    counted = f"{kinds.total()} of {len(judgement.evidence)} passed"
    yield from ("", wrapped(f"{counted}: {passed}." if passed else f"{counted}.", "Checks    "))
    yield from failures([judgement])


def _step_lines(judgement: Judgement) -> Iterator[str]:
    """Yield what --steps adds: each check, each step of the proofs, and what they trust."""
    yield ""
    for each in judgement.evidence:
        mark = "  ok     " if each.finding.holds else "  FAILED "
        yield wrapped(f"{each.kind}: {each.name}: {each.finding.summary}", mark)
    if proofs := judgement.proofs:
        yield from ("", "Proof for z3, independent of Coq's" if judgement.formal else "Proof")
        yield wrapped(
            "Lemmas come first. Each lists its hypotheses (H) and ends in its conclusion. Brackets "
            "say what checked a step, and from which lines and facts. A formula holds for all "
            "values of u, v, x and w.",
            "  ",
        )
        for proof in proofs:
            yield from proof_lines(proof)
    if judgement.formal:
        yield from ("", "Trusted", *(wrapped(part, "  - ") for part in TRUSTED))
    elif proofs:
        yield from _trusted_lines(proofs)


def account(judgements: Sequence[Judgement], *, steps: bool = False) -> str:
    """Return what `fairknap verify ID ...` prints."""
    lines: list[str] = []
    for judgement in judgements:
        lines += [*explain(judgement), *(_step_lines(judgement) if steps else ()), ""]
    lines += [wrapped(_NOTATION), checker_lines(judgements)]
    if not steps:
        lines.append("Add --steps for each check, each step of the proofs, and what is trusted.")
    if steps or len(judgements) > 1:
        lines.append(wrapped(", ".join(f"{j.claim.id}: {j.verdict}" for j in judgements)))
    return "\n".join(lines)
