import gc
import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from fairknap.commands.app import invoke

settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")


def pytest_collection_finish():
    """Spare the garbage collector a walk through every imported library, again and again."""
    gc.freeze()


class Finished(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capfd):
    """Run the command in this process: cli("bounds", "-L", 1, "-U", 5)."""

    def run(*arguments):
        capfd.readouterr()
        status = invoke([str(argument) for argument in arguments])
        return Finished(status, *capfd.readouterr())

    return run


@pytest.fixture(scope="session")
def outside_data():
    """The folder of public traces and benchmark instances, which the project does not ship."""
    folder = os.environ.get("FAIRKNAP_DATA")
    if not folder:
        pytest.skip("FAIRKNAP_DATA does not name a folder of outside data")
    return Path(folder)
