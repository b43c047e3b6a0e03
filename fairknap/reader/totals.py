"""Removing the rows that sum or average others, going by their labels and their numbers."""

import re
import string
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from algorithms.errors import InputError
from fairknap.reader.cells import Cells, folded, names_capacity, quoted
from fairknap.reader.row_sums import Floats, as_table, rounding, step_of, suspicions

NO_TOTALS = "no totals"
"""The comment or key by which a file says that all of its rows are items."""

_SUMS = frozenset(
    """total totals subtotal subtotals grandtotal sum sums summe gesamt gesamtsumme zwischensumme
    insgesamt totale totali subtotale totaal subtotaal totaux totales totalt somme suma summa razem
    celkem összesen yhteensä toplam итого всего сумма σύνολο 合计 总计 小计 合計 総計 小計 합계
    소계""".split()  # noqa: SIM905
)
_MEANS = frozenset(
    """average averages avg mean durchschnitt mittelwert moyenne promedio média gemiddelde średnia
    среднее 平均 평균""".split()  # noqa: SIM905
)
# These are also the names of people and things, so they count only where the numbers agree.
_STATISTICS: dict[str, Callable[[Floats], Floats]] = {
    name: statistic
    for names, statistic in (
        ("min minimum", lambda table: table.min(axis=1)),
        ("max maximum", lambda table: table.max(axis=1)),
        ("median", lambda table: np.median(table, axis=1)),
        ("std stdev sd", lambda table: table.std(axis=1, ddof=1)),
        ("count", lambda table: np.full(2, float(table.shape[1]))),
    )
    for name in names.split()
}
_WORDS = _SUMS | _MEANS | _STATISTICS.keys() | {"capacity"}
# Names of rows that are worked out from the items, by a rule that cannot be checked.
_DERIVED = frozenset(
    """remaining remainder leftover unused slack difference selected chosen optimal optimum
    verbleibend differenz restant restante остаток""".split()  # noqa: SIM905
)
_PERHAPS_DERIVED = frozenset(
    """rest reste resto left over used spare free available balance saldo packed best solution
    result target knapsack capacity budget space items value weight""".split()  # noqa: SIM905
)
_EDGE = 5
"""So many of the last rows may be a summary."""
_QUALIFIERS = frozenset(("grand", "sub", "sous", "general", "général", "overall", "all", "of"))
_SPACED = str.maketrans(dict.fromkeys(string.punctuation + string.digits + "：", " "))


class Label(Enum):
    """What a row's name says of it."""

    TOTAL = auto()  # "Grand total:"
    GROUP = auto()  # "North total"
    NUMBERED = auto()  # "Total 2024", but also "Sum 41"
    MENTION = auto()  # "Total Recall"
    ODD = auto()  # no name where the others have one, or a word where they have numbers


def _words(text: str) -> list[str]:
    return text.casefold().translate(_SPACED).split()


def names_total(cell: str) -> bool:
    return not (_SUMS | _MEANS).isdisjoint(_words(cell))


@dataclass
class Labels:
    """The rows whose cells outside the value and the weight set them apart."""

    marks: dict[int, tuple[Label, str]] = field(default_factory=dict)
    _odd: list[list[int]] = field(default_factory=lambda: [[], [], []])
    """Gaps in the first column, gaps in the second, and words among the first one's numbers."""
    ends: dict[int, str] = field(default_factory=dict)
    """The names of the first row and of the last few."""

    def add(self, start: int, columns: Sequence[Sequence[str]]) -> None:
        """Take in the unused columns of some rows, of which the first is item number `start`."""
        for column in columns[:2]:
            # A column of kinds, such as "budget" and "premium", names no row.
            if any(map(_words, column[-_EDGE:])) and 3 * len(set(column)) > 2 * len(column):
                rows = (0, *range(start + len(column))[-_EDGE:])
                named = {row: column[row - start] for row in rows if row >= start}
                self.ends = {row: self.ends[row] for row in rows if row in self.ends} | named
                break
        for place, column in enumerate(columns):
            joined = " ".join(column)
            words = set(_words(joined))
            if place < 2 and not all(map(str.strip, column)):
                self._odd[place] += [i for i, x in enumerate(column, start) if not x.strip()]
            if place == 0 and words and any(map(str.isdigit, column)):
                self._odd[2] += [i for i, x in enumerate(column, start) if _words(x)]
            if not _WORDS.isdisjoint(words):
                for row, cell in enumerate(column, start):
                    if row not in self.marks and (mark := _mark(cell)):
                        self.marks[row] = mark

    def settled(self, size: int) -> dict[int, tuple[Label, str]]:
        """Return the marked rows, leaving out any mark that most rows have."""
        odd = [row for rows in self._odd if 2 * len(rows) <= size for row in rows]
        marks = self.marks if 3 * len(self.marks) <= 2 * size or size < 9 else {}
        return dict(sorted((dict.fromkeys(odd, (Label.ODD, "")) | marks).items()))


