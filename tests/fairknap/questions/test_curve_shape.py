"""An audit uses a curve's formula where it has one, and then assumes nothing about samples."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import brentq, fsolve

from fairknap import algorithm, audit, replay
from fairknap.questions.curve_shape import formula_turns


def zcl(z, lower, upper):
    return max(lower, lower * math.exp((1 + math.log(upper / lower)) * z - 1))


def spike(z, lower, upper):
    return upper if 0.3000012 < z < 0.3000013 else zcl(z, lower, upper)


def one_point(z, lower, upper):
    return upper if z == 0.3000012 else zcl(z, lower, upper)


def bump(z, lower, upper):
    return zcl(z, lower, upper) + upper * math.exp(-(((z - 0.3000052) * 1e7) ** 2))


def tent(z, lower, upper):
    return max(zcl(z, lower, upper), upper * (1 - abs(z - 0.312345) / 4e-6))


def needle(z, lower, upper):
    return zcl(z, lower, upper) + upper * math.exp(-(((z - 1 / math.pi) / 1e-9) ** 2))


def unread(price):
    return lambda z, lower, upper: float(repr(price(z, lower, upper)))


@pytest.mark.parametrize("price", [spike, one_point, bump, tent, needle])
def test_a_spike_between_the_samples_is_found(price):
    setting = {"max_weight": 0.05, "claim_ratio": 10}
    result = audit(price, 1, 100, **setting)
    assert (result.claims["ratio"][1], result.assumes) == ("refuted", None)
    assert replay(result.violations[0].smallest, price).confirmed
    sampled = audit(unread(price), 1, 100, **setting)
    assert (sampled.claims["ratio"][1], sampled.from_formula) == ("guaranteed", False)
    assert "monotone between" in sampled.assumes


def test_a_guarantee_says_that_it_rests_on_the_formula():
    result = audit(zcl, 1, 100, claim_ratio=5.62)
    assert (result.to_json()["from_formula"], result.to_json()["assumes"]) == (True, None)
    assert "5.62: guaranteed\n" in str(result)
    assert "read as a formula" in str(result)


def guarded(z, lower, upper):
    if not 0 <= z <= 1:
        raise ValueError
    return lower + (upper - lower) * math.sqrt(z)


@pytest.mark.parametrize(
    ("price", "expected"),
    [
        (guarded, [0]),
        (lambda z, L, U: U if z < brentq(lambda x: x * x - 0.5, 0, 1) else L, [0.5**0.5]),
        (lambda z, L, U: L + U * (z - fsolve(lambda x: x**3 - 0.3, 1)[0]) ** 2, [0.3 ** (1 / 3)]),
        (lambda z, L, U: L * (1 + int(3 * z) % 2), [1 / 3, 2 / 3]),
        (lambda z, lower, upper: lower if z <= 0.25 else upper, [0.25]),
        (lambda z, lower, upper: lower + upper * (z - 1 / 3) ** 2, [1 / 3]),
        (lambda z, lower, upper: upper * (1 - abs(z - 0.7)), [0.7]),
        (lambda z, lower, upper: lower / (1 - z) ** 0.1, [0.999]),
        (lambda z, lower, upper: np.inf if z > 0.9 else 2 * lower + z, [0.9]),
        (lambda z, lower, upper: 2 + 32 * z * (z - 0.5) ** 2, [1 / 6, 0.5]),
    ],
)
def test_the_turns_are_where_the_formula_has_them(price, expected):
    points, certain, _ = formula_turns(algorithm(price, 1, 100))
    turns = [float(z) for z in points]
    assert certain
    inner = [z for z in expected if z < 0.99]
    assert all(min(abs(z - turn) for turn in turns) < 1e-6 for z in inner)
    assert all(min(abs(z - turn) for z in expected) < 1e-6 for turn in turns if turn < 0.99)


@pytest.mark.parametrize(
    "price",
    [
        lambda z, lower, upper: upper if z == 1 / 3 else lower,
        lambda z, L, U: U if z < brentq(lambda x: x**3 - 0.5, 0, 1, xtol=1e-2) else L,
        lambda z, lower, upper: lower + 1e-20 / (z - 1 / 3) ** 2,
        lambda z, lower, upper: (2 * lower + z + 1e12) - 1e12,
    ],
)
def test_a_spike_within_a_tick_or_a_formula_that_the_code_misses_gives_no_shape(price):
    assert not formula_turns(algorithm(price, 1, 100)).certain


def test_what_a_formula_shows_is_used_though_it_is_not_certain():
    def price(z, lower, upper):
        return (spike(z, lower, upper) + 1e9) - 1e9

    result = audit(price, 1, 100, max_weight=0.05, claim_ratio=10)
    assert (result.claims["ratio"][1], result.from_formula) == ("refuted", False)


def test_the_shape_follows_the_keywords():
    def price(z, lower, upper, edge):
        return lower if z <= edge else upper

    for edge in (Fraction(1, 4), Fraction(3, 4)):
        assert edge in formula_turns(algorithm(price, 1, 2, edge=edge)).points
