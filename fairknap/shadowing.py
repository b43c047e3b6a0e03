"""Living beside a user's own algorithms.py, theory.py or adversaries.py.

We import only submodules of those packages, and for that Python needs nothing from the parent
but its `__path__`. So where a name belongs to the user's module, that module borrows our path.
"""

import os
import sys
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any

_PACKAGES = ("adversaries", "algorithms", "theory")
_ROOT = Path(__file__).resolve().parent.parent
_not_yet_run: dict[str, ModuleSpec] = {}


@cache
def _submodules(package: str) -> frozenset[str]:
    return frozenset(path.stem for path in (_ROOT / package).iterdir())


def _we_are_asking() -> bool:
    frame = sys._getframe(2)
    while frame.f_back and frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    folders = Path(frame.f_code.co_filename).resolve().parents
    return any(_ROOT / package in folders for package in ("fairknap", *_PACKAGES))


class _Shared(ModuleType):
    """The user's module. If they have not imported it yet, it runs when they first look in it."""

    def __getattribute__(self, name: str) -> Any:
        # In our code `from theory import bounds` means our submodule, whatever theirs defines.
        if not name.startswith("__") and name in _submodules(self.__name__) and _we_are_asking():
            return import_module(f"{self.__name__}.{name}")
        return super().__getattribute__(name)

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


def share_names() -> None:
    """Lend our paths to the user's modules. None of their code is run by this."""
    for name in _PACKAGES:
        module, ours = sys.modules.get(name), _ROOT / name
        spec = find_spec(name) if module is None else None
        origin = spec.origin if spec else getattr(module, "__file__", None)
        if origin and Path(origin).resolve().parent == ours:
            continue
        if spec:
            module = sys.modules[name] = module_from_spec(spec)
            _not_yet_run[name] = spec
        if module is not None:
            module.__path__ = [str(ours), *getattr(module, "__path__", ())]
            module.__class__ = _Shared


def leave_working_folder() -> None:
    """Undo what `python -m` does, so that no file in the working folder is run unasked."""
    if not sys.flags.safe_path and Path(sys.path[0]).resolve() == Path(os.getcwd()) != _ROOT:
        del sys.path[0]
        for name in _not_yet_run:
            del sys.modules[name]
        _not_yet_run.clear()
