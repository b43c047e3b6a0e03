"""Translates a user's price curve into SymPy formulas, one for each path through its code.

`algorithms.user.symbolic` runs the code on symbols, and hands back trees. A reading is to be
used only once `crosscheck.disagreement` has found nothing against it.
"""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import count
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from algorithms.user.isolation import Code
from algorithms.user.symbolic.terms import mentions, roots_of
from fairknap.prover.conjecture import Branch, L, theta, z
from theory.roots import Root
from theory.typeset import text

Tree = tuple[Any, ...]
"""A number or a test as the code calculates it: see `algorithms.user.symbolic.terms`."""
_Test = tuple[str, Any, Tree | None]
"""Whether it is an "if" or a "need", its formula, and its tree if the code calculates it."""
_POSITIVE = {L: sp.Dummy("L", positive=True), theta: sp.Dummy("theta", positive=True)}
_REAL = {dummy: symbol for symbol, dummy in _POSITIVE.items()}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv},
    **{"<": sp.Lt, "<=": sp.Le, "==": sp.Eq, "!=": sp.Ne, ">=": sp.Ge, ">": sp.Gt, "or": sp.Or},
    **{"**": sp.Pow, "exp": sp.exp, "log": sp.log, "W": sp.LambertW},
    **{"e": lambda: sp.E, "pi": lambda: sp.pi},
}
_PLAIN = (sp.Symbol, sp.Rational, sp.NumberSymbol, sp.Add, sp.Mul, sp.Pow, sp.Rel, sp.Or)
_KNOWN = (*_PLAIN, sp.exp, sp.log, sp.LambertW, Root, sp.Tuple, Str)
_LONGEST_EXPONENT = 10**5


@dataclass(frozen=True)
class Stop:
    """Why the code was not read, and where. Code without a source has no line."""

    reason: str
    file: str = ""
    line: int = 0
    text: str = ""

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}: " if self.file else ""
        return f"{place}{f'`{self.text}`: ' if self.text else ''}{self.reason}"


@dataclass(frozen=True)
class Steps:
    """A branch as the code calculates it, before any cancelling, which decides its rounding."""

    tests: Mapping[sp.Basic, Tree]
    """The tree of each of its conditions and needs."""
    price: Tree | None
    roots: tuple[Tree, ...] = ()


@dataclass(frozen=True)
class Reading:
    """A curve's branches, for z in [0, 1], L > 0 and θ ≥ 1; or none, and the `stop` that says why.

    `notes` are for the user: they say how each float without an exact source was read, and
    which equation each root solves.
    """

    branches: tuple[Branch, ...] = ()
    stop: Stop | None = None
    notes: tuple[str, ...] = ()
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """What each keyword was read as: a symbol, a formula or a plain value."""
    steps: tuple[Steps, ...] = ()
    """One for each branch."""

    @property
    def roots(self) -> dict[Tree, Root]:
        """The formula of each root, by its tree."""
        pairs = zip(self.steps, self.branches, strict=True)
        return {
            t: x for steps, branch in pairs for t, x in zip(steps.roots, branch.roots, strict=True)
        }


class _NoFormula(Exception):
    """A tree has no formula that the prover can use."""


def read_curve(
    code: Code, fixed: Mapping[str, Any] | None = None, free: Iterable[str] = ()
) -> Reading:
    """Read the code as formulas, with the keywords in `free` as real symbols of the same names.

    `fixed` gives others a number, a SymPy formula or a plain value. The rest keep what the code
    was given, or their defaults.
    """
    if code.form != "curve":
        return Reading(stop=Stop(f"{code.label} is not a price curve of (z, lower, upper)"))
    given = {
        name: _plain_number(value) for name, value in {**code.keywords, **(fixed or {})}.items()
    }
    given |= {name: sp.Symbol(name, real=True) for name in free if name not in (fixed or {})}
    formulas = {name: value for name, value in given.items() if isinstance(value, sp.Basic)}
    plain = {name: value for name, value in given.items() if name not in formulas}
    found = code.with_keywords(dict.fromkeys(given)).call(str, "paths", plain, list(formulas))
    place = found["place"] or ()
    if "stop" in found:
        return Reading(stop=Stop(found["stop"], *place))
    try:
        translate = _Translator(formulas)
        pairs = dict(pair for path in found["paths"] for pair in translate.branches(*path))
    except _NoFormula as error:
        return Reading(stop=Stop(str(error), *place))
    reading = Reading(tuple(pairs), None, (), given, tuple(pairs.values()))
    solved = (_root_note(root, tree[-1]) for tree, root in reading.roots.items())
    return replace(reading, notes=(*found["notes"], *solved))


def _root_note(root: Root, error: float) -> str:
    """Say which equation a root solves, and what a proof about it covers."""
    places = " and ".join(map(text, root.places))
    equation = text(sp.Eq(root.equation, 0, evaluate=False))
    start = (
        f"{root.unknown.name} is read as an exact root of {equation}, which {root.method} seeks "
        f"with a tolerance of about {error:.1g},"
    )
    if root.is_bracketed:
        return (
            f"{start} between {places}. A proof shows that this bracket holds "
            "a root, and covers every root in it."
        )
    return (
        f"{start} starting from {places}. A proof shows that there is a real root, and "
        "covers every one; it assumes that the solver finds one."
    )


def _plain_number(value: Any) -> Any:
    """Return a SymPy number as Python's, and anything else as it is."""
    if isinstance(value, sp.Rational):
        return int(value) if value.q == 1 else Fraction(value.p, value.q)
    return float(value) if isinstance(value, sp.Float) or value is sp.oo else value


