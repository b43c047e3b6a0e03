"""Real numbers that are compared rigorously: fractions, or balls refined on demand."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from threading import RLock

import flint
from flint import arb, ctx, fmpq, fmpz

from algorithms.errors import Undecided

_FIRST_PRECISION = 64
_LAST_PRECISION = 1 << 16
# Kept on flint, to be shared with theory.numerics, which this package may not import.
_TURN = vars(flint).setdefault("_fairknap_turn", RLock())


@dataclass(frozen=True, eq=False)
class Enclosed:
    """A real number, known through a function that encloses it at Arb's working precision."""

    enclosure: Callable[[], arb]
    _balls: dict[int, arb] = field(default_factory=dict, init=False, repr=False)

    def ball(self) -> arb:
        """Return its enclosure, which is computed once for each precision."""
        if (bits := ctx.prec) not in self._balls:
            self._balls[bits] = self.enclosure()
        return self._balls[bits]

    def __float__(self) -> float:
        return float(bracket(self)[0])


Real = Fraction | Enclosed


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work at this precision. Arb has one for the whole process, so threads take turns."""
    with _TURN, ctx.workprec(bits):
        yield


def ball(number: Real | int) -> arb:
    """Return an Arb ball that contains the number, at the working precision."""
    if isinstance(number, Enclosed):
        return number.ball()
    return arb(fmpq(number.numerator, number.denominator))


def _precisions(last: int = _LAST_PRECISION) -> Iterator[int]:
    bits = _FIRST_PRECISION
    while bits <= last:
        yield bits
        bits *= 4


def compare(left: Real, right: Real, *, max_bits: int = _LAST_PRECISION) -> int:
    """Return the sign of left - right.

    Balls cannot show equality, so a number that may be rational must arrive as a Fraction.
    Equal balls raise Undecided.
    """
    if not (isinstance(left, Enclosed) or isinstance(right, Enclosed)):
        gap = left.numerator * right.denominator - right.numerator * left.denominator
        return (gap > 0) - (gap < 0)
    for bits in _precisions(max_bits):
        with precision(bits):
            difference = ball(left) - ball(right)
        if difference > 0:
            return 1
        if difference < 0:
            return -1
    raise Undecided(f"two numbers agree to {max_bits} bits")


def to_fraction(point: arb) -> Fraction:
    """Convert a finite ball of radius 0, such as `x.mid()` or `x.upper()`, exactly."""
    mantissa, exponent = point.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def bracket(number: Real, bits: int = 60) -> tuple[Fraction, Fraction]:
    """Return fractions below and above the number, about 2**-bits of its size apart."""
    if isinstance(number, Fraction):
        return number, number
    for guard in _precisions():
        with precision(guard + bits):
            enclosure = ball(number)
        if enclosure.is_finite() and enclosure.rel_accuracy_bits() >= bits:
            middle, radius = to_fraction(enclosure.mid()), to_fraction(enclosure.rad())
            return middle - radius, middle + radius
    raise Undecided(f"a number could not be told from zero at {_LAST_PRECISION} bits")


def _whole_root(number: int, degree: int) -> int | None:
    if degree >= number.bit_length():
        return 1 if number == 1 else None
    root = int(fmpz(number).root(degree))
    return root if root**degree == number else None


def scaled_power(scale: Fraction, base: Fraction, exponent: Fraction) -> Real:
    """Return scale * base**exponent for a positive base, as a Fraction whenever it is rational.

    With the exponent p/q in lowest terms, that is when the base is a perfect q-th power. A power
    so far below 1 that it would take thousands of digits is enclosed all the same.
    """
    top = _whole_root(base.numerator, exponent.denominator)
    bottom = _whole_root(base.denominator, exponent.denominator)
    if top is not None and bottom is not None and (base == 1 or exponent > -1000):
        return scale * Fraction(top, bottom) ** exponent.numerator
    return Enclosed(lambda: ball(scale) * (ball(exponent) * ball(base).log()).exp())
