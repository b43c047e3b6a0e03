"""Units that stand apart from their numbers, under a name such as "unit" or "currency"."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fairknap.reader.cells import Cells, words_of
from fairknap.reader.numerals import Stored, unit_in
from fairknap.reader.units import PLAIN, is_unit, unit_of

_NAME = re.compile(
    r"(?:(value|profit|price|bid|weight|size|capacity|budget) ?)?"
    r"(?:units?(?: of measure\w*)?|uom|einheit|unité|unidad|currency|währung|devise|moneda|moeda)"
)
_ROLES = {
    "profit": "value",
    "price": "value",
    "bid": "value",
    "size": "weight",
    "budget": "capacity",
}
_COUNTED = (unit_of("pcs").kind, unit_of("units").kind)


def names_unit(name: str) -> bool:
    """Return whether a column of this name holds units."""
    return bool(_NAME.fullmatch(" ".join(words_of(name))))


def joined(text: str, unit: str) -> str:
    """Return a number with the unit after it, unless it has its own."""
    if not (text.strip() and unit.strip()) or unit_in(text)[1]:
        return text
    return Stored(f"{text} {unit}") if type(text) is Stored else f"{text} {unit}"


def _role(cells: Cells, name: str, units: set[str]) -> str | None:
    """Return the role whose units these are, if any. A bare "unit" may say how a thing is sold."""
    if not units or not all(map(is_unit, units)):
        return None
    if (found := _NAME.fullmatch(" ".join(words_of(name)))) and found[1]:
        return _ROLES.get(found[1], found[1])
    role = "value" if all(unit_of(unit).is_money for unit in units) else "weight"
    counted = any(unit_of(unit).kind in _COUNTED for unit in units)
    return None if counted or cells.header.unit(role) != PLAIN else role


def with_units(
    cells: Cells, names: Sequence[str], beside: Mapping[int, Sequence[str]]
) -> tuple[Cells, dict[str, int]]:
    """Give numbers the units in the columns `beside` them, and say which of those served.

    Such a column has a unit for each item, or one for all.
    """
    used: dict[str, int] = {}
    size = len(cells.places)
    for i, units in beside.items():
        distinct = {unit.strip() for unit in set(units)} - {""}
        role = _role(cells, names[i], distinct)
        if role == "capacity" and len(distinct) == 1:
            stated = [replace(x, text=joined(x.text, *distinct)) for x in cells.statements]
            cells = replace(cells, statements=stated)
        elif role and role in cells.columns and len(units) in (1, size):
            texts = cells.columns[role]
            numbers = map(Stored, texts.tolist()) if isinstance(texts, np.ndarray) else texts
            each = [*distinct] * size if len(distinct) == 1 else units
            column = list(map(joined, numbers, each))
            cells = replace(cells, columns={**cells.columns, role: column})
        else:
            continue
        used[f"the {role}'s unit"] = i
    return cells, used
