"""Run cases with the fairknap that this Python imports, and print one line of JSON for each.

compare.py starts this script in an empty folder, with the cases on standard input. Each case runs
in a fork and a folder of its own, so that its result does not depend on the cases before it.
"""

import contextlib
import gc
import hashlib
import io
import itertools
import json
import math
import os
import queue  # noqa: F401 (it must take the real clock, before that is stopped)
import resource
import shlex
import shutil
import subprocess  # noqa: F401 (and so must this)
import sys
import time
import traceback
import warnings
from fractions import Fraction
from importlib import import_module
from pathlib import Path

from checkout import assert_imported_from

HERE = Path(__file__).resolve().parent
MOST_CPU_SECONDS = 120
PATIENT = 600
"""The timeout for one call of a user's code, which a busy machine must not trip."""


def stop_the_clock():
    """Make every search end when its work is done, however busy the machine is.

    The clock gains a nanosecond at each reading, so that no duration is zero.
    """
    ticks = itertools.count()
    time.monotonic = lambda: next(ticks) * 1e-9


def parsed(text):
    """Return the text as JSON if it is that, and otherwise as its lines."""
    try:
        return json.loads(text)
    except ValueError:
        return text.splitlines()


def command(line):
    """Run a command line, and return its exit status and what it printed."""
    from fairknap.commands.app import invoke

    words = shlex.split(line)[1:]
    if words[:1] in (["audit"], ["prove"], ["replay"], ["run"]):
        words[1:1] = ["--timeout", str(PATIENT)]
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = invoke(words)
    return {"status": status, "out": parsed(out.getvalue()), "err": err.getvalue().splitlines()}


def commands(case):
    """Run the commands between semicolons. One with [--json] runs both with and without it."""
    lines = []
    for line in case.split(" ; "):
        lines += dict.fromkeys(line.replace("[--json]", flag) for flag in ("--json", ""))
    return [command(line) for line in lines]


def described(value):
    """Return a Python result as JSON: its text, its JSON, and what an audit holds beside them."""
    if isinstance(value, dict):
        return {key: described(each) for key, each in value.items()}
    if type(value) in (list, tuple):
        return [described(each) for each in value]
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest()
    if isinstance(value, str | int | float | None):
        return value
    found = {"text": str(value).splitlines()}
    if hasattr(value, "to_json"):
        found["json"] = value.to_json()
    if hasattr(value, "violations"):
        found["witnesses"] = {name: each.to_json() for name, each in value.witnesses.items()}
        found["steps"] = [each.steps for each in value.violations]
        found["ignored"], found["doubts"] = value.ignored, value.doubts
    return found


def call(case, names):
    """Evaluate a Python expression, and return its result or its error, with its warnings."""
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always", UserWarning)
        try:
            found = {"result": described(eval(case, names))}
        except Exception as error:
            kind = "InputError" if isinstance(error, names["InputError"]) else type(error).__name__
            found = {"raised": kind, "message": str(error).splitlines()}
    return found | {"warnings": [str(each.message) for each in warned]}


def edited(sample, **changes):
    """Write a copy of a stored sample with some keys changed, and return its name."""
    data = json.loads(Path("samples", sample).read_text("utf-8"))
    Path("edited.json").write_text(json.dumps(data | changes))
    return "edited.json"


def vocabulary(inputs):
    """Return the names that a Python case may use: fairknap's, and a module for each sample."""
    import fairknap
    from fairknap.auditing.tradeoff import tradeoff

    names = {name: getattr(fairknap, name) for name in fairknap.__all__}
    for folder in ("examples", "tests/samples", "tests/samples/audit"):
        sys.path.append(str(inputs / folder))
        names |= {path.stem: import_module(path.stem) for path in (inputs / folder).glob("*.py")}
    setting = {"lower": 1, "upper": 100, "timeout": PATIENT, "work": 100_000}
    return names | {
        "unusual": import_module("unusual"),
        "tradeoff": tradeoff,
        "edited": edited,
        "math": math,
        "Fraction": Fraction,
        "LIMIT": setting,
        "FINITE": setting | {"max_weight": 0.05},
    }


def written_files():
    """Return the files that the case wrote. A picture is given by its hash."""
    found = {}
    for folder, _, names in os.walk("."):
        for path in (Path(folder, name) for name in names):
            if path.suffix in (".png", ".pdf"):
                found[str(path)] = described(path.read_bytes()) if path.suffix == ".png" else "PDF"
            elif not path.is_symlink():
                found[str(path)] = parsed(path.read_text("utf-8"))
    return found


def record(case, names, root, inputs):
    """Run one case in the current folder, and return all that it did as JSON text."""
    Path("examples").symlink_to(inputs / "examples")
    Path("samples").symlink_to(inputs / "tests/samples")
    Path("unusual.py").symlink_to(HERE / "unusual.py")
    found = {"commands": commands(case)} if case.startswith("fairknap") else call(case, names)
    assert_imported_from(root)
    text = json.dumps(found | {"files": written_files()})
    for place in (Path.cwd(), inputs, root):
        text = text.replace(str(place), "<folder>")
    return text


def in_a_fork(work, *arguments):
    """Return the JSON that `work` gives in a new process and folder, and its CPU seconds."""
    folder, answer = Path("case").absolute(), Path("answer.json").absolute()
    folder.mkdir()
    if not (child := os.fork()):
        try:
            resource.setrlimit(resource.RLIMIT_CPU, (MOST_CPU_SECONDS, MOST_CPU_SECONDS))
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            os.chdir(folder)
            answer.write_text(work(*arguments))
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    _, status, usage = os.wait4(child, 0)
    shutil.rmtree(folder)
    found = {"crashed": status} if status else json.loads(answer.read_text())
    return found, usage.ru_utime + usage.ru_stime


def main():
    root, inputs = map(Path, sys.argv[1:])
    cases = json.load(sys.stdin)
    stop_the_clock()
    names = vocabulary(inputs)
    for slow_to_load in ("fairknap.commands.app", "matplotlib.figure", "scipy.optimize"):
        import_module(slow_to_load)
    assert_imported_from(root)
    gc.freeze()
    for case in cases:
        print(json.dumps(in_a_fork(record, case, names, root, inputs)), flush=True)


if __name__ == "__main__":
    main()
