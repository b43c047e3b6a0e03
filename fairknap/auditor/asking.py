"""From what a user wrote to what is asked: parameters for the algorithm, and claims as numbers."""

import ast
import math
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

from algorithms.catalog import BUILT_IN
from algorithms.errors import InputError
from algorithms.model import Algorithm
from algorithms.rationals import Number, brief, rational
from algorithms.user.wrappers import UserAlgorithm
from fairknap.auditor.question import Claims
from fairknap.auditor.result import Audit, Verdict
from fairknap.questions.formulas import CONSTANTS, Formula, Span

_OURS = ("L", "U", "theta")
_ARITHMETIC = re.compile(r"[*^(]|^[\d.]+ *[-+/]")


def assignments(pairs: list[str]) -> dict[str, str]:
    """The command's NAME=VALUE pairs."""
    found: dict[str, str] = {}
    for pair in pairs:
        name, sign, value = (part.strip() for part in pair.partition("="))
        if not (sign and value and name.isidentifier()):
            raise InputError(f"--set takes NAME=VALUE, as in alpha=0.5, not {pair[:60]!r}")
        if name in found:
            raise InputError(f"--set gives {name} twice")
        found[name] = value
    return found


def set_values(given: Mapping[str, Any], known: Mapping[str, Number]) -> dict[str, Any]:
    """Text is read as a formula in `known` and in the values before it, if it is one."""
    values: dict[str, Any] = {}
    for name, value in given.items():
        names = {k: v for k, v in known.items() if k not in given or k in _OURS} | _numbers(values)
        values[name] = _set_value(name, value, names) if isinstance(value, str) else value
    return values


def _set_value(name: str, text: str, known: Mapping[str, Number]) -> Any:
    with (
        warnings.catch_warnings(action="ignore"),
        suppress(ValueError, TypeError, SyntaxError, RecursionError, MemoryError),
    ):
        literal = ast.literal_eval(text)
        if not isinstance(literal, int | float) or isinstance(literal, bool):
            return literal
    meant = bool(_ARITHMETIC.search(text))
    try:
        formula = Formula.parse(text, f"the value of {name}")
    except InputError:
        with suppress(ValueError):
            meant = meant or not math.isnan(float(text))
        if meant:
            raise
        return text
    if not meant and formula.names and formula.names.isdisjoint([*known, *_OURS, *CONSTANTS]):
        return text
    value = _enclosed(formula, known).high
    return int(value) if isinstance(value, Fraction) and value.denominator == 1 else value


def _numbers(values: Mapping[str, Any]) -> dict[str, Number]:
    def is_number(value: Any) -> bool:
        number = isinstance(value, Real | Decimal) and not isinstance(value, bool)
        return number and value == value and value != -math.inf

    return {name: value for name, value in values.items() if is_number(value)}


def _enclosed(formula: Formula, known: Mapping[str, Number]) -> Span:
    if "theta" in formula.names and "theta" in known:
        theta = rational(known["U"]) / rational(known["L"])
        if not math.isclose(rational(known["theta"]), theta):
            raise InputError(
                f"in {formula.what}, theta may be U/L or the code's parameter of that name; "
                "write U/L, or the number"
            )
    return formula.enclose(known)


def names_of(algorithm: Algorithm) -> dict[str, Number]:
    """What a formula may name: L, U and the parameters that are numbers, defaults included."""
    values = algorithm.parameters()
    if isinstance(algorithm, UserAlgorithm):
        values = {**algorithm.code.accepts, **algorithm.code.keywords}
    elif "threshold" in values:
        values["price"] = values["threshold"]
    ends = {"L": algorithm.lower, "U": algorithm.upper}
    return ends | {name: value for name, value in _numbers(values).items() if name not in ends}


