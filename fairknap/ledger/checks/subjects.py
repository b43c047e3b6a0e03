"""Each of the paper's algorithms over the whole range of its parameters, with its formulas."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from sympy import Expr

from adversaries import strategies
from adversaries.fairness import Window
from adversaries.families import at_least, just_below
from algorithms.policies import ECT, LAECT, ZCL, Baseline, Constant
from algorithms.randomized import ZCLRandomized
from algorithms.threshold import Threshold
from fairknap.ledger.checks.searching import Draw
from theory import printed


def constant(draw: Draw) -> Constant:
    lower, upper = draw(strategies.density_ranges())
    return Constant(lower, upper, abs(draw(strategies.predictions(lower, upper))))


def zcl(draw: Draw) -> ZCL:
    return ZCL(*draw(strategies.density_ranges()))


def randomized(draw: Draw) -> ZCLRandomized:
    return ZCLRandomized(*draw(strategies.density_ranges()))


def baseline(draw: Draw) -> Baseline:
    ends = draw(strategies.density_ranges())
    return Baseline(*ends, draw(strategies.alphas(*ends)))


def ect(draw: Draw) -> ECT:
    ends = draw(strategies.density_ranges())
    return ECT(*ends, draw(strategies.alphas(*ends)))


def la_ect(draw: Draw) -> LAECT:
    ends = draw(strategies.density_ranges())
    return LAECT(*ends, draw(strategies.gammas()), draw(strategies.predictions(*ends)))


@dataclass(frozen=True)
class Subject:
    """A threshold algorithm: how to draw one, its printed price, and its claimed fair window."""

    title: str
    draw: Callable[[Draw], Threshold]
    price: Callable[[Any, Expr], Expr]
    window: Callable[[Any, Fraction], Window]


def _repaired_window(algorithm: LAECT, max_weight: Fraction) -> Window:
    kappa = algorithm.kappa
    below = kappa if isinstance(kappa, Fraction) else just_below(kappa)
    return at_least(kappa) + max_weight, below + algorithm.gamma


_ZERO = Fraction(0)

CONSTANT = Subject(
    "a constant price", constant, lambda _a, _z: printed.d, lambda _a, _w: (_ZERO, Fraction(1))
)
ZCL_CURVE = Subject(
    "ZCL", zcl, lambda _a, z: printed.zcl_price(z), lambda a, _w: (_ZERO, 1 / at_least(a.r))
)
BASELINE = Subject(
    "the baseline",
    baseline,
    lambda a, z: printed.baseline_price(z) if a.alpha < 1 else printed.L,
    lambda a, _w: (_ZERO, a.alpha),
)
ECT_CURVE = Subject("ECT", ect, lambda _a, z: printed.ect_price(z), lambda a, _w: (_ZERO, a.alpha))
LA_ECT = Subject(
    "LA-ECT",
    la_ect,
    lambda a, z: printed.la_ect_price(z) if a.gamma < 1 else printed.d,
    _repaired_window,
)
