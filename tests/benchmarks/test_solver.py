"""The offline optimum, on the published instances and on a million items."""

import csv
import time
from fractions import Fraction

import numpy as np
import pytest

from algorithms.engine.items import Items
from algorithms.optimum import optimum_items
from fairknap.reader.reader import read


def timed(items, seconds):
    start = time.perf_counter()
    return optimum_items(items, seconds=seconds), time.perf_counter() - start


def test_each_published_optimum_takes_under_two_seconds(outside_data):
    times = {}
    with (outside_data / "optima.tsv").open() as table:
        for name, capacity, published, _ in list(csv.reader(table, delimiter="\t"))[1:]:
            if published:
                best, times[name] = timed(read(outside_data / name, capacity=capacity).items, 2)
                assert best.lower == best.upper == Fraction(published), name
    print(f"\nthe slowest of {len(times)} published optima:")
    for name in sorted(times, key=times.get)[-3:]:
        print(f"  {times[name]:.2f} s  {name}")


@pytest.mark.parametrize("kind", ["small knapsack", "half fit", "value = weight + 100"])
def test_a_million_items(kind):
    rng = np.random.default_rng(0)
    if kind == "value = weight + 100":
        weights = rng.integers(1, 1001, 10**6)
        items = Items(weights + 100, weights, int(weights.sum() // 2))
    else:
        weights = rng.uniform(0.0001, 0.05, 10**6)
        capacity = 12_500 if kind == "half fit" else 1
        items = Items(weights * rng.uniform(1, 100, 10**6), weights, capacity)
    best, seconds = timed(items, 10)
    print(f"\na million items, {kind}: {seconds:.2f} s")
    assert best.exact
