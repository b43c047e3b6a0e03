"""Judgements as text for a reader, and as files for a sceptic."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import get_args

from fairknap.ledger.records import COQ, Judgement, Verdict
from fairknap.ledger.transcript import Line, Transcript, distinct, trusted_base
from fairknap.output import json_text, write_file
from theory.formal.confirming import TRUSTED
from theory.proofs.trusted import RULES

WIDTH = 80
UNTIED = "that the theorems, taken together, say what the claim says"


def _wrapped(text: str, first: str = "", hanging: int | None = None) -> str:
    indent = " " * (len(first) if hanging is None else hanging)
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=first,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def tally(judgements: Sequence[Judgement]) -> str:
    """How the verdicts fell, with the paper's own statements counted apart from the rest."""

    def counted(variant: bool) -> str:
        verdicts = Counter(j.verdict for j in judgements if ("/" in j.claim.id) == variant)
        return ", ".join(f"{verdicts[v]} {v}" for v in get_args(Verdict) if verdicts[v]) or "none"

    changed = sum(not each.as_expected for each in judgements)
    surprise = f" {changed} NOT AS EXPECTED." if changed else ""
    return f"The paper's statements: {counted(False)}. Variants: {counted(True)}.{surprise}"


def failures(judgements: Sequence[Judgement]) -> Iterator[str]:
    """Each check that failed, once."""
    failed = {each.name: each for judgement in judgements for each in judgement.failures}
    for name, evidence in failed.items():
        yield _wrapped(f"{name}: {evidence.finding.summary}", "FAILED ", 2)


def checker(judgements: Sequence[Judgement]) -> str:
    """Which checker ran, and what it establishes."""
    if not any(each.formal for each in judgements):
        return (
            "Checked by z3, SymPy and Arb, step by step, on trusted models of a run. Coq did not "
            "run: `fairknap verify --formal` has it check each whole statement."
        )
    if any(each.kind == COQ for judgement in judgements for each in judgement.failures):
        return "Coq ran, beside z3, SymPy and Arb, and its check FAILED."
    return (
        "Checked by Coq, in a fresh build: each whole statement, or its negation, follows from "
        "the definitions. z3, SymPy and Arb ran too."
    )


def checker_lines(judgements: Sequence[Judgement]) -> str:
    return _wrapped(checker(judgements))


def _line(line: Line) -> Iterator[str]:
    reason = "" if line.reason == "assumed" else f"  [{line.reason}]"
    yield _wrapped(f"{line.name}{reason}", f"  {line.label + '.':>4} ")
    yield _wrapped(line.formula.text, " " * 9, 11)


def _proof(proof: Transcript) -> Iterator[str]:
    yield from ("", _wrapped(proof.name, "» "))
    for line in (*proof.assumptions, *proof.steps):
        yield from _line(line)


def _trusted(proofs: Sequence[Transcript]) -> Iterator[str]:
    yield from ("", "Trusted")
    yield from (_wrapped(rule, "  - ") for rule in (UNTIED, *RULES))
    for part in trusted_base(proofs):
        yield _wrapped(f"{part.name}: {part.meaning or part.formulas[0][1].text}", "  - ")
        if part.meaning:
            for role, formula in part.formulas:
                yield _wrapped(f"{role}: {formula.text}", " " * 6, 8)


def _formal_statement(judgement: Judgement) -> Iterator[str]:
    if judgement.formal_statement:
        status = "" if judgement.formal else " (not checked in this run; --formal checks it)"
        yield from ("", f"Formal statement{status}")
        for line in judgement.formal_statement.splitlines():
            indent = len(line) - len(line.lstrip()) + 2
            # A line breaks after a connective or before an argument, where it reads best.
            glued = re.sub(r"(?<![→∧∨,]) (?!\()", "\0", line.lstrip())
            yield _wrapped(glued, " " * indent, indent + 4).replace("\0", " ")


def explain(judgement: Judgement) -> Iterator[str]:
    """The claim, its evidence, its witness step by step, its proofs and what they trust."""
    claim = judgement.claim
    surprise = "" if judgement.as_expected else f" (expected: {claim.expected})"
    yield from (f"{claim.id}: {judgement.verdict.upper()}{surprise}", "")
    yield _wrapped(claim.statement, "Claim     ")
    yield _wrapped(claim.assumptions, "Read as   ")
    if claim.nearest:
        yield _wrapped(claim.nearest, "Instead   ")
    yield from _formal_statement(judgement)
    yield from ("", "Evidence")
    for each in judgement.evidence:
        mark = "  ok     " if each.finding.holds else "  FAILED "
        yield _wrapped(f"{each.kind}: {each.name}: {each.finding.summary}", mark)
    if (finding := judgement.witnessed) and finding.walk:
        yield from ("", "Witness")
        for step in (*finding.walk, f"So: {finding.summary}."):
            yield _wrapped(step.lstrip(), " " * (2 + len(step) - len(step.lstrip())), 6)
    if proofs := judgement.proofs:
        yield from ("", "Proof for z3, independent of Coq's" if judgement.formal else "Proof")
        yield _wrapped(
            "Lemmas come first. Each lists its hypotheses (H) and ends in its conclusion. A "
            "formula holds for all u, v, x and w.",
            "  ",
        )
        for proof in proofs:
            yield from _proof(proof)
    if judgement.formal:
        yield from ("", "Trusted", *(_wrapped(part, "  - ") for part in TRUSTED))
    elif proofs:
        yield from _trusted(proofs)


def slug(text: str) -> str:
    """A name for a file or an anchor."""
    return re.sub(r"[^a-z0-9.]+", "-", text.lower()).strip("-")


def save(judgements: Sequence[Judgement], folder: Path) -> None:
    """Write the verdicts, each claim's text and witness, and each z3 step as SMT-LIB."""
    for judgement in judgements:
        name = slug(judgement.claim.id)
        lines = [*explain(judgement), "", checker_lines([judgement]), ""]
        write_file(folder / "claims" / f"{name}.txt", "\n".join(lines))
        if (finding := judgement.witnessed) and finding.witness:
            write_file(folder / "witnesses" / f"{name}.json", json_text(finding.witness.to_json()))
    for proof in distinct(each.proofs for each in judgements):
        for line in proof.steps:
            scripts = [each for each in line.obligations if each.script]
            for number, each in enumerate(scripts, 1):
                header = f"; {proof.name}, step {line.label}: {each.name}\n; Expected: unsat\n"
                path = folder / "smt" / slug(proof.name) / f"{line.label:0>2}-{number}.smt2"
                write_file(path, f"{header}{each.script}")
    write_file(folder / "verdicts.json", json_text({"claims": [j.to_json() for j in judgements]}))
