"""Laws of exp, ln and W that the search uses, each derived by z3 from the trusted facts.

A law is a line about the variables u and v. Where it has a `strict` flag, that makes ≥ into >.
"""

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

_MILLION = S(10**6)
trusted_fact = cache(axiom)


def _derived_law(
    name: str,
    given: list[Basic],
    formula: Basic,
    *cases: tuple[Fact, *tuple[object, ...]],
    known: Sequence[Line] = (),
) -> Line:
    """Return the line that `formula` holds where `given` do, or raise MalformedProof.

    z3 may use the `known` lines and the `cases`: trusted facts, each with its values of u and v.
    """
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
    """Derive that exp(-u) = 1/exp(u)."""
    cases = (trusted.exp_sum, u, -u), (trusted.exp_zero,)
    return _derived_law("exp of a negative", [], Eq(exp(-u), 1 / exp(u)), *cases)


@cache
def ln_of_reciprocal() -> Line:
    """Derive that ln(1/u) = -ln(u)."""
    cases = (trusted.ln_product, u, 1 / u), (trusted.ln_one,)
    return _derived_law("ln of a reciprocal", [u > 0], Eq(ln(1 / u), -ln(u)), *cases)


@cache
def exp_of_lambert() -> Line:
    """Derive that exp(W(u)) = u/W(u)."""
    return _derived_law("exp of W", [u > 0], Eq(exp(W(u)), u / W(u)), *_LAMBERT)


@cache
def ln_of_lambert() -> Line:
    """Derive that ln(W(u)) = ln(u) - W(u)."""
    cases = (trusted.ln_product, W(u), exp(W(u))), (trusted.ln_inverts, W(u))
    return _derived_law("ln of W", [u > 0], Eq(ln(W(u)), ln(u) - W(u)), *_LAMBERT, *cases)


@cache
def lambert_sign(strict: bool) -> Line:
    """Derive that W(u) ≥ 0 if u ≥ 0."""
    above = Gt if strict else Ge
    return _derived_law("the sign of W", [above(u, 0)], above(W(u), 0), *_LAMBERT)


@cache
def logarithms(strict: bool) -> Line:
    """Derive that u ≥ v if ln(u) ≥ ln(v)."""
    above, tangent = Gt if strict else Ge, (trusted.ln_concave, v, u)
    return _derived_law(
        "compare logarithms", [u > 0, v > 0, above(ln(u), ln(v))], above(u, v), tangent
    )


@cache
def inverse(function: object, upward: bool, strict: bool) -> Line:
    """Derive that f(u) ≥ v if u ≥ f⁻¹(v), where f is ln or W. Unless `upward`, both are ≤."""

    def placed(left: Basic, right: Basic) -> Basic:
        return (Gt if strict else Ge)(*((left, right) if upward else (right, left)))

    call, image = (ln(u), exp(v)) if function == ln else (W(u), v * exp(v))
    cases = [*(((trusted.exp_ln, u),) if function == ln else _LAMBERT), (trusted.exp_positive, v)]
    tangents = (trusted.exp_convex, v, call), (trusted.exp_convex, call, v)
    given = [u > 0, placed(u, image)]
    return _derived_law(f"invert {function}", given, placed(call, v), *cases, *tangents)


@cache
def tangents(function: object) -> tuple[Line, ...]:
    """Derive bounds on exp(u), ln(u) or W(u) by rational functions of u."""
    if function == exp:
        name, zero = "a tangent of exp", (trusted.exp_zero,)
        return (
            _derived_law(name, [], exp(u) >= 1 + u, zero, (trusted.exp_convex, 0, u)),
            _derived_law(name, [], exp(u) * (1 - u) <= 1, zero, (trusted.exp_convex, u, 0)),
        )
    if function == ln:
        name, one = "a tangent of ln", (trusted.ln_one,)
        return (
            _derived_law(name, [u > 0], ln(u) <= u - 1, one, (trusted.ln_concave, 1, u)),
            _derived_law(name, [u > 0], u * ln(u) >= u - 1, one, (trusted.ln_concave, u, 1)),
        )
    cases = *_LAMBERT, (trusted.exp_zero,), (trusted.exp_convex, 0, W(u))
    return (_derived_law("a bound on W", [u > 0], W(u) * (1 + W(u)) <= u, *cases),)


@cache
def bounds_near(function: Any, point: Rational) -> tuple[Line, Line]:
    """Derive rational bounds above and below ln or exp, which nearly touch it at the point."""
    call = function(point)
    low, high = (floor(Rational(end) * _MILLION) / _MILLION for end in enclose(call, {}))
    low, high = low - 1 / _MILLION, high + 1 / _MILLION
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
        _derived_law(name, given, above, cases[0], known=known),
        _derived_law(name, given, below, cases[1], (trusted.exp_positive, u), known=known),
    )


@cache
def min_or_max(function: Any, first_is_greater: bool) -> Line:
    """Derive which of u and v is their minimum or maximum, given their order."""
    high, low = (u, v) if first_is_greater else (v, u)
    picked = Eq(function(u, v), high if function == maximum else low)
    return _derived_law(f"{function} of two ordered terms", [high >= low], picked)


@cache
def transitive(first_strict: bool, second_strict: bool) -> Line:
    """Derive that u ≥ 0 if u ≥ v and v ≥ 0."""
    given = [(Gt if first_strict else Ge)(u, v), (Gt if second_strict else Ge)(v, 0)]
    return _derived_law(
        "order is transitive", given, (Gt if first_strict or second_strict else Ge)(u, 0)
    )
