"""Theorem 4.6 for α < 1. At α = 1, ECT is the constant price L and β is θ."""

from functools import cache

from sympy import And, Eq, Expr, S

from theory.kernel.language import W, exp, ln
from theory.kernel.records import Theorem
from theory.kernel.rules import Proof
from theory.kernel.trusted import (
    exp_positive,
    exp_sum,
    exp_zero,
    lambert,
    ln_increasing,
    ln_inverts,
    ln_one,
    ln_product,
    price,
    u,
)
from theory.printed import L, alpha, beta, epsilon, theta
from theory.proofs.baseline import LENGTH
from theory.proofs.curves import B, bound_for, curve_rises, has_shape, k
from theory.proofs.threshold import ALG, DENSITIES, FEASIBLE, OPT, SMALL, competitive, fair_window
from theory.qualified import bounds, printed, shapes

BETA = Eq(beta, printed.ect_ratio)
PRICE = Eq(price(u), printed.ect_price(u))
_rest = beta * (1 - alpha)
BETA_SOLVES = And(alpha * beta >= 1, Eq(ln(alpha * beta) + _rest, ln(theta)))


@cache
def about_beta() -> Theorem:
    p = Proof("The equation of β")
    p.assume("densities", DENSITIES)
    p.assume("α is in [1/r, 1)", LENGTH)
    p.assume("β, as printed", BETA)
    argument = theta * (1 - alpha) / alpha
    cleared = p.step("clear the denominator", And(argument > 0, Eq(W(argument), _rest)))
    solves = p.step(
        "W inverts x·exp(x)",
        And(beta > 0, Eq(alpha * beta * exp(_rest), theta)),
        *(cleared, lambert(argument), exp_positive(_rest)),
    )
    logs = p.step(
        "take logarithms",
        Eq(ln(alpha * beta) + _rest, ln(theta)),
        *(solves, ln_product(alpha * beta, exp(_rest)), ln_inverts(_rest), exp_positive(_rest)),
    )
    return p.qed(
        "α·β < 1 would give α·r < 1",
        And(solves.formula, BETA_SOLVES),
        *(solves, logs, ln_increasing(alpha * beta, 1), ln_one),
    )


@cache
def ratio(scale: Expr = S.One) -> Theorem:
    p = Proof("ECT's ratio")
    p.assume("densities", DENSITIES)
    p.assume("α is in [1/r, 1)", LENGTH)
    p.assume("β, as printed", BETA)
    p.assume("weights", SMALL)
    p.assume("the packing fits", FEASIBLE)
    posted, ect = p.assume("ECT's price", PRICE), shapes.ECT
    equation = p.use(about_beta(), {})
    p.keep(
        p.step(
            "the price jumps to β times the area so far",
            And(beta > 0, alpha * beta >= 1, Eq(ect.curve(alpha), beta * alpha * L)),
            *(equation, exp_sum(_rest, beta * (alpha - 1)), exp_zero),
        )
    )
    rises = p.use(curve_rises(), {k: beta, B: 1})
    shaped = p.step(
        "so it is flat, then exponential, with area U/β",
        has_shape(ect, beta),
        *(posted, rises(alpha, u), exp_zero),
    )
    limit = scale * bounds.ECT.limit
    return p.qed(
        "at finite weights, and in the limit",
        And(bounds.ECT.share * OPT <= ALG, competitive(limit)),
        bound_for(p, ect, limit, shaped),
    )


@cache
def fairness() -> Theorem:
    p = Proof("ECT is fair on [0, α]")
    p.assume("densities and weights", DENSITIES, epsilon > 0)
    p.assume("α is in (0, 1]", alpha > 0, alpha <= 1)
    return fair_window(p, S.Zero, alpha, L, p.assume("ECT's price", PRICE))
