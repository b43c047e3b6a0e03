"""The true competitive ratio of a price curve at a given largest weight, between two bounds.

Let a run pay V, counting each accepted item at the price that it met, and let P be the highest
price met, cut to [L, U]. What an accepted item is worth beyond that adds as much to ALG as to
OPT, so it cannot raise the ratio. With K = ⌈1/ε⌉, a run ends in one of three ways.

flood    Whatever is refused is refused for its price, so OPT/ALG ≤ P/V. If no price above L was
         met, nothing was refused.
squeeze  It ends in (1 - ε, 1 - 1/K]. At most K - 1 of the items that did not fit go into one
         packing. They weigh B ≤ (K - 1)ε, so OPT/ALG ≤ (B·U + (1 - B)·P)/V.
block    It ends beyond 1 - 1/K, and OPT/ALG ≤ U/V.

V includes the salvage of the capacity that is left. Salvage is at most L, so it does not raise
these bounds on OPT.

The least V on the way to each utilization is a shortest path: an item of weight w ≤ ε, sold at z,
costs w·max(L, price(z)). `_cheapest_paths` finds real paths along the grid, which give the lower
end. `_least_to` and `_least_from` bound all paths from below, on the grid or off it, which gives
the upper end. Values are in units of L times one tick, and `reach` is ε in ticks.

With salvage, an empty knapsack is already worth `grid.idle`, and an item adds only what it pays
beyond the salvage. That is never negative, so the same arguments hold.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby, pairwise

import numpy as np

from adversaries.curve.grid import TICKS, PriceGrid, Ticks, checked_weight
from adversaries.families import cheapest_accepted, dearest_refused, fill
from adversaries.judge.measures import judged_ratio
from adversaries.setting import Setting
from algorithms.engine.columns import Floats
from algorithms.instance import Batch, Instance
from algorithms.model import check_range
from algorithms.optimum import Ratio
from algorithms.rationals import Number, to_digits
from algorithms.threshold import Threshold
from algorithms.user.clock import time_limit

_MOST_NODES = 30_000
_MOST_ROUNDS = 40
REFINING = 0.5
"""The share of the time left that refining a grid may take. The rest is for its witness."""
# The bound is made of sums, products and quotients of positive floats, and of exact differences
# of ticks. Each node adds at most four roundings of 2**-53, so this covers a million nodes.
ROUNDING = 1 + 1e-9


@dataclass(frozen=True)
class CurveRatio:
    """The ratio is between `lower` and `upper`, and `instance` shows the lower end."""

    lower: Ratio
    upper: Ratio
    instance: Instance


@dataclass(frozen=True)
class Endgame:
    """Where the three endings of a run begin, at one largest weight. See the module's text."""

    weight: Fraction

    @property
    def count(self) -> int:
        """K, the fewest items that fill the knapsack."""
        return math.ceil(1 / self.weight)

    @property
    def bulk(self) -> Fraction:
        """The most that K - 1 items weigh."""
        return (self.count - 1) * self.weight

    @property
    def squeeze(self) -> int:
        """The last tick at which every item fits."""
        return math.floor((1 - self.weight) * TICKS)

    @property
    def block(self) -> int:
        """The last tick at which an item of weight 1/K fits."""
        return TICKS * (self.count - 1) // self.count

    @property
    def can_squeeze(self) -> bool:
        """Whether a squeeze is possible, which it is unless ε is 1/K."""
        return self.count * self.weight != 1

    def squeezed(self, theta: float, prices: Floats) -> Floats:
        """Return OPT after a squeeze, in units of L."""
        return float(self.bulk) * theta + float(1 - self.bulk) * prices


