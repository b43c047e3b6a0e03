"""Seeded parameters. Every seed also gives the ends of each range."""

import math
from fractions import Fraction
from itertools import pairwise
from random import Random

from sympy import primerange

from algorithms.policies import ECT, LAECT, ZCL, Baseline, Constant
from algorithms.reals import bracket
from algorithms.threshold import Threshold

ZERO, ONE = Fraction(0), Fraction(1)


def between(rng: Random, low: Fraction, high: Fraction) -> Fraction:
    """A number strictly between two others, or the one that they both are."""
    return low + (high - low) * Fraction(rng.randint(1, 99), 100)


def density_range(rng: Random, power: int = 1) -> tuple[Fraction, Fraction]:
    """L ≠ 1, and U such that U/L is this power of a number that is no perfect power itself.

    That decides which of the baseline's prices are rational, and so can tie with a density.
    """
    lower = Fraction(rng.choice([k for k in range(2, 40) if k != 10]), 10)
    root = Fraction(int(rng.choice(list(primerange(13, 400)))), 10)
    return lower, lower * root**power


def _rounded_up(number: Fraction) -> Fraction:
    return Fraction(math.ceil(number * 10**4), 10**4)


def least_alpha(lower: Fraction, upper: Fraction) -> Fraction:
    """1/r, rounded up to four places."""
    return _rounded_up(1 / bracket(ZCL(lower, upper).r)[0])


def thresholds(rng: Random) -> list[Threshold]:
    """Each deterministic algorithm, inside the range of its parameters and at the ends."""
    lower, upper = ends = density_range(rng)
    square, level = density_range(rng, 2), (lower, lower)
    least = least_alpha(*ends)

    def gamma() -> Fraction:
        return between(rng, ZERO, ONE)

    return [
        Constant(*ends, between(rng, *ends)),
        ZCL(*ends),
        ZCL(*level),
        # Nearer to 1, the price at 0 would take hundreds of digits to write.
        Baseline(*square, between(rng, least_alpha(*square), Fraction(9, 10))),
        Baseline(*ends, least),
        Baseline(*ends, ONE),
        Baseline(*level, ONE),
        ECT(*ends, between(rng, least, ONE)),
        ECT(*ends, least),
        ECT(*ends, ONE),
        ECT(*level, ONE),
        LAECT(*ends, gamma(), between(rng, *ends)),
        LAECT(*ends, gamma(), between(rng, -lower, lower)),
        LAECT(*ends, gamma(), between(rng, upper, 2 * upper)),
        LAECT(*ends, ZERO, between(rng, *ends)),
        LAECT(*ends, ONE, between(rng, *ends)),
        LAECT(*level, gamma(), lower),
    ]


def corners(algorithm: Threshold) -> list[Fraction]:
    """From 0 to 1, the utilizations at which the price changes its formula or may be rational."""
    found = {ZERO, ONE}
    if isinstance(algorithm, Baseline):
        # Halfway up, the price is L·√θ.
        found |= {algorithm.alpha, (algorithm.alpha + 1) / 2}
    elif isinstance(algorithm, ECT):
        found.add(algorithm.alpha)
    elif isinstance(algorithm, LAECT):
        start = _rounded_up(bracket(algorithm.kappa)[1])
        found |= {start, min(start + algorithm.gamma, ONE)}
    return sorted(found)


def stretches(rng: Random, algorithm: Threshold) -> list[Fraction]:
    """A utilization between each corner and the next."""
    return [between(rng, *pair) for pair in pairwise(corners(algorithm))]
