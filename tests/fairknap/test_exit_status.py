"""No crash looks like a verdict, and a stopped command leaves nothing running."""

import errno
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from algorithms.errors import Unfinished
from fairknap.ledger import verifier
from fairknap.ledger.claim import Check, Finding

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and /proc")

PATIENCE = 120
COMMAND = [sys.executable, "-m", "fairknap"]
BOUNDS = ["bounds", "-L", "1", "-U", "5"]
# Each check notes its process and waits, in a forked worker or in a fresh one.
WAITING_CHECKS = """
import os, time
from fairknap import parallel
from fairknap.commands.app import main
from fairknap.ledger import verifier

def wait(*_):
    open(f"{{os.getpid()}}.pid", "w").close()
    time.sleep(600)

verifier._find, parallel.can_fork = wait, lambda: {fork}
main()
"""
WAITING_COQ = '#!/bin/sh\n: > "$NOTES/$$.pid"\nexec sleep 600\n'
COQ_ONLY = """
from fairknap.commands.app import main
from fairknap.ledger import verifier
verifier.require_coq, verifier._judged = lambda: None, lambda *_: []
main()
"""
WAITING_CURVE = """
import os, time
def price(z, lower, upper):
    open(f"{os.getpid()}.pid", "w").close()
    time.sleep(600)
"""


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


def running(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    return False


def unfinished(status, err, cause):
    assert status == 3, err
    (line,) = err.splitlines()
    assert line.startswith("fairknap: could not finish: ")
    assert cause in line


def fake_coq(folder, text):
    (folder / "coqc").write_text(text)
    (folder / "coqc").chmod(0o755)
    return f"{folder}{os.pathsep}{os.environ['PATH']}"


def slow(case):
    return pytest.param(case, marks=pytest.mark.slow)


@pytest.fixture(params=[slow("forked"), slow("fresh"), slow("coqc"), "user"])
def busy(request, tmp_path):
    """A command that is waiting for processes of one kind, and a function that lists them."""
    (tmp_path / "mine.py").write_text(WAITING_CURVE)
    (tmp_path / "tmp").mkdir()
    python, verify = [sys.executable, "-c"], ["verify", "prop-4.2", "--jobs", "2"]
    limits = ["--max-weight", "1/4", "--timeout", "600"]
    command = {
        "forked": [*python, WAITING_CHECKS.format(fork=True), *verify],
        "fresh": [*python, WAITING_CHECKS.format(fork=False), *verify],
        "coqc": [*python, COQ_ONLY, *verify, "--formal"],
        "user": [*COMMAND, "audit", "mine.py:price", *BOUNDS[1:], *limits],
    }[request.param]
    path = fake_coq(tmp_path, WAITING_COQ)
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        env=os.environ | {"PATH": path, "NOTES": str(tmp_path), "TMPDIR": str(tmp_path / "tmp")},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:

        def children():
            return [int(note.stem) for note in tmp_path.glob("*.pid")]

        try:
            least = 2 if request.param in ("forked", "fresh") else 1
            until(lambda: len(children()) >= least or process.poll() is not None)
            yield process, children
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.parametrize(
    ("send", "number"), [("kill", "SIGTERM"), ("killpg", "SIGINT")], ids=["SIGTERM", "Ctrl-C"]
)
def test_a_signal_ends_everything_quietly(busy, send, number, tmp_path):
    process, children = busy
    getattr(os, send)(process.pid, signal.Signals[number])
    assert process.communicate(timeout=PATIENCE) == ("", "")
    assert process.returncode == 128 + signal.Signals[number]
    until(lambda: not any(map(running, children())))
    assert not list(tmp_path.glob("tmp/fairknap*"))


def test_a_killed_child_gives_no_verdict(busy):
    process, children = busy
    os.kill(children()[0], signal.SIGKILL)
    out, err = process.communicate(timeout=PATIENCE)
    unfinished(process.returncode, err, "killed")
    assert not out
    until(lambda: not any(map(running, children())))


@pytest.mark.parametrize(
    "arguments",
    [["--help"], slow(BOUNDS), slow([*BOUNDS, "--json"])],
    ids=" ".join,
)
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_output_that_cannot_be_written(arguments, unbuffered):
    def run(out):
        env = os.environ | {"PYTHONUNBUFFERED": unbuffered}
        return subprocess.run(
            [*COMMAND, *arguments], stdout=out, stderr=subprocess.PIPE, text=True, env=env
        )

    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as closed, open("/dev/full", "w") as full:
        piped, filled = run(closed), run(full)
    assert (piped.returncode, piped.stderr) == (141, "")
    unfinished(filled.returncode, filled.stderr, "No space left")


def test_a_full_disk_is_no_bad_input_and_leaves_no_file(cli, tmp_path, monkeypatch):
    def full(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(verifier, "_finding", lambda *_: Finding(True, "why"))
    monkeypatch.setattr(Path, "write_bytes", full)
    run = cli("verify", "prop-4.8", "--jobs", 1, "--out", tmp_path)
    unfinished(run.status, run.err, "No space left")
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (MemoryError(), "not enough memory"),
        (OSError(errno.ENOSPC, "No space left on device"), "No space left"),
        (ExceptionGroup("flaky", [MemoryError()]), "not enough memory"),
        (KeyError("oops"), "a bug raised KeyError"),
    ],
)
def test_a_check_that_dies_changes_no_verdict(cli, monkeypatch, error, cause):
    def die(_):
        raise error

    for check in verifier.LEDGER["thm-3.3"].checks:
        monkeypatch.setitem(verifier.CHECKS, check.name, Check(check.name, check.kind, die))
    run = cli("verify", "thm-3.3", "--jobs", 1)
    unfinished(run.status, run.err, cause)
    assert not run.out
    if "bug" not in cause:
        with pytest.raises(Unfinished, match=cause):
            verifier.verify("thm-3.3", jobs=1)


def test_a_bug_gives_one_line_or_its_traceback(cli, monkeypatch):
    monkeypatch.setattr(verifier, "verify", lambda *_, **__: 1 / 0)
    run = cli("verify")
    unfinished(run.status, run.err, "ZeroDivisionError")
    monkeypatch.setenv("FAIRKNAP_TRACEBACK", "1")
    run = cli("verify")
    assert run.status == 3
    assert "Traceback" in run.err


@pytest.mark.parametrize("words", ["Out of memory", "No space left on device"])
def test_coq_without_room_is_neither_missing_nor_failing(cli, tmp_path, monkeypatch, words):
    monkeypatch.setenv("PATH", fake_coq(tmp_path, f"#!/bin/sh\necho Error: {words} >&2; exit 1"))
    run = cli("verify", "thm-3.3", "--formal")
    unfinished(run.status, run.err, words)
