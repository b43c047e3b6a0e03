"""The setting of a claim: which inputs count, and the rules by which they are packed."""

from dataclasses import dataclass
from fractions import Fraction

from algorithms.errors import InputError
from algorithms.rationals import brief, rational, readable

NO_FAIRNESS_OF_SHARES = (
    "fairness is defined for items that are accepted or refused whole (Definition 3.4), so it "
    "cannot be judged with --fractional"
)


@dataclass(frozen=True)
class Setting:
    """Densities are in [lower, upper], and weights up to `max_weight`, or vanishing if None."""

    lower: Fraction
    upper: Fraction
    max_weight: Fraction | None
    quantile: str = "paper"
    """The sense in which a prediction is right: one of the algorithm's `readings`."""
    predictions_right: bool = False
    """Whether only the instances that are predicted right count."""
    fractional: bool = False
    """Whether the algorithm and OPT may take a share of an item."""
    salvage: Fraction = Fraction(0)
    """What a unit of unused capacity earns at the end, for the algorithm and OPT alike."""
    predicts: str | None = None
    """What a prediction stands for, in place of `quantile`: "min", "max" or a number as text."""
    exact_weight: bool = False
    """Whether every item weighs exactly `max_weight`, as in trading, where no price runs out."""

    def __post_init__(self) -> None:
        if self.salvage and not 0 <= self.salvage <= self.lower:
            raise InputError(
                f"the salvage must be from 0 to L = {brief(self.lower)}, not {brief(self.salvage)}"
            )
        if self.predicts is not None and self.predicts not in ("min", "max"):
            try:
                valid = 0 <= rational(self.predicts) <= 1
            except InputError:
                valid = False
            if not valid:
                raise InputError(
                    f"predicts must be min, max or a quantile in [0, 1], not {self.predicts[:40]!r}"
                )


def weights_in_words(weight: Fraction, exact: bool) -> str:
    """Say which weights a claim is about."""
    return f"on {'items that each weigh' if exact else 'weights up to'} {readable(weight)}"


def meaning(predicts: str) -> str:
    """Say in words what a prediction stands for."""
    return {
        "min": "the least density in the optimum",
        "max": "the greatest density in the instance",
    }.get(predicts, f"the critical threshold at the quantile {predicts[:40]} (Definition 4.9)")
