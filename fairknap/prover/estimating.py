"""Quick guesses at a curve's ratio and window in the limit, from few prices. Nothing trusts them.

The ratio is that of `adversaries.curve.limit`. Prices are multiples of L.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from algorithms.engine.columns import Floats
from algorithms.user.wrappers import NOISE, Curve

HUGE = 1e30
"""Stands for a ratio that has no bound."""
_START = np.unique([*np.linspace(0, 1, 48), 1e-9, 1e-6, 1e-4, 3e-3, 1 - 3e-3, 1 - 1e-5])
_PARTS = np.arange(1, 6) / 6
_MOST_ROUNDS, _MOST_NODES = 16, 4_000
_Cells = NDArray[np.bool_]
_Look = Callable[[Floats, Floats], tuple[float, _Cells]]


def _refined(curve: Curve, look: _Look) -> tuple[float, int]:
    """Cut the cells that `look` marks until it marks none. Gives its guess and the prices read."""
    nodes, prices = _START, np.array(curve.ask(_START.tolist()))
    with np.errstate(all="ignore"):
        for _ in range(_MOST_ROUNDS):
            guess, rough = look(nodes, prices / curve.ends[0])
            widths = np.diff(nodes)
            rough &= widths > 1e-14 * nodes[1:]
            if not rough.any() or len(nodes) + 2 * rough.sum() > _MOST_NODES:
                break
            new = (nodes[:-1][rough, None] + widths[rough, None] * _PARTS).ravel()
            order = np.argsort(merged := np.concatenate([nodes, new]))
            nodes, prices = merged[order], np.concatenate([prices, curve.ask(new.tolist())])[order]
    return guess, len(nodes)


def _bend(nodes: Floats, values: Floats) -> Floats:
    """For each cell, about how far the values may stray from a straight line in it."""
    widths = np.diff(nodes)
    turns = np.abs(np.diff(np.diff(values) / widths)) / (widths[1:] + widths[:-1])
    bend: Floats = np.fmax(np.append(turns, 0), np.append(0, turns)) * widths**2
    return bend


def guess_ratio(curve: Curve, salvage: float, tolerance: float) -> tuple[float, int]:
    """The ratio to about this share of itself, and the number of prices read."""
    theta, idle = float(curve.theta), salvage / curve.ends[0]

    def look(nodes: Floats, prices: Floats) -> tuple[float, _Cells]:
        cut, widths = prices.clip(1, theta), np.diff(nodes)
        logs, dear = np.log(cut), prices > 1 + 1e3 * NOISE
        rise = np.diff(logs)
        sold = widths * cut[:-1] * np.where(np.abs(rise) > 1e-12, np.expm1(rise) / rise, 1)
        worth = np.append(0, np.cumsum(sold)) + idle * (1 - nodes)
        floods = np.where(dear, cut / worth, 1).clip(1, HUGE)
        best = float(max(floods.max(), theta / worth[-1]))
        highest = np.maximum(cut[1:], cut[:-1])
        contested = (dear[1:] | dear[:-1]) & (highest / worth[:-1] > best * (1 + tolerance))
        peaked = contested & (_bend(nodes, np.log(floods)) > 2 * tolerance)
        # A cell's error counts against the first run after it that comes near the worst.
        near = np.append(floods[1:-1] > 0.7 * best, True)
        stake = np.minimum.accumulate(np.where(near, worth[1:], np.inf)[::-1])[::-1]
        error = np.minimum(_bend(nodes, logs), 6) / 6 * highest * widths
        rough = error > tolerance * (sold + stake * widths + stake / 200)
        return best, (peaked | rough) & (best < HUGE)

    return _refined(curve, look)


def guess_window(curve: Curve, tolerance: float) -> tuple[float, int]:
    """The longest flat stretch to about this length, and the number of prices read."""
    theta = float(curve.theta)

    def look(nodes: Floats, prices: Floats) -> tuple[float, _Cells]:
        shut = prices > theta * (1 + NOISE)
        shut |= np.logical_or.accumulate(shut & np.append(shut[1:], True))
        levels = np.where(shut, 2 * theta, prices.clip(1, theta))
        flat = np.abs(np.diff(levels)) <= NOISE * levels[1:]
        edges = np.flatnonzero(np.diff(np.concatenate([[0], flat, [0]])))
        longest = float(np.max(nodes[edges[1::2]] - nodes[edges[::2]], initial=0))
        beside = np.append(flat[1:], False) | np.append(False, flat[:-1])
        return longest, ~flat & beside & (np.diff(nodes) > tolerance / 2)

    return _refined(curve, look)
