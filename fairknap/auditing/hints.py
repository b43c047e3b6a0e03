"""Remarks on users' code that point at a known mistake. None of them is an accusation."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from adversaries.search.lattice import Lattice
from adversaries.search.ratio import ladder
from algorithms.instance import Batch, Instance
from algorithms.rationals import brief
from algorithms.user.isolation import CodeError
from algorithms.user.wrappers import Box, Curve
from fairknap.auditing.result import Audit

_FACTOR = 16


def hints(code: Box | Curve, result: Audit) -> Iterator[str]:
    lattice = Lattice.of(code.lower, code.upper, result.max_weight)
    printed = code.code.printed
    # These inputs go beyond what was asked, so trouble on them is not the audit's to report.
    with suppress(CodeError):
        if result.ratio.lower == math.inf:
            yield from _at_the_least_density(code, lattice)
        yield from _in_other_units(code, lattice)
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


def _in_other_units(code: Box | Curve, lattice: Lattice) -> Iterator[str]:
    """A power of two changes no rounding, so an algorithm without a unit answers the same."""
    scaled = replace(code, lower=code.lower * _FACTOR, upper=code.upper * _FACTOR)
    # A density at a price may go either way after a logarithm, so stay off round numbers.
    off = Fraction(1021, 1024)
    rungs = lattice.instance(ladder(lattice, 6, 20_000)).batches[1:]
    items = [Batch(max(code.lower, b.density * off), b.weight, b.count) for b in rungs]
    larger = [Batch(b.density * _FACTOR, b.weight, b.count) for b in items]
    first, again = (code.run(Instance(items)).accepted for _ in range(2))
    if first == again != scaled.run(Instance(larger)).accepted:
        yield (
            f"Its answers change when L, U and every density are multiplied by {_FACTOR}. If that "
            "is not meant, a factor L is missing from the price: compare with "
            f"-L {brief(scaled.lower)} -U {brief(scaled.upper)}."
        )
