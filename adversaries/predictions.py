"""Worst cases for predicted algorithms: with a right prediction, and with a hostile one."""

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
    """One of ours, or a user's code, with another prediction."""
    if isinstance(algorithm, UserAlgorithm):
        return algorithm.with_keywords(prediction=prediction)
    assert isinstance(algorithm, Predicted)
    return algorithm.with_prediction(prediction)


def across_predictions(algorithm: P) -> list[P]:
    """The algorithm with predictions from L to U, in equal ratios."""
    lower, upper = algorithm.lower, algorithm.upper
    inner = (lower * Fraction(float(algorithm.theta) ** (k / _STEPS)) for k in range(1, _STEPS))
    guesses = {lower, upper, *(min(to_digits(guess, 3, up=True), upper) for guess in inner)}
    return [with_prediction(algorithm, guess) for guess in sorted(guesses)]


@singledispatch
def consistency_cases(
    algorithm: Predicted, weight: Fraction, reading: str
) -> Iterator[tuple[Predicted, Instance]]:
    """Hard instances that the prediction may be right for. The caller checks that it is."""
    for each in across_predictions(algorithm):
        predicted = fill(each.prediction, Fraction(1), weight)
        crumb = Instance([Batch(each.prediction, weight / 1000)])
        yield each, predicted
        yield each, flood(dearest_refused(each, Fraction(0)), weight) + crumb
        for top in (weight, *(Fraction(k, _STEPS) for k in range(1, _STEPS))):
            yield each, staircase(each, top, weight, 20) + predicted
            yield each, staircase_then_flood(each, top, weight, 20) + crumb


@consistency_cases.register
def _at_the_plateau(
    algorithm: LAECT, weight: Fraction, reading: str
) -> Iterator[tuple[Predicted, Instance]]:
    """The tight cases of LA-ECT's consistency."""
    share = quantile_of(algorithm.gamma, algorithm.theta, better=reading == "better")
    parts = math.ceil(1 / weight)
    kind = LAECTJump if isinstance(algorithm, LAECTJump) else LAECT
    for m in (parts, parts * math.ceil(10_000 / parts)):
        stock, instance = correct_prediction(
            algorithm.lower, algorithm.upper, algorithm.gamma, share, m, kind=kind
        )
        yield algorithm.with_prediction(stock.prediction), instance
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
    """Just enough items, barely denser than L, to be the prediction and to lift the price off L.

    The flood of L that follows is refused. Every weight is 1/m.
    """
    density = min(lower * (1 + Fraction(1, m)), upper)
    algorithm = kind(lower, upper, gamma, density)
    flat = algorithm.with_prediction(lower).kappa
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


def past_the_plateau(algorithm: LAECTJump, weight: Fraction, stairs: int = 1000) -> Instance:
    """Sell the whole plateau at its price, then show a knapsack's worth just under the jump.

    If the plateau ends at 1, they are items of density U that no longer fit.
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
    """Two equal items astride each end of the plateau, with items of density U to get there."""
    before = just_below(algorithm.kappa) - weight / 4
    last = just_below(algorithm.kappa) + algorithm.gamma
    return (
        fill(algorithm.upper, before, weight)
        + Instance([Batch(cheapest_accepted(algorithm, before), weight, 2)])
        + fill(algorithm.upper, last - before - weight, weight)
        + Instance([Batch(algorithm.plateau, weight / 4, 2)])
    )
