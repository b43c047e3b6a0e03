"""Rounding to a few whole numbers is read as a branch for each."""

from dataclasses import replace
from fractions import Fraction

import pytest
from sympy import Rational

from fairknap.prover.attempt import prove_ratio
from fairknap.prover.conjecture import Conjecture, L, theta, z
from fairknap.prover.crosscheck import disagreement
from fairknap.prover.translation import read_curve
from tests.fairknap.prover.conjectures import EVERY
from theory.numerics import truth, value

ROUNDINGS = [
    *("int(4 * z - 2)", "math.floor(4 * z - 2)", "math.ceil(4 * z - 2)", "round(4 * z - 2)"),
    *("math.trunc(2 - 4 * z)", "np.floor(4 * z)", "np.ceil(4 * z).astype(int)", "np.rint(4 * z)"),
    *("z // 0.25", "z // -0.25", "z % 0.25", "divmod(4 * z, 1)[0]", "np.round(2 * z)"),
    *("int(4 * z**2)", "int(3 * math.sqrt(z))", "int(math.exp(z))", "int(2 / (2 - z))"),
    *("int(4 * z) % 2 + int(2 * z)", "int(min(2, 4 * z * U / L))", "int(math.pi) + int(z > 0.5)"),
    *("[1, 5, 7][min(int(3 * z), 2)]", "np.digitize(z, [0.25, 0.5])", "8 * round(z / 8, 1) * 5"),
]


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_one_branch_gives_what_python_does_even_at_a_step(load, rounding):
    reading = read_curve(code := load(f"return {rounding}"))
    places = [Fraction(k, 16) for k in range(17)]
    prices = code.call(str, "prices", 1.0, 2.0, [*map(float, places)])
    for place, price in zip(places, prices, strict=True):
        at = {z: place, L: 1, theta: 2}
        [taken] = [b for b in reading.branches if all(truth(c, at) for c in b.conditions)]
        assert str(value(taken.price, at)) == str(Fraction(price))


@pytest.mark.parametrize(
    ("rounding", "reason"),
    [
        ("int(100 * z)", "more than 65 whole values"),
        ("int(z * math.log(U / L))", "more than 65 whole values"),
        ("int(1 / (z + 1e-9))", "more than 65 whole values"),
        ("int(0.3 / 0.1)", "other side of a step"),
        ("int(math.log(1000, 10))", "other side of a step"),
        ("1 // 0.1", "other side of a step"),
    ],
)
def test_too_many_steps_or_a_doubtful_one_stop_the_reading(load, rounding, reason):
    stop = read_curve(load(f"return L * ({rounding})")).stop
    assert reason in stop.reason
    assert rounding in stop.text


def test_a_list_that_ends_too_soon_has_no_price_there(load):
    whole = read_curve(load("return [L, U][int(2 * z)]"))
    assert prove_ratio(claim := Conjecture(whole.branches, EVERY, ratio=2 * theta)).proved
    short = read_curve(code := load("return [L, U][int(2.000001 * z)]"))
    assert disagreement(code, short, EVERY) is None
    assert not prove_ratio(replace(claim, branches=short.branches, ratio=3 * theta)).proved


def test_rounding_up_is_not_rounding_down(load):
    """Just after z = 0 the price has left L, so the ratio has no bound."""
    down, up = (
        read_curve(load(f"return L * (U / L) ** (math.{name}(3 * z) / 3)")).branches
        for name in ("floor", "ceil")
    )
    assert prove_ratio(Conjecture(down, EVERY, ratio=3 * theta ** Rational(1, 3))).proved
    assert not prove_ratio(Conjecture(up, EVERY, ratio=1000 * theta)).proved
