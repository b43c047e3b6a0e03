"""Algorithms that are not the paper's. They show where its impossibility results stop."""

from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

from algorithms.coins import Coins
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm, Outcome, Run
from algorithms.policies import ZCL


@dataclass(frozen=True)
class RandomIndex(Algorithm):
    """Told the number of items, it accepts the one at a uniformly random index, if that fits."""

    name = "random-index"

    def outcomes(self, instance: Instance) -> list[Outcome]:
        singles = Instance(instance.items())
        size = singles.size
        runs = [
            tuple(int(j == index and each.weight <= 1) for j, each in enumerate(singles.batches))
            for index in range(max(size, 1))
        ]
        return [Outcome(Fraction(1, len(runs)), Run(singles, taken)) for taken in runs]


@dataclass(frozen=True)
class CoinFlips(Coins):
    """Accepts each item that fits with a fixed probability, so it is 1-CTIF as printed."""

    name = "coin-flips"
    probability: Fraction

    def chance(self, density: Fraction, weight: Fraction, z: Fraction) -> Fraction:
        return self.probability


@dataclass(frozen=True)
class Compartments(Algorithm):
    """Splits the knapsack in three around a prediction d. It is not fair, and not meant to be.

    Densities below d go to ZCL in the low part. Those of at least 1.05·d fill the high part.
    The others, and what overflows from the high part, fill the middle.
    """

    name = "compartments"
    prediction: Fraction

    LOW: ClassVar = Fraction(1, 5)
    MIDDLE: ClassVar = Fraction(11, 20)
    HIGH: ClassVar = Fraction(1, 4)
    MARKUP: ClassVar = Fraction(21, 20)

    def placements(self, instance: Instance) -> list[tuple[int, int, int]]:
        """How many items of each batch go to the low, the middle and the high part."""
        zcl, placed = ZCL(self.lower, self.upper), []
        low_used = middle_used = high_used = Fraction(0)
        for batch in instance.batches:
            self.check_density(batch)
            low = middle = high = 0
            if batch.density < self.prediction:
                scaled = Batch(batch.density, batch.weight / self.LOW, batch.count)
                low = zcl.takes(scaled, low_used / self.LOW)
            else:
                if batch.density >= self.MARKUP * self.prediction:
                    high = min(batch.count, (self.HIGH - high_used) // batch.weight)
                middle = min(batch.count - high, (self.MIDDLE - middle_used) // batch.weight)
            low_used += low * batch.weight
            middle_used += middle * batch.weight
            high_used += high * batch.weight
            placed.append((low, middle, high))
        return placed

    def run(self, instance: Instance) -> Run:
        return Run(instance, tuple(map(sum, self.placements(instance))))

    def outcomes(self, instance: Instance) -> list[Outcome]:
        return [Outcome(Fraction(1), self.run(instance))]
