"""The sweep for counterexamples, and the ratio where nobody claimed one."""

import json
import math
import random
from dataclasses import replace
from fractions import Fraction

import pytest
import sympy
from scipy.special import lambertw
from sympy import Rational, log, sqrt

import fairknap
from fairknap.prover.conjecture import theta
from fairknap.prover.parameter_space import ParameterSpace
from fairknap.prover.ratios import ratio_formula, ratio_table
from fairknap.prover.search.work_limits import within
from fairknap.prover.sweep import sweep as sweep_for
from tests.fairknap.prover.questions import posed
from theory.arithmetic import precision
from theory.numerics import truth

FAIR = {"alpha": "1/(1+ln(theta))..1"}


def zcl(z, lower, upper):
    return (upper * math.e / lower) ** z * lower / math.e


def ect(z, lower, upper, alpha=0.5):
    beta = lambertw(upper * (1 - alpha) / (lower * alpha)).real / (1 - alpha)
    return lower if z <= alpha else upper * math.exp(beta * (z - 1))


def linear(z, lower, upper):
    return lower + (upper - lower) * z


def two_step(z, lower, upper, cut=0.5):
    return lower if z < cut else math.sqrt(lower * upper)


def shifted(z, lower, upper):
    """It does not scale with L."""
    return lower if z < 0.5 else math.sqrt(lower * upper) + lower * lower / 1000


def noisy(z, lower, upper):
    """ZCL, through a cancellation that loses more digits the nearer θ is to 1."""
    small = (upper / lower - 1) / 1e7
    return zcl(z, lower, upper) * ((1 + small) - 1) / small


def stated(price, ratio=None, alpha=None, salvage=None, over=None, *, read=True):
    question = posed(price, ratio, alpha, salvage, over)
    assert question.conjecture.branches
    conjecture = question.conjecture
    return question.code, conjecture if read else replace(conjecture, branches=())


def swept(code, conjecture):
    return sweep_for(code, conjecture, "alpha" if conjecture.ratio is None else "ratio")


TIGHT = [
    (zcl, "1 + ln(theta)", None, None),
    (ect, "W(theta*(1 - alpha)/alpha)/(1 - alpha)", None, FAIR),
    (linear, "(1 + sqrt(2*theta - 1))/2", "L", None),
    (two_step, "2*sqrt(theta)", None, None),
]
either_way = pytest.mark.parametrize("read", [True, False], ids=["formula", "code alone"])


@either_way
@pytest.mark.parametrize(("price", "ratio", "salvage", "over"), TIGHT)
@pytest.mark.slow
def test_a_slightly_lowered_claim_is_refuted_at_moderate_parameters(
    price, ratio, salvage, over, read, tmp_path
):
    asked = stated(price, f"0.9999*({ratio})", None, salvage, over, read=read)
    found = swept(*asked).counterexample
    assert 1 < found.claim < found.reached <= found.claim / Fraction("0.9999")
    assert 1.1 < found.parameters["theta"] < 200
    assert ("monotone" in found.reason) != read
    (file := tmp_path / "witness.json").write_text(json.dumps(found.witness.to_json()))
    assert fairknap.replay(file, price).confirmed


@pytest.mark.parametrize(("price", "ratio", "salvage", "over"), TIGHT)
@pytest.mark.slow
def test_a_tight_claim_survives_every_corner(price, ratio, salvage, over):
    sweep = swept(*stated(price, ratio, None, salvage, over, read=False))
    assert (sweep.counterexample, sweep.suspect) == (None, None)
    assert sweep.thetas[0] < 1.000001
    assert sweep.thetas[1] > 10**12


@either_way
@pytest.mark.slow
def test_rounding_in_the_code_refutes_nothing(read):
    sweep = swept(*stated(noisy, "1 + ln(theta)", read=read))
    assert sweep.suspect
    assert sweep.counterexample is None


@pytest.mark.parametrize(
    ("price", "ratio", "where"),
    [
        (zcl, "min(1 + ln(theta), 20)", lambda at: at["theta"] > 10**8),
        (zcl, "1 + ln(theta)*min(1, 1000*(theta - 1))", lambda at: at["theta"] < 1.001),
        (zcl, "1 + ln(theta) + min(1, (ln(theta) - 7)^2) - 0.001", lambda at: at["theta"] > 1000),
        (shifted, "2.1*sqrt(theta)", lambda at: at["L"] > 50),
    ],
    ids=["huge θ", "θ near 1", "a narrow dip", "a large L"],
)
def test_a_claim_that_fails_only_in_a_corner_is_refuted(price, ratio, where):
    assert where(swept(*stated(price, ratio)).counterexample.parameters)


