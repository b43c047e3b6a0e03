"""Formulas that users write, such as 1 + ln(theta). They are parsed, and never executed."""

import ast
import math
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import arb, fmpq

from algorithms.errors import InputError
from algorithms.rationals import Number, rational
from theory.arithmetic import OPERATIONS, Value, as_fraction, from_fraction, precision

if TYPE_CHECKING:
    from sympy import Expr

_LONGEST, _DEEPEST = 1_000, 100
_MOST_BITS = 10_000
"""No value on the way is larger than 2 to this power, and no exact one is longer."""
_DIGITS = 15
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_FUNCTIONS = ("ln", "log", "exp", "sqrt", "W", "min", "max")
CONSTANTS = ("e", "inf")
_GRAMMAR = f"numbers, names, + - * / ^ and {', '.join(_FUNCTIONS)}"

Term = Fraction | str | tuple[Any, ...]
"""A number, a name, or an operation followed by its arguments."""


class Span(NamedTuple):
    """Numbers below and above a value. They are equal if it is plainly rational, or infinite."""

    low: Fraction | float
    high: Fraction | float


@dataclass(frozen=True)
class Formula:
    """A parsed formula. `what` is its name in messages, such as "the claimed ratio".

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
        """Parse the text, or raise an InputError that says what is wrong with it."""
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
        """Read a formula, or a number in any form that a flag takes: 0.05, 1/20, 0,05 or 5%."""
        if not isinstance(given, str):
            return cls(str(given), what, "inf" if given == math.inf else rational(given, what))
        from fairknap.reader.numerals import flag_number

        for read in (rational, flag_number) if len(given) <= _LONGEST else (rational,):
            with suppress(InputError):
                return cls(given, what, read(given, what))
        return cls.parse(given, what)

    @property
    def names(self) -> frozenset[str]:
        """The names that it mentions, including `e`, `inf` and `theta`."""
        found = self._fold(
            lambda leaf: {leaf} if isinstance(leaf, str) else set(),
            lambda _, *parts: set().union(*parts),
        )
        return frozenset(found)

    def check_names(self, known: Mapping[str, object]) -> None:
        """Raise an InputError for a name other than L, U, theta, a constant or a known one."""
        allowed = list(dict.fromkeys(["L", "U", "theta", *known, *CONSTANTS]))
        if unknown := sorted(self.names - set(allowed)):
            raise self._error(
                f"has the unknown name {unknown[0]!r}; it may use {', '.join(allowed)}"
            )

    def expression(self, symbols: "Mapping[str, Expr]") -> "Expr":
        """Return it as a SymPy expression, with `symbols` for L, U and the parameters.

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
        """Return numbers below and above its value at these values of L, U and the parameters.

        An irrational value gets 15 digits. A parameter may be a formula in those before it.
        """
        self.check_names(values)
        for bits in (256, 4096):
            with precision(bits), suppress(ArithmeticError):
                if span := _span(self._value(values), last=bits == 4096):
                    return span
        raise self._error("has no value here: a part of it is undefined, or far too large")

    def _value(self, values: "Mapping[str, Number | Formula]") -> Value:
        known: dict[str, Value] = {name: OPERATIONS[name]() for name in CONSTANTS}
        formulas = [each for each in (self, *values.values()) if isinstance(each, Formula)]
        wanted = {"L", "U"}.union(*(each.names for each in formulas))

        def leaf(term: Fraction | str) -> Value:
            if term == "theta" and term not in known:
                return _apply("/", known["U"], known["L"])
            return known[term] if isinstance(term, str) else from_fraction(term)

        for name, given in values.items():
            if name in wanted:
                formula = given if isinstance(given, Formula) else Formula.of(given, name)
                known[name] = formula._fold(leaf, _apply)
        return self._fold(leaf, _apply)

    def _fold(self, leaf: Callable[[Any], Any], apply: Callable[..., Any]) -> Any:
        """Work the term out from the inside, by `leaf` at a number or name, and else by `apply`."""

        def value(term: Term) -> Any:
            return apply(term[0], *map(value, term[1:])) if isinstance(term, tuple) else leaf(term)

        return value(self.term)

    def _error(self, fault: str) -> InputError:
        return InputError(f"{self.what} {_quoted(self.text)} {fault}")


def _quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def _term(node: ast.expr, source: str, what: str, depth: int) -> Term:
    """Return the term for a node of Python's syntax tree, which may nest `depth` more levels."""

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


def _apply(name: str, *operands: Value) -> Value:
    """Return an operation's result. Raises ArithmeticError if it has none, or one too large."""
    if name in ("min", "max"):
        return OPERATIONS[name](*operands)
    if any(map(_is_infinite, operands)):
        return _apply_with_infinity(name, *operands)
    result = _rational_power(*operands) if name == "^" else None
    if result is None:
        result = OPERATIONS[name](*operands)
    if isinstance(result, fmpq) and result.height_bits() <= _MOST_BITS:
        return result
    if not abs(arb(result)) < arb(2) ** _MOST_BITS:
        raise ArithmeticError
    return arb(result)


def _is_infinite(value: Value) -> bool:
    """Tell inf and -inf from the rest. `_apply` lets no NaN through."""
    return isinstance(value, arb) and not value.is_finite()


def _apply_with_infinity(name: str, *operands: Value) -> Value:
    """Return only what is plain: a sum, a product, or a quotient by a number of known sign."""
    if name not in ("+", "-", "*", "/"):
        raise ArithmeticError
    signs = [each if _is_infinite(each) else arb((each > 0) - (each < 0)) for each in operands]
    result = OPERATIONS[name](*signs)
    if arb(result).is_nan():
        raise ArithmeticError
    return fmpq(0) if result == 0 else result


def _rational_power(base: Value, exponent: Value) -> fmpq | None:
    """Return the power of two rationals if it is rational and short, as 4^(1/2) is; else None."""
    if not (isinstance(base, fmpq) and isinstance(exponent, fmpq)):
        return None
    count, degree = int(exponent.p), int(exponent.q)
    if max(abs(count), degree) * base.height_bits() > _MOST_BITS or (base < 0 and degree > 1):
        return None
    root = base if degree == 1 else fmpq(base.p.root(degree), base.q.root(degree))
    return root**count if root**degree == base else None


def _span(value: Value, *, last: bool) -> Span | None:
    """Return the value's ends, or None if they need more precision.

    A ball around 0 stays one at any precision, so it is accepted if this is the `last` try.
    """
    if isinstance(value, fmpq):
        return Span(as_fraction(value), as_fraction(value))
    if _is_infinite(value):
        return Span(float(value), float(value))
    tiny = arb(10) ** -1000
    if last and abs(value) < tiny:
        return Span(Fraction(-1, 10**1000), Fraction(1, 10**1000))
    if value.rel_accuracy_bits() < 64 or not abs(value) > tiny / 2:
        return None

    def end(point: arb, rounding: str) -> Fraction:
        return Fraction(Context(_DIGITS, rounding).divide(*as_fraction(point).as_integer_ratio()))

    return Span(end(value.lower(), ROUND_FLOOR), end(value.upper(), ROUND_CEILING))