def built_in_parameters(
    name: str, ends: Mapping[str, Number], flags: Mapping[str, Number], given: Mapping[str, Any]
) -> dict[str, Any]:
    """The flags, and what --set adds to them."""
    takes = ["price" if each == "threshold" else each for each in BUILT_IN[name].needs()]
    if unknown := [each for each in given if each not in takes]:
        raise InputError(
            f"{name} has no parameter {unknown[0][:40]!r}; it takes {', '.join(takes) or 'none'}"
        )
    numbers = {k: v if isinstance(v, str) else rational(v, k) for k, v in given.items()}
    return {**flags, **set_values(numbers, {**ends, **flags})}


def with_parameters(
    algorithm: Algorithm, flags: Mapping[str, Number], given: Mapping[str, Any]
) -> Algorithm:
    """Users' code, with what --set gives and with those flags that it takes."""
    if not isinstance(algorithm, UserAlgorithm):
        if given:
            raise InputError(f"--set does not apply to {algorithm.name}, which is made already")
        return algorithm
    taken = {k: rational(v, k) for k, v in flags.items() if algorithm.code.takes(k)}
    algorithm = algorithm.with_keywords(taken)
    return algorithm.with_keywords(set_values(given, names_of(algorithm)))


def ignored(algorithm: Algorithm, flags: Mapping[str, Number]) -> Iterator[str]:
    """A note for each flag that had no effect."""
    own = names_of(algorithm)
    for name, value in flags.items():
        if isinstance(algorithm, UserAlgorithm) and name in algorithm.code.keywords:
            continue
        if name not in own and name == "alpha":
            yield "This algorithm takes no alpha. To claim a fair window, use --claim-alpha."
        elif name not in own:
            yield f"This algorithm takes no {name}, so --{name} had no effect."
        elif rational(value, name) != own[name]:
            made = brief(rational(own[name]))
            yield f"This algorithm was made with {name} = {made}, so --{name} had no effect."


def salvage_of(given: Number | None, known: Mapping[str, Number]) -> Fraction:
    if given is None:
        return Fraction(0)
    low, high = _enclosed(Formula.of(given, "the salvage"), known)
    if math.inf in (-low, high):
        raise InputError("the salvage must be from 0 to L, not infinite")
    return Fraction(0 if low <= 0 <= high else low)


class Claimed:
    """Claims as written. An irrational one is enclosed, and each verdict takes the safer end."""

    def __init__(self, formulas: Mapping[str, Formula], known: Mapping[str, Number]) -> None:
        self._formulas, self._known = formulas, known
        self._spans = {name: _enclosed(formula, known) for name, formula in formulas.items()}

    def to_refute(self) -> Claims:
        """The weaker end of each. An infinite ratio cannot be refuted, and is left out."""
        ends = {}
        for name, (low, high) in self._spans.items():
            if name == "alpha":
                ends[name] = 0 if low <= 0 <= high else low
            elif high < math.inf:
                ends[name] = high
        return Claims(**ends)  # type: ignore[arg-type]

    def judged(self, result: Audit, margin: Fraction, algorithm: Algorithm) -> Audit:
        """A guarantee stands only if it reaches the stronger end."""
        claims: dict[str, tuple[Fraction | float, Verdict]] = {}
        for name, (low, high) in self._spans.items():
            claim, verdict = result.claims.get(name, (math.inf, "guaranteed"))
            if verdict == "guaranteed" and low != high:
                bracket = getattr(result, name)
                holds = bracket.lower + margin >= high if name == "alpha" else bracket.upper <= low
                if not holds and name != "alpha" and algorithm.known.ratio:
                    from fairknap.auditor.theorems import restates  # The theory is slow to load.

                    holds = restates(self._formulas[name], self._known, algorithm, bracket.upper)
                verdict = "guaranteed" if holds else "open"
            claims[name] = claim, verdict
        written = {
            name: " ".join(formula.text.split())
            for name, formula in self._formulas.items()
            if not isinstance(formula.term, Fraction) and formula.term != "inf"
        }
        return replace(result, claims=claims, formulas=written)
