from fractions import Fraction

import pytest

from algorithms.circle import Circle, frequencies_of
from algorithms.errors import InputError
from algorithms.instance import Batch, Instance

ITEMS = Instance([Batch(1, "1/4"), Batch(2, "1/4"), Batch(5, "1/4", 2), Batch(2, "1/8", 2)])
CIRCLE = Circle(1, 5, "1/4", frequencies_of(ITEMS))


def test_only_the_marginal_density_is_left_to_chance():
    assert CIRCLE.shares == {5: 1, 2: Fraction(1, 2), 1: 0}
    assert sorted((run.accepted, p) for p, run in CIRCLE.outcomes(ITEMS)) == [
        ([1, 2, 3], Fraction(1, 4)),
        ([1, 2, 3, 5], Fraction(1, 4)),
        ([2, 3, 4], Fraction(1, 4)),
        ([2, 3, 4, 5], Fraction(1, 4)),
    ]


@pytest.mark.parametrize(
    ("batch", "cause"),
    [
        (Batch(5, "1/4", 3), "than was predicted"),
        (Batch(3, "1/4"), "than was predicted"),
        (Batch(5, "1/2"), "above ε"),
        (Batch(6, "1/4"), "outside"),
    ],
)
def test_items_that_break_the_promise_are_named(batch, cause):
    with pytest.raises(InputError, match=cause):
        CIRCLE.outcomes(Instance([batch]))


@pytest.mark.parametrize(
    ("epsilon", "frequencies", "cause"),
    [
        (1, (), "largest weight"),
        ("1/2", ((1, 0),), "positive weight"),
        ("1/2", ((1, 1), (1, 2)), "each density once"),
    ],
)
def test_bad_advice_is_named(epsilon, frequencies, cause):
    with pytest.raises(InputError, match=cause):
        Circle(1, 5, epsilon, frequencies)
