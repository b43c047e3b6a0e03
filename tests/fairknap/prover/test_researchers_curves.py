"""On curves as researchers write them, a true claim is proved, and one 0.1% lower is refuted."""

import pytest

import fairknap
from tests.samples import researchers_curves

TRADING, SALVAGE = "1+W((theta-1)/e)", {"salvage": "L"}
CLAIMS = {
    "trading_in_a_class": (TRADING, SALVAGE),
    "trading_cached": (TRADING, SALVAGE),
    "trading_in_logarithms": (TRADING, SALVAGE | {"over": {"theta": "2..1000"}}),
    "trading_by_fsolve": (TRADING, SALVAGE),
    "trading_by_newton": (TRADING, SALVAGE),
    "trading_by_root": (TRADING, SALVAGE),
    "trading_by_mpmath": (TRADING, SALVAGE | {"over": {"theta": "2..10"}}),
    "trading_roughly": (TRADING, SALVAGE),
    "ect_by_root": (
        "W(theta*(1-alpha)/alpha)/(1-alpha)",
        {"over": {"alpha": "1/(1+ln(theta))..1"}},
    ),
    "fair_trading": ("sqrt(theta)", SALVAGE | {"over": {"alpha": "0..1"}}),
    "k_search": ("sqrt(theta)", SALVAGE),
    "one_price": ("sqrt(theta)", SALVAGE),
    "flat_to_omega": ("theta/W(1)", {}),
    "floor_steps": ("6*theta^(1/6)", {"set": {"k": 6}}),
    "listed_steps": ("3*theta^(1/3)", {}),
    "array_steps": ("5*theta^(1/5)", {}),
    "table_steps": ("2*(1+theta)", {}),
    "linear_steps": ("theta+3", {}),
    "rounded_steps": ("2*sqrt(theta)", {}),
    "zcl_by_inheritance": ("1+ln(theta)", {}),
}
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::RuntimeWarning")]


@pytest.mark.parametrize("name", CLAIMS)
def test_the_claim_is_proved_and_a_lower_one_is_refuted(name):
    price, (ratio, options) = getattr(researchers_curves, name), CLAIMS[name]
    assert fairknap.prove(price, claim_ratio=ratio, **options).verdict == "proved"
    assert fairknap.prove(price, claim_ratio=f"0.999*({ratio})", **options).verdict == "refuted"


def test_a_ratio_without_a_closed_form_is_found_as_the_root():
    ruling = fairknap.prove(researchers_curves.k_search, **SALVAGE)
    assert ruling.verdict == "proved"
    assert ruling.to_json()["ratio_formula"] == "r (where (r/2 + 1)^2·(r − 1) + 1 − θ = 0)"
