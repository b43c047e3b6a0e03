"""Arithmetic that is exact on rationals and encloses any other number in one of Arb's balls.

Every evaluator of formulas takes its operations from here. Outside an operation's domain the result
is a NaN ball, which makes no comparison true. This module does not import SymPy, so that `audit`
can read a user's formula without waiting for it.
"""

import math
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial, reduce
from threading import RLock
from typing import Any

import flint
from flint import arb, ctx, fmpq

Value = Any
"""A flint fmpq, which is exact, or an arb, which is a ball."""

NAN = arb("nan")

# Kept on flint, to be shared with algorithms.reals, which this package may not import.
_TURN = vars(flint).setdefault("_fairknap_turn", RLock())


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work at this precision. Arb has one for the whole process, so threads take turns."""
    with _TURN, ctx.workprec(bits):
        yield


def from_fraction(number: Fraction | int) -> fmpq:
    """Return the number as an exact value."""
    return fmpq(number.numerator, number.denominator)


def as_fmpq(point: Value, most_bits: float = math.inf) -> fmpq:
    """Return a rational, or a ball without a radius, such as the end of another, as a rational.

    Raises OverflowError if the ball's binary exponent is larger in size than `most_bits`.
    """
    if isinstance(point, fmpq):
        return point
    mantissa, exponent = point.man_exp()
    if abs(int(exponent)) > most_bits:
        raise OverflowError
    return mantissa * fmpq(2) ** int(exponent)


def as_fraction(point: Value, most_bits: float = math.inf) -> Fraction:
    """Return the number that `as_fmpq` does, as a Fraction."""
    number = as_fmpq(point, most_bits)
    return Fraction(int(number.p), int(number.q))


def _sum(first: Value, *others: Value) -> Value:
    return sum(others, first)


def _product(first: Value, *others: Value) -> Value:
    product = math.prod(others, start=first)
    return fmpq(0) if product == 0 else product


def _quotient(dividend: Value, divisor: Value) -> Value:
    return NAN if divisor == 0 else dividend / divisor


def whole_power(base: Value, exponent: int) -> Value:
    """Return base^exponent. A ball is squared repeatedly, since Arb's own power fails around 0."""
    if exponent < 0:
        base, exponent = _quotient(fmpq(1), base), -exponent
    if isinstance(base, fmpq):
        return base**exponent
    power = base if exponent % 2 else fmpq(1)
    while exponent := exponent // 2:
        base *= base
        if exponent % 2:
            power *= base
    return power


def _power(base: Value, exponent: Value) -> Value:
    """Return base^exponent for any real exponent. A rational root, such as √4, is a ball too."""
    if isinstance(base, fmpq) and base > 0:
        return _exp(exponent * _ln(base))
    # Arb would take NaN^0 for 1.
    return NAN if arb(base).is_nan() else arb(base) ** arb(exponent)


def _exp(x: Value) -> Value:
    return fmpq(1) if x == 0 else arb(x).exp()


def _ln(x: Value) -> Value:
    return fmpq(0) if x == 1 else arb(x).log()


def _lambert(x: Value) -> Value:
    return fmpq(0) if x == 0 else arb(x).lambertw()


def _extreme(*values: Value, least: bool) -> Value:
    """Return the least or the greatest value: the very one, unless balls overlap."""

    def of_two(a: Value, b: Value) -> Value:
        if a <= b or b <= a:
            return a if (a <= b) == least else b
        return arb(a).min(arb(b)) if least else arb(a).max(arb(b))

    return reduce(of_two, values)


def _on_a_ball(name: str, x: Value) -> arb:
    return getattr(arb(x), name)()


OPERATIONS: dict[str, Callable[..., Value]] = {
    "+": _sum,
    "-": operator.sub,
    "*": _product,
    "/": _quotient,
    "^": _power,
    "exp": _exp,
    "ln": _ln,
    "W": _lambert,
    "min": partial(_extreme, least=True),
    "max": partial(_extreme, least=False),
    "abs": abs,
    "e": arb.const_e,
    "pi": arb.pi,
    "inf": arb.pos_inf,
    "-inf": arb.neg_inf,
    # No user's formula has these, but SymPy may write an integral or a root with them.
    **{
        name: partial(_on_a_ball, name)
        for name in ("sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")
    },
}
"""Each operation by its name, at Arb's working precision. A constant takes no argument."""

_RELATIONS = {
    "<": (operator.lt, operator.ge),
    "<=": (operator.le, operator.gt),
    ">": (operator.gt, operator.le),
    ">=": (operator.ge, operator.lt),
    "==": (operator.eq, operator.ne),
    "!=": (operator.ne, operator.eq),
}


def compare(left: Value, relation: str, right: Value) -> bool | None:
    """Return whether a relation such as "<=" holds, or None if the balls leave that open."""
    holds, fails = _RELATIONS[relation]
    return True if holds(left, right) else False if fails(left, right) else None
