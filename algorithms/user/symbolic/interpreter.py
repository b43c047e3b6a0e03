"""An interpreter for the part of Python in which formulas are written.

What it does not know stops it. It never calls the user's code, and changes nothing outside itself.
"""

import ast
import builtins
import functools
import importlib
import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any

import numpy as np

from .library import LONGEST, Library, Quiet, Text, items, plain
from .outside import Outside, Record, frozen
from .sources import Definition, Source, bound, in_scope, is_library
from .terms import Raises, Term, Unreadable, Way, number

_MOST_STEPS = 100_000
_DEEPEST = 25
_SIGNS: dict[type, str] = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"},
    **{ast.FloorDiv: "//", ast.Mod: "%", ast.BitAnd: "&", ast.BitOr: "|"},
    **{ast.Lt: "<", ast.LtE: "<=", ast.Eq: "==", ast.NotEq: "!=", ast.GtE: ">=", ast.Gt: ">"},
}
_CACHED = type(functools.cache(len))
_STATE = "it keeps state between calls"
Exit = tuple[str, Any] | None
"""How a block was left: by "return" with a value, by "break" or "continue", or at its end."""


@dataclass
class Scope:
    source: Source
    parent: "Scope | None" = None
    own: frozenset[str | None] = frozenset()
    """The names that are local here, whether or not they have a value yet."""
    names: dict[str, Any] = field(default_factory=dict)
    cells: Mapping[str, Any] = field(default_factory=dict)


@dataclass
class Function:
    node: Definition
    scope: Scope
    defaults: dict[str, Any]
    """For each parameter that has a default, a call that gives it."""

    def __call__(self) -> None:
        """`functools.partial` takes only what can be called."""
        raise Unreadable("it hands a function to a library")


def _defaults(node: Definition) -> dict[str, ast.expr]:
    given = node.args
    pairs = [
        *zip((given.posonlyargs + given.args)[::-1], given.defaults[::-1], strict=False),
        *zip(given.kwonlyargs, given.kw_defaults, strict=True),
    ]
    return {each.arg: default for each, default in pairs if default}


def _signature(function: Function) -> inspect.Signature:
    given, kinds = function.node.args, inspect.Parameter
    groups = (
        (given.posonlyargs, kinds.POSITIONAL_ONLY),
        (given.args, kinds.POSITIONAL_OR_KEYWORD),
        ([given.vararg] if given.vararg else [], kinds.VAR_POSITIONAL),
        (given.kwonlyargs, kinds.KEYWORD_ONLY),
        ([given.kwarg] if given.kwarg else [], kinds.VAR_KEYWORD),
    )
    return inspect.Signature(
        [
            kinds(each.arg, kind, default=function.defaults.get(each.arg, kinds.empty))
            for group, kind in groups
            for each in group
        ]
    )


