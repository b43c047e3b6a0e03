"""`--weight`: price curves on items of one weight, against the classical ratios of trading."""

import json
import math
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import lambertw

from adversaries.fairness import conflicts, longest_window
from adversaries.judge.measures import judged_ratio
from adversaries.setting import Setting
from fairknap import Batch, InputError, Instance, PriceTable, audit, load_witness, replay


def one_max(z, lower, upper):
    return math.sqrt(lower * upper)


def k_search(z, lower, upper, k, r):
    return lower * (1 + (r - 1) * (1 + r / k) ** (z * k))


def one_way(z, lower, upper, c):
    return lower + (c - 1) * lower * math.exp(c * z)


def assert_brackets(result, ratio, gap):
    # The curve's constant and the classical ratio are both floats.
    assert result.ratio.lower <= ratio * (1 + 1e-9)
    assert ratio * (1 - 1e-9) <= result.ratio.upper <= result.ratio.lower * (1 + gap)


@pytest.mark.parametrize("theta", [2, 100, 1e6])
def test_one_max_search(theta):
    assert_brackets(audit(one_max, 3, 3 * theta, weight=1, salvage="L"), math.sqrt(theta), 1e-8)


@pytest.mark.parametrize(("theta", "k"), [(100, 1), (100, 3), (5, 10), (1000, 200)])
def test_k_search(theta, k):
    r = brentq(lambda r: (theta - 1) / (r - 1) - (1 + r / k) ** k, 1.0001, 40, xtol=1e-14)
    result = audit(k_search, 1, theta, weight=Fraction(1, k), salvage="L", set={"k": k, "r": r})
    assert_brackets(result, r, 1e-8)


@pytest.mark.parametrize("theta", [2, 100])
def test_one_way_trading(theta):
    c = 1 + float(lambertw((theta - 1) / math.e).real)
    trading = {"weight": 1, "fractional": True, "salvage": "L"}
    result = audit(one_way, 1, theta, set={"c": c}, claim_ratio=0.99 * c, **trading)
    assert_brackets(result, c, 0.001)
    assert replay(result.violations[0].smallest, one_way).confirmed


def test_an_exact_claim_is_guaranteed_where_the_prices_are_exact():
    result = audit(one_max, 1, 100, weight=1, salvage="L", claim_ratio="sqrt(theta)")
    assert result.claims["ratio"][1] == "guaranteed"
    assert "on items that each weigh 1," in str(result)


@pytest.mark.parametrize(("alpha", "verdict"), [(1, "refuted"), (0.999, "guaranteed")])
def test_a_window_must_stop_short_of_the_item_that_meets_another_price(alpha, verdict):
    result = audit(lambda z, L, U: L if z < 0.5 else U, 1, 4, weight=0.5, claim_alpha=alpha)
    assert result.claims["alpha"][1] == verdict
    assert "anything less than 1," in str(result)


WEIGHTS = st.sampled_from([Fraction(1), Fraction(1, 2), Fraction(2, 5), Fraction(3, 10)])
PRICES = st.lists(st.sampled_from([1, 2, 3, 4, 5]), min_size=3, max_size=3)


@settings(max_examples=25)
@given(PRICES, WEIGHTS, st.sampled_from([0, Fraction(1, 2), 1]))
def test_no_short_instance_beats_the_bounds(prices, weight, salvage):
    table = PriceTable(1, 4, tuple(zip((0, Fraction(1, 4), Fraction(1, 2)), prices, strict=True)))
    result = audit(table, weight=weight, salvage=salvage)
    setting = Setting(table.lower, table.upper, weight, salvage=Fraction(salvage))
    densities = [1, 2, 3, 4, *(x - Fraction(1, 10**6) for x in (2, 3, 4))]
    slots = 1 // weight
    instances = [
        Instance([*(Batch(x, weight) for x in first), Batch(last, weight, slots)])
        for count in range(slots + 1)
        for first in product(densities[:4], repeat=count)
        for last in densities
    ]
    worst = max(judged_ratio(table, instance, setting) for instance in instances)
    assert worst <= result.ratio.upper <= worst * (1 + 1e-6)
    assert result.ratio.lower >= worst * (1 - 1e-8)
    longest = longest_window(conflicts(map(table.run, instances)))
    assert longest - Fraction(2, 10**12) <= result.alpha.lower <= longest <= result.alpha.upper
    assert all(replay(witness, table).confirmed for witness in result.witnesses.values())


