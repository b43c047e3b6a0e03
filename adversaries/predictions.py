"""Hard instances for algorithms that take a prediction, be it right or hostile."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import singledispatch
from typing import TypeVar

from adversaries.families import (
    at_least,
    cheapest_accepted,
    dearest_refused,
    fill,
    flood,
    just_below,
    staircase,
    staircase_then_flood,
)
from algorithms.instance import Batch, Instance
from algorithms.la_ect_jump import LAECTJump
from algorithms.model import Algorithm
from algorithms.policies import LAECT
from algorithms.prediction import quantile as quantile_of
from algorithms.rationals import to_digits
from algorithms.reals import Real, bracket
from algorithms.threshold import Predicted
from algorithms.user.wrappers import UserAlgorithm

_STEPS = 8
P = TypeVar("P", bound=Algorithm)


def with_prediction(algorithm: P, prediction: Fraction) -> P:
    """Return a built-in algorithm, or a user's code, with another prediction."""
    if isinstance(algorithm, UserAlgorithm):
        return algorithm.with_keywords(prediction=prediction)
    assert isinstance(algorithm, Predicted)
    return algorithm.with_prediction(prediction)


def across_predictions(algorithm: P) -> list[P]:
    """Return the algorithm with each of some predictions from L to U, in equal factors."""
    lower, upper = algorithm.lower, algorithm.upper
    inner = (lower * Fraction(float(algorithm.theta) ** (k / _STEPS)) for k in range(1, _STEPS))
    guesses = {lower, upper, *(min(to_digits(guess, 3, up=True), upper) for guess in inner)}
    return [with_prediction(algorithm, guess) for guess in sorted(guesses)]


@singledispatch
def consistency_cases(
    algorithm: Predicted, weight: Fraction, reading: str
) -> Iterator[tuple[Predicted, Instance]]:
    """Yield the algorithm with a prediction, and a hard instance that it may be right for."""
    for each in across_predictions(algorithm):
        predicted = fill(each.prediction, Fraction(1), weight)
        tiny = Instance([Batch(each.prediction, weight / 1000)])
        yield each, predicted
        yield each, flood(dearest_refused(each, Fraction(0)), weight) + tiny
        for top in (weight, *(Fraction(k, _STEPS) for k in range(1, _STEPS))):
            yield each, staircase(each, top, weight, 20) + predicted
            yield each, staircase_then_flood(each, top, weight, 20) + tiny


@consistency_cases.register
def _at_the_plateau(
    algorithm: LAECT, weight: Fraction, reading: str
) -> Iterator[tuple[Predicted, Instance]]:
    """Yield the cases that are tight for an algorithm with a plateau at its prediction."""
    share = quantile_of(algorithm.gamma, algorithm.theta, better=reading == "better")
    parts = math.ceil(1 / weight)
    for m in (parts, parts * math.ceil(10_000 / parts)):
        yield _barely_above_lower(algorithm, share, m)
    q = bracket(share)[0]
    for each in across_predictions(algorithm):
        guess, kappa = each.prediction, bracket(each.kappa)[1]
        for top in (to_digits(kappa, 6, up=True), weight):
            sold = staircase(each, top, weight, 20) + fill(guess, Fraction(1), weight)
            # Then as much denser weight as leaves the critical threshold where it is.
            for dense in (dearest_refused(each, each.run(sold).utilization), each.upper):
                if q and dense > guess:
                    total = just_below(q * guess / (dense * (1 - q) + q * guess))
                    yield each, sold + fill(dense, total, weight) + fill(guess, 1 - total, weight)
        if not q and guess == each.upper:
            yield each, fill(each.lower, Fraction(1), weight) + fill(guess, Fraction(1), weight)


def correct_prediction(
    lower: Fraction,
    upper: Fraction,
    gamma: Fraction,
    quantile: Real,
    m: int,
    *,
    kind: type[LAECT] = LAECT,
) -> tuple[LAECT, Instance]:
    """Return LA-ECT with a right prediction, and the instance that makes its consistency tight."""
    return _barely_above_lower(kind(lower, upper, gamma, lower), quantile, m)


def _barely_above_lower(algorithm: LAECT, quantile: Real, m: int) -> tuple[LAECT, Instance]:
    """Show just enough items, barely denser than L, to be the prediction and to lift the price.

    The flood of L that follows is refused. Every weight is 1/m.
    """
    lower = algorithm.lower
    density = min(lower * (1 + Fraction(1, m)), algorithm.upper)
    flat = algorithm.with_prediction(lower).kappa
    count = math.floor(m * max(bracket(quantile)[1], bracket(flat)[1])) + 1
    weight = Fraction(1, m)
    instance = Instance([Batch(density, weight, count)]) + flood(lower, weight)
    return algorithm.with_prediction(density), instance


def hostile_prediction(
    lower: Fraction, upper: Fraction, gamma: Fraction, weight: Fraction, stairs: int = 1000
) -> tuple[LAECT, Instance]:
    """Return LA-ECT told U, and an instance on which the plateau waits for items in vain."""
    algorithm = LAECT(lower, upper, gamma, upper)
    if gamma == 1:
        return algorithm, flood(max(lower, just_below(upper)), weight)
    return algorithm, staircase_then_flood(algorithm, at_least(algorithm.kappa), weight, stairs)


def past_the_plateau(algorithm: LAECTJump, weight: Fraction, stairs: int = 1000) -> Instance:
    """Sell the whole plateau at its price, then show a knapsack's worth just under the jump.

    If the plateau ends at 1, they are items of density U that do not fit.
    """
    start = at_least(algorithm.kappa)
    top = min(start + algorithm.gamma + weight, Fraction(1))
    sold = staircase(algorithm, just_below(algorithm.kappa), weight, stairs)
    sold += flood(cheapest_accepted(algorithm, start), weight, top - just_below(algorithm.kappa))
    last = (
        algorithm.upper if top == 1 else dearest_refused(algorithm, algorithm.run(sold).utilization)
    )
    return sold + flood(last, weight)


def plateau_edges(algorithm: LAECT, weight: Fraction) -> Instance:
    """Return two equal items astride each end of the plateau, and items at U to get there."""
    before = just_below(algorithm.kappa) - weight / 4
    last = just_below(algorithm.kappa) + algorithm.gamma
    return (
        fill(algorithm.upper, before, weight)
        + Instance([Batch(cheapest_accepted(algorithm, before), weight, 2)])
        + fill(algorithm.upper, last - before - weight, weight)
        + Instance([Batch(algorithm.plateau, weight / 4, 2)])
    )
