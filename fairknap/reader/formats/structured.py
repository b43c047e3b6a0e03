"""Data with named parts: JSON, MATLAB variables, and Python's own lists and mappings."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from numbers import Number
from typing import Any

import numpy as np

from algorithms.errors import InputError
from fairknap.reader.cells import (
    ITEM_ROLES,
    Cells,
    Header,
    Hints,
    StatedCapacity,
    Texts,
    candidates,
    choose,
    describe,
    folded,
    listed,
    names_items,
    quoted,
    some,
)
from fairknap.reader.file_content import MAX_ITEMS, check_count
from fairknap.reader.header import HEAD
from fairknap.reader.item_table import read_table
from fairknap.reader.numerals import Stored
from fairknap.reader.preamble import mentions_capacity
from fairknap.reader.totals import NO_TOTALS, Labels, without_totals
from fairknap.reader.unit_columns import joined, names_unit, with_units

_FENCE = re.compile(rb"\A\s*```\w*\n(.*)```\s*\Z", re.DOTALL)
_SPACE = re.compile(r"\s*")
_ESCAPE = f'add the key "{NO_TOTALS}": true'


def cell_text(entry: Any) -> str:
    """Return a typed entry as the text of a cell."""
    if isinstance(entry, str):
        return entry
    if type(entry) is float or (isinstance(entry, Number) and not isinstance(entry, bool)):
        return Stored(entry)
    return "" if entry is None or entry is np.ma.masked else str(entry)


def _is_list(entry: Any) -> bool:
    if isinstance(entry, list | tuple | range):
        return True
    return hasattr(entry, "__array__") and bool(entry.shape)


def read_structure(data: Any, hints: Hints, noun: str = "key") -> Cells:
    """Find the cells in records, rows or named columns, alone or beside a capacity."""
    if hasattr(data, "items"):
        data = {str(name): entry for name, entry in data.items()}
    elif _is_list(data):
        if getattr(getattr(data, "dtype", None), "names", None):
            return read_structure({name: data[name] for name in data.dtype.names}, hints, noun)
        return read_records(data, hints, range(1, len(data) + 1))
    else:
        raise InputError(f"items come from a path, a list or a mapping, not {type(data).__name__}")
    if not data:
        raise InputError("it holds no items")
    names, entries = list(data), list(data.values())
    if _is_list(data.get("columns")) and _is_list(data.get("data")):
        return read_records([data["columns"], *data["data"]], hints, range(len(data["data"]) + 1))
    records_by_name = all(isinstance(entry, Mapping) and not _nested(entry) for entry in entries)
    if records_by_name and _holds_items(entries[0], hints):
        return read_records(entries, hints, range(1, len(entries) + 1), keys=names)
    holders = [name for name in names if _holds_items(data[name], hints)]
    tables = [name for name in names if _is_list(data[name]) and _nested(data[name])]
    if names_items(names, hints) and not (hints.by_position and tables):
        if not holders:
            return _columns(names, entries, hints, noun)
        weights = candidates(names, hints).get("weight", ())
        holders += [names[i] for i in weights if _is_list(entries[i])]
    if len(holders) > 1:
        raise InputError(f"{listed(holders)} each hold items; keep one in a file")
    holders = (
        holders
        or tables
        or [name for name in names if _is_list(data[name]) and not len(data[name])]
    )
    if len(holders) != 1:
        return _columns(names, entries, hints, noun)
    return _held(data, holders[0], hints, noun)


def _held(data: dict[str, Any], holder: str, hints: Hints, noun: str) -> Cells:
    """Find the items under one key, with the capacity that stands beside that key."""
    names, outer = list(data), Hints()
    if (key := hints.columns.get("capacity")) in names:
        outer = Hints({"capacity": str(key)})
        hints = replace(hints, columns={r: n for r, n in hints.columns.items() if r != "capacity"})
    cells = read_structure(data[holder], hints, noun)
    places = {"the items": names.index(holder)}
    statements = list(cells.statements)
    for i in candidates(names, outer).get("capacity", ()):
        places["capacity"] = i
        statements += _stated(data[names[i]], f"the {noun} {quoted(names[i])}", names[i])
    beside = _unit_entries(names, list(data.values()))
    cells, unit_places = with_units(replace(cells, statements=statements), names, beside)
    return replace(
        cells,
        notes=(describe(names, places | unit_places), *cells.notes),
        mentions_capacity=cells.mentions_capacity
        or _mentions({name: data[name] for name in names if name != holder}),
    )


def _unit_entries(names: list[str], entries: list[Any]) -> dict[int, list[str]]:
    return {
        i: [cell_text(part) for part in (entry if _is_list(entry) else [entry])]
        for i, entry in enumerate(entries)
        if names_unit(names[i])
    }


def _mentions(data: Mapping[Any, Any], depth: int = 3) -> bool:
    """Return whether some key may hold the capacity, so that it must not be taken for 1."""
    return any(
        mentions_capacity(str(name))
        or (bool(re.fullmatch("[cCWbBK]", str(name))) and not _is_list(entry))
        or (depth > 0 and isinstance(entry, Mapping) and _mentions(entry, depth - 1))
        for name, entry in islice(data.items(), HEAD)
    )


def _nested(container: Any) -> bool:
    parts = container.values() if isinstance(container, Mapping) else container[:1]
    return any(isinstance(part, Mapping) or _is_list(part) for part in islice(parts, HEAD))


def _holds_items(entry: Any, hints: Hints) -> bool:
    if isinstance(entry, list | tuple) and entry:
        entry = entry[0]
    return isinstance(entry, Mapping) and (
        names_items([str(name) for name in islice(entry, HEAD)], hints)
        or any(_holds_items(part, hints) for part in islice(entry.values(), HEAD))
    )


def _stated(entry: Any, place: str, label: str) -> list[StatedCapacity]:
    """Return the capacities in an entry, less the NaN that pads a data frame's short column."""
    unit = ""
    if isinstance(entry, Mapping):
        unit = next((cell_text(part) for key, part in entry.items() if names_unit(str(key))), "")
        entry = [part for key, part in entry.items() if not names_unit(str(key))]
    texts = dict.fromkeys(joined(cell_text(part), unit) for part in _texts(entry))
    return [StatedCapacity(text, place, label) for text in texts if folded(text) not in ("", "nan")]


