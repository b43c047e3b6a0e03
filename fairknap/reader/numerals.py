"""Columns of numbers as people write them, read exactly and a million at a time."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import MAX_PREC, Context, Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from algorithms.errors import InputError
from algorithms.rationals import Number, rational
from fairknap.reader.cells import Cells, Texts, quoted
from fairknap.reader.units import PERCENT, PLAIN, Unit, common_kind, split, unit_of

# Within this range, every density and every U/L is a normal float.
SMALLEST, LARGEST = 1e-60, 1e60
_MAX_LENGTH = 400
# No two decimals of this many digits share a float.
_SAFE_DIGITS = 15

_EXACT = Context(prec=MAX_PREC)

MARKS = {"point": ".", "comma": ","}
_NOT_PLAIN = re.compile(r"[^0-9.eE+\-]")
_NOT_BARE = re.compile(r"[^0-9.,eE+\- /]")
_PLAIN = re.compile(
    r"[+-]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?|[0-9]++/0*+[1-9][0-9]*+)"
)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])(?:\d{3}\1|\d{2},)*\d{3}(?![\d eE])")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SIGNS = str.maketrans({"−": "-", "’": "'", "⁄": "/"})

Place = Callable[[int], str]


class Stored(str):
    """A number that its file stores as a number, so that its point is a decimal point."""

    __slots__ = ()


@dataclass(frozen=True)
class Numerals:
    """Numbers as their nearest floats. Where `long` is set, the number is in `texts`.

    They are in `unit`, and their cells were `written` in these. They are `mixed` if the cells had
    units of several sizes and no heading chose among them.
    """

    floats: NDArray[np.float64]
    long: NDArray[np.bool_]
    texts: Sequence[str] = ()
    unit: Unit = PLAIN
    written: tuple[Unit, ...] = ()
    mixed: bool = False

    def text(self, row: int) -> str:
        return self.texts[row] if self.long[row] else repr(float(self.floats[row]))

    def exact(self, row: int) -> Fraction:
        text = self.text(row)
        return Fraction(text) if "/" in text else Fraction(*Decimal(text).as_integer_ratio())

    def only(self, rows: NDArray[np.intp]) -> "Numerals":
        """Return these rows, in this order."""
        if np.array_equal(rows, np.arange(len(self.floats))):
            return self
        texts = [self.texts[row] for row in rows.tolist()] if self.texts else ()
        return Numerals(self.floats[rows], self.long[rows], texts)


def _tidy(text: str) -> str:
    if not text.isascii():
        # NFKC would make 102 of 10², and 11/2 of 1½.
        text = "".join(
            sign if unicodedata.category(sign) == "No" else unicodedata.normalize("NFKC", sign)
            for sign in text
        ).translate(_SIGNS)
    return text.strip()


def unit_in(text: str) -> tuple[str, str]:
    """Split a cell into its number and its unit, both as text."""
    if len(text) > _MAX_LENGTH or not _NOT_BARE.search(text):
        return text, ""
    number, unit = split(_tidy(text))
    if not (unit and _is_bare(number)):
        return text, ""
    return Stored(number) if type(text) is Stored else number, unit


def is_number(text: str) -> bool:
    """Return whether a cell is a number under either decimal mark, alone or with a known unit."""
    number, unit = unit_in(text)
    return unit_of(unit).known if unit else _is_bare(number)


def _is_bare(text: str) -> bool:
    return any(_plain(text, mark) for mark in MARKS.values())


def _plain(text: str, mark: str) -> str | None:
    """Return the number ungrouped and with a decimal point, or None if the text is no number."""
    if len(text) > _MAX_LENGTH:
        return None
    if type(text) is not Stored:
        text = _tidy(text)
        if (grouped := _GROUPED.match(text)) and grouped[1] != mark and mark not in grouped[0]:
            text = re.sub(r"[.,' ]", "", grouped[0]) + text[grouped.end() :]
        if mark == ",":
            if "." in text:
                return None
            text = text.replace(",", ".")
    return text if _PLAIN.fullmatch(text) else None


def decimal_mark(
    columns: Sequence[tuple[Texts, Place]], separator: str | None
) -> tuple[str, list[str]]:
    """Return the decimal mark that the numbers themselves show, and notes about it."""
    doubt = None
    for texts, place in columns:
        if isinstance(texts, np.ndarray) or not any(map("".join(texts).__contains__, ".,")):
            continue
        for row, text in enumerate(texts):
            if ("." not in text and "," not in text) or type(text) is Stored:
                continue
            number = unit_in(text)[0]
            if _EITHER_WAY.fullmatch(_tidy(number)):
                if doubt is None or ("," in text and "," not in doubt[0]):
                    doubt = text, place(row)
            elif _plain(number, "."):
                return ".", []
            elif _plain(number, ","):
                return ",", ["Numbers have a decimal comma."]
    if doubt is None:
        return ".", []
    text, where = doubt
    if "," in text or separator == ";":
        raise InputError(
            f"{where}: the mark in {quoted(text)} may set off decimals or thousands; "
            "give --decimal point or --decimal comma"
        )
    if separator == ",":
        return ".", []
    return ".", [f"The point in {quoted(text)} is a decimal point (else give --decimal comma)."]


def _quickly(texts: Sequence[str], mark: str) -> tuple[Sequence[str], NDArray[np.float64]] | None:
    """Read the whole column at once, if it holds nothing but ungrouped decimals."""
    joined = "".join(texts)
    if mark == ",":
        if "." in joined:
            return None
        joined, texts = joined.replace(",", "."), [text.replace(",", ".") for text in texts]
    if _NOT_PLAIN.search(joined) or max(map(len, texts), default=0) > _MAX_LENGTH:
        return None
    try:
        return texts, np.fromiter(map(float, texts), np.float64, len(texts))
    except ValueError:
        return None


def _complaint(text: str, mark: str) -> str:
    if not text.strip():
        return "is missing"
    if is_number(text):
        name = "point" if mark == "." else "comma"
        return f"{quoted(text)} does not fit the decimal {name} that the file is read with"
    if len(text) > _MAX_LENGTH:
        return f"{quoted(text)} is longer than {_MAX_LENGTH} characters"
    return f"{quoted(text)} is not a finite number"


def _nearest(text: str) -> float:
    if "/" not in text:
        return float(text)
    top, bottom = map(Decimal, text.split("/"))
    return float(Context(prec=40).divide(top, bottom))


def read_column(
    texts: Texts,
    role: str,
    place: Place,
    mark: str = ".",
    *,
    heading: Unit = PLAIN,
    signed: bool = False,
) -> Numerals:
    """Read numbers, 0 or more unless `signed`, into one unit, which is the `heading`'s if it has
    one. The first bad number is reported with its place.
    """
    if isinstance(texts, np.ndarray):
        _check(np.abs(texts) if signed else texts, None, role, place)
        return Numerals(texts, np.zeros(len(texts), np.bool_), unit=heading)
    if quick := _quickly(texts, mark):
        return replace(_numerals(*quick, role, place, signed), unit=heading)
    plain, names = [], []
    for row, text in enumerate(texts):
        number, name = unit_in(text)
        if not (read := _plain(number, mark)):
            raise InputError(f"{place(row)}: the {role} {_complaint(text, mark)}")
        plain.append(read)
        names.append(name)
    numerals = _numerals(plain, None, role, place, signed)
    # Zero is the same in every unit.
    first_rows = {names[row]: row for row in np.flatnonzero(numerals.floats)[::-1].tolist()}
    if not any(first_rows):
        return replace(numerals, unit=heading)
    units = {name: unit_of(name) for name in sorted(first_rows, key=first_rows.__getitem__)}
    heading = heading if heading.known or not any(u.kind for u in units.values()) else PLAIN
    large = "" in units and any(x > 1 for x, n in zip(numerals.floats, names, strict=True) if not n)
    if clash := _clash(units, heading, large):
        one, other = (
            f"the heading says {quoted(heading.name)}"
            if name is None
            else f"{place(first_rows[name])} has {quoted(texts[first_rows[name]])}"
            for name in clash
        )
        raise InputError(
            f"the {role}'s units differ: {one} and {other}, and no exact conversion is certain; "
            f"write every {role} in one unit"
        )
    kinds = [unit for unit in units.values() if unit.kind]
    base = heading if heading.kind or not kinds else min(kinds, key=lambda u: u.size).unscaled()
    target = base if base is heading else _scaled(base, heading)
    factors = {
        name: (unit.size / target.size if unit.kind else 1) * _scale(unit, heading) / target.scale
        for name, unit in units.items()
    }
    if set(factors.values()) != {1}:
        plain = [_times(numerals, row, factors.get(name, 1)) for row, name in enumerate(names)]
        numerals = _numerals(plain, None, role, place, signed)
    mixed = not heading.kind and len({unit.size for unit in kinds}) > 1
    return replace(numerals, unit=target, written=tuple(units.values()), mixed=mixed)


def column_of(cells: Cells, role: str, mark: str) -> Numerals:
    """Return a role's numbers, in its heading's unit."""
    texts, way = cells.columns[role], (mark, heading := cells.header.unit(role))
    known = cells.parsed.get(role)
    if known is None or known[0] is not texts or known[1] != way:
        known = texts, way, read_column(texts, role, cells.place, mark, heading=heading)
        cells.parsed[role] = known
    numerals: Numerals = known[2]
    return numerals


def _scaled(unit: Unit, heading: Unit) -> Unit:
    return replace(unit, name=f"{heading.name} {unit.name}".strip(), scale=heading.scale)


def _scale(unit: Unit, heading: Unit) -> Fraction:
    """Under "in thousands", 5 and $5 are both 5,000, and so is 5k."""
    return heading.scale if unit.scale == 1 else unit.scale


def _clash(
    units: dict[str, Unit], heading: Unit, large: bool
) -> tuple[str | None, str | None] | None:
    """Return two of a column's units that do not go together. None stands for the heading.

    `large` says that a number without a unit is more than 1, and so is no share.
    """
    named: dict[str | None, Unit] = {None: heading} if heading != PLAIN else {}
    for name, unit in units.items():
        for other_name, other in named.items():
            pair = (other, unit)
            if common_kind((other.kind, unit.kind)) is None:
                return other_name, name
            if PERCENT in (other.scale, unit.scale) and (other.kind or unit.kind):
                return other_name, name
            if heading == PLAIN and PLAIN in pair and large and PERCENT in (u.scale for u in pair):
                return other_name, name
            # Accounts put the currency on the first row alone, but 5 beside 500 g may be kg.
            lone = bool(other.kind) != bool(unit.kind) and not (other.is_money or unit.is_money)
            if lone and not heading.kind and other_name is not None:
                return other_name, name
        if unit not in named.values():
            named[name] = unit
    return None


def _times(numerals: Numerals, row: int, factor: Fraction | int) -> str:
    """Return an exact product as text, which is a decimal if it can be."""
    product = numerals.exact(row) * factor
    places = product.denominator.bit_length()
    whole, rest = divmod(product.numerator * 10**places, product.denominator)
    return str(product) if rest else str(Decimal(f"{whole}e-{places}").normalize(_EXACT))


def _numerals(
    plain: Sequence[str], floats: NDArray[np.float64] | None, role: str, place: Place, signed: bool
) -> Numerals:
    long = np.fromiter(map(len, plain), np.int64, len(plain)) > _SAFE_DIGITS
    if floats is None:
        floats = np.fromiter(map(_nearest, plain), np.float64, len(plain))
        long |= np.array(["/" in text for text in plain], np.bool_)
    _check(np.abs(floats) if signed else floats, plain, role, place)
    long &= floats != 0
    if len(zeros := np.flatnonzero(floats == 0)):
        # Decimal refuses a zero with a vast exponent.
        plain = list(plain)
        for row in zeros.tolist():
            plain[row] = "0"
    # Padding, as in 5.000000000000000000e+00, should not cost a column its whole-number grid.
    if all(_is_short(plain[row]) for row in np.flatnonzero(long).tolist()):
        return Numerals(floats, np.zeros_like(long))
    return Numerals(floats, long, plain)


def _is_short(text: str) -> bool:
    digits = text.lower().partition("e")[0].replace(".", "").strip("0")
    return len(digits) <= _SAFE_DIGITS and "/" not in text


def _check(floats: NDArray[np.float64], texts: Sequence[str] | None, role: str, at: Place) -> None:
    for row in np.flatnonzero(~((floats >= SMALLEST) & (floats <= LARGEST))).tolist():
        text = repr(float(floats[row])) if texts is None else texts[row]
        if re.fullmatch(r"[+-]?[0.]+([eE/].*)?", text):
            continue
        if not any(map(str.isdigit, text)):
            problem = "is not a finite number"
        elif text.startswith("-"):
            problem = "is negative"
        else:
            problem = f"is outside the range from {SMALLEST:g} to {LARGEST:g}"
        raise InputError(f"{at(row)}: the {role} {quoted(text)} {problem}")


def combine(left: Numerals, right: Numerals, *, divide: bool = False) -> list[str]:
    """Return the exact products or quotients, row by row."""
    if divide or "/" in "".join([*left.texts, *right.texts]):
        pairs = ((left.exact(row), right.exact(row)) for row in range(len(left.floats)))
        return [str(a / b if divide else a * b) for a, b in pairs]
    first, second = (map(Decimal, x.texts or map(repr, x.floats.tolist())) for x in (left, right))
    return list(map(str, map(_EXACT.multiply, first, second)))


def measure(given: Number, name: str, mark: str | None = None) -> tuple[Fraction, Unit]:
    """Read a flag's number, written as in a file, and its unit. A lone point is decimal.

    >>> measure("1,400,000", "it")[0], measure("2,5 kg", "it")[0]
    (Fraction(1400000, 1), Fraction(5, 2))
    """
    if not isinstance(given, str):
        return rational(given, name), PLAIN
    number, unit = unit_in(given)
    if "," in number and _EITHER_WAY.fullmatch(number := _tidy(number)):
        if mark is None:
            raise InputError(
                f"the comma in {name}, {quoted(given)}, may set off thousands or decimals; "
                f"write {number.replace(',', '')} or {number.replace(',', '.')}"
            )
        number = _plain(number, mark) or number
    return rational(_plain(number, ".") or _plain(number, ",") or given, name), unit_of(unit)


def flag_number(given: Number, name: str, mark: str | None = None) -> Fraction:
    """Read a flag's number that has no unit, though it may be 60% or 1.2k."""
    number, unit = measure(given, name, mark)
    if unit.kind:
        raise InputError(f"{name} takes no unit, so {quoted(str(given))} is unclear; leave it out")
    return number * unit.scale
