"""Values at sample points, which tell the search what is worth trying. They prove nothing."""

import random
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from flint import arb
from sympy import And, Basic, Eq, Expr, Ne, Or, Rational, Symbol, Tuple

from fairknap.prover.conjecture import L, Range
from fairknap.prover.goals import inert
from theory.arithmetic import NAN, precision
from theory.kernel.sequents import gap, is_strict
from theory.numerics import outermost, value
from theory.roots import Root

BITS = 320
_COUNT = 48
_SHARES = [Rational(n, 1009) for n in (431, 1, 1008, 97, 911, 251, 757, 587)]
_DISTANCES = [Rational(n, 997) for n in (4001, 1, 10**9, 59, 499, 1201, 2311, 9001, 40009, 400009)]


def _other_roots(root: Root) -> list[Root]:
    """Return the same equation's roots in parts of the bracket, or from a guess far below."""
    first, last = root.places[0], root.places[-1]
    cuts = [first + (last - first) * Rational(n, 1009) for n in (0, 251, 503, 757, 1009)]
    places = pairwise(cuts) if root.is_bracketed else [(-1 - first**2,)]
    return [Root(*root.args[:3], Tuple(*each), root.args[4]) for each in places]


def _places(span: Range, unit: bool) -> list[Expr]:
    """Return values in the range, as formulas in earlier parameters. The first is a moderate one.

    One value of L will do if it is only a `unit`, which no range mentions.
    """
    if span.root is not None:
        return [span.root, *_other_roots(span.root)]
    low, high = (None if end.is_infinite else inert(end) for end in (span.low, span.high))
    ends = [end for end, has in ((low, span.has_low), (high, span.has_high)) if has]
    if low is not None and high is not None:
        places = [low + share * (high - low) for share in _SHARES]
    elif low is not None:
        places = [low + each for each in _DISTANCES[: 1 if span.symbol == L and unit else None]]
    elif high is not None:
        places = [high - each for each in _DISTANCES]
    else:
        places = [sign * each for each in _DISTANCES for sign in (1, -1)]
    return places + [end for end in ends if end is not None]


def sign(number: arb) -> int | None:
    """Return 1 or -1; 0 for a ball around 0; or None for one that is not finite."""
    return (1 if number > 0 else -1 if number < 0 else 0) if number.is_finite() else None


class Samples:
    """Points that give each symbol a ball. `example` is the first of them in exact formulas."""

    def __init__(self, points: Sequence[dict[Symbol, Any]]) -> None:
        self.points = list(points)
        self.example: dict[Symbol, Expr] = {}
        self._values: dict[Basic, list[arb]] = {}

    @classmethod
    def within(cls, ranges: Sequence[Range]) -> "Samples":
        """Return moderate points, far corners and closed ends of the ranges."""
        unit = not any(end.has(L) for span in ranges for end in (span.low, span.high))
        chance, places = random.Random(0), [_places(span, unit) for span in ranges]
        conditions = And(*(inert(each) for span in ranges for each in span.conditions))
        choices = [tuple(each[0] for each in places)]
        choices += [tuple(map(chance.choice, places)) for _ in range(8 * _COUNT)]
        samples = cls([])
        for choice in dict.fromkeys(choices):
            point: dict[Symbol, Any] = {}
            for span, place in zip(ranges, choice, strict=True):
                (point[span.symbol],) = cls([point]).values(place)
            if len(samples.points) < _COUNT and cls([point]).holds(conditions):
                if not samples.points:
                    for span, place in zip(ranges, choice, strict=True):
                        samples.example[span.symbol] = place.xreplace(samples.example)
                samples.points.append(point)
        return samples

    def values(self, term: Expr) -> list[arb]:
        """Return the term's value at each point."""
        if term not in self._values:
            with precision(BITS):
                self._values[term] = self._computed(term)
        return self._values[term]

    def _computed(self, term: Expr) -> list[arb]:
        if term.is_Symbol:
            return [point.get(term, NAN) for point in self.points]
        operation, operands = outermost(term)
        if not operands:
            return [arb(operation())] * len(self.points)
        return [arb(operation(*row)) for row in zip(*map(self.values, operands), strict=True)]

    def signs(self, term: Expr) -> set[int | None]:
        """Return the signs that the term takes at the points."""
        return set(map(sign, self.values(term)))

    def truths(self, formula: Basic) -> list[bool]:
        """Return whether the formula seems true at each point. A ball around 0 counts as 0."""
        if isinstance(formula, And | Or):
            join = all if isinstance(formula, And) else any
            return [join(row) for row in zip(*map(self.truths, formula.args), strict=True)]
        if not formula.is_Relational:
            if formula.args:
                return self.truths(formula.to_nnf(simplify=False))
            return [bool(formula)] * len(self.points)
        allowed = {1, -1} if isinstance(formula, Ne) else {1} if is_strict(formula) else {0, 1}
        allowed = {0} if isinstance(formula, Eq) else allowed
        return [sign(each) in allowed for each in self.values(gap(formula))]

    def holds(self, formula: Basic) -> bool:
        """Return whether the formula seems true at every point."""
        return all(self.truths(formula))

    def where(self, formula: Basic) -> "Samples":
        """Return the points at which the formula seems true."""
        return Samples([p for p, yes in zip(self.points, self.truths(formula), strict=True) if yes])

    def between(self, x: Symbol, low: Expr, high: Expr) -> "Samples":
        """Return these points, extended by values of x strictly between the ends."""
        rows = zip(self.points, self.values(low), self.values(high), strict=True)
        repeats = max(1, min(len(_SHARES), 2 * _COUNT // max(1, len(self.points))))
        with precision(BITS):
            return Samples(
                [
                    {**point, x: a + (b - a) * value(_SHARES[(3 * i + k) % len(_SHARES)], {})}
                    for i, (point, a, b) in enumerate(rows)
                    if b > a
                    for k in range(repeats)
                ]
            )
