"""Worst cases for LA-ECT: with a prediction that is right, and with one that is hostile."""

import math
from fractions import Fraction

from adversaries.families import (
    at_least,
    cheapest_accepted,
    fill,
    flood,
    just_below,
    staircase_then_flood,
)
from algorithms.instance import Batch, Instance
from algorithms.policies import LAECT
from algorithms.reals import Enclosed, Real, ball, bracket


def correct_prediction(
    lower: Fraction, upper: Fraction, gamma: Fraction, quantile: Real, m: int
) -> tuple[LAECT, Instance]:
    """Just enough items, barely denser than L, to be the prediction and to lift the price off L.

    The flood of L that follows is refused. Every weight is 1/m.
    """
    density = min(lower * (1 + Fraction(1, m)), upper)
    algorithm = LAECT(lower, upper, gamma, density)
    flat = Enclosed(lambda: ball(1 - gamma) / ball(algorithm.r))
    count = math.floor(m * max(bracket(quantile)[1], bracket(flat)[1])) + 1
    weight = Fraction(1, m)
    return algorithm, Instance([Batch(density, weight, count)]) + flood(lower, weight)


def hostile_prediction(
    lower: Fraction, upper: Fraction, gamma: Fraction, weight: Fraction, stairs: int = 1000
) -> tuple[LAECT, Instance]:
    """The prediction is U, so the plateau is saved for items that never come."""
    algorithm = LAECT(lower, upper, gamma, upper)
    if gamma == 1:
        return algorithm, flood(max(lower, just_below(upper)), weight)
    return algorithm, staircase_then_flood(algorithm, at_least(algorithm.kappa), weight, stairs)


def plateau_edges(algorithm: LAECT, weight: Fraction) -> Instance:
    """Two equal items astride each end of the plateau, with items of density U to get there."""
    before = just_below(algorithm.kappa) - weight / 4
    last = just_below(algorithm.kappa) + algorithm.gamma
    return (
        fill(algorithm.upper, before, weight)
        + Instance([Batch(cheapest_accepted(algorithm, before), weight, 2)])
        + fill(algorithm.upper, last - before - weight, weight)
        + Instance([Batch(algorithm.plateau, weight / 4, 2)])
    )
