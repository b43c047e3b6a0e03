"""Symbolic real numbers, and one path through the comparisons that a curve makes of them.

A tree is `("number", Fraction)`, `("symbol", name)`, `("parameter", name)`, or an operation of
`_IN_FLOATS` followed by its operands. A test is `(sign, tree, tree)` or `("or", test, test)`.
A need is a test that must hold for an operation to have a real value, such as x > 0 for ln x.

A tree may also be a solver's answer: `("root", unknown, equation, needs, places, method, error)`.
It is a value of the leaf `unknown`, which is `("unknown", number)`, at which the tests in `needs`
hold and the tree `equation` is 0. `places` has the two ends of the bracket, or one first guess.
The solver, which `method` names, may miss the root by `error` times 1 + |root|. A root mentions
neither z nor another's unknown. A path that solves for one has the need `("==", root, root)`.

The paths cover every z in [0, 1], L > 0 and θ ≥ 1.
"""

import inspect
import math
import operator
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from types import FrameType
from typing import Any

Tree = tuple[Any, ...]
Place = tuple[str, int, str]
"""A file's name, the number of a line, and its text."""

_MOST_NODES, _DEEPEST = 1500, 80
_SIGNS = {"<": {-1}, "<=": {-1, 0}, "==": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}}
"""For each comparison, the signs of left - right at which it holds."""
_OPPOSITE = {"<": ">=", "<=": ">", "==": "!=", "!=": "==", ">=": "<", ">": "<="}
_FIELD = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def _lambert(x: float) -> float:
    from scipy.special import lambertw

    return float(lambertw(x).real)


_IN_FLOATS: dict[str, Callable[..., float]] = {
    **_FIELD,
    "**": math.pow,
    "exp": math.exp,
    "log": math.log,
    "W": _lambert,
    "e": lambda: math.e,
    "pi": lambda: math.pi,
}


class CannotRead(Exception):
    """The code cannot be read as a formula. Without a `place`, the traceback has the line."""

    def __init__(self, reason: str, place: Place | None = None) -> None:
        super().__init__(reason)
        self.place = place


class CurveRaises(Exception):
    """The user's code raises an error on this path, so it has no price there."""


@dataclass(frozen=True, eq=False)
class Term:
    """A finite real number. Integers and the two infinities stay as Python has them.

    It has no operators and no conversions, so Python cannot take it for any one number.
    """

    tree: Tree
    exact: Fraction | None = None
    """Its value, if it is known to be a rational constant."""
    size: int = 1
    depth: int = 1
    pending: tuple[Tree, ...] = ()
    """Needs whose failure raises nothing but spoils the value. They count once it is used."""
    is_array: bool = False
    """Whether the real code has a NumPy array of this one number, which `+=` changes in place."""
    has_axis: bool = False
    """Whether that array has a dimension, so that the number is its item 0."""

    def __iter__(self) -> Iterator["Term"]:
        if not self.has_axis:
            raise CannotRead("it loops over something that is no list")
        yield replace(self, is_array=False, has_axis=False)

    def __bool__(self) -> bool:
        raise CannotRead("it asks whether a number is true in a way that is not understood")


def is_infinite(value: Any) -> bool:
    """Return whether the value is ±∞, the only floats that a symbolic run holds."""
    return isinstance(value, float) and math.isinf(value)


def term(value: Any) -> Term:
    """Return a finite number as a term, and stop at anything else."""
    if isinstance(value, Term):
        return value
    if isinstance(value, int | Fraction):
        return Term(("number", Fraction(value)), Fraction(value))
    what = "infinity" if is_infinite(value) else "something that is not one number"
    raise CannotRead(f"it calculates with {what}")


def number(value: Any) -> Any:
    """Return a number as a term or an infinity, and stop at anything else."""
    return value if is_infinite(value) else term(value)


def build(operation: str, *operands: Any, needs: tuple[Tree, ...] = ()) -> Term:
    """Return the operation as a term, with these needs and those of its operands pending."""
    terms = [term(each) for each in operands]
    size, depth = 1 + sum(t.size for t in terms), 1 + max((t.depth for t in terms), default=0)
    if size > _MOST_NODES or depth > _DEEPEST:
        raise CannotRead("the formula grows too long")
    known, exact = [each.exact for each in terms if each.exact is not None], None
    if len(known) == 2:
        if operation in _FIELD and (operation != "/" or known[1]):
            exact = _FIELD[operation](*known)
        elif operation == "**" and known[0] and known[1].denominator == 1:
            if abs(known[1]) * max(map(int.bit_length, known[0].as_integer_ratio())) > 20_000:
                raise CannotRead("the power is too large")
            exact = known[0] ** int(known[1])
    pending = dict.fromkeys((*(need for each in terms for need in each.pending), *needs))
    tree, has_axis = (operation, *(t.tree for t in terms)), any(t.has_axis for t in terms)
    return Term(tree, exact, size, depth, tuple(pending), has_axis, has_axis)


