"""Two solvers for the offline knapsack problem in whole numbers, behind `algorithms.optimum`.

`branch` is branch and bound. `explore` is dynamic programming outward from the greedy packing,
after Pisinger's minknap (Operations Research 45, 1997). A state is the greedy packing with some
changes. Changes are tried in turn, starting next to the first item that did not fit; a state
survives while no lighter one is worth as much and its bound beats the best packing.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, zip_longest
from operator import mul
from typing import NamedTuple

import numpy as np

from algorithms.engine.columns import MARGIN, Integers

# A state's history holds its last 32 choices, and above them its place at the checkpoint before.
_CHOICES = 32
_STEPS_AFTER_OVERFLOW = 400
_MAX_HISTORIES = 1 << 24


class Found(NamedTuple):
    """A packing and its value, and a value that no packing beats.

    A search for at least some value that finds nothing has no counts, and one less as its value.
    """

    counts: list[int] | None
    value: int
    upper: int


@dataclass(frozen=True)
class Problem:
    """Kinds of equal items that each fit, by falling density and then by falling weight."""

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
        """Merge equal items into kinds, and leave out those that are too heavy."""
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
        """Drop the items that do not fit beside all those that are as light and worth as much.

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
        """Turn a packing of kinds into one of the input. Equal items go in order of arrival."""
        taken = [0] * len(counts)
        for wanted, places in zip(packing, self.members, strict=True):
            for place in places:
                taken[place] = min(wanted, counts[place])
                wanted -= taken[place]
        return taken


