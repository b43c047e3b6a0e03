"""Where a user's price curve turns or jumps, from its formula and not from samples.

The code is read as `prove` reads it. Then [0, 1) is halved into cells, until Arb shows in each that
one path through the code is taken and that its price is monotone. A cell in which the path changes
is halved down to one tick, and on until it holds no price beyond those at its ends. So no spike is
missed. This works on the reading's trees, since SymPy is slow to load.
"""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from flint import arb, fmpq

from adversaries.curve.grid import TICKS
from algorithms.threshold import SAMPLES
from algorithms.user.clock import check_time
from algorithms.user.isolation import CodeError
from algorithms.user.wrappers import MARGIN, NOISE, Curve, Turns
from theory.arithmetic import NAN, OPERATIONS, Value, compare, from_fraction, precision, whole_power

_Tree = tuple[Any, ...]
"""A number or a test: see `algorithms.user.symbolic.terms`."""
_BITS, _MOST_CELLS, _MOST_UNCERTAIN, _COMPARED = 128, 6_000, 1_000, 32
_TICK = 2**30
_UNITS, _ROUNDING = TICKS * _TICK, _TICK >> 11
"""Utilizations are counted in parts of a tick. A few roundings of z make `_ROUNDING` of them."""
_SLACK = 1 + float(MARGIN)
_ALLOWANCES = tuple(digit * 10**power for power in (4, 3, 2, 1) for digit in (5, 2, 1))
_PASSES = 10
"""About how many times an audit goes over a curve, its checks included."""


def prepared(curve: Curve, seconds: float) -> Curve:
    """Return the curve, to be read as a formula if it can be, and at fewer points if it is slow."""
    return replace(sampled_at(curve, seconds), find_turns=formula_turns)


def sampled_at(curve: Curve, seconds: float, samples: int = SAMPLES) -> Curve:
    """Return the curve with so many samples, and with no more prices than these seconds afford."""
    cost = math.inf
    for size in (1, 1, 16, 256, 256, 256):  # The fastest trial is the least disturbed.
        if size > 1 and size * cost > seconds / 100:
            break
        started = time.monotonic()
        curve.ask([k / size for k in range(size)])
        cost = min(cost, (time.monotonic() - started) / size)
    affordable = (n for n in (SAMPLES, *_ALLOWANCES) if n * cost * _PASSES <= seconds)
    allowance = next(affordable, _ALLOWANCES[-1])
    return replace(curve, allowance=allowance, samples=min(samples, allowance))


class _Sloped(NamedTuple):
    """A value that depends on z, with its derivative."""

    value: Value
    slope: Value


_Function = Callable[[Value], _Sloped]


class _NoShape(Exception):
    """The formula's shape could not be established."""


def _power(base: _Sloped, exponent: _Sloped) -> _Sloped:
    (x, dx), (y, dy) = base, exponent
    if isinstance(y, fmpq) and y.q == 1 and dy == 0 and abs(y) < 1_000:
        return _Sloped(whole_power(x, int(y)), y * whole_power(x, int(y) - 1) * dx if y else dy)
    if x > 0:
        value = OPERATIONS["^"](x, y)
        return _Sloped(value, value * (y * dx / x + dy * OPERATIONS["ln"](x)))
    if y > 0 and arb(x).upper() >= 0:  # The base may be 0, where the slope may be infinite.
        value = arb(0).union(arb(x).upper() ** y) if x != 0 or isinstance(x, arb) else x
        return _Sloped(value, NAN)
    return _Sloped(NAN, NAN)


def _apply(name: str, *operands: _Sloped) -> _Sloped:
    """Return an operation's value, and its slope by the chain rule."""
    if name == "**":
        return _power(*operands)
    divide = OPERATIONS["/"]
    value = OPERATIONS["ln" if name == "log" else name](*(each.value for each in operands))
    match name, *operands:
        case "+" | "-", (_, dx), (_, dy):
            return _Sloped(value, OPERATIONS[name](dx, dy))
        case "*", (x, dx), (y, dy):
            return _Sloped(value, x * dy + dx * y)
        case "/", (_, dx), (y, dy):
            return _Sloped(value, divide(dx - value * dy, y))
        case "exp", (_, dx):
            return _Sloped(value, value * dx)
        case "log", (x, dx):
            return _Sloped(value, divide(dx, x))
        case "W", (_, dx):
            return _Sloped(value, divide(dx * OPERATIONS["exp"](-value), 1 + value))
    return _Sloped(value, NAN)