def mentions(tree: Tree, *starts: Tree) -> bool:
    """Return whether a part of a tree or a test, outside its roots, starts like one of these."""
    if any(tree[: len(start)] == start for start in starts):
        return True
    parts = () if tree[0] == "root" else tree[1:]
    return any(type(each) is tuple and mentions(each, *starts) for each in parts)


def approximate(tree: Tree, unknown: float = math.nan) -> float:
    """Return the value in floats of a tree that has no symbols."""
    if tree[0] == "number":
        return float(tree[1])
    if tree[0] == "unknown":
        return unknown
    if tree[0] == "root":
        return _solved(tree)
    return _IN_FLOATS[tree[0]](*(approximate(each, unknown) for each in tree[1:]))


def _solved(root: Tree) -> float:
    from scipy.optimize import brentq, newton

    _, _, equation, _, places, _, _ = root
    solve = brentq if len(places) == 2 else newton
    return float(solve(lambda x: approximate(equation, x), *map(approximate, places)))


def roots_of(tree: Tree) -> Iterator[Tree]:
    """Yield the roots in a tree or a test, each after those that it mentions."""
    for part in tree:
        if type(part) is tuple:
            yield from roots_of(part)
    if tree[:1] == ("root",):
        yield tree


class CodePath:
    """One path through the code, and what is assumed on it.

    A comparison that could go either way is a fork. Forks are decided by `choices` in order, and
    by a yes, which is appended, once those are used up. If `choices` is None, a fork is refused.
    """

    def __init__(self, choices: list[bool] | None) -> None:
        self.assumptions: list[tuple[str, Tree]] = []
        """In order: an "if" for each fork, and each "need"."""
        self.risks = 0
        """How many operations might have raised an error."""
        self.last_fork: list[tuple[FrameType, int]] = []
        """The stack at the latest fork, from the innermost frame outwards."""
        self._choices, self._forks = choices, 0
        self._against_terms: dict[tuple[Tree, Tree], set[int]] = {}
        self._against_constants: dict[Tree, dict[Fraction, set[int]]] = {}

    def use(self, *values: Any) -> None:
        """Assume the pending needs of these values, since something depends on them."""
        for value in values:
            for test in value.pending if isinstance(value, Term) else ():
                self._assume(test)

    def need(self, test: Tree, *operands: Term) -> None:
        """Assume a test without which an operation on these operands raises an error."""
        self.use(*operands)
        self.risks += 1
        self._assume(test)

    def _assume(self, test: Tree) -> None:
        if ("need", test) not in self.assumptions:
            self.assumptions.append(("need", test))

    def holds(self, sign: str, left: Any, right: Any) -> bool:
        """Return whether the comparison holds on this path, and fork if that is still open."""
        self.use(left, right)
        if isinstance(left, float) or isinstance(right, float):
            a, b = (x if isinstance(x, float) else 0 for x in map(number, (left, right)))
            return (a > b) - (a < b) in _SIGNS[sign]
        left, right = term(left), term(right)
        flipped = left.exact is not None or (right.tree, left.tree) in self._against_terms
        possible = self._possible(right, left) if flipped else self._possible(left, right)
        wanted = {-each for each in _SIGNS[sign]} if flipped else _SIGNS[sign]
        if possible <= wanted or not possible & wanted:
            return possible <= wanted
        answer = self._fork()
        possible.intersection_update(wanted if answer else possible - wanted)
        test = (sign if answer else _OPPOSITE[sign], left.tree, right.tree)
        self.assumptions.append(("if", test))
        return answer

    def limits(self, tree: Tree) -> tuple[Fraction | float, Fraction | float]:
        """Return the closest constants that the forks so far have put below and above a tree."""
        known = self._against_constants.get(tree, {}).items()
        low = max((constant for constant, signs in known if -1 not in signs), default=-math.inf)
        return low, min((c for c, signs in known if 1 not in signs), default=math.inf)

    def _fork(self) -> bool:
        if self._choices is None:
            raise CannotRead("it branches")
        if self._forks == len(self._choices):
            self._choices.append(True)
        self._forks += 1
        self.last_fork = list(traceback.walk_stack(inspect.currentframe()))
        return self._choices[self._forks - 1]

    def _possible(self, left: Term, right: Term) -> set[int]:
        """Return the signs that left - right can still have, as a set that a fork narrows."""
        if left.exact is not None and right.exact is not None:
            return {(left.exact > right.exact) - (left.exact < right.exact)}
        if left.tree == right.tree:
            return {0}
        if right.exact is None:
            return self._against_terms.setdefault((left.tree, right.tree), {-1, 0, 1})
        earlier = self._against_constants.setdefault(left.tree, {})
        for constant, signs in earlier.items():
            if constant < right.exact and 1 not in signs:
                return {-1}
            if constant > right.exact and -1 not in signs:
                return {1}
        return earlier.setdefault(right.exact, {-1, 0, 1})
