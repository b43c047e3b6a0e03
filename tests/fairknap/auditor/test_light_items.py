"""Policies that go wrong on light items or on a mix of weights, and some that only seem to."""

import runpy
from fractions import Fraction
from pathlib import Path

import pytest

from fairknap import replay
from fairknap.auditor import descent

SAMPLES = Path(__file__).parents[2] / "samples"
CASES = runpy.run_path(str(SAMPLES / "cases" / "policies.py"))
POLICIES = runpy.run_path(str(SAMPLES / "light_items.py"))
HABITS = runpy.run_path(str(SAMPLES / "habits.py"))
R = "1+ln(theta)"
slow = pytest.mark.slow


def named(policy):
    return policy.__name__


@slow
def test_taking_all_weights_for_equal_is_refuted_in_the_limit(audited):
    result = audited(CASES["EqualWeights"], max_weight=None, claim_ratio=R, work=300_000)
    assert result.claims["ratio"][1] == "refuted"
    assert result.ratio.lower > 1_000
    assert result.witness.max_weight == Fraction(1, 2**18)


def test_and_it_is_not_said_to_hold_as_weights_vanish(audited):
    result = audited(CASES["EqualWeights"], claim_ratio=10, work=200_000)
    assert result.claims["ratio"][1] == "refuted"
    assert "vanish" not in str(result)


def test_a_guard_against_zero_is_refuted_by_one_very_light_item(audited):
    result = audited(CASES["Guarded"], claim_ratio=10, work=100_000)
    (violation,) = result.violations
    (instance,) = violation.witness.instances
    assert (instance.size, result.excuses) == (1, ())
    assert instance.max_weight < 1e-8
    assert replay(violation.witness, CASES["Guarded"]).confirmed


@slow
@pytest.mark.parametrize("policy", POLICIES["FLAWED"], ids=named)
def test_a_flaw_at_every_scale_is_refuted_and_not_excused(audited, policy):
    result = audited(policy, claim_ratio=30, work=1_000_000)
    assert (result.claims["ratio"][1], result.excuses) == ("refuted", ())


@slow
@pytest.mark.parametrize(("name", "work"), [("Rounding", 4_500_000), ("TinyGuard", 300_000)])
def test_it_is_refuted_in_the_limit_too(audited, name, work):
    result = audited(POLICIES[name], max_weight=None, claim_ratio=30, work=work)
    assert result.claims["ratio"][1] == "refuted"


@slow
@pytest.mark.parametrize("policy", POLICIES["SOUND"], ids=named)
def test_a_sound_policy_is_not_refuted(audited, policy):
    ends, work = ("0.3", 30), 300_000
    assert not audited(policy, *ends, claim_ratio=8.6, work=work).violations
    claims = {"claim_ratio": R, "claim_alpha": f"1/({R})"}
    result = audited(policy, *ends, max_weight=None, work=work, **claims)
    assert not result.violations
    assert "in doubt" not in str(result)


@slow
def test_only_the_care_for_lost_digits_saves_a_difference_of_costs(audited, monkeypatch):
    monkeypatch.setattr(descent, "_power_of_two_blur", lambda _: 0)
    policy = POLICIES["CostDifference"]
    result = audited(policy, "0.3", 30, max_weight=None, claim_ratio=R, work=300_000)
    assert result.ratio.lower > 100


@slow
def test_a_habit_is_not_said_to_vanish_and_leaves_the_limit_in_doubt(audited):
    result = audited(HABITS["Panicky"], claim_ratio=30, work=1_000_000)
    assert (result.claims["ratio"][1], result.excuses) == ("refuted", ())
    result = audited(HABITS["Panicky"], max_weight=None, claim_ratio=30, work=4_500_000)
    assert result.claims["ratio"][1] == "open"
    assert "by a habit" in result.warnings[0]


@slow
@pytest.mark.parametrize(
    ("policy", "claim", "excused"),
    [
        (POLICIES["Lagging"], 7.6, False),  # Only a search at small weights shows its worst.
        (POLICIES["Lagging"], 7.8, True),
        (POLICIES["Drifting"], 8, False),  # Its ratio is 7.1 at the least weight, and growing.
        (HABITS["QuotaChaser"], 30, False),  # It takes 40 knapsacks of refused items.
    ],
)
def test_it_is_said_to_hold_as_weights_vanish_only_if_it_does(audited, policy, claim, excused):
    result = audited(policy, claim_ratio=claim, work=400_000)
    assert (result.claims["ratio"][1], bool(result.excuses)) == ("refuted", excused)


@slow
def test_a_pass_in_the_limit_stands_beside_no_ratio_of_heavy_items(audited):
    class Tight(POLICIES["OwnSum"]):
        """It refuses U by a rounding, if the item is heavy."""

        def density(self, value, weight):
            return 0 if weight > 0.01 and value / weight > 99.999_999_999_99 else value / weight

    assert "Without the rounding" in audited(Tight, work=300_000).notes[0]
    result = audited(Tight, max_weight=None, claim_ratio=R, work=300_000)
    assert result.claims["ratio"][1] == "open"
    assert "Without the rounding" not in str(result)
