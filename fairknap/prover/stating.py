"""From what a user wrote to a conjecture: the code as a formula, its parameters and the claims."""

import math
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Real
from typing import Any

import sympy
from sympy import Basic, Expr, Symbol

from algorithms.errors import InputError
from algorithms.model import Algorithm
from algorithms.rationals import Number, rational
from algorithms.user.harness import REQUIRED
from algorithms.user.isolation import Code, CodeError
from algorithms.user.wrappers import Curve, UserAlgorithm
from fairknap.auditor.asking import set_values
from fairknap.auditor.question import Claims
from fairknap.prover import ranging
from fairknap.prover.conjecture import Conjecture, L, Range, theta, z
from fairknap.prover.ranging import Over, Point, value_at, where
from fairknap.prover.translation import Reading, read_curve
from fairknap.questions.formulas import CONSTANTS, Formula
from fairknap.questions.loader import NAMES, resolve
from theory.arithmetic import precision
from theory.numerics import truth

_OURS = ("L", "U", "theta")
_MEANINGS = {
    "theta": ("U/L", "use U and L"),
    "L": ("the least density", "rename the parameter"),
    "U": ("the greatest density", "rename the parameter"),
    "e": ("Euler's number", "write exp(1), or rename the parameter"),
}
_WHAT = {"ratio": "the claimed ratio", "alpha": "the claimed alpha", "salvage": "the salvage"}
_PLACES = tuple(Fraction(k, 1_009) for k in (0, 101, 307, 503, 701, 907, 1_008))
_A_CURVE = "prove reads a price curve, a function price(z, lower, upper)"


@dataclass(frozen=True)
class Statement:
    """`code` has the keywords that are plain values, and `overs` go with the conjecture's ranges.

    A parameter that is set to a formula has a range of that one value, and occurs nowhere else.
    """

    code: Code
    reading: Reading
    conjecture: Conjecture
    overs: tuple[Over, ...]
    defaults: Mapping[str, Any]

    @property
    def in_use(self) -> Conjecture:
        """Without the ranges that only tell the code a value."""
        pairs = zip(self.conjecture.ranges, self.overs, strict=True)
        kept = (span for span, over in pairs if over.name in _OURS or not over.is_value)
        return replace(self.conjecture, ranges=tuple(kept))


def load(algorithm: object, timeout: float) -> Code:
    """The user's function. Anything else is refused, with the command that suits it."""
    name = os.fspath(algorithm) if isinstance(algorithm, str | os.PathLike) else ""
    if name.lower() in NAMES or isinstance(algorithm, Algorithm):
        raise InputError(
            f"{_A_CURVE}, and {getattr(algorithm, 'name', name)} is built in. `fairknap verify` "
            "proves the paper's claims, and `fairknap audit` checks yours at one setting"
        )
    if name and not name.lower().endswith(".py") and ".py:" not in name.lower():
        raise InputError(f"{_A_CURVE}, given as FILE.py:NAME, and not {name[:60]!r}")
    found = resolve(algorithm, 1, 2, {}, timeout=timeout)
    assert isinstance(found, UserAlgorithm)
    if found.code.form != "curve":
        found.code.close()
        raise InputError(
            f"{_A_CURVE}, and {found.name} is a class; `fairknap audit` checks one at one setting"
        )
    return found.code


def ranges_of(pairs: Iterable[str]) -> dict[str, str]:
    """The command's NAME=F..F pairs."""
    found: dict[str, str] = {}
    for pair in pairs:
        name, sign, span = (part.strip() for part in str(pair).partition("="))
        if not (sign and name.isidentifier()):
            raise InputError(f"--over takes NAME=FROM..TO, as in alpha=0.5..1, not {pair[:60]!r}")
        if name in found:
            raise InputError(f"--over gives {name} twice")
        found[name] = span
    return found


def _named(given: Any, keyword: str, example: str) -> dict[str, Any]:
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise InputError(f"`{keyword}` must be a mapping of names to values, such as {example}")
    return {"theta" if name == "θ" else name: value for name, value in given.items()}


def _number(value: Any) -> Fraction | None:
    """A float is the short fraction that it is nearest to, such as 1/3, or else its decimal."""
    if not isinstance(value, Real) or isinstance(value, bool) or not math.isfinite(value):
        return None
    exact = rational(value)  # type: ignore[arg-type]
    short = exact.limit_denominator(1_000)
    return short if isinstance(value, float) and float(short) == value else exact


