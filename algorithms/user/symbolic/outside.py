"""Values that were made before the curve is called, read as exactly as their source allows."""

import ast
import importlib.util
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from .library import Vector, items
from .sources import Source, bound
from .terms import Term, Unreadable, approximate, build, term

_SAME = 1e-13
"""A constant's source is believed if it gives the float that is there, to this share."""
_TYPED = 12
"""A float with at most this many digits is taken to have been typed."""


def _explains(read: Any, value: Any) -> bool:
    if isinstance(value, float):
        known = isinstance(read, Term) and math.isfinite(value)
        return known and math.isclose(approximate(read.tree), value, rel_tol=_SAME)
    if type(value) is dict:
        same = type(read) is dict and list(read) == list(value)
        return same and _explains(list(read.values()), list(value.values()))
    if type(value) in (list, tuple, np.ndarray):
        same = isinstance(read, list | tuple) and len(read) == len(value)
        return same and all(map(_explains, read, value))
    return type(read) is type(value) and (read is value or read == value)


class Record(tuple[Any, ...]):
    """A named tuple."""

    fields: tuple[str, ...]


class Outside:
    """`calculate` runs a statement or an expression of a source, with no branch left open."""

    def __init__(self, calculate: Callable[[Source, ast.AST], Any]) -> None:
        self.notes: dict[str, None] = {}
        self._calculate = calculate
        self._sources: dict[tuple[str, int], Source] = {}
        self._globals: dict[tuple[int, str], Any] = {}
        self._floats: dict[float, tuple[Term, str] | None] = {}

    def source(self, file: str, namespace: dict[str, Any]) -> Source:
        if (key := (file, id(namespace))) not in self._sources:
            self._sources[key] = Source(file, namespace)
        return self._sources[key]

    def member(self, module: Any, name: str) -> Any:
        value = getattr(module, name)
        if callable(value) or name not in vars(module) or module in (math, np):
            return self.value(value, name)
        return self.named(self.source(getattr(module, "__file__", ""), vars(module)), name)

    def named(self, source: Source, name: str) -> Any:
        """A global of the source's module."""
        value, key = source.namespace[name], (id(source.namespace), name)
        if not isinstance(value, float | list | tuple | dict | np.ndarray):
            return self.value(value, name)
        if key not in self._globals:
            self._globals[key] = None  # A definition that goes round in a circle explains nothing.
            try:
                self._globals[key] = self.explained(value, name, lambda: self._first(source, name))
            except BaseException:
                del self._globals[key]
                raise
        return self._globals[key]

    def _first(self, source: Source, name: str) -> Any:
        origin = source.origin(name)
        if isinstance(origin, ast.ImportFrom):
            relative = "." * origin.level + (origin.module or "")
            home = importlib.util.resolve_name(relative, source.namespace.get("__package__"))
            alias = next(each for each in origin.names if bound(each) == name)
            return self.member(sys.modules[home], alias.name)
        return origin and self._calculate(source, origin)[name]

    def default(self, value: Any, name: str, source: Source, node: ast.expr | None) -> Any:
        return self.explained(value, name, lambda: node and self._calculate(source, node))

    def explained(self, value: Any, name: str, read: Callable[[], Any]) -> Any:
        """What `read` gives, if that is the value; otherwise the value as it stands."""
        notes = dict(self.notes)
        with suppress(Exception):
            if _explains(found := read(), value):
                return Vector(found) if isinstance(value, np.ndarray) else frozen(found)
        self.notes = notes
        return self.value(value, name)

    def value(self, value: Any, name: str) -> Any:
        """Lists become tuples, so that nothing can be stored in them between calls."""
        if isinstance(value, np.ndarray) and value.ndim:
            return Vector(self.value(each, name) for each in items(list(value)))
        if isinstance(value, np.ndarray | np.generic):
            value = value.item()
        if isinstance(value, float):
            return self._float(value, name)
        if isinstance(value, Fraction | Decimal):
            return term(Fraction(value))
        if type(value) in (list, tuple):
            return tuple(self.value(each, name) for each in items(value))
        if isinstance(value, tuple) and hasattr(value, "_fields"):
            record = Record(self.value(each, name) for each in value)
            record.fields = value._fields
            return record
        if type(value) is dict:
            return {self._key(key, name): self.value(value[key], name) for key in items(value)}
        if isinstance(value, Iterator | list | dict):
            raise Unreadable(f"{name} keeps state between calls")
        return value

    def _key(self, key: Any, name: str) -> Any:
        """A whole number stays one, so that it is found under an equal integer."""
        read = self.value(key, name)
        whole = isinstance(read, Term) and read.exact is not None and read.exact.denominator == 1
        return int(read.exact) if whole else read

    def _float(self, value: float, name: str) -> Any:
        if math.isnan(value):
            raise Unreadable(f"{name} is not a number")
        if math.isinf(value):
            return value
        for constant in ("e", "pi"):
            if value is getattr(math, constant) or value is getattr(np, constant):
                return build(constant)
        read, how = term(Fraction(repr(value))), "that decimal"
        if float(f"{value:.{_TYPED}g}") != value:
            read, how = self._calculated(value) or (read, how)
        if not value.is_integer():
            self.notes[f"{name} holds the float {value!r}, which is read as {how}"] = None
        return read

    def _calculated(self, value: float) -> tuple[Term, str] | None:
        """A calculation in the sources seen so far that gives this very float."""
        if value not in self._floats:
            self._floats[value] = None
            for source in list(self._sources.values()):
                for node in source.calculations():
                    notes = dict(self.notes)
                    with suppress(Exception):
                        read = self._calculate(source, node)
                        if approximate(read.tree) == value and notes == self.notes:
                            file, line, _ = source.place(node.lineno)
                            self._floats[value] = read, f"{ast.unparse(node)} ({file}:{line})"
                            return self._floats[value]
                    self.notes = notes
        return self._floats[value]


def frozen(read: Any) -> Any:
    """With tuples for lists, so that nothing can be stored in them between calls."""
    if type(read) is dict:
        return {key: frozen(each) for key, each in read.items()}
    return tuple(map(frozen, read)) if type(read) in (list, tuple) else read
