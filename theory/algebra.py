"""Identities that SymPy can show, and terms as rational functions in lowest terms."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from math import comb
from typing import Any

import sympy
from sympy import Dummy, Expr, Symbol, exp
from sympy.polys.fields import FracField

_HIGHEST_DEGREE, _MOST_TERMS = 64, 5000


def _normal(formula: Expr) -> Expr:
    def exponential(argument: Expr) -> Expr:
        return exp(sympy.expand(sympy.cancel(sympy.expand_log(argument))))

    return sympy.cancel(sympy.expand_log(sympy.powsimp(formula).replace(exp, exponential)))


def identical(left: Expr, right: Expr, positive: Iterable[Symbol] = ()) -> bool:
    """Return True if SymPy shows the sides equal wherever both are defined. False says nothing."""
    signs = {symbol: Dummy(symbol.name, positive=True) for symbol in positive}
    left, right = (
        sympy.expand_log(side.xreplace(signs).doit()).replace(
            lambda part: part.is_Pow and not part.exp.is_Rational,
            lambda power: exp(power.exp * sympy.expand_log(sympy.log(power.base))),
        )
        for side in (left, right)
    )
    return bool(_normal(left - right) == 0 or (right != 0 and _normal(left / right) == 1))


def unknowns(term: Expr) -> set[Expr]:
    """Return the symbols and outermost calls, of which the term is a rational function."""
    if term.is_Add or term.is_Mul or (term.is_Pow and term.exp.is_Integer):
        return set().union(*map(unknowns, term.args))
    return set() if term.is_Rational else {term}


@lru_cache(maxsize=1024)
def _field(generators: frozenset[Expr]) -> FracField:
    return FracField(sorted(generators, key=sympy.default_sort_key), sympy.ZZ)


def _size(quotient: Any) -> int:
    return max(len(quotient.numer), len(quotient.denom))


@lru_cache(maxsize=4096)
def fraction(term: Expr) -> Any:
    """Return the term as a quotient of polynomials in its unknowns, in lowest terms.

    Raises OverflowError if that would be huge.
    """
    field = _field(frozenset(unknowns(term) or {Symbol("x")}))
    generators = dict(zip(field.symbols, field.gens, strict=True))

    def built(part: Expr) -> Any:
        if part.is_Rational:
            return field(part.p) / field(part.q)
        if part in generators:
            return generators[part]
        if part.is_Pow:
            base, degree = built(part.base), abs(int(part.exp))
            if degree > _HIGHEST_DEGREE or comb(_size(base) + degree - 1, degree) > _MOST_TERMS:
                raise OverflowError("a power is too high to multiply out")
            power = base**degree
            return power if part.exp > 0 else field.one / power
        first, *others = map(built, part.args)
        for other in others:
            if _size(first) * _size(other) > _MOST_TERMS:
                raise OverflowError("a formula is too long to multiply out")
            first = first + other if part.is_Add else first * other
        return first

    return built(term)


@lru_cache(maxsize=4096)
def cancelled(term: Expr) -> Expr:
    """Return one spelling for all terms that are the same rational function of their unknowns."""
    return fraction(term).as_expr()


def rewritten(term: Expr, rule: Callable[[Expr], Expr | None]) -> Expr:
    """Replace each call as the rule says, from the innermost out, and cancel the result."""
    calls = {}
    for call in sorted(unknowns(term), key=sympy.default_sort_key):
        if call.args:
            plain = call.func(*(rewritten(argument, rule) for argument in call.args))
            other = rule(plain)
            calls[call] = plain if other is None else rewritten(other, rule)
    replaced = term.xreplace(calls)
    if replaced.has(sympy.zoo, sympy.nan):
        raise ZeroDivisionError(f"{term} divides by 0")
    return cancelled(replaced)
