"""What no algorithm can do, shown on two families of instances.

A ladder offers rising densities, and gives Theorem 4.5 and the second half of Theorem 4.7. A flood
is a long run of equal items, which fills any algorithm that is TIF or 1-CTIF as printed.
"""

from functools import cache

from sympy import And, Basic, Eq, Expr, Implies, Or, S

from theory.kernel.language import between, constants, exp, ln, variables
from theory.kernel.records import Fact, Theorem
from theory.kernel.rules import Proof
from theory.kernel.trusted import (
    FAIR_FLOOD,
    LADDER,
    LADDER_ITEMS,
    MEAN,
    TIF_FLOOD,
    biggest,
    bought,
    c,
    count,
    earned,
    entered,
    exp_ln,
    exp_positive,
    exp_sum,
    full,
    ln_concave,
    ln_increasing,
    ln_one,
    ln_product,
    mean_used,
    owed,
    q,
    rung,
    u,
    used,
    v,
    window,
    x,
    y,
    z,
)
from theory.kernel.trusted import p as chance
from theory.printed import L, U, alpha, beta, epsilon, gamma, r, theta
from theory.proofs import deterministic
from theory.proofs.deterministic import ALPHA_RANGE
from theory.proofs.general_theorem import ALG, DENSITIES, OPT
from theory.qualified import printed

# Ladders

tau, nu, forced = constants("tau nu g")
FORCED = Or(biggest.end >= alpha - epsilon, used.end + alpha <= 1)


def _assume_the_ladder(p: Proof) -> None:
    p.assume("densities", DENSITIES)
    p.assume("a ratio, and a ladder's factor", c > 0, q >= 1)
    p.assume("the ladder ends at U, within the capacity", Eq(rung.end, U), used.end <= 1)


@cache
def gronwall() -> Theorem:
    p = Proof("The capacity that a ladder costs")
    _assume_the_ladder(p)
    p.assume("τ is 1/(c·q), and ν is in (0, 1]", Eq(tau * c * q, 1), nu > 0, nu <= 1)
    p.assume(
        "a weight g is bought at one density, or left empty",
        forced >= 0,
        Or(biggest.end >= forced, used.end + forced <= 1),
    )
    p.keep(p.step("τ is positive", And(tau > 0, tau * c <= 1)))
    (slope,) = variables("s")
    tangent = p.step(
        "ln lies below its tangent of slope s",
        Implies(And(slope > 0, u > 0, v > 0), u * (ln(v) - ln(u) + ln(slope)) <= slope * v - u),
        *(ln_concave(u, slope * v), ln_product(slope, v)),
    )
    A, after, floor = earned.now, earned.now + x * y, tau * L
    buying = p.step(
        "Grönwall's step: value grows by a factor only at a cost in capacity",
        Implies(
            And(slope > 0, slope <= 1, x > 0, y >= 0, tau * x <= A),
            tau * (ln(after) - ln(A) + ln(slope)) <= slope * y,
        ),
        tangent(slope, A, after),
    )
    first = p.step(
        "the first purchase",
        Implies(
            And(slope > 0, z > 0, Eq(A, L * z)),
            tau * (ln(A) - ln(floor) + ln(slope)) <= slope * z - tau,
        ),
        tangent(slope, floor, A),
    )
    solvent = And(rung.now >= L, c * A >= rung.now)
    ahead = p.step(
        "the value so far is at least τ times the next density",
        Implies(And(solvent, x <= q * rung.now), And(A > 0, tau * x <= A)),
    )
    slack = z - tau * (ln(A) - ln(floor) + 1)
    spent = p.invariant(
        "capacity spent beyond the logarithm of the value is never regained",
        LADDER,
        And(solvent, slack >= 0, slack >= biggest.now * (1 - nu) + tau * ln(nu)),
        *(ahead, ln_one),
        *(fact.at({slope: each}) for fact in (buying, first) for each in (1, nu)),
    )
    top = p.step(
        "at the top of the ladder",
        ln(ALG) - ln(floor) >= ln(theta),
        *(spent, ln_increasing(floor * theta, ALG), ln_product(floor, theta)),
    )
    return p.qed(
        "the capacity is 1",
        tau * (r + ln(nu)) + forced * (1 - nu) <= 1,
        *(spent, top, ln_increasing(nu, 1), ln_one),
    )


