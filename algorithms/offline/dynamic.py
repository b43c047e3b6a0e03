"""Dynamic programming for the knapsack problem, outward from the greedy packing.

This follows Pisinger's minknap (Operations Research 45, 1997). A state is the greedy packing
with some changes. Changes are tried in turn, starting next to the first item that did not fit;
a state survives while no lighter one is worth as much and its bound beats the best packing.
"""

import math
from collections.abc import Callable, Iterator
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from algorithms.engine.columns import MARGIN, Integers
from algorithms.offline.branching import Found, Problem

# A state's trail holds its last 32 choices, and above them its place at the checkpoint before.
_CHOICES = 32
_STEPS_AFTER_OVERFLOW = 400
_MAX_TRAILS = 1 << 24


class _Change(NamedTuple):
    """Add `copies` items of a kind, or if that is negative, remove them."""

    kind: int
    copies: int
    weight: int
    value: int


def _greedy(problem: Problem) -> tuple[list[int], int]:
    """The packing that stops at the first item that does not fit, and that item's kind."""
    room, packing = problem.capacity, [0] * len(problem.counts)
    for kind, (weight, count) in enumerate(zip(problem.weights, problem.counts, strict=True)):
        packing[kind] = min(count, room // weight)
        room -= packing[kind] * weight
        if packing[kind] < count:
            return packing, kind
    return packing, len(packing) - 1


def _changes(problem: Problem, kinds: range, spare: list[int], sign: int) -> Iterator[_Change]:
    """Bundles of 1, 2, 4, ... items, from which any number up to the spare ones can be made."""
    for kind in kinds:
        left, size = spare[kind], 1
        while left:
            count = sign * min(size, left)
            yield _Change(kind, count, count * problem.weights[kind], count * problem.values[kind])
            left, size = left - abs(count), 2 * size


def _bounds(room: Integers, value: Integers, price: _Change | None) -> Integers:
    """At least the value of states whose room, or lack of it, is traded at a change's density."""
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
    """The best packing worth `at_least` or more, with at most `width` states at a time.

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
    trail = np.zeros(1, np.int64)
    steps: list[_Change] = []
    checkpoints: list[Integers] = []
    best, best_trail = (0, (0, 0)) if base >= at_least else (at_least - 1 - base, None)
    pivot_value, pivot_weight = problem.values[cut], problem.weights[cut]
    lost = root = base_room * pivot_value // pivot_weight
    dropped, stored, steps_left = best, 0, len(changes)
    added = removed = 0
    removable = problem.capacity - base_room

    for change in changes:
        if not (steps_left and stored < _MAX_TRAILS and proceed(len(room))):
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
            checkpoints.append(trail)
            trail, stored = np.arange(len(room)) << _CHOICES, stored + len(room)
        room = np.concatenate((room, room - change.weight))
        value = np.concatenate((value, value + change.value))
        trail = np.concatenate((trail, trail | 1 << len(steps) % _CHOICES))
        steps.append(change)
        order = _undominated(room, value)
        room, value, trail = room[order], value[order], trail[order]

        fitting = int(np.count_nonzero(room >= 0))
        if fitting and value[fitting - 1] > best:
            best, best_trail = int(value[fitting - 1]), (len(steps), int(trail[fitting - 1]))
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
        room, value, trail = room[kept], value[kept], trail[kept]
        steps_left -= 1
        if not len(kept) or root - root % unit <= best:
            lost = best
            break
    else:
        lost = best

    upper = min(root, max(lost, dropped))
    upper = base + max(best, upper - upper % unit)
    if best_trail is None:
        return Found(None, base + best, upper)
    for change in _chosen(steps, checkpoints, *best_trail):
        packing[change.kind] += change.copies
    return Found(packing, base + best, upper)


def _undominated(room: Integers, value: Integers) -> Integers:
    """By falling room, the states that are worth more than every other with as much room."""
    order: Integers = np.argsort(-room, kind="stable")
    worth = value[order]
    rises = np.ones(len(order), dtype=bool)
    rises[1:] = worth[1:] > np.maximum.accumulate(worth)[:-1]
    order = order[rises]
    left = room[order]
    return np.compress(np.append(left[1:] != left[:-1], True), order)


def _chosen(
    steps: list[_Change], checkpoints: list[Integers], length: int, trail: int
) -> Iterator[_Change]:
    """The changes that made the state which had this trail after `length` steps."""
    for step in reversed(range(length)):
        if trail >> step % _CHOICES & 1:
            yield steps[step]
        if step and step % _CHOICES == 0:
            trail = int(checkpoints[step // _CHOICES - 1][trail >> _CHOICES])
