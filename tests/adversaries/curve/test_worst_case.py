import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adversaries import strategies
from adversaries.curve.fair_window import FairWindows
from adversaries.curve.worst_case import curve_ratio
from adversaries.fairness import conflicts, longest_window, surviving_window
from algorithms.errors import InputError
from algorithms.optimum import optimum, ratio
from algorithms.policies import ECT, LAECT, ZCL, Baseline, Constant
from algorithms.table import PriceTable

F = Fraction
WEIGHTS = st.sampled_from(["1/100", "1/20", "0.07", "1/7", "0.3", "1/3", "0.45", "1/2", "0.8"]).map(
    F
)


@st.composite
def tables(draw):
    """Steps that jump, dip and pass U, at round points and at others."""
    upper, grid = draw(st.sampled_from([1, 3, 10, 200])), draw(st.sampled_from([10, 21, 100]))
    starts = sorted(draw(st.sets(st.integers(1, grid), max_size=6)))
    prices = st.integers(0, 24).map(lambda k: F(1 + k * k * upper, 400))
    return PriceTable(1, upper, [(0, 1), *((F(k, grid), draw(prices)) for k in starts)])


def assert_tight(algorithm, weight):
    found = curve_ratio(algorithm, weight)
    assert found.instance.max_weight <= F(weight)
    earned = algorithm.run(found.instance).value
    assert found.lower <= ratio(optimum(found.instance).lower, earned) <= found.upper
    assert found.upper <= F(101, 100) * found.lower
    return found


@pytest.mark.parametrize(
    ("algorithm", "weight", "figure"),
    [
        (ECT(1, 5, 0.5), "0.05", 3.206),
        (ECT(1, 100, 0.5), "0.05", 11.35),
        (ECT(1, 100, 0.5), "0.01", 7.494),
        (ECT(1, 500, 0.66), "0.05", 30.92),
        (Baseline(1, 100, 0.5), "0.01", 10.14),
        (ZCL(1, 100), "0.05", 8.538),
    ],
    ids=str,
)
def test_the_figures_of_an_independent_grid_search_are_reached(algorithm, weight, figure):
    assert figure <= assert_tight(algorithm, weight).lower <= 1.01 * figure


@pytest.mark.parametrize(
    ("algorithm", "weight", "truth"),
    [
        (Constant(1, 100, 1), "1/20", F(100) / F(19, 20)),
        (Constant(2, 2, 0), "0.3", 1 / F(7, 10)),
        # One item U of 0.9 is kept out by 0.1 of L, which OPT packs beside it.
        (Constant(1, 100, 1), "0.9", (90 + F(1, 10)) / F(1, 10)),
        # The flood comes at the peak, and the dip after it leads to the last gap.
        (PriceTable(1, 10, [(0, 1), (0.4, 4), (0.45, 1)]), "0.3", F(94, 10) / F(7, 10)),
        (PriceTable(1, 10, [(0, 1), (0.25, 11), (0.9, 1)]), "0.1", F(40)),
        (PriceTable(2, 2, [(0, 1), (0.5, 3)]), "0.000001", F(2)),
    ],
    ids=str,
)
def test_ratios_worked_out_by_hand(algorithm, weight, truth):
    found = assert_tight(algorithm, weight)
    assert found.lower <= truth <= found.upper


@pytest.mark.parametrize(
    "algorithm",
    [ECT(1, 10**6, 0.99), LAECT(1, 100, 0.99, 10), Baseline("1/3", 7, "2/3"), ZCL(1, "1.0001")],
    ids=str,
)
@pytest.mark.parametrize("weight", ["1e-9", "0.013", "0.6"])
def test_steep_and_flat_curves_are_bracketed_within_one_percent(algorithm, weight):
    assert_tight(algorithm, weight)


def test_a_vanishing_weight_gives_the_papers_ratio():
    found = curve_ratio(ECT(1, 100, 0.5), "1e-9")
    assert found.lower <= 6.7712604
    assert found.upper >= 6.7712602


def test_unbounded_ratios():
    assert curve_ratio(Constant(1, 5, 2), 0.1).lower == math.inf
    for algorithm, weight in (ZCL(1, 5), 1), (PriceTable(1, 5, [(0, 1), ("1e-15", 2)]), 0.1):
        found = curve_ratio(algorithm, weight)
        assert found.upper == math.inf
        assert found.lower > 10**9


@pytest.mark.parametrize("weight", [0, -1, 1.5, "1e-10"])
def test_a_largest_weight_out_of_range_is_refused(weight):
    with pytest.raises(InputError, match="largest weight must be in"):
        curve_ratio(ZCL(1, 5), weight)


@settings(max_examples=80)
@given(tables(), WEIGHTS, st.data())
def test_no_instance_passes_the_upper_end(table, weight, data):
    found = assert_tight(table, weight)
    for _ in range(4):
        instance = data.draw(strategies.instances(table, max_weight=weight, max_batches=6))
        best = optimum(instance, max_nodes=2_000).lower
        assert ratio(best, table.run(instance).value) <= found.upper


@pytest.mark.parametrize(
    ("algorithm", "window"),
    [
        (ECT(1, 100, "1/3"), (0, F(1, 3))),
        (Baseline(1, 100, 0.5), (0, F(1, 2))),
        (Constant(1, 100, 7), (0, 1)),
        (ZCL(2, 2), (0, 1)),
        (PriceTable(1, 9, [(0, 1), (0.1, 2), ("2/3", 3)]), (F(3, 20), F(2, 3))),
        # Nothing gets past a price above U that is as long as an item...
        (PriceTable(1, 9, [(0, 1), (0.2, 10), (0.25, 2), (0.6, 3)]), (F(1, 4), 1)),
        # ...but a shorter one is stepped over.
        (PriceTable(1, 9, [(0, 1), (0.2, 10), (0.24, 2), (0.6, 3)]), (F(13, 20), 1)),
    ],
    ids=str,
)
def test_the_longest_fair_window(algorithm, window):
    windows, length = FairWindows(algorithm, F(1, 20)), window[1] - window[0]
    assert windows.guaranteed() == window
    assert not windows.ruling_out(length)
    if length < 1:
        longer = length + F(1, 10**9)
        runs = map(algorithm.run, windows.ruling_out(longer))
        assert surviving_window(conflicts(runs), longer) is None


def test_la_ect_loses_one_item_of_its_window():
    start, end = FairWindows(LAECT(1, 100, 0.5, 10), F(1, 20)).guaranteed()
    assert F(45, 100) - F(1, 10**11) < end - start <= F(45, 100)


@settings(max_examples=60)
@given(tables(), WEIGHTS, st.data())
def test_the_guaranteed_window_is_fair_and_no_longer_one_is(table, weight, data):
    windows = FairWindows(table, weight)
    window = windows.guaranteed()
    longer = max(window[1] - window[0] + F(1, 10**6), F(1, 50))
    instances = windows.ruling_out(longer) if longer < 1 else []
    assert all(instance.max_weight <= weight for instance in instances)
    assert longest_window(conflicts(map(table.run, instances))) <= longer
    instances += [data.draw(strategies.instances(table, max_weight=weight, max_batches=6))]
    assert not any(found.inside(window) for found in conflicts(map(table.run, instances)))
