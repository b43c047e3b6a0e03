"""The compiled engine beside a bare compiled scan, a plain Python loop, and its own size."""

import math
import time
import tracemalloc
from functools import cache

import numba
import numpy as np
import pytest

from algorithms.compiled import run_items
from algorithms.engine.items import Items
from algorithms.policies import ECT, LAECT, ZCL, Baseline, Constant
from algorithms.randomized import ZCLRandomized
from fairknap.designer import design

MILLION = 10**6
ALGORITHMS = {
    "constant": lambda: Constant(1, 500, 20),
    "zcl": lambda: ZCL(1, 500),
    "baseline": lambda: Baseline(1, 500, "0.66"),
    "ect": lambda: ECT(1, 500, "0.66"),
    "la-ect": lambda: LAECT(1, 500, "0.5", 100),
    "zcl-randomized": lambda: ZCLRandomized(1, 500).draw(np.random.default_rng(0)),
    "designed": lambda: design(1, 500, alpha="0.66", max_weight="0.05").table,
}


@cache
def columns(size, weights):
    """Values and weights, with densities spread evenly in their logarithm over [1, 500]."""
    rng = np.random.default_rng(0)
    drawn = rng.choice([0.01, 0.03, 0.05], size) if weights == "three" else rng.random(size) / 20
    return drawn * 500 ** rng.uniform(1e-9, 1 - 1e-9, size), drawn


def quickest(*functions, repeats=9):
    """The least time of each function. They take turns, so that a busy spell slows them all."""
    times = np.empty((repeats, len(functions)))
    for repeat, which in np.ndindex(times.shape):
        start = time.perf_counter()
        functions[which]()
        times[repeat, which] = time.perf_counter() - start
    return times.min(axis=0)


@numba.njit
def bare_scan(densities, weights, rate):
    """ZCL at L = 1 with no margins and no record of what it took."""
    used, value, price = 0.0, 0.0, 1 / math.e
    for i in range(len(densities)):
        if densities[i] >= price and used + weights[i] <= 1:
            used += weights[i]
            value += densities[i] * weights[i]
            price = math.exp(rate * used - 1)
    return value


def plain_loop(algorithm, values, weights):
    """The obvious Python, in floats: work out the price for each item, and compare."""
    pieces = algorithm.pieces()[::-1]

    def price(z):
        for start, first, rate in pieces:
            if z >= start:
                return first * math.exp(rate * (z - start))
        raise AssertionError(z)

    used, accepted = 0.0, []
    for number, (value, weight) in enumerate(zip(values, weights, strict=True)):
        if value / weight >= price(used) and used + weight <= 1:
            used += weight
            accepted.append(number)
    return accepted


@pytest.mark.parametrize("weights", ["three", "any"])
@pytest.mark.parametrize("name", ALGORITHMS)
def test_within_twice_a_bare_scan(name, weights):
    algorithm, items = ALGORITHMS[name](), Items(*columns(10 * MILLION, weights))
    bare, engine = quickest(
        lambda: bare_scan(items.densities, items.weights, 1 + math.log(500)),
        lambda: run_items(algorithm, items),
    )
    print(
        f"\n{name}, {weights} weights: {engine * 100:.2f} ns an item, "
        f"{engine / bare:.2f} times the bare scan's {bare * 100:.2f}"
    )
    assert engine <= 2 * bare


@pytest.mark.parametrize("name", ["zcl", "baseline", "ect", "la-ect"])
def test_speed_up_over_plain_python(name):
    algorithm, items = ALGORITHMS[name](), Items(*columns(MILLION, "any"))
    lists = items.values.tolist(), items.weights.tolist()
    assert plain_loop(algorithm, *lists) == run_items(algorithm, items).accepted.tolist()
    (plain,) = quickest(lambda: plain_loop(algorithm, *lists), repeats=3)
    (engine,) = quickest(lambda: run_items(algorithm, items))
    print(f"\n{name}: plain Python {plain * 1000:.0f} ns an item, {plain / engine:.0f} times ours")
    assert plain > 30 * engine


@pytest.mark.parametrize("weights", ["three", "any"])
def test_time_and_memory_grow_linearly(weights):
    def first_run(size):
        return run_items(ECT(1, 500, "0.66"), Items(*columns(size, weights)))

    sizes = (MILLION, 3 * MILLION, 10 * MILLION)
    times = quickest(*(lambda size=size: first_run(size) for size in sizes)) / sizes
    memory = []
    for size in sizes:
        tracemalloc.start()
        first_run(size)
        memory.append(tracemalloc.get_traced_memory()[1] / size)
        tracemalloc.stop()
    print(
        f"\nfirst run on 1, 3 and 10 million items, {weights} weights: "
        f"{np.round(times * 1e9, 1)} ns and {np.round(memory, 1)} bytes an item"
    )
    # A million items fit in the processor's cache and ten million do not; quadratic would be 10.
    assert times[-1] <= 3 * times[0]
    assert memory[-1] <= 1.1 * memory[0]


TIES = {
    "density L, weight 0.05": lambda w: (ECT(1, 5, "1/2"), np.full(len(w), 0.05), 1),
    "density L, half accepted": lambda w: (ECT(1, 5, "1/2"), np.full(len(w), 1e-6), 1),
    "density L, weights of 17 digits": lambda w: (ECT(1, 5, "1/2"), w / 25_000, 1),
    "a rounding from the price, 17 digits": lambda w: (Constant(1, 5, 3), w / 25_000, 3),
}


@pytest.mark.parametrize("case", TIES)
def test_a_million_ties_stay_far_quicker_than_the_exact_simulator(case):
    algorithm, weights, density = TIES[case](columns(MILLION, "any")[1] + 0.001)
    sample = Items(density * weights[:10_000], weights[:10_000])
    engine, exact = quickest(
        lambda: run_items(algorithm, Items(density * weights, weights)),
        lambda: algorithm.run(sample.instance()),
        repeats=2,
    ) / (MILLION, 10_000)
    print(f"\n{case}: {engine * 1e9:.0f} ns an item, and {exact * 1e9:.0f} in the exact simulator")
    assert exact > 5 * engine
