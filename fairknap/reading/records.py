"""Data with named parts: JSON, JSON Lines, MATLAB variables, and Python's mappings."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Number
from typing import Any

import numpy as np

from algorithms.errors import InputError
from fairknap.reading.columns import (
    Cells,
    Hints,
    Texts,
    candidates,
    choose,
    describe,
    folded,
    listed,
    names_items,
    quoted,
)
from fairknap.reading.numerals import Stored
from fairknap.reading.source import MAX_ITEMS, check_count
from fairknap.reading.table import HEAD, read_table

_FENCE = re.compile(rb"\A\s*```\w*\n(.*)```\s*\Z", re.DOTALL)
_SPACE = re.compile(r"\s*")


def looks_like_json(text: bytes) -> bool:
    return bool(re.match(rb'\s*(```\w*\n\s*)?(//.*\n\s*)*(\{\s*["\'}]|\[\s*[\[\]{"\d])', text))


def cell_text(entry: Any) -> str:
    """A typed entry as the text of a cell."""
    if isinstance(entry, str):
        return entry
    if isinstance(entry, Number) and not isinstance(entry, bool):
        return Stored(entry)
    return "" if entry is None else str(entry)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON's own rule, that the last of two equal keys wins, would lose data in silence."""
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


def read_json(content: bytes, hints: Hints) -> Cells:
    """One JSON document, or one on each line."""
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
    except json.JSONDecodeError as error:
        near = quoted(text[error.pos : error.pos + 20])
        raise InputError(f"line {error.lineno} is not valid JSON at {near}: {error.msg}") from None
    except RecursionError:
        raise InputError("its JSON is nested too deeply") from None
    if len(documents) == 1:
        kind, cells = "JSON", read_structure(documents[0], hints)
    else:
        kind, cells = "JSON Lines", _records(documents, hints, lines, "row")
    return replace(cells, notes=(f"Read as {kind}.", *cells.notes))


def _is_list(entry: Any) -> bool:
    return isinstance(entry, list | tuple | range) or bool(getattr(entry, "shape", ()))


def read_structure(data: Any, hints: Hints, noun: str = "key") -> Cells:
    """Records, rows or named columns, alone or beside a capacity."""
    if _is_list(data):
        return _records(data, hints, range(1, len(data) + 1), "record")
    names = [str(name) for name in data]
    entries = list(data.values())
    if names_items(names, hints):
        return _columns(names, entries, hints, noun)
    if _is_list(data.get("columns")) and _is_list(data.get("data")):
        return _records([data["columns"], *data["data"]], hints, range(len(data["data"]) + 1))
    holders = [name for name, entry in data.items() if _holds_items(entry, hints)]
    if len(holders) == 1:
        cells = read_structure(data[holders[0]], hints, noun)
        stated = _stated(data, hints, f"the {noun}")
        return replace(cells, capacities={**cells.capacities, **stated})
    if entries and all(isinstance(entry, Mapping) for entry in entries) and not _nested(entries):
        return _records(entries, hints, range(1, len(entries) + 1))
    if holders:
        raise InputError(f"{listed(holders)} each hold items; keep one in a file")
    tables = [entry for entry in entries if _is_list(entry) and _nested([entry])]
    if len(tables) == 1:
        cells = read_structure(tables[0], hints, noun)
        return replace(cells, capacities=_stated(data, hints, f"the {noun}"))
    if not names:
        raise InputError("it holds no items")
    return _columns(names, entries, hints, noun)


def _nested(containers: Sequence[Any]) -> bool:
    first = containers[0]
    parts = first.values() if isinstance(first, Mapping) else first[:1]
    return any(isinstance(part, Mapping) or _is_list(part) for part in parts)


def _holds_items(entry: Any, hints: Hints) -> bool:
    if isinstance(entry, Mapping):
        if names_items(list(map(str, entry)), hints):
            return True
        return any(_holds_items(part, hints) for part in entry.values())
    first = entry[0] if isinstance(entry, list | tuple) and entry else None
    return isinstance(first, Mapping) and names_items(list(map(str, first)), hints)


