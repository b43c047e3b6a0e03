"""The paper's deterministic algorithms, each a price curve.

Why a comparison of a density with one of these prices always ends: the baseline's price is a
rational power of θ, which `scaled_power` returns exactly when it is rational. The other curved
prices are transcendental (Lindemann-Weierstrass) except where they reach U, and there they are
returned as U.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from algorithms.errors import InputError
from algorithms.instance import Instance
from algorithms.model import WINDOW_BITS, BoundsRow, Known, check_share, log_ball
from algorithms.rationals import brief
from algorithms.reals import Enclosed, Real, ball, bracket, compare, scaled_power
from algorithms.threshold import Piece, Predicted, Threshold

if TYPE_CHECKING:
    from algorithms.engine.items import Items


@dataclass(frozen=True)
class _Rising(Threshold):
    """A price that never falls."""

    @property
    def non_decreasing(self) -> bool:
        return True

    def _phi(self, s: Fraction) -> Real:
        """Return ZCL's curve, (θe)^s · L/e."""
        if s == 1:
            return self.upper
        return Enclosed(lambda: ball(self.lower) * (ball(self.r) * ball(s) - 1).exp())


@dataclass(frozen=True)
class Constant(_Rising):
    """One price at every utilization (Proposition 4.1)."""

    name = "constant"
    threshold: Fraction

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.threshold < 0:
            raise InputError(f"the price must be 0 or more, not {brief(self.threshold)}")

    def price(self, z: Fraction) -> Real:
        return self.threshold

    def pieces(self) -> tuple[Piece, ...]:
        return (Piece(0.0, float(self.threshold), 0.0),)

    def symbols(self) -> dict[str, Fraction | str]:
        return super().symbols() | {"d": self.threshold}

    def proved(self) -> Known:
        return Known(
            "GREEDY" if self.threshold <= self.lower else None,
            steps=((Fraction(0), self.threshold),),
            claims=("prop-4.1", "thm-4.6"),  # The proof for ECT at α = 1 is for any price up to L.
        )


@dataclass(frozen=True)
class ZCL(_Rising):
    """The optimal algorithm of Zhou, Chakrabarty and Lukose (Section 2)."""

    name = "zcl"

    def price(self, z: Fraction) -> Real:
        return self._phi(z)

    def pieces(self) -> tuple[Piece, ...]:
        return (Piece(0.0, float(self.lower) / math.e, float(self.r)),)

    def proved(self) -> Known:
        return Known(
            "ZCL",
            window=(Fraction(0), 1 / bracket(self.r, WINDOW_BITS)[1]),
            claims=("prop-4.2", "zcl/finite-weight"),
            rows=(BoundsRow("zcl", "ZCL"),),
        )


@dataclass(frozen=True)
class _Fair(_Rising):
    """An algorithm that accepts everything on [0, alpha], for alpha in [1/r, 1]."""

    alpha: Fraction

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.alpha <= 1 or compare(1 / self.alpha, self.r) > 0:
            least = math.ceil(1e6 / float(self.r)) / 1e6
            raise InputError(
                f"alpha must be in [1/(1 + ln(U/L)), 1] = [{least:g}, 1], not {brief(self.alpha)}"
            )

    def symbols(self) -> dict[str, Fraction | str]:
        beta = "theta" if self.alpha == 1 else "ect_ratio"
        return super().symbols() | {"alpha": self.alpha, "beta": beta}


@dataclass(frozen=True)
class Baseline(_Fair):
    """ZCL's curve, stretched so that it passes L at alpha (Theorem 4.3)."""

    name = "baseline"

    def price(self, z: Fraction) -> Real:
        if self.alpha == 1:
            return self.lower
        # Φ((z - ℓ)/(1 - ℓ)) with ℓ written out. The e cancels, so a tie is possible.
        return scaled_power(self.lower, self.theta, (z - self.alpha) / (1 - self.alpha))

    def pieces(self) -> tuple[Piece, ...]:
        # Below L the price refuses nothing, and for alpha near 1 it would underflow.
        flat = Piece(0.0, float(self.lower), 0.0)
        if self.alpha == 1:
            return (flat,)
        rate = Enclosed(lambda: log_ball(self.theta) / ball(1 - self.alpha))
        return flat, Piece(float(self.alpha), float(self.lower), float(rate))

    def proved(self) -> Known:
        return Known(
            "GREEDY" if self.alpha == 1 else "BASELINE",
            claims=("thm-4.3", "thm-4.3/finite-weight"),
            rows=(BoundsRow("baseline", "baseline"),),
        )


