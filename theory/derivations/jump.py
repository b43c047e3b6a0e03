"""LA-ECT with a jump: its price, what makes c a target, and its bounds at weights up to ε."""

from functools import cache

from sympy import Eq, Expr, Function, Max, Min, dsolve, integrate, limit, log, simplify, solve

from theory.derivations.record import (
    Derivation,
    L,
    beta,
    d,
    epsilon,
    gamma,
    kappa,
    only,
    run_as_script,
    signed,
    t,
    theta,
    z,
)
from theory.jump_bounds import (
    STEEPEST,
    consistent_share,
    first_curve,
    highest_plateau,
    jump,
    reach,
    second_curve,
)
from theory.qualified import printed


def _price(steps: Derivation) -> tuple[Expr, Expr]:
    """Record the steps to the price. Return its first curve, and the area at the plateau's end."""
    psi = Function("psi")
    growth = steps.step(
        "For a robustness β, keep the price ψ at β times the area under it.",
        Eq(psi(z).diff(z), beta * psi(z)),
    )
    first = dsolve(growth, psi(z), ics={psi(1 / beta): L}).rhs
    steps.step("The price L serves until the area is L/β. From there,", psi(z), first)
    steps.compare("the price before the plateau", first, first_curve(z))
    start = steps.step("It meets the prediction d at", kappa, only(solve(Eq(first, d), z)))
    area = simplify(L / beta + integrate(first, (z, 1 / beta, start)) + gamma * d)
    steps.step("After a plateau of length γ the area is", area)
    steps.compare("the area over d, D", area / d, reach)
    steps.compare("the jump, to β times the area", beta * area / d, jump)
    second = dsolve(growth, psi(z), ics={psi(kappa + gamma): beta * area}).rhs
    steps.compare("the price after the plateau", second, second_curve(z, d, kappa))
    second = steps.step(
        "In it the prediction cancels.", psi(z), simplify(second.subs(kappa, start))
    )
    steps.compare("the price at 1", second.subs(z, 1), jump * highest_plateau)
    return first, area


@cache
def derive() -> Derivation:
    """Solve for the price, then for the condition on a target, then for the bounds at weight ε."""
    steps = Derivation("LA-ECT with a jump")
    first, area = _price(steps)
    highest = steps.step("The plateau must end by 1, so d is at most", first.subs(z, 1 - gamma))
    steps.compare("the highest plateau", highest, highest_plateau)
    full = area.subs(d, highest)
    steps.step(
        "A run that uses up that plateau may face an optimum of U. It must earn 1/β of that to be "
        "robust, and γ/2 to be consistent. This makes β a target, if also β(1 - γ) ≥ 1.",
        full >= theta * L * Max(1 / beta, gamma / 2),
    )
    old = signed(printed.robustness)
    spare = simplify((beta * full / (theta * L)).subs(beta, old))
    steps.step("LA-ECT's own r/(1 - γ) meets the first demand with this factor to spare:", spare)
    steps.compare("what r/(1 - γ) has to spare", spare, 1 + gamma * printed.robustness)

    span = only(solve(Eq(first, theta * L), z))
    late = L / beta + integrate(first.subs(z, t), (t, 1 / beta, span - 2 * epsilon)) + epsilon * L
    share = steps.step(
        "At weights up to ε, a run may stop ε early, and pays prices that are ε old. The area "
        "loses most on the steepest curve. For 2βε ≤ ln θ, what is left of it over U is",
        simplify(late / (theta * L)),
    )
    # For such ε the curved part has begun, which settles the maximum and the minimum.
    stated = signed(STEEPEST.least_final_value / printed.U)
    stated = stated.replace(Max, lambda *_: (1 + log(theta)) / beta - 2 * epsilon)
    steps.compare("the robust share", share, stated.replace(Min, lambda *_: 1 / beta))
    steps.compare("robustness as ε → 0", limit(1 / share, epsilon, 0), printed.beta)
    kept = steps.step(
        "With a right prediction, the area to the plateau's end is γ/2 of the optimum or more, "
        "and loses at most 2ε·d. The share is",
        simplify(gamma / 2 * (area - 2 * epsilon * d) / area),
    )
    steps.compare("the consistent share", kept, consistent_share)
    steps.compare("consistency as ε → 0", limit(1 / kept, epsilon, 0), printed.consistency)
    return steps


if __name__ == "__main__":
    run_as_script(derive())