def curve_ratio(
    algorithm: Threshold, max_weight: Number, *, gap: float = 0.004, salvage: Fraction = Fraction(0)
) -> CurveRatio:
    """Bracket the competitive ratio, refining until the ends are within `gap` of each other.

    The upper end is rigorous if `algorithm.shape_is_known`. Otherwise it assumes that the price
    is monotone between neighbouring samples. An unbounded ratio has an infinite upper end.
    """
    check_range(algorithm.lower, algorithm.upper)
    game = Endgame(checked_weight(max_weight))
    spare = math.floor((1 - game.bulk) * TICKS)
    wanted = (game.squeeze, game.squeeze + 1, game.block, game.block + 1, spare)
    grid, tolerance = PriceGrid.of(algorithm, wanted, salvage), gap
    most_nodes = min(_MOST_NODES, algorithm.allowance)
    with np.errstate(divide="ignore", invalid="ignore"), time_limit(share=REFINING):
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            bounds = _upper_bounds(grid, game)
            paths = _cheapest_paths(grid, math.floor(game.weight * TICKS))
            plan = max(_plans(grid, game, paths, bounds), key=lambda plan: plan.estimate)
            contested = bounds.overall > plan.estimate * (1 + gap)
            if not contested.any() or not rounds_left or len(grid.ticks) > most_nodes:
                break
            if bounds.squeezes.max() > plan.estimate * (1 + gap):
                contested[grid.index(game.squeeze)] = True
            blur = grid.coarseness(contested, bounds.least, paths.cost + grid.idle)
            if not blur.any():
                break
            grid, tolerance = grid.refined(blur, tolerance, most_nodes)
    instance = _instance(grid, plan, game)
    setting = Setting(algorithm.lower, algorithm.upper, game.weight, salvage=salvage)
    lower = judged_ratio(algorithm, instance, setting)
    return CurveRatio(lower, upper_end(float(bounds.overall.max())), instance)


def upper_end(bound: float) -> Ratio:
    """Round a bound that was summed in floats up to a short number that certainly holds."""
    upper = max(bound, 1) * ROUNDING
    return to_digits(Fraction(upper), 7, up=True) if upper < math.inf else math.inf


def _horizons(grid: PriceGrid, reach: int) -> list[int]:
    """Return, for each cell, one past the first node that no item sold in the cell can pass."""
    ends: list[int] = (np.searchsorted(grid.ticks, grid.ticks[1:] + reach) + 1).tolist()
    return ends


