"""A new built-in algorithm in one file, as notes/architecture.md describes."""

from dataclasses import dataclass
from fractions import Fraction

from algorithms.model import BoundsRow, Known
from algorithms.threshold import Threshold


def _bound(s):
    """Whoever refuses an item that fits has packed alpha, at density L or more."""
    return s.theta / s.alpha, (1 - s.epsilon) * s.alpha / s.theta


@dataclass(frozen=True)
class TwoSteps(Threshold):
    """The price L up to alpha, and U after it."""

    name = "two-steps"
    non_decreasing = True
    alpha: Fraction

    def price(self, z):
        return self.lower if z <= self.alpha else self.upper

    def symbols(self):
        return super().symbols() | {"alpha": self.alpha}

    def proved(self):
        return Known(
            _bound,
            window=(Fraction(0), self.alpha),
            claims=("two-steps",),
            rows=(BoundsRow("two_steps", "two steps"),),
        )
