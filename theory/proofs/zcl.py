"""ZCL: its ratio, its fair window, and where it is unfair."""

from functools import cache

from sympy import And, Eq, Equivalent, Expr, Implies, Not, Or, S

from theory.kernel.language import between
from theory.kernel.records import Fact, Theorem
from theory.kernel.rules import Proof
from theory.kernel.trusted import (
    accepts,
    exp_positive,
    exp_zero,
    ln_increasing,
    ln_one,
    offered,
    packed,
    price,
    two_floods,
    u,
    used,
    z,
)
from theory.printed import L, U, epsilon, r, theta
from theory.proofs.curves import bound_for, has_shape, smooth_start
from theory.proofs.threshold import ALG, DENSITIES, OPT, SMALL, competitive, fair_window
from theory.qualified import bounds, printed, shapes

PRICE = Eq(price(u), printed.zcl_price(u))


def know_r(p: Proof) -> Fact:
    """Have r ≥ 1 at hand."""
    facts = And(r >= 1, Equivalent(L < U, r > 1))
    return p.keep(p.step("r is at least 1", facts, ln_one, ln_increasing(1, theta)))


@cache
def shape() -> Theorem:
    p = Proof("ZCL's price")
    p.assume("densities", DENSITIES)
    posted = p.assume("ZCL's price", PRICE)
    know_r(p)
    zcl = shapes.ZCL
    same = p.identity(
        "Φ is exponential", printed.zcl_price(u), zcl.curve(u), (L, U), exp_positive(1)
    )
    rises = smooth_start(p, zcl)
    crossing = p.step(
        "it passes L at 1/r",
        And(Implies(u <= 1 / r, price(u) <= L), Implies(u > 1 / r, price(u) > L)),
        *(posted, same, rises(u, 1 / r), rises(1 / r, u)),
    )
    return p.qed(
        "so it is flat, then exponential, with area U/r",
        And(has_shape(zcl, r), crossing.formula),
        *(posted, same, crossing, exp_zero),
    )


@cache
def ratio(scale: Expr = S.One, knapsacks: int = 1) -> Theorem:
    """`scale` multiplies the claimed ratio, to show that a smaller one is not proved."""
    p = Proof("ZCL's ratio" + (f" against {knapsacks} knapsacks" if knapsacks > 1 else ""))
    p.assume("densities and weights", DENSITIES, SMALL)
    p.assume("the packing fits", packed.end <= knapsacks)
    p.assume("ZCL's price", PRICE)
    know_r(p)
    limit = scale * bounds.ZCL.limit
    bound = bound_for(p, shapes.ZCL, limit, p.use(shape(), {}), knapsacks)
    value = knapsacks * ALG
    return p.qed(
        "at finite weights, and in the limit",
        And(ALG >= 0, value >= bounds.ZCL.share * OPT, competitive(limit, value)),
        bound,
    )


@cache
def fairness() -> Theorem:
    p = Proof("ZCL is fair on [0, 1/r]")
    p.assume("densities and weights", DENSITIES, epsilon > 0)
    p.assume("ZCL's price", PRICE)
    know_r(p)
    return fair_window(p, S.Zero, 1 / r, L, p.use(shape(), {}))


@cache
def unfairness() -> Theorem:
    p = Proof("In a flood of L, ZCL takes the first item and refuses a later one that fits")
    p.assume("densities", L > 0, L < U)
    p.assume("small weights", epsilon > 0, 1 / r + 2 * epsilon <= 1, r > 0)
    p.assume("the flood has passed 1/r", offered.end > 1 / r)
    p.assume("ZCL's price", PRICE)
    curve = p.use(shape(), {})
    flooded = p.invariant(
        "everything is accepted until 1/r is passed, and then nothing",
        two_floods(L, 1, L),
        And(between(0, z, 1 / r + epsilon), Or(Eq(z, offered.now), z > 1 / r)),
        curve(z),
    )
    end = used.end
    return p.qed(
        "the same item gets both answers",
        And(accepts(L, epsilon, S.Zero), end + epsilon <= 1, Not(accepts(L, epsilon, end))),
        *(flooded, curve(0), curve(end)),
    )
