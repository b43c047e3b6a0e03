"""The manual and the docstrings say what the code does."""

import doctest
import importlib
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import fairknap
from fairknap.ledger.claims import LEDGER
from theory.kernel.trusted import FACTS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "notes").glob("*.md"))]
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for package in ("algorithms", "adversaries", "theory", "fairknap")
    for path in (ROOT / package).rglob("*.py")
    if ">>> " in path.read_text("utf-8")
)


def slow_if(pattern, examples):
    """Return the examples as test parameters, with those that match the pattern marked slow."""
    return [
        pytest.param(each, marks=[pytest.mark.slow] if re.search(pattern, each) else [])
        for each in examples
    ]


def test_the_python_page_runs():
    result = doctest.testfile(
        str(ROOT / "notes/python.md"), module_relative=False, encoding="utf-8"
    )
    assert result.attempted
    assert not result.failed


@pytest.mark.parametrize("name", slow_if(r"\.(ledger|experiments)\.", WITH_EXAMPLES))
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


def blocks(language, page="README.md"):
    text = (ROOT / page).read_text("utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    shutil.copytree(ROOT / "tests/samples", tmp_path / "tests/samples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("code", blocks("python"), ids=lambda code: code.split("(")[0])
def test_the_readmes_code_is_shipped(code):
    assert any(code in path.read_text("utf-8") for path in (ROOT / "examples").glob("*.py"))


# The three commands that take minutes have tests of their own.
@pytest.mark.parametrize(
    "line",
    slow_if(
        "^verify|^design",
        re.findall(
            r"^fairknap (?!report|experiment|.*--formal)([^#\n]*)", "".join(blocks("sh")), re.M
        ),
    ),
    ids=str.strip,
)
def test_a_readme_command_runs_as_written(cli, clone, line):
    status, out, err = cli(*shlex.split(line))
    assert (status, bool(out)) == (0, True), err


@pytest.mark.parametrize(
    "example",
    slow_if("Learner|prove", blocks("console") + blocks("console", "notes/prove.md")),
    ids=lambda example: "-".join(example.split()[2:4]),
)
def test_a_console_example_shows_real_output(cli, clone, example):
    for line, shown in re.findall(r"^\$ fairknap (.*)\n((?:[^$].*\n)*)", example, re.M):
        pattern = ".*".join(map(re.escape, re.split(r"^\.\.\.\n|\.\.\.", shown, flags=re.M)))
        _, out, err = cli(*shlex.split(line))
        assert re.fullmatch(pattern, out, re.S), out + err


@pytest.mark.slow
def test_the_pytest_example_of_prove_passes(tmp_path):
    (code,) = blocks("python", "notes/prove.md")
    (file := tmp_path / "test_mine.py").write_text(code)
    example = runpy.run_path(str(file))
    example["test_my_theorem"]()
    example["test_it_for_other_windows"]()
