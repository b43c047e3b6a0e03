"""Whole commands, each in a process of its own, from start to exit."""

import json
import os
import subprocess
import sys
import time

import numpy as np
import pytest

# A child reports at least its parent's peak memory, so a small parent stands in between.
METER = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "fairknap", *sys.argv[1:], "--json"], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""

pytestmark = pytest.mark.skipif(os.name != "posix", reason="peak memory is read through POSIX")


def measured(*arguments):
    """What the command printed, its seconds, and its largest process in megabytes."""
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", METER, *map(str, arguments)], capture_output=True, check=True
    )
    seconds, peak = time.perf_counter() - start, int(done.stderr.split()[-1])
    return json.loads(done.stdout), seconds, peak >> (20 if sys.platform == "darwin" else 10)


def test_a_small_run_does_not_wait_for_the_compiler(tmp_path):
    """Beside the same command with its loops compiled, from a warm cache."""
    path = tmp_path / "small.csv"
    rows = np.random.default_rng(0).integers(1, 20, (15, 2))
    np.savetxt(path, rows, "%d", ",", header="value,weight", comments="")
    script = "import algorithms.engine.kernels as k; {}; import fairknap.__main__ as m; m.main()"
    seconds, printed = {"pass": [], "k.INTERPRETED_ITEMS = -1": []}, set()
    for change in list(seconds) * 3:
        command = [sys.executable, "-c", script.format(change), "run", path, "--capacity", "50"]
        start = time.perf_counter()
        printed.add(subprocess.run(command, capture_output=True, check=True).stdout)
        seconds[change].append(time.perf_counter() - start)
    small, compiled = map(min, seconds.values())
    print(f"\nrun, 15 items: {small:.2f} s, which is {small / compiled:.2f} of the time compiled")
    assert len(printed) == 1
    assert small < 0.75 * compiled


@pytest.mark.parametrize("style", ["%.6f", "%r"])
def test_a_million_row_csv_is_read_and_run(tmp_path, style):
    rng = np.random.default_rng(0)
    weights = rng.uniform(0.001, 0.05, 10**6)
    values = weights * 500 ** rng.random(10**6)
    lines = [
        f"{style},{style}\n" % row for row in zip(values.tolist(), weights.tolist(), strict=True)
    ]
    for name, size in (("warm-up.csv", 100), ("million.csv", 10**6)):
        (tmp_path / name).write_text("value,weight\n" + "".join(lines[:size]))
        printed, seconds, peak = measured("run", tmp_path / name, "--alpha", 0.66, "--gamma", 0.5)
    print(f"\nrun, a million rows as {style}: {len(printed['runs'])} algorithms and the optimum")
    print(f"in {seconds:.1f} s and {peak} MB")
    assert printed["items"] == 10**6
    assert printed["optimum"]["lower"] == printed["optimum"]["upper"]
    assert seconds < 8
    assert peak < 1000


@pytest.mark.parametrize("digits", [15, 20])
def test_a_hopeless_optimum_keeps_to_its_time_and_memory(tmp_path, digits):
    weights = np.random.default_rng(0).uniform(0.01, 0.05, 1000).round(digits).tolist()
    path = tmp_path / "subset-sum.json"
    path.write_text(json.dumps({"value": weights, "weight": weights}))
    printed, seconds, peak = measured("run", path, "--algorithm", "zcl", "--time-limit", 15)
    gap = printed["optimum"]["upper"] - printed["optimum"]["lower"]
    print(f"\nsubset sum, {digits} places: a gap of {gap:.0e} in {seconds:.1f} s and {peak} MB")
    assert seconds < 20
    assert peak < 1000


def test_all_the_traces_take_under_a_minute_on_two_cores(outside_data, tmp_path):
    printed, seconds, _ = measured(
        "experiment", "--traces", outside_data / "traces", "--jobs", 2, "--out", tmp_path
    )
    runs = sum(row["runs"] for row in printed["results"])
    print(f"\nexperiment, three trace folders: {runs:,} runs in {seconds:.0f} s")
    assert runs == 3 * 86 * 100 * 27
    assert seconds < 60
