"""Reading the Coq files, and Coq's answers. None of this needs Coq."""

import pytest

from fairknap.ledger.claims import LEDGER
from fairknap.ledger.judgement import Judgement, explain
from theory.formal import coq_files
from theory.formal.confirmation import objection
from theory.formal.coqc import copy_sources

CLASSIC = "Coq.Logic.Classical_Prop.classic : forall P : Prop, P \\/ ~ P"


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("Check a.b. Check\n  c.", ["Check a.b", "Check c"]),
        ("(* a. (* b. *) c. *) Check d.", ["Check d"]),
        ('(* " *) Axiom a : b. " *) Check c.', ["Check c"]),
        ('Check "(*". Axiom a : b. Check "*)".', ['Check """"', "Axiom a : b", 'Check """"']),
        ("Check a. (* never closed. Check b.", ["Check a"]),
    ],
)
def test_comments_and_strings_end_where_coq_ends_them(text, codes):
    assert [each.code for each in coq_files.sentences(text)] == codes


@pytest.mark.parametrize(
    ("text", "required"),
    [
        (
            "From FairKnap.Proofs Require Import\n Basics Prices.",
            {"Proofs.Basics", "Proofs.Prices"},
        ),
        ("From FairKnap Require Export Statements Proofs.Basics.", {"Statements", "Proofs.Basics"}),
        ("Require FairKnap.Proofs.Prices.", {"Proofs.Prices"}),
        ("From Coq Require Import Basics. (* Require Prices. *)", set()),
    ],
)
def test_requirements(text, required):
    assert (
        coq_files.requirements(text, ["Statements", "Proofs.Basics", "Proofs.Prices"]) == required
    )


def test_the_trusted_files_only_define_and_match_the_ledger():
    assert list(coq_files.flaws(LEDGER)) == []
    for claim_id in LEDGER:
        text = coq_files.formal_statement(claim_id)
        assert text.startswith(f"Definition {coq_files.coq_name(claim_id)} :=")
        assert text.endswith(".")


@pytest.mark.parametrize("file", ["Definitions.v", "Statements.v"])
@pytest.mark.parametrize(
    "addition",
    [
        "Axiom wish : False.",
        "Definition a := 0. (* so *) Parameter b : R.",
        "Definition wish : False. Admitted.",
        "#[local] Hypothesis wish : False.",
        "Unset Guard Checking.",
        "#[bypass_check(guard)] Fixpoint f (n : nat) : False := f n.",
        "From FairKnap Require Import Proofs.Basics.",
        "Require Import Basics.",
        'Load "Proofs/Basics".',
        "Module Inner.",
        'Notation "(*)" := 0. Axiom wish : False. (* *)',
    ],
)
def test_a_trusted_file_can_neither_assume_nor_load(tmp_path, file, addition):
    copy_sources(tmp_path)
    with (tmp_path / file).open("a", encoding="utf-8") as text:
        text.write(addition)
    flaws = list(coq_files.flaws(LEDGER, tmp_path))
    assert any(flaw.startswith(f"{file} may only define") for flaw in flaws)


@pytest.mark.parametrize(
    ("old", "new", "flaw"),
    [
        ("(** thm-4.6. ", "(** thm-4.60. ", "thm-4.6 has 0 statements"),
        ("(** thm-4.6. ", "(** thm-4.5. ", "thm-4.5 has 2 statements"),
        ("(** thm-4.6. ", "(** ", "the comment on thm_4_6 starts with no id"),
        ("Definition thm_4_6 ", "Definition other ", "the statement of thm-4.6 is named other"),
        ("Definition not_empty_", "Definition some_", "has no not_empty_ statement"),
        ("Definition general_", "Definition some_", "has no general_ statement"),
    ],
)
def test_ids_and_statements_match_one_to_one(tmp_path, old, new, flaw):
    copy_sources(tmp_path)
    path = tmp_path / "Statements.v"
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    assert flaw in "\n".join(coq_files.flaws(LEDGER, tmp_path))


@pytest.mark.parametrize(
    "printed", ["Closed under the global context\n", f"Axioms:\n{CLASSIC}\n    and so on\n"]
)
def test_the_standard_axioms_pass(printed):
    assert objection(printed) is None


@pytest.mark.parametrize(
    "printed",
    [
        "",
        "Axioms:\n",
        "Axioms:\n  wish : False",
        f"{CLASSIC}\n",
        f"Closed under the global context\nAxioms:\n{CLASSIC}",
        f"Section Variables:\nwish : False\nAxioms:\n{CLASSIC}",
        f"Axioms:\n{CLASSIC}\nTheory:\nSet is impredicative",
        f"Axioms:\nMine.{CLASSIC}",
        "Axioms:\nClassical_Prop.classic : False",
        "Axioms:\nCoq.Logic.Classical_Prop.classic is assumed to be guarded.",
    ],
)
def test_any_other_answer_fails(printed):
    assert objection(printed)


def test_a_general_statement_is_given_as_written():
    kinds = ["ratio", "window", "salvage", "scaling"]
    assert coq_files.general() == [f"general_{kind}" for kind in kinds]
    for name in coq_files.general():
        text = coq_files.formal_statement(name)
        assert text.startswith(f"Definition {name} :=")
        assert f"{text}\n\n" in coq_files.trusted_files()["Statements.v"]


def test_a_statement_is_shown_whole_within_80_columns():
    for claim in LEDGER.values():
        shown = "\n".join(explain(Judgement(claim, ())))
        assert max(map(len, shown.splitlines())) <= 80
        assert " ".join(coq_files.formal_statement(claim.id).split()) in " ".join(shown.split())
