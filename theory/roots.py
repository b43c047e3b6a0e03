"""The root of an equation as a SymPy formula, and balls that certainly hold one.

Floats and secants only propose a place. A ball counts once the equation is seen to be continuous
on it, and to have opposite signs at its ends.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from itertools import chain, zip_longest
from typing import Any

from flint import arb, ctx
from sympy import Basic, Expr, Symbol, default_sort_key

from theory.arithmetic import NAN, Value
from theory.numerics import truth, value

_Equation = Callable[[arb], arb]
_MOST_STEPS = 200
"""How often the search from a first guess tries a step, in each direction."""
_WIDEST = 2.0**-12
"""The largest radius of a ball around a root, as a share of 1 + |root|."""


class Root(Expr):  # type: ignore[misc]
    """Root(unknown, equation, needs, places, method) is a solver's answer, made exact.

    It is a value of `unknown` at which `equation` is 0 and the `needs` hold. `places` has the ends
    of the bracket that it lies in, or the guess that the solver named by `method` starts from. Of
    several roots, its value is the one that the solver seems to find.
    """

    is_commutative = is_real = True

    @property
    def unknown(self) -> Symbol:
        return self.args[0]

    @property
    def equation(self) -> Expr:
        return self.args[1]

    @property
    def needs(self) -> tuple[Basic, ...]:
        return tuple(self.args[2])

    @property
    def places(self) -> tuple[Expr, ...]:
        return tuple(self.args[3])

    @property
    def is_bracketed(self) -> bool:
        return len(self.places) == 2

    @property
    def method(self) -> str:
        return str(self.args[4])

    @property
    def free_symbols(self) -> set[Symbol]:
        return set().union(*(each.free_symbols for each in self.args)) - {self.unknown}

    def as_operation(self) -> tuple[Callable[..., Value], tuple[Symbol, ...]]:
        """Return the root as a function of its symbols, and those. See `numerics.outermost`."""
        symbols = tuple(sorted(self.free_symbols, key=default_sort_key))
        return partial(_enclosure, self, symbols), symbols

    def _sympystr(self, _printer: Any) -> str:
        return str(self.unknown.name)

    def _latex(self, printer: Any) -> str:
        return str(printer.doprint(Symbol(self.unknown.name)))


def roots_in(*formulas: Basic) -> list[Root]:
    """Return the roots in these formulas, each after those that it mentions."""
    found = set().union(*(each.atoms(Root) for each in formulas))
    return sorted(found, key=lambda root: (len(root.atoms(Root)), default_sort_key(root)))


def _enclosure(root: Root, symbols: tuple[Symbol, ...], *values: Value) -> arb:
    """Return a ball that holds the root at these values of its symbols, or NaN if none is found."""
    balls = [arb(each) for each in values]
    if not all(ball.is_finite() for ball in balls):
        return NAN
    # A ball cannot be a key, but its midpoint and its radius can.
    keys = tuple((ball.mid().man_exp(), ball.rad().man_exp()) for ball in balls)
    return _cached_enclosure(root, symbols, keys, ctx.prec)


@lru_cache(maxsize=4096)
def _cached_enclosure(root: Root, symbols: tuple[Symbol, ...], keys: Any, _bits: int) -> arb:
    known = {symbol: arb(*key) for symbol, key in zip(symbols, keys, strict=True)}

    def equation(x: arb) -> arb:
        return arb(value(root.equation, {**known, root.unknown: x}))

    places = [arb(value(each, known)) for each in root.places]
    if root.is_bracketed:
        intervals = _in_bracket(equation, places[0], places[1], root.method)
    else:
        both = zip_longest(*(_outwards(equation, places[0].mid(), side) for side in (1, -1)))
        intervals = filter(None, chain.from_iterable(both))
    for ends in intervals:
        ball = _verified(equation, _refined(equation, *ends))
        inside = not root.is_bracketed or ball.overlaps(places[0].union(places[1]))
        allowed = (truth(need, {**known, root.unknown: ball}) is not False for need in root.needs)
        if ball.is_finite() and inside and all(allowed):
            return ball
    return NAN


def _may_change_sign(first: arb, second: arb) -> bool:
    return first.is_finite() and second.is_finite() and not (first * second > 0)


def _in_bracket(equation: _Equation, a: arb, b: arb, method: str) -> Iterator[tuple[arb, arb]]:
    """Yield intervals with a change of sign: around the solver's own answer, and then the whole."""
    from scipy import optimize

    if not _may_change_sign(equation(a), equation(b)):
        return
    with suppress(ArithmeticError, RuntimeError, ValueError):
        solve = getattr(optimize, method, optimize.brentq)
        x = solve(lambda x: _finite_float(equation(arb(x))), float(a), float(b))
        near = arb(x - 1e-11 * (1 + abs(x))), arb(x + 1e-11 * (1 + abs(x)))
        if _may_change_sign(*map(equation, near)):
            yield near
    yield a.mid(), b.mid()


def _finite_float(ball: arb) -> float:
    if not math.isfinite(number := float(ball)):
        raise OverflowError
    return number


def _outwards(equation: _Equation, x: arb, side: int) -> Iterator[tuple[arb, arb] | None]:
    """Walk away from x, never across a pole. Yield each step if it changes the sign, else None."""
    step, here = side * (1 + abs(x)) / 16, equation(x)
    for _ in range(_MOST_STEPS if here.is_finite() else 0):
        further = (x + step).mid()
        if equation(x.union(further)).is_finite():
            there = equation(further)
            yield (x, further) if _may_change_sign(here, there) else None
            x, here, step = further, there, 2 * step
        else:
            step /= 4


def _refined(equation: _Equation, a: arb, b: arb) -> arb:
    """Return a point close to where the sign changes between a and b, by the Illinois method."""
    at_a, at_b = equation(a), equation(b)
    if at_a.contains(0):
        return a
    for turn in range(2 * ctx.prec + _MOST_STEPS):
        if at_b.contains(0) or not abs(a - b) > abs(b) * arb(2) ** (4 - ctx.prec):
            break
        x = (b - at_b.mid() * (b - a) / (at_b.mid() - at_a.mid())).mid()
        if turn % 4 == 3 or not x.is_finite():
            x = ((a + b) / 2).mid()
        at_x = equation(x)
        a, at_a = (b, at_b) if at_x * at_b < 0 else (a, at_a / 2)
        b, at_b = x, at_x
    return b


def _verified(equation: _Equation, x: arb) -> arb:
    """Return a small ball around x that holds a root by the intermediate value theorem, or NaN."""
    radius = (abs(x) + _WIDEST) * arb(2) ** -ctx.prec
    while radius < (1 + abs(x)) * _WIDEST:
        low, high = (x - radius).lower(), (x + radius).upper()
        if equation(low) * equation(high) < 0:
            ball = low.union(high)
            return ball if equation(ball).is_finite() else NAN
        radius *= 16
    return NAN
