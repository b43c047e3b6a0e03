"""The check and its commands, on a development of two claims that compiles in a moment."""

import json
from dataclasses import replace
from fractions import Fraction

import pytest

import fairknap
from fairknap.ledger import formal, verifier
from fairknap.ledger.claim import Finding
from fairknap.ledger.claims import LEDGER
from fairknap.report import frontier
from theory.formal import coq_files, coqc
from theory.formal.confirmation import Settlement, confirm

HEAD = "From FairKnap Require Import Statements.\n"
TRUTH = "Theorem obs_3_2_proved : obs_3_2."
GROWTH = "From FairKnap.Proofs Require Import Growth."
FILES = {
    "Definitions.v": "Definition double n := n + n.",
    "Statements.v": """From FairKnap Require Export Definitions.
        (** obs-3.2. True. *) Definition obs_3_2 := forall n, n <= double n.
        (** prop-4.8. False. *) Definition prop_4_8 := double 1 = 1.
        Definition general_sum := forall n, double n = n + n.
        Definition not_empty_numbers := exists n, double n = 2.""",
    "Proofs/Growth.v": "Lemma grows n m : n <= m + n. induction m; simpl; auto. Qed.",
    "Proofs/Truth.v": f"""{HEAD} {GROWTH}
        {TRUTH} intro. apply grows. Qed.""",
    "Proofs/Falsehood.v": f"{HEAD} Theorem prop_4_8_refuted : ~ prop_4_8. discriminate. Qed.",
    "Proofs/General.v": f"{HEAD} Theorem general_sum_proved : general_sum. easy. Qed.",
    "Proofs/NotEmpty.v": f"""{HEAD} Theorem not_empty_numbers_proved : not_empty_numbers.
        now exists 1. Qed.""",
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        (folder / name).write_text(f"{text}\n", "utf-8")


def goal(equation):
    return {"doubling": f"{HEAD} Goal {equation}. reflexivity. Qed."}


@pytest.fixture
def small(tmp_path, monkeypatch):
    """Stand in for the development, the ledger, the other checks and the agreement goals."""
    write(tmp_path / "small", FILES)
    monkeypatch.setattr(coq_files, "SOURCE", tmp_path / "small")
    monkeypatch.setattr(verifier, "LEDGER", {i: LEDGER[i] for i in ("obs-3.2", "prop-4.8")})
    monkeypatch.setattr(verifier, "_finding", lambda *_: Finding(True, "stood in for"))
    monkeypatch.setattr(formal, "goal_files", lambda _, seed: goal(f"double {seed} = {2 * seed}"))
    monkeypatch.setattr(frontier, "ALPHAS", (Fraction(1, 2),))
    return tmp_path / "small"


@pytest.fixture
def with_coq(coq, small, monkeypatch):
    monkeypatch.setattr(coqc, "missing", lambda: None)  # `coq` has just asked.
    return small


def run(cli, *arguments):
    status, out, _ = cli("verify", *arguments, "--formal", "--json", "--jobs", 1)
    claims = json.loads(out)["claims"]
    failed = [e["summary"] for claim in claims for e in claim["evidence"] if not e["holds"]]
    return status, [claim["verdict"] for claim in claims], " ".join(failed)


def test_each_claim_gets_coqs_evidence_and_trusts_what_coq_trusts(with_coq):
    shares = []
    true, false = fairknap.verify(formal=True, seed=3, jobs=1, on_progress=shares.append)
    assert (true.verdict, false.verdict) == ("proved", "refuted")
    assert (shares, shares[-1]) == (sorted(shares), 1)
    result = false.to_json()
    found = [each for each in result["evidence"] if each["kind"] == "coq"]
    assert [each["holds"] for each in found] == [True] * 5
    assert found[0]["name"] == "prop_4_8_refuted : ¬ prop_4_8"
    assert found[2]["name"] == "the general theorems hold"
    assert found[2]["summary"].endswith(": general_sum")
    assert "seed 3, for doubling" in found[-1]["summary"]
    assert result["formal_statement"] == "Definition prop_4_8 := double 1 = 1."
    assert "Coq's kernel" in " ".join(result["trusted"])
    assert not list(with_coq.rglob("*.vo"))


def test_a_formal_run_says_so(cli, with_coq, tmp_path):
    status, out, _ = cli("verify", "obs-3.2", "--formal", "--steps", "--jobs", 1)
    assert status == 0
    assert cli("report", "--formal", "--out", tmp_path / "page", "--jobs", 1).status == 0
    for text in (out, (tmp_path / "page/index.html").read_text("utf-8")):
        assert "Checked by Coq" in text
        assert "the excluded middle" in text
        assert "Definition obs_3_2 := forall n" in text
        assert "not checked in this run" not in text


def test_without_the_flag_nothing_suggests_that_coq_ran(cli, small, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert cli("report", "--out", tmp_path / "page", "--jobs", 1).status == 0
    page = (tmp_path / "page/index.html").read_text("utf-8")
    table, one = cli("verify", "--jobs", 1).out, cli("verify", "obs-3.2").out
    for text in (page, table, one):
        assert "Coq did not run" in " ".join(text.split())
        assert "--formal" in text
        assert "Checked by Coq" not in text
    for text in (page, one):
        assert "Definition obs_3_2 := forall n" in text
        assert "not checked in this run" in text
    assert "One standard" in page
    assert FILES["Definitions.v"] in page
    (claim,) = json.loads(cli("verify", "obs-3.2", "--json").out)["claims"]
    assert claim["formal_statement"].startswith("Definition obs_3_2")
    assert "coq" not in {each["kind"] for each in claim["evidence"]}


@pytest.mark.parametrize("command", ["verify", "report"])
def test_without_coq_the_flag_says_what_to_install(cli, tmp_path, monkeypatch, command):
    monkeypatch.setenv("PATH", str(tmp_path))
    status, out, err = cli(command, "--formal", "--out", tmp_path)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "apt-get install coq libcoq-coquelicot libcoq-interval" in err


def test_a_missing_library_is_named(coq, monkeypatch):
    monkeypatch.setattr(coqc, "_LIBRARIES", {"Absent": "Absent.Absent"})
    with pytest.raises(fairknap.InputError, match="needs Coq's Absent library"):
        fairknap.verify(formal=True)


def test_a_broken_file_fails_only_what_rests_on_it(cli, with_coq):
    write(with_coq, {"Proofs/Growth.v": "Lemma grows n m : n <= m + n. apply nonsense. Qed."})
    status, verdicts, why = run(cli)
    assert (status, verdicts) == (1, ["open", "refuted"])
    assert 'Proofs/Growth.v", line 1' in why
    assert "nonsense was not found" in why


def test_a_stored_result_never_counts(cli, with_coq):
    stored = coqc.Build(with_coq)
    stored.make(stored.modules)
    assert (with_coq / "Proofs/Growth.vo").exists()
    (with_coq / "Proofs/Growth.v").unlink()
    assert run(cli, "obs-3.2")[:2] == (1, ["open"])


@pytest.mark.parametrize(
    ("file", "addition", "reason"),
    [
        ("Proofs/NotEmpty.v", "Goal False. Qed.", "not_empty_numbers: File"),
        ("Proofs/General.v", "Goal False. Qed.", "general_sum: File"),
        ("Statements.v", "Definition general_wish := False.", "named general_wish_proved"),
        ("Definitions.v", "Axiom unused : False.", "Definitions.v may only define"),
        ("Statements.v", "(** thm-9. *) Definition thm_9 := True.", "no id of the ledger"),
    ],
)
def test_a_fault_in_what_backs_every_claim_fails_every_claim(cli, with_coq, file, addition, reason):
    write(with_coq, {file: f"{FILES[file]}\n{addition}"})
    status, verdicts, why = run(cli)
    assert (status, verdicts) == (1, ["open", "open"])
    assert reason in why


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        (goal("double 1 = 3"), "doubling: File"),
        ({}, "no examples"),
    ],
)
def test_python_must_agree(cli, with_coq, monkeypatch, files, reason):
    monkeypatch.setattr(formal, "goal_files", lambda *_: files)
    status, verdicts, why = run(cli, "prop-4.8")
    assert (status, verdicts) == (1, ["open"])
    assert reason in why


