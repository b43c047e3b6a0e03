"""Playing instances against a black box, fast and in floats, and keeping the hardest so far."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from adversaries.search.budget import Meter
from adversaries.search.lattice import Lattice, Offers, size
from algorithms.user.wrappers import Box

_WORK_A_CALL, _WORK_A_RUN, _WORK_A_BATCH = 250, 35, 4
_SEARCH_SEEDS = 96


@dataclass
class Player:
    """`scores` holds the estimated ratio of each instance that was a record of some kind."""

    box: Box
    lattice: Lattice
    meter: Meter
    randomized: bool = False
    runs: int = 0
    scores: dict[Offers, float] = field(default_factory=dict)
    overfilled: Offers | None = None
    _busy: float = 0
    _offered: int = 0
    _records: dict[int, Offers] = field(default_factory=dict)

    def flags(self, offers: Offers, seeds: range, *, watch: bool = False) -> list[bytes]:
        """Run the box. Seeing it draw a random number, or vary, marks it as randomized."""
        scale = self.lattice.scale
        sent = [(self.box.value_of(d, u / scale), u / scale, u, n) for d, u, n in offers]
        batches, items = size(offers)
        self.runs += len(seeds)
        self.meter.done += _WORK_A_CALL + _WORK_A_BATCH * batches
        self.meter.done += len(seeds) * (_WORK_A_RUN + items)
        started = time.monotonic()
        runs, drew = self.box.send(sent, scale, seeds, watch, lambda: self.lattice.instance(offers))
        self._busy += time.monotonic() - started
        self._offered += len(seeds) * items
        self.randomized |= drew or len(set(runs)) > 1
        return runs

    def seeds(self, count: int, first: int = 0) -> range:
        return range(self.box.seed + first, self.box.seed + first + count)

    def probe(self, offers: Offers) -> tuple[bool, int]:
        """On one seed: whether the last item is accepted, and the units used before it."""
        self.meter.check()
        (flags,) = self.flags(offers, self.seeds(1))
        return bool(flags[-1]), self._packed(offers, flags)[0] - flags[-1] * offers[-1][1]

    def play(self, offers: Offers) -> float:
        """Estimate OPT/ALG, and keep the instance if none of its length did better."""
        seeds = self.seeds(_SEARCH_SEEDS if self.randomized else 1)
        if self.scores:
            self.meter.check()
            # A run cannot be cut short, so slow code is spared one that would eat the budget.
            if len(seeds) * size(offers)[1] * self._busy > self._offered * self.meter.seconds / 4:
                self.meter.timed_out = True
                return 0
        runs = self.flags(offers, seeds)
        score, length = self.score(offers, runs), len(offers)
        record = self._records.get(length)
        if record is None or score > self.scores[record] * (1 + 1e-9):
            if record is not None:
                del self.scores[record]
            self._records[length], self.scores[offers] = offers, score
        return score

    def score(self, offers: Offers, runs: Sequence[bytes]) -> float:
        best, packed = self.lattice.greedy(offers), {f: self._packed(offers, f) for f in set(runs)}
        if any(units > self.lattice.scale for units, _ in packed.values()):
            self.overfilled = min(self.overfilled or offers, offers, key=size)
            return 0
        # Half a perfect run is added, or the search would chase a few unlucky seeds.
        earned = sum(packed[flags][1] for flags in runs) + self.randomized * best / 2
        return best * len(runs) / earned if earned else math.inf

    @property
    def best(self) -> Offers:
        return max(self.scores, key=lambda offers: (self.scores[offers], -len(offers)))

    @staticmethod
    def _packed(offers: Offers, flags: bytes) -> tuple[int, float]:
        used, value = 0, 0.0
        spans = pairwise(accumulate((count for _, _, count in offers), initial=0))
        for (density, units, _), span in zip(offers, spans, strict=True):
            packed = flags.count(1, *span) * units
            used, value = used + packed, value + packed * density
        return used, value