def _texts(entry: Any) -> Texts:
    """Return a column, out of the single-entry lists that MATLAB and others wrap it in."""
    if isinstance(entry, Mapping):
        entry = list(entry.values())
    while _is_list(entry):
        if not isinstance(entry, list | tuple | range):
            if np.ma.is_masked(entry):
                first = int(np.flatnonzero(np.ma.getmaskarray(entry))[0]) + 1
                raise InputError(f"element {first} is masked; fill it in, or leave its item out")
            entry = np.asarray(entry)
            if entry.size != max(entry.shape) and entry.size:
                raise InputError(f"an array of shape {entry.shape} is not one column")
            entry = entry.ravel()
        if len(entry) != 1 or not _is_list(entry[0]):
            check_count(len(entry))
            if isinstance(entry, np.ndarray) and entry.dtype == np.float64:
                return entry.copy()
            return [cell_text(part) for part in entry]
        entry = entry[0]
    return [cell_text(entry)]


def _columns(names: list[str], entries: list[Any], hints: Hints, noun: str) -> Cells:
    places = choose(names, hints, noun)
    lengths_of = {len(entry) if _is_list(entry) else 0 for entry in entries}
    pairs = lengths_of in ({2}, {3}) and len(names) > max(lengths_of)
    if pairs and hints.by_position and not names_items(names, Hints()):
        raise InputError(
            f"each {noun} may be an item, or a column; if an item, write it as "
            '{"value": 10, "weight": 5}, and otherwise choose the columns by name'
        )
    chosen = {role: entries[i] for role, i in places.items() if role != "capacity"}
    keys: dict[Any, Any] = {}
    if all(isinstance(entry, Mapping) for entry in chosen.values()):
        # Columns that are keyed by item pair up by key, whatever their order.
        keys = dict.fromkeys(key for entry in chosen.values() for key in entry)
        chosen = {role: [entry.get(key) for key in keys] for role, entry in chosen.items()}
    columns = {role: _texts(entry) for role, entry in chosen.items()}
    sizes = {role: len(texts) for role, texts in columns.items()}
    if len(set(sizes.values())) > 1:
        lengths = " and ".join(f"{size:,} for the {role}" for role, size in sizes.items())
        raise InputError(f"the lists differ in length: {lengths}")
    statements = []
    if (i := places.get("capacity")) is not None:
        statements = _stated(entries[i], f"the {noun} {quoted(names[i])}", names[i])
    size = max(sizes.values())
    unused = {names[i]: entry for i, entry in enumerate(entries) if i not in places.values()}
    cells = Cells(
        columns,
        range(1, size + 1),
        "element",
        mentions_capacity=_mentions(unused),
        statements=statements,
        header=Header(names, places),
    )
    cells, unit_places = with_units(cells, names, _unit_entries(names, entries))
    cells = replace(cells, notes=(describe(names, places | unit_places, noun),))
    others = (list(map(x.get, keys)) if isinstance(x, Mapping) else x for x in unused.values())
    lists = [list(x) for x in (*others, list(keys)) if _names_each(x, size)]
    # Bare lists of numbers come from programs, which append no totals.
    if not lists or NO_TOTALS in names:
        return cells
    return _without_totals(cells, lists, f"{_ESCAPE} beside the lists", hints)


