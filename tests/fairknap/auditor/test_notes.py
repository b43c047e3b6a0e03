"""The examples in the manual run, and print what it says. There, ... stands for any text."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

from fairknap.questions import request

NOTES = Path(__file__).parents[3] / "notes"
PAGES = ("audit.md", "predictions.md", "design.md", "witnesses.md")
SLOWER = 10_000


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (NOTES / page).read_text("utf-8"), re.M | re.S)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for source in blocks("audit.md", "python") + blocks("predictions.md", "python"):
        name, _, code = source.removeprefix("# ").partition("\n")
        (tmp_path / name).write_text(code)
    (tmp_path / "witness.json").write_text(blocks("witnesses.md", "json")[0])
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "example",
    [s for page in PAGES for s in blocks(page, "console")],
    ids=lambda example: "-".join(example.split()[2:4]),
)
@pytest.mark.slow
def test_a_console_example(cli, folder, monkeypatch, example):
    # The same work as a user's audit, with time enough for any machine.
    monkeypatch.setattr(request, "WORK_A_SECOND", request.WORK_A_SECOND / SLOWER)
    for line, shown in re.findall(r"^\$ fairknap (.*)\n((?:[^$].*\n)*)", example, re.M):
        words = shlex.split(line)
        if words[0] == "audit":
            budget = float(words[words.index("--budget") + 1]) if "--budget" in words else 10
            words += ["--budget", budget * SLOWER, "--timeout", SLOWER]
        pattern = ".*".join(map(re.escape, re.split(r"^\.\.\.\n|\.\.\.", shown, flags=re.M)))
        _, out, err = cli(*words)
        assert re.fullmatch(pattern, out, re.S), out + err


@pytest.mark.slow
def test_the_pytest_example(folder, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    example = runpy.run_path("test_mine.py")
    del sys.modules["curve"]
    example["test_my_theorem"]()
    example["test_a_bolder_one_is_false"]()


def test_the_predicted_example(folder, audited):
    result = audited(runpy.run_path("cautious.py")["Cautious"](1, 100, 10))
    assert {"consistency", "robustness"} <= set(result.witnesses)
    assert (result.consistency.upper, result.robustness.upper) == (None, None)