def _mark(cell: str) -> tuple[Label, str] | None:
    words = _words(cell[:200])
    if not (word := next((word for word in words if word in _WORDS), "")):
        return None
    if word in _STATISTICS or word == "capacity":
        return (Label.MENTION, word) if len(words) == 1 else None
    if set(words) <= _WORDS | _QUALIFIERS:
        numbered = word in _SUMS and re.search(r"\s\d+$", cell.strip())
        return Label.NUMBERED if numbered else Label.TOTAL, word
    qualified = re.search(rf"{word}\s*(?:[(:–-]\s|\(|for\b|of\b|all\b)", folded(cell))
    return Label.GROUP if words[-1] in _SUMS or qualified else Label.MENTION, word


@dataclass(frozen=True)
class _Match:
    """How many of a row's two numbers agree with those of `count` other rows."""

    agreed: int = 0
    count: int = 0


class _TotalsSearch:
    """The rows that are still taken for items, and what runs of them add up to."""

    def __init__(self, table: Floats, marks: Mapping[int, tuple[Label, str]]) -> None:
        self.table, self.marks = table, marks
        self.known = np.nan_to_num(table)
        self.steps = [step_of(column[:1000]) for column in self.known]
        self.items = np.ones(table.shape[1], np.bool_)

    def agreed(self, row: int, totals: Sequence[float], count: int, loose: bool) -> int:
        """Return the number of columns in which a row is the sum, or the mean, of some rows."""
        word = self.marks[row][1]
        sums = means = 0
        for own, total, step in zip(self.table[:, row].tolist(), totals, self.steps, strict=True):
            slack = rounding(total, step, count) if loose or step < 1 else 0
            sums += abs(own - total) <= slack + 1e-9 * total
            if word not in _SUMS and count > 1 and abs(own - total / count) <= 0.501:
                shown = step_of(np.array([own])) if word or own % 1 else 0
                means += abs(own - total / count) <= 0.501 * shown + 1e-9 * own
        return means if word in _MEANS else max(sums, means)

    def runs(self, rows: list[int], breaks: list[int], side: int) -> dict[int, _Match]:
        """Match rows with those before them (`side` 1) or after them, back to some boundary."""
        size = len(self.items)
        sums = np.zeros((3, size + 1))
        np.cumsum(
            (np.vstack((self.known, np.ones(size))) * self.items)[:, ::side], 1, out=sums[:, 1:]
        )
        events = [(row if side > 0 else size - 1 - row, 1, row) for row in rows]
        events += [(row if side > 0 else size - row, 0, -1) for row in breaks]
        anchors, gone = [[0.0, 0.0, 0.0]], np.zeros(3)
        found: dict[int, _Match] = {}
        for at, is_row, row in sorted(events):
            if is_row:
                value, weight, count = (sums[:, at] - gone).tolist()
                loose, best = self.marks[row][0] not in (Label.MENTION, Label.ODD), _Match()
                near = anchors[: -4 if self.marks[row][0] is Label.ODD else -40 : -1]
                for a, b, c in (*near, anchors[0]):
                    if (length := round(count - c)) > (self.marks[row][0] is Label.ODD) * (
                        not gone[2]
                    ):
                        agreed = self.agreed(row, (value - a, weight - b), length, loose)
                        best = _Match(agreed, length) if agreed > best.agreed else best
                        if agreed == 2:
                            break
                if best.agreed:
                    found[row] = best
                if self.adds_up(row, best):
                    gone += (*self.known[:, row], 1)
                    self.items[row] = False
            anchors.append((sums[:, at + is_row] - gone).tolist())
        return found

    def adds_up(self, row: int, match: _Match) -> bool:
        """Return whether the match makes the row a total.

        One number is enough for a plain "Total", or when the other cell is empty.
        """
        plain, empty = self.marks[row][0] is Label.TOTAL, np.isnan(self.table[:, row])
        return match.agreed >= (0 if plain and empty.all() else 1 if plain or empty.any() else 2)

    def whole(self, row: int, rest: Floats) -> _Match:
        """Match a row with all the items, wherever it stands."""
        word, count = self.marks[row][1], rest.shape[1]
        if count < 2:
            return _Match()
        if word in _STATISTICS:
            slack = [0.501 * step_of(np.array([own])) for own in self.known[:, row]]
            return _Match(
                int(np.sum(abs(_STATISTICS[word](rest) - self.table[:, row]) <= slack)), count
            )
        return _Match(self.agreed(row, rest.sum(axis=1).tolist(), count, count > 2), count)


