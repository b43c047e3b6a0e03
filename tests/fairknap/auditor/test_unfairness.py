import math

import pytest

from fairknap.questions.replayer import replay
from fairknap.testing import assert_fair

R = 1 + math.log(100)


def policy(rule):
    """A policy from rule(density, weight, used, items seen before)."""

    class Policy:
        def __init__(self, lower, upper, rng):
            self.seen = -1

        def offer(self, value, weight, used):
            self.seen += 1
            return rule(value / weight, weight, used, self.seen)

    return Policy


def fairness(code, claim):
    setting = {"lower": 1, "upper": 100, "max_weight": 0.05}
    return assert_fair(code, claim, budget=10**5, timeout=10**4, work=2_000_000, **setting)


@pytest.mark.parametrize("name", [pytest.param("half_full", marks=pytest.mark.slow), "price_after"])
def test_a_policy_that_decides_on_where_an_item_ends_is_not_1_ctif(audited, samples, name):
    code = f"{samples}/audit/{name}.py:Policy"
    result = audited(code, claim_alpha=1)
    assert result.claims["alpha"][1] == "refuted"
    assert replay(result.witnesses["fairness"], code).confirmed


RULES = {
    "half": (lambda x, w, z, n: z + w <= 0.5 or x >= 100, 0.5),
    "rising": (lambda x, w, z, n: x >= max(1, math.exp(R * (z + w) - 1)), 1 / R),
    "steps": (lambda x, w, z, n: x >= (1 if z + w <= 0.3 else 7 if z + w <= 0.75 else 40), 0.45),
    "stops": (lambda x, w, z, n: z + w <= 0.7, 0.7),
    "shy": (lambda x, w, z, n: x < 50 and (z + w <= 0.6 or x > 5), 0.6),
    "value": (lambda x, w, z, n: x * w >= 0.02, 0),
    "weight": (lambda x, w, z, n: x >= 10 or z + w <= 0.4 or not 0.01 < w < 0.02, 0.4),
    "wait": (lambda x, w, z, n: x >= 10 or z + w <= 0.4 or n < 1000, 0.4),
    "count": (lambda x, w, z, n: x >= 10 or z + w <= 0.4 or n % 7 != 3, 0.4),
}


@pytest.mark.parametrize(
    ("rule", "window"),
    [
        pytest.param(*case, id=name, marks=() if name == "count" else pytest.mark.slow)
        for name, case in RULES.items()
    ],
)
def test_the_longest_window_is_closed_in_on(rule, window):
    result = fairness(policy(rule), window * 0.9999)
    assert window <= result.alpha.upper <= (window + 0.002 if window else 0.05)
    assert replay(result.witnesses["fairness"], policy(rule)).confirmed
    with pytest.raises(AssertionError, match="CTIF"):
        fairness(policy(rule), window + 0.05)


def test_a_tie_that_rounding_decides_is_no_conflict():
    assert (
        fairness(policy(lambda x, w, z, n: (x * w + z / 3) - z / 3 >= 10 * w), 1).alpha.upper == 1
    )
