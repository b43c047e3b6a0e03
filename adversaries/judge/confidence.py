"""What runs on many seeds can establish about a randomized black box.

Each conclusion is wrong with probability at most RISK, provided that the instances and the number
of runs were chosen without looking at these seeds.
"""

import math
import time
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adversaries.fairness import Window, window_starts
from adversaries.judge.measures import good_packing
from adversaries.setting import Setting
from algorithms.errors import InputError
from algorithms.instance import Batch, Instance
from algorithms.optimum import Ratio, ratio, split_optimum
from algorithms.user.clock import seconds_left
from algorithms.user.harness import Answers
from algorithms.user.wrappers import MARGIN, Box

RISK = 1e-4
CONFIDENCE = f"{1 - RISK:.2%} confidence"
MOST_PLACES = 1_024
"""The test of fairness needs every weight to be a multiple of 1/n, for an n up to this."""
FEWEST_SEEDS, SEEDS_IF_IT_DRAWS = 4, 32
"""Code counts as deterministic only if this many seeds agree, or more if it draws numbers."""

Scores = NDArray[np.float64]

_STAKES = 0.5 ** np.arange(10)
_WATCHED_ITEMS, _LONG = 48, 2**16


def fewest_seeds(instance: Instance, draws: bool) -> int:
    """Return how many seeds must give one run, for code to count as deterministic on it."""
    return SEEDS_IF_IT_DRAWS if draws else FEWEST_SEEDS if instance.size < _LONG else 2


