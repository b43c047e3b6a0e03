"""`experiment`: both studies of Section 5, from the instances to the files."""

import html
import math
import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from algorithms.errors import InputError
from fairknap.experiments.ratio_tables import (
    DatasetRuns,
    RatioChange,
    RatioSummary,
    TableRow,
    changes_text,
    compare,
    csv_text,
    means_text,
    summarize,
)
from fairknap.experiments.trials import (
    BETTER,
    CAPPED,
    DESIGNED,
    JUMP,
    OPTIMUM_SECONDS,
    SeededItems,
    Task,
    Trial,
    fixed_prices,
    run_task,
)
from fairknap.experiments.workloads import Workload, power_laws, trace_folders
from fairknap.files import json_number, prepare_folder, save_files
from fairknap.parallel import sweep

PAPER_IMPROVEMENT = 0.209
"""By how much Section 5 says that ECT beats the baseline at α = 0.66."""

_INSTANCES_PER_TASK = 5
_MOST_RUNS = 2_000_000

Folder = str | os.PathLike[str]


@dataclass(frozen=True, repr=False)
class Experiment:
    """The `results` for each dataset and algorithm, `comparisons`, and `notes` on the set-up."""

    results: tuple[RatioSummary, ...]
    comparisons: tuple[RatioChange, ...]
    notes: tuple[str, ...]
    seed: int
    shuffles: int
    _runs: tuple[DatasetRuns, ...] = field(compare=False)

    def __repr__(self) -> str:
        key = (
            "OPT/ALG is the optimum over an algorithm's value. α is the length of its fair\n"
            "window, γ its trust in a prediction, and σ the size of the prediction's error."
        )
        tables = means_text(self.results), changes_text(self.comparisons)
        return "\n\n".join(("\n".join(self.notes), key, *tables, "\n".join(self.findings())))

    def _repr_html_(self) -> str:
        """Return the text with Figures 4 and 5, for a notebook."""
        from fairknap.experiments.figures import with_predictions, without_predictions
        from fairknap.plots import svg_text

        drawn = (svg_text(draw(self._runs)) for draw in (without_predictions, with_predictions))
        return f"<pre>{html.escape(repr(self))}</pre>{''.join(drawn)}"

    @property
    def improvement(self) -> float | None:
        """How far ECT's mean ratio is below the baseline's at α = 0.66, averaged over datasets."""
        changes = [c.change for c in self.comparisons if (c.algorithm, c.alpha) == ("ect", 0.66)]
        known = [change for change in changes if change is not None]
        return -fmean(known) if known else None

    def findings(self) -> Iterator[str]:
        """Yield the conclusions, a sentence each."""
        if (ours := self.improvement) is not None:
            yield (
                f"At α = 0.66, ECT's mean ratio is {abs(ours):.1%} "
                f"{'below' if ours >= 0 else 'above'} the baseline's, averaged over the datasets; "
                f"the paper reports {PAPER_IMPROVEMENT:.1%} below."
            )
        for pair, subject, rival in (
            ((DESIGNED, "ect"), "the designed curve", "ECT"),
            ((BETTER, "la-ect"), "the better quantile", "the paper's quantile"),
            ((JUMP, "la-ect"), JUMP, "LA-ECT"),
            ((JUMP, CAPPED), JUMP, "LA-ECT with the same cap on its prediction"),
        ):
            verdicts = (c.verdict for c in self.comparisons if (c.algorithm, c.rival) == pair)
            if tally := Counter(verdicts):
                yield (
                    f"On average {subject} does better than {rival} in {tally['better']} of "
                    f"{tally.total()} settings and worse in {tally['worse']}; "
                    f"the runs leave {tally['unclear']} unclear."
                )

    def to_json(self) -> dict[str, Any]:
        """Return what `fairknap experiment --json` prints."""

        def plain(row: TableRow) -> dict[str, Any]:
            return {k: json_number(v) if v == math.inf else v for k, v in asdict(row).items()}

        return {
            "seed": self.seed,
            "shuffles": self.shuffles,
            "notes": list(self.notes),
            "results": [plain(row) for row in self.results],
            "comparisons": [plain(row) for row in self.comparisons],
            "improvement": {"ours": self.improvement, "paper": PAPER_IMPROVEMENT},
        }

    def save(self, folder: Folder) -> list[Path]:
        """Write the two tables, the four figures and a summary, and return their paths."""
        from fairknap.experiments import figures
        from fairknap.plots import png_bytes

        files: dict[str, str | bytes] = {
            "results.csv": csv_text(RatioSummary, self.results),
            "comparisons.csv": csv_text(RatioChange, self.comparisons),
            "summary.txt": "\n".join((*self.notes, *self.findings(), "")),
            "figure-1.png": png_bytes(figures.prices()),
            "figure-2.png": png_bytes(figures.trade_off()),
            "figure-4.png": png_bytes(figures.without_predictions(self._runs)),
            "figure-5.png": png_bytes(figures.with_predictions(self._runs)),
        }
        save_files(Path(folder), files)
        return [Path(folder, name) for name in files]


