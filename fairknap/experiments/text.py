"""An experiment's two tables as text."""

import io
import math
from collections.abc import Iterable

from rich.console import Console
from rich.table import Table

from fairknap.experiments.summary import Comparison, Result
from fairknap.experiments.trials import Entrant


def means(results: Iterable[Result]) -> str:
    return _grid(
        "Mean OPT/ALG; where that is infinite, the share of runs that earn nothing",
        ((_label(row.algorithm, row), row.dataset, _mean(row)) for row in results),
    )


def changes(comparisons: Iterable[Comparison]) -> str:
    return _grid(
        "Change in the mean ratio, with its 95% margin; lower is better",
        (
            (
                _label(f"{row.algorithm} vs {row.rival}".replace("la-ect-", ""), row),
                row.dataset,
                _change(row),
            )
            for row in comparisons
        ),
    )


def _label(name: str, row: Result | Comparison) -> str:
    return str(Entrant(name, row.alpha, row.gamma, row.sigma)).replace(" = ", "=")


def _mean(row: Result) -> str:
    return f"inf ({100 * row.earned_nothing:.2g}%)" if row.mean == math.inf else f"{row.mean:.2f}"


def _change(row: Comparison) -> str:
    if row.change is None:
        return "undefined"
    return f"{row.change:+.1%}" + ("" if row.margin is None else f" ±{100 * row.margin:.1f}")


def _grid(title: str, cells: Iterable[tuple[str, str, str]]) -> str:
    """Lay out (row, column, text) triples."""
    grid = {(row, column): text for row, column, text in cells}
    columns = list(dict.fromkeys(column for _, column in grid))
    table = Table("", box=None, pad_edge=False, padding=(0, 0, 0, 1))
    for column in columns:
        table.add_column(column, justify="right", overflow="fold")
    for row in dict.fromkeys(row for row, _ in grid):
        table.add_row(row, *(grid.get((row, column), "") for column in columns))
    page = io.StringIO()
    Console(file=page, markup=False, highlight=False, emoji=False, color_system=None).print(table)
    return f"{title}\n{page.getvalue().rstrip()}"
