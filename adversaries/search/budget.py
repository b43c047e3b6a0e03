"""What a search may spend, in work and in time."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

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
