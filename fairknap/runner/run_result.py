"""What `run` returns, with its JSON and its text."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

from algorithms.errors import worded
from algorithms.optimum import Ratio, describe_optimum
from algorithms.rationals import amount, brief, with_decimal
from fairknap.bracket import Bracket, rounded
from fairknap.files import json_number, json_text
from fairknap.layout import rendered
from fairknap.reader.dataset import heading

if TYPE_CHECKING:
    from rich.table import Table

_SYMBOLS = {"alpha": "α", "gamma": "γ"}

Basis = Literal["worst case", "in expectation", "consistency", "robustness"]


@dataclass(frozen=True)
class Draw:
    """The one run that a seed gives, for an algorithm that draws its price."""

    seed: int
    price: Fraction
    value: Fraction


@dataclass(frozen=True)
class AlgorithmRun:
    """One algorithm on the file. `accepted` holds the file's 0-based item numbers, in the file's
    order and once for each copy taken.

    `ratio` is the best known packing over `value`, and OPT/ALG certainly lies in `ratio_bracket`.
    `guarantee` bounds it on every input with this L, U and largest weight, in the sense of `basis`.
    With a `draw`, `value` is the expectation to about twelve digits, and `accepted` is the draw's.
    """

    algorithm: str
    parameters: dict[str, Fraction]
    value: Fraction
    ratio: Ratio
    ratio_bracket: Bracket
    guarantee: Fraction | None
    basis: Basis | None
    accepted: tuple[int, ...] = field(repr=False)
    draw: Draw | None = None

    @property
    def breaks_guarantee(self) -> bool:
        """True only if a proved bound, or this program, is wrong."""
        return self.guarantee is not None and self.ratio_bracket.lower > self.guarantee

    def to_json(self) -> dict[str, Any]:
        draw = self.draw and {
            "seed": self.draw.seed,
            "price": _number(self.draw.price),
            "value": _number(self.draw.value),
        }
        return {
            "algorithm": self.algorithm,
            "parameters": {name: _number(number) for name, number in self.parameters.items()},
            "value": _number(self.value),
            "ratio": json_number(self.ratio),
            "ratio_bracket": self.ratio_bracket.to_json(),
            "guarantee": Bracket(1, self.guarantee).to_json()["upper"],
            "basis": self.basis,
            "draw": draw,
            "accepted": list(self.accepted),
        }


@dataclass(frozen=True)
class Packing:
    """The items `accepted` are worth `lower`, and no packing is worth more than `upper`."""

    lower: Fraction
    upper: Fraction
    accepted: tuple[int, ...] = field(repr=False)

    @property
    def exact(self) -> bool:
        return self.lower == self.upper

    def to_json(self) -> dict[str, Any]:
        ends: dict[str, Any] = {"lower": _number(self.lower), "upper": _number(self.upper)}
        if not self.exact and not self.lower.denominator == self.upper.denominator == 1:
            ends = Bracket(self.lower, self.upper).to_json()
        return {**ends, "exact": self.exact, "accepted": list(self.accepted)}


@dataclass(frozen=True, repr=False)
class RunResult:
    """The optimum and each algorithm's run on a file.

    Everything is in the file's units but `max_weight`, which is a share of the capacity.
    `notes` say how the file was understood and what was assumed. With counts or an order,
    `places` has the word for a place in the file, such as "row", and each item number's place.
    """

    items: int
    capacity: Fraction
    lower: Fraction
    upper: Fraction
    max_weight: Fraction
    optimum: Packing
    runs: tuple[AlgorithmRun, ...]
    notes: tuple[str, ...]
    name: str = field(default="the data", compare=False)
    places: tuple[str, Sequence[int]] | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        return _text(self)

    def to_json(self) -> dict[str, Any]:
        return {
            "items": self.items,
            "capacity": _number(self.capacity),
            "lower": _number(self.lower),
            "upper": _number(self.upper),
            "max_weight": _number(self.max_weight),
            "notes": list(self.notes),
            "optimum": self.optimum.to_json(),
            "runs": [run.to_json() for run in self.runs],
        }


def as_json_text(result: RunResult) -> str:
    """Write the JSON, with each list of item numbers on one line and not on a million."""
    data, empty = result.to_json(), '"accepted": []'
    packings = [data["optimum"], *data["runs"]]
    lists = [f'"accepted": {json.dumps(packing["accepted"])}' for packing in packings]
    for packing in packings:
        packing["accepted"] = []
    # Quotes within a string are escaped, so a user's text cannot look like this key.
    parts = json_text(data).split(empty)
    return "".join(part + numbers for part, numbers in zip(parts, [*lists, ""], strict=True))


def _number(number: Fraction) -> int | float | str:
    """Convert a number for JSON. A whole number keeps every digit."""
    return int(number) if number.denominator == 1 else json_number(number)


def _text(result: RunResult) -> str:
    """Write the result for a terminal of 80 columns."""
    parts: list[object] = [heading(result.name, result.items, result.notes)]
    remarks = "\n".join(_remarks(result))
    for part in (_optimum_line(result), _table(result), *_accepted_places(result), remarks):
        parts += ["", part]
    return "\n".join(line.rstrip() for line in rendered(*parts, width=79).splitlines())


def _optimum_line(result: RunResult) -> str:
    best = result.optimum
    advice = worded(" So each ratio is a range. A longer --time-limit may narrow it.")
    return describe_optimum(best.lower, best.upper, len(best.accepted)) + advice * (not best.exact)


def _ratio_cell(run: AlgorithmRun, exact: bool) -> str:
    ends = run.ratio_bracket
    if exact or ends.upper is None or ends.lower == math.inf:
        return "infinite" if run.ratio == math.inf else f"{float(run.ratio):.5g}"
    return f"{rounded(ends.lower, up=False)}–{rounded(ends.upper, up=True)}"


def _table(result: RunResult) -> "Table":
    from rich.table import Table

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
            _ratio_cell(run, result.optimum.exact),
            bound,
        )
    return table


def _accepted_places(result: RunResult) -> list[str]:
    """List the file's accepted rows, if counts or an order have rearranged them."""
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
    """Explain the table's columns, and report any draw and any broken guarantee."""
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
