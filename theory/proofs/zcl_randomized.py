"""ZCL-Randomized: its expected ratio (Theorem 4.7), and why Proposition 4.8 fails."""

from functools import cache

from sympy import And, Eq, Equivalent, Expr, Implies, Not, Or, S

from theory.kernel.language import between, maximum
from theory.kernel.records import Theorem
from theory.kernel.rules import Proof
from theory.kernel.trusted import (
    DRAWN_RUN,
    MEAN,
    accepts,
    best,
    draw_integral,
    earned,
    mean_toll,
    offered,
    packed,
    toll,
    two_floods,
    used,
    window,
    x,
    z,
)
from theory.printed import L, U, alpha, d, epsilon, r
from theory.proofs import deterministic
from theory.proofs.deterministic import know_r
from theory.proofs.general_theorem import ALG, DENSITIES, FEASIBLE, OPT, SMALL, competitive
from theory.qualified import bounds


@cache
def ratio(scale: Expr = S.One) -> Theorem:
    p = Proof("ZCL-Randomized's ratio")
    p.assume("densities and weights", DENSITIES, SMALL)
    p.assume("the packing fits", FEASIBLE)
    know_r(p)
    p.identity("the draw has total probability 1", draw_integral(U), 1, (L, U))
    level = maximum(L, d)
    per_draw = p.invariant(
        "a draw takes all that meets its price, or nearly fills up at that price",
        DRAWN_RUN,
        And(
            toll.now >= 0,
            toll.now <= level * packed.now,
            earned.now >= level * z,
            Or(earned.now >= toll.now, z + epsilon > 1),
        ),
    )
    each = p.step("so for every draw", (1 - epsilon) * toll.end <= ALG, per_draw)
    mean = p.average("over the draw", each, DRAWN_RUN)
    pays = p.identity(
        "a density x pays x/r in expectation",
        draw_integral(x, L, lambda phi: phi),
        x / r,
        (L, U, x),
    )
    summed = p.invariant(
        "sum over the packing", DRAWN_RUN, And(best.now >= 0, Eq(r * mean_toll.now, best.now)), pays
    )
    return p.qed(
        "at finite weights, and in the limit",
        And(
            bounds.RANDOMIZED.share * OPT <= MEAN,
            competitive(scale * bounds.RANDOMIZED.limit, MEAN),
        ),
        *(mean, summed),
    )


@cache
def unfairness() -> Theorem:
    p = Proof("In m + 1 items (L, 1/m), the last fits only for the draws that refuse it")
    p.assume("densities and weights", L > 0, L < U, SMALL)
    p.assume("m items have arrived", Eq(offered.end, 1))
    posted = p.assume("the draw is d", deterministic.CONSTANT_PRICE)
    know_r(p)
    chance = p.identity("the probability that d ≤ L", draw_integral(L), 1 / r, (L, U))
    flooded = p.invariant(
        "a draw takes all of them or none",
        two_floods(L, 1, L),
        Or(And(d > L, Eq(z, 0)), And(d <= L, Or(Eq(z, offered.now), offered.now > 1))),
        posted(z),
    )
    return p.qed(
        "the first is accepted with probability 1/r; the last, given that it fits, never",
        And(
            draw_integral(L) > 0,
            draw_integral(L) < 1,
            Equivalent(accepts(L, epsilon, S.Zero), d <= L),
            Equivalent(used.end + epsilon <= 1, d > L),
            Not(accepts(L, epsilon, used.end)),
        ),
        *(chance, flooded, posted(0), posted(used.end)),
    )


@cache
def unfairness_in_the_limit() -> Theorem:
    p = Proof("After half a knapsack of U, a flood of L shows two probabilities in any long window")
    p.assume("densities and weights", L > 0, L < U, epsilon > 0, 4 * epsilon <= 1)
    p.assume("a window of length 3/4 or more", window >= 0, 4 * alpha >= 3, window + alpha <= 1)
    p.assume("no draw is above U", d <= U)
    posted = p.assume("the draw is d", deterministic.CONSTANT_PRICE)
    know_r(p)
    chance = p.identity("the probability that d ≤ L", draw_integral(L), 1 / r, (L, U))
    late = offered.now > S.Half
    flooded = p.invariant(
        "every draw takes the U, and then all of the L that fits or none",
        two_floods(U, S.Half, L),
        Or(
            And(~late, Eq(z, offered.now)),
            And(late, d > L, between(S.Half - epsilon, z, S.Half)),
            And(late, d <= L, Or(Eq(z, offered.now), z + epsilon > 1)),
        ),
        posted(z),
    )
    inside = between(window, used.end + epsilon, window + alpha)
    taken = accepts(L, epsilon, used.end)
    return p.qed(
        "in the window, the first L is accepted with probability 1/r, and a late one never",
        And(
            draw_integral(L) > 0,
            draw_integral(L) < 1,
            Implies(
                between(S.Half - epsilon, offered.end, S.Half), inside & Equivalent(taken, d <= L)
            ),
            Implies(offered.end >= 1, Equivalent(inside, d > L) & Not(taken)),
        ),
        *(chance, flooded, posted(used.end)),
    )
