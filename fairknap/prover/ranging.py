"""The parameters' ranges as a user writes them: their order, points in them, and their ends."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from algorithms.errors import InputError
from algorithms.rationals import Number
from fairknap.questions.formulas import Formula

Point = dict[str, Number | Formula]
"""Values by name, each a number or a formula in those before it."""

_FLOORS = {"L": "0", "theta": "1", "U": "L"}
_WHY_ABOVE = {"L": "L must be above 0", "theta": "U must be above L", "U": "U must be above L"}
_SHARES = (Fraction(3, 7), Fraction(1, 53), Fraction(58, 59))
_NEAR = (Fraction(37, 11), Fraction(1, 19), Fraction(211))
_FAR = (Fraction(1, 10**9), Fraction(10**6), Fraction(10**60))
_ENDLESS = (-math.inf, math.inf)
_MOST_POINTS = 40


@dataclass(frozen=True)
class Over:
    """One range. A value from --set is a range whose two ends are the same formula."""

    name: str
    low: Formula
    high: Formula
    given: bool = True
    why_not_low: str | None = None
    why_not_high: str | None = None
    """Why that end is left out. None if it belongs to the range, and empty if it is infinite."""
    raised: bool = False
    """Whether the start was raised in places to L = 0 or U = L. It is left out only there."""

    @classmethod
    def of(cls, name: str, span: Any) -> "Over":
        """From "F..F", or from a pair of numbers or formulas."""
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
    def floor(self) -> str:
        """The value that a raised start leaves out, and why."""
        return f"{_FLOORS[self.name]} is left out: {_WHY_ABOVE[self.name]}"

    @property
    def mentions(self) -> frozenset[str]:
        return self.low.names | self.high.names


def where(point: Point) -> str:
    """The point in words, for a message."""
    names = [name for name in point if name != "U" or "theta" not in point]
    values = (float(Formula.parse(name).enclose(point).high) for name in names)
    return ", ".join(f"{name} = {value:.4g}" for name, value in zip(names, values, strict=True))


def value_at(formula: Formula, point: Point) -> tuple[Fraction | float, Fraction | float]:
    """Its enclosure. The error for a formula that has no value says where."""
    formula.check_names(point)
    try:
        return formula.enclose(point)
    except InputError as error:
        if not formula.names - {"e", "inf"}:
            raise
        place = f"has no value at {where(point)}"
        raise InputError(error.args[0].replace("has no value here", place)) from None


def ordered(given: Sequence[Over], fixed: Iterable[str]) -> list[Over]:
    """With every L > 0 and θ > 1 unless they are given, and each after those that it mentions."""
    names = {each.name for each in given}
    if {"U", "theta"} <= names:
        raise InputError("theta is U/L, so give values to U or to theta, and not to both")
    spread = "U" if "U" in names else "theta"
    usual = [
        replace(Over.of(*each), given=False) for each in (("L", "0..inf"), ("theta", "1..inf"))
    ]
    waiting = [each for each in usual if each.name not in names and each.name in ("L", spread)]
    waiting = sorted([*waiting, *given], key=lambda each: {"L": 0, spread: 1}.get(each.name, 2))
    for each in waiting:
        for end in (each.low, each.high):
            end.check_names(dict.fromkeys([*fixed, *names]))

    def needs(each: Over) -> set[str]:
        derived = each.name == "U" or each.mentions & ({"U", "theta"} - {spread})
        return {*each.mentions, *(["L"] if derived else [])} | (
            {spread} if each.mentions & {"U", "theta"} else set()
        )

    done: list[Over] = []
    while waiting:
        unplaced = {each.name for each in waiting}
        ready = next((each for each in waiting if not needs(each) & unplaced), None)
        if ready is None:
            circle = [each.name for each in waiting if any(each.name in needs(o) for o in waiting)]
            raise InputError(
                f"the values of {' and '.join(circle)} are given in a circle; a range may "
                "mention only others that do not depend on it, and U depends on L"
            )
        done.append(ready)
        waiting.remove(ready)
    return done


def _with(point: Point, name: str, value: Number | Formula) -> Point:
    point = {**point, name: value}
    if "L" in point and "theta" in point:
        point.setdefault("U", Formula.parse("L*theta"))
    return point


def _scale(end: Fraction) -> Fraction:
    return max(Fraction(1), end, -end)


def _inside(over: Over, point: Point, steps: Sequence[Fraction]) -> list[Number | Formula]:
    low, high = value_at(over.low, point)[1], value_at(over.high, point)[0]
    if over.is_value and low not in _ENDLESS:
        return [over.low]
    if not low < high:
        return [over.low] if low == high and low not in _ENDLESS else []
    if high == math.inf:
        start = Fraction(-1 if low == -math.inf else low)
        return [start + _scale(start) * step for step in steps]
    if low == -math.inf:
        return [Fraction(high) - _scale(Fraction(high)) * step for step in steps]
    return [Fraction(low + (high - low) * share) for share in _SHARES]


def _points(
    ranges: Sequence[Over],
    fixed: Point,
    steps: Sequence[Fraction],
    pinned: Mapping[str, Formula] | None = None,
) -> list[Point]:
    points = [fixed]
    for over in ranges:
        pin = (pinned or {}).get(over.name)
        points = [
            _with(point, over.name, value)
            for point in points
            for value in _inside(over, point, steps)[: 1 if pin else None]
            for value in [pin or value]
        ]
        points = points[:: len(points) // _MOST_POINTS + 1]
    return points


def points_in(
    ranges: Sequence[Over], fixed: Point, pinned: Mapping[str, Formula] | None = None
) -> list[Point]:
    """A few points inside the ranges: moderate ones, if there are any. `pinned` overrides some."""
    return _points(ranges, fixed, _NEAR, pinned) or _points(ranges, fixed, _FAR, pinned)


def _floored(over: Over, before: Sequence[Over], fixed: Point) -> Over:
    """L stays above 0 and U above L. A start that is lower only in places is raised there."""
    floor, why = Formula.parse(_FLOORS[over.name]), _WHY_ABOVE[over.name]
    gap = replace(over.low, term=("-", over.low.term, floor.term))
    points = [*_points(before, fixed, _NEAR), *_points(before, fixed, _FAR[:2])]
    gaps = [value_at(gap, point) for point in points]
    on_it = all(low <= 0 <= high for low, high in gaps)
    if all(high < 0 for _, high in gaps) or (over.is_value and any(g[0] <= 0 for g in gaps)):
        raise InputError(f"{why}, so {over.name} cannot be {over.low.text.strip()!r}")
    if on_it:
        return replace(over, why_not_low=why)
    if any(low <= 0 for low, _ in gaps):
        start = replace(over.low, term=("max", floor.term, over.low.term))
        return replace(over, low=start, raised=True)
    return over


def checked(ranges: Sequence[Over], fixed: Point) -> list[Over]:
    """Refuse an empty range, and leave out the ends that are infinite, or where θ = 1 or L = 0."""
    done: list[Over] = []
    for over in ranges:
        written = f"{over.low.text.strip()}..{over.high.text.strip()}"
        point = points_in(done, fixed)[0]
        if over.name in _FLOORS:
            over = _floored(over, done, fixed)
        if not points_in([*done, over], fixed):
            raise InputError(f"the range of {over.name}, {written!r}, is empty")
        if value_at(over.low, point)[0] == -math.inf:
            over = replace(over, why_not_low="")
        if value_at(over.high, point)[1] == math.inf:
            over = replace(over, why_not_high="")
        done.append(over)
    return done


def without_undefined_ends(
    ranges: Sequence[Over], fixed: Point, fault: Callable[[Point], str | None]
) -> Iterator[Over]:
    """Leave out each end at which `fault` names something undefined, at every point tried."""

    def why_not(over: Over, end: Formula, known: str | None) -> str | None:
        if known is not None or over.is_value:
            return known
        try:
            points = points_in(ranges, fixed, {over.name: end})[:4]
        except InputError:
            return "a range that depends on it is undefined there"
        first = fault(points[0]) if points else None
        return first if first and all(map(fault, points[1:])) else None

    for over in ranges:
        low = None if over.raised else why_not(over, over.low, over.why_not_low)
        high = why_not(over, over.high, over.why_not_high)
        yield replace(over, why_not_low=low, why_not_high=high)