def _solution(equation: _Function, places: list[Value]) -> Value:
    """Return about the root in a bracket, or near a guess. The code's prices must bear it out."""
    if len(places) == 1:
        x = arb(places[0])
        for _ in range(_BITS):
            value, slope = equation(x)
            x = (x - arb(value) / slope).mid()
        return x
    start, end = map(arb, places)
    rising = equation(start).value < equation(end).value
    for _ in range(2 * _BITS):
        middle = ((start + end) / 2).mid()
        start, end = (middle, end) if (equation(middle).value < 0) == rising else (start, middle)
    return start


class _Compiler:
    """Turns trees into functions of z. What does not depend on z is worked out once."""

    def __init__(self, curve: Curve) -> None:
        self._known: dict[_Tree, Value | _Function] = {
            ("symbol", "L"): from_fraction(curve.lower),
            ("symbol", "theta"): from_fraction(curve.theta),
            ("symbol", "z"): lambda z: _Sloped(z, fmpq(1)),
        }

    def function(self, tree: _Tree) -> _Function:
        found = self._compiled(tree)
        return found if callable(found) else lambda _z: _Sloped(found, fmpq(0))

    def _compiled(self, tree: _Tree) -> Value | _Function:
        name, *operands = tree
        if name == "number":
            return from_fraction(operands[0])
        if name == "root" and tree not in self._known:
            unknown, equation, _, places, *_ = operands
            self._known[unknown] = self._known["symbol", "z"]  # An equation never mentions z.
            self._known[tree] = _solution(self.function(equation), [*map(self._compiled, places)])
        if tree not in self._known:
            if name not in (*OPERATIONS, "**", "log"):
                raise _NoShape
            parts = [self.function(each) for each in operands]

            def apply(z: Value) -> _Sloped:
                return _apply(name, *[part(z) for part in parts])

            varies = any(callable(self._compiled(each)) for each in operands)
            self._known[tree] = apply if varies else apply(NAN).value
        return self._known[tree]


@dataclass(frozen=True)
class _Cell:
    """The utilizations between two points, both included. They are counted in 1/`_UNITS`."""

    start: int
    end: int

    @property
    def ends(self) -> tuple[fmpq, fmpq]:
        return fmpq(self.start, _UNITS), fmpq(self.end, _UNITS)

    @property
    def ball(self) -> Value:
        start, end = self.ends
        return start if start == end else arb(start).union(arb(end))

    def halves(self) -> tuple["_Cell", "_Cell"]:
        """Return its two halves, which meet at a tick if it holds several."""
        grain = _TICK if self.end - self.start > _TICK else 1
        middle = (self.start + self.end) // 2 // grain * grain
        return _Cell(self.start, middle), _Cell(middle, self.end)

    def decides(self, sign: str, gap: _Function) -> bool | None:
        """Return whether `gap` compares so with 0 all over the cell, or None if that may vary."""
        value, slope = gap(self.ball)
        if (answer := compare(value, sign, 0)) is not None or not (slope > 0 or slope < 0):
            return answer
        first, last = (gap(end).value for end in self.ends)
        if sign in ("==", "!="):
            return sign == "!=" if first * last > 0 else None
        answer = compare(first, sign, 0)
        return answer if answer == compare(last, sign, 0) else None


@dataclass(frozen=True)
class _Path:
    """One way through the code: the tests that are still open, and the price unless it raises."""

    tests: tuple[tuple[str, _Function], ...]
    price: _Function | None


def _possible(paths: Sequence[_Path], cell: _Cell) -> list[_Path]:
    """Return the paths that may be taken in the cell, without the tests that hold all over it."""
    found, answers = [], dict[tuple[str, _Function], bool | None]()
    for path in paths:
        for test in path.tests:
            if test not in answers:
                answers[test] = cell.decides(*test)
            if answers[test] is False:
                break
        else:
            found.append(_Path(tuple(t for t in path.tests if answers[t] is None), path.price))
    return found


