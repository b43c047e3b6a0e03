"""One-way trading with a fair window: the knapsack in which unused capacity earns L.

Why a comparison of a density with a price always ends: for α < 1 and L < U, an algebraic c would
make e^(c(1 - α)) algebraic, against Lindemann-Weierstrass. A rational price on the curve would make
that power algebraic too, and c with it. So the only rational prices are U at z = 1, those for
U = L, and L√θ at α = 1 when θ is a square. All of these are returned as fractions.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

from flint import arb, ctx

from algorithms.model import BoundsRow, Known, check_share, log_ball
from algorithms.reals import Enclosed, Real, ball, precision, scaled_power
from algorithms.threshold import Piece, Threshold

_NEWTON_STEPS = 100


@lru_cache(maxsize=256)
def _root(theta: Fraction, alpha: Fraction, bits: int) -> arb:
    """Enclose the c > 1 with (c - 1)(1 + αc)·e^(c(1 - α)) = θ - 1, for α < 1 < θ.

    In s = ln(c - 1), the log of left over right is convex, and its slope is at least 1. So
    Newton's steps fall to the root from above, and wherever they stop, what is left of that log
    bounds their error.
    """
    with precision(bits + 32):
        window, rest, target = ball(alpha), ball(1 - alpha), ball(theta - 1).log()

        def excess(s: arb) -> arb:
            c = 1 + s.exp()
            return s + (window * c).log1p() + c * rest - target

        s = target.min((log_ball(theta) / rest).log()).mid()
        for _ in range(_NEWTON_STEPS):
            gain = s.exp()
            step = excess(s) / (1 + gain * (window / (1 + window * (1 + gain)) + rest))
            s = (s - step).mid()
            if not abs(step) > arb(2) ** -bits:
                break
        return 1 + (s + excess(s) * arb(0, 1)).exp()


@dataclass(frozen=True)
class FairTrading(Threshold):
    """The price cL up to alpha, a jump, then L + (U - L)·e^(c(z - 1)).

    With salvage L its ratio tends to c, and no alpha-CTIF algorithm has a lower one. With no
    salvage and L < U it has no ratio at all: it earns nothing from items of density L.

    >>> FairTrading(1, 9, 1).ratio
    Fraction(3, 1)
    """

    name = "fair-trading"
    alpha: Fraction

    def __post_init__(self) -> None:
        super().__post_init__()
        check_share("alpha", self.alpha)

    @property
    def salvage(self) -> Fraction:
        """L, which its bound needs a unit of unused capacity to earn at the end."""
        return self.lower

    @property
    def non_decreasing(self) -> bool:
        return True

    @cached_property
    def ratio(self) -> Real:
        """c, the root of (c - 1)(1 + αc)·e^(c(1 - α)) = θ - 1 that is 1 or more."""
        theta, alpha = self.theta, self.alpha
        if alpha == 1 or theta == 1:
            return scaled_power(Fraction(1), theta, Fraction(1, 2))
        return Enclosed(lambda: _root(theta, alpha, ctx.prec))

    @cached_property
    def plateau(self) -> Real:
        """cL, the price on [0, alpha]."""
        c = self.ratio
        if isinstance(c, Fraction):
            return c * self.lower
        return Enclosed(lambda: ball(c) * ball(self.lower))

    def _above_lower(self, z: Fraction) -> arb:
        return ball(self.upper - self.lower) * (ball(self.ratio) * ball(z - 1)).exp()

    def price(self, z: Fraction) -> Real:
        if z <= self.alpha:
            return self.plateau
        if z == 1 or self.lower == self.upper:
            return self.upper
        return Enclosed(lambda: ball(self.lower) + self._above_lower(z))

    def pieces(self) -> tuple[Piece, ...] | None:
        """Describe only a price that is flat throughout: L plus an exponential is no `Piece`."""
        if self.alpha == 1 or self.lower == self.upper:
            return (Piece(0.0, float(self.plateau), 0.0),)
        return None

    def symbols(self) -> dict[str, Fraction | str]:
        return super().symbols() | {"alpha": self.alpha}

    def proved(self) -> Known:
        return Known(
            "FAIR_TRADING",
            salvage=self.salvage,
            claims=("trading/fair-price",),
            rows=(BoundsRow("fair_trading", "ours: fair trading, salvage L"),),
        )

    def _known_of_subclass(self) -> Known:
        return Known(salvage=self.salvage)
