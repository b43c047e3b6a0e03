"""Algorithms that are not the paper's. They test where its impossibility results stop."""

from abc import abstractmethod
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import ClassVar

from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm, Outcome, Run
from algorithms.policies import ZCL

Rule = Callable[[Fraction, Fraction, Fraction], Fraction | bool]
"""The chance of accepting an item that fits, from its density, its weight and the utilization."""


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
class Coins(Algorithm):
    """Tosses a fresh coin for each item, so its outcomes double with each."""

    @abstractmethod
    def chance(self, density: Fraction, weight: Fraction, z: Fraction) -> Fraction:
        """Return the chance of accepting an item that fits and arrives at utilization z."""

    def outcomes(self, instance: Instance) -> list[Outcome]:
        singles = Instance(instance.items())
        paths: list[tuple[Fraction, Fraction, tuple[int, ...]]] = [(Fraction(1), Fraction(0), ())]
        for each in singles.batches:
            x, w = each.density, each.weight
            paths = [
                (so_far * odds, z + answer * w, (*taken, answer))
                for so_far, z, taken in paths
                for yes in [self.chance(x, w, z) if z + w <= 1 else Fraction(0)]
                for answer, odds in ((1, yes), (0, 1 - yes))
                if odds
            ]
        return [Outcome(so_far, Run(singles, taken)) for so_far, _, taken in paths]


@dataclass(frozen=True)
class CoinFlips(Coins):
    """Accepts each item that fits with a fixed probability, so it is 1-CTIF as printed."""

    name = "coin-flips"
    probability: Fraction

    def chance(self, density: Fraction, weight: Fraction, z: Fraction) -> Fraction:
        return self.probability


@dataclass(frozen=True)
class WindowCoins(Coins):
    """Fair as printed on its window, where the coin depends on the density alone.

    A density's grade is the number of `steps` at or below it. In the window its chance is
    inside[grade]. Elsewhere it is outside[row][grade], and the rows share [0, 1) equally.
    """

    name = "window-coins"
    window: tuple[Fraction, Fraction]
    steps: tuple[Fraction, ...]
    inside: tuple[Fraction, ...]
    outside: tuple[tuple[Fraction, ...], ...]

    def chance(self, density: Fraction, weight: Fraction, z: Fraction) -> Fraction:
        fair = self.window[0] <= z + weight <= self.window[1]
        row = self.inside if fair else self.outside[int(z * len(self.outside))]
        return row[bisect_right(self.steps, density)]


@dataclass
class Spread:
    """The exact distribution of a `Rule`'s run in progress, on items of weight 1/m."""

    rule: Rule
    m: int
    held: dict[int, Fraction] = field(default_factory=lambda: {0: Fraction(1)})
    """The probability of holding each number of items."""
    bought: dict[Fraction, Fraction] = field(default_factory=lambda: defaultdict(Fraction))
    """The expected weight accepted at each density."""

    @property
    def value(self) -> Fraction:
        return sum((x * weight for x, weight in self.bought.items()), Fraction(0))

    def offer(self, density: Fraction) -> Fraction:
        """Offer one item, and return the probability that it is accepted."""
        weight, accepted = Fraction(1, self.m), Fraction(0)
        after: dict[int, Fraction] = defaultdict(Fraction)
        for count, mass in self.held.items():
            moved = mass * (count < self.m and self.rule(density, weight, count * weight))
            after[count] += mass - moved
            after[count + 1] += moved
            accepted += moved
        self.held = {count: mass for count, mass in after.items() if mass}
        self.bought[density] += accepted * weight
        return accepted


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
        """Return how many items of each batch go to the low, the middle and the high part."""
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
