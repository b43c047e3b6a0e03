"""The compiled engine: the exact simulator's decisions, at the speed of a bare scan.

One loop serves every threshold algorithm. It decides in floats where a margin makes that safe,
and hands the other items to exact arithmetic: singly at first, and in growing stretches when
they keep coming.

It trusts `Threshold.pieces` this far: the starts are within 1e-15 and the prices within 1e-11
(relative) of the truth, and a piece of rate 0 is exactly constant. A price below L may be given
as L. With no pieces the decisions are the same, and each acceptance costs an exact price.
"""

import math
from fractions import Fraction
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from algorithms.engine.columns import MARGIN, Flags, Floats, Rows
from algorithms.engine.items import HUGE, TINY, Items
from algorithms.engine.kernels import BLOCK, NOT_FLAT, scan, sweep_prices
from algorithms.instance import Batch
from algorithms.model import Algorithm, log_ball
from algorithms.policies import Constant
from algorithms.reals import Enclosed, Real, ball, bracket, compare
from algorithms.threshold import Piece, Threshold

_FIRST_STRETCH, _LAST_STRETCH = 256, 1 << 16


class ItemsRun(NamedTuple):
    """The 0-based numbers of the accepted items, and their exact value in the items' units."""

    accepted: Rows
    value: Fraction


def run_items(threshold: Threshold, items: Items) -> ItemsRun:
    """Run a threshold algorithm, making exactly the decisions of `threshold.run`.

    >>> from algorithms.policies import ZCL
    >>> run_items(ZCL(1, 5), Items([1, 1, 2.5], [1, 1, 1], 2))
    ItemsRun(accepted=array([0, 2]), value=Fraction(7, 2))
    """
    accepted = Engine(threshold).accepted(items)
    return ItemsRun(accepted, items.value_of(accepted))


class Engine:
    """A threshold algorithm, made ready for any number of runs."""

    def __init__(self, threshold: Threshold) -> None:
        self.threshold = threshold
        self.curve = _curve(threshold)
        self.flat_prices: dict[int, Real] = {}
        self._checked_range: tuple[Fraction, Fraction] | None = None

    def accepted(self, items: Items) -> Rows:
        """Return the 0-based numbers of the items that the algorithm accepts."""
        # An experiment runs many shuffles of the same items, and one check serves them all.
        if len(items) and items.density_range != self._checked_range:
            _check_densities(self.threshold, items)
            self._checked_range = items.density_range
        if not items.tame or _changes_the_rule(type(self.threshold)):
            return np.array(self.threshold.run(items.instance()).accepted, dtype=np.intp)
        return _Pass(self, items).finish()


def _check_densities(algorithm: Algorithm, items: Items) -> None:
    if len(items):
        for density in items.density_range:
            algorithm.check_density(Batch(density, 1))


def _definer(kind: type, name: str) -> type:
    """Return the class from which this one gets an attribute."""
    return next(base for base in kind.__mro__ if name in vars(base))


@cache
def _changes_the_rule(kind: type) -> bool:
    """Return whether a subclass decides otherwise than by `Threshold`'s rule."""
    return any(_definer(kind, name) is not Threshold for name in ("accepts", "takes", "run"))


def _unknown(start: float) -> Piece:
    return Piece(start, math.nan, 0.0)


def _curve(threshold: Threshold) -> Floats:
    """Return the pieces as rows, with the price unknown wherever floats cannot be trusted."""
    kind, pieces = type(threshold), None
    # A subclass with a price of its own inherits pieces that describe another curve.
    if issubclass(_definer(kind, "pieces"), _definer(kind, "price")):
        try:
            pieces = threshold.pieces()
        except (OverflowError, ZeroDivisionError):
            pieces = None
    if not pieces or pieces[0].start > 0:
        return np.array([_unknown(0.0)])
    rows = (p if p.rate == 0 or TINY < p.price < HUGE else _unknown(p.start) for p in pieces)
    return np.fromiter(chain.from_iterable(rows), dtype=np.float64).reshape(-1, 3)


