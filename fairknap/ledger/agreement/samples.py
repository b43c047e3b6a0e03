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


def least_alpha(lower: Fraction, upper: Fraction) -> Fraction:
    """1/r, rounded up to four places."""
    return Fraction(math.ceil(10**4 / bracket(ZCL(lower, upper).r)[0]), 10**4)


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
        Baseline(*square, between(rng, least_alpha(*square), ONE)),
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


def utilizations(rng: Random, algorithm: Threshold) -> list[Fraction]:
    """From 0 to 1: where the price changes its formula, and a point within each stretch."""
    corners = {ZERO, ONE}
    if isinstance(algorithm, Baseline | ECT):
        corners.add(algorithm.alpha)
    elif isinstance(algorithm, LAECT):
        kappa = algorithm.kappa
        start = kappa if isinstance(kappa, Fraction) else round(bracket(kappa)[0], 6)
        corners |= {start, min(start + algorithm.gamma, ONE)}
    ordered = sorted(corners)
    inside = [between(rng, *pair) for pair in pairwise(ordered)]
    if isinstance(algorithm, Baseline) and algorithm.alpha < 1:
        # Halfway up, the price is L·√θ.
        inside.append((algorithm.alpha + 1) / 2)
    return sorted({*ordered, *inside})
