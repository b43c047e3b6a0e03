"""A curve's ratio against θ: as a table, as a line to draw, and as a formula if it has one."""

import math
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from sympy import Expr

from adversaries.curve.limit import UNBOUNDED, estimate_ratio, limit_ratio, tiny_weight
from algorithms.errors import InputError
from algorithms.optimum import Ratio
from algorithms.user.clock import seconds_left, time_limit
from algorithms.user.isolation import Code
from fairknap.prover.conjecture import Conjecture
from fairknap.prover.parameter_space import ParameterPoint, ParameterSpace, claim_at
from fairknap.prover.search.closed_form import MeasuredRatio, fitting_formula
from fairknap.questions.curve_shape import sampled_at

THETAS = tuple(map(Fraction, ("1.1", "2", "5", "10", "100", "1e3", "1e4", "1e6")))
_SAMPLES = 10_000


@dataclass(frozen=True)
class RatioRow:
    """The ratio in the limit is between `lower` and `upper`, which are those of `audit`.

    They assume that the price is monotone between neighbouring multiples of 1/`samples`. `claim` is
    the claimed ratio at these `parameters`, which has L, U, theta and those that are swept.
    """

    parameters: dict[str, Fraction]
    lower: Ratio
    upper: Ratio
    claim: Fraction | None
    samples: int = _SAMPLES


def may_be_unbounded(lower: Ratio, theta: Fraction) -> bool:
    """Return whether a ratio is as large as floats make one that has no bound."""
    return lower > 10**6 * theta


def ratio_table(
    code: Code, conjecture: Conjecture, thetas: tuple[Fraction, ...] = THETAS
) -> list[RatioRow]:
    """Return a row for each θ in its range, with the other parameters at moderate values.

    If that makes few rows, θ is spread over its range. A θ at which the code fails has no row.
    """
    rows, points = [], _along_theta(ParameterSpace(code, conjecture), thetas)
    for done, point in enumerate(points):
        with suppress(InputError), time_limit(share=min(2 / (len(points) - done), 1)):
            curve = sampled_at(point.curve, 2 * seconds_left(), _SAMPLES)
            found = limit_ratio(curve, tiny_weight(curve), salvage=point.salvage)
            upper = math.inf if may_be_unbounded(found.lower, curve.theta) else found.upper
            rows.append(_row(conjecture, point, found.lower, upper, curve.samples))
    return rows


def ratio_trace(code: Code, conjecture: Conjecture) -> list[RatioRow]:
    """Return many rows, to draw a line through. Both ends are one estimate, good to about 0.01%."""
    thetas = tuple(Fraction(f"{1 + 10 ** (k / 6):.4g}") for k in range(-12, 37))
    rows = []
    for point in _along_theta(ParameterSpace(code, conjecture), thetas):
        with suppress(InputError), time_limit():
            estimate = estimate_ratio(point.curve, float(point.salvage), 5e-5)[0]
            estimate = estimate if estimate < UNBOUNDED else math.inf
            rows.append(_row(conjecture, point, estimate, estimate))
    return rows


def _row(
    conjecture: Conjecture, point: ParameterPoint, lower: Ratio, upper: Ratio, samples: int = 0
) -> RatioRow:
    claim = None if conjecture.ratio is None else claim_at(conjecture.ratio, point, up=True)
    return RatioRow(point.parameters, lower, upper, claim, samples)


def _along_theta(space: ParameterSpace, thetas: tuple[Fraction, ...]) -> list[ParameterPoint]:
    count = len(thetas)
    points = [space.with_theta(each) for each in thetas]
    if sum(point is not None for point in points) < count / 2:
        inner = (3 * k / max(count - 3, 1) - 1.5 for k in range(count - 2))
        points += [space.with_theta(y, 0.3 / count) for y in (-8.0, *inner, 7.0)]
    distinct = {point.curve.theta: point for point in points if point}
    return [distinct[each] for each in sorted(distinct)]


def ratio_formula(code: Code, conjecture: Conjecture, *, seed: int = 0) -> Expr | None:
    """Guess a formula that matches the code's ratio all over the ranges. It is not proved."""
    if not conjecture.branches:
        return None
    space = ParameterSpace(code, conjecture)
    samples: dict[tuple[Fraction, ...], MeasuredRatio] = {}
    for place in islice(space.places(seed), 120):
        # Further out, the rounding in the code would decide whether a formula matches.
        point = space.point([min(max(y, -3), 6 if y > 7 else 3) for y in place])
        if point and (key := tuple(point.values.values())) not in samples and len(samples) < 60:
            with suppress(InputError):
                estimate = estimate_ratio(point.curve, float(point.salvage), 5e-6)[0]
                samples[key] = MeasuredRatio(point.values, estimate)
    ratios = [sample.ratio for sample in samples.values()]
    if not ratios or max(ratios) >= UNBOUNDED:
        return None
    return fitting_formula(conjecture, list(samples.values()), seconds_left())
