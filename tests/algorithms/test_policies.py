import pickle
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adversaries import strategies
from algorithms.catalog import build, describe
from algorithms.errors import InputError, Undecided
from algorithms.instance import Batch, Instance
from algorithms.policies import ECT, LAECT, ZCL, Baseline, Constant
from algorithms.rationals import brief, rational
from algorithms.reals import Enclosed, ball, bracket, compare
from algorithms.table import PriceTable


def taken(algorithm, *batches):
    return algorithm.run(Instance(Batch(*batch) for batch in batches)).taken


def test_twenty_twentieths_fill_the_knapsack_exactly():
    knapsack = Constant(1, 5, 1).start()
    assert [knapsack.offer(0.05, 0.05) for _ in range(21)] == [True] * 20 + [False]
    assert knapsack.utilization == knapsack.value == 1


def test_a_tie_with_an_irrational_looking_price_is_an_acceptance():
    baseline, hair = Baseline(1, 4, "1/2"), F(1, 10**80)
    assert taken(baseline, (4, "3/4"), (2 - hair, "1/8"), (2, "1/8", 2)) == (1, 0, 1)


def test_a_density_within_1e_100_of_the_price_is_decided():
    ect = ECT(1, 5, "1/2")
    below, above = bracket(ect.price(F(3, 4)), bits=340)
    assert taken(ect, (5, "3/4"), (below, "1/8"), (above, "1/8")) == (1, 0, 1)


def test_equal_balls_are_undecided_and_never_guessed():
    root = Enclosed(lambda: ball(F(2)).sqrt() ** 2)
    with pytest.raises(Undecided):
        compare(root, F(2))


@pytest.mark.parametrize(
    "algorithm",
    [
        ECT(1, 5, 1),
        Baseline(1, 5, 1),
        LAECT(1, 5, 1, -3),
        ZCL(1, 1),
        ECT(1, 1, 1),
        LAECT(1, 1, 0.5, 9),
    ],
    ids=str,
)
def test_these_ends_of_the_ranges_accept_whatever_fits(algorithm):
    assert taken(algorithm, (1, "1/10", 11)) == (10,)


def test_next_to_the_ends_nothing_overflows():
    almost, size = 1 - F(1, 10**30), 10**40
    assert taken(Baseline(1, 10**6, almost), (1, F(1, size), size)) == (size * almost + 1,)
    assert taken(ECT(1, 10**6, almost), (1, F(1, size), size)) == (size * almost + 1,)
    assert taken(LAECT(1, 10**6, almost, 7), (6, "1/4", 2), (7, "1/4", 4)) == (1, 3)


@given(st.data())
def test_la_ect_without_trust_is_zcl(data):
    ends = data.draw(strategies.density_ranges())
    zcl, learner = ZCL(*ends), LAECT(*ends, 0, data.draw(strategies.predictions(*ends)))
    instance = data.draw(strategies.instances(zcl, max_weight="1/20", max_batches=10))
    assert learner.run(instance) == zcl.run(instance)


def test_a_table_that_dips_is_not_bisected():
    table = PriceTable(1, 5, [(0, 1), ("1/4", 5), ("1/2", 1)])
    assert taken(table, (2, "1/8", 8), (5, "1/8", 2), (1, "1/8", 8)) == (2, 2, 4)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ECT(1, 5, 0.38), r"\[0.383225, 1\], not 0.38"),
        (lambda: Baseline(1, 5, 1.01), "alpha must be in"),
        (lambda: ECT(2, 2, 0.5), r"\[1, 1\]"),
        (lambda: LAECT(1, 5, 2, 1), r"gamma must be in \[0, 1\]"),
        (lambda: ZCL(5, 1), "0 < L ≤ U"),
        (lambda: ZCL(0, 1), "0 < L ≤ U"),
        (lambda: ZCL(1, float("nan")), "must be finite"),
        (lambda: ZCL(1, "1e99999999"), "exponent"),
        (lambda: ZCL(1, 5).start().offer(3, 0.5), "density 6 is outside"),
        (lambda: ZCL(1, 5).start().offer(1, 0), "must be positive"),
        (lambda: Batch(1, 1, -1), "whole number"),
        (lambda: Instance.of_items([1], []), "1 values but 0 weights"),
        (lambda: PriceTable(1, 5, [(0, 1), (0, 2)]), "must increase"),
        (lambda: build("ect", 1, 5, {}), "ect needs alpha"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(
    "algorithm", [LAECT("1/3", 5, 0.25, 2), PriceTable(1, 5, [(0, 1), ("1/3", 2)])], ids=str
)
def test_an_algorithm_survives_its_description_and_a_pickle(algorithm):
    algorithm.price(F(1, 2))
    described = describe(algorithm)
    assert build(described["name"], algorithm.lower, algorithm.upper, described) == algorithm
    assert pickle.loads(pickle.dumps(algorithm)) == algorithm


def test_numbers_are_read_exactly_and_rounding_is_marked():
    assert {rational(each) for each in (0.05, "1/20", "5e-2")} == {F(1, 20)}
    assert [brief(each) for each in (F(1, 20), F(1, 3), F(10**9, 3))] == [
        "0.05",
        "1/3",
        "≈333333300",
    ]
