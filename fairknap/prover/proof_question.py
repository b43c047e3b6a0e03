"""From a request to a conjecture: the code as a formula, its parameters' ranges and the claims."""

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
from algorithms.rationals import rational
from algorithms.user.harness import REQUIRED
from algorithms.user.isolation import Code, CodeError
from algorithms.user.wrappers import Curve, UserAlgorithm
from fairknap.prover.conjecture import Conjecture, L, Range, theta, z
from fairknap.prover.translation import Reading, read_curve
from fairknap.questions.formulas import CONSTANTS, Formula
from fairknap.questions.loader import NAMES, resolve
from fairknap.questions.namesakes import check_order, unreached
from fairknap.questions.parameters import DENSITY_NAMES, evaluate_values, read_pairs, read_value
from fairknap.questions.ranges import (
    Assignment,
    WrittenRange,
    complete_ranges,
    in_words,
    points_in,
    value_at,
    without_undefined_ends,
)
from fairknap.questions.request import Request, by_name, checked_claim
from theory.arithmetic import precision
from theory.numerics import truth
from theory.typeset import text

_MEANINGS = {
    "theta": ("U/L", "use U and L"),
    "L": ("the least density", "rename the parameter"),
    "U": ("the greatest density", "rename the parameter"),
    "e": ("Euler's number", "write exp(1), or rename the parameter"),
}
"""What these names mean in a formula, and the way out if the code has a parameter of the name."""
_UTILIZATIONS = tuple(Fraction(k, 1_009) for k in (0, 101, 307, 503, 701, 907, 1_008))
_A_CURVE = "prove reads a price curve, a function price(z, lower, upper)"
_ANY_ENDS = {"L": 1, "U": 2}
"""For the value of a formula that names neither."""


@dataclass(frozen=True)
class ProofQuestion:
    """What `prove` is asked. `written` has the conjecture's ranges as the user wrote them.

    `code` has the keywords that are plain values. A parameter that is set to a formula has a
    range of that one value, and occurs nowhere else.
    """

    code: Code
    reading: Reading
    conjecture: Conjecture
    written: tuple[WrittenRange, ...]
    defaults: Mapping[str, Any]
    unreached: tuple[str, ...] = ()
    """A note on each name that is ranged or set, and does not reach the code."""

    def to_prove(self, conjecture: Conjecture) -> Conjecture:
        """Return a conjecture on these ranges without those that only tell the code a value."""
        pairs = zip(conjecture.ranges, self.written, strict=True)
        kept = (span for span, each in pairs if each.name in DENSITY_NAMES or not each.is_value)
        return replace(conjecture, ranges=tuple(kept))

    def ranges_in_words(self) -> Iterator[str]:
        for written, span, (name, low, high) in self._described():
            name = "θ = U/L" if written.name == "theta" else name
            if written.is_value:
                yield f"{name} = {low}"
            else:
                yield f"{name} in {'(['[span.has_low]}{low}, {high}{')]'[span.has_high]}"

    def notes(self) -> Iterator[str]:
        """Yield the ends that were left out, the fixed values, and how floats were read."""
        for written, _, (name, low, high) in self._described():
            if written.raised:
                yield f"{name} = {written.floor_note}."
            for end, why in ((low, written.why_not_low), (high, written.why_not_high)):
                if why and written.given:
                    yield f"{name} = {end} is left out: {why}."
        for name, value in self.code.told.items():
            yield f"{name} is set to {value!r:.60}."
        for name, value in self.defaults.items():
            yield f"{name} is left at its default, {value!r:.60}."
        yield from (*self.unreached, *self.reading.notes)

    def _described(self) -> Iterator[tuple[WrittenRange, Range, tuple[str, str, str]]]:
        """Yield each range with its name and ends as text. U stays U, though it is held as θ."""
        for written, span in zip(self.written, self.conjecture.ranges, strict=True):
            low, high = (
                end * L if written.name == "U" and end.is_finite is not False else end
                for end in (span.low, span.high)
            )
            start = "−∞" if low.is_infinite else text(low)
            yield written, span, (text(Symbol(written.name)), start, text(high))


