"""Algorithms that toss a fresh coin for each item, and their exact expectations."""

from abc import abstractmethod
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

from algorithms.instance import Instance
from algorithms.model import Algorithm, Outcome, Run

Rule = Callable[[Fraction, Fraction, Fraction], Fraction | bool]
"""The chance of accepting an item that fits, from its density, its weight and the utilization."""


@dataclass(frozen=True)
class Coins(Algorithm):
    """Its coin depends on the item and the utilization alone. Outcomes double with each item."""

    @abstractmethod
    def chance(self, density: Fraction, weight: Fraction, z: Fraction) -> Fraction:
        """Its `Rule`."""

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
    """All runs of a rule at once, on items of weight 1/m. Runs that hold equally many merge."""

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
        """Offer one item, and learn the probability that it is accepted."""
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
