"""Columns that change the problem: how many copies of a row arrive, and when."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from decimal import Decimal

import numpy as np

from algorithms.engine.columns import Rows
from algorithms.errors import InputError
from algorithms.rationals import brief
from fairknap.reader.cells import Cells, Texts, flag_of, quoted, some, words_of
from fairknap.reader.file_content import MAX_ITEMS
from fairknap.reader.numerals import Place, is_number, read_column

_SIGNS = {
    "count": (
        r"quantit(y|ies)|qty|qnty|counts?|copies|multiplicity|stock|pieces|pcs|amount|available"
        r"|inventory|repeats?|frequency|anzahl|menge|stück|unidades|cantidad|quantidade|quantité"
        r"|^(n|num|units|number)$|(n|no|num|number) (of \w+|items|units)",
        "each row is one item; if that is a number of copies",
    ),
    "order": (
        r"arriv\w+|time|times|timestamps?|date|datetime|created|submit\w*|received|released?"
        r"|datum|zeit|fecha|^(t|ts|when|day|order|seq|sequence|start|step|round|period)$",
        "items arrive in the file's order; if that says when they arrive",
    ),
}
_INSTANCE = re.compile(r"(?:instance|problem|scenario|trial|dataset|knapsack)(?: (?:id|no))?")
_CLOCK = re.compile(
    r"(?:^|[\sT,]+)(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?"
    r"\s*(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_YEAR_FIRST = ("%Y %m %d", "%Y %m", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
# Each way of reading a column of dates. Those that fit every date must agree on the order.
_READINGS = (
    (*_YEAR_FIRST, "%d %m %Y", "%d %m %y"),
    (*_YEAR_FIRST, "%m %d %Y", "%m %d %y"),
    (*_YEAR_FIRST, "%y %m %d"),
)
_ISO = "write dates as 2024-01-31"


def warnings(cells: Cells) -> Iterator[str]:
    """Yield a sentence for each kind of column that looks as if it should have been used."""
    header = cells.header
    unused = [name for i, name in enumerate(header.names) if i not in header.places.values()]
    for role, (sign, meaning) in _SIGNS.items():
        like = (n for n in unused if re.search(rf"\b(?:{sign})\b", " ".join(words_of(n))))
        if role not in cells.columns and (name := quoted(next(like, "").strip())) != "''":
            yield f"Warning: {name} is not used, so {meaning}, give {flag_of(role)} {name}."
    for name in [name for name in unused if _INSTANCE.fullmatch(" ".join(words_of(name)))][:1]:
        yield (
            f"Warning: {quoted(name.strip())} is not used, so all rows are one instance; if it "
            "tells several apart, keep one in a file."
        )


def arrivals(cells: Cells, mark: str) -> tuple[Rows, list[str]]:
    """Return the file's number of each item as it arrives, and notes about that."""
    rows, notes = np.arange(len(cells.places)), []
    if "order" in cells.columns:
        rows = _order(cells.columns["order"], cells.place, mark)
        same = "which is the file's order" if (np.diff(rows) > 0).all() else "ties as in the file"
        notes.append(f"Items arrive from the earliest to the latest, {same}.")
    if "count" in cells.columns:
        counts = _counts(cells.columns["count"], cells.place, mark)
        rows = np.repeat(rows, counts[rows])
        notes.append(f"Each {cells.unit} arrives as many times running as its count says.")
        if none := [cells.places[i] for i in np.flatnonzero(counts == 0).tolist()]:
            notes.append(f"Count 0, so left out: {some(cells.unit, none)}.")
    return rows, notes


def _counts(texts: Texts, place: Place, mark: str) -> Rows:
    counts = read_column(texts, "count", place, mark)
    for row in np.flatnonzero((counts.floats % 1 != 0) | counts.long).tolist():
        if (count := counts.exact(row)).denominator != 1:
            raise InputError(f"{place(row)}: the count {brief(count)} is not a whole number")
    if (total := counts.floats.sum()) > MAX_ITEMS:
        raise InputError(
            f"the counts add up to {total:,.15g} items, and the limit is {MAX_ITEMS:,}"
        )
    if not total:
        raise InputError("every count is 0, so it holds no items")
    return counts.floats.astype(np.intp)


