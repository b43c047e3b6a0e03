"""Formulas that users write, such as 1 + ln(theta). They are parsed, and never executed."""

import ast
import math
import operator
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import arb, fmpz

from algorithms.errors import InputError
from algorithms.rationals import Number, rational
from algorithms.reals import ball, precision

if TYPE_CHECKING:
    from sympy import Expr

_LONGEST, _DEEPEST = 1_000, 100
_MOST_BITS = 10_000
"""No value on the way is larger than 2 to this power, and no exact one is longer."""
_DIGITS = 15
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_FUNCTIONS = ("ln", "log", "exp", "sqrt", "W", "min", "max")
CONSTANTS = ("e", "inf")
_GRAMMAR = f"numbers, names, + - * / ^ and {', '.join(_FUNCTIONS)}"

Term = Fraction | str | tuple[Any, ...]
"""A number, a name, or an operation followed by its arguments."""
_Value = Any
"""A Fraction, which is exact, an Arb ball, or ±math.inf."""


class Span(NamedTuple):
    """Numbers below and above a value. They are equal if it is plainly rational, or infinite."""

    low: Fraction | float
    high: Fraction | float


@dataclass(frozen=True)
class Formula:
    """`what` names it in messages, as "the claimed ratio" does.

    >>> Formula.parse("sqrt(theta) + 0.1").enclose({"L": 1, "U": 100}).low
    Fraction(101, 10)
    >>> float(Formula.parse("1 + ln(theta)").enclose({"L": 1, "U": 100}).high)
    5.6051701859881
    """

    text: str
    what: str
    term: Term

    @classmethod
    def parse(cls, text: str, what: str = "the formula") -> "Formula":
        if len(text) > _LONGEST:
            raise InputError(f"{what} is longer than {_LONGEST:,} characters")
        source = " ".join(text.replace("^", "**").replace("θ", "theta").split())
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(source, mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise InputError(
                f"{what} {_quoted(text)} is no number and no formula; write it like 5.6 or "
                "1 + 2*ln(theta)"
            ) from None
        return cls(text, what, _term(tree.body, source, f"{what} {_quoted(text)}", _DEEPEST))

    @classmethod
    def of(cls, given: Number, what: str) -> "Formula":
        """A formula, or a number in any form that a flag takes: 0.05, 1/20, 0,05 or 5%."""
        if not isinstance(given, str):
            return cls(str(given), what, "inf" if given == math.inf else rational(given, what))
        from fairknap.reader.numerals import flag_number

        for read in (rational, flag_number) if len(given) <= _LONGEST else (rational,):
            with suppress(InputError):
                return cls(given, what, read(given, what))
        return cls.parse(given, what)

    @property
    def names(self) -> frozenset[str]:
        """The names in it, with `e`, `inf` and `theta`."""
        found = self._fold(
            lambda leaf: {leaf} if isinstance(leaf, str) else set(),
            lambda _, *parts: set().union(*parts),
        )
        return frozenset(found)

    def check_names(self, known: Mapping[str, object]) -> None:
        allowed = list(dict.fromkeys(["L", "U", "theta", *known, *CONSTANTS]))
        if unknown := sorted(self.names - set(allowed)):
            raise self._error(
                f"has the unknown name {unknown[0]!r}; it may use {', '.join(allowed)}"
            )

    def expression(self, symbols: "Mapping[str, Expr]") -> "Expr":
        """In SymPy, with `symbols` for L, U and the parameters.

        It is left unevaluated: SymPy would work out 9^9^9^9, and cancel a term that is undefined.
        Simplify it only after `enclose` has found a value.
        """
        import sympy

        self.check_names(symbols)
        heads = {"+": sympy.Add, "*": sympy.Mul, "^": sympy.Pow, "min": sympy.Min}
        heads |= {"max": sympy.Max, "ln": sympy.log, "exp": sympy.exp, "W": sympy.LambertW}

        def apply(name: str, *parts: "Expr") -> "Expr":
            if name == "-":
                return apply("+", parts[0], apply("*", sympy.S.NegativeOne, parts[1]))
            if name == "/":
                return apply("*", parts[0], apply("^", parts[1], sympy.S.NegativeOne))
            return heads[name](*parts, evaluate=False)

        def leaf(term: Fraction | str) -> "Expr":
            if isinstance(term, Fraction):
                return sympy.Rational(term.numerator, term.denominator)
            if term == "theta" and term not in symbols:
                return symbols["U"] / symbols["L"]
            return {"e": sympy.E, "inf": sympy.oo, **symbols}[term]

        return self._fold(leaf, apply)

    def enclose(self, values: "Mapping[str, Number | Formula]") -> Span:
        """Its value at these values of L, U and the parameters, to 15 digits if it is irrational.

        A parameter may be a formula in those before it.
        """
        self.check_names(values)
        for bits in (256, 4096):
            with precision(bits), suppress(ArithmeticError):
                if span := _span(self._value(values), last=bits == 4096):
                    return span
        raise self._error("has no value here: a part of it is undefined, or far too large")

    def _value(self, values: "Mapping[str, Number | Formula]") -> _Value:
        known: dict[str, _Value] = {"e": arb(1).exp(), "inf": math.inf}
        formulas = [each for each in (self, *values.values()) if isinstance(each, Formula)]
        wanted = {"L", "U"}.union(*(each.names for each in formulas))

        def leaf(term: Fraction | str) -> _Value:
            if term == "theta" and term not in known:
                return _apply("/", known["U"], known["L"])
            return known[term] if isinstance(term, str) else term

        for name, given in values.items():
            if name in wanted:
                formula = given if isinstance(given, Formula) else Formula.of(given, name)
                known[name] = formula._fold(leaf, _apply)
        return self._fold(leaf, _apply)

    def _fold(self, leaf: Callable[[Any], Any], apply: Callable[..., Any]) -> Any:
        def value(term: Term) -> Any:
            return apply(term[0], *map(value, term[1:])) if isinstance(term, tuple) else leaf(term)

        return value(self.term)

    def _error(self, fault: str) -> InputError:
        return InputError(f"{self.what} {_quoted(self.text)} {fault}")


def _quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def _term(node: ast.expr, source: str, what: str, depth: int) -> Term:
    def inner(part: ast.expr) -> Term:
        return _term(part, source, what, depth - 1)

    if not depth:
        raise InputError(f"{what} is nested more than {_DEEPEST} deep")
    match node:
        case ast.Constant(value) if type(value) in (int, float):
            return rational(ast.get_source_segment(source, node) or "", f"a number in {what}")
        case ast.Name(name):
            return name
        case ast.UnaryOp(ast.UAdd(), operand):
            return inner(operand)
        case ast.UnaryOp(ast.USub(), operand):
            part = inner(operand)
            return -part if isinstance(part, Fraction) else ("*", Fraction(-1), part)
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)], inner(left), inner(right)
        case ast.Call(ast.Name(name), arguments, []) if name in _FUNCTIONS:
            many = name in ("min", "max")
            if len(arguments) < 2 if many else len(arguments) != 1:
                takes = "two arguments or more" if many else "one argument"
                raise InputError(f"in {what}, {name} takes {takes}")
            if name == "sqrt":
                return "^", inner(arguments[0]), Fraction(1, 2)
            return "ln" if name == "log" else name, *map(inner, arguments)
        case ast.Call(ast.Name(name), _, []):
            raise InputError(
                f"{what} has the unknown function {name!r}; it may use {', '.join(_FUNCTIONS)}"
            )
    part = _quoted(ast.get_source_segment(source, node) or "")
    raise InputError(f"{what} may hold only {_GRAMMAR}, and not {part}")


