"""Keeping to a budget: the meter of a search's work, and the clock on each call of a box.

A call cannot be cut short. So every call is timed, and one that would end too late is not made.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any, TypeVar

from adversaries.judge.confidence import fewest_seeds
from algorithms.instance import Instance
from algorithms.user.harness import Answers, Offers
from algorithms.user.wrappers import Box

_STRIDE = 8
"""To learn whether a long run is affordable, samples of it are timed that grow by this factor."""
_TIMED_WELL = 0.02
"""A run of this many seconds is long enough to show whether later items cost more."""

A = TypeVar("A")


class BudgetSpent(Exception):
    """The stage in progress has used its share of the budget."""


class TooSlow(BudgetSpent):
    """A call of the box was not made, since it would have taken too long."""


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
    started: float = field(default_factory=lambda: time.monotonic())

    @property
    def spent(self) -> float:
        """The share of the work that is done."""
        return min(1, self.done / self.work)

    def within(self, share: float) -> bool:
        """Report progress, and return whether less than this share of the budget is gone."""
        by_work = self.done / self.work
        by_time = (time.monotonic() - self.started) / self.seconds if self.seconds else 2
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


@dataclass
class Clock:
    """Knows how long runs take. The `meter` hears of progress, and of each run that is refused."""

    meter: Meter
    deadline: float = math.inf
    """The `time.monotonic()` by which every call must have ended."""
    longest_run: float = math.inf
    """The seconds that one run may take."""
    timings: dict[int, tuple[int, float]] = field(default_factory=dict)
    """The items and the seconds of a recent run, by the number of binary digits in the items."""

    @classmethod
    def lasting(cls, meter: Meter, seconds: float, longest_run: float = math.inf) -> "Clock":
        """Return a clock whose deadline is so many seconds from now."""
        return cls(meter, time.monotonic() + seconds, longest_run)

    @property
    def left(self) -> float:
        """The seconds until the deadline."""
        return max(self.deadline - time.monotonic(), 0)

    def seconds(self, items: int) -> float:
        """Predict how long a run takes, from the longest runs so far that were no longer."""
        known = [self.timings[k] for k in sorted(self.timings) if k <= items.bit_length()]
        if not known:
            return min((took for _, took in self.timings.values()), default=math.inf)
        longest, took = known[-1]
        # Code that goes through its whole past at each item takes more than linear time.
        power = 1.0
        for fewer, sooner in known:
            if sooner > _TIMED_WELL and 3 * fewer < longest:
                power = min(max(math.log(took / sooner) / math.log(longest / fewer), 1), 2)
        # What the shortest run took is spent once in each, on making the policy for one.
        (fewest, least), *longer = known
        slopes = [(t - least) / (n - fewest) for n, t in longer if 2 * _STRIDE * n > longest]
        an_item = max(0.1 * took / longest, *slopes) if slopes else took / longest
        return max(took + an_item * longest * (math.pow(items / longest, power) - 1), took / 2)

    def runs_within(self, items: int, seconds: float) -> int:
        """Return how many runs on so many items end within these seconds, and by the deadline."""
        return int(min(min(seconds, self.left) / self.seconds(items), 1e9))

    def allows(self, items: int, runs: int = 1) -> bool:
        """Return whether there is time for so many runs. There is always for a single item."""
        seconds = self.seconds(items)
        return items * runs <= 1 or (seconds <= self.longest_run and seconds * runs <= self.left)

    def allows_replay(self, instances: Sequence[Instance], draws: bool) -> bool:
        """Return whether there is time to replay a witness against code that may draw numbers."""
        needed = sum((2 + fewest_seeds(x, draws)) * self.seconds(x.size) for x in instances)
        allowed = needed < self.left
        self.meter.timed_out |= not allowed
        return allowed

    def check(self, items: int, runs: int = 1) -> None:
        """End the stage in progress unless there is time for so many runs."""
        if not self.allows(items, runs):
            self.meter.timed_out = True
            raise TooSlow

    def call(self, items: int, runs: int, whole: Callable[[], A], part: Callable[[int], Any]) -> A:
        """Make a `whole` call if there is time. `part` runs once on a sample of so many items."""
        while not self.allows(items, runs):
            known = sorted(each for each in self.timings.values() if each[0] <= items)
            (_, least), (longest, took) = (known[0], known[-1]) if known else ((0, 0), (0, 0))
            # Once the items outweigh the overheads of a run, a longer sample teaches nothing.
            settled = took > max(_TIMED_WELL, _STRIDE * least / 2)
            sizes = (n for n in (_STRIDE * longest, 2 * longest) if 2 * n <= items)
            sample = next(filter(self.allows, sizes), None) if longest else min(items, 1)
            if settled or not sample:
                break
            self._timed(sample, 1, partial(part, sample))
        self.check(items, runs)
        return self._timed(items, runs, whole)

    def _timed(self, items: int, runs: int, call: Callable[[], A]) -> A:
        started = time.monotonic()
        result = call()
        took = max(time.monotonic() - started, 1e-9) / max(runs, 1)
        if before := self.timings.get(items.bit_length()):
            # One slow run may be another program's doing.
            took = min(took, 4 * before[1] * items / before[0])
        if items:
            self.timings[items.bit_length()] = items, took
        self.meter.within(math.inf)
        return result


def _sample(offers: Offers, items: int) -> Offers:
    """Return so many of the items, evenly spaced."""
    total, passed, kept = sum(offer[3] for offer in offers), 0, []
    for value, weight, units, count in offers:
        # Rounded up, so that the first item is among them.
        some = (-passed * items) // total - (-(passed + count) * items) // total
        kept += [(value, weight, units, some)] * (some > 0)
        passed += count
    return kept


@dataclass(frozen=True)
class TimedBox(Box):
    """A black box that raises `TooSlow` in place of a call for which its clock has no time."""

    clock: Clock = field(kw_only=True, compare=False)

    def send(
        self, offers: Offers, scale: int, seeds: range, watch: bool, items: Callable[[], Instance]
    ) -> tuple[list[Answers], bool]:
        send = super().send
        return self.clock.call(
            sum(offer[3] for offer in offers),
            len(seeds),
            lambda: send(offers, scale, seeds, watch, items),
            lambda few: send(_sample(offers, few), scale, seeds[:1], False, items),
        )


def timed(box: Box, clock: Clock) -> TimedBox:
    """Return the box under this clock."""
    if isinstance(box, TimedBox):
        return replace(box, clock=clock)
    same = {each.name: getattr(box, each.name) for each in fields(box) if each.init}
    return TimedBox(**same, clock=clock)
