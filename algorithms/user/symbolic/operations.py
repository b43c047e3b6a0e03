"""What Python's operators and the elementary functions do to symbolic numbers."""

import math
import operator
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from .rounding import OTHERWISE_IN_FLOATS, whole_number
from .terms import CannotRead, CodePath, CurveRaises, Term, Tree, build, number, term
from .values import FormattedText, Opaque, Vector, is_plain_enum

MOST_TURNS = 200
"""The most turns of one loop."""
_ZERO = term(0).tree
_WHOLE = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "//": operator.floordiv,
    "%": operator.mod,
    "&": operator.and_,
    "|": operator.or_,
}


def items(value: Any) -> Iterator[Any]:
    """Yield the items of a collection, and stop if there are too many."""
    if not isinstance(value, tuple | list | dict | range | Iterator):
        raise CannotRead("it loops over something that is no list")
    for turn, each in enumerate(value):
        if turn == MOST_TURNS:
            raise CannotRead(f"it loops more than {MOST_TURNS} times")
        yield each


def as_array(value: Any) -> Any:
    """Return a number marked as a NumPy array of no dimensions, and anything else as it is."""
    return replace(term(value), is_array=True) if isinstance(value, Term | int) else value


def on_arrays(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a function of numbers that also takes arrays of one length, as NumPy's do."""

    def applied(*operands: Any) -> Any:
        sizes = [len(each) for each in operands if isinstance(each, Vector)]
        if not sizes:
            return function(*operands)
        columns = [each if isinstance(each, Vector) else [each] * sizes[0] for each in operands]
        return Vector(function(*map(term, row)) for row in zip(*columns, strict=True))

    return applied


def _is_member(value: Any) -> bool:
    """Return whether this is a member of an enumeration, and so equal only to itself."""
    if not (isinstance(value, Opaque) and is_plain_enum(value.real)):
        return False
    return type(value.real).__eq__ is object.__eq__


class Operations:
    """The operations on one path. A `quiet` one is NumPy's, which warns where `math` raises."""

    def __init__(self, path: CodePath) -> None:
        self.path = path

    def truth(self, value: Any) -> bool:
        """Return `bool(value)`."""
        if isinstance(value, Term):
            return self.path.holds("!=", value, 0)
        if value is None or type(value) in (bool, int, float, str, tuple, list, dict):
            return bool(value)
        kinds = type(value.real).__mro__ if isinstance(value, Opaque) else ()
        if kinds and not any({"__bool__", "__len__"} & vars(kind).keys() for kind in kinds):
            return True
        raise CannotRead("it asks whether something is true that is no number")

    def relation(self, sign: str, a: Any, b: Any) -> bool:
        """Return whether a comparison holds, where the sign may be `in` or `is` too."""
        if sign in ("in", "not in"):
            return any(self.relation("==", a, each) for each in items(b)) == (sign == "in")
        if sign in ("is", "is not", "==", "!=") and _is_member(a) and _is_member(b):
            return bool(a == b) == (sign in ("is", "=="))
        if sign in ("is", "is not"):
            if a is not None and b is not None:
                raise CannotRead("`is` is read only with None and enumerations")
            return (a is b) == (sign == "is")
        words = [each is None or type(each) is str for each in (a, b)]
        if any(words) and sign in ("==", "!="):
            if not all(words):
                number(b if words[0] else a)  # Any other object might claim to be equal.
            return bool(a == b) == (sign == "==")
        return self.path.holds(sign, a, b)

    def key(self, value: Any) -> Any:
        """Return an index or a key. A term is none, since Python would look it up by identity."""
        if not (value is None or isinstance(value, int | str | slice) or _is_member(value)):
            raise CannotRead("the index is not a whole number or a text")
        return value

    def length(self, value: Any) -> int:
        """Return `len(value)`. Of real objects, only a set is asked, since that runs no code."""
        is_set = isinstance(value, Opaque) and type(value.real) in (set, frozenset)
        return len(value.real if is_set else value)

    def span(self, *ends: Any) -> slice:
        """Return the slice `low:high:step`."""
        return slice(*map(self.key, ends))

    def item(self, whole: Any, index: Any) -> Any:
        """Return `whole[index]`."""
        if isinstance(whole, Term) and whole.has_axis:
            whole = Vector(whole)
        if not isinstance(whole, tuple | list | dict | range):
            raise CannotRead("it indexes something that is no list")
        try:
            return whole[self.key(index)]
        except IndexError:
            raise CurveRaises from None

    def decimal(self, typed: str, value: float) -> Term:
        """Return a float literal as the decimal that was typed, to its last digit."""
        if float(typed) != value:
            raise CannotRead(f"the digits of {value!r} cannot be found")
        return term(Fraction(typed.replace("_", "")) if value else 0)

    def text(self, *parts: Any) -> FormattedText:
        """Return an f-string, which may be printed but not looked into."""
        for part in parts:
            if isinstance(part, Opaque):  # Its `__repr__` might change it.
                raise CannotRead("it prints or formats an object")
            if isinstance(part, tuple | list | dict):
                self.text(*(part.values() if isinstance(part, dict) else part))
        return FormattedText()

    def _print(self, *values: Any, file: Any = None, **_: Any) -> None:
        standard = isinstance(file, Opaque) and (file.real is sys.stdout or file.real is sys.stderr)
        self.text(values, None if standard else file)

    def immutable(self, value: Any) -> Any:
        """Return the left side of `+=` or its like, if that leaves the old value as it is."""
        if not isinstance(value, int | Term) or (isinstance(value, Term) and value.is_array):
            raise CannotRead("it changes a list or an array in place")
        return value

    def arithmetic(self, sign: str | None, a: Any, b: Any, quiet: bool = False) -> Any:
        """Return the result of a binary operator. Integers stay integers where Python's do."""
        if sign is None:
            raise CannotRead("this operator is not understood")
        if isinstance(a, Vector) or isinstance(b, Vector):
            return on_arrays(lambda x, y: self.arithmetic(sign, x, y, True))(a, b)
        if sign in "+-" and type(a) is type(b) is bool:
            raise CannotRead("it adds truth values, which Python and NumPy do differently")
        if isinstance(a, int) and isinstance(b, int) and sign in _WHOLE:
            if abs(whole := _WHOLE[sign](a, b)) > 2**1000:
                raise CannotRead("the number is too large")
            # NumPy's product of two truth values is one too.
            return bool(whole) if type(a) is type(b) is bool else whole
        if sign == "+" and type(a) is type(b) and type(a) in (list, tuple):
            return type(a)(items(a + b))
        if sign == "*" and type(a) in (list, tuple) and type(b) is int:
            return type(a)(items(each for _ in items(range(b)) for each in a))
        if sign == "//":
            return self._quotient(a, b, quiet)
        if sign == "%":
            return build("-", a, build("*", b, self._quotient(a, b, quiet)))
        if sign == "**":
            return self.power(a, b, quiet)
        if sign == "/":
            return self._guarded("/", (a, b), ("!=", term(b).tree, _ZERO), quiet)
        if sign not in ("+", "-", "*"):
            raise CannotRead(f"{sign} is read only between whole numbers")
        return build(sign, a, b)

    def _quotient(self, a: Any, b: Any, quiet: bool) -> Term:
        """Return `a // b` for numbers that are not both integers."""
        whole = self.rounded(math.floor, self.arithmetic("/", a, b, quiet))
        top, bottom = term(a).exact, term(b).exact
        if top is not None and bottom and float(top) // float(bottom) != whole:
            raise CannotRead(OTHERWISE_IN_FLOATS)
        return term(whole)

    def rounded(self, rounding: Callable[[Any], int], x: Any) -> int:
        """Return the whole number that `math.floor`, `round` or their like gives."""
        return whole_number(self.path, rounding, self.strict(x) if isinstance(x, Term) else x)

    def to_digits(self, x: Any, ndigits: int | None = None) -> Any:
        """Return `round(x, ndigits)`."""
        if ndigits is None:
            return self.rounded(round, x)
        scale = self.power(10, ndigits)
        return build("/", self.rounded(round, build("*", x, scale)), scale)

    def negative(self, x: Any) -> Any:
        return -x if type(x) in (int, float) else build("-", 0, x)

    def positive(self, x: Any) -> Any:
        return number(x)

    def _guarded(self, name: str, operands: tuple[Any, ...], test: Tree, quiet: bool) -> Term:
        """Return an operation that has a value only if the test holds."""
        if quiet:
            return build(name, *operands, needs=(test,))
        self.path.need(test, *map(term, operands))
        return build(name, *operands)

    def power(self, a: Any, b: Any, quiet: bool = False) -> Any:
        base, exponent = term(a), term(b)
        self.path.risks += 1
        if isinstance(a, int) and isinstance(b, int) and b >= 0:
            return int(build("**", a, b).exact or (b == 0))
        whole = exponent.exact is not None and exponent.exact.denominator == 1
        # A negative base gives a complex number or a NaN, and a base of 0 may raise.
        real = () if whole else ((">=", base.tree, _ZERO),)
        result = build("**", base, exponent, needs=real)
        if exponent.exact is not None and exponent.exact >= 0:
            return result
        test = ("or", ("!=", base.tree, _ZERO), (">", exponent.tree, _ZERO))
        if quiet:
            return build("**", base, exponent, needs=(*real, test))
        self.path.need(test, base, exponent)
        return result

    def strict(self, x: Any) -> Any:
        """Return a number that `math` is given, which raises at once unless it is real."""
        self.path.risks += bool(isinstance(x, Term) and x.pending)
        self.path.use(x)
        return number(x)

    def scalar(self, x: Any) -> Any:
        """Return the one number in an array, and anything else as it is."""
        return replace(x, is_array=False, has_axis=False) if isinstance(x, Term) else x

    def exp(self, x: Any, quiet: bool) -> Term:
        self.path.risks += 1
        return build("exp", x if quiet else self.strict(x))

    def log(self, x: Any, base: Any, quiet: bool) -> Any:
        natural = self._guarded("log", (x,), (">", term(x).tree, _ZERO), quiet)
        if base is None:
            return natural
        return self.arithmetic("/", natural, self.log(base, None, quiet), quiet)

    def root(self, x: Any, quiet: bool) -> Term:
        return self._guarded("**", (x, Fraction(1, 2)), (">=", term(x).tree, _ZERO), quiet)
