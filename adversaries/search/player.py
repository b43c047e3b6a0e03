"""Playing instances against a black box, within a budget of work and of time."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from adversaries.search.lattice import Lattice, Offers, count_items, size
from algorithms.user.harness import Answers
from algorithms.user.tracer import Key
from algorithms.user.wrappers import Box

WORK_A_SECOND = 450_000
"""Work is counted in items offered. A second of budget allows this many."""

# What else costs work: a call of the box, a run, a batch, an item's share, and a traced step.
_WORK_A_CALL, _WORK_A_RUN, _WORK_A_BATCH = 250, 35, 4
_WORK_A_SHARE, _WORK_A_STEP = 3, 2
# A randomized box plays an instance on as many seeds as this share of the work buys.
_SHARE_A_PLAY, _FEWEST_SEEDS, _MOST_SEEDS = 0.03, 8, 96


class BudgetSpent(Exception):
    """The stage in progress has used its share of the budget."""


@dataclass
class Meter:
    """A budget of work and of time. Only when time runs out first can two searches differ."""

    seconds: float
    work: float
    on_progress: Callable[[float], None] = lambda _share: None
    done: float = 0
    """The work done so far. Whoever does some adds it here."""
    limit: float = 1
    """The share of the budget at which the stage in progress ends."""
    timed_out: bool = False
    started: float = field(default_factory=time.monotonic)

    @property
    def spent(self) -> float:
        """The share of the work that is done."""
        return min(1, self.done / self.work)

    def within(self, share: float) -> bool:
        """Report progress, and return whether less than this share of the budget is gone."""
        by_work, by_time = self.done / self.work, (time.monotonic() - self.started) / self.seconds
        self.on_progress(min(1, max(by_work, by_time)))
        self.timed_out |= by_work < share <= by_time
        return max(by_work, by_time) < share

    def check(self) -> None:
        """End the stage in progress if it has reached its limit."""
        if not self.within(self.limit):
            raise BudgetSpent

    @contextmanager
    def until(self, share: float) -> Iterator[None]:
        """Run a stage, and cut it off once this share of the whole budget is gone."""
        outer, self.limit = self.limit, share
        with suppress(BudgetSpent):
            yield
        self.limit = outer


def hardest(scores: Mapping[Offers, float]) -> Offers:
    """Return the instance with the highest score, and of several the one with fewest batches."""
    return max(scores, key=lambda offers: (scores[offers], -len(offers)))


@dataclass
class Player:
    """Runs a box on instances, charges the meter for it, and remembers the hardest ones."""

    box: Box
    lattice: Lattice
    meter: Meter
    randomized: bool = False
    """Whether the box was seen to draw a random number, or to answer one instance in two ways."""
    salvage: float = 0
    runs: int = 0
    scores: dict[Offers, float] = field(default_factory=dict)
    """For each number of batches, the hardest instance played, with its estimated ratio."""
    overfilled: Offers | None = None
    """The smallest instance played on which the box packed more than fits."""
    _seconds_running: float = 0
    _items_offered: int = 0
    _hardest_by_length: dict[int, Offers] = field(default_factory=dict)
    _last_run: tuple[Offers, Answers] = ((), b"")

    @property
    def best(self) -> Offers:
        """The hardest instance played."""
        return hardest(self.scores)

    @property
    def settled(self) -> bool:
        """Whether the box earned nothing on some instance, so that none can be harder."""
        return math.inf in self.scores.values()

    @property
    def work_an_item(self) -> int:
        return _WORK_A_SHARE if self.box.fractional else 1

    def seeds(self, count: int, first: int = 0) -> range:
        """Return so many seeds, counted from the box's own."""
        return range(self.box.seed + first, self.box.seed + first + count)

    def play(self, offers: Offers) -> float:
        """Estimate OPT/ALG, and keep the instance if none of its length is harder."""
        items = count_items(offers)
        cost = _WORK_A_RUN + items * self.work_an_item
        affordable = max(_FEWEST_SEEDS, int(_SHARE_A_PLAY * self.meter.work / cost))
        seeds = self.seeds(min(_MOST_SEEDS, affordable) if self.randomized else 1)
        if self.scores:  # The first instance is played whatever the budget, so that one is best.
            self.meter.check()
            if self._too_slow(len(seeds) * items):
                return 0
        score = self._score(offers, self.flags(offers, seeds))
        rival = self._hardest_by_length.get(len(offers))
        if rival is None or score > self.scores[rival] * (1 + 1e-9):
            if rival is not None:
                del self.scores[rival]
            self._hardest_by_length[len(offers)], self.scores[offers] = offers, score
        return score

    def flags(self, offers: Offers, seeds: range, *, watch: bool = False) -> list[Answers]:
        """Return the box's answers on each seed. With `watch`, notice any random draw."""
        scale, sent = self.lattice.scale, self._as_sent(offers)
        batches, items = size(offers)
        self.runs += len(seeds)
        self.meter.done += _WORK_A_CALL + _WORK_A_BATCH * batches
        self.meter.done += len(seeds) * (_WORK_A_RUN + items * self.work_an_item)
        started = time.monotonic()
        runs, drew = self.box.send(sent, scale, seeds, watch, lambda: self.lattice.instance(offers))
        self._seconds_running += time.monotonic() - started
        self._items_offered += len(seeds) * items
        self.randomized |= drew or len(set(runs)) > 1
        return runs

    def answers(self, offers: Offers) -> Answers:
        """Return the answers on one seed. Asking twice in a row costs one run."""
        if offers != self._last_run[0]:
            self.meter.check()
            if self._too_slow(count_items(offers)):
                raise BudgetSpent
            self._last_run = offers, self.flags(offers, self.seeds(1))[0]
        return self._last_run[1]

    def sales(self, offers: Offers) -> list[tuple[float, float]]:
        """Return, for each batch on one seed, the units used before it and the items taken."""
        taken = _taken(offers, self.answers(offers))
        weights = (units * count for (_, units, _), count in zip(offers, taken, strict=True))
        return list(zip(accumulate(weights, initial=0.0), taken, strict=False))

    def probe(self, offers: Offers) -> tuple[bool, int]:
        """Return whether any of the last item is taken on one seed, and the units used before."""
        self.meter.check()
        (flags,) = self.flags(offers, self.seeds(1))
        return bool(flags[-1]), round(self._packed(offers, flags)[0] - flags[-1] * offers[-1][1])

    def trace(self, offers: Offers) -> tuple[dict[Key, int], dict[Key, float | None]]:
        """Run under the tracer, and return the code's behaviours and the numbers that it holds."""
        self.meter.check()
        box = self.box
        request = box.ends, self._as_sent(offers), self.lattice.scale, box.seed, box.fractional
        behaviours, numbers, steps = box.code.call(str, "traced", *request)
        batches, items = size(offers)
        self.meter.done += _WORK_A_CALL + _WORK_A_BATCH * batches + items + _WORK_A_STEP * steps
        return behaviours, numbers

    def _as_sent(self, offers: Offers) -> list[tuple[float, float, int, int]]:
        """Return each batch as the box takes it: value, weight, units and count."""
        scale = self.lattice.scale
        return [(self.box.value_of(d, u / scale), u / scale, u, n) for d, u, n in offers]

    def _too_slow(self, items: int) -> bool:
        """Return whether so many items would take a quarter of the time. No run is cut short."""
        slow = items * self._seconds_running > self._items_offered * self.meter.seconds / 4
        self.meter.timed_out |= slow
        return slow

    def _score(self, offers: Offers, runs: Sequence[Answers]) -> float:
        """Estimate OPT/ALG from these runs. If one overfills, note that and return 0."""
        best = self.lattice.greedy(offers, float(self.salvage), self.box.fractional)
        packed = {flags: self._packed(offers, flags) for flags in set(runs)}
        if not self.box.fractional and any(u > self.lattice.scale for u, _ in packed.values()):
            self.overfilled = min(self.overfilled or offers, offers, key=size)
            return 0
        # Half a perfect run is added, or the search would chase a few unlucky seeds.
        earned = sum(packed[flags][1] for flags in runs) + self.randomized * best / 2
        return best * len(runs) / earned if earned else math.inf

    def _packed(self, offers: Offers, flags: Answers) -> tuple[float, float]:
        """Return the units that a run uses, and what it earns with the salvage."""
        used, value = 0.0, 0.0
        for (density, units, _), count in zip(offers, _taken(offers, flags), strict=True):
            used, value = used + count * units, value + count * units * density
        return used, value + self.salvage * max(0, self.lattice.scale - used)


def _taken(offers: Offers, flags: Answers) -> list[float]:
    """Return how many items of each batch a run takes."""
    spans = pairwise(accumulate((count for _, _, count in offers), initial=0))
    if isinstance(flags, bytes):
        return [flags.count(1, start, end) for start, end in spans]
    return [sum(flags[start:end]) for start, end in spans]
