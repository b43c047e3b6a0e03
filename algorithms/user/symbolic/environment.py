"""What a curve finds around it: the text of its functions, and values that were made earlier.

A value enters a symbolic run only through `Environment.value`, as a copy that cannot be changed or
inside an `Opaque`. A float is read as exactly as its source allows, so `K = 1 / 3` gives a third.
"""

import ast
import dis
import importlib.util
import linecache
import math
import sys
import sysconfig
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeGuard

import numpy as np

from .operations import Opaque, Vector, as_array, items
from .rewriter import RESULT, Definition, bound_name, compile_function, compile_node, in_scope
from .terms import CannotRead, Place, Term, approximate, build, term

_TOLERANCE = 1e-13
"""A constant's source is believed if it gives the float that is there, to this share."""
_TYPED_DIGITS = 12
"""A float with at most this many digits is taken to have been typed."""
_LIBRARIES = ("numpy", "scipy", "mpmath", "sympy", "pandas", "torch", "jax")
_COMPARED = ("CONST", "FAST", "DEREF", "GLOBAL", "BINARY_OP", "COMPARE_OP", "UNARY", "JUMP_IF")
"""Parts of the names of the instructions by which loaded code is compared with its source."""


def is_library(file: str, namespace: dict[str, Any]) -> bool:
    """Return whether a module belongs to Python or to a numerical library, and not to the user."""
    standard = file.startswith((sysconfig.get_path("stdlib"), "<frozen"))
    package = str(namespace.get("__name__")).partition(".")[0]
    return package in _LIBRARIES or (standard and "-packages" not in file)


class Source:
    """One file, or one cell of a notebook, and the namespace in which it ran."""

    def __init__(self, file: str, namespace: dict[str, Any]) -> None:
        linecache.checkcache(file)
        self.file, self.namespace = file, namespace
        self._lines = linecache.getlines(file, namespace)
        self._functions: dict[CodeType, tuple[Definition, CodeType]] = {}
        self._nodes: dict[ast.AST, CodeType] = {}
        try:
            with warnings.catch_warnings(action="ignore"):
                self._tree = ast.parse("".join(self._lines))
                self._compiled = compile(self._tree, file, "exec", dont_inherit=True)
        except (SyntaxError, ValueError):
            self._lines, self._tree = [], ast.Module([], [])

    def place(self, line: int) -> Place:
        return Path(self.file).name, line, "".join(self._lines[line - 1 : line]).strip()

    def rewritten(self, node: ast.stmt | ast.expr) -> CodeType:
        """Return a statement or an expression of this source, compiled for symbolic numbers."""
        if node not in self._nodes:
            self._nodes[node] = compile_node(node, self._lines)
        return self._nodes[node]

    def function(self, code: CodeType) -> tuple[Definition, CodeType]:
        """Return the definition of a loaded function, and its copy for symbolic numbers."""
        if code not in self._functions:
            found = [node for node in ast.walk(self._tree) if _defines(node, code)]
            subject, place = f"the source of {code.co_name}", self.place(code.co_firstlineno)
            if not self._lines:
                raise CannotRead(f"{subject} cannot be found: put it in a file", place)
            if not found or not self._compiles_to(code):
                raise CannotRead(f"{subject} is not the code that was loaded", place)
            node = found[-1]  # Of lambdas inside each other, the innermost.
            assert isinstance(node, Definition)
            self._functions[code] = node, compile_function(node, self._lines)
        return self._functions[code]

    def _compiles_to(self, code: CodeType) -> bool:
        """Return whether the text still gives this code. It may have been edited since."""
        if any("@pytest_ar" in part.co_names for part in _nested(code)):
            return True  # pytest has rewritten its assertions, so there is nothing to compare.
        rivals = [c for c in _nested(self._compiled) if c.co_firstlineno == code.co_firstlineno]
        return _fingerprint(code) in map(_fingerprint, rivals)

    def origin(self, name: str) -> ast.Assign | ast.AnnAssign | ast.ImportFrom | None:
        """Return the statement that binds the name in the module, if there is just one."""
        nodes = list(in_scope(self._tree))
        if sum(bound_name(node) == name for node in nodes) != 1:
            return None
        kinds = (ast.Assign, ast.AnnAssign, ast.ImportFrom)
        statements = (node for node in nodes if isinstance(node, kinds))
        return next((s for s in statements if name in map(bound_name, in_scope(s))), None)

    def calculations(self) -> Iterator[ast.expr]:
        """Yield each calculation whose result is assigned or handed to a call."""
        for node in ast.walk(self._tree):
            if isinstance(node, ast.Call | ast.keyword | ast.Assign | ast.AnnAssign | ast.Tuple):
                for child in ast.iter_child_nodes(node):
                    if isinstance(child, ast.BinOp | ast.Call):
                        yield child


