"""Fair one-way trading: the price, its ratio c, the lower bound, and the bound at weight ε."""

from functools import cache

from sympy import (
    E,
    Eq,
    Expr,
    Function,
    LambertW,
    Max,
    Min,
    Symbol,
    dsolve,
    expand,
    factor,
    integrate,
    simplify,
    solve,
    sqrt,
)

from theory.derivations.record import (
    Derivation,
    L,
    alpha,
    c,
    epsilon,
    only,
    run_as_script,
    signed,
    t,
    theta,
    z,
)
from theory.qualified import printed
from theory.trader_bounds import condition, curve, potential


def _price(steps: Derivation) -> tuple[Expr, Expr]:
    """Record the steps to the price. Return the curve past α, and the equation of c (as = 0)."""
    psi = Function("psi")
    growth = steps.step(
        "Let Y be the value so far plus L for each unit left, so that Y(0) = L and Y' = ψ - L. "
        "Past the window, keep the price ψ at c·Y.",
        Eq(psi(z).diff(z), c * (psi(z) - L)),
    )
    rising = dsolve(growth, psi(z), ics={psi(1): theta * L}).rhs
    steps.step("The price must end at U.", psi(z), rising)
    steps.compare("the price past α", rising, curve(z, c))
    worth = steps.step(
        "On [0, α] post c·Y(0) = cL, the most that keeps the ratio.",
        Function("Y")(alpha),
        L + integrate(c * L - L, (t, 0, alpha)),
    )
    gap = (c * worth - rising.subs(z, alpha)) / L
    equation = expand(gap * (theta - 1) * L / (rising.subs(z, alpha) - L))
    steps.step("Just past α the curve must be c·Y(α).", Eq(signed(condition(c)) + theta, theta))
    steps.compare("the equation of c", simplify(equation), condition(c))
    return rising, equation


def _lower_bound(steps: Derivation) -> None:
    """Record the steps by which the ladder gives the same equation for any algorithm."""
    v, start = Symbol("v", positive=True), Symbol("a", positive=True)
    gain = Function("g")
    after = c * (v / c + alpha * (v - L)) - L
    window = steps.step(
        "Any algorithm, on a rising ladder: let g = c·Y - L. It may wait while the density is "
        "below c·Y. A window bought at that density v multiplies g by",
        factor(after / (v - L)),
    )
    free = dsolve(Eq(gain(z).diff(z), c * gain(z)), gain(z), ics={gain(0): 1}).rhs
    steps.step("A length z bought outside the window multiplies it by at most", free)
    reached = (c - 1) * L * free.subs(z, start) * window * free.subs(z, 1 - alpha - start)
    reached = steps.step(
        "It starts at (c - 1)L and must reach U - L. The window's start a cancels.",
        gain(1),
        simplify(reached),
    )
    steps.compare("the lower bound's equation", reached / L - (theta - 1), condition(c))


def _ends(steps: Derivation, equation: Expr) -> None:
    """Record that c is a classical ratio at α = 0 and at α = 1."""
    u = Symbol("u", positive=True)
    unfair = 1 + only(solve(factor(equation.subs({alpha: 0, c: 1 + u}) + theta - 1) - theta + 1, u))
    steps.step("At α = 0 this is the classical ratio of one-way trading.", c, unfair)
    steps.compare("c at α = 0", unfair, 1 + LambertW((printed.theta - 1) / E))
    fair = steps.step(
        "At α = 1 it is that of one price.", c, only(solve(equation.subs(alpha, 1), c))
    )
    steps.compare("c at α = 1", fair, sqrt(printed.theta))


def _finite_weight(steps: Derivation, rising: Expr, equation: Expr) -> None:
    """Record the steps to the bound at weights up to ε."""
    flat = L + (c - 1) * L * (alpha + epsilon)
    earned = steps.step(
        "An item pays the price at its start, at most ε before any point that it covers. So a "
        "run that reaches z ≥ α + ε is worth at least",
        Function("G")(z),
        flat + integrate(expand(rising.subs(z, t) - L), (t, alpha, z - epsilon)),
    )
    share = earned.subs(z, 1 - epsilon) / (theta * L)
    steps.step(
        "The price over G rises with z, and from 1 - ε on an item of density U may not fit. "
        "So the ratio is at most",
        theta * L / Function("G")(1 - epsilon),
    )
    end, window = 1 - printed.epsilon, printed.alpha
    decided = {
        Max(end - printed.epsilon, window): end - printed.epsilon,
        Min(end, window + printed.epsilon): window + printed.epsilon,
    }
    stated = potential(end, c).xreplace(decided) / printed.U
    steps.compare("the share of the optimum, for 2ε ≤ 1 - α", share, stated)
    # c is known through its equation, which is solved for θ here.
    vanishing = simplify(share.subs(epsilon, 0).subs(theta, only(solve(equation, theta))))
    steps.compare("the ratio as ε → 0", 1 / vanishing, c)


@cache
def derive() -> Derivation:
    """Solve for the price and the equation of c, then the lower bound and the bound at weight ε."""
    steps = Derivation("One-way trading with a fair window")
    rising, equation = _price(steps)
    _ends(steps, equation)
    _lower_bound(steps)
    _finite_weight(steps, rising, equation)
    return steps


if __name__ == "__main__":
    run_as_script(derive())
