"""Exact sums of fractions with many denominators, whose totals run to thousands of digits.

Python takes quadratic time to reduce such a fraction, and refuses to print it. FLINT does neither.
"""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from numbers import Rational
from typing import Any, NamedTuple

from flint import fmpq

from algorithms.errors import InputError

MOST_DIGITS = 1_000_000
"""How long the denominator of a sum may be."""

_LONG_BITS = 1 << 11


@Rational.register
class _Reduced(NamedTuple):
    """Fraction copies the terms of a Rational without reducing them again."""

    numerator: int
    denominator: int


def _flint(number: Fraction | int) -> fmpq:
    if not isinstance(number, LongFraction):
        return fmpq(number.numerator, number.denominator)
    if "_flint" not in vars(number):
        vars(number)["_flint"] = fmpq(number.numerator, number.denominator)
    known: fmpq = vars(number)["_flint"]
    return known


def _fraction(number: fmpq) -> Fraction:
    terms: Any = _Reduced(int(number.p), int(number.q))
    if number.height_bits() <= _LONG_BITS:
        return Fraction(terms)
    long = LongFraction(terms)
    vars(long)["_flint"] = number
    return long


def _restored(numerator: int, denominator: int) -> Fraction:
    return _fraction(fmpq(numerator, denominator))


def _by_flint(name: str, operation: Callable[[Any, Any], Any], reflected: bool = False) -> Any:
    """Return the operator method of this name, which uses FLINT on fractions and integers."""

    def method(self: Fraction, other: object) -> Any:
        if not isinstance(other, Fraction | int):
            return getattr(Fraction, name)(self, other)
        left, right = (other, self) if reflected else (self, other)
        result = operation(_flint(left), _flint(right))
        return _fraction(result) if isinstance(result, fmpq) else result

    return method


def _remainder(left: fmpq, right: fmpq) -> fmpq:
    return left - right * (left / right).floor()


class LongFraction(Fraction):
    """A Fraction whose arithmetic and printing are done by FLINT."""

    __add__ = _by_flint("__add__", operator.add)
    __radd__ = _by_flint("__radd__", operator.add, reflected=True)
    __sub__ = _by_flint("__sub__", operator.sub)
    __rsub__ = _by_flint("__rsub__", operator.sub, reflected=True)
    __mul__ = _by_flint("__mul__", operator.mul)
    __rmul__ = _by_flint("__rmul__", operator.mul, reflected=True)
    __truediv__ = _by_flint("__truediv__", operator.truediv)
    __rtruediv__ = _by_flint("__rtruediv__", operator.truediv, reflected=True)
    __mod__ = _by_flint("__mod__", _remainder)
    __lt__ = _by_flint("__lt__", operator.lt)
    __le__ = _by_flint("__le__", operator.le)
    __gt__ = _by_flint("__gt__", operator.gt)
    __ge__ = _by_flint("__ge__", operator.ge)

    def __neg__(self) -> Fraction:
        return _fraction(-_flint(self))

    def __str__(self) -> str:
        return str(_flint(self))

    def __repr__(self) -> str:
        return f"Fraction({_flint(self).p}, {_flint(self).q})"

    def __reduce__(self) -> tuple[Any, tuple[int, int]]:
        return _restored, (self.numerator, self.denominator)

    def __copy__(self) -> "LongFraction":
        return self

    def __deepcopy__(self, memo: object) -> "LongFraction":
        return self


def exact_sum(terms: Sequence[tuple[int, int]]) -> Fraction:
    """Add up one or more (numerator, denominator), by halves, so that few terms are long.

    >>> exact_sum([(1, 2), (1, 3), (1, 6)])
    Fraction(1, 1)
    """
    most_bits = math.ceil(MOST_DIGITS * math.log2(10))

    def between(first: int, end: int) -> fmpq:
        if end == first + 1:
            return fmpq(*terms[first])
        middle = (first + end) // 2
        total = between(first, middle) + between(middle, end)
        if total.q.bit_length() > most_bits:
            raise InputError(
                "the fractions have so many different denominators that their exact sum passes "
                f"the limit of {MOST_DIGITS:,} digits; write them as decimals"
            )
        return total

    return _fraction(between(0, len(terms)))
