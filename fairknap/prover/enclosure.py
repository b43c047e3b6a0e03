"""Rigorous bounds, by Arb, on a price formula and on its limit ratio at one setting.

A refutation rests on these, since the user's code itself runs in floats.
"""

import math
import operator
from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import partial, reduce
from typing import TypeAlias

import sympy
from flint import arb
from sympy import Basic, Expr, Symbol

from fairknap.prover.conjecture import Conjecture, L, theta, z
from theory.arithmetic import NAN, OPERATIONS, as_fraction, compare, from_fraction, precision
from theory.numerics import LARGEST_EXPONENT, decide, ends_of, outermost, truth, value

_BITS = 192
_MOST_CELLS, _MOST_HALVINGS = 30_000, 60
_NUDGE = Fraction(1, 10**13)
_NARROW = arb(2) ** -12

_Values = Mapping[Symbol, Fraction]
_BallFunction = Callable[[arb], arb]
_InZ: TypeAlias = arb | _BallFunction
"""A part of a formula: its value if it has no z, and otherwise a function of a cell."""


def price_between(
    conjecture: Conjecture, values: _Values, at: Fraction
) -> tuple[Fraction, Fraction] | None:
    """Return numbers below and above the price at z = `at`, or None if it may have no value."""
    known = {**values, z: at}
    found: list[Fraction] = []
    with precision(_BITS), suppress(ArithmeticError, KeyError):
        for branch in conjecture.branches:
            if all(truth(condition, known) is not False for condition in branch.conditions):
                solved = (arb(value(root, known)).is_finite() for root in branch.roots)
                if branch.price is None or not all(solved):
                    return None
                found += ends_of(branch.price, known)
        return (min(found), max(found)) if found else None
    return None


def ratio_at_least(
    conjecture: Conjecture, values: _Values, end: Fraction, tolerance: float
) -> Fraction | float:
    """Return a ratio that is reached in the limit of small weights.

    The adversary fills the knapsack to about `end`, each item at the price, and then offers a
    knapsack's worth of items that are refused. `tolerance` is the relative error that is aimed at.
    """
    lower, upper, best = values[L], values[L] * values[theta], Fraction(1)
    with precision(_BITS), suppress(ArithmeticError):
        area = _area_at_most(conjecture, values, end, tolerance)
        earned = as_fraction(area.upper(), LARGEST_EXPONENT)
        salvage = ends_of(conjecture.salvage, values)[1]
        if end == 1:
            return max(best, upper / earned)
        # The code's jump may lie a rounding before the formula's.
        for at in (end, end + _NUDGE * end, end + _NUDGE):
            price = price_between(conjecture, values, at) if at < 1 else None
            if price and price[0] > lower:
                worth = earned + (at - end) * upper + salvage * (1 - at)
                if not worth:
                    return math.inf
                best = max(best, min(price[0], upper) / worth)
    return best


def _area_at_most(conjecture: Conjecture, values: _Values, end: Fraction, tolerance: float) -> arb:
    """Return an upper bound on the integral from 0 to `end` of the price, cut to [L, U].

    A cell is halved until the two estimates of its area are close enough.
    """
    price = _CutPrice(conjecture, values)
    salvaged = _ball(ends_of(conjecture.salvage, values)[0] * (1 - end))
    total, cells, cells_left = arb(0), [(arb(0), _ball(end), 0)], _MOST_CELLS
    while cells:
        start, stop, depth = cells.pop()
        cells_left -= 1
        (least, most), width = price.mean(start, stop), stop - start
        allowed = tolerance * (least * width + (total + salvaged) / 1000)
        if (most - least) * width > allowed and depth < _MOST_HALVINGS and cells_left > 0:
            middle = (start + stop) / 2
            cells += [(middle, stop, depth + 1), (start, middle, depth + 1)]
        else:
            total += most * width
    return total


