"""The one reader of ranges, as --over and --vary give them: their order, ends and inner points.

Everything here works on users' formulas alone. It comes before SymPy sees any of them, since
SymPy would try to work out a formula such as 9^9^9^9.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from algorithms.errors import InputError
from algorithms.rationals import Number, to_digits
from fairknap.questions.formulas import CONSTANTS, Formula, Span

Assignment = dict[str, Number | Formula]
"""Values by name, each a number or a formula in those before it."""

_FLOORS = {"L": "0", "theta": "1", "U": "L"}
_WHY_ABOVE = {"L": "L must be above 0", "theta": "U must be above L", "U": "U must be above L"}
_SHARES = (Fraction(3, 7), Fraction(1, 53), Fraction(58, 59))
"""How far along a finite range its sample points lie."""
_NEAR = (Fraction(37, 11), Fraction(1, 19), Fraction(211))
_FAR = (Fraction(1, 10**9), Fraction(10**6), Fraction(10**60))
"""How far from its finite end the sample points of an infinite range lie."""
_INFINITE = (-math.inf, math.inf)
_MOST_POINTS = 40


@dataclass(frozen=True)
class WrittenRange:
    """One parameter's range. A formula from --set is a range whose two ends are that formula."""

    name: str
    low: Formula
    high: Formula
    given: bool = True
    """False for the default ranges, L > 0 and θ > 1."""
    why_not_low: str | None = None
    why_not_high: str | None = None
    """Why that end is left out. None if it belongs to the range, and empty if it is infinite."""
    raised: bool = False
    """Whether the start was raised in places to L = 0 or U = L. It is left out only there."""

    @classmethod
    def of(cls, name: str, span: Any) -> "WrittenRange":
        """Read "FROM..TO", or a pair of numbers or formulas."""
        ends = span.split("..") if isinstance(span, str) else span
        if not isinstance(ends, list | tuple) or len(ends) != 2 or "" in ends:
            raise InputError(
                f"the range of {name} needs two ends, as in 0.5..1, not {str(span)[:60]!r}"
            )
        low, high = (
            Formula.of("-inf" if end == -math.inf else end, f"the {side} of {name}'s range")
            for side, end in zip(("start", "end"), ends, strict=True)
        )
        return cls(name, low, high)

    @property
    def is_value(self) -> bool:
        return self.low.term == self.high.term

    @property
    def floor_note(self) -> str:
        """The sentence that says which value a raised start leaves out, and why."""
        return f"{_FLOORS[self.name]} is left out: {_WHY_ABOVE[self.name]}"

    @property
    def mentions(self) -> frozenset[str]:
        return self.low.names | self.high.names

    def evenly_spaced(self, known: Assignment, count: int) -> list[Fraction]:
        """Return this many values from end to end. An irrational end is rounded into the range."""
        start, end = self.low.enclose(known).high, self.high.enclose(known).low
        if not -math.inf < start < end < math.inf or count < 2:
            raise InputError(
                "--vary needs a finite range from less to more, and two points or more"
            )
        low, high = Fraction(start), Fraction(end)
        step = (high - low) / (count - 1)

        def shortened(value: Fraction) -> Fraction:
            short = to_digits(value, 4, up=False)
            return short if abs(short - value) < step / 20 else value

        return [low, *(shortened(low + k * step) for k in range(1, count - 1)), high]


def in_words(point: Assignment) -> str:
    """Describe a point for a message."""
    names = [name for name in point if name != "U" or "theta" not in point]
    values = (float(Formula.parse(name).enclose(point).high) for name in names)
    return ", ".join(f"{name} = {value:.4g}" for name, value in zip(names, values, strict=True))


def value_at(formula: Formula, point: Assignment) -> Span:
    """Enclose a formula at a point. If it has no value there, the error names the point."""
    formula.check_names(point)
    try:
        return formula.enclose(point)
    except InputError as error:
        if formula.names.issubset(CONSTANTS):
            raise
        place = f"has no value at {in_words(point)}"
        raise InputError(error.args[0].replace("has no value here", place)) from None


def complete_ranges(given: Sequence[WrittenRange], fixed: Assignment) -> list[WrittenRange]:
    """Add L > 0 and θ > 1 unless they are given, and put each range after those that it mentions.

    An empty range is refused. An end is left out if it is infinite, or makes θ = 1 or L = 0.
    """
    done: list[WrittenRange] = []
    for span in _in_order(given, fixed):
        written = f"{span.low.text.strip()}..{span.high.text.strip()}"
        point = points_in(done, fixed)[0]
        if span.name in _FLOORS:
            span = _above_floor(span, done, fixed)
        if not points_in([*done, span], fixed):
            raise InputError(f"the range of {span.name}, {written!r}, is empty")
        if value_at(span.low, point).low == -math.inf:
            span = replace(span, why_not_low="")
        if value_at(span.high, point).high == math.inf:
            span = replace(span, why_not_high="")
        done.append(span)
    return done


