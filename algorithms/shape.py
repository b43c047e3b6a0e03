"""Where a price curve turns: known from its kind, or read from samples."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from algorithms.errors import InputError
from algorithms.reals import Real
from algorithms.table import PriceTable
from algorithms.threshold import Threshold

SAMPLES = 100_000
"""A curve of unknown shape is read at this many even steps, to find where it turns."""

Floats = NDArray[np.float64]

_MOST_TURNS = 5_000


@dataclass(frozen=True)
class Shaped(Threshold):
    """A curve that reads many prices at once, and can say where it turns."""

    def prices_at(self, points: Sequence[Fraction]) -> list[Real]:
        return [self.price(z) for z in points]

    def sampled(self) -> Floats:
        """The price at even steps from 0, up to and without 1."""
        return _sampled(self)

    @cached_property
    def turns(self) -> list[Fraction]:
        return _turns(self, self.sampled())


def _sampled(algorithm: Threshold) -> Floats:
    return np.array([float(algorithm.price(Fraction(k, SAMPLES))) for k in range(SAMPLES)])


def _turns(algorithm: Threshold, prices: Floats) -> list[Fraction]:
    felt = np.clip(prices, float(algorithm.lower), 2 * float(algorithm.upper))
    steps = np.diff(felt)
    slopes = np.sign(steps) * (np.abs(steps) > 1e-12 * felt[1:])
    turning = np.flatnonzero(np.diff(slopes)) + 1
    if len(turning) > _MOST_TURNS:
        # A fine staircase is still monotone: only a change of direction has to be kept.
        moving = np.flatnonzero(slopes)
        turning = moving[1:][np.diff(slopes[moving]) != 0]
    if len(turning) > _MOST_TURNS:
        raise InputError(
            f"the price turns up or down {len(turning):,} times, and at most {_MOST_TURNS:,} "
            "turns can be followed; if it is random, write it as a policy class"
        )
    return [Fraction(int(k), len(prices)) for k in turning]


def shape_is_known(algorithm: Threshold) -> bool:
    """Whether `landmarks` is certain, and does not rest on samples."""
    return isinstance(algorithm, PriceTable) or algorithm.non_decreasing


def landmarks(algorithm: Threshold) -> list[Fraction]:
    """Points such that the price is monotone from each to the next, both ends included."""
    if isinstance(algorithm, PriceTable):
        return [z for z, _ in algorithm.prices]
    if algorithm.non_decreasing:
        # None is needed, but a parameter such as alpha is where a flat part ends exactly.
        given = algorithm.parameters().values()
        return sorted(z for z in given if isinstance(z, Fraction) and 0 < z < 1)
    if isinstance(algorithm, Shaped):
        return algorithm.turns
    return _turns(algorithm, _sampled(algorithm))


def prices_at(algorithm: Threshold, points: Sequence[Fraction]) -> list[Real]:
    if isinstance(algorithm, Shaped):
        return algorithm.prices_at(points)
    return [algorithm.price(z) for z in points]
