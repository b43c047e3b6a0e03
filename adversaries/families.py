"""Families of hard instances: floods, ladders and staircases."""

import math
from fractions import Fraction

from algorithms.errors import InputError
from algorithms.instance import Batch, Instance
from algorithms.rationals import Number, brief, rational
from algorithms.reals import Real, bracket
from algorithms.threshold import Threshold

_DIGITS = 9


def flood(density: Fraction, weight: Fraction, total: Fraction = Fraction(1)) -> Instance:
    """Return equal items that weigh `total`, or less than one item more."""
    return Instance([Batch(density, weight, math.ceil(total / weight))])


def fill(density: Fraction, total: Fraction, max_weight: Fraction) -> Instance:
    """Return the fewest equal items that weigh exactly `total`."""
    count = math.ceil(total / max_weight)
    return Instance([Batch(density, total / count, count)] if count > 0 else [])


def non_decreasing(x: Number, lower: Number, upper: Number, *, steps: int, m: int) -> Instance:
    """Return the x-continuously non-decreasing instance of Definition 4.4, with N = steps.

    >>> print(non_decreasing(2.5, 1, 5, steps=4, m=10**6))
    1000000×(1, 0.000001), 1000000×(2, 0.000001), 1000000×(3, 0.000001)
    """
    x, lower, upper = rational(x, "x"), rational(lower, "lower"), rational(upper, "upper")
    if not 0 < lower <= x <= upper:
        raise InputError(f"x must be in [L, U] = [{brief(lower)}, {brief(upper)}], with L > 0")
    if steps < 1 or m < 1:
        raise InputError(f"steps and m must be 1 or more, not {steps} and {m}")
    delta = (upper - lower) / steps
    rungs = math.ceil((x - lower) / delta) + 1 if delta else 1
    return Instance(Batch(lower + i * delta, Fraction(1, m), m) for i in range(rungs))


def _last_digit(number: Fraction) -> Fraction:
    """Return the place value of the last digit that a short decimal near this number has."""
    magnitude = math.log10(number.numerator) - math.log10(number.denominator)
    return Fraction(10) ** (math.floor(magnitude) - _DIGITS)


def at_least(number: Real) -> Fraction:
    """Return a positive number as it is if it is rational, or else a short decimal just above."""
    if isinstance(number, Fraction):
        return number
    above = bracket(number)[1]
    return math.ceil(above / _last_digit(above)) * _last_digit(above)


def just_below(number: Real) -> Fraction:
    """Return a short decimal strictly below a positive number."""
    below = bracket(number)[0]
    return (math.ceil(below / _last_digit(below)) - 1) * _last_digit(below)


def cheapest_accepted(algorithm: Threshold, z: Fraction) -> Fraction:
    """Return about the least density in [L, U] that meets the price at z, or U if none does."""
    if algorithm.accepts(algorithm.lower, Fraction(0), z):
        return algorithm.lower
    return min(at_least(algorithm.price(z)), algorithm.upper)


def dearest_refused(algorithm: Threshold, z: Fraction) -> Fraction:
    """Return about the greatest density in [L, U] that misses the price at z, or L if none does."""
    if algorithm.accepts(algorithm.lower, Fraction(0), z):
        return algorithm.lower
    return min(max(just_below(algorithm.price(z)), algorithm.lower), algorithm.upper)


def staircase(algorithm: Threshold, top: Fraction, weight: Fraction, stairs: int) -> Instance:
    """Return items that pay little more than the price, up to utilization `top`.

    One lighter item comes first, if `top` needs it. Then there are at most `stairs` batches, each
    at the price that its last item meets.
    """
    count, odd = divmod(top, weight)
    batches = [Batch(cheapest_accepted(algorithm, Fraction(0)), odd)] if odd else []
    steps = min(stairs, count)
    for i in range(steps):
        first, end = count * i // steps, count * (i + 1) // steps
        density = cheapest_accepted(algorithm, odd + (end - 1) * weight)
        batches.append(Batch(density, weight, end - first))
    return Instance(batches)


def staircase_then_flood(
    algorithm: Threshold, top: Fraction, weight: Fraction, stairs: int = 1000
) -> Instance:
    """Sell up to `top` at the price, then show a knapsack's worth of items just under it."""
    rest = fill(dearest_refused(algorithm, top), Fraction(1), weight)
    return staircase(algorithm, top, weight, stairs) + rest


def block_last_gap(algorithm: Threshold, weight: Fraction, stairs: int = 1000) -> Instance:
    """Sell until an item of this weight does not fit, then show such items at density U."""
    top = 1 - weight + weight / 10**6
    return staircase(algorithm, top, weight, stairs) + flood(algorithm.upper, weight)
