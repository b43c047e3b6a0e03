"""Where LA-ECT's plateau starts, and what has been earned by then."""

from functools import cache

from sympy import Eq, Expr, Symbol, exp, factor, integrate, limit, log, simplify, solve

from theory.derivations.record import (
    Derivation,
    L,
    d,
    gamma,
    kappa,
    only,
    run_as_script,
    signed,
    t,
    theta,
    z,
)
from theory.qualified import printed

HEIGHT = log(signed(printed.zcl_price(t)) / L).expand().subs(t, z / (1 - gamma))
"""The logarithm of price/L on the first curved part."""


def reaches(density: Expr) -> Expr:
    """Return the utilization at which the first curved part reaches this density."""
    place = Symbol("place", real=True)
    return factor(only(solve(Eq(HEIGHT.subs(z, place), log(density / L)), place)))


def area_up_to(density: Expr) -> Expr:
    """Return the area under max(L, price) from 0 to where that part reaches this density."""
    rate = Symbol("k", positive=True)
    rise = integrate(L * exp(rate * t), (t, 0, log(density / L) / rate))
    return factor(simplify(L * reaches(L) + rise.subs(rate, HEIGHT.diff(z))))


@cache
def derive() -> Derivation:
    """Solve for κ, the utilization at which the price reaches the prediction."""
    steps = Derivation("LA-ECT: κ")
    steps.step(
        "The plateau starts where Φ(z/(1 - γ)) reaches the prediction d. In logarithms:",
        factor(HEIGHT.subs(z, kappa)),
        log(d / L),
    )
    start = steps.step("Solve.", kappa, reaches(d))
    steps.compare("κ", start, printed.plateau_start)
    steps.compare("κ as γ → 1", limit(start, gamma, 1), 0)
    steps.compare("κ at d = L", start.subs(d, L), (1 - printed.gamma) / printed.r)
    steps.compare("κ + γ at d = U", start.subs(d, theta * L) + gamma, 1)
    return steps


if __name__ == "__main__":
    run_as_script(derive())
