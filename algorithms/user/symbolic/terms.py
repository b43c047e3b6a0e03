"""Real numbers as trees, and one way through the comparisons that are made of them.

A tree is `("number", Fraction)`, `("symbol", name)`, `("parameter", name)`, or an operation of
`FLOATS` followed by its operands. A test is `(sign, tree, tree)` or `("or", test, test)`.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

Tree = tuple[Any, ...]
LARGEST = 1500
"""The most nodes in one formula."""
_DEEPEST = 80
SIGNS = {"<": {-1}, "<=": {-1, 0}, "==": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}}
_OPPOSITE = {"<": ">=", "<=": ">", "==": "!=", "!=": "==", ">=": "<", ">": "<="}
_FIELD = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def _lambert(x: float) -> float:
    from scipy.special import lambertw

    return float(lambertw(x).real)


FLOATS: dict[str, Callable[..., float]] = {
    **_FIELD,
    "**": math.pow,
    "exp": math.exp,
    "log": math.log,
    "W": _lambert,
    "e": lambda: math.e,
    "pi": lambda: math.pi,
}


class Unreadable(Exception):
    """Why the code is no formula. `place` is the file, the line and its text."""

    place: tuple[str, int, str] | None = None


class Raises(Exception):
    """The code raises on this way."""


@dataclass(frozen=True, eq=False)
class Term:
    """A finite real number. Integers and the two infinities stay as Python has them."""

    tree: Tree
    exact: Fraction | None = None
    size: int = 1
    depth: int = 1
    pending: tuple[Tree, ...] = ()
    """Needs whose failure raises nothing but spoils the value. They count once it is used."""


def is_infinite(value: Any) -> bool:
    """Any other float has not been read exactly, and is no number here."""
    return isinstance(value, float) and math.isinf(value)


def term(value: Any) -> Term:
    if isinstance(value, Term):
        return value
    if isinstance(value, int | Fraction):
        return Term(("number", Fraction(value)), Fraction(value))
    what = "infinity" if is_infinite(value) else "something that is not one number"
    raise Unreadable(f"it calculates with {what}")


def number(value: Any) -> Any:
    """A term or an infinity."""
    return value if is_infinite(value) else term(value)


def build(operation: str, *operands: Any, unless: tuple[Tree, ...] = ()) -> Term:
    terms = [term(each) for each in operands]
    size, depth = 1 + sum(t.size for t in terms), 1 + max((t.depth for t in terms), default=0)
    if size > LARGEST or depth > _DEEPEST:
        raise Unreadable("the formula grows too long")
    known, exact = [each.exact for each in terms if each.exact is not None], None
    if len(known) == 2:
        if operation in _FIELD and (operation != "/" or known[1]):
            exact = _FIELD[operation](*known)
        elif operation == "**" and known[0] and known[1].denominator == 1:
            if abs(known[1]) * max(map(int.bit_length, known[0].as_integer_ratio())) > 20_000:
                raise Unreadable("the power is too large")
            exact = known[0] ** int(known[1])
    pending = dict.fromkeys((*(need for each in terms for need in each.pending), *unless))
    return Term((operation, *(each.tree for each in terms)), exact, size, depth, tuple(pending))


def approximate(tree: Tree) -> float:
    """A tree without symbols, in floats."""
    return float(tree[1]) if tree[0] == "number" else FLOATS[tree[0]](*map(approximate, tree[1:]))


class Way:
    """One run. It answers open comparisons from `script`, and with yes once that is used up."""

    def __init__(self, script: list[bool] | None) -> None:
        self.script, self.asked = script, 0
        self.trail: list[tuple[str, Tree]] = []
        """In order: each "if" that was assumed, and each "need"."""
        self.risks = 0
        """How many steps might have raised."""
        self._signs: dict[tuple[Tree, Tree], set[int]] = {}
        self._marks: dict[Tree, dict[Fraction, set[int]]] = {}

    def use(self, *values: Any) -> None:
        for value in values:
            for test in value.pending if isinstance(value, Term) else ():
                self._note(test)

    def need(self, test: Tree, *about: Term) -> None:
        self.use(*about)
        self.risks += 1
        self._note(test)

    def _note(self, test: Tree) -> None:
        if ("need", test) not in self.trail:
            self.trail.append(("need", test))

    def holds(self, sign: str, left: Any, right: Any) -> bool:
        self.use(left, right)
        if isinstance(left, float) or isinstance(right, float):
            a, b = (x if isinstance(x, float) else 0 for x in map(number, (left, right)))
            return (a > b) - (a < b) in SIGNS[sign]
        left, right = term(left), term(right)
        flipped = left.exact is not None or (right.tree, left.tree) in self._signs
        possible = self._possible(right, left) if flipped else self._possible(left, right)
        wanted = {-each for each in SIGNS[sign]} if flipped else SIGNS[sign]
        if possible <= wanted or not possible & wanted:
            return possible <= wanted
        if self.script is None:
            raise Unreadable("it branches")
        if self.asked == len(self.script):
            self.script.append(True)
        answer, self.asked = self.script[self.asked], self.asked + 1
        possible.intersection_update(wanted if answer else possible - wanted)
        self.trail.append(("if", (sign if answer else _OPPOSITE[sign], left.tree, right.tree)))
        return answer

    def _possible(self, left: Term, right: Term) -> set[int]:
        """The signs that left - right can still have. The set is kept, to be narrowed."""
        if left.exact is not None and right.exact is not None:
            return {(left.exact > right.exact) - (left.exact < right.exact)}
        if left.tree == right.tree:
            return {0}
        if right.exact is None:
            return self._signs.setdefault((left.tree, right.tree), {-1, 0, 1})
        marks = self._marks.setdefault(left.tree, {})
        for mark, signs in marks.items():
            if mark < right.exact and 1 not in signs:
                return {-1}
            if mark > right.exact and -1 not in signs:
                return {1}
        return marks.setdefault(right.exact, {-1, 0, 1})
