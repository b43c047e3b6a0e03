"""The verdicts of many claims together: as a table, as a tally, and as a folder of files."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import get_args

from rich import box
from rich.console import Group
from rich.table import Table
from rich.text import Text

from fairknap.files import json_text, write_file
from fairknap.layout import WIDTH, rendered, wrapped
from fairknap.ledger.claim import Claim, Verdict
from fairknap.ledger.judgement import Judgement, account, checker_lines, failures
from fairknap.ledger.transcript import distinct, slug, smt_files

BEYOND = "Beyond the paper: our results, not the authors'"
_COLOURS = {"proved": "green", "refuted": "red", "tested": "yellow", "open": "magenta"}


def group_of(claim: Claim) -> str:
    """Return "plain" for a statement of the paper, "variant" for a variant of one, or "ours"."""
    return "ours" if claim.ours else "variant" if "/" in claim.id else "plain"


def tally(judgements: Sequence[Judgement]) -> str:
    """Return a count of the verdicts on the paper's statements, their variants and our results."""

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


def _table(judgements: Sequence[Judgement]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    for heading in ("id", "verdict", "claim"):
        table.add_column(heading, no_wrap=heading != "claim")
    for each in judgements:
        verdict = Text(each.verdict + "!" * (not each.as_expected), _COLOURS[each.verdict])
        table.add_row(each.claim.id, verdict, Text(each.claim.title))
    return table


def _our_results(ours: Sequence[Judgement]) -> Iterator[Table | Text]:
    if ours:
        yield from (Text(), Text(BEYOND, "bold"), _table(ours))
    if waiting := [each for each in ours if each.why_only_tested]:
        yield from (Text(), Text("Only Coq settles these, so without --formal they are `tested`:"))
        for each in waiting:
            yield Text(wrapped(f"{each.claim.id}: {each.why_only_tested}", "  ", 4))


def overview(judgements: Sequence[Judgement]) -> Group:
    """Return what `fairknap verify` prints: a line for each claim, the paper's before ours."""
    table = _table([each for each in judgements if not each.claim.ours])
    ours = _our_results([each for each in judgements if each.claim.ours])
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
        return account(self) if self.by_id else rendered(overview(self), width=WIDTH)

    __repr__ = __str__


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
