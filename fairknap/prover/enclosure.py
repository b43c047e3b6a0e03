"""A price formula at one setting, enclosed by Arb: its price, and its ratio from below."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

import sympy
from flint import arb
from sympy import Basic, Symbol

from fairknap.prover.conjecture import Conjecture, L, theta, z
from fairknap.prover.search.balls import Program, ball, exactly, slope
from theory.numerics import ends_of, precision, truth

_MOST_CELLS = 30_000
_NUDGE = Fraction(1, 10**13)
SIGNS = {"<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}, "==": {0}, "!=": {-1, 1}}
"""The signs of left - right at which a relation holds."""


def signs_of(number: arb) -> set[int]:
    """The signs that a ball may have. A NaN may have any."""
    possible = {-1: not number >= 0, 0: not (number > 0 or number < 0), 1: not number <= 0}
    return {sign for sign, may in possible.items() if may}


def relations(conditions: Sequence[Basic]) -> list[Basic]:
    found = {each for part in conditions for each in part.atoms(sympy.Rel)}
    return sorted(found, key=sympy.default_sort_key)


def decide(condition: Basic, signs: Callable[[Basic], set[int]]) -> bool | None:
    """True, False, or None if the signs of its relations leave it open."""
    if condition.is_Relational:
        possible, wanted = signs(condition), SIGNS[condition.rel_op]
        return True if possible <= wanted else None if possible & wanted else False
    if isinstance(condition, sympy.And | sympy.Or):
        decisive = isinstance(condition, sympy.Or)
        parts = [decide(part, signs) for part in condition.args]
        return decisive if decisive in parts else None if None in parts else not decisive
    return bool(condition) if condition in (sympy.true, sympy.false) else None


def price_between(
    conjecture: Conjecture, values: Mapping[Symbol, Fraction], at: Fraction
) -> tuple[Fraction, Fraction] | None:
    """Numbers below and above the price at z = `at`, or None if it may have none."""
    known = {**values, z: at}
    found: list[Fraction] = []
    with precision(192), suppress(ArithmeticError, KeyError):
        for branch in conjecture.branches:
            if all(truth(condition, known) is not False for condition in branch.conditions):
                if branch.price is None:
                    return None
                found += ends_of(branch.price, known)
        return (min(found), max(found)) if found else None
    return None


def _integral_at_most(
    conjecture: Conjecture, values: Mapping[Symbol, Fraction], end: Fraction, tolerance: float
) -> arb:
    """Of the price cut to [L, U], from 0 to `end`."""
    symbols, balls = list(values), [ball(each) for each in values.values()]
    lower, upper = ball(values[L]), ball(values[L] * values[theta])
    tests = relations([part for branch in conjecture.branches for part in branch.conditions])
    sides = Program([test.lhs - test.rhs for test in tests], symbols, z).given(balls)
    prices = [
        (branch.conditions, Program([price, slope(price, z)], symbols, z).given(balls))
        for branch in conjecture.branches
        for price in [sympy.nan if branch.price is None else branch.price]
    ]

    def mean(start: arb, stop: arb) -> tuple[arb, arb]:
        """About the least, and certainly the most, that the cut price is on average."""
        cell = start.union(stop)
        signs = dict(zip(tests, map(signs_of, sides(cell)), strict=True)).__getitem__
        ways = [at for tested, at in prices if all(decide(t, signs) is not False for t in tested)]
        least, most = upper, lower if ways else upper
        for at in ways:
            price, rise = at(cell)
            if len(ways) == 1 and rise.is_finite() and price.is_finite():
                middle = at((start + stop) / 2)[0]
                if price >= lower or middle + rise * (cell - cell.mid()) >= lower:
                    # The slope's own midpoint adds as much on one side as it takes on the other.
                    price = middle + arb(0, rise.rad()) * (stop - start) / 4
            if not price.is_finite():
                return lower, upper
            least, most = least.min(price.lower()), most.max(price.upper())
        return least.max(lower), most.min(upper)

    total, cells = arb(0), [(arb(0), ball(end), 0)]
    idle, left = ball(ends_of(conjecture.salvage, values)[0] * (1 - end)), _MOST_CELLS
    while cells:
        start, stop, depth = cells.pop()
        (least, most), width, left = mean(start, stop), stop - start, left - 1
        allowed = tolerance * (least * width + (total + idle) / 1000)
        if (most - least) * width > allowed and depth < 60 and left > 0:
            middle = (start + stop) / 2
            cells += [(middle, stop, depth + 1), (start, middle, depth + 1)]
        else:
            total += most * width
    return total


def ratio_at_least(
    conjecture: Conjecture, values: Mapping[Symbol, Fraction], end: Fraction, tolerance: float
) -> Fraction | float:
    """A number that the ratio reaches in the limit, by a run that sells up to about `end`."""
    lower, upper, best = values[L], values[L] * values[theta], Fraction(1)
    with precision(192), suppress(ArithmeticError):
        sold = exactly(_integral_at_most(conjecture, values, end, tolerance).upper())
        salvage = ends_of(conjecture.salvage, values)[1]
        if end == 1:
            return max(best, upper / sold)
        # The code's jump may lie a rounding before the formula's.
        for at in (end, end + _NUDGE * end, end + _NUDGE):
            price = price_between(conjecture, values, at) if at < 1 else None
            if price and price[0] > lower:
                worth = sold + (at - end) * upper + salvage * (1 - at)
                if not worth:
                    return math.inf
                best = max(best, min(price[0], upper) / worth)
    return best
