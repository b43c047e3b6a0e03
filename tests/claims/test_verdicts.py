from collections import Counter

import pytest

from fairknap.ledger.claims import LEDGER
from fairknap.ledger.records import Check, Claim, Finding
from fairknap.ledger.verifying import CHECKS, judge, verify

PROOF = Check("proof", "proof", None, "proves")
WITNESS = Check("witness", "witness", None, "refutes")
PROPERTY = Check("property", "property", None)
GUARD = Check("guard", "guard", None)


@pytest.mark.parametrize(
    ("results", "verdict"),
    [
        ({}, "open"),
        ({PROOF: True, PROPERTY: True}, "proved"),
        ({PROOF: False, PROPERTY: True}, "tested"),
        ({PROPERTY: True}, "tested"),
        ({PROOF: False, GUARD: True}, "open"),
        ({PROOF: True, PROPERTY: False}, "open"),
        ({PROOF: True, PROPERTY: True, GUARD: False}, "open"),
        ({WITNESS: True}, "refuted"),
        ({WITNESS: False, PROPERTY: True}, "open"),
        ({WITNESS: True, PROPERTY: False}, "open"),
        ({WITNESS: True, PROOF: True}, "open"),
    ],
)
@pytest.mark.parametrize("expected", ["proved", "refuted"])
def test_the_verdict_follows_the_evidence_and_not_the_expectation(results, verdict, expected):
    claim = Claim("id", "title", "statement", "assumptions", expected, tuple(results))
    findings = {check.name: Finding(holds, "") for check, holds in results.items()}
    assert judge(claim, findings.get).verdict == verdict


def test_the_ledger_has_fifteen_statements_and_seventeen_variants():
    assert Counter("/" in claim_id for claim_id in LEDGER) == {False: 15, True: 17}


def test_a_name_belongs_to_one_check():
    assert all(CHECKS[each.name] is each for claim in LEDGER.values() for each in claim.checks)


def test_a_false_claim_names_the_nearest_true_one():
    assert all(bool(c.nearest) == (c.expected == "refuted") for c in LEDGER.values())


def test_a_check_that_crashes_has_not_passed(monkeypatch):
    name = LEDGER["thm-3.3"].checks[-1].name
    monkeypatch.setitem(CHECKS, name, Check(name, "property", lambda _: 1 / 0))
    (judgement,) = verify("thm-3.3", jobs=1)
    assert judgement.verdict == "open"
    assert "ZeroDivisionError" in judgement.failures[0].finding.summary


@pytest.mark.parametrize("claim", LEDGER.values(), ids=list(LEDGER))
def test_a_claim_gives_its_idea_in_two_to_four_sentences(claim):
    assert 2 <= len(claim.idea.split(". ")) <= 4
