"""Playing instances against a black box, within a budget of work and of time."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from adversaries.search.budget import Clock, TooSlow, timed
from adversaries.search.budget import Meter as Meter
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
_LIGHT = 16
"""An item is light if this many weigh no more than the heaviest."""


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
    """Whether the box was seen to answer one instance in two ways."""
    draws: bool = False
    """Whether it was seen to draw a random number, which need not change any answer."""
    salvage: float = 0
    runs: int = 0
    scores: dict[Offers, float] = field(default_factory=dict)
    """For each number of batches, the hardest instance played, with its estimated ratio."""
    overfilled: Offers | None = None
    """The smallest instance played on which the box packed more than fits."""
    by_prices: float = math.inf
    """The highest score before the search for habits began."""
    _hardest_by_length: dict[int, Offers] = field(default_factory=dict)
    _last_run: tuple[Offers, Answers] = ((), b"")

    def __post_init__(self) -> None:
        self.clock: Clock = getattr(self.box, "clock", None) or Clock(self.meter)
        self.box = timed(self.box, self.clock)

    @property
    def best(self) -> Offers:
        """The hardest instance played."""
        return hardest(self.scores)

    @property
    def highest(self) -> float:
        """The highest score so far."""
        return max(self.scores.values(), default=0)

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

    def in_time(self, runs: int, items: int) -> int:
        """Return this number of runs, or fewer if they would take much of the time."""
        allowed = max(1, self.clock.runs_within(items, self.meter.seconds / 8))
        self.meter.timed_out |= allowed < runs
        return min(runs, allowed)

    def play(self, offers: Offers) -> float:
        """Estimate OPT/ALG, and keep the instance if none of its length is harder."""
        lattice, items = self.lattice, count_items(offers)
        if all(_LIGHT * units <= lattice.heaviest for _, units, _ in offers):
            # The whole ratio could rest on a tie at L, which lost digits would decide.
            offers = tuple((max(x, lattice.above_lower(units)), units, n) for x, units, n in offers)
        cost = _WORK_A_RUN + items * self.work_an_item
        affordable = max(_FEWEST_SEEDS, int(_SHARE_A_PLAY * self.meter.work / cost))
        seeds = self.seeds(
            self.in_time(min(_MOST_SEEDS, affordable), items) if self.randomized else 1
        )
        if self.scores:  # The first instance is played whatever the budget, so that one is best.
            self.meter.check()
        try:
            score = self._score(offers, self.flags(offers, seeds))
        except TooSlow:
            return 0
        rival = self._hardest_by_length.get(len(offers))
        if rival is None or score > self.scores[rival] * (1 + 1e-9):
            if rival is not None:
                del self.scores[rival]
            self._hardest_by_length[len(offers)], self.scores[offers] = offers, score
        return score

    def flags(self, offers: Offers, seeds: range, *, watch: bool = False) -> list[Answers]:
        """Return the box's answers on each seed. With `watch`, notice any random draw."""
        lattice = self.lattice
        if lattice.uniform:  # The weight may be no float, and must be rounded as in a replay.
            runs, drew = self.box.answers(lattice.instance(offers), seeds, watch=watch)
        else:
            request = self._as_sent(offers), lattice.scale, seeds, watch
            runs, drew = self.box.send(*request, lambda: lattice.instance(offers))
        batches, items = size(offers)
        self.runs += len(seeds)
        self.meter.done += _WORK_A_CALL + _WORK_A_BATCH * batches
        self.meter.done += len(seeds) * (_WORK_A_RUN + items * self.work_an_item)
        self.draws |= drew
        self.randomized |= len(set(runs)) > 1
        return runs

    def answers(self, offers: Offers) -> Answers:
        """Return the answers on one seed. Asking twice in a row costs one run."""
        if offers != self._last_run[0]:
            self.meter.check()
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
        box, scale = self.box, self.lattice.unit.denominator
        batches, items = size(offers)
        self.clock.check(items, 2)
        request = box.ends, self._as_sent(offers), scale, box.seed, box.fractional
        behaviours, numbers, steps = box.code.call(str, "traced", *request)
        self.meter.done += _WORK_A_CALL + _WORK_A_BATCH * batches + items + _WORK_A_STEP * steps
        return behaviours, numbers

    def _as_sent(self, offers: Offers) -> list[tuple[float, float, int, int]]:
        """Return each batch as the box takes it: value, weight, units and count."""
        unit, top = float(self.lattice.unit), self.lattice.unit.numerator
        return [(self.box.value_of(d, u * unit), u * unit, u * top, n) for d, u, n in offers]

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
        return used, value + self.salvage * max(0, self.lattice.capacity - used)


def _taken(offers: Offers, flags: Answers) -> list[float]:
    """Return how many items of each batch a run takes."""
    spans = pairwise(accumulate((count for _, _, count in offers), initial=0))
    if isinstance(flags, bytes):
        return [flags.count(1, start, end) for start, end in spans]
    return [sum(flags[start:end]) for start, end in spans]
