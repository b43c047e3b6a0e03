"""A copy of the project at some revision, with a Python that imports that copy and no other.

An editable install would leak the working tree into an older revision: `theory`, `algorithms` and
`adversaries` are namespace packages, so Python merges every copy that it can find. A checkout
therefore gets a virtual environment of its own, which borrows our libraries but not our install.
The processes that fairknap starts use that environment too.
"""

import io
import os
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import venv
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

WORKING_TREE = Path(__file__).resolve().parents[2]
PACKAGES = ("fairknap", "theory", "algorithms", "adversaries")
_FIXED = {"PYTHONHASHSEED": "0", "PYTHONUTF8": "1", "COLUMNS": "80", "OPENBLAS_NUM_THREADS": "1"}


def git(*arguments):
    """Return what git prints, or exit with its complaint."""
    done = subprocess.run(["git", *arguments], cwd=WORKING_TREE, capture_output=True)
    if done.returncode:
        sys.exit(done.stderr.decode().strip())
    return done.stdout


def export(revision, folder):
    """Return a folder that is named for the revision's commit and holds its files."""
    commit = git("rev-parse", "--verify", f"{revision}^{{commit}}").decode().strip()
    root = folder.resolve() / commit
    if not root.exists():
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as partial:
            with tarfile.open(fileobj=io.BytesIO(git("archive", commit))) as archive:
                archive.extraction_filter = getattr(tarfile, "data_filter", None)
                archive.extractall(Path(partial, commit))
            with suppress(OSError):  # Another run may have filled the same cache meanwhile.
                Path(partial, commit).rename(root)
    return root


@dataclass(frozen=True)
class Checkout:
    """The project's files in `root`, and a `python` that imports them."""

    root: Path
    python: Path

    @classmethod
    def install(cls, root, environment):
        """Make a virtual environment that sees `root` and the libraries of this one."""
        venv.create(environment, symlinks=True)
        # A folder that a .pth file names is searched, but its own .pth files are not run.
        folders = [root, *{sysconfig.get_path("purelib"), sysconfig.get_path("platlib")}]
        packages = Path(sysconfig.get_path("purelib", "venv", {"base": environment}))
        (packages / "checkout.pth").write_text("".join(f"{each}\n" for each in folders))
        return cls(root, environment / "bin" / "python")

    def start(self, *arguments, **options):
        """Start this checkout's Python, with the settings that affect its output fixed."""
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("PYTHON")}
        command = [self.python, *map(str, arguments)]
        return subprocess.Popen(command, env=inherited | _FIXED, text=True, **options)


def assert_imported_from(root):
    """Fail if any loaded module of the project comes from another copy, or could."""
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in PACKAGES:
            for place in getattr(module, "__path__", None) or [module.__file__]:
                assert Path(place).resolve().is_relative_to(root), f"{name} is from {place}"
