"""Constants that the language of proofs lacks, as parameters. This file is trusted.

A claim about π follows from the same claim about every number in a short interval around π. A claim
about a solver's root follows from the same claim about every root. `goals` asks that one exists.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from sympy import Basic, Rational, Symbol, oo, pi

from fairknap.prover.conjecture import Branch, Conjecture, Range
from theory.roots import roots_in

_AROUND_PI = Rational("3.14159265358979323846"), Rational("3.14159265358979323847")


def _formulas(conjecture: Conjecture) -> Iterator[Any]:
    """Yield each formula of the conjecture, and None for each that is missing."""
    for branch in conjecture.branches:
        yield from (*branch.conditions, branch.price, *branch.needs, *branch.roots)
    for span in conjecture.ranges:
        yield from (span.low, span.high)
    yield from (conjecture.salvage, conjecture.ratio, conjecture.alpha)
    yield from (need for _, need in conjecture.needs)


def _new_symbol(name: str, ranges: list[Range]) -> Symbol:
    """Return a symbol of this name, or of a longer one if a range has taken it."""
    while name in (span.symbol.name for span in ranges):
        name += "_0"
    return Symbol(name, real=True)


def with_constants_as_parameters(conjecture: Conjecture) -> Conjecture:
    """Return a conjecture that implies this one, with a range for π and for each root."""
    formulas = [each for each in _formulas(conjecture) if each is not None]
    symbols: dict[Basic, Symbol] = {}

    def named(formula: Any) -> Any:
        return None if formula is None else formula.xreplace(symbols)

    ranges = list(conjecture.ranges)
    if any(each.has(pi) for each in formulas):
        symbols[pi] = _new_symbol("pi", ranges)
        ranges = [replace(span, low=named(span.low), high=named(span.high)) for span in ranges]
        ranges.insert(0, Range(symbols[pi], *_AROUND_PI))
    for root in roots_in(*formulas):
        plain, symbol = named(root), _new_symbol(root.unknown.name, ranges)
        low, high = plain.places if root.is_bracketed else (-oo, oo)
        ranges.append(Range(symbol, low, high, root=plain))
        symbols[root] = symbol
    return Conjecture(
        tuple(
            Branch(tuple(map(named, b.conditions)), named(b.price), tuple(map(named, b.needs)))
            for b in conjecture.branches
        ),
        tuple(ranges),
        named(conjecture.salvage),
        named(conjecture.ratio),
        named(conjecture.alpha),
        tuple((about, named(need)) for about, need in conjecture.needs),
    )
