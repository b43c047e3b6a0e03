"""A curve's ratio when nobody claimed one: as a table against θ, and as a formula if it has one."""

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

from sympy import Expr

from adversaries.curve.limit import limit_ratio, tiny_weight
from algorithms.errors import InputError
from algorithms.optimum import Ratio
from algorithms.user.isolation import Code
from fairknap.prover.conjecture import Conjecture
from fairknap.prover.estimating import HUGE, guess_ratio
from fairknap.prover.search.closed_form import MeasuredRatio, fitting_formula
from fairknap.prover.sweeping import Point, Space, claimed

THETAS = tuple(map(Fraction, ("1.1", "2", "5", "10", "100", "1e3", "1e4", "1e6")))
_SAMPLES = 10_000


@dataclass(frozen=True)
class Row:
    """The ratio in the limit is between `lower` and `upper`, which are those of `audit`.

    They assume that the price is monotone between neighbouring multiples of 1/10,000. `claim` is
    the claimed ratio at these `parameters`, which has L, U, theta and those that are swept.
    """

    parameters: dict[str, Fraction]
    lower: Ratio
    upper: Ratio
    claim: Fraction | None


def ratio_table(
    code: Code, conjecture: Conjecture, thetas: tuple[Fraction, ...] = THETAS
) -> list[Row]:
    """A row for each θ that is in its range, with the other parameters at moderate values.

    If that makes few rows, θ is spread over its range. A θ at which the code fails has no row.
    """
    rows = []
    for point in _along_theta(Space(code, conjecture), thetas):
        with suppress(InputError):
            curve = replace(point.curve, samples=_SAMPLES)
            found = limit_ratio(curve, tiny_weight(curve), salvage=point.salvage)
            claim = None if conjecture.ratio is None else claimed(conjecture.ratio, point, up=True)
            rows.append(Row(point.parameters, found.lower, found.upper, claim))
    return rows


def ratio_trace(code: Code, conjecture: Conjecture) -> list[Row]:
    """Many rows, to draw a line through. Both ends of each are one guess, good to about 0.01%."""
    thetas = tuple(Fraction(f"{1 + 10 ** (k / 6):.4g}") for k in range(-12, 37))
    rows = []
    for point in _along_theta(Space(code, conjecture), thetas):
        with suppress(InputError):
            guess = guess_ratio(point.curve, float(point.salvage), 5e-5)[0]
            guess = guess if guess < HUGE else float("inf")
            claim = None if conjecture.ratio is None else claimed(conjecture.ratio, point, up=True)
            rows.append(Row(point.parameters, guess, guess, claim))
    return rows


def _along_theta(space: Space, thetas: tuple[Fraction, ...]) -> list[Point]:
    count = len(thetas)
    points = [space.with_theta(each) for each in thetas]
    if sum(point is not None for point in points) < count / 2:
        inner = (3 * k / max(count - 3, 1) - 1.5 for k in range(count - 2))
        points += [space.with_theta(y, 0.3 / count) for y in (-8.0, *inner, 7.0)]
    distinct = {point.curve.theta: point for point in points if point}
    return [distinct[each] for each in sorted(distinct)]


def ratio_formula(code: Code, conjecture: Conjecture, *, seed: int = 0) -> Expr | None:
    """A formula that matches the code's ratio at settings all over the ranges. It is not proved."""
    if not conjecture.branches:
        return None
    space = Space(code, conjecture)
    samples: dict[tuple[Fraction, ...], MeasuredRatio] = {}
    for place in islice(space.places(seed), 120):
        # Further out, the rounding in the code would decide whether a formula matches.
        point = space.point([min(max(y, -3), 6 if y > 7 else 3) for y in place])
        if point and (key := tuple(point.values.values())) not in samples and len(samples) < 60:
            with suppress(InputError):
                guess = guess_ratio(point.curve, float(point.salvage), 5e-6)[0]
                samples[key] = MeasuredRatio(point.values, guess)
    ratios = [sample.ratio for sample in samples.values()]
    if not ratios or max(ratios) >= HUGE:
        return None
    return fitting_formula(conjecture, list(samples.values()))
