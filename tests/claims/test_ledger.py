"""Every claim under its id: `pytest -k thm-4.6` selects one, with its variants."""

from functools import cache

import pytest

from adversaries.judge.verdict import replay
from fairknap.ledger.claim import Effort
from fairknap.ledger.claims import LEDGER
from fairknap.ledger.transcript import trusted_base
from fairknap.ledger.verifier import CHECKS, EXAMPLES, judge


@cache
def finding(name):
    return CHECKS[name].run(Effort(0, EXAMPLES["quick"]))


@pytest.mark.parametrize("claim", LEDGER.values(), ids=list(LEDGER))
def test_claim(claim):
    judgement = judge(claim, finding)
    assert [f"{each.name}: {each.finding.summary}" for each in judgement.failures] == []
    assert judgement.verdict == ("tested" if claim.needs_coq else claim.expected)
    if judgement.witnessed:
        assert replay(judgement.witnessed.witness).confirmed
    assumed = {part.name for part in trusted_base(judgement.proofs)}
    tested = {name for check in claim.checks for name in check.covers}
    assert assumed <= tested, "all that the proofs trust is also a property under this claim"