def load_curve(request: Request) -> Code:
    """Load the user's function. Anything else is refused, with the command that suits it."""
    algorithm = request.algorithm
    name = os.fspath(algorithm) if isinstance(algorithm, str | os.PathLike) else ""
    if name.lower() in NAMES or isinstance(algorithm, Algorithm):
        raise InputError(
            f"{_A_CURVE}, and {getattr(algorithm, 'name', name)} is built in. `fairknap verify` "
            "proves the paper's claims, and `fairknap audit` checks yours at one setting"
        )
    if name and not name.lower().endswith(".py") and ".py:" not in name.lower():
        raise InputError(f"{_A_CURVE}, given as FILE.py:NAME, and not {name[:60]!r}")
    found = resolve(algorithm, 1, 2, {}, timeout=request.timeout)
    assert isinstance(found, UserAlgorithm)
    if found.code.form != "curve":
        found.code.close()
        raise InputError(
            f"{_A_CURVE}, and {found.name} is a class; `fairknap audit` checks one at one setting"
        )
    return found.code


def pose(code: Code, request: Request, over: Any) -> ProofQuestion:
    """Check a request and the ranges that it is `over`, and read the code as a formula."""
    formulas = request.claims()
    if salvage := request.salvage_formula():
        formulas["salvage"] = salvage
    if isinstance(over, str | list | tuple):
        over = read_pairs("--over", [over] if isinstance(over, str) else over)
    over = _theta_spelled_out(by_name(over, "over", "{'alpha': '0.5..1'}"))
    given = _theta_spelled_out(request.set_values())
    if twice := sorted(over.keys() & given.keys()):
        raise InputError(f"{twice[0]} is given twice: a value by --set and a range by --over")
    plain, tied = _plain_and_tied(code, given, over)
    ranges = [*(WrittenRange.of(name, span) for name, span in over.items()), *tied]
    used = set[str]().union(*(f.names for f in formulas.values()), *(r.mentions for r in ranges))
    _check_names(code, ranges, plain, used)

    defaults = {k: v for k, v in code.accepts.items() if k not in over and k not in given}
    values = {**defaults, **plain}
    fixed: Assignment = {
        name: number
        for name, value in values.items()
        if name not in (*DENSITY_NAMES, *CONSTANTS) and (number := _as_fraction(value)) is not None
    }
    stated = {each.name: _only_value(each) for each in ranges} | plain
    check_order(code, stated.get("L"))
    ranges = complete_ranges(ranges, fixed)
    points = points_in(ranges, fixed)
    _check_values(formulas, points)

    symbols = _symbols(ranges, fixed)
    code = code.with_keywords({k: v for k, v in plain.items() if code.takes(k)})
    ranged = [r.name for r in ranges if r.name not in DENSITY_NAMES and code.takes(r.name)]
    # A number that a formula names must be the same number in the reading.
    shared = [k for k in fixed if k in used and isinstance(values[k], float) and code.takes(k)]
    reading = read_curve(code, {name: symbols[name] for name in (*ranged, *shared)})
    notes = tuple(_unreached(code, stated, reading))

    domain = _Domain(code, reading, formulas, ranged)
    errors = [domain.code_error(point) for point in points[:4]]
    if errors[0] and all(errors):
        raise errors[0]
    ranges = list(without_undefined_ends(ranges, fixed, domain.why_undefined))
    conjecture = Conjecture(
        reading.branches,
        tuple(_symbolic_range(each, symbols) for each in ranges),
        **{about: _expression(formula, symbols) for about, formula in formulas.items()},
        needs=tuple((k, need) for k, each in formulas.items() for need in _needs(each, symbols)),
    )
    return ProofQuestion(code, reading, conjecture, tuple(ranges), defaults, notes)


def _only_value(span: WrittenRange) -> Fraction | float | None:
    """Return the number that a range consists of, or None if it has more or depends on a name."""
    return span.low.enclose(_ANY_ENDS).high if span.is_value and not span.mentions else None


def _sways_price(symbol: Symbol, reading: Reading) -> bool:
    """Return whether a price has the symbol, or is chosen by it. A guard does neither."""
    priced = [branch for branch in reading.branches if branch.price is not None]
    tests = {frozenset(test for test in each.conditions if test.has(symbol)) for each in priced}
    return len(tests) != 1 or any(
        each.price is not None and each.price.has(symbol) for each in priced
    )


