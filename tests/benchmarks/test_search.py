"""How close the search comes to a black box's true worst case, beside plain random lists."""

import runpy
import time
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings, target
from hypothesis import strategies as st

from adversaries.curve.worst_case import curve_ratio
from adversaries.judge.measures import proven_ratio
from adversaries.search.player import WORK_A_SECOND
from algorithms.instance import Batch, Instance
from algorithms.policies import ECT, LAECT, ZCL, Baseline, Constant
from fairknap.auditor.auditor import audit

boxed = runpy.run_path(str(Path(__file__).parents[1] / "samples" / "submissions.py"))["boxed"]
BUDGET = 10
CASES = [
    (Constant(1, 100, 1), 0.05),
    (ZCL(1, 100), 0.05),
    (Baseline(1, 100, 0.5), 0.05),
    (ECT(1, 100, 0.5), 0.05),
    (LAECT(1, 100, 0.5, 10), 0.05),
    (ECT(1, 500, 0.66), 0.01),
    (ZCL(1, 10**6), 0.001),
    (Baseline(1, 5, 0.5), 0.3),
]


def random_lists(algorithm, max_weight):
    """The worst ratio among Hypothesis's lists of items, steered by `target`, within the budget."""
    policy, deadline = boxed(algorithm), time.monotonic() + BUDGET
    densities = st.floats(float(algorithm.lower), float(algorithm.upper))
    items = st.tuples(densities, st.floats(max_weight / 1000, max_weight))
    worst, rounds = 1, 0

    @settings(
        max_examples=200,
        derandomize=False,
        phases=[Phase.generate, Phase.target],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.lists(items, min_size=1))
    def attempt(pairs):
        nonlocal worst
        if time.monotonic() < deadline:
            box, used, earned = policy(None, None, None), 0, 0
            instance = Instance(Batch(*pair) for pair in pairs)
            for item in instance.batches:
                fits = used + item.weight <= 1
                if fits and box.offer(item.value, item.weight, float(used)):
                    used, earned = used + item.weight, earned + item.value
            reached = proven_ratio(instance, earned)
            worst = max(worst, reached)
            target(float(reached))

    while time.monotonic() < deadline:
        seed(rounds := rounds + 1)(attempt)()
    return worst


@pytest.mark.parametrize(("algorithm", "max_weight"), CASES, ids=str)
def test_the_search_reaches_the_true_worst_case(algorithm, max_weight):
    truth = curve_ratio(algorithm, max_weight, gap=0.001).upper
    started = time.monotonic()
    options = {"max_weight": max_weight, "budget": 10**4, "work": BUDGET * WORK_A_SECOND}
    found = audit(boxed(algorithm), algorithm.lower, algorithm.upper, **options).ratio.lower
    seconds, plain = time.monotonic() - started, random_lists(algorithm, max_weight)
    shares = (f"{float(ratio):.4g} ({float(ratio / truth):.1%})" for ratio in (found, plain))
    row = algorithm, max_weight, f"{float(truth):.4g}", *shares, f"{seconds:.1f}"
    print(f"\n| {' | '.join(map(str, row))} |")
    assert 0.99 * truth <= found <= truth
    assert found > plain