def branch(problem: Problem, at_least: int, max_nodes: int, upper: int | None = None) -> Found:
    """Find the best packing worth `at_least` or more, within `max_nodes`. None beats `upper`.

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


class _Change(NamedTuple):
    """Add `copies` items of a kind, or if that is negative, remove them."""

    kind: int
    copies: int
    weight: int
    value: int


def _greedy(problem: Problem) -> tuple[list[int], int]:
    """Return the packing that stops at the first item that does not fit, and that item's kind."""
    room, packing = problem.capacity, [0] * len(problem.counts)
    for kind, (weight, count) in enumerate(zip(problem.weights, problem.counts, strict=True)):
        packing[kind] = min(count, room // weight)
        room -= packing[kind] * weight
        if packing[kind] < count:
            return packing, kind
    return packing, len(packing) - 1


def _changes(problem: Problem, kinds: range, spare: list[int], sign: int) -> Iterator[_Change]:
    """Yield bundles of 1, 2, 4, ... items, which can make any number up to the spare ones."""
    for kind in kinds:
        left, size = spare[kind], 1
        while left:
            count = sign * min(size, left)
            yield _Change(kind, count, count * problem.weights[kind], count * problem.values[kind])
            left, size = left - abs(count), 2 * size


def _bounds(room: Integers, value: Integers, price: _Change | None) -> Integers:
    """Bound each state's value, by filling its room or shedding its excess at `price`'s density."""
    if price is None:
        return value
    if value.dtype == object:
        traded: Integers = room * abs(price.value) // abs(price.weight)
    else:
        rough = room * (price.value / price.weight)
        rough += np.abs(rough) * MARGIN
        traded = np.floor(np.clip(rough, -(2.0**61), 2.0**61)).astype(np.int64)
    return value + traded


def explore(problem: Problem, at_least: int, width: int, proceed: Callable[[int], bool]) -> Found:
    """Find the best packing worth `at_least` or more, with at most `width` states at a time.

    Past that width the least promising states are dropped, and `upper` covers what they might
    have become. So it does when proceed(number of states), asked before each step, says no.
    """
    packing, cut = _greedy(problem)
    spare = [count - packed for count, packed in zip(problem.counts, packing, strict=True)]
    adds = list(_changes(problem, range(cut, len(packing)), spare, 1))
    drops = list(_changes(problem, range(cut, -1, -1), packing, -1))
    changes = [c for pair in zip_longest(adds, drops) for c in pair if c is not None]
    base_room = problem.capacity - sum(n * w for n, w in zip(packing, problem.weights, strict=True))
    base = sum(n * v for n, v in zip(packing, problem.values, strict=True))
    unit = math.gcd(*problem.values) or 1
    if not adds:
        return Found(packing if base >= at_least else None, *[max(base, at_least - 1)] * 2)

    size = problem.capacity + sum(abs(c.weight) + abs(c.value) for c in changes)
    dtype = np.int64 if max(size, abs(at_least)) < 2**60 else object
    if dtype is object:
        width = max(1, min(width, 2**26 // (size.bit_length() + 200)))
    # States by falling room and so by rising value, both counted from the greedy packing.
    room, value = np.array([base_room], dtype), np.zeros(1, dtype)
    history = np.zeros(1, np.int64)
    steps: list[_Change] = []
    checkpoints: list[Integers] = []
    best, best_history = (0, (0, 0)) if base >= at_least else (at_least - 1 - base, None)
    pivot_value, pivot_weight = problem.values[cut], problem.weights[cut]
    lost = root = base_room * pivot_value // pivot_weight
    dropped, stored, steps_left = best, 0, len(changes)
    added = removed = 0
    removable = problem.capacity - base_room

    for change in changes:
        if not (steps_left and stored < _MAX_HISTORIES and proceed(len(room))):
            break
        if change.copies > 0:
            added += 1
        else:
            removed, removable = removed + 1, removable + change.weight
        goal = best + unit - best % unit
        loss = change.weight * pivot_value - change.value * pivot_weight
        if base_room * pivot_value - loss < goal * pivot_weight:
            continue

        if steps and len(steps) % _CHOICES == 0:
            checkpoints.append(history)
            history, stored = np.arange(len(room)) << _CHOICES, stored + len(room)
        room = np.concatenate((room, room - change.weight))
        value = np.concatenate((value, value + change.value))
        history = np.concatenate((history, history | 1 << len(steps) % _CHOICES))
        steps.append(change)
        order = _undominated(room, value)
        room, value, history = room[order], value[order], history[order]

        fitting = int(np.count_nonzero(room >= 0))
        if fitting and value[fitting - 1] > best:
            best, best_history = int(value[fitting - 1]), (len(steps), int(history[fitting - 1]))
        hopeful = int(np.count_nonzero(room >= -removable))
        under, over = slice(fitting), slice(fitting, hopeful)
        bounds = np.concatenate(
            (
                _bounds(room[under], value[under], adds[added] if added < len(adds) else None),
                _bounds(room[over], value[over], drops[removed] if removed < len(drops) else None),
            )
        )
        kept = np.flatnonzero(bounds >= best + unit - best % unit)
        lost = min(root, int(bounds.max(initial=best)))
        if len(kept) > width:
            kept = kept[np.lexsort((np.abs(room[kept]), -bounds[kept]))]
            dropped, kept = max(dropped, int(bounds[kept[width]])), np.sort(kept[:width])
            steps_left = min(steps_left, _STEPS_AFTER_OVERFLOW)
        room, value, history = room[kept], value[kept], history[kept]
        steps_left -= 1
        if not len(kept) or root - root % unit <= best:
            lost = best
            break
    else:
        lost = best

    upper = min(root, max(lost, dropped))
    upper = base + max(best, upper - upper % unit)
    if best_history is None:
        return Found(None, base + best, upper)
    for change in _chosen(steps, checkpoints, *best_history):
        packing[change.kind] += change.copies
    return Found(packing, base + best, upper)


def _undominated(room: Integers, value: Integers) -> Integers:
    """Return, by falling room, the states worth more than every other with as much room."""
    order: Integers = np.argsort(-room, kind="stable")
    worth = value[order]
    rises = np.ones(len(order), dtype=bool)
    rises[1:] = worth[1:] > np.maximum.accumulate(worth)[:-1]
    order = order[rises]
    left = room[order]
    return np.compress(np.append(left[1:] != left[:-1], True), order)


def _chosen(
    steps: list[_Change], checkpoints: list[Integers], length: int, history: int
) -> Iterator[_Change]:
    """Yield the changes that made the state which had this history after `length` steps."""
    for step in reversed(range(length)):
        if history >> step % _CHOICES & 1:
            yield steps[step]
        if step and step % _CHOICES == 0:
            history = int(checkpoints[step // _CHOICES - 1][history >> _CHOICES])
