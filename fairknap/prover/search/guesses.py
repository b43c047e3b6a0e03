"""Guesses at roots and antiderivatives in z, in bounded time. A wrong one only fails a goal."""

from collections.abc import Iterator

import sympy
from sympy import Add, Expr, Mul, S

from fairknap.prover.conjecture import z
from fairknap.prover.search.scope import factored
from theory.algebra import cancelled, fraction, unknowns
from theory.kernel.calculus import derivative
from theory.kernel.language import exp, ln


def _in_factors(term: Expr) -> Expr:
    constant, factors = factored(term)
    return constant * Mul(*(factor**power for factor, power in factors))


def without_inverses(term: Expr) -> Expr:
    """Return the term with exp(ln x), ln(exp x), exp(0) and ln(1) worked out."""

    def undone(call: Expr) -> Expr:
        (argument,) = call.args
        if {call.func, argument.func} == {exp, ln}:
            return argument.args[0]
        return {exp(0): S.One, ln(1): S.Zero}.get(call, call)

    return term.replace(lambda part: part.func in (exp, ln), undone)


def roots(term: Expr) -> Iterator[Expr]:
    """Yield formulas for z at which the term may be 0. Some may have no value, or be missed."""
    for factor, power in factored(term)[1]:
        moving = sorted((each for each in unknowns(factor) if each.has(z)), key=str)
        if power < 0 or not moving:
            continue
        groups: dict[Expr, Expr] = {}
        for part in Add.make_args(factor):
            scale, shape = part.as_independent(z, as_Add=False)
            groups[shape] = groups.get(shape, S.Zero) + scale
        if len(groups) == 2 and all(each.func == exp for each in moving):
            (first, a), (second, b) = groups.items()
            powers = (first / second).as_powers_dict().items()
            yield from roots(
                Add(*(k * call.args[0] for call, k in powers)) - ln(_in_factors(-b / a))
            )
        elif len(moving) == 1:
            (x,) = moving
            degrees = {
                0 if shape == 1 else shape.as_base_exp()[1]: c for shape, c in groups.items()
            }
            for root in _polynomial_roots(degrees):
                if x == z:
                    yield root
                elif x.func in (exp, ln):
                    yield from roots(x.args[0] - (ln if x.func == exp else exp)(root))


def _polynomial_roots(coefficients: dict[int, Expr]) -> list[Expr]:
    """Guess the roots of a polynomial, which is given by its coefficient for each degree."""
    degree = max(coefficients)
    a, b, c = (coefficients.get(k, S.Zero) for k in (degree, degree - 1, 0))
    if degree == 1:
        return [_in_factors(-c / a)]
    # The polynomial may be a·(x + shift)^degree plus a constant, as every quadratic is.
    shift = _in_factors(b / (degree * a))
    root = exp(ln(_in_factors(shift**degree - c / a)) / degree)
    return [root - shift, -root - shift]


def antiderivative(term: Expr) -> Expr | None:
    """Guess an antiderivative in z, or return None.

    It finds those of sums of polynomials times exp, ln or a power of something linear in z.
    """
    calls = sorted((each for each in unknowns(term) if each.args and each.has(z)), key=str)
    if not term.has(z):
        return term * z
    if term.is_Add:
        parts = [antiderivative(each) for each in term.args]
        return None if None in parts else Add(*parts)
    scale, shape = term.as_independent(z, as_Add=False)
    if scale != 1:
        return None if (inner := antiderivative(shape)) is None else scale * inner
    if not calls:
        return _rational_antiderivative(term)
    # Terms whose derivative is a constant multiple of this one, as for e^(a·z) and (a·z + b)^p.
    logs = [log.args[0] for log in sorted(term.atoms(ln), key=str) if log.has(z)]
    for guess in (term, *(term * base for base in logs)):
        if not (rate := cancelled(derivative(guess, z) / term)).has(z) and rate != 0:
            return guess / _in_factors(rate)
    if term.func == ln and not (rate := derivative(term.args[0], z)).has(z):
        return term.args[0] * (term - 1) / rate
    if term.is_Pow and term.exp == -1 and len(calls) == 1 and calls[0].func == exp:
        floor, rate = term.base.xreplace({calls[0]: S.Zero}), derivative(calls[0].args[0], z)
        guess = (z - ln(term.base) / rate) / floor
        return guess if floor != 0 and cancelled(derivative(guess, z) - term) == 0 else None
    if (expanded := sympy.expand_mul(term, deep=False)).is_Add:
        return antiderivative(expanded)
    # By parts, which lowers the degree of the polynomial.
    power = Mul(*(each for each in Mul.make_args(term) if each.func == exp))
    rest = term / power
    if power == 1 or not (rest.is_polynomial(z) and rest.has(z)):
        return None
    if (first := antiderivative(power)) is None:
        return None
    others = antiderivative(sympy.expand_mul(first * rest.diff(z), deep=False))
    return None if others is None else first * rest - others


def _rational_antiderivative(term: Expr) -> Expr | None:
    if not fraction(term).denom.as_expr().has(z):
        parts = (
            part.as_independent(z, as_Add=False)
            for part in Add.make_args(fraction(term).numer.as_expr())
        )
        total = Add(*(c * shape * z / (sympy.degree(shape, z) + 1) for c, shape in parts))
        return total / fraction(term).denom.as_expr()
    base, power = term.as_base_exp()
    if (rate := derivative(base, z)).has(z):
        return None
    return ln(base) / rate if power == -1 else base ** (power + 1) / (rate * (power + 1))