class _CutPrice:
    """The price at one setting, cut to [L, U], on cells: intervals of z that are held as balls."""

    def __init__(self, conjecture: Conjecture, values: _Values) -> None:
        self._lower, self._upper = _ball(values[L]), _ball(values[L] * values[theta])
        self._gaps = {
            test: _function_of_z(test.lhs - test.rhs, values) for test in conjecture.relations
        }
        self._branches = []
        for branch in conjecture.branches:
            formula = sympy.nan if branch.price is None else branch.price
            price, slope = (_function_of_z(each, values) for each in (formula, formula.diff(z)))
            self._branches.append((branch.conditions, price, slope))

    def mean(self, start: arb, stop: arb) -> tuple[arb, arb]:
        """Return about the least, and certainly the most, that the price is on average."""
        lower, upper, cell = self._lower, self._upper, start.union(stop)
        answers: dict[Basic, bool | None] = {
            test: compare(gap(cell), test.rel_op, 0) for test, gap in self._gaps.items()
        }
        possible = [
            (price, slope)
            for conditions, price, slope in self._branches
            if all(decide(each, answers.get) is not False for each in conditions)
        ]
        least, most = upper, lower if possible else upper
        for price, slope in possible:
            mean = price(cell)
            if not mean.is_finite():
                return lower, upper
            if len(possible) == 1 and (rise := slope(cell)).is_finite():
                middle = price((start + stop) / 2)
                if mean >= lower or middle + rise * (cell - cell.mid()) >= lower:
                    # The slope's own midpoint adds as much on one side as it takes on the other.
                    mean = middle + arb(0, rise.rad()) * (stop - start) / 4
            if not mean.is_finite():
                return lower, upper
            least, most = least.min(mean.lower()), most.max(mean.upper())
        return least.max(lower), most.min(upper)


def _ball(number: Fraction) -> arb:
    return arb(from_fraction(number))


def _function_of_z(formula: Expr, values: _Values) -> _BallFunction:
    """Return the formula as a function of a cell. What cannot be evaluated is a NaN ball."""
    return _as_function(_in_z(formula, values))


def _in_z(formula: Expr, values: _Values) -> _InZ:
    if formula == z:
        return lambda cell: cell
    if formula in values:
        return _ball(values[formula])
    try:
        operation, operands = outermost(formula)
    except KeyError:
        return NAN
    operation = _ON_CELLS.get(operation, operation)
    if formula.is_Add or formula.is_Mul:
        # The terms without z come first, so that they are combined once and for all.
        operands = tuple(sorted(operands, key=lambda operand: operand.has(z)))
        return reduce(partial(_composed, operation), (_in_z(each, values) for each in operands))
    return _composed(operation, *(_in_z(each, values) for each in operands))


def _composed(operation: Callable[..., arb], *parts: _InZ) -> _InZ:
    """Apply an operation to balls at once, and to functions of a cell when the cell is known."""
    if not any(map(callable, parts)):
        return arb(operation(*parts))
    match [_as_function(part) for part in parts]:
        case [only]:
            return lambda cell: operation(only(cell))
        case [first, second]:
            return lambda cell: operation(first(cell), second(cell))
        case several:
            return lambda cell: operation(*[part(cell) for part in several])


def _as_function(part: _InZ) -> _BallFunction:
    return part if callable(part) else lambda _: part


def _rising(function: _BallFunction) -> _BallFunction:
    """Return a rising function that encloses a wide ball's image closely, from its two ends."""
    return lambda x: (
        function(x) if x.rad() < _NARROW else function(x.lower()).union(function(x.upper()))
    )


_exp, _ln, _lambert = map(_rising, (arb.exp, arb.log, arb.lambertw))


def _power(base: arb, exponent: arb) -> arb:
    """Enclose the power wherever it is real. Arb itself gives up on a base that reaches 0."""
    if base > 0:
        return _exp(exponent * _ln(base))
    if exponent > 0 and base.upper() > 0:
        return arb(0).union(base.upper() ** exponent)
    return OPERATIONS["^"](base, exponent)


_ON_CELLS: dict[object, Callable[..., arb]] = {
    OPERATIONS["+"]: operator.add,
    OPERATIONS["*"]: operator.mul,
    OPERATIONS["exp"]: _exp,
    OPERATIONS["ln"]: _ln,
    OPERATIONS["W"]: _lambert,
    OPERATIONS["^"]: _power,
}
"""The operations that have a faster form on two balls, or a closer one on a wide ball."""
