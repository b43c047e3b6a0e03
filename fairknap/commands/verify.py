"""`fairknap verify`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Annotated

import typer

from fairknap.commands.options import Effort, Jobs, Json, Scheduler, Seed
from fairknap.commands.terminal import console, print_json, progress
from fairknap.files import prepare_folder

Formal = Annotated[
    bool, typer.Option("--formal", help="Also check each whole statement in Coq (a few minutes).")
]


@contextmanager
def checking() -> Iterator[Callable[[float], None]]:
    """Show a progress bar, but only from its first update: its thread would prevent a fork."""
    with ExitStack() as stack:
        bar = cache(lambda: stack.enter_context(progress("Checking the claims")))
        yield lambda share: bar()(share)


def verify(
    ids: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[ID]...",
            help="Claims to explain, such as thm-4.6. Without any, a table of all.",
        ),
    ] = None,
    formal: Formal = False,
    seed: Seed = 0,
    effort: Effort = "quick",
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Save witnesses, proofs and z3's input here."),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    steps: Annotated[
        bool, typer.Option("--steps", help="Also print each check, each step and what is trusted.")
    ] = False,
) -> None:
    """Give each claim of the paper, and each of ours, a verdict, with its evidence."""
    from fairknap.ledger import verifier
    from fairknap.ledger.judgement import account, checker
    from fairknap.ledger.overview import overview, save

    if out:
        prepare_folder(out)
    with checking() as advance:
        judgements = verifier.verify(
            *(ids or ()),
            seed=seed,
            effort=effort,
            formal=formal,
            jobs=jobs,
            scheduler=scheduler,
            on_progress=advance,
        )
    if out:
        save(judgements, out)
    if as_json:
        run = {"seed": seed, "effort": effort, "formal": formal}
        claims = [each.to_json() for each in judgements]
        print_json({**run, "checker": checker(judgements), "claims": claims})
    elif ids or steps:
        print(account(judgements, steps=steps))
    else:
        console().print(overview(judgements))
    raise typer.Exit(0 if all(each.as_expected for each in judgements) else 1)
