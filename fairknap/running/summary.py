"""A run's result as text for a terminal of 80 columns."""

import io
import math
from fractions import Fraction

from rich.console import Console
from rich.padding import Padding
from rich.table import Table

from algorithms.rationals import brief
from fairknap.bracket import rounded
from fairknap.running.result import AlgorithmRun, RunResult

_SYMBOLS = {"alpha": "α", "gamma": "γ"}


def summary(result: RunResult, name: str) -> str:
    text = io.StringIO()
    page = Console(
        file=text, width=79, markup=False, highlight=False, emoji=False, color_system=None
    )
    page.print(f"{name}: {result.items:,} item{'s' * (result.items != 1)}")
    for note in result.notes:
        page.print(Padding(note, (0, 0, 0, 2)))
    page.print()
    page.print(_optimum(result))
    page.print()
    page.print(_table(result))
    page.print()
    for remark in _remarks(result):
        page.print(remark)
    return "".join(line.rstrip() + "\n" for line in text.getvalue().splitlines())


def _amount(number: Fraction) -> str:
    """In full if that is short, as sums of prices and of whole numbers are."""
    full = brief(number, 15)
    return full if not full.startswith("≈") and "/" not in full else brief(number, 10)


def _optimum(result: RunResult) -> str:
    best = result.optimum
    if best.exact:
        return f"Optimum: {_amount(best.lower)}, exact, with {len(best.accepted):,} of the items."
    gap = rounded(100 * (best.upper / best.lower - 1), up=True) if best.lower else "infinite"
    return (
        f"Optimum: not settled, but between {_amount(best.lower)} and {_amount(best.upper)}, "
        f"at most {gap}% apart, so each ratio is a range. A longer --time-limit may narrow it."
    )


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
        price = f" {brief(run.parameters['price'], 4)}" if "price" in run.parameters else ""
        bound = "none" if run.guarantee is None else rounded(run.guarantee, up=True)
        if run.basis in ("consistency", "robustness"):
            bound += f" {run.basis}"
        table.add_row(
            run.algorithm + price + "".join(given),
            f"{len(run.accepted):,}",
            _amount(run.value),
            _ratio(run, result.optimum.exact),
            bound,
        )
    return table


def _remarks(result: RunResult) -> list[str]:
    remarks = [
        "A guarantee is proved for every input with this L and U and with weights up to "
        f"{brief(result.max_weight)} of the capacity, the largest here."
    ]
    if any(run.basis == "consistency" for run in result.runs):
        remarks[0] += " Consistency also needs a correct prediction, as this one is."
    if any(run.guarantee is None for run in result.runs):
        remarks[0] += " Where there is none, `fairknap audit` can search for the worst case."
    for run in result.runs:
        if run.draw:
            remarks.append(
                f"{run.algorithm}'s value, ratio and guarantee are for its expected value. Its "
                f"accepted items are one draw: --seed {run.draw.seed} drew the price "
                f"{brief(run.draw.price)}, which earned {_amount(run.draw.value)}."
            )
        if run.breaks_guarantee:
            remarks.append(f"BROKEN: {run.algorithm} exceeds its guarantee. Please report this.")
    return remarks
