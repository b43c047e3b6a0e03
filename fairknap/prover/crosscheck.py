"""Checking a reading against the code that it was read from.

The allowance for rounding is derived at each point: the code's own steps are repeated on balls,
each widened by a few units in the last place.
"""

import math
import operator
import random
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any

import sympy as sp
from flint import arb

from algorithms.user.isolation import Code, CodeError
from fairknap.prover.conjecture import Branch, L, Range, theta, z
from fairknap.prover.translation import Reading, Steps, Tree

POINTS = 200
"""Drawn at random. Those at the edges of the branches come on top."""
_WOBBLE = arb(1, 2.0**-49)
_UNDERFLOW = arb(0, 1e-307)
_CROSSINGS = 3
_FARTHEST = 1e8
Point = dict[sp.Symbol, float]
Shares = Sequence[float]
"""How far along its range each symbol is."""


_OPERATIONS: dict[Any, Callable[..., arb]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv},
    **dict.fromkeys(("**", sp.Pow), operator.pow),
    **dict.fromkeys(("exp", sp.exp), arb.exp),
    **dict.fromkeys(("log", sp.log), arb.log),
    **dict.fromkeys(("W", sp.LambertW), arb.lambertw),
    **dict.fromkeys(("e", type(sp.E)), arb.const_e),
    **dict.fromkeys(("pi", type(sp.pi)), arb.pi),
    sp.Add: lambda *terms: reduce(operator.add, terms),
    sp.Mul: lambda *terms: reduce(operator.mul, terms),
    sp.Min: lambda *terms: reduce(arb.min, terms),
    sp.Max: lambda *terms: reduce(arb.max, terms),
    sp.Abs: abs,
}


class _Balls:
    """Formulas and the code's steps at one point. What is undefined there is not finite."""

    def __init__(self, point: Point, reading: Reading) -> None:
        self._parameters = reading.parameters
        self._known: dict[Any, arb] = {symbol: arb(value) for symbol, value in point.items()}

    def exact(self, formula: sp.Expr) -> arb:
        if formula not in self._known:
            if formula.is_Rational:
                ball = arb(formula.p) / formula.q
            elif formula.is_Float or formula.is_infinite:
                ball = arb(float(formula))
            elif formula.is_Symbol:
                raise ValueError(f"{formula} has no range")
            else:
                ball = _OPERATIONS[formula.func](*map(self.exact, formula.args))
            self._known[formula] = ball
        return self._known[formula]

    def rounded(self, tree: Tree) -> arb:
        """Holds both the true value and whatever floats can make of it."""
        name, *operands = tree
        if name == "number":
            ball = arb(operands[0].numerator) / operands[0].denominator
            return ball if ball.is_exact() else ball * _WOBBLE
        if name == "symbol":
            return self._known[sp.Symbol(operands[0], real=True)]
        if name == "parameter":
            formula = self._parameters[operands[0]]
            return self.exact(formula) * (1 if formula.is_Symbol else _WOBBLE)
        ball = _OPERATIONS[name](*map(self.rounded, operands)) * _WOBBLE
        if not abs(ball) < 1e307:
            return arb("nan")
        return ball + _UNDERFLOW if name in ("exp", "**") and not ball.is_zero() else ball

    def holds(self, test: sp.Basic, steps: Steps) -> bool | None:
        """None if rounding may decide it."""
        if isinstance(test, sp.Or):
            answers = [self.holds(each, steps) for each in test.args]
            return True if True in answers else None if None in answers else False
        gap, tree = self.exact(test.lhs) - self.exact(test.rhs), steps.tests.get(test)
        if tree and tree[0] != "or":
            gap += arb(0, 2 * (self.rounded(tree[1]) - self.rounded(tree[2])).rad())
        if gap > 0 or gap < 0 or gap.is_zero():
            return bool(test.func((gap > 0) - (gap < 0), 0))
        return None

    def allows(self, branch: Branch, steps: Steps, price: float | None) -> bool | None:
        """Whether the branch gives this price, or this error. None if it says nothing here."""
        needs = [self.holds(each, steps) for each in branch.needs]
        if False in needs or (price is None and None in needs):
            return None
        if branch.price is None or steps.price is None:
            return price == (None if branch.price is None else float(branch.price))
        error = self.rounded(steps.price)
        if not error.is_finite():
            return None
        allowed = self.exact(branch.price) + arb(0, 2 * error.rad())
        return price is not None and (allowed.contains(price) if allowed.is_finite() else None)


