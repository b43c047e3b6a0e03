"""The capacity, from a flag or from the file's statements, in the unit of the weights."""

import re
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from algorithms.errors import InputError
from algorithms.rationals import Number, brief, rational
from fairknap.reader.cells import Cells, StatedCapacity, listed, quoted
from fairknap.reader.numerals import LARGEST, SMALLEST, Numerals, measure, read_column, unit_in
from fairknap.reader.units import PERCENT, PLAIN, Unit, common_kind, label_unit, unit_of


class GivenCapacity(NamedTuple):
    """A capacity that the user gave: its number, its unit, and how it was written."""

    number: Fraction
    unit: Unit
    text: str


def given_capacity(capacity: Number, mark: str | None) -> GivenCapacity:
    """Read the capacity that the user gave."""
    number, unit = measure(capacity, "--capacity", mark)
    return GivenCapacity(_in_range(number), unit, capacity if isinstance(capacity, str) else "")


def _in_range(capacity: Fraction) -> Fraction:
    if not rational(SMALLEST) <= capacity <= rational(LARGEST):
        raise InputError(
            f"the capacity must be positive, from {SMALLEST:g} to {LARGEST:g}, "
            f"not {brief(capacity)}"
        )
    return capacity


def capacity_of(
    cells: Cells, given: GivenCapacity | None, weights: Numerals, mark: str
) -> tuple[Fraction, str]:
    """Return the capacity, and a sentence on where it comes from."""
    statements = cells.statements
    if given is not None:
        capacity, remark = _converted(given.number, given.unit, PLAIN, weights, "as given")
        others = [s.text for s in statements if s.text.strip() != brief(given.number, 15)]
        over = f" (the file says {listed(list(dict.fromkeys(others[:100])))})" if others else ""
        return capacity, f"Capacity {_shown(capacity, weights.unit)}, as given{remark}{over}."
    if not statements:
        shares = weights.floats.max() <= 1 and np.any(weights.floats % 1)
        if shares and weights.unit == PLAIN and not cells.mentions_capacity:
            return Fraction(1), (
                "Capacity 1: none is stated and no weight exceeds 1, so the weights are taken as "
                "shares (else give --capacity)."
            )
        problem = "its capacity is unclear" if cells.mentions_capacity else "no capacity is stated"
        raise InputError(f"{problem}; give --capacity")
    first, *rest = statements
    capacity, remark = _stated(first, cells, weights, mark)
    for other in rest:
        if (rival := _stated(other, cells, weights, mark)[0]) != capacity:
            raise InputError(
                f"the capacity is {_shown(capacity, weights.unit)} ({first.place}) and also "
                f"{_shown(rival, weights.unit)} ({other.place}); give --capacity"
            )
    return capacity, f"Capacity {_shown(capacity, weights.unit)}, from {first.place}{remark}."


def _shown(number: Fraction, unit: Unit) -> str:
    name = unit.name if unit.known else quoted(unit.name)
    return f"{brief(number, 15)} {name}".strip()


def _stated(
    statement: StatedCapacity, cells: Cells, weights: Numerals, mark: str
) -> tuple[Fraction, str]:
    text, name = unit_in(statement.text)
    number = read_column([text], "capacity", lambda _: statement.place, mark).exact(0)
    if number == 0:
        raise InputError(f"{statement.place}: the capacity must be positive, not 0")
    header, label = cells.header, label_unit(statement.label)
    column = header.places.get("capacity")
    if column is not None and header.names[column].strip() == statement.label.strip():
        label = header.unit("capacity")
    return _converted(number, unit_of(name), label, weights, statement.place)


def _converted(
    number: Fraction, own: Unit, label: Unit, weights: Numerals, place: str
) -> tuple[Fraction, str]:
    """Convert a number with its `own` unit, or its `label`'s, to the weights' unit, and say so."""
    base = own if own.kind else label
    scale = own.scale if own.scale != 1 or own.kind else label.scale
    name = own.name if own.kind or not label.kind else f"{own.name} {label.name}".strip()
    unit = Unit(name or label.name, base.kind, base.size, scale)
    target, written = weights.unit, weights.written
    said = f"the capacity is {_shown(number, unit)} ({place})"
    theirs = listed([each.name for each in written if each.name] or [target.name])
    theirs = f"the weights are in {theirs}" if theirs != "''" else "the weights have no unit"

    def ask(advice: str) -> InputError:
        return InputError(f"{said}, but {theirs}; give --capacity {advice}")

    in_theirs = f"in {quoted(target.name)}" if target.name else "as the weights are written"
    if common_kind((unit.kind, target.kind)) is None:
        raise ask(f"{in_theirs}, since no exact conversion is certain")
    if not unit.kind and weights.mixed:
        raise ask(f"with its unit, such as {quoted(_shown(number, written[0]))}")
    scales = {each.scale for each in written} or {target.scale}
    if unit == PLAIN:
        # Beside 25%, a bare 70 may be 70%, and under "weight (%)" a bare 0.7 may be that too.
        small = number < weights.floats[weights.floats > 0].min(initial=np.inf)
        if PERCENT in scales and (number > 1 if target.scale == 1 else number <= 1 and small):
            both = (f"{brief(x, 15)}%" for x in (number, 100 * number))
            raise ask(f"with its sign, as {' or '.join(map(quoted, both))}")
        if small and min(scales) > target.scale:
            raise ask(f"with its unit, such as {quoted(_shown(number, written[0]))}")
        return _in_range(number), ""
    if scale == PERCENT and PERCENT not in scales and (target.kind or weights.floats.max() > 1):
        raise ask(in_theirs)
    if own.scale == 1 and scale > 1 and target == PLAIN and scales == {1}:
        raise ask(in_theirs)
    if not own.kind and own.scale != 1 and label.scale not in (1, own.scale):
        raise ask(in_theirs)
    size = unit.size / target.size if unit.kind and target.kind else 1
    capacity = _in_range(number * size * scale / target.scale)
    if unit.kind and not target.kind:
        return capacity, f", taking the weights to be in {quoted(unit.unscaled().name)} too"
    return capacity, f" ({_shown(number, unit)})" * (capacity != number)


def point_remark(text: str, mark: str) -> list[str]:
    """Return a note if the flag's decimal point would group thousands in the file."""
    if mark == "," and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}\D*", text):
        return [f"The point in --capacity {quoted(text)} is a decimal point, unlike the file's."]
    return []
