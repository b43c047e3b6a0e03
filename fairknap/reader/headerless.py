"""In a table with no header, a row of numbers may be something other than an item."""

import re
from collections.abc import Iterator, Mapping, Sequence

from algorithms.errors import InputError
from fairknap.reader.around import several
from fairknap.reader.columns import ITEM_ROLES, Cells, quoted
from fairknap.reader.numerals import is_number
from fairknap.reader.rows import Row, texts_of
from fairknap.reader.sums import as_table

_NAME_THEM = "put a header such as 'value weight' above the items"
_COUNT = re.compile(r"[1-9][0-9]{0,8}")
_IDS = (["0", "1"], ["1", "2"])


def check_direction(body: Sequence[Row], separator: str | None) -> None:
    """Two long rows of numbers are more likely a list of values and a list of weights."""
    if len(body) in (2, 3):
        lists = [texts_of(cells) for _, cells in body]
        least = len(body) + (1 if separator is None and len(body) == 2 else 2)
        if all(len(texts) >= least and all(map(is_number, texts)) for texts in lists):
            raise InputError(
                f"its {len(body)} rows of {len(lists[0])} numbers look like a list of values and "
                "one of weights, so the items may run across; give each item a row, or give the "
                "lists as {'value': [...], 'weight': [...]}; if each row is an item, put a row of "
                "names first"
            )


def check_ends(
    cells: Cells, body: Sequence[Row], places: Mapping[str, int], mark: str | None
) -> Iterator[str]:
    """The first row, or the last, may be no item but the count and the capacity."""
    size = len(cells.places)
    if size < 3:
        return
    firsts = [row[0].strip() for _, row in body[:3]]
    if 0 not in places.values() and firsts[0] == str(size - 1) and firsts[1:] in _IDS:
        raise InputError(
            f"{cells.place(0)} seems to count the {size - 1:,} numbered items below; if it is no "
            "item, delete it and give --capacity, and otherwise put a row of names first"
        )
    roles = [role for role in cells.columns if role in ITEM_ROLES]
    table = dict(zip(roles, as_table(cells, mark), strict=True))
    notes: dict[int, str] = {}
    for role, other in (roles, roles[::-1]):
        counts, weights = cells.columns[role], table.get("weight", table[other]).copy()
        at = 0
        starts: list[int] = []
        while at < size and _COUNT.fullmatch(counts[at]) and len(starts) < 1000:
            starts.append(at)
            at += int(counts[at]) + 1
        capacities = table[other]
        if at == size and len(starts) == 1:
            if capacities[0] >= weights[1:].sum() / size:
                raise InputError(
                    f"{cells.place(0)} may be an item, or the count of the {size - 1:,} items "
                    "below and their capacity; if it is no item, change it to "
                    f"{quoted(f'capacity {cells.columns[other][0]}')}, and otherwise {_NAME_THEM}"
                )
            yield f"Took {cells.place(0)} for an item, though it may be a count and a capacity."
            continue
        for row, rest in ((0, weights[1:]), (size - 1, weights[:-1])):
            if _COUNT.fullmatch(counts[row]) and capacities[row] > rest.max():
                off = abs(int(counts[row]) - (size - 1))
                if off == 0 or (row == 0 and (other == "weight" or off <= 1 + size // 10)):
                    notes[row] = (
                        f"Warning: {cells.place(row)} is taken for an item, though "
                        f"{quoted(cells.columns[other][row])} exceeds every other weight; delete "
                        "the row if it is a count and a capacity, or a heading."
                    )
        weights[starts] = 0
        if at == size and size > 3 * len(starts) and capacities[starts].min() > weights.max():
            raise several(cells.places[starts[1]])
    yield from notes.values()
