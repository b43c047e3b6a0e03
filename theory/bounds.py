"""Each algorithm's competitive ratio: in the limit, and when weights are at most ε."""

from dataclasses import dataclass

from sympy import Expr, Max, Min

from theory.printed import L, U, beta, epsilon, gamma, r, theta
from theory.qualified import jump, printed, shapes


@dataclass(frozen=True)
class Bound:
    """ALG ≥ share · OPT at weights up to ε, and 1/share tends to `limit` as ε → 0.

    The share stands for the ratio because it stays finite where nothing is guaranteed.
    """

    limit: Expr
    share: Expr


def flat_share(flat: Expr) -> Expr:
    """The share of any non-decreasing price that accepts everything on [0, flat]."""
    return L * Min(flat, 1 - epsilon) / U


GREEDY = Bound(theta, (1 - epsilon) / theta)
"""A constant price of at most L, which is also the baseline and ECT at α = 1."""

ZCL = Bound(r, shapes.ZCL.least_final_value / U)
BASELINE = Bound(printed.baseline_ratio, shapes.BASELINE.least_final_value / U)
ECT = Bound(beta, shapes.ECT.least_final_value / U)
RANDOMIZED = Bound(r, (1 - epsilon) / r)
ROBUSTNESS = Bound(
    printed.robustness,
    Max(shapes.LA_ECT.least_final_value / U, flat_share(shapes.LA_ECT.flat)),
)

reach = gamma + (1 - gamma) / r
"""D: by the end of its plateau, LA-ECT has earned D times the prediction."""
better_quantile = reach / (1 + reach)


def consistent_share(quantile: Expr, earned: Expr = reach) -> Expr:
    """LA-ECT's share when it is told the right density for this quantile."""
    return Min(quantile, (1 - quantile) * (earned - 2 * epsilon))


CONSISTENCY = Bound(printed.consistency, consistent_share(gamma / 2))
BETTER_CONSISTENCY = Bound(1 + 1 / reach, consistent_share(better_quantile))

JUMP_CONSISTENCY = Bound(printed.consistency, jump.consistent_share)
JUMP_ROBUSTNESS = Bound(jump.target, jump.robust_share)
