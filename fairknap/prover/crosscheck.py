"""The comparison of a user's code with the formula that was read from it, at sample points.

The allowance for rounding is derived at each point: the code's own steps are repeated on balls,
each widened by a few units in the last place. A solver's answer may also be off by its tolerance.
"""

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, takewhile

import sympy as sp
from flint import arb

from algorithms.user.isolation import Code, CodeError
from fairknap.prover.conjecture import Branch, L, Range, theta, z
from fairknap.prover.search.work_limits import Deadline
from fairknap.prover.translation import Reading, Steps, Tree
from theory.arithmetic import NAN, OPERATIONS, compare, from_fraction
from theory.numerics import decide, outermost

POINTS = 200
"""How many points are drawn at random. Those at the edges of the branches are added to them."""
FEWEST_POINTS = 40
"""A comparison that runs out of time counts only if this many points agreed."""
OUT_OF_TIME = "the time for comparing the two ran out"
"""How the answer starts if nothing differed, but too little was compared."""
_ROUNDING = arb(1, 2.0**-49)
"""A factor that covers the error of one operation in floats."""
_UNDERFLOW = arb(0, 1e-307)
_CROSSINGS = 3
"""At how many places each edge between branches is sampled."""
_FARTHEST = 1e8
_TREE_NAMES = {"**": "^", "log": "ln"}

_Point = dict[sp.Symbol, float]
_Shares = Sequence[float]
"""How far along its range each symbol is, from 0 to 1."""


def disagreement(
    code: Code, reading: Reading, ranges: Sequence[Range], seed: int = 0, seconds: float = math.inf
) -> str | None:
    """Say where the code and its reading differ by more than rounding, or return None.

    `ranges` has L, θ and the reading's other symbols, as in a `Conjecture`. If the `seconds` run
    out before enough points have agreed, the answer says that instead.
    """
    chooser, compared = _PointChooser(reading, ranges, seed), 0
    deadline = Deadline(seconds)
    for point in filter(None, map(chooser.point, chooser.shares(deadline))):
        evaluator = _Evaluator(point, reading)
        keywords = {
            name: float(evaluator.exact(value)) if isinstance(value, sp.Basic) else value
            for name, value in reading.parameters.items()
        }
        ends = point[L], point[L] * point[theta]
        try:
            [price] = code.with_keywords(keywords).call(str, "prices", *ends, [point[z]])
            outcome = f"gives {price!r}"
        except CodeError as error:
            price, outcome = None, f"fails ({error})"
        taken = [
            (branch, steps)
            for branch, steps in zip(reading.branches, reading.steps, strict=True)
            if all(evaluator.holds(test, steps) is not False for test in branch.conditions)
        ]
        answers = [evaluator.allows(branch, steps, price) for branch, steps in taken]
        compared += True in answers
        hung = price is None and "gave no answer" in outcome
        if hung or all(answer is False for answer in answers):
            read = [
                b.price if b.price is None else float(evaluator.exact(b.price)) for b, _ in taken
            ]
            says = " or ".join("an error" if each is None else repr(each) for each in read)
            where = ", ".join(f"{symbol} = {value!r}" for symbol, value in point.items())
            says += " (perhaps the solver missed the root)" * any(b.roots for b, _ in taken)
            return f"at {where} the code {outcome}, and its formula gives {says or 'nothing'}"
    if deadline.passed and compared < FEWEST_POINTS:
        return f"{OUT_OF_TIME} after {compared} points, and {FEWEST_POINTS} are needed"
    return None if compared else "there is no point at which the code and its formula both work"


