"""Time the workloads of workloads.py on a revision and on the working tree, and print the ratios.

    python tests/release/speed.py REVISION [PATTERN] [--cache DIR]

The two sides take turns, so that a busy spell slows both. Each figure is the least CPU time of
some rounds, since the first round also compiles. The exit status is 1 if a workload is slower.
"""

import argparse
import json
import re
import statistics
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from checkout import WORKING_TREE, Checkout, export

NOISE = 1.1
"""A workload is called slower only beyond this ratio."""


def start_worker(root, inputs, scale, folder):
    """Start workloads.py for the checkout at `root`, in a new folder."""
    checkout = Checkout.install(root, folder / "venv")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": folder}
    return checkout.start(
        Path(__file__).resolve().with_name("workloads.py"), root, inputs, scale, **pipes
    )


def reply(worker):
    """Return the worker's next line of JSON, or exit if it has failed."""
    line = worker.stdout.readline()
    if not line or "crashed" in json.loads(line):
        sys.exit("a workload failed")
    return json.loads(line)


def least_seconds(name, workers, rounds):
    """Return each worker's least time for a workload. Which of them goes first alternates."""
    seconds = {worker: [] for worker in workers}
    for turn in range(rounds):
        for worker in workers[::-1] if turn % 2 else workers:
            print(name, file=worker.stdin, flush=True)
            seconds[worker].append(reply(worker)["seconds"])
    return [min(each) for each in seconds.values()]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("revision")
    parser.add_argument("pattern", nargs="?", default="", help="sought in a workload's name")
    parser.add_argument("--cache", type=Path, help="keep the revision's files here")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--scale", type=float, default=1, help="a factor on the inputs' sizes")
    options = parser.parse_intermixed_args()
    ratios = []
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        old = export(options.revision, options.cache or Path(folder))
        workers = [
            stack.enter_context(start_worker(root, old, options.scale, Path(folder, side)))
            for side, root in (("old", old), ("new", WORKING_TREE))
        ]
        names, _ = map(reply, workers)
        if not (chosen := [name for name in names if re.search(options.pattern, name)]):
            parser.error(f"no workload matches {options.pattern!r}")
        print(f"{'CPU seconds':32}{old.name[:7]:>9}{'now':>9}{'ratio':>8}")
        for name in chosen:
            before, now = least_seconds(name, workers, options.rounds)
            ratios.append(now / before)
            mark = "  SLOWER" * (ratios[-1] > NOISE)
            print(f"{name:32}{before:9.2f}{now:9.2f}{ratios[-1]:8.2f}{mark}", flush=True)
    print(f"{'geometric mean':50}{statistics.geometric_mean(ratios):8.2f}")
    return 1 if max(ratios) > NOISE else 0


if __name__ == "__main__":
    sys.exit(main())
