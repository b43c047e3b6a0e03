"""The workloads that speed.py times. They use the public interface alone, to run on any revision.

As a script, it reads a workload's name from each line of its input, and prints its CPU seconds.
A workload makes its input at the given scale, and returns the function that is timed.
"""

import gc
import json
import resource
import subprocess
import sys
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
from checkout import assert_imported_from
from record import PATIENT, in_a_fork, stop_the_clock

import fairknap

ROOT, INPUTS, SCALE = Path(sys.argv[1]), Path(sys.argv[2]), float(sys.argv[3])
SAMPLES = INPUTS / "tests/samples"


def scaled(size):
    return max(1, round(size * SCALE))


def command(*words):
    line = [sys.executable, "-m", "fairknap", *map(str, words)]
    return partial(subprocess.run, line, check=True, capture_output=True)


def columns(size):
    """Return values and weights, with densities spread evenly in their logarithm over [1, 500]."""
    rng = np.random.default_rng(0)
    weights = rng.uniform(0.001, 0.05, scaled(size))
    return weights * 500 ** rng.random(len(weights)), weights


def engine(values, weights):
    def run(size):
        items = {"values": values[:size], "weights": weights[:size], "capacity": 1}
        fairknap.run(items, lower=1, upper=500, alpha=0.66, gamma=0.5)

    run(5_000)  # This loads the compiled loops.
    return partial(run, len(values))


def ties():
    weights = np.full(scaled(10**6), 0.05)
    return engine(weights, weights)


def solver(values, weights):
    from algorithms.optimum import optimum_items

    half = int(weights.sum() // 2)
    items = fairknap.read({"values": values, "weights": weights, "capacity": half}).items
    return partial(optimum_items, items)


def correlated():
    weights = np.random.default_rng(0).integers(1, 1001, scaled(500_000))
    return solver(weights + 100, weights)


def large_csv():
    rows = np.column_stack(columns(400_000))
    np.savetxt("items.csv", rows, "%.6f", ",", header="value,weight", comments="")
    return command("run", "items.csv", "--alpha", 0.66, "--gamma", 0.5)


def experiment():
    return partial(fairknap.experiment, instances=1, shuffles=scaled(100), jobs=1)


def audit(algorithm, work=10**6, **options):
    """Return an audit at fixed work. A name such as "sound.ZCL" is taken from the samples."""
    module, dot, name = algorithm.partition(".")
    code = getattr(import_module(module), name) if dot else algorithm
    options = {"max_weight": 0.05, "timeout": PATIENT, "work": scaled(work), **options}
    return partial(fairknap.audit, code, 1, 100, **options)


def prove(name, factor="1"):
    curves = import_module("curves")
    sample = curves.SAMPLES[name]
    claims = {"claim_ratio": f"{factor}*({sample.ratio})", "salvage": sample.salvage}
    return partial(fairknap.prove, getattr(curves, name), over=sample.over, **claims)


WORKLOADS = {
    "start-up: --help": lambda: command("--help"),
    "start-up: bounds": lambda: command("bounds", "-L", 1, "-U", 5),
    "start-up: run": lambda: command("run", INPUTS / "examples/items.csv", "--capacity", 36),
    "start-up: audit": lambda: command("audit", "zcl", "-L", 1, "-U", 5, "--max-weight", 0.25),
    "start-up: replay": lambda: command("replay", SAMPLES / "witness-1-ratio.json"),
    "start-up: prove": lambda: command(
        "prove", INPUTS / "examples/curve.py:price", "--claim-alpha", 0.5
    ),
    "engine: six algorithms": lambda: engine(*columns(2 * 10**6)),
    "engine: ties": ties,
    "solver: half of the items fit": lambda: solver(*columns(10**6)),
    "solver: value = weight + 100": correlated,
    "run: a large CSV": large_csv,
    "experiment: power laws": experiment,
    "verify: thm-4.6": lambda: partial(fairknap.verify, "thm-4.6", jobs=1),
    "search: a curve in a policy": lambda: audit("submissions.ZCL", claim_ratio=8),
    "search: a policy with state": lambda: audit("habits.Superstitious"),
    "search: a randomized policy": lambda: audit("submissions.Randomized"),
    "search: in the limit": lambda: audit("sound.ZCL", 300_000, max_weight=None),
    "curve audit: ect": lambda: audit("ect", alpha=0.5, claim_ratio=11),
    "curve audit: la-ect": lambda: audit("la-ect", gamma=0.5, prediction=10),
    "curve audit: a user's": lambda: audit("sound.zcl", claim_ratio=9),
    "prove: zcl": lambda: prove("zcl"),
    "prove: ect": lambda: prove("ect"),
    "prove: two_step, refuted": lambda: prove("two_step", "0.999"),
}


def cpu_seconds():
    """Return the CPU time of this process and of the children that it has waited for."""
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(each.ru_utime + each.ru_stime for each in usages)


def measure(name):
    work, start = WORKLOADS[name](), cpu_seconds()
    work()
    seconds = cpu_seconds() - start
    assert_imported_from(ROOT)
    return json.dumps({"seconds": seconds})


def main():
    stop_the_clock()
    sys.path.append(str(SAMPLES))
    for name in fairknap.__all__:
        getattr(fairknap, name)
    gc.freeze()
    print(json.dumps(list(WORKLOADS)), flush=True)
    for line in sys.stdin:
        print(json.dumps(in_a_fork(measure, line.strip())[0]), flush=True)


if __name__ == "__main__":
    main()
