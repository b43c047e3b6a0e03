import csv
import itertools
import math
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from algorithms.engine.items import Items
from algorithms.engine.reduction import bound_by_count, relax
from algorithms.errors import InputError
from algorithms.instance import Batch, Instance
from algorithms.optimum import fractional_optimum, optimum, optimum_items, ratio
from algorithms.solvers import Problem, _bounds, _Change, branch, explore
from fairknap.reader.reader import read


def greediest_by_brute_force(instance):
    batches = instance.batches
    order = sorted(range(len(batches)), key=lambda i: (-batches[i].density, -batches[i].weight))
    packings = itertools.product(*(range(batch.count + 1) for batch in batches))
    return max(
        (packing for packing in packings if instance.weight_of(packing) <= 1),
        key=lambda packing: (instance.value_of(packing), [packing[i] for i in order]),
    )


def best_by_table(values, weights, capacity):
    """The textbook dynamic program over whole weights."""
    best = np.zeros(capacity + 1, dtype=object if sum(map(int, values)) > 2**62 else np.int64)
    for value, weight in zip(values, weights, strict=True):
        if weight <= capacity:
            best[weight:] = np.maximum(best[weight:], best[:-weight] + value)
    return int(best[-1])


def check_packing(items, best):
    rows = np.flatnonzero(best.packing)
    assert len(best.packing) == len(items)
    assert items.weight_of(rows) <= items.capacity
    assert items.value_of(rows) == best.lower <= best.upper


