"""ZCL's curve and ratio, from the demand that the ratio be the same wherever a run stops."""

from functools import cache

from sympy import Eq, Expr, Function, Integral, Symbol, dsolve, limit, log, powsimp, solve

from theory.derivations.record import Derivation, L, c, only, run_as_script, t, theta, z
from theory.qualified import printed

psi = Function("psi")


def equality_case(steps: Derivation, ratio: Symbol) -> Expr:
    """Record the steps to the curve that keeps price/area at `ratio` and ends at U. Return it."""
    steps.step(
        "A run that stops at z has earned the area under the price ψ, and a flood just under "
        "ψ(z) is then refused. The ratio is the same at every such z when",
        psi(z),
        ratio * Integral(psi(t), (t, 0, z)),
    )
    ode = Eq(psi(z).diff(z), (ratio * Integral(psi(t), (t, 0, z))).diff(z))
    steps.step("Differentiate.", ode)
    curve = powsimp(dsolve(ode, ics={psi(1): theta * L}).rhs)
    return steps.step("Solve, with the price reaching U = θL as the knapsack fills.", psi(z), curve)


@cache
def derive() -> Derivation:
    """Solve for the curve, and for the ratio at which it leaves L where it should."""
    steps, a = Derivation("ZCL: the curve and the ratio"), Symbol("a", positive=True)
    curve = equality_case(steps, c)
    flat = steps.step(
        "Every item is worth L, so the price is in effect L on some [0, a], and L = c·a·L there.",
        a,
        only(solve(Eq(L, c * a * L), a)),
    )
    meets = Eq(log(curve.subs(z, flat) / L).expand(), 0)
    steps.step("The curve leaves L at a. In logarithms:", meets)
    ratio = steps.step("Solve for the ratio.", c, only(solve(meets, c)))
    steps.compare("the ratio r", ratio, printed.r)
    steps.compare("the curve Φ", curve.subs(c, ratio), printed.zcl_price(z))
    steps.compare("the fair window's length", flat.subs(c, ratio), 1 / printed.r)
    steps.compare("the ratio as U → L", limit(ratio, theta, 1), 1)
    return steps


if __name__ == "__main__":
    run_as_script(derive())