def _apply(name: str, *parts: _Value) -> _Value:
    """Raises ArithmeticError where there is no value, or one too large to work with."""
    if name in ("min", "max"):
        return reduce(lambda a, b: _pick(name, a, b), parts)
    if any(isinstance(part, float) for part in parts):
        return _with_infinity(name, *parts)
    result = _exact(name, *parts) if all(isinstance(part, Fraction) for part in parts) else None
    if result is not None and _length(result) <= _MOST_BITS:
        return result
    balls = [_ball(part) for part in parts]
    if name in _ARITHMETIC:
        found = _ARITHMETIC[name](*balls)
    elif name == "^":
        found = balls[0] ** balls[1]
    else:
        found = {"ln": arb.log, "exp": arb.exp, "W": arb.lambertw}[name](*balls)
    if not abs(found) < arb(2) ** _MOST_BITS:
        raise ArithmeticError
    return found


def _ball(value: _Value) -> arb:
    return ball(value) if isinstance(value, Fraction) else arb(value)


def _length(number: Fraction) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def _pick(name: str, first: _Value, second: _Value) -> _Value:
    a, b = first, second
    if isinstance(a, arb) or isinstance(b, arb):
        a, b = _ball(a), _ball(b)
    if a <= b or b <= a:
        return first if (a <= b) == (name == "min") else second
    return getattr(a, name)(b)


def _with_infinity(name: str, *parts: _Value) -> _Value:
    """Only what is plain: a sum, a product, or a quotient by a number of known sign."""
    signs = [p if isinstance(p, float) else (p > 0) - (p < 0) for p in parts]
    result = _ARITHMETIC[name](*signs) if name in _ARITHMETIC else math.nan
    if math.isnan(result):
        raise ArithmeticError
    return result or Fraction(0)


def _exact(name: str, x: Fraction, y: Fraction = Fraction(0)) -> Fraction | None:
    if name in _ARITHMETIC:
        return Fraction(_ARITHMETIC[name](x, y))
    if name != "^":
        return {("ln", 1): Fraction(0), ("exp", 0): Fraction(1), ("W", 0): x}.get((name, x))  # type: ignore[arg-type]
    if max(abs(y.numerator), y.denominator) * _length(x) > _MOST_BITS or (x < 0 < y % 1):
        return None
    if y.denominator > 1:
        root = Fraction(*(int(fmpz(n).root(y.denominator)) for n in x.as_integer_ratio()))
        return root**y.numerator if root**y.denominator == x else None
    return x**y.numerator


def _span(value: _Value, *, last: bool) -> Span | None:
    """None if more precision is needed. A ball around 0 stays one, so at last it is accepted."""
    if not isinstance(value, arb):
        return Span(value, value)
    tiny = arb(10) ** -1000
    if last and abs(value) < tiny:
        return Span(Fraction(-1, 10**1000), Fraction(1, 10**1000))
    if value.rel_accuracy_bits() < 64 or not abs(value) > tiny / 2:
        return None

    def end(point: arb, rounding: str) -> Fraction:
        mantissa, exponent = point.man_exp()
        exact = int(mantissa) * Fraction(2) ** int(exponent)
        return Fraction(Context(_DIGITS, rounding).divide(*exact.as_integer_ratio()))

    return Span(end(value.lower(), ROUND_FLOOR), end(value.upper(), ROUND_CEILING))