def correlated(seed, size, spread):
    """Whole values and weights, from one of Pisinger's classes in turn."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, spread, size)
    values = [
        rng.integers(1, spread, size),
        weights + rng.integers(0, spread // 10, size),
        weights + spread // 10,
        np.maximum(1, weights - spread // 10),
        weights * 3,
        3 * -(-weights // 3),
    ][seed % 6]
    return values.tolist(), weights.tolist(), int(weights.sum() * rng.uniform(0.1, 0.9))


small_fractions = st.builds(Fraction, st.integers(1, 7), st.sampled_from([1, 2, 3, 6, 10, 12]))
instances = st.builds(
    Instance,
    st.lists(
        st.builds(Batch, st.integers(1, 4) | small_fractions, small_fractions, st.integers(1, 3)),
        max_size=5,
    ),
)
awkward = st.sampled_from([0.1, 0.2, 0.3, 0.1 + 0.2, 0.5, 0.5000005, 0.7, 1, 1 / 3, 1e-17, 2])


@settings(max_examples=300)
@given(instances)
def test_batches_give_the_greediest_optimum(instance):
    best = optimum(instance)
    assert best.packing == greediest_by_brute_force(instance)
    assert best.lower == best.upper == instance.value_of(best.packing)
    assert best.upper <= fractional_optimum(instance)


@given(instances, st.integers(0, 400))
def test_too_little_work_gives_a_true_bracket(instance, nodes):
    best = optimum(instance, max_nodes=nodes)
    assert instance.weight_of(best.packing) <= 1
    assert best.lower == instance.value_of(best.packing)
    assert best.lower <= instance.value_of(greediest_by_brute_force(instance)) <= best.upper


@settings(max_examples=300)
@given(
    st.lists(st.tuples(*[awkward | st.floats(0.01, 1)] * 2), max_size=7),
    st.sampled_from([1, 1e-200, 1e300]),
    small_fractions,
)
def test_arrays_give_the_greediest_optimum(rows, scale, capacity):
    items = Items([v * scale for v, _ in rows], [w for _, w in rows], capacity)
    best = optimum_items(items, seconds=math.inf)
    check_packing(items, best)
    assert best.exact
    assert best.packing == greediest_by_brute_force(items.instance())


def test_exact_rows_count_and_not_their_floats():
    third = Fraction(1, 3)
    for extra, packed in ((0, 3), (Fraction(1, 10**30), 2)):
        exact = dict.fromkeys(range(3), (Fraction(1), third + extra))
        assert optimum_items(Items([1] * 3, [1 / 3] * 3, 1, exact)).lower == packed


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(36))
def test_each_search_brackets_the_textbook_optimum_at_any_effort(seed):
    values, weights, capacity = correlated(seed, 90, 200)
    values = [value * (10**25 if seed >= 24 else 1) + (seed >= 30) for value in values]
    truth = best_by_table(values, weights, capacity)
    problem = Problem.of(values, weights, [1] * len(values), capacity)

    def steps(limit):
        counter = itertools.count()
        return lambda _states: next(counter) < limit

    whole = explore(problem, 0, 10**6, steps(math.inf))
    assert whole.value == whole.upper == truth
    assert explore(problem, truth, 10**6, steps(math.inf)).value == truth
    assert explore(problem, truth + 1, 10**6, steps(math.inf)) == (None, truth, truth)
    partial = [explore(problem, 0, width, steps(math.inf)) for width in (1, 3, 30)]
    partial += [explore(problem, 0, 10**6, steps(limit)) for limit in (0, 1, 5, 40)]
    partial += [branch(problem, 0, nodes) for nodes in (0, 100, 3000)]
    for found in [whole, *partial]:
        taken = problem.spread(found.counts, [1] * len(values))
        assert sum(itertools.compress(weights, taken)) <= capacity
        assert sum(itertools.compress(values, taken)) == found.value <= truth <= found.upper


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(18))
def test_items_set_aside_do_not_change_the_optimum(seed):
    values, weights, capacity = correlated(seed, 1200, 100)
    truth = best_by_table(values, weights, capacity)
    items = Items(values, np.array(weights) / 100, Fraction(capacity, 100))
    best, hurried = optimum_items(items, seconds=math.inf), optimum_items(items, seconds=0)
    check_packing(items, best)
    check_packing(items, hurried)
    assert hurried.lower <= truth == best.lower == best.upper <= hurried.upper
    for known in (0, truth // 2, truth - 1):
        assert bound_by_count(items, np.arange(1200), Fraction(known)) >= truth


@pytest.mark.parametrize("offset", [1000, -1000])
def test_counting_items_settles_value_as_weight_plus_a_constant(offset):
    weights = np.random.default_rng(0).integers(1001, 10_000, 3000)
    items = Items(weights + offset, weights, int(weights.sum() // 2))
    best = optimum_items(items, seconds=math.inf)
    check_packing(items, best)
    assert best.exact
    assert bound_by_count(items, np.arange(3000), best.lower - 1) < best.lower + 1


@settings(max_examples=200)
@given(instances)
def test_trimming_keeps_the_greediest_optimum(instance):
    batches, counts = instance.batches, [batch.count for batch in instance.batches]
    values, weights = [int(3600 * b.value) for b in batches], [int(60 * b.weight) for b in batches]
    problem = Problem.of(values, weights, counts, 60).trimmed()
    packing = problem.spread(branch(problem, 0, 10**6).counts, counts)
    assert tuple(packing) == greediest_by_brute_force(instance)


def test_the_order_of_arrival_does_not_choose_among_optima():
    values, weights, capacity = map(np.array, correlated(5, 1500, 60))
    chosen = set()
    for seed in range(4):
        order = np.random.default_rng(seed).permutation(1500)
        packing = optimum_items(Items(values[order], weights[order], int(capacity))).packing
        rows = order[np.flatnonzero(packing)]
        chosen.add(tuple(sorted(zip(values[rows], weights[rows], strict=True))))
    assert len(chosen) == 1


def test_the_rule_for_ties_reaches_past_the_first_round():
    weights = np.arange(1, 601)
    packing = optimum_items(Items(weights, weights, 1199)).packing
    assert weights[np.flatnonzero(packing)].tolist() == [599, 600]


@pytest.mark.parametrize("seed", range(5))
def test_the_bound_in_floats_holds_for_values_a_rounding_apart(seed):
    values = 0.7 + np.spacing(0.7) * np.random.default_rng(seed).integers(0, 9, 7)
    items = Items(values, np.full(7, 0.3), "0.9")
    bound = relax(items)
    for packed in itertools.combinations(range(7), 3):
        changed = np.isin(bound.rows, packed) != bound.inside
        assert items.value_of(packed) <= bound.upper - sum(map(Fraction, bound.costs[changed]))


@given(st.lists(st.tuples(st.integers(1, 9), st.integers(1, 9)), min_size=1), st.integers(9, 30))
def test_the_bound_by_count_never_cuts_off_the_optimum(rows, capacity):
    values, weights = zip(*rows, strict=True)
    truth, items = best_by_table(values, weights, capacity), Items(values, weights, capacity)
    assert bound_by_count(items, np.arange(len(rows)), Fraction(truth - 1)) >= truth


def test_a_states_bound_is_not_rounded_below_a_whole_number():
    # In floats, 49 * (1 / 49) is less than 1.
    price = _Change(kind=0, copies=1, weight=49, value=1)
    assert _bounds(np.array([49]), np.array([0]), price).tolist() == [1]


def test_an_item_far_from_the_greedy_cut_can_be_needed():
    # The last item is the least dense by far, and the only one that fits the gap.
    values, weights = [*np.linspace(30, 31, 2000), 0.5], [3] * 2000 + [1]
    best = optimum_items(Items(values, weights, 3001), seconds=math.inf)
    assert best.exact
    assert best.packing == (0,) * 1000 + (1,) * 1001


def test_a_hard_instance_gives_a_bracket_that_says_so():
    weights = np.random.default_rng(0).uniform(0.01, 0.05, 100)
    items = Items(weights, weights)
    best = optimum_items(items, seconds=0.05)
    check_packing(items, best)
    assert not best.exact
    assert 0.999 < best.lower < best.upper <= 1


@pytest.mark.parametrize("value", ["0.06", "3.141592653589793"])
def test_many_equal_items_are_taken_in_order_of_arrival(value):
    items = Items(np.full(200_000, float(value)), np.full(200_000, 0.03))
    best = optimum_items(items, seconds=math.inf)
    assert best.lower == best.upper == 33 * Fraction(value)
    assert np.flatnonzero(best.packing).tolist() == list(range(33))


def test_a_long_staircase_with_huge_counts_is_settled():
    step = Fraction(1, 3 * 10**6 + 1)
    stairs = Instance(Batch(1 + Fraction(i, 1000), step, 10**6) for i in range(1000))
    best = optimum(stairs + Instance([Batch(5, "0.3", 4)]))
    assert best.exact
    assert best.packing == (0,) * 999 + (300_000, 3)


def test_no_time_is_lost_to_the_compiler():
    script = (
        "import sys; from algorithms.optimum import Items, optimum_items;"
        "optimum_items(Items([6, 5, 5], [3, 2, 2], 4)); print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"False"


def test_a_negative_time_limit_is_refused():
    with pytest.raises(InputError, match="time limit"):
        optimum_items(Items([1], [1]), seconds=-1)


def test_ratio_at_its_ends():
    assert ratio(Fraction(0), Fraction(0)) == 1
    assert ratio(Fraction(1), Fraction(0)) == math.inf


@pytest.mark.slow
def test_every_published_optimum_is_matched(outside_data):
    with (outside_data / "optima.tsv").open() as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if row["optimum"]]
    assert len(rows) > 20
    for row in rows:
        items = read(outside_data / row["file"], capacity=row["capacity"]).items
        best = optimum_items(items, seconds=math.inf)
        check_packing(items, best)
        assert best.lower == best.upper == Fraction(row["optimum"]), row["file"]
