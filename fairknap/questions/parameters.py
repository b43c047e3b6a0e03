"""The one reader of parameters: NAME=VALUE pairs, and values that may be formulas or words."""

import ast
import math
import re
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

from algorithms.errors import InputError
from algorithms.rationals import Number, rational
from fairknap.questions.formulas import CONSTANTS, Formula, Span

DENSITY_NAMES = ("L", "U", "theta")
"""The names that every formula may use for the range of densities."""
_USAGE = {
    "--set": "NAME=VALUE, as in alpha=0.5",
    "--over": "NAME=FROM..TO, as in alpha=0.5..1",
    "--vary": "NAME=FROM..TO, as in gamma=0.1..0.9",
}
_ARITHMETIC = re.compile(r"[*^(]|^[\d.]+ *[-+/]")


def read_pairs(flag: str, pairs: Iterable[str]) -> dict[str, str]:
    """Split the NAME=... pairs that were given to --set, --over or --vary."""
    found: dict[str, str] = {}
    for pair in map(str, pairs):
        name, _, value = (part.strip() for part in pair.partition("="))
        if not (value and name.isidentifier()):
            raise InputError(f"{flag} takes {_USAGE[flag]}, not {pair[:60]!r}")
        if name in found:
            raise InputError(f"{flag} gives {name} twice")
        found[name] = value
    return found


def read_value(name: str, given: Any, known: Iterable[str]) -> Any:
    """Return text as a `Formula` in the `known` names, as a Python literal, or else as a word.

    Text that looks like arithmetic must be a formula, so that a slip in one is not taken for a
    word. What is not text stays as it is.
    """
    if not isinstance(given, str):
        return given
    with (
        warnings.catch_warnings(action="ignore"),
        suppress(ValueError, TypeError, SyntaxError, RecursionError, MemoryError),
    ):
        literal = ast.literal_eval(given)
        if not isinstance(literal, int | float) or isinstance(literal, bool):
            return literal
    is_arithmetic = bool(_ARITHMETIC.search(given))
    try:
        formula = Formula.parse(given, f"the value of {name}")
    except InputError:
        with suppress(ValueError):
            is_arithmetic = is_arithmetic or not math.isnan(float(given))
        if is_arithmetic:
            raise
        return given
    all_unknown = formula.names and formula.names.isdisjoint([*known, *DENSITY_NAMES, *CONSTANTS])
    return given if all_unknown and not is_arithmetic else formula


def evaluate_values(given: Mapping[str, Any], known: Mapping[str, Number]) -> dict[str, Any]:
    """Read what --set gives, and work out each formula from `known` and the values before it."""
    not_replaced = {k: v for k, v in known.items() if k not in given or k in DENSITY_NAMES}
    values: dict[str, Any] = {}
    for name, written in given.items():
        names = not_replaced | numbers_among(values)
        value = read_value(name, written, names)
        if isinstance(value, Formula):
            value = enclose_at(value, names).high
            value = int(value) if isinstance(value, Fraction) and value.denominator == 1 else value
        values[name] = value
    return values


def numbers_among(values: Mapping[str, Any]) -> dict[str, Number]:
    """Return the values that a formula can use: the real numbers, and +∞."""

    def is_number(value: Any) -> bool:
        number = isinstance(value, Real | Decimal) and not isinstance(value, bool)
        return number and value == value and value != -math.inf

    return {name: value for name, value in values.items() if is_number(value)}


def enclose_at(formula: Formula, known: Mapping[str, Number]) -> Span:
    """Enclose a formula's value, unless its `theta` could be U/L or a parameter of the code."""
    if "theta" in formula.names and "theta" in known:
        theta = rational(known["U"]) / rational(known["L"])
        if not math.isclose(rational(known["theta"]), theta):
            raise InputError(
                f"in {formula.what}, theta may be U/L or the code's parameter of that name; "
                "write U/L, or the number"
            )
    return formula.enclose(known)
