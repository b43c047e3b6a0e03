"""π is outside the language of proofs, but a claim about a curve with π is still settled."""

import math

import pytest

import fairknap


def price(z, lower, upper, alpha=0.5):
    return lower if z < alpha / math.pi else upper


@pytest.mark.parametrize(
    ("ratio", "verdict"),
    [pytest.param("10*theta", "proved", marks=pytest.mark.slow), ("2", "refuted")],
)
def test_a_curve_with_pi_gets_a_verdict(ratio, verdict):
    result = fairknap.prove(price, claim_ratio=ratio, over={"alpha": "0.5..1"})
    assert result.disagreement is None
    assert result.verdict == verdict
