"""The least value that a price curve can be made to earn on its way to each utilization.

It is a shortest path: an item of weight w ≤ ε, sold at z, costs w·max(L, price(z)). `route`
finds real paths along the grid. `least_to` and `least_from` bound all paths from below, on the
grid or off it. Values are in units of L times one tick.

With salvage, an empty knapsack is already worth `grid.idle`, and an item adds only what it pays
beyond the salvage. That is never negative, so the same arguments hold.
"""

from dataclasses import dataclass

import numpy as np

from adversaries.curve.grid import PriceGrid, Ticks
from algorithms.shape import Floats


def _horizons(grid: PriceGrid, reach: int) -> list[int]:
    """For each cell, one past the first node that no item sold in the cell can pass."""
    ends: list[int] = (np.searchsorted(grid.ticks, grid.ticks[1:] + reach) + 1).tolist()
    return ends


def least_to(grid: PriceGrid, reach: int) -> Floats:
    """W at each node, such that a run that reaches z has earned W(z) or more.

    W is linear between nodes. Take a cell in which a unit of weight adds c or more. Then
    W(t) - c·t falls across the cell, and stays at or under its value at the cell's end as far as
    an item can reach. So W(z + w) ≤ W(z) + c·w for every item sold there, and the sum over a
    run's items is the claim.
    """
    z = grid.ticks.astype(np.float64)
    least = np.full(len(z), np.inf)
    least[0] = grid.idle
    cells = zip((grid.cell_low - grid.salvage).tolist(), _horizons(grid, reach), strict=True)
    for i, (price, end) in enumerate(cells):
        here = least[i + 1] = min(least[i + 1], least[i] + (z[i + 1] - z[i]) * price)
        ahead = least[i + 2 : end]
        np.minimum(ahead, here + (z[i + 2 : end] - z[i + 1]) * price, out=ahead)
    return least


@dataclass(frozen=True)
class Onward:
    """What a run must still earn to reach a goal.

    `nodes` is from each node. `low` and `high` are from the end of each cell, if the item that
    leaves the cell pays the cell's lowest or its highest price.
    """

    nodes: Floats
    low: Floats
    high: Floats


def least_from(grid: PriceGrid, reach: int, goal: int) -> Onward:
    """The mirror of `least_to`, from the goal backward."""
    z, ends = grid.ticks.astype(np.float64), _horizons(grid, reach)
    highs = np.minimum(grid.cell_high, float(grid.algorithm.theta)) - grid.salvage
    least, nodes = np.zeros(len(z)), np.zeros(len(z))
    low, high = np.zeros(len(z) - 1), np.zeros(len(z) - 1)
    for i in reversed(range(goal)):
        price, span = grid.cell_low[i] - grid.salvage, slice(i + 1, ends[i])
        lengths = z[span] - z[i + 1]
        high[i] = (least[span] + lengths * highs[i]).min()
        low[i] = least[i + 1] = (least[span] + lengths * price).min()
        nodes[i] = least[i] = low[i] + (z[i + 1] - z[i]) * price
    return Onward(nodes, low, high)


@dataclass(frozen=True)
class Routes:
    """The cheapest paths along the grid from one node. Where there is none, the cost is inf.

    The cost is what the path adds, without `grid.idle`.
    """

    start: int
    cost: Floats
    previous: Ticks

    def to(self, node: int) -> list[int]:
        nodes = [node]
        while nodes[-1] != self.start:
            nodes.append(int(self.previous[nodes[-1]]))
        return nodes[::-1]


def route(grid: PriceGrid, reach: int, start: int = 0) -> Routes:
    """A step is one item, or several at the cell's highest price if the cell is wider than one."""
    z, high = grid.ticks.astype(np.float64), grid.high - grid.salvage
    cost, previous = np.full(len(z), np.inf), np.arange(len(z), dtype=np.int64) - 1
    cost[start] = 0
    firsts = np.searchsorted(grid.ticks, grid.ticks - reach).clip(start).tolist()
    for j in range(start + 1, len(z)):
        first = firsts[j]
        if first == j:
            cost[j] = cost[j - 1] + (z[j] - z[j - 1]) * (grid.cell_high[j - 1] - grid.salvage)
        else:
            offers = cost[first:j] + (z[j] - z[first:j]) * high[first:j]
            best = offers.argmin()
            cost[j], previous[j] = offers[best], first + best
    return Routes(start, cost, previous)
