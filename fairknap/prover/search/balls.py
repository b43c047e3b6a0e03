"""Formulas as straight-line programs over Arb's balls, for evaluation on very many boxes."""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from flint import arb, fmpq
from sympy import Expr, Function, Max, Min, Symbol

_NARROW = arb(2) ** -12


class Choice(Function):  # type: ignore[misc]
    """Choice(x, a, b) is a where x > 0, b where x < 0, and between them at 0."""


class Greater(Function):  # type: ignore[misc]
    """Max of two. The slope that SymPy gives Max is enclosed badly where both are about equal."""

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        first, second = self.args
        return Choice(first - second, first.diff(symbol), second.diff(symbol))


def slope(formula: Expr, symbol: Symbol) -> Expr:
    """The derivative. At a corner, its enclosure holds the slopes on both sides."""
    formula = formula.replace(Max, lambda *parts: reduce(Greater, parts))
    formula = formula.replace(Min, lambda *parts: -reduce(Greater, [-part for part in parts]))
    return formula.diff(symbol)


def _power(base: arb, exponent: arb) -> arb:
    """Where the power is real. Arb itself gives up on a ball that reaches 0."""
    if base > 0:
        return _exp(exponent * _log(base))
    if not exponent > 0 or not base.upper() > 0:
        return base**exponent
    return arb(0).union(base.upper() ** exponent)


def _monotone(function: Callable[[arb], arb]) -> Callable[[arb], arb]:
    """On a wide ball, the values at its ends are a closer enclosure than Arb's own."""
    return lambda x: (
        function(x) if x.rad() < _NARROW else function(x.lower()).union(function(x.upper()))
    )


_exp, _log = _monotone(arb.exp), _monotone(arb.log)


_FUNCTIONS: dict[str, Callable[..., arb]] = {
    "exp": _exp,
    "log": _log,
    "LambertW": _monotone(arb.lambertw),
    "Abs": abs,
    "sign": lambda x: arb(1) if x > 0 else arb(-1) if x < 0 else arb(0, 1),
    "Choice": lambda x, a, b: a if x > 0 else b if x < 0 else a.union(b),
    "Exp1": lambda: arb(1).exp(),
    "Pi": arb.pi,
    **{name: getattr(arb, name) for name in ("sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")},
}
_FOLDS = {"Add": operator.add, "Mul": operator.mul, "Min": arb.min, "Max": arb.max}
_FOLDS["Greater"] = arb.max
_COSTS = {_FUNCTIONS["LambertW"]: 30, _exp: 4, _log: 4, _power: 9}


def ball(number: Fraction) -> arb:
    return arb(fmpq(number.numerator, number.denominator))


def exactly(point: arb) -> Fraction:
    mantissa, exponent = point.man_exp()
    if abs(exponent) > 5_000:
        raise OverflowError
    return Fraction(int(mantissa) * Fraction(2) ** int(exponent))


class Program:
    """Several formulas, with shared parts worked out once. What has no value is a NaN ball.

    The parts that do not mention `moving` are worked out once for all values of it.
    """

    def __init__(
        self, formulas: Sequence[Expr], symbols: Sequence[Symbol], moving: Symbol | None = None
    ) -> None:
        self._slots: dict[Any, int] = {each: k for k, each in enumerate([moving, *symbols])}
        self._size, self._moving = len(symbols) + 1, {0}
        self._once: list[tuple[int, Callable[..., arb], tuple[int, ...]]] = []
        self._each: list[tuple[int, Callable[..., arb], tuple[int, ...]]] = []
        self._results = [self._slot(formula) for formula in formulas]
        self.costs = [sum(_COSTS.get(step[1], 1) for step in s) for s in (self._once, self._each)]
        """Of `given`, and of a call of what it returns, in additions."""

    def _step(self, function: Callable[..., arb], *inputs: int) -> int:
        slot, self._size = self._size, self._size + 1
        if moves := not self._moving.isdisjoint(inputs):
            self._moving.add(slot)
        (self._each if moves else self._once).append((slot, function, inputs))
        return slot

    def _slot(self, formula: Expr) -> int:
        if formula not in self._slots:
            self._slots[formula] = self._compiled(formula)
        return self._slots[formula]

    def _compiled(self, formula: Expr) -> int:
        name = type(formula).__name__
        if formula.is_Rational:
            return self._step(lambda: arb(fmpq(formula.p, formula.q)))
        if formula.is_Pow and formula.exp.is_Integer:
            count, slot = int(formula.exp), self._slot(formula.base)
            if count < 0:
                slot = self._step(lambda x: 1 / x, slot)
            if abs(count) == 1:
                return slot
            return self._step(lambda x: _whole_power(x, abs(count)), slot)
        known = name in _FUNCTIONS and (len(formula.args) <= 1 or name == "Choice")
        if not (known or formula.is_Pow or name in _FOLDS):
            return self._step(lambda: arb("nan"))
        inputs = [self._slot(part) for part in formula.args]
        if name not in _FOLDS:
            return self._step(_power if formula.is_Pow else _FUNCTIONS[name], *inputs)
        slot, *rest = sorted(inputs, key=self._moving.__contains__)
        for other in rest:
            slot = self._step(_FOLDS[name], slot, other)
        return slot

    def given(self, values: Sequence[arb]) -> Callable[..., list[arb]]:
        """The formulas at these values of the symbols, as a function of the moving one."""
        slots: list[Any] = [None, *values, *[None] * (self._size - len(values) - 1)]
        for slot, function, inputs in self._once:
            slots[slot] = function(*[slots[k] for k in inputs])

        def at(moving: arb | None = None) -> list[arb]:
            slots[0] = moving
            for slot, function, inputs in self._each:
                if len(inputs) == 2:
                    slots[slot] = function(slots[inputs[0]], slots[inputs[1]])
                else:
                    slots[slot] = function(*[slots[k] for k in inputs])
            return [slots[k] for k in self._results]

        return at


def _whole_power(base: arb, count: int) -> arb:
    """By squaring, which also works on a ball around 0."""
    if count <= 1:
        return base if count else arb(1)
    half = _whole_power(base * base, count // 2)
    return half * base if count % 2 else half
