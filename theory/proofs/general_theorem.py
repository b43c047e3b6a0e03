"""The general theorem for a non-decreasing price, from which every upper bound follows.

ψ is the least density in [L, U] that meets the price. A potential G is any function that grows
no faster than ψ, even across a whole item.
"""

from functools import cache

from sympy import And, Basic, Eq, Equivalent, Expr, Function, Implies, Lambda, Or, Piecewise

from theory.kernel.language import between, constants, maximum, minimum
from theory.kernel.records import Fact, Theorem
from theory.kernel.rules import Proof
from theory.kernel.trusted import (
    accepts,
    best,
    earned,
    packed,
    price,
    t,
    threshold_run,
    u,
    used,
    v,
    w,
    x,
    z,
)
from theory.printed import L, U, epsilon
from theory.qualified import bounds

psi, G = Function("psi", real=True), Function("G", real=True)
ALG, OPT = earned.end, best.end
R, C, flat = constants("R C a")

DENSITIES = And(L > 0, L <= U)
SMALL = And(epsilon > 0, epsilon < 1)
FEASIBLE = packed.end <= 1


def competitive(ratio: Expr, value: Expr = ALG) -> Basic:
    """Return the form of every limit theorem: OPT/ALG ≤ c/(1 - 2cε), which tends to c."""
    return (1 - 2 * ratio * epsilon) * OPT <= ratio * value


def _assume_a_potential(p: Proof) -> tuple[Fact, Fact]:
    p.assume("densities and weights", DENSITIES, epsilon > 0)
    p.assume("G starts at 0", Eq(G(0), 0))
    level = p.assume(
        "ψ is the price, raised to L", Implies(between(0, u, 1), Eq(psi(u), maximum(L, price(u))))
    )
    growth = p.assume(
        "G is a potential",
        Implies(And(u >= 0, w > 0, w <= epsilon, u + w <= 1), G(u + w) - G(u) <= w * psi(u)),
    )
    return level, growth


@cache
def potential_is_earned() -> Theorem:
    p = Proof("A run earns its potential")
    level, growth = _assume_a_potential(p)
    paid = p.invariant(
        "each accepted item pays for the rise in G",
        threshold_run(),
        between(0, z, 1) & (earned.now >= G(z)),
        level(z),
        growth(z, w),
    )
    return p.qed("the end of the run", between(0, used.end, 1) & (G(used.end) <= ALG), paid)


@cache
def general_bound() -> Theorem:
    p = Proof("The ratio of a non-decreasing price")
    level, growth = _assume_a_potential(p)
    rising = p.assume(
        "ψ does not fall, or pass U",
        Implies(And(u >= 0, u <= v, v <= 1), between(psi(u), psi(v), U)),
    )
    p.assume("the packing fits into C knapsacks", packed.end <= C, C >= 1, R >= 1)
    ceiling = Piecewise((psi(u), u + epsilon <= 1), (U, True))
    refusing = Or(u + epsilon > 1, psi(u) > L)
    covered = p.assume(
        "where an item can be refused, R·G covers its density",
        Implies(between(0, u, 1) & refusing, ceiling <= R * G(u)),
    )
    P = Function("P", real=True)
    dual = p.define("the most that a refused item can be worth", P(u), ceiling)
    after = z + t * w
    climbs = p.step(
        "P is above ψ and does not fall",
        Implies(And(u >= 0, u <= v, v <= 1), And(psi(u) <= P(u), P(u) <= P(v))),
        *(dual(u), dual(v), rising),
    )
    surplus = earned.now - G(z)
    fitted = p.invariant(
        "dual fitting: the packing is paid for by P and the surplus",
        threshold_run(),
        And(
            between(0, z, 1), packed.now >= 0, surplus >= 0, best.now <= P(z) * packed.now + surplus
        ),
        *(level(z), growth(z, w), dual(z), climbs(z, after)),
    )
    unrefused = p.invariant(
        "until something can be refused, nothing is lost",
        threshold_run(),
        And(
            between(0, z, 1),
            earned.now >= 0,
            best.now >= 0,
            Or(best.now <= earned.now, refusing.subs(u, z)),
        ),
        *(level(z), rising(z, after)),
    )
    end = used.end
    return p.qed(
        "weak duality",
        And(ALG >= 0, OPT >= 0, OPT <= C * R * ALG),
        *(fitted, unrefused, covered(end), dual(end), level(end)),
    )


@cache
def flat_bound() -> Theorem:
    """Prove the bound that needs nothing but a flat start. It serves α = 1, and heavy items."""
    p = Proof("The ratio of a price that starts flat")
    p.assume("densities and weights", DENSITIES, SMALL)
    p.assume("the packing fits", FEASIBLE)
    p.assume("the flat part is not empty", flat > 0)
    cheap = p.assume("all is accepted on [0, a]", Implies(between(0, u, flat), price(u) <= L))
    rising = p.assume(
        "the price does not fall, or pass U",
        Implies(And(u >= 0, u <= v, v <= 1), between(price(u), price(v), U)),
    )
    ratio = p.keep(p.define("the ratio", R, U / (L * minimum(flat, 1 - epsilon))))
    level = Lambda(u, maximum(L, price(u)))
    bound = p.use(
        general_bound(), {psi: level, G: Lambda(u, L * u), C: 1}, cheap, rising, rising(u, u)
    )
    return p.qed("the share", And(OPT >= 0, bounds.flat_share(flat) * OPT <= ALG), bound, ratio)


def fair_window(p: Proof, low: Expr, high: Expr, least: Expr, *using: Fact) -> Theorem:
    """End a proof with Definition 3.4: on [low, high], an item is accepted iff x ≥ least."""
    offer = And(between(L, x, U), w > 0, w <= epsilon, u >= 0, between(low, u + w, high))
    same = p.step(
        "an item that ends in the window gets an answer that depends on its density alone",
        Implies(offer, Equivalent(accepts(x, w, u), x >= least)),
        *using,
    )
    return p.qed("the window lies in [0, 1]", And(low >= 0, high <= 1, same.formula), same, *using)
