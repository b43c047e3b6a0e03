"""LA-ECT with a jump after its plateau: the same fairness and consistency, a better robustness.

It is built for a target c, which is its robustness. We take a rational one, less than one part in
10¹² above the least. So a comparison with a price always ends: every price is U, the prediction,
or a fraction times e^q with q rational, which is transcendental unless q = 0 (Lindemann). The
rational prices, and the rational ends of the plateau, are returned as fractions.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import accumulate

from algorithms.errors import InputError
from algorithms.model import BoundsRow, Known, log_ball
from algorithms.policies import LAECT
from algorithms.reals import Enclosed, Real, ball, bracket, compare
from algorithms.threshold import Piece

GRID = 10**12
"""c·(1 - γ) is a multiple of 1/GRID."""
_AS_LA_ECT = ("prop-4.10/repaired", "thm-4.11", "thm-4.11/finite-weight")
"""The claims that cover γ = 1, where this algorithm is LA-ECT."""


def _scaled_exp(scale: Fraction, exponent: Fraction) -> Real:
    """Return scale·e^exponent, as a Fraction if it is rational."""
    return scale if exponent == 0 else Enclosed(lambda: ball(scale) * ball(exponent).exp())


def is_target(theta: Fraction, gamma: Fraction, c: Fraction) -> bool:
    """Return whether c(1 - γ) ≥ 1 and θ·max(1, cγ/2) ≤ (1 + cγ)·e^(c(1 - γ) - 1)."""
    rise, needed = c * (1 - gamma) - 1, theta * max(Fraction(1), c * gamma / 2)
    return rise >= 0 and compare(needed, _scaled_exp(1 + c * gamma, rise)) <= 0


@lru_cache(maxsize=256)
def least_target(theta: Fraction, gamma: Fraction) -> Fraction:
    """Return the least target on the grid, for γ < 1. All above it are targets, as is r/(1 - γ)."""
    step = 1 / (GRID * (1 - gamma))
    r = bracket(Enclosed(lambda: 1 + log_ball(theta)))[1]
    counts = range(GRID, math.ceil(r * GRID) + 1)
    return step * counts[bisect_left(counts, True, key=lambda k: is_target(theta, gamma, k * step))]


@dataclass(frozen=True)
class LAECTJump(LAECT):
    """L·e^(cz - 1) up to the prediction, flat for a length gamma, then a jump by 1 + cγ.

    The price stays in [L, U]. A prediction above L·e^(c(1 - γ) - 1) counts as that, so that the
    plateau fits. At gamma = 1 the price is the prediction throughout, as LA-ECT's is.

    >>> round(float(LAECTJump(1, 100, 0.5, 10).target), 3)
    9.44
    """

    name = "la-ect-jump"
    readings = ("paper",)  # type: ignore[assignment]

    @property
    def target(self) -> Fraction:
        """c, the robustness that it is built for."""
        if self.gamma == 1:
            raise InputError("at gamma = 1 the price is constant, and there is no target")
        return least_target(self.theta, self.gamma)

    def _rising(self, z: Fraction, factor: Fraction = Fraction(1)) -> Real:
        """Return factor·max(L, L·e^(cz - 1))."""
        return _scaled_exp(self.lower * factor, max(self.target * z - 1, Fraction(0)))

    @cached_property
    def _ends_at_one(self) -> bool:
        """Whether the plateau lasts until the knapsack is full, so that there is no jump."""
        return (
            self.gamma == 1 or compare(self.clipped_prediction, self._rising(1 - self.gamma)) >= 0
        )

    @cached_property
    def plateau(self) -> Real:  # type: ignore[override]
        """The price on [kappa, kappa + gamma]. It may be irrational if that ends at 1."""
        lowered = self.gamma < 1 and self._ends_at_one
        return self._rising(1 - self.gamma) if lowered else self.clipped_prediction

    @cached_property
    def kappa(self) -> Real:
        """Where the first curved part reaches the plateau."""
        if self._ends_at_one:
            return 1 - self.gamma
        c, height = self.target, self.clipped_prediction / self.lower
        return 1 / c if height == 1 else Enclosed(lambda: (1 + log_ball(height)) / ball(c))

    def price(self, z: Fraction) -> Real:
        if compare(z, self.kappa) < 0:
            return self._rising(z)
        if compare(z - self.gamma, self.kappa) <= 0:
            return self.plateau
        # d(1 + cγ)·e^(c(z - κ - γ)), in which the prediction d cancels.
        jumped = self._rising(z - self.gamma, 1 + self.target * self.gamma)
        return jumped if compare(jumped, self.upper) < 0 else self.upper

    def pieces(self) -> tuple[Piece, ...]:
        plateau = float(self.plateau)
        if self.gamma == 1:
            return (Piece(0.0, plateau, 0.0),)
        c, lower, kappa = self.target, float(self.lower), float(self.kappa)
        found = [Piece(0.0, lower, 0.0), Piece(float(1 / c), lower, float(c))]
        found.append(Piece(kappa, plateau, 0.0))
        if not self._ends_at_one:
            end, jump = kappa + float(self.gamma), 1 + c * self.gamma
            top = end
            if self.clipped_prediction * jump < self.upper:
                found.append(Piece(end, float(self.clipped_prediction * jump), float(c)))
                climb = Enclosed(lambda: (1 + log_ball(self.theta / jump)) / ball(c))
                top = float(climb) + float(self.gamma)
            found.append(Piece(top, float(self.upper), 0.0))
        # Rounding must not put two starts out of order.
        starts = accumulate((piece.start for piece in found), max)
        return tuple(p._replace(start=start) for p, start in zip(found, starts, strict=True))

    def symbols(self) -> dict[str, Fraction | str]:
        """Bind β to the target: as for ECT, it is both the ratio and the rate of the curve."""
        given: dict[str, Fraction | str] = {"L": self.lower, "U": self.upper, "gamma": self.gamma}
        given["d"] = self.clipped_prediction
        if self.gamma < 1:
            given["beta"] = self.target
        return given

    def proved(self) -> Known:
        constant = self.gamma == 1
        consistency = "CONSISTENCY" if constant else "JUMP_CONSISTENCY"
        return Known(
            None if constant else "JUMP_ROBUSTNESS",
            {"paper": consistency} if self.gamma > 0 else {},
            # A lower prediction jumps earlier, so only a constant price scales with it.
            scales_with_prediction=constant,
            shortest_window_inside=True,
            window=self._plateau_ends(),
            claims=_AS_LA_ECT if constant else ("thm-4.12/jump",),
            rows=(
                BoundsRow("jump_consistency", "ours: jump consistency", "paper"),
                BoundsRow("jump_robustness", "ours: jump robustness"),
            ),
        )
