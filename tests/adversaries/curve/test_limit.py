"""A curve's ratio in the limit of small weights, with salvage, and with fractional decisions."""

import math
from fractions import Fraction as F

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adversaries.curve.fair_window import FairWindows
from adversaries.curve.limit import coarser, limit_ratio, tiny_weight
from adversaries.curve.worst_case import curve_ratio
from adversaries.judge.measures import judged_ratio
from adversaries.setting import Setting
from algorithms.instance import Batch, Instance
from algorithms.policies import ECT, ZCL, Constant
from algorithms.table import PriceTable
from fairknap.questions.loader import resolve

R = 1 + math.log(100)
TRADING = 3.6286495970202823  # 1 + W(99/e)


def curve(price):
    return resolve(price, 1, 100, {})


def test_the_trading_constant_is_what_it_says():
    assert (TRADING - 1) * math.exp(TRADING) == pytest.approx(99, rel=1e-14)


@pytest.mark.parametrize(
    ("algorithm", "salvage", "truth"),
    [
        (ZCL(1, 100), 0, R),
        (ECT(1, 100, 0.5), 0, float(ECT(1, 100, 0.5).beta)),
        (Constant(1, 100, 10), 1, 10),
        (Constant(1, 100, 1), 0, 100),
        (curve(lambda z, lo, up: lo + (TRADING - 1) * lo * math.exp(TRADING * z)), 1, TRADING),
        (curve(lambda z, lo, up: lo if z < 0.5 else 40), 0, 80),
        (curve(lambda z, lo, up: lo if z < 0.25 else 1e9), 0, 400),
        (curve(lambda z, lo, up: 60 if 0.3 < z < 0.4 else lo), 0, 200),
        (curve(lambda z, lo, up: 1e9), 0.5, 200),
        (curve(lambda z, lo, up: lo + 4 * z), 1, 100 / 3),
    ],
    ids=["zcl", "ect", "root", "greedy", "trading", "jump", "shut", "hump", "closed", "full"],
)
def test_a_known_limit_is_bracketed_within_a_thousandth(algorithm, salvage, truth):
    found = limit_ratio(algorithm, tiny_weight(algorithm), salvage=F(salvage))
    assert found.lower <= truth <= found.upper <= found.lower * F(1001, 1000)
    assert found.instance.max_weight <= tiny_weight(algorithm)
    setting = Setting(F(1), F(100), None, fractional=True, salvage=F(salvage))
    # The flood is a part in 10^9 under the price.
    assert judged_ratio(algorithm, found.instance, setting) >= found.lower * (1 - F(2, 10**9))


def test_without_salvage_a_dear_start_has_no_ratio():
    assert limit_ratio(Constant(1, 100, 10), F(1, 100)).lower == math.inf
    found = limit_ratio(curve(lambda z, lo, up: lo * (up / lo) ** z), F(1, 100))
    assert found.lower > 10**9
    assert found.upper == math.inf


def test_merged_stairs_are_still_accepted():
    algorithm, weight = curve(lambda z, lo, up: lo + 4 * z), F(1, 50)
    found = limit_ratio(algorithm, weight, salvage=F(1), gap=0.02)
    merged = list(coarser(found.instance, weight))
    assert len(merged[0][0].batches) == 1 < len(merged[-1][0].batches)
    for sold, _ in merged:
        assert algorithm.split_run(sold).value == sum(b.count * b.value for b in sold.batches)


@st.composite
def tables_and_instances(draw):
    prices = st.sampled_from([1, 1, 2, 5, 9, 10, 11])
    starts = sorted(draw(st.sets(st.integers(1, 19), max_size=4)))
    table = PriceTable(1, 10, tuple((F(k, 20), draw(prices)) for k in (0, *starts)))
    weight = draw(st.sampled_from([F(1, 10), F(3, 10), F(7, 10), F(1)]))
    batch = st.builds(
        Batch,
        st.sampled_from([1, F(199, 100), 2, F(499, 100), 5, F(899, 100), 9, 10]),
        st.sampled_from([weight, weight / 2, weight / 7]),
        st.integers(1, 12),
    )
    instances = draw(st.lists(st.lists(batch, min_size=1, max_size=5), min_size=6, max_size=6))
    return table, weight, draw(st.sampled_from([F(0), F(1, 2), F(1)])), map(Instance, instances)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(tables_and_instances())
def test_no_drawn_instance_beats_the_upper_end(drawn):
    table, weight, salvage, instances = drawn
    whole = curve_ratio(table, weight, salvage=salvage, gap=0.02)
    shares = limit_ratio(table, weight, salvage=salvage)
    for instance in (*instances, whole.instance, shares.instance):
        for found, fractional in ((whole, False), (shares, True)):
            setting = Setting(F(1), F(10), weight, fractional=fractional, salvage=salvage)
            assert judged_ratio(table, instance, setting) <= found.upper
    assert shares.upper == math.inf or shares.upper <= shares.lower * F(1001, 1000)


@pytest.mark.parametrize("weight", [0.05, 0.3, 0.7, 1])
def test_salvage_at_a_finite_weight_is_bracketed_within_one_percent(weight):
    found = curve_ratio(ZCL(1, 100), weight, salvage=F(1))
    assert found.lower <= found.upper <= found.lower * F(101, 100)
    assert found.upper < curve_ratio(ZCL(1, 100), weight).lower


def test_in_the_limit_a_later_flat_stretch_is_fair_in_full():
    table = PriceTable(1, 10, ((0, 1), ("1/5", 3), ("4/5", 9)))
    assert FairWindows(table, F(1, 100), vanishing=True).guaranteed() == (F(1, 5), F(4, 5))
    assert FairWindows(table, F(1, 100)).guaranteed() == (F(21, 100), F(4, 5))
