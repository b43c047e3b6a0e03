"""The offline optimum of an instance, in exact arithmetic.

Of several optimal packings, the one returned is the greediest: it has as many of the densest
item as any optimum, then as many of the next, and so on. Of equal densities the heavier item
counts as denser, and equal items are taken in order of arrival. Only where the search for that
packing outgrows a fixed number of steps is another optimum returned, the same on every run.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from algorithms.engine.columns import Rows
from algorithms.engine.items import Items
from algorithms.engine.reduction import (
    Relaxation,
    bound_by_count,
    kinds_of,
    relax,
    value_unit,
    whole_numbers,
)
from algorithms.errors import InputError
from algorithms.instance import Instance, with_parts
from algorithms.rationals import amount
from algorithms.solvers import Found, Problem, branch, explore

_NODES = 20_000
_STATES_A_NODE = 10
_STATES_A_STEP = 500
# How many items each round leaves open, and how many states it may hold. The early rounds find a
# good packing cheaply, which lets the later ones set most items aside.
_ROUNDS = ((1 << 8, 1 << 9), (1 << 14, 1 << 12), (1 << 15, 1 << 18), (1 << 17, 1 << 20))

Ratio = Fraction | float
"""A fraction, or math.inf."""


@dataclass(frozen=True, repr=False)
class Optimum:
    """`packing` takes packing[i] items of batch i and is worth `lower`; none beats `upper`."""

    lower: Fraction
    upper: Fraction
    packing: tuple[int, ...]
    parts: tuple[Fraction, ...] = ()
    """If items may be cut, the share that it takes of each batch's next item."""

    @property
    def amounts(self) -> Sequence[int | Fraction]:
        """How many items of each batch it takes, counting shares."""
        return with_parts(self.packing, self.parts)

    @property
    def exact(self) -> bool:
        return self.lower == self.upper

    def __repr__(self) -> str:
        return describe_optimum(self.lower, self.upper, sum(self.packing))


def describe_optimum(lower: Fraction, upper: Fraction, packed: int) -> str:
    """Describe in a sentence a packing of this many items, worth `lower`; none beats `upper`."""
    if lower == upper:
        return f"Optimum: {amount(lower)}, exact, with {packed:,} of the items."
    apart = f", about {float(100 * (upper / lower - 1)):.2g}% apart" if upper < 2 * lower else ""
    return f"Optimum: not settled, but between {amount(lower)} and {amount(upper)}{apart}."


def ratio(best: Fraction, earned: Fraction) -> Ratio:
    """Return OPT/ALG. It is 1 if OPT is 0, and otherwise infinite if ALG is 0."""
    if best == 0:
        return Fraction(1)
    return best / earned if earned else math.inf


def fractional_optimum(instance: Instance) -> Fraction:
    """Return the optimum when items may be cut, which is an upper bound on the true one."""
    return split_optimum(Instance(b for b in instance.batches if b.weight <= 1)).lower


def split_optimum(instance: Instance, salvage: Fraction = Fraction(0)) -> Optimum:
    """Pack shares of items, even of those above the capacity. Unused room earns `salvage`."""
    batches, room, value = instance.batches, Fraction(1), Fraction(0)
    packing, parts = [0] * len(batches), [Fraction(0)] * len(batches)
    for i, batch in sorted(enumerate(batches), key=lambda pair: pair[1].density, reverse=True):
        if not room or batch.density < salvage:
            break
        packed = min(room, batch.count * batch.weight)
        room, value = room - packed, value + packed * batch.density
        packing[i], parts[i] = divmod(packed / batch.weight, 1)
    value += room * salvage
    return Optimum(value, value, tuple(packing), tuple(parts))


