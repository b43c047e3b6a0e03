"""The real development settles every claim, and each planted fault turns the check red."""

import subprocess
from dataclasses import replace

import pytest

from fairknap.ledger import formal
from fairknap.ledger.claim import Finding
from fairknap.ledger.claims import LEDGER
from fairknap.ledger.judgement import Judgement
from fairknap.ledger.verifier import judge
from theory.formal import coq_files
from theory.formal.confirmation import Settlement, confirm, modules_proving
from theory.formal.coq_files import ROOT


def judged(build, claims):
    """The claims with Coq's evidence, as if every other check had passed."""
    found = formal.theorem_evidence(build, claims, LEDGER)
    return [
        Judgement(c, (*found[c.id], *judge(c, lambda _: Finding(True, "")).evidence))
        for c in claims
    ]


def test_every_file_compiles_and_every_claim_is_settled(built):
    assert built.errors == dict.fromkeys(built.modules)
    judgements = judged(built, list(LEDGER.values()))
    assert [each.finding.summary for j in judgements for each in j.failures] == []
    assert [j.verdict for j in judgements] == [claim.expected for claim in LEDGER.values()]


def test_coqchk_accepts_our_modules(built):
    # With -norec it checks the named modules, and takes the installed libraries as they are.
    named = [part for name in built.modules for part in ("-norec", f"{ROOT}.{name}")]
    done = subprocess.run(
        ["coqchk", "-Q", ".", ROOT, *named],
        cwd=built.folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=1200,
    )
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Modules were successfully checked" in done.stdout


THEOREM = "Theorem prop_4_1_proved"
WRONG_TYPE = 'is expected to have type "Statements.prop_4_1"'
# Each takes the place of the real theorem, which it may use under the name `original`.
FAULTS = {
    "weakened": (
        f"""{THEOREM} : ∀ L U ε φ, 0 < L < U → 0 < ε →
          CTIF L U ε 1 (Constant φ) ∧ ∀ c, competitive (Ω L U ε) c (Constant φ) → U / L <= c.
        Proof. intros. apply original; lra. Qed.""",
        WRONG_TYPE,
    ),
    "swapped": (
        f"""From FairKnap.Proofs Require Import Fairness.
        {THEOREM} : prop_4_2. Proof. exact prop_4_2_proved. Qed.""",
        WRONG_TYPE,
    ),
    "a step admitted": (
        f"""Lemma step : prop_4_1. Admitted. {THEOREM} : prop_4_1. Proof. exact step. Qed.""",
        ".step",
    ),
    "an axiom added": (
        f"""Axiom exp_1 : exp 1 = 0.
        {THEOREM} : prop_4_1.
        Proof. pose proof exp_1. pose proof (exp_pos 1). exfalso. lra. Qed.""",
        ".exp_1",
    ),
}


@pytest.fixture
def replaced(built, edited, monkeypatch):
    """Return a function that makes a build with this text in place of Proposition 4.1's theorem.

    The theorems that back every claim are not confirmed again, since listing their axioms is slow.
    They do not rest on the edited file, and the first test here confirms them.
    """
    (home,) = modules_proving(built, Settlement("prop_4_1"))
    shared = [Settlement(name) for name in coq_files.not_empty() + coq_files.general()]
    assert home not in built.closure(m for each in shared for m in modules_proving(built, each))

    def confirm_the_rest(build, settlements):
        return dict.fromkeys(shared) | confirm(build, [s for s in settlements if s not in shared])

    monkeypatch.setattr(formal, "confirm", confirm_the_rest)
    return lambda text: edited(
        built, home, lambda old: old.replace(THEOREM, "Theorem original") + f"{text}\n"
    )


@pytest.mark.parametrize(("text", "reason"), FAULTS.values(), ids=list(FAULTS))
def test_a_planted_fault_reopens_its_claim(replaced, text, reason):
    (judgement,) = judged(replaced(text), [LEDGER["prop-4.1"]])
    assert (judgement.verdict, judgement.as_expected) == ("open", False)
    (failure,) = judgement.failures
    assert reason in failure.finding.summary


def test_a_flipped_verdict_fails_even_if_the_theorem_is_renamed_to_suit(replaced):
    build = replaced("Theorem prop_4_1_refuted : prop_4_1. exact original. Qed.")
    flipped = [
        replace(LEDGER["prop-4.1"], expected="refuted"),
        replace(LEDGER["prop-4.2"], expected="refuted"),
        replace(LEDGER["prop-4.8"], expected="proved"),
    ]
    reasons = ['type "~ Statements.prop_4_1"', "opposite, prop_4_2_", "opposite, prop_4_8_"]
    for judgement, reason in zip(judged(build, flipped), reasons, strict=True):
        assert (judgement.verdict, judgement.as_expected) == ("open", False)
        assert reason in judgement.failures[0].finding.summary