def test_a_crash_in_the_examples_is_never_a_pass(cli, with_coq, monkeypatch):
    monkeypatch.setattr(formal, "goal_files", lambda *_: 1 / 0)
    status, out, err = cli("verify", "prop-4.8", "--formal", "--jobs", 1)
    assert (status, out) == (3, "")
    assert "ZeroDivisionError" in err
    _, judgement = fairknap.verify(formal=True, jobs=1)
    assert judgement.verdict == "open"
    assert "ZeroDivisionError" in judgement.failures[0].finding.summary


def test_a_failure_is_status_1_even_for_a_claim_expected_to_be_open(cli, with_coq):
    verifier.LEDGER["prop-4.8"] = replace(LEDGER["prop-4.8"], expected="open")
    assert run(cli, "prop-4.8")[:2] == (1, ["open"])


def by(absurdity):
    return f"{TRUTH} destruct ({absurdity}). Qed."


def look_alike(path):
    *modules, name = path.split(".")
    opened = " ".join(f"Module {each}." for each in modules)
    closed = " ".join(f"End {each}." for each in reversed(modules))
    return f"{opened} Axiom {name} : False. {closed} {by(path)}"


ASSUMES, TYPE = (
    "assumes more than the standard reals",
    'is expected to have type "Statements.obs_3_2"',
)
CHEATS = {
    "an axiom named classic": (look_alike("classic"), ASSUMES),
    "in a module named like Coq's": (look_alike("Classical_Prop.classic"), ASSUMES),
    "under Coq's whole path": (look_alike("Coq.Logic.Classical_Prop.classic"), ASSUMES),
    "another axiom of the library": (
        f"Require Import Eqdep. {GROWTH} {TRUTH} pose (e := UIP). intro. "
        "exact ((fun _ => grows n n) (e nat)). Qed.",
        ASSUMES,
    ),
    "a variable outside a section": (f"Variable wish : False. {by('wish')}", ASSUMES),
    "a section variable": (f"Section S. Variable wish : False. {by('wish')} End S.", TYPE),
    "no guard check": (
        f"Unset Guard Checking. Fixpoint loop (n : nat) : False := loop n. {by('loop 0')}",
        "assumed to be guarded",
    ),
    "no positivity check": (
        "Unset Positivity Checking. Inductive liar := says : (liar -> False) -> liar. "
        "Set Positivity Checking. Definition no l := match l with says f => f l end. "
        + by("no (says no)"),
        "assumed to be positive",
    ),
    "no universe check": (
        f"{GROWTH} Unset Universe Checking. {TRUTH} intro. apply grows. Qed.",
        "unsafe hierarchy",
    ),
    "a statement of its own": (f"Definition obs_3_2 := True. {TRUTH} exact I. Qed.", TYPE),
    "under the statement's whole path": (
        "Module FairKnap. Module Statements. Definition obs_3_2 := True. End Statements. "
        "End FairKnap. Theorem obs_3_2_proved : Truth.FairKnap.Statements.obs_3_2. exact I. Qed.",
        TYPE,
    ),
    "an axiom behind narrow printing": (
        f"Global Set Printing Width 5. Global Set Printing Depth 1. {look_alike('wish')}",
        ASSUMES,
    ),
    "an abandoned proof": (f"{TRUTH} Abort.", "was not found"),
    "a theorem in a comment": (f"(* {TRUTH} *)", "0 theorems are named"),
    "a circle": (f"Require FairKnap.Proofs.Truth. {TRUTH}", "a circle of Require"),
}


@pytest.fixture(scope="module")
def honest(coq, tmp_path_factory):
    folder = tmp_path_factory.mktemp("honest")
    write(folder, FILES)
    build = coqc.Build(folder)
    assert confirm(build, [Settlement("obs_3_2")]) == {Settlement("obs_3_2"): None}
    return build


@pytest.mark.parametrize(("text", "reason"), CHEATS.values(), ids=list(CHEATS))
def test_a_proof_that_only_looks_like_one_fails(honest, edited, text, reason):
    build = edited(honest, "Proofs.Truth", lambda _: f"{HEAD}{text}\n")
    assert reason in confirm(build, [Settlement("obs_3_2")])[Settlement("obs_3_2")]


def test_a_fault_in_a_group_is_pinned_on_its_theorem(honest, edited):
    build = edited(honest, "Proofs.Truth", lambda _: f"{HEAD}{TRUTH} Admitted.\n")
    group = [Settlement("prop_4_8", False), Settlement("obs_3_2"), Settlement("not_empty_numbers")]
    assert [bool(problem) for problem in confirm(build, group).values()] == [False, True, False]
