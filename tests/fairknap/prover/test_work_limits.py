"""The search keeps to its time, and leaves the hooks of profilers and debuggers alone."""

import bdb
import cProfile
import itertools
import math
import pstats
import sys
from fractions import Fraction
from types import SimpleNamespace

import pytest
import sympy

import fairknap
from fairknap.prover import attempt
from fairknap.prover.conjecture import L, theta
from fairknap.prover.crosscheck import FEWEST_POINTS, OUT_OF_TIME, disagreement
from fairknap.prover.search import work_limits
from fairknap.prover.search.closed_form import MeasuredRatio, fitting_formula
from fairknap.prover.search.work_limits import Deadline, OutOfTime, within
from tests.fairknap.prover.conjectures import EVERY, TIGHT
from tests.fairknap.prover.questions import posed
from theory.kernel import smt


def two_steps(z, lower, upper):
    return lower if z < 0.5 else math.sqrt(lower * upper)


def endless(*_):
    while True:
        try:
            sympy.expand((theta + 1) ** 3)
        except Exception:
            continue


@pytest.fixture
def ticking(monkeypatch):
    """A clock that moves on by a second whenever it is read."""
    monkeypatch.setattr(work_limits, "time", SimpleNamespace(monotonic=itertools.count().__next__))


def test_counting_calls_leaves_a_profiler_running():
    def afterwards():
        pass

    with cProfile.Profile() as profile:
        assert within(1_000, endless) is None
        assert within(1_000, lambda: 7) == 7
        afterwards()
    assert "afterwards" in pstats.Stats(profile).get_stats_profile().func_profiles


@pytest.mark.slow
def test_prove_works_under_a_profiler():
    ruling = cProfile.Profile().runcall(fairknap.prove, two_steps)
    assert (ruling.verdict, ruling.guessed) == ("proved", True)


@pytest.mark.slow
def test_prove_works_under_the_hook_of_a_debugger_or_of_coverage():
    class Debugger(bdb.Bdb):
        def user_line(self, frame):
            self.set_continue()

    def traced():
        hook = sys.gettrace()
        return fairknap.prove(two_steps).verdict, hook is not None and sys.gettrace() == hook

    debugger, before = Debugger(), sys.gettrace()
    debugger.set_break(__file__, endless.__code__.co_firstlineno + 1)
    try:
        assert debugger.runcall(traced) == ("proved", True)
    finally:
        debugger.clear_all_breaks()
        sys.settrace(before)


def test_a_step_that_never_looks_at_the_clock_is_interrupted(monkeypatch, ticking):
    monkeypatch.setattr(attempt, "certificates", endless)
    assert attempt.prove_ratio(TIGHT["two steps"], seconds=2).reason == "the time allowed ran out"


def test_z3_is_interrupted():
    xs = sympy.symbols("x:9", real=True)
    hard = [sum(x**k * xs[i - k] for i, x in enumerate(xs)) - k for k in range(2, 9)]
    script = smt.script([sympy.Eq(each, 0) for each in hard])
    with pytest.raises(OutOfTime):
        Deadline(0).enforce(lambda: smt._interruptibly(script, True, 0))


def test_counted_work_ends_at_the_deadline(ticking):
    assert within(10**12, endless, Deadline(3)) is None


def test_no_formula_is_sought_without_time():
    samples = [MeasuredRatio({L: Fraction(1), theta: Fraction(k**2)}, 2 * k) for k in (2, 3)]
    assert fitting_formula(TIGHT["two steps"], samples) == 2 * sympy.sqrt(theta)
    assert fitting_formula(TIGHT["two steps"], samples, seconds=0) is None


def test_too_few_points_are_no_agreement(ticking):
    question = posed(two_steps)
    compare = question.code, question.reading, EVERY, 0
    assert disagreement(*compare, seconds=FEWEST_POINTS // 2).startswith(OUT_OF_TIME)
    assert disagreement(*compare, seconds=2 * FEWEST_POINTS) is None