def _settings(
    code: Code, given: Mapping[str, Any], ranged: Iterable[str]
) -> tuple[dict[str, Any], list[Over]]:
    """What --set gives: plain values, and formulas as ranges of one value."""
    known = {*_OURS, *CONSTANTS, *given, *ranged, *code.accepts}
    plain: dict[str, Any] = {}
    tied = []
    for name, value in given.items():
        what, formula = f"the value of {name}", None
        if name in _OURS and not (name in code.accepts and name == "theta"):
            formula = Formula.of(value, what)
        elif isinstance(value, str):
            try:
                formula = Formula.parse(value, what)
            except InputError:
                formula = None
            if formula and formula.names.isdisjoint(known) and isinstance(formula.term, str):
                formula = None  # A word.
            elif formula and not formula.names - {"inf"}:
                low, high = formula.enclose({"L": 1, "U": 2})
                formula = formula if low != high else None
        if formula:
            tied.append(Over(name, formula, formula))
        else:
            plain |= set_values({name: value}, {"L": 1, "U": 2})
    return plain, tied


def _check_names(code: Code, overs: list[Over], plain: Iterable[str], used: set[str]) -> None:
    given = [*(over.name for over in overs), *plain]
    for name in sorted({*used, *(over.name for over in overs)} & {*code.accepts} & {*_MEANINGS}):
        if name != "e" or _number(code.accepts[name]) != _number(math.e):
            meaning, way_out = _MEANINGS[name]
            raise InputError(
                f"{name} may be {meaning} or the code's parameter of that name; {way_out}"
            )
    for name in given:
        if name in ("z", *CONSTANTS) and (name not in plain or name in used):
            raise InputError(f"{name} has a meaning in formulas, so it cannot be a parameter here")
        if name not in (*_OURS, *used) and not code.takes(name):
            takes = ", ".join(code.accepts) or "none"
            raise InputError(f"{code.label} has no parameter {name[:40]!r}; it takes {takes}")
    for name, default in code.accepts.items():
        if default is REQUIRED and name not in given:
            raise InputError(
                f"{code.label} has no default for {name}: give it a range with --over "
                f"'{name}=FROM..TO', or a value with --set '{name}=VALUE'"
            )


def _check_values(formulas: Mapping[str, Formula], points: list[Point]) -> None:
    for about, formula in formulas.items():
        for point in points:
            low, high = value_at(formula, point)
            if math.inf in (-low, high):
                raise InputError(f"{formula.what} must be finite")
            if about == "salvage":
                spare = replace(formula, term=("-", "L", formula.term))
                if high < 0 or value_at(spare, point)[1] < 0:
                    raise InputError(
                        f"the salvage must be from 0 to L; at {where(point)} it is not"
                    )
            elif not formula.names and low == high:
                Claims(**{about: Fraction(low)})


def _evaluated(part: Basic) -> Basic:
    return part.func(*map(_evaluated, part.args)) if part.args else part


def _exact(formula: Formula, symbols: Mapping[str, Expr]) -> Expr:
    return _evaluated(formula.expression(symbols))


def _needs(formula: Formula, symbols: Mapping[str, Expr]) -> Iterator[Basic]:
    """What the parts that SymPy rewrites or cancels need, to have a real value."""
    kept = set(sympy.postorder_traversal(_exact(formula, symbols)))
    for part in sympy.postorder_traversal(formula.expression(symbols)):
        if isinstance(part, sympy.log | sympy.LambertW | sympy.Pow) and part.free_symbols:
            first, *others = map(_evaluated, part.args)
            if part.func(first, *others, evaluate=False) in kept:
                continue
            if isinstance(part, sympy.LambertW):
                yield sympy.Ge(first, 0, evaluate=False)
            elif isinstance(part, sympy.log) or not others[0].is_Rational:
                yield sympy.Gt(first, 0, evaluate=False)
            else:
                yield from [sympy.Ne(first, 0, evaluate=False)] * bool(others[0] < 0)
                yield from [sympy.Ge(first, 0, evaluate=False)] * (not others[0].is_Integer)


