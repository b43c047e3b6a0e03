import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

from fairknap.auditor.auditor import audit


@pytest.fixture(scope="session")
def samples():
    return Path(__file__).parents[2] / "samples"


@pytest.fixture(scope="session")
def theirs(samples):
    return SimpleNamespace(**runpy.run_path(str(samples / "submissions.py")))


@pytest.fixture(scope="session")
def audited():
    """An audit that stops on work alone, so that it is the same on a slow machine."""

    def run(algorithm, lower=1, upper=100, **options):
        defaults = {"max_weight": 0.05, "budget": 10**5, "timeout": 10**4, "work": 600_000}
        return audit(algorithm, lower, upper, **defaults | options)

    return run
