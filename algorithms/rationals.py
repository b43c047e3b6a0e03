"""Numbers as text: reading them exactly, rounding them, and writing them for people."""

import math
import re
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from numbers import Integral
from typing import SupportsFloat

from algorithms.errors import InputError

Number = Fraction | int | float | str | Decimal

# Fraction("1e999999999") would spend minutes building the integer.
_HUGE_EXPONENT = re.compile(r"[eE][+-]?0*[1-9][\d_]{3,}")


def rational(number: Number, name: str = "a number") -> Fraction:
    """Read a number exactly. A float stands for the shortest decimal that prints as it.

    >>> rational(0.05) == rational("1/20") == rational("5e-2")
    True
    """
    if isinstance(number, Fraction):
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


def shortened(number: Fraction, digits: int) -> tuple[int, int]:
    """Return short terms whose quotient rounds to these digits as the number does, either way.

    Decimal takes quadratic time to read a long integer.
    """
    top, bottom = number.numerator, number.denominator
    if bottom.bit_length() < 4096:
        return top, bottom
    scale = 10 ** (digits + 3 + max(0, bottom.bit_length() - top.bit_length()) // 3)
    whole, rest = divmod(top * scale, bottom)
    return 2 * whole + bool(rest), 2 * scale


def to_digits(number: Fraction, digits: int, *, up: bool) -> Fraction:
    """Round a number up or down to so many significant digits."""
    context = Context(prec=digits, rounding=ROUND_CEILING if up else ROUND_FLOOR)
    return Fraction(context.divide(*shortened(number, digits)))


def power_of_two_above(number: Fraction | float) -> int:
    """Return the least of 1, 2, 4, ... that is at least this large. Floats divide by it exactly."""
    return 1 << (math.ceil(number) - 1).bit_length()


def brief(number: Fraction, digits: int = 7) -> str:
    """Write a number exactly if that is short, and otherwise rounded and marked with ≈."""
    rounded = Context(prec=digits).divide(*shortened(number, digits))
    text = format(rounded.normalize(), "f" if -7 < rounded.adjusted() < 12 else "g")
    if Fraction(rounded) == number:
        return text
    if abs(number.numerator) < 10**8 and number.denominator < 10**4:
        return str(number)
    return f"≈{text}"


def with_decimal(number: Fraction, digits: int = 7) -> str:
    """Write a number as `brief` does, with a decimal beside a fraction.

    >>> with_decimal(Fraction(6, 7)), with_decimal(Fraction(1, 4))
    ('6/7 (≈0.8571429)', '0.25')
    """
    text = brief(number, digits)
    return f"{text} (≈{float(number):.{min(digits, 15)}g})" if "/" in text else text


def readable(number: SupportsFloat) -> str:
    """Write a fraction as `with_decimal` does, and any other number to seven digits after ≈."""
    return with_decimal(number) if isinstance(number, Fraction) else f"≈{float(number):.7g}"


def amount(number: Fraction) -> str:
    """Write a total value in full if it has up to 15 digits, and otherwise to 10."""
    full = brief(number, 15)
    return full if not full.startswith("≈") and "/" not in full else with_decimal(number, 10)
