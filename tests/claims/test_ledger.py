"""Every claim under its id: `pytest -k thm-4.6` selects one, with its variants."""

import gc
from functools import cache

import pytest

from adversaries.judge.verdict import replay
from fairknap.ledger.claim import Effort, Finding
from fairknap.ledger.claims import LEDGER
from fairknap.ledger.transcript import trusted_base
from fairknap.ledger.verifier import CHECKS, EXAMPLES, judge

# These show that a bound is not slack, by long fixed computations that prove and refute nothing.
SLOW_KINDS = ("linear program", "tightness")
WITH_SLOW_CHECKS = {
    claim.id: names
    for claim in LEDGER.values()
    if (names := [check.name for check in claim.checks if check.kind in SLOW_KINDS])
}


@pytest.fixture(scope="module", autouse=True)
def seldom_collect_garbage():
    """Do as verify's workers do. The searches make many objects, and few cycles."""
    thresholds = gc.get_threshold()
    gc.set_threshold(50_000)
    yield
    gc.set_threshold(*thresholds)


@cache
def finding(name):
    return CHECKS[name].run(Effort(0, EXAMPLES["quick"]))


def finding_unless_slow(name):
    check = CHECKS[name]
    if check.kind not in SLOW_KINDS:
        return finding(name)
    assert check.role == "tests", "a check that decides a verdict may not be left out"
    return Finding(True, "left to the slow test")


@pytest.mark.parametrize("claim", LEDGER.values(), ids=list(LEDGER))
def test_claim(claim):
    judgement = judge(claim, finding_unless_slow)
    assert [f"{each.name}: {each.finding.summary}" for each in judgement.failures] == []
    assert judgement.verdict == ("tested" if claim.needs_coq else claim.expected)
    if judgement.witnessed:
        assert replay(judgement.witnessed.witness).confirmed
    assumed = {part.name for part in trusted_base(judgement.proofs)}
    tested = {name for check in claim.checks for name in check.covers}
    assert assumed <= tested, "all that the proofs trust is also a property under this claim"


@pytest.mark.slow
@pytest.mark.parametrize("names", WITH_SLOW_CHECKS.values(), ids=list(WITH_SLOW_CHECKS))
def test_the_bounds_of_a_claim_are_not_slack(names):
    assert [f"{name}: {finding(name).summary}" for name in names if not finding(name).holds] == []
