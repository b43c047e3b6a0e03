"""What a curve finds around it: the text of its functions, and values that were made earlier.

A value enters a symbolic run only through `Environment.value`, as a copy that cannot be changed or
inside an `Opaque`. A float is read as exactly as its source allows, so `K = 1 / 3` gives a third.
"""

import ast
import dis
import importlib.util
import inspect
import linecache
import math
import sys
import sysconfig
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from .operations import as_array, items
from .rewriter import RESULT, Definition, bound_name, compile_function, compile_node, in_scope
from .terms import CannotRead, Place, Term, approximate, build, roots_of, term
from .values import (
    NamedValues,
    Opaque,
    Symbolic,
    Vector,
    frozen,
    is_named_tuple,
    is_plain_enum,
    stored_attributes,
)

_TOLERANCE = 1e-13
"""A constant's source is believed if it gives the float that is there, to this share."""
_CLOSEST_ROOT = 1e-10
_TYPED_DIGITS = 12
"""A float with at most this many digits is taken to have been typed."""
_LIBRARIES = ("numpy", "scipy", "mpmath", "sympy", "pandas", "torch", "jax")
_HOLDERS = ast.Call | ast.keyword | ast.Assign | ast.AnnAssign | ast.Tuple | ast.Attribute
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
            self._functions[code] = (
                node,
                compile_function(node, self._lines, self._class_around(node)),
            )
        return self._functions[code]

    def _class_around(self, node: Definition) -> str:
        """Return the name of the innermost class that the definition stands in, if there is one."""
        classes = (each for each in ast.walk(self._tree) if isinstance(each, ast.ClassDef))
        return ["", *(each.name for each in classes if node in ast.walk(each))][-1]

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
        """Yield each calculation whose result is assigned, handed to a call or looked into."""
        for node in ast.walk(self._tree):
            if isinstance(node, _HOLDERS):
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
        self._instances: dict[int, tuple[Any, Opaque]] = {}

    def source(self, file: str, namespace: dict[str, Any]) -> Source:
        if (key := (file, id(namespace))) not in self._sources:
            self._sources[key] = Source(file, namespace)
        return self._sources[key]

    def meet(self, function: Any) -> None:
        """Look at the file of a function, which may say how its arguments were calculated."""
        if isinstance(function, FunctionType):
            file, names = function.__code__.co_filename, function.__globals__
            if not is_library(file, names):
                self.source(file, names)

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
        if is_plain_enum(value) and isinstance(value, int | float | str):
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
        if is_named_tuple(kind) and not stored_attributes(value):
            return NamedValues.of(kind, (self.value(each, name) for each in value))
        if kind is dict:
            return {self._key(key, name): self.value(value[key], name) for key in items(value)}
        if isinstance(value, Iterator | list | dict):
            raise CannotRead(f"{name} keeps state between calls")
        return self._instance(value)

    def _key(self, key: Any, name: str) -> Any:
        """Read a dictionary's key. A whole number becomes an integer, to be found under one."""
        read = self.value(key, name)
        if isinstance(read, Opaque) and not is_plain_enum(key):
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
        if not _seems_typed(value):
            if value not in self._floats:
                self._floats[value] = None  # The search may come across the same float.
                self._floats[value] = self._find_calculation(lambda read: _gives(read, value, 0))
            read, how = self._floats[value] or (read, how)
        if not value.is_integer():
            self.notes[f"{name} holds the float {value!r}, which is read as {how}"] = None
        return read

    def _find_calculation(self, gives: Callable[[Any], bool]) -> tuple[Any, str] | None:
        """Return the result of a calculation in the sources seen so far that fits, and its text."""
        for source in list(self._sources.values()):
            for node in source.calculations():
                notes = dict(self.notes)
                with suppress(Exception):
                    read = self._calculate(source, node)
                    if gives(read) and (notes == self.notes or isinstance(read, Opaque)):
                        file, line, _ = source.place(node.lineno)
                        return read, f"{ast.unparse(node)} ({file}:{line})"
                self.notes = notes
        return None

    def _instance(self, value: Any) -> Opaque | Term:
        """Read an object. One that holds a calculated float is built again, if its call is seen."""
        for constant in ("e", "pi"):
            if value is getattr(sys.modules.get("mpmath"), constant, None):
                return build(constant)
        if type(value).__module__ == "builtins" or isinstance(value, type):
            return Opaque(value)
        if id(value) not in self._instances:
            self._instances[id(value)] = value, Opaque(value)
            held = stored_attributes(value).values()
            if any(type(each) in (float, np.float64) and not _seems_typed(each) for each in held):
                found = self._find_calculation(lambda read: _agrees(read, value))
                self._instances[id(value)] = value, found[0] if found else Opaque(value)
        return self._instances[id(value)][1]


def _seems_typed(value: float) -> bool:
    return float(f"{value:.{_TYPED_DIGITS}g}") == value


def _gives(read: Any, value: float, tolerance: float) -> bool:
    """Return whether this is a constant term whose value in floats is that one, to this share."""
    if not (isinstance(read, Term) and math.isfinite(value)):
        return False
    # Where any calculation may be the source, a loose solver must not pass for it by chance.
    error = sum(root[-1] for root in roots_of(read.tree))
    slack = min(10 * error, math.inf if tolerance else _CLOSEST_ROOT)
    return math.isclose(approximate(read.tree), value, rel_tol=tolerance + slack, abs_tol=slack)


def _agrees(read: Any, value: Any) -> bool:
    """Return whether what was calculated on symbolic numbers is the real value."""
    kind = type(value)
    if kind in (float, np.float64):
        return _gives(read, value, _TOLERANCE)
    if kind is dict:
        same = type(read) is dict and list(read) == list(value)
        return same and _agrees(list(read.values()), list(value.values()))
    if kind is np.ndarray and isinstance(read, Term) and read.has_axis:
        return _agrees(list(read), value)
    if kind in (list, tuple, np.ndarray) or (type(read) is NamedValues and read.kind is kind):
        same = isinstance(read, list | tuple) and len(read) == len(value)
        return same and all(map(_agrees, read, value))
    if isinstance(read, Opaque):
        return read.real is value or (type(read.real) is kind and _is_rebuilt(read.real, value))
    return type(read) is kind and bool(read == value)


def _is_rebuilt(made: Any, real: Any) -> bool:
    """Return whether an instance that a symbolic run has made holds what the real one does."""
    ours, theirs = stored_attributes(made), stored_attributes(real)
    for name in theirs.keys() - ours.keys():
        if type(inspect.getattr_static(type(real), name, None)) is not cached_property:
            return False
    return bool(ours) and all(
        type(each) is Symbolic and name in theirs and _agrees(each.value, theirs[name])
        for name, each in ours.items()
    )
