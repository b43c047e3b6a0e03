import itertools
import math
from dataclasses import dataclass
from fractions import Fraction
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from algorithms.compiled import Engine, run_items
from algorithms.engine import kernels
from algorithms.engine.items import Items
from algorithms.engine.kernels import scan
from algorithms.errors import InputError
from algorithms.policies import ECT, LAECT, ZCL, Baseline, Constant
from algorithms.randomized import ZCLRandomized, expected_value
from algorithms.rationals import rational
from algorithms.reals import bracket, compare
from algorithms.table import PriceTable
from algorithms.threshold import Threshold

HAIR = Fraction(1, 10**30)


@dataclass(frozen=True)
class Valley(Threshold):
    """A price that falls and rises, and has no pieces."""

    name = "valley"

    def price(self, z):
        return self.lower + (self.upper - self.lower) * abs(1 - 2 * z)


@dataclass(frozen=True)
class Repriced(ZCL):
    """Inherits pieces that are not its own."""

    def price(self, z):
        return self.lower + (self.upper - self.lower) * z


@dataclass(frozen=True)
class Strict(Constant):
    """Has an acceptance rule of its own."""

    def accepts(self, density, weight, z):
        return z + weight < 1 and density > self.threshold


def items_of(rows, capacity=Fraction(1)):
    """Items from exact (value, weight) pairs."""
    floats = np.array(rows, dtype=float).reshape(-1, 2)
    exact = {i: row for i, row in enumerate(rows) if tuple(map(rational, floats[i])) != row}
    return Items(floats[:, 0], floats[:, 1], capacity, exact)


def check(algorithm, items):
    exact, compiled = algorithm.run(items.instance()), run_items(algorithm, items)
    assert compiled.accepted.tolist() == exact.accepted
    assert compiled.value == exact.value * items.capacity


twentieths = st.integers(0, 20).map(lambda k: Fraction(k, 20))
shares = twentieths | st.sampled_from([Fraction(1, 3), HAIR, 1 - HAIR, 1 - Fraction(1, 10**9)])


@st.composite
def thresholds(draw):
    lower = draw(st.sampled_from([1, 1, Fraction(1, 3), Fraction(7, 10), Fraction(1, 10**150)]))
    upper = lower * draw(st.sampled_from([4, 100, 1, 1 + HAIR, 16, 10**6]))
    prices = shares.map(lambda share: lower + share * (upper - lower))
    prices |= st.sampled_from([0, lower / Fraction(2), 2 * upper])
    kind = draw(
        st.sampled_from([ECT, Baseline, LAECT, PriceTable, ZCL, Constant, Valley, Repriced, Strict])
    )
    if kind in (ECT, Baseline):
        alpha = draw(shares)
        allowed = alpha > 0 and compare(1 / alpha, ZCL(lower, upper).r) <= 0
        return kind(lower, upper, alpha if allowed else 1)
    if kind is LAECT:
        return kind(lower, upper, draw(shares), draw(prices))
    if kind is PriceTable:
        starts = sorted(draw(st.sets(shares, max_size=6)) | {0})
        return kind(lower, upper, [(start, draw(prices)) for start in starts])
    return kind(lower, upper, *([draw(prices)] if kind in (Constant, Strict) else []))


def landmarks(algorithm):
    """Utilizations at which something happens."""
    marks = [Fraction(1), getattr(algorithm, "alpha", Fraction(1, 2))]
    marks += [start for start, _ in getattr(algorithm, "prices", ())]
    if isinstance(algorithm, LAECT):
        marks += [end + shift for end in bracket(algorithm.kappa) for shift in (0, algorithm.gamma)]
    return marks


@st.composite
def runs_on_the_edge(draw):
    """Items aimed, one after another, at the price and at the landmarks that lie ahead."""
    algorithm, capacity = draw(thresholds()), draw(st.sampled_from([1, 57, Fraction(10, 3)]))
    lower, upper = algorithm.lower, algorithm.upper
    nudges = st.sampled_from([0, 0, 0, HAIR, -HAIR, Fraction(1, 10**15), -Fraction(1, 10**15)])
    weight_nudges = draw(st.sampled_from([st.just(0), nudges]))
    rows, knapsack = [], algorithm.start()
    for _ in range(draw(st.integers(0, 14))):
        z = knapsack.utilization
        gaps = [mark - z for mark in landmarks(algorithm) if mark > z]
        weight = draw(st.sampled_from([*gaps, Fraction(1, 20), Fraction(1, 4), Fraction(1, 10)]))
        weight *= 1 + draw(weight_nudges)
        price = algorithm.price(z)
        aims = [*(bracket(price, 90) if compare(price, lower) > 0 else ()), lower, upper]
        for _ in range(draw(st.integers(1, 3))):
            density = min(max(draw(st.sampled_from(aims)) * (1 + draw(nudges)), lower), upper)
            for _ in range(draw(st.sampled_from([1, 1, 3]))):
                knapsack.offer(density * weight, weight)
                rows.append((density * weight * capacity, weight * capacity))
    return algorithm, items_of(rows, capacity)


def both_ways(test, *arguments):
    """Do what the fixture `either_way` does on one example, since drawing it costs the most."""
    for limit in (math.inf, -1):
        with patch.object(kernels, "INTERPRETED_ITEMS", limit):
            test(*arguments)


@pytest.mark.slow
@settings(max_examples=600)
@given(runs_on_the_edge())
def test_the_engine_makes_the_exact_simulators_decisions(run):
    both_ways(check, *run)


FAMILY = [
    Constant(1, 9, 3),
    ZCL(1, 9),
    Baseline(1, 9, "1/2"),
    ECT(1, 9, "1/2"),
    ECT(1, 9, 1),
    LAECT(1, 9, "1/2", 3),
    LAECT(1, 9, 1, 3),
    PriceTable(1, 9, [(0, 3), ("1/4", 1), ("1/2", 3), ("3/4", 9)]),
    Valley(1, 9),
]


