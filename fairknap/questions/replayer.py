"""`replay`: handing the exact judge a witness from anywhere, which may be damaged or huge."""

import math
import os
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from adversaries.judge.verdict import Replay
from adversaries.judge.verdict import replay as replay_exactly
from adversaries.witness import UNWRITTEN, Sampling, Witness
from algorithms.errors import InputError, Undecided
from algorithms.model import Algorithm, check_range
from algorithms.threshold import Threshold
from algorithms.user.isolation import PATIENCE
from algorithms.user.wrappers import MOST_ITEMS, MOST_SHARES, Box, Curve, UserAlgorithm
from fairknap.files import read_json
from fairknap.questions.curve_shape import prepared
from fairknap.questions.fresh_state import refuse_leaky
from fairknap.questions.loader import as_recorded, closing, resolve
from fairknap.questions.request import BUDGET
from fairknap.questions.scenes import Recording, record

MOST_BATCHES = 100_000
_MOST_BITS = 20_000
_MOST_STEPS = 2_000_000
_STEPS_A_CROSSING = 40
"""With shares, each batch costs a search for the point where the price passes its density."""


def load_witness(path: str | os.PathLike[str]) -> Witness:
    """Read the witness in a file: one saved alone, or the worst of a saved audit."""
    data = read_json(Path(path))
    if isinstance(data, dict) and "instances" not in data and data.get("witness"):
        data = data["witness"]
    try:
        witness = Witness.from_json(data)
    except InputError as error:
        raise error.within(path) from None
    with suppress(InputError):  # A notebook draws unasked, so what is too large gets no picture.
        check_range(witness.lower, witness.upper)
        _check_size(witness, witness.built_in())
        witness.pictured(picture(witness))
    return witness


def replay(
    witness: Witness | str | os.PathLike[str],
    algorithm: object = None,
    *,
    seed: int | None = None,
    timeout: float = PATIENCE,
    set: Mapping[str, Any] | None = None,
) -> Replay:
    """Check a witness, or a witness's file, from scratch.

    Code is run only if it is given as `algorithm`, never because the witness names it. It gets
    the keywords that the witness records, with those in `set` on top. With a `seed`, a witness
    against randomized code is confirmed on new runs.
    """
    witness = witness if isinstance(witness, Witness) else load_witness(witness)
    check_range(witness.lower, witness.upper)
    if seed is not None and witness.sampling:
        witness = replace(witness, sampling=Sampling(2**56 + seed * 2**20, witness.sampling.runs))
    witness = replace(witness, keywords={**witness.keywords, **set}) if set else witness
    if lost := [name for name, value in witness.keywords.items() if value is UNWRITTEN]:
        raise InputError(
            f"the witness could not record the value of {lost[0][:40]!r}; give it from Python, as "
            f"in replay(witness, code, set={{{lost[0][:40]!r}: ...}})"
        )
    with closing(_load(witness, algorithm, timeout)) as loaded:
        if witness.keywords and not isinstance(loaded, UserAlgorithm):
            raise InputError(f"{loaded.name} takes no keywords, and the witness has some")
        found = as_recorded(loaded, witness)
        _check_size(witness, found)
        if isinstance(found, Box):
            refuse_leaky(found, witness)
        if isinstance(found, Curve) and witness.fractional:  # Only shares need a curve's turns.
            found = prepared(found, 2 * BUDGET)
        try:
            return replay_exactly(witness, found).pictured(picture(witness, found))
        except (Undecided, OverflowError) as error:
            raise InputError(f"the witness's numbers are too extreme to judge: {error}") from None


def picture(witness: Witness, algorithm: Algorithm | None = None) -> Callable[[], bytes] | None:
    """Return a function that draws the witness later, when the user's process may have ended.

    It is None if the algorithm fails on the witness, or is not at hand.
    """
    with suppress(InputError):
        if algorithm in (None, witness.built_in()):
            return partial(_png, replace(witness))
    with suppress(InputError, ArithmeticError):
        return partial(_png, record(witness, algorithm))
    return None


def _png(source: Witness | Recording) -> bytes:
    # Both load Matplotlib.
    from fairknap.plots import png_bytes
    from fairknap.questions.witness_plot import draw_recording

    return png_bytes(draw_recording(source if isinstance(source, Recording) else record(source)))


def _load(witness: Witness, given: object, timeout: float) -> Algorithm:
    """Load the algorithm that was given, or else the built-in that the witness names."""
    name, ends = witness.algorithm["name"], (witness.lower, witness.upper)
    if given is None:
        return witness.built_in()
    if isinstance(given, str | os.PathLike) and os.fspath(given).lower().endswith(".py"):
        if not (own := name.rpartition(":")[2]).isidentifier():
            raise InputError(f"name the function or the class too, as in {f'{given}:NAME'!r}")
        given = f"{os.fspath(given)}:{own}"
    batch = witness.algorithm.get("form") == "batch" and not isinstance(given, type | Algorithm)
    return resolve(given, *ends, witness.algorithm, batch=batch, timeout=timeout)


def _check_size(witness: Witness, algorithm: Algorithm) -> None:
    """Refuse what would take hours, before starting on it."""
    batches = [batch for instance in witness.instances for batch in instance.batches]
    if max(len(batches), len(witness.instances)) > MOST_BATCHES:
        raise InputError(f"the witness has more than {MOST_BATCHES:,} batches")
    common = 1
    for denominator in {x.denominator for b in batches for x in (b.density, b.weight)}:
        common = math.lcm(common, denominator)
        if common.bit_length() > _MOST_BITS:
            raise InputError("the witness's fractions are too long to add up")
    fitting = sum(min(batch.count, 1 // batch.weight + 1) for batch in batches)
    steps = 0
    if isinstance(algorithm, Box):
        most = MOST_SHARES if witness.fractional else MOST_ITEMS
        items = sum(batch.count for batch in batches)
        if witness.sampling and (witness.kind == "capacity" or witness.fractional):
            items = max(items, items * witness.sampling.runs // 10)
        steps = items * _MOST_STEPS // most
    elif isinstance(algorithm, Threshold) and witness.fractional:
        steps = len(batches) * _STEPS_A_CROSSING
    elif isinstance(algorithm, Threshold) and not algorithm.non_decreasing:
        for instance in filter(lambda instance: instance.batches, witness.instances):
            sold = 1 // min(batch.weight for batch in instance.batches)
            steps += min(instance.size, sold) // 10
    elif not isinstance(algorithm, Threshold):
        power = 2 if witness.kind == "ratio" else 3
        steps = sum((len(instance.batches) + 2) ** power for instance in witness.instances)
        if witness.kind == "fairness" and witness.claim != 1:
            steps *= fitting // 20 + 1
    if witness.kind == "fairness":
        alike = Counter(batch.density for batch in batches if batch.density != witness.upper)
        steps += sum(count * count for count in alike.values()) // 10
    if steps > _MOST_STEPS:
        raise InputError(f"the witness is too large to replay against {algorithm.name}")