class _Sampler:
    def __init__(self, reading: Reading, ranges: Sequence[Range], seed: int) -> None:
        self.reading, self.chance = reading, random.Random(seed)
        self.ranges = [*ranges, Range(z, sp.S.Zero, sp.S.One, has_high=False)]

    def point(self, shares: Shares) -> Point | None:
        point: Point = {}
        for each, share in zip(self.ranges, shares, strict=True):
            balls = _Balls(point, self.reading)
            low, high = float(balls.exact(each.low)), float(balls.exact(each.high))
            if not low <= high:
                return None
            far = _FARTHEST ** (2 * share - 1)
            if math.isinf(low):
                value = far - 1 / far if math.isinf(high) else high - 1 / far
            elif math.isinf(high):
                value = low if each.has_low and not share else low + far
            else:
                value = min(high, low + share * (high - low))
            if (value == low and not each.has_low) or (value == high and not each.has_high):
                value += (high - low) * (1e-9 if value == low else -1e-9)
            point[each.symbol] = value
        return point

    def _share(self) -> float:
        share, kind = self.chance.random(), self.chance.random()
        if kind < 0.1:
            return round(share)
        return 0.4 + 0.3 * share if kind < 0.4 else share  # An endless range has 1 at its middle.

    def shares(self) -> Iterator[Shares]:
        drawn = [[self._share() for _ in self.ranges] for _ in range(POINTS)]
        yield from drawn
        edges = (test.lhs - test.rhs for b in self.reading.branches for test in b.conditions)
        for gap in dict.fromkeys(max(gap, -gap, key=sp.default_sort_key) for gap in edges):
            sides = [(self._side(gap, each), each) for each in drawn]
            above, below = ([each for side, each in sides if side is s] for s in (True, False))
            for pair in list(zip(above, below, strict=False))[:_CROSSINGS]:
                yield from self._around(gap, *pair)

    def _side(self, gap: sp.Expr, shares: Shares) -> bool | None:
        point = self.point(shares)
        ball = _Balls(point, self.reading).exact(gap) if point else arb("nan")
        return bool(ball.mid() > 0) if ball.is_finite() else None

    def _around(self, gap: sp.Expr, above: Shares, below: Shares) -> Iterator[Shares]:
        """The edge that lies between two points, and points close to it on both sides."""

        def between(t: float) -> Shares:
            return [a + min(max(t, 0), 1) * (b - a) for a, b in zip(above, below, strict=True)]

        low, high = 0.0, 1.0
        for _ in range(48):
            middle = (low + high) / 2
            low, high = (middle, high) if self._side(gap, between(middle)) else (low, middle)
        yield [round(share, 10) for share in between(low)]
        for step in (1e-11, 1e-6):
            yield from (between(low - step), between(high + step))


def disagreement(
    code: Code, reading: Reading, ranges: Sequence[Range], seed: int = 0
) -> str | None:
    """Where the code and its reading differ by more than rounding, in words; None if nowhere.

    `ranges` has L, θ and the reading's other symbols, as in a `Conjecture`.
    """
    sampler, compared = _Sampler(reading, ranges, seed), 0
    for point in filter(None, map(sampler.point, sampler.shares())):
        balls = _Balls(point, reading)
        keywords = {
            name: float(balls.exact(value)) if isinstance(value, sp.Basic) else value
            for name, value in reading.parameters.items()
        }
        ends = point[L], point[L] * point[theta]
        try:
            [price] = code.with_keywords(keywords).call(str, "prices", *ends, [point[z]])
            did = f"gives {price!r}"
        except CodeError as error:
            price, did = None, f"fails ({error})"
        taken = [
            (branch, steps)
            for branch, steps in zip(reading.branches, reading.steps, strict=True)
            if all(balls.holds(test, steps) is not False for test in branch.conditions)
        ]
        answers = [balls.allows(branch, steps, price) for branch, steps in taken]
        compared += True in answers
        hung = price is None and "gave no answer" in did
        if hung or all(answer is False for answer in answers):
            read = [b.price if b.price is None else float(balls.exact(b.price)) for b, _ in taken]
            says = " or ".join("an error" if each is None else repr(each) for each in read)
            where = ", ".join(f"{symbol} = {value!r}" for symbol, value in point.items())
            return f"at {where} the code {did}, and its formula gives {says or 'nothing'}"
    return None if compared else "there is no point at which the code and its formula both work"
