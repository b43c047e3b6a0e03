"""The bounds that algorithms declare, evaluated with the theory's formulas."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from sympy import Expr

from algorithms.catalog import BUILT_IN, build
from algorithms.errors import InputError
from algorithms.model import Algorithm, DeclaredBound
from algorithms.rationals import Number, brief, rational
from fairknap.layout import aligned
from theory.bounds import Bound
from theory.numerics import decimal, enclose
from theory.qualified import bounds as named_bounds
from theory.qualified import printed

Quantile = Literal["paper", "better"]
MOST_DIGITS = 100_000
_ONLY_A_BOUND = (
    "The last column is only an upper bound. The true worst case at this weight may be lower:\n"
    "an audit finds it."
)


@dataclass(frozen=True)
class Quantity:
    """A ratio that can be evaluated to any precision. Without a formula it is infinite."""

    formula: Expr | None
    bindings: dict[Any, Any]
    attainable: bool = False
    """Whether an instance may reach it. Then it is rounded up, so that it stays a bound."""

    def enclosure(self) -> tuple[Fraction, Fraction] | None:
        """Return fractions certainly below and above the ratio, or None if it is infinite."""
        return None if self.formula is None else enclose(self.formula, self.bindings)

    def decimal(self, digits: int) -> str:
        """Write the ratio to this many significant digits, or as "inf"."""
        if not 1 <= digits <= MOST_DIGITS:
            raise InputError(f"digits must be in [1, {MOST_DIGITS}], not {digits}")
        if self.formula is None:
            return "inf"
        return decimal(self.formula, self.bindings, digits, up=self.attainable)

    def __float__(self) -> float:
        ends = self.enclosure()
        if ends is None or ends[1] > 2**1023:
            return math.inf
        nearest = float(sum(ends) / 2)
        short = self.attainable and min(Fraction(nearest), rational(nearest)) < ends[1]
        return math.nextafter(nearest, math.inf) if short else nearest

    def __repr__(self) -> str:
        return self.decimal(10)


@dataclass(frozen=True)
class Guarantee:
    """A bound on the ratio as weights vanish, and the bound at a given largest weight."""

    limit: Quantity
    finite_weight: Quantity | None

    def __repr__(self) -> str:
        limit = f"{self.limit} as weights vanish"
        if self.finite_weight is None:
            return limit
        if self.finite_weight.formula is None:
            return f"{limit}; no bound is proved at the largest weight given"
        return f"{limit}; at most {self.finite_weight} (an upper bound only) at the weight given"


class Bounds(dict[str, Guarantee]):
    """Guarantees under their JSON keys, which print as a table."""

    def __init__(self, max_weight: Fraction | None = None) -> None:
        self.max_weight = max_weight
        self._titles: dict[str, str] = {}

    def _add_rows(self, algorithm: Algorithm) -> None:
        known = algorithm.known
        for key, title, reading in known.rows:
            self[key] = bound_of(algorithm, self.max_weight, reading, salvage=known.salvage)
            self._titles[key] = title

    def table(self, digits: int = 7) -> str:
        """Write a row for each guarantee, with this many significant digits."""
        finite = f"at most, on weights up to {brief(self.max_weight)}" if self.max_weight else ""
        rows = [("competitive ratio", "as weights vanish", finite)]
        for key, each in self.items():
            at_weight = each.finite_weight.decimal(digits) if each.finite_weight else ""
            rows.append((self._titles.get(key, key), each.limit.decimal(digits), at_weight))
        lines = aligned(rows)
        if finite:
            lines.append(_ONLY_A_BOUND)
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self.table()


def bindings_of(algorithm: Algorithm) -> dict[Any, Any]:
    """Return the values that the theory's symbols have for this algorithm."""
    return {
        getattr(printed, name): getattr(printed, value) if isinstance(value, str) else value
        for name, value in algorithm.symbols().items()
    }


def _formulas(declared: DeclaredBound) -> Bound:
    if callable(declared):
        return Bound(*declared(printed))
    bound: Bound = getattr(named_bounds, declared)
    return bound


def bound_of(
    algorithm: Algorithm,
    max_weight: Fraction | None,
    quantile: str | None = None,
    *,
    salvage: Fraction = Fraction(0),
) -> Guarantee:
    """Evaluate the bound that an algorithm declares, when unused capacity earns `salvage`.

    With a quantile, a predicted algorithm's bound is its consistency. The result is infinite if
    no such bound is declared, or if the bound needs another salvage.
    """
    known, values = algorithm.known, bindings_of(algorithm)
    declared = known.consistency.get(quantile) if quantile and known.consistency else known.ratio
    if declared is None or salvage != known.salvage:
        infinite = Quantity(None, values)
        return Guarantee(infinite, None if max_weight is None else infinite)
    bound = _formulas(declared)
    values |= bound.functions
    limit = Quantity(bound.limit, values)
    if max_weight is None:
        return Guarantee(limit, None)
    values = values | {printed.epsilon: max_weight}
    if max_weight < 1 and enclose(bound.share, values)[0] > 0:
        return Guarantee(limit, Quantity(1 / bound.share, values, attainable=True))
    return Guarantee(limit, Quantity(None, values))


def guarantee(
    algorithm: Algorithm,
    max_weight: Fraction,
    *,
    quantile: str | None = None,
    salvage: Fraction = Fraction(0),
) -> Fraction | None:
    """Return `bound_of` at this largest weight, rounded up, or None if it is infinite.

    For a predicted algorithm it is the robustness. With a quantile, the prediction is taken to be
    right for it, and the result is the better of the consistency and the robustness.
    """
    found = (
        bound_of(algorithm, max_weight, reading, salvage=salvage).finite_weight
        for reading in {None, quantile}
    )
    ends = (quantity.enclosure() for quantity in found if quantity)
    return min((pair[1] for pair in ends if pair), default=None)


def bounds(
    lower: Number,
    upper: Number,
    *,
    alpha: Number | None = None,
    gamma: Number | None = None,
    max_weight: Number | None = None,
) -> Bounds:
    """Evaluate the bounds of every built-in algorithm that these parameters define.

    The keys are those of `fairknap bounds --json`.

    >>> bounds(1, 5, alpha=0.5)["ect"].limit.decimal(20)
    '2.6534493304844004473'
    """
    low, high = rational(lower, "L"), rational(upper, "U")
    weight = None if max_weight is None else rational(max_weight, "the largest weight")
    if weight is not None and not 0 < weight <= 1:
        raise InputError(f"the largest weight must be in (0, 1], not {brief(weight)}")
    # No bound depends on the prediction, so any will do.
    given = {"alpha": alpha, "gamma": gamma, "prediction": low}
    found = Bounds(weight)
    # The algorithms without parameters come first.
    for kind in sorted(BUILT_IN.values(), key=lambda kind: bool(kind.needs())):
        if all(given.get(name) is not None for name in kind.needs()):
            found._add_rows(build(kind.name, low, high, given))
    return found
