"""Laws of exp, ln and W that the search uses, each derived by z3 from the trusted facts."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from sympy import And, Basic, Eq, Ge, Gt, Rational, S, floor

from theory.kernel import trusted
from theory.kernel.language import MalformedProof, W, exp, ln, maximum
from theory.kernel.records import Fact
from theory.kernel.sequents import Line, axiom, by_arb, by_z3, instance, premises, suppose
from theory.kernel.trusted import u, v
from theory.numerics import enclose

_FINE = S(10**6)
trusted_fact = cache(axiom)


def _law(
    name: str,
    given: list[Basic],
    formula: Basic,
    *cases: tuple[Fact, *tuple[object, ...]],
    known: Sequence[Line] = (),
) -> Line:
    lines = [*known, *map(suppose, given)]

    def shown(name: str, formula: Basic, using: list[Line]) -> Line:
        line = next((each for each in using if each.formula == formula), None)
        if (line := line or by_z3(name, formula, using, congruent=True)) is None:
            raise MalformedProof(f"z3 did not confirm that {formula}")
        return line

    for fact, *terms in cases:
        law, values = trusted_fact(fact), dict(zip((u, v), map(S, terms), strict=False))
        needed = [shown("a side condition", each, lines) for each in premises(law, values)]
        lines.append(instance(law, values, needed))
    return shown(name, formula, lines)


_LAMBERT = (trusted.lambert, u), (trusted.exp_positive, W(u))


@cache
def exp_of_negative() -> Line:
    cases = (trusted.exp_sum, u, -u), (trusted.exp_zero,)
    return _law("exp of a negative", [], Eq(exp(-u), 1 / exp(u)), *cases)


@cache
def ln_of_reciprocal() -> Line:
    cases = (trusted.ln_product, u, 1 / u), (trusted.ln_one,)
    return _law("ln of a reciprocal", [u > 0], Eq(ln(1 / u), -ln(u)), *cases)


@cache
def exp_of_lambert() -> Line:
    return _law("exp of W", [u > 0], Eq(exp(W(u)), u / W(u)), *_LAMBERT)


@cache
def ln_of_lambert() -> Line:
    cases = (trusted.ln_product, W(u), exp(W(u))), (trusted.ln_inverts, W(u))
    return _law("ln of W", [u > 0], Eq(ln(W(u)), ln(u) - W(u)), *_LAMBERT, *cases)


@cache
def lambert_sign(strict: bool) -> Line:
    above = Gt if strict else Ge
    return _law("the sign of W", [above(u, 0)], above(W(u), 0), *_LAMBERT)


@cache
def logarithms(strict: bool) -> Line:
    above, tangent = Gt if strict else Ge, (trusted.ln_concave, v, u)
    return _law("compare logarithms", [u > 0, v > 0, above(ln(u), ln(v))], above(u, v), tangent)


@cache
def inverse(function: object, upward: bool, strict: bool) -> Line:
    """ln(u) or W(u) is above v, or below it, if u is so placed to the inverse function at v."""

    def placed(left: Basic, right: Basic) -> Basic:
        return (Gt if strict else Ge)(*((left, right) if upward else (right, left)))

    call, image = (ln(u), exp(v)) if function == ln else (W(u), v * exp(v))
    cases = [*(((trusted.exp_ln, u),) if function == ln else _LAMBERT), (trusted.exp_positive, v)]
    tangents = (trusted.exp_convex, v, call), (trusted.exp_convex, call, v)
    given = [u > 0, placed(u, image)]
    return _law(f"invert {function}", given, placed(call, v), *cases, *tangents)


@cache
def tangents(function: object) -> tuple[Line, ...]:
    """Bounds on a call by rational functions of its argument."""
    if function == exp:
        name, zero = "a tangent of exp", (trusted.exp_zero,)
        return (
            _law(name, [], exp(u) >= 1 + u, zero, (trusted.exp_convex, 0, u)),
            _law(name, [], exp(u) * (1 - u) <= 1, zero, (trusted.exp_convex, u, 0)),
        )
    if function == ln:
        name, one = "a tangent of ln", (trusted.ln_one,)
        return (
            _law(name, [u > 0], ln(u) <= u - 1, one, (trusted.ln_concave, 1, u)),
            _law(name, [u > 0], u * ln(u) >= u - 1, one, (trusted.ln_concave, u, 1)),
        )
    cases = *_LAMBERT, (trusted.exp_zero,), (trusted.exp_convex, 0, W(u))
    return (_law("a bound on W", [u > 0], W(u) * (1 + W(u)) <= u, *cases),)


@cache
def bounds_near(function: Any, point: Rational) -> tuple[Line, Line]:
    """Rational bounds above and below ln or exp, which nearly touch it at the point."""
    call = function(point)
    low, high = (floor(Rational(end) * _FINE) / _FINE for end in enclose(call, {}))
    low, high = low - 1 / _FINE, high + 1 / _FINE
    low = max(low, S.Zero) if function == exp else low
    number = by_arb("bounds on a number", And(call > low, call < high))
    name, known = f"{function} near {point}", [number] if number else []
    if function == ln:
        above, below = ln(u) <= high + u / point - 1, u * ln(u) >= u * (low + 1) - point
        given, cases = [u > 0], [(trusted.ln_concave, point, u), (trusted.ln_concave, u, point)]
    else:
        above = exp(u) * (1 + point - u) <= high
        below = exp(u) >= low * (1 + u - point)
        given, cases = [], [(trusted.exp_convex, u, point), (trusted.exp_convex, point, u)]
    return (
        _law(name, given, above, cases[0], known=known),
        _law(name, given, below, cases[1], (trusted.exp_positive, u), known=known),
    )


@cache
def pick(function: Any, first_is_greater: bool) -> Line:
    high, low = (u, v) if first_is_greater else (v, u)
    picked = Eq(function(u, v), high if function == maximum else low)
    return _law(f"{function} of two ordered terms", [high >= low], picked)


@cache
def transitive(first_strict: bool, second_strict: bool) -> Line:
    given = [(Gt if first_strict else Ge)(u, v), (Gt if second_strict else Ge)(v, 0)]
    return _law("order is transitive", given, (Gt if first_strict or second_strict else Ge)(u, 0))
