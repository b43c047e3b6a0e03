"""Checking that each name which the user ranges or sets reaches their code.

A verdict "for α in [0.1, 0.5]" means nothing if the code reads a global `alpha` all the while.
"""

import math
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from difflib import SequenceMatcher
from fractions import Fraction
from typing import Any

from algorithms.errors import InputError
from algorithms.user.harness import SIGNATURES
from algorithms.user.isolation import Code, CodeError
from algorithms.user.wrappers import Curve
from fairknap.questions.parameters import numbers_among

_LOWER = re.compile(r"m|(?i:l|lb|(\w+_)?(lo|low|lower|min|least|under\w+)(_\w+)?|[pvd]min)")
_UPPER = re.compile(r"M|(?i:u|ub|(\w+_)?(hi|high|upper|max|most|bar|overline)(_\w+)?|[pvd]max)")
_ENDS = {"L": "lower", "U": "upper", "theta": "upper"}
"""The argument through which each name of the densities reaches the code."""
_KINDS = ("global", "outer variable", "keyword", "attribute", "entry", "helper's default")
_WAY_OUT = "have it read a keyword that is spelt {} in place of that"


def check_order(code: Code, lower: Fraction | float | None) -> None:
    """Refuse code whose signature does not take L and then U where they are passed.

    If L is known, and is 1, then code that takes θ in place of U gets the right number.
    """
    names, wanted = code.names.positional, SIGNATURES[code.form]
    place, fault = wanted.index("lower"), None
    # A curve may well call its utilization u.
    named = [(at, name) for at, name in enumerate(names) if (at, name) != (place - 1, "u")]
    low = next((at for at, name in named if _LOWER.fullmatch(name)), None)
    high = next((at for at, name in named if at != low and _UPPER.fullmatch(name)), None)
    if low is not None and high is not None and (low, high) != (place, place + 1):
        fault = "U before L" if high < low else "L and U in other places"
    elif lower != 1 and "theta" in map(_spelled_out, names[place + 1 : place + 2]):
        fault = "θ in place of U"
    if fault:
        raise InputError(
            f"{code.label} takes ({', '.join(names)}), with {fault}, but it is called with "
            f"({', '.join(wanted)}); put its parameters in that order"
        )


def _spelled_out(name: str) -> str:
    """Return a name in small Latin letters: `_ALPHA` and `α` both give "alpha"."""

    def letter(character: str) -> str:
        words = unicodedata.name(character, "").split()
        return words[-1].replace("LAMDA", "LAMBDA") if "GREEK" in words else character

    return "".join(map(letter, unicodedata.normalize("NFKC", name))).strip("_").lower()


def _look_alike(given: str, other: str) -> bool:
    """Return whether a name in the code seems to mean what the user's name does."""
    one, two = _spelled_out(given), _spelled_out(other)
    if given in _ENDS:
        return other == given or two == (one if given == "theta" else _ENDS[given])
    if one == two or (len(one) > 2 and one in two.split("_")):
        return True
    return min(len(one), len(two)) > 3 and SequenceMatcher(None, one, two).ratio() >= 0.8


def _reaches(code: Code, name: str) -> bool:
    """Return whether the code receives a value of this name, and reads it."""
    names = code.names
    if name in code.accepts:
        return name not in names.unused
    if name in _ENDS:
        place = SIGNATURES[code.form].index(_ENDS[name])
        return names.unused.isdisjoint(names.positional[place : place + 1])
    return code.accepts_any and "**" not in names.unused and name in names.looked_up


def has_no_effect(curve: Curve, name: str) -> bool:
    """Return whether a keyword's other values give the same prices, at a few hundred points."""
    value = curve.code.told.get(name)
    if not isinstance(value, float):
        return False
    namesakes = (held for _, other, held in curve.code.names.numbers if _look_alike(name, other))
    others = {value / 2, value * 1.5, (value + 1) / 2, *namesakes} - {value}
    places = [k / 256 for k in range(256)] + [x * 0.99 for x in (value, *others) if 0 < x < 1]
    compared = []
    for other in others:
        with suppress(CodeError):  # It may refuse such a value.
            compared.append(curve.with_keywords({name: other}).ask(places))
    return bool(compared) and all(map(curve.ask(places).__eq__, compared))


def _namesake(
    code: Code, name: str, given: Mapping[str, Any], kinds: Collection[str]
) -> str | None:
    """Describe what the code may read in place of this name, unless that has the same value."""
    keywords = (("keyword", k, v) for k, v in code.accepts.items() if k not in given)
    for kind, other, held in (*keywords, *code.names.numbers):
        numbers = [*map(float, numbers_among({"held": held, "given": given[name]}).values())]
        same = len(numbers) == 2 and math.isclose(*numbers)
        if kind in kinds and _look_alike(name, other) and not same:
            return f"the {kind} {other}" + (f" = {held:g}" if isinstance(held, int | float) else "")
    return None


def unreached(
    code: Code,
    given: Mapping[str, Any],
    *,
    implied: Collection[str] = (),
    idle: Collection[str] = (),
) -> Iterator[tuple[str, str]]:
    """Yield each given name that does not reach the code, with a note that says so.

    `given` has each value, or None for a range. If the code reads a namesake with another value,
    that is bad input, unless the name is only `implied` by the question, as L and U may be. Even
    then it is, for a range that the code wholly ignores. The names in `idle` are known to have no
    effect on the price.
    """
    for name, value in given.items():
        reaches = _reaches(code, name) and name not in idle
        if reaches and name not in _ENDS:
            continue
        # Code that reads its arguments may hand them to an object or a helper with defaults.
        kinds = _KINDS[: 2 if name in implied else 3] if reaches else _KINDS
        what = f"{'range' if value is None else 'value'} of {name} does not reach"
        if other := _namesake(code, name, given, kinds):
            what += f" {'all of ' * reaches}the code, which reads {other}"
            if name not in implied or not (reaches or value):
                way_out = "use its arguments lower and upper" if name in _ENDS else _WAY_OUT
                raise InputError(f"the {what}; {way_out.format(name)}")
            yield name, f"The {what}."
        elif name not in _ENDS:
            why = "does not seem to use it" if code.takes(name) else "has no such keyword"
            yield name, f"The {what} the code, which {why}."
