import math
from fractions import Fraction as F

import numpy as np
import pytest

from algorithms.instance import Batch, Instance
from algorithms.optimum import optimum, ratio
from algorithms.prediction import critical_threshold, rho
from algorithms.randomized import ZCLRandomized, acceptance_probability, expected_value

R = 1 + math.log(5)
WHOLE = (F(0), F(1))


def test_the_expectation_is_the_sum_over_gaps():
    instance = Instance([Batch(1, "1/2"), Batch(2, "1/2"), Batch(4, "1/2")])
    by_hand = (1.5 + 3 * math.log(2) + 2 * math.log(2)) / R
    assert float(expected_value(ZCLRandomized(1, 5), instance)) == pytest.approx(by_hand, rel=1e-14)


def test_sampled_runs_agree_with_it():
    algorithm, rng, runs = ZCLRandomized(1, 5), np.random.default_rng(0), 4000
    instance = Instance([Batch(1, "1/2"), Batch(2, "1/2"), Batch(4, "1/2")])
    mean = sum(algorithm.run(instance, rng).value for _ in range(runs)) / runs
    # Hoeffding, for values in [0, 3] and a failure probability of one in a million.
    assert abs(mean - float(expected_value(algorithm, instance))) < 3 * math.sqrt(14.6 / (2 * runs))


def test_conditional_probabilities_are_exact_where_they_are_rational():
    outcomes = ZCLRandomized(1, 5).outcomes(Instance([Batch(1, "1/2", 3), Batch(5, "1/2")]))
    assert float(acceptance_probability(outcomes, 0, WHOLE)) == pytest.approx(1 / R, rel=1e-14)
    assert acceptance_probability(outcomes, 2, WHOLE) == 0
    assert acceptance_probability(outcomes, 3, WHOLE) == 1
    assert acceptance_probability(outcomes, 0, (F(3, 4), F(1))) is None


def test_with_one_density_the_draw_does_not_matter():
    assert expected_value(ZCLRandomized(2, 2), Instance([Batch(2, "1/4", 9)])) == 2


def test_rho_and_the_critical_threshold():
    instance = Instance([Batch("4/3", "1/5"), Batch(1, "1/5", 5)])
    packing = optimum(instance).packing
    assert [rho(instance, packing, F(x)) for x in (1, "4/3", 2)] == [1, F(1, 4), 0]
    shares = (F(0), F(1, 4), F(26, 100))
    assert [critical_threshold(instance, packing, s, F(9)) for s in shares] == [9, F(4, 3), 1]


def test_the_ratio_of_nothing():
    assert (ratio(F(0), F(0)), ratio(F(1), F(0))) == (1, math.inf)
