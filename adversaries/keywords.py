"""The keywords of users' code as a witness stores them: each as the text of a Python literal."""

import ast
import re
from contextlib import suppress
from fractions import Fraction
from typing import Any

from algorithms.errors import InputError
from algorithms.rationals import rational

UNWRITTEN = ...
"""Stands for a value that has no literal, such as a trained model."""
_LONGEST = 100_000


def written(value: Any) -> str:
    """Text that `read` turns into an equal value, or "..." if there is none."""
    if isinstance(value, Fraction):
        short = abs(value) < 1e300 and rational(float(value)) == value
        return repr(float(value)) if short else f"{value.numerator}/{value.denominator}"
    if getattr(value, "shape", None) == ():  # One of NumPy's numbers.
        value = value.item()
    with suppress(InputError):
        if type(read(text := repr(value))) is type(value):
            return text
    return "..."


def read(text: Any) -> Any:
    """The value of a literal, of p/q or of inf. Nothing in the text is run."""
    if isinstance(text, str) and len(text) <= _LONGEST:
        with suppress(
            ValueError, SyntaxError, TypeError, ArithmeticError, MemoryError, RecursionError
        ):
            if re.fullmatch(r"-?\d+/\d+", text):
                float(Fraction(text))  # The code is told a float, so there must be one.
                return Fraction(text)
            return float(text) if text in ("inf", "-inf", "nan") else ast.literal_eval(text)
    raise InputError(
        f"not a witness: a keyword must be a Python literal in a string, not {text!r:.40}"
    )
