"""Coq for the tests. They skip without it, unless FAIRKNAP_REQUIRE_COQ is set."""

import json
import os
import shutil

import pytest

from theory.formal.coqc import Build, copy_sources, missing


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark as slow every test that runs Coq."""
    for item in items:
        if "coq" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def coq():
    if absent := missing():
        if os.environ.get("FAIRKNAP_REQUIRE_COQ"):
            pytest.fail(f"{absent} is not installed, and FAIRKNAP_REQUIRE_COQ is set")
        pytest.skip(f"{absent} is not installed")


@pytest.fixture(scope="session")
def built(coq, tmp_path_factory):
    """The whole development, compiled once in a run. Workers of xdist take copies of it."""
    import fcntl

    base = tmp_path_factory.getbasetemp()
    run = base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base
    shared, errors = run / "development", run / "errors.json"
    with (run / "development.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not errors.exists():
            copy_sources(shared)
            build = Build(shared)
            build.make(build.modules)
            errors.write_text(json.dumps(build.errors))
    build = Build(shutil.copytree(shared, base / "built"))
    build.errors = json.loads(errors.read_text())
    return build


@pytest.fixture
def edited(tmp_path):
    """A copy of a build with one module's text changed. Only what rests on it is compiled again."""

    def edit(original, name, change):
        folder = shutil.copytree(original.folder, tmp_path / "edited")
        path = folder / original.modules[name].file
        path.write_text(change(path.read_text("utf-8")), "utf-8")
        build = Build(folder)
        for each, error in original.errors.items():
            if name in build.closure([each]):
                (folder / build.modules[each].file).with_suffix(".vo").unlink(missing_ok=True)
            else:
                build.errors[each] = error
        return build

    return edit
