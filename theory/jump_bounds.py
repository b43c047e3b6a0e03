"""LA-ECT with a jump, for γ < 1: its targets, its price, and its bounds at weights up to ε.

The target c is the symbol β, which the algorithm binds to a number. All of this holds for any
target, and no bound depends on the prediction. Coq proves both bounds, in `thm_4_12_jump`.
"""

from sympy import And, Expr, Max, Min, Piecewise, exp, log

from theory.printed import L, U, beta, d, epsilon, gamma, r, theta
from theory.shapes import Shape

target = beta
highest_plateau = L * exp(target * (1 - gamma) - 1)
plateau = Min(d, highest_plateau)
plateau_start = (1 + log(plateau / L)) / target
jump = 1 + target * gamma
is_target = And(
    target * (1 - gamma) >= 1, theta * Max(1, target * gamma / 2) <= jump * highest_plateau / L
)


def first_curve(z: Expr) -> Expr:
    return L * exp(target * z - 1)


def second_curve(z: Expr, height: Expr = plateau, start: Expr = plateau_start) -> Expr:
    return height * jump * exp(target * (z - start - gamma))


def price(z: Expr) -> Expr:
    return Piecewise(
        (Max(L, first_curve(z)), z <= plateau_start),
        (plateau, z <= plateau_start + gamma),
        (Min(U, second_curve(z)), True),
    )


STEEPEST = Shape(1 / target, target, r / target)
"""The curve that is max(L, c·area) throughout. The price is never above that."""

robust_share = Max(STEEPEST.least_final_value, L * Min(STEEPEST.flat, 1 - epsilon)) / U
"""ALG ≥ share · OPT with any prediction, and 1/share tends to c.

The area F under the price has F' ≤ max(L, cF), and F(1) ≥ U/c. So over any stretch that ends at
a given area, it has grown by no more than the area under `STEEPEST`, whose bound it therefore
keeps. The second term serves heavy items: no price is above L until 1/c is full.
"""

reach = gamma + 1 / target
"""D: by the end of its plateau, it has earned D times the plateau's price."""

consistent_share = gamma / 2 * (1 - 2 * epsilon / reach)
"""ALG ≥ share · OPT with a right prediction d*, and 1/share tends to 2/γ.

A run that stops ε short of the plateau's end took every item of density d* or more, which carry
γ/2 of OPT. Any other has earned D - 2ε times the plateau's price, and D times that price is at
least γ/2 of OPT: if it is d*, as OPT ≤ d*/(1 - γ/2); if it is lower, as c is a target.
"""
