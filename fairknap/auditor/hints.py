"""Remarks on users' code that point at a known mistake. None of them is an accusation."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from adversaries.search.lattice import Lattice
from adversaries.search.worst_ratio import flood_ladder
from algorithms.instance import Batch, Instance
from algorithms.rationals import brief
from algorithms.user.isolation import CodeError
from algorithms.user.wrappers import Box, Curve
from fairknap.auditor.leaks import LEAK
from fairknap.auditor.result import Audit
from fairknap.auditor.rounding import ROUNDING, Forgiven

_FACTOR = 16
_IN_THE_LIMIT = Fraction(1, 64)
_MOST_ITEMS = 100_000


def hints(code: Box | Curve, result: Audit) -> Iterator[str]:
    lattice = Lattice.of(code.lower, code.upper, result.max_weight or _IN_THE_LIMIT)
    printed = code.code.printed

    def noted(start: str) -> bool:
        return any(start in note for note in result.notes)

    # These inputs go beyond what was asked, so trouble on them is not the audit's to report.
    with suppress(CodeError):
        if not noted(LEAK):
            if result.ratio.lower == math.inf and not noted(ROUNDING):
                yield from _at_the_least_density(code, lattice)
            yield from _in_other_units(code, lattice)
            if isinstance(code, Box) and not code.fractional:
                yield from _at_an_exact_fill(code, lattice)
    if printed:
        yield f"What the code prints is not shown. It first printed {printed}."


def _at_the_least_density(code: Box | Curve, lattice: Lattice) -> Iterator[str]:
    weight = Fraction(1 << lattice.heaviest.bit_length() - 1, lattice.scale)

    def accepts(density: Fraction) -> bool:
        return bool(code.run(Instance([Batch(density, weight)])).value)

    if not accepts(code.lower):
        hair = accepts(min(code.upper, code.lower * (1 + Fraction(1, 10**11))))
        cause = (
            "It accepts a density just above L: look for > in place of ≥, or for rounding."
            if hair
            else "Its first price is above L."
        )
        yield f"It earns nothing when every density is L. {cause}"


def _at_an_exact_fill(box: Box, lattice: Lattice) -> Iterator[str]:
    """The weights are multiples of a power of two, so that no rounding makes the fill inexact."""
    count = 1 << (lattice.parts - 1).bit_length()
    if count > _MOST_ITEMS:
        return
    weight, forgiven = Fraction(1, count), Forgiven.at(box, box.upper)
    before = Instance([Batch(box.upper, weight, count - 1)])

    def answers(last: Fraction) -> set[bool]:
        runs, _ = forgiven.answers(before + Instance([Batch(box.upper, last)]), range(4))
        return {bool(run[-1]) if all(run[:-1]) else last == weight for run in runs}

    # Closer than any price could tell apart, and further than a rounding.
    if answers(weight) == {False} and answers(weight - Fraction(1, 2**48)) == {True}:
        yield (
            "It refuses an item that would fill the knapsack exactly, and takes one a trifle "
            "lighter. If that is not meant, look for < in place of ≤ where it checks for room."
        )


def _may_be_a_price(code: Box | Curve, keyword: object) -> bool:
    """Such a keyword, a prediction for one, would have to change its unit too."""
    return isinstance(keyword, int | float) and code.ends[0] <= keyword <= code.ends[1]


def _in_other_units(code: Box | Curve, lattice: Lattice) -> Iterator[str]:
    """A power of two changes no rounding, so an algorithm without a unit answers the same."""
    if any(
        _may_be_a_price(code, value) for value in {**code.code.accepts, **code.code.told}.values()
    ):
        return
    scaled = replace(code, lower=code.lower * _FACTOR, upper=code.upper * _FACTOR)
    # A density at a price may go either way after a logarithm, so stay off round numbers.
    off = Fraction(1021, 1024)
    rungs = lattice.instance(flood_ladder(lattice, 6, 20_000)).batches[1:]
    items = [Batch(max(code.lower, b.density * off), b.weight, b.count) for b in rungs]
    larger = [Batch(b.density * _FACTOR, b.weight, b.count) for b in items]
    first, again = (code.run(Instance(items)).accepted for _ in range(2))
    if first == again != scaled.run(Instance(larger)).accepted:
        yield (
            f"Its answers change when L, U and every density are multiplied by {_FACTOR}. If that "
            "is not meant, a factor L is missing from the price: compare with "
            f"-L {brief(scaled.lower)} -U {brief(scaled.upper)}."
        )
