"""Where the theory meets an algorithm: which bound applies to it, and what the bound is worth."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from sympy import Expr

from algorithms.errors import InputError
from algorithms.jump import LAECTJump
from algorithms.model import Algorithm
from algorithms.policies import ECT, LAECT, ZCL, Baseline
from algorithms.randomized import ZCLRandomized
from algorithms.rationals import Number, brief, rational
from algorithms.trading import FairTrading
from theory.numerics import decimal, enclose
from theory.qualified import bounds as proved
from theory.qualified import printed, trading

Quantile = Literal["paper", "better"]
MOST_DIGITS = 100_000
_TITLES = {
    "zcl": "ZCL",
    "zcl_randomized": "ZCL-Randomized, in expectation",
    "ect": "ECT (β)",
    "consistency": "LA-ECT consistency",
    "better_quantile": "  with the better quantile",
    "robustness": "LA-ECT robustness",
}
OURS = {
    "jump_consistency": "ours: jump consistency",
    "jump_robustness": "ours: jump robustness",
    "fair_trading": "ours: fair trading, salvage L",
}
"""The keys of our own algorithms' bounds, and their titles."""
ARGUED = "argued in the source and tested; Coq proves only the limit"
"""The standing of those bounds at a finite weight."""
_ONLY_A_BOUND = (
    "The last column is only an upper bound. The true worst case at this weight may be lower:\n"
    "an audit finds it."
)


@dataclass(frozen=True)
class Quantity:
    """A ratio, to any precision. Without a formula it is infinite: nothing is guaranteed."""

    formula: Expr | None
    bindings: dict[Any, Any]
    attainable: bool = False
    """Whether an instance may reach it. Then it is rounded up, so that it stays a bound."""

    def enclosure(self) -> tuple[Fraction, Fraction] | None:
        """Fractions certainly below and above the ratio; None if it is infinite."""
        return None if self.formula is None else enclose(self.formula, self.bindings)

    def decimal(self, digits: int) -> str:
        """This many significant digits, or "inf"."""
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
    """The paper's ratio for vanishing weights, and the one proved for a given largest weight."""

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
    """Guarantees by name, which print as a table."""

    max_weight: Fraction | None = None

    def table(self, digits: int = 7) -> str:
        finite = f"at most, on weights up to {brief(self.max_weight)}" if self.max_weight else ""
        rows = [("competitive ratio", "as weights vanish", finite)]
        for name, each in self.items():
            at_weight = each.finite_weight.decimal(digits) if each.finite_weight else ""
            rows.append(((_TITLES | OURS).get(name, name), each.limit.decimal(digits), at_weight))
        first, second = (max(len(row[column]) for row in rows) for column in (0, 1))
        lines = [f"{a:<{first}}  {b:<{second}}  {c}".rstrip() for a, b, c in rows]
        if finite and self.keys() & OURS:
            lines.append(f"At this weight, ours are {ARGUED}.")
        return "\n".join(lines + [_ONLY_A_BOUND] * bool(finite))

    def __repr__(self) -> str:
        return self.table()


def bindings_of(algorithm: Algorithm) -> dict[Any, Any]:
    """The values of the theory's symbols for this algorithm."""
    return {
        getattr(printed, name): getattr(printed, value) if isinstance(value, str) else value
        for name, value in algorithm.symbols().items()
    }


def bound_of(
    algorithm: Algorithm, max_weight: Fraction | None, quantile: str | None = None
) -> Guarantee:
    """The bound that an algorithm names: with a quantile, its consistency if it is predicted."""
    known, values = algorithm.known, bindings_of(algorithm)
    name = known.consistency.get(quantile) if quantile and known.consistency else known.ratio
    theorem: proved.Bound | None = getattr(proved, name) if name else None
    return _worth(theorem, values, max_weight)


def trading_bound(trader: FairTrading, max_weight: Fraction | None) -> Guarantee:
    """Its bound when unused capacity earns L. Without that salvage it has none."""
    theorem = proved.Bound(trading.ratio, trading.share)
    return _worth(theorem, bindings_of(trader) | trading.BINDINGS, max_weight)


def _worth(
    theorem: proved.Bound | None, values: dict[Any, Any], max_weight: Fraction | None
) -> Guarantee:
    limit = Quantity(theorem.limit if theorem else None, values)
    if max_weight is None:
        return Guarantee(limit, None)
    values = values | {printed.epsilon: max_weight}
    if theorem and max_weight < 1 and enclose(theorem.share, values)[0] > 0:
        return Guarantee(limit, Quantity(1 / theorem.share, values, attainable=True))
    return Guarantee(limit, Quantity(None, values))


def guarantee(
    algorithm: Algorithm, max_weight: Fraction, *, quantile: str | None = None
) -> Fraction | None:
    """A ratio that the algorithm certainly keeps at this largest weight, if one is proved.

    For a predicted algorithm it is the robustness. With a quantile, the prediction is taken to be
    right for it, and the result is the better of the consistency and the robustness.
    """
    found = (bound_of(algorithm, max_weight, reading).finite_weight for reading in {None, quantile})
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
    """The competitive ratios that these parameters define, under the keys of `fairknap bounds`.

    >>> bounds(1, 5, alpha=0.5)["ect"].limit.decimal(20)
    '2.6534493304844004473'
    """
    low, high = rational(lower, "L"), rational(upper, "U")
    weight = None if max_weight is None else rational(max_weight, "the largest weight")
    if weight is not None and not 0 < weight <= 1:
        raise InputError(f"the largest weight must be in (0, 1], not {brief(weight)}")
    found = Bounds(
        zcl=bound_of(ZCL(low, high), weight),
        zcl_randomized=bound_of(ZCLRandomized(low, high), weight),
    )
    found.max_weight = weight
    if alpha is not None:
        window = rational(alpha, "alpha")
        found["baseline"] = bound_of(Baseline(low, high, window), weight)
        found["ect"] = bound_of(ECT(low, high, window), weight)
    if gamma is not None:
        # None of these depends on the prediction.
        learner = LAECT(low, high, rational(gamma, "gamma"), low)
        found["consistency"] = bound_of(learner, weight, "paper")
        found["better_quantile"] = bound_of(learner, weight, "better")
        found["robustness"] = bound_of(learner, weight)
        jumper = LAECTJump(low, high, learner.gamma, low)
        found["jump_consistency"] = bound_of(jumper, weight, "paper")
        found["jump_robustness"] = bound_of(jumper, weight)
    if alpha is not None:
        found["fair_trading"] = trading_bound(FairTrading(low, high, window), weight)
    return found