@cache
def any_algorithm(scale: Expr = S.One) -> Theorem:
    p = Proof("No algorithm, randomized or not, is better than r")
    _assume_the_ladder(p)
    cost = p.use(gronwall(), {tau: 1 / (c * q), nu: 1, forced: 0})
    return p.qed("let q tend to 1", c * q >= r / scale, cost, ln_one)


def _assume_the_window(p: Proof) -> None:
    p.assume("any window", window >= 0, window + alpha <= 1)
    p.assume("weights that cannot jump it", epsilon > 0, epsilon <= alpha)
    p.assume("the adversary has finished its repeats", owed.end <= 0)


@cache
def window_is_bought_at_once() -> Theorem:
    """Prove the step for which the paper cites its Lemma C.1, for any price of the window."""
    p = Proof("A fair window is filled at a single density, or never entered")
    _assume_the_window(p)
    waiting = And(Eq(entered.now, 0), z <= window, owed.now <= 0, bought.now >= 0)
    depth = z - window
    crossing = And(
        *(Eq(entered.now, 1), owed.now > 0, owed.now <= 1),
        *(between(1 - owed.now, depth, bought.now), depth + epsilon <= alpha),
    )
    crossed = p.invariant(
        "the run is before the window, crossing it on repeats, or has crossed it",
        LADDER_ITEMS,
        Or(waiting, crossing, biggest.now >= alpha - epsilon),
    )
    return p.qed("at the end", FORCED, crossed)


@cache
def fair_algorithm_for_a_root() -> Theorem:
    p = Proof("No deterministic α-CTIF algorithm is better than a root β of the equation")
    _assume_the_ladder(p)
    _assume_the_window(p)
    p.assume("the equation", deterministic.BETA_SOLVES)
    p.keep(p.step("β is positive", beta > 0))
    touching = p.keep(p.define("the slope at which the tangent is tight", nu, 1 / (alpha * beta)))
    p.keep(p.define("τ", tau, 1 / (c * q)))
    cost = p.use(gronwall(), {forced: alpha - epsilon}, p.use(window_is_bought_at_once(), {}))
    logs = p.step(
        "the equation, in terms of ν",
        Eq(r + ln(nu), 1 + beta * (1 - alpha)),
        *(touching, ln_product(nu, alpha * beta), ln_one),
    )
    small = p.step("divide by it", tau * beta <= 1 + beta * epsilon, cost, logs)
    return p.qed("let q tend to 1 and ε to 0", c * q * (1 + beta * epsilon) >= beta, small)


@cache
def fair_algorithm(scale: Expr = S.One) -> Theorem:
    p = Proof("No deterministic α-CTIF algorithm is better than β")
    _assume_the_ladder(p)
    _assume_the_window(p)
    p.assume("α is in [1/r, 1)", ALPHA_RANGE)
    p.assume("β, as printed", deterministic.BETA)
    bound = p.use(fair_algorithm_for_a_root(), {}, p.use(deterministic.about_beta(), {}))
    return p.qed("let q tend to 1 and ε to 0", c * q * (1 + beta * epsilon) >= beta / scale, bound)


@cache
def fully_fair_algorithm(scale: Expr = S.One) -> Theorem:
    p = Proof("At α = 1, where β is θ, the same holds")
    _assume_the_ladder(p)
    _assume_the_window(p)
    p.assume("α is 1", Eq(alpha, 1))
    bound = p.use(fair_algorithm_for_a_root(), {beta: theta})
    return p.qed(
        "let q tend to 1 and ε to 0", c * q * (1 + theta * epsilon) >= theta / scale, bound
    )


# Floods

n = count.end
tail, robust = constants("V rho")


def accounting(worth: Expr) -> Basic:
    """Return the bound on E[ALG] if items of this worth follow a flood of L.

    They add nothing to a knapsack that is full.
    """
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
    """Return the square root of a positive number, and the fact that makes it one."""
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