def is_randomized(box: Box, instances: Sequence[Instance], first_seed: int = 0) -> bool:
    """Return whether the box answers one of these instances in two ways, on its own seed or others.

    It gets about 250 runs in all, or thousands if it draws a random number. Slow code gets fewer,
    down to `fewest_seeds`. A long instance is also run with fewer items in each batch.
    """
    thinned = [
        Instance(Batch(b.density, b.weight, -(-b.count * 256 // each.size)) for b in each.batches)
        for each in instances
        if each.size >= _LONG
    ]
    own = {
        each: box.answers(each, range(box.seed, box.seed + 1), watch=True)
        for each in (*instances, *thinned)
    }
    draws, started, made = any(drew for _, drew in own.values()), time.monotonic(), 1
    deadline = started + min(0.25, seconds_left() / 40)
    while True:
        more = made * len(own) < (8_192 if draws else 256) and time.monotonic() < deadline
        if not (
            due := [
                each
                for each in own
                if (more and each.size < _LONG) or made < fewest_seeds(each, draws)
            ]
        ):
            return False
        seeds = range(first_seed + made, first_seed + 2 * made)
        if any(set(box.answers(each, seeds)[0]) != set(own[each][0]) for each in due):
            return True
        made *= 2


def seeds_to_confirm(instance: Instance, setting: Setting, reached: Ratio, claim: Fraction) -> int:
    """Return how many seeds must give one and the same run, for its ratio to refute the claim.

    Any other run then has a chance too small to matter, even if it earns all that there is.
    """
    best, most = good_packing(instance, setting).lower, split_optimum(instance, setting.salvage)
    harmless = float(best / most.upper) * float(1 / claim - 1 / reached) if claim else 1
    return math.ceil(math.log(1 / RISK) / harmless)


def mean_at_most(samples: Scores, counts: NDArray[Any]) -> float:
    """Return an upper confidence bound on the mean of a variable in [0, 1].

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


def chance_at_most(yes: float, runs: float) -> float:
    """Return Clopper and Pearson's upper bound on a chance, for runs counted beforehand."""
    from scipy.special import betaincinv

    return float(betaincinv(yes + 1, runs - yes, 1 - RISK)) if yes < runs else 1.0


def as_rows(runs: Sequence[Answers]) -> NDArray[Any]:
    """Return the answers as a matrix, with a row for each run and a column for each item."""
    flags = [run for run in runs if isinstance(run, bytes)]
    rows = np.frombuffer(b"".join(flags), np.uint8) if flags else np.array(runs, np.float64)
    return rows.reshape(len(runs), len(runs[0]))


class Yardstick:
    """Scores runs on one instance, from 0 for packing nothing to 1 for the most that can fit.

    A score of 0 earns `least`, and a score of 1 earns `span` more. `best` is a packing's worth.
    """

    def __init__(self, instance: Instance, setting: Setting | None = None) -> None:
        fractional = bool(setting and setting.fractional)
        fitting = Instance(b for b in instance.batches if fractional or b.weight <= 1)
        self.instance, self.best = instance, good_packing(instance, setting).lower
        self.least = setting.salvage if setting else Fraction(0)
        self.span = split_optimum(fitting, self.least).lower - self.least
        self.two_outcomes = instance.size == 1 and not fractional

    def scores(self, runs: Sequence[Answers]) -> Scores:
        """Return each run's score. One above 1 shows a run that overfilled."""
        batches = self.instance.batches
        if not self.span:
            return np.zeros(len(runs))
        gains = [float((b.density - self.least) * b.weight / self.span) for b in batches]
        firsts = list(accumulate((b.count for b in batches[:-1]), initial=0))
        scores: Scores = np.add.reduceat(as_rows(runs), firsts, axis=1, dtype=np.float64) @ gains
        return np.where(abs(scores - 1) < 2 * float(MARGIN), 1, scores)

    def earned(self, score: float) -> Fraction:
        """Return what a run with this score earns."""
        return self.least + self.span * Fraction(score)

    def estimate(self, scores: Scores) -> float:
        """Return OPT over the mean of these runs."""
        earned = self.earned(float(scores.mean()))
        return max(float(ratio(self.best, earned)), 1.0)

    def bound(self, scores: Scores, runs: float | None = None) -> Fraction:
        """Return a lower confidence bound on OPT/E[ALG], or a forecast of it for so many `runs`."""
        if not self.span:
            return Fraction(1)
        runs = runs or len(scores)
        if self.two_outcomes:
            most = chance_at_most(np.count_nonzero(scores) * runs / len(scores), runs)
        else:
            distinct, counts = np.unique(scores, return_counts=True)
            most = mean_at_most(distinct, counts * (runs / len(scores)))
        return max(self.best / self.earned(most), Fraction(1))


def sampled_ratio(
    box: Box, instance: Instance, runs: Sequence[Answers], setting: Setting | None = None
) -> tuple[Fraction, Fraction]:
    """Return a lower confidence bound on OPT/E[ALG], and the mean of ALG over these runs."""
    yardstick = Yardstick(instance, setting)
    scores = yardstick.scores(runs)
    if scores.max() > 1:
        raise InputError(f"{box.name} packs more than the capacity")
    return yardstick.bound(scores), yardstick.earned(float(scores.mean()))


def surviving_window_sampled(
    instances: Sequence[Instance], runs: Sequence[Sequence[Answers]], alpha: Fraction
) -> Window | None:
    """Return a window that the runs do not rule out, under Definition 3.4 as printed, or None.

    A window is ruled out when two items of one density have chances of acceptance, given that they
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
        flags = as_rows(answers)
        ends = (np.cumsum(flags * units, axis=1) + (1 - flags) * units).clip(0, places + 1) + 1
        watched = np.linspace(0, len(items) - 1, min(len(items), _WATCHED_ITEMS)).astype(int)
        for k in watched:
            groups[items[k].density].append(len(tallies))
            counted = (np.bincount(ends[:, k], w, places + 3) for w in (None, flags[:, k]))
            tallies.append([np.cumsum(each) for each in counted])
    if not tallies:
        return Fraction(0), alpha
    before = np.array(tallies)
    starts = window_starts((Fraction(k, places) for k in range(places + 1)), alpha)
    windows = {(math.ceil(z * places), math.floor((z + alpha) * places)): z for z in starts}
    risk = RISK / (2 * len(windows) * len(tallies))
    for (first, last), start in windows.items():
        total, yes = (before[:, :, last + 1] - before[:, :, first]).T
        low = np.where(yes > 0, betaincinv(yes, total - yes + 1, risk), 0)
        high = 1 - np.where(yes < total, betaincinv(total - yes, yes + 1, risk), 0)
        if not any(low[group].max() > high[group].min() for group in groups.values()):
            return start, start + alpha
    return None
