"""Letting users keep their own modules called `algorithms`, `theory` or `adversaries`.

Ours are namespace packages, so Python merges a user's folder with ours. Their `theory.py` or
`theory/__init__.py` would hide ours, so our folder is added to its `__path__`. That is enough,
since we write `from theory.bounds import ...` and never `from theory import bounds`.
"""

import sys
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any

_PACKAGES = ("adversaries", "algorithms", "theory")
_ROOT = Path(__file__).resolve().parent.parent
_not_yet_run: dict[str, ModuleSpec] = {}


class _SharedModule(ModuleType):
    """A user's module through which our submodules are found too.

    If they have not imported it yet, its code runs when they first read a name from it.
    """

    def __getattr__(self, name: str) -> Any:
        probe = name.startswith("__") and name != "__all__"
        spec = None if probe else _not_yet_run.pop(self.__name__, None)
        if spec is None or spec.loader is None:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        try:
            spec.loader.exec_module(self)
        except BaseException:
            _not_yet_run[self.__name__] = spec
            raise
        return getattr(self, name)

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing our algorithms.threshold must not replace their function `threshold`.
        file = getattr(value, "__file__", None) if isinstance(value, ModuleType) else None
        if not (file and Path(file).resolve().is_relative_to(_ROOT / self.__name__)):
            super().__setattr__(name, value)


def _refuse_clashes(theirs: Path, ours: Path) -> None:
    """Raise ImportError if the user's package has a module with the name of one of ours."""
    taken = {path.name.removesuffix(".py") for path in ours.glob("[a-z]*")}
    for path in sorted(theirs.glob("*")):
        if path.stem in taken and (path.suffix == ".py" or any(path.glob("*.py"))):
            raise ImportError(f"rename {path}: fairknap has its own {ours.name}.{path.stem}")


def share_package_names() -> None:
    """Add our folders to the user's modules that would hide them, without running their code."""
    for name in _PACKAGES:
        module, ours = sys.modules.get(name), _ROOT / name
        spec = None if module else find_spec(name)
        module = module or module_from_spec(spec or ModuleSpec(name, None))
        folders = [Path(folder).resolve() for folder in getattr(module, "__path__", ())]
        # A second copy of fairknap, such as a clone beside an install, is not the user's.
        theirs = [each for each in folders if not (each.parent / "fairknap/__init__.pyi").is_file()]
        for folder in theirs:
            _refuse_clashes(folder, ours)
        if ours not in folders:
            module.__path__ = [*map(str, theirs), str(ours)]
            module.__class__ = _SharedModule
            sys.modules[name] = module
            if spec and spec.origin:
                _not_yet_run[name] = spec


def reserve_package_names() -> None:
    """Make the three names mean our packages alone.

    The command can do so because it runs users' code only in a separate process.
    """
    for name in _PACKAGES:
        spec = ModuleSpec(name, None, is_package=True)
        spec.submodule_search_locations = [str(_ROOT / name)]
        sys.modules[name] = module_from_spec(spec)
