"""Each algorithm's competitive ratio: in the limit, and when weights are at most ε.

An algorithm declares which of these bounds it keeps, by name, in its method `proved`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sympy import Expr, Max, Min

from theory.jump_bounds import consistent_share as jump_consistent_share
from theory.jump_bounds import robust_share as jump_robust_share
from theory.jump_bounds import target as jump_target
from theory.printed import (
    L,
    U,
    baseline_ratio,
    beta,
    consistency,
    epsilon,
    gamma,
    r,
    robustness,
    theta,
)
from theory.shapes import BASELINE as BASELINE_SHAPE
from theory.shapes import ECT as ECT_SHAPE
from theory.shapes import LA_ECT as LA_ECT_SHAPE
from theory.shapes import ZCL as ZCL_SHAPE
from theory.trader_bounds import BINDINGS as TRADING_FUNCTIONS
from theory.trader_bounds import ratio as trading_limit
from theory.trader_bounds import share as trading_share


@dataclass(frozen=True)
class Bound:
    """ALG ≥ share · OPT at weights up to ε, and 1/share tends to `limit` as ε → 0.

    The share stands for the ratio because it stays finite where nothing is guaranteed.
    """

    limit: Expr
    share: Expr
    functions: Mapping[Any, Any] = field(default_factory=dict, compare=False, repr=False)
    """How Arb evaluates each function in the formulas that has no closed form."""


def flat_share(flat: Expr) -> Expr:
    """Return the share of any non-decreasing price that accepts everything on [0, flat]."""
    return L * Min(flat, 1 - epsilon) / U


GREEDY = Bound(theta, (1 - epsilon) / theta)
"""A constant price of at most L, which is also the baseline and ECT at α = 1."""

ZCL = Bound(r, ZCL_SHAPE.least_final_value / U)
BASELINE = Bound(baseline_ratio, BASELINE_SHAPE.least_final_value / U)
ECT = Bound(beta, ECT_SHAPE.least_final_value / U)
RANDOMIZED = Bound(r, (1 - epsilon) / r)
ROBUSTNESS = Bound(
    robustness, Max(LA_ECT_SHAPE.least_final_value / U, flat_share(LA_ECT_SHAPE.flat))
)

reach = gamma + (1 - gamma) / r
"""D: by the end of its plateau, LA-ECT has earned D times the prediction."""
better_quantile = reach / (1 + reach)


def consistent_share(quantile: Expr, earned: Expr = reach) -> Expr:
    """Return LA-ECT's share when it is told the right density for this quantile."""
    return Min(quantile, (1 - quantile) * (earned - 2 * epsilon))


CONSISTENCY = Bound(consistency, consistent_share(gamma / 2))
BETTER_CONSISTENCY = Bound(1 + 1 / reach, consistent_share(better_quantile))

JUMP_CONSISTENCY = Bound(consistency, jump_consistent_share)
JUMP_ROBUSTNESS = Bound(jump_target, jump_robust_share)

FAIR_TRADING = Bound(trading_limit, trading_share, TRADING_FUNCTIONS)
"""It holds only when unused capacity earns L."""
