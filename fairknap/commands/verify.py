"""`fairknap verify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fairknap.commands.options import Effort, Jobs, Json, Scheduler, Seed
from fairknap.commands.terminal import console, print_json, progress
from fairknap.output import prepare_folder

if TYPE_CHECKING:
    from fairknap.ledger.records import Judgement

Formal = Annotated[
    bool, typer.Option("--formal", help="Also check each whole statement in Coq (a few minutes).")
]

_COLOURS = {"proved": "green", "refuted": "red", "tested": "yellow", "open": "magenta"}


def _print_table(judgements: "list[Judgement]") -> None:
    from rich import box
    from rich.table import Table
    from rich.text import Text

    from fairknap.ledger import explaining

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    for heading in ("id", "verdict", "claim"):
        table.add_column(heading, no_wrap=heading != "claim")
    for each in judgements:
        verdict = Text(each.verdict + "!" * (not each.as_expected), _COLOURS[each.verdict])
        table.add_row(each.claim.id, verdict, each.claim.title)
    console().print(table)
    print("", *explaining.failures(judgements), explaining.tally(judgements), sep="\n")
    print(explaining.checker_lines(judgements))
    print("A variant, id/name, is another reading, a repair or a strengthening.")
    print("`fairknap verify ID` shows a claim's proof or witness, and what is trusted.")


def verify(
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="[ID]...", help="Claims to explain in full.")
    ] = None,
    formal: Formal = False,
    seed: Seed = 0,
    effort: Effort = "quick",
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Save witnesses, proofs, SMT-LIB.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Give each claim of the paper a verdict, with its evidence."""
    from fairknap.ledger import explaining, verifying

    if out:
        prepare_folder(out)
    with progress("Checking the claims") as advance:
        judgements = verifying.verify(
            *(ids or ()),
            seed=seed,
            effort=effort,
            formal=formal,
            jobs=jobs,
            scheduler=scheduler,
            on_progress=advance,
        )
    if out:
        explaining.save(judgements, out)
    if as_json:
        run = {"seed": seed, "effort": effort, "formal": formal}
        claims = [each.to_json() for each in judgements]
        print_json({**run, "checker": explaining.checker(judgements), "claims": claims})
    elif ids:
        for judgement in judgements:
            print(*explaining.explain(judgement), "", sep="\n")
        print(explaining.checker_lines(judgements))
        print(", ".join(f"{j.claim.id}: {j.verdict}" for j in judgements))
    else:
        _print_table(judgements)
    raise typer.Exit(0 if all(each.as_expected for each in judgements) else 1)
