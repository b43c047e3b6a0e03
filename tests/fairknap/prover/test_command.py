"""`prove` as a command, a function and an assertion."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest
import z3

from fairknap import InputError, assert_proved, prove
from fairknap.prover import prover
from tests.fairknap.prover.questions import posed
from tests.release.unusual import divides, no_default, step, unreadable

ROOT = Path(__file__).parents[3]
CURVES = ROOT / "tests/samples/curves.py"
TWO_STEP = f"{CURVES}:two_step"
ECT = f"{CURVES}:ect"


def said(code, **options):
    question = posed(code, **options)
    return "; ".join([*question.ranges_in_words(), *question.notes()])


@pytest.mark.parametrize(
    ("code", "options", "words"),
    [
        (step, {}, "L in (0, ∞); θ = U/L in (1, ∞); alpha is left at its default, 0.5."),
        (step, {"over": ["L=0..2", "theta=1..9"]}, "L in (0, 2]; θ = U/L in (1, 9]; L = 0 is left"),
        (step, {"over": ["L=1..2", "U=3..inf"]}, "L in [1, 2]; U in [3, ∞)"),
        (step, {"over": ["U=L..10*L"]}, "U in (L, 10·L]; U = L is left out"),
        (step, {"over": ["U=2..10"]}, "U in [L·max(1, 2/L), 10]; U = L is left out"),
        (step, {"over": {"alpha": (0, 1)}}, "α in [0, 1]"),
        (step, {"over": "alpha=0..1", "ratio": "theta/alpha"}, "α = 0 is left out: the claimed"),
        (divides, {"over": "alpha=1/theta..1"}, "α in [1/θ, 1); α = 1 is left out: the code"),
        (ECT, {"over": "alpha=1/(1+ln(theta))..1"}, "1); α = 1 is left out: the code"),
        (step, {"over": ["alpha=0.1..0.9", "theta=1/alpha..inf"]}, "9/10]; θ = U/L in [1/α, ∞)"),
        (step, {"given": {"alpha": "1/theta", "L": 2}}, "L = 2; θ = U/L in (1, ∞); α = 1/θ"),
        (step, {"over": "s=0..1", "salvage": "s*L"}, "s in [0, 1]"),
    ],
)
def test_the_range_is_shown_with_its_ends(code, options, words):
    assert words in said(code, **options)


@pytest.mark.parametrize(
    ("code", "options", "cause"),
    [
        (step, {"over": ["alpha=1..0.5"]}, "is empty"),
        (step, {"over": ["alpha=theta..1"]}, "is empty"),
        (step, {"over": ["theta=0.5..2"]}, "U must be above L"),
        (step, {"over": ["theta=1..1"]}, "U must be above L"),
        (step, {"over": ["L=-1..1"]}, "L must be above 0"),
        (step, {"over": ["alpha=0.5"]}, "needs two ends"),
        (step, {"over": ["0..1"]}, "NAME=FROM..TO"),
        (step, {"over": ["alpha=0..1", "alpha=0..1"]}, "twice"),
        (step, {"over": ["alpha=0..1"], "set": {"alpha": 0.5}}, "given twice"),
        (step, {"over": ["U=2..3", "theta=2..3"]}, "not to both"),
        (step, {"over": ["alpha=0..1/theta", "theta=2..1/alpha"]}, "in a circle"),
        (step, {"over": ["beta=0..1"]}, "no parameter 'beta'"),
        (step, {"over": ["alpha=0..beta"]}, "unknown name 'beta'"),
        (step, {"claim_ratio": "2*beta"}, "unknown name 'beta'"),
        (step, {"claim_ratio": "sqrt(theta - 2)"}, "has no value at .*theta = 1.05"),
        (step, {"claim_ratio": "9^9^9^9"}, "far too large"),
        (step, {"claim_ratio": "inf"}, "must be finite"),
        (step, {"claim_alpha": 2}, r"in \[0, 1\]"),
        (step, {"salvage": "2*L"}, "from 0 to L"),
        (no_default, {}, "no default for alpha"),
        (lambda z, lower, upper: 1 / 0, {}, "ZeroDivisionError"),
        ("zcl", {}, "built in"),
        ("table.json", {}, "FILE.py:NAME"),
        (f"{ROOT}/examples/policy.py:Learner", {}, "is a class"),
    ],
)
def test_bad_input_names_its_cause(code, options, cause):
    with pytest.raises(InputError, match=cause):
        prove(code, **options)


@pytest.mark.slow
def test_the_worst_of_two_claims_decides_and_its_witness_replays(cli, tmp_path):
    claims = "--claim-ratio", "2*sqrt(theta)", "--claim-alpha", "0.6"
    status, out, _ = cli("prove", TWO_STEP, *claims, "--json", "--out", tmp_path)
    result = json.loads(out)
    assert (status, result["verdict"]) == (1, "refuted")
    assert [each["verdict"] for each in result["claims"].values()] == ["proved", "refuted"]
    assert result["counterexample"]["parameters"]["theta"] > 1
    assert result["counterexample"]["witness"] == json.loads(
        (tmp_path / "witness.json").read_text()
    )
    assert json.loads((tmp_path / "prove.json").read_text()) == result
    assert cli("replay", tmp_path / "witness.json", TWO_STEP).status == 0

    status, out, _ = cli("prove", TWO_STEP, *claims[:2], "--out", tmp_path, "--steps")
    assert (status, out.splitlines()[0]) == (0, "curves.py:two_step: PROVED")
    assert "[z3" in out
    assert not (tmp_path / "witness.json").exists(), "it belongs to the earlier run"
    assert (tmp_path / "ratio.png").read_bytes().startswith(b"\x89PNG")
    scripts = list(tmp_path.glob("smt/*/*.smt2"))
    assert scripts
    for script in scripts:
        solver = z3.Solver(ctx=z3.Context())
        solver.from_string(script.read_text("utf-8"))
        assert solver.check() == z3.unsat


@pytest.mark.slow
def test_users_text_stays_text_in_latex_and_in_a_notebook(tmp_path):
    def price(z, lower, upper, _max_é_=0.5, note="\\input{x} $%&#^~<b>日"):
        return lower if z < _max_é_ else upper

    price.__name__ = "my_100%"
    over = {"_max_é_": (0.1, 0.9)}
    result = prove(price, claim_ratio="theta/_max_é_", over=over, out=tmp_path)
    assert result.verdict == "proved"
    page, source = result._repr_html_(), (tmp_path / "proof.tex").read_text("ascii")
    assert "<b>" not in page
    assert "<math" in page
    assert "<img" in page
    assert r"\input" not in source
    assert r"my\_100\%" in source
    if shutil.which("pdflatex"):
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "proof.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
        assert done.returncode == 0, done.stdout[-1500:]


@pytest.mark.slow
def test_a_parameter_that_is_set_to_a_formula_follows_it():
    given = {"alpha": "1/sqrt(theta)"}
    assert_proved(step, "theta^(3/2)", set=given)
    with pytest.raises(AssertionError, match=r"(?s)REFUTED.*Smaller weights.*witness"):
        assert_proved(step, "2*theta", set=given)


def test_unreadable_code_is_only_tested_and_the_line_is_named():
    with pytest.raises(AssertionError, match=r"(?s)no proof.*math\.erf.*allow_tested"):
        assert_proved(unreadable, "2*theta")
    with pytest.warns(UserWarning, match="only tested"):
        result = assert_proved(unreadable, "2*theta", allow_tested=True)
    assert (result.to_json()["counterexample"], result.to_json()["rests_on"]) == (None, None)
    assert prove(unreadable, claim_ratio="1.9*theta").verdict == "refuted"


def test_a_reading_that_differs_from_the_code_proves_nothing(monkeypatch):
    monkeypatch.setattr(prover, "disagreement", lambda *_: "at z = 0.5 they differ")
    result = prove(step, claim_ratio="2*theta")
    assert (result.verdict, result.formula) == ("tested", None)
    assert "they differ" in " ".join(str(result).split())


@pytest.mark.slow
def test_without_a_claim_the_ratio_is_a_formula_or_else_a_table():
    found = prove(step).to_json()
    assert (found["verdict"], found["ratio_formula"], found["table"]) == ("proved", "2·θ", [])
    found = prove(unreadable).to_json()
    assert (found["verdict"], found["ratio_formula"]) == ("tested", None)
    assert found["table"]
    for row in found["table"]:
        assert row["lower"] <= 2 * row["parameters"]["theta"] <= row["upper"]


def test_a_table_gives_no_upper_end_for_a_ratio_that_is_unbounded():
    rows = prove(f"{CURVES}:linear", over={"theta": (1.1, 1.2)}).to_json()["table"]
    assert {row["upper"] for row in rows} == {"inf"}
