"""Values of formulas: exact where rational, enclosed by Arb elsewhere, and printed by mpmath."""

import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

import mpmath
import sympy
from flint import arb, ctx, fmpq
from sympy import Basic, Expr, Symbol

Value = Any
"""A flint fmpq, which is exact, or an arb, which is a ball."""

Bindings = Mapping[Any, Any]
"""Symbols to Fractions, values or further formulas; function symbols to Python functions."""

_MOST_BITS = 1 << 18
_RELATIONS = {
    "<": (operator.lt, operator.ge),
    "<=": (operator.le, operator.gt),
    ">": (operator.gt, operator.le),
    ">=": (operator.ge, operator.lt),
    "==": (operator.eq, operator.ne),
    "!=": (operator.ne, operator.eq),
}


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


def _fraction(point: arb) -> Fraction:
    mantissa, exponent = point.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def enclose(formula: Expr, bindings: Bindings, bits: int = 64) -> tuple[Fraction, Fraction]:
    """Fractions below and above the value, equal if it is plainly rational.

    Otherwise they agree to `bits` bits. Raises ArithmeticError where there is no finite value.
    """
    guard = 64
    while guard <= _MOST_BITS:
        with ctx.workprec(bits + guard):
            result = value(formula, bindings)
        if isinstance(result, fmpq):
            exact = Fraction(int(result.p), int(result.q))
            return exact, exact
        if result.is_finite() and result.rel_accuracy_bits() >= bits:
            middle, radius = _fraction(result.mid()), _fraction(result.rad())
            return middle - radius, middle + radius
        guard *= 4
    raise ArithmeticError(f"no finite value could be enclosed for {formula}")


def _mpf(number: Fraction) -> Any:
    return mpmath.mpf(number.numerator) / number.denominator


def decimal(formula: Expr, bindings: Bindings, digits: int) -> str:
    """The value to this many significant digits, computed by mpmath and confirmed by Arb."""
    low, high = enclose(formula, bindings, 4 * digits + 32)
    formula = formula.xreplace({k: v for k, v in bindings.items() if isinstance(v, Basic)})
    names = sorted(formula.free_symbols, key=str)
    function = sympy.lambdify(names, formula, "mpmath", dummify=True)
    guard = 20
    while guard <= _MOST_BITS:
        with mpmath.workdps(digits + guard):
            try:
                result = mpmath.re(function(*(_mpf(Fraction(bindings[name])) for name in names)))
            except ZeroDivisionError:
                # Cancellation at this precision: Arb has shown that the value is finite.
                result = mpmath.nan
            slack = abs(_mpf(high)) / mpmath.mpf(10) ** (digits + 5)
            if _mpf(low) - slack <= result <= _mpf(high) + slack:
                return str(mpmath.nstr(result, digits, strip_zeros=False)).removesuffix(".")
        guard *= 4
    raise ArithmeticError(f"mpmath and Arb disagree on {formula}")
