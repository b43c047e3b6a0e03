"""An experiment's two tables: each algorithm's ratios, and paired comparisons between them."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, fields
from fractions import Fraction

import numpy as np
from rich.table import Table
from scipy.special import stdtrit

from algorithms.engine.columns import Floats
from fairknap.experiments.trials import BETTER, CAPPED, DESIGNED, JUMP, Entrant
from fairknap.layout import rendered

_RIVALS = {"ect": ["baseline"], DESIGNED: ["ect"], BETTER: ["la-ect"], JUMP: ["la-ect", CAPPED]}


@dataclass(frozen=True, eq=False)
class DatasetRuns:
    """The runs on one dataset: ratios[entrant][instance, shuffle] is OPT/ALG."""

    dataset: str
    theta: Fraction
    ratios: Mapping[Entrant, Floats]


@dataclass(frozen=True)
class RatioSummary:
    """OPT/ALG over the runs of one algorithm. One run that earns nothing makes the mean infinite.

    `earned_nothing` is the share of such runs, and `value_share` is the mean of ALG/OPT.
    """

    dataset: str
    algorithm: str
    alpha: float | None
    gamma: float | None
    sigma: float | None
    mean: float
    median: float
    worst: float
    earned_nothing: float
    value_share: float
    runs: int


@dataclass(frozen=True)
class RatioChange:
    """How much an algorithm's mean ratio differs from its rival's, on the same runs.

    A `change` of -0.2 is a mean 20% lower, which is better; `margin` is half the width of its
    95% confidence interval. Either is None where the runs do not define it.
    """

    dataset: str
    algorithm: str
    rival: str
    alpha: float | None
    gamma: float | None
    sigma: float | None
    change: float | None
    margin: float | None
    verdict: str


TableRow = RatioSummary | RatioChange


def summarize(runs: DatasetRuns) -> Iterator[RatioSummary]:
    """Yield a row for each entrant."""
    for entrant, ratios in runs.ratios.items():
        yield RatioSummary(
            runs.dataset,
            *entrant,
            mean=float(ratios.mean()),
            median=float(np.median(ratios)),
            worst=float(ratios.max()),
            earned_nothing=float(np.isinf(ratios).mean()),
            value_share=float((1 / ratios).mean()),
            runs=ratios.size,
        )


def compare(runs: DatasetRuns) -> Iterator[RatioChange]:
    """Yield a row for each entrant and each of its rivals, run with the same parameters."""
    for entrant, ratios in runs.ratios.items():
        for name in _RIVALS.get(entrant.algorithm, ()):
            rival = entrant._replace(algorithm=name)
            # At gamma = 1 the two quantiles are the same.
            if rival in runs.ratios and entrant.gamma != 1:
                change, margin = paired_change(ratios, runs.ratios[rival])
                verdict = _verdict(change, margin)
                yield RatioChange(
                    runs.dataset, entrant.algorithm, name, *entrant[1:], change, margin, verdict
                )


def _verdict(change: float | None, margin: float | None) -> str:
    if change is not None and margin is not None and abs(change) > margin:
        return "better" if change < 0 else "worse"
    return "unclear"


def paired_change(ours: Floats, theirs: Floats) -> tuple[float | None, float | None]:
    """Return the mean's relative change, and its margin by the delta method and Student's t."""
    if not (np.isfinite(ours).all() and np.isfinite(theirs).all()):
        return None, None
    quotient = float(ours.mean() / theirs.mean())
    # Shuffles of one instance are alike, so the instance is the unit, if there are several.
    residuals = ours - quotient * theirs
    units = residuals.mean(axis=1) if len(residuals) > 1 else residuals[0]
    if len(units) < 2:
        return quotient - 1, None
    error = units.std(ddof=1) / math.sqrt(len(units)) / theirs.mean()
    return quotient - 1, float(stdtrit(len(units) - 1, 0.975) * error)


def csv_text(kind: type[TableRow], rows: Iterable[TableRow]) -> str:
    """Return the rows as CSV, with a column for each field of their class."""
    text = io.StringIO()
    writer = csv.DictWriter(text, [column.name for column in fields(kind)])
    writer.writeheader()
    for row in rows:
        # A spreadsheet would run a folder's name that begins like a formula.
        quote = "'" if row.dataset.lstrip().startswith(("=", "+", "-", "@")) else ""
        writer.writerow(asdict(row) | {"dataset": quote + row.dataset})
    return text.getvalue()


def means_text(rows: Iterable[RatioSummary]) -> str:
    """Return a table of the mean ratios, with a column for each dataset."""
    cells = {(_label(row.algorithm, row), row.dataset): _mean(row) for row in rows}
    return _grid("Mean OPT/ALG; where that is infinite, the share of runs that earn nothing", cells)


def changes_text(rows: Iterable[RatioChange]) -> str:
    """Return a table of the comparisons, with a column for each dataset."""
    cells = {}
    for row in rows:
        pair = f"{row.algorithm} vs {row.rival}".replace("la-ect-", "")
        cells[_label(pair, row), row.dataset] = _change(row)
    return _grid("Change in the mean ratio, with its 95% margin; lower is better", cells)


def _label(name: str, row: TableRow) -> str:
    return str(Entrant(name, row.alpha, row.gamma, row.sigma)).replace(" = ", "=")


def _mean(row: RatioSummary) -> str:
    return f"inf ({100 * row.earned_nothing:.2g}%)" if row.mean == math.inf else f"{row.mean:.2f}"


def _change(row: RatioChange) -> str:
    if row.change is None:
        return "undefined"
    return f"{row.change:+.1%}" + ("" if row.margin is None else f" ±{100 * row.margin:.1f}")


def _grid(title: str, cells: Mapping[tuple[str, str], str]) -> str:
    """Lay out texts that are given by their row's and their column's names."""
    columns = list(dict.fromkeys(column for _, column in cells))
    table = Table("", box=None, pad_edge=False, padding=(0, 0, 0, 1))
    for column in columns:
        table.add_column(column, justify="right", overflow="fold")
    for row in dict.fromkeys(row for row, _ in cells):
        table.add_row(row, *(cells.get((row, column), "") for column in columns))
    return f"{title}\n{rendered(table).rstrip()}"
