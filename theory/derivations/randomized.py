"""The density from which ZCL-Randomized draws its price, and its ratio (Theorem 4.7)."""

from functools import cache

from sympy import Eq, Function, Integral, Symbol, expand_log, integrate, limit, solve

from theory.derivations.record import Derivation, L, c, only, run_as_script, t, theta, x
from theory.qualified import printed


@cache
def derive() -> Derivation:
    """Solve for the distribution under which every density pays the same share."""
    steps = Derivation("ZCL-Randomized: the density of the draw")
    density, mass = Function("f"), Symbol("m", positive=True)
    pays = Eq(L * mass + Integral(t * density(t), (t, L, x)), x / c)
    steps.step(
        "A draw φ ≤ x earns max(L, φ) for each unit of an item of density x. With probability "
        "m of φ ≤ L and density f above, every x should pay x/c.",
        pays,
    )
    low = steps.step("At x = L.", mass, only(solve(pays.subs(x, L).doit(), mass)))
    above = only(solve(pays.lhs.diff(x) - pays.rhs.diff(x), density(x)))
    steps.step("Differentiate.", density(x), above)
    total = Eq(low + expand_log(integrate(above, (x, L, theta * L))).expand(), 1)
    steps.step("The probabilities add up to 1.", total)
    ratio = steps.step("Solve for the ratio.", c, only(solve(total, c)))
    steps.compare("the ratio", ratio, printed.r)
    steps.compare("the density above L", above.subs(c, ratio), printed.draw_density_above(x))
    steps.compare("m spread over [0, L]", low.subs(c, ratio) / L, printed.draw_density_below)
    steps.compare("m as U → L", limit(low.subs(c, ratio), theta, 1), 1)
    return steps


if __name__ == "__main__":
    run_as_script(derive())
