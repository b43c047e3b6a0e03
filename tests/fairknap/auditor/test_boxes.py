import math
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adversaries.curve.worst_case import curve_ratio
from algorithms.errors import InputError
from algorithms.policies import ECT, LAECT, ZCL, Baseline, Constant
from algorithms.table import PriceTable
from fairknap.questions.loader import resolve
from fairknap.questions.replayer import replay
from fairknap.questions.witness_plot import draw_witness
from fairknap.testing import assert_competitive, assert_fair

R = 1 + math.log(100)


def kinds(result):
    return [violation.kind for violation in result.violations]


@pytest.mark.parametrize(
    ("algorithm", "weight", "window"),
    [
        (Constant(1, 100, 1), 0.05, 1),
        (ZCL(1, 100), 0.05, 0.1784),
        (Baseline(1, 5, 0.5), 0.3, 0.5),
        (ECT(0.1, 0.7, 0.37), 0.07, 0.37),
        (LAECT(1, 100, 0.5, 10), 0.05, 0.45),
        # Plain staircases miss the edges of these steps.
        (PriceTable(1, 100, [(0, 1), (0.33, 2), (0.56, 6), (0.79, 20)]), 0.1, 0.33),
    ],
    ids=str,
)
@pytest.mark.slow
def test_a_built_in_curve_in_a_box_is_driven_to_its_worst_and_not_accused(
    audited, theirs, algorithm, weight, window
):
    truth = curve_ratio(algorithm, weight).upper
    claims = {"claim_ratio": truth, "claim_alpha": window, "max_weight": weight}
    box = theirs.boxed(algorithm)
    result = audited(box, algorithm.lower, algorithm.upper, work=2_500_000, **claims)
    assert 0.98 * truth <= result.ratio.lower <= truth
    assert window <= result.alpha.upper <= window + 0.001
    assert (result.ratio.upper, result.alpha.lower, kinds(result)) == (None, 0, [])
    assert {verdict for _, verdict in result.claims.values()} == {"open"}
    assert "nothing is guaranteed" in str(result)
    assert all(replay(witness, box).confirmed for witness in result.witnesses.values())


def test_false_claims_get_the_worst_witness_and_the_smallest(audited, theirs):
    result = audited(theirs.ZCL, claim_ratio=R, claim_alpha=0.25, work=1_500_000)
    assert kinds(result) == ["ratio", "fairness"]
    worst, smallest = result.witnesses["worst"], result.witnesses["smallest"]
    assert len(smallest.instances[0].batches) <= 2 < len(worst.instances[0].batches)
    for witness in result.witnesses.values():
        assert replay(witness, theirs.ZCL).confirmed
        assert max(instance.max_weight for instance in witness.instances) <= Fraction(1, 20)


@pytest.mark.parametrize(("lower", "upper"), [("0.1", "0.7"), ("5/3", "7/3"), (3, 3)])
def test_float_rounding_accuses_nobody(audited, theirs, lower, upper):
    exact = Fraction(upper) / Fraction(lower) / Fraction(9, 10)
    claims = {"claim_ratio": exact, "claim_alpha": 1, "max_weight": 0.1}
    result = audited(theirs.Bookkeeper, lower, upper, **claims)
    assert not result.violations
    assert result.ratio.lower > 0.999 * exact


@pytest.mark.parametrize("lower", [1, "0.1", "7/3"])
def test_earning_nothing_at_the_least_density(audited, theirs, lower):
    result = audited(theirs.Strict, lower, claim_ratio=1000)
    assert result.ratio.lower == math.inf
    assert result.violations[0].smallest.instances[0].size == 1
    assert "look for > in place of ≥" in result.notes[0]


@pytest.mark.slow
def test_leaving_out_the_factor_l(audited, theirs):
    unseen = audited(theirs.WithoutTheFactor, claim_ratio=8.6)
    assert not unseen.violations
    assert "a factor L is missing" in unseen.notes[0]
    assert kinds(audited(theirs.WithoutTheFactor, 10, 1000, claim_ratio=8.6)) == ["ratio"]
    assert not audited(theirs.ZCL, 10, 1000, claim_ratio=8.6).notes


@pytest.mark.slow
def test_policies_with_state(audited, theirs):
    assert 6.99 < audited(theirs.Earner, work=1_500_000).ratio.lower <= 7
    assert audited(theirs.Tiring, work=2_000_000).ratio.lower > 100


@pytest.mark.parametrize(
    ("name", "found"),
    [
        ("whole_zcl", []),
        ("whole_coins", []),
        ("overfilling", ["capacity"]),
        ("peeking", ["not-online"]),
    ],
)
def test_whole_sequence_functions(audited, theirs, name, found):
    function = getattr(theirs, name)
    result = audited(function, batch=True)
    assert kinds(result) == found
    for violation in result.violations:
        assert replay(violation.witness, function).confirmed
        assert not replay(violation.witness, theirs.whole_zcl).confirmed


