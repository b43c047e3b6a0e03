"""A constant price (Proposition 4.1), which is also the baseline and ECT at α = 1."""

from functools import cache

from sympy import And, Eq, Equivalent, Expr, Or, S

from theory.kernel.language import between
from theory.kernel.records import Theorem
from theory.kernel.rules import Proof
from theory.kernel.trusted import (
    accepts,
    earned,
    offered,
    price,
    two_floods,
    u,
    used,
    v,
    window,
    x,
    z,
)
from theory.printed import L, U, alpha, d, epsilon
from theory.proofs.threshold import (
    ALG,
    DENSITIES,
    FEASIBLE,
    OPT,
    SMALL,
    competitive,
    fair_window,
    flat,
    flat_bound,
)
from theory.qualified import bounds

PRICE = Eq(price(u), d)


@cache
def fairness() -> Theorem:
    p = Proof("A constant price is fair on [0, 1]")
    p.assume("densities and weights", DENSITIES, epsilon > 0)
    return fair_window(p, S.Zero, S.One, d, p.assume("the price is d", PRICE))


@cache
def ratio(scale: Expr = S.One) -> Theorem:
    p = Proof("The ratio of accepting whatever fits")
    p.assume("densities and weights", DENSITIES, SMALL)
    p.assume("the packing fits", FEASIBLE)
    p.assume("the price refuses nothing", d <= L)
    posted = p.assume("the price is d", PRICE)
    share = p.use(flat_bound(), {flat: 1}, posted(u), posted(v))
    return p.qed(
        "at finite weights, and in the limit",
        And(bounds.GREEDY.share * OPT <= ALG, competitive(scale * bounds.GREEDY.limit)),
        share,
    )


@cache
def low_price_loses(scale: Expr = S.One) -> Theorem:
    p = Proof("A price of at most L is filled with L before U arrives")
    p.assume("densities and weights", DENSITIES, SMALL)
    p.assume("the price refuses nothing", d <= L)
    p.assume("ε = 1/m, and the optimum is the flood of U", Eq(OPT, U))
    posted = p.assume("the price is d", PRICE)
    filled = p.invariant(
        "no U fits once the flood of L is over",
        two_floods(L, 1, U),
        And(z <= 1, Eq(earned.now, L * z), Or(Eq(z, offered.now), z + epsilon > 1)),
        posted(z),
    )
    return p.qed("the ratio is at least θ", bounds.GREEDY.limit * ALG <= scale * OPT, filled)


@cache
def high_price_loses() -> Theorem:
    p = Proof("A price above L earns nothing from a flood of L")
    p.assume("densities and weights", DENSITIES, SMALL)
    p.assume("the price refuses L", d > L)
    posted = p.assume("the price is d", PRICE)
    empty = p.invariant("nothing is accepted", two_floods(L, 1, L), Eq(earned.now, 0), posted(z))
    return p.qed("the ratio is infinite", Eq(ALG, 0), empty)


@cache
def answer_depends_on_the_price() -> Theorem:
    p = Proof("In every window of length 1/2 or more, some item is accepted iff its density is ≥ d")
    p.assume("densities and weights", DENSITIES, epsilon > 0, between(L, d, U))
    p.assume("any such window", window >= 0, 2 * alpha >= 1, window + alpha <= 1)
    p.assume("ε = 1/(2m), and m - 1 items of density U came", Eq(offered.end + epsilon, S.Half))
    posted = p.assume("the price is d", PRICE)
    filled = p.invariant(
        "all that fits is accepted",
        two_floods(U, 1, U),
        Or(Eq(z, offered.now), offered.now > 1),
        posted(z),
    )
    return p.qed(
        "the next item ends at 1/2, so p(2) is 1 for d = 2 and 0 for d = 5",
        And(
            between(window, used.end + epsilon, window + alpha),
            Equivalent(accepts(x, epsilon, used.end), x >= d),
        ),
        *(filled, posted(used.end)),
    )
