"""Covering as much of a conjecture's ranges as a budget allows with boxes on which it holds."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import sympy
from flint import arb
from sympy import Dummy, Expr, Rational, S, Symbol

from fairknap.prover.search.balls import ball
from fairknap.prover.search.boxes import Budget, Model, Spent
from fairknap.prover.search.conjecture import Conjecture, L, Range, theta
from fairknap.prover.search.effort import within
from fairknap.prover.search.enclosure import relations
from theory.algebra import identical
from theory.numerics import precision

_STOPS = [Fraction(text) for text in ("1.01", "1.1", "2", "4", "10", "30", "100")]
_STOPS += [Fraction(10**power) for power in range(3, 7)]
_DEEPEST = 22
_Box = list[tuple[arb, arb]]


@dataclass(frozen=True)
class Side:
    """A parameter's values, from the share `first` to the share `last` of the way along a range."""

    symbol: Symbol
    low: Expr
    high: Expr
    first: Fraction
    last: Fraction


@dataclass(frozen=True)
class Cover:
    """The ratio is at most 1 + `margin` times the claim for θ in `thetas`, on all `sides`.

    That is so at L = `lower`, or at every L if it is None. If it `doubts`, it is not shown that the
    code gets through without an error.
    """

    margin: Fraction
    thetas: tuple[Fraction, Fraction]
    sides: tuple[Side, ...]
    lower: Fraction | None
    doubts: bool


def _side(span: Range, inset: Fraction, closed: bool) -> Side:
    """An open end is kept away from, and a closed one too unless `closed`."""
    low, high = span.low, span.high
    cut_low, cut_high = low is S.NegativeInfinity, high is S.Infinity
    low = (S(-10) if cut_high else high - 10) if cut_low else low
    high = (S(10) if cut_low else low + 10) if cut_high else high
    first = 0 if cut_low or (span.has_low and closed) else inset
    last = 1 if cut_high or (span.has_high and closed) else 1 - inset
    return Side(span.symbol, low, high, Fraction(first), Fraction(last))


def _scales(conjecture: Conjecture, written: Mapping[Symbol, Expr]) -> bool:
    """Whether it is shown that L is only a unit of price."""

    def homogeneous(formula: Expr, *degrees: int) -> bool:
        formula = formula.xreplace(written)
        unit = formula.xreplace({L: S.One})
        return any(
            formula == L**degree * unit or identical(formula, L**degree * unit, (L, theta))
            for degree in degrees
        )

    branches = conjecture.branches
    tests = relations([part for branch in branches for part in (*branch.conditions, *branch.needs)])
    return bool(
        within(
            600_000,
            lambda: (
                homogeneous(conjecture.ratio, 0)
                and homogeneous(conjecture.salvage, 1)
                and all(homogeneous(b.price, 1) for b in branches if b.price is not None)
                and all(homogeneous(test.lhs - test.rhs, 0, 1, 2, -1) for test in tests)
            ),
        )
    )


class Covering:
    """`thetas` bounds θ, and `lower` is the L that stands for all of them if the formula scales."""

    def __init__(
        self, conjecture: Conjecture, lower: Fraction, thetas: tuple[Fraction, Fraction]
    ) -> None:
        self.others = [span for span in conjecture.ranges if span.symbol not in (L, theta)]
        written: dict[Symbol, Expr] = {}
        logarithm = Dummy("u", real=True)
        coordinates = [logarithm]
        for side in (_side(span, Fraction(0), True) for span in self.others):
            share = Dummy("s", real=True)
            coordinates += [share] * (side.low != side.high)
            written[side.symbol] = (side.low + share * (side.high - side.low)).xreplace(written)
        self.lower = None if _scales(conjecture, written) else lower
        ends = {L: S.One if self.lower is None else Rational(lower), theta: sympy.exp(logarithm)}
        written = {symbol: formula.xreplace(ends) for symbol, formula in written.items()}
        self.model = Model(conjecture, written | ends, coordinates)
        self.dimensions, (low, high) = len(coordinates), thetas
        if low < _STOPS[-1] and high > _STOPS[0]:
            low, high = max(low, _STOPS[0]), min(high, _STOPS[-1])
        self.stops = [low, *(stop for stop in _STOPS if low < stop < high), high]

    def cover(
        self, margin: Fraction, inset: Fraction, closed: bool, budget: Budget
    ) -> Cover | None:
        """Stretches of θ are added on both sides of a moderate one, until one fails on each."""
        sides = tuple(_side(span, inset, closed) for span in self.others)
        slabs = list(pairwise(self.stops))
        start = min(range(len(slabs)), key=lambda k: abs(slabs[k][0] - 2))
        done: list[int] = []
        with precision(64), suppress(Spent):
            rest = [(ball(s.first), ball(s.last)) for s in sides if s.low != s.high]
            for k in sorted(range(len(slabs)), key=lambda k: (abs(k - start - 0.9), k)):
                if not done or k + 1 in done or k - 1 in done:
                    low, high = (ball(end).log() for end in slabs[k])
                    done += [k] * self._fills([(low, high), *rest], margin, budget)
        if not done:
            return None
        thetas = slabs[min(done)][0], slabs[max(done)][1]
        return Cover(margin, thetas, sides, self.lower, self.model.doubts)

    def _fills(self, whole: _Box, margin: Fraction, budget: Budget) -> bool:
        factor, tolerance = ball(1 + margin), float(margin or Fraction(1, 100)) / 4
        todo, last = [(whole, [0] * len(whole))], 0
        while todo:
            box, depths = todo.pop()
            balls = [low.union(high) for low, high in box]
            centre, depth = [side.mid() for side in balls], sum(depths)
            blame: list[float] = [0.0]
            # Along θ alone, a box much larger than the last that held is not worth trying.
            if len(box) > 1 or depth >= last - 1:
                if (found := self.model.obstacle(balls, factor, tolerance, budget)) is None:
                    last = depth
                    continue
                blame = found
                if depth > _DEEPEST * len(box) or (
                    (depth == 0 or depth > last + 1)
                    and self.model.obstacle(centre, factor, tolerance, budget) is not None
                ):
                    return False
            known = all(map(math.isfinite, blame)) and max(depths) < min(depths) + 8
            k = blame.index(max(blame)) if known else depths.index(min(depths))
            deeper = [each + (j == k) for j, each in enumerate(depths)]
            for half in ((box[k][0], centre[k]), (centre[k], box[k][1])):
                todo.append(([*box[:k], half, *box[k + 1 :]], deeper))
        return True


def holding_at(
    conjecture: Conjecture,
    settings: Sequence[Mapping[Symbol, Fraction]],
    margin: Fraction,
    budget: Budget,
) -> tuple[list[Mapping[Symbol, Fraction]], bool]:
    """The settings at which the ratio is within the margin of the claim, and `Cover.doubts`."""
    symbols = [span.symbol for span in conjecture.ranges]
    model, held = Model(conjecture, {}, symbols, wide=False), []
    with precision(128), suppress(Spent):
        for values in settings:
            point = [ball(values[symbol]) for symbol in symbols]
            if model.obstacle(point, ball(1 + margin), float(margin) / 4, budget) is None:
                held.append(values)
    return held, model.doubts
