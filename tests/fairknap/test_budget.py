"""Slow curves are answered within about twice the budget. The clock here counts their calls."""

import math
import time
from contextlib import nullcontext

import pytest

from fairknap import audit, prove
from fairknap.prover.crosscheck import OUT_OF_TIME


class Clock:
    """Time that passes only while a curve is called."""

    def __init__(self):
        self.now = 0.0

    def slowed(self, seconds):
        def price(z, lower, upper, prediction=None):
            self.now += seconds
            if prediction is not None:
                return lower + (prediction - lower) * z
            return lower * math.exp((1 + math.log(upper / lower)) * z - 1)

        return price


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(time, "monotonic", lambda: clock.now)
    # The clock would be taken for the curve's own state, and be put back.
    monkeypatch.setattr("algorithms.user.isolation.Local.fresh", lambda code: nullcontext(code))
    return clock


TRADING = {"salvage": "L", "fractional": True, "predicts": "max"}


@pytest.mark.parametrize(("cost", "budget"), [(0.001, 2), (0.02, 10), (1, 5)])
@pytest.mark.parametrize(
    "options",
    [
        {"claim_ratio": 5, "claim_alpha": 0.5},
        {"claim_ratio": 5.7, "max_weight": 0.05},
        {"claim_ratio": 5, "max_weight": 1e-6},
        {"claim_ratio": 5, "weight": 1e-4},
        {"claim_consistency": 2, "max_weight": 1, **TRADING},
        {"claim_ratio": 2, "weight": 1, "prediction": 50, **TRADING},
        {"claim_alpha": 0.5, "predicts": "max"},
    ],
)
def test_an_audit_keeps_to_its_budget(clock, options, cost, budget):
    shares = []
    result = audit(clock.slowed(cost), 1, 100, budget=budget, on_progress=shares.append, **options)
    # A batch of prices that has been asked for is not interrupted.
    assert clock.now <= 2.5 * budget + 10 * cost
    assert shares == sorted(shares)
    assert len(set(shares)) > 3 or cost == 1
    assert result.warnings or all(verdict != "open" for _, verdict in result.claims.values())


def test_a_slow_curve_is_still_refuted(clock):
    assert audit(clock.slowed(0.001), 1, 100, budget=2, claim_ratio=5).violations


def test_and_so_is_a_slow_trader(clock):
    options = {"budget": 2, "weight": 1, "claim_consistency": 1.5, **TRADING}
    assert audit(clock.slowed(0.001), 1, 100, **options).violations


@pytest.mark.parametrize(("cost", "budget"), [(0.001, 2), (0.05, 10)])
@pytest.mark.parametrize(
    "claims",
    [{}, {"claim_ratio": "1+ln(theta)", "claim_alpha": 0.01}, {"claim_ratio": "ln(theta)+0.9"}],
)
def test_prove_keeps_to_its_budget(clock, claims, cost, budget):
    result = prove(clock.slowed(cost), budget=budget, **claims)
    assert clock.now <= 2.5 * budget + 50 * cost
    assert result.verdict == "refuted" or not claims or "Raise budget=" in str(result)


def test_a_formula_that_there_was_no_time_to_check_carries_no_proof(monkeypatch):
    monkeypatch.setattr("fairknap.prover.prover.disagreement", lambda *_: OUT_OF_TIME)
    result = prove(lambda z, lower, upper: lower, claim_ratio="theta")
    assert result.verdict == "tested"
    assert "The formula was not checked against the code" in result.to_json()["unread"]


@pytest.mark.parametrize("command", ["audit", "prove"])
def test_a_budget_takes_a_unit(cli, monkeypatch, command):
    def seen(*_, budget, **__):
        raise ValueError(budget)

    module = {"audit": "auditor.auditor", "prove": "prover.prover"}[command]
    monkeypatch.setattr(f"fairknap.{module}.{command}", seen)
    assert "60.0" in cli(command, "mine.py:price", "--budget", "1min").err