class Interpreter:
    """One run of the code, along one way."""

    def __init__(self, way: Way, outside: Outside, steps: int = 0) -> None:
        self.way, self.outside, self.library = way, outside, Library(way)
        self.steps, self.depth = steps, 0
        self.forked: tuple[str, int, str] | None = None
        """Where the way last forked."""
        self.returned: tuple[str, int, str] | None = None
        self._made: list[Any] = []
        self._arrays: list[Any] = []

    @contextmanager
    def _at(self, node: ast.stmt | ast.expr, scope: Scope) -> Iterator[None]:
        asked, forked, self.steps = self.way.asked, self.forked, self.steps + 1
        try:
            if self.steps > _MOST_STEPS:
                raise Unreadable("it takes too many steps")
            yield
        except Raises:
            raise
        except Exception as error:
            stop = error if isinstance(error, Unreadable) else Unreadable(failure(error))
            stop.place = stop.place or scope.source.place(node.lineno)
            raise stop from None
        if self.way.asked > asked and self.forked is forked:
            self.forked = scope.source.place(node.lineno)

    def call(self, function: Any, given: list[Any], named: dict[str, Any]) -> Any:
        if isinstance(function, Function):
            return self._enter(function, given, named)
        if meaning := self.library.meaning(function):
            self._made.append(result := meaning(*given, **named))
            return result
        if type(function) is functools.partial:
            return self._partial(function, given, named)
        if isinstance(function, _CACHED):
            return frozen(self.call(function.__wrapped__, given, named))
        if type(function) is np.vectorize and function.otypes in (None, "d"):
            return self.call(function.pyfunc, given, named)
        if isinstance(function, MethodType):
            return self.call(function.__func__, [function.__self__, *given], named)
        if isinstance(function, FunctionType) and not is_library(function):
            return self._enter(self._load(function), given, named)
        if isinstance(method := inspect.getattr_static(type(function), "__call__"), FunctionType):
            return self.call(method, [function, *given], named)
        name = getattr(function, "__name__", type(function).__name__)
        raise Unreadable(f"it calls {name}, for which there is no formula")

    def _partial(self, function: Any, given: list[Any], named: dict[str, Any]) -> Any:
        inner = function.func
        if isinstance(inner, FunctionType):  # Its file may say how an argument was calculated.
            self.outside.source(inner.__code__.co_filename, inner.__globals__)
        ours = any(function is each for each in self._made)
        read = (lambda value, _: value) if ours else self.outside.value
        first = [read(each, "an argument of partial") for each in function.args]
        kept = {k: read(each, k) for k, each in function.keywords.items() if k not in named}
        return self.call(inner, first + given, kept | named)

    def _load(self, function: FunctionType) -> Function:
        code = function.__code__
        source = self.outside.source(code.co_filename, function.__globals__)
        node = source.definition(code)
        last = code.co_varnames[: code.co_argcount][::-1]
        values = dict(zip(last, (function.__defaults__ or ())[::-1], strict=False))
        written = _defaults(node)
        defaults = {
            name: functools.partial(self.outside.default, value, name, source, written.get(name))
            for name, value in (values | (function.__kwdefaults__ or {})).items()
        }
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        return Function(node, Scope(source, cells=cells), defaults)

    def _define(self, node: Definition, scope: Scope) -> Function:
        values = {name: self.value(each, scope) for name, each in _defaults(node).items()}
        return Function(node, scope, {k: functools.partial(values.get, k) for k in values})

    def _enter(self, function: Function, given: list[Any], named: dict[str, Any]) -> Any:
        node, signature = function.node, _signature(function)
        call = signature.bind(*given, **named)
        for name, default in function.defaults.items():
            if name not in call.arguments:
                call.arguments[name] = default()
        call.apply_defaults()
        inside = list(in_scope(node))
        scope = Scope(function.scope.source, function.scope, frozenset(map(bound, inside)))
        scope.names.update(call.arguments)
        for each in inside:
            if isinstance(each, ast.Global | ast.Nonlocal | ast.Yield | ast.YieldFrom):
                with self._at(each, scope):
                    raise Unreadable(_STATE)
        if self.depth == _DEEPEST:
            raise Unreadable("its calls nest too deeply")
        self.depth += 1
        if isinstance(node, ast.Lambda):
            result = self.value(node.body, scope)
        else:
            result = (self.block(node.body, scope) or ("", None))[1]
        self.depth -= 1
        self.returned = scope.source.place(node.lineno)
        return result

    def block(self, statements: list[ast.stmt], scope: Scope) -> Exit:
        for node in statements:
            with self._at(node, scope):
                if left := self._statement(node, scope):
                    return left
        return None

    def _statement(self, node: ast.stmt, scope: Scope) -> Exit:
        match node:
            case ast.Return(value):
                return "return", value and self.value(value, scope)
            case ast.Break() | ast.Continue():
                return type(node).__name__.lower(), None
            case ast.If(test, body, orelse):
                return self.block(body if self._true(test, scope) else orelse, scope)
            case ast.For() | ast.While():
                return self._loop(node, scope)
            case ast.Assign(targets, value):
                result = self.value(value, scope)
                for target in targets:
                    self._assign(target, result, scope)
            case ast.AnnAssign(target, _, value):
                if value:
                    self._assign(target, self.value(value, scope), scope)
            case ast.AugAssign(ast.Name(name), op, value):
                old = self._lookup(name, scope)
                if not isinstance(old, int | Term) or any(old is each for each in self._arrays):
                    raise Unreadable("it changes a list or an array in place")
                scope.names[name] = self._operate(op, old, self.value(value, scope))
            case ast.AugAssign():
                raise Unreadable(_STATE)
            case ast.Expr(value):
                self.value(value, scope)
            case ast.Assert(test):
                if not self._true(test, scope):
                    raise Raises
            case ast.Raise():
                raise Raises
            case ast.FunctionDef():
                decorators = [self.value(each, scope) for each in node.decorator_list]
                function = self._define(node, scope)
                for decorator in reversed(decorators):
                    function = self.call(decorator, [function], {})
                scope.names[node.name] = function
            case ast.Import() | ast.ImportFrom():
                self._import(node, scope)
            case ast.With([ast.withitem(context, None)], body):
                if not isinstance(self.value(context, scope), Quiet):
                    raise Unreadable("this context is not understood")
                return self.block(body, scope)
            case ast.Try(finalbody=[]):
                return self._attempt(node, scope)
            case ast.Pass():
                pass
            case _:
                raise Unreadable("this kind of statement is not understood")
        return None

    def _loop(self, node: ast.For | ast.While, scope: Scope) -> Exit:
        turns = self.value(node.iter, scope) if isinstance(node, ast.For) else range(LONGEST + 1)
        for each in items(turns):
            if isinstance(node, ast.For):
                self._assign(node.target, each, scope)
            elif not self._true(node.test, scope):
                break
            left = self.block(node.body, scope)
            if left and left[0] != "continue":
                return left if left[0] == "return" else None
        return self.block(node.orelse, scope)

    def _attempt(self, node: ast.Try, scope: Scope) -> Exit:
        """A `try` is read only if nothing in it can raise."""
        risks = self.way.risks
        try:
            left = self.block(node.body, scope)
            if self.way.risks == risks:
                return left or self.block(node.orelse, scope)
        except Raises:
            pass
        raise Unreadable("it catches an error that may occur")

    def _import(self, node: ast.Import | ast.ImportFrom, scope: Scope) -> None:
        for alias in node.names:
            if isinstance(node, ast.Import):
                module = importlib.import_module(alias.name)
                found = module if alias.asname else __import__(alias.name)
            else:
                home = scope.source.namespace
                module = __import__(node.module or "", home, None, [alias.name], node.level)
                found = self.outside.member(module, alias.name)
            scope.names[str(bound(alias))] = found

    def _assign(self, target: ast.expr, value: Any, scope: Scope) -> None:
        if isinstance(target, ast.Name):
            scope.names[target.id] = value
        elif isinstance(target, ast.Tuple | ast.List):
            for part, each in zip(target.elts, list(items(value)), strict=True):
                self._assign(part, each, scope)
        else:
            raise Unreadable("it stores into an object, which may keep state between calls")

    def _lookup(self, name: str, scope: Scope) -> Any:
        level: Scope | None = scope
        while level:
            if name in level.names:
                return level.names[name]
            if name in level.own:
                raise Unreadable(f"{name} may have no value here")
            if name in level.cells:
                return self.outside.value(level.cells[name].cell_contents, name)
            level = level.parent
        if name in scope.source.namespace:
            return self.outside.named(scope.source, name)
        if not hasattr(builtins, name):
            raise Unreadable(f"{name} is not defined")
        return getattr(builtins, name)

    def _true(self, node: ast.expr, scope: Scope) -> bool:
        if isinstance(node, ast.BoolOp):
            every = all if isinstance(node.op, ast.And) else any
            return every(self._true(each, scope) for each in node.values)
        return self.library.truth(self.value(node, scope))

    def value(self, node: ast.expr, scope: Scope) -> Any:
        with self._at(node, scope):
            return self._expression(node, scope)

    def _expression(self, node: ast.expr, scope: Scope) -> Any:
        match node:
            case ast.Constant():
                return scope.source.literal(node)
            case ast.Name(name):
                return self._lookup(name, scope)
            case ast.Attribute(owner, name):
                return self._attribute(self.value(owner, scope), name)
            case ast.BinOp(left, op, right):
                return self._operate(op, self.value(left, scope), self.value(right, scope))
            case ast.UnaryOp(ast.Not(), operand):
                return not self._true(operand, scope)
            case ast.UnaryOp(ast.USub(), operand):
                return self.library.negative(self.value(operand, scope))
            case ast.UnaryOp(ast.UAdd(), operand):
                return number(self.value(operand, scope))
            case ast.BoolOp(op, [*first, last]):
                for each in first:
                    result = self.value(each, scope)
                    if self.library.truth(result) == isinstance(op, ast.Or):
                        return result
                return self.value(last, scope)
            case ast.Compare(left, ops, rights):
                a = self.value(left, scope)
                for sign, right in zip(ops, rights, strict=True):
                    if not self._compare(sign, a, a := self.value(right, scope)):
                        return False
                return True
            case ast.IfExp(test, body, orelse):
                return self.value(body if self._true(test, scope) else orelse, scope)
            case ast.Call():
                return self._call(node, scope)
            case ast.Lambda():
                return self._define(node, scope)
            case ast.NamedExpr(ast.Name(name), value) if name in scope.own:
                scope.names[name] = self.value(value, scope)
                return scope.names[name]
            case ast.Tuple(parts):
                return tuple(self._spread(parts, scope))
            case ast.List(parts):
                return self._spread(parts, scope)
            case ast.Dict(keys, values) if all(keys):
                pairs = zip(filter(None, keys), values, strict=True)
                return {plain(self.value(k, scope)): self.value(v, scope) for k, v in pairs}
            case ast.Subscript(owner, index):
                if not isinstance(whole := self.value(owner, scope), tuple | list | dict | range):
                    raise Unreadable("it indexes something that is no list")
                return whole[plain(self.value(index, scope))]
            case ast.Slice(low, high, step):
                return slice(*(end and plain(self.value(end, scope)) for end in (low, high, step)))
            case ast.ListComp(each, loops) | ast.GeneratorExp(each, loops):
                outermost = self.value(loops[0].iter, scope)
                made = self._comprehend(each, loops, outermost, Scope(scope.source, scope))
                return list(made) if isinstance(node, ast.ListComp) else made
            case ast.JoinedStr(parts):
                self._spread([p.value for p in parts if isinstance(p, ast.FormattedValue)], scope)
                return Text()
        raise Unreadable("this kind of expression is not understood")

    def _call(self, node: ast.Call, scope: Scope) -> Any:
        function, given = self.value(node.func, scope), self._spread(node.args, scope)
        named: dict[str, Any] = {}
        for each in node.keywords:
            value = self.value(each.value, scope)
            named = dict(**named, **({each.arg: value} if each.arg else value))
        if isinstance(function, _Method):
            return function.act(*given, **named)
        result = self.call(function, given, named)
        if any(function is each for each in (np.array, np.asarray, np.where, np.select)):
            self._arrays.append(result)
        return result

    def _spread(self, nodes: list[ast.expr], scope: Scope) -> list[Any]:
        values: list[Any] = []
        for node in nodes:
            if isinstance(node, ast.Starred):
                values += items(self.value(node.value, scope))
            else:
                values.append(self.value(node, scope))
        return values

    def _comprehend(
        self, node: ast.expr, loops: list[ast.comprehension], values: Any, scope: Scope
    ) -> Iterator[Any]:
        loop, *rest = loops
        for each in items(values):
            self._assign(loop.target, each, scope)
            if not all(self._true(test, scope) for test in loop.ifs):
                continue
            if rest:
                yield from self._comprehend(node, rest, self.value(rest[0].iter, scope), scope)
            else:
                yield self.value(node, scope)

    def _operate(self, op: ast.operator, a: Any, b: Any) -> Any:
        if type(op) not in _SIGNS:
            raise Unreadable("this operator is not understood")
        return self.library.arithmetic(_SIGNS[type(op)], a, b)

    def _compare(self, op: ast.cmpop, a: Any, b: Any) -> bool:
        if isinstance(op, ast.In | ast.NotIn):
            found = any(self._compare(ast.Eq(), a, each) for each in items(b))
            return found == isinstance(op, ast.In)
        if isinstance(op, ast.Is | ast.IsNot):
            if a is not None and b is not None:
                raise Unreadable("`is` is read only with None")
            return (a is b) == isinstance(op, ast.Is)
        words = [each is None or type(each) is str for each in (a, b)]
        if any(words) and isinstance(op, ast.Eq | ast.NotEq):
            if not all(words):
                number(b if words[0] else a)
            return bool(a == b) == isinstance(op, ast.Eq)
        return self.way.holds(_SIGNS[type(op)], a, b)

    def _attribute(self, owner: Any, name: str) -> Any:
        if isinstance(owner, ModuleType):
            return self.outside.member(owner, name)
        if isinstance(owner, Term | int | float) and name in ("real", "item"):
            return owner if name == "real" else _Method(lambda: owner)
        if type(owner) is list and name == "append":
            return _Method(owner.append)
        if type(owner) is dict and name == "get":
            return _Method(lambda key, default=None: owner.get(plain(key), default))
        if type(owner) is dict and name in ("items", "keys", "values"):
            return _Method(lambda: tuple(getattr(owner, name)()))
        if isinstance(owner, Record):
            return owner[owner.fields.index(name)]
        if isinstance(owner, Term | Function | Iterator | int | float | str | tuple | list | dict):
            raise Unreadable(f".{name} is not understood, or changes a stored value")
        found = inspect.getattr_static(owner, name)
        if isinstance(found, property):
            return self.call(found.fget, [owner], {})
        usual = (FunctionType, staticmethod, classmethod, MemberDescriptorType)
        if hasattr(type(found), "__get__") and not isinstance(found, usual):
            raise Unreadable(f"it uses {name}, for which there is no formula")
        return self.outside.value(getattr(owner, name), name)


@dataclass
class _Method:
    """A method of one of the interpreter's own values."""

    act: Any


def failure(error: Exception) -> str:
    return f"it is not understood ({type(error).__name__}: {str(error).rpartition('>')[2][:80]})"
