"""A coverage-guided fuzzer for habits: answers that depend on more than density and utilization.

A *trial* fills the knapsack part of the way, and then offers patterns of items, drawn around the
constants in the box's code. Two signals steer it. A trial that makes the code do something new
joins the corpus, to be repeated and extended. An answer that the expected price does not explain
is an anomaly, which is minimized and exploited. Code that cannot be traced gives only the second.
"""

import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from adversaries.search.anomalies import (
    Anomaly,
    ExpectedPrices,
    exploit,
    exploit_whole_trial,
    find_anomalies,
    minimized,
)
from adversaries.search.lattice import Lattice, Offer, Offers, count_items, joined
from adversaries.search.player import Player
from algorithms.threshold import Threshold
from algorithms.user.tracer import Key

# What is drawn when the code suggests nothing, and the factors by which a constant is missed.
_COUNTS = (1, 1, 2, 3, 4, 6, 9, 13, 24, 60, 300)
_FACTORS = (1.002, 1.02, 1.1, 1.5, 2, 4, 12)
_UTILIZATIONS = (0, 0, 0.25, 0.3, 0.3, 0.4, 0.55, 0.8)
_NEAR_MISSES = (1, 1, 0.999, 1.001, 0.98, 1.02, 0.7, 1.4)

_TRACING_SHARE, _EXPLOITING_SHARE = 0.25, 0.3
"""The most that tracing, and each kind of anomaly, may take of the fuzzer's work."""
_MOST_PATTERN_ITEMS, _MOST_TRACED_ITEMS, _MOST_KEPT_BATCHES = 2_500, 150, 40
_WAITS = ((60, 1_100), (200, 12_000), (1_000, 60_000))
"""After so many more trials comes a wait of so many items, whatever the code's constants."""


def fuzz(player: Player, learned: Threshold | None, rng: random.Random) -> None:
    """Play trials until the stage's share of the budget is spent, or no ratio can be worse."""
    lattice = player.lattice
    r = 1 + math.log(lattice.upper / lattice.lower)
    # A habit may have misled the learning itself, so ZCL's prices are expected as well.
    zcl = ExpectedPrices.of(lattice, lambda z: lattice.low * max(1, math.exp(r * z - 1)))
    expected = [zcl]
    if learned:
        seen = ExpectedPrices.of(lattice, lambda z: float(learned.price(z)))
        expected = [seen] if seen.resembles(zcl) else [seen, zcl]
    _Fuzzer(player, expected, rng).run()


class _FuzzTrial(NamedTuple):
    """Items to offer once a cheap staircase has filled `start` units of the knapsack."""

    start: int
    items: Offers


