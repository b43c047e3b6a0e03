"""`run`: each algorithm on a file's items, its ratio, and the guarantee that applies there."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from adversaries.curve.worst_case import curve_ratio
from algorithms.catalog import Parameters
from algorithms.compiled import run_items
from algorithms.engine.items import Items
from algorithms.errors import InputError, worded
from algorithms.model import Algorithm
from algorithms.optimum import Optimum, optimum_items, ratio
from algorithms.randomized import RandomPrice
from algorithms.rationals import Number, amount, with_decimal
from algorithms.threshold import Predicted, Threshold
from algorithms.user.isolation import PATIENCE
from fairknap.bracket import Bracket
from fairknap.guarantees import guarantee
from fairknap.questions.loader import closing, resolve
from fairknap.reader.dataset import Dataset
from fairknap.reader.numerals import flag_number, measure
from fairknap.reader.reader import Source, read
from fairknap.reader.units import PLAIN
from fairknap.runner.choices import (
    check_alpha,
    density_range,
    is_code,
    list_algorithms,
    parameter_notes,
    parameters_of,
    read_parameters,
    with_defaults,
)
from fairknap.runner.run_result import AlgorithmRun, Basis, Draw, Packing, RunResult

# The least weight at which a table's ratio can be bracketed. It holds for smaller weights too.
_LEAST_TABLE_WEIGHT = Fraction(1, 10**9)


class _Entry(NamedTuple):
    """An algorithm to run. If its prediction is known to be right, `reading` says in what sense."""

    algorithm: Algorithm
    reading: str | None = None


class _Earned(NamedTuple):
    """What an algorithm took, free items included. Its expected value is in [least, most]."""

    packing: Packing
    fits: bool
    least: Fraction
    most: Fraction
    draw: Draw | None = None


def run(
    source: Source | Dataset,
    *,
    algorithms: object = None,
    capacity: Number | None = None,
    count_column: str | int | None = None,
    order_by: str | int | None = None,
    lower: Number | None = None,
    upper: Number | None = None,
    alpha: Number | None = None,
    gamma: Number | None = None,
    prediction: Number | None = None,
    price: Number | None = None,
    better_quantile: bool = False,
    batch: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    timeout: float = PATIENCE,
    on_progress: Callable[[float], None] = lambda _share: None,
) -> RunResult:
    """Run one algorithm, a list of them, or by default the paper's six.

    `source` is what `read` takes or returns. An algorithm is a name, a price table or its file,
    FILE.py:NAME, a function or a class. Densities, prices and predictions are value per weight in
    the source's units. After `time_limit` seconds (by default 2, and 5 more for each million
    items) the optimum is left as a bracket. One call of a user's code may take `timeout` seconds.

    >>> result = run({"value": [2, 2, 10], "weight": [2, 2, 2]}, capacity=4, algorithms="constant")
    >>> print(result.optimum.lower, result.runs[0].accepted, result.runs[0].ratio)
    12 (0, 1) 3
    """
    given = read_parameters(Parameters(alpha, gamma, prediction, price))
    ends = _optional(lower, "L"), _optional(upper, "U")
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"the time limit must be 0 seconds or more, not {time_limit}")
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    wanted = list_algorithms(algorithms)
    if batch and not any(map(is_code, wanted)):
        raise InputError("--batch is for a function of your own, given as FILE.py:NAME")
    dataset = _dataset(source, capacity, count_column, order_by)
    items = dataset.items
    low, high, origin = density_range(dataset, *ends, wanted)
    parameters = with_defaults(given, low, high)
    if alpha is not None:
        check_alpha(wanted, parameters, low, high, origin)

    with ExitStack() as stack:
        chosen = []
        for alg in wanted:
            whole = batch and is_code(alg)
            made = resolve(alg, low, high, parameters, batch=whole, seed=seed, timeout=timeout)
            chosen.append(made if made is alg else stack.enter_context(closing(made)))
        notes = [*dataset.notes, origin, *parameter_notes(given, chosen)]
        steps = len(chosen) + 2
        on_progress(1 / steps)
        seconds = 2 + len(items) / 200_000 if time_limit is None else time_limit
        best = optimum_items(items, seconds=seconds)
        notes += _rounding_notes(dataset, best, seconds)
        entries = []
        for alg, algorithm in zip(wanted, chosen, strict=True):
            entry = _Entry(algorithm)
            if isinstance(algorithm, Predicted):
                hindsight = prediction is None and isinstance(alg, str)
                entry, note = _check_prediction(algorithm, items, best, better_quantile, hindsight)
                notes.append(note)
            entries.append(entry)
        earnings = []
        for step, entry in enumerate(entries, 2):
            on_progress(step / steps)
            earnings.append(_run_one(entry.algorithm, dataset, seed))

    optimum = _best_known(dataset, best, earnings)
    runs = []
    for entry, earned in zip(entries, earnings, strict=True):
        runs.append(_compare_with_optimum(entry, earned, optimum, items.max_weight))
        notes += _caveats(entry.algorithm, earned)
    return RunResult(
        dataset.size,
        dataset.capacity,
        low,
        high,
        items.max_weight,
        optimum,
        tuple(runs),
        tuple(dict.fromkeys(map(worded, notes))),
        dataset.name,
        (dataset.unit, dataset.places) if dataset.rearranged else None,
    )


def _rounding_notes(dataset: Dataset, best: Optimum, seconds: float) -> list[str]:
    """Say what the optimum would be, if floats that were printed in full have lowered it."""
    if dataset.unrounded is None or not best.exact:
        return []
    other = optimum_items(dataset.unrounded, seconds=seconds)
    if other.lower <= best.upper:
        return []
    worth = "at least " * (not other.exact) + amount(other.lower + dataset.free_value)
    return [f"Here rounding cost an exact fill: with the short decimals the optimum is {worth}."]


def _optional(number: Number | None, name: str) -> Fraction | None:
    return None if number is None else flag_number(number, name)


def _dataset(
    source: Source | Dataset,
    capacity: Number | None,
    count_column: str | int | None,
    order_by: str | int | None,
) -> Dataset:
    """Read the source. If it is already read, refuse options that would change it."""
    if not isinstance(source, Dataset):
        return read(source, capacity=capacity, count_column=count_column, order_by=order_by)
    if count_column is not None or order_by is not None:
        raise InputError("the items are already read; give --count-column and --order-by to `read`")
    if capacity is not None and measure(capacity, "the capacity") != (source.capacity, PLAIN):
        raise InputError(
            f"the items were read for capacity {with_decimal(source.capacity)}; read them again"
        )
    return source


def _check_prediction(
    algorithm: Predicted, items: Items, best: Optimum, better: bool, hindsight: bool
) -> tuple[_Entry, str]:
    """Compare the prediction with the right one, and say so in a note.

    With `hindsight` the algorithm is first given the right one.
    """
    reading = "better" if better and "better" in algorithm.readings else algorithm.readings[0]
    right = algorithm.right_prediction_items(items, best.packing, reading)
    if hindsight:
        algorithm = algorithm.with_prediction(right)
    clipped = algorithm.clipped_prediction
    told = f"{algorithm.name} was told {with_decimal(algorithm.prediction)}"
    packing = "the optimum" if best.exact else "the best packing found"
    truth = f"the right prediction (d*) for {packing}"
    if reading == "better":
        truth += " at the better quantile"
    if hindsight:
        note = f"With no --prediction, {told} in hindsight: {truth}."
    else:
        if clipped != algorithm.prediction:
            told += f", which is outside [L, U] and counts as {with_decimal(clipped)}"
        note = f"{told}; {truth} is {with_decimal(right)}."
    return _Entry(algorithm, reading if best.exact and clipped == right else None), note


def _run_one(algorithm: Algorithm, dataset: Dataset, seed: int) -> _Earned:
    """Run an algorithm on the items. A random price gives one draw and the expected value."""
    items, free = dataset.items, dataset.free_value
    if isinstance(algorithm, RandomPrice):
        drawn = algorithm.draw(np.random.default_rng(seed))
        packing = _run_one(drawn, dataset, seed).packing
        mean = algorithm.expected_value_items(items)
        draw = Draw(seed, drawn.threshold, packing.lower)
        return _Earned(packing, True, mean.lower + free, mean.upper + free, draw)
    if isinstance(algorithm, Threshold):
        rows, value = run_items(algorithm, items)
        fits = True
    else:
        outcomes = algorithm.outcomes(items.instance())
        if len(outcomes) > 1:
            raise InputError(f"{algorithm.name} has several outcomes; run it as a policy class")
        rows = np.array(outcomes[0].run.accepted, dtype=np.intp)
        value, fits = items.value_of(rows), outcomes[0].run.utilization <= 1
    value += free
    return _Earned(Packing(value, value, dataset.in_file(rows)), fits, value, value)


def _best_known(dataset: Dataset, best: Optimum, earnings: Sequence[_Earned]) -> Packing:
    """Return the best packing seen. A search that was cut short may trail an algorithm."""
    free = dataset.free_value
    found = Packing(
        best.lower + free, best.upper + free, dataset.in_file(np.flatnonzero(best.packing))
    )
    rivals = [found, *(earned.packing for earned in earnings if earned.fits)]
    return replace(max(rivals, key=lambda packing: packing.lower), upper=found.upper)


def _guarantee_and_basis(
    entry: _Entry, max_weight: Fraction
) -> tuple[Fraction | None, Basis | None]:
    """Return the ratio that is guaranteed at this largest weight, and in what sense."""
    algorithm, known = entry.algorithm, entry.algorithm.known
    if not max_weight:
        return None, None
    if known.steps and not known.ratio and isinstance(algorithm, Threshold):
        # Steps need no theorem: their worst case is computed, unless L is refused at once.
        if known.steps[0][1] > algorithm.lower:
            return None, None
        bound = curve_ratio(algorithm, max(max_weight, _LEAST_TABLE_WEIGHT)).upper
        return (Fraction(bound), "worst case") if bound < math.inf else (None, None)
    if (proved := guarantee(algorithm, max_weight, quantile=entry.reading)) is None:
        return None, None
    if isinstance(algorithm, Predicted):
        return proved, "robustness" if proved == guarantee(algorithm, max_weight) else "consistency"
    return proved, "in expectation" if known.draws_one_price else "worst case"


def _compare_with_optimum(
    entry: _Entry, earned: _Earned, optimum: Packing, max_weight: Fraction
) -> AlgorithmRun:
    value = (earned.least + earned.most) / 2
    bound, basis = _guarantee_and_basis(entry, max_weight)
    return AlgorithmRun(
        algorithm=entry.algorithm.name,
        parameters=parameters_of(entry.algorithm),
        value=value,
        ratio=ratio(optimum.lower, value),
        ratio_bracket=Bracket(
            ratio(optimum.lower, earned.most), ratio(optimum.upper, earned.least)
        ),
        guarantee=bound,
        basis=basis,
        accepted=earned.packing.accepted,
        draw=earned.draw,
    )


def _caveats(algorithm: Algorithm, earned: _Earned) -> Iterator[str]:
    """Yield a note if the algorithm's bound does not apply, and if it overfills."""
    name, known = algorithm.name, algorithm.known
    if known.salvage:
        salvage = "L" if known.salvage == algorithm.lower else with_decimal(known.salvage)
        yield (
            f"{name} is made for one-way trading, where unused capacity earns {salvage} at the "
            "end. Here it earns nothing, so that guarantee does not apply."
        )
    if not earned.fits:
        yield f"{name} overfills the knapsack by a rounding error."
