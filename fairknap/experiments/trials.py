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

from algorithms.compiled import Engine
from algorithms.engine.columns import Floats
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
from fairknap.designer import best_table
from fairknap.experiments.workloads import Workload

ALPHAS = GAMMAS = (0.33, 0.66, 1.0)
SIGMAS = (0.0, 0.5, 1.0)
"""The sizes of a prediction's error: LA-ECT is told d*·(1 + σ·noise), for standard normal noise."""
DESIGNED = "designed"
"""The price table that `design` makes for the dataset's largest weight."""
BETTER = "la-ect-better"
"""LA-ECT, with its prediction taken at our quantile of the optimum and not at the paper's."""
JUMP = LAECTJump.name
CAPPED = "la-ect-capped"
"""A control: LA-ECT, with its prediction lowered as la-ect-jump lowers it, and no jump."""
OPTIMUM_SECONDS = 10
_NOISE_DRAWS = 20

SeededItems = tuple[tuple[int, ...], Items]
"""The seed of an instance's shuffles and draws, and its items."""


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
    """Return the algorithms whose price is the same in every run, and why any is left out."""
    lower, upper = workload.lower, workload.upper
    max_weight = max(items.max_weight for items in workload.instances)
    makers: dict[str, Callable[[Fraction], Threshold]] = {
        Baseline.name: lambda alpha: Baseline(lower, upper, alpha),
        ECT.name: lambda alpha: ECT(lower, upper, alpha),
        DESIGNED: lambda alpha: best_table(lower, upper, alpha, max_weight),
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
    """A worker's share of the instances, each with its seed. It refers to no shared file."""

    lower: Fraction
    upper: Fraction
    fixed: Mapping[Entrant, Threshold]
    instances: tuple[SeededItems, ...]
    shuffles: int
    jump: bool = False


class Trial(NamedTuple):
    """One instance: each entrant's OPT/ALG on each shuffle, and whether OPT is exact."""

    ratios: dict[Entrant, Floats]
    exact: bool


def run_task(task: Task) -> list[Trial]:
    """Run every entrant on every shuffle of the task's instances."""
    engines = {entrant: Engine(threshold) for entrant, threshold in task.fixed.items()}
    return [_run_instance(task, engines, seed, items) for seed, items in task.instances]


def _noises(rng: np.random.Generator) -> Floats:
    """Draw a number from each twentieth of the normal distribution, in random order."""
    strata = rng.permutation(_NOISE_DRAWS) + rng.uniform(1e-12, 1, _NOISE_DRAWS)
    noises: Floats = ndtri(strata / _NOISE_DRAWS)
    return noises


def _learners(
    task: Task, items: Items, packing: tuple[int, ...], noises: list[float]
) -> list[dict[Entrant, Engine]]:
    """Return LA-ECT and its variants for each noise.

    Every gamma, sigma and variant meets the same noises, so that like is compared with like.
    """
    lower, upper = task.lower, task.upper

    @cache
    def cap(gamma: float) -> Fraction:
        return bracket(LAECTJump(lower, upper, rational(gamma), upper).plateau)[1]

    @cache
    def engine(name: str, gamma: float, critical: Fraction, error: float) -> Engine:
        prediction = critical * Fraction(1 + error)
        if name == CAPPED:
            prediction = min(prediction, cap(gamma))
        kind = LAECTJump if name == JUMP else LAECT
        return Engine(kind(lower, upper, rational(gamma), prediction))

    found: list[dict[Entrant, Engine]] = [{} for _ in noises]
    entered = list(product((LAECT.name, BETTER), GAMMAS))
    if task.jump:  # At gamma = 1 both are LA-ECT.
        entered += product((JUMP, CAPPED), (gamma for gamma in GAMMAS if gamma < 1))
    for name, gamma in entered:
        share = quantile(rational(gamma), upper / lower, better=name == BETTER)
        critical = critical_threshold_items(items, packing, share, upper)
        for sigma, (engines, noise) in product(SIGMAS, zip(found, noises, strict=True)):
            entrant = Entrant(name, gamma=gamma, sigma=sigma)
            engines[entrant] = engine(name, gamma, critical, sigma * noise)
    return found


def _run_instance(
    task: Task, fixed: Mapping[Entrant, Engine], seed: tuple[int, ...], items: Items
) -> Trial:
    """Run every entrant on the instance's shuffles, which take the noises in turn."""
    orders, draws = np.random.default_rng(seed).spawn(2)
    best = optimum_items(items, seconds=OPTIMUM_SECONDS)
    learners = _learners(task, items, best.packing, _noises(draws)[: task.shuffles].tolist())
    randomized, optimum = ZCLRandomized(task.lower, task.upper), float(best.upper)
    ratios: dict[Entrant, list[float]] = defaultdict(list)
    for informed in islice(cycle(learners), task.shuffles):
        arrived = items.reordered(orders.permutation(len(items)))
        engines = {**fixed, Entrant(randomized.name): Engine(randomized.draw(draws)), **informed}
        for entrant, engine in engines.items():
            earned = math.fsum(arrived.values[engine.accepted(arrived)].tolist())
            ratios[entrant].append(max(1.0, optimum / earned) if earned else math.inf)
    return Trial({entrant: np.array(each) for entrant, each in ratios.items()}, best.exact)
