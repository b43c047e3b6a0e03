"""Claims that fail only where no sweep looks, so that the reading and the kernel must see it."""

import math

import pytest

from fairknap import InputError
from fairknap.prover.attempt import prove_ratio
from fairknap.prover.conjecture import L, theta
from fairknap.prover.parameter_space import ParameterSpace
from tests.fairknap.prover.questions import posed

SURGES = {0.75: 1, 0.7501: 0.5, 1.0: 1}


def step(z, lower, upper, alpha=0.5):
    return lower if z < alpha else upper


def keyed(z, lower, upper):
    return step(z, lower, upper) * next((k for edge, k in SURGES.items() if z < edge), 1)


def closed_at_five(z, lower, upper):
    return upper if upper <= 5 else step(z, lower, upper)


def spike(z, lower, upper):
    return upper if z == 0.123 else step(z, lower, upper)


def cancelled_pole(z, lower, upper):
    return step(z, lower, upper) * (z - 0.7317) / (z - 0.7317)


def far_corner(z, lower, upper):
    return upper if upper > 1e30 * lower else step(z, lower, upper)


def is_proved(price, ratio="2*theta", over=None, salvage=None):
    question = posed(price, ratio, salvage=salvage, over=over)
    assert question.conjecture.branches
    return prove_ratio(question.to_prove(question.conjecture)).proved


@pytest.mark.parametrize("price", [keyed, spike, cancelled_pole, far_corner])
def test_a_narrow_fault_in_the_curve_stops_the_proof(price):
    assert not is_proved(price)


def test_a_raised_start_keeps_the_end_that_was_written():
    assert is_proved(step, over="U=5..10")
    assert not is_proved(closed_at_five, over="U=5..10")


def test_a_range_of_u_below_one_is_not_taken_for_empty():
    assert is_proved(step, over="U=0.01..0.02")


def test_a_raised_start_is_not_swept_where_it_was_raised():
    question = posed(step, over="U=5..10")
    space = ParameterSpace(question.code, question.conjecture)
    assert space.at({L: 6, theta: 1}) is None
    assert space.at({L: 1, theta: 5})


@pytest.mark.parametrize(
    ("term", "holds"),
    [
        ("(theta - 2.5)/(theta - 2.5)", False),
        ("sqrt(theta - 1.001)^2", False),
        ("exp(ln(theta - 1.001)) + 1", False),
        ("0*ln(theta - 1.001)", False),
        ("(theta - 1)/(theta - 1)", True),
        ("sqrt(theta - 1)^2", True),
    ],
)
def test_a_claim_must_have_a_value_as_it_was_written(term, holds):
    assert is_proved(step, f"3*theta + {term}") == holds


def test_so_must_the_salvage():
    assert not is_proved(step, salvage="L*(theta - 2.5)/(theta - 2.5)")


@pytest.mark.parametrize(
    ("price", "ratio", "over"),
    [
        (lambda z, low, high, e=0.1: step(z, low, high, e), "theta/e", None),
        (lambda z, low, high, L=0.1: step(z, low, high, L), "10*theta", "L=0.1..0.2"),
        (lambda z, low, high, U=0.1: step(z, low, high, U), "theta/U", None),
        (lambda z, low, high, theta=0.1: step(z, low, high, theta), "10*theta", None),
    ],
)
def test_a_name_with_two_meanings_is_refused(price, ratio, over):
    with pytest.raises(InputError, match="or the code's parameter of that name"):
        is_proved(price, ratio, over)


def test_a_parameter_that_holds_eulers_number_is_no_other_meaning():
    assert is_proved(lambda z, low, high, e=math.e: step(z, low, high, 1 / e), "e*theta")