@pytest.mark.parametrize("algorithm", FAMILY, ids=str)
@pytest.mark.parametrize("digits", [pytest.param(4, marks=pytest.mark.slow), 20])
def test_long_streams_of_near_ties(algorithm, digits):
    # In floats, 3 * weight lands a rounding to either side of density 3, or on it.
    rng = np.random.default_rng(digits)
    weights = rng.uniform(0.0005, 0.003, 2500).round(digits)
    check(algorithm, Items(weights * rng.choice([1, 3, 3, 3, 8], 2500), weights))


@pytest.mark.usefixtures("either_way")
def test_twenty_weights_of_a_twentieth_fill_the_knapsack():
    for other in (0.05, 0.1 + 0.2):
        items = Items([0.05] * 25 + [other], [0.05] * 25 + [other])
        assert run_items(ECT(1, 5, 1), items).accepted.tolist() == list(range(20))


@pytest.mark.parametrize("count", [100_000, 80_000, 50_000])
def test_a_sum_of_many_weights_does_not_drift(count):
    weights = np.append(np.full(count, 1 / count), [1e-13, 0.1 + 0.2])
    assert len(run_items(Constant(1, 1, 1), Items(weights, weights)).accepted) == count


@pytest.mark.parametrize("nudge", [0, HAIR, -HAIR])
@pytest.mark.usefixtures("either_way")
def test_a_jump_is_placed_exactly_whichever_way_the_floats_round(nudge):
    for first, second in itertools.product(range(10, 18), range(1, 3)):
        jump = Fraction(first + second, 20)
        weights = [Fraction(first, 20), Fraction(second, 20) + nudge, HAIR, Fraction(1, 100)]
        items = items_of([(weight, weight) for weight in weights])
        check(ECT(1, 5, jump), items)
        check(PriceTable(1, 5, [(0, 1), (jump, 2)]), items)


@pytest.mark.usefixtures("either_way")
def test_the_baselines_rational_price_is_met_by_an_equal_density():
    items = Items([0.75, 0.1999999999999, 0.2], [0.75, 0.1, 0.1])
    assert run_items(Baseline(1, 4, "1/2"), items).accepted.tolist() == [0, 2]


@pytest.mark.parametrize(
    ("values", "weights", "accepted"),
    [
        pytest.param([1e-5], [1e-5], 50_001, id="at-the-price"),
        pytest.param([0.05], [0.05], 11, id="at-the-jump"),
        pytest.param([2.5, 1e-20, 2.5], [0.5, 1e-20, 0.5], 1, id="a-hair-too-heavy"),
    ],
)
def test_common_ties_seldom_stop_the_loop(values, weights, accepted, monkeypatch):
    starts = []
    monkeypatch.setattr("algorithms.compiled.scan", lambda *a: starts.append(1) or scan(*a))
    items = Items(*(np.append(c[:-1], np.full(200_000, c[-1])) for c in (values, weights)))
    run = run_items(ECT(1, 5, "1/2"), items)
    assert len(run.accepted) == accepted + (len(values) > 1)
    assert 0 < len(starts) < 40


@pytest.mark.parametrize("value", [0.9999999999999999, 5.000000000000001])
def test_a_density_outside_the_range_is_refused(value):
    for run, algorithm in ((run_items, ZCL), (ZCLRandomized.expected_value_items, ZCLRandomized)):
        with pytest.raises(InputError, match=r"outside \[L, U\] = \[1, 5\]"):
            run(algorithm(1, 5), Items([2, value], [1, 1]))


def test_an_engine_that_has_run_before_still_checks_the_range():
    engine = Engine(ZCL(1, 5))
    assert engine.accepted(Items([2], [1])).tolist() == [0]
    for _ in range(2):
        with pytest.raises(InputError, match="outside"):
            engine.accepted(Items([2, 6], [1, 1]))


def check_expectation(algorithm, items):
    low, high = bracket(expected_value(algorithm, items.instance()), 100)
    found = algorithm.expected_value_items(items)
    assert found.lower <= high * items.capacity
    assert low * items.capacity <= found.upper
    assert math.isclose(found.lower, found.upper, rel_tol=1e-10)


@settings(max_examples=100)
@given(runs_on_the_edge())
def test_a_run_and_the_expected_value_agree_with_the_exact_ones(run):
    algorithm, items = run
    both_ways(check, algorithm, items)
    both_ways(check_expectation, ZCLRandomized(algorithm.lower, algorithm.upper), items)


@pytest.mark.parametrize("nudge", [0, HAIR, -HAIR])
@pytest.mark.usefixtures("either_way")
def test_the_expected_value_knows_a_fill_from_a_near_miss(nudge):
    weights = [Fraction(1, 2), Fraction(1, 2) + nudge, HAIR, Fraction(1, 2)]
    rows = [
        (density * weight, weight) for density, weight in zip((2, 4, 1, 3), weights, strict=True)
    ]
    check_expectation(ZCLRandomized(1, 5), items_of(rows))


@pytest.mark.parametrize("digits", [2, 20])
@pytest.mark.parametrize(
    "capacity", [1, *(pytest.param(c, marks=pytest.mark.slow) for c in (8, 100))]
)
def test_the_expected_value_of_a_longer_instance(digits, capacity):
    rng = np.random.default_rng(capacity)
    weights = rng.uniform(0.01, 0.2, 150).round(digits)
    items = Items((weights * rng.uniform(2, 40, 150)).round(digits), weights, capacity)
    check_expectation(ZCLRandomized(1, 50), items)
