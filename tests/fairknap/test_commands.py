import inspect
import json
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
import z3

from fairknap.commands.app import COMMANDS
from fairknap.ledger import verifier
from fairknap.ledger.claim import Finding
from fairknap.ledger.claims import LEDGER

SAMPLES = Path(__file__).parents[1] / "samples"
RANGE = ("-L", 1, "-U", 5)


@pytest.fixture
def findings(monkeypatch):
    """Stand in for the checks, whose real results tests/claims has. Returns the failing names."""
    failing = set()
    monkeypatch.setattr(verifier, "_finding", lambda _, name: Finding(name not in failing, "why"))
    return failing


def test_the_table_has_a_line_for_each_claim_within_80_columns(cli, findings, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    status, out, err = cli("verify", "--jobs", 1)
    assert (status, err) == (0, "")
    assert max(map(len, out.splitlines())) <= 80
    for ours, part in enumerate(out.split("our results, not the authors'\n")):
        claims = [claim for claim in LEDGER.values() if claim.ours == ours]
        rows = [line.split(maxsplit=2) for line in part.split("\n\n")[0].splitlines()[2:]]
        assert [(a, b, c.strip()) for a, b, c in rows] == [
            (c.id, "tested" if c.needs_coq else c.expected, c.title) for c in claims
        ]
    for claim in LEDGER.values():
        assert (claim.needs_coq or "")[1:] in " ".join(out.split())


def test_a_changed_verdict_is_status_1_and_names_the_check(cli, findings):
    findings.add("ECT keeps its bound")
    status, out, _ = cli("verify", "--jobs", 1)
    assert status == 1
    assert re.search(r"thm-4\.6 +open!", out)
    assert "FAILED ECT keeps its bound: why" in out
    assert "2 NOT AS EXPECTED" in out


@pytest.mark.slow
def test_one_claim_is_explained_and_all_its_files_can_be_checked(cli, tmp_path):
    status, out, _ = cli("verify", "prop-4.8", "--steps", "--out", tmp_path)
    assert status == 0
    assert max(map(len, out.splitlines())) <= 80
    for part in (
        "REFUTED",
        "3×(1, 0.5) at z = 0: accepts 2",
        "prop-4.8/per-draw",
        "[SymPy]",
        "Trusted",
    ):
        assert part in out
    assert cli("replay", tmp_path / "witnesses/prop-4.8.json").status == 0
    scripts = list(tmp_path.glob("smt/*/*.smt2"))
    assert scripts
    for script in scripts:
        solver = z3.Solver()
        solver.from_string(script.read_text("utf-8"))
        assert solver.check() == z3.unsat
    (saved,) = json.loads((tmp_path / "verdicts.json").read_text())["claims"]
    (stored,) = json.loads((SAMPLES / "verdicts-1.json").read_text())["claims"]
    assert set(stored) <= set(saved)
    assert set(stored["evidence"][0]) <= set(saved["evidence"][0])
    assert saved["verdict"] == stored["verdict"]


def test_json_does_not_depend_on_the_number_of_processes(cli):
    one, two = (cli("verify", "thm-3.3", "--json", "--seed", 7, "--jobs", n).out for n in (1, 2))
    assert one == two
    (claim,) = json.loads(one)["claims"]
    assert {"id", "statement", "verdict", "expected", "evidence", "witness"} <= set(claim)
    assert "seed 7" in claim["evidence"][1]["summary"]
    assert "a flood under TIF" in claim["trusted"]


def test_derive_prints_text_latex_and_json(cli):
    assert (
        "= 2.6534493304844004473"
        in cli("derive", "beta", *RANGE, "--alpha", 0.5, "--digits", 20).out
    )
    assert r"W\left(" in cli("derive", "ect", "--latex").out
    (kappa,) = json.loads(
        cli("derive", "kappa", *RANGE, "--gamma", 0.5, "--prediction", 2, "--json").out
    )["derivations"]
    assert kappa["comparisons"][0]["value"].startswith("0.3244")
    assert cli("derive", "ect", *RANGE, "--alpha", 1).status == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("verify", "thm-46"), "did you mean thm-4.6"),
        (("verify", "--effort", "huge"), "quick or thorough"),
        (("verify", "--seed", -1), "--seed"),
        (("verify", "--out", __file__), "not a folder"),
        (("report", "--out", __file__), "not a folder"),
        (("derive", "delta"), "the names are zcl"),
        (("derive", "ect", "--alpha", 0.5), "both -L and -U"),
        (("bounds", *RANGE, "--alpha", 0.1), "[0.383225, 1]"),
        (("bounds", *RANGE, "--gamma", -1), "[0, 1]"),
        (("bounds", *RANGE, "--max-weight", 0), "(0, 1]"),
        (("bounds", *RANGE, "--digits", 0), "[1, 100000]"),
        (("bounds", "-L", 1, "-U", "1/0"), "'-U': the number must be finite"),
        (("bounds", "-L", 1), "--upper"),
        (("frobnicate",), "No such command"),
    ],
)
def test_bad_input_is_one_line_and_status_2(cli, arguments, message):
    status, out, err = cli(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_no_summary_is_cut_short(cli):
    shown = "".join(cli("--help").out.split())
    for name in COMMANDS:
        command = getattr(import_module(f"fairknap.commands.{name}"), name)
        assert "".join(inspect.getdoc(command).partition("\n\n")[0].split()) in shown


def test_help_loads_nothing_heavy():
    code = "import sys, fairknap.commands.app as a; a.invoke(['--help']); print(*sys.modules)"
    finished = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    loaded = set(finished.stdout.splitlines()[-1].split())
    assert not loaded & {"sympy", "numpy", "numba", "z3", "hypothesis", "matplotlib", "flint"}
