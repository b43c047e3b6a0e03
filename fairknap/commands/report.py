"""`fairknap report`."""

from pathlib import Path
from typing import Annotated

import typer

from fairknap.commands.options import Effort, Jobs, Json, Seed
from fairknap.commands.terminal import print_json, progress
from fairknap.commands.verify import Formal, checking
from fairknap.files import prepare_folder, save_files


def report(
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Where index.html goes.")],
    formal: Formal = False,
    seed: Seed = 0,
    effort: Effort = "quick",
    jobs: Jobs = None,
    as_json: Json = False,
) -> None:
    """Write every verdict, proof and witness as one HTML page that works offline."""
    from fairknap.ledger.judgement import checker, checker_lines, failures
    from fairknap.ledger.overview import tally
    from fairknap.ledger.verifier import verify
    from fairknap.parallel import sweep
    from fairknap.report import frontier, page

    prepare_folder(out)
    with checking() as advance:
        judgements = verify(seed=seed, effort=effort, formal=formal, jobs=jobs, on_progress=advance)
    with progress("Measuring fairness against ratio") as advance:
        points = sweep(frontier.point, frontier.ALPHAS, jobs=jobs, on_progress=advance)
    path = out / "index.html"
    run = f"The searches used seed {seed} and the {effort} effort."
    save_files(out, {path.name: page.render(judgements, points, run)})
    if as_json:
        made = {"page": str(path), "formal": formal, "checker": checker(judgements)}
        print_json({**made, "claims": [each.to_json() for each in judgements]})
    else:
        print(*failures(judgements), tally(judgements), checker_lines(judgements), sep="\n")
        print(f"Wrote {path}.")
    raise typer.Exit(0 if all(each.as_expected for each in judgements) else 1)
