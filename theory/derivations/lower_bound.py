"""The condition behind Theorem 4.5, from the least that an algorithm must buy on a ladder."""

from functools import cache

from sympy import Eq, Function, Integral, Symbol, dsolve, exp, expand_log, solve

from theory.derivations.ect import solve_with_lambert
from theory.derivations.record import Derivation, L, alpha, c, only, run_as_script, t, theta, x
from theory.qualified import printed


@cache
def derive() -> Derivation:
    """Solve for the least ratio at which buying as little as possible still fits the capacity."""
    steps = Derivation("The lower bound for α-CTIF algorithms")
    bought, rate, start = Function("g"), Function("y"), Symbol("x_0", positive=True)
    frugal = Eq(alpha * L + Integral(t * rate(t), (t, start, x)), x / c)
    steps.step(
        "The window is filled with L. After that, buy weight at the rate y, and only as much "
        "as keeps the ratio at c when the ladder stops at x.",
        frugal,
    )
    first = only(solve(frugal.subs(x, start).doit(), start))
    steps.step("Nothing need be bought until", start, first)
    needed = only(solve(frugal.lhs.diff(x) - frugal.rhs.diff(x), rate(x)))
    steps.step("Differentiate.", rate(x), needed)
    used = dsolve(Eq(bought(x).diff(x), needed), ics={bought(first): alpha}).rhs
    steps.step("The utilization, which starts at α, is then", bought(x), used)
    condition = expand_log(used.subs(x, theta * L) - 1)
    steps.step("The least ratio uses the whole capacity at x = U.", condition, 0)
    ratio = solve_with_lambert(exp((condition * c).expand()) - 1, c)
    steps.step("Solve for c.", c, ratio)
    steps.compare("the condition", condition, printed.lower_bound_condition(c))
    steps.compare("the bound", ratio, printed.ect_ratio)
    return steps


if __name__ == "__main__":
    run_as_script(derive())
