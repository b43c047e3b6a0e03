"""What is chosen for the user who does not say: L and U, the algorithms, and their parameters."""

import math
import os
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from algorithms.engine.columns import MARGIN
from algorithms.errors import InputError
from algorithms.model import Algorithm
from algorithms.policies import ECT, ZCL
from algorithms.rationals import brief, rational
from algorithms.reals import bracket
from fairknap.reading.dataset import Dataset
from fairknap.reading.numerals import LARGEST, SMALLEST
from fairknap.resolving import NAMES, resolve

_HALF = Fraction(1, 2)
_VAST = rational(LARGEST) / rational(SMALLEST)


def open_tables(algorithms: object) -> list[object]:
    """The algorithms as a list, with price tables opened, since those bring an L and a U."""
    if algorithms is None:
        return list(NAMES)
    if isinstance(algorithms, Sequence) and not isinstance(algorithms, str):
        return [_opened(alg) for alg in algorithms]
    return [_opened(algorithms)]


def is_code(alg: object) -> bool:
    """Whether this is the user's own function or class, or names one."""
    return callable(alg) or (isinstance(alg, str) and ".py:" in alg.lower())


def _opened(alg: object) -> object:
    text = os.fspath(alg) if isinstance(alg, os.PathLike) else alg
    if not isinstance(text, str) or text.lower() in NAMES or is_code(text):
        return alg
    return resolve(text, None, None, {})


def density_range(
    dataset: Dataset, lower: Fraction | None, upper: Fraction | None, algorithms: Sequence[object]
) -> tuple[Fraction, Fraction, str]:
    """L and U, and a sentence on where they come from. Every density lies between them."""
    if any(end is not None and end <= 0 for end in (lower, upper)) or (
        lower and upper and lower > upper
    ):
        given = (
            f"{name} = {brief(end)}"
            for name, end in (("L", lower), ("U", upper))
            if end is not None
        )
        raise InputError(f"the densities need 0 < L ≤ U, not {' and '.join(given)}")
    if not all(1 / _VAST <= end <= _VAST for end in (lower, upper) if end):
        raise InputError("L and U must be from 1e-120 to 1e120, like every density in a file")
    if made := next((alg for alg in algorithms if isinstance(alg, Algorithm)), None):
        found, origin = (made.lower, made.upper), f"from the {made.name}"
    elif len(dataset.items):
        found, origin = dataset.items.density_range, "from the data"
    else:
        found, origin = (lower or upper or Fraction(1),) * 2, "for want of any density"
    low, high = lower or found[0], upper or found[1]
    origins = ["as given" if end else origin for end in (lower, upper)]
    _check_end(dataset, low, -1, origins[0])
    _check_end(dataset, high, 1, origins[1])
    first = "" if origins[0] == origins[1] else f", {origins[0]},"
    return low, high, f"L = {brief(low)}{first} and U = {brief(high)}, {origins[1]}."


def _check_end(dataset: Dataset, end: Fraction, side: int, origin: str) -> None:
    items = dataset.items
    if not len(items) or side * ((extreme := items.density_range[side > 0]) - end) <= 0:
        return
    nearest = float(min(end, _VAST))
    near = np.flatnonzero(side * (items.densities - nearest) >= -2 * MARGIN * nearest)
    row = int(near[np.argmax(items.density_signs(near, end) == side)])
    density = items.density(row)
    digits = 7 if abs(density / end - 1) > 1e-5 else 25
    name, where, most = ("U", "above", "greatest") if side > 0 else ("L", "below", "least")
    raise InputError(
        f"{dataset.name}: {dataset.place(row)}: the density {brief(density, digits)} is {where} "
        f"{name} = {brief(end, digits)} ({origin}); the file's {most} is "
        f"{brief(extreme, digits)}, so choose -{name} to include it"
    )


def with_defaults(
    given: Mapping[str, Fraction | None], lower: Fraction, upper: Fraction
) -> dict[str, Fraction]:
    """Every parameter. The prediction is a stand-in, until there is an optimum to compute d*."""
    least_alpha = Fraction(math.ceil(100 / bracket(ZCL(lower, upper).r)[0]), 100)
    defaults = {
        "alpha": min(max(_HALF, least_alpha), Fraction(1)),
        "gamma": _HALF,
        "price": lower,
        "prediction": lower,
    }
    return defaults | {name: number for name, number in given.items() if number is not None}


def check_alpha(alpha: Fraction, lower: Fraction, upper: Fraction, origin: str) -> None:
    """Its range depends on L and U, which the user may never have seen."""
    try:
        ECT(lower, upper, alpha)
    except InputError as error:
        raise InputError(f"{error}; {origin.removesuffix('.')}") from None


def parameter_notes(
    given: Mapping[str, Fraction | None], used: Mapping[str, Fraction]
) -> list[str]:
    """Which parameters were chosen for the user, and which flags did nothing."""
    symbols = {"alpha": "α", "gamma": "γ", "price": "price"}
    chosen = [
        f"{symbol} = {brief(used[name])} (--{name})"
        for name, symbol in symbols.items()
        if name in used and given[name] is None
    ]
    notes = [f"By default {', '.join(chosen)}."] if chosen else []
    if idle := [f"--{name}" for name in given if given[name] is not None and name not in used]:
        notes.append(f"None of these algorithms takes {' or '.join(idle)}.")
    return notes
