"""Running every algorithm on every shuffle of an instance."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import cycle, islice, product
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from algorithms.engine.columns import Floats
from algorithms.engine.compiled import Engine
from algorithms.engine.items import Items
from algorithms.errors import InputError
from algorithms.la_ect_jump import LAECTJump
from algorithms.optimum import optimum_items
from algorithms.policies import ECT, LAECT, ZCL, Baseline
from algorithms.prediction import critical_threshold_items, quantile
from algorithms.randomized import ZCLRandomized
from algorithms.rationals import rational
from algorithms.reals import bracket
from algorithms.threshold import Threshold
from fairknap.designer import design
from fairknap.experiments.workloads import Workload

ALPHAS = GAMMAS = (0.33, 0.66, 1.0)
SIGMAS = (0.0, 0.5, 1.0)
DESIGNED, BETTER, JUMP = "designed", "la-ect-better", LAECTJump.name
CAPPED = "la-ect-capped"
"""A control: LA-ECT, with its prediction lowered as la-ect-jump lowers it, and no jump."""
OPTIMUM_SECONDS = 10
_ERRORS = 20


class Entrant(NamedTuple):
    """An algorithm, with the parameters that it runs under."""

    algorithm: str
    alpha: float | None = None
    gamma: float | None = None
    sigma: float | None = None

    def __str__(self) -> str:
        given = (f"{k} = {v:g}" for k, v in zip("αγσ", self[1:], strict=True) if v is not None)
        return ", ".join((self.algorithm, *given))


def fixed_prices(workload: Workload) -> tuple[dict[Entrant, Threshold], list[str]]:
    """The algorithms whose price is the same in every run, and why any is missing."""
    lower, upper = workload.lower, workload.upper
    max_weight = max(items.max_weight for items in workload.instances)
    makers: dict[str, Callable[[Fraction], Threshold]] = {
        Baseline.name: lambda alpha: Baseline(lower, upper, alpha),
        ECT.name: lambda alpha: ECT(lower, upper, alpha),
        DESIGNED: lambda alpha: design(lower, upper, alpha=alpha, max_weight=max_weight).table,
    }
    found: dict[Entrant, Threshold] = {Entrant(ZCL.name): ZCL(lower, upper)}
    notes = []
    for name, alpha in product(makers, ALPHAS):
        # At alpha = 1 all three take whatever fits.
        if alpha < 1 or name == ECT.name:
            try:
                found[Entrant(name, alpha)] = makers[name](rational(alpha))
            except InputError as error:
                notes.append(f"{workload.name}: left out {Entrant(name, alpha)}: {error}.")
    return found, notes


@dataclass(frozen=True)
class Task:
    """Some instances with their seeds. It is all that a worker needs, so no file is shared."""

    lower: Fraction
    upper: Fraction
    fixed: Mapping[Entrant, Threshold]
    instances: tuple[tuple[tuple[int, ...], Items], ...]
    shuffles: int
    jump: bool = False


class Trial(NamedTuple):
    """One instance: each entrant's OPT/ALG on each shuffle, and whether OPT is exact."""

    ratios: dict[Entrant, Floats]
    exact: bool


def perform(task: Task) -> list[Trial]:
    engines = {entrant: Engine(threshold) for entrant, threshold in task.fixed.items()}
    return [_trial(task, engines, key, items) for key, items in task.instances]


def _learners(
    task: Task, items: Items, packing: tuple[int, ...], noises: list[float]
) -> list[dict[Entrant, Engine]]:
    """LA-ECT for each noise, which every gamma, sigma and quantile share: like for like."""
    lower, upper = task.lower, task.upper

    @cache
    def cap(gamma: float) -> Fraction:
        return bracket(LAECTJump(lower, upper, rational(gamma), upper).plateau)[1]

    @cache
    def engine(name: str, gamma: float, critical: Fraction, error: float) -> Engine:
        kind, told = LAECTJump if name == JUMP else LAECT, critical * Fraction(1 + error)
        if name == CAPPED:
            told = min(told, cap(gamma))
        return Engine(kind(lower, upper, rational(gamma), told))

    found: list[dict[Entrant, Engine]] = [{} for _ in noises]
    entered = list(product((LAECT.name, BETTER), GAMMAS))
    if task.jump:  # At gamma = 1 both are LA-ECT.
        entered += product((JUMP, CAPPED), (gamma for gamma in GAMMAS if gamma < 1))
    for name, gamma in entered:
        share = quantile(rational(gamma), upper / lower, better=name == BETTER)
        critical = critical_threshold_items(items, packing, share, upper)
        for sigma, (engines, noise) in product(SIGMAS, zip(found, noises, strict=True)):
            engines[Entrant(name, None, gamma, sigma)] = engine(
                name, gamma, critical, sigma * noise
            )
    return found


def _trial(
    task: Task, fixed: Mapping[Entrant, Engine], key: tuple[int, ...], items: Items
) -> Trial:
    orders, draws = np.random.default_rng(key).spawn(2)
    best = optimum_items(items, seconds=OPTIMUM_SECONDS)
    # One noise from each twentieth of the normal distribution, which the shuffles take in turn.
    noises = ndtri((draws.permutation(_ERRORS) + draws.uniform(1e-12, 1, _ERRORS)) / _ERRORS)
    learners = _learners(task, items, best.packing, noises[: task.shuffles].tolist())
    randomized, optimum = ZCLRandomized(task.lower, task.upper), float(best.upper)
    ratios: dict[Entrant, list[float]] = defaultdict(list)
    for informed in islice(cycle(learners), task.shuffles):
        arrived = items.reordered(orders.permutation(len(items)))
        engines = {**fixed, Entrant(randomized.name): Engine(randomized.draw(draws)), **informed}
        for entrant, engine in engines.items():
            earned = math.fsum(arrived.values[engine.accepted(arrived)].tolist())
            ratios[entrant].append(max(1.0, optimum / earned) if earned else math.inf)
    return Trial({entrant: np.array(each) for entrant, each in ratios.items()}, best.exact)
