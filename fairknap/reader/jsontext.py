"""JSON and JSON Lines, with every number kept as it was written."""

import json
import re
from dataclasses import replace
from typing import Any

from algorithms.errors import InputError
from fairknap.reader.columns import Cells, Hints, quoted
from fairknap.reader.numerals import Stored
from fairknap.reader.records import read_records, read_structure
from fairknap.reader.rows import HEAD
from fairknap.reader.source import MAX_ITEMS, check_count

_FENCE = re.compile(rb"\A\s*```\w*\n(.*)```\s*\Z", re.DOTALL)
_SPACE = re.compile(r"\s*")


def looks_like_json(text: bytes) -> bool:
    return bool(re.match(rb'\s*(```\w*\n\s*)?(//.*\n\s*)*(\{\s*["\'}]|\[\s*[\[\]{"])', text))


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