@dataclass(frozen=True)
class ECT(_Fair):
    """Extended Constant Threshold: L up to alpha, a jump, then growth to U (Theorem 4.6)."""

    name = "ect"

    @cached_property
    def beta(self) -> Real:
        """β: its ratio as weights vanish, and the rate at which its price grows."""
        if self.alpha == 1:
            return self.theta
        rest = 1 - self.alpha
        argument = self.theta * rest / self.alpha
        return Enclosed(lambda: ball(argument).lambertw() / ball(rest))

    def _curve(self, z: Fraction) -> Real:
        if z == 1:
            return self.upper
        return Enclosed(lambda: ball(self.upper) * (ball(self.beta) * ball(z - 1)).exp())

    def price(self, z: Fraction) -> Real:
        return self.lower if z <= self.alpha else self._curve(z)

    def pieces(self) -> tuple[Piece, ...]:
        flat = Piece(0.0, float(self.lower), 0.0)
        if self.alpha == 1:
            return (flat,)
        return flat, Piece(float(self.alpha), float(self._curve(self.alpha)), float(self.beta))

    def proved(self) -> Known:
        return Known(
            "GREEDY" if self.alpha == 1 else "ECT",
            claims=("thm-4.6", "thm-4.6/finite-weight"),
            rows=(BoundsRow("ect", "ECT (β)"),),
        )


@dataclass(frozen=True)
class LAECT(_Rising, Predicted):
    """Learning-augmented ECT: ZCL's curve, held at the prediction for a length gamma (Eq. 1).

    A prediction outside [L, U] counts as the nearer end, where the true value must lie.
    """

    name = "la-ect"
    readings = ("paper", "better")
    gamma: Fraction
    prediction: Fraction

    def __post_init__(self) -> None:
        super().__post_init__()
        check_share("gamma", self.gamma)

    @cached_property
    def plateau(self) -> Fraction:
        """The price on [kappa, kappa + gamma]."""
        return self.clipped_prediction

    @cached_property
    def kappa(self) -> Real:
        """Where the first curved part reaches the plateau."""
        rest = 1 - self.gamma
        if rest == 0 or self.plateau == self.upper:
            return rest
        height = self.plateau / self.lower
        return Enclosed(lambda: ball(rest) * (1 + log_ball(height)) / ball(self.r))

    def price(self, z: Fraction) -> Real:
        if compare(z, self.kappa) < 0:
            return self._phi(z / (1 - self.gamma))
        if compare(z - self.gamma, self.kappa) <= 0:
            return self.plateau
        return self._phi((z - self.gamma) / (1 - self.gamma))

    def pieces(self) -> tuple[Piece, ...]:
        plateau, kappa = float(self.plateau), float(self.kappa)
        if self.gamma == 1:
            return (Piece(0.0, plateau, 0.0),)
        rate = float(self.r) / float(1 - self.gamma)
        return (
            Piece(0.0, float(self.lower) / math.e, rate),
            Piece(kappa, plateau, 0.0),
            Piece(kappa + float(self.gamma), plateau, rate),
        )

    def right_prediction(
        self, instance: Instance, packing: Sequence[int], reading: str
    ) -> Fraction:
        """Return the critical threshold d* (Definition 4.9)."""
        from algorithms.prediction import critical_threshold, quantile  # It loads NumPy.

        share = quantile(self.gamma, self.theta, better=reading == "better")
        return critical_threshold(instance, packing, share, self.upper)

    def right_prediction_items(
        self, items: "Items", packing: Sequence[int], reading: str
    ) -> Fraction:
        from algorithms.prediction import critical_threshold_items, quantile

        if type(self).right_prediction is not LAECT.right_prediction:  # A subclass has its own.
            return super().right_prediction_items(items, packing, reading)
        share = quantile(self.gamma, self.theta, better=reading == "better")
        return critical_threshold_items(items, packing, share, self.upper)

    def symbols(self) -> dict[str, Fraction | str]:
        # Clipped anew, so that comparing the price with the theory's tests the clipping too.
        clipped = sorted((self.lower, self.prediction, self.upper))[1]
        return super().symbols() | {"gamma": self.gamma, "d": clipped, "kappa": "plateau_start"}

    def _plateau_ends(self) -> tuple[Fraction, Fraction]:
        """Return the plateau with its exact length, and its start rounded down."""
        start = bracket(self.kappa, WINDOW_BITS)[0]
        return start, start + self.gamma

    def proved(self) -> Known:
        at_half_gamma = {"paper": "CONSISTENCY"} if self.gamma > 0 else {}
        return Known(
            "ROBUSTNESS" if self.gamma < 1 else None,
            {"better": "BETTER_CONSISTENCY", **at_half_gamma},
            scales_with_prediction=True,
            shortest_window_inside=True,
            window=self._plateau_ends(),
            claims=(
                "prop-4.10",
                "prop-4.10/repaired",
                "thm-4.11",
                "thm-4.11/finite-weight",
                "thm-4.11/better-quantile",
                "thm-4.12",
                "thm-4.12/finite-weight",
            ),
            rows=(
                BoundsRow("consistency", "LA-ECT consistency", "paper"),
                BoundsRow("better_quantile", "  with the better quantile", "better"),
                BoundsRow("robustness", "LA-ECT robustness"),
            ),
        )
