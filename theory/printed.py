"""The paper's formulas, as printed. Derivations are compared with them; proofs are about them."""

from sympy import E, Expr, LambertW, Piecewise, Symbol, exp, log, sqrt, symbols

L, U, alpha, gamma, beta, kappa = symbols("L U alpha gamma beta kappa", real=True)
epsilon = Symbol("epsilon", real=True)
"""The largest weight."""
d = Symbol("d", real=True)
"""LA-ECT's prediction, clipped to [L, U]; also the price of a constant algorithm."""

theta = U / L
r = 1 + log(theta)

# Section 2


def zcl_price(z: Expr) -> Expr:
    return (theta * E) ** z * L / E


# Section 4.1

ell = alpha + (alpha - 1) / log(theta)
baseline_ratio = U * r / (L * alpha * r + (U - L) * (1 - ell))
ect_ratio = LambertW(theta * (1 - alpha) / alpha) / (1 - alpha)
"""β, which is also the lower bound of Theorem 4.5."""


def baseline_price(z: Expr) -> Expr:
    return zcl_price((z - ell) / (1 - ell))


def ect_price(z: Expr) -> Expr:
    return Piecewise((L, z <= alpha), (U * exp(beta * (z - 1)), True))


def lower_bound_condition(ratio: Expr) -> Expr:
    """Return what is zero at an α-CTIF algorithm's least ratio (the sketch of Theorem 4.5)."""
    return log(U / (alpha * ratio * L)) / ratio - (1 - alpha)


# Section 4.2

draw_density_below = 1 / (r * L)


def draw_density_above(x: Expr) -> Expr:
    return 1 / (r * x)


# Section 4.3

plateau_start = (1 - gamma) * (1 + log(d / L)) / r
"""κ. The paper defines it by Φ(κ/(1 - γ)) = d, and prints no closed form."""
consistency = 2 / gamma
robustness = r / (1 - gamma)
fair_consistency_floor = 2 * sqrt(theta) - 1
consistency_floor = (2 - 1 / theta) / (1 + sqrt(1 / theta))


def la_ect_price(z: Expr) -> Expr:
    return Piecewise(
        (zcl_price(z / (1 - gamma)), z <= kappa),
        (d, z < kappa + gamma),
        (zcl_price((z - gamma) / (1 - gamma)), True),
    )
