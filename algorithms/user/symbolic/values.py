"""The values of a symbolic run that are not numbers, and the real objects that they stand for."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from types import FunctionType, MemberDescriptorType
from typing import Any, NoReturn, TypeGuard

from .terms import CannotRead

_HARMLESS = ("__call__", "__new__", "__init__", "__repr__", "__str__")
"""The special methods that give no operator a new meaning."""


@dataclass(frozen=True, eq=False)
class Opaque:
    """A module, a function or another real object, wrapped so that Python cannot run its code."""

    real: Any

    def __iter__(self) -> NoReturn:
        raise CannotRead("it loops over something that is no list")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Opaque) and other.real is self.real

    def __hash__(self) -> int:
        return id(self.real)


@dataclass(frozen=True, eq=False)
class Symbolic:
    """A value of the symbolic run, while it is stored in a real object."""

    value: Any


class Vector(tuple[Any, ...]):
    """A NumPy array of one dimension, which cannot be changed."""

    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        return Vector(part) if isinstance(index, slice) else part


class NamedValues(tuple[Any, ...]):
    """The copy of a named tuple, whose class is `kind`."""

    kind: Any

    @classmethod
    def of(cls, kind: type, values: Iterable[Any]) -> "NamedValues":
        record = cls(values)
        record.kind = kind
        return record


class FormattedText:
    """The result of an f-string, of which nothing is known."""


def _keeps_operators(kind: type, library: str) -> bool:
    """Return whether every operator of the class is as this module of Python's defines it."""
    return not any(
        isinstance(method, FunctionType) and method.__module__ != library
        for base in kind.__mro__
        for name, method in vars(base).items()
        if name.startswith("__") and name not in _HARMLESS
    )


def is_plain_enum(value: Any) -> TypeGuard[Enum]:
    """Return whether this is a member of an enumeration that gives no operator a new meaning."""
    return issubclass(type(value), Enum) and _keeps_operators(type(value), "enum")


def is_named_tuple(kind: type) -> bool:
    """Return whether this is a class of named tuples that gives no operator a new meaning."""
    named = issubclass(kind, tuple) and hasattr(kind, "_fields")
    return named and _keeps_operators(kind, "collections")


def stored_attributes(instance: Any) -> dict[str, Any]:
    """Return what an instance holds in its dictionary and its slots. None of its code is run."""
    found = {}
    with suppress(AttributeError):
        found.update(object.__getattribute__(instance, "__dict__"))
    for base in type(instance).__mro__:
        for name, slot in vars(base).items() if "__slots__" in vars(base) else ():
            if type(slot) is MemberDescriptorType:
                with suppress(AttributeError):
                    found[name] = slot.__get__(instance)
    return found


def frozen(read: Any) -> Any:
    """Return the value with tuples for lists, so that nothing can be stored in it."""
    if type(read) is dict:
        return {key: frozen(each) for key, each in read.items()}
    if type(read) is NamedValues:
        return NamedValues.of(read.kind, map(frozen, read))
    return tuple(map(frozen, read)) if type(read) in (list, tuple) else read
