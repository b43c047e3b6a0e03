"""Values of formulas: exact where rational, enclosed by Arb elsewhere, and checked by mpmath."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache, reduce
from threading import RLock
from typing import Any

import flint
import mpmath
import sympy
from flint import arb, ctx, fmpq, fmpz
from sympy import Basic, Expr, Symbol

Value = Any
"""A flint fmpq, which is exact, or an arb, which is a ball."""

Bindings = Mapping[Any, Any]
"""Symbols to Fractions, values or further formulas; function symbols to Python functions."""

_MOST_BITS = 1 << 18
_CHECKED_DIGITS = 50
# Kept on flint, to be shared with algorithms.reals, which this package may not import.
_TURN = vars(flint).setdefault("_fairknap_turn", RLock())
_RELATIONS = {
    "<": (operator.lt, operator.ge),
    "<=": (operator.le, operator.gt),
    ">": (operator.gt, operator.le),
    ">=": (operator.ge, operator.lt),
    "==": (operator.eq, operator.ne),
    "!=": (operator.ne, operator.eq),
}


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work at this precision. Arb has one for the whole process, so threads take turns."""
    with _TURN, ctx.workprec(bits):
        yield


def _pick(least: bool) -> Callable[..., Value]:
    def two(a: Value, b: Value) -> Value:
        if a <= b or b <= a:
            return a if (a <= b) == least else b
        return arb(a).min(arb(b)) if least else arb(a).max(arb(b))

    return lambda *values: reduce(two, values)


def _exp(x: Value) -> Value:
    return fmpq(1) if x == 0 else arb(x).exp()


def _ln(x: Value) -> Value:
    return fmpq(0) if x == 1 else arb(x).log()


def _product(*factors: Value) -> Value:
    product = reduce(operator.mul, factors)
    return fmpq(0) if product == 0 else product


def _lambert(x: Value) -> Value:
    return arb(x).lambertw()


_FUNCTIONS: dict[str, Any] = {
    "Add": lambda *terms: reduce(operator.add, terms),
    "Mul": _product,
    "min": _pick(least=True),
    "max": _pick(least=False),
    "ln": _ln,
    "W": _lambert,
    "exp": _exp,
    "Exp1": lambda: arb(1).exp(),
    "Pi": arb.pi,
    "Abs": abs,
}
_SYMPY_NAMES = {"Min": "min", "Max": "max", "log": "ln", "LambertW": "W"}


def value(formula: Expr, bindings: Bindings) -> Value:
    """The value at Arb's working precision. Outside a function's domain it is a NaN ball."""
    if isinstance(formula, Symbol):
        bound = bindings[formula]
        if isinstance(bound, Fraction | int):
            return fmpq(bound.numerator, bound.denominator)
        return value(bound, bindings) if isinstance(bound, Basic) else bound
    if formula.is_Rational:
        return fmpq(formula.p, formula.q)
    if formula.is_Pow:
        base = value(formula.base, bindings)
        if not formula.exp.is_Integer:
            return _exp(value(formula.exp, bindings) * _ln(base))
        return arb("nan") if formula.exp < 0 and base == 0 else base ** int(formula.exp)
    if formula.is_Piecewise:
        # Where a condition is undecided, the answer must cover both branches.
        possible = []
        for branch, condition in formula.args:
            holds = truth(condition, bindings)
            if holds is not False:
                possible.append(value(branch, bindings))
            if holds:
                return reduce(lambda a, b: arb(a).union(arb(b)), possible)
        return arb("nan")
    name = type(formula).__name__
    function = bindings.get(formula.func) or _FUNCTIONS[_SYMPY_NAMES.get(name, name)]
    return function(*(value(argument, bindings) for argument in formula.args))


@lru_cache(maxsize=1024)
def _in_and_or_not(formula: Basic) -> Basic:
    return formula.to_nnf(simplify=False)


def truth(formula: Basic, bindings: Bindings) -> bool | None:
    """True, False, or None when balls overlap."""
    if formula is sympy.true or formula is sympy.false:
        return bool(formula)
    if formula.is_Relational:
        left, right = value(formula.lhs, bindings), value(formula.rhs, bindings)
        holds, fails = _RELATIONS[formula.rel_op]
        return True if holds(left, right) else False if fails(left, right) else None
    if isinstance(formula, sympy.Not):
        inner = truth(formula.args[0], bindings)
        return None if inner is None else not inner
    if not isinstance(formula, sympy.And | sympy.Or):
        return truth(_in_and_or_not(formula), bindings)
    decisive = isinstance(formula, sympy.Or)
    parts = [truth(part, bindings) for part in formula.args]
    return decisive if decisive in parts else None if None in parts else not decisive


