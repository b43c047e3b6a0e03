"""Living beside users' own modules called `algorithms`, `theory` or `adversaries`.

Ours are namespace packages, so Python merges a user's folder with ours, and nearly always nothing
here is switched on. Python needs help in two cases, and in both the name stays the user's:

- Their `theory.py` or `theory/__init__.py` hides our folder. It is lent our path.
- They have an `algorithms/threshold.py` too. Ours is loaded as `algorithms._threshold_`.

Our modules then get an `__import__` that finds our files, whatever the user's define.
"""

import builtins
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

_PACKAGES = ("adversaries", "algorithms", "theory")
_ROOT = Path(__file__).resolve().parent.parent
_not_yet_run: dict[str, ModuleSpec] = {}
_aliases: dict[str, str] = {}


def _is_ours(file: str | None) -> bool:
    folders = Path(file).resolve().parents if file else ()
    return any(_ROOT / package in folders for package in ("fairknap", *_PACKAGES))


def _import_ours(name: str) -> ModuleType:
    head = ".".join(name.split(".")[:2])
    return import_module(_aliases.get(head, head) + name.removeprefix(head))


def _import(
    name: str, outer: Any = None, inner: Any = None, fromlist: Sequence[str] = (), level: int = 0
) -> Any:
    if level or not fromlist or name.partition(".")[0] not in _PACKAGES:
        return builtins.__import__(name, outer, inner, fromlist, level)
    if name in _PACKAGES:
        return SimpleNamespace(**{each: _import_ours(f"{name}.{each}") for each in fromlist})
    return builtins.__import__(_import_ours(name).__name__, fromlist=fromlist)


class _Loader(SourceFileLoader):
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if path is None or name.partition(".")[0] not in ("fairknap", *_PACKAGES):
            return None
        real = next((real for real, alias in _aliases.items() if alias == name), name)
        spec = PathFinder.find_spec(real, path if real == name else path[-1:])
        if not (spec and spec.origin and _is_ours(spec.origin)):
            return None
        return spec_from_file_location(name, spec.origin, loader=_Loader(name, spec.origin))

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": _import}
        if self.name == "algorithms._engine_.kernels":
            # Numba's cache on disk, which other processes share, records the module's name.
            module.__name__ = self.name = "algorithms.engine.kernels"
            sys.modules[self.name] = module
        super().exec_module(module)


class _Borrower(ModuleType):
    """The user's module. If they have not imported it yet, it runs when they first look in it."""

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
        if not (isinstance(value, ModuleType) and _is_ours(getattr(value, "__file__", None))):
            super().__setattr__(name, value)


def _share(package: str) -> bool:
    """Make room in one package, and say whether that was needed. None of the user's code is run."""
    module = sys.modules.get(package)
    if module is None:
        spec = find_spec(package) or ModuleSpec(package, None)
        module = module_from_spec(spec)
        if spec.origin:
            _not_yet_run[package] = spec
    folders = [Path(folder).resolve() for folder in getattr(module, "__path__", ())]
    theirs = [
        str(folder)
        for folder in folders
        if folder.is_dir() and not (folder.parent / "fairknap" / "shadowing.py").is_file()
    ]
    clashes = {
        f"{package}.{file.stem}": f"{package}._{file.stem}_"
        for file in (_ROOT / package).glob("[a-z]*")
        if PathFinder.find_spec(file.stem, theirs)
    }
    if _ROOT / package in folders and not clashes:
        return False
    _aliases.update(clashes)
    module.__path__ = [*theirs, str(_ROOT / package)]
    module.__class__ = _Borrower
    sys.modules[package] = module
    return True


def share_names() -> None:
    if [package for package in _PACKAGES if _share(package)]:
        sys.meta_path.insert(0, _Loader)