def _defines(node: ast.AST, code: CodeType) -> bool:
    """Return whether the node is a definition that stands where the code was compiled from."""
    if isinstance(node, ast.FunctionDef):
        first = min([node.lineno, *(each.lineno for each in node.decorator_list)])
        return (node.name, first) == (code.co_name, code.co_firstlineno)
    if not isinstance(node, ast.Lambda):
        return False
    if (code.co_name, code.co_firstlineno) != ("<lambda>", node.lineno):
        return False
    body = node.body
    start, end = (body.lineno, body.col_offset), (body.end_lineno, body.end_col_offset)
    steps = [s for s in dis.get_instructions(code) if s.opname != "RETURN_VALUE"]
    spans = [s.positions for s in steps if s.positions and s.positions.end_col_offset]
    return all(
        start <= (s.lineno, s.col_offset) and (s.end_lineno, s.end_col_offset) <= end for s in spans
    )


def _nested(code: CodeType) -> Iterator[CodeType]:
    """Yield the code, and that of every function inside it."""
    yield code
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from _nested(each)


def _fingerprint(code: CodeType) -> list[Any]:
    """Return what stays the same whether a file is compiled whole or, like a cell, in parts."""
    return [
        (part.co_names, step.opname, "JUMP" in step.opname or step.argrepr)
        for part in _nested(code)
        for step in dis.get_instructions(part)
        if any(word in step.opname for word in _COMPARED) and not isinstance(step.argval, CodeType)
        if step.opname != "LOAD_GLOBAL"
    ] + [step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"]


class NamedValues(tuple[Any, ...]):
    """The copy of a named tuple."""

    fields: tuple[str, ...]


@dataclass(frozen=True)
class Symbolic:
    """A value of the symbolic run, while it is stored in an object that the run has made."""

    value: Any


class Environment:
    """Reads values that were made before the curve is called.

    `run` executes rewritten code that must not fork, and returns the names that it assigned.
    """

    def __init__(self, run: Callable[[Source, CodeType], dict[str, Any]]) -> None:
        self.notes: dict[str, None] = {}
        """In order, how each float without an exact source was read."""
        self._run = run
        self._sources: dict[tuple[str, int], Source] = {}
        self._globals: dict[tuple[int, str], Any] = {}
        self._floats: dict[float, tuple[Term, str] | None] = {}

    def source(self, file: str, namespace: dict[str, Any]) -> Source:
        if (key := (file, id(namespace))) not in self._sources:
            self._sources[key] = Source(file, namespace)
        return self._sources[key]

    def _calculate(self, source: Source, node: ast.stmt | ast.expr, name: str = RESULT) -> Any:
        """Return the value of an expression, or the one that a statement gives to the name."""
        return self._run(source, source.rewritten(node))[name]

    def member(self, module: ModuleType, name: str) -> Any:
        """Read an attribute of a module."""
        names = vars(module)
        file = names.get("__file__") or ""
        if name not in names and "__getattr__" in names and not is_library(file, names):
            raise CannotRead(f"it uses {name}, for which there is no formula")
        value = getattr(module, name)
        if callable(value) or name not in names or module in (math, np):
            return self.value(value, name)
        return self.global_value(self.source(file, names), name)

    def global_value(self, source: Source, name: str) -> Any:
        """Read a global of the source's module, from the statement that made it if possible."""
        value, key = source.namespace[name], (id(source.namespace), name)
        if not isinstance(value, float | list | tuple | dict | np.ndarray):
            return self.value(value, name)
        if key not in self._globals:
            self._globals[key] = None  # A definition that goes round in a circle explains nothing.
            try:
                self._globals[key] = self._exactly(value, name, lambda: self._redo(source, name))
            except BaseException:
                del self._globals[key]
                raise
        return self._globals[key]

    def _redo(self, source: Source, name: str) -> Any:
        """Return what the statement that binds a global gives on symbolic numbers."""
        origin = source.origin(name)
        if isinstance(origin, ast.ImportFrom):
            relative = "." * origin.level + (origin.module or "")
            home = importlib.util.resolve_name(relative, source.namespace.get("__package__"))
            alias = next(each for each in origin.names if bound_name(each) == name)
            return self.member(sys.modules[home], alias.name)
        return origin and self._calculate(source, origin, name)

    def default(self, value: Any, name: str, source: Source, function: Definition) -> Any:
        """Read a parameter's default, from its expression in the definition if possible."""
        given = function.args
        pairs = [
            *zip((given.posonlyargs + given.args)[::-1], given.defaults[::-1], strict=False),
            *zip(given.kwonlyargs, given.kw_defaults, strict=True),
        ]
        node = next((default for each, default in pairs if each.arg == name), None)
        return self._exactly(value, name, lambda: node and self._calculate(source, node))

    def _exactly(self, value: Any, name: str, recalculate: Callable[[], Any]) -> Any:
        """Return the recalculated value if it agrees with the real one, and else read that one."""
        notes = dict(self.notes)
        with suppress(Exception):
            if _agrees(found := recalculate(), value):
                return Vector(found) if isinstance(value, np.ndarray) else frozen(found)
        self.notes = notes
        return self.value(value, name)

    def value(self, value: Any, name: str) -> Any:
        """Read a value as it stands. Lists become tuples, so that nothing can be stored in them.

        Types are matched exactly, since a subclass may give any operator another meaning.
        """
        kind = type(value)
        if kind is Symbolic:
            return value.value
        if value is None or kind in (bool, int, str, range):
            return value
        if _is_plain_enum(value) and isinstance(value, int | str):
            return self.value(value._value_, name)
        if kind is float:
            return self._float(value, name)
        if kind in (Fraction, Decimal):
            return term(Fraction(value))
        if kind is np.ndarray and value.ndim:
            return Vector(self.value(each, name) for each in items(list(value)))
        if kind is np.ndarray:
            return as_array(self.value(value.item(), name))
        if isinstance(value, np.generic) and not isinstance(value.item(), np.generic):
            return self.value(value.item(), name)
        if kind in (list, tuple):
            return tuple(self.value(each, name) for each in items(value))
        if kind.__bases__ == (tuple,) and hasattr(kind, "_fields"):
            record = NamedValues(self.value(each, name) for each in value)
            record.fields = value._fields
            return record
        if kind is dict:
            return {self._key(key, name): self.value(value[key], name) for key in items(value)}
        if isinstance(value, Iterator | list | dict):
            raise CannotRead(f"{name} keeps state between calls")
        return Opaque(value)

    def _key(self, key: Any, name: str) -> Any:
        """Read a dictionary's key. A whole number becomes an integer, to be found under one."""
        read = self.value(key, name)
        if isinstance(read, Opaque) and (not _is_plain_enum(key) or isinstance(key, float)):
            raise CannotRead(f"{name} has a key that is not a number or a text")
        return int(key) if isinstance(read, Term) and key == int(key) else read

    def _float(self, value: float, name: str) -> Any:
        """Read a float whose statement is not known, and note how it was read."""
        if math.isnan(value):
            raise CannotRead(f"{name} is not a number")
        if math.isinf(value):
            return value
        for constant in ("e", "pi"):
            if value is getattr(math, constant) or value is getattr(np, constant):
                return build(constant)
        read, how = term(Fraction(repr(value))), "that decimal"
        if float(f"{value:.{_TYPED_DIGITS}g}") != value:
            if value not in self._floats:
                self._floats[value] = None  # The search may come across the same float.
                self._floats[value] = self._find_calculation(value)
            read, how = self._floats[value] or (read, how)
        if not value.is_integer():
            self.notes[f"{name} holds the float {value!r}, which is read as {how}"] = None
        return read

    def _find_calculation(self, value: float) -> tuple[Term, str] | None:
        """Return a calculation in the sources seen so far that gives this float, and its text."""
        for source in list(self._sources.values()):
            for node in source.calculations():
                notes = dict(self.notes)
                with suppress(Exception):
                    read = self._calculate(source, node)
                    if approximate(read.tree) == value and notes == self.notes:
                        file, line, _ = source.place(node.lineno)
                        return read, f"{ast.unparse(node)} ({file}:{line})"
                self.notes = notes
        return None


def _is_plain_enum(value: Any) -> TypeGuard[Enum]:
    """Return whether this is a member of an enumeration that gives no operator a new meaning."""
    return isinstance(value, Enum) and not any(
        name.startswith("__") and isinstance(method, FunctionType) and method.__module__ != "enum"
        for kind in type(value).__mro__
        for name, method in vars(kind).items()
    )


def _agrees(read: Any, value: Any) -> bool:
    """Return whether what was calculated on symbolic numbers is the real value."""
    kind = type(value)
    if kind in (float, np.float64):
        known = isinstance(read, Term) and math.isfinite(value)
        return known and math.isclose(approximate(read.tree), value, rel_tol=_TOLERANCE)
    if kind is dict:
        same = type(read) is dict and list(read) == list(value)
        return same and _agrees(list(read.values()), list(value.values()))
    if kind in (list, tuple, np.ndarray):
        same = isinstance(read, list | tuple) and len(read) == len(value)
        return same and all(map(_agrees, read, value))
    if isinstance(read, Opaque):
        return read.real is value
    return type(read) is kind and bool(read == value)


def frozen(read: Any) -> Any:
    """Return the value with tuples for lists, so that nothing can be stored in it."""
    if type(read) is dict:
        return {key: frozen(each) for key, each in read.items()}
    return tuple(map(frozen, read)) if type(read) in (list, tuple) else read