@either_way
def test_an_unbounded_ratio_is_refuted(read):
    assert swept(*stated(linear, "1000*theta", read=read)).counterexample.replay.confirmed


@either_way
@pytest.mark.slow
def test_a_window_is_refuted_only_if_it_is_too_long(read):
    sweep = swept(*stated(ect, alpha="alpha", over=FAIR, read=read))
    assert sweep.counterexample is None
    found = swept(*stated(ect, alpha="1.001*alpha", over=FAIR, read=read)).counterexample
    assert found.parameters["alpha"] <= found.reached < found.claim
    assert fairknap.replay(found.witness, ect).confirmed
    assert ("this assumes" in found.reason) != read


def test_every_point_lies_in_the_ranges():
    space = ParameterSpace(*stated(ect, "theta", over={"theta": "e..10^6", **FAIR}))
    places = zip(space.places(1), range(300), strict=False)
    conditions = [each for span in space.conjecture.ranges for each in span.conditions]
    with precision(256):
        for place, _ in places:
            assert all(truth(each, space.point(place).values) for each in conditions)


@pytest.mark.parametrize("seed", range(6))
def test_at_one_setting_the_verdicts_agree_with_the_bracket(seed):
    rng = random.Random(seed)
    cut, start, power = rng.randint(2, 7) / 10, rng.randint(0, 4) / 8, rng.choice([0.5, 1, 2, 3])

    def price(z, lower, upper):
        return lower if z < cut else lower + (upper - lower) * (start + z**power - cut**power)

    rules = rng.choice([None, "L/2", "L"]), {"L": "3..3", "theta": "20..20"}
    (row,) = ratio_table(*stated(price, None, None, *rules))
    low, high = (stated(price, c, None, *rules) for c in (row.lower * Fraction("0.998"), row.upper))
    assert swept(*low).counterexample.reached <= row.upper
    assert swept(*high).counterexample is None


@pytest.mark.parametrize(
    ("price", "salvage", "ratio"),
    [
        (zcl, None, 1 + log(theta)),
        (two_step, None, 2 * sqrt(theta)),
        (linear, "L", (1 + sqrt(2 * theta - 1)) / 2),
    ],
)
def test_the_ratio_is_found_as_a_formula(price, salvage, ratio):
    gap = ratio_formula(*stated(price, salvage=salvage)) - ratio
    assert all(abs(gap.subs(theta, at).n(30)) < 1e-20 for at in (Rational(3, 2), 77, 10**5))


def test_an_unbounded_ratio_has_no_formula():
    assert ratio_formula(*stated(linear)) is None


def test_the_table_brackets_the_ratio():
    rows = ratio_table(*stated(two_step), thetas=(Fraction(4), Fraction(100)))
    assert [row.parameters["theta"] for row in rows] == [4, 100]
    assert all(row.lower <= ratio <= row.upper for row, ratio in zip(rows, (4, 20), strict=True))


def test_a_parameter_that_moves_with_theta_moves_smoothly():
    space = ParameterSpace(*stated(ect, over=FAIR))
    for ratio in range(2, 30):
        found = space.with_theta(Fraction(ratio)).parameters["alpha"]
        assert found == pytest.approx((1 + 1 / (1 + math.log(ratio))) / 2, abs=1e-4)


@pytest.mark.parametrize("calls", range(20, 30))
def test_a_finalizer_cannot_swallow_the_stop(calls):
    def closing():
        try:
            yield
        finally:
            zcl(0, 1, 2)

    def work():
        for _ in range(10_000):
            next(closing())
        return "finished"

    assert within(calls, work) is None


def test_sympy_is_stopped_by_a_count_of_calls():
    assert within(10**6, lambda: sympy.expand((theta + 1) ** 2)) == theta**2 + 2 * theta + 1
    assert within(1_000, lambda: sympy.expand((theta + log(theta) + 1) ** 60)) is None
