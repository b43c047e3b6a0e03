"""What Python's operators and the known functions mean on real numbers."""

import bisect
import builtins
import functools
import math
import operator
import sys
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from .terms import Term, Unreadable, Way, build, number, term

LONGEST = 200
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


class Vector(tuple[Any, ...]):
    """A NumPy array, which can be indexed and looped over, but not calculated with."""

    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        return Vector(part) if isinstance(index, slice) else part


class Quiet:
    """A context that changes no value."""


class Text:
    """A formatted string, of which nothing is known."""


def items(value: Any) -> Iterator[Any]:
    if not isinstance(value, tuple | list | dict | range | Iterator):
        raise Unreadable("it loops over something that is no list")
    for turn, each in enumerate(value):
        if turn == LONGEST:
            raise Unreadable(f"it loops more than {LONGEST} times")
        yield each


def plain(value: Any) -> Any:
    """An index or a key."""
    if not (value is None or isinstance(value, int | str | slice)):
        raise Unreadable("the index is not a whole number or a text")
    return value


class Library:
    """The operations, on one way. A `quiet` one is NumPy's, which warns where `math` raises."""

    def __init__(self, way: Way) -> None:
        self.way = way

    def truth(self, value: Any) -> bool:
        if isinstance(value, Term):
            return self.way.holds("!=", value, 0)
        if value is None or type(value) in (bool, int, float, str, tuple, list, dict):
            return bool(value)
        raise Unreadable("it asks whether something is true that is no number")

    def arithmetic(self, sign: str, a: Any, b: Any, quiet: bool = False) -> Any:
        if sign in "+-" and type(a) is type(b) is bool:
            raise Unreadable("it adds truth values, which Python and NumPy do differently")
        if isinstance(a, int) and isinstance(b, int) and sign in _WHOLE:
            if abs(whole := _WHOLE[sign](a, b)) > 2**1000:
                raise Unreadable("the number is too large")
            # NumPy's product of two truth values is one too.
            return bool(whole) if type(a) is type(b) is bool else whole
        if sign == "+" and type(a) is type(b) and type(a) in (list, tuple):
            return type(a)(items(a + b))
        if sign == "**":
            return self.power(a, b, quiet)
        if sign == "/":
            return self._guarded("/", (a, b), ("!=", term(b).tree, _ZERO), quiet)
        if sign not in ("+", "-", "*"):
            raise Unreadable(f"{sign} is read only between whole numbers")
        return build(sign, a, b)

    def negative(self, x: Any) -> Any:
        return -x if type(x) in (int, float) else build("-", 0, x)

    def _guarded(self, name: str, operands: tuple[Any, ...], test: Any, quiet: bool) -> Term:
        if quiet:
            return build(name, *operands, unless=(test,))
        self.way.need(test, *map(term, operands))
        return build(name, *operands)

    def power(self, a: Any, b: Any, quiet: bool = False) -> Any:
        base, exponent = term(a), term(b)
        self.way.risks += 1
        if isinstance(a, int) and isinstance(b, int) and b >= 0:
            return int(build("**", a, b).exact or (b == 0))
        whole = exponent.exact is not None and exponent.exact.denominator == 1
        # A negative base gives a complex number or a NaN, and a base of 0 may raise.
        real = () if whole else ((">=", base.tree, _ZERO),)
        result = build("**", base, exponent, unless=real)
        if exponent.exact is not None and exponent.exact >= 0:
            return result
        test = ("or", ("!=", base.tree, _ZERO), (">", exponent.tree, _ZERO))
        if quiet:
            return build("**", base, exponent, unless=(*real, test))
        self.way.need(test, base, exponent)
        return result

    def strict(self, x: Any) -> Any:
        """A number that must be real here and now."""
        self.way.risks += bool(isinstance(x, Term) and x.pending)
        self.way.use(x)
        return number(x)

    def exp(self, x: Any, quiet: bool) -> Term:
        self.way.risks += 1
        return build("exp", x if quiet else self.strict(x))

    def log(self, x: Any, base: Any, quiet: bool) -> Any:
        natural = self._guarded("log", (x,), (">", term(x).tree, _ZERO), quiet)
        if base is None:
            return natural
        return self.arithmetic("/", natural, self.log(base, None, quiet), quiet)

    def root(self, x: Any, quiet: bool) -> Term:
        return self._guarded("**", (x, Fraction(1, 2)), (">=", term(x).tree, _ZERO), quiet)

    def lambertw(self, z: Any, k: Any = 0, tol: Any = 0) -> Term:
        if term(k).exact != 0 or not self.way.holds("<=", tol, Fraction(1, 10**8)):
            raise Unreadable("only the principal branch of W is read, at full accuracy")
        return build("W", z, unless=((">=", term(z).tree, build("/", -1, build("e")).tree),))

    def extreme(self, sign: str, *given: Any) -> Any:
        best, *rest = items(given[0]) if len(given) == 1 else given
        for each in rest:
            best = best if self.way.holds(sign, best, each) else each
        return best

    def clip(self, a: Any, a_min: Any, a_max: Any) -> Any:
        a = a if a_min is None else self.extreme(">=", a, a_min)
        return a if a_max is None else self.extreme("<=", a, a_max)

    def absolute(self, x: Any) -> Any:
        return x if self.way.holds(">=", x, 0) else self.negative(x)

    def fold(self, sign: str, values: Any, start: Any) -> Any:
        return functools.reduce(functools.partial(self.arithmetic, sign), items(values), start)

    def select(self, condlist: Any, choicelist: Any, default: Any = 0) -> Any:
        pairs = zip(items(condlist), items(choicelist), strict=True)
        return number(next((each for test, each in pairs if self.truth(test)), default))

    def interp(self, x: Any, xp: Any, fp: Any) -> Any:
        knots = list(zip(items(xp), items(fp), strict=True))
        if not all(self.way.holds("<=", a, b) for (a, _), (b, _) in pairwise(knots)):
            raise Unreadable("the knots may be out of order")
        if self.way.holds("<", x, knots[0][0]):
            return knots[0][1]
        for (a, low), (b, high) in pairwise(knots):
            if self.way.holds("<", x, b):
                slope = self.arithmetic("/", build("-", high, low), build("-", b, a), True)
                return build("+", low, build("*", slope, build("-", x, a)))
        return knots[-1][1]

    def position(self, a: Any, x: Any, side: str) -> int:
        marks, sign = list(items(a)), {"left": "<", "right": "<="}[side]
        if not all(self.way.holds("<=", *pair) for pair in pairwise(marks)):
            raise Unreadable("the list may be out of order")
        return sum(self.way.holds(sign, mark, x) for mark in marks)

    def real(self, x: Any) -> Any:
        if isinstance(x, str) and x.strip().lower().lstrip("+-") in ("inf", "infinity"):
            return float(x)
        return self.strict(x)

    def array(self, x: Any, dtype: Any = float) -> Any:
        if dtype is not float and dtype is not np.float64:
            raise Unreadable("it asks for another type than float")
        return Vector(map(number, x)) if isinstance(x, list | tuple) else number(x)

    def errstate(self, **modes: str) -> Quiet:
        if set(modes.values()) - {"ignore", "warn"}:
            raise Unreadable("it makes NumPy raise")
        return Quiet()

    def _analytic(self, quiet: bool) -> dict[str, Callable[..., Any]]:
        """What `math` and NumPy both have."""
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
    def meanings(self) -> dict[int, Callable[..., Any]]:
        """By the identity of the real function, so that no alias or namesake matters."""
        of_builtins: dict[str, Callable[..., Any]] = {
            "min": lambda *given: self.extreme("<=", *given),
            "max": lambda *given: self.extreme(">=", *given),
            "abs": self.absolute,
            "pow": lambda base, exp: self.power(base, exp),
            "float": self.real,
            "bool": self.truth,
            "sum": lambda values, start=0: self.fold("+", values, start),
            "any": lambda values: any(map(self.truth, items(values))),
            "all": lambda values: all(map(self.truth, items(values))),
            "len": len,
            "range": range,
            "next": next,
            "list": lambda values=(): list(items(values)),
            "tuple": lambda values=(): tuple(items(values)),
            "reversed": reversed,
            "enumerate": lambda values, start=0: enumerate(items(values), start),
            "zip": lambda *lists, strict=False: zip(*map(items, lists), strict=self.truth(strict)),
            "print": lambda *_, **__: None,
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
            "add": lambda x, y: self.arithmetic("+", x, y),
            "subtract": lambda x, y: self.arithmetic("-", x, y),
            "multiply": lambda x, y: self.arithmetic("*", x, y),
            "divide": lambda x, y: self.arithmetic("/", x, y, True),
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
        of_functools: dict[str, Callable[..., Any]] = {
            "partial": functools.partial,
            "cache": _unchanged,
            "lru_cache": lambda maxsize=0, **_: maxsize if callable(maxsize) else _unchanged,
            "wraps": lambda _: _unchanged,
        }
        tables = {
            builtins: of_builtins,
            math: of_math,
            np: of_numpy,
            bisect: of_bisect,
            functools: of_functools,
        }
        found = {
            id(getattr(m, name)): f for m, table in tables.items() for name, f in table.items()
        }
        found[id(_unchanged)] = _unchanged
        found[id(pairwise)] = lambda values: pairwise(items(values))
        found[id(Fraction)] = lambda top, bottom=1: term(Fraction(top) / Fraction(bottom))
        return found

    def meaning(self, function: Any) -> Callable[..., Any] | None:
        special = sys.modules.get("scipy.special")
        if special and function is special.lambertw:
            return self.lambertw
        return self.meanings.get(id(function))


def _unchanged(function: Any) -> Any:
    return function
