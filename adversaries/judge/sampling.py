"""What runs on many seeds can establish about a randomized black box.

Each conclusion is wrong with probability at most RISK, provided that the instances were chosen
without looking at these seeds.
"""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from adversaries.fairness import Window
from adversaries.judge.packing import good_packing
from algorithms.errors import InputError
from algorithms.instance import Instance
from algorithms.optimum import fractional_optimum
from algorithms.user.wrappers import Box, as_run

RISK = 1e-4
CONFIDENCE = f"{1 - RISK:.2%} confidence"
MOST_PLACES = 1_024
"""The test of fairness needs every weight to be a multiple of 1/n, for an n up to this."""

_STAKES = 0.5 ** np.arange(10)
_WATCHED_ITEMS = 48


def varies(box: Box, instances: Sequence[Instance], first_seed: int = 0) -> bool:
    """Whether the box draws a random number on one of these instances, or answers in two ways.

    It gets about 250 runs in all, and at least 4 of each instance however slow it is.
    """
    deadline, seen = time.monotonic() + 0.5, [set[bytes]() for _ in instances]
    for count in (4, 8, 16, 32, 64, 128):
        for answers, instance in zip(seen, instances, strict=True):
            seeds = range(first_seed + count, first_seed + 2 * count)
            runs, drew = box.answers(instance, seeds, watch=True)
            answers.update(runs)
            if drew or len(answers) > 1:
                return True
        if time.monotonic() > deadline or count * len(instances) >= 128:
            break
    return False


def mean_at_most(samples: NDArray[np.float64], counts: NDArray[np.int64]) -> float:
    """An upper confidence bound on the mean of a variable in [0, 1].

    Bet a fixed stake s on each sample x falling short of m, multiplying the wealth by
    1 + s(m - x). If the mean is m or more, the wealth averaged over the stakes reaches 1/RISK
    with probability at most RISK, at whatever time the sampling stops (Ville's inequality).
    """
    low, high = 0.0, 1.0
    for _ in range(60):
        middle = (low + high) / 2
        with np.errstate(divide="ignore"):
            wealth = np.log1p(np.outer(_STAKES, middle - samples)) @ counts
        rich = np.logaddexp.reduce(wealth) >= math.log(len(_STAKES) / RISK)
        low, high = (low, middle) if rich else (middle, high)
    return high


def sampled_ratio(box: Box, instance: Instance, runs: Sequence[bytes]) -> tuple[Fraction, Fraction]:
    """A lower confidence bound on OPT/E[ALG], and the mean of ALG over these runs."""
    most, tally = fractional_optimum(instance), Counter(runs)
    if not most:
        return Fraction(1), most
    values = [as_run(instance, flags).value for flags in tally]
    if max(values) > most:
        raise InputError(f"{box.name} packs more than the capacity")
    shares, counts = np.array([float(v / most) for v in values]), np.array(list(tally.values()))
    bound = good_packing(instance).lower / (most * Fraction(mean_at_most(shares, counts)))
    return max(bound, Fraction(1)), most * Fraction(float(shares @ counts) / len(runs))


def _windows(places: int, alpha: Fraction) -> Iterator[tuple[Fraction, int, int]]:
    """A start for each set of multiples of 1/places that a window can hold, and its ends."""
    marks = {Fraction(k, places) - shift for k in range(places + 1) for shift in (0, alpha)}
    starts = sorted(start for start in marks if 0 <= start <= 1 - alpha)
    for start in starts + [(a + b) / 2 for a, b in pairwise(starts)]:
        yield start, math.ceil(start * places), math.floor((start + alpha) * places)


def surviving_window_sampled(
    instances: Sequence[Instance], runs: Sequence[Sequence[bytes]], alpha: Fraction
) -> Window | None:
    """A window that the runs do not rule out, under Definition 3.4 as printed.

    It is ruled out when two items of one density have acceptance probabilities, given that they
    end in it, whose Clopper-Pearson intervals are disjoint. RISK is divided among all intervals.
    """
    from scipy.special import betaincinv

    places = math.lcm(*(b.weight.denominator for i in instances for b in i.batches))
    if places > MOST_PLACES:
        raise InputError(f"sampling needs weights that are multiples of 1/n, for n ≤ {MOST_PLACES}")
    # For each watched item, how often it ends before each place: in all, and accepted.
    tallies: list[list[NDArray[np.float64]]] = []
    groups = defaultdict(list)
    for instance, answers in zip(instances, runs, strict=True):
        items = list(instance.items())
        units = np.array([min(int(item.weight * places), places + 1) for item in items])
        flags = np.frombuffer(b"".join(answers), np.uint8).reshape(len(answers), len(items))
        ends = (np.cumsum(flags * units, axis=1) + (1 - flags) * units).clip(0, places + 1) + 1
        watched = np.linspace(0, len(items) - 1, min(len(items), _WATCHED_ITEMS)).astype(int)
        for k in watched:
            groups[items[k].density].append(len(tallies))
            counted = (np.bincount(ends[:, k], w, places + 3) for w in (None, flags[:, k]))
            tallies.append([np.cumsum(each) for each in counted])
    if not tallies:
        return Fraction(0), alpha
    before = np.array(tallies)
    windows = {(first, last): start for start, first, last in _windows(places, alpha)}
    risk = RISK / (2 * len(windows) * len(tallies))
    for (first, last), start in windows.items():
        total, yes = (before[:, :, last + 1] - before[:, :, first]).T
        low = np.where(yes > 0, betaincinv(yes, total - yes + 1, risk), 0)
        high = 1 - np.where(yes < total, betaincinv(total - yes, yes + 1, risk), 0)
        if not any(low[group].max() > high[group].min() for group in groups.values()):
            return start, start + alpha
    return None
