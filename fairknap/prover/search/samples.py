"""Values at sample points, which tell the search what is worth trying. They prove nothing."""

import math
import random
import time
from collections.abc import Sequence
from typing import Any

import sympy
from flint import arb
from sympy import And, Basic, Eq, Expr, Ne, Or, Rational, Symbol

from fairknap.prover.conjecture import L, Range
from fairknap.prover.goals import inert
from theory.kernel.sequents import gap, is_strict
from theory.numerics import precision, value

_BITS = 320
_COUNT = 48
_NAMES = sympy.symbols("x y")
_SHARES = [Rational(n, 1009) for n in (431, 1, 1008, 97, 911, 251, 757, 587)]
_DISTANCES = [Rational(n, 997) for n in (4001, 1, 10**9, 59, 499, 1201, 2311, 9001, 40009, 400009)]


class OutOfTime(Exception):
    """The search has used its CPU time."""


class Budget:
    def __init__(self, seconds: float) -> None:
        self._end = time.process_time() + seconds

    def check(self) -> None:
        if time.process_time() > self._end:
            raise OutOfTime


def _places(span: Range, unit: bool) -> list[Expr]:
    """Values in the range, as formulas in earlier parameters. The first is an ordinary one.

    One value of L will do if it is only a `unit`, which no range mentions.
    """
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


def sign(number: Any) -> int | None:
    """0 stands for a ball around 0, and None for no value."""
    return (1 if number > 0 else -1 if number < 0 else 0) if number.is_finite() else None


class Samples:
    """Points that give each symbol a ball."""

    def __init__(self, points: Sequence[dict[Symbol, Any]]) -> None:
        self.points = list(points)
        self.example: dict[Symbol, Expr] = {}
        self._values: dict[Basic, list[Any]] = {}

    @classmethod
    def within(cls, ranges: Sequence[Range]) -> "Samples":
        """Ordinary points, far corners and closed ends, with one exact `example`."""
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
                for span, place in zip(ranges, choice if not samples.points else (), strict=False):
                    samples.example[span.symbol] = place.xreplace(samples.example)
                samples.points.append(point)
        return samples

    def values(self, term: Expr) -> list[Any]:
        if term not in self._values:
            if term.is_Symbol:
                found = [point.get(term, arb("nan")) for point in self.points]
            else:
                with precision(_BITS):
                    found = self._computed(term)
            self._values[term] = found
        return self._values[term]

    def _computed(self, term: Expr) -> list[Any]:
        if not term.args:
            return [arb(value(term, {}))] * len(self.points)
        if term.is_Pow:
            # Arb's own power of a ball around 0 has no value.
            bases, power = self.values(term.base), int(term.exp)
            return [arb(0) if power > 0 and sign(b) == 0 else b**power for b in bases]
        rows = zip(*map(self.values, term.args), strict=True)
        if term.is_Add:
            return [sum(row[1:], row[0]) for row in rows]
        if term.is_Mul:
            return [math.prod(row) for row in rows]
        names = _NAMES[: len(term.args)]
        shape = term.func(*names)
        return [arb(value(shape, dict(zip(names, row, strict=True)))) for row in rows]

    def signs(self, term: Expr) -> set[int | None]:
        return set(map(sign, self.values(term)))

    def truths(self, formula: Basic) -> list[bool]:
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
        return all(self.truths(formula))

    def where(self, formula: Basic) -> "Samples":
        return Samples([p for p, yes in zip(self.points, self.truths(formula), strict=True) if yes])

    def between(self, x: Symbol, low: Expr, high: Expr) -> "Samples":
        """These points, with values for x strictly between the ends."""
        rows = zip(self.points, self.values(low), self.values(high), strict=True)
        repeats = max(1, min(len(_SHARES), 2 * _COUNT // max(1, len(self.points))))
        with precision(_BITS):
            return Samples(
                [
                    {**point, x: a + (b - a) * value(_SHARES[(3 * i + k) % len(_SHARES)], {})}
                    for i, (point, a, b) in enumerate(rows)
                    if b > a
                    for k in range(repeats)
                ]
            )
