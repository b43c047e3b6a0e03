"""Which rows add up others, going by their numbers alone.

Numbers are floats here, and a column with a fault is read leniently. They only point at rows.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from algorithms.errors import InputError
from fairknap.reader.cells import ITEM_ROLES, Cells
from fairknap.reader.numerals import column_of, decimal_mark, is_number, read_column

Floats = NDArray[np.float64]

# A match with no other sign of a total counts when chance would give it once in this many files.
_ODDS = 1e4
# It is worth a warning at these odds, and at any in so short a table.
_SLIGHT_ODDS, _FEW_ROWS = 100, 30
_NUMBER = re.compile(r"(\d+\.?\d*(?:[eE][-+]?\d+)?|\.\d+)(?:/([1-9]\d*))?")


def floats_of(cells: Cells, role: str, mark: str) -> Floats:
    """Return a column in one unit, with NaN for a cell that has no number."""
    with suppress(InputError):
        return column_of(cells, role, mark).floats
    if isinstance(texts := cells.columns[role], np.ndarray):
        return texts
    with suppress(InputError):
        # A total may leave a cell empty.
        rows = [row for row, text in enumerate(texts) if text.isdigit() or is_number(text)]
        numbers, unit = [texts[row] for row in rows], cells.header.unit(role)
        floats = np.full(len(texts), np.nan)
        floats[rows] = read_column(numbers, role, cells.place, mark, heading=unit).floats
        if len(texts) < 2 * len(rows):
            return floats
    joined = "\0".join(texts)
    if mark == ",":
        joined = joined.replace(".", "").replace(",", ".")
    parts = re.sub(r"[,'’ \xa0\u202f$€£%]", "", joined).split("\0")
    if len(parts) != len(texts):
        return np.full(len(texts), np.nan)
    return np.fromiter(map(_float, parts), np.float64, len(parts))


def _float(text: str) -> float:
    if text[-1:].isdigit():
        try:
            return float(text)
        except ValueError:
            pass
    found = _NUMBER.search(text)
    return float(found[1]) / float(found[2] or 1) if found else np.nan


def step_of(numbers: Floats) -> float:
    """Return the last decimal place that the numbers use, or 0 if they are not rounded."""
    for digits in range(7):
        scaled = numbers * 10**digits
        if np.all(np.abs(scaled - np.rint(scaled)) <= 1e-13 * scaled):
            return 10.0**-digits
    return 0.0


def rounding(total: float, step: float, count: int) -> float:
    """Return how far a sum may be off, as a sheet adds its cells before it rounds them."""
    return max(0.01 * total, min(step * (count + 1) / 2, 0.06 * total))


@dataclass(frozen=True)
class Suspicion:
    """Row `row` is `what`, such as "the sum of all the other rows".

    It is `slight` if chance may well explain it.
    """

    row: int
    what: str
    slight: bool = False


def suspicions(table: Floats) -> Iterator[Suspicion]:
    """Yield the rows of a table of two columns that add up others."""
    size = table.shape[1]
    if size < 3:
        return
    steps = np.array([step_of(column[:1000]) for column in table])
    yield from _of_all(table, steps)
    yield from _of_runs(table, steps, "above")
    for found in _of_runs(table[:, ::-1], steps, "below"):
        yield replace(found, row=size - 1 - found.row)
    for row in (size - 1, 0):
        if size > 3 and _is_mean(table, row):
            yield Suspicion(row, "the mean of all the other rows")
    for side, order in (("above", 1), ("below", -1)):
        if count := _first_of_means(table[:, ::order], steps):
            yield Suspicion(range(size)[::order][count], f"the mean of the {count} rows {side} it")


def _first_of_means(table: Floats, steps: Floats) -> int:
    """Return the first group's size if the table is groups that each end in their mean, or 0."""
    slack = np.where(steps < 1, 0.501 * steps, 0)[:, None]
    counts: list[int] = []
    while table.size and len(counts) < 25:
        part = table[:, :2000]
        means = part.cumsum(axis=1)[:, :-1] / np.arange(1, part.shape[1])
        agree = (np.abs(means - part[:, 1:]) <= slack + 1e-9 * means).all(axis=0)
        varied = np.maximum.accumulate(np.abs(part - part[:, :1]).max(axis=0))[:-1] > 0
        if not (agree & varied).any():
            return 0
        counts.append(int((agree & varied).argmax()) + 1)
        table = table[:, counts[-1] + 1 :]
    return counts[0] if len(counts) > 1 else 0


