"""Formulas are read as a mathematician would, exactly, and nothing in them is run."""

import math
from fractions import Fraction

import pytest
import sympy

from algorithms.errors import InputError
from fairknap.questions.formulas import Formula

VALUES = {"L": 4, "U": 100, "alpha": 0.1}


def span(text):
    return Formula.of(text, "the claim").enclose(VALUES)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2*3^2", 18),
        ("2^3^2", 512),
        ("-2^2", -4),
        ("1+2**-1", Fraction(3, 2)),
        ("0.1+0.2", Fraction(3, 10)),
        ("1.00000000000000000001*1", 1 + Fraction(1, 10**20)),
        ("sqrt(L*U)", 20),
        ("θ*alpha", Fraction(5, 2)),
        ("exp(0) + ln(1) + W(0)", 1),
        ("min(inf, L, e^2)", 4),
        ("max(inf, e)", math.inf),
        ("2*inf", math.inf),
        ("5%", Fraction(1, 20)),
        ("0,05", Fraction(1, 20)),
        (math.inf, math.inf),
    ],
)
def test_exact_values(text, value):
    assert span(text) == (value, value)


@pytest.mark.parametrize(
    "text",
    ["1+ln(theta)", "1+W((theta-1)/e)", "theta^alpha - 1/3", "max(sqrt(2), log(L))", "ln(e) - 1"],
)
def test_the_enclosure_holds_the_value_of_the_sympy_expression(text):
    symbols = {name: sympy.Symbol(name, positive=True) for name in VALUES}
    expression = Formula.parse(text).expression(symbols)
    value = expression.subs({symbols[k]: sympy.Rational(str(v)) for k, v in VALUES.items()}).doit()
    low, high = span(text)
    assert sympy.Rational(low) < value.evalf(50) < sympy.Rational(high)
    assert high - low < 1e-13


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1+ln(thta)", "unknown name 'thta'; it may use L, U, theta, alpha, e, inf"),
        ("sin(1)", "unknown function 'sin'"),
        ("__import__('os').getcwd()", "may hold only"),
        ("L.real", "may hold only"),
        ("True + 1", "may hold only"),
        ("log(8, 2)", "one argument"),
        ("2 ln 3", "no number and no formula"),
        ("9^9^9^9", "far too large"),
        ("exp(exp(exp(99)))", "far too large"),
        ("1e999999999+1", "exponent"),
        ("1/(L-4)", "undefined"),
        ("ln(0-1)", "undefined"),
        ("sqrt(-4)", "undefined"),
        ("W(-1)", "undefined"),
        ("inf-inf", "undefined"),
        ("-" * 500 + "L", "nested"),
        ("(" * 400 + "L" + ")" * 400, "no formula"),
        ("L+" * 999 + "L", "longer"),
    ],
    ids=lambda text: text[:20],
)
def test_one_message_names_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        span(text)


def test_sympy_is_not_made_to_work_out_a_tower():
    assert Formula.parse("9^9^9^9").expression({}).is_Pow
