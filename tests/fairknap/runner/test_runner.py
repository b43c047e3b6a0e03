import math
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from algorithms.catalog import build
from algorithms.errors import InputError
from algorithms.instance import Instance
from algorithms.optimum import Optimum
from algorithms.policies import ECT, LAECT
from algorithms.table import PriceTable
from fairknap.designer import design
from fairknap.guarantees import guarantee
from fairknap.reader.reader import read
from fairknap.runner import runner
from fairknap.runner.runner import run

# Ten items each of densities 2, 6 and 40, in a knapsack that holds twenty.
LADDER = {"value": [10] * 10 + [30] * 10 + [200] * 10, "weight": [5] * 30, "capacity": 100}


def only(source, algorithm, **options):
    (result,) = run(source, algorithms=algorithm, **options).runs
    return result


def test_the_default_is_every_algorithm_with_its_parameters_stated():
    result = run(LADDER)
    half = Fraction(1, 2)
    assert {each.algorithm: each.parameters for each in result.runs} == {
        "constant": {"price": 2},
        "zcl": {},
        "baseline": {"alpha": half},
        "ect": {"alpha": half},
        "zcl-randomized": {},
        "la-ect": {"gamma": half, "prediction": 40},
    }
    assert (result.lower, result.upper, result.max_weight) == (2, 40, Fraction(1, 20))
    assert (result.optimum.lower, result.optimum.accepted) == (2300, tuple(range(10, 30)))
    notes = " ".join(result.notes)
    for stated in ("L = 2 and U = 40, from the data", "α = 0.5", "γ = 0.5", "40 in hindsight"):
        assert stated in notes


@pytest.mark.parametrize(("top", "alpha"), [(1, "1"), ("1.000001", "1"), (2, "0.6"), (3, "0.5")])
def test_the_default_alpha_is_always_in_range(top, alpha):
    source = {"value": [1, top], "weight": [1, 1], "capacity": 2}
    assert only(source, "ect").parameters == {"alpha": Fraction(alpha)}


def test_prices_are_in_the_files_units():
    assert only(LADDER, "constant", price=6).accepted == tuple(range(10, 30))
    refusing = only(LADDER, "constant", price=41)
    assert (refusing.value, refusing.ratio, refusing.guarantee) == (0, math.inf, None)


def test_the_guarantee_is_the_one_at_the_files_largest_weight():
    source = {"value": [1] * 3 + [2.5] * 4, "weight": [1] * 7, "capacity": 4}
    result = only(source, "ect", upper=5, alpha=0.5)
    algorithm = ECT(1, 5, 0.5)
    assert float(algorithm.beta) < result.ratio == Fraction(10, 3) <= result.guarantee
    assert result.guarantee == guarantee(algorithm, Fraction(1, 4))


def test_consistency_needs_a_prediction_that_is_known_to_be_right(monkeypatch):
    assert only(LADDER, "la-ect").basis == "consistency"
    assert only(LADDER, "la-ect", prediction=40).basis == "consistency"
    assert only(LADDER, "la-ect", prediction=6).basis == "robustness"
    assert only(LADDER, "la-ect", prediction=6, gamma=1).guarantee is None
    assert only(LADDER, LAECT(2, 40, 0.5, 6)).parameters["prediction"] == 6
    packing = (0,) * 10 + (1,) * 20
    monkeypatch.setattr(runner, "optimum_items", lambda *_, **__: Optimum(2300, 2301, packing))
    assert only(LADDER, "la-ect").basis == "robustness"


def test_the_better_quantile_changes_the_prediction_and_the_guarantee():
    # The dense items hold 30% of the optimum: more than γ/2, and less than D/(1 + D).
    source = {"value": [7] * 90 + [27] * 10, "weight": [1] * 100, "capacity": 100}
    paper, better = (only(source, "la-ect", better_quantile=flag) for flag in (False, True))
    assert (paper.parameters["prediction"], better.parameters["prediction"]) == (27, 7)
    assert better.guarantee < paper.guarantee


