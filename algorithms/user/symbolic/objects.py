"""Objects in a symbolic run: building them, reading their attributes, and storing into them.

A run may change only what it has made itself, and only until a cache keeps that for later calls.
An instance is a real one of the user's class, with each attribute inside a `Symbolic`. None of its
methods is ever run: where Python would call one, the rewritten copy is called.
"""

import dataclasses
import functools
import inspect
from abc import ABC, ABCMeta, abstractmethod
from collections import namedtuple
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum, EnumType
from types import (
    CellType,
    FunctionType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any, NamedTuple

from .environment import Environment
from .library import Library
from .operations import items
from .rewriter import KEEPS_STATE, STORES
from .terms import CannotRead, CodePath, Term
from .values import (
    NamedValues,
    Opaque,
    Symbolic,
    frozen,
    is_named_tuple,
    is_plain_enum,
    stored_attributes,
)

CACHED = type(functools.cache(len))
_FIELDS = (MemberDescriptorType, type(vars(namedtuple("Pair", "first second"))["first"]))
"""The descriptors that only fetch a stored value: those of slots and of named tuples."""
_ABSENT = object()


class Target(NamedTuple):
    """The left side of an assignment, which hands the name or the index and the value on."""

    store: Callable[[Any, Any], None]

    def __setitem__(self, key: Any, value: Any) -> None:
        self.store(key, value)


class _Parent(NamedTuple):
    """The result of `super()`: the classes in which to look, and the instance or the class."""

    bases: tuple[type, ...]
    owner: Any


def unknown(verb: str, name: str) -> CannotRead:
    """Return the error for a function that is called, or an attribute that is used, in vain."""
    return CannotRead(f"it {verb} {name}, for which there is no formula")


def is_generated(function: Any) -> bool:
    """Return whether this is a method that `dataclass` wrote."""
    return type(function) is FunctionType and "__create_fn__" in function.__code__.co_qualname


def _inherited(bases: tuple[type, ...], name: str) -> Any:
    """Return what the first of these classes to define the name has under it."""
    return next((vars(base)[name] for base in bases if name in vars(base)), _ABSENT)


def _class_of(owner: Any) -> Any:
    """Return the class of an instance, or a class itself."""
    if isinstance(owner, NamedValues):
        return owner.kind
    return owner.real if isinstance(owner.real, type) else type(owner.real)


def _is_whole_key(instance: Any) -> bool:
    """Return whether a cache that takes two such instances for one is right to do so."""
    kind = type(instance)
    equal = _inherited(kind.__mro__, "__eq__")
    if not is_generated(equal):
        return not isinstance(equal, FunctionType)
    writer = next(base for base in kind.__mro__ if "__eq__" in vars(base))
    compared = {field.name for field in dataclasses.fields(writer) if field.compare}
    others = stored_attributes(instance).keys() - compared
    return all(type(_inherited(kind.__mro__, n)) is functools.cached_property for n in others)


class Objects(Library, ABC):
    """The operations on one path that concern objects."""

    def __init__(self, path: CodePath, environment: Environment) -> None:
        super().__init__(path)
        self._environment = environment
        self._made: dict[int, Any] = {}  # The instances and dictionaries. Every list is the run's.
        self._kept: dict[int, Any] = {}  # What a cache holds. For a cell, with its first contents.
        self._locked: set[int] | None = None

    @abstractmethod
    def call(self, function: Any, /, *given: Any, **named: Any) -> Any:
        """Return the result of a call."""

    # What may change

    def made(self, thing: Any) -> Any:
        """Return an instance or a dictionary, and remember that this run has made it."""
        self._made[id(thing)] = thing
        return thing

    def _changeable(self, thing: Any) -> Any:
        """Return the thing, or stop if a change to it could outlast the call."""
        own = type(thing) is list or id(thing) in self._made
        locked = self._locked is not None and (type(thing) is list or id(thing) in self._locked)
        if not own or locked or id(thing) in self._kept:
            raise CannotRead(STORES)
        return thing

    @contextmanager
    def unchanging(self) -> Iterator[None]:
        """Refuse changes to what was made so far, in code that really runs many times over."""
        before, self._locked = self._locked, set(self._made)
        yield
        self._locked = before

    def call_cached(self, function: Any, /, *given: Any, **named: Any) -> Any:
        """Call a function as if it had no cache, which is right if all it touches is constant."""
        self._keep((function, given, named), set(), is_key=True)
        result = self.call(function, *given, **named)
        self._keep(result, set(), is_key=False)
        return result

    def _keep(self, value: Any, seen: set[int], is_key: bool) -> None:
        """Forbid any later change to what the value holds, or stop if that cannot be done."""
        if isinstance(value, Opaque) and is_key and not _is_whole_key(value.real):
            raise CannotRead("a cache may take this object for another, and so keep state")
        if isinstance(value, Opaque):
            value = value.real.__self__ if isinstance(value.real, MethodType) else value.real
            if id(value) not in self._made and type(value) is not Symbolic:
                return
        if isinstance(value, Term | int | float | str | range | None) or id(value) in seen:
            return
        seen.add(id(value))
        parts = self._parts(value)
        _, first = self._kept.setdefault(id(value), (value, parts))
        if isinstance(value, CellType) and first[0] is not parts[0]:
            raise CannotRead(KEEPS_STATE)
        for each in first:
            self._keep(each, seen, is_key)

    def _parts(self, value: Any) -> list[Any]:
        """Return what a value of the run holds."""
        if isinstance(value, tuple | list | dict):
            return list(value.values() if isinstance(value, dict) else value)
        if isinstance(value, functools.partial):
            return [value.args, value.keywords]
        if isinstance(value, FunctionType) and "<source>" in value.__globals__:
            return [value.__closure__, value.__defaults__, value.__kwdefaults__]
        if isinstance(value, CellType | Symbolic):
            return [value.cell_contents if isinstance(value, CellType) else value.value]
        if id(value) in self._made:
            return list(stored_attributes(value).values())
        raise CannotRead(KEEPS_STATE)

    # Building

    def build(self, kind: type, /, *given: Any, **named: Any) -> Any:
        """Return a new instance of a class."""
        new = inspect.getattr_static(kind, "__new__")
        if is_named_tuple(kind) and new.__func__.__module__.startswith("namedtuple_"):
            arguments = self._arguments(kind.__new__, (kind, *given), named)
            return NamedValues.of(kind, list(arguments.values())[1:])
        if new is not object.__new__ or hasattr(kind, "__del__"):
            raise unknown("calls", kind.__name__)
        instance = Opaque(self.made(object.__new__(kind)))
        self.call(self.attribute(instance, "__init__"), *given, **named)
        return instance

    def namespace(self, **named: Any) -> Opaque:
        """Return a new `SimpleNamespace`."""
        return Opaque(self.made(SimpleNamespace(**{k: Symbolic(v) for k, v in named.items()})))

    def _arguments(self, function: Any, given: Any, named: dict[str, Any]) -> dict[str, Any]:
        """Return the argument or the default for each parameter of a function, in their order."""
        signature, read = inspect.signature(function), self._environment.value
        bound = signature.bind(*given, **named).arguments
        return {
            name: bound[name] if name in bound else read(each.default, name)
            for name, each in signature.parameters.items()
        }

    def set_up_dataclass(self, init: Any, owner: Opaque, /, *given: Any, **named: Any) -> None:
        """Do what the `__init__` does that `dataclass` wrote for a class of the owner."""
        bases = type(owner.real).__mro__
        kind: Any = next(base for base in bases if vars(base).get("__init__") is init)
        passed = inspect.signature(init).bind(owner, *given, **named).arguments
        arguments = self._arguments(init, (owner, *given), named)
        store = self._store if kind.__dataclass_params__.frozen else self._assign
        fields = {field.name: field for field in dataclasses.fields(kind)}
        for name, field in fields.items():
            is_slot = type(_inherited(bases, name)) is MemberDescriptorType
            if name not in passed and field.default_factory is not dataclasses.MISSING:
                store(owner, name, self.call(Opaque(field.default_factory)))
            elif field.init:
                store(owner, name, arguments[name])
            elif is_slot and field.default is not dataclasses.MISSING:
                store(owner, name, self._environment.value(field.default, name))
        if "__post_init__" in init.__code__.co_names:
            others = [n for n in kind.__dataclass_fields__ if n in arguments and n not in fields]
            self.call(self.attribute(owner, "__post_init__"), *map(arguments.get, others))

    def _replace(self, owner: Opaque, /, **changes: Any) -> Any:
        """Return `dataclasses.replace(owner, ...)`."""
        names = [field.name for field in dataclasses.fields(owner.real) if field.init]
        same = {name: self.attribute(owner, name) for name in names if name not in changes}
        return self.call(Opaque(type(owner.real)), **same, **changes)

    def _dictionary(self, pairs: Any = (), /, **named: Any) -> Any:
        """Return `dict(pairs, ...)`."""
        pairs = pairs.items() if type(pairs) is dict else items(pairs)
        return self.made({self.key(key): value for key, value in pairs} | named)

    def _type(self, value: Any) -> Opaque:
        if not isinstance(value, Opaque | NamedValues):
            raise unknown("calls", "type")
        return Opaque(value.kind if isinstance(value, NamedValues) else type(value.real))

    def _is_instance(self, value: Any, kinds: Any) -> bool:
        """Return `isinstance(value, kinds)`, if that is the same whatever type a number has."""
        classes = tuple(each.real for each in (kinds if type(kinds) is tuple else [kinds]))
        possible = [type(value)] if type(value) in (bool, int, str, type(None)) else []
        if isinstance(value, Term) and not value.is_array:
            possible = [int, float]
        elif isinstance(value, Opaque):
            possible = [type(value.real)]
        plain = all(type(each) in (type, ABCMeta) for each in classes)
        answers = {issubclass(each, classes) for each in possible if plain}
        if len(answers) != 1:
            raise unknown("calls", "isinstance")
        return answers.pop()

    def _parent(self, kind: Opaque, owner: Any) -> _Parent:
        bases = _class_of(owner).__mro__
        return _Parent(bases[bases.index(kind.real) + 1 :], owner)

    def _named_tuple(self, name: str, fields: Any, *, defaults: Any = ()) -> Opaque:
        defaults = [Symbolic(each) for each in items(defaults)]
        return Opaque(namedtuple(name, fields, defaults=defaults))

    def meaning(self, function: Any) -> Callable[..., Any] | None:
        known: list[tuple[Any, Callable[..., Any]]] = [
            (dict, self._dictionary),
            (type, self._type),
            (isinstance, self._is_instance),
            (super, self._parent),
            (getattr, self.attribute),
            (setattr, self._assign),
            (object.__init__, lambda _owner: None),
            (object.__setattr__, self._store),
            (SimpleNamespace, self.namespace),
            (namedtuple, self._named_tuple),
            (dataclasses.replace, self._replace),
        ]
        return next((ours for real, ours in known if real is function), super().meaning(function))

    # Storing

    def fields(self, owner: Any) -> Target:
        """Return where `owner.name = ...` stores."""
        return Target(functools.partial(self._assign, owner))

    def entries(self, whole: Any) -> Target:
        """Return where `whole[index] = ...` stores."""
        if type(whole) not in (list, dict):
            raise CannotRead(STORES)
        return Target(self._changeable(whole).__setitem__)

    def _assign(self, owner: Any, name: str, value: Any) -> None:
        if not isinstance(owner, Opaque):
            raise CannotRead(STORES)
        method = _inherited(type(self._changeable(owner.real)).__mro__, "__setattr__")
        if isinstance(method, FunctionType):
            self.call(Opaque(method), owner, name, value)
        else:
            self._store(owner, name, value)

    def _store(self, owner: Opaque, name: str, value: Any) -> None:
        """Do what `object.__setattr__` does."""
        found = _inherited(type(self._changeable(owner.real)).__mro__, name)
        if type(found) is property and found.fset:
            self.call(Opaque(found.fset), owner, value)
        elif hasattr(type(found), "__set__") and not isinstance(found, _FIELDS):
            raise CannotRead(STORES)
        else:
            object.__setattr__(owner.real, name, Symbolic(value))

    # Reading

    def attribute(self, owner: Any, name: str) -> Any:
        """Return `owner.name`."""
        if isinstance(owner, Opaque):
            return self._real_attribute(owner, name)
        if isinstance(owner, _Parent):
            return self._bound(_inherited(owner.bases, name), owner.owner, name)
        if isinstance(owner, NamedValues):
            return self._tuple_attribute(owner, name)
        if isinstance(owner, Term | int | float) and name in ("real", "item"):
            return owner if name == "real" else lambda: self.scalar(owner)
        if isinstance(owner, Term | int | str) and name == "value":
            self.path.risks += 1
            return owner  # A member of an enumeration of numbers or texts is read as its value.
        if isinstance(owner, Term) and name == "astype":
            return lambda kind: self.call(kind, owner)
        if type(owner) is list and name == "append":
            return lambda value: self._changeable(owner).append(value)
        if type(owner) is dict and name == "get":
            return lambda key, default=None: owner.get(self.key(key), default)
        if type(owner) is dict and name in ("items", "keys", "values"):
            return lambda: tuple(getattr(owner, name)())
        raise CannotRead(f".{name} is not understood, or changes a stored value")

    def _tuple_attribute(self, owner: NamedValues, name: str) -> Any:
        found = _inherited(owner.kind.__mro__, name)
        values = dict(zip(owner.kind._fields, owner, strict=True))
        if isinstance(found, _FIELDS):
            return values[name]
        if getattr(found, "__module__", None) != "collections":
            return self._bound(found, owner, name)
        if name == "_replace":
            return lambda **changes: self.build(owner.kind, **values | changes)
        if name == "_asdict":
            return lambda: self.made(dict(values))
        raise unknown("uses", name)

    def _real_attribute(self, owner: Opaque, name: str) -> Any:
        """Read an attribute of a real object, without running any of the user's code."""
        real, kind = owner.real, type(owner.real)
        if kind is ModuleType:
            return self._environment.member(real, name)
        if isinstance(_inherited(kind.__mro__, "__getattribute__"), FunctionType):
            raise unknown("uses", name)
        if name == "__class__":
            return self._type(owner)
        if isinstance(real, EnumType) and name in real._member_map_:
            return self._environment.value(real._member_map_[name], name)
        found = _inherited(_class_of(owner).__mro__, name)
        if is_plain_enum(real) and name in ("name", "value") and found is vars(Enum)[name]:
            return self._environment.value(getattr(real, f"_{name}_"), name)
        if isinstance(real, type):
            return self._bound(found, owner, name)
        stored = stored_attributes(real)
        if isinstance(found, _FIELDS):
            value = found.__get__(real)
        elif name in stored and not hasattr(type(found), "__set__"):
            value = stored[name]
        else:
            return self._bound(found, owner, name)
        read = self._environment.value(value, name)
        return read if id(real) in self._made else frozen(read)

    def _bound(self, found: Any, owner: Any, name: str) -> Any:
        """Return what an attribute of a class is when it is asked of an instance or a class."""
        on_class = isinstance(owner, Opaque) and isinstance(owner.real, type)
        if type(found) is staticmethod:
            return Opaque(found.__func__)
        if type(found) is classmethod:
            return Opaque(MethodType(found.__func__, _class_of(owner)))
        if type(found) in (FunctionType, CACHED, type(object.__init__)):
            return Opaque(found if on_class else MethodType(found, Symbolic(owner)))
        if type(found) is property and not on_class:
            return self.call(Opaque(found.fget), owner)
        if type(found) is functools.cached_property and not on_class:
            return self._cached_property(found, owner)
        if found is _ABSENT or hasattr(type(found), "__get__"):
            raise unknown("uses", name)
        return self._environment.value(found, name)

    def _cached_property(self, found: Any, owner: Opaque) -> Any:
        """Return the property's value, which only an instance that may still change stores."""
        if found.attrname in vars(owner.real):  # Through `super()`.
            return frozen(self._environment.value(vars(owner.real)[found.attrname], found.attrname))
        value = self.call(Opaque(found.func), owner)
        if id(owner.real) in self._made and id(owner.real) not in self._kept:
            vars(owner.real)[found.attrname] = Symbolic(value)
        else:
            self._keep(value, set(), is_key=False)
        return value
