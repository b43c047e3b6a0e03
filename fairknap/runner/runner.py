"""`run`: each algorithm on a file's items, its ratio, and the guarantee that applies there."""

import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from adversaries.curve.worst_case import curve_ratio
from algorithms.catalog import Parameters
from algorithms.engine.compiled import expected_value_items, run_items
from algorithms.engine.items import Items
from algorithms.errors import InputError, worded
from algorithms.la_ect_jump import LAECTJump
from algorithms.model import Algorithm
from algorithms.optimum import Optimum, optimum_items, ratio
from algorithms.prediction import right_prediction_items
from algorithms.randomized import ZCLRandomized
from algorithms.rationals import Number, amount, with_decimal
from algorithms.table import PriceTable
from algorithms.threshold import Predicted, Threshold
from algorithms.trader import FairTrading
from algorithms.user.isolation import PATIENCE
from fairknap.bracket import Bracket
from fairknap.guarantees import ARGUED, guarantee
from fairknap.questions.loader import closing, resolve
from fairknap.reader.dataset import Dataset
from fairknap.reader.numerals import flag_number, measure
from fairknap.reader.reader import Source, read
from fairknap.reader.units import PLAIN
from fairknap.runner.choices import (
    check_alpha,
    density_range,
    exactly,
    is_code,
    open_tables,
    parameter_notes,
    with_defaults,
)
from fairknap.runner.result import AlgorithmRun, Basis, Draw, Packing, RunResult, parameters_of

# The least weight at which a table's ratio can be bracketed. It holds for smaller weights too.
_LEAST_TABLE_WEIGHT = Fraction(1, 10**9)
_NO_SALVAGE = (
    "fair-trading is made for one-way trading, where unused capacity earns L at the end. Here it "
    "earns nothing, so that guarantee does not apply."
)


class _Earned(NamedTuple):
    """The items taken and their value, free ones included, and the ends of the expected value."""

    packing: Packing
    fits: bool
    least: Fraction
    most: Fraction
    draw: Draw | None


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
    given = exactly(Parameters(alpha, gamma, prediction, price))
    ends = _optional(lower, "L"), _optional(upper, "U")
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"the time limit must be 0 seconds or more, not {time_limit}")
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    wanted = open_tables(algorithms)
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
        used = {name: x for algorithm in chosen for name, x in parameters_of(algorithm).items()}
        notes = [*dataset.notes, origin, *parameter_notes(given, used)]
        on_progress(1 / (len(chosen) + 2))
        seconds = 2 + len(items) / 200_000 if time_limit is None else time_limit
        best = optimum_items(items, seconds=seconds)
        notes += _lost_fill(dataset, best, seconds)
        right: list[str | None] = [None] * len(chosen)
        for i, algorithm in enumerate(chosen):
            if isinstance(algorithm, Predicted):
                compute = prediction is None and isinstance(wanted[i], str)
                chosen[i], right[i], note = _advised(
                    algorithm, items, best, better_quantile, compute
                )
                notes.append(note)
        earnings: list[_Earned] = []
        for algorithm in chosen:
            on_progress((len(earnings) + 2) / (len(chosen) + 2))
            earnings.append(_earn(algorithm, dataset, seed))

    optimum = _best_known(dataset, best, earnings)
    runs = []
    for algorithm, earned, advice in zip(chosen, earnings, right, strict=True):
        runs.append(_judged(algorithm, earned, optimum, items.max_weight, advice))
        if isinstance(algorithm, FairTrading):
            notes.append(_NO_SALVAGE)
        elif isinstance(algorithm, LAECTJump):
            notes.append(f"la-ect-jump's guarantee is {ARGUED}.")
        if not earned.fits:
            notes.append(f"{algorithm.name} overfills the knapsack by a rounding error.")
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


def _lost_fill(dataset: Dataset, best: Optimum, seconds: float) -> list[str]:
    """What the optimum would be, if floats printed in full have made it less."""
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
    if not isinstance(source, Dataset):
        return read(source, capacity=capacity, count_column=count_column, order_by=order_by)
    if count_column is not None or order_by is not None:
        raise InputError("the items are already read; give --count-column and --order-by to `read`")
    if capacity is not None and measure(capacity, "the capacity") != (source.capacity, PLAIN):
        raise InputError(
            f"the items were read for capacity {with_decimal(source.capacity)}; read them again"
        )
    return source


