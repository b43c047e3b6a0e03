"""Gives access to the modules whose name is part of the meaning: `printed.ell`, `bounds.ZCL`.

`from theory import bounds` would look in a user's own theory.py first, if they have one. So write
`from theory.qualified import bounds`.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = ["bounds", "printed", "shapes"]

if TYPE_CHECKING:
    from theory import bounds, printed, shapes
else:

    def __getattr__(name: str) -> ModuleType:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return import_module(f"theory.{name}")
