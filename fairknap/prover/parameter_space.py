"""The parameters that a conjecture speaks of, as short rational points certainly in its ranges.

A place in that space has one coordinate for each range. The coordinate is 0 at a moderate value,
and each unit from there comes about ten times nearer to an end, or goes ten times further towards
an infinite one.
"""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

from sympy import Expr, S, Symbol

from algorithms.errors import InputError
from algorithms.rationals import to_digits
from algorithms.user.isolation import Code
from algorithms.user.wrappers import Curve
from fairknap.prover.conjecture import Conjecture, L, Range, theta
from theory.arithmetic import precision
from theory.numerics import ends_of, truth

Coordinates = tuple[float, ...]
_FAR = 7.0
"""From here on, a coordinate stands for the end itself, if the range has it."""
_REACH = {L: (-_FAR, _FAR), theta: (-_FAR - 1, 14.0)}


@dataclass(frozen=True)
class ParameterPoint:
    """Values of L, θ and the parameters, with the code and the salvage at them."""

    values: Mapping[Symbol, Fraction]
    curve: Curve
    salvage: Fraction

    @property
    def parameters(self) -> dict[str, Fraction]:
        named = {symbol.name: value for symbol, value in self.values.items()}
        return {"L": self.curve.lower, "U": self.curve.upper, **named}


def _shortest(low: Fraction, high: Fraction) -> Fraction:
    """Return a number in [low, high] with few digits."""
    if low <= 0 <= high:
        return Fraction(0)
    middle = (low + high) / 2
    rounded = (to_digits(middle, digits, up=up) for digits in range(1, 40) for up in (False, True))
    return next((number for number in rounded if low <= number <= high), middle)


def _value_in(span: Range, known: Mapping[Symbol, Fraction], y: float, blur: float) -> Fraction:
    """Return the value at coordinate y. An empty or undefined range raises ArithmeticError."""
    lows = None if span.low is S.NegativeInfinity else ends_of(span.low, known)
    highs = None if span.high is S.Infinity else ends_of(span.high, known)
    if lows and lows == highs and span.has_low and span.has_high:
        # One value only. The code is told a float, so an irrational one is as good as rounded.
        return lows[0] if lows[0] == lows[1] else to_digits(lows[0], 17, up=True)
    low, high = lows and lows[1], highs and highs[0]
    if lows and highs and lows[1] >= highs[0]:
        raise ArithmeticError
    if y <= -_FAR and span.has_low and lows and lows[0] == lows[1]:
        return lows[0]
    if y >= _FAR and span.has_high and highs and highs[0] == highs[1]:
        return highs[0]
    step = Fraction(10.0 ** (y + (span.symbol == theta) * 0.95))
    if isinstance(low, Fraction) and isinstance(high, Fraction):
        # In a wide range, moderate values are still those near the lower end.
        odds = 10.0**y * math.pow(20 / max(high - low, Fraction(20)), max(0, 1 - y / _FAR))
        wanted = low + (high - low) * Fraction(odds) / (1 + Fraction(odds))
        room = min(wanted - low, high - wanted)
    elif isinstance(low, Fraction):
        wanted, room = low + step, step
    elif isinstance(high, Fraction):
        wanted, room = high - 1 / step, 1 / step
    else:
        wanted = Fraction(math.sinh(2 * y))
        room = abs(wanted)
    return _shortest(wanted - room * Fraction(blur), wanted + room * Fraction(blur))


@dataclass(frozen=True)
class ParameterSpace:
    """A conjecture's ranges, and the code, which gets each ranged parameter that it takes."""

    code: Code
    conjecture: Conjecture

    def point(self, place: Sequence[float], blur: float = 0.15) -> ParameterPoint | None:
        """Return the point at a place, or None if there is none.

        To have fewer digits, each value may move by `blur` of its distance from the nearer end.
        """
        values: dict[Symbol, Fraction] = {}
        try:
            for span, y in zip(self.conjecture.ranges, place, strict=True):
                values[span.symbol] = _value_in(span, values, y, blur)
        except ArithmeticError:
            return None
        return self.at(values)

    def with_theta(self, given: Fraction | float, blur: float = 0.15) -> ParameterPoint | None:
        """Return a moderate point with this θ, if it is in range. A float is θ's coordinate."""
        values: dict[Symbol, Fraction] = {}
        try:
            for span in self.conjecture.ranges:
                if span.symbol != theta:
                    # A value that moves with θ must move smoothly, or a plot would have kinks.
                    moves = (span.low.free_symbols | span.high.free_symbols) - {L}
                    values[span.symbol] = _value_in(span, values, 0, 1e-4 if moves else 0.15)
                elif isinstance(given, float):
                    values[theta] = _value_in(span, values, given, blur)
                else:
                    values[theta] = given
                    with precision(192):
                        if not all(truth(each, values) for each in span.conditions):
                            return None
        except ArithmeticError:
            return None
        return self.at(values)

    def at(self, values: Mapping[Symbol, Fraction]) -> ParameterPoint | None:
        """Return the point with these values, or None if they make no knapsack problem.

        An irrational salvage is rounded up.
        """
        if any(r.floor is not None and values[r.symbol] <= r.floor for r in self.conjecture.ranges):
            return None
        keywords = {
            symbol.name: value
            for symbol, value in values.items()
            if symbol not in (L, theta) and self.code.takes(symbol.name)
        }
        try:
            low, high = ends_of(self.conjecture.salvage, values)
            curve = Curve(values[L], values[L] * values[theta], self.code.with_keywords(keywords))
        except (ArithmeticError, InputError):
            return None
        salvage = low if low == high else to_digits(high, 15, up=True)
        return ParameterPoint(values, curve, salvage) if 0 <= salvage <= curve.lower else None

    @property
    def reach(self) -> list[tuple[float, float]]:
        """The least and the greatest of each coordinate."""
        return [_REACH.get(span.symbol, (-_FAR, _FAR)) for span in self.conjecture.ranges]

    def places(self, seed: int) -> Iterator[Coordinates]:
        """Yield places without end: moderate ones first, then corners and random ones by turns."""
        rng, symbols = random.Random(seed), [span.symbol for span in self.conjecture.ranges]
        for ratio, others, lower in product((0, 1.05, -0.95, -1.65), (0, 0.6, -0.6), (0, 0.7)):
            yield tuple({L: lower, theta: ratio}.get(symbol, others) for symbol in symbols)
        while True:
            yield tuple(
                rng.choice((low, low / 2, 0, 0, high / 2, high)) for low, high in self.reach
            )
            yield tuple(rng.uniform(-1.5, 1.5) for _ in symbols)
            yield tuple(rng.choice((1, 0.4)) * rng.uniform(*ends) for ends in self.reach)

    def moved(self, place: Coordinates, size: float, rng: random.Random) -> Coordinates:
        """Take a random step of about this size from a place."""
        chosen = rng.randrange(len(place))
        return tuple(
            min(max(y + rng.gauss(0, size) * (k == chosen or rng.random() < 0.4), low), high)
            for k, (y, (low, high)) in enumerate(zip(place, self.reach, strict=True))
        )


def claim_at(formula: Expr, point: ParameterPoint, *, up: bool) -> Fraction | None:
    """Return a claim's value, rounded in its favour if it is irrational, or None if it has none."""
    try:
        low, high = ends_of(formula, point.values)
    except ArithmeticError:
        return None
    return low if low == high else to_digits(high if up else low, 10, up=up)
