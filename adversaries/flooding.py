"""A ladder with floods between its items, which holds a randomized fair algorithm to β.

Let v be the lowest rung that the algorithm may accept in its window, with chance p. The window
has room for g items, so over a flood of v the chances of ending in it add up to at most g/p.
Within g/(p·leak) items, one of those chances is at most `leak`. The flood stops there, and the
next denser item arrives in its place. The adversary reads the rule, but never sees a coin.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor

from adversaries.fairness import Window
from adversaries.ladder import ladder_bound
from algorithms.coins import Rule, Spread
from algorithms.instance import Batch, Instance
from algorithms.optimum import Ratio, ratio


@dataclass(frozen=True)
class Climb:
    """The whole instance, and the expected value after each rung, where OPT is that rung."""

    instance: Instance
    earned: dict[Fraction, Fraction]
    bought: dict[Fraction, Fraction]
    """The expected weight accepted at each density, in the end."""

    @property
    def ratio(self) -> Ratio:
        """OPT/ALG if the instance stops after the worst rung."""
        return max(ratio(best, value) for best, value in self.earned.items())


@dataclass(frozen=True)
class FloodedLadder:
    """m items of weight 1/m at each rising rung, against a rule that is fair on `window`."""

    rule: Rule
    window: Window
    rungs: Sequence[Fraction]
    m: int
    leak: Fraction

    @property
    def slots(self) -> range:
        """The numbers of items held at which the next one ends in the window."""
        low, high = self.window
        return range(max(ceil(low * self.m) - 1, 0), floor(high * self.m))

    def _p(self, density: Fraction) -> Fraction:
        weight = Fraction(1, self.m)
        return Fraction(self.rule(density, weight, self.slots[0] * weight) if self.slots else 0)

    @property
    def place(self) -> int:
        """The index of v, or the number of rungs if the window accepts none."""
        return next((j for j, x in enumerate(self.rungs) if self._p(x)), len(self.rungs))

    @property
    def forced(self) -> Fraction:
        """The expected weight that is bought at v or left empty: the window, less the leaks."""
        denser = len(self.rungs[self.place + 1 :])
        return max(Fraction(len(self.slots), self.m) - denser * self.leak, Fraction(0))

    def bound(self) -> Fraction:
        """A ratio that the climb must reach. A flood that is bought late only earns less."""
        # The program needs some free capacity, and forcing less can only weaken its bound.
        forced = min(self.forced, 1 - Fraction(1, 1000 * self.m))
        return ladder_bound(self.rungs, forced).by_price[self.place]

    def _flood(self, spread: Spread, density: Fraction) -> int:
        """Offer v until the next item is unlikely to end in the window. Returns how many."""
        slots = self.slots
        longest = ceil(len(slots) / (self._p(density) * self.leak))
        for length in range(longest):
            if sum(mass for count, mass in spread.held.items() if count in slots) <= self.leak:
                return length
            spread.offer(density)
        return longest

    def climb(self) -> Climb:
        spread, weight, place = Spread(self.rule, self.m), Fraction(1, self.m), self.place
        batches, earned = [], {}
        for j, density in enumerate(self.rungs):
            for left in range(self.m, 0, -1):
                if j > place:
                    v = self.rungs[place]
                    batches.append(Batch(v, weight, self._flood(spread, v)))
                # After an item that every run refuses, the rest of the rung changes nothing.
                refused = not spread.offer(density)
                batches.append(Batch(density, weight, left if refused else 1))
                if refused:
                    break
            earned[density] = spread.value
        return Climb(Instance(batches), earned, dict(spread.bought))
