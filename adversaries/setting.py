"""What a question about an algorithm is about. A witness records it."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Setting:
    """The inputs that count: densities in [lower, upper], and weights up to `max_weight`."""

    lower: Fraction
    upper: Fraction
    max_weight: Fraction
    quantile: str = "paper"
    """The sense in which a prediction is right: one of the algorithm's `readings`."""
    predictions_right: bool = False
    """Whether only the instances that are predicted right count."""