@pytest.mark.parametrize("weight", [Fraction(1), Fraction(3, 10), Fraction(1, 8)])
@pytest.mark.parametrize(
    "name", ["zcl", "ect", "zcl-randomized", "fair-trading", "la-ect", "la-ect-jump"]
)
@pytest.mark.parametrize("fractional", [False, True])
def test_every_built_in_keeps_to_the_weight(name, weight, fractional):
    flags = {"gamma": 0.5} if "la-" in name else {} if "zcl" in name else {"alpha": 0.8}
    result = audit(name, 1, 1.5, weight=weight, fractional=fractional, work=1, **flags)
    for witness in result.witnesses.values():
        assert {b.weight for i in witness.instances for b in i.batches} == {weight}
        assert replay(witness).confirmed
    assert result.ratio.upper is None or result.ratio.lower <= result.ratio.upper


def test_the_weight_travels_with_the_witness(cli, tmp_path):
    flags = "-L", 1, "-U", 100, "--price", 5, "--salvage", "L", "--claim-ratio", 10
    status, out, _ = cli(
        "audit", "constant", *flags, "--weight", "1/3", "--json", "--out", tmp_path
    )
    result, saved = json.loads(out), json.loads((tmp_path / "worst.json").read_text())
    assert (status, result["weight"], result["claims"]["ratio"].get("in_the_limit")) == (
        1,
        "1/3",
        None,
    )
    assert (saved["format"], saved["property"]["weight"]) == (3, "1/3")
    assert cli("replay", tmp_path / "worst.json").status == 0
    witness = load_witness(tmp_path / "worst.json")
    with pytest.raises(InputError, match=r"weight 0\.25, but its claim is for weights of exactly"):
        replay(replace(witness, instances=(Instance([Batch(4, 0.25)]),)))
    (tmp_path / "old.json").write_text(json.dumps(saved | {"format": 2}))
    assert 'must say "format": 3' in cli("replay", tmp_path / "old.json").err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--weight", 1, "--max-weight", 1), "give one"),
        (("--weight", 0), "the weight must be in"),
        (("--weight", 2), "the weight must be in"),
    ],
)
def test_a_bad_weight_gets_one_line(cli, flags, cause):
    status, out, err = cli("audit", "zcl", "-L", 1, "-U", 4, *flags)
    assert (status, out, err.count("\n"), cause in err) == (2, "", 1, True)


def test_the_sample_of_format_3_opens_whole(samples):
    file = samples / "witness-3-weight.json"
    assert load_witness(file).to_json() == json.loads(file.read_text())
    assert replay(file).confirmed


class AddsItsOwnWeights:
    def __init__(self, lower, upper, rng):
        self.used = 0.0

    def offer(self, value, weight, used):
        fits = self.used + weight <= 1
        self.used += weight * fits
        return fits


class CountsLotsByWeight(AddsItsOwnWeights):
    """The best k-search, at k = 10 and θ = 100."""

    r = brentq(lambda r: 99 / (r - 1) - (1 + r / 10) ** 10, 2, 10)

    def offer(self, value, weight, used):
        price = 1 + (self.r - 1) * (1 + self.r / 10) ** int(self.used * 10)
        self.used += weight * (value / weight >= price)
        return value / weight >= price


@pytest.mark.parametrize(
    ("policy", "parts", "true"), [(AddsItsOwnWeights, 20, 100), (CountsLotsByWeight, 10, 4.16)]
)
def test_a_policys_own_sum_of_weights_refutes_no_true_claim(audited, policy, parts, true):
    setting = {"max_weight": None, "weight": Fraction(1, parts), "work": 300_000}
    setting["salvage"] = "L" if parts == 10 else 0
    result = audited(policy, claim_ratio=true, **setting)
    assert (result.violations, result.ratio.lower > true) == ((), True)
    assert "is no float" in result.warnings[0]
    assert audited(policy, claim_ratio=0.95 * true, **setting).violations


class HalfAndHalf(AddsItsOwnWeights):
    def offer(self, value, weight, used):
        return used < 0.5 or value / weight > 10


def test_a_policys_window_must_stop_short_too(audited):
    result = audited(HalfAndHalf, max_weight=None, weight=0.5, claim_alpha=1, work=400_000)
    assert result.claims["alpha"][1] == "refuted"
