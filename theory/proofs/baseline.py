"""Theorem 4.3 for α < 1. At α = 1 the baseline is the constant price L."""

from functools import cache

from sympy import And, Eq, Expr, Implies, S, log

from theory.kernel.records import Fact, Theorem
from theory.kernel.rules import Proof
from theory.kernel.trusted import exp_positive, exp_zero, price, u
from theory.printed import L, U, alpha, epsilon, r, theta
from theory.proofs.curves import bound_for, has_shape, smooth_start
from theory.proofs.threshold import ALG, DENSITIES, FEASIBLE, OPT, SMALL, competitive, fair_window
from theory.proofs.zcl import know_r
from theory.qualified import bounds, printed, shapes

LENGTH = And(alpha > 0, alpha * r >= 1, alpha < 1)


def _assume_the_baseline(p: Proof) -> Fact:
    p.assume("densities", DENSITIES)
    p.assume("α is in [1/r, 1)", LENGTH)
    posted = p.assume("the baseline's price", Eq(price(u), printed.baseline_price(u)))
    know_r(p)
    p.keep(p.step("the stretch is defined", And(log(theta) > 0, printed.ell < 1, L < U)))
    return posted


@cache
def shape() -> Theorem:
    p = Proof("The baseline's price")
    posted, baseline = _assume_the_baseline(p), shapes.BASELINE
    same = p.identity(
        "it is exponential", printed.baseline_price(u), baseline.curve(u), (L, U), exp_positive(1)
    )
    rises = smooth_start(p, baseline)
    area = alpha * L + (U - L) / baseline.rate
    closed = p.step("the whole area", Eq(baseline.area(S.One), area), exp_zero)
    positive = p.step("it is positive", area > 0)
    printed_ratio = p.identity("the printed ratio is U over it", printed.baseline_ratio, U / area)
    crossing = p.step(
        "it passes L at α",
        And(Implies(u <= alpha, price(u) <= L), Implies(u > alpha, price(u) > L)),
        *(posted, same, rises(u, alpha), rises(alpha, u)),
    )
    return p.qed(
        "so it is flat, then exponential, and α ≥ 1/r keeps the worst point at the end",
        And(has_shape(baseline, printed.baseline_ratio), crossing.formula),
        *(posted, same, crossing, closed, positive, printed_ratio),
    )


@cache
def ratio(scale: Expr = S.One) -> Theorem:
    p = Proof("The baseline's ratio")
    p.assume("weights", SMALL)
    p.assume("the packing fits", FEASIBLE)
    _assume_the_baseline(p)
    limit = scale * bounds.BASELINE.limit
    bound = bound_for(p, shapes.BASELINE, limit, p.use(shape(), {}))
    return p.qed(
        "at finite weights, and in the limit",
        And(bounds.BASELINE.share * OPT <= ALG, competitive(limit)),
        bound,
    )


@cache
def fairness() -> Theorem:
    p = Proof("The baseline is fair on [0, α]")
    p.assume("weights", epsilon > 0)
    _assume_the_baseline(p)
    return fair_window(p, S.Zero, alpha, L, p.use(shape(), {}))
