"""Judgements as text for a reader, and as files for a sceptic."""

import io
import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import get_args

from rich import box
from rich.console import Console, Group
from rich.table import Table
from rich.text import Text

from fairknap.files import json_text, write_file
from fairknap.ledger.records import COQ, Claim, Judgement, Verdict
from fairknap.ledger.transcript import Line, Transcript, distinct, trusted_base
from theory.formal.confirming import TRUSTED
from theory.kernel.trusted import RULES

WIDTH = 80
UNTIED = "that the theorems, taken together, say what the claim says"
BEYOND = "Beyond the paper: our results, not the authors'"
_COLOURS = {"proved": "green", "refuted": "red", "tested": "yellow", "open": "magenta"}
_NOTATION = (
    "Densities (value per weight) lie in [L, U], and weights are at most ε. z is the share of the "
    "knapsack that is full. ALG is the algorithm's value, and OPT the best possible."
)


def wrapped(text: str, first: str = "", hanging: int | None = None) -> str:
    indent = " " * (len(first) if hanging is None else hanging)
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=first,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def group_of(claim: Claim) -> str:
    return "ours" if claim.ours else "variant" if "/" in claim.id else "plain"


def tally(judgements: Sequence[Judgement]) -> str:
    """How the verdicts fell: the paper's own statements, their variants, and our results."""

    def counted(group: str) -> str:
        verdicts = Counter(j.verdict for j in judgements if group_of(j.claim) == group)
        return ", ".join(f"{verdicts[v]} {v}" for v in get_args(Verdict) if verdicts[v]) or "none"

    changed = sum(not each.as_expected for each in judgements)
    surprise = (
        f" {changed} NOT AS EXPECTED (a check failed, or a verdict changed)." if changed else ""
    )
    ours = f" Our results: {counted('ours')}." * any(each.claim.ours for each in judgements)
    papers = f"The paper's statements: {counted('plain')}. Variants: {counted('variant')}."
    return f"{papers}{ours}{surprise}"


def failures(judgements: Sequence[Judgement]) -> Iterator[str]:
    """Each check that failed, once."""
    failed = {each.name: each for judgement in judgements for each in judgement.failures}
    for name, evidence in failed.items():
        yield wrapped(f"{name}: {evidence.finding.summary}", "FAILED ", 2)


def checker(judgements: Sequence[Judgement]) -> str:
    """Which checker ran, and what it establishes."""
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
    return wrapped(checker(judgements))


def _line(line: Line) -> Iterator[str]:
    reason = "" if line.reason == "assumed" else f"  [{line.reason}]"
    yield wrapped(f"{line.name}{reason}", f"  {line.label + '.':>4} ")
    yield wrapped(line.formula.text, " " * 9, 11)


def proof_lines(proof: Transcript) -> Iterator[str]:
    yield from ("", wrapped(proof.name, "» "))
    for line in (*proof.assumptions, *proof.steps):
        yield from _line(line)


def _trusted(proofs: Sequence[Transcript]) -> Iterator[str]:
    yield from ("", "Trusted: the proof assumes these, and does not prove them")
    yield from (wrapped(rule, "  - ") for rule in (UNTIED, *RULES))
    for part in trusted_base(proofs):
        yield wrapped(f"{part.name}: {part.meaning or part.formulas[0][1].text}", "  - ")
        if part.meaning:
            for role, formula in part.formulas:
                yield wrapped(f"{role}: {formula.text}", " " * 6, 8)


def _formal_statement(judgement: Judgement) -> Iterator[str]:
    if judgement.formal_statement:
        status = "" if judgement.formal else " (not checked in this run; --formal checks it)"
        yield from ("", f"Formal statement, in Coq{status}")
        for line in judgement.formal_statement.splitlines():
            indent = len(line) - len(line.lstrip()) + 2
            # A line breaks after a connective or before an argument, where it reads best.
            glued = re.sub(r"(?<![→∧∨,]) (?!\()", "\0", line.lstrip())
            yield wrapped(glued, " " * indent, indent + 4).replace("\0", " ")


def _witness(judgement: Judgement) -> Iterator[str]:
    if finding := judgement.witnessed:
        yield from ("", "Witness" if finding.walk else "Witness (--out saves its items)")
        for step in (*finding.walk, f"{'So: ' if finding.walk else ''}{finding.summary}."):
            yield wrapped(step.lstrip(), " " * (2 + len(step) - len(step.lstrip())), 6)


