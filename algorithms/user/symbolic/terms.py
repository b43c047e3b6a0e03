"""Symbolic real numbers, and one path through the comparisons that a curve makes of them.

A tree is `("number", Fraction)`, `("symbol", name)`, `("parameter", name)`, or an operation of
`_IN_FLOATS` followed by its operands. A test is `(sign, tree, tree)` or `("or", test, test)`.
A need is a test that must hold for an operation to have a real value, such as x > 0 for ln x.
"""

import inspect
import math
import operator
import traceback
from collections.abc import Callable
from dataclasses import dataclass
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
    """Whether the real code has a NumPy array of no dimensions, which `+=` changes in place."""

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
    return Term((operation, *(each.tree for each in terms)), exact, size, depth, tuple(pending))


def approximate(tree: Tree) -> float:
    """Return the value in floats of a tree that has no symbols."""
    if tree[0] == "number":
        return float(tree[1])
    return _IN_FLOATS[tree[0]](*map(approximate, tree[1:]))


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