def _advised(
    algorithm: Predicted, items: Items, best: Optimum, better: bool, compute: bool
) -> tuple[Predicted, str | None, str]:
    """The algorithm with its prediction, the reading that this is right for, and a note."""
    reading = "better" if better and "better" in algorithm.readings else algorithm.readings[0]
    right = right_prediction_items(algorithm, items, best.packing, reading)
    if compute:
        algorithm = algorithm.with_prediction(right)
    clipped = sorted((algorithm.lower, algorithm.prediction, algorithm.upper))[1]
    told = f"{algorithm.name} was told {with_decimal(algorithm.prediction)}"
    packing = "the optimum" if best.exact else "the best packing found"
    truth = f"the right prediction (d*) for {packing}"
    truth += " at the better quantile" * (reading == "better")
    if compute:
        note = f"With no --prediction, {told} in hindsight: {truth}."
    else:
        if clipped != algorithm.prediction:
            told += f", which is outside [L, U] and counts as {with_decimal(clipped)}"
        note = f"{told}; {truth} is {with_decimal(right)}."
    return algorithm, reading if best.exact and clipped == right else None, note


def _earn(algorithm: Algorithm, dataset: Dataset, seed: int) -> _Earned:
    items, free = dataset.items, dataset.free_value
    fits, acting = True, algorithm
    if isinstance(algorithm, ZCLRandomized):
        acting = drawn = algorithm.draw(np.random.default_rng(seed))
    if isinstance(acting, Threshold):
        rows, value = run_items(acting, items)
    else:
        outcomes = acting.outcomes(items.instance())
        if len(outcomes) > 1:
            raise InputError(f"{algorithm.name} has several outcomes; run it as a policy class")
        rows = np.array(outcomes[0].run.accepted, dtype=np.intp)
        value, fits = items.value_of(rows), outcomes[0].run.utilization <= 1
    packing = Packing(value + free, value + free, dataset.in_file(rows))
    if not isinstance(algorithm, ZCLRandomized):
        return _Earned(packing, fits, packing.lower, packing.lower, None)
    mean = expected_value_items(algorithm, items)
    draw = Draw(seed, drawn.threshold, packing.lower)
    return _Earned(packing, fits, mean.lower + free, mean.upper + free, draw)


def _best_known(dataset: Dataset, best: Optimum, earnings: Sequence[_Earned]) -> Packing:
    """A search that was cut short may have found less than an algorithm did."""
    free = dataset.free_value
    found = Packing(
        best.lower + free, best.upper + free, dataset.in_file(np.flatnonzero(best.packing))
    )
    rivals = [found, *(earned.packing for earned in earnings if earned.fits)]
    return replace(max(rivals, key=lambda packing: packing.lower), upper=found.upper)


def _guarantee(
    algorithm: Algorithm, max_weight: Fraction, advice: str | None
) -> tuple[Fraction | None, Basis | None]:
    if not max_weight:
        return None, None
    if isinstance(algorithm, PriceTable):
        bound = curve_ratio(algorithm, max(max_weight, _LEAST_TABLE_WEIGHT)).upper
        return (Fraction(bound), "worst case") if bound < math.inf else (None, None)
    if (proved := guarantee(algorithm, max_weight, quantile=advice)) is None:
        return None, None
    if isinstance(algorithm, Predicted):
        return proved, "robustness" if proved == guarantee(algorithm, max_weight) else "consistency"
    return proved, "in expectation" if algorithm.known.draws_one_price else "worst case"


def _judged(
    algorithm: Algorithm,
    earned: _Earned,
    optimum: Packing,
    max_weight: Fraction,
    advice: str | None,
) -> AlgorithmRun:
    value = (earned.least + earned.most) / 2
    bound, basis = _guarantee(algorithm, max_weight, advice)
    return AlgorithmRun(
        algorithm=algorithm.name,
        parameters=parameters_of(algorithm),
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