def _labelled(search: _TotalsSearch, breaks: list[int]) -> Iterator[tuple[int, str]]:
    """Strike out the marked rows that add up, and yield those in doubt with the reason."""
    marks, items = search.marks, search.items
    adding = [row for row, (_, word) in marks.items() if word not in _STATISTICS]
    items[[row for row in marks if marks[row][1] in _STATISTICS and _beside(row, marks)]] = False
    statistics = np.flatnonzero(~items).tolist()
    matches = search.runs(adding, breaks, 1)
    if left := [row for row in adding if items[row]]:
        below = search.runs(left, breaks, -1)
        matches = below | matches | {row: below[row] for row in below if not items[row]}
    if len(left := [row for row in marks if items[row]] + statistics) <= 20:
        for row in left:
            others = items.copy()
            others[row] = False
            match = search.whole(row, search.known[:, others])
            items[row] = not search.adds_up(row, match)
            matches |= {} if items[row] else {row: match}
    else:
        items[statistics] = True
    for label in Label:
        rows = [row for row in marks if marks[row][0] is label]
        struck = [row for row in rows if not items[row]]
        if label in (Label.MENTION, Label.ODD) and 2 * len(struck) < len(rows):
            # Among many rows of a kind, a few add up by chance.
            items[struck] = True
            continue
        for row in rows:
            count = matches.get(row, _Match()).count
            if items[row]:
                group = label in (Label.GROUP, Label.NUMBERED)
                if label is Label.TOTAL or (group and (struck or _large(search, row))):
                    what = "mean" if marks[row][1] in _MEANS else "sum"
                    yield row, f"is labelled as a total, but is not the {what} of the rows near it"
            elif label in (Label.MENTION, Label.ODD) and row not in statistics:
                typical = np.median(search.known[:, :1000], axis=1)
                above = not np.any(search.table[:, row] <= typical) or label is Label.MENTION
                if marks[row][1] in _STATISTICS or not ((above and count > 2) or len(struck) > 1):
                    yield row, "may sum up other rows, as its numbers and its name suggest"


def _beside(row: int, marks: Mapping[int, object]) -> bool:
    return row - 1 in marks or row + 1 in marks


def _large(search: _TotalsSearch, row: int) -> bool:
    """Return whether a row is no smaller than its neighbours, as a total would be."""
    if search.marks[row][0] is Label.NUMBERED:
        return bool(np.all(3 * search.known[:, row] >= search.known[:, search.items].sum(axis=1)))
    near = search.known[:, max(row - 1, 0) : row + 2]
    typical = np.median(search.known[:, :1000], axis=1)
    return bool(np.all(search.known[:, row] >= np.minimum(near.max(axis=1), 1.5 * typical)))


