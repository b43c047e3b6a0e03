"""Sentences that claims share, and builders of the formulas that the report typesets."""

from typing import Any

from sympy import Basic, Eq, Function, Ge, Implies, Integral, Le, Max, Symbol, symbols, sympify

from theory.kernel.language import between
from theory.printed import epsilon
from theory.qualified import printed

LIMIT = "The ratio is the limit as the largest weight ε tends to 0."
ANY_WEIGHT = "Any instance whose weights are at most ε < 1."
ALPHA_RANGE = "α is in [1/r, 1], where r = 1 + ln θ and θ = U/L."
DELAYED_BOUND = (
    "U/G(1 - ε), where G(z) is the area under the price from 0 to z after a delay of ε, "
    "and the price is raised to L"
)
CLIPPED = "A prediction outside [L, U] counts as the nearer end."

theta, r, D, t, w, x, z = symbols("theta r D t w x z", real=True)
G, p, psi = map(Function, ("G", "p", "psi"))


def abbreviated(formula: Any) -> Any:
    """Return the formula with θ in place of U/L, and r in place of 1 + ln θ."""
    return sympify(formula).xreplace({printed.r: r}).subs(printed.theta, theta)


def at_most(bound: Any, name: str = "ratio") -> Basic:
    """Return the formula "ratio ≤ bound", or the same with another name."""
    return Le(Symbol(name), abbreviated(bound), evaluate=False)


def at_least(bound: Any, name: str = "ratio") -> Basic:
    """Return the formula "ratio ≥ bound", or the same with another name."""
    return Ge(Symbol(name), abbreviated(bound), evaluate=False)


def where(symbol: Any, meaning: Any) -> Basic:
    """Return the formula "symbol = meaning"."""
    return Eq(symbol, abbreviated(meaning), evaluate=False)


def fair_on(low: Any, high: Any) -> Basic:
    """Return the formula which says that the window [low, high] is fair."""
    return Implies(
        between(abbreviated(low), z + w, abbreviated(high)), Eq(Symbol("Pr[accept]"), p(x))
    )


TIF = Eq(Symbol("Pr[accept]"), p(x))
DELAYED_AREA = Eq(G(z), Integral(psi(Max(0, t - epsilon)), (t, 0, z)))
FINITE_WEIGHT_BOUND = (at_most(printed.U / G(1 - epsilon)), DELAYED_AREA)
