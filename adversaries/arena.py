"""Where a search meets a black box: fast runs in floats, a budget, and the best runs so far.

Weights are multiples of a power of two, and densities other than L and U have short mantissas.
So sums of weights, and value / weight, are exact in the box's own floats, and it is never shown
a near miss that only rounding decides.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate, pairwise

from adversaries.foreign import Box
from algorithms.instance import Batch, Instance

Offer = tuple[float, int, int]
"""A batch: density, weight in units of the lattice, count."""
Offers = tuple[Offer, ...]

WORK_A_SECOND = 700_000
"""Work is counted in items offered. A second of budget allows this many."""
_WORK_A_CALL, _WORK_A_RUN, _WORK_A_BATCH = 250, 35, 4
_SEARCH_SEEDS = 96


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


@dataclass(frozen=True)
class Lattice:
    """The weights and the densities that a search may use."""

    lower: Fraction
    upper: Fraction
    scale: int
    heaviest: int
    bits: int

    @classmethod
    def of(cls, lower: Fraction, upper: Fraction, max_weight: Fraction) -> "Lattice":
        scale = 2 ** (16 + math.ceil(1 / min(max_weight, 1 - max_weight or 1)).bit_length())
        narrow = math.floor(lower / (upper - lower)).bit_length() if upper > lower else 0
        return cls(lower, upper, scale, math.floor(max_weight * scale), min(13 + narrow, 30))

    @property
    def parts(self) -> int:
        """The fewest items that can fill the knapsack."""
        return -(-self.scale // self.heaviest)

    def density(self, near: float, rounding: Callable[[float], int] = round) -> float:
        """A density of the lattice. L and U are among them."""
        low, high = float(self.lower), float(self.upper)
        if not low < near < high:
            return low if near <= low else high
        mantissa, exponent = math.frexp(near)
        snapped = math.ldexp(rounding(mantissa * 2**self.bits), exponent - self.bits)
        return min(max(snapped, low), high)

    def below(self, density: float) -> float:
        return self.density(math.nextafter(density, 0), math.floor)

    def levels(self, steps: int) -> list[float]:
        """Densities from L to U, in even proportions."""
        low, theta = float(self.lower), float(self.upper / self.lower)
        inner = (self.density(low * theta ** (k / steps)) for k in range(steps))
        return sorted({*inner, float(self.upper)})

    def fill(self, density: float, units: int) -> Offers:
        """Items that weigh exactly this much: what is left over, then the heaviest allowed."""
        count, rest = divmod(units, self.heaviest)
        return tuple(o for o in ((density, rest, 1), (density, self.heaviest, count)) if all(o))

    def flood(self, density: float) -> Offers:
        """Equal items that fill the knapsack, to within a few units."""
        return ((density, self.scale // self.parts, self.parts),)

    def instance(self, offers: Iterable[Offer]) -> Instance:
        exact = {float(self.lower): self.lower, float(self.upper): self.upper}
        return Instance(
            Batch(exact.get(density) or Fraction(density), Fraction(units, self.scale), count)
            for density, units, count in offers
        )

    def offers(self, instance: Instance) -> Offers:
        """The nearest items of the lattice."""
        return tuple(
            (
                self.density(float(b.density)),
                min(max(1, round(b.weight * self.scale)), self.heaviest),
                b.count,
            )
            for b in instance.batches
        )

    def greedy(self, offers: Offers) -> float:
        """The value of a feasible packing, in units."""
        room, value = self.scale, 0.0
        for density, units, count in sorted(offers, reverse=True):
            packed = min(count, room // units) * units
            room, value = room - packed, value + packed * density
        return value


def size(offers: Offers) -> tuple[int, int]:
    """Batches, then items: the order in which one witness is smaller than another."""
    return len(offers), sum(count for _, _, count in offers)


@dataclass
class Arena:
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
