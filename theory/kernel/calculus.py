"""The one rule of calculus that is trusted, and the derivatives and limits that it speaks of.

A term is smooth in x wherever its `domain` holds, and has the `derivative` given here. If that
holds between two ends, and the conditions of its `limit` hold at both, then the difference of the
limits is the integral of the derivative. So it has the derivative's sign.
"""

from functools import lru_cache

import sympy
from sympy import Basic, Dummy, Expr, Ge, Gt, Mul, Ne, Symbol

from theory.algebra import cancelled, unknowns
from theory.kernel.language import MalformedProof, W, exp, ln

RULE = "between two ends, a smooth function changes by the integral of its derivative"


def _outermost_domain(term: Basic) -> list[Basic]:
    """Return the conditions that the outermost operation puts on its argument."""
    if term.func == ln:
        return [Gt(term.args[0], 0, evaluate=False)]
    if term.func == W:
        return [Ge(term.args[0], 0, evaluate=False)]
    return [Ne(term.base, 0, evaluate=False)] if term.is_Pow and term.exp < 0 else []


@lru_cache(maxsize=4096)
def domain(formula: Basic) -> tuple[Basic, ...]:
    """Return the conditions under which every term in the formula is defined, innermost first."""
    inner = [each for argument in formula.args for each in domain(argument)]
    return tuple(dict.fromkeys([*inner, *_outermost_domain(formula)]))


@lru_cache(maxsize=4096)
def derivative(term: Expr, x: Symbol) -> Expr:
    """Return SymPy's derivative, with the chain rule for the inert exp, ln and W."""
    calls = {call: Dummy() for call in unknowns(term) if call.args}
    outer = term.xreplace(calls)
    total = outer.diff(x)
    for call, name in calls.items():
        if call.has(x):
            slopes = {exp: call, ln: 1 / call.args[0], W: 1 / (exp(call) * (1 + call))}
            if call.func not in slopes:
                raise MalformedProof(f"{call} is not smooth")
            total += outer.diff(name) * slopes[call.func] * derivative(call.args[0], x)
    return total.xreplace({name: call for call, name in calls.items()})


@lru_cache(maxsize=4096)
def limit(formula: Basic, x: Symbol, end: Expr) -> tuple[Basic, tuple[Basic, ...]]:
    """Return the formula at x = end, and the conditions for its terms to be continuous there.

    A power exp(p·ln b) whose base vanishes at the end is 0 there, if p > 0.
    """
    conditions = list(domain(end))

    def at(part: Basic) -> Basic:
        if not part.args:
            return end if part == x else part
        factors = Mul.make_args(part.args[0]) if part.func == exp else ()
        for log in factors:
            if log.func == ln and log.has(x) and cancelled(at(log.args[0])) == 0:
                power = at(Mul(*(each for each in factors if each != log)))
                conditions.append(Gt(power, 0, evaluate=False))
                return sympy.S.Zero
        arguments = [at(argument) for argument in part.args]
        if part.is_Pow and part.exp < 0:
            if cancelled(arguments[0]) == 0:
                raise ZeroDivisionError(f"{part} divides by 0 at {end}")
            conditions.append(Ne(arguments[0], 0, evaluate=False))
            return arguments[0] ** part.exp
        if part.is_Relational:
            return part.func(*arguments, evaluate=False)
        result = part.func(*arguments)
        conditions.extend(_outermost_domain(result) if part.func in (ln, W) else ())
        return result

    return at(formula), tuple(dict.fromkeys(conditions))