def test_the_randomized_value_is_the_expectation_and_its_items_a_seeded_draw():
    source = {"value": [3, 15], "weight": [3, 3], "capacity": 3}
    r = 1 + math.log(5)
    draws = [only(source, "zcl-randomized", seed=seed) for seed in range(8)]
    for each in draws:
        assert float(each.value) == pytest.approx(3 / r + 15 * (1 - 1 / r), rel=1e-12)
        expected = ((0,), 3) if each.draw.price <= 1 else ((1,), 15)
        assert (each.accepted, each.draw.value) == expected
    assert {each.accepted for each in draws} == {(0,), (1,)}
    assert only(source, "zcl-randomized", seed=3) == draws[3]


def test_a_bracket_makes_each_ratio_a_range_and_takes_the_best_packing_seen(monkeypatch):
    poor = Optimum(Fraction(10), Fraction(2400), (1,) + (0,) * 29)
    monkeypatch.setattr(runner, "optimum_items", lambda *_, **__: poor)
    result = run(LADDER, algorithms="constant", price=40)
    assert (result.optimum.lower, result.optimum.upper) == (2000, 2400)
    assert result.optimum.accepted == tuple(range(20, 30))
    ends = result.runs[0].ratio_bracket
    assert (ends.lower, ends.upper) == (1, Fraction(6, 5))


# Multiples of these tie and fill exactly, which the floats of the last two would not show.
units = st.sampled_from([1, Decimal("0.1"), Decimal("0.1234567890123456789"), Fraction(1, 3)])


@pytest.mark.slow
@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.integers(0, 9), st.integers(0, 8)), min_size=1, max_size=7), units, units
)
def test_results_agree_with_brute_force_and_the_exact_simulator(counts, value_unit, weight_unit):
    source = [{"value": v * value_unit, "weight": w * weight_unit} for v, w in counts]
    rows = [(Fraction(item["value"]), Fraction(item["weight"])) for item in source]
    values, weights = zip(*rows, strict=True)
    capacity = Fraction(7 * weight_unit)
    result = run(source, capacity=capacity)
    packings = (part for n in range(len(rows) + 1) for part in combinations(rows, n))
    best = max(sum(v for v, _ in p) for p in packings if sum(w for _, w in p) <= capacity)
    assert result.items == len(rows)
    assert result.optimum.lower == result.optimum.upper == best
    assert sum(values[i] for i in result.optimum.accepted) == best

    free = [i for i, (value, weight) in enumerate(rows) if value and not weight]
    usual = [i for i, (value, weight) in enumerate(rows) if value and 0 < weight <= capacity]
    instance = Instance.of_items(*([x[i] / capacity for i in usual] for x in (values, weights)))
    for each in result.runs:
        name, parameters = each.algorithm, each.parameters
        if each.draw:
            name, parameters = "constant", {"price": each.draw.price}
        parameters = {**parameters, "threshold": parameters.get("price")}
        taken = build(name, result.lower, result.upper, parameters).run(instance).accepted
        assert list(each.accepted) == sorted(free + [usual[i] for i in taken])
        assert sum(values[i] for i in each.accepted) == (each.draw or each).value
        assert not each.breaks_guarantee


def test_twenty_twentieths_fill_the_knapsack_and_one_digit_more_does_not():
    for weight, count in (("0.05", 20), ("0.05000000000000000001", 19)):
        result = run({"value": [1] * 20, "weight": [weight] * 20}, algorithms="constant")
        assert result.optimum.lower == result.runs[0].value == count


def test_a_designed_table_brings_its_range_and_its_guarantee(tmp_path):
    designed = design(1, 50, alpha=0.5, max_weight=0.05)
    designed.save(tmp_path / "table.json")
    result = run(LADDER, algorithms=[tmp_path / "table.json", "ect"])
    assert (result.lower, result.upper) == (1, 50)
    table, ect = result.runs
    assert table.ratio <= table.guarantee == designed.ratio.upper < ect.guarantee


