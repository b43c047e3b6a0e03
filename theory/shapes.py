"""The one shape that all of the paper's curves share: flat at L, then exponential up to U."""

from dataclasses import dataclass

from sympy import Expr, Max, Min, Piecewise, S, exp, log

from theory.printed import L, U, alpha, beta, epsilon, gamma, r, theta


@dataclass(frozen=True)
class Shape:
    """L up to `flat`, then growing at `rate` so as to reach U at `span`. It may jump at `flat`."""

    flat: Expr
    rate: Expr
    span: Expr

    def curve(self, t: Expr) -> Expr:
        return U * exp(self.rate * (t - self.span))

    def level(self, t: Expr) -> Expr:
        """Return ψ, the least density in [L, U] that is accepted."""
        return Piecewise((L, t <= self.flat), (self.curve(t), True))

    def area(self, t: Expr) -> Expr:
        """Return F, the integral of ψ from 0 to t. For t < 0 it is L·t."""
        rise = self.curve(Max(t, self.flat)) - self.curve(self.flat)
        return L * Min(t, self.flat) + rise / self.rate

    def potential(self, t: Expr) -> Expr:
        """Return G, the least that a run has earned: an item pays the price of up to ε earlier."""
        return self.area(t - epsilon) + epsilon * L

    @property
    def least_final_value(self) -> Expr:
        """G where an item may first fail to fit. The ratio is at most U over this."""
        return self.potential(self.span - epsilon)


ZCL = Shape(1 / r, r, S.One)
BASELINE = Shape(alpha, log(theta) / (1 - alpha), S.One)
ECT = Shape(alpha, beta, S.One)
LA_ECT = Shape((1 - gamma) / r, r / (1 - gamma), 1 - gamma)
"""LA-ECT with its plateau cut out."""
