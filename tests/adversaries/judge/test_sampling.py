import random

import numpy as np
import pytest
from scipy.stats import binom

from adversaries.judge.confidence import RISK, is_randomized, mean_at_most
from algorithms.instance import Batch, Instance
from fairknap import audit
from fairknap.questions.loader import resolve

ONE_ITEM = Instance([Batch(1, "1/2")])


@pytest.mark.parametrize("mean", [0.02, 0.18, 0.5, 0.9])
def test_the_bound_on_a_mean_fails_no_more_often_than_stated(mean):
    """For a coin the chance of a wrong bound is a finite sum."""
    n, values = 400, np.array([0.0, 1.0])
    wrong = [k for k in range(n + 1) if mean_at_most(values, np.array([n - k, k])) < mean]
    assert binom.pmf(wrong, n, mean).sum() <= RISK


def test_the_bound_closes_in_on_the_mean():
    assert 0.2 < mean_at_most(np.array([0.0, 1.0]), np.array([80_000, 20_000])) < 0.21
    assert 0.3 < mean_at_most(np.array([0.3]), np.array([10_000])) < 0.302


def greedy_after(use_generators):
    """A box whose answers show no chance, whatever it draws."""

    class Greedy:
        def __init__(self, lower, upper, rng):
            use_generators(rng)

        def offer(self, value, weight, used):
            return True

    return resolve(Greedy, 1, 2, {})


@pytest.mark.parametrize(
    ("use_generators", "draws"),
    [
        (lambda _: None, False),
        (lambda rng: rng.random(), True),
        (lambda rng: rng.spawn(1), True),
        (lambda _: random.getrandbits(1), True),
        (lambda _: np.random.randint(2), True),
    ],
)
def test_a_draw_from_any_generator_is_noticed(use_generators, draws):
    box = greedy_after(use_generators)
    assert box.answers(ONE_ITEM, range(1), watch=True)[1] == draws
    assert not is_randomized(box, [ONE_ITEM])


def test_a_run_after_an_audit_leaves_the_callers_generators_alone():
    audit("zcl", 1, 2, max_weight=0.5)
    before = random.getstate(), np.random.get_state()[1].tolist()
    greedy_after(lambda _: random.random()).run(ONE_ITEM)
    assert before == (random.getstate(), np.random.get_state()[1].tolist())


def test_a_run_of_a_curve_leaves_the_callers_generators_alone():
    def price(z, lower, upper):
        return lower + 0 * random.random()

    before = random.getstate()
    resolve(price, 1, 2, {}).run(ONE_ITEM)
    assert before == random.getstate()
