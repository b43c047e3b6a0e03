"""The rows before, among and after a table's items: titles, a capacity, a count, footnotes."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from algorithms.errors import InputError
from fairknap.reader.cells import (
    ITEM_ROLES,
    Hints,
    StatedCapacity,
    folded,
    names_capacity,
    quoted,
    some,
)
from fairknap.reader.header import Row, is_comment, is_entry, is_rule, is_unit_or_rule, texts_of
from fairknap.reader.numerals import is_number
from fairknap.reader.totals import NO_TOTALS, names_total
from fairknap.reader.units import unit_of

_LABELLED = re.compile(r"[#%/*\s]*([^\W\d][^\d:=\t]*?)(?:\s+(?:is|of))?[\s:=,;|]+(\S{0,3}?\d.*)")
_COUNT = re.compile(r"n|count|(?:(?:number|no|num|n|total)[. _]*(?:of )?)?(?:item|job|object)s?")
_MENTION = re.compile(r"ca?pa[cz]i|kapa[cz]i|budget|\blimit|max\w*[. _]*(?:weight|size|load)")
_SOURCE = re.compile(r"[*†©]|(?:notes?|sources?|generated|exported|updated)\b", re.IGNORECASE)
_PROSE = re.compile(rf"{_SOURCE.pattern}|[(\[]|.*:|.* \w+\.$|end\b|page \d+ of", re.IGNORECASE)
_WEIGHT_UNIT = re.compile(
    r"\b(?:weight|size)s?(?: (?:is|are|given|measured))* in (\w+)(?:$|[.,;)]| and\b)", re.IGNORECASE
)


def mentions_capacity(text: str) -> bool:
    """Return whether a text speaks of a capacity, so that it must not be taken for 1."""
    return bool(_MENTION.search(folded(text[:1000])))


def is_capacity(label: str, hints: Hints) -> bool:
    """Return whether a label is a usual name for the capacity, or the one that its flag gives."""
    chosen = hints.columns.get("capacity")
    if chosen is not None and folded(chosen) == folded(label):
        return True
    return names_capacity(label)


def several_tables_error(number: int) -> InputError:
    """Return the error for a second table that starts on this row."""
    return InputError(
        f"it holds several instances or tables, and the second starts on row {number}; "
        "keep one in a file"
    )


@dataclass
class NonItemRows:
    """A record of every row that is no item. Rows are shown to it in the file's order."""

    names: list[str]
    places: Mapping[str, int]
    hints: Hints
    separator: str | None
    start: int
    """The number of the first row below the header."""
    statements: dict[tuple[str, str], StatedCapacity] = field(default_factory=dict)
    mentioned: bool = False
    no_totals: bool = False
    weight_unit: tuple[int, str] | None = None
    """A row that says something like "Weights in grams", and its unit."""
    skipped: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    _bare: list[Row] = field(default_factory=list)
    _counts: list[tuple[int, int]] = field(default_factory=list)
    _capacities: list[int] = field(default_factory=list)
    _named: list[Row] = field(default_factory=list)
    _since: list[Row] = field(default_factory=list)

    def state_capacity(self, text: str, number: int, label: str = "") -> None:
        """Record that a row states the capacity."""
        self.statements.setdefault((text, label), StatedCapacity(text, f"row {number}", label))

    def read_preamble(self, rows: Sequence[Row]) -> None:
        """Record the rows above the header, or above the first item if there is no header."""
        previous: list[str] = []
        for number, cells in rows:
            texts = texts_of(cells)
            if self._under_label(number, cells, previous) or self._labelled(number, cells):
                pass
            elif self._entries(cells) == 2 and any(self.names) and not is_comment(cells):
                raise InputError(
                    f"row {number} looks like an item, but stands above the header; move it "
                    "below, or delete it if it is none"
                )
            elif len(texts) <= 2 and all(map(is_number, texts)):
                self._bare.append((number, texts))
            else:
                self._skip(number, cells, "above the table")
            previous = cells

    def claims_row(self, number: int, cells: list[str], last: Row | None) -> bool:
        """Record a row below the header and return True, unless it may be an item.

        `last` is the latest item.
        """
        texts = texts_of(cells)
        if not texts:
            return True
        if is_rule(cells):
            self.skipped["a rule"].append(number)
        elif is_comment(cells):
            if not self._labelled(number, cells):
                self._skip(number, cells, "a comment")
        elif self._entries(cells) == 2 and not self._is_solution(cells):
            return False
        else:
            end = last[0] if last else 0
            if self._since and self._since[0][0] < end:
                self._since.clear()
            apart = last is not None and (number > end + 1 or any(map(names_total, last[1])))
            if not self._set_aside(number, cells, last is not None, apart):
                return False
            self._since.append((number, cells))
        return True

    def _set_aside(self, number: int, cells: list[str], begun: bool, apart: bool) -> bool:
        """Record a row that lacks an item's numbers, and return whether it was recognized.

        The items have `begun` if one came before, and the row is `apart` after a gap or a total.
        """
        texts = texts_of(cells)
        previous = self._since[-1][1] if self._since else []
        if [folded(text) for text in texts] == [folded(name) for name in texts_of(self.names)]:
            if apart:
                raise several_tables_error(self._since[0][0] if self._since else number)
            self.skipped["the header again"].append(number)
        elif self._under_label(number, cells, previous) or self._labelled(number, cells):
            pass
        elif self._is_solution(cells):
            self.skipped["a solution"].append(number)
        elif len(cells) == 1 and is_number(cells[0]) and not any(self.names):
            self._bare.append((number, texts))
        elif len(texts) == 2 and is_number(texts[1]) and self._sums_column(texts[0]):
            self.skipped["totals"].append(number)
        elif self._is_text(cells, apart):
            self._skip(number, cells, "text that is no item")
        elif len(texts) == 1 and _is_name(texts[0]):
            self._named.append((number, texts))
        elif apart and self._is_figure(cells):
            raise InputError(
                f"row {number} has one number; if it is the capacity, change {quoted(texts[0])} "
                "to 'capacity'; otherwise complete it, or delete it if it is no item"
            )
        elif begun and len(texts) > 1 and all(map(_is_name, texts)) and not self._failed(cells):
            raise several_tables_error(self._since[0][0] if self._since else number)
        else:
            return False
        return True

    def _sums_column(self, label: str) -> bool:
        """Return whether a label is such as "Total weight"."""
        first, _, rest = folded(label).rstrip(":").partition(" ")
        return names_total(first) and bool(rest) and rest in map(folded, self.names)

    def _is_figure(self, cells: list[str]) -> bool:
        """Return whether a row is a name and one number, and is not called a total."""
        name, *rest = texts_of(cells)
        return len(rest) == 1 and _is_name(name) and is_number(rest[0]) and not names_total(name)

    def _failed(self, cells: list[str]) -> bool:
        """Return whether a row has one word, such as "unknown", for both of its numbers."""
        return len(set(chosen := self._chosen(cells))) == 1 and bool(chosen[0])

    def _is_text(self, cells: list[str], apart: bool) -> bool:
        """Return whether a row is a footnote or a heading, and not an item without its numbers."""
        texts = texts_of(cells)
        opening = texts[0][0] in "([" and texts[-1][-1] in ")]" and self.separator == " "
        if not (opening or any(map(str.isalpha, texts[0]))) or is_entry(texts[0]):
            return False
        prose = bool(_PROSE.match(texts[0])) or names_capacity(texts[0])
        if self.separator == " ":
            return (prose or apart) and not all(map(is_number, texts[-2:]))
        if len(texts) == 1:
            return prose or apart or (len(cells) == 1 and " " in texts[0])
        if _SOURCE.match(texts[0]) and len(cells) != len(self.names):
            return True
        sentence = apart and len(texts[0].split()) > 3
        return (prose or sentence) and not any(map(is_number, self._chosen(cells)))

    def _is_solution(self, cells: list[str]) -> bool:
        return len(cells) > len(self.names) + 1 and set(cells) <= {"0", "1"}

    def _chosen(self, cells: Sequence[str]) -> list[str]:
        places = (i for role, i in self.places.items() if role in ITEM_ROLES)
        return [cells[i].strip() if i < len(cells) else "" for i in places]

    def _entries(self, cells: Sequence[str]) -> int:
        return sum(map(is_entry, self._chosen(cells)))

    def _skip(self, number: int, cells: list[str], kind: str) -> None:
        text = " ".join(texts_of(cells))
        self.mentioned |= mentions_capacity(text)
        self.no_totals |= folded(text).lstrip("#/ ") == NO_TOTALS
        if found := _WEIGHT_UNIT.search(text[:1000]):
            unit = unit_of(found[1])
            self.weight_unit = (number, unit.name) if unit.known and unit.kind else None
        self.skipped[kind].append(number)

    def _labelled(self, number: int, cells: list[str]) -> bool:
        """Take a row such as "Budget: 14 EUR" or "n,5"."""
        texts = texts_of(cells)
        if not (found := _LABELLED.fullmatch("\t".join(texts)[:200])):
            found = _LABELLED.fullmatch(" ".join(texts)[:200])
        if not found:
            return False
        label, (text, *rest) = found[1].strip(), found[2].rstrip(",;| ").split("\t")
        if len(rest) == 1 and is_unit_or_rule(rest[0]):
            text = f"{text} {rest.pop()}"
        # The textbooks' letters count only above the items, where they cannot be an item's name.
        letter = label in ("c", "C", "W", "B") and number < self.start
        if rest or not is_number(text):
            unclear = is_capacity(label, self.hints) and self._entries(cells) < 2
            if unclear:
                self._skip(number, cells, "an unclear capacity")
            return unclear
        if letter or is_capacity(label, self.hints):
            self.state_capacity(text, number, label)
            self._capacities.append(number)
        elif _COUNT.fullmatch(folded(label)) and (len(label) > 1 or number < self.start):
            self._count(text, number)
        else:
            return False
        return True

    def _count(self, text: str, number: int) -> None:
        if re.fullmatch(r"[0-9]{1,18}", text):
            self._counts.append((number, int(text)))
        self.skipped["a count"].append(number)

    def _under_label(self, number: int, cells: list[str], labels: list[str]) -> bool:
        """Take a capacity that stands beneath its name."""
        if any(map(is_number, labels)):
            return False
        pairs = zip(labels, cells, strict=False)
        found = [(a, b) for a, b in pairs if is_number(b) and is_capacity(a, self.hints)]
        if len(texts_of(cells)) > len(texts_of(labels)):
            return False
        for label, text in found:
            self.state_capacity(text, number, label)
        return bool(found)

    def settle(self, numbers: Sequence[int]) -> list[str]:
        """Settle bare numbers and counts, now that the items are known, and list what was left."""
        size = len(numbers)
        for number in self._capacities[1:]:
            if size and numbers[0] < number < numbers[-1]:
                raise several_tables_error(number)
        for number, _ in self._bare:
            if size and numbers[0] < number < numbers[-1]:
                raise InputError(
                    f"row {number} has one number, between items; complete it, or if it starts "
                    "another of several instances, keep one in a file"
                )
        bare = [(text, number) for number, texts in self._bare for text in texts]
        if count := next((entry for entry in bare if entry[0] == str(size)), None):
            bare.remove(count)
            self.skipped["a count"].append(count[1])
        # A lone number may also be a year in a title, or a count that is off by one.
        near = {str(size - 1), str(size + 1)}
        if len(bare) == 1 and (count or not (any(self.names) or bare[0][0] in near)):
            if not count and size and bare[0][1] > numbers[-1]:
                raise InputError(
                    f"row {bare[0][1]} has one number; complete it if it is an item, or write "
                    "'capacity' before it"
                )
            self.state_capacity(*bare[0])
        elif bare:
            self.mentioned = True
            self.skipped["numbers with no label"] += dict.fromkeys(row for _, row in bare)
        for number, stated in self._counts:
            if stated != size:
                raise InputError(
                    f"row {number} counts {stated:,} items, but the table has {size:,}; correct "
                    "or delete that row, and keep the items of one instance alone in a file"
                )
        return [f"Skipped {some('row', at)}: {kind}." for kind, at in self.skipped.items()]

    def gap_warnings(self, numbers: Sequence[int]) -> list[str]:
        """Return a warning if one or two blank rows divide the items. Many are mere spacing."""
        known = set(self._capacities).union(*self.skipped.values())
        jumps = np.flatnonzero(np.diff(numbers) > 1).tolist()
        after = [numbers[i + 1] for i in jumps if numbers[i] + 1 not in known]
        if not 0 < len(after) <= 2 or len(numbers) < 4:
            return []
        return [
            f"Warning: the items go on after a gap, at {some('row', after)}; remove what is a "
            "summary or another instance."
        ]

    def check_named(self) -> None:
        """Refuse a row with a name and no numbers, unless it has opened a second table."""
        for number, texts in self._named[:1]:
            raise InputError(
                f"row {number}: the value and the weight of {quoted(texts[0])} are missing; "
                "fill them in, or put '# ' before it if it is no item"
            )


def _is_name(text: str) -> bool:
    return text[0].isalpha() and not is_entry(text)
