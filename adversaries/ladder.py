"""The best that any algorithm can do on a ladder of rising densities (Definition 4.4).

On the ladder x_0 < x_1 < ... an algorithm is a vector: it buys a weight y_k at density x_k. If
it keeps a share t of the optimum wherever the ladder stops, and a unit of unused capacity earns a
salvage s ≤ x_0, then

    s + sum((x_k - s) y_k, k ≤ i) ≥ t x_i  for every i,      sum(y_k) ≤ 1,

and a fair window forces y_j ≥ g for some j, or leaves a weight g empty. A solver proposes
multipliers for the first rows. They are checked in rationals, so the solver is not trusted.

`climb` plays the ladder against a deterministic algorithm, and `FloodedLadder` a randomized one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from math import ceil, floor
from typing import NamedTuple

from adversaries.fairness import Window
from algorithms.counter import Rule, Spread
from algorithms.instance import Batch, Instance
from algorithms.optimum import Ratio, ratio
from algorithms.threshold import Threshold


def geometric_rungs(lower: Fraction, upper: Fraction, steps: int) -> list[Fraction]:
    """Return short decimals from L to U, in nearly equal factors."""
    factors = (Fraction(f"{float(upper / lower) ** (i / steps):.9g}") for i in range(1, steps))
    return sorted({lower, upper, *(min(lower * factor, upper) for factor in factors)})


def _multipliers(
    rungs: Sequence[Fraction], forced: Fraction, place: int | None, salvage: Fraction
) -> list[Fraction]:
    """Solve the program in floats, for a window priced at rung `place`, and return its duals."""
    import numpy as np
    from scipy import sparse
    from scipy.optimize import linprog

    # The unknowns are y, then a_i = (value above the salvage after rung i)/x_i, then t.
    size = len(rungs)
    ratios = np.array([float(rungs[i - 1] / rungs[i]) for i in range(1, size)])
    unit, ones = sparse.eye_array(size), np.ones((size, 1))
    growth = unit - sparse.diags_array(ratios, offsets=-1, shape=(size, size))
    idle = np.array([float(salvage / x) for x in rungs])
    least = np.zeros(2 * size + 1)
    if place is not None:
        least[place] = float(forced)
    result = linprog(
        np.r_[np.zeros(2 * size), -1.0],
        A_ub=sparse.block_array([[None, -unit, ones], [ones.T, None, None]]),
        b_ub=np.r_[idle, 1 - (float(forced) if place is None else 0)],
        A_eq=sparse.hstack([sparse.diags_array(idle - 1), growth, 0 * ones]),
        b_eq=np.zeros(size),
        bounds=np.c_[least, np.full_like(least, np.inf)],
    )
    if not result.success:
        raise ArithmeticError(f"the linear program was not solved: {result.message}")
    duals = result.ineqlin.marginals[:size]
    return [Fraction(max(0.0, -dual / float(x))) for dual, x in zip(duals, rungs, strict=True)]


def certified_shares(
    rungs: Sequence[Fraction],
    forced: Fraction,
    multipliers: Sequence[Fraction],
    salvage: Fraction = Fraction(0),
) -> list[Fraction]:
    """Return exact upper bounds on t, for a window at each rung and last for none.

    This is weak duality. Adding up the rows with these multipliers values a unit of weight at
    rung k at worth[k]. No unit is worth more than the best, and a forced one only its own rung's.
    """
    total = sum(each * x for each, x in zip(multipliers, rungs, strict=True))
    if min(multipliers) < 0 or total <= 0:
        raise ArithmeticError("multipliers must be 0 or more, and not all 0")
    if not 0 <= salvage <= min(rungs):
        raise ArithmeticError("the salvage must be from 0 to the lowest rung")
    tails = reversed(list(accumulate(reversed(multipliers))))
    worth = [(x - salvage) * tail for x, tail in zip(rungs, tails, strict=True)]
    free = salvage * sum(multipliers) + (1 - forced) * max(worth)
    return [(free + forced * each) / total for each in (*worth, Fraction(0))]


@dataclass(frozen=True)
class LadderBound:
    """No algorithm is better than `ratio`. by_price[j] holds if the window is priced at rung j.

    The last entry is for a window that is never entered.
    """

    by_price: tuple[Fraction, ...]

    @property
    def ratio(self) -> Fraction:
        return min(self.by_price)


def ladder_bound(
    rungs: Sequence[Fraction], forced: Fraction, salvage: Fraction = Fraction(0)
) -> LadderBound:
    """Return the least ratio of an algorithm that must buy a weight `forced` < 1 at one density.

    One certificate bounds every price of the window, and is strong for those a little above its
    own. So a price gets a program only if it still looks better than all that were solved.
    """
    shares, best = [Fraction(1)] * (len(rungs) + 1), Fraction(0)
    for place in range(len(shares)):
        if shares[place] > best:
            priced = place if place < len(rungs) else None
            multipliers = _multipliers(rungs, forced, priced, salvage)
            shares = list(map(min, shares, certified_shares(rungs, forced, multipliers, salvage)))
            best = max(best, shares[place])
    return LadderBound(tuple(1 / share for share in shares))


class Offer(NamedTuple):
    """One item of a ladder: its density, the answer, and the knapsack's state after it."""

    density: Fraction
    accepted: bool
    utilization: Fraction
    value: Fraction


