"""A price curve's competitive ratio in the limit of small weights, between two bounds.

Let ψ be the price cut to [L, U], and Y(z) = ∫₀ᶻ ψ + salvage·(1 - z), the least that a run which
ends at z is worth. The limit is the greatest of

flood  ψ(z)/Y(z), over the z at which the price is above L: sell up to z at the price, then show
       items just under it; and
block  U/Y(1): fill the knapsack at the price, then show items of density U.

Y never falls, so a run gains nothing by going on past its highest price. For the same reason it
does not matter that no run passes a stretch priced above U: where that begins, U/Y is already
more than all that follows. Fractional decisions have this ratio at every weight.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

import numpy as np

from adversaries.curve.grid import TICKS, PriceGrid
from adversaries.curve.worst_case import ROUNDING, CurveRatio, sell, upper_end
from adversaries.families import dearest_refused, fill
from algorithms.engine.columns import Floats
from algorithms.instance import Instance
from algorithms.model import check_range
from algorithms.optimum import Ratio, ratio
from algorithms.policies import Constant
from algorithms.rationals import to_digits
from algorithms.table import PriceTable
from algorithms.threshold import Threshold

_MOST_NODES = 150_000
_MOST_ROUNDS = 60


def tiny_weight(algorithm: Threshold) -> Fraction:
    """The weight of the items in a witness about the limit. A curve that may fall reads each."""
    return Fraction(1, 10**9 if algorithm.non_decreasing else 10**5)


def _of_steps(algorithm: Threshold, salvage: Fraction) -> Ratio:
    """The limit itself for a table or a constant price, and infinity for any other curve."""
    if type(algorithm) is Constant:
        algorithm = PriceTable(
            algorithm.lower, algorithm.upper, ((Fraction(0), algorithm.threshold),)
        )
    if type(algorithm) is not PriceTable:
        return math.inf
    lower, upper, worth, floods = algorithm.lower, algorithm.upper, salvage, []
    ends = [*(z for z, _ in algorithm.prices[1:]), Fraction(1)]
    for (z, price), end in zip(algorithm.prices, ends, strict=True):
        if price > lower:
            floods.append(ratio(min(price, upper), worth))
        worth += (end - z) * (min(max(price, lower), upper) - salvage)
    return max([upper / worth, *floods])


def _worth(grid: PriceGrid, prices: Floats) -> Floats:
    """Y at each node, if each cell is sold at one price."""
    added = np.cumsum(np.diff(grid.ticks) * (prices - grid.salvage))
    worth: Floats = grid.idle + np.concatenate([[0], added])
    return worth


def limit_ratio(
    algorithm: Threshold,
    weight: Fraction,
    *,
    gap: float = 0.00095,
    salvage: Fraction = Fraction(0),
    proved: Ratio = math.inf,
) -> CurveRatio:
    """Bracket the limit, refining until the ends are within `gap` of each other.

    Both ends are bounds on the limit itself, as rigorous as those of `curve_ratio`. The instance
    has items of this weight or less, and is not run here. It pays each cell's highest price, so
    its ratio owes nothing to its weights. `proved` is an upper end that is known already.
    """
    check_range(algorithm.lower, algorithm.upper)
    grid, tolerance, theta = PriceGrid.of(algorithm, (), salvage), gap, float(algorithm.theta)
    proved = min(proved, _of_steps(algorithm, salvage))
    with np.errstate(divide="ignore", invalid="ignore"):
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            highest, least = np.minimum(grid.cell_high, theta), _worth(grid, grid.cell_low)
            bounds = np.where(grid.cell_high > 1, highest * TICKS / least[:-1], 1)
            bounds[-1] = max(bounds[-1], theta * TICKS / least[-1])
            # A witness can enter a cell that ends above U only if the cell is a single tick.
            entered = (np.diff(grid.ticks) == 1) & (grid.high[:-1] < np.inf)
            cost = _worth(grid, np.where(entered, highest, grid.cell_high))
            reached = np.where(grid.high > 1, grid.points[:, 0] * TICKS / cost, 0)
            reached[-1] = theta * TICKS / cost[-1]
            # Of the nodes that are about as good as the best, the first has the shortest witness.
            node = int((reached >= reached.max() * (1 - gap / 1000)).argmax())
            contested = np.minimum(bounds, float(proved)) > reached[node] * (1 + gap)
            blur = grid.coarseness(contested, least, cost)
            if not blur.any() or not rounds_left or len(grid.ticks) > _MOST_NODES:
                break
            grid, tolerance = grid.refined(blur, tolerance, _MOST_NODES)
    full = node == len(grid.ticks) - 1
    last = algorithm.upper if full else dearest_refused(algorithm, grid.z(node))
    sold = sell(grid, list(range(node + 1)), weight, throughout=True)
    instance = Instance(sold) + fill(last, Fraction(1), weight)
    lower: Ratio = float(reached[node]) / ROUNDING
    if lower < math.inf:
        lower = max(to_digits(Fraction(lower), 10, up=False), Fraction(1))
    return CurveRatio(lower, min(upper_end(float(bounds.max())), proved), instance)


def coarser(instance: Instance, weight: Fraction) -> Iterator[tuple[Instance, Instance]]:
    """An instance of `limit_ratio` on 1, 2, 4, ... stairs, as what is sold and the last batch.

    Stairs are merged at their highest density, so the items are still accepted at any weight.
    """
    *sold, last = instance.batches
    for stairs in (2**k for k in range(len(sold).bit_length())):
        cuts = {0, 1, *(len(sold) * k // stairs for k in range(1, stairs + 1))}
        merged = Instance()
        for start, end in pairwise(sorted(cuts) if stairs > 1 else (0, len(sold))):
            total = sum((b.count * b.weight for b in sold[start:end]), Fraction(0))
            merged += fill(max(b.density for b in sold[start:end]), total, weight)
        yield merged, Instance([last])
