from fractions import Fraction as F
from itertools import combinations

from hypothesis import given
from hypothesis import strategies as st

from adversaries.fairness import (
    Conflict,
    conflicts,
    covering,
    longest_window,
    surviving_window,
    surviving_window_as_printed,
    unequal_chances,
    unfair_draw,
)
from algorithms.counter import CoinFlips
from algorithms.instance import Batch, Instance
from algorithms.policies import Constant
from algorithms.randomized import ZCLRandomized
from algorithms.table import PriceTable

GRID = 12
tables = st.lists(st.integers(1, 3), min_size=4, max_size=4).map(
    lambda prices: PriceTable(1, 3, [(F(k, 4), price) for k, price in enumerate(prices)])
)
weights = st.integers(1, 3).map(lambda k: F(k, GRID))
batches = st.builds(Batch, st.integers(1, 3), weights, st.integers(1, 5))
instances = st.lists(
    st.lists(batches, min_size=1, max_size=5).map(Instance), min_size=1, max_size=3
)


def fair_by_definition(runs, low, high):
    items = [run.decision(j) for run in runs for j in range(run.instance.size)]
    inside = [each for each in items if low <= each.utilization + each.weight <= high]
    return all(
        a.accepted == b.accepted for a, b in combinations(inside, 2) if a.density == b.density
    )


@given(tables, instances, st.integers(0, GRID))
def test_the_checkers_agree_with_the_definition_at_every_placement(table, given_instances, length):
    runs, alpha = [table.run(each) for each in given_instances], F(length, GRID)
    starts = (F(k, 2 * GRID) for k in range(2 * (GRID - length) + 1))
    fair = any(fair_by_definition(runs, start, start + alpha) for start in starts)
    found = conflicts(runs)
    window = surviving_window(found, alpha)
    assert (window is not None) == fair
    assert (surviving_window_as_printed(table, given_instances, alpha) is not None) == fair
    if window:
        assert 0 <= window[0] == window[1] - alpha <= 1 - alpha
        assert fair_by_definition(runs, *window)
    assert alpha <= longest_window(found) if fair else alpha >= longest_window(found)


def test_the_two_readings_part_ways_on_randomized_algorithms():
    flood, whole = Instance([Batch(1, "1/2", 3)]), (F(0), F(1))
    drawn, coins = ZCLRandomized(1, 5), CoinFlips(1, 5, "1/3")
    assert unequal_chances(drawn, [flood], whole)
    assert unfair_draw(drawn, flood, whole) is None
    assert unequal_chances(coins, [flood], whole) is None
    assert unfair_draw(coins, flood, whole)


def test_tif_counts_an_item_that_does_not_fit():
    flood = Instance([Batch(1, "1/2", 3)])
    assert [each.number for each in unequal_chances(Constant(1, 5, 1), [flood])] == [0, 2]
    assert unequal_chances(Constant(1, 5, 6), [flood]) is None


@given(st.sets(st.integers(1, 20), max_size=8), st.integers(1, 20))
def test_a_cover_is_found_just_when_no_window_survives(ends, twentieths):
    found, alpha = [Conflict(F(k, 20), F(k, 20), F(1)) for k in sorted(ends)], F(twentieths, 20)

    def latest(limit):
        return next(((each.first, each) for each in found[::-1] if each.last <= limit), None)

    cover = covering(latest, alpha)
    assert bool(cover) == (surviving_window(found, alpha) is None)
    if cover:
        assert surviving_window(cover, alpha) is None
        assert covering(latest, alpha, most=len(cover) - 1) == []
