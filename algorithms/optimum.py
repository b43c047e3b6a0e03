"""The offline optimum of an instance, in exact arithmetic."""

import math
from dataclasses import dataclass
from fractions import Fraction

from algorithms.instance import Instance

Ratio = Fraction | float
"""A fraction, or math.inf."""


@dataclass(frozen=True)
class Optimum:
    """`packing` takes packing[i] items of batch i and is worth `lower`; none beats `upper`."""

    lower: Fraction
    upper: Fraction
    packing: tuple[int, ...]

    @property
    def exact(self) -> bool:
        return self.lower == self.upper


def ratio(best: Fraction, earned: Fraction) -> Ratio:
    """OPT/ALG: 1 when there was nothing to earn, and infinite when something was but ALG is 0."""
    if best == 0:
        return Fraction(1)
    return best / earned if earned else math.inf


def fractional_optimum(instance: Instance) -> Fraction:
    """The optimum when items may be cut, which is an upper bound on the true one."""
    room, value = Fraction(1), Fraction(0)
    for batch in sorted(instance.batches, key=lambda batch: -batch.density):
        if batch.weight <= 1:
            packed = min(room, batch.count * batch.weight)
            room, value = room - packed, value + packed * batch.density
    return value


def optimum(instance: Instance, *, max_nodes: int = 200_000) -> Optimum:
    """The best packing by branch and bound, or a bracket when the nodes run out."""
    order = sorted(range(len(instance.batches)), key=lambda i: -instance.batches[i].density)
    batches = [instance.batches[i] for i in order]

    def relaxed(depth: int, room: Fraction) -> Fraction:
        value = Fraction(0)
        for batch in batches[depth:]:
            packed = min(room, batch.count * batch.weight)
            room, value = room - packed, value + packed * batch.density
            if not room:
                break
        return value

    def most(depth: int, room: Fraction) -> int:
        return min(batches[depth].count, room // batches[depth].weight)

    best, best_counts = Fraction(0), [0] * len(batches)
    stack = [([most(0, Fraction(1))], Fraction(1), Fraction(0))] if batches else []
    while stack and max_nodes:
        max_nodes -= 1
        counts, room, value = stack.pop()
        batch, depth = batches[len(counts) - 1], len(counts)
        left, worth = room - counts[-1] * batch.weight, value + counts[-1] * batch.value
        if worth + relaxed(depth, left) <= best:
            continue
        if worth > best:
            best, best_counts = worth, counts + [0] * (len(batches) - depth)
        if counts[-1]:
            stack.append(([*counts[:-1], counts[-1] - 1], room, value))
        if depth < len(batches):
            stack.append(([*counts, most(depth, left)], left, worth))
    packing = tuple(count for _, count in sorted(zip(order, best_counts, strict=True)))
    return Optimum(best, fractional_optimum(instance) if stack else best, packing)