class _Fuzzer:
    """Draws trials and plays them. `expected` holds the curves that anomalies are measured by."""

    def __init__(self, player: Player, expected: list[ExpectedPrices], rng: random.Random) -> None:
        self.player, self.lattice, self.expected, self.rng = player, player.lattice, expected, rng
        self.draw = _Patterns(player.lattice, rng)
        self.work_before = player.meter.done
        self.work_on: dict[object, float] = defaultdict(float)
        """The work spent on tracing, and on each kind of anomaly."""
        self.behaviours: set[Key] = set()
        self.numbers: dict[Key, float | None] = {}
        """The numbers that the code holds. One that was seen to vary is None."""
        self.corpus: dict[_FuzzTrial, float] = {}
        """The trials that showed a new behaviour, each with its weight in a random choice."""
        self.queue: list[_FuzzTrial] = []
        self.waited: set[int] = set()
        self.exploited: set[Offers] = set()
        self.staircases: dict[tuple[int, int, bool], Offers] = {}

    def run(self) -> None:
        for trial in self._trials():
            if self.player.settled:
                return
            if self.corpus and self._affords("tracing", _TRACING_SHARE) and self.rng.random() < 0.6:
                self._extend_one_by_an_item()
            self._play(trial)

    def _price(self, used: int) -> float:
        return self.expected[0].around(used)[0]

    def _affords(self, task: object, share: float) -> bool:
        """Return whether a task has had at most this share of the fuzzer's work so far."""
        return self.work_on[task] <= share * (self.player.meter.done - self.work_before)

    def _trials(self) -> Iterator[_FuzzTrial]:
        for many, wait in _WAITS:
            yield from (self._next_trial() for _ in range(many))
            yield from self._long_waits(wait)
        while True:
            yield self._next_trial()

    def _next_trial(self) -> _FuzzTrial:
        """Return a queued trial, a mutant of one in the corpus, or a new one."""
        rng, draw = self.rng, self.draw
        if self.queue and rng.random() < 0.2:
            return self.queue.pop()
        start, items = draw.utilization(), Offers()
        if self.corpus and rng.random() < 0.5:
            start, items = self._mutant(start)
            if rng.random() < 0.7:
                return _FuzzTrial(start, items)
        price = self._price(start)
        for _ in range(rng.choice((1, 2, 3, 4))):
            items += draw.pattern(price)
            items += draw.probe(price) if rng.random() < 0.8 else ()
        return _FuzzTrial(start, items)

    def _pick_from_corpus(self) -> _FuzzTrial:
        (chosen,) = self.rng.choices(list(self.corpus), list(self.corpus.values()))
        self.corpus[chosen] = max(0.97 * self.corpus[chosen], 0.01)
        return chosen

    def _mutant(self, other_start: int) -> _FuzzTrial:
        """Return a trial of the corpus with its end repeated or one more item, and a probe."""
        rng, draw = self.rng, self.draw
        start, items = self._pick_from_corpus()
        start = start if start and rng.random() < 0.6 else other_start
        end = items[-rng.choice((1, 1, 2, 2, 3, 4, len(items))) :]
        if (way := rng.random()) < 0.5:
            times = draw.count(max(2, 60 // count_items(end)) if len(end) > 1 else 400)
            end = end if way < 0.3 else _lightened(end, 256)
            repeats = end * min(times, 500) if len(end) > 1 else ((*end[0][:2], times),)
            items = items + repeats if rng.random() < 0.5 else repeats
        elif way < 0.85:
            items += (draw.item(self._price(start)),)
        return _FuzzTrial(start, items + draw.probe(self._price(start)))

    def _long_waits(self, wait: int) -> Iterator[_FuzzTrial]:
        """Yield long runs of one item, past `wait` and the code's largest counts, and a probe."""
        low, high, heavy = self.lattice.low, self.lattice.high, self.lattice.heaviest
        most, third = int(self.player.meter.work / 100), self.lattice.scale // 3
        counts = [count for count in self.draw.counts if 100 < count <= most]
        cheap, dear = (low, heavy, 1), (high, heavy, 1)
        for count in sorted({*counts[-3:], min(most, wait)} - self.waited):
            self.waited.add(count)
            yield _FuzzTrial(0, ((low, 1, count + 2), dear))
            yield _FuzzTrial(third, ((low, heavy, count + 2), dear))
            yield _FuzzTrial(third, ((low, 1, count + 2), cheap, dear))
            yield _FuzzTrial(third, ((high, 1, count + 2), cheap, dear))

    def _extend_one_by_an_item(self) -> None:
        """Play a trial of the corpus several times over, each time with another item after it."""
        start, items = self._pick_from_corpus()
        price, tries = self._price(start), max(1, 24 // (count_items(items) + 1))
        longer = tuple(offer for _ in range(tries) for offer in (*items, self.draw.item(price)))
        if count_items(self.expected[0].staircase(start) + longer) <= _MOST_TRACED_ITEMS:
            self._play(_FuzzTrial(start, longer))

    def _play(self, trial: _FuzzTrial) -> None:
        """Play a trial, trace it if it is short, and follow up its anomalies."""
        which, even = self.rng.randrange(len(self.expected)), self.rng.random() < 0.6
        expected, key = self.expected[which], (which, trial.start, even)
        if key not in self.staircases:
            self.staircases[key] = expected.staircase(trial.start, even)
        prefix = self.staircases[key]
        self.player.meter.done += 60 + 6 * len(trial.items)
        found = find_anomalies(self.player, expected, prefix, trial.items)
        short = count_items(prefix + trial.items) <= _MOST_TRACED_ITEMS
        if (short or not self.behaviours) and self._affords("tracing", _TRACING_SHARE):
            self._trace(prefix, trial)
        self.rng.shuffle(found)
        # Long trials are rare. Their anomalies get a share of their own, so as not to be left out.
        long = count_items(trial.items) > _WAITS[0][1]
        for anomaly in found:
            kind = which, anomaly.accepted, long
            if self._affords(kind, _EXPLOITING_SHARE / len(self.expected)):
                before = self.player.meter.done
                self._follow_up(anomaly, trial)
                self.work_on[kind] += self.player.meter.done - before

    def _follow_up(self, anomaly: Anomaly, trial: _FuzzTrial) -> None:
        if anomaly.accepted:
            exploit_whole_trial(self.player, anomaly, trial.items)
        small = minimized(self.player, anomaly)
        if small and small.offers not in self.exploited:
            self.exploited.add(small.offers)
            exploit(self.player, small)

    def _trace(self, prefix: Offers, trial: _FuzzTrial) -> None:
        """Learn the code's constants, and keep the trial up to each new behaviour that it shows."""
        before = self.player.meter.done
        behaviours, numbers = self.player.trace(prefix + trial.items)
        self._learn_constants(numbers)
        new = {key: at for key, at in behaviours.items() if key not in self.behaviours}
        self.behaviours.update(behaviours)
        offered = count_items(prefix)
        for i, (density, units, count) in enumerate(trial.items):
            if shown := {key: at - offered for key, at in new.items() if 0 < at - offered <= count}:
                cause = (*trial.items[:i], (density, units, max(shown.values())))
                self._keep(_FuzzTrial(trial.start, cause[-_MOST_KEPT_BATCHES:]), set(shown))
            offered += count
        self.work_on["tracing"] += self.player.meter.done - before

    def _learn_constants(self, numbers: dict[Key, float | None]) -> None:
        """Count a number as a constant for as long as it has been seen with one value only."""
        known = self.numbers
        if news := {
            key: None if key in known else number
            for key, number in numbers.items()
            if key not in known or known[key] not in (None, number)
        }:
            known |= news
            self.draw.use_constants(sorted({number for number in known.values() if number}))

    def _keep(self, trial: _FuzzTrial, shown: set[Key]) -> None:
        """Add a trial to the corpus, or its shortest end that shows the same from the start."""
        for length in (1, 2, 3, 4, 6, 9, 14)[: len(trial.items)]:
            if shown <= self.player.trace(trial.items[-length:])[0].keys():
                trial = _FuzzTrial(0, trial.items[-length:])
                break
        branched = any(key[0] == "branch" for key in shown)
        self.corpus[trial] = self.corpus.get(trial, 0) + (8 if branched else 1)
        if branched:
            self._queue_repeats(trial.start or self.lattice.scale // 3, trial.items[-4:])

    def _queue_repeats(self, start: int, cause: Offers) -> None:
        """Queue many repeats of the items that reached a new branch, as they are and lighter."""
        lattice, price = self.lattice, self._price(start)
        densities = (lattice.low, price * 0.8, price * 1.25, lattice.high)
        probes = tuple((lattice.density(density), lattice.units(64), 1) for density in densities)
        times = 400 // count_items(cause) + 1
        for items in (cause, _lightened(cause, max(1, max(u for _, u, _ in cause) // 64))):
            self.queue.append(_FuzzTrial(start, joined(items * times) + probes))


def _lightened(offers: Offers, factor: int) -> Offers:
    return tuple((density, max(1, units // factor), count) for density, units, count in offers)


@dataclass
class _Patterns:
    """Draws the items of a trial. Where a method takes a `price`, it is the one expected there."""

    lattice: Lattice
    rng: random.Random
    counts: list[int] = field(default_factory=list)
    """The code's constants that may be numbers of items."""
    _constants: dict[str, list[float]] = field(default_factory=dict)

    def use_constants(self, numbers: list[float]) -> None:
        """Draw around these constants from here on, each in every role that its size allows."""
        lattice = self.lattice
        low, high, heavy = lattice.low, lattice.high, lattice.heaviest / lattice.scale

        def within(least: float, most: float, *forms: Callable[[float], float]) -> list[float]:
            return sorted(x for c in numbers for form in forms if least <= (x := form(c)) <= most)

        self._constants = {
            "density": within(low, high, float, lambda c: low * c, lambda c: high * c) * 3
            + within(low, high, lambda c: high / c),
            "weight": within(1 / lattice.scale, heavy * 1.001, float),
            "value": within(low / lattice.scale, high * heavy, float),
            "difference": within(1e-4, high - low, float),
            "utilization": within(0.01, 0.99, float, lambda c: 1 - c),
            "factor": within(1.0005, 1e4, float, lambda c: 1 / c, lambda c: 1 + c * (c < 1)),
        }
        self.counts = [int(c) for c in within(2, 1e6, float) if c.is_integer()]

    def utilization(self) -> int:
        """Draw the units in use at which a trial starts."""
        z = self._near_constant("utilization", 0.2) or self.rng.choice(_UTILIZATIONS)
        return round(min(z, 0.99) * self.lattice.scale)

    def count(self, usual: int) -> int:
        """Draw a number of items. Above the usual one, the larger it is the rarer it is."""
        rng = self.rng
        while True:
            count = rng.choice(_COUNTS)
            if self.counts and rng.random() < 0.6:
                count = rng.choice(self.counts) + rng.choice((-1, 0, 0, 1, 1, 2))
            if rng.random() * count < usual:
                return count

    def item(self, price: float) -> Offer:
        """Draw one item, whose density, weight or value may be near a constant."""
        lattice, rng = self.lattice, self.rng
        low, high, heavy = lattice.low, lattice.high, lattice.heaviest
        near = price * self._factor() ** rng.choice((-1, -1, 1))
        plain = (low, low, high, high, self._between(low, high), low * rng.uniform(1, 1.5), near)
        density = lattice.density(self._near_constant("density", 0.35) or rng.choice(plain))
        units = rng.choice((1, 64, heavy, heavy, self._between(1, heavy), rng.random() * heavy))
        if weight := self._near_constant("weight", 0.35):
            units = weight * lattice.scale
        if value := self._near_constant("value", 0.15):
            if rng.random() < 0.5:
                units = value / density * lattice.scale
            density = lattice.density(value * lattice.scale / lattice.units(units))
        return density, lattice.units(units), 1

    def pattern(self, price: float) -> Offers:
        """Draw one item, many of one item, or a sequence of densities laid over one of weights."""
        lattice, rng = self.lattice, self.rng
        (density, units, _), other = self.item(price), self.item(price)
        if (kind := rng.random()) < 0.4:
            return ((density, units, 1 if kind < 0.15 else self.count(400)),)
        n = min(max(2, self.count(25)), _MOST_PATTERN_ITEMS)
        if kind < 0.48:
            # A probe after every item, for a habit that shows only at one count.
            return ((density, rng.choice((1, units)), 1), *self.probe(price)[:1]) * n
        # Often too light to fill the knapsack before the pattern is over.
        heavy = rng.choice((lattice.heaviest, lattice.units(lattice.scale // (8 * n))))
        densities = self._sequence(n, density, other[0], lattice.low, lattice.high)
        weights = self._sequence(n, min(units, heavy), other[1], min(heavy, 256), heavy)
        pairs = zip(densities, weights, strict=True)
        return joined(tuple((lattice.density(d), lattice.units(u), 1) for d, u in pairs))

    def probe(self, price: float) -> Offers:
        """Draw an item or two whose answers show whether the price has moved."""
        lattice = self.lattice
        if (kind := self.rng.random()) < 0.25:
            return (self.item(price),)
        if kind < 0.4:  # These two show a price that has moved only a little.
            light = lattice.units(64)
            return tuple((lattice.density(price * factor), light, 1) for factor in (0.8, 1.25))
        cheap, dear = (lattice.low, lattice.heaviest, 1), (lattice.high, lattice.heaviest, 1)
        return self.rng.choice(((cheap,), (cheap,), (dear,), (cheap, dear)))

    def _near_constant(self, role: str, chance: float) -> float | None:
        """With this chance, draw a constant, a number next to it, or one halfway to another."""
        known, rng = self._constants.get(role), self.rng
        if not known or rng.random() > chance:
            return None
        i = rng.randrange(len(known))
        if i and rng.random() < 0.15:
            return (known[i - 1] + known[i]) / 2
        return known[i] * rng.choice(_NEAR_MISSES)

    def _factor(self) -> float:
        return self._near_constant("factor", 0.5) or self.rng.choice(_FACTORS)

    def _between(self, low: float, high: float) -> float:
        return low * math.exp(self.rng.random() * math.log(high / low))

    def _sequence(self, n: int, one: float, other: float, low: float, high: float) -> list[float]:
        """Draw n numbers that stay, alternate, cycle, wander, rise or fall."""
        rng = self.rng
        match rng.randrange(9):
            case 0 | 1 | 2:
                return [one] * n
            case 3:
                return [(one, other)[i % 2] for i in range(n)]
            case 4:
                cycle = [one, one * self._factor() ** rng.choice((-1, 1))]
                cycle += rng.choice(([], [], [one], [other]))
                return [cycle[i % len(cycle)] for i in range(n)]
            case 5:
                return [self._between(low, high) for _ in range(n)]
        # Only densities, which end at U, rise by equal differences.
        gap = self._near_constant("difference", 0.3 if high == self.lattice.high else 0)
        if gap and low + gap * (n - 1) <= high:
            return [low + gap * i for i in range(n)][:: rng.choice((-1, 1))]
        step = min(self._factor(), (high / low) ** (1 / max(1, n - 1)))
        latest = high / step ** (n - 1)
        first = rng.choice((low, min(max(one, low), latest), latest))
        return [first * step**i for i in range(n)][:: rng.choice((-1, 1))]