def _in_order(given: Sequence[WrittenRange], fixed: Iterable[str]) -> list[WrittenRange]:
    names = {span.name for span in given}
    if {"U", "theta"} <= names:
        raise InputError("theta is U/L, so give values to U or to theta, and not to both")
    top = "U" if "U" in names else "theta"
    defaults = [
        replace(WrittenRange.of(name, span), given=False)
        for name, span in (("L", "0..inf"), ("theta", "1..inf"))
        if name not in names and name in ("L", top)
    ]
    waiting = sorted([*defaults, *given], key=lambda span: {"L": 0, top: 1}.get(span.name, 2))
    for span in waiting:
        for end in (span.low, span.high):
            end.check_names(dict.fromkeys([*fixed, *names]))

    def depends_on(span: WrittenRange) -> set[str]:
        # One of U and θ has the range, and the other is worked out from it and from L.
        found, upper_names = set(span.mentions), span.mentions & {"U", "theta"}
        if upper_names:
            found.add(top)
        if span.name == "U" or upper_names - {top}:
            found.add("L")
        return found

    done: list[WrittenRange] = []
    while waiting:
        unplaced = {span.name for span in waiting}
        ready = next((span for span in waiting if not depends_on(span) & unplaced), None)
        if ready is None:
            needed = set[str]().union(*map(depends_on, waiting))
            circle = [span.name for span in waiting if span.name in needed]
            raise InputError(
                f"the values of {' and '.join(circle)} are given in a circle; a range may "
                "mention only others that do not depend on it, and U depends on L"
            )
        done.append(ready)
        waiting.remove(ready)
    return done


def _above_floor(
    span: WrittenRange, earlier: Sequence[WrittenRange], fixed: Assignment
) -> WrittenRange:
    """Keep L above 0 and U above L. A start that is too low only in places is raised there."""
    floor, why = Formula.parse(_FLOORS[span.name]), _WHY_ABOVE[span.name]
    gap = replace(span.low, term=("-", span.low.term, floor.term))
    points = [*_grid(earlier, fixed, _NEAR), *_grid(earlier, fixed, _FAR[:2])]
    gaps = [value_at(gap, point) for point in points]
    touches = any(low <= 0 for low, _ in gaps)
    if all(high < 0 for _, high in gaps) or (span.is_value and touches):
        raise InputError(f"{why}, so {span.name} cannot be {span.low.text.strip()!r}")
    if all(low <= 0 <= high for low, high in gaps):
        return replace(span, why_not_low=why)
    if touches:
        start = replace(span.low, term=("max", floor.term, span.low.term))
        return replace(span, low=start, raised=True)
    return span


def without_undefined_ends(
    ranges: Sequence[WrittenRange], fixed: Assignment, fault: Callable[[Assignment], str | None]
) -> Iterator[WrittenRange]:
    """Leave out each end at which `fault` names something undefined, at every point tried."""

    def why_not(span: WrittenRange, end: Formula, known: str | None) -> str | None:
        if known is not None or span.is_value:
            return known
        try:
            points = points_in(ranges, fixed, {span.name: end})[:4]
        except InputError:
            return "a range that depends on it is undefined there"
        first = fault(points[0]) if points else None
        return first if first and all(map(fault, points[1:])) else None

    for span in ranges:
        low = None if span.raised else why_not(span, span.low, span.why_not_low)
        high = why_not(span, span.high, span.why_not_high)
        yield replace(span, why_not_low=low, why_not_high=high)


def points_in(
    ranges: Sequence[WrittenRange], fixed: Assignment, pinned: Mapping[str, Formula] | None = None
) -> list[Assignment]:
    """Return a few points inside the ranges, moderate if possible. `pinned` fixes some values."""
    return _grid(ranges, fixed, _NEAR, pinned) or _grid(ranges, fixed, _FAR, pinned)


def _grid(
    ranges: Sequence[WrittenRange],
    fixed: Assignment,
    distances: Sequence[Fraction],
    pinned: Mapping[str, Formula] | None = None,
) -> list[Assignment]:
    points = [fixed]
    for span in ranges:
        pin = (pinned or {}).get(span.name)
        points = [
            _extended(point, span.name, pin or value)
            for point in points
            for value in _values_inside(span, point, distances)[: 1 if pin else None]
        ]
        points = points[:: len(points) // _MOST_POINTS + 1]
    return points


def _extended(point: Assignment, name: str, value: Number | Formula) -> Assignment:
    point = {**point, name: value}
    if "L" in point and "theta" in point:
        point.setdefault("U", Formula.parse("L*theta"))
    return point


def _values_inside(
    span: WrittenRange, point: Assignment, distances: Sequence[Fraction]
) -> list[Number | Formula]:
    low, high = value_at(span.low, point).high, value_at(span.high, point).low
    if (span.is_value or low == high) and low not in _INFINITE:
        return [span.low]
    if not low < high:
        return []
    if high == math.inf:
        start = Fraction(-1 if low == -math.inf else low)
        return [start + max(Fraction(1), start, -start) * distance for distance in distances]
    if low == -math.inf:
        end = Fraction(high)
        return [end - max(Fraction(1), end, -end) * distance for distance in distances]
    return [Fraction(low + (high - low) * share) for share in _SHARES]
