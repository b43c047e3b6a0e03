import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.engine.columns import shortest_decimals
from algorithms.engine.items import Items
from algorithms.errors import InputError
from algorithms.instance import Instance
from algorithms.optimum import optimum, optimum_items
from algorithms.prediction import critical_threshold, critical_threshold_items, quantile, rho
from algorithms.rationals import rational

positive = st.floats(min_value=0, exclude_min=True, allow_infinity=False)
near_ties = st.sampled_from([0.1, 0.2, 0.3, 0.1 + 0.2, 0.6, 0.1 * 6, 0.9, 3, 1e15, 1e22, 1 / 3])


@st.composite
def some_items(draw):
    numbers = draw(st.sampled_from([near_ties, st.integers(1, 6), near_ties | positive]))
    rows = np.array(draw(st.lists(st.tuples(numbers, numbers), min_size=1, max_size=8)), float)
    exact = {}
    for row in draw(st.sets(st.integers(0, len(rows) - 1), max_size=2)):
        exact[row] = draw(st.tuples(*[st.integers(1, 9).map(lambda k: Fraction(k, 3))] * 2))
        rows[row] = exact[row]
    return Items(rows[:, 0], rows[:, 1], draw(st.sampled_from([1, 7, "2/3"])), exact)


def pairs(items):
    floats = zip(items.values.tolist(), items.weights.tolist(), strict=True)
    return [items.exact.get(i) or (rational(v), rational(w)) for i, (v, w) in enumerate(floats)]


def test_shortest_decimals_are_what_repr_prints():
    rng = np.random.default_rng(0)
    edges = np.concatenate((2.0 ** np.arange(-1073, 1024), 10.0 ** np.arange(-30, 30)))
    spread = 10 ** np.append(rng.uniform(-12, 19, 25_000), rng.uniform(-300, 0, 5000))
    rounded = [float(f"{x:.{digits}g}") for x in spread[:2000] for digits in (3, 15, 16)]
    dyadic = rng.integers(1, 2**53, 10_000) / 2.0 ** rng.integers(0, 12, 10_000)
    neighbours = [np.nextafter(edges, side) for side in (0, np.inf)]
    floats = np.concatenate((edges, *neighbours, spread, rounded, dyadic))
    digits, places = shortest_decimals(floats)
    found = [d / Fraction(10) ** p for d, p in zip(digits.tolist(), places.tolist(), strict=True)]
    assert found == [rational(number) for number in floats.tolist()]


@given(some_items(), st.sampled_from([1, 250]))
def test_sums_are_exact(items, repeats):
    rows = list(range(len(items))) * repeats
    assert items.value_of(rows) == repeats * sum(value for value, _ in pairs(items))
    assert items.weight_of(rows) == repeats * sum(weight for _, weight in pairs(items))


@given(some_items())
def test_comparisons_are_exact(items):
    densities = [value / weight for value, weight in pairs(items)]
    weights = [weight for _, weight in pairs(items)]
    assert items.density_range == (min(densities), max(densities))
    assert items.max_weight == max(weights) / items.capacity
    assert items.meets(densities[0]).tolist() == [d >= densities[0] for d in densities]
    assert items.fits(weights[0], slice(1, 9)).tolist() == [w <= weights[0] for w in weights[1:]]
    if items.tame:
        rows, ranks = items.by_density(np.arange(len(items)))
        assert [densities[row] for row in rows] == sorted(densities)
        assert ranks.tolist() == [sorted(set(densities)).index(densities[row]) for row in rows]


def test_the_extreme_densities_among_many_near_ties():
    weights = np.random.default_rng(0).uniform(0.01, 0.05, 20_000)
    items = Items(3 * weights, weights)
    densities = [value / weight for value, weight in pairs(items)]
    assert items.density_range == (min(densities), max(densities))


@given(some_items())
def test_an_instance_keeps_the_densities_and_scales_the_weights(items):
    scaled = [(v / items.capacity, w / items.capacity) for v, w in pairs(items)]
    assert items.instance() == Instance.of_items(*zip(*scaled, strict=True))


@given(some_items())
def test_reordering_and_pickling_keep_the_exact_rows(items):
    assert pairs(items.reordered(np.arange(len(items))[::-1])) == pairs(items)[::-1]
    assert items.value_of([0]) == pickle.loads(pickle.dumps(items)).value_of([0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, -2], [1, 1]), "item 1 has value -2.0"),
        (([1, 1], [0, 1]), "item 0 has weight 0.0"),
        (([1, np.nan], [1, 1]), "item 1 has value nan"),
        (([1], [np.inf]), "item 0 has weight inf"),
        (([1], [1, 2]), "1 values but 2 weights"),
        (([[1]], [[1]]), "list of numbers"),
        ((["x"], [1]), "list of numbers"),
        (([1], [1], 0), "capacity must be positive"),
    ],
)
def test_bad_items_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Items(*arguments)


@given(some_items(), st.integers(0, 10), st.booleans())
def test_the_critical_threshold_follows_its_definition(items, tenths, better):
    instance, packing = items.instance(), optimum_items(items, seconds=np.inf).packing
    upper = 2 * items.density_range[1]
    share = quantile(Fraction(tenths, 10), Fraction(100), better=better)
    found = critical_threshold_items(items, packing, share, upper)
    assert found == critical_threshold(instance, optimum(instance).packing, share, upper)
    if not better and any(packing):
        candidates = [upper, *(batch.density for batch in instance.batches)]
        assert found == max(x for x in candidates if rho(instance, packing, x) >= share)


def test_a_quantile_that_is_met_exactly_and_one_missed_by_a_hair():
    for last, density in ((0.2, 3), (0.20000000000000004, 2)):
        items = Items([0.3, 0.1, last], [0.1, 0.05, 0.2])
        assert critical_threshold_items(items, (1, 1, 1), Fraction(1, 2), Fraction(9)) == density


def test_of_two_optima_the_greedier_sets_the_critical_threshold():
    for values, weights in (([4, 2, 6], [1, 2, 3]), ([6, 2, 4], [3, 2, 1])):
        items = Items(values, weights, 3)
        packing = optimum_items(items).packing
        assert critical_threshold_items(items, packing, Fraction(1, 2), Fraction(9)) == 4
