"""The formulas that proofs are written in.

They are SymPy formulas whose functions are inert. SymPy never rewrites exp(ln x) behind a
proof's back: all that is known about exp, ln and W is in the trusted base.
"""

from collections.abc import Mapping
from typing import Any

import sympy
from sympy import Basic, Expr, Function, Symbol

exp, ln, W, minimum, maximum = (
    Function(name, real=True) for name in ("exp", "ln", "W", "min", "max")
)
_INERT = {sympy.exp: exp, sympy.log: ln, sympy.LambertW: W, sympy.Min: minimum, sympy.Max: maximum}
_ACTIVE = {inert: active for active, inert in _INERT.items()}


class Variable(Symbol):  # type: ignore[misc]
    """A symbol that stands for every real number. A plain Symbol is fixed throughout a proof."""


def variables(names: str) -> list[Any]:
    return [Variable(name, real=True) for name in names.split()]


def constants(names: str) -> list[Any]:
    return [Symbol(name, real=True) for name in names.split()]


def between(low: Any, middle: Any, high: Any) -> Basic:
    return sympy.And(sympy.Le(low, middle), sympy.Le(middle, high))


def freeze(formula: Any) -> Basic:
    """Write a formula with inert functions. A power b^x with x not whole becomes exp(x·ln b)."""
    formula = sympy.sympify(formula, strict=True)
    if formula is sympy.E:
        return exp(1)
    if formula.is_Float:
        raise TypeError(f"a proof cannot hold the float {formula}")
    if not formula.args:
        return formula
    arguments = [freeze(argument) for argument in formula.args]
    if formula.is_Pow and not formula.exp.is_Integer:
        return exp(arguments[1] * ln(arguments[0]))
    if formula.func not in _INERT and arguments == list(formula.args):
        return formula
    return _INERT.get(formula.func, formula.func)(*arguments)


def thaw(formula: Basic) -> Basic:
    """The same formula with SymPy's own functions."""
    if not formula.args:
        return formula
    return _ACTIVE.get(formula.func, formula.func)(*map(thaw, formula.args))


def substitute(formula: Basic, mapping: Mapping[Any, Any]) -> Basic:
    """Replace symbols by terms, and function symbols by Lambdas, all at once."""
    if not formula.args:
        return mapping.get(formula, formula)
    arguments = [substitute(argument, mapping) for argument in formula.args]
    if formula.func in mapping:
        function = mapping[formula.func]
        return substitute(function.expr, dict(zip(function.variables, arguments, strict=True)))
    return formula if arguments == list(formula.args) else formula.func(*arguments)


def divisors(formula: Basic) -> set[Expr]:
    """All that the formula divides by, apart from the variable of an integral."""
    bound = {symbol for integral in formula.atoms(sympy.Integral) for symbol in integral.variables}
    return {
        power.base
        for power in formula.atoms(sympy.Pow)
        if power.exp < 0 and not power.base.free_symbols & bound
    }


def names(formula: Basic) -> set[Any]:
    """The symbols and function symbols in a formula."""
    return set(formula.free_symbols) | {call.func for call in formula.atoms(Function)}


def is_general(formula: Basic) -> bool:
    """Whether it has a Variable, and so speaks of all values."""
    return bool(formula.atoms(Variable))