def _of_all(table: Floats, steps: Floats) -> Iterator[Suspicion]:
    """Yield the rows that are the sum of all the others."""
    size, row = table.shape[1], int(table[0].argmax())
    largest = table[:, row]
    others = np.delete(table, row, axis=1)
    rest = others.sum(axis=1)
    slack = [
        rounding(x, step, size) if step < 1 or x > 99 else 0
        for x, step in zip(rest, steps, strict=True)
    ]
    # Each of 1, 2, 4, 8, ... is nearly the sum of those before it.
    doubling = size > 5 and np.allclose(np.sort(others)[:, -2:] * [4, 2], largest[:, None])
    if size > 3 and rest.all() and np.all(np.abs(largest - rest) <= slack) and not doubling:
        yield Suspicion(row, "the sum of all the other rows")
    # A summary with a row for each kind of item, which stands before or after them all.
    for end, order in (("last", table[:, ::-1]), ("first", table)):
        sums = order[:, : min(size // 3, 50)].cumsum(axis=1)
        halves = np.isclose(2 * sums, table.sum(axis=1)[:, None], rtol=1e-9, atol=0).all(axis=0)
        for count in np.flatnonzero(halves[1:] & sums[:, 1:].all(axis=0)) + 2:
            what = f"one of the {end} {count} rows, which together are the sum of the others"
            yield Suspicion(size - 1 if end == "last" else 0, what)


def _of_runs(table: Floats, steps: Floats, side: str) -> Iterator[Suspicion]:
    """Yield the rows that are the sum of some rows just before them."""
    size = table.shape[1]
    sums = np.zeros((2, size + 1))
    np.cumsum(table, axis=1, out=sums[:, 1:])
    noise = 1e-14 * sums[:, -1:]
    slack = noise + np.where(steps < 1, 2 * steps, 0)[:, None].clip(max=0.01 * table)
    targets = sums[:, :-1] - table
    lead = sums[0] + sums[1]
    starts = np.searchsorted(lead, (targets - slack).sum(axis=0))
    errors = np.abs(sums[:, starts] - targets)
    lengths = np.arange(size) - starts
    rows = np.flatnonzero((errors <= slack).all(axis=0) & (lengths > 0) & (table > 0).all(axis=0))
    if not len(rows):
        return
    found = _chain(rows, starts, size)
    long = rows[lengths[rows] > 1]
    if found is None and len(long):
        grain = np.maximum(_grain(table, steps), 2 * slack[:, long])
        odds = _odds(table[:, long], table[:, long - 1], grain)
        unlikely = odds >= _ODDS * size
        for row in long[np.argsort(-table[0, long], kind="stable")[:1]].tolist():
            towers = (table >= table[:, row, None] * 0.7).all(axis=0).sum() == 1
            if lengths[row] > 2 and towers and table[1, row] == table[1].max():
                found = row
        for row in long[unlikely][:20].tolist():
            if np.isclose(table, table[:, row, None], rtol=1e-3, atol=0).all(axis=0).sum() == 1:
                found = row
                break
        notable = long[(odds >= _SLIGHT_ODDS * size) | (size <= _FEW_ROWS)]
        if found is None and 0 < len(notable) <= 2:
            for row in notable[lengths[notable] < size - 1].tolist():
                yield Suspicion(row, f"the sum of the {lengths[row]} rows {side} it", slight=True)
    if found is not None:
        yield Suspicion(found, f"the sum of the {lengths[found]} rows {side} it")


def _chain(rows: NDArray[np.intp], starts: NDArray[np.intp], size: int) -> int | None:
    """Return the first subtotal, if groups and their sums follow each other through the table."""
    for first, gap in ((0, 1), (1, 1), (0, 2)):
        at = first
        ends: list[int] = []
        while len(ends) < 12 and len(following := rows[starts[rows] == at]):
            ends.append(int(following[0]))
            at = ends[-1] + gap
        groups = [end for end in ends if end - starts[end] > 1]
        covered = at >= size - (len(groups) > 1) * ((size > 7) + (size > 11))
        if len(groups) >= 8 or (groups and len(ends) >= 2 and covered):
            return groups[0]
    return None


def _grain(table: Floats, steps: Floats) -> Floats:
    """Return, for each column, what its numbers are multiples of."""
    grains = [
        step * np.gcd.reduce(np.rint(column[:1000] / step).clip(max=2**60).astype(np.int64))
        if step
        else 0
        for column, step in zip(table, steps, strict=True)
    ]
    return np.array(grains, np.float64)[:, None]


def _odds(rows: Floats, parts: Floats, grain: Floats) -> Floats:
    """Return how many other pairs each row might have held. Proportional columns count as one."""
    choices = rows / grain
    alike = np.isclose(rows[0] * parts[1], rows[1] * parts[0], rtol=0.02, atol=0)
    return np.asarray(np.where(alike, choices.max(axis=0), choices.prod(axis=0)))


def _is_mean(table: Floats, row: int) -> bool:
    odds, finer = 1.0, False
    for column in table:
        others, own = np.delete(column, row), step_of(column[row : row + 1])
        slack = max(own / 2, 1e-9 * column[row]) if own < 1 else 1e-9 * column[row]
        if abs(others.mean() - column[row]) > slack * 1.001 or not slack:
            return False
        finer |= own < step_of(others)
        odds *= max(float(others.std()) / max(own, slack), 1)
    return finer or odds >= _ODDS


def as_table(cells: Cells, mark: str | None) -> Floats:
    """Return the items as two rows of floats. A bad number is NaN here, and is reported later."""
    roles = [role for role in cells.columns if role in ITEM_ROLES]
    if mark is None:
        try:
            mark, _ = decimal_mark([(cells.columns[role], cells.place) for role in roles], None)
        except InputError:
            mark = "."
    table = np.array([floats_of(cells, role, mark) for role in roles])
    table[~((table >= 0) & (table < 1e100))] = np.nan
    return table
