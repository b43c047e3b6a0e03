"""Constants that the language of proofs lacks, as parameters. This file is trusted.

A claim about π follows from the same claim about every number in a short interval around π.
"""

from collections.abc import Callable
from dataclasses import replace

from sympy import Basic, Rational, Symbol, Tuple, pi

from fairknap.prover.conjecture import Branch, Conjecture, Range

_AROUND_PI = Rational("3.14159265358979323846"), Rational("3.14159265358979323847")


def _changed(conjecture: Conjecture, change: Callable[[Basic], Basic]) -> Conjecture:
    """Return the conjecture with the change made to each of its formulas."""

    def one(formula: Basic | None) -> Basic | None:
        return None if formula is None else change(formula)

    return Conjecture(
        tuple(
            Branch(tuple(map(one, b.conditions)), one(b.price), tuple(map(one, b.needs)))
            for b in conjecture.branches
        ),
        tuple(replace(span, low=one(span.low), high=one(span.high)) for span in conjecture.ranges),
        *map(one, (conjecture.salvage, conjecture.ratio, conjecture.alpha)),
        needs=tuple((about, one(need)) for about, need in conjecture.needs),
    )


def _formulas(conjecture: Conjecture) -> Tuple:
    found: list[Basic] = []
    _changed(conjecture, lambda formula: found.append(formula))
    return Tuple(*found)


def with_constants_as_parameters(conjecture: Conjecture) -> Conjecture:
    """Return a conjecture without π that implies this one."""
    if not _formulas(conjecture).has(pi):
        return conjecture
    name = "pi"
    while name in (span.symbol.name for span in conjecture.ranges):
        name += "_0"
    symbol = Symbol(name, real=True)
    general = _changed(conjecture, lambda formula: formula.xreplace({pi: symbol}))
    return replace(general, ranges=(Range(symbol, *_AROUND_PI), *general.ranges))
