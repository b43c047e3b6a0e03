"""A name that is ranged or set either reaches the code, or is said not to."""

import math
from argparse import Namespace
from collections import namedtuple
from pathlib import Path

import pytest

from fairknap import InputError, audit, prove

CASES = Path(__file__).parents[2] / "samples" / "cases" / "curves.py"
ALPHA = 0.5
SETTINGS = {"alpha": 0.5}
OPTIONS = Namespace(alpha=0.5)
RECORD = namedtuple("Record", "alpha")(0.5)
U = 100


def step(z, lower, upper, edge):
    return lower if z < edge else math.sqrt(lower * upper)


def in_capitals(z, lower, upper):
    return step(z, lower, upper, ALPHA)


def in_greek(z, lower, upper, α=0.5):
    return step(z, lower, upper, α)


def misspelt(z, lower, upper, alpah=0.5):
    return step(z, lower, upper, alpah)


def in_a_dict(z, lower, upper):
    return step(z, lower, upper, SETTINGS["alpha"])


def in_options(z, lower, upper):
    return step(z, lower, upper, OPTIONS.alpha)


def in_a_record(z, lower, upper):
    return step(z, lower, upper, RECORD.alpha)


def with_default(z, lower, upper, alpha=0.5):
    return step(z, lower, upper, alpha)


def in_a_helper(z, lower, upper):
    return with_default(z, lower, upper)


def taken_and_ignored(z, lower, upper, alpha=0.5):
    return in_capitals(z, lower, upper)


def swallowed(z, lower, upper, **keywords):
    return in_capitals(z, lower, upper)


def checked_and_dropped(z, lower, upper, alpha=0.5):
    assert 0 < alpha < 1
    return with_default(z, lower, upper)


def closure(alpha):
    return lambda z, lower, upper: step(z, lower, upper, alpha)


class Held:
    alpha = 0.5

    def price(self, z, lower, upper):
        return step(z, lower, upper, self.alpha)


ELSEWHERE = [
    (in_capitals, "the global ALPHA = 0.5"),
    (in_greek, "the keyword α = 0.5"),
    (misspelt, "the keyword alpah"),
    (in_a_dict, "the entry alpha"),
    (in_options, "the attribute alpha"),
    (in_a_record, "the attribute alpha"),
    (in_a_helper, "the helper's default alpha"),
    (taken_and_ignored, "the global ALPHA"),
    (swallowed, "the global ALPHA"),
    (checked_and_dropped, "the helper's default alpha"),
    (closure(0.5), "the outer variable alpha"),
    (Held().price, "the attribute alpha"),
]


def test_a_range_that_misses_the_code_is_bad_input(cli):
    claims = "--claim-ratio", "2*sqrt(theta)", "--claim-alpha", "alpha"
    status, out, err = cli("prove", f"{CASES}:global_alpha", "--over", "alpha=0.1..0.5", *claims)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "the range of alpha does not reach the code, which reads the global alpha = 0.5" in err


@pytest.mark.parametrize(("code", "namesake"), ELSEWHERE)
def test_a_namesake_is_named(code, namesake):
    with pytest.raises(InputError, match=f"range of alpha does not reach.*{namesake}"):
        prove(code, claim_alpha="alpha", over={"alpha": (0.1, 0.5)})
    with pytest.raises(InputError, match=f"value of alpha does not reach.*{namesake}"):
        audit(code, 1, 4, alpha=0.25)


def test_a_keyword_that_only_the_formula_shows_to_be_idle():
    def price(z, lower, upper, alpha=0.5):
        alpha = ALPHA
        return step(z, lower, upper, alpha)

    with pytest.raises(InputError, match="the global ALPHA"):
        prove(price, claim_alpha="alpha", over={"alpha": (0.1, 0.5)})


def test_a_namesake_with_the_same_value_is_no_fault():
    assert audit(in_capitals, 1, 4, alpha=0.5, max_weight=0.5).ignored


@pytest.mark.parametrize(
    "code",
    [
        with_default,
        lambda z, lower, upper, **more: step(z, lower, upper, more.get("alpha", ALPHA)),
        lambda z, lower, upper, **more: with_default(z, lower, upper, **more),
        lambda z, lower, upper, alpha=None: step(z, lower, upper, alpha or ALPHA),
    ],
)
def test_a_name_that_reaches_the_code_gets_no_remark(code):
    result = audit(code, 1, 4, alpha=0.75, max_weight=0.125)
    assert (result.ignored, result.window[0]) == ((), 0)
    assert result.alpha.lower > 0.74


def test_a_name_that_only_the_formulas_use_is_said_not_to_reach_the_code():
    result = prove(lambda z, lower, upper: lower, claim_ratio="k*theta", over={"k": (1, 2)})
    assert result.verdict == "proved"
    assert "The range of k does not reach the code, which has no such keyword." in result.notes


def test_a_keyword_that_is_never_read_is_said_not_to_reach_the_code():
    result = audit(lambda z, lower, upper, k=1: lower, 1, 4, set={"k": 2}, max_weight=0.5)
    assert result.ignored == (
        "The value of k does not reach the code, which does not seem to use it.",
    )


def test_a_global_in_place_of_upper():
    def price(z, lower, upper):
        return step(z, lower, U, 0.5)

    with pytest.raises(InputError, match=r"range of U does not reach the code.*global U = 100"):
        prove(price, claim_ratio="2*sqrt(theta)", over={"theta": (2, 100)})
    with pytest.raises(InputError, match="range of U does not reach the code"):
        prove(price, claim_ratio="2*sqrt(theta)")
    assert prove(price, claim_ratio=20, set={"L": 1, "theta": 100}).verdict == "proved"
    assert "global U = 100" in audit(price, 1, 50, max_weight=0.5).ignored[0]
    assert not audit(price, 1, 100, max_weight=0.5).ignored


def test_upper_before_lower_is_named(cli):
    status, _, err = cli("prove", f"{CASES}:swapped", "--claim-ratio", "1+ln(theta)")
    assert status == 2
    assert "takes (z, U, L), with U before L" in err


class Backwards:
    def __init__(self, p_max, p_min, rng):
        pass

    def offer(self, value, weight, used):
        return True


@pytest.mark.parametrize(
    "code",
    [
        lambda z, M, m: m,
        lambda z, hi, lo: lo,
        lambda L, U, z: L,
        lambda z, v_bar, v_underbar: v_bar,
        lambda z, L, theta: L,
        Backwards,
    ],
)
def test_other_orders_and_spellings(code):
    with pytest.raises(InputError, match="put its parameters in that order"):
        audit(code, 2, 4, max_weight=0.5)


@pytest.mark.parametrize("code", [lambda u, L, U: L, lambda u, lo, top: lo, lambda z, L, theta: L])
def test_signatures_that_get_the_right_numbers(code):
    assert audit(code, 1, 4, max_weight=0.5, claim_ratio=8.1).claims["ratio"][1] == "guaranteed"
