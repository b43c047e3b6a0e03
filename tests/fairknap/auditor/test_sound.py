"""Sound code, with claims that are true and mostly tight, is never accused and gets no hint."""

import runpy

import pytest

R, C = "1+ln(theta)", "1+W((theta-1)/e)"
ECT = "W(theta*(1-alpha)/alpha)/(1-alpha)"
HINTS = ("One rounding", "State leaks", "It earns nothing", "factor L", "knapsack exactly")
LIMIT, SHARES, TRADING = {"max_weight": None}, {"fractional": True}, {"salvage": "L"}
WIDE = {"max_weight": 0.5}
ZCL = {"claim_ratio": R, "claim_alpha": f"1/({R})"}
# With weights up to 0.05 this is above the proved upper end for the built-in ZCL.
FINITE_ZCL = ZCL | {"claim_ratio": 8.6}
# It takes all that it is offered, or half a knapsack at L or more.
RESERVING = {"predicts": "max", "claim_ratio": "2*theta", "claim_alpha": 0.5}

QUICK = [
    ("zcl", FINITE_ZCL),
    ("ect", {"alpha": 0.7, "claim_ratio": ECT, "claim_alpha": "alpha"} | LIMIT),
    ("reserving", RESERVING | {"prediction": 30}),
    ("whole_shares", {"claim_ratio": R, "batch": True} | SHARES | WIDE),
    ("Cached", FINITE_ZCL),
    ("Greedy", {"claim_ratio": "theta/0.95", "claim_alpha": 1, "lower": "7/3"}),
    ("HalfFull", {"claim_ratio": "theta/0.45", "claim_alpha": 0.5}),
    ("Trader", {"claim_ratio": "sqrt(theta)"} | TRADING | SHARES | WIDE),
    ("RandomPrice", {"claim_ratio": f"({R})/0.95"}),
    ("GlobalCoin", {"claim_ratio": "2*theta", "claim_alpha": 1}),
    ("Shares", {"claim_ratio": R} | SHARES | WIDE),
    ("RandomTrader", {"claim_ratio": C} | TRADING | SHARES | WIDE),
]
SLOW = [
    ("zcl", ZCL | LIMIT),
    ("zcl", {"claim_ratio": R} | SHARES | WIDE),
    ("trading", {"claim_ratio": C} | TRADING | LIMIT),
    ("trading", {"claim_ratio": C} | TRADING | SHARES | WIDE),
    ("reserving", RESERVING | LIMIT),
    ("whole_zcl", FINITE_ZCL | {"batch": True}),
    ("whole_zcl", ZCL | LIMIT | {"batch": True}),
    ("ZCL", ZCL | LIMIT),
    ("ZCL", ZCL | LIMIT | {"lower": "0.1", "upper": "0.7"}),
    ("Greedy", {"claim_ratio": "theta", "claim_alpha": 1} | LIMIT),
    ("ECT", {"set": {"alpha": 0.7}, "claim_ratio": ECT, "claim_alpha": "alpha"} | LIMIT),
    ("Reserving", RESERVING),
    ("Reserving", RESERVING | LIMIT | {"prediction": 30}),
    ("Trader", {"claim_ratio": "sqrt(theta)", "claim_alpha": 1} | TRADING | LIMIT),
    ("RandomPrice", {"claim_ratio": R} | LIMIT),
    ("RandomPrice", {"claim_ratio": R} | SHARES | WIDE),
    ("Shares", {"claim_ratio": R} | SHARES | LIMIT),
    ("TradingShares", {"claim_ratio": C} | TRADING | SHARES | WIDE),
]
CASES = [pytest.param(*case, id=case[0]) for case in QUICK]
CASES += [pytest.param(*case, id=case[0], marks=pytest.mark.slow) for case in SLOW]


@pytest.fixture(scope="module")
def sound(samples):
    return runpy.run_path(str(samples / "sound.py"))


@pytest.mark.parametrize(("name", "options"), CASES)
def test_it_is_not_accused(audited, sound, name, options):
    result = audited(sound[name], **{"work": 150_000} | options)
    assert not result.violations, str(result)
    assert result.claims
    assert all(verdict != "refuted" for _, verdict in result.claims.values())
    assert not [note for note in result.notes if any(hint in note for hint in HINTS)]
