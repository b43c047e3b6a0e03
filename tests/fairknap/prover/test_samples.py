"""Each sample curve is proved from plain Python, and no verdict contradicts `audit`."""

import random
import runpy
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from adversaries.curve.limit import limit_ratio, tiny_weight
from algorithms.user.wrappers import MARGIN
from fairknap import assert_proved, prove, replay
from fairknap.questions.formulas import Formula
from fairknap.questions.loader import resolve

CURVES = runpy.run_path(str(Path(__file__).parents[2] / "samples/curves.py"))
SAMPLES = CURVES["SAMPLES"]


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.slow
def test_a_sample_is_proved(name):
    ratio, alpha, over, salvage = SAMPLES[name]
    result = assert_proved(CURVES[name], ratio, claim_alpha=alpha, over=over, salvage=salvage)
    assert len(result.claims) == 1 + (alpha is not None)
    for finding in result.claims.values():
        assert finding.theorem.steps
        assert not list(finding.theorem.unchecked())


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.slow
def test_a_tight_claim_is_refuted_once_it_is_lowered_by_a_thousandth(name):
    ratio, _, over, salvage = SAMPLES[name]
    result = prove(CURVES[name], claim_ratio=f"0.999*({ratio})", over=over, salvage=salvage)
    assert result.verdict == "refuted"
    assert result.counterexample.claim > 1, "a claim below 1 is refuted by any instance"
    assert replay(result.counterexample.witness, CURVES[name]).confirmed


def random_curve(rng):
    """A flat start, and then a step, a line, a parabola or an exponential."""
    flat, jump = rng.choice((0.2, 0.25, 0.5, 0.6)), rng.choice((0, 0.25, 0.5))
    rise = rng.choice(
        (
            lambda t, lower, upper: lower * (upper / lower) ** (0.25 + jump),
            lambda t, lower, upper: lower + (upper - lower) * (jump + (1 - jump) * t),
            lambda t, lower, upper: lower + (upper - lower) * t**2,
            lambda t, lower, upper: lower * (upper / lower) ** (jump + (1 - jump) * t),
        )
    )

    def price(z, lower, upper):
        return lower if z < flat else rise((z - flat) / (1 - flat), lower, upper)

    return price, flat


def bracket(price, lower, upper, salvage):
    """The one that `audit` gives, from a tenth of its samples, which takes a tenth of the time."""
    curve = replace(resolve(price, lower, upper, {}), samples=10_000)
    paid = Formula.of(salvage or 0, "the salvage").enclose({"L": lower, "U": upper}).low
    return limit_ratio(curve, tiny_weight(curve), salvage=paid)


@pytest.mark.slow
def test_no_verdict_on_a_random_claim_contradicts_audit():
    rng, seen = random.Random(12), set()
    for _ in range(10):
        (price, flat), salvage = random_curve(rng), rng.choice((None, None, "L/2", "L"))
        top = rng.choice((3, 10, 50))
        reached = bracket(price, 1, top, salvage).lower
        # Near the truth at the top of the range, or else of a shape that may cross it anywhere.
        near = Fraction(f"{float(reached) * rng.choice((0.9, 0.995, 1.005, 1.3)):.5g}")
        claim = rng.choice((str(max(near, 1)), f"{near}*sqrt(theta/{top})", f"theta/{flat}"))
        result = prove(price, claim_ratio=claim, over={"theta": (1, top)}, salvage=salvage)
        seen.add(result.verdict)
        if result.verdict == "refuted":
            at, claimed = result.counterexample.parameters, result.counterexample.claim
            assert 1 < at["theta"] <= top
            assert bracket(price, at["L"], at["U"], salvage).upper > claimed, result
        elif result.verdict == "proved":
            for lower, theta in ((1, top), (Fraction(1, 4), rng.randint(2, top)), (3, 1.25)):
                claimed = Formula.parse(claim).enclose({"L": lower, "U": lower * theta}).high
                found = bracket(price, lower, lower * theta, salvage)
                assert found.lower <= claimed * (1 + MARGIN), result
    assert {"proved", "refuted"} <= seen
