import json
import math
import shutil
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGES = "adversaries", "algorithms", "theory"
RANGE = "-L", "1", "-U", "9", "--max-weight", "0.25"
STARTS = pytest.mark.parametrize("start", ["fairknap", "python -m fairknap"])
NEVER = "raise SystemExit(f'{__file__} was run')"


def write(folder, name, source):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(textwrap.dedent(source))


def sample(name, folder):
    shutil.copytree(ROOT / "tests/samples/folders" / name, folder, dirs_exist_ok=True)


def take_every_name(folder, regular):
    for package in PACKAGES:
        for file in (ROOT / package).glob("[a-z]*"):
            write(folder, f"{package}/{file.stem}.py", "MINE = True")
        if regular:
            write(folder, f"{package}/__init__.py", "")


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


def test_a_module_with_the_very_name_of_ours(installed, tmp_path):
    sample("same-module", tmp_path)
    beside = installed("python", "use.py")
    shutil.move(tmp_path / "algorithms", tmp_path / "mine")
    use = (tmp_path / "use.py").read_text().replace("algorithms.", "mine.")
    assert beside == installed("python", "-c", use) != ""


@pytest.mark.parametrize(("regular", "order"), [(True, 1), (True, -1), (False, 1), (False, -1)])
def test_every_name_may_be_taken(installed, tmp_path, regular, order):
    take_every_name(tmp_path, regular)
    theirs = """
import algorithms.threshold, algorithms.engine
from adversaries import families
from theory.bounds import MINE
assert algorithms.threshold.MINE and algorithms.engine.MINE and families.MINE
"""
    ours = """
import fairknap, pickle
assert all(getattr(fairknap, name) for name in fairknap.__all__)
fairknap.assert_fair("zcl-randomized", 0, lower=1, upper=9, max_weight=0.25)
assert fairknap.bounds(1, 5, alpha=0.5)["ect"].limit.decimal(4) == "2.653"
assert type(pickle.loads(pickle.dumps(fairknap.ZCL(1, 5)))) is fairknap.ZCL
"""
    installed("python", "-c", "".join((theirs, ours)[::order]))


@STARTS
@pytest.mark.parametrize("place", ["working folder", "PYTHONPATH"])
def test_the_command_and_its_workers_run_none_of_the_users_modules(
    installed, tmp_path, start, place
):
    take_every_name(tmp_path, regular=True)
    for file in tmp_path.rglob("*.py"):
        file.write_text(NEVER)
    variables = {"PYTHONPATH": str(tmp_path)} if place == "PYTHONPATH" else {}
    if not variables:
        for name in ("random", "inspect", "numpy", "joblib", "lazy_loader"):
            write(tmp_path, f"{name}.py", NEVER)
    flags = "--instances 2 --items 30 --shuffles 2 --jobs 2 --out out --json"
    assert json.loads(installed(*f"{start} experiment {flags}".split(), **variables))["results"]


def test_compiled_code_is_shared_with_a_user_who_has_an_engine(installed, tmp_path):
    write(tmp_path, "algorithms/engine.py", NEVER)
    flags = "experiment --instances 1 --items 30 --shuffles 2 --jobs 1 --out out --json"
    cache = str(tmp_path / "cache")
    beside = installed("fairknap", *flags.split(), NUMBA_CACHE_DIR=cache, PYTHONPATH=str(tmp_path))
    assert list(Path(cache).rglob("*.nbc"))
    alone = installed("fairknap", *flags.split(), NUMBA_CACHE_DIR=cache)
    assert json.loads(beside)["results"] == json.loads(alone)["results"]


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
import algorithms, theory
assert algorithms.threshold is threshold and theory.bounds is None
from adversaries.strategies import instances
"""
    installed("python", "-c", "\n".join(imports[::order]) + test)
    assert (project / "ran").read_text() == "x"


def test_a_users_algorithms_py_may_import_ours(installed, tmp_path):
    source = """
        from fairknap.designing import design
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
