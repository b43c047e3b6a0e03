"""What is chosen for the user who does not say: L and U, the algorithms, and their parameters."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from algorithms.catalog import BUILT_IN, THE_PAPERS, Parameters, flag_name
from algorithms.engine.columns import MARGIN
from algorithms.errors import InputError
from algorithms.model import Algorithm
from algorithms.policies import ZCL
from algorithms.rationals import rational, with_decimal
from algorithms.reals import bracket
from fairknap.questions.loader import NAMES, resolve
from fairknap.reader.dataset import Dataset
from fairknap.reader.numerals import LARGEST, SMALLEST, flag_number

_HALF = Fraction(1, 2)
_VAST = rational(LARGEST) / rational(SMALLEST)


def list_algorithms(algorithms: object) -> list[object]:
    """List the algorithms, with any price table opened, since it brings an L and a U."""
    if algorithms is None:
        return [kind.name for kind in THE_PAPERS]
    if isinstance(algorithms, Sequence) and not isinstance(algorithms, str):
        return [_opened(alg) for alg in algorithms]
    return [_opened(algorithms)]


def is_code(alg: object) -> bool:
    """Return whether this is the user's own function or class, or names one."""
    return callable(alg) or (isinstance(alg, str) and ".py:" in alg.lower())


def _opened(alg: object) -> object:
    text = os.fspath(alg) if isinstance(alg, os.PathLike) else alg
    if not isinstance(text, str) or text.lower() in NAMES or is_code(text):
        return alg
    return resolve(text, None, None, {})


def density_range(
    dataset: Dataset, lower: Fraction | None, upper: Fraction | None, algorithms: Sequence[object]
) -> tuple[Fraction, Fraction, str]:
    """Return L, U and a sentence on where they come from. Every density lies between them."""
    if any(end is not None and end <= 0 for end in (lower, upper)) or (
        lower and upper and lower > upper
    ):
        given = (
            f"{name} = {with_decimal(end)}"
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
    ends = f"L = {with_decimal(low)}{first} and U = {with_decimal(high)}, {origins[1]}"
    return low, high, f"Densities (value / weight) lie between {ends}."


def _check_end(dataset: Dataset, end: Fraction, side: int, origin: str) -> None:
    """Refuse the first item whose density is below L (side -1) or above U (side 1)."""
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
        f"{dataset.place(row)}: the density {with_decimal(density, digits)} is {where} "
        f"{name} = {with_decimal(end, digits)} ({origin}); the file's {most} is "
        f"{with_decimal(extreme, digits)}, so choose -{name} to include it",
        about=dataset.name,
    )


def read_parameters(parameters: Parameters) -> dict[str, Fraction]:
    """Read exactly the parameters that were given."""
    return {name: flag_number(x, name) for name, x in vars(parameters).items() if x is not None}


def with_defaults(given: Mapping[str, Fraction], lower: Fraction, upper: Fraction) -> Parameters:
    """Fill in the missing parameters. The prediction is L until the optimum gives d*."""
    least_alpha = Fraction(math.ceil(100 / bracket(ZCL(lower, upper).r)[0]), 100)
    alpha = min(max(_HALF, least_alpha), Fraction(1))
    return replace(Parameters(alpha=alpha, gamma=_HALF, prediction=lower, price=lower), **given)


def check_alpha(
    wanted: Sequence[object], parameters: Parameters, lower: Fraction, upper: Fraction, origin: str
) -> None:
    """Refuse an alpha out of range, and say where L and U came from, since they set the range."""
    try:
        for name in (alg.lower() for alg in wanted if isinstance(alg, str)):
            if name in NAMES and "alpha" in BUILT_IN[name].needs():
                resolve(name, lower, upper, parameters)
    except InputError as error:
        raise InputError(f"{error}; d{origin[1:-1]}") from None


def parameters_of(algorithm: Algorithm) -> dict[str, Fraction]:
    """Return the numbers that an algorithm was given, under the names of their flags."""
    return {
        flag_name(name): number
        for name, number in algorithm.parameters().items()
        if isinstance(number, Fraction)
    }


def parameter_notes(given: Mapping[str, Fraction], algorithms: Sequence[Algorithm]) -> list[str]:
    """Say which parameters were chosen for the user, and which flags did nothing."""
    used = {name: x for each in algorithms for name, x in parameters_of(each).items()}
    symbols = {
        "alpha": "the fair window has length α",
        "gamma": "the trust in the prediction is γ",
        "price": "constant's price",
    }
    chosen = [
        f"{symbol} = {with_decimal(used[name])} (--{name})"
        for name, symbol in symbols.items()
        if name in used and name not in given
    ]
    notes = [f"By default {'; '.join(chosen)}."] if chosen else []
    if idle := [f"--{name}" for name in given if name not in used]:
        notes.append(f"None of these algorithms takes {' or '.join(idle)}.")
    return notes
