"""The compiled loops. Each stops where floats cannot tell, and lets exact arithmetic decide.

Loading numba takes far longer than a small run, so the first few items go through the same loops
as plain Python.
"""

import hashlib
import math
from collections.abc import Callable
from contextlib import suppress
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from algorithms.engine.columns import MARGIN, Floats, Rows

PRICE_MARGIN = 2.0**-36
"""How far, relatively, a piece may be from the price: about 1.5e-11."""

NOT_FLAT = -1
BLOCK = 8
_STRIDE = 64
WEIGHT, VALUE, LIGHTEST, RANK = range(4)

INTERPRETED_ITEMS = 2_000
"""How many items, over all its calls, a loop is given before it is compiled."""

_Loop = TypeVar("_Loop", bound=Callable[..., object])
_STEPS: list[Callable[..., Any]] = []


class LazyLoop:
    """A loop that is compiled once it has seen enough items. Its first argument lists them."""

    def __init__(self, loop: Callable[..., Any]) -> None:
        self.plain, self.seen = loop, 0
        self.fast: Callable[..., Any] | None = None
        self.cached = True

    def __call__(self, *arguments: Any) -> Any:
        self.seen += len(arguments[0])
        if self.seen <= INTERPRETED_ITEMS:
            with np.errstate(all="ignore"):
                return self.plain(*arguments)
        if self.cached:
            # A cache may be unwritable, full or damaged. A loop that has not ended can start
            # again, so a fault that is not the cache's is raised below.
            with suppress(Exception):
                self.fast = self.fast or self._compile()
                return self.fast(*arguments)
            self.cached, self.fast = False, None
        self.fast = self.fast or self._compile()
        return self.fast(*arguments)

    def _compile(self) -> Any:
        import numba

        # A call would count references to each array, which costs more than the step.
        steps = {step.__name__: numba.njit(inline="always")(step) for step in _STEPS}
        loop = FunctionType(self.plain.__code__, globals() | steps)
        # numba builds constants in but watches only this file, so they go in the cache's name.
        names = {name for part in (self.plain, *_STEPS) for name in part.__code__.co_names}
        used = ((name, globals().get(name)) for name in sorted(names))
        constants = [(name, x) for name, x in used if isinstance(x, int | float | tuple)]
        loop.__qualname__ += "_" + hashlib.sha256(repr(constants).encode()).hexdigest()[:12]
        return numba.njit(cache=self.cached)(loop)


def _compiled(loop: _Loop) -> _Loop:
    return cast(_Loop, LazyLoop(loop))


def _inlined(step: _Loop) -> _Loop:
    _STEPS.append(step)
    return step


@_inlined
def _next_candidate(densities: Floats, weights: Floats, at: int, low: float, most: float) -> int:
    """Return the first item from `at` on that is dense enough and light enough, or the end."""
    size, by_weight = len(densities), False
    # Counting has no branch to mispredict, and with unsigned indices it is vectorized.
    while at + _STRIDE <= size:
        first, passing, both = np.uint64(at), 0, 0
        if by_weight:
            for i in range(_STRIDE):
                passing += weights[first + np.uint64(i)] <= most
        else:
            for i in range(_STRIDE):
                passing += densities[first + np.uint64(i)] >= low
        if passing:
            for i in range(_STRIDE):
                row = first + np.uint64(i)
                both += (densities[row] >= low) & (weights[row] <= most)
            if both:
                break
            # Memory sets the pace, so read only the array that refuses most items alone.
            by_weight = not by_weight
        at += _STRIDE
    while at < size and not (densities[at] >= low and weights[at] <= most):
        at += 1
    return at