def experiment(
    *,
    traces: Folder | Sequence[Folder] = (),
    shuffles: int = 100,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Folder | None = None,
    instances: int | None = None,
    items: int | None = None,
    exponent: Fraction | float | None = None,
    jump: bool = False,
    on_progress: Callable[[float], None] | None = None,
) -> Experiment:
    """Run both studies of Section 5, on folders of traces or else on power-law instances.

    `instances` (100), `items` (5000) and `exponent` (2) shape the power-law instances. The
    results depend on the seed, and not on `jobs` or `scheduler`. With `out` they are saved too.
    `jump` adds rows for LA-ECT with a jump and for a control, and changes no other.

    >>> found = experiment(instances=2, items=200, shuffles=3, jobs=1)
    >>> found.results[0].dataset, found.results[0].algorithm, found.results[0].runs
    ('power-law-100', 'zcl', 6)
    """
    if shuffles < 1 or seed < 0:
        raise InputError(
            f"shuffles must be 1 or more and seed 0 or more, not {shuffles} and {seed}"
        )
    folders = [traces] if isinstance(traces, str | os.PathLike) else list(traces)
    given = {"instances": instances, "items": items, "exponent": exponent}
    shape: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    if folders and shape:
        raise InputError(f"--{min(shape)} shapes the power-law instances, and not --traces")
    workloads = trace_folders(folders) if folders else power_laws(seed, **shape)
    if shuffles * sum(len(workload.instances) for workload in workloads) > _MOST_RUNS:
        raise InputError(f"instances times shuffles must be at most {_MOST_RUNS:,} in all")
    if out is not None:
        prepare_folder(Path(out))

    notes = [f"Seed {seed}; each instance is run in {shuffles} random orders."]
    tasks: list[Task] = []
    for workload in workloads:
        fixed, left_out = fixed_prices(workload)
        notes += [f"{workload.name}: {workload.description}.", *left_out]
        for group in _seeded_groups(workload, seed):
            tasks.append(Task(workload.lower, workload.upper, fixed, group, shuffles, jump))
    done = sweep(run_task, tasks, jobs=jobs, scheduler=scheduler, on_progress=on_progress)
    all_trials, runs = chain.from_iterable(done), []
    for workload in workloads:
        trials = list(islice(all_trials, len(workload.instances)))
        runs.append(_dataset_runs(workload, trials))
        if open_optima := sum(not trial.exact for trial in trials):
            notes.append(
                f"{workload.name}: for {open_optima} of the instances {OPTIMUM_SECONDS} seconds "
                "only bracketed OPT. Their ratios use its upper end, and may vary between runs."
            )
    found = Experiment(
        results=tuple(row for each in runs for row in summarize(each)),
        comparisons=tuple(row for each in runs for row in compare(each)),
        notes=tuple(notes),
        seed=seed,
        shuffles=shuffles,
        _runs=tuple(runs),
    )
    if out is not None:
        found.save(out)
    return found


def _seeded_groups(workload: Workload, seed: int) -> Iterator[tuple[SeededItems, ...]]:
    """Yield the instances with their seeds, a task's worth at a time."""
    seeded = [(workload.seed_of(i, seed), items) for i, items in enumerate(workload.instances)]
    for start in range(0, len(seeded), _INSTANCES_PER_TASK):
        yield tuple(seeded[start : start + _INSTANCES_PER_TASK])


def _dataset_runs(workload: Workload, trials: Sequence[Trial]) -> DatasetRuns:
    """Stack each entrant's ratios, with a row for each instance."""
    entrants = trials[0].ratios
    ratios = {each: np.array([trial.ratios[each] for trial in trials]) for each in entrants}
    return DatasetRuns(workload.name, workload.upper / workload.lower, ratios)
