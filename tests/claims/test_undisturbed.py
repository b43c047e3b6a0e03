"""Answers that do not depend on the process, and a process that is left as it was."""

import signal
import subprocess
import sys
import threading
from itertools import combinations

import pytest
import z3

from theory.kernel import smt

# Twenty pigeons in nineteen holes, which no search settles.
PIGEONS = "".join(
    [f"(declare-const p{p}h{h} Bool)" for p in range(20) for h in range(19)]
    + [f"(assert (or {' '.join(f'p{p}h{h}' for h in range(19))}))" for p in range(20)]
    + [
        f"(assert (not (and p{p}h{h} p{q}h{h})))"
        for h in range(19)
        for p, q in combinations(range(20), 2)
    ]
)
OWN_SETTINGS = """
import os, fairknap
from hypothesis import given, settings, strategies as st
from hypothesis.configuration import storage_directory

settings.register_profile("mine", max_examples=7, database=None)
settings.load_profile("mine")
def state():
    home = storage_directory(intent_to_write=False)
    return settings.default, getattr(home, "path", home), os.getenv("HYPOTHESIS_STORAGE_DIRECTORY")
class Greedy:
    def __init__(self, lower, upper, rng): pass
    def offer(self, value, weight, used): return True

before = state()
for jobs in (1, 2):
    assert fairknap.verify("obs-3.2", jobs=jobs)[0].as_expected
fairknap.audit(Greedy, lower=1, upper=5, max_weight=0.25, work=300_000, budget=100)
assert state() == before
"""
DRAWS = """
import sys
from hypothesis import given, strategies as st
from fairknap.ledger.checks.properties import searched
from fairknap.ledger.claim import Effort

for name in sys.argv[1:]:
    __import__(name)

@searched("shown")
@given(n=st.integers(0, 10**9))
def shown(n):
    print(n)

shown.run(Effort(0, 500))
"""


def python(folder, *arguments):
    done = subprocess.run(
        [sys.executable, "-B", "-c", *arguments], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_hypothesis_is_left_as_it_was(tmp_path, monkeypatch):
    monkeypatch.delenv("HYPOTHESIS_STORAGE_DIRECTORY", raising=False)
    python(tmp_path, OWN_SETTINGS)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_seed_draws_the_same_whatever_is_imported(tmp_path):
    (tmp_path / "figures.py").write_text(f"FIGURES = {list(range(123_456, 124_456))}")
    assert python(tmp_path, DRAWS) == python(tmp_path, DRAWS, "figures")


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_ctrl_c_stops_z3_and_nothing_is_cached(monkeypatch):
    check, main = z3.Solver.check, threading.main_thread().ident

    def interrupted(solver):
        threading.Timer(0.3, signal.pthread_kill, (main, signal.SIGINT)).start()
        return check(solver)

    monkeypatch.setattr(z3.Solver, "check", interrupted)
    monkeypatch.setattr(smt, "_ATTEMPTS", ((False, 0),))
    cached = smt.answer.cache_info().currsize
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            smt.answer(PIGEONS)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert smt.answer.cache_info().currsize == cached


def test_the_clock_gives_no_answer_but_the_count_of_work_does(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(smt, "_ATTEMPTS", ((False, 0),))
        patch.setattr(smt, "_LAST_RESORT_MILLISECONDS", 200)
        with pytest.raises(TimeoutError):
            smt.answer(PIGEONS)
    monkeypatch.setattr(smt, "_ATTEMPTS", ((False, 1000),))
    assert smt.answer.__wrapped__(PIGEONS) == "unknown"