def explain(judgement: Judgement) -> Iterator[str]:
    """About one screen: the claim, its verdict, the idea, the witness and any failure."""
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
    yield from _witness(judgement)
    yield from _formal_statement(judgement)
    kinds = Counter(each.kind for each in judgement.evidence if each.finding.holds)
    passed = ", ".join(kind + f" ×{count}" * (count > 1) for kind, count in kinds.items())
    counted = f"{kinds.total()} of {len(judgement.evidence)} passed"
    yield from ("", wrapped(f"{counted}: {passed}." if passed else f"{counted}.", "Checks    "))
    yield from failures([judgement])


def _steps(judgement: Judgement) -> Iterator[str]:
    """Each check, each step of the proofs, and what they trust."""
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
        yield from _trusted(proofs)


def account(judgements: Sequence[Judgement], *, steps: bool = False) -> str:
    """What `fairknap verify ID ...` prints."""
    lines: list[str] = []
    for judgement in judgements:
        lines += [*explain(judgement), *(_steps(judgement) if steps else ()), ""]
    lines += [wrapped(_NOTATION), checker_lines(judgements)]
    if not steps:
        lines.append("Add --steps for each check, each step of the proofs, and what is trusted.")
    if steps or len(judgements) > 1:
        lines.append(wrapped(", ".join(f"{j.claim.id}: {j.verdict}" for j in judgements)))
    return "\n".join(lines)


def _table(judgements: Sequence[Judgement]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    for heading in ("id", "verdict", "claim"):
        table.add_column(heading, no_wrap=heading != "claim")
    for each in judgements:
        verdict = Text(each.verdict + "!" * (not each.as_expected), _COLOURS[each.verdict])
        table.add_row(each.claim.id, verdict, Text(each.claim.title))
    return table


def _beyond(ours: Sequence[Judgement]) -> Iterator[Table | Text]:
    if ours:
        yield from (Text(), Text(BEYOND, "bold"), _table(ours))
    if waiting := [each for each in ours if each.why_only_tested]:
        yield from (Text(), Text("Only Coq settles these, so without --formal they are `tested`:"))
        for each in waiting:
            yield Text(wrapped(f"{each.claim.id}: {each.why_only_tested}", "  ", 4))


def overview(judgements: Sequence[Judgement]) -> Group:
    """What `fairknap verify` prints: a line for each claim, with our results under the paper's."""
    table = _table([each for each in judgements if not each.claim.ours])
    ours = _beyond([each for each in judgements if each.claim.ours])
    notes = (
        "",
        *failures(judgements),
        wrapped(tally(judgements)),
        checker_lines(judgements),
        "An id with a slash is not the authors' claim: it is a variant, or our result.",
        "`fairknap verify ID` explains one claim, with the idea of its proof.",
    )
    return Group(table, *ours, *map(Text, notes))


class Judgements(list[Judgement]):
    """A list that prints as the command does: a table, unless the claims were asked for by id."""

    by_id = False

    def __str__(self) -> str:
        if self.by_id:
            return account(self)
        page = io.StringIO()
        console = Console(file=page, width=WIDTH, color_system=None, force_jupyter=False)
        console.print(overview(self))
        return page.getvalue().removesuffix("\n")

    __repr__ = __str__


def slug(text: str) -> str:
    """A name for a file or an anchor."""
    return re.sub(r"[^a-z0-9.]+", "-", text.lower()).strip("-")


def smt_files(proof: Transcript) -> Iterator[tuple[str, str]]:
    """A relative path and the SMT-LIB for each question that z3 answered."""
    for line in proof.steps:
        scripts = [each for each in line.obligations if each.script]
        for number, each in enumerate(scripts, 1):
            header = f"; {proof.name}, step {line.label}: {each.name}\n; Expected: unsat\n"
            yield f"{slug(proof.name)}/{line.label:0>2}-{number}.smt2", f"{header}{each.script}"


def save(judgements: Sequence[Judgement], folder: Path) -> None:
    """Write the verdicts, each claim's text and witness, and each z3 step as SMT-LIB."""
    for judgement in judgements:
        name = slug(judgement.claim.id)
        write_file(folder / "claims" / f"{name}.txt", account([judgement], steps=True) + "\n")
        if (finding := judgement.witnessed) and finding.witness:
            write_file(folder / "witnesses" / f"{name}.json", json_text(finding.witness.to_json()))
    for proof in distinct(each.proofs for each in judgements):
        for path, script in smt_files(proof):
            write_file(folder / "smt" / path, script)
    write_file(folder / "verdicts.json", json_text({"claims": [j.to_json() for j in judgements]}))
