"""What `run` returns, and its JSON."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from algorithms.model import Algorithm
from algorithms.optimum import Ratio
from fairknap.bracket import Bracket
from fairknap.files import json_number, json_text

Basis = Literal["worst case", "in expectation", "consistency", "robustness"]


@dataclass(frozen=True)
class Draw:
    """The one run of ZCL-Randomized that a seed gives."""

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
    """Everything is in the file's units but `max_weight`, which is a share of the capacity.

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
        from fairknap.runner.summary import summary

        return summary(self)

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
    """The JSON, with each list of item numbers on one line and not on a million."""
    data, empty = result.to_json(), '"accepted": []'
    packings = [data["optimum"], *data["runs"]]
    lists = [f'"accepted": {json.dumps(packing["accepted"])}' for packing in packings]
    for packing in packings:
        packing["accepted"] = []
    # Quotes within a string are escaped, so a user's text cannot look like this key.
    parts = json_text(data).split(empty)
    return "".join(part + numbers for part, numbers in zip(parts, [*lists, ""], strict=True))


def parameters_of(algorithm: Algorithm) -> dict[str, Fraction]:
    """The numbers that an algorithm was given, under the names of their flags."""
    return {
        "price" if name == "threshold" else name: number
        for name, number in algorithm.parameters().items()
        if isinstance(number, Fraction)
    }


def _number(number: Fraction) -> int | float | str:
    """A whole number keeps every digit."""
    return int(number) if number.denominator == 1 else json_number(number)
