"""A quantity that is known to lie between two numbers."""

import math
from dataclasses import dataclass
from fractions import Fraction

from algorithms.rationals import rational, to_digits
from fairknap.files import json_number


@dataclass(frozen=True)
class Bracket:
    """Each end is a Fraction or math.inf. `upper` is None when nothing is guaranteed."""

    lower: Fraction | float
    upper: Fraction | float | None

    def to_json(self) -> dict[str, float | str | None]:
        upper = None if self.upper is None else _outward(self.upper, math.inf)
        return {"lower": _outward(self.lower, -math.inf), "upper": upper}

    def __str__(self) -> str:
        lower = rounded(self.lower, up=False)
        if self.lower in (self.upper, math.inf):
            return lower
        if self.upper is None or self.upper == math.inf:
            return f"at least {lower}"
        return f"between {lower} and {rounded(self.upper, up=True)}"


def _outward(number: Fraction | float, direction: float) -> float | str:
    """Round an end for JSON, so that it is still a true bound when it is read as a decimal."""
    nearest = json_number(number)
    if isinstance(nearest, str):
        return nearest
    inside = rational(nearest) < number if direction > 0 else rational(nearest) > number
    return math.nextafter(nearest, direction) if inside else nearest


def rounded(number: Fraction | float, *, up: bool) -> str:
    """Show five digits, rounded in the direction that keeps a bound true."""
    if number == math.inf:
        return "infinite"
    return f"{float(to_digits(Fraction(number), 5, up=up)):.5g}"
