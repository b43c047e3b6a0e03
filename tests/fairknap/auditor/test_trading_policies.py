"""Black boxes on items of one weight: the classical traders, and some with a prediction."""

import runpy
from fractions import Fraction
from pathlib import Path

import pytest

from fairknap import replay

SAMPLES = Path(__file__).parents[2] / "samples"
TRADERS = runpy.run_path(str(SAMPLES / "traders.py"))
SOUND = runpy.run_path(str(SAMPLES / "sound.py"))
TRADING = {"max_weight": None, "salvage": "L", "work": 200_000}
ONE_WAY = TRADERS["one_way_ratio"](100)
PARETO = TRADERS["pareto_consistency"](100, 0.5)
slow = pytest.mark.slow


def weights(result):
    witnesses = [*result.witnesses.values(), *(found.smallest for found in result.violations)]
    return {b.weight for each in witnesses for instance in each.instances for b in instance.batches}


def k_search(k):
    options = {"weight": Fraction(1, k), "set": {"k": k}}
    return "KSearch", options, TRADERS["k_search_ratio"](100, k)


@pytest.mark.parametrize(
    ("name", "options", "truth"),
    [
        ("OneMax", {"weight": 1}, 10),
        k_search(3),
        k_search(10),
        ("OneWay", {"weight": 1, "fractional": True}, ONE_WAY),
    ],
)
def test_the_search_comes_within_1_percent_of_a_classical_ratio(audited, name, options, truth):
    result = audited(TRADERS[name], claim_ratio=0.99 * truth, **TRADING | options)
    assert 0.99 * truth < result.ratio.lower <= truth * (1 + 1e-12)
    assert (result.claims["ratio"][1], result.excuses) == ("refuted", ())
    assert weights(result) == {options["weight"]}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ZCL", {"claim_alpha": 0.7}),
        pytest.param("Shares", {"fractional": True}, marks=slow),
        pytest.param("RandomPrice", {"claim_alpha": 1}, marks=slow),
        pytest.param("Reserving", {"predicts": "min", "claim_consistency": 1.2}, marks=slow),
        pytest.param("Reserving", {"predicts": 0.5, "claim_consistency": 1.2}, marks=slow),
    ],
)
def test_no_stage_offers_another_weight(audited, name, options):
    class Watching(SOUND[name]):
        def offer(self, value, weight, used):
            assert abs(weight - 0.3) < 1e-14
            return super().offer(value, weight, used)

    result = audited(Watching, max_weight=None, weight="0.3", claim_ratio=2, **options)
    assert {verdict for _, verdict in result.claims.values()} == {"refuted"}
    assert weights(result) == {Fraction(3, 10)}


@pytest.mark.parametrize(("name", "kind"), [("peeking", "not-online"), ("overfilling", "capacity")])
def test_broken_rules_are_shown_on_that_weight(audited, theirs, name, kind):
    result = audited(getattr(theirs, name), batch=True, max_weight=None, weight="0.3")
    assert [found.kind for found in result.violations] == [kind]
    assert weights(result) == {Fraction(3, 10)}


def test_selling_at_the_predicted_top_is_1_consistent(audited):
    code = f"{SAMPLES / 'cases' / 'curves.py'}:sell_at_the_top"
    options = {"weight": 1, "fractional": True, "predicts": "max", "claim_consistency": 1.01}
    result = audited(code, **TRADING | options)
    assert (result.consistency.lower, result.violations) == (1, ())


@pytest.mark.parametrize(
    ("name", "options", "truth"),
    [
        ("pareto_price", {}, PARETO),
        pytest.param("Pareto", {}, PARETO, marks=slow),
        pytest.param("Hedging", {"fractional": True}, 2 * ONE_WAY / (1 + ONE_WAY), marks=slow),
    ],
)
def test_a_predicted_trader_has_its_consistency_and_no_better(audited, name, options, truth):
    options = TRADING | options | {"weight": 1, "predicts": "max"}
    assert not audited(TRADERS[name], claim_consistency=truth, **options).violations
    (violation,) = audited(TRADERS[name], claim_consistency=0.95 * truth, **options).violations
    assert replay(violation.witness, TRADERS[name]).confirmed