def _names_each(entry: Any, size: int) -> bool:
    """Return whether an entry has a name for each item."""
    sized = _is_list(entry) and len(entry) == size
    return sized and type(next(iter(entry), None)) in (str, np.str_)


def _without_totals(
    cells: Cells, columns: Sequence[Sequence[Any]], escape: str, hints: Hints
) -> Cells:
    """Remove the totals. `columns` are those that may name the items."""
    labels = Labels()
    labels.add(0, [list(map(cell_text, column)) for column in columns])
    cells, totals = without_totals(cells, labels, escape, hints.mark)
    notes = [f"Skipped {some(cells.unit, totals)}: totals."] if totals else []
    return replace(cells, notes=(*cells.notes, *notes))


def read_records(
    records: Any,
    hints: Hints,
    numbers: Sequence[int],
    unit: str = "record",
    keys: Sequence[str] = (),
) -> Cells:
    """Find the cells in a list of rows or mappings. Records from a mapping bring their `keys`."""
    if not len(records):
        raise InputError("it holds no items")
    kind = _is_list if _is_list(records[0]) else lambda entry: isinstance(entry, Mapping)
    for number, record in zip(numbers, records, strict=True):
        if not kind(record):
            raise InputError(f"{unit} {number} is not an item with a value and a weight")
    if kind is _is_list:
        # A row of nulls is a missing item, which must not pass for a blank line.
        texts = ([cell_text(part) for part in row] for row in records)
        rows = (row if any(row) else ["null"] * max(len(row), 1) for row in texts)
        return read_table(zip(numbers, rows, strict=True), hints)
    statements: list[StatedCapacity] = []
    notes = []
    for end, rest in ((0, slice(1, None)), (-1, slice(-1))):
        names = list(map(str, records[end]))
        found = candidates(names, hints)
        if "capacity" in found and found.keys().isdisjoint(ITEM_ROLES) and len(records) > 1:
            entries, place = list(records[end].values()), f"{unit} {numbers[end]}"
            for i in found["capacity"]:
                statements += _stated(entries[i], place, names[i])
            notes.append(f"Took {place} for the capacity, not for an item.")
            records, numbers, keys = records[rest], numbers[rest], keys[rest]
    check_count(len(records))
    spellings: dict[str, list[Any]] = {}
    for key in dict.fromkeys(key for record in records for key in record):
        spellings.setdefault(folded(str(key)), []).append(key)
    alike = list(spellings.values())
    names = [str(same[0]) for same in alike]
    places = choose(names, hints, "key")
    columns = {role: _gather(records, alike[i]) for role, i in places.items()}
    stated: dict[str, int] = {}
    for text, number in zip(columns.pop("capacity", ()), numbers, strict=False):
        stated.setdefault(text, number)
    for text, number in stated.items():
        statements += _stated(text, f"{unit} {number}", names[places["capacity"]])
    unused = [same[0] for i, same in enumerate(alike) if i not in places.values()]
    cells = Cells(
        columns,
        numbers,
        unit,
        mentions_capacity=any(mentions_capacity(str(key)) for key in unused),
        statements=statements,
        header=Header(names, places),
    )
    beside = {i: _gather(records, same) for i, same in enumerate(alike) if names_unit(names[i])}
    cells, unit_places = with_units(cells, names, beside)
    cells = replace(cells, notes=(describe(names, places | unit_places, "key"), *notes))
    if NO_TOTALS in spellings:
        return cells
    lists = [keys] if keys else []
    lists += [[record.get(key) for record in records] for key in unused[:3]]
    return _without_totals(cells, lists, f"{_ESCAPE} to one of them", hints)


