import json
import textwrap
from fractions import Fraction

import pytest

from algorithms.instance import Batch, Instance
from algorithms.user.isolation import CodeError
from fairknap.auditor.auditor import audit
from fairknap.questions.loader import closing, resolve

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


def first_is_quick(*cases):
    """Mark all cases but the first as slow, since each starts a process."""
    return [
        pytest.param(*cases[0]),
        *(pytest.param(*case, marks=pytest.mark.slow) for case in cases[1:]),
    ]


def write(folder, name, source):
    (folder / name).write_text(textwrap.dedent(source))
    return folder / name


@pytest.mark.parametrize(
    ("line", "message"),
    first_is_quick(
        ("1 / 0", "raised ZeroDivisionError (division by zero) at mine.py:7 in offer(value=0.25"),
        ("return float('nan')", "answered nan instead of True or False in offer("),
        ("return", "answered None"),
        ("sys.exit(0)", "called sys.exit(0) in offer("),
        ("input()", "raised EOFError"),
        ("print('bye', flush=True); os._exit(3)", "ended its process with status 3, after"),
    ),
)
def test_a_misbehaving_policy_gets_one_line_with_its_input(cli, tmp_path, line, message):
    file = write(tmp_path, "mine.py", POLICY.format(line))
    status, out, err = cli("audit", f"{file}:Mine", *RANGE, "--timeout", 1000, "--json")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert "on the items 4×(1, 0.25)" in err


@pytest.mark.parametrize(
    "line",
    first_is_quick(
        ("while True: pass",), ("signal.signal(signal.SIGALRM, signal.SIG_IGN); time.sleep(999)",)
    ),
)
def test_a_hang_is_stopped(tmp_path, line):
    file = write(tmp_path, "mine.py", POLICY.format(line))
    with (
        closing(resolve(f"{file}:Mine", 1, 9, {}, timeout=0.5)) as box,
        pytest.raises(CodeError, match=r"gave no answer within 0\.5 s.*on the items 3×\(1, 0\.25"),
    ):
        box.run(Instance([Batch(1, 0.25, 3)]))


def test_a_hang_in_this_process_is_stopped_even_if_it_swallows_errors():
    def stuck(z, lower, upper):
        while z >= 0.5:
            try:  # noqa: SIM105
                sum(range(1000))
            except Exception:
                pass
        return lower

    with pytest.raises(CodeError, match=r"gave no answer within 0\.5 s.* for z = 0\.5,"):
        audit(stuck, 1, 100, max_weight=0.05, budget=10**5, timeout=0.5)


@pytest.mark.parametrize(
    ("source", "flags", "message"),
    first_is_quick(
        ("def f(z, L, U): return float('nan')", (), "returned nan instead of a price for z = 0.0"),
        ("def f(z, L, U): return (z - 0.5) ** 0.5", (), "instead of a price"),
        ("def f(z, L, U, seen=[]): seen.append(z); return len(seen)", (), "must be a policy"),
        ("def f(v, w, L, U): pass", (), "needs --batch"),
        ("def f(v, w, L, U): return [True]", ("--batch",), "returned 1 flags for 4 items"),
        ("def f(v, w, L, U): return 3.5", ("--batch",), "instead of one flag an item"),
        ("class f: pass", (), "no method offer"),
        ("f = 3", (), "not a function or a class"),
        ("def g(): pass", (), "does not exist; the file defines g"),
        ("def f(:", (), "raised SyntaxError"),
        ("import sys; sys.exit('no')", (), "called sys.exit('no') while it was loaded"),
    ),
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