def climb(
    algorithm: Threshold, rungs: Sequence[Fraction], m: int, window: Window
) -> Iterator[list[Offer]]:
    """Play the ladder with weights 1/m. Each rung's offers carry the state after them.

    A fixed ladder would let an algorithm enter its window with the last item of a rung, and
    fill the rest at the next. So the first item accepted in the window is repeated m times.
    """
    knapsack, weight, entered = algorithm.start(), Fraction(1, m), False
    for density in rungs:
        offers, left = [], m
        while left:
            accepted = knapsack.offer(density * weight, weight)
            offers.append(Offer(density, accepted, knapsack.utilization, knapsack.value))
            left -= 1
            if accepted and not entered and window[0] <= knapsack.utilization <= window[1]:
                entered, left = True, m
        yield offers


@dataclass(frozen=True)
class FloodedRun:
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
    """A ladder with floods between its items, which holds a randomized fair algorithm to β.

    Each rung has m items of weight 1/m, and `rule` is fair on `window`. Let v be the lowest rung
    that it may accept in its window, with chance p. The window has room for g items, so over a
    flood of v the chances of ending in it add up to at most g/p. Within g/(p·leak) items, one of
    those chances is at most `leak`. The flood stops there, and the next denser item arrives in
    its place. The adversary reads the rule, but never sees a coin.
    """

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

    def _chance(self, density: Fraction) -> Fraction:
        """Return the chance that an item of this density is accepted in the window."""
        weight = Fraction(1, self.m)
        return Fraction(self.rule(density, weight, self.slots[0] * weight) if self.slots else 0)

    @property
    def place(self) -> int:
        """The index of v, or the number of rungs if the window accepts none."""
        return next((j for j, x in enumerate(self.rungs) if self._chance(x)), len(self.rungs))

    @property
    def forced(self) -> Fraction:
        """The expected weight that is bought at v or left empty: the window, less the leaks."""
        denser = len(self.rungs[self.place + 1 :])
        return max(Fraction(len(self.slots), self.m) - denser * self.leak, Fraction(0))

    def bound(self) -> Fraction:
        """Return a ratio that `climb` must reach. A flood that is bought late only earns less."""
        # The program needs some free capacity, and forcing less can only weaken its bound.
        forced = min(self.forced, 1 - Fraction(1, 1000 * self.m))
        return ladder_bound(self.rungs, forced).by_price[self.place]

    def _flood(self, spread: Spread, density: Fraction) -> int:
        """Offer v until the next item is unlikely to end in the window, and return how many."""
        slots = self.slots
        longest = ceil(len(slots) / (self._chance(density) * self.leak))
        for length in range(longest):
            if sum(mass for count, mass in spread.held.items() if count in slots) <= self.leak:
                return length
            spread.offer(density)
        return longest

    def climb(self) -> FloodedRun:
        """Play the ladder and its floods, following every draw of the algorithm at once."""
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
        return FloodedRun(Instance(batches), earned, dict(spread.bought))
