"""What a user's code can read besides its arguments: globals, closures, attributes and containers.

This serves two checks. A name that the user sets may have a namesake there, which the code reads
in its place. And what the code stores there makes its answers depend on earlier calls.

The harness loads this file by its path, so it too imports nothing of ours.
"""

import dis
import inspect
import sysconfig
import threading
from argparse import Namespace
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from numbers import Real
from types import (
    CellType,
    CodeType,
    FunctionType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any

import numpy as np

_MOST_OBJECTS, _MOST_MEMBERS = 2_000, 10_000
_LIBRARIES = ("<frozen", *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")))
_SEQUENCES = (list, deque, set)
_NAMESPACES = (SimpleNamespace, Namespace, threading.local)
_CACHED = type(cache(len))
_Contents = dict[Any, Any]


@dataclass(frozen=True, eq=False)
class _Store:
    """A place that keeps values between calls: the whole of `holder`, or only its `key`."""

    kind: str
    name: str
    holder: Any
    key: str | None = None

    def read(self) -> _Contents:
        """Return what it holds, by name or by position."""
        if isinstance(self.holder, CellType):
            with suppress(ValueError):
                return {self.name: self.holder.cell_contents}
            return {}
        if isinstance(self.holder, np.ndarray):
            return {self.holder.tobytes(): None}
        if isinstance(self.holder, _SEQUENCES):
            return dict(enumerate(self.holder))
        held = self.holder if isinstance(self.holder, dict) else _attributes(self.holder)
        return {k: held[k] for k in (held if self.key is None else held.keys() & {self.key})}

    def holds(self, contents: _Contents) -> bool:
        """Return whether it holds these very objects."""
        now = self.read()
        return now.keys() == contents.keys() and all(now[k] is contents[k] for k in now)

    def write(self, contents: _Contents) -> None:
        """Make it hold what `read` once returned."""
        holder = self.holder
        if isinstance(holder, CellType):
            holder.cell_contents = contents.get(self.name)
        elif isinstance(holder, np.ndarray):
            holder[...] = np.frombuffer(next(iter(contents)), holder.dtype).reshape(holder.shape)
        elif isinstance(holder, _SEQUENCES):
            holder.clear()
            (holder.update if isinstance(holder, set) else holder.extend)(contents.values())
        else:
            base: Any = type if isinstance(holder, type) else object
            is_dict, now = isinstance(holder, dict), self.read()
            store = holder.__setitem__ if is_dict else partial(base.__setattr__, holder)
            remove = holder.__delitem__ if is_dict else partial(base.__delattr__, holder)
            for key in now.keys() - contents.keys():
                remove(key)
            for key, value in contents.items():
                if key not in now or now[key] is not value:
                    store(key, value)


def _attributes(holder: Any) -> _Contents:
    """Return what a class holds, or what an instance holds in its slots."""
    if isinstance(holder, type):
        return dict(vars(holder))
    found = {}
    for name, slot in (pair for base in type(holder).__mro__ for pair in vars(base).items()):
        if isinstance(slot, MemberDescriptorType):
            with suppress(AttributeError):
                found[name] = slot.__get__(holder)
    return found


_WRITTEN: dict[tuple[int, str | None], tuple[_Store, _Contents, _Contents]] = {}
"""Each store that users' code changed in an earlier question, with its contents before and after.

A second question in one process would otherwise take the first one's leftovers for a fresh state.
"""


def _operands(code: CodeType, *words: str) -> set[str]:
    """Return the texts that instructions with these words in their names use, inner code's too."""
    found = set()
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            found |= _operands(step.argval, *words)
        elif any(word in step.opname for word in words):
            given = step.argval if isinstance(step.argval, tuple) else (step.argval,)
            found |= {each for each in given if isinstance(each, str)}
    return found


def _entry_point(code: Any) -> Any:
    """Return the function that receives the code's arguments."""
    while isinstance(code, partial | MethodType):
        code = code.func if isinstance(code, partial) else code.__func__
    if isinstance(code, type):
        return inspect.unwrap(inspect.getattr_static(code, "__init__"))
    code = inspect.unwrap(code)
    return code if isinstance(code, FunctionType) else type(code).__call__


class State:
    """The stores that code can reach, with what they held before it was first called."""

    def __init__(self, code: Any) -> None:
        self._entry = _entry_point(code)
        self._home = getattr(getattr(self._entry, "__code__", None), "co_filename", "")
        self._functions: list[FunctionType] = []
        self._caches: list[Any] = []
        self._fields: list[tuple[str, Any]] = []
        self._fresh: dict[_Store, _Contents] = {}
        with suppress(Exception):  # An unusual object must not stop the code from being run.
            self._walk(code)

    def _walk(self, code: Any) -> None:
        """Visit what the code refers to, the nearest first."""
        waiting, seen, places = deque([("self", code)]), dict[int, Any](), set()
        while waiting and len(seen) < _MOST_OBJECTS:
            name, thing = waiting.popleft()
            if id(thing) in seen or isinstance(thing, Real | str):
                continue
            seen[id(thing)] = thing
            waiting += self._parts(name, thing)
            for store in self._stores(name, thing):
                if (place := (id(store.holder), store.key)) not in places:
                    places.add(place)
                    contents, written = store.read(), _WRITTEN.get(place)
                    left_over = written and store.holds(written[2])
                    self._fresh[store] = written[1] if written and left_over else contents
                    waiting += ((k if type(k) is str else name, v) for k, v in contents.items())

    def _is_users(self, thing: Any) -> bool:
        """Return whether a function, a class or a module belongs to no library."""
        if isinstance(thing, FunctionType):
            file = thing.__code__.co_filename
        else:
            module = thing if isinstance(thing, ModuleType) else inspect.getmodule(thing)
            in_notebook = module is None or module.__name__ == "__main__"
            file = getattr(module, "__file__", None) or ("" if in_notebook else "<frozen")
        return file == self._home or not file.startswith(_LIBRARIES)

    def _parts(self, name: str, thing: Any) -> Iterator[tuple[str, Any]]:
        """Yield what an object refers to for good, each with a name for messages."""
        if isinstance(thing, partial):
            yield from ((name, thing.func), (name, thing.args), *thing.keywords.items())
        elif isinstance(thing, MethodType):
            yield from ((name, thing.__func__), ("self", thing.__self__))
        elif isinstance(thing, tuple):
            self._fields += zip(getattr(thing, "_fields", ()), thing, strict=False)
            yield from ((name, each) for each in thing[:_MOST_MEMBERS])
        elif type(thing) is _CACHED:
            self._caches += [thing] if self._is_users(thing.__wrapped__) else []
        elif isinstance(thing, type):
            yield from ((base.__name__, base) for base in thing.__bases__)
        elif isinstance(thing, FunctionType) and self._is_users(thing):
            self._functions.append(thing)
            yield from _defaults(thing).items()
        elif self._is_users(type(thing)):
            yield type(thing).__name__, type(thing)
        for wrapped in ("__wrapped__", "fget", "func", "pyfunc"):
            if inspect.getattr_static(thing, wrapped, None) and not self._is_users(type(thing)):
                yield name, getattr(thing, wrapped)

    def _stores(self, name: str, thing: Any) -> Iterator[_Store]:
        """Yield the places in an object that a call could change."""
        if isinstance(thing, (dict, *_SEQUENCES)):
            if len(thing) <= _MOST_MEMBERS:
                yield _Store("entry", name, thing)
        elif isinstance(thing, np.ndarray):
            if thing.size <= _MOST_MEMBERS and not thing.dtype.hasobject:
                yield _Store("entry", name, thing)
        elif isinstance(thing, FunctionType) and self._is_users(thing):
            code, names = thing.__code__, thing.__globals__
            for key in sorted(_operands(code, "GLOBAL")):
                yield _Store("global", key, names, key)
                if isinstance(module := names.get(key), ModuleType) and self._is_users(module):
                    for member in sorted(_operands(code, "ATTR", "METHOD")):
                        yield _Store("global", member, vars(module), member)
            for key, cell in zip(code.co_freevars, thing.__closure__ or (), strict=True):
                yield _Store("outer variable", key, cell)
            yield _Store("attribute", name, vars(thing))
        elif isinstance(thing, type) and self._is_users(thing):
            yield _Store("attribute", thing.__name__, thing)
        elif isinstance(thing, _NAMESPACES) or self._is_users(type(thing)):
            if hasattr(type(thing), "__slots__"):
                yield _Store("attribute", name, thing)
            with suppress(TypeError):  # It has nothing but slots.
                yield _Store("attribute", name, vars(thing))

    def changed(self) -> list[str]:
        """Return the names of the stores that have changed, and of the caches in use."""
        caches = [f"the cache of {c.__name__}" for c in self._caches if c.cache_info().currsize]
        return [store.name for store, was in self._fresh.items() if not store.holds(was)] + caches

    def put_back(self) -> Callable[[], None]:
        """Give each store what it held at first, and return a function that undoes this.

        Caches are emptied for good, since what they hold cannot be copied.
        """
        for each in self._caches:
            each.cache_clear()
        later = {store: store.read() for store in self._fresh}

        def fill(contents: Mapping[_Store, _Contents]) -> None:
            for store, wanted in contents.items():
                if not store.holds(wanted):
                    store.write(wanted)

        fill(self._fresh)
        return partial(fill, later)

    def remember(self) -> None:
        """Note what the code has changed, for the next question about it."""
        for store, fresh in self._fresh.items():
            if not store.holds(fresh):
                _WRITTEN[id(store.holder), store.key] = store, fresh, store.read()

    def names(self) -> tuple[set[str], set[str], list[tuple[str, str, float]]]:
        """Return `unused`, `looked_up` and `numbers` of `isolation.Names`."""
        helpers = [each for each in self._functions if each is not self._entry]
        looked_up = set[str]().union(
            *(_operands(each.__code__, "CONST", "ATTR") for each in self._functions),
            *(inspect.getargs(each.__code__).args for each in helpers),
            *(each.__kwdefaults__ or () for each in helpers),
        )
        held = [("attribute", name, value) for name, value in self._fields if name in looked_up]
        held += (("helper's default", k, v) for each in helpers for k, v in _defaults(each).items())
        for store, contents in self._fresh.items():
            by_name = store.kind in ("global", "outer variable")
            held += ((store.kind, k, v) for k, v in contents.items() if by_name or k in looked_up)
        numbers = [(kind, name, float(x)) for kind, name, x in held if _is_number(x)]
        return self._unused(), looked_up, numbers

    def _unused(self) -> set[str]:
        """Return the parameters that the code never reads. "**" stands for its `**keywords`."""
        code = getattr(self._entry, "__code__", None)
        if code is None or {"locals", "vars", "eval", "exec"} & set(code.co_names):
            return set()
        named, _, rest = inspect.getargs(code)
        read = _operands(code, "LOAD_FAST", "LOAD_DEREF", "LOAD_CLOSURE")
        return {
            "**" if name == rest else name for name in (*named, rest) if name and name not in read
        }


def _is_number(value: Any) -> bool:
    return bool(isinstance(value, Real) and not isinstance(value, bool) and value < 1e300)


def _defaults(function: FunctionType) -> dict[str, Any]:
    """Return the defaults of a function's parameters, by name."""
    positional = function.__code__.co_varnames[: function.__code__.co_argcount]
    last = zip(positional[::-1], (function.__defaults__ or ())[::-1], strict=False)
    return {**dict(last), **(function.__kwdefaults__ or {})}
