"""Verdicts on curves and on ZCL-Randomized: in the limit, with salvage and with shares."""

import math

import pytest

from fairknap import replay

R = 1 + math.log(100)


def zcl(z, lower, upper):
    return lower * math.exp((1 + math.log(upper / lower)) * z - 1)


def plateau(z, lower, upper):
    return lower if z < 0.25 else 5 if z < 0.75 else 20 * z


def verdict(result, name="ratio"):
    return result.claims[name][1]


def test_a_users_exact_claim_is_within_a_thousandth_and_not_refuted(audited):
    result = audited(zcl, max_weight=None, claim_ratio="1 + ln(theta)")
    assert verdict(result) == "open"
    assert any("within 0.1%" in note for note in result.notes)


@pytest.mark.parametrize("setting", [{"max_weight": None}, {"max_weight": 1, "fractional": True}])
def test_zcl_is_judged_to_six_digits(audited, setting):
    assert verdict(audited("zcl", claim_ratio=5.605171, **setting)) == "guaranteed"
    broken = audited("zcl", claim_ratio=5.604, **setting)
    assert verdict(broken) == "refuted"
    assert broken.ratio.lower <= R
    assert replay(broken.violations[0].smallest).confirmed


def test_the_constant_price_trades_at_the_root_of_theta(audited):
    result = audited("constant", price=10, salvage="L", max_weight=None, claim_ratio="sqrt(theta)")
    assert verdict(result) == "guaranteed"
    assert result.ratio.lower > 9.999


def test_a_window_is_not_refuted_by_the_witness_weight(audited):
    assert verdict(audited(plateau, max_weight=None, claim_alpha=0.5), "alpha") == "guaranteed"
    assert verdict(audited(plateau, max_weight=None, claim_alpha=0.5001), "alpha") == "refuted"
    assert verdict(audited(plateau, max_weight=0.001, claim_alpha=0.5), "alpha") == "refuted"


def test_zcl_randomized_in_the_limit(audited):
    result = audited("zcl-randomized", max_weight=None, claim_alpha=0.5)
    assert (result.ratio.lower, result.ratio.upper) == pytest.approx((R, R), rel=1e-12)
    assert verdict(result, "alpha") == "refuted"


@pytest.mark.parametrize("setting", [{"salvage": 1}, {"fractional": True}])
def test_zcl_randomized_has_no_guarantee_outside_its_theorem(audited, setting):
    result = audited("zcl-randomized", claim_ratio=5.5, **setting)
    assert result.ratio.upper is None
    assert verdict(result) == "refuted"