def holds_numbers(texts: Texts) -> bool:
    """Return whether a column of times is one of numbers, and not of dates or clock times."""
    if isinstance(texts, np.ndarray):
        return True
    return is_number(texts[0]) and not re.fullmatch(r"\s*\d+/\d+\s*", texts[0])


def _sorted(keys: Sequence[Decimal] | Sequence[object]) -> Rows:
    return np.argsort(np.array(keys, dtype=object), kind="stable")


def _order(texts: Texts, place: Place, mark: str) -> Rows:
    """Return the rows from the earliest time to the latest."""
    if isinstance(texts, np.ndarray) or holds_numbers(texts):
        times = read_column(texts, "time", place, mark, signed=True)
        if times.long.any():
            return _sorted([times.exact(row) for row in range(len(texts))])
        return np.argsort(times.floats, kind="stable")
    dates, seconds, shapes = [], [], dict[tuple[bool, bool], int]()
    for row, text in enumerate(texts):
        if not text.strip():
            raise InputError(f"{place(row)}: the time is missing")
        date, second, zoned = _parts(text.strip()[:100])
        dates.append(date)
        seconds.append(second)
        shapes.setdefault((bool(date), zoned), row)
    days = _days(dates, texts, place)
    if len(shapes) > 1:
        one, other = (f"{quoted(texts[row])} ({place(row)})" for row in list(shapes.values())[:2])
        raise InputError(
            f"the times {one} and {other} cannot be compared; "
            "give every time a date or none, and a time zone or none"
        )
    first, *others = (
        _sorted([day[date] * 86400 + second for date, second in zip(dates, seconds, strict=True)])
        for day in days
    )
    for order in others:
        if len(moved := np.flatnonzero(order != first)):
            row = first[moved[0]]
            raise InputError(
                f"{place(row)}: in {quoted(texts[row])} the day or the month may come first, and "
                f"the order of arrival depends on it; {_ISO}"
            )
    return first


def _parts(text: str) -> tuple[str, Decimal, bool]:
    """Return the date as written, the seconds since its midnight, and whether those are in UTC."""
    clock = _CLOCK.search(text)
    if not clock or (clock[4] and int(clock[1]) > 12):
        return text, Decimal(0), False
    hour, zone = int(clock[1]), clock[5] or ""
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4].lower() == "p")
    minutes = 60 * hour + int(clock[2])
    if zone[1:3].isdigit():
        minutes -= int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[3:].lstrip(":") or 0))
    seconds = 60 * minutes + Decimal((clock[3] or "0").replace(",", "."))
    return text[: clock.start()], seconds, bool(zone)


def _days(dates: Sequence[str], texts: Sequence[str], place: Place) -> list[dict[str, int]]:
    """Return, for each way of reading dates that fits them all, the day that each date is."""
    fitting, misfits = [], []
    for forms in _READINGS:
        days = {"": 0}
        for row, date in enumerate(dates):
            if date not in days:
                if (day := _day(date, forms)) is None:
                    misfits.append(row)
                    break
                days[date] = day
        else:
            if days not in fitting:
                fitting.append(days)
    if not fitting:
        row = max(misfits)
        raise InputError(
            f"{place(row)}: the time {quoted(texts[row])} is no date or clock time like the rest; "
            f"{_ISO} and times as 14:30, or use numbers throughout"
        )
    return fitting


def _day(date: str, forms: Sequence[str]) -> int | None:
    spaced = " ".join(re.split(r"[\s,./-]+", date))
    for form in forms:
        # Dates with points never begin with the month.
        if not (form.startswith("%m") and "." in date):
            try:
                return datetime.strptime(spaced, form).replace(tzinfo=UTC).toordinal()
            except ValueError:
                continue
    return None
