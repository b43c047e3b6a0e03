"""What Python's operators and the known library functions do to symbolic numbers."""

import bisect
import builtins
import functools
import math
import operator
import sys
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from .terms import CannotRead, CodePath, Term, Tree, build, number, term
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
        if not isinstance(whole, tuple | list | dict | range):
            raise CannotRead("it indexes something that is no list")
        return whole[self.key(index)]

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
        if sign in "+-" and type(a) is type(b) is bool:
            raise CannotRead("it adds truth values, which Python and NumPy do differently")
        if isinstance(a, int) and isinstance(b, int) and sign in _WHOLE:
            if abs(whole := _WHOLE[sign](a, b)) > 2**1000:
                raise CannotRead("the number is too large")
            # NumPy's product of two truth values is one too.
            return bool(whole) if type(a) is type(b) is bool else whole
        if sign == "+" and type(a) is type(b) and type(a) in (list, tuple):
            return type(a)(items(a + b))
        if sign == "**":
            return self.power(a, b, quiet)
        if sign == "/":
            return self._guarded("/", (a, b), ("!=", term(b).tree, _ZERO), quiet)
        if sign not in ("+", "-", "*"):
            raise CannotRead(f"{sign} is read only between whole numbers")
        return build(sign, a, b)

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
        return replace(x, is_array=False) if isinstance(x, Term) else x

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

    def lambertw(self, z: Any, k: Any = 0, tol: Any = 0) -> Term:
        if term(k).exact != 0 or not self.path.holds("<=", tol, Fraction(1, 10**8)):
            raise CannotRead("only the principal branch of W is read, at full accuracy")
        return build("W", z, needs=((">=", term(z).tree, build("/", -1, build("e")).tree),))

    def extreme(self, sign: str, *given: Any) -> Any:
        """Return the minimum if the sign is `<=`, and the maximum if it is `>=`."""
        best, *rest = items(given[0]) if len(given) == 1 else given
        for each in rest:
            best = best if self.path.holds(sign, best, each) else each
        return best

    def clip(self, a: Any, a_min: Any, a_max: Any) -> Any:
        a = a if a_min is None else self.extreme(">=", a, a_min)
        return a if a_max is None else self.extreme("<=", a, a_max)

    def absolute(self, x: Any) -> Any:
        return x if self.path.holds(">=", x, 0) else self.negative(x)

    def fold(self, sign: str, values: Any, start: Any) -> Any:
        """Return the sum or the product of the values."""
        return functools.reduce(functools.partial(self.arithmetic, sign), items(values), start)

    def select(self, condlist: Any, choicelist: Any, default: Any = 0) -> Any:
        pairs = zip(items(condlist), items(choicelist), strict=True)
        return as_array(number(next((each for test, each in pairs if self.truth(test)), default)))

    def interp(self, x: Any, xp: Any, fp: Any) -> Any:
        knots = list(zip(items(xp), items(fp), strict=True))
        if not all(self.path.holds("<=", a, b) for (a, _), (b, _) in pairwise(knots)):
            raise CannotRead("the knots may be out of order")
        if self.path.holds("<", x, knots[0][0]):
            return knots[0][1]
        for (a, low), (b, high) in pairwise(knots):
            if self.path.holds("<", x, b):
                slope = self.arithmetic("/", build("-", high, low), build("-", b, a), True)
                return build("+", low, build("*", slope, build("-", x, a)))
        return knots[-1][1]

    def position(self, a: Any, x: Any, side: str) -> int:
        """Return where x would be inserted in a sorted list."""
        marks, sign = list(items(a)), {"left": "<", "right": "<="}[side]
        if not all(self.path.holds("<=", *pair) for pair in pairwise(marks)):
            raise CannotRead("the list may be out of order")
        return sum(self.path.holds(sign, mark, x) for mark in marks)

    def to_float(self, x: Any) -> Any:
        if isinstance(x, str) and x.strip().lower().lstrip("+-") in ("inf", "infinity"):
            return float(x)
        return self.strict(x)

    def array(self, x: Any, dtype: Any = float) -> Any:
        kind = dtype.real if isinstance(dtype, Opaque) else dtype
        if kind is not float and kind is not np.float64:
            raise CannotRead("it asks for another type than float")
        return Vector(map(number, x)) if isinstance(x, list | tuple) else as_array(number(x))

    def errstate(self, **modes: str) -> nullcontext[None]:
        if set(modes.values()) - {"ignore", "warn"}:
            raise CannotRead("it makes NumPy raise")
        return nullcontext()

    def _elementwise(self, sign: str, x: Any, y: Any) -> Any:
        """Return NumPy's arithmetic on two numbers. It does not join lists, as `+` does."""
        return self.arithmetic(sign, x if isinstance(x, int) else term(x), y, True)

    def _analytic(self, quiet: bool) -> dict[str, Callable[..., Any]]:
        """Return the functions that `math` and NumPy both have."""
        return {
            "exp": lambda x: self.exp(x, quiet),
            "expm1": lambda x: build("-", self.exp(x, quiet), 1),
            "exp2": lambda x: self.power(term(2), x, quiet),
            "log1p": lambda x: self.log(build("+", 1, x), None, quiet),
            "log2": lambda x: self.log(x, 2, quiet),
            "log10": lambda x: self.log(x, 10, quiet),
            "sqrt": lambda x: self.root(x, quiet),
            "sinh": lambda x: build("/", self._hyperbolic("-", x, quiet), 2),
            "cosh": lambda x: build("/", self._hyperbolic("+", x, quiet), 2),
            "tanh": lambda x: build("/", *(self._hyperbolic(s, x, quiet) for s in "-+")),
            "hypot": lambda x, y: self.root(build("+", build("*", x, x), build("*", y, y)), quiet),
            "fabs": lambda x: number(self.absolute(x)),
            "isinf": lambda x: isinstance(self.strict(x), float),
            "isfinite": lambda x: isinstance(self.strict(x), Term),
            "isnan": lambda x: self.strict(x) is None,
        }

    def _hyperbolic(self, sign: str, x: Any, quiet: bool) -> Term:
        return build(sign, self.exp(x, quiet), self.exp(build("-", 0, x), quiet))

    @functools.cached_property
    def _meanings(self) -> dict[int, Callable[..., Any]]:
        """Return ours for each real function, by its identity, so that no alias matters."""
        of_builtins: dict[str, Callable[..., Any]] = {
            "min": lambda *given: self.extreme("<=", *given),
            "max": lambda *given: self.extreme(">=", *given),
            "abs": self.absolute,
            "pow": lambda base, exp: self.power(base, exp),
            "float": self.to_float,
            "bool": self.truth,
            "sum": lambda values, start=0: self.fold("+", values, start),
            "any": lambda values: any(map(self.truth, items(values))),
            "all": lambda values: all(map(self.truth, items(values))),
            "len": self.length,
            "range": range,
            "next": next,
            "list": lambda values=(): list(items(values)),
            "tuple": lambda values=(): tuple(items(values)),
            "reversed": reversed,
            "enumerate": lambda values, start=0: enumerate(items(values), start),
            "zip": lambda *lists, strict=False: zip(*map(items, lists), strict=self.truth(strict)),
            "print": self._print,
        }
        of_math: dict[str, Callable[..., Any]] = {
            **self._analytic(False),
            "log": lambda x, base=None: self.log(x, base, False),
            "pow": lambda x, y: self.strict(self.power(term(x), y)),
            "fsum": lambda values: self.strict(self.fold("+", values, 0)),
            "prod": lambda values, *, start=1: self.fold("*", values, start),
        }
        of_numpy: dict[str, Callable[..., Any]] = {
            **self._analytic(True),
            **dict.fromkeys(("power", "float_power"), lambda x, y: self.power(x, y, True)),
            **dict.fromkeys(("minimum", "fmin"), lambda x, y: self.extreme("<=", x, y)),
            **dict.fromkeys(("maximum", "fmax"), lambda x, y: self.extreme(">=", x, y)),
            **dict.fromkeys(("min", "amin"), lambda values: self.extreme("<=", values)),
            **dict.fromkeys(("max", "amax"), lambda values: self.extreme(">=", values)),
            **dict.fromkeys(("real", "real_if_close", "float64"), number),
            **dict.fromkeys(("array", "asarray"), self.array),
            "log": lambda x: self.log(x, None, True),
            "abs": self.absolute,
            "square": lambda x: self.power(x, 2, True),
            "negative": self.negative,
            "add": lambda x, y: self._elementwise("+", x, y),
            "subtract": lambda x, y: self._elementwise("-", x, y),
            "multiply": lambda x, y: self._elementwise("*", x, y),
            "divide": lambda x, y: self._elementwise("/", x, y),
            "sum": lambda values: self.fold("+", values, 0),
            "clip": self.clip,
            "where": lambda test, x, y: self.select([test], [x], y),
            "select": self.select,
            "interp": self.interp,
            "searchsorted": lambda a, v, side="left": self.position(a, v, side),
            "logical_and": lambda x, y: self.truth(x) & self.truth(y),
            "logical_or": lambda x, y: self.truth(x) | self.truth(y),
            "logical_not": lambda x: not self.truth(x),
            "errstate": self.errstate,
        }
        of_bisect: dict[str, Callable[..., Any]] = {
            "bisect_left": lambda a, x: self.position(a, x, "left"),
            "bisect_right": lambda a, x: self.position(a, x, "right"),
        }
        tables = {builtins: of_builtins, math: of_math, np: of_numpy, bisect: of_bisect}
        found = {
            id(getattr(m, name)): f for m, table in tables.items() for name, f in table.items()
        }
        found[id(pairwise)] = lambda values: pairwise(items(values))
        found[id(Fraction)] = lambda top, bottom=1: term(Fraction(top) / Fraction(bottom))
        return found

    def meaning(self, function: Any) -> Callable[..., Any] | None:
        """Return what a library's function does to symbolic numbers, if that is known."""
        special = sys.modules.get("scipy.special")
        if special and function is special.lambertw:
            return self.lambertw
        return self._meanings.get(id(function))
