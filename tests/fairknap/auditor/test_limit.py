"""Policies in the limit of small weights, and claims that fail only at finite ones."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest

from fairknap import assert_competitive, replay, testing
from fairknap.auditor.box_limit import persists

R = "(1 + ln(theta))"
EFFORT = {"budget": 10**5, "timeout": 10**4, "work": 300_000}


class ZCL:
    """It keeps c·w^p of the knapsack unused, so its excess is of that order."""

    def __init__(self, lower, upper, rng, c=0, p=1):
        self.lower, self.r, self.c, self.p = lower, 1 + math.log(upper / lower), c, p

    def offer(self, value, weight, used):
        z = used / max(0.3, 1 - self.c * weight**self.p)
        return z <= 1 and value / weight >= self.lower * max(1, math.exp(self.r * z - 1))


class Half:
    """Fair up to 1/2 - c·√w. Beyond that it takes each density up to a point of its own."""

    def __init__(self, lower, upper, rng, c=0):
        self.c, self.lower, self.upper = c, lower, upper

    def offer(self, value, weight, used):
        place = (value / weight - self.lower) / (self.upper - self.lower)
        return used <= max(0.1, 0.5 - self.c * weight**0.5) + 0.7 * place


class OnePrice:
    def __init__(self, lower, upper, rng):
        self.price = lower * max(1, math.exp((1 + math.log(upper / lower)) * rng.random() - 1))

    def offer(self, value, weight, used):
        return value / weight >= self.price


@pytest.mark.parametrize(
    ("excesses", "accused"),
    [
        ((0.06, 0.053, 0.051), True),
        ((math.inf,) * 3, True),
        ((16, 4, 1), False),
        ((40, 20, 10), False),
        ((0.5, 0.5, 0.25), False),
        ((0.2, 0.01, 0.05), False),
        ((0.001,) * 3, False),
        ((0.5, 0.5), False),
    ],
)
def test_the_rule(excesses, accused):
    assert persists(excesses, Fraction(1, 2**18)) == accused


@pytest.mark.parametrize(("c", "p"), [(0, 1), (5_000, 1), (100, 0.5)])
@pytest.mark.slow
def test_an_excess_that_shrinks_is_not_accused(c, p):
    result = assert_competitive(ZCL, R, lower=1, upper=100, set={"c": c, "p": p}, **EFFORT)
    assert result.claims["ratio"][1] == "open"
    assert "evidence, not proof" in str(result)


@pytest.mark.slow
def test_a_claim_5_percent_too_low_is_refuted(audited):
    result = audited(ZCL, max_weight=None, claim_ratio=f"0.95*{R}", work=300_000)
    assert result.claims["ratio"][1] == "refuted"
    assert result.witness.max_weight == result.down_to == Fraction(1, 2**18)
    assert result.to_json()["max_weight"] is None


@pytest.mark.parametrize(("c", "claim", "verdict"), [(10, 0.5, "open"), (0, 0.55, "refuted")])
@pytest.mark.slow
def test_a_window_is_accused_only_if_it_stays_short(audited, c, claim, verdict):
    result = audited(Half, max_weight=None, claim_alpha=claim, set={"c": c})
    assert result.claims["alpha"][1] == verdict
    assert all(replay(found.witness, Half).confirmed for found in result.violations)


@pytest.mark.parametrize(("claim", "verdict"), [(R, "open"), (4, "refuted")])
@pytest.mark.slow
def test_a_randomized_policy(audited, claim, verdict):
    result = audited(OnePrice, max_weight=None, claim_ratio=claim)
    assert result.claims["ratio"][1] == verdict
    assert "(estimate: " in str(result)


def test_a_curve_that_fails_only_at_finite_weights_is_told_so_first(audited):
    result = audited("zcl", claim_ratio=R)
    assert result.claims["ratio"][1] == "refuted"
    assert str(result).startswith("The claimed ratio fails only because weights are finite")
    (excuse,) = result.excuses
    close = 1.01 * (1 + math.log(100))
    assert audited("zcl", max_weight=excuse.weight).ratio.upper <= close
    assert audited("zcl", max_weight=5 * excuse.weight).ratio.lower > close
    assert not audited("zcl", claim_ratio=f"0.99*{R}").excuses


@pytest.mark.slow
def test_so_is_a_users_curve_with_the_textbook_ratio(audited, samples):
    result = audited(f"{samples}/audit/zcl_true.py:price", max_weight=0.001, claim_ratio="5.6052")
    assert result.claims["ratio"][1] == "refuted"
    assert "it holds as they vanish" in str(result).splitlines()[0]


def test_so_is_a_policy_on_evidence(audited):
    with pytest.raises(AssertionError, match=r"^The claimed ratio fails only .* evidence"):
        assert_competitive(ZCL, R, lower=1, upper=100, max_weight=0.05, **EFFORT)
    assert not audited(ZCL, claim_ratio=f"0.95*{R}", work=300_000).excuses


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"search": {"runs": 1, "seed": 0, "timed_out": True}}, "cut short by the clock"),
        ({"estimate": 9.5}, "estimated ratio, 9.5, is above the claimed 9"),
    ],
)
def test_a_doubtful_pass_warns(audited, monkeypatch, change, warning):
    result = replace(audited("zcl"), claims={"ratio": (Fraction(9), "open")}, **change)
    assert str(result).splitlines()[1].startswith("WARNING")
    monkeypatch.setattr(testing, "answer", lambda *_, **__: result)
    with pytest.warns(UserWarning, match=warning):
        assert_competitive("zcl", 9)
