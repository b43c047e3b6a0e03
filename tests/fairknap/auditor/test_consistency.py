"""Consistency and robustness of users' code, and the trade-off between them."""

import json
import math
import runpy
from fractions import Fraction as F
from pathlib import Path

import pytest

from algorithms.errors import InputError
from fairknap import replay

SAMPLES = Path(__file__).parents[2] / "samples" / "audit"
LA_ECT = runpy.run_path(str(SAMPLES / "la_ect.py"))
HALVES = runpy.run_path(str(SAMPLES / "predicted.py"))["Needs"]
R = 1 + math.log(100)


@pytest.mark.slow
def test_la_ect_as_a_curve_nears_its_theorems_and_breaks_neither(audited):
    claims = {"claim_ratio": "(1 + ln(theta))/(1 - gamma)", "claim_consistency": "2/gamma"}
    result = audited(LA_ECT["price"], max_weight=None, predicts=0.25, work=1_200_000, **claims)
    assert 0.99 * 4 < result.consistency.lower <= 4
    assert 0.999 * 2 * R < result.robustness.lower <= 2 * R
    assert (result.consistency.upper, result.robustness.upper) == (None, None)
    assert {verdict for _, verdict in result.claims.values()} == {"open"}


@pytest.mark.slow
def test_la_ect_as_a_policy_breaks_bolder_claims(audited):
    claims = {"claim_ratio": 11, "claim_consistency": 3.9}
    result = audited(LA_ECT["Policy"], predicts=0.25, work=1_000_000, **claims)
    assert [violation.about for violation in result.violations] == ["ratio", "consistency"]
    assert result.consistency.lower <= 4
    assert all(replay(found.witness, LA_ECT["Policy"]).confirmed for found in result.violations)


@pytest.mark.parametrize(
    ("predicts", "least", "work"), [("min", 7, 1_000_000), ("max", 10.5, 300_000)]
)
@pytest.mark.slow
def test_each_kind_of_prediction_has_its_hard_instances(audited, predicts, least, work):
    result = audited(HALVES, predicts=predicts, max_weight=0.01, work=work)
    assert result.consistency.lower > least
    assert result.witnesses["consistency"].predicts == predicts
    assert replay(result.witnesses["consistency"], HALVES).confirmed


def test_a_given_prediction_has_its_own_ratio(audited):
    def price(z, lower, upper, prediction):
        return lower if z <= 0.5 else prediction

    result = audited(
        price, predicts="max", prediction=10, max_weight=None, claim_ratio=21, work=100_000
    )
    assert result.claims["ratio"][1] == "guaranteed"
    assert result.robustness.lower > 199


@pytest.mark.slow
def test_a_randomized_policy_has_a_sampled_consistency(audited):
    class Coin:
        def __init__(self, lower, upper, rng, prediction):
            self.price = prediction if rng.random() < 0.5 else lower

        def offer(self, value, weight, used):
            return value / weight >= self.price

    # A flood of L and then one item of density U: half the runs earn almost nothing.
    result = audited(Coin, predicts="max", claim_consistency=1.5)
    assert result.claims["consistency"][1] == "refuted"
    assert result.witnesses["consistency"].sampling


def test_the_theorem_on_consistency_is_not_claimed_with_salvage(audited):
    result = audited("la-ect", gamma=0.5, salvage=1, max_weight=0.25)
    assert result.consistency.upper == result.robustness.upper > 4


@pytest.mark.slow
def test_a_parameter_varies(audited, tmp_path):
    def price(z, lower, upper, prediction, share):
        return lower if z <= share else prediction

    options = {"predicts": "max", "max_weight": None, "work": 30_000, "out": tmp_path}
    result = audited(price, vary="share=0.25..0.75", claim_ratio="300", **options)
    assert [value for value, _ in result.points] == [F(k, 8) for k in range(2, 7)]
    points = json.loads((tmp_path / "audit.json").read_text())["tradeoff"]["points"]
    for point in points:
        truth = 100 / F(point["value"])
        assert 0.999 * truth < point["robustness"]["lower"] <= truth
    assert [point["claims"]["ratio"]["verdict"] for point in points] == ["refuted"] + ["open"] * 4
    assert result.violations
    assert (tmp_path / "tradeoff.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("algorithm", "options", "message"),
    [
        ("la-ect", {"vary": "gamma"}, "NAME=FROM..TO"),
        ("la-ect", {"vary": "gamma=1..0"}, "from less to more"),
        ("la-ect", {"vary": "gamma=0..1", "gamma": 0.5}, "also a range"),
        ("la-ect", {"vary": "beta=0..1"}, "no parameter 'beta'"),
        ("ect", {"vary": "alpha=0.5..1"}, "needs la-ect, or code with"),
    ],
)
def test_a_bad_range_is_named(audited, algorithm, options, message):
    with pytest.raises(InputError, match=message):
        audited(algorithm, **options)


def test_what_breaks_the_consistency_breaks_the_robustness(audited):
    def price(z, lower, upper, prediction):
        # It goes wrong just above L, where the scan for the robustness has no prediction.
        return lower if z <= (0.001 if 1 < prediction < 1.01 else 1) else upper

    result = audited(price, predicts="max", max_weight=None, claim_ratio=200, work=100_000)
    assert result.robustness.lower == result.ratio.lower == result.consistency.lower > 200
    assert result.claims["ratio"][1] == "refuted"
    assert replay(result.witness, price).confirmed