class _Survey:
    """The halving of one curve's domain. Prices are cut to [L, 2U], since items tell no more."""

    def __init__(self, curve: Curve, paths: list[tuple[list[tuple[str, _Tree]], Any]]) -> None:
        self.cells: list[tuple[int, int | None]] = []
        self.complete = True
        """Whether every cell so far is settled."""
        compiler = _Compiler(curve)
        self._least, self._most = (arb(from_fraction(x)) for x in (curve.lower, 2 * curve.upper))
        self.paths = []
        for assumptions, price in paths:
            if isinstance(price, float):
                price = ("number", 2 * curve.upper if price > 0 else curve.lower)
            forks = (test for kind, test in assumptions if kind == "if")
            tests = tuple((sign, compiler.function(("-", *sides))) for sign, *sides in forks)
            self.paths.append(_Path(tests, price and compiler.function(price)))

    def prices(self, paths: Sequence[_Path], cell: _Cell) -> tuple[arb, arb]:
        """Return the least and the most that the price may be in the cell."""
        found = [arb(p.price(cell.ball).value) for p in _possible(paths, cell) if p.price]
        if not found or not all(price.is_finite() for price in found):
            raise _NoShape
        low, high = min(x.lower() for x in found), max(x.upper() for x in found)
        return low.max(self._least).min(self._most), high.max(self._least).min(self._most)

    def _direction(self, paths: Sequence[_Path], cell: _Cell) -> int | None:
        """Return the sign of the price's slope in the cell, or None if it may change."""
        if len(paths) != 1 or paths[0].price is None:
            return None
        value, slope = map(arb, paths[0].price(cell.ball))
        if not value.is_finite():
            return None
        change = abs(slope) * fmpq(cell.end - cell.start, _UNITS)
        if (
            value <= self._least
            or value >= self._most
            or change < self._least.max(value) * NOISE / 100
        ):
            return 0
        return 1 if slope >= 0 else -1 if slope <= 0 else None

    def _stays_between_ends(self, paths: Sequence[_Path], cell: _Cell) -> bool:
        """Return whether the cell holds no price beyond those at its two ends."""
        with suppress(_NoShape):
            (a, b), (c, d) = (self.prices(paths, _Cell(at, at)) for at in (cell.start, cell.end))
            low, high = self.prices(paths, cell)
            return bool(low * _SLACK >= b.min(d) and high <= a.max(c) * _SLACK)
        return False

    def cover(self, paths: Sequence[_Path], cell: _Cell) -> None:
        """Add to `cells` where each part of the cell starts, and its direction. A jump has None."""
        check_time()
        paths, width = _possible(paths, cell), cell.end - cell.start
        direction = self._direction(paths, cell)
        settled = direction is not None or (
            width <= _TICK and self._stays_between_ends(paths, cell)
        )
        if settled or width == 1 or len(self.cells) > _MOST_CELLS:
            self.cells.append((cell.start, direction))
            self.complete &= settled
        else:
            for half in cell.halves():
                self.cover(paths, half)

    def mismatch(self, at: int, price: float) -> float:
        """Return the share by which the code's price misses the formula's, or 0 for a rounding."""
        low, high = self.prices(self.paths, _Cell(at - _ROUNDING, at + _ROUNDING))
        cut = arb(min(max(price, float(self._least)), float(self._most)))
        if low <= cut * _SLACK and cut <= high * _SLACK:
            return 0
        return max(float(low / cut), float(cut / high), _SLACK) - 1


def formula_turns(curve: Curve) -> Turns:
    """Return the points at which the curve's formula turns or jumps, if it can be read.

    They are certain if all of [0, 1) is settled, and the formula agrees with the code between each
    two of them, beside each jump, and at some other points. Rounding may move a jump by a tick, so
    the ticks beside it are turns too.
    """
    turns, certain, missed = list[int](), False, list[float]()
    with suppress(CodeError, _NoShape, RecursionError), precision(_BITS):
        if paths := curve.code.call(str, "paths", dict(curve.code.keywords), []).get("paths"):
            survey = _Survey(curve, paths)
            survey.cover(survey.paths, _Cell(0, _UNITS - _TICK))
            jumps = {at // _TICK for at, direction in survey.cells if direction is None}
            beside = {tick + step for tick in jumps for step in (-1, 2)}
            beside = {tick for tick in beside if 0 <= tick < TICKS}
            pairs = pairwise(survey.cells)
            changes = {at for (_, was), (at, now) in pairs if now is None or now != was}
            turns = sorted(changes.union(tick * _TICK for tick in beside) - {0})

            points = [int((k + 0.381) / _COMPARED * _UNITS) for k in range(_COMPARED)]
            wide = ((a, b) for a, b in pairwise([0, *turns, _UNITS]) if b - a > 1_000 * _TICK)
            points += (a + (b - a) * 381 // 1_000 for a, b in wide)
            points += (t * _TICK for t in sorted(beside) if t and jumps.isdisjoint((t - 1, t)))
            asked = curve.ask([at / _UNITS for at in points]) if survey.complete else []
            missed = list(map(survey.mismatch, points, asked))
            certain = survey.complete and not any(missed)
    useful = certain or len(turns) <= _MOST_UNCERTAIN
    # The later points are beside jumps, where a slight shift would count as a large mismatch.
    mismatch = max(missed[:_COMPARED], default=0)
    return Turns([Fraction(at, _UNITS) for at in turns if useful], certain, mismatch)
