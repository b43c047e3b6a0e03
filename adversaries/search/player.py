"""Playing instances against a black box, fast and in floats, and keeping the hardest so far."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from adversaries.search.lattice import Lattice, Offers, size
from algorithms.user.harness import Answers
from algorithms.user.tracer import Key
from algorithms.user.wrappers import Box

WORK_A_SECOND = 450_000
"""Work is counted in items offered. A second of budget allows this many."""


class Spent(Exception):
    """The stage in progress has used its share of the budget."""


@dataclass
class Meter:
    """A budget of work and of time. Only when time runs out first can two searches differ."""

    seconds: float
    work: float
    on_progress: Callable[[float], None] = lambda _share: None
    done: float = 0
    limit: float = 1
    timed_out: bool = False
    started: float = field(default_factory=time.monotonic)

    @property
    def spent(self) -> float:
        """The share of the work that is done."""
        return min(1, self.done / self.work)

    def within(self, share: float) -> bool:
        by_work, by_time = self.done / self.work, (time.monotonic() - self.started) / self.seconds
        self.on_progress(min(1, max(by_work, by_time)))
        self.timed_out |= by_work < share <= by_time
        return max(by_work, by_time) < share

    def check(self) -> None:
        if not self.within(self.limit):
            raise Spent

    @contextmanager
    def until(self, share: float) -> Iterator[None]:
        """A stage, which is cut off once this share of the whole budget is gone."""
        outer, self.limit = self.limit, share
        with suppress(Spent):
            yield
        self.limit = outer


_WORK_A_CALL, _WORK_A_RUN, _WORK_A_BATCH = 250, 35, 4
_WORK_A_SHARE, _WORK_A_STEP = 3, 2
_SEARCH_SEEDS, _FEWEST_SEEDS, _MOST_A_PLAY = 96, 8, 0.03


@dataclass
class Player:
    """`scores` holds the estimated ratio of each instance that was a record of some kind.

    Decisions are fractional if the box's are.
    """

    box: Box
    lattice: Lattice
    meter: Meter
    randomized: bool = False
    salvage: float = 0
    runs: int = 0
    scores: dict[Offers, float] = field(default_factory=dict)
    overfilled: Offers | None = None
    _busy: float = 0
    _offered: int = 0
    _records: dict[int, Offers] = field(default_factory=dict)
    _last: tuple[Offers, Answers] = ((), b"")

    @property
    def work_an_item(self) -> int:
        return _WORK_A_SHARE if self.box.fractional else 1

    def _sent(self, offers: Offers) -> list[tuple[float, float, int, int]]:
        scale = self.lattice.scale
        return [(self.box.value_of(d, u / scale), u / scale, u, n) for d, u, n in offers]

    def flags(self, offers: Offers, seeds: range, *, watch: bool = False) -> list[Answers]:
        """Run the box. Seeing it draw a random number, or vary, marks it as randomized."""
        scale, sent = self.lattice.scale, self._sent(offers)
        batches, items = size(offers)
        self.runs += len(seeds)
        self.meter.done += _WORK_A_CALL + _WORK_A_BATCH * batches
        self.meter.done += len(seeds) * (_WORK_A_RUN + items * self.work_an_item)
        started = time.monotonic()
        runs, drew = self.box.send(sent, scale, seeds, watch, lambda: self.lattice.instance(offers))
        self._busy += time.monotonic() - started
        self._offered += len(seeds) * items
        self.randomized |= drew or len(set(runs)) > 1
        return runs

    def seeds(self, count: int, first: int = 0) -> range:
        return range(self.box.seed + first, self.box.seed + first + count)

    def trace(self, offers: Offers) -> tuple[dict[Key, int], dict[Key, float | None]]:
        """What the code does on these items, and the numbers that it holds. See `Observations`."""
        self.meter.check()
        box = self.box
        request = box.ends, self._sent(offers), self.lattice.scale, box.seed, box.fractional
        behaviours, numbers, steps = box.code.call(str, "traced", *request)
        batches, items = size(offers)
        self.meter.done += _WORK_A_CALL + _WORK_A_BATCH * batches + items + _WORK_A_STEP * steps
        return behaviours, numbers

    def probe(self, offers: Offers) -> tuple[bool, int]:
        """On one seed: whether any of the last item is accepted, and the units used before it."""
        self.meter.check()
        (flags,) = self.flags(offers, self.seeds(1))
        return bool(flags[-1]), round(self._packed(offers, flags)[0] - flags[-1] * offers[-1][1])

    def shares(self, offers: Offers) -> Answers:
        """The answers on one seed. Asking twice in a row costs one run."""
        if offers != self._last[0]:
            self.meter.check()
            if self._too_slow(size(offers)[1]):
                raise Spent
            self._last = offers, self.flags(offers, self.seeds(1))[0]
        return self._last[1]

    def sales(self, offers: Offers) -> list[tuple[float, float]]:
        """On one seed, for each batch: the units used before it, and how many of it are taken."""
        taken = _taken(offers, self.shares(offers))
        weights = (units * count for (_, units, _), count in zip(offers, taken, strict=True))
        return list(zip(accumulate(weights, initial=0.0), taken, strict=False))

    def _too_slow(self, items: int) -> bool:
        """A run cannot be cut short, so slow code is spared one that would eat the budget."""
        slow = items * self._busy > self._offered * self.meter.seconds / 4
        self.meter.timed_out |= slow
        return slow

    def play(self, offers: Offers) -> float:
        """Estimate OPT/ALG, and keep the instance if none of its length did better."""
        cost = _WORK_A_RUN + size(offers)[1] * self.work_an_item
        affordable = max(_FEWEST_SEEDS, int(_MOST_A_PLAY * self.meter.work / cost))
        seeds = self.seeds(min(_SEARCH_SEEDS, affordable) if self.randomized else 1)
        if self.scores:
            self.meter.check()
            if self._too_slow(len(seeds) * size(offers)[1]):
                return 0
        runs = self.flags(offers, seeds)
        score, length = self.score(offers, runs), len(offers)
        record = self._records.get(length)
        if record is None or score > self.scores[record] * (1 + 1e-9):
            if record is not None:
                del self.scores[record]
            self._records[length], self.scores[offers] = offers, score
        return score

    def score(self, offers: Offers, runs: Sequence[Answers]) -> float:
        best = self.lattice.greedy(offers, float(self.salvage), self.box.fractional)
        packed = {flags: self._packed(offers, flags) for flags in set(runs)}
        if not self.box.fractional and any(u > self.lattice.scale for u, _ in packed.values()):
            self.overfilled = min(self.overfilled or offers, offers, key=size)
            return 0
        # Half a perfect run is added, or the search would chase a few unlucky seeds.
        earned = sum(packed[flags][1] for flags in runs) + self.randomized * best / 2
        return best * len(runs) / earned if earned else math.inf

    @property
    def best(self) -> Offers:
        return max(self.scores, key=lambda offers: (self.scores[offers], -len(offers)))

    @property
    def settled(self) -> bool:
        return math.inf in self.scores.values()

    def _packed(self, offers: Offers, flags: Answers) -> tuple[float, float]:
        used, value = 0.0, 0.0
        for (density, units, _), count in zip(offers, _taken(offers, flags), strict=True):
            used, value = used + count * units, value + count * units * density
        return used, value + self.salvage * max(0, self.lattice.scale - used)


def _taken(offers: Offers, flags: Answers) -> list[float]:
    spans = pairwise(accumulate((count for _, _, count in offers), initial=0))
    if isinstance(flags, bytes):
        return [flags.count(1, start, end) for start, end in spans]
    return [sum(flags[start:end]) for start, end in spans]