class _Pass:
    """One run in progress. `at` is the next item, and taken[:count] were accepted."""

    def __init__(self, engine: Engine, items: Items) -> None:
        self.threshold, self.curve, self.items = engine.threshold, engine.curve, items
        self.flat_prices = engine.flat_prices
        self.used = np.zeros(2)
        self.taken = np.empty(len(items), dtype=np.intp)
        self.at = self.count = self.summed = 0
        self.packed: Fraction | int = 0

    def finish(self) -> Rows:
        """Run to the last item, and return the numbers of those accepted."""
        take, last_doubt, stretch = False, None, 1
        while True:
            flat = self._scan(self.items.densities, 0, self.curve, take)
            if self.at == len(self.items):
                return self.taken[: self.count].copy()
            doubt = (flat, self.count if flat == NOT_FLAT else None)
            longer = min(max(4 * stretch, _FIRST_STRETCH), _LAST_STRETCH)
            last_doubt, stretch = doubt, longer if doubt == last_doubt else 1
            part = slice(self.at, min(self.at + stretch, len(self.items)))
            take = self._settle(part) if flat == NOT_FLAT else self._settle_flat(flat, part)

    def _settle(self, part: slice) -> bool:
        """Decide exactly: skip the items that are refused, and return whether the next is not."""
        items, z = self.items, self._utilization()
        if part.stop == self.at + 1:
            weight = items.weight(self.at) / items.capacity
            wanted = np.array([self.threshold.accepts(items.density(self.at), weight, z)])
        else:
            fitting = items.fits((1 - z) * items.capacity, part)
            wanted = fitting & self._meets(self.threshold.price(z), part)
        first = int(wanted.argmax())
        self.at = self.at + first if wanted[first] else part.stop
        return bool(wanted[first])

    def _settle_flat(self, flat: int, part: slice) -> bool:
        """Do as `_settle` where only a flat piece's price is in doubt, which is read once."""
        if flat not in self.flat_prices:
            self.flat_prices[flat] = self.threshold.price(self._utilization())
        price = self.flat_prices[flat]
        if part.stop == self.at + 1:
            take = compare(self.items.density(self.at), price) >= 0
            self.at += not take
            return take
        # The answers stand in for the densities up to the next piece, where the loop must stop.
        rest = [_unknown(start) for start in self.curve[flat + 1 : flat + 2, 0]]
        answers = np.where(self._meets(price, part), math.inf, 0.0)
        self._scan(answers, self.at, np.array([Piece(0.0, 1.0, 0.0), *rest]), False)
        return False

    def _scan(self, densities: Floats, offset: int, curve: Floats, take: bool) -> int:
        """Run the loop, on densities that begin with item `offset`."""
        weights, capacity, room, slack = self.items.ruler
        taken = self.taken[self.count :]
        reached, count, flat = scan(
            densities,
            weights[offset:],
            capacity,
            room,
            slack,
            curve,
            self.used,
            taken,
            self.at - offset,
            take,
        )
        if offset:
            taken[:count] += offset
        self.at, self.count = offset + reached, self.count + count
        return flat

    def _utilization(self) -> Fraction:
        self.packed += self.items.weight_of(self.taken[self.summed : self.count])
        self.summed = self.count
        return self.packed / self.items.capacity

    def _meets(self, price: Real, part: slice) -> Flags:
        free = compare(price, self.threshold.lower) <= 0
        if free or compare(price, self.threshold.upper) > 0:
            return np.full(part.stop - part.start, free)
        return self.items.meets(price, part)


def zcl_randomized_value(algorithm: Algorithm, items: Items) -> tuple[Fraction, Fraction]:
    """Enclose what ZCL-Randomized earns in expectation on tame items, to about twelve digits.

    It is the finite sum over every price that makes a difference, and each run in it makes the
    exact simulator's decisions. Only the sum is rounded, outward.
    """
    _check_densities(algorithm, items)
    if algorithm.theta == 1:
        value = run_items(Constant(algorithm.lower, algorithm.upper, algorithm.lower), items).value
        return value, value
    tops, earned, additions = _constant_runs(algorithm, items)
    if not len(tops):
        return Fraction(0), Fraction(0)

    # r times the chance of a run: 1 + ln(top/L) for the first, and then ln(top/previous top).
    span = items.density(tops[0]) / algorithm.lower
    logs = np.log(items.densities[tops])
    first, rest = Fraction(earned[0]), math.fsum(earned[1:] * np.diff(logs))
    # Summed by parts, an error in one logarithm is multiplied by a change in the value earned.
    changes = np.abs(np.diff(earned[1:], prepend=0, append=0)).sum()
    error = Fraction(MARGIN * (1 + np.abs(logs).max() / 8) * changes)
    drift = Fraction(MARGIN) * (1 + Fraction(additions, 64))
    low, high = bracket(Enclosed(lambda: ball(first) * (1 + log_ball(span))))
    least_r, most_r = bracket(algorithm.r)
    return (
        max(low, low + Fraction(rest) - error) * (1 - drift) / most_r,
        (high + Fraction(rest) + error) * (1 + drift) / least_r,
    )


def _constant_runs(algorithm: Algorithm, items: Items) -> tuple[Rows, Floats, int]:
    """Return each run's least dense item, each run's value, and the most additions in a value."""
    order, sorted_ranks = items.by_density(np.arange(len(items)))
    ranks = np.empty_like(order)
    ranks[order] = sorted_ranks
    weights, _, room, slack = items.ruler
    tree = np.empty((2 << (len(items) // BLOCK).bit_length(), 4))
    tops, earned = np.empty_like(order), np.empty(len(items))
    runs = cut = longest = 0
    while True:
        written, cut, additions = sweep_prices(
            items.values, weights, room, slack, ranks, order, tree, cut, tops[runs:], earned[runs:]
        )
        runs, longest = runs + written, max(longest, additions)
        if cut < 0:
            break
        price = items.density(order[np.searchsorted(sorted_ranks, cut)])
        accepted, value = run_items(Constant(algorithm.lower, algorithm.upper, price), items)
        if not len(accepted):
            break
        tops[runs], earned[runs] = ranks[accepted].min(), float(value)
        runs, cut = runs + 1, int(tops[runs]) + 1
    return order[np.searchsorted(sorted_ranks, tops[:runs])], earned[:runs], longest
