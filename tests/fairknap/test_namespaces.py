"""Users keep their own modules with our packages' names. tests/installed has more cases."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGES = "adversaries", "algorithms", "theory"


def test_a_users_algorithms_py_and_our_package_are_both_found(tmp_path):
    (tmp_path / "algorithms.py").write_text("rationals = 'theirs'")
    code = (
        "import fairknap, algorithms; from algorithms.rationals import rational;"
        "assert (algorithms.rationals, rational('1/2')) == ('theirs', 0.5)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


def test_our_source_takes_no_submodule_as_an_attribute():
    """It would be looked up in the user's module. Only mypy reads the one exception."""
    names = "|".join(PACKAGES)
    form = re.compile(rf"^ *(from ({names}) import|import ({names})\b)", re.MULTILINE)
    files = (file for package in ("fairknap", *PACKAGES) for file in (ROOT / package).rglob("*.py"))
    found = [file for file in files if form.search(file.read_text(encoding="utf-8"))]
    assert found == [ROOT / "theory/qualified.py"]
