"""Rewrites a syntax tree, so that Python runs it on symbolic numbers.

Python keeps the control flow, the scopes and the passing of arguments. Each operation on a value
becomes a call of a hook: `a / 2` becomes `<arithmetic>("/", a, 2)`. No user can write the name in
brackets, which stands for that method of `Execution`. Syntax that is not listed here becomes a
refusal, which stops the reading if it is reached. Lines are kept, so a traceback names the user's.
"""

import ast
import copy
import math
from collections.abc import Iterator
from types import CodeType
from typing import Any

Definition = ast.FunctionDef | ast.Lambda
RESULT = "<result>"
KEEPS_STATE = "it keeps state between calls"
STORES = "it stores into an object, which may keep state between calls"
_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.Lambda)
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_STATEFUL = (ast.Global, ast.Nonlocal, ast.Yield, ast.YieldFrom)
_SIGNS: dict[type, str] = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"},
    **{ast.FloorDiv: "//", ast.Mod: "%", ast.BitAnd: "&", ast.BitOr: "|"},
    **{ast.Lt: "<", ast.LtE: "<=", ast.Eq: "==", ast.NotEq: "!=", ast.GtE: ">=", ast.Gt: ">"},
    **{ast.In: "in", ast.NotIn: "not in", ast.Is: "is", ast.IsNot: "is not"},
}


def compile_function(node: Definition, lines: list[str], owner: str) -> CodeType:
    """Return code that defines the rewritten function as `RESULT`, with no decorator or default.

    `owner` names the class that it stands in, if any. The copy is compiled outside that class.
    """
    bare = _changed(node, args=_changed(node.args, defaults=[]))
    bare.args.kw_defaults = [None] * len(node.args.kwonlyargs)
    if isinstance(bare, ast.FunctionDef):
        bare.name, bare.decorator_list = RESULT, []
    return compile_node(bare, lines, owner)


def compile_node(node: ast.stmt | ast.expr, lines: list[str], owner: str = "") -> CodeType:
    """Return code that runs the rewritten statement, or assigns the expression to `RESULT`."""
    if isinstance(node, ast.expr):
        node = ast.copy_location(_assign(RESULT, node), node)
    module = ast.Module(_Rewriter(lines, owner).rewrite([node]), [])
    return compile(ast.fix_missing_locations(module), "<symbolic>", "exec", dont_inherit=True)


def in_scope(node: ast.AST) -> Iterator[ast.AST]:
    """Yield the nodes below this one, without the insides of inner scopes."""
    for child in ast.iter_child_nodes(node):
        yield child
        if not isinstance(child, _SCOPES + _COMPREHENSIONS):
            yield from in_scope(child)


def bound_name(node: ast.AST) -> str | None:
    """Return the name that the node binds, if it binds one."""
    if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
        return node.id
    if isinstance(node, ast.alias):
        return node.asname or node.name.partition(".")[0]
    return node.name if isinstance(node, ast.FunctionDef | ast.ClassDef) else None


def _changed(node: Any, **fields: Any) -> Any:
    """Return a copy of the node with these fields replaced."""
    new = copy.copy(node)
    vars(new).update(fields)
    return new


def _name(hook: str) -> ast.Name:
    return ast.Name(f"<{hook}>", ast.Load())


def _hook(hook: str, *arguments: Any) -> ast.Call:
    """Return a call of the hook. An argument that is no node is passed as a constant."""
    nodes = [each if isinstance(each, ast.expr) else ast.Constant(each) for each in arguments]
    return ast.Call(_name(hook), nodes, [])


def _assign(name: Any, value: ast.expr) -> ast.Assign:
    return ast.Assign([ast.Name(name, ast.Store())], value)


def _can_be_repeated(target: ast.expr) -> bool:
    """Return whether finding the target of `+=` runs no code, so that it may be done twice."""
    if isinstance(target, ast.Subscript):
        return isinstance(target.value, ast.Name) and type(target.slice) in (ast.Name, ast.Constant)
    return isinstance(target.value if isinstance(target, ast.Attribute) else target, ast.Name)


