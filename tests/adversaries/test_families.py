from fractions import Fraction as F

import pytest
from hypothesis import find, given
from hypothesis import strategies as st

from adversaries import families, strategies
from adversaries.ladder import certified_shares, geometric_rungs, ladder_bound
from algorithms.errors import InputError
from algorithms.optimum import fractional_optimum, optimum
from algorithms.policies import ECT, ZCL


def test_definition_4_4_with_a_hundred_million_items():
    ladder = families.non_decreasing("2.01", 1, 5, steps=400, m=10**6)
    assert [batch.density for batch in ladder.batches] == [1 + F(i, 100) for i in range(102)]
    assert ladder.size == 102 * 10**6
    assert optimum(ladder).lower == F("2.01")
    assert ECT(1, 5, "1/2").run(ladder).taken[0] == 500_001


def test_the_ladder_at_its_ends():
    assert str(families.non_decreasing(1, 1, 5, steps=9, m=4)) == "4×(1, 0.25)"
    assert str(families.non_decreasing(2, 2, 2, steps=9, m=4)) == "4×(2, 0.25)"
    with pytest.raises(InputError, match=r"x must be in \[L, U\]"):
        families.non_decreasing(6, 1, 5, steps=9, m=4)


@given(st.data())
def test_what_is_drawn_is_in_range(data):
    lower, upper = data.draw(strategies.density_ranges())
    algorithm = ECT(lower, upper, data.draw(strategies.alphas(lower, upper)))
    weight = data.draw(strategies.max_weights())
    instance = data.draw(strategies.instances(algorithm, max_weight=weight, max_batches=10))
    assert 0 < instance.max_weight <= weight
    assert all(lower <= batch.density <= upper for batch in instance.batches)
    assert 0 <= data.draw(strategies.gammas()) <= 1


def test_the_strategy_passes_the_limit_and_shrinks_to_something_readable():
    zcl = ZCL(1, 100)
    found = find(
        strategies.instances(zcl, max_weight="1/20"),
        lambda instance: fractional_optimum(instance) > F(561, 100) * zcl.run(instance).value,
    )
    assert len(found.batches) <= 8, "shrunk from up to 44"
    assert len({batch.weight for batch in found.batches}) <= 2


def test_misuse_of_a_strategy_gives_the_range():
    with pytest.raises(InputError, match=r"\(0, 1\]"):
        strategies.instances(ZCL(1, 5), max_weight=2)


@pytest.mark.parametrize(("steps", "ratio"), [(10, "2.539"), (100, "2.641"), (1000, "2.652")])
def test_the_program_on_the_ladders_of_definition_4_4_rises_to_beta(steps, ratio):
    rungs = [batch.density for batch in families.non_decreasing(5, 1, 5, steps=steps, m=1).batches]
    bound = ladder_bound(rungs, F(1, 2))
    assert round(bound.ratio, 3) == F(ratio)
    assert len(bound.by_price) == steps + 2
    assert bound.by_price[0] == bound.ratio < min(bound.by_price[1:])


@given(st.lists(st.integers(0, 9), min_size=8, max_size=8), st.integers(0, 4))
def test_any_multipliers_bound_any_algorithm(numbers, place):
    rungs, forced = geometric_rungs(F(1), F(8), 3), F(1, 3)
    multipliers = [F(numbers[0] + 1), *map(F, numbers[1:4])]
    bought = [(1 - forced) * F(n, max(1, sum(numbers[4:]))) for n in numbers[4:]]
    if place < 4:
        bought[place] += forced
    values = [y * x for y, x in zip(bought, rungs, strict=True)]
    share = min(sum(values[: i + 1]) / x for i, x in enumerate(rungs))
    assert share <= certified_shares(rungs, forced, multipliers)[place]


def test_a_negative_multiplier_is_no_certificate():
    with pytest.raises(ArithmeticError):
        certified_shares([F(1), F(2)], F(0), [F(3), F(-1)])