def _gather(records: Sequence[Mapping[Any, Any]], spellings: list[Any]) -> list[str]:
    if len(spellings) == 1:
        return [cell_text(record.get(spellings[0])) for record in records]
    found = [[record[key] for key in spellings if key in record] for record in records]
    if any(len(entries) > 1 for entries in found):
        raise InputError(f"a record has more than one of the keys {listed(spellings)}; keep one")
    return [cell_text(entries[0]) if entries else "" for entries in found]


def looks_like_json(text: bytes) -> bool:
    return bool(re.match(rb'\s*(```\w*\n\s*)?(//.*\n\s*)*(\{\s*["\'}]|\[\s*[\[\]{"])', text))


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a repeated key, where JSON's own rule would keep the last in silence."""
    result = dict(pairs)
    if len(result) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"a JSON object has the key {quoted(key)} twice")
            seen.add(key)
    return result


def _check_brackets(text: bytes) -> None:
    """Refuse too many items before parsing: as records, as rows, or as one long list."""
    check_count(max(text.count(b"{"), text.count(b"[")) - HEAD)
    if text.count(b",") > MAX_ITEMS:
        for flat in re.finditer(rb'\[[^\[\]{}"]{%d,}+' % (2 * MAX_ITEMS), text):
            check_count(text.count(b",", *flat.span()))


def read_json_items(content: bytes, hints: Hints) -> Cells:
    """Find the cells in JSON or JSON Lines, with every number kept as it was written."""
    _check_brackets(content)
    text = _FENCE.sub(rb"\n\1", content).decode()
    decoder = json.JSONDecoder(
        parse_float=Stored, parse_int=Stored, parse_constant=Stored, object_pairs_hook=_object
    )
    documents, lines, line, at, counted = [], [], 1, 0, 0
    try:
        while (space := _SPACE.match(text, at)) and space.end() < len(text):
            line += text.count("\n", counted, space.end())
            counted = space.end()
            document, at = decoder.raw_decode(text, counted)
            documents.append(document)
            lines.append(line)
        if len(documents) == 1:
            kind, cells = "JSON", read_structure(documents[0], hints)
        else:
            kind, cells = "JSON Lines", read_records(documents, hints, lines, "row")
    except json.JSONDecodeError as error:
        near = quoted(text[error.pos : error.pos + 20])
        raise InputError(f"line {error.lineno} is not valid JSON at {near}: {error.msg}") from None
    except RecursionError:
        raise InputError("its JSON is nested too deeply") from None
    return replace(cells, notes=(f"Read as {kind}.", *cells.notes))
