"""What the known functions of Python, NumPy, SciPy and mpmath do to symbolic numbers."""

import bisect
import builtins
import functools
import math
import sys
from collections.abc import Callable
from contextlib import nullcontext
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from .operations import Operations, as_array, items, on_arrays
from .terms import CannotRead, Term, build, number, term
from .values import Opaque, Vector

_ROUNDINGS: dict[str, Callable[[Any], int]] = {
    "floor": math.floor,
    "ceil": math.ceil,
    "trunc": math.trunc,
}


class Library(Operations):
    """The operations on one path, with the meaning of each function of a library."""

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
        return next((i for i, m in enumerate(marks) if not self.path.holds(sign, m, x)), len(marks))

    def to_float(self, x: Any) -> Any:
        if isinstance(x, str) and x.strip().lower().lstrip("+-") in ("inf", "infinity"):
            return float(x)
        return self.scalar(self.strict(x))

    def array(self, x: Any, dtype: Any = float) -> Any:
        kind = dtype.real if isinstance(dtype, Opaque) else dtype
        if kind is not float and kind is not np.float64:
            raise CannotRead("it asks for another type than float")
        return Vector(map(number, x)) if isinstance(x, list | tuple) else as_array(number(x))

    def linspace(self, start: Any, stop: Any, num: int = 50, endpoint: bool = True) -> Vector:
        gaps = max(1, num - self.truth(endpoint))
        shares = (Fraction(i, gaps) for i in items(range(num)))
        return Vector(build("+", start, build("*", build("-", stop, start), t)) for t in shares)

    def geomspace(self, start: Any, stop: Any, num: int = 50, endpoint: bool = True) -> Any:
        factor = self.arithmetic("/", stop, start, True)
        powers = self.arithmetic("**", factor, self.linspace(0, 1, num, endpoint))
        return self.arithmetic("*", start, powers)

    def errstate(self, **modes: str) -> nullcontext[None]:
        if set(modes.values()) - {"ignore", "warn"}:
            raise CannotRead("it makes NumPy raise")
        return nullcontext()

    def _elementwise(self, sign: str, x: Any, y: Any) -> Any:
        """Return NumPy's arithmetic. It does not join lists, as `+` does."""
        return self.arithmetic(sign, x if isinstance(x, int | Vector) else term(x), y, True)

    def _to_whole_float(self, rounding: Callable[[Any], int]) -> Callable[[Any], Term]:
        return lambda x: term(self.rounded(rounding, x))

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
            "int": functools.partial(self.rounded, math.trunc),
            "round": self.to_digits,
            "divmod": lambda a, b: (self.arithmetic("//", a, b), self.arithmetic("%", a, b)),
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
            **{name: functools.partial(self.rounded, how) for name, how in _ROUNDINGS.items()},
            "log": lambda x, base=None: self.log(x, base, False),
            "pow": lambda x, y: self.strict(self.power(term(x), y)),
            "fsum": lambda values: self.strict(self.fold("+", values, 0)),
            "prod": lambda values, *, start=1: self.fold("*", values, start),
        }
        of_numpy: dict[str, Callable[..., Any]] = {
            **{name: on_arrays(each) for name, each in self._analytic(True).items()},
            **{name: self._to_whole_float(how) for name, how in _ROUNDINGS.items()},
            **dict.fromkeys(("round", "around"), lambda x, decimals=0: self.to_digits(x, decimals)),
            **dict.fromkeys(("power", "float_power"), functools.partial(self._elementwise, "**")),
            **dict.fromkeys(("minimum", "fmin"), lambda x, y: self.extreme("<=", x, y)),
            **dict.fromkeys(("maximum", "fmax"), lambda x, y: self.extreme(">=", x, y)),
            **dict.fromkeys(("min", "amin"), lambda values: self.extreme("<=", values)),
            **dict.fromkeys(("max", "amax"), lambda values: self.extreme(">=", values)),
            **dict.fromkeys(("real", "real_if_close", "float64"), number),
            **dict.fromkeys(("array", "asarray"), self.array),
            "log": on_arrays(lambda x: self.log(x, None, True)),
            "rint": self._to_whole_float(round),
            "arange": lambda *ends: Vector(items(range(*ends))),
            "linspace": self.linspace,
            "geomspace": self.geomspace,
            "digitize": lambda x, bins: self.position(bins, x, "right"),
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
        mpmath = sys.modules.get("mpmath")
        for name, ours in self._of_mpmath.items() if mpmath else ():
            real = getattr(mpmath, name, None)
            if function is getattr(real, "__func__", real):
                return ours if function is real else functools.partial(_as_method, ours)
        return self._meanings.get(id(function))

    @functools.cached_property
    def _of_mpmath(self) -> dict[str, Callable[..., Any]]:
        """Return mpmath's functions by name. Outside the real domain they go on, as NumPy's do."""
        return {
            **dict.fromkeys(("log", "ln"), lambda x, base=None: self.log(x, base, True)),
            "exp": lambda x: self.exp(x, True),
            "sqrt": lambda x: self.root(x, True),
            "power": lambda x, y: self.power(x, y, True),
            "lambertw": self.lambertw,
            "mpf": number,
        }


def _as_method(function: Callable[..., Any], _context: Any, *given: Any) -> Any:
    return function(*given)
