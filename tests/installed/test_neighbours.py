import json
import math
import shutil
import textwrap
from pathlib import Path

import pytest

from fairknap.experiments.study import _INSTANCES_PER_TASK

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
PACKAGES = "adversaries", "algorithms", "theory"
RANGE = "-L", "1", "-U", "9", "--max-weight", "0.25"
STARTS = pytest.mark.parametrize("start", ["fairknap", "python -m fairknap"])
NEVER = "raise SystemExit(f'{__file__} was run')"


def write(folder, name, source):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(textwrap.dedent(source))


def sample(name, folder):
    shutil.copytree(ROOT / "tests/samples/folders" / name, folder, dirs_exist_ok=True)


def test_the_wheel_holds_every_file(prefix):
    (site,) = prefix.glob("lib/*/site-packages")
    for package in ("fairknap", *PACKAGES):
        for pattern in ("*.py", "*.pyi", "*.v", "*.css", "*.jinja", "py.typed"):
            for file in (ROOT / package).rglob(pattern):
                assert (site / file.relative_to(ROOT)).is_file()


def test_folders_without_init_are_found_and_need_no_help(installed, tmp_path):
    sample("no-init", tmp_path)
    installed("python", "-c", "import theory.my_bound")
    installed(
        "python", "-c", "import fairknap, theory.my_bound; assert type(theory) is type(fairknap)"
    )
    assert "1 passed" in installed("python", "-P", "-m", "pytest", "-q")


@pytest.mark.parametrize("name", ["no-init", "same-module"])
def test_an_audited_file_imports_the_users_own_modules(installed, tmp_path, name):
    sample(name, tmp_path)
    found = json.loads(installed("fairknap", "audit", "wrap.py:price", *RANGE, "--json"))
    assert found["alpha"]["lower"] == pytest.approx(1 / (1 + math.log(9)), abs=1e-3)


@pytest.mark.parametrize(
    ("files", "culprit"),
    [
        (["algorithms/__init__.py", "algorithms/threshold.py"], "algorithms/threshold.py"),
        (["theory/bounds.py"], "theory/bounds.py"),
        (["theory/formal/paper.tex", "theory/proofs/mine.py"], "theory/proofs"),
    ],
)
def test_a_module_with_the_very_name_of_ours_gets_one_message(installed, tmp_path, files, culprit):
    for file in files:
        write(tmp_path, file, "")
    theirs = files[-1].removesuffix(".py").replace("/", ".")
    for program in ("import fairknap", f"import {theirs}; from fairknap import audit"):
        if culprit == "theory/proofs" and theirs in program:
            continue  # Python prefers our package to their bare folder, before we are asked.
        shown = installed("sh", "-c", f"! python -c '{program}' 2>&1")
        assert shown.count("Traceback") == 1
        assert shown.splitlines()[-1].startswith(f"ImportError: rename {tmp_path / culprit}: ")


@STARTS
@pytest.mark.parametrize("place", ["working folder", "PYTHONPATH"])
def test_the_command_and_its_workers_run_none_of_the_users_modules(
    installed, tmp_path, start, place
):
    for package in PACKAGES:
        for name in ("__init__", *(file.stem for file in (ROOT / package).glob("[a-z]*"))):
            write(tmp_path, f"{package}/{name}.py", NEVER)
    variables = {"PYTHONPATH": str(tmp_path)} if place == "PYTHONPATH" else {}
    if not variables:
        for name in ("random", "inspect", "numpy", "joblib", "lazy_loader"):
            write(tmp_path, f"{name}.py", NEVER)
    for number in range(_INSTANCES_PER_TASK + 1):  # Two tasks, so that workers are started.
        write(tmp_path, f"traces/{number}.csv", "value,weight\n0.3,0.3\n0.6,0.4\n1,0.5\n")
    flags = "--traces traces --shuffles 2 --jobs 2 --out out --json"
    assert json.loads(installed(*f"{start} experiment {flags}".split(), **variables))["results"]


@pytest.fixture
def project(tmp_path):
    """Files with the names of our packages, which define the names of our modules."""
    write(tmp_path, "theory.py", "HALF, bounds = 0.5, None")
    write(tmp_path, "adversaries.py", NEVER)
    source = """
        from theory import HALF
        open("ran", "a").write("x")
        def threshold(z, lower, upper):
            return lower if z <= HALF else upper
    """
    write(tmp_path, "algorithms.py", source)
    return tmp_path


@STARTS
def test_the_command_beside_a_users_algorithms_py(installed, project, start):
    out = installed(*start.split(), "audit", "algorithms.py:threshold", *RANGE, "--json")
    assert json.loads(out)["alpha"]["lower"] == 0.5
    assert (project / "ran").read_text() == "x"


@pytest.mark.parametrize("order", [1, -1])
def test_a_users_test_file_beside_their_algorithms_py(installed, project, order):
    imports = "from algorithms import threshold", "from fairknap.testing import assert_fair"
    test = """
assert_fair(threshold, 0.5, lower=1, upper=9, max_weight=0.25)
assert_fair("zcl-randomized", 0, lower=1, upper=9, max_weight=0.25)
import algorithms, theory, fairknap
assert fairknap.bounds(1, 5, alpha=0.5)["ect"].limit.decimal(4) == "2.653"
assert algorithms.threshold is threshold and theory.bounds is None
from adversaries.strategies import instances
"""
    installed("python", "-c", "\n".join(imports[::order]) + test)
    assert (project / "ran").read_text() == "x"


def test_a_users_algorithms_py_may_import_ours(installed, tmp_path):
    source = """
        from fairknap.designer import design
        TABLE = design(1, 9, alpha=0.5, max_weight=0.1).table
        def price(z, lower, upper):
            return TABLE.price(z)
    """
    write(tmp_path, "algorithms.py", source)
    use = "from algorithms import price; assert price(0, 1, 9) == 1 < price(0.5, 1, 9)"
    installed("python", "-c", use)
    installed("python", "-c", f"import fairknap; {use}")
    write(tmp_path, "items.csv", "value,weight\n3,1\n4,2\n")
    flags = "--capacity 3 -L 1 -U 9 --timeout 100 --algorithm algorithms.py:price"
    assert "algorithms.py:price" in installed("fairknap", "run", "items.csv", *flags.split())
