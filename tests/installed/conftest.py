"""A real install of the wheel. An editable one would hide what it does to its neighbours."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    base = tmp_path_factory.mktemp("installed")
    source, prefix = base / "source", base / "venv"
    for package in ("fairknap", "theory", "algorithms", "adversaries"):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / package, source / package, ignore=ignored)
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, source)
    venv.create(prefix, symlinks=True)
    pip = sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"
    offline = "--no-deps", "--no-index"
    subprocess.run([*pip, "wheel", *offline, "--no-build-isolation", source], cwd=base, check=True)
    install = "--python", prefix / "bin/python", "install", *offline
    subprocess.run([*pip, *install, *base.glob("*.whl")], check=True)
    # This lends it our libraries, but does not run the .pth file of the editable install.
    (site,) = prefix.glob("lib/*/site-packages")
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    return prefix


@pytest.fixture
def installed(prefix, tmp_path):
    """Run a program in tmp_path, with the install first on PATH, and return what it printed."""

    def run(*command, **variables):
        environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTHON")}
        environment["PATH"] = f"{prefix / 'bin'}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(
            command,
            cwd=tmp_path,
            env=environment | variables,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run
