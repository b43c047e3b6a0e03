"""The formulas that proofs are written in.

They are SymPy formulas whose functions are inert. SymPy never rewrites exp(ln x) behind a
proof's back: all that is known about exp, ln and W is in the trusted base.
"""

from collections.abc import Mapping
from typing import Any

import sympy
from sympy import Basic, Dummy, Expr, Function, Lambda, Symbol
from sympy.core.function import AppliedUndef, UndefinedFunction
from sympy.functions.elementary.piecewise import ExprCondPair

exp, ln, W, minimum, maximum = (
    Function(name, real=True) for name in ("exp", "ln", "W", "min", "max")
)
_INERT = {sympy.exp: exp, sympy.log: ln, sympy.LambertW: W, sympy.Min: minimum, sympy.Max: maximum}
_ACTIVE = {inert: active for active, inert in _INERT.items()}
KNOWN = frozenset(_ACTIVE)
"""The functions whose meaning is fixed. No proof can define them or give them values."""
_TAKEN_NAMES = {function.__name__ for pair in _INERT.items() for function in pair}
_REAL = Symbol("real", real=True).assumptions0
_SYNTAX = {
    *(sympy.Add, sympy.Mul, sympy.Pow, sympy.Eq, sympy.Ne, sympy.Lt, sympy.Le, sympy.Gt, sympy.Ge),
    *(sympy.And, sympy.Or, sympy.Not, sympy.Implies, sympy.Equivalent, sympy.ITE),
    *(sympy.Piecewise, ExprCondPair, sympy.Integral, sympy.Tuple, minimum, maximum),
}


class MalformedProof(Exception):
    """A rule of inference was misused. That is a bug in the proof, not a verdict."""


class Variable(Symbol):  # type: ignore[misc]
    """A symbol that stands for every real number. A plain Symbol is fixed throughout a proof."""


def variables(names: str) -> list[Any]:
    """Return a real Variable for each name in the text."""
    return [Variable(name, real=True) for name in names.split()]


def constants(names: str) -> list[Any]:
    """Return a real symbol, fixed throughout a proof, for each name in the text."""
    return [Symbol(name, real=True) for name in names.split()]


def between(low: Any, middle: Any, high: Any) -> Basic:
    """Return the condition low ≤ middle ≤ high."""
    return sympy.And(sympy.Le(low, middle), sympy.Le(middle, high))


def is_name(name: Any) -> bool:
    """Return whether it is a symbol or function of which nothing is known but that it is real.

    SymPy would use any further assumption, such as positive=True, without a proof citing it.
    """
    if isinstance(name, UndefinedFunction):
        word = name.__name__
        return word not in _TAKEN_NAMES and name in (Function(word), Function(word, real=True))
    return type(name) in (Symbol, Variable, Dummy) and name.assumptions0.items() <= _REAL.items()


def freeze(formula: Any) -> Basic:
    """Write a formula with inert functions. A power b^x with x not whole becomes exp(x·ln b)."""
    formula = sympy.sympify(formula, strict=True)
    if formula is sympy.E:
        return exp(1)
    if formula.is_Float:
        raise TypeError(f"a proof cannot hold the float {formula}")
    if formula.is_Rational or formula is sympy.true or formula is sympy.false or is_name(formula):
        return formula
    head = _INERT.get(formula.func, formula.func)
    # SymPy would read a second argument of ln as a base, and of W as a branch.
    applied = (head in KNOWN or is_name(head)) and len(formula.args) == 1
    if not (applied or head in _SYNTAX):
        raise MalformedProof(f"{sympy.srepr(formula)} is outside the language of proofs")
    arguments = [freeze(argument) for argument in formula.args]
    if formula.is_Pow and not formula.exp.is_Integer:
        return exp(arguments[1] * ln(arguments[0]))
    if formula.func not in _INERT and arguments == list(formula.args):
        return formula
    return head(*arguments)


def real_term(term: Any) -> Expr:
    """Freeze a term, and refuse one that does not stand for a number."""
    frozen = freeze(term)
    if not isinstance(frozen, Expr):
        raise MalformedProof(f"{term} does not stand for a number")
    return frozen


def thaw(formula: Basic) -> Basic:
    """Return the same formula with SymPy's own functions."""
    if not formula.args:
        return formula
    return _ACTIVE.get(formula.func, formula.func)(*map(thaw, formula.args))


def fixed_values(values: Mapping[Any, Any]) -> dict[Any, Basic]:
    """Freeze the values of constants and of functions, and refuse a value for anything else."""
    frozen = {}
    for name, term in values.items():
        if not is_name(name) or isinstance(name, Variable):
            raise MalformedProof(f"{name} cannot be given a value")
        if isinstance(term, Lambda) != isinstance(name, UndefinedFunction):
            raise MalformedProof("a function takes a Lambda, and a constant takes a term")
        if isinstance(term, Lambda):
            frozen[name] = Lambda(term.variables, real_term(term.expr))
        else:
            frozen[name] = real_term(term)
        if any(isinstance(symbol, Variable) for symbol in frozen[name].free_symbols):
            raise MalformedProof("constants take fixed values")
    return frozen


def substitute(formula: Basic, mapping: Mapping[Any, Any]) -> Basic:
    """Replace symbols by terms, and function symbols by Lambdas, all at once."""
    if not formula.args:
        return mapping.get(formula, formula)
    if isinstance(formula, sympy.Integral):
        entering = (sympy.sympify(term).free_symbols for term in mapping.values())
        if set(mapping).union(*entering) & set(formula.variables):
            raise MalformedProof("a substitution cannot touch the variable of an integral")
    arguments = [substitute(argument, mapping) for argument in formula.args]
    if formula.func in mapping:
        function = mapping[formula.func]
        return substitute(function.expr, dict(zip(function.variables, arguments, strict=True)))
    return formula if arguments == list(formula.args) else formula.func(*arguments)


def divisors(formula: Basic) -> set[Expr]:
    """Return all that the formula divides by, apart from an integral's own variable."""
    if isinstance(formula, sympy.Integral):
        bound = set(formula.variables)
        inside = {each for each in divisors(formula.function) if not each.free_symbols & bound}
        return inside.union(*map(divisors, formula.limits))
    own = {formula.base} if formula.is_Pow and formula.exp < 0 else set()
    return own.union(*map(divisors, formula.args))


def names(formula: Basic) -> set[Any]:
    """Return the symbols and function symbols in a formula."""
    return set(formula.free_symbols) | {call.func for call in formula.atoms(AppliedUndef)}


def is_general(formula: Basic) -> bool:
    """Return whether the formula has a Variable, and so speaks of all values."""
    return bool(formula.atoms(Variable))
