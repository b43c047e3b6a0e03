"""The manual and the docstrings say what the code does."""

import doctest
import importlib
import re
import shlex
from pathlib import Path

import pytest

import fairknap
from fairknap.ledger.claims import LEDGER
from theory.proofs.trusted import FACTS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "notes").glob("*.md"))]
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for package in ("algorithms", "adversaries", "theory", "fairknap")
    for path in (ROOT / package).rglob("*.py")
    if ">>> " in path.read_text("utf-8")
)


def test_the_python_page_runs():
    result = doctest.testfile(
        str(ROOT / "notes/python.md"), module_relative=False, encoding="utf-8"
    )
    assert result.attempted
    assert not result.failed


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_docstring_examples_run(name):
    result = doctest.testmod(importlib.import_module(name))
    assert result.attempted
    assert not result.failed


def test_every_public_name_loads_and_is_in_the_manual():
    manual = (ROOT / "notes/python.md").read_text("utf-8")
    for name in fairknap.__all__:
        assert getattr(fairknap, name).__name__ == name
        assert re.search(rf"\b{name}\b", manual), name
    assert not hasattr(fairknap, "unheard_of")


def test_the_claims_page_has_the_ledgers_verdicts():
    rows = re.findall(
        r"^\| `(\S+)` \| (\w+) \|", (ROOT / "notes/claims.md").read_text("utf-8"), re.M
    )
    assert dict(rows) == {claim.id: claim.expected for claim in LEDGER.values()}
    assert len(FACTS) == 12, "the README and notes/proofs.md give their number"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}


def test_the_readmes_audit_finds_a_witness_that_replay_confirms(cli, tmp_path, monkeypatch):
    section = (ROOT / "README.md").read_text("utf-8").split("## Audit your own")[1]
    code, commands = re.findall(r"```\w+\n(.*?)```", section, re.S)
    (tmp_path / "mine.py").write_text(code)
    monkeypatch.chdir(tmp_path)
    audit, replay = (cli(*shlex.split(line)[1:]) for line in commands.splitlines())
    assert (audit.status, replay.status) == (1, 0)
    assert "above the claimed 20" in replay.out
