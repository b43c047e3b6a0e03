"""Finding the text of a function, and where a module gave a name its value."""

import ast
import dis
import linecache
import math
import sysconfig
import warnings
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from .terms import Unreadable, term

Definition = ast.FunctionDef | ast.Lambda
_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.Lambda)
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_LIBRARIES = ("numpy", "scipy", "mpmath", "sympy", "pandas", "torch", "jax")
_TELLING = ("CONST", "FAST", "DEREF", "GLOBAL", "BINARY_OP", "COMPARE_OP", "UNARY", "JUMP_IF")


def is_library(function: FunctionType) -> bool:
    file = function.__code__.co_filename
    standard = file.startswith((sysconfig.get_path("stdlib"), "<frozen"))
    package = str(function.__globals__.get("__name__")).partition(".")[0]
    return package in _LIBRARIES or (standard and "-packages" not in file)


def in_scope(node: ast.AST) -> Iterator[ast.AST]:
    """The nodes below this one, without the insides of inner scopes."""
    for child in ast.iter_child_nodes(node):
        yield child
        if not isinstance(child, _SCOPES + _COMPREHENSIONS):
            yield from in_scope(child)


def bound(node: ast.AST) -> str | None:
    """The name that the node gives a value."""
    if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
        return node.id
    if isinstance(node, ast.alias):
        return node.asname or node.name.partition(".")[0]
    return node.name if isinstance(node, ast.FunctionDef | ast.ClassDef) else None


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from _codes(each)


def _fingerprint(code: CodeType) -> list[Any]:
    """What stays the same whether a file is compiled whole or, as in a notebook, in parts."""
    return [
        (part.co_names, step.opname, "JUMP" in step.opname or step.argrepr)
        for part in _codes(code)
        for step in dis.get_instructions(part)
        if any(word in step.opname for word in _TELLING) and not isinstance(step.argval, CodeType)
        if step.opname != "LOAD_GLOBAL"
    ] + [step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"]


class Source:
    """One file, or one cell of a notebook, and the namespace in which it ran."""

    def __init__(self, file: str, namespace: dict[str, Any]) -> None:
        linecache.checkcache(file)
        self.file, self.namespace = file, namespace
        self.lines = linecache.getlines(file, namespace)
        try:
            with warnings.catch_warnings(action="ignore"):
                self.tree = ast.parse("".join(self.lines))
                self._compiled = compile(self.tree, file, "exec", dont_inherit=True)
        except (SyntaxError, ValueError):
            self.lines, self.tree = [], ast.Module([], [])

    def place(self, line: int) -> tuple[str, int, str]:
        return Path(self.file).name, line, "".join(self.lines[line - 1 : line]).strip()

    def literal(self, node: ast.Constant) -> Any:
        """A float is the decimal that was typed, to its last digit."""
        if not isinstance(node.value, float) or math.isinf(node.value):
            return node.value
        text = self.lines[node.lineno - 1].encode()[node.col_offset : node.end_col_offset]
        return term(Fraction(text.decode().replace("_", "")) if node.value else 0)

    def definition(self, code: CodeType) -> Definition:
        found = [
            node
            for node in ast.walk(self.tree)
            if isinstance(node, Definition) and self._defines(node, code)
        ]
        if not self.lines:
            error = Unreadable(f"the source of {code.co_name} cannot be found: put it in a file")
        elif not found or not self._current(code):
            error = Unreadable(f"the source of {code.co_name} is not the code that was loaded")
        else:
            return found[-1]  # Of lambdas inside each other, the innermost.
        error.place = self.place(code.co_firstlineno)
        raise error

    def _defines(self, node: Definition, code: CodeType) -> bool:
        if isinstance(node, ast.FunctionDef):
            first = min([node.lineno, *(each.lineno for each in node.decorator_list)])
            return (node.name, first) == (code.co_name, code.co_firstlineno)
        if (code.co_name, code.co_firstlineno) != ("<lambda>", node.lineno):
            return False
        body = node.body
        start, end = (body.lineno, body.col_offset), (body.end_lineno, body.end_col_offset)
        steps = [s for s in dis.get_instructions(code) if s.opname != "RETURN_VALUE"]
        spans = [s.positions for s in steps if s.positions and s.positions.end_col_offset]
        return all(
            start <= (s.lineno, s.col_offset) and (s.end_lineno, s.end_col_offset) <= end
            for s in spans
        )

    def _current(self, code: CodeType) -> bool:
        if any("@pytest_ar" in part.co_names for part in _codes(code)):
            return True  # pytest has rewritten its assertions, so there is nothing to compare.
        rivals = [c for c in _codes(self._compiled) if c.co_firstlineno == code.co_firstlineno]
        return _fingerprint(code) in map(_fingerprint, rivals)

    def origin(self, name: str) -> ast.Assign | ast.AnnAssign | ast.ImportFrom | None:
        """The statement that binds the name in the module, if there is just one."""
        nodes = list(in_scope(self.tree))
        if sum(bound(node) == name for node in nodes) != 1:
            return None
        kinds = (ast.Assign, ast.AnnAssign, ast.ImportFrom)
        statements = (node for node in nodes if isinstance(node, kinds))
        return next((s for s in statements if name in map(bound, in_scope(s))), None)

    def calculations(self) -> Iterator[ast.expr]:
        """Each calculation that is assigned or handed to a call."""
        for node in ast.walk(self.tree):
            if isinstance(node, ast.Call | ast.keyword | ast.Assign | ast.AnnAssign | ast.Tuple):
                for child in ast.iter_child_nodes(node):
                    if isinstance(child, ast.BinOp | ast.Call):
                        yield child
