"""Loading the algorithm that a user names: a built-in, a price table or their own code."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeVar

from adversaries.witness import Witness
from algorithms.catalog import Parameters, build
from algorithms.errors import InputError
from algorithms.model import Algorithm
from algorithms.names import algorithm_names
from algorithms.rationals import Number, brief, rational
from algorithms.table import PriceTable
from algorithms.user.isolation import PATIENCE, Code, Isolated, Local
from algorithms.user.wrappers import Box, Curve, UserAlgorithm
from fairknap.designer import load_table

NAMES = algorithm_names()
_Made = TypeVar("_Made", bound=Algorithm)


def resolve(
    alg: object,
    lower: Number | None,
    upper: Number | None,
    parameters: Parameters | Mapping[str, Any],
    *,
    batch: bool = False,
    seed: int = 0,
    timeout: float = PATIENCE,
) -> Algorithm:
    """Load a built-in name, a table's file, FILE.py:NAME, a function, a class or an Algorithm.

    A table or an Algorithm brings its own L and U. A table may be given others: its prices stay.
    A mapping of parameters is a witness's, which calls the constant price `threshold`.
    """
    if not 0 < timeout < math.inf:
        raise InputError(f"the timeout must be a positive number of seconds, not {timeout}")
    alg = os.fspath(alg) if isinstance(alg, os.PathLike) else alg
    file, _, name = alg.rpartition(":") if isinstance(alg, str) else ("", "", "")
    in_file = file.lower().endswith(".py")
    if isinstance(alg, str) and not in_file and alg.lower() not in NAMES:
        alg = _table(alg)
    if batch and not in_file and isinstance(alg, str | Algorithm):
        raise InputError("--batch is for a function of your own, given as FILE.py:NAME")
    if isinstance(alg, Algorithm):
        return _in_range(alg, lower, upper)
    ends = exact_ends(lower, upper)
    if isinstance(alg, str) and not in_file:
        named = vars(parameters) if isinstance(parameters, Parameters) else parameters
        given = {"threshold": named.get("price"), **named}
        if alg.lower() == "constant" and given["threshold"] is None:
            raise InputError("constant needs --price")
        return build(alg.lower(), *ends, given)
    code: Code
    if in_file:
        code = Isolated(Path(file), name, batch=batch, patience=timeout)
    else:
        code = Local(alg, batch=batch, patience=timeout)
    return Curve(*ends, code) if code.form == "curve" else Box(*ends, code, seed)


def algorithm(code: object, lower: Number, upper: Number, **keywords: Any) -> Algorithm:
    """Return a user's price curve or policy class as an algorithm, which the strategies take.

    The keywords are passed to the code in each call.

    >>> from fairknap import Batch, Instance
    >>> flat = algorithm(lambda z, lower, upper, bar: bar, 1, 4, bar=2)
    >>> flat.run(Instance([Batch(1, 0.5), Batch(3, 0.5)])).accepted
    [1]
    """
    made = resolve(code, lower, upper, keywords)
    return made.with_keywords(keywords) if isinstance(made, UserAlgorithm) else made


def exact_ends(lower: Number | None, upper: Number | None) -> tuple[Fraction, Fraction]:
    """Read L and U, both of which must be given."""
    if lower is None or upper is None:
        raise InputError("the least and the greatest density are needed: give -L and -U")
    return rational(lower, "L"), rational(upper, "U")


def as_recorded(algorithm: _Made, witness: Witness) -> _Made:
    """Give users' code the keywords that the witness records."""
    if witness.keywords and isinstance(algorithm, UserAlgorithm):
        return algorithm.with_keywords(witness.keywords)
    return algorithm


@contextmanager
def closing(algorithm: Algorithm) -> Iterator[Algorithm]:
    """End the process of a user's file with the block, and not with its last reference."""
    try:
        yield algorithm
    finally:
        if isinstance(algorithm, UserAlgorithm):
            algorithm.code.close()


def _table(text: str) -> PriceTable:
    if text.lower().endswith(".py"):
        raise InputError(f"name the function or the class too, as in {text}:NAME")
    if not os.path.lexists(text):
        raise InputError(
            f"{text!r} is neither an algorithm's name nor a file; give one of {', '.join(NAMES)}, "
            "a price table's file, or FILE.py:NAME"
        )
    return load_table(text)


def _in_range(algorithm: Algorithm, lower: Number | None, upper: Number | None) -> Algorithm:
    """Check that an algorithm was made for the given L and U. A table is fitted to them."""
    low = algorithm.lower if lower is None else rational(lower, "L")
    high = algorithm.upper if upper is None else rational(upper, "U")
    if (low, high) == (algorithm.lower, algorithm.upper):
        return algorithm
    if isinstance(algorithm, PriceTable):
        return PriceTable(low, high, algorithm.prices)
    raise InputError(f"{algorithm} was not made for L = {brief(low)} and U = {brief(high)}")
