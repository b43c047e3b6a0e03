"""Identities, decided by SymPy. Only True means anything."""

from collections.abc import Iterable

import sympy
from sympy import Dummy, Expr, Symbol, exp


def _normal(formula: Expr) -> Expr:
    def exponential(argument: Expr) -> Expr:
        return exp(sympy.expand(sympy.cancel(sympy.expand_log(argument))))

    return sympy.cancel(sympy.expand_log(sympy.powsimp(formula).replace(exp, exponential)))


def identical(left: Expr, right: Expr, positive: Iterable[Symbol] = ()) -> bool:
    """Whether SymPy shows the two sides equal, wherever both are defined."""
    signs = {symbol: Dummy(symbol.name, positive=True) for symbol in positive}
    left, right = (
        sympy.expand_log(side.xreplace(signs).doit()).replace(
            lambda part: part.is_Pow and not part.exp.is_Rational,
            lambda power: exp(power.exp * sympy.expand_log(sympy.log(power.base))),
        )
        for side in (left, right)
    )
    return bool(_normal(left - right) == 0 or (right != 0 and _normal(left / right) == 1))