@pytest.mark.parametrize("name", ["Randomized", "GloballyRandomized"])
@pytest.mark.slow
def test_a_randomized_policy_is_judged_in_expectation(audited, theirs, name):
    policy = getattr(theirs, name)
    honest = audited(policy, claim_ratio=R / 0.95, work=1_500_000)
    assert not honest.violations
    assert honest.confidence == 0.9999
    false = audited(policy, claim_ratio=3.5, work=1_500_000)
    assert kinds(false) == ["ratio"]
    assert "99.99% confidence" in false.violations[0].summary
    assert false.witness.sampling.first_seed >= 2**21
    assert replay(false.witness, policy).summary == false.violations[0].summary
    fresh = replay(false.witness, policy, seed=1)
    assert fresh.confirmed
    assert fresh.summary != false.violations[0].summary


def test_chance_that_no_seed_controls_is_noticed(audited, theirs):
    result = audited(theirs.Unseeded, claim_ratio=12)
    assert result.confidence
    assert not result.violations


@pytest.mark.slow
def test_fairness_of_randomized_policies_is_judged_as_printed(theirs):
    options = {"lower": 1, "upper": 100, "max_weight": 0.125, "budget": 10**5, "work": 900_000}
    assert_fair(theirs.Coin, 1, **options)
    with pytest.raises(AssertionError, match=r"not 1-CTIF.*99\.99% confidence"):
        assert_fair(theirs.Randomized, 1, **options)


def test_a_seed_repeats_an_audit_and_leaves_the_callers_generators_alone(audited, theirs):
    before = random.getstate(), np.random.get_state()[1].tolist()
    first, second = (audited(theirs.Earner, seed=7).to_json() for _ in range(2))
    assert first == second
    assert not first["search"]["timed_out"]
    assert before == (random.getstate(), np.random.get_state()[1].tolist())


@pytest.mark.parametrize("name", ["ZCL", "Randomized"])
def test_a_spent_clock_still_gives_a_result(audited, theirs, name):
    shares = []
    result = audited(getattr(theirs, name), budget=1e-6, claim_alpha=1, on_progress=shares.append)
    assert result.search["timed_out"]
    assert result.ratio.lower >= 1
    assert shares[-1] == 1


def test_a_failed_assertion_shows_the_witness(theirs):
    options = {"lower": 1, "upper": 100, "max_weight": 0.05}
    assert assert_competitive(theirs.zcl, 8.6, **options).claims["ratio"][1] == "guaranteed"
    assert_fair("ect", 0.5, **options)
    with pytest.raises(AssertionError, match=r"(?s)above the claimed 5\.61.*at z = 0.*instances"):
        assert_competitive(theirs.zcl, 5.61, **options)
    with pytest.raises(AssertionError, match=r"(?s)not 0\.2-CTIF.*accepted and one refused"):
        assert_fair(theirs.zcl, 0.2, **options)


@settings(max_examples=2)
@given(st.integers(2, 9))
def test_an_assertion_may_stand_inside_a_users_property(theirs, upper):
    options = {"max_weight": 0.5, "budget": 10**5, "work": 400_000}
    assert_competitive(theirs.Bookkeeper, 2 * upper, lower=1, upper=upper, **options)


def test_a_function_called_zcl_is_not_taken_for_ours(audited, theirs):
    with pytest.raises(InputError, match="not built in"):
        replay(audited(theirs.zcl).witness)


def test_overfilling_by_chance_is_shown_on_a_seed_that_does_it(audited):
    def careless(values, weights, lower, upper):
        return [random.random() < 0.5 for _ in values]

    (violation,) = audited(careless, batch=True, max_weight=0.25).violations
    assert violation.kind == "capacity"
    figure = draw_witness(violation.witness, resolve(careless, 1, 100, {}, batch=True))
    assert "of 100 seeds" in figure.axes[0].get_title()
    guilty = resolve(careless, 1, 100, {}, batch=True, seed=violation.witness.sampling.first_seed)
    assert guilty.run(violation.witness.instances[0]).utilization > 1


def test_taking_l_from_the_whole_sequence_is_looking_ahead(audited):
    def hindsight(values, weights, lower, upper):
        least, used, flags = min(v / w for v, w in zip(values, weights, strict=True)), 0, []
        for value, weight in zip(values, weights, strict=True):
            price = (upper * math.e / least) ** used * least / math.e
            flags.append(used + weight <= 1 and value / weight >= price)
            used += weight * flags[-1]
        return flags

    assert kinds(audited(hindsight, batch=True)) == ["not-online"]
