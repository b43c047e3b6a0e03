"""The values of SymPy formulas, and the truth of conditions, in `theory.arithmetic`."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache, partial, reduce
from typing import Any

import mpmath
import sympy
from flint import arb, fmpq, fmpz
from sympy import Basic, Expr, Symbol

from theory.arithmetic import (
    NAN,
    OPERATIONS,
    Value,
    as_fmpq,
    as_fraction,
    compare,
    from_fraction,
    precision,
    whole_power,
)

Bindings = Mapping[Any, Any]
"""Symbols to Fractions, values or further formulas; function symbols to Python functions."""

LARGEST_EXPONENT = 5_000
"""`ends_of` takes a number with a larger binary exponent for one that has no value."""

_MOST_BITS = 1 << 18
_CHECKED_DIGITS = 50
_SYMPY_NAMES = {
    "Add": "+",
    "Mul": "*",
    "Pow": "^",
    "log": "ln",
    "LambertW": "W",
    "Min": "min",
    "Max": "max",
    "Abs": "abs",
    "Exp1": "e",
    "Pi": "pi",
    "Infinity": "inf",
    "NegativeInfinity": "-inf",
}


def outermost(formula: Expr) -> tuple[Callable[..., Value], tuple[Expr, ...]]:
    """Return the formula's outermost operation, and the formulas that are its operands.

    A number has no operands. Raises KeyError for a symbol, or a function that is not known.
    """
    if formula.is_Rational:
        return partial(fmpq, formula.p, formula.q), ()
    if formula.is_Float:
        return outermost(sympy.Rational(formula))
    if formula.is_Pow and formula.exp.is_Integer:
        return partial(whole_power, exponent=int(formula.exp)), (formula.base,)
    if hasattr(formula, "as_operation"):  # A `Root`, whose module needs this one.
        return formula.as_operation()  # type: ignore[no-any-return]
    name = type(formula).__name__
    return OPERATIONS[_SYMPY_NAMES.get(name, name)], formula.args


def value(formula: Expr, bindings: Bindings) -> Value:
    """Return the value at Arb's working precision. Outside a function's domain it is a NaN ball."""
    if isinstance(formula, Symbol):
        bound = bindings[formula]
        if isinstance(bound, Fraction | int):
            return from_fraction(bound)
        return value(bound, bindings) if isinstance(bound, Basic) else bound
    if formula.is_Rational:
        return fmpq(formula.p, formula.q)
    if formula.is_Piecewise:
        return _piecewise_value(formula, bindings)
    if formula.is_Function and formula.func in bindings:
        operation, operands = bindings[formula.func], formula.args
    else:
        operation, operands = outermost(formula)
    return operation(*[value(operand, bindings) for operand in operands])


def _piecewise_value(formula: Expr, bindings: Bindings) -> Value:
    """Return a value that covers every branch whose condition may be the first to hold."""
    possible = []
    for branch, condition in formula.args:
        holds = truth(condition, bindings)
        if holds is not False:
            possible.append(value(branch, bindings))
        if holds:
            return reduce(lambda a, b: arb(a).union(arb(b)), possible)
    return NAN


@lru_cache(maxsize=1024)
def _with_and_or_not(condition: Basic) -> Basic:
    return condition.to_nnf(simplify=False)


def decide(condition: Basic, holds: Callable[[Basic], bool | None]) -> bool | None:
    """Return whether a condition is true, given whether each relation in it `holds`.

    None stands for unknown, both in what `holds` says and in the result.
    """
    if condition is sympy.true or condition is sympy.false:
        return bool(condition)
    if condition.is_Relational:
        return holds(condition)
    if isinstance(condition, sympy.Not):
        inner = decide(condition.args[0], holds)
        return None if inner is None else not inner
    if not isinstance(condition, sympy.And | sympy.Or):
        return decide(_with_and_or_not(condition), holds)
    decisive = isinstance(condition, sympy.Or)
    parts = [decide(part, holds) for part in condition.args]
    return decisive if decisive in parts else None if None in parts else not decisive


def truth(formula: Basic, bindings: Bindings) -> bool | None:
    """Return whether a condition is true at these values, or None if balls overlap."""

    def holds(relation: Basic) -> bool | None:
        left, right = value(relation.lhs, bindings), value(relation.rhs, bindings)
        return compare(left, relation.rel_op, right)

    return decide(formula, holds)


def is_defined(formula: Basic, bindings: Bindings) -> bool:
    """Return whether every term has a finite value. A false "if" asks nothing of its "then"."""
    parts = formula.args
    if isinstance(formula, sympy.Implies) and truth(parts[0], bindings) is False:
        parts = parts[:1]
    if isinstance(formula, Expr) and not arb(value(formula, bindings)).is_finite():
        return False
    return all(is_defined(part, bindings) for part in parts)


def ends_of(formula: Expr, bindings: Bindings) -> tuple[Fraction, Fraction]:
    """Return fractions below and above the value, which are equal if it is plainly rational.

    Unlike `enclose`, this makes one evaluation and promises no accuracy, so the ends may lie on
    both sides of 0. Raises ArithmeticError if it finds no finite value of a workable size.
    """
    with precision(192):
        try:
            found = value(formula, bindings)
        except KeyError:
            found = NAN
        if isinstance(found, fmpq):
            return (as_fraction(found),) * 2
        if not found.is_finite():
            raise ArithmeticError(f"{formula} has no value")
        low, high = found.lower(), found.upper()
    return as_fraction(low, LARGEST_EXPONENT), as_fraction(high, LARGEST_EXPONENT)


def _accurate_ends(formula: Expr, bindings: Bindings, bits: int) -> tuple[fmpq, fmpq]:
    """Raise the precision until the ends of the value agree to `bits` bits, and return them."""
    guard = 64
    while guard <= _MOST_BITS:
        with precision(bits + guard):
            result = value(formula, bindings)
        if isinstance(result, fmpq):
            return result, result
        if result.is_finite() and result.rel_accuracy_bits() >= bits:
            middle, radius = as_fmpq(result.mid()), as_fmpq(result.rad())
            return middle - radius, middle + radius
        guard *= 4
    raise ArithmeticError(f"no finite value could be enclosed for {formula}")


def enclose(formula: Expr, bindings: Bindings, bits: int = 64) -> tuple[Fraction, Fraction]:
    """Return fractions below and above the value, which are equal if it is plainly rational.

    Otherwise they agree to `bits` bits. Raises ArithmeticError where there is no finite value.
    """
    low, high = _accurate_ends(formula, bindings, bits)
    return as_fraction(low), as_fraction(high)


def _check_by_mpmath(formula: Expr, bindings: Bindings) -> None:
    """Raise ArithmeticError unless mpmath, which shares no code with `value`, agrees with it."""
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
    """Write the number to this many significant digits, laid out as mpmath would."""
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
    """Return the value to this many significant digits, rounded to nearest or up.

    A value that 300 more digits do not tell from a boundary of rounding counts as just above it.
    """
    _check_by_mpmath(formula, bindings)
    for spare in (32, 1024):
        ends = _accurate_ends(formula, bindings, 10 * digits // 3 + spare)
        low, high = (_rounded(end, digits, up) for end in ends)
        if low == high:
            break
    return high