def optimum(instance: Instance, *, max_nodes: int = 200_000) -> Optimum:
    """Find the best packing, or a bracket if work in proportion to `max_nodes` is not enough.

    Of several optima it returns the greediest: the one with the most of the densest item, then
    of the next, and so on. It reads no clock, so the answer is the same on every machine.
    """
    allowance = max_nodes * _STATES_A_NODE

    def proceed(states: int) -> bool:
        nonlocal allowance
        allowance -= states + _STATES_A_STEP
        return allowance >= 0

    return _solve_instance(instance, max_nodes // 10, max(1, max_nodes // 10), proceed)


def _solve_instance(
    instance: Instance, nodes: int, width: int, proceed: Callable[[int], bool]
) -> Optimum:
    """Scale an instance to whole numbers, and solve it."""
    batches = instance.batches
    values, counts = [b.value for b in batches], [b.count for b in batches]
    value_scale = math.lcm(*(value.denominator for value in values))
    capacity = math.lcm(*(b.weight.denominator for b in batches))
    problem = Problem.of(
        [value.numerator * (value_scale // value.denominator) for value in values],
        [b.weight.numerator * (capacity // b.weight.denominator) for b in batches],
        counts,
        capacity,
    )
    found = _solve(problem, 0, nodes, width, proceed)
    assert found.counts is not None, "the empty packing is worth 0"
    return Optimum(
        Fraction(found.value, value_scale),
        Fraction(found.upper, value_scale),
        tuple(problem.spread(found.counts, counts)),
    )


def _solve(
    problem: Problem, at_least: int, nodes: int, width: int, proceed: Callable[[int], bool]
) -> Found:
    """Try branch and bound, which obeys the rule for ties, and then dynamic programming."""
    first = branch(problem, at_least, nodes)
    if first.value == first.upper or not proceed(0):
        return first
    problem = problem.trimmed()
    second = explore(problem, first.value + 1, width, proceed)
    upper = min(first.upper, second.upper)
    if second.counts is None:
        return first._replace(upper=upper)
    # Knowing the value to aim for, branch and bound often gets through after all.
    greediest = branch(problem, second.value, nodes, second.value)
    if greediest.counts is None:
        return second._replace(upper=upper)
    return greediest._replace(upper=upper)


def optimum_items(items: Items, *, seconds: float = 10.0) -> Optimum:
    """Find the best packing, in the items' units, or a bracket if time or memory runs short.

    packing[i] is 1 for an item that is packed. The clock only cuts the search off: an exact
    answer is the same under any limit. Sorting the items and a first packing come regardless.

    >>> best = optimum_items(Items([6, 5, 5], [3, 2, 2], 4))
    >>> print(best.lower, best.upper, best.packing)
    10 10 (0, 1, 1)
    """
    if not seconds >= 0:
        raise InputError(f"the time limit must be 0 seconds or more, not {seconds}")
    deadline = time.monotonic() + seconds

    def in_time(_states: int = 0) -> bool:
        return time.monotonic() < deadline

    if not items.tame:
        scaled = _solve_instance(items.instance(), _NODES, _ROUNDS[-1][1], in_time)
        return Optimum(scaled.lower * items.capacity, scaled.upper * items.capacity, scaled.packing)

    bound, unit = relax(items), value_unit(items)
    packed, lower, upper = bound.rows[:0], Fraction(0), bound.upper
    if bound.room >= 0:
        packed, lower = bound.rows[bound.inside], bound.value
    for number, (size, width) in enumerate(_ROUNDS):
        doubtful = bound.in_doubt(lower)
        if len(doubtful) > size and number:
            if len(kinds_of(items, bound.rows[doubtful]).counts) <= size:
                size = len(doubtful)
            doubtful = doubtful[np.argsort(bound.costs[doubtful], kind="stable")]
        core, rest = doubtful[:size], doubtful[size:]
        result = _solve_core(items, bound, core, lower, width, in_time)
        if result is not None:
            better, lower, within = result
            packed = packed if better is None else better
            beyond = bound.upper - Fraction(bound.costs[rest].min()) if len(rest) else lower
            upper = min(upper, max(within, beyond))
        if unit and number == 1 and upper - lower >= unit and in_time():
            upper = min(upper, bound_by_count(items, bound.rows, lower))
        if unit:
            upper -= upper % unit
        # An equally good packing may lie beyond the core, so the rule for ties needs them all.
        settled = not len(rest) or len(doubtful) > _ROUNDS[1][0]
        if settled if lower == upper else not in_time():
            break
    packing = np.zeros(len(items), dtype=np.int8)
    packing[packed] = 1
    return Optimum(lower, upper, tuple(packing.tolist()))


def _solve_core(
    items: Items,
    bound: Relaxation,
    core: Rows,
    lower: Fraction,
    width: int,
    proceed: Callable[[int], bool],
) -> tuple[Rows | None, Fraction, Fraction] | None:
    """Search the packings that change only the core, for one worth `lower` or more.

    Returns its rows if there is one, the best value now known, and a bound on those packings.
    """
    kinds, freed = kinds_of(items, bound.rows[core]), bound.rows[core[bound.inside[core]]]
    rows, counts = kinds.rows[kinds.starts], kinds.counts.tolist()
    fixed, room = bound.value - items.value_of(freed), bound.room + items.weight_of(freed)
    values = whole_numbers(items.value_column, rows)
    weights = whole_numbers(items.weight_column, rows)
    if values is None or weights is None or room < 0:
        return None
    scale = values[1]
    problem = Problem.of(values[0], weights[0], counts, math.floor(room * weights[1]))
    at_least = max(0, math.ceil((lower - fixed) * scale))
    found = _solve(problem, at_least, _NODES + len(rows), width, proceed)
    within = max(lower, fixed + Fraction(found.upper, scale))
    if found.counts is None:
        return None, lower, within
    kept = bound.inside.copy()
    kept[core] = False
    chosen = kinds.first(problem.spread(found.counts, counts))
    return np.concatenate((bound.rows[kept], chosen)), fixed + Fraction(found.value, scale), within