def test_a_table_that_refuses_the_least_density_has_no_guarantee():
    assert only(LADDER, PriceTable(2, 40, [[0, 3]])).guarantee is None


class Picky:
    def __init__(self, lower, upper, rng):
        self.lower = lower

    def offer(self, value, weight, used):
        return value / weight > 2 * self.lower


def test_users_code_runs_and_is_promised_nothing():
    def last_twenty(values, weights, lower, upper):
        return [i >= 10 for i in range(len(values))]

    for code, batch in ((Picky, False), (lambda z, lower, upper: 5, False), (last_twenty, True)):
        own, _ = run(LADDER, algorithms=[code, "zcl"], batch=batch).runs
        assert (own.accepted, own.ratio, own.guarantee) == (tuple(range(10, 30)), 1, None)


def test_an_overfilled_knapsack_never_counts_as_the_optimum():
    source = {"value": [1, 1], "weight": ["0.5", "0.5000000000001"]}
    result = run(source, algorithms=lambda values, *_: [True] * len(values), batch=True)
    assert result.optimum.lower == 1
    assert "overfills" in result.notes[-1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"lower": 3}, "element 1: the density 2 is below L = 3"),
        ({"lower": 50}, "element 1: the density 2 is below L = 50"),
        ({"upper": 5}, r"element 11: the density 6 is above U = 5 .* greatest is 40"),
        ({"upper": "39.99999999999999999"}, "element 21: .* above U = 39.99999999999999999 "),
        ({"algorithms": PriceTable(3, 40, [[0, 3]])}, r"below L = 3 \(from the table\)"),
        ({"lower": 0}, "0 < L ≤ U, not L = 0"),
        ({"upper": "1e900"}, "from 1e-120 to 1e120"),
        ({"lower": 5, "upper": 4}, "0 < L ≤ U"),
        ({"alpha": 0.1}, r"alpha must be in .* = \[0.25.* U = 40, from the data"),
        ({"gamma": 2}, r"gamma must be in \[0, 1\]"),
        ({"algorithms": "zlc"}, "is neither an algorithm's name nor a file"),
        ({"batch": True}, "batch=True is for a function"),
        ({"time_limit": math.nan}, "time limit"),
    ],
)
def test_bad_input(options, cause):
    with pytest.raises(InputError, match=cause):
        run(LADDER, **options)


def test_a_dataset_keeps_the_capacity_that_it_was_read_with():
    assert run(read(LADDER, capacity=5), algorithms="zcl").optimum.lower == 200
    with pytest.raises(InputError, match="read for capacity 100"):
        run(read(LADDER), capacity=5)


def test_a_flag_that_does_nothing_is_pointed_out():
    assert run(LADDER, algorithms="zcl", alpha=0.5).notes[-1].endswith("takes alpha=.")


@pytest.mark.parametrize("capacity", [11, 13, 22, 37])
def test_a_tie_in_the_files_units_is_a_tie_for_a_users_policy(capacity):
    class Six:
        def __init__(self, lower, upper, rng):
            pass

        def offer(self, value, weight, used):
            return np.array(value / weight >= 6)

    source = read({"value": [6, 12, 18, 24], "weight": [1, 2, 3, 4]}, capacity=capacity)
    assert run(source, algorithms=[Six], lower=1, upper=10).runs[0].accepted == (0, 1, 2, 3)


def test_any_predicted_algorithm_is_told_what_was_right():
    class Lowest(LAECT):
        def right_prediction(self, instance, packing, reading):
            return min(b.density for b, n in zip(instance.batches, packing, strict=True) if n)

    data = {"value": [2, 4, 10], "weight": [2, 2, 2], "capacity": 4}
    result = run(data, algorithms=Lowest(1, 5, 0.5, 3))
    assert result.notes[-1].endswith("told 3; the right prediction (d*) for the optimum is 2.")
    assert result.runs[0].guarantee is None
