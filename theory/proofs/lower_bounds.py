"""What no algorithm can do: Theorem 4.5, and the second half of Theorem 4.7."""

from functools import cache

from sympy import And, Eq, Expr, Implies, Or, S

from theory.kernel.language import between, constants, ln, variables
from theory.kernel.records import Theorem
from theory.kernel.rules import Proof
from theory.kernel.trusted import (
    LADDER,
    LADDER_ITEMS,
    biggest,
    bought,
    c,
    earned,
    entered,
    ln_concave,
    ln_increasing,
    ln_one,
    ln_product,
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
from theory.printed import L, U, alpha, beta, epsilon, r, theta
from theory.proofs import ect
from theory.proofs.baseline import LENGTH
from theory.proofs.threshold import ALG, DENSITIES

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
    """`scale` divides the claimed bound, to show that a larger one is not proved."""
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
    """The step for which the paper cites its Lemma C.1. No price of the window is excluded."""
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
    p.assume("the equation", ect.BETA_SOLVES)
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
    p.assume("α is in [1/r, 1)", LENGTH)
    p.assume("β, as printed", ect.BETA)
    bound = p.use(fair_algorithm_for_a_root(), {}, p.use(ect.about_beta(), {}))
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
