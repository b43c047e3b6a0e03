"""Slow black boxes keep to the budget. The clock is a fake, which only their calls move."""

import runpy
import time
from itertools import pairwise
from pathlib import Path

import pytest

from adversaries.search.budget import Clock, Meter, TooSlow, timed
from algorithms.instance import Batch, Instance
from fairknap import audit
from fairknap.questions.loader import resolve

SAMPLES = Path(__file__).parents[2] / "samples"
SOUND = runpy.run_path(str(SAMPLES / "sound.py"))
IDLE = runpy.run_path(str(SAMPLES / "light_items.py"))["IdleDraw"]
CLAIMS, HEAVY = {"claim_ratio": 5, "claim_alpha": 0.5}, {"max_weight": 0.05}
PREDICTED = {"predicts": "max", "claim_consistency": 1.5}


@pytest.fixture
def slowed(monkeypatch):
    """Return a function that makes each offer of a policy take so many seconds."""
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])

    def slowed(policy, seconds):
        class Slow(policy):
            def offer(self, value, weight, used):
                now[0] += seconds
                return super().offer(value, weight, used)

        return Slow

    return slowed


@pytest.mark.parametrize(("seconds", "budget"), [(0.001, 5), (0.01, 2)])
@pytest.mark.parametrize(
    ("policy", "options"),
    [
        (SOUND["ZCL"], CLAIMS | HEAVY),
        (SOUND["ZCL"], CLAIMS),
        pytest.param(SOUND["ZCL"], CLAIMS | {"max_weight": 1e-5}, marks=pytest.mark.slow),
        (IDLE, CLAIMS | HEAVY),
        (SOUND["RandomPrice"], CLAIMS | HEAVY),
        (SOUND["RandomPrice"], CLAIMS),
        (SOUND["Shares"], {"fractional": True, "weight": 1, "claim_ratio": 3}),
        (SOUND["Reserving"], PREDICTED | HEAVY),
        pytest.param(SOUND["Reserving"], PREDICTED, marks=pytest.mark.slow),
    ],
)
def test_an_audit_ends_in_twice_its_budget(slowed, policy, options, seconds, budget):
    reported = [0.0]

    def report(_share):
        reported.append(time.monotonic())

    result = audit(slowed(policy, seconds), 1, 100, budget=budget, on_progress=report, **options)
    assert time.monotonic() <= 2.3 * budget
    assert max(later - sooner for sooner, later in pairwise(reported)) < budget
    assert "cut short by the clock" in result.warnings[0]


def test_what_there_is_time_for_is_still_refuted(slowed):
    result = audit(slowed(SOUND["ZCL"], 0.001), 1, 100, **CLAIMS, **HEAVY)
    assert {verdict for _, verdict in result.claims.values()} == {"refuted"}
    result = audit(slowed(SOUND["RandomPrice"], 0.001), 1, 100, claim_ratio=4, **HEAVY)
    assert result.claims["ratio"][1] == "refuted"


def test_a_limit_that_the_clock_cut_short_is_open_and_in_doubt(slowed):
    result = audit(slowed(SOUND["ZCL"], 0.001), 1, 100, claim_ratio=5)
    assert result.ratio.lower > 5
    assert result.claims["ratio"][1] == "open"
    assert any("in doubt" in warning for warning in result.warnings)


def test_a_slow_start_is_not_taken_for_slow_items(slowed):
    class Solving(SOUND["ZCL"]):
        def __init__(self, lower, upper, rng):
            super().__init__(lower, upper, rng)
            solver(lower, upper, rng).offer(1, 1, 0)

    solver = slowed(SOUND["ZCL"], 0.05)
    assert audit(Solving, 1, 100, claim_ratio=5, **HEAVY).claims["ratio"][1] == "refuted"


def test_a_run_that_cannot_finish_is_not_started(slowed):
    clock = Clock.lasting(Meter(10, 1), 10)
    box = timed(resolve(slowed(SOUND["ZCL"], 0.001), 1, 100, {}), clock)
    with pytest.raises(TooSlow):
        box.run(Instance([Batch(1, "1/1000000", 10**6)]))
    assert clock.meter.timed_out
    assert time.monotonic() < 1
    assert box.run(Instance([Batch(1, "1/1000", 2_000)])).value