def is_defined(formula: Basic, bindings: Bindings) -> bool:
    """Whether every term in it has a finite value. A false "if" asks nothing of its "then"."""
    parts = formula.args
    if isinstance(formula, sympy.Implies) and truth(parts[0], bindings) is False:
        parts = parts[:1]
    if isinstance(formula, Expr) and not arb(value(formula, bindings)).is_finite():
        return False
    return all(is_defined(part, bindings) for part in parts)


def _exactly(point: arb) -> fmpq:
    mantissa, exponent = point.man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def _ends(formula: Expr, bindings: Bindings, bits: int) -> tuple[fmpq, fmpq]:
    guard = 64
    while guard <= _MOST_BITS:
        with precision(bits + guard):
            result = value(formula, bindings)
        if isinstance(result, fmpq):
            return result, result
        if result.is_finite() and result.rel_accuracy_bits() >= bits:
            middle, radius = _exactly(result.mid()), _exactly(result.rad())
            return middle - radius, middle + radius
        guard *= 4
    raise ArithmeticError(f"no finite value could be enclosed for {formula}")


def enclose(formula: Expr, bindings: Bindings, bits: int = 64) -> tuple[Fraction, Fraction]:
    """Fractions below and above the value, equal if it is plainly rational.

    Otherwise they agree to `bits` bits. Raises ArithmeticError where there is no finite value.
    """
    low, high = (Fraction(int(end.p), int(end.q)) for end in _ends(formula, bindings, bits))
    return low, high


def ends_of(formula: Expr, bindings: Bindings) -> tuple[Fraction, Fraction]:
    """Numbers below and above the value, equal if it is plainly rational; or ArithmeticError."""
    with precision(192):
        found = value(formula, bindings)
        if isinstance(found, fmpq):
            return (Fraction(int(found.p), int(found.q)),) * 2
        if not found.is_finite():
            raise ArithmeticError(f"{formula} has no value")
        ends = found.lower(), found.upper()
    if any(abs(end.man_exp()[1]) > 5_000 for end in ends):
        raise OverflowError
    low, high = (Fraction(int(end.p), int(end.q)) for end in map(_exactly, ends))
    return low, high


def _check_by_mpmath(formula: Expr, bindings: Bindings) -> None:
    """A second opinion on the leading digits, from code that shares nothing with `value`."""
    low, high = enclose(formula, bindings, 4 * _CHECKED_DIGITS)
    formula = formula.xreplace({k: v for k, v in bindings.items() if isinstance(v, Basic)})
    names = sorted(formula.free_symbols, key=str)
    # The functions of the module `mpmath` share one precision among all threads.
    own = mpmath.MPContext()
    functions = {name: getattr(own, name) for name in dir(mpmath) if hasattr(own, name)}
    functions["LambertW"] = own.lambertw
    function = sympy.lambdify(names, formula, [functions, "mpmath"], dummify=True)

    def mpf(number: Fraction) -> Any:
        return own.mpf(number.numerator) / number.denominator

    guard = 20
    while guard <= _MOST_BITS:
        own.dps = _CHECKED_DIGITS + guard
        try:
            result = own.re(function(*(mpf(Fraction(bindings[name])) for name in names)))
        except ZeroDivisionError:
            # Cancellation at this precision: Arb has shown that the value is finite.
            result = own.nan
        slack = abs(mpf(high)) / 10**_CHECKED_DIGITS
        if mpf(low) - slack <= result <= mpf(high) + slack:
            return
        guard *= 4
    raise ArithmeticError(f"mpmath and Arb disagree on {formula}")


def _rounded(number: fmpq, digits: int, up: bool) -> str:
    if number == 0:
        return "0.0"
    size, ten = abs(number), fmpz(10)
    # The place of the first digit, from an estimate that is not too high.
    place = math.floor((size.p.bit_length() - size.q.bit_length() - 2) * math.log10(2))
    while size >= fmpq(ten) ** (place + 1):
        place += 1
    scaled = number * fmpq(ten) ** (digits - 1 - place)
    figures = str(abs(scaled.ceil()) if up else (abs(scaled) + fmpq(1, 2)).floor())
    place, figures = place + len(figures) - digits, figures[:digits]
    if not min(-(digits // 3), -5) < place < digits:
        text = f"{figures[0]}.{figures[1:]}e{place:+}"
    elif place < 0:
        text = "0." + "0" * (-place - 1) + figures
    else:
        text = f"{figures[: place + 1]}.{figures[place + 1 :]}".removesuffix(".")
    return f"-{text}" if number < 0 else text


def decimal(formula: Expr, bindings: Bindings, digits: int, *, up: bool = False) -> str:
    """The value to this many significant digits, rounded to nearest or up, from Arb's enclosure.

    A value that 300 more digits do not tell from a boundary of rounding counts as just above it.
    """
    _check_by_mpmath(formula, bindings)
    for spare in (32, 1024):
        ends = _ends(formula, bindings, 10 * digits // 3 + spare)
        low, high = (_rounded(end, digits, up) for end in ends)
        if low == high:
            break
    return high