class _Evaluator:
    """Evaluates formulas and the code's steps at one point. What is undefined is not finite."""

    def __init__(self, point: _Point, reading: Reading) -> None:
        self._parameters, self._reading = reading.parameters, reading
        self._answers: dict[Tree, arb] = {}
        self._unknown = NAN
        self._known: dict[sp.Expr, arb] = {symbol: arb(value) for symbol, value in point.items()}

    def exact(self, formula: sp.Expr) -> arb:
        """Return a ball that holds the formula's true value."""
        if formula not in self._known:
            if formula.is_Symbol:
                raise ValueError(f"{formula} has no range")
            operation, operands = outermost(formula)
            self._known[formula] = arb(operation(*map(self.exact, operands)))
        return self._known[formula]

    def rounded(self, tree: Tree) -> arb:
        """Return a ball that holds both the true value and whatever floats can make of it."""
        name, *operands = tree
        if name == "number":
            ball = arb(from_fraction(operands[0]))
            return ball if ball.is_exact() else ball * _ROUNDING
        if name == "symbol":
            return self._known[sp.Symbol(operands[0], real=True)]
        if name == "parameter":
            formula = self._parameters[operands[0]]
            return self.exact(formula) * (1 if formula.is_Symbol else _ROUNDING)
        if name == "unknown":
            return self._unknown
        if name == "root":
            if tree not in self._answers:
                self._answers[tree] = self._answer(tree)
            return self._answers[tree]
        operation = OPERATIONS[_TREE_NAMES.get(name) or name]
        ball = operation(*map(self.rounded, operands)) * _ROUNDING
        if not abs(ball) < 1e307:
            return NAN
        return ball + _UNDERFLOW if name in ("exp", "**") and not ball.is_zero() else ball

    def _answer(self, tree: Tree) -> arb:
        """Return a ball that holds what a solver may give for a root, or NaN if it may fail.

        Outside the ball, rounding cannot change the sign of the equation's value.
        """
        _, _, equation, _, places, _, error = tree

        def changes_sign(low: arb, high: arb) -> bool:
            before, values = self._unknown, []
            for self._unknown in (low, high):
                values.append(self.rounded(equation))
            self._unknown = before
            return bool(values[0] * values[1] < 0)

        if len(places) == 2 and not changes_sign(*map(self.rounded, places)):
            return NAN
        root = self.exact(self._reading.roots[tree])
        size = 1 + abs(root.mid())
        for radius in (size * 2.0**power for power in range(-50, -10, 2)):
            if changes_sign((root - radius).lower(), (root + radius).upper()):
                return root + arb(0, radius + error * size)
        return NAN

    def holds(self, condition: sp.Basic, steps: Steps) -> bool | None:
        """Return whether a condition or a need is met, or None if rounding may decide that."""

        def relation_holds(test: sp.Basic) -> bool | None:
            gap, tree = self.exact(test.lhs) - self.exact(test.rhs), steps.tests.get(test)
            if tree and tree[0] != "or":
                gap += arb(0, 2 * (self.rounded(tree[1]) - self.rounded(tree[2])).rad())
            return compare(gap, test.rel_op, 0)

        return decide(condition, relation_holds)

    def allows(self, branch: Branch, steps: Steps, price: float | None) -> bool | None:
        """Return whether the branch explains the code's price, or its error if that is None.

        The answer is None if the branch says nothing at this point.
        """
        needs = [self.holds(each, steps) for each in branch.needs]
        if False in needs or (price is None and None in needs):
            return None
        if not all(self.rounded(root).is_finite() for root in steps.roots):
            return None
        if branch.price is None or steps.price is None:
            return price == (None if branch.price is None else float(branch.price))
        error = self.rounded(steps.price)
        if not error.is_finite():
            return None
        allowed = self.exact(branch.price) + arb(0, 2 * error.rad())
        return price is not None and (allowed.contains(price) if allowed.is_finite() else None)


class _PointChooser:
    """Chooses the values of z and the parameters at which the code is called."""

    def __init__(self, reading: Reading, ranges: Sequence[Range], seed: int) -> None:
        self.reading, self.chance = reading, random.Random(seed)
        self.ranges = [*ranges, Range(z, sp.S.Zero, sp.S.One, has_high=False)]

    def point(self, shares: _Shares) -> _Point | None:
        """Return the point that lies this far along each range, or None if a range is empty."""
        point: _Point = {}
        for each, share in zip(self.ranges, shares, strict=True):
            evaluator = _Evaluator(point, self.reading)
            low, high = float(evaluator.exact(each.low)), float(evaluator.exact(each.high))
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

    def _random_share(self) -> float:
        """Draw a share, with extra weight on the ends of a range and on its middle."""
        share, kind = self.chance.random(), self.chance.random()
        if kind < 0.1:
            return round(share)
        return 0.4 + 0.3 * share if kind < 0.4 else share  # An endless range has 1 at its middle.

    def shares(self, deadline: Deadline) -> Iterator[_Shares]:
        """Yield points until the deadline: some random ones, those at the edges, and the rest."""
        drawn = [[self._random_share() for _ in self.ranges] for _ in range(POINTS)]
        edges = takewhile(lambda _: not deadline.passed, self._edges())
        near = (each for gap in edges for each in self._crossings(gap, drawn))
        ordered = chain(drawn[:FEWEST_POINTS], near, drawn[FEWEST_POINTS:])
        return takewhile(lambda _: not deadline.passed, ordered)

    def _edges(self) -> Iterable[sp.Expr]:
        """Return the formulas that are 0 where the code changes branch."""
        edges = (test.lhs - test.rhs for b in self.reading.branches for test in b.conditions)
        return dict.fromkeys(max(gap, -gap, key=sp.default_sort_key) for gap in edges)

    def _crossings(self, gap: sp.Expr, drawn: Sequence[_Shares]) -> Iterator[_Shares]:
        """Yield points at an edge, between drawn points that lie on its two sides."""
        sides = [(self._is_positive(gap, each), each) for each in drawn]
        above, below = ([each for side, each in sides if side is s] for s in (True, False))
        for pair in list(zip(above, below, strict=False))[:_CROSSINGS]:
            yield from self._around(gap, *pair)

    def _is_positive(self, gap: sp.Expr, shares: _Shares) -> bool | None:
        """Return whether the formula seems positive at a point, or None if it has no value."""
        point = self.point(shares)
        ball = _Evaluator(point, self.reading).exact(gap) if point else NAN
        return bool(ball.mid() > 0) if ball.is_finite() else None

    def _around(self, gap: sp.Expr, above: _Shares, below: _Shares) -> Iterator[_Shares]:
        """Yield a point between the two at which `gap` is 0, and points close on both sides."""

        def between(t: float) -> _Shares:
            return [a + min(max(t, 0), 1) * (b - a) for a, b in zip(above, below, strict=True)]

        low, high = 0.0, 1.0
        for _ in range(48):
            middle = (low + high) / 2
            low, high = (middle, high) if self._is_positive(gap, between(middle)) else (low, middle)
        yield [round(share, 10) for share in between(low)]
        for step in (1e-11, 1e-6):
            yield from (between(low - step), between(high + step))
