"""Checkers for TIF (Definition 3.1) and α-CTIF (Definition 3.4).

A checker looks at given instances. What it finds is certain; finding nothing proves nothing.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import TypeVar

from algorithms.errors import Undecided
from algorithms.instance import Instance
from algorithms.model import Algorithm, Outcome, Run
from algorithms.randomized import acceptance_probability
from algorithms.reals import Real, compare

Window = tuple[Fraction, Fraction]
T = TypeVar("T")


@dataclass(frozen=True, order=True)
class Conflict:
    """Two items of one density got different answers. Their z + w are `first` ≤ `last` ≤ 1.

    No fair window of a deterministic algorithm contains both points.
    """

    first: Fraction
    last: Fraction
    density: Fraction

    def inside(self, window: Window) -> bool:
        """Return whether the window holds both points, which makes it unfair."""
        return window[0] <= self.first and self.last <= window[1]


def conflicts(runs: Iterable[Run]) -> list[Conflict]:
    """Return the narrowest conflicts among runs of one deterministic algorithm, or of one draw."""
    accepted: dict[Fraction, list[tuple[Fraction, Fraction, int]]] = defaultdict(list)
    refused: dict[Fraction, set[Fraction]] = defaultdict(set)
    for run in runs:
        for batch, taken, z in zip(run.instance.batches, run.taken, run.starts, strict=False):
            if fitting := max(0, min(taken, (1 - z) // batch.weight)):
                accepted[batch.density].append((z, batch.weight, fitting))
            if taken < batch.count and (end := z + (taken + 1) * batch.weight) <= 1:
                refused[batch.density].add(end)
    found = set()
    for density, ends in refused.items():
        for end in ends:
            for z, weight, taken in accepted[density]:
                # The accepted items end at z + weight, ..., z + taken * weight.
                place = (end - z) // weight
                for nearest in (place, place + 1):
                    other = z + min(max(nearest, 1), taken) * weight
                    found.add(Conflict(min(end, other), max(end, other), density))
    return sorted(found)


def surviving_window(found: Iterable[Conflict], alpha: Fraction) -> Window | None:
    """Return a window of length alpha that holds no conflict, or None if there is none."""
    # A conflict rules out the starts in [last - alpha, first], a closed interval.
    ruled_out = sorted((c.last - alpha, c.first) for c in found if c.last - alpha <= c.first)
    if not ruled_out or ruled_out[0][0] > 0:
        return Fraction(0), alpha
    covered = Fraction(0)
    for low, high in ruled_out:
        if low > covered and covered < 1 - alpha:
            start = (covered + low) / 2
            return start, start + alpha
        covered = max(covered, high)
    return None if covered >= 1 - alpha else (1 - alpha, Fraction(1))


def covering(
    latest: Callable[[Fraction], tuple[Fraction, T] | None], alpha: Fraction, most: float = math.inf
) -> list[T]:
    """Return few conflicts such that every window of length alpha holds one, or else none.

    `latest(limit)` finds the last conflict that lies wholly at or before the limit. It returns the
    utilization at which that starts, and the conflict. A cover of more than `most` counts as none.
    """
    chosen: list[T] = []
    reached = Fraction(0)
    while not chosen or reached + alpha < 1:
        found = latest(min(reached + alpha, Fraction(1)))
        if found is None or found[0] <= reached or len(chosen) == most:
            return []
        reached, conflict = found
        chosen.append(conflict)
    return chosen


def longest_window(found: Iterable[Conflict]) -> Fraction:
    """Return the supremum of the lengths of the windows that hold no conflict."""
    longest, reach = Fraction(0), Fraction(1)
    for conflict in sorted(found, reverse=True):
        longest = max(longest, reach - conflict.first)
        reach = min(reach, conflict.last)
    return max(longest, reach)


@dataclass(frozen=True)
class Chance:
    """The acceptance probability of one item: item `number` of instance `instance`, from 0."""

    instance: int
    number: int
    density: Fraction
    probability: Real


def _items_to_compare(outcomes: list[Outcome], window: Window | None) -> Iterator[int]:
    """Yield the numbers of the items at which a probability can change within a batch."""
    numbers = set()
    for _, run in outcomes:
        for i, batch in enumerate(run.instance.batches):
            places = {0, run.taken[i]}
            for edge in window or ():
                crossing = (edge - run.starts[i]) // batch.weight
                places |= {crossing - 1, crossing}
            numbers |= {run.firsts[i] + place for place in places if 0 <= place < batch.count}
    yield from sorted(numbers)


def _differ(left: Real, right: Real) -> bool:
    """Return whether two numbers are certainly unequal."""
    try:
        return compare(left, right, max_bits=1024) != 0
    except Undecided:
        return False


def unequal_chances(
    algorithm: Algorithm, instances: Sequence[Instance], window: Window | None = None
) -> tuple[Chance, Chance] | None:
    """Return two items of one density whose acceptance probabilities certainly differ, or None.

    With no window this checks TIF. With one it checks Definition 3.4 as printed, conditioning on
    an event that may depend on the algorithm's own draw.
    """
    seen: dict[Fraction, Chance] = {}
    for index, instance in enumerate(instances):
        outcomes = algorithm.outcomes(instance)
        for number in _items_to_compare(outcomes, window):
            probability = acceptance_probability(outcomes, number, window)
            if probability is not None:
                density = outcomes[0].run.decision(number).density
                chance = Chance(index, number, density, probability)
                earlier = seen.setdefault(density, chance)
                if earlier is not chance and _differ(earlier.probability, probability):
                    return earlier, chance
    return None


def window_starts(ends: Iterable[Fraction], alpha: Fraction) -> list[Fraction]:
    """Return a start for each set of these points that a window of length alpha can hold."""
    marks = {Fraction(0), 1 - alpha}.union(*((end, end - alpha) for end in ends))
    starts = sorted(start for start in marks if 0 <= start <= 1 - alpha)
    return starts + [(a + b) / 2 for a, b in pairwise(starts)]


def surviving_window_as_printed(
    algorithm: Algorithm, instances: Sequence[Instance], alpha: Fraction
) -> Window | None:
    """Return a window that is not ruled out, under Definition 3.4 as printed, or None."""
    ends: set[Fraction] = set()
    if alpha < 1:
        for instance in instances:
            for _, run in algorithm.outcomes(instance):
                for batch, taken, z in zip(instance.batches, run.taken, run.starts, strict=False):
                    ends.update(z + k * batch.weight for k in range(1, taken + 2))
    for start in window_starts(ends, alpha):
        if unequal_chances(algorithm, instances, (start, start + alpha)) is None:
            return start, start + alpha
    return None


def unfair_draw(algorithm: Algorithm, instance: Instance, window: Window) -> Conflict | None:
    """Return a conflict inside the window, within the run of any one draw, or None."""
    for _, run in algorithm.outcomes(instance):
        for conflict in conflicts([run]):
            if conflict.inside(window):
                return conflict
    return None
