"""Telling state that leaks from one run to the next from chance.

Runs that owe nothing to each other may come in any order with equal probability, seeded or not.
A leak shows as order: answers that repeat with a period, or that change once and for all.
"""

import math
import time
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from adversaries.judge.confidence import as_rows
from adversaries.search.lattice import Offers, size
from adversaries.search.player import Player
from algorithms.user.harness import Answers
from algorithms.user.wrappers import listed

LEAK = "State leaks between runs"
_RUNS, _MOST_LAG, _MOST_PATTERNS, _RISK = 48, 24, 32, 1e-7


def _too_regular(answers: NDArray[np.bool_]) -> bool:
    """Whether so few orders of these answers are as regular that chance would not give one.

    An order is fixed by its first `lag` answers and by the places where it differs from the
    answer `lag` before. The risk is divided among the lags and the numbers of such places.
    """
    count = len(answers)
    orders = math.comb(count, int(answers.sum()))
    for lag in range(1, min(_MOST_LAG, count - 1) + 1):
        changes = int(np.count_nonzero(answers[lag:] != answers[:-lag]))
        if 2**lag * math.comb(count - lag, changes) * count * _MOST_LAG < _RISK * orders:
            return True
    return False


def in_order(runs: list[Answers]) -> bool:
    """Whether the answers to some item depend on which run it is."""
    if len(set(runs)) == 1:
        return False
    rows = as_rows(runs)
    middle = np.median(rows, axis=0)
    columns = np.hstack((rows > middle, rows < middle)).T
    patterns = list({column.tobytes(): column for column in columns if column.any()}.values())
    return any(map(_too_regular, patterns[:: len(patterns) // _MOST_PATTERNS + 1]))


@dataclass
class LeakWatch:
    """Repeats a few instances before a search and after it. That comes on top of the work."""

    player: Player
    _runs: dict[Offers, list[Answers]] = field(default_factory=dict)

    def before(self) -> None:
        lattice = self.player.lattice
        # Cheap items first, before the code has been able to learn of dear ones.
        for density in lattice.levels(2):
            flood = lattice.flood(density)
            for offers in ((density, lattice.heaviest, 1),), flood, (*flood, (density, 1, 1)):
                self._runs[offers] = []
        self._repeat()

    def after(self) -> str | None:
        """A note, if state leaks."""
        if self.player.scores:
            self._runs.setdefault(self.player.best, [])
        self._repeat()
        for offers, runs in self._runs.items():
            if runs and in_order(runs):
                return (
                    f"{LEAK}: on the items {listed(self.player.lattice.instance(offers).batches)}"
                    ", written n×(density, weight), its answers depend on the runs before. Look "
                    "for a class attribute, a global or a default argument that it changes, and "
                    "set that up anew for each run. No witness would replay, so nothing was judged."
                )
        return None

    def _repeat(self) -> None:
        player = self.player
        deadline = time.monotonic() + 0.03 * player.meter.seconds
        for offers, runs in self._runs.items():
            if size(offers)[1] <= max(128, player.meter.work / 5_000):
                instance = player.lattice.instance(offers)
                for count in (2, 6, _RUNS - 8):
                    if time.monotonic() < deadline:
                        runs += player.box.answers(instance, player.seeds(count, len(runs)))[0]
