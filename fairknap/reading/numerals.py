"""Columns of numbers as people write them, read exactly and a million at a time."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import MAX_PREC, Context, Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from algorithms.errors import InputError
from fairknap.reading.columns import Texts, quoted

# Within this range, every density and every U/L is a normal float.
SMALLEST, LARGEST = 1e-60, 1e60
_MAX_LENGTH = 400
# No two decimals of this many digits share a float.
_SAFE_DIGITS = 15

MARKS = {"point": ".", "comma": ","}
_NOT_PLAIN = re.compile(r"[^0-9.eE+\-]")
_PLAIN = re.compile(
    r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|[0-9]+/0*[1-9][0-9]*)"
)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])(?:\d{3}\1|\d{2},)*\d{3}(?![\d eE])")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SIGNS = str.maketrans({"−": "-", "’": "'", "⁄": "/"})
_CURRENCIES = "$€£¥₹₩₽ "

Place = Callable[[int], str]


class Stored(str):
    """A number that its file stores as a number, so that its point is a decimal point."""

    __slots__ = ()


@dataclass(frozen=True)
class Numerals:
    """Numbers as their nearest floats. Where `long` is set, the number is in `texts`."""

    floats: NDArray[np.float64]
    long: NDArray[np.bool_]
    texts: Sequence[str] = ()

    def text(self, row: int) -> str:
        return self.texts[row] if self.long[row] else repr(float(self.floats[row]))

    def exact(self, row: int) -> Fraction:
        text = self.text(row)
        return Fraction(text) if "/" in text else Fraction(*Decimal(text).as_integer_ratio())

    def only(self, rows: NDArray[np.intp]) -> "Numerals":
        """Some of the rows, which are in order."""
        if len(rows) == len(self.floats):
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
    return text.strip().strip(_CURRENCIES)


def is_number(text: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return any(_plain(text, mark) for mark in MARKS.values())


def _plain(text: str, mark: str) -> str | None:
    """A number without grouping and with a decimal point, or None if the text is no number."""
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
    """The decimal mark that the numbers themselves show, and what to say about it."""
    doubt = None
    for texts, place in columns:
        if isinstance(texts, np.ndarray):
            continue
        for row, text in enumerate(texts):
            if ("." not in text and "," not in text) or type(text) is Stored:
                continue
            if _EITHER_WAY.fullmatch(_tidy(text)):
                if doubt is None or ("," in text and "," not in doubt[0]):
                    doubt = text, place(row)
            elif _plain(text, "."):
                return ".", []
            elif _plain(text, ","):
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
    """The whole column at once, if it holds nothing but ungrouped decimals."""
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


def read_column(texts: Texts, role: str, place: Place, mark: str = ".") -> Numerals:
    """Read numbers that are 0 or more. The first bad one is reported with its place."""
    if isinstance(texts, np.ndarray):
        _check(texts, None, role, place)
        return Numerals(texts, np.zeros(len(texts), np.bool_))
    if quick := _quickly(texts, mark):
        plain, floats = quick
        long = np.fromiter(map(len, plain), np.int64, len(plain)) > _SAFE_DIGITS
    else:
        plain = [_plain(text, mark) or "" for text in texts]
        if "" in plain:
            row = plain.index("")
            raise InputError(f"{place(row)}: the {role} {_complaint(texts[row], mark)}")
        floats = np.fromiter(map(_nearest, plain), np.float64, len(plain))
        long = np.array([len(text) > _SAFE_DIGITS or "/" in text for text in plain], np.bool_)
    _check(floats, plain, role, place)
    long &= floats > 0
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
    """The exact products or quotients, row by row."""
    if divide or "/" in "".join([*left.texts, *right.texts]):
        pairs = ((left.exact(row), right.exact(row)) for row in range(len(left.floats)))
        return [str(a / b if divide else a * b) for a, b in pairs]
    first, second = (map(Decimal, x.texts or map(repr, x.floats.tolist())) for x in (left, right))
    return list(map(str, map(Context(prec=MAX_PREC).multiply, first, second)))
