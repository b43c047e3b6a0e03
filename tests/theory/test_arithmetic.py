"""The operations are exact where they can be, and make up no value outside their domains."""

import subprocess
import sys
from fractions import Fraction

import pytest
from flint import arb, fmpq

from theory.arithmetic import NAN, OPERATIONS, as_fraction, compare, whole_power

THIRD, ZERO, ONE = fmpq(1, 3), fmpq(0), fmpq(1)
AROUND_ZERO = arb(0, 1e-9)


@pytest.mark.parametrize(
    ("name", "operands", "result"),
    [
        ("+", (THIRD, THIRD, THIRD), 1),
        ("*", (arb.pi(), ZERO), 0),
        ("/", (ONE, THIRD), 3),
        ("^", (ONE, arb.pi()), 1),
        ("exp", (ZERO,), 1),
        ("ln", (ONE,), 0),
        ("W", (ZERO,), 0),
        ("min", (arb.pi(), THIRD, arb.pos_inf()), THIRD),
    ],
)
def test_a_plainly_rational_result_is_exact(name, operands, result):
    found = OPERATIONS[name](*operands)
    assert (type(found), found) == (fmpq, result)


@pytest.mark.parametrize(
    ("name", "operands"),
    [
        ("/", (ONE, ZERO)),
        ("/", (ONE, AROUND_ZERO)),
        ("ln", (ZERO,)),
        ("W", (-ONE,)),
        ("^", (-ONE, THIRD)),
        ("^", (ZERO, -THIRD)),
        ("^", (AROUND_ZERO, THIRD)),
        ("^", (NAN, ZERO)),
        ("^", (ONE, NAN)),
        ("*", (NAN, ZERO)),
        ("max", (NAN, ONE)),
    ],
)
def test_there_is_no_value_outside_the_domain(name, operands):
    assert not OPERATIONS[name](*operands).is_finite()


@pytest.mark.parametrize("exponent", range(-6, 7))
def test_a_whole_power_of_a_ball_holds_the_exact_one(exponent):
    assert arb(whole_power(arb(-THIRD), exponent)).contains(whole_power(-THIRD, exponent))


def test_powers_at_zero():
    assert abs(whole_power(AROUND_ZERO, 2)) < 2e-18
    assert not whole_power(ZERO, -2).is_finite()
    assert OPERATIONS["^"](ZERO, THIRD) == 0


@pytest.mark.parametrize("relation", ["<", "<=", ">", ">=", "==", "!="])
def test_neither_a_nan_nor_an_overlap_decides_a_relation(relation):
    assert compare(NAN, relation, ZERO) is None
    assert compare(AROUND_ZERO, relation, ZERO) is None
    assert compare(ZERO, relation, ZERO) is (relation in ("<=", ">=", "=="))


def test_a_point_becomes_a_fraction_unless_it_is_huge():
    assert as_fraction(arb(-0.375)) == Fraction(-3, 8)
    with pytest.raises(OverflowError):
        as_fraction(arb(2) ** 101, most_bits=100)


def test_sympy_is_not_loaded():
    program = "import sys, theory.arithmetic; sys.exit('sympy' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)