class _Translator:
    """Turns trees into SymPy.

    SymPy's own rewriting is right for principal values, which are the real ones wherever the
    needs hold. Each need is therefore translated before whatever relies on it.
    """

    def __init__(self, formulas: Mapping[str, sp.Basic]) -> None:
        self._formulas: dict[Tree, Any] = {
            ("symbol", s.name): _POSITIVE.get(s, s) for s in (z, L, theta)
        }
        self._formulas |= {("parameter", k): v.xreplace(_POSITIVE) for k, v in formulas.items()}
        self._names = set(formulas)

    def formula(self, tree: Tree) -> Any:
        """Return the formula of a number or a test, with L and θ known to be positive."""
        if tree[0] == "number":
            return sp.Rational(*tree[1].as_integer_ratio())
        if tree[0] == "root" and tree not in self._formulas:
            self._formulas[tree] = self._root(*tree[1:-1])
        if tree not in self._formulas:
            operands = [self.formula(each) for each in tree[1:]]
            if tree[0] == "**" and operands[1].is_Rational:
                long = max(abs(operands[1].p), operands[1].q) > _LONGEST_EXPONENT
                if long and abs(operands[0].as_coeff_Mul()[0]) != 1:  # SymPy would multiply it out.
                    raise _NoFormula("an exponent has too many digits")
            try:
                self._formulas[tree] = _OPERATIONS[tree[0]](*operands)
            except TypeError:
                raise _NoFormula("it compares a number that is not real") from None
        return self._formulas[tree]

    def _root(self, leaf: Tree, equation: Tree, needs: Tree, places: Tree, method: str) -> Root:
        """Return a root, whose unknown is named r, or r_2 and so on for further ones."""
        names = ("r" if k == 1 else f"r_{k}" for k in count(1))
        self._names.add(name := next(each for each in names if each not in self._names))
        unknown, outer = sp.Dummy(name, real=True), self._formulas
        # Another root may have the same leaf, so the trees that mention it are translated apart.
        self._formulas = {tree: each for tree, each in outer.items() if not mentions(tree, leaf)}
        self._formulas[leaf] = unknown
        tests = [test for test in map(self.formula, needs) if test is not sp.true]
        parts = self.formula(equation), sp.Tuple(*tests), sp.Tuple(*map(self.formula, places))
        self._formulas = outer | {t: x for t, x in self._formulas.items() if not mentions(t, leaf)}
        root = Root(unknown, *parts, Str(method))
        plain = all(isinstance(node, _KNOWN) for node in sp.preorder_traversal(root))
        if not (plain and root.equation.has(unknown)):
            raise _NoFormula(f"the equation that {method} solves cannot be handled")
        return root

    def branches(
        self, assumptions: list[tuple[str, Tree]], price: Any
    ) -> Iterator[tuple[Branch, Steps]]:
        """Yield the branches of one path: none if it is impossible, and several if it is cut."""
        tests: list[_Test] = []
        for kind, tree in assumptions:
            test = self.formula(tree)
            if test is sp.false and kind == "need":
                price = None
                break
            if test is sp.false:
                return
            tests.append((kind, test, tree))
        if isinstance(price, tuple):
            pairs = _split(tests, self.formula(price), price)
        else:
            pairs = _split(tests, None if price is None else sp.oo if price > 0 else -sp.oo, None)
        used = [tree for _, _, tree in tests if tree] + [price] * isinstance(price, tuple)
        trees = tuple(dict.fromkeys(root for tree in used for root in roots_of(tree)))
        roots = tuple(self.formula(each).xreplace(_REAL) for each in trees)
        for branch, steps in pairs:
            yield replace(branch, roots=roots), replace(steps, roots=trees)


def _split(tests: list[_Test], price: Any, tree: Tree | None) -> Iterator[tuple[Branch, Steps]]:
    """Yield the branch, cut at each |x| that SymPy made of √(x²), and at each min or max."""
    tests = [(kind, test.xreplace(_REAL), steps) for kind, test, steps in tests]
    if any(test is sp.false for kind, test, _ in tests if kind == "if"):
        return
    price = None if price is None else price.xreplace(_REAL)
    tests = [each for each in tests if each[1] is not sp.true]
    parts = [test for _, test, _ in tests] + ([price] if tree else [])
    nodes = (node for part in parts for node in sp.postorder_traversal(part))
    unknown = next((node for node in nodes if not isinstance(node, _KNOWN)), None)
    if unknown is None:
        conditions, needs = (
            tuple(dict.fromkeys(test for kind, test, _ in tests if kind == wanted))
            for wanted in ("if", "need")
        )
        steps = Steps({test: steps for _, test, steps in tests if steps}, tree)
        yield Branch(conditions, price, needs), steps
        return
    if isinstance(unknown, sp.Abs):
        larger, smaller = unknown.args[0], -unknown.args[0]
    elif isinstance(unknown, sp.Max | sp.Min):
        larger, smaller = unknown.args[0], unknown.func(*unknown.args[1:])
    else:
        raise _NoFormula(
            f"its formula has {unknown}, which is not a real number that can be handled"
        )
    order = (smaller, larger) if isinstance(unknown, sp.Min) else (larger, smaller)
    for side, value in zip((larger >= smaller, larger < smaller), order, strict=True):
        cut = [(kind, test.xreplace({unknown: value}), steps) for kind, test, steps in tests]
        rest = None if price is None else price.xreplace({unknown: value})
        yield from _split([*cut, ("if", side, None)], rest, tree)