def _below_the_total(search: _TotalsSearch) -> tuple[int, int] | None:
    """Find a last "Total" that covers only the rows above it, and the first of a few below it."""
    plain = (row for row, (label, word) in search.marks.items() if label is Label.TOTAL)
    total = max((row for row in plain if search.marks[row][1] in _SUMS), default=0)
    items = np.flatnonzero(search.items)
    above, below = items[items < total], items[items > total]
    if not (len(above) > 1 and 0 < len(below) <= _EDGE and search.items[below[0] :].all()):
        return None
    fits = [search.whole(total, search.known[:, rows]).agreed for rows in (above, items, below)]
    partial = search.marks[total][1].startswith(("sub", "zwischen"))
    return (total, int(below[0])) if not partial and fits[0] > max(fits[1:]) else None


def without_totals(
    cells: Cells, labels: Labels, escape: str, mark: str | None
) -> tuple[Cells, list[int]]:
    """Return the items alone, and the places of the totals.

    `escape` tells the user how to keep a row that is in doubt.
    """
    size = len(cells.places)
    table = as_table(cells, mark)
    marks = labels.settled(size)
    search = _TotalsSearch(table, marks)

    def doubt(row: int, reason: str) -> InputError:
        return InputError(
            f"{cells.place(row)} {reason}; remove it and any others like it, or if every "
            f"{cells.unit} is an item, {escape}"
        )

    for row in (row for row, (_, word) in marks.items() if word == "capacity"):
        raise doubt(row, "is labelled as the capacity, but has a value and a weight")
    # No sum can agree while an item has a bad number, and that is the fault to report.
    sound = all(row in marks for row in np.flatnonzero(np.isnan(table).any(axis=0)).tolist())
    if marks:
        breaks = (np.flatnonzero(np.diff(np.asarray(cells.places)) > 1) + 1).tolist()
        for row, reason in _labelled(search, breaks):
            if sound:
                raise doubt(row, reason)
        if sound and (rows_at := _below_the_total(search)):
            total, first = map(cells.place, rows_at)
            raise InputError(
                f"{first} stands below a total that leaves it out; remove it and any others "
                f"like it, or if they are items, remove {total}"
            )
    warnings = []
    for row, name in labels.ends.items():
        words = set(re.findall(r"\w+", folded(name[:200])))
        named = words <= _DERIVED | _PERHAPS_DERIVED or (names_capacity(name) and words != {"cap"})
        if words and named and sound and search.items[row]:
            reason = f"is called {quoted(name.strip())}, which suggests no item"
            if words & _DERIVED or not table[:, row].all():
                raise doubt(row, reason)
            warnings.append(f"Warning: {cells.place(row)} {reason}; remove it if it is none.")
    kept = np.flatnonzero(search.items)
    if not np.isnan(rest := table[:, kept]).any():
        readings = [rest]
        if cells.columns.keys() >= {"weight", "density"}:
            readings.append(np.array([rest[0] * rest[1], rest[0]]))
        for found in (found for reading in readings for found in suspicions(reading)):
            if not found.slight:
                raise doubt(int(kept[found.row]), f"is {found.what}")
            warnings.append(
                f"Warning: {cells.place(kept[found.row])} is {found.what}, perhaps by chance; "
                "remove it if it is a total."
            )
    cells = replace(cells, notes=(*cells.notes, *warnings))
    if len(kept) == size:
        return cells, []
    rows = kept.tolist()
    columns = {
        role: texts[kept] if isinstance(texts, np.ndarray) else [texts[row] for row in rows]
        for role, texts in cells.columns.items()
    }
    totals = [cells.places[row] for row in np.flatnonzero(~search.items).tolist()]
    return replace(cells, columns=columns, places=[cells.places[row] for row in rows]), totals
