"""Code that draws random numbers on which no answer depends, or hardly ever one."""

import math

import pytest

from fairknap import replay

R = 1 + math.log(100)


class Drawing:
    """It is ZCL, but with this `chance` it takes whatever fits."""

    def __init__(self, lower, upper, rng, chance=0):
        self.greedy = rng.random() < chance

    def offer(self, value, weight, used):
        return self.greedy or value / weight >= math.exp(R * used - 1)


class Refusing(Drawing):
    """It refuses everything, but with this `chance` takes whatever fits."""

    def offer(self, value, weight, used):
        return self.greedy


@pytest.mark.parametrize("weight", [0.05, pytest.param(None, marks=pytest.mark.slow)])
def test_idle_draws_get_the_fairness_test_of_deterministic_code(audited, weight):
    result = audited(
        Drawing, max_weight=weight, claim_alpha=0.3, work=150_000 if weight else 400_000
    )
    assert result.claims["alpha"][1] == "refuted"
    assert 1 / R <= result.alpha.upper <= 0.3
    assert result.confidence is None
    assert "randomized" not in str(result)
    assert replay(result.witnesses["fairness"], Drawing).confirmed


@pytest.mark.slow
def test_and_its_test_of_the_ratio(audited):
    for weight in (0.05, None):
        result = audited(Drawing, max_weight=weight, claim_ratio=5, work=400_000)
        assert (result.claims["ratio"][1], result.confidence) == ("refuted", None)


def test_a_rare_draw_that_matters_is_chance(audited):
    result = audited(Drawing, set={"chance": 0.002}, work=300_000)
    assert result.confidence


@pytest.mark.parametrize("weight", [0.05, pytest.param(None, marks=pytest.mark.slow)])
def test_a_run_too_rare_to_be_seen_may_still_mend_the_ratio(audited, weight):
    """The true ratio is about 10^8, and every seed that is tried earns nothing."""
    options = {"set": {"chance": 1e-6}, "max_weight": weight, "work": 100_000}
    result = audited(Refusing, claim_ratio=10**9, **options)
    assert result.claims["ratio"][1] == "open"
    assert result.warnings
    assert audited(Refusing, claim_ratio=100, **options).claims["ratio"][1] == "refuted"


def test_a_flaw_on_the_audits_own_seed_alone_refutes_nothing(audited):
    class Unlucky(Drawing):
        def __init__(self, lower, upper, rng):
            self.greedy = rng.random() != 0.6369616873214543  # The first number of seed 0.

        def offer(self, value, weight, used):
            return self.greedy

    result = audited(Unlucky, 1, 2, claim_ratio=3, work=200_000)
    assert result.confidence
    assert not result.violations
