import json
import subprocess
import sys
import textwrap
from fractions import Fraction

import pytest

from algorithms.instance import Batch, Instance
from algorithms.user.isolation import CodeError
from fairknap.resolving import closing, resolve

RANGE = "-L", "1", "-U", "9", "--max-weight", "0.25"
POLICY = """
import os, re, signal, sys, time
class Mine:
    def __init__(self, lower, upper, rng): pass
    def offer(self, value, weight, used):
        if used >= 0.5:
            {}
        return True
"""


def write(folder, name, source):
    (folder / name).write_text(textwrap.dedent(source))
    return folder / name


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1 / 0", "raised ZeroDivisionError (division by zero) at mine.py:7 in offer(value=0.25"),
        ("return float('nan')", "answered nan instead of True or False in offer("),
        ("return", "answered None"),
        ("sys.exit(0)", "called sys.exit(0) in offer("),
        ("input()", "raised EOFError"),
        ("print('bye', flush=True); os._exit(3)", "ended its process with status 3, after"),
    ],
)
def test_a_misbehaving_policy_gets_one_line_with_its_input(cli, tmp_path, line, message):
    file = write(tmp_path, "mine.py", POLICY.format(line))
    status, out, err = cli("audit", f"{file}:Mine", *RANGE, "--timeout", 1000, "--json")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert "on the items 4×(1, 0.25)" in err


@pytest.mark.parametrize(
    "line", ["while True: pass", "signal.signal(signal.SIGALRM, signal.SIG_IGN); time.sleep(999)"]
)
def test_a_hang_is_stopped(tmp_path, line):
    file = write(tmp_path, "mine.py", POLICY.format(line))
    with (
        closing(resolve(f"{file}:Mine", 1, 9, {}, timeout=0.5)) as box,
        pytest.raises(CodeError, match=r"gave no answer within 0\.5 s.*on the items 3×\(1, 0\.25"),
    ):
        box.run(Instance([Batch(1, 0.25, 3)]))


def test_a_hang_in_this_process_is_stopped_even_if_it_swallows_errors(audited):
    def stuck(z, lower, upper):
        while z >= 0.5:
            try:  # noqa: SIM105
                sum(range(1000))
            except Exception:
                pass
        return lower

    with pytest.raises(CodeError, match=r"gave no answer within 0\.5 s.* for z = 0\.5,"):
        audited(stuck, timeout=0.5)


@pytest.mark.parametrize(
    ("source", "flags", "message"),
    [
        ("def f(z, L, U): return float('nan')", (), "returned nan instead of a price for z = 0.0"),
        ("def f(z, L, U): return (z - 0.5) ** 0.5", (), "instead of a price"),
        ("def f(z, L, U, seen=[]): seen.append(z); return len(seen)", (), "must be a policy"),
        ("def f(v, w, L, U): pass", (), "needs --batch"),
        ("def f(v, w, L, U): return [True]", ("--batch",), "returned 1 flags for 12 items"),
        ("def f(v, w, L, U): return 3.5", ("--batch",), "instead of one flag an item"),
        ("class f: pass", (), "no method offer"),
        ("f = 3", (), "not a function or a class"),
        ("def g(): pass", (), "does not exist; the file defines g"),
        ("def f(:", (), "raised SyntaxError"),
        ("import sys; sys.exit('no')", (), "called sys.exit('no') while it was loaded"),
    ],
)
def test_a_file_that_is_not_an_algorithm(cli, tmp_path, source, flags, message):
    file = write(tmp_path, "mine.py", source)
    status, _, err = cli("audit", f"{file}:f", *RANGE, *flags, "--timeout", 1000)
    assert (status, err.count("\n")) == (2, 1)
    assert message in err


def test_printing_cannot_spoil_the_json(cli, tmp_path):
    source = "print('loading')\n" + POLICY.format(
        "print('{'); os.write(1, b'}'); os.write(2, b'!')"
    )
    file = write(tmp_path, "mine.py", source)
    flags = "--budget", 0.2, "--timeout", 1000, "--json"
    status, out, err = cli("audit", f"{file}:Mine", *RANGE, *flags)
    assert (status, err) == (0, "")
    assert "first printed 'loading' while it was loaded" in json.loads(out)["notes"][-1]


def test_a_policy_may_take_any_items_of_a_batch_but_only_those_that_fit():
    class Alternating:
        def __init__(self, lower, upper, rng):
            self.yes = True

        def offer(self, value, weight, used):
            self.yes = not self.yes
            return self.yes

    ((chance, run),) = resolve(Alternating, 1, 2, {}).outcomes(Instance([Batch(1, "1/3", 9)]))
    assert (chance, run.accepted, run.value) == (1, [1, 3, 5], Fraction(1))


@pytest.fixture
def folder(tmp_path):
    """A project whose files have the names of our packages, and a function that of our module."""
    write(tmp_path, "theory.py", "HALF, bounds = 0.5, None")
    write(tmp_path, "adversaries.py", "raise SystemExit('nobody imports this')")
    source = """
        from theory import HALF
        open("ran", "a").write("x")
        def threshold(z, lower, upper):
            return lower if z <= HALF else upper
    """
    write(tmp_path, "algorithms.py", source)
    return tmp_path


def python(folder, *arguments):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("start", ["script", "module"])
def test_the_command_beside_a_users_algorithms_py(folder, start):
    script = "-P", "-c", "from fairknap.commands.app import main; main()"
    command = script if start == "script" else ("-m", "fairknap")
    out = python(folder, *command, "audit", "algorithms.py:threshold", *RANGE, "--json")
    assert json.loads(out)["alpha"]["lower"] == 0.5
    assert (folder / "ran").read_text() == "x"


@pytest.mark.parametrize("order", [1, -1])
def test_a_users_test_file_beside_their_algorithms_py(folder, order):
    imports = "from algorithms import threshold", "from fairknap.testing import assert_fair"
    test = """
assert_fair(threshold, 0.5, lower=1, upper=9, max_weight=0.25)
assert_fair("zcl-randomized", 0, lower=1, upper=9, max_weight=0.25)
import algorithms, theory
assert algorithms.threshold is threshold and theory.bounds is None
"""
    python(folder, write(folder, "test_mine.py", "\n".join(imports[::order]) + test))
    assert (folder / "ran").read_text() == "x"


def test_a_users_algorithms_py_may_import_ours(folder):
    source = """
        from fairknap.designing import design
        TABLE = design(1, 9, alpha=0.5, max_weight=0.1).table
        def price(z, lower, upper):
            return TABLE.price(z)
    """
    write(folder, "algorithms.py", source)
    with closing(resolve(f"{folder}/algorithms.py:price", 1, 9, {}, timeout=1000)) as curve:
        assert curve.price(Fraction(0)) == 1 < curve.price(Fraction(1, 2))
