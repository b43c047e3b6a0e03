"""Results print from Python as they do from the command."""

import subprocess
import sys

import pytest

import fairknap
from algorithms.errors import naming_flags


@pytest.fixture
def items(tmp_path):
    path = tmp_path / "items.csv"
    path.write_text("value,weight\n6,7\n5,2\n9,4\n")
    return path


def test_a_run(items, cli):
    with naming_flags():
        as_the_command = f"{fairknap.run(items, capacity=9)!r}\n"
    assert cli("run", items, "--capacity", 9).out == as_the_command
    text = str(fairknap.run(items, capacity=9))
    assert "L = 6/7 (≈0.8571429)" in text
    assert "seed=0" in text
    assert "--" not in text


def test_what_was_read(items):
    lines = repr(fairknap.read(items, capacity=9)).splitlines()
    assert (lines[0], lines[-1]) == (f"{items}: 3 items", "  Capacity 9, as given.")


def test_an_optimum():
    best = fairknap.optimum(fairknap.Instance([fairknap.Batch(1, "1/3", 2)]))
    assert repr(best) == "Optimum: 2/3 (≈0.6666666667), exact, with 2 of the items."


def test_a_design(cli):
    printed = cli("design", "-L", 1, "-U", 5, "--alpha", 0.5, "--max-weight", 0.1).out
    assert printed == f"{fairknap.design(1, 5, alpha=0.5, max_weight=0.1)!r} --out FILE saves it.\n"


def test_an_experiment_shows_its_figures_and_keeps_a_folders_name_as_text(tmp_path):
    (folder := tmp_path / "a&b").mkdir()
    (folder / "1.csv").write_text("value,weight\n0.1,0.05\n0.5,0.05\n2,0.05\n")
    found = fairknap.experiment(traces=folder, shuffles=2, jobs=1)
    assert "Mean OPT/ALG" in repr(found)
    page = found._repr_html_()
    assert page.count("<svg") == 2
    assert "a&amp;b" in page
    assert "a&b" not in page


def test_bounds_calls_its_finite_weight_figure_an_upper_bound(cli):
    printed = cli("bounds", "-L", 1, "-U", 100, "--max-weight", 0.05).out
    assert "only an upper bound" in printed
    assert "fairknap audit" in printed


def test_a_small_run_loads_no_compiler(items):
    script = (
        "import sys, fairknap; fairknap.run(sys.argv[1], capacity=9);"
        "print({'numba', 'scipy'} & sys.modules.keys())"
    )
    done = subprocess.run([sys.executable, "-c", script, items], capture_output=True, check=True)
    assert done.stdout.strip() == b"set()"