def _unreached(code: Code, stated: Mapping[str, Any], reading: Reading) -> Iterator[str]:
    """Yield a note on each name that does not reach the code, or refuse the request."""
    symbols = {k: v for k, v in reading.parameters.items() if isinstance(v, Symbol)}
    idle = [name for name, symbol in symbols.items() if not _sways_price(symbol, reading)]
    given = dict.fromkeys(DENSITY_NAMES) | dict(stated)
    lower, upper, spread = (given[name] for name in DENSITY_NAMES)
    if lower and (upper or spread):
        given |= {"U": upper or lower * spread, "theta": spread or upper / lower}
    # U and θ move together, so a range for one is a range for the other.
    moved = ("U", "theta") if None in (stated.get("U", 0), stated.get("theta", 0)) else ()
    implied = {*DENSITY_NAMES} - {*stated, *moved}
    return (note for _, note in unreached(code, given, implied=implied, idle=idle))


def _theta_spelled_out(given: Mapping[str, Any]) -> dict[str, Any]:
    return {"theta" if name == "θ" else name: value for name, value in given.items()}


def _as_fraction(value: Any) -> Fraction | None:
    """Read a number, if it is one. A float is a short fraction such as 1/3, or else its decimal."""
    if not isinstance(value, Real) or isinstance(value, bool) or not math.isfinite(value):
        return None
    exact = rational(value)  # type: ignore[arg-type]
    short = exact.limit_denominator(1_000)
    return short if isinstance(value, float) and float(short) == value else exact


def _plain_and_tied(
    code: Code, given: Mapping[str, Any], ranged: Iterable[str]
) -> tuple[dict[str, Any], list[WrittenRange]]:
    """Split what --set gives into plain values, and formulas, which become ranges of one value."""
    known = {*given, *ranged, *code.accepts}
    plain: dict[str, Any] = {}
    tied = []
    for name, written in given.items():
        if name in DENSITY_NAMES and not (name == "theta" and name in code.accepts):
            value = Formula.of(written, f"the value of {name}")
        elif not _must_stay_formula(value := read_value(name, written, known)):
            plain |= evaluate_values({name: written}, _ANY_ENDS)
            continue
        tied.append(WrittenRange(name, value, value))
    return plain, tied


def _must_stay_formula(value: Any) -> bool:
    """Return whether a value depends on a name, or is irrational."""
    if not isinstance(value, Formula):
        return False
    return bool(value.names - {"inf"}) or len(set(value.enclose(_ANY_ENDS))) > 1


def _check_names(
    code: Code, ranges: list[WrittenRange], plain: Iterable[str], used: set[str]
) -> None:
    """Refuse a name with two meanings, one that reaches nothing, and a missing parameter."""
    ranged = [each.name for each in ranges]
    for name in sorted({*used, *ranged} & {*code.accepts} & {*_MEANINGS}):
        if name != "e" or _as_fraction(code.accepts[name]) != _as_fraction(math.e):
            meaning, way_out = _MEANINGS[name]
            raise InputError(
                f"{name} may be {meaning} or the code's parameter of that name; {way_out}"
            )
    given = [*ranged, *plain]
    for name in given:
        if name in ("z", *CONSTANTS) and (name not in plain or name in used):
            raise InputError(f"{name} has a meaning in formulas, so it cannot be a parameter here")
        if name not in (*DENSITY_NAMES, *used) and not code.takes(name):
            takes = ", ".join(code.accepts) or "none"
            raise InputError(f"{code.label} has no parameter {name[:40]!r}; it takes {takes}")
    for name, default in code.accepts.items():
        if default is REQUIRED and name not in given:
            raise InputError(
                f"{code.label} has no default for {name}: give it a range with --over "
                f"'{name}=FROM..TO', or a value with --set '{name}=VALUE'"
            )


def _check_values(formulas: Mapping[str, Formula], points: list[Assignment]) -> None:
    """Refuse a claim or a salvage that is undefined or out of bounds at one of these points."""
    for about, formula in formulas.items():
        for point in points:
            low, high = value_at(formula, point)
            if math.inf in (-low, high):
                raise InputError(f"{formula.what} must be finite")
            if about == "salvage":
                spare = replace(formula, term=("-", "L", formula.term))
                if high < 0 or value_at(spare, point).high < 0:
                    raise InputError(
                        f"the salvage must be from 0 to L; at {in_words(point)} it is not"
                    )
            elif not formula.names and low == high:
                checked_claim(about, low)