class _Rewriter:
    """Builds rewritten copies of nodes. The originals are left as they are.

    Refused code is kept behind its refusal, since it still decides which names are local.
    """

    def __init__(self, lines: list[str], owner: str) -> None:
        self._lines, self._owner = lines, owner.lstrip("_")
        self._first_parameters: list[ast.arg] = []

    def _mangled(self, name: str) -> str:
        """Return an attribute's name as Python has it, which adds the class to a private one."""
        private = self._owner and name.startswith("__") and not name.endswith("__")
        return f"_{self._owner}{name}" if private else name

    def rewrite(self, node: Any) -> Any:
        """Return a node, a list of nodes or a plain field, rewritten."""
        match node:
            case [ast.stmt(), *_]:
                return [ast.copy_location(new, old) for old in node for new in self._statement(old)]
            case list():
                return [self.rewrite(each) for each in node]
            case ast.expr():
                return ast.copy_location(self._expression(node), node)
            case ast.comprehension(_, values, tests):
                tests = [self._truth(each) for each in tests]
                return self._rewrite_parts(node, iter=self._apply("loop", values), ifs=tests)
            case ast.arg():
                return _changed(node, annotation=None)
            case ast.arguments() | ast.keyword():
                return self._rewrite_parts(node)
        return node

    def _rewrite_parts(self, node: ast.AST, **fields: Any) -> Any:
        """Return a copy of the node with these fields replaced, and the others rewritten."""
        others = {k: self.rewrite(part) for k, part in ast.iter_fields(node) if k not in fields}
        return _changed(node, **others, **fields)

    def _apply(self, hook: str, *arguments: Any) -> ast.Call:
        """Return a call of the hook on the rewritten arguments."""
        return _hook(hook, *map(self.rewrite, arguments))

    def _truth(self, node: ast.expr) -> ast.Call:
        return self._apply("test", node)

    def _statement(self, node: ast.stmt) -> list[ast.stmt]:
        match node:
            case ast.Return() | ast.Assign() | ast.Expr() | ast.Pass():
                return [self._rewrite_parts(node)]
            case ast.Break() | ast.Continue():
                return [node]
            case ast.AnnAssign():
                return [self._rewrite_parts(node, annotation=ast.Constant(None))]
            case ast.AugAssign(target, op, value) if _can_be_repeated(target):
                old = self._apply("immutable", _changed(target, ctx=ast.Load()))
                new = _hook("arithmetic", _SIGNS.get(type(op)), old, self.rewrite(value))
                return [ast.Assign([self.rewrite(target)], new)]
            case ast.AugAssign():
                return [ast.Expr(_hook("refuse", KEEPS_STATE)), node]
            case ast.If(test):
                return [self._rewrite_parts(node, test=self._truth(test))]
            case ast.For(_, values):
                return [self._rewrite_parts(node, iter=self._apply("loop", values))]
            case ast.While(test):
                turns = f"turns at line {node.lineno}"
                counted = ast.BoolOp(ast.And(), [ast.Call(_name(turns), [], []), self._truth(test)])
                start = _assign(_name(turns).id, _hook("turn_counter"))
                return [start, self._rewrite_parts(node, test=counted)]
            case ast.Assert(test):
                return [ast.If(self._truth(test), [ast.Pass()], [ast.Expr(_hook("fail")), node])]
            case ast.Raise():
                return [ast.Expr(_hook("fail")), node]
            case ast.Try(body, handlers, orelse, finalbody=[]):
                # The body is moved out of the `try`, so that no handler can swallow a refusal.
                guarded = ast.With([ast.withitem(_hook("without_errors"))], self.rewrite(body))
                return [guarded, ast.Try([ast.Pass()], handlers, self.rewrite(orelse), [])]
            case ast.With([ast.withitem(context, None)], body):
                return [
                    ast.With([ast.withitem(self._apply("context", context))], self.rewrite(body))
                ]
            case ast.FunctionDef(decorator_list=decorators):
                decorators = [self._apply("partial", each) for each in decorators]
                return [self._function(node, decorator_list=decorators, returns=None)]
            case ast.Import(names):
                return [
                    _assign(bound_name(each), _hook("import_module", each.name, bool(each.asname)))
                    for each in names
                ]
            case ast.ImportFrom(module, names, level):
                origin = _name("source"), module or "", level
                return [
                    _assign(bound_name(each), _hook("import_member", *origin, each.name))
                    for each in names
                ]
        return [ast.Expr(_hook("refuse", "this kind of statement is not understood")), node]

    def _function(self, node: Definition, **fields: Any) -> Any:
        """Return the rewritten function. One that could keep state is refused when it is called."""
        if stateful := next((each for each in in_scope(node) if isinstance(each, _STATEFUL)), None):
            refusal = ast.copy_location(_hook("refuse", KEEPS_STATE), stateful)
            fields["body"] = refusal if isinstance(node, ast.Lambda) else [ast.Expr(refusal)]
        outer = self._first_parameters
        self._first_parameters = (node.args.posonlyargs + node.args.args)[:1]
        rewritten = self._rewrite_parts(node, **fields)
        self._first_parameters = outer
        return rewritten

    def _expression(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(float(value)) if math.isfinite(value):
                typed = self._lines[node.lineno - 1].encode()[node.col_offset : node.end_col_offset]
                return _hook("decimal", typed.decode(errors="replace"), value)
            case ast.Constant() | ast.Name() | ast.NamedExpr() | ast.Tuple() | ast.List():
                return self._rewrite_parts(node)
            case ast.ListComp() | ast.GeneratorExp() | ast.Starred(ctx=ast.Store()):
                return self._rewrite_parts(node)
            case ast.Starred(values):
                return self._rewrite_parts(node, value=self._apply("loop", values))
            case ast.Dict(keys) if all(keys):
                keys = [self._apply("key", each) for each in keys]
                return _hook("made", self._rewrite_parts(node, keys=keys))
            case ast.DictComp(key):
                return _hook("made", self._rewrite_parts(node, key=self._apply("key", key)))
            case ast.Lambda():
                return self._function(node)
            case ast.Call(ast.Name("super") as function, [], []) if self._first_parameters:
                names = "__class__", self._first_parameters[0].arg
                return self._apply("call", function, *(ast.Name(n, ast.Load()) for n in names))
            case ast.Call(function, given, named):
                return ast.Call(
                    _name("call"), self.rewrite([function, *given]), self.rewrite(named)
                )
            case ast.BinOp(left, op, right):
                return self._apply("arithmetic", _SIGNS.get(type(op)), left, right)
            case ast.UnaryOp(ast.USub(), operand):
                return self._apply("negative", operand)
            case ast.UnaryOp(ast.UAdd(), operand):
                return self._apply("positive", operand)
            case ast.UnaryOp(ast.Not(), operand):
                return ast.UnaryOp(ast.Not(), self._truth(operand))
            case ast.IfExp(test):
                return self._rewrite_parts(node, test=self._truth(test))
            case ast.BoolOp(op, [*first, last]):
                rest = self.rewrite(last)
                for each in reversed(first):  # `a or b` is `<last> if <test>(a) else b`.
                    sides = (
                        (_name("last"), rest) if isinstance(op, ast.Or) else (rest, _name("last"))
                    )
                    rest = ast.IfExp(self._truth(each), *sides)
                return rest
            case ast.Compare(left, ops, rights):
                # `a < b < c` is `<compare>("<", a, b) and <compare>("<", <last>, c)`.
                lefts = [left, *(_name("last") for _ in rights[1:])]
                links = zip((_SIGNS[type(op)] for op in ops), lefts, rights, strict=True)
                tests: list[ast.expr] = [self._apply("compare", *link) for link in links]
                return ast.BoolOp(ast.And(), tests) if len(tests) > 1 else tests[0]
            case ast.Attribute(owner, name, ast.Load()):
                return self._apply("attribute", owner, self._mangled(name))
            case ast.Attribute(owner, name, ast.Store()):
                field = ast.Constant(self._mangled(name))
                return ast.Subscript(self._apply("fields", owner), field, ast.Store())
            case ast.Subscript(owner, index, ast.Load()):
                return self._apply("item", owner, index)
            case ast.Subscript(owner, index, ast.Store()) if not isinstance(index, ast.Slice):
                key = self._apply("key", index)
                return ast.Subscript(self._apply("entries", owner), key, ast.Store())
            case ast.Subscript():
                return ast.Subscript(_hook("refuse", STORES), ast.Constant(0), ast.Store())
            case ast.Slice(low, high, step):
                return self._apply("span", low, high, step)
            case ast.JoinedStr(parts):
                return self._apply("text", *parts)
            case ast.FormattedValue(value, _, layout):
                return self._apply("text", value, layout)
        refusal = _hook("refuse", "this kind of expression is not understood")
        return ast.BoolOp(ast.And(), [refusal, node])
