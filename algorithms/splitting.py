"""A price curve that may take a share of an item: it buys until its price passes the density.

That point is irrational as a rule, so the run stops at the next multiple of STEP. For a price that
never falls, the utilization is then ahead of the true one by some e_k in [0, STEP] after batch k.
Summing by parts, the true value exceeds the run's by the sum of e_k·(d_{k+1} - d_k), where the
salvage follows the last density. STEP times the rises in density bounds that: the run's `slack`.
A price that also falls is taken to be monotone between its landmarks, with no finer feature.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from fractions import Fraction

from algorithms.instance import Instance
from algorithms.model import Run
from algorithms.reals import Real, compare
from algorithms.shape import prices_at
from algorithms.threshold import Threshold

STEP = Fraction(1, 2**46)

_Point = tuple[Fraction, Real]


def split_run(curve: Threshold, instance: Instance, marks: Sequence[Fraction]) -> Run:
    """The run of a curve whose price is monotone from each of the sorted marks to the next."""
    z = slack = Fraction(0)
    taken, parts, rounded, before = [], [], False, curve.upper
    for batch in instance.batches:
        curve.check_density(batch)
        if rounded and batch.density > before:
            slack += STEP * (batch.density - before)
        before, start, end = batch.density, z, min(Fraction(1), z + batch.count * batch.weight)
        if z < end:
            points = [z, *marks[bisect_right(marks, z) : bisect_left(marks, end)], end]
            read = list(zip(points, prices_at(curve, points), strict=True))
            dear = next((k for k, (_, p) in enumerate(read) if compare(p, before) > 0), None)
            if dear is None:
                z = end
            elif dear:
                z, rounded = _crossing(curve, before, read[dear - 1], read[dear]), True
        whole, part = divmod((z - start) / batch.weight, 1)
        taken.append(whole)
        parts.append(part)
    return Run(instance, tuple(taken), tuple(parts), slack)


def _crossing(curve: Threshold, density: Fraction, cheap: _Point, dear: _Point) -> Fraction:
    """The first multiple of STEP between two points at which the price is above the density.

    It is the dear point if there is none. Each round at least halves the range.
    """
    while (first := cheap[0] // STEP + 1) <= (last := math.ceil(dear[0] / STEP) - 1):
        guess = first + int((last - first + 1) * _part_way(cheap[1], density, dear[1]))
        places = {(first + last) // 2, guess - 1, guess, guess + 1}
        points = [k * STEP for k in sorted(places) if first <= k <= last]
        for point in zip(points, prices_at(curve, points), strict=True):
            if compare(point[1], density) > 0:
                dear = point
                break
            cheap = point
    return dear[0]


def _part_way(cheap: Real, density: Fraction, dear: Real) -> float:
    """Where the density would be reached if the price grew exponentially. Only a guess."""
    low, middle, high = (math.log(max(float(x), 1e-300)) for x in (cheap, density, dear))
    return (middle - low) / (high - low) if high > low else 0.5