@dataclass(frozen=True)
class _Ends:
    """Says what is undefined at a point on the edge of the ranges."""

    code: Code
    reading: Reading
    formulas: Mapping[str, Formula]
    names: list[str]

    def __call__(self, point: Point) -> str | None:
        try:
            if self.error(point) or self._lacks(point):
                return "the code is undefined there"
        except InputError:
            return "a value that depends on it is undefined there"
        for formula in self.formulas.values():
            try:
                formula.enclose(point)
            except InputError:
                return f"{formula.what} is undefined there"
        return None

    def error(self, point: Point) -> CodeError | None:
        values = {n: Formula.parse(n).enclose(point).high for n in ("L", "U", *self.names)}
        lower, upper = Fraction(values.pop("L")), Fraction(values.pop("U"))
        with warnings.catch_warnings(action="ignore"):
            try:
                Curve(lower, upper, self.code.with_keywords(values)).ask([*map(float, _PLACES)])
            except CodeError as error:
                return error
        return None

    def _lacks(self, point: Point) -> bool:
        """NumPy divides by zero without raising, so the formula's needs are looked at too."""
        exact: dict[str, Expr] = {}
        for name, value in point.items():
            formula = value if isinstance(value, Formula) else Formula.of(value, name)
            exact[name] = _exact(formula, exact)
        known = {Symbol(name, real=True): value for name, value in exact.items()}
        known[theta] = exact["U"] / exact["L"]
        with precision(192):
            return any(
                truth(need, at) is False or (truth(need, at) is None and need.func is sympy.Ne)
                for at in ({**known, z: place} for place in _PLACES)
                for branch in self.reading.branches
                if all(truth(each, at) is not False for each in branch.conditions)
                for need in branch.needs
            )


def _ranges(overs: Iterable[Over], symbols: Mapping[str, Expr]) -> Iterator[Range]:
    for over in overs:
        symbol, unit = (theta, L) if over.name == "U" else (Symbol(over.name, real=True), 1)
        low, high = (_exact(end, symbols) for end in (over.low, over.high))
        if over.name == "U" and isinstance(low, sympy.Max):
            low = L * sympy.Max(*(each / L for each in low.args))
        low, high = (end if end.is_infinite else end / unit for end in (low, high))
        floor = sympy.Integer(int(symbol == theta)) if over.raised else None
        yield Range(symbol, low, high, over.why_not_low is None, over.why_not_high is None, floor)


def state(code: Code, claims: Mapping[str, Number | None], over: Any, given: Any) -> Statement:
    """`claims` has the ratio, the alpha and the salvage, each None if it is not given."""
    formulas = {k: Formula.of(value, _WHAT[k]) for k, value in claims.items() if value is not None}
    if isinstance(over, str | list | tuple):
        over = ranges_of([over] if isinstance(over, str) else over)
    over = _named({} if over is None else over, "over", "{'alpha': '0.5..1'}")
    given = _named({} if given is None else given, "set", "{'alpha': 0.5}")
    if twice := sorted(over.keys() & given.keys()):
        raise InputError(f"{twice[0]} is given twice: a value by --set and a range by --over")
    plain, tied = _settings(code, given, over)
    overs = [*(Over.of(name, span) for name, span in over.items()), *tied]
    used = set[str]().union(*(f.names for f in formulas.values()), *(o.mentions for o in overs))
    _check_names(code, overs, plain, used)

    defaults = {k: v for k, v in code.accepts.items() if k not in over and k not in given}
    numbers = {k: _number(v) for k, v in {**defaults, **plain}.items() if k not in _OURS}
    fixed = {k: v for k, v in numbers.items() if v is not None and k not in CONSTANTS}
    overs = ranging.checked(ranging.ordered(overs, fixed), {**fixed})
    points = ranging.points_in(overs, {**fixed})
    _check_values(formulas, points)

    symbols: dict[str, Expr] = {"L": L, "U": L * theta, "theta": theta}
    symbols |= {name: sympy.Rational(value) for name, value in fixed.items()}
    own = [each for each in overs if each.name not in _OURS]
    for each in own:
        name = each.name
        symbols[name] = _exact(each.low, symbols) if each.is_value else Symbol(name, real=True)
    code = code.with_keywords({k: v for k, v in plain.items() if code.takes(k)})
    taken = [each.name for each in own if code.takes(each.name)]
    # A number that a formula names must be the same number in the reading.
    shared = (k for k in fixed if k in used and isinstance({**defaults, **plain}[k], float))
    reading = read_curve(code, {k: symbols[k] for k in (*taken, *filter(code.takes, shared))})

    ends = _Ends(code, reading, formulas, taken)
    errors = [ends.error(point) for point in points[:4]]
    if errors[0] and all(errors):
        raise errors[0]
    overs = list(ranging.without_undefined_ends(overs, {**fixed}, ends))
    exact = {about: _exact(formula, symbols) for about, formula in formulas.items()}
    needs = tuple((k, need) for k, formula in formulas.items() for need in _needs(formula, symbols))
    conjecture = Conjecture(reading.branches, tuple(_ranges(overs, symbols)), **exact, needs=needs)
    return Statement(code, reading, conjecture, tuple(overs), defaults)
