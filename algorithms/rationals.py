"""Reading numbers exactly, and showing them briefly."""

import re
from decimal import Context, Decimal
from fractions import Fraction
from numbers import Integral

from algorithms.errors import InputError

Number = Fraction | int | float | str | Decimal

# Fraction("1e999999999") would spend minutes building the integer.
_HUGE_EXPONENT = re.compile(r"[eE][+-]?0*[1-9][\d_]{3,}")


def rational(number: Number, name: str = "a number") -> Fraction:
    """Read a number exactly. A float stands for the shortest decimal that prints as it.

    >>> rational(0.05) == rational("1/20") == rational("5e-2")
    True
    """
    if type(number) is Fraction:
        return number
    if isinstance(number, Integral) and not isinstance(number, bool):
        return Fraction(int(number))
    text = str(number)
    if _HUGE_EXPONENT.search(text):
        raise InputError(f"{name} has an exponent beyond ±999: {text[:40]!r}")
    try:
        return Fraction(text)
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"{name} must be finite and written like 0.05, 1/20 or 5e-2, not {text[:40]!r}"
        ) from None


def brief(number: Fraction, digits: int = 7) -> str:
    """A number for people: exact when that is short, and marked with ≈ when it is rounded."""
    rounded = Context(prec=digits).divide(Decimal(number.numerator), Decimal(number.denominator))
    text = format(rounded.normalize(), "f" if -7 < rounded.adjusted() < 12 else "g")
    if Fraction(rounded) == number:
        return text
    if max(abs(number.numerator), number.denominator**2) < 10**8:
        return str(number)
    return f"≈{text}"


def with_decimal(number: Fraction, digits: int = 7) -> str:
    """As `brief`, with a decimal beside a fraction.

    >>> with_decimal(Fraction(6, 7)), with_decimal(Fraction(1, 4))
    ('6/7 (≈0.8571429)', '0.25')
    """
    text = brief(number, digits)
    return f"{text} (≈{float(number):.{min(digits, 15)}g})" if "/" in text else text


def amount(number: Fraction) -> str:
    """A value: in full if that is short, as sums of prices and of whole numbers are."""
    full = brief(number, 15)
    return full if not full.startswith("≈") and "/" not in full else with_decimal(number, 10)
