"""What a long flood of equal items does to any algorithm that is TIF or 1-CTIF as printed."""

from functools import cache

from sympy import And, Basic, Eq, Expr, Implies, S

from theory.kernel.language import between, constants, exp, ln
from theory.kernel.records import Fact, Theorem
from theory.kernel.rules import Proof
from theory.kernel.trusted import (
    FAIR_FLOOD,
    MEAN,
    TIF_FLOOD,
    c,
    count,
    exp_ln,
    exp_positive,
    exp_sum,
    full,
    mean_used,
)
from theory.kernel.trusted import p as chance
from theory.printed import L, U, epsilon, gamma, theta
from theory.proofs.threshold import DENSITIES, OPT
from theory.qualified import printed

n = count.end
tail, robust = constants("V rho")


def accounting(worth: Expr) -> Basic:
    """After a flood of L, items of this worth add nothing to a knapsack that is full."""
    return L * mean_used.end + (1 - full.end) * worth >= MEAN


@cache
def tif_is_trivial() -> Theorem:
    p = Proof("Under TIF, n·p·ε ≤ 1 for every n, so p is 0")
    p.assume("a flood of any length", epsilon > 0, n >= 1)
    summed = p.invariant(
        "every item adds p·ε to the expected utilization",
        TIF_FLOOD,
        And(Eq(mean_used.now, count.now * chance * epsilon), mean_used.now <= 1),
    )
    return p.qed("the capacity bounds it", chance <= 1 / (n * epsilon), summed)


@cache
def flood_fills() -> Theorem:
    p = Proof("Under 1-CTIF, a long flood of L leaves nothing for what follows")
    p.assume("a flood of L of any length", L > 0, epsilon > 0, between(0, chance, 1))
    p.assume(
        "items worth V to a knapsack follow, and a full one takes none of them",
        tail >= 0,
        accounting(tail),
    )
    room = 1 - full.now
    filled = p.invariant(
        "each item so far fitted at least as often as the next",
        FAIR_FLOOD,
        And(
            count.now >= 0,
            between(0, full.now, 1),
            between(count.now * chance * epsilon * room, mean_used.now, 1),
            mean_used.now <= count.now * chance * epsilon,
        ),
    )
    return p.qed(
        "so at most V is earned if p = 0, and little more than L if not",
        And(Implies(Eq(chance, 0), tail >= MEAN), n * chance * epsilon * (MEAN - L) <= tail),
        filled,
    )


def _assume_the_flood(p: Proof, worth: Expr) -> None:
    p.assume("a flood of L of any length", epsilon > 0, n >= 1, between(0, chance, 1))
    p.assume(
        f"items worth {worth} to a knapsack follow, and a full one takes none of them",
        accounting(worth),
    )


@cache
def no_escape(scale: Expr = S.One) -> Theorem:
    p = Proof("A 1-CTIF algorithm with a bounded ratio is no better than θ")
    p.assume("densities", DENSITIES)
    _assume_the_flood(p, U)
    p.assume(
        "its ratio on one item of density L is finite", L * epsilon <= robust * chance * L * epsilon
    )
    p.assume("it is c-competitive on the flood and a knapsack's worth of U", c > 0, c * MEAN >= U)
    accepting = p.keep(p.step("it accepts L sometimes", chance > 0))
    return p.qed(
        "let n grow",
        c * (1 + theta / (n * chance * epsilon)) >= theta / scale,
        accepting,
        p.use(flood_fills(), {tail: U}),
    )


def know_root(p: Proof, number: Expr, *using: Fact) -> tuple[Expr, Fact]:
    """The square root of a positive number, and what makes it one."""
    half = ln(number) / 2
    root = exp(half)
    facts = (exp_positive(half), exp_sum(half, half), exp_ln(number))
    return root, p.step("a square root", And(root > 0, Eq(root**2, number)), *facts, *using)


@cache
def theta_is_above_the_floor() -> Theorem:
    p = Proof("θ exceeds 2·√θ - 1")
    p.assume("densities", L > 0, L < U)
    _, root = know_root(p, theta)
    return p.qed("(√θ - 1)² is positive", theta > printed.fair_consistency_floor, root)


@cache
def consistency_floor() -> Theorem:
    p = Proof("A 1-CTIF algorithm's consistency is at least 2 - L/U")
    p.assume("densities", L > 0, L < U)
    _assume_the_flood(p, L)
    p.assume(
        "those are a weight L/U of density U, and the optimum fills the rest with L",
        L + L * (1 - 1 / theta - epsilon) <= OPT,
    )
    p.assume("it is c-consistent", c > 0, c * MEAN >= OPT)
    short = 2 - 1 / theta - epsilon
    return p.qed(
        "let n grow and ε vanish",
        And(
            Implies(Eq(chance, 0), c >= short),
            n * chance * epsilon * (short - c) <= c,
        ),
        p.use(flood_fills(), {tail: L}),
    )


@cache
def prediction_is_u() -> Theorem:
    heavy, light = constants("w_U w_L")
    p = Proof("On that instance the right prediction is U, whatever γ is")
    p.assume("densities and trust", L > 0, L < U, between(0, gamma, 1))
    p.assume("small weights", epsilon > 0, epsilon * (U + L) <= (U - L) / theta)
    p.assume(
        "the optimum packs these weights of U and of L",
        And(heavy >= 0, light >= 0, heavy + light <= 1, Eq(OPT, U * heavy + L * light)),
    )
    p.assume("it is no worse than all of U with L", L + L * (1 - 1 / theta - epsilon) <= OPT)
    return p.qed("U carries half of its value", U * heavy >= gamma / 2 * OPT)


@cache
def printed_floor_is_lower() -> Theorem:
    p = Proof("2 - L/U is at least the printed bound")
    p.assume("densities", DENSITIES)
    _, root = know_root(p, 1 / theta)
    return p.qed(
        "the printed bound divides it by more than 1",
        2 - 1 / theta >= printed.consistency_floor,
        root,
    )
