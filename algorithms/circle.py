"""A TIF algorithm for those who know the total weight at each density in advance."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from algorithms.errors import InputError
from algorithms.instance import Instance
from algorithms.model import Algorithm, Outcome, Run
from algorithms.rationals import brief

Frequencies = tuple[tuple[Fraction, Fraction], ...]
"""Each density once, with the total weight of its items."""


def frequencies_of(instance: Instance) -> Frequencies:
    """Return an instance's total weight at each density, which hides order and single weights."""
    totals: dict[Fraction, Fraction] = defaultdict(Fraction)
    for batch in instance.batches:
        totals[batch.density] += batch.count * batch.weight
    return tuple(sorted(totals.items()))


@dataclass(frozen=True)
class Circle(Algorithm):
    """Packs the fractional optimum for a capacity of 1 - ε, in expectation.

    The items of each density are laid round a circle as they arrive, and accepted if they start
    in an arc as long as that density's room. One uniform draw turns the arcs. It matters for at
    most one density, since every other arc is empty or the whole circle.
    """

    name = "circle"
    epsilon: Fraction
    frequencies: Frequencies

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.epsilon < 1:
            raise InputError(f"the largest weight must be in (0, 1), not {brief(self.epsilon)}")
        if sum(total > 0 for total in dict(self.frequencies).values()) < len(self.frequencies):
            raise InputError("frequencies must list each density once, with a positive weight")

    @cached_property
    def shares(self) -> dict[Fraction, Fraction]:
        """p: the share of each density's weight that the fractional optimum takes."""
        room, shares = 1 - self.epsilon, {}
        for density, total in sorted(self.frequencies, reverse=True):
            shares[density] = min(room / total, Fraction(1))
            room -= shares[density] * total
        return shares

    def _places(self, singles: Instance) -> list[tuple[Fraction, Fraction]]:
        """Return where each item starts on its circle, and its arc's length, both in turns."""
        totals, places = dict(self.frequencies), []
        seen: dict[Fraction, Fraction] = defaultdict(Fraction)
        for each in singles.batches:
            self.check_density(each)
            x, start = each.density, seen[each.density]
            seen[x] += each.weight
            if each.weight > self.epsilon:
                raise InputError(f"weight {brief(each.weight)} is above ε = {brief(self.epsilon)}")
            if seen[x] > totals.get(x, 0):
                raise InputError(f"more weight arrives at density {brief(x)} than was predicted")
            places.append((start / totals[x], self.shares[x]))
        return places

    def outcomes(self, instance: Instance) -> list[Outcome]:
        """Return one outcome for each range of turns that accept the same items.

        The instance may stop short of the prediction. Nothing here asks whether an item fits.
        """
        singles = Instance(instance.items())
        places = self._places(singles)
        edges = {end % 1 for at, arc in places if 0 < arc < 1 for end in (at, at - arc)}
        return [
            Outcome(high - low, Run(singles, tuple(int((at - high) % 1 < a) for at, a in places)))
            for low, high in pairwise(sorted({Fraction(0), Fraction(1), *edges}))
        ]
