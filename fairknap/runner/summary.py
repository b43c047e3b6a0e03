"""A run's result as text for a terminal of 80 columns."""

import io
import math
from collections import Counter

from rich.console import Console
from rich.table import Table

from algorithms.errors import worded
from algorithms.optimum import describe_optimum
from algorithms.rationals import amount, brief, with_decimal
from fairknap.bracket import rounded
from fairknap.reader.dataset import heading
from fairknap.runner.result import AlgorithmRun, RunResult

_SYMBOLS = {"alpha": "α", "gamma": "γ"}


def summary(result: RunResult) -> str:
    text = io.StringIO()
    page = Console(
        file=text, width=79, markup=False, highlight=False, emoji=False, color_system=None
    )
    page.print(heading(result.name, result.items, result.notes))
    for part in (_optimum(result), _table(result), *_rows(result), "\n".join(_remarks(result))):
        page.print()
        page.print(part)
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


def _optimum(result: RunResult) -> str:
    best = result.optimum
    advice = worded(" So each ratio is a range. A longer --time-limit may narrow it.")
    return describe_optimum(best.lower, best.upper, len(best.accepted)) + advice * (not best.exact)


def _ratio(run: AlgorithmRun, exact: bool) -> str:
    ends = run.ratio_bracket
    if exact or ends.upper is None or ends.lower == math.inf:
        return "infinite" if run.ratio == math.inf else f"{float(run.ratio):.5g}"
    return f"{rounded(ends.lower, up=False)}–{rounded(ends.upper, up=True)}"


def _table(result: RunResult) -> Table:
    table = Table(box=None, pad_edge=False, header_style="")
    table.add_column("algorithm", overflow="fold")
    for title in ("accepted", "value", "OPT/ALG"):
        table.add_column(title, justify="right", no_wrap=True)
    table.add_column("guarantee", overflow="fold")
    for run in result.runs:
        given = (f" {_SYMBOLS[k]}={brief(x)}" for k, x in run.parameters.items() if k in _SYMBOLS)
        price = f" {float(run.parameters['price']):.4g}" if "price" in run.parameters else ""
        bound = "none" if run.guarantee is None else rounded(run.guarantee, up=True)
        if run.basis in ("consistency", "robustness"):
            bound += f" {run.basis}"
        table.add_row(
            run.algorithm + price + "".join(given),
            f"{len(run.accepted):,}",
            amount(run.value),
            _ratio(run, result.optimum.exact),
            bound,
        )
    return table


def _rows(result: RunResult) -> list[str]:
    """Which rows were accepted, where counts or an order have rearranged them."""
    if result.places is None:
        return []
    unit, places = result.places
    lines = [f"Accepted {unit}s (the JSON has them all, as item numbers from 0):"]
    packings = [(run.algorithm, run.accepted) for run in result.runs]
    for name, accepted in (("the optimum", result.optimum.accepted), *packings):
        copies = list(Counter(accepted).items())
        shown = ", ".join(f"{places[i]}" + f" ×{n:,}" * (n > 1) for i, n in copies[:8])
        more = f" and {len(copies) - 8:,} more" * (len(copies) > 8)
        lines.append(f"  {name}: {shown or 'none'}{more}")
    return ["\n".join(lines)]


def _remarks(result: RunResult) -> list[str]:
    remarks = [
        "OPT/ALG is the optimum over the algorithm's value, so 1 is best. A guarantee is a proved "
        "upper bound on it, for every input with this L and U and with weights up to "
        f"{with_decimal(result.max_weight)} of the capacity, the largest here."
    ]
    if any(run.basis == "robustness" for run in result.runs):
        remarks[0] += " Robustness holds however wrong the prediction is."
    if any(run.basis == "consistency" for run in result.runs):
        remarks[0] += " Consistency also needs a correct prediction, as this one is."
    if any(run.guarantee is None for run in result.runs):
        remarks[0] += " Where there is none, `fairknap audit` can search for the worst case."
    for run in result.runs:
        if run.draw:
            remarks.append(
                f"{run.algorithm}'s value, ratio and guarantee are for its expected value. Its "
                f"accepted items are one draw: {worded(f'--seed {run.draw.seed}')} drew the price "
                f"{with_decimal(run.draw.price)}, which earned {amount(run.draw.value)}."
            )
        if run.breaks_guarantee:
            remarks.append(f"BROKEN: {run.algorithm} exceeds its guarantee. Please report this.")
    return remarks
