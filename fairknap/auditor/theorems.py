"""Whether a claim is a built-in's own theorem. No enclosure shows two irrationals to be equal."""

from collections.abc import Mapping
from fractions import Fraction

import sympy

from algorithms.model import Algorithm
from algorithms.optimum import Ratio
from algorithms.rationals import Number, rational
from fairknap.auditor.curves import proved_limit
from fairknap.guarantees import bound_of
from fairknap.questions.formulas import Formula


def restates(
    claim: Formula, known: Mapping[str, Number], algorithm: Algorithm, upper: Ratio
) -> bool:
    """Whether `upper` is the proved limit, rounded up, and the claim is identical to that limit."""
    limit = bound_of(algorithm, None).limit
    if limit.formula is None or upper != proved_limit(algorithm):
        return False
    numbers = {k: sympy.Rational(v) for k, v in limit.bindings.items() if isinstance(v, Fraction)}
    named = {k: v for k, v in limit.bindings.items() if k not in numbers}
    theorem = limit.formula.xreplace(named).xreplace(numbers)
    symbols = {k: sympy.Rational(rational(v)) for k, v in known.items()}
    return bool(sympy.simplify(claim.expression(symbols).doit() - theorem) == 0)
