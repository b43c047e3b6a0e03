import numpy as np
import pytest
from scipy.stats import binom

from adversaries.judge.confidence import RISK, mean_at_most


@pytest.mark.parametrize("mean", [0.02, 0.18, 0.5, 0.9])
def test_the_bound_on_a_mean_fails_no_more_often_than_stated(mean):
    """For a coin the chance of a wrong bound is a finite sum."""
    n, values = 400, np.array([0.0, 1.0])
    wrong = [k for k in range(n + 1) if mean_at_most(values, np.array([n - k, k])) < mean]
    assert binom.pmf(wrong, n, mean).sum() <= RISK


def test_the_bound_closes_in_on_the_mean():
    assert 0.2 < mean_at_most(np.array([0.0, 1.0]), np.array([80_000, 20_000])) < 0.21
    assert 0.3 < mean_at_most(np.array([0.3]), np.array([10_000])) < 0.302
