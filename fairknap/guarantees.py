"""Where the theory meets an algorithm: which bound applies to it, and what the bound is worth."""

import math
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any, Literal

from sympy import Expr

from algorithms.errors import InputError
from algorithms.model import Algorithm
from algorithms.policies import ECT, LAECT, ZCL, Baseline, Constant
from algorithms.randomized import ZCLRandomized
from algorithms.rationals import Number, brief, rational
from theory import bounds as proved
from theory import printed
from theory.numerics import decimal, enclose

Quantile = Literal["paper", "better"]
MOST_DIGITS = 100_000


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
        nearest = decimal(self.formula, self.bindings, digits)
        if not self.attainable:
            return nearest
        if Fraction(Decimal(nearest)) < enclose(self.formula, self.bindings, 4 * digits + 32)[1]:
            return str(Context(prec=digits).next_plus(Decimal(nearest))).lower()
        return nearest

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


def bindings_of(algorithm: Algorithm) -> dict[Any, Any]:
    """The values of the theory's symbols for this algorithm."""
    found: dict[Any, Any] = {printed.L: algorithm.lower, printed.U: algorithm.upper}
    if isinstance(algorithm, Baseline | ECT):
        beta = printed.theta if algorithm.alpha == 1 else printed.ect_ratio
        found |= {printed.alpha: algorithm.alpha, printed.beta: beta}
    elif isinstance(algorithm, LAECT):
        clipped = sorted((algorithm.lower, algorithm.prediction, algorithm.upper))[1]
        found |= {printed.gamma: algorithm.gamma, printed.d: clipped}
        found[printed.kappa] = printed.plateau_start
    elif isinstance(algorithm, Constant):
        found[printed.d] = algorithm.threshold
    return found


def _theorem(algorithm: Algorithm, quantile: Quantile | None) -> proved.Bound | None:
    # By exact type: a subclass may post other prices.
    if type(algorithm) is Constant:
        return proved.GREEDY if algorithm.threshold <= algorithm.lower else None
    if type(algorithm) is Baseline:
        return proved.GREEDY if algorithm.alpha == 1 else proved.BASELINE
    if type(algorithm) is ECT:
        return proved.GREEDY if algorithm.alpha == 1 else proved.ECT
    if type(algorithm) is LAECT:
        if quantile == "better":
            return proved.BETTER_CONSISTENCY
        if quantile == "paper":
            return proved.CONSISTENCY if algorithm.gamma > 0 else None
        return proved.ROBUSTNESS if algorithm.gamma < 1 else None
    return {ZCL: proved.ZCL, ZCLRandomized: proved.RANDOMIZED}.get(type(algorithm))


def bound_of(
    algorithm: Algorithm, max_weight: Fraction | None, quantile: Quantile | None = None
) -> Guarantee:
    """One theorem's bound for a built-in algorithm: with a quantile, LA-ECT's consistency."""
    theorem, values = _theorem(algorithm, quantile), bindings_of(algorithm)
    limit = Quantity(theorem.limit if theorem else None, values)
    if max_weight is None:
        return Guarantee(limit, None)
    values = values | {printed.epsilon: max_weight}
    if theorem and max_weight < 1 and enclose(theorem.share, values)[0] > 0:
        return Guarantee(limit, Quantity(1 / theorem.share, values, attainable=True))
    return Guarantee(limit, Quantity(None, values))


def guarantee(
    algorithm: Algorithm, max_weight: Fraction, *, quantile: Quantile | None = None
) -> Fraction | None:
    """A ratio that the algorithm certainly keeps at this largest weight, if one is proved.

    For LA-ECT it is the robustness. With a quantile, the prediction is taken to be right for
    it, and the result is the better of the consistency and the robustness.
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
) -> dict[str, Guarantee]:
    """The competitive ratios that these parameters define, under the keys of `fairknap bounds`.

    >>> bounds(1, 5, alpha=0.5)["ect"].limit.decimal(20)
    '2.6534493304844004473'
    """
    low, high = rational(lower, "L"), rational(upper, "U")
    weight = None if max_weight is None else rational(max_weight, "the largest weight")
    if weight is not None and not 0 < weight <= 1:
        raise InputError(f"the largest weight must be in (0, 1], not {brief(weight)}")
    found = {
        "zcl": bound_of(ZCL(low, high), weight),
        "zcl_randomized": bound_of(ZCLRandomized(low, high), weight),
    }
    if alpha is not None:
        window = rational(alpha, "alpha")
        found["baseline"] = bound_of(Baseline(low, high, window), weight)
        found["ect"] = bound_of(ECT(low, high, window), weight)
    if gamma is not None:
        # None of the three depends on the prediction.
        learner = LAECT(low, high, rational(gamma, "gamma"), low)
        found["consistency"] = bound_of(learner, weight, "paper")
        found["better_quantile"] = bound_of(learner, weight, "better")
        found["robustness"] = bound_of(learner, weight)
    return found