@_compiled
def scan(
    densities: Floats,
    weights: Floats,
    capacity: float,
    room: float,
    slack: float,
    curve: Floats,
    used: Floats,
    taken: Rows,
    first: int,
    take_first: bool,
) -> tuple[int, int, int]:
    """Run a threshold algorithm from item `first` to the end, or to an item too close to call.

    The rows of `curve` are pieces, where a price of NaN means unknown. `used` is the weight
    packed so far, as a sum and its rounding error, and is updated. Returns the item reached,
    how many were written to `taken`, and the flat piece whose price is the only doubt, if any.
    """
    at, count, size = first, 0, len(densities)
    total, error = used[0], used[1]
    piece, flat, take = 0, NOT_FLAT, take_first
    while True:
        if take:
            taken[count] = at
            grown = total + weights[at]
            error += (max(total, weights[at]) - grown) + min(total, weights[at])
            total, count, at = grown, count + 1, at + 1

        # Enclose the price over every utilization that the sum might stand for.
        z = (total + error) / capacity
        while piece + 1 < len(curve) and curve[piece + 1, 0] < z - MARGIN:
            piece += 1
        low, high, beyond = math.inf, 0.0, piece
        while beyond < len(curve) and curve[beyond, 0] <= z + MARGIN:
            start, price, rate = curve[beyond, 0], curve[beyond, 1], curve[beyond, 2]
            spread = PRICE_MARGIN + 4 * abs(rate) * MARGIN
            if math.isnan(price) or spread > 0.5:
                low, high = 0.0, math.inf
            else:
                if rate != 0:
                    price *= np.exp(rate * (z - start))
                low, high = min(low, price * (1 - spread)), max(high, price * (1 + 2 * spread))
            beyond += 1

        left = room - total - error
        at = _next_candidate(densities, weights, at, low, left + slack)
        if at == size or weights[at] > left - slack:
            break
        if densities[at] <= high:
            if beyond == piece + 1 and curve[piece, 2] == 0 and high < math.inf:
                flat = piece
            break
        take = True
    used[0], used[1] = total, error
    return at, count, flat


@_compiled
def sweep_prices(
    values: Floats,
    weights: Floats,
    room: float,
    slack: float,
    ranks: Rows,
    order: Rows,
    tree: Floats,
    cut: int,
    tops: Rows,
    earned: Floats,
) -> tuple[int, int, int]:
    """Run every constant price, from the density of rank `cut` upward.

    A run stays the same until the price passes the least density that it accepted. Each run
    writes that rank to `tops` and its value to `earned`. `order` lists the items by rank, and
    `tree` is work space. Returns how many runs were written, the cut of a run that is too close
    to call (or -1 at the end), and the most additions that any run made.
    """
    leaves, size = len(tree) // 2, len(values)
    gone = runs = longest = 0
    while True:
        going = gone
        while gone < size and ranks[order[gone]] < cut:
            gone += 1
        if runs == 0 or gone - going > leaves // 8:
            for node in range(2 * leaves - 1, 0, -1):
                _summarize(tree, node, values, weights, ranks, cut)
        else:
            for row in order[going:gone]:
                node = leaves + row // BLOCK
                while node and tree[node, RANK] < cut:
                    _summarize(tree, node, values, weights, ranks, cut)
                    node >>= 1

        left, value, least, additions, node = room, 0.0, math.inf, 0, 1
        while node:
            doubt = slack * (1 + additions / 64)
            if tree[node, LIGHTEST] > left + doubt:
                pass
            elif tree[node, WEIGHT] <= left - doubt:
                left, value = left - tree[node, WEIGHT], value + tree[node, VALUE]
                least, additions = min(least, tree[node, RANK]), additions + 1
            elif node < leaves:
                node *= 2
                continue
            else:
                for i in range((node - leaves) * BLOCK, min((node - leaves + 1) * BLOCK, size)):
                    if ranks[i] >= cut and weights[i] <= left + doubt:
                        if weights[i] > left - doubt:
                            return runs, cut, longest
                        left, value = left - weights[i], value + values[i]
                        least, additions = min(least, ranks[i]), additions + 1
            while node & 1:
                node >>= 1
            if node:
                node += 1
        if not additions:
            return runs, -1, longest
        tops[runs], earned[runs] = int(least), value
        runs, cut, longest = runs + 1, int(least) + 1, max(longest, additions)


@_inlined
def _summarize(
    tree: Floats, node: int, values: Floats, weights: Floats, ranks: Rows, cut: int
) -> None:
    """Describe the items under a node that have rank `cut` or more."""
    leaves = len(tree) // 2
    weight, value, lightest, rank = 0.0, 0.0, math.inf, math.inf
    if node < leaves:
        for child in range(2 * node, 2 * node + 2):
            weight, value = weight + tree[child, WEIGHT], value + tree[child, VALUE]
            lightest, rank = min(lightest, tree[child, LIGHTEST]), min(rank, tree[child, RANK])
    else:
        for i in range((node - leaves) * BLOCK, min((node - leaves + 1) * BLOCK, len(values))):
            if ranks[i] >= cut:
                weight, value = weight + weights[i], value + values[i]
                lightest, rank = min(lightest, weights[i]), min(rank, ranks[i])
    tree[node, WEIGHT], tree[node, VALUE] = weight, value
    tree[node, LIGHTEST], tree[node, RANK] = lightest, rank
