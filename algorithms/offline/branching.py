"""The knapsack problem in whole numbers, and branch and bound on it."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from operator import mul
from typing import NamedTuple


class Found(NamedTuple):
    """A packing and its value, and a value that no packing beats.

    A search for at least some value that finds nothing has no counts, and one less as its value.
    """

    counts: list[int] | None
    value: int
    upper: int


@dataclass(frozen=True)
class Problem:
    """Kinds of items that each fit: the densest first, and of equal density the heaviest first."""

    values: list[int]
    weights: list[int]
    counts: list[int]
    capacity: int
    members: list[list[int]]
    """The places in the input that were merged into each kind."""

    @classmethod
    def of(
        cls, values: Sequence[int], weights: Sequence[int], counts: Sequence[int], capacity: int
    ) -> "Problem":
        places: dict[tuple[int, int], list[int]] = defaultdict(list)
        for place, (value, weight) in enumerate(zip(values, weights, strict=True)):
            if weight <= capacity:
                places[value, weight].append(place)
        # Unequal densities a/b and c/d differ by at least 1/bd, so this shift keeps them apart.
        shift = 2 * max(weights, default=0).bit_length()
        kinds = sorted(places, key=lambda k: ((k[0] << shift) // k[1], k[1]), reverse=True)
        unit = math.gcd(*(weight for _, weight in kinds)) or 1
        return cls(
            [value for value, _ in kinds],
            [weight for _, weight in kinds],
            [min(sum(counts[p] for p in places[kind]), capacity // kind[1]) for kind in kinds],
            capacity - capacity % unit,
            [places[kind] for kind in kinds],
        )

    def trimmed(self) -> "Problem":
        """Without the items that do not fit beside all that are as light and worth as much.

        The greediest optimum has none of them: it would have swapped one for a better item.
        """
        places = {value: i + 1 for i, value in enumerate(sorted(set(self.values), reverse=True))}
        sums = [0] * (len(places) + 1)  # A Fenwick tree of the weight seen at each value.
        counts = list(self.counts)
        for kind in sorted(range(len(counts)), key=lambda k: (self.weights[k], -self.values[k])):
            weight, room, node = self.weights[kind], self.capacity, places[self.values[kind]]
            while node:
                room, node = room - sums[node], node & node - 1
            counts[kind] = max(0, min(counts[kind], room // weight))
            node = places[self.values[kind]]
            while counts[kind] and node < len(sums):
                sums[node] += counts[kind] * weight
                node += node & -node
        return replace(self, counts=counts)

    def spread(self, packing: Sequence[int], counts: Sequence[int]) -> list[int]:
        """A packing of kinds as one of the input, which takes equal items in order of arrival."""
        taken = [0] * len(counts)
        for wanted, places in zip(packing, self.members, strict=True):
            for place in places:
                taken[place] = min(wanted, counts[place])
                wanted -= taken[place]
        return taken


def branch(problem: Problem, at_least: int, max_nodes: int, upper: int | None = None) -> Found:
    """The best packing worth `at_least` or more, as far as the nodes go. `upper` is known.

    Packings are tried with the most of the first kind first, then of the second, and so on, and
    of several equally good ones the first is kept.
    """
    values, weights, counts = problem.values, problem.weights, problem.counts
    size = len(values)
    weight_before = list(accumulate(map(mul, weights, counts), initial=0))
    value_before = list(accumulate(map(mul, values, counts), initial=0))
    # From each kind on: the least weight, and what divides every weight and every value.
    lightest = [*reversed(list(accumulate(reversed(weights), min))), problem.capacity + 1]
    grain = [*reversed(list(accumulate(reversed(weights), math.gcd))), 1]
    unit = math.gcd(*values) or 1

    def relaxed(depth: int, room: int) -> int:
        reach = weight_before[depth] + room
        cut = bisect_right(weight_before, reach, depth) - 1
        value = value_before[cut] - value_before[depth]
        if cut < size:
            value += (reach - weight_before[cut]) * values[cut] // weights[cut]
        return value - value % unit

    root = relaxed(0, problem.capacity)
    upper = root if upper is None else min(upper, root)
    best, best_counts = at_least - 1, None
    path: list[int] = []
    room, value, descend = problem.capacity, 0, True
    while best < upper:
        depth = len(path)
        if descend and room < lightest[depth]:
            if value > best:
                best, best_counts = value, path + [0] * (size - depth)
            descend = False
        elif descend and value + relaxed(depth, room - room % grain[depth]) > best:
            path.append(min(counts[depth], room // weights[depth]))
            room, value = room - path[-1] * weights[depth], value + path[-1] * values[depth]
            max_nodes -= 1
        elif not path:
            break
        elif max_nodes <= 0:
            return Found(best_counts, best, upper)
        else:
            max_nodes -= 1
            weight, worth = weights[depth - 1], values[depth - 1]
            # Less of a kind only lowers this bound, so one failure ends the whole level.
            descend = path[-1] > 0 and value - worth + relaxed(depth, room + weight) > best
            dropped = 1 if descend else path.pop()
            room, value = room + dropped * weight, value - dropped * worth
            if descend:
                path[-1] -= 1
    return Found(best_counts, best, best)