def _stated(data: Mapping[Any, Any], hints: Hints, place: str) -> dict[str, str]:
    """The capacities that stand under keys of their own."""
    names, entries = list(map(str, data)), list(data.values())
    return {
        text: f"{place} {quoted(names[i])}"
        for i in candidates(names, Hints()).get("capacity", ())
        for text in _distinct(entries[i])
    }


def _distinct(entry: Any) -> list[str]:
    """Capacities. A data frame fills the rest of a short column with NaN."""
    texts = dict.fromkeys(map(cell_text, _texts(entry)))
    return [text for text in texts if folded(text) not in ("", "nan")]


def _texts(entry: Any) -> Texts:
    """A column, out of the single-entry lists and cells that MATLAB and others wrap it in."""
    if isinstance(entry, Mapping):
        entry = list(entry.values())
    while _is_list(entry):
        if not isinstance(entry, list | tuple | range):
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
    chosen = {role: entries[i] for role, i in places.items() if role != "capacity"}
    left, right = chosen.values()
    if isinstance(left, Mapping) and isinstance(right, Mapping):
        # Columns that are keyed by item pair up by key, whatever their order.
        keys = {**left, **right}
        chosen = {role: [entry.get(key) for key in keys] for role, entry in chosen.items()}
    columns = {role: _texts(entry) for role, entry in chosen.items()}
    sizes = {role: len(texts) for role, texts in columns.items()}
    if len(set(sizes.values())) > 1:
        lengths = " and ".join(f"{size:,} for the {role}" for role, size in sizes.items())
        raise InputError(f"the lists differ in length: {lengths}")
    capacities = {}
    if (i := places.get("capacity")) is not None:
        capacities = dict.fromkeys(_distinct(entries[i]), f"the {noun} {quoted(names[i])}")
    numbers = range(1, max(sizes.values()) + 1)
    return Cells(columns, numbers, "element", capacities, (describe(names, places, noun),))


def _records(records: Any, hints: Hints, numbers: Sequence[int], unit: str = "record") -> Cells:
    if not len(records):
        raise InputError("it holds no items")
    kind = _is_list if _is_list(records[0]) else lambda entry: isinstance(entry, Mapping)
    for number, record in zip(numbers, records, strict=True):
        if not kind(record):
            raise InputError(f"{unit} {number} is not an item with a value and a weight")
    if kind is _is_list:
        # A row of nulls is a missing item, which must not pass for a blank line.
        rows = ([cell_text(part) or "null" for part in row] or ["null"] for row in records)
        return read_table(zip(numbers, rows, strict=True), hints)
    capacities, notes = {}, []
    if candidates(list(map(str, records[0])), hints).keys() == {"capacity"}:
        capacities = _stated(records[0], hints, f"{unit} {numbers[0]}, key")
        notes = [f"Took {unit} {numbers[0]} for the capacity, not for an item."]
        records, numbers = records[1:], numbers[1:]
    check_count(len(records))
    spellings: dict[str, list[Any]] = {}
    for key in dict.fromkeys(key for record in records for key in record):
        spellings.setdefault(folded(str(key)), []).append(key)
    keys = list(spellings.values())
    names = [str(same[0]) for same in keys]
    places = choose(names, hints, "key")
    columns = {role: _gather(records, keys[i]) for role, i in places.items()}
    for text, number in zip(columns.pop("capacity", ()), numbers, strict=False):
        if folded(text) not in ("", "nan"):
            capacities.setdefault(text, f"{unit} {number}")
    return Cells(columns, numbers, unit, capacities, (describe(names, places, "key"), *notes))


def _gather(records: Sequence[Mapping[Any, Any]], spellings: list[Any]) -> list[str]:
    if len(spellings) == 1:
        return [cell_text(record.get(spellings[0])) for record in records]
    found = [[record[key] for key in spellings if key in record] for record in records]
    if any(len(entries) > 1 for entries in found):
        raise InputError(f"a record has more than one of the keys {listed(spellings)}; keep one")
    return [cell_text(entries[0]) if entries else "" for entries in found]
