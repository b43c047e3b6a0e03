"""The layouts of the offline knapsack benchmarks, which have no header but announce their size."""

import io
import re
from array import array
from dataclasses import replace
from itertools import islice

from algorithms.errors import InputError
from fairknap.reader.cells import Cells, Hints, StatedCapacity, quoted
from fairknap.reader.file_content import MAX_ITEMS, check_count
from fairknap.reader.item_table import read_table
from fairknap.reader.numerals import is_number
from fairknap.reader.preamble import several_tables_error

_OTHERWISE = (
    "if all of its rows are items, give --value-column and --weight-column, and otherwise "
    "correct the count"
)
# Pisinger's generated sets open each instance with its name, size, capacity, optimum and time.
_OPENING = re.compile(rb"^.*\nn (\d+) *\nc \d+ *\nz \d+ *\n", re.MULTILINE)


def check_instances(text: bytes) -> None:
    """Refuse a collection of Pisinger's generated instances."""
    if (first := _OPENING.search(text[:1000])) and (second := _OPENING.search(text, first.end())):
        raise several_tables_error(text.count(b"\n", 0, second.start()) + 1)


def _generated(text: bytes) -> Cells:
    check_instances(text)
    rows = (
        (number, line.decode().strip().split(","))
        for number, line in enumerate(io.BytesIO(text), 1)
    )
    cells = read_table(rows, Hints({"value": "2", "weight": "3"}), ",")
    note = "Read as Pisinger's generated layout, in rows of id, value, weight, solution."
    return replace(cells, notes=(note, *(x for x in cells.notes if x.startswith("Skipped"))))


def read_benchmark(text: bytes) -> Cells | None:
    """Return the cells of a benchmark file, or None if the text does not begin like one."""
    if _OPENING.search(text[:1000]):
        return _generated(text)
    if not re.match(rb"(?:\s*+(?:#|```).*+)*+\s*+\d{1,18}\s", text):
        return None
    lines = (
        (number, fields)
        for number, line in enumerate(io.BytesIO(text), 1)
        if (fields := line.decode().split(None, MAX_ITEMS))
        and not fields[0].startswith(("#", "```"))
    )
    head = list(islice(lines, 3))
    if len(head) < 2 or not re.fullmatch(r"[0-9]{1,18}", head[0][1][0]):
        return None
    if not all(is_number(field) for _, fields in head[:2] for field in fields):
        return None
    count, capacity = int(head[0][1][0]), None
    match [len(fields) for _, fields in head[:2]]:
        case [2, 2]:
            name, width, capacity = "Pisinger's", 2, head.pop(0)
        case [1, 1]:
            name, width, capacity = "kplib's", 2, head[1]
            del head[:2]
        case [1, 3]:
            name, width = "Jooken's", 3
            del head[0]
        case _:
            return None

    def misfit(problem: str) -> InputError:
        return InputError(f"it begins like {name} layout for {count:,} items, but {problem}")

    values: list[str] = []
    weights, places, rest = [], array("q"), []
    for source in (head, lines):
        for number, fields in source:
            if len(values) == count:
                rest.append((number, fields))
                if len(rest) > 1:
                    break
            elif len(fields) == width:
                values.append(fields[-2])
                weights.append(fields[-1])
                places.append(number)
            else:
                raise misfit(f"row {number} is no item: {quoted(' '.join(fields))}; {_OTHERWISE}")
    check_count(len(values))
    if len(values) < count:
        if name == "Pisinger's" and capacity and capacity[1][1] == str(len(values)):
            raise InputError(
                f"row {capacity[0]} seems to give the capacity and then the count; change it to "
                f"'capacity {count}', and give --value-column and --weight-column"
            )
        raise misfit(f"only {len(values):,} follow; {_OTHERWISE}")
    item = "id, value, weight" if width == 3 else "value, weight"
    notes = [f"Read as {name} benchmark layout, in rows of {item}."]
    if capacity is None:
        if not rest or len(rest[0][1]) != 1:
            raise misfit("the capacity does not follow the last of them")
        capacity = rest.pop(0)
    elif len(rest) == 1 and len(rest[0][1]) == count and set(rest[0][1]) <= {"0", "1"}:
        notes.append(f"Skipped row {rest.pop()[0]}: a solution.")
    if rest:
        raise misfit(
            f"more follows on row {rest[0][0]}; if it holds several instances, keep one; "
            + _OTHERWISE
        )
    stated = StatedCapacity(capacity[1][-1], f"row {capacity[0]}")
    columns = {"value": values, "weight": weights}
    return Cells(columns, places, "row", tuple(notes), " ", statements=[stated])
