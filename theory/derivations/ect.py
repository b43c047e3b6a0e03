"""ECT's curve and β (Theorem 4.6), from the equality case of the competitive bound."""

from functools import cache

from sympy import Eq, Expr, LambertW, Symbol, exp, limit, log, simplify, solve

from theory.derivations.record import (
    Derivation,
    L,
    alpha,
    beta,
    only,
    run_as_script,
    signed,
    theta,
    z,
)
from theory.derivations.zcl import equality_case
from theory.qualified import printed


def solve_with_lambert(equation: Expr, unknown: Symbol) -> Expr:
    """Return the root of an equation that needs Lambert's W, for α < 1.

    Naming 1 - α as a positive number leaves only W's real branch.
    """
    rest = Symbol("rest", positive=True)
    scaled = Symbol("w", positive=True)
    in_w = simplify(equation.subs(unknown, scaled / (1 - alpha))).subs(1 - alpha, rest)
    root = only(solve(in_w.subs(alpha - 1, -rest), scaled))
    return root.subs(rest, 1 - alpha) / (1 - alpha)


@cache
def derive() -> Derivation:
    """Solve for the curve that keeps the ratio β after a window of the price L, and for β."""
    steps = Derivation("ECT: the curve and β")
    curve = equality_case(steps, beta)
    jump = Eq(curve.subs(z, alpha), beta * alpha * L)
    steps.step("The price is L on [0, α], so just past α the area is αL.", jump)
    ratio = solve_with_lambert(jump.lhs - jump.rhs, beta)
    steps.step("Solve for β. With w = β(1 - α) this has the form w·exp(w) = constant.", beta, ratio)
    steps.compare("β", ratio, printed.ect_ratio)
    steps.compare("the curve past α", curve, printed.ect_price(z).args[1].expr)
    steps.compare("β as α → 1", limit(ratio, alpha, 1, "-"), printed.theta)
    # SymPy does not see that W(w·exp(w)) = w until it is written so.
    w = Symbol("w", positive=True)
    at_least = simplify(ratio.subs(alpha, 1 / signed(printed.r)).subs(theta, exp(w)))
    at_least = at_least.subs(LambertW(w * exp(w)), w).subs(w, log(theta))
    steps.compare("β at α = 1/r", at_least, printed.r)
    return steps


if __name__ == "__main__":
    run_as_script(derive())
