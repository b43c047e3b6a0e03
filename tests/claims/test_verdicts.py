from collections import Counter

import pytest

from fairknap.ledger.claim import Check, Claim, Finding
from fairknap.ledger.claims import LEDGER
from fairknap.ledger.judgement import COQ, Evidence, Judgement
from fairknap.ledger.overview import group_of
from fairknap.ledger.verifier import CHECKS, judge, verify
from theory.derivations import NAMES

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


@pytest.mark.parametrize(("expected", "role"), [("proved", "proves"), ("refuted", "refutes")])
def test_a_claim_that_needs_coq_is_settled_by_coq_alone(expected, role):
    tested = Check("examples", "property", None)
    claim = Claim("id", "title", "statement", "", expected, (PROOF, tested), needs_coq="Why.")
    alone = judge(claim, lambda _: Finding(True, ""))
    assert (alone.verdict, alone.to_json()["expected"]) == ("tested", "tested")
    assert alone.as_expected
    assert "Why." in repr(alone)
    theorem = Evidence("theorem", COQ, role, Finding(True, ""))
    settled = Judgement(claim, (theorem, *alone.evidence))
    assert (settled.verdict, settled.to_json()["expected"]) == (expected, expected)
    assert settled.as_expected
    assert "Why." not in repr(settled)
    for failing in (PROOF, tested):
        assert not judge(claim, lambda name, c=failing: Finding(name != c.name, "")).as_expected


def test_the_ledger_has_the_papers_statements_their_variants_and_our_results():
    assert Counter(map(group_of, LEDGER.values())) == {"plain": 15, "variant": 17, "ours": 5}


def test_a_name_belongs_to_one_check():
    assert all(CHECKS[each.name] is each for claim in LEDGER.values() for each in claim.checks)


def test_the_derive_command_has_every_derivation_that_a_claim_checks():
    checked = {check.name for check in CHECKS.values() if check.kind == "derivation"}
    assert checked == {f"derive {name}" for name in NAMES}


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