def _least_to(grid: PriceGrid, reach: int) -> Floats:
    """Return W at each node, such that a run that reaches z has earned W(z) or more.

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
class _CostToGo:
    """What a run must still earn to reach a goal.

    `nodes` is from each node. `low` and `high` are from the end of each cell, if the item that
    leaves the cell pays the cell's lowest or its highest price.
    """

    nodes: Floats
    low: Floats
    high: Floats


def _least_from(grid: PriceGrid, reach: int, goal: int) -> _CostToGo:
    """Bound what a run earns from each node on to the goal. This mirrors `_least_to`."""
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
    return _CostToGo(nodes, low, high)


@dataclass(frozen=True)
class _Paths:
    """The cheapest paths along the grid from one node. Where there is none, the cost is inf.

    The cost is what the path adds, without `grid.idle`.
    """

    start: int
    cost: Floats
    previous: Ticks

    def to(self, node: int) -> list[int]:
        """Return the nodes of the cheapest path to this one."""
        nodes = [node]
        while nodes[-1] != self.start:
            nodes.append(int(self.previous[nodes[-1]]))
        return nodes[::-1]


def _cheapest_paths(grid: PriceGrid, reach: int, start: int = 0) -> _Paths:
    """Find the paths. A step is one item, or several at the highest price of a wider cell."""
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
    return _Paths(start, cost, previous)


@dataclass(frozen=True)
class _Plan:
    """A path along the grid, the node on it at which the flood comes, and how the run ends."""

    estimate: float
    nodes: list[int]
    flood_at: int
    ending: str


@dataclass(frozen=True)
class _CellBounds:
    """For each cell, bounds on the runs that meet their highest price in it."""

    overall: Floats
    squeezes: Floats
    least: Floats
    onward: Floats


def _upper_bounds(grid: PriceGrid, game: Endgame) -> _CellBounds:
    """Bound OPT/ALG for each cell, over the three endings."""
    theta, reach = float(grid.algorithm.theta), math.ceil(game.weight * TICKS)
    least, prices = _least_to(grid, reach), np.minimum(grid.cell_high, theta)
    before = np.minimum(least[:-1], least[1:])
    bounds = np.where(grid.cell_high > 1, prices * TICKS / before, 1)
    block = grid.index(game.block)
    bounds[block] = max(bounds[block], theta * TICKS / least[block])
    if not game.can_squeeze:
        return _CellBounds(bounds, np.zeros(len(bounds)), least, np.zeros(len(least)))
    goal = grid.index(game.squeeze)
    onward, best = _least_from(grid, reach, goal), game.squeezed(theta, prices)
    # In a rising cell, the item that leaves it pays P or more. OPT is linear in P and the cost
    # is concave, so their quotient is greatest at one end of the cell's prices.
    cheapest = game.squeezed(theta, grid.cell_low) / (before + onward.low)
    paying = np.maximum(cheapest, best / (before + onward.high))
    squeezes = np.where(grid.rising, paying, best / (before + onward.low))
    squeezes = np.minimum(squeezes, best / least[goal]) * TICKS
    return _CellBounds(np.maximum(bounds, squeezes), squeezes, least, onward.nodes)


def _plans(grid: PriceGrid, game: Endgame, paths: _Paths, bounds: _CellBounds) -> list[_Plan]:
    """Return the most promising run for each ending."""
    theta, cost = float(grid.algorithm.theta), paths.cost + grid.idle
    prices, dear = np.minimum(grid.high, theta), grid.high > 1
    floods = np.where(dear, prices * TICKS / cost, 0)
    best, block = int(floods.argmax()), grid.index(game.block + 1)
    plans = [
        _Plan(floods[best], paths.to(best), best, "flood"),
        _Plan(theta * TICKS / cost[block], paths.to(block), block, "block"),
    ]
    if bounds.squeezes.max() > max(plan.estimate for plan in plans):
        goal, values = grid.index(game.squeeze + 1), game.squeezed(theta, prices) * TICKS
        hopes = np.where(dear, values / (cost + bounds.onward), 0)
        peaks = [int(hopes.argmax()), goal + int(hopes[goal:].argmax())]
        # Where no price exceeds L there is no flood, and OPT fills up with the first items sold.
        spare = grid.index(math.floor((1 - game.bulk) * TICKS))
        for via in sorted({spare, *(peak for peak in peaks if dear[peak])}):
            nodes, paid = paths.to(via), cost[via]
            if via < goal:
                onward = _cheapest_paths(grid, math.floor(game.weight * TICKS), via)
                nodes, paid = nodes + onward.to(goal)[1:], paid + onward.cost[goal]
            plans.append(_Plan(values[via] / paid, nodes, via, "squeeze"))
    return plans


def sell(
    grid: PriceGrid, nodes: list[int], weight: Fraction, *, throughout: bool = False
) -> list[Batch]:
    """Return the items that follow a path, in few batches.

    With `throughout`, an item meets the price all along its weight, and not just at its start.
    """
    algorithm, batches = grid.algorithm, []

    def density(step: tuple[int, int]) -> Fraction:
        i, j = step
        wide = throughout or grid.z(j) - grid.z(i) > weight
        dearest = j if wide and grid.high[j] > grid.high[i] else i
        return cheapest_accepted(algorithm, grid.z(dearest))

    for price, group in groupby(pairwise(nodes), density):
        steps = [(grid.z(i), grid.z(j)) for i, j in group]
        start = steps[0][0]
        # The last item may have to start just where it does, at the edge of a jump.
        for kept in range(min(2, len(steps) - 1)):
            end = steps[-1 - kept][1]
            (whole,) = fill(price, end - start, weight).batches
            if algorithm.takes(whole, start) == whole.count:
                steps = [(start, end), *steps[len(steps) - kept :]]
                break
        batches += [fill(price, end - z, weight).batches[0] for z, end in steps]
    return batches


def _instance(grid: PriceGrid, plan: _Plan, game: Endgame) -> Instance:
    """Return the instance that carries out a plan."""
    algorithm, cut = grid.algorithm, plan.nodes.index(plan.flood_at)
    batches = sell(grid, plan.nodes[: cut + 1], game.weight)
    if plan.ending == "block":
        return Instance(batches) + fill(algorithm.upper, Fraction(1), game.weight)
    if grid.high[plan.flood_at] > 1:
        total = 1 - game.bulk if plan.ending == "squeeze" else Fraction(1)
        density = dearest_refused(algorithm, grid.z(plan.flood_at))
        batches += fill(density, total, game.weight).batches
    if plan.ending == "squeeze":
        batches += sell(grid, plan.nodes[cut:], game.weight)
        batches.append(Batch(algorithm.upper, game.weight, game.count - 1))
    return Instance(batches)
