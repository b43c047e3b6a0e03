import subprocess
import sys
from types import SimpleNamespace

import pytest
import sympy

from fairknap.ledger.checks.symbolic import derived
from fairknap.ledger.claim import Effort
from theory import printed
from theory.derivations import NAMES, derivation
from theory.derivations.record import Derivation, signed
from theory.typeset import mathml, text


@pytest.mark.parametrize("name", NAMES)
def test_each_result_agrees_and_would_not_with_a_formula_one_percent_off(name):
    found = derivation(name)
    assert found.agrees
    assert "\n".join(found.latex()).isascii()
    altered = Derivation("altered")
    for each in found.comparisons:
        if each.reference not in (0, sympy.oo):
            altered.compare(each.name, each.derived, each.reference * sympy.Rational(101, 100))
    assert altered.comparisons
    assert not any(each.agrees for each in altered.comparisons)


def test_a_difference_is_shown():
    wrong = Derivation("wrong")
    wrong.compare("r", signed(printed.r) + 1, printed.r)
    assert "  DIFFERS: r" in wrong.lines()


@pytest.mark.parametrize(("error", "status"), [(0, 0), (1, 1)])
def test_a_listed_derivation_decides_the_command_and_its_check(cli, monkeypatch, error, status):
    def derive():
        steps = Derivation("Mine")
        steps.compare("r", signed(printed.r) + error, printed.r)
        return steps

    monkeypatch.setitem(sys.modules, "theory.derivations.mine", SimpleNamespace(derive=derive))
    monkeypatch.setattr("theory.derivations.NAMES", ("mine",))
    finished = cli("derive", "mine")
    assert (finished.status, finished.out.splitlines()[0]) == (status, "Mine")
    assert derived("mine").run(Effort()).holds == (not error)


def test_a_derivation_runs_as_a_script(tmp_path):
    command = [sys.executable, "-X", "utf8", "-m", "theory.derivations.ect"]
    finished = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert (finished.returncode, finished.stderr) == (0, "")
    assert "6.771260280580100369776489" in finished.stdout


@pytest.mark.parametrize(
    ("formula", "shown"),
    [
        ("a - (b + c)*x", "a − x·(b + c)"),
        ("a/(b*c)", "a/(b·c)"),
        ("(a + b)/(a - b)", "(a + b)/(a − b)"),
        ("-x/(y - 1)", "x/(1 − y)"),
        ("-x*(y - 1)*(z - 1)", "x·(1 − y)·(z − 1)"),
        ("(a*b)**(x + 1)", "(a·b)^(x + 1)"),
        ("x**-2 - 2*y/3", "1/x^2 − 2·y/3"),
        ("sqrt(theta) >= -1", "√θ ≥ −1"),
        ("(x > 0) & (x <= y)", "0 < x ≤ y"),
        ("((x > 0) | (y > 0)) & (z < 1)", "z < 1 and (x > 0 or y > 0)"),
        ("Implies(x > 0, Implies(y > 0, z > 0))", "if x > 0 then (if y > 0 then z > 0)"),
    ],
)
def test_typeset_text_keeps_the_meaning(formula, shown):
    assert text(sympy.sympify(formula)) == shown


def test_mathml_is_escaped():
    assert "<mo>&lt;</mo>" in mathml(printed.L < printed.U)