def _symbols(ranges: Iterable[WrittenRange], fixed: Assignment) -> dict[str, Expr]:
    """Return what each name stands for in SymPy: a symbol, a number or a formula."""
    symbols: dict[str, Expr] = {"L": L, "U": L * theta, "theta": theta}
    symbols |= {name: sympy.Rational(value) for name, value in fixed.items()}
    for each in ranges:
        if each.name not in DENSITY_NAMES:
            free = Symbol(each.name, real=True)
            symbols[each.name] = _expression(each.low, symbols) if each.is_value else free
    return symbols


def _symbolic_range(written: WrittenRange, symbols: Mapping[str, Expr]) -> Range:
    """Translate a range into SymPy. A range of U becomes one of θ."""
    symbol, unit = (theta, L) if written.name == "U" else (Symbol(written.name, real=True), 1)
    low, high = (_expression(end, symbols) for end in (written.low, written.high))
    if written.name == "U" and isinstance(low, sympy.Max):
        low = L * sympy.Max(*(each / L for each in low.args))
    low, high = (end if end.is_infinite else end / unit for end in (low, high))
    floor = sympy.Integer(int(symbol == theta)) if written.raised else None
    has_low, has_high = written.why_not_low is None, written.why_not_high is None
    return Range(symbol, low, high, has_low, has_high, floor)


def _evaluated(part: Basic) -> Basic:
    return part.func(*map(_evaluated, part.args)) if part.args else part


def _expression(formula: Formula, symbols: Mapping[str, Expr]) -> Expr:
    """Translate a formula into SymPy, and let SymPy cancel what it will."""
    return _evaluated(formula.expression(symbols))


def _needs(formula: Formula, symbols: Mapping[str, Expr]) -> Iterator[Basic]:
    """Yield the conditions under which the parts that SymPy cancels have a real value."""
    kept = set(sympy.postorder_traversal(_expression(formula, symbols)))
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
                if others[0] < 0:
                    yield sympy.Ne(first, 0, evaluate=False)
                if not others[0].is_Integer:
                    yield sympy.Ge(first, 0, evaluate=False)


@dataclass(frozen=True)
class _Domain:
    """Tells where the code and the claims are defined, to decide on the ends of the ranges."""

    code: Code
    reading: Reading
    formulas: Mapping[str, Formula]
    ranged: list[str]

    def why_undefined(self, point: Assignment) -> str | None:
        try:
            if self.code_error(point) or self._fails_a_need(point):
                return "the code is undefined there"
        except InputError:
            return "a value that depends on it is undefined there"
        for formula in self.formulas.values():
            try:
                formula.enclose(point)
            except InputError:
                return f"{formula.what} is undefined there"
        return None

    def code_error(self, point: Assignment) -> CodeError | None:
        """Run the code at a few utilizations, and return the error that it raises, if any."""
        values = {n: Formula.parse(n).enclose(point).high for n in ("L", "U", *self.ranged)}
        lower, upper = Fraction(values.pop("L")), Fraction(values.pop("U"))
        with warnings.catch_warnings(action="ignore"):
            try:
                curve = Curve(lower, upper, self.code.with_keywords(values))
                curve.ask([*map(float, _UTILIZATIONS)])
            except CodeError as error:
                return error
        return None

    def _fails_a_need(self, point: Assignment) -> bool:
        """Return whether the code's formula is undefined: NumPy divides by zero without raising."""
        exact: dict[str, Expr] = {}
        for name, value in point.items():
            formula = value if isinstance(value, Formula) else Formula.of(value, name)
            exact[name] = _expression(formula, exact)
        known = {Symbol(name, real=True): value for name, value in exact.items()}
        known[theta] = exact["U"] / exact["L"]
        with precision(192):
            return any(
                truth(need, at) is False or (truth(need, at) is None and need.func is sympy.Ne)
                for at in ({**known, z: place} for place in _UTILIZATIONS)
                for branch in self.reading.branches
                if all(truth(each, at) is not False for each in branch.conditions)
                for need in branch.needs
            )
