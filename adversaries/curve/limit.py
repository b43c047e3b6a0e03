"""A price curve in the limit of small weights: its ratio, bracketed or quickly estimated.

Let ψ be the price cut to [L, U], and Y(z) = ∫₀ᶻ ψ + salvage·(1 - z), the least that a run which
ends at z is worth. The limit is the greatest of

flood  ψ(z)/Y(z), over the z at which the price is above L: sell up to z at the price, then show
       items just under it; and
block  U/Y(1): fill the knapsack at the price, then show items of density U.

Y never falls, so a run gains nothing by going on past its highest price. For the same reason it
does not matter that no run passes a stretch priced above U: where that begins, U/Y is already
more than all that follows. Fractional decisions have this ratio at every weight.

`limit_terms` is that formula. `limit_ratio` gives it bounds on each cell of a fine grid, and so
brackets the limit. `estimate_ratio` gives it interpolated prices on a coarse grid, which is far
cheaper for the same digits, and which nothing trusts.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from adversaries.curve.grid import TICKS, PriceGrid
from adversaries.curve.worst_case import REFINING, ROUNDING, CurveRatio, sell, upper_end
from adversaries.families import dearest_refused, fill
from adversaries.judge.measures import proven_ratio, run_value
from adversaries.setting import Setting
from algorithms.engine.columns import Floats
from algorithms.instance import Batch, Instance
from algorithms.model import Run, check_range
from algorithms.optimum import Ratio, ratio
from algorithms.rationals import to_digits
from algorithms.threshold import Threshold
from algorithms.user.clock import time_limit
from algorithms.user.wrappers import LAST_Z, NOISE, Curve

UNBOUNDED = 1e30
"""The estimate of a ratio that has no bound."""
_MOST_ROUNDS = 60
_MOST_COARSE_NODES, _MOST_COARSE_ROUNDS = 4_000, 16
_COARSE_START = np.unique([*np.linspace(0, 1, 48), 1e-9, 1e-6, 1e-4, 3e-3, 1 - 3e-3, 1 - 1e-5])
_CUTS = np.arange(1, 6) / 6
_Flags = NDArray[np.bool_]


def tiny_weight(algorithm: Threshold) -> Fraction:
    """Return the weight of the items in a witness about the limit.

    A curve that may fall is run one item at a time, so its items cannot be as light.
    """
    return Fraction(1, 10**9 if algorithm.non_decreasing else algorithm.allowance)


def _limit_of_steps(algorithm: Threshold, salvage: Fraction) -> Ratio:
    """Return the exact limit of a declared step price, and infinity for any other curve."""
    if (steps := algorithm.known.steps) is None:
        return math.inf
    lower, upper, worth, floods = algorithm.lower, algorithm.upper, salvage, []
    ends = [*(z for z, _ in steps[1:]), Fraction(1)]
    for (z, price), end in zip(steps, ends, strict=True):
        if price > lower:
            floods.append(ratio(min(price, upper), worth))
        worth += (end - z) * (min(max(price, lower), upper) - salvage)
    return max([upper / worth, *floods])


def _worth(grid: PriceGrid, prices: Floats) -> Floats:
    """Return Y at each node, if each cell is sold at one price."""
    added = np.cumsum(np.diff(grid.ticks) * (prices - grid.salvage))
    worth: Floats = grid.idle + np.concatenate([[0], added])
    return worth


def limit_terms(prices: Floats, above_lower: _Flags, worth: Floats, upper: float) -> Floats:
    """Return the flood's ratio at each node, and in the last place the block's.

    `prices` and `worth` are ψ and Y, and the last node is z = 1. Where the price is not
    `above_lower`, there is no flood, and the term is 0.
    """
    floods = np.where(above_lower, prices / worth[: len(prices)], 0)
    return np.append(floods, upper / worth[-1])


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
    # A user's curve is not read in the last tick, so its price there may be anything up to U.
    unread = isinstance(algorithm, Curve)
    grid, tolerance = PriceGrid.of(algorithm, [TICKS - 1] * unread, salvage), gap
    theta, most_nodes = float(algorithm.theta), algorithm.allowance * 3 // 2
    proved = min(proved, _limit_of_steps(algorithm, salvage))
    with np.errstate(divide="ignore", invalid="ignore"), time_limit(share=REFINING):
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            high = np.append(grid.cell_high[:-1], max(grid.cell_high[-1], theta * unread))
            highest, least = np.minimum(high, theta), _worth(grid, grid.cell_low)
            terms = limit_terms(highest * TICKS, high > 1, least, theta * TICKS)
            # The block counts with the last cell.
            bounds = np.append(terms[:-2], terms[-2:].max()).clip(min=1)
            # A witness can enter a cell that ends above U only if the cell is a single tick.
            entered = (np.diff(grid.ticks) == 1) & (grid.high[:-1] < np.inf)
            cost = _worth(grid, np.where(entered, highest, high))
            floods = grid.points[:-1, 0] * TICKS
            reached = limit_terms(floods, grid.high[:-1] > 1, cost, theta * TICKS)
            # Of the nodes that are about as good as the best, the first has the shortest witness.
            node = int((reached >= reached.max() * (1 - gap / 1000)).argmax())
            contested = np.minimum(bounds, float(proved)) > reached[node] * (1 + gap)
            blur = grid.coarseness(contested, least, cost)
            if not blur.any() or not rounds_left or len(grid.ticks) > most_nodes:
                break
            grid, tolerance = grid.refined(blur, tolerance, most_nodes)
    full = node == len(grid.ticks) - 1
    last = algorithm.upper if full else dearest_refused(algorithm, grid.z(node))
    sold = sell(grid, list(range(node + 1)), weight, throughout=True)
    instance = Instance(sold) + fill(last, Fraction(1), weight)
    lower: Ratio = float(reached[node]) / ROUNDING
    if lower < math.inf:
        lower = max(to_digits(Fraction(lower), 10, up=False), Fraction(1))
    return CurveRatio(lower, min(upper_end(float(bounds.max())), proved), instance)


def coarser(instance: Instance, weight: Fraction) -> Iterator[tuple[Instance, Instance]]:
    """Yield an instance of `limit_ratio` on 1, 2, 4, ... stairs, as what is sold and the flood.

    Stairs are merged at their highest density, so the items are still accepted at any weight.
    """
    *sold, last = instance.batches
    used = list(accumulate((batch.count * batch.weight for batch in sold), initial=Fraction(0)))
    for stairs in (2**k for k in range(len(sold).bit_length())):
        cuts = {0, 1, *(len(sold) * k // stairs for k in range(1, stairs + 1))}
        merged: list[Batch] = []
        for start, end in pairwise(sorted(cuts) if stairs > 1 else (0, len(sold))):
            highest = max(batch.density for batch in sold[start:end])
            merged += fill(highest, used[end] - used[start], weight).batches
        yield Instance(merged), Instance([last])


def fewest_stairs(
    instance: Instance, weight: Fraction, setting: Setting, breaks: Callable[[Ratio], bool]
) -> Instance:
    """Return the coarsest form of an instance of `limit_ratio` whose ratio still breaks a claim."""
    for sold, last in coarser(instance, weight):
        paid = run_value(Run(sold, tuple(batch.count for batch in sold.batches)), setting)
        if breaks(proven_ratio(sold + last, paid, setting)):
            return sold + last
    return instance


def estimate_ratio(curve: Curve, salvage: float, tolerance: float) -> tuple[float, int]:
    """Estimate the ratio to about this share of itself. Also return the number of prices read."""
    theta, idle = float(curve.theta), salvage / curve.ends[0]

    def assess(nodes: Floats, prices: Floats) -> tuple[float, _Flags]:
        cut, widths = prices.clip(1, theta), np.diff(nodes)
        logs, dear = np.log(cut), prices > 1 + 1e3 * NOISE
        # Within a cell, the price is taken to be exponential.
        rise = np.diff(logs)
        sold = widths * cut[:-1] * np.where(np.abs(rise) > 1e-12, np.expm1(rise) / rise, 1)
        worth = np.append(0, np.cumsum(sold)) + idle * (1 - nodes)
        worth[-1] += (1 - LAST_Z) * (theta - cut[-1])
        terms = limit_terms(cut, dear, worth, theta)
        floods = terms[:-1].clip(1, UNBOUNDED)
        best = float(max(floods.max(), terms[-1]))
        highest = np.maximum(cut[1:], cut[:-1])
        contested = (dear[1:] | dear[:-1]) & (highest / worth[:-1] > best * (1 + tolerance))
        peaked = contested & (_bend(nodes, np.log(floods)) > 2 * tolerance)
        # A cell's error counts against the first run after it that comes near the worst.
        near = np.append(floods[1:-1] > 0.7 * best, True)
        stake = np.minimum.accumulate(np.where(near, worth[1:], np.inf)[::-1])[::-1]
        error = np.minimum(_bend(nodes, logs), 6) / 6 * highest * widths
        rough = error > tolerance * (sold + stake * widths + stake / 200)
        return best, (peaked | rough) & (best < UNBOUNDED)

    return _refine(curve, assess)


def estimate_window(curve: Curve, tolerance: float) -> tuple[float, int]:
    """Estimate the longest flat stretch to about this length. Also return the prices read."""
    theta = float(curve.theta)

    def assess(nodes: Floats, prices: Floats) -> tuple[float, _Flags]:
        shut = prices > theta * (1 + NOISE)
        shut |= np.logical_or.accumulate(shut & np.append(shut[1:], True))
        levels = np.where(shut, 2 * theta, prices.clip(1, theta))
        flat = np.abs(np.diff(levels)) <= NOISE * levels[1:]
        edges = np.flatnonzero(np.diff(np.concatenate([[0], flat, [0]])))
        longest = float(np.max(nodes[edges[1::2]] - nodes[edges[::2]], initial=0))
        beside = np.append(flat[1:], False) | np.append(False, flat[:-1])
        return longest, ~flat & beside & (np.diff(nodes) > tolerance / 2)

    return _refine(curve, assess)


def _refine(
    curve: Curve, assess: Callable[[Floats, Floats], tuple[float, _Flags]]
) -> tuple[float, int]:
    """Cut the cells that `assess` marks as too rough, until it marks none.

    `assess` gets the nodes and their prices as multiples of L, and also returns its estimate.
    """
    nodes, prices = _COARSE_START, np.array(curve.ask(_COARSE_START.tolist()))
    most_nodes = min(_MOST_COARSE_NODES, curve.allowance)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_COARSE_ROUNDS):
            estimate, rough = assess(nodes, prices / curve.ends[0])
            widths = np.diff(nodes)
            rough &= widths > 1e-14 * nodes[1:]
            if not rough.any() or len(nodes) + 2 * rough.sum() > most_nodes:
                break
            new = (nodes[:-1][rough, None] + widths[rough, None] * _CUTS).ravel()
            order = np.argsort(merged := np.concatenate([nodes, new]))
            nodes, prices = merged[order], np.concatenate([prices, curve.ask(new.tolist())])[order]
    return estimate, len(nodes)


def _bend(nodes: Floats, values: Floats) -> Floats:
    """Estimate, for each cell, how far the values may stray from a straight line in it."""
    widths = np.diff(nodes)
    turns = np.abs(np.diff(np.diff(values) / widths)) / (widths[1:] + widths[:-1])
    bend: Floats = np.fmax(np.append(turns, 0), np.append(0, turns)) * widths**2
    return bend
