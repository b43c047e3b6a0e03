"""A `@given` property as a check: its effort, its failures, and `python -O`."""

import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairknap.ledger.checks.properties import Broken, searched
from fairknap.ledger.claim import Effort

WITNESS = object()


@searched("numbers are small")
@given(st.integers(0, 10**9))
def small(n):
    assert n < 1000, ("too large", n)


def below(limit):
    @searched("a property made by a function")
    @given(st.integers(0, 10**9))
    def is_below(n):
        assert n < limit, ("not below", n)

    return is_below


def test_each_run_has_its_own_seed_and_count():
    seen = []

    @searched("anything", share=2)
    @given(st.integers())
    def anything(n):
        seen.append(n)

    def examples(seed, count):
        seen.clear()
        finding = anything.run(Effort(seed, count))
        assert finding.summary == f"no counterexample in {2 * count} examples (seed {seed})"
        return list(seen)

    assert examples(1, 10) == examples(1, 10) != examples(2, 10)
    assert len(examples(1, 15)) == 30


def test_a_failure_is_shrunk_unless_the_effort_says_not():
    shrunk, raw = small.run(Effort()), small.run(Effort(shrink=False))
    assert not shrunk.holds
    assert not raw.holds
    assert "1000" in shrunk.summary.split()
    assert raw.summary != shrunk.summary


def test_a_failure_keeps_its_witness():
    @searched("witnessed")
    @given(st.integers())
    def witnessed(n):
        # Not `assert`, whose message pytest would rewrite as text.
        raise AssertionError(Broken("no", WITNESS))

    finding = witnessed.run(Effort())
    assert (finding.holds, finding.witness) == (False, WITNESS)
    assert finding.summary == "counterexample: no"


def test_an_assertion_in_the_code_under_test_is_a_crash_and_no_counterexample():
    def crash():
        raise AssertionError("a bug")

    @searched("crashing")
    @given(st.integers())
    def crashing(n):
        crash()

    with pytest.raises(AssertionError, match="a bug"):
        crashing.run(Effort())


@pytest.mark.slow
def test_a_property_can_still_fail_when_python_drops_assertions():
    code = (
        f"import runpy; m = runpy.run_path({__file__!r}); effort = m['Effort']();"
        "print(m['small'].run(effort), m['below'](77).run(effort))"
    )
    shown = subprocess.check_output([sys.executable, "-O", "-c", code], text=True)
    assert "holds=False, summary='counterexample: too large; 1000'" in shown
    assert "holds=False, summary='counterexample: not below; 77'" in shown
