"""Rounding a symbolic number to a whole one, by a fork for each value that it may have.

Those values come from bounds on the number, which hold for z in [0, 1], L > 0 and θ ≥ 1.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any

from .terms import CannotRead, CodePath, Tree, approximate, mentions, term

_MOST_VALUES = 65
_SLACK = 1e-9
"""The share by which a bound from floats is widened."""
_Bounds = tuple[Any, Any]
"""The least and the greatest value, each a fraction or an infinity."""
_ANY = -math.inf, math.inf
_SYMBOLS = {"z": (0, 1), "L": (0, math.inf), "theta": (1, math.inf)}
_RISING: dict[str, Callable[[float], float]] = {"exp": math.exp, "log": math.log}
OTHERWISE_IN_FLOATS = "it rounds a constant that floats may put on the other side of a step"


def _widened(*values: float) -> _Bounds:
    low, high = min(values), max(values)
    tiny = math.ulp(0)
    return Fraction(low - abs(low) * _SLACK - tiny), Fraction(high + abs(high) * _SLACK + tiny)


def _product(first: _Bounds, second: _Bounds) -> _Bounds:
    corners = [a * b if a and b else 0 for a in first for b in second]
    return min(corners), max(corners)


def _reciprocal(end: Any) -> Any:
    return 0 if math.isinf(end) else 1 / Fraction(end) if end else math.inf


def _image(name: str, operands: list[_Bounds]) -> _Bounds:
    """Return bounds on the result of an operation, given those on its operands."""
    match name, operands:
        case "+", [(a, b), (c, d)]:
            return a + c, b + d
        case "-", [(a, b), (c, d)]:
            return a - d, b - c
        case "*", [first, second]:
            return _product(first, second)
        case "/", [first, (c, d)] if c >= 0 or d < 0:
            return _product(first, (_reciprocal(d), _reciprocal(c)))
        case "**", [(0, 1), (c, _)] if c > 0:
            return 0, 1
        case "**", [(a, b), (c, d)] if a > 0 or (a == 0 and c > 0):
            return _widened(*(math.pow(base, power) for base in (a, b) for power in (c, d)))
        case "exp" | "log", [(a, b)]:
            return _widened(
                *(_RISING[name](math.nextafter(x, y)) for x, y in zip((a, b), _ANY, strict=True))
            )
    return _ANY


def _bounds(path: CodePath, tree: Tree) -> _Bounds:
    """Return bounds on the value of a tree on this path."""
    low, high = _ANY
    with suppress(ArithmeticError, ValueError):
        if tree[0] in ("number", "symbol"):
            low, high = _SYMBOLS.get(tree[1], (tree[1], tree[1]))
        elif tree[0] in ("e", "pi"):
            low, high = _widened(approximate(tree))
        elif tree[0] not in ("parameter", "unknown", "root"):
            low, high = _image(tree[0], [_bounds(path, each) for each in tree[1:]])
    least, most = path.limits(tree)
    return max(low, least), min(high, most)


def _top(rounding: Callable[[Any], int], n: int) -> tuple[str, Fraction]:
    """Return the comparison that holds of the numbers which are rounded to n or less."""
    edge = n + Fraction(1, 2) if rounding is round else Fraction(n + (rounding(n + 0.5) == n))
    return "<=" if rounding(edge) == n else "<", edge


def whole_number(path: CodePath, rounding: Callable[[Any], int], value: Any) -> int:
    """Return what `math.floor`, `math.ceil`, `math.trunc` or `round` gives on this path."""
    if isinstance(value, int):
        return int(value)
    path.use(x := term(value))
    low, high = _bounds(path, x.tree) if x.exact is None else (x.exact, x.exact)
    if not high - low < _MOST_VALUES:
        raise CannotRead(f"it rounds a number that may take more than {_MOST_VALUES} whole values")
    first, last = rounding(low), rounding(high)
    is_constant = not mentions(x.tree, ("symbol",), ("parameter",), ("unknown",))
    if is_constant and not first == last == rounding(approximate(x.tree)):
        raise CannotRead(OTHERWISE_IN_FLOATS)
    start = len(path.assumptions)
    n = first
    while n < last and not path.holds(_top(rounding, n)[0], x, _top(rounding, n)[1]):
        del path.assumptions[start:-1]  # Each lower bound implies the one before it.
        n += 1
    return n
