"""Following a black box's witness down to lighter and lighter items.

A search at weight 2^-18 would be too weak to compare with one at 2^-5. So the searches stay at
larger weights, and each input that they found is run again with ever lighter items.
"""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from adversaries.fairness import conflicts, longest_window
from adversaries.judge.confidence import Yardstick
from adversaries.judge.measures import CREDIT, good_packing, proven_ratio, run_value
from adversaries.setting import Setting
from adversaries.witness import Witness
from algorithms.instance import Batch, Instance
from algorithms.optimum import Ratio
from algorithms.rationals import power_of_two_above
from algorithms.user.wrappers import MOST_SHARES, Box, overfills

WEIGHTS = tuple(Fraction(1, 2**k) for k in (10, 12, 14, 16, 18))
"""The weights through which a witness descends."""
_FOLLOWED = (12, 6, 3, 2, 1)
"""How many descents go on to each of those weights."""
_KEPT_COUNTS = (0, 4, math.inf)
_MOST_KNAPSACKS = 40
"""An input that weighs more than this is too long to follow."""
_MOST_PIECES = {"ratio": 300_000, "fairness": 2_000}
"""Runs are judged by their stretches of like answers, and for fairness by pairs of them."""
_SAMPLED_ITEMS, _MOST_SAMPLED_ITEMS, _FEWEST_SEEDS = 400_000, 2_000_000, 10


class Level(NamedTuple):
    """A witness's instances at one weight, and their ratio or the longest window left."""

    weight: Fraction
    instances: tuple[Instance, ...]
    value: Ratio


@dataclass
class Descent:
    """One witness on its way down, with the levels that it has reached.

    A batch of up to `kept` items keeps its count as it gets lighter. A longer one keeps its weight.
    """

    witness: Witness
    box: Box
    setting: Setting
    kept: float
    estimate: float | None = None
    """For a randomized box, the estimate of the witness's own ratio."""
    levels: list[Level] = field(default_factory=list)
    stuck: bool = False
    """Whether it could not be taken further down."""

    @property
    def last(self) -> Level:
        return self.levels[-1]

    def lighter(self, weight: Fraction) -> tuple[Instance, ...]:
        """Return the instances of the last level, with items of at most this weight."""
        original = self.witness.instances
        instances = self.last.instances if self.levels else original
        before = self.last.weight if self.levels else self.witness.max_weight or Fraction(1)
        factor = power_of_two_above(before / weight)

        def lightened(batch: Batch, at_first: Batch) -> Batch:
            if at_first.count <= self.kept:
                return Batch(batch.density, batch.weight / factor, batch.count)
            pieces = power_of_two_above(batch.weight / weight)
            return Batch(batch.density, batch.weight / pieces, batch.count * pieces)

        if self.witness.kind == "ratio" and not self.witness.sampling:
            instances = tuple(map(self._pruned, instances))
        return tuple(
            Instance(map(lightened, now.batches, first.batches))
            for now, first in zip(instances, original, strict=True)
        )

    def step(self, weight: Fraction) -> bool:
        """Go down to this weight, unless the input is too long there, or the box overfills."""
        instances, value = self.lighter(weight), None
        size = sum(instance.size for instance in instances)
        if size * weight <= _MOST_KNAPSACKS and not (self.box.fractional and size > MOST_SHARES):
            value = self._sampled(instances[0]) if self.witness.sampling else self._exact(instances)
        if value is not None:
            self.levels.append(Level(weight, instances, value))
        self.stuck = value is None
        return not self.stuck

    def _exact(self, instances: tuple[Instance, ...]) -> Ratio | None:
        runs = [self.box.run(instance) for instance in instances]
        pieces = sum(len(run.taken) for run in runs)
        if any(map(overfills, runs)) or pieces > _MOST_PIECES[self.witness.kind]:
            return None
        if self.witness.kind == "fairness":
            return longest_window(conflicts(runs))
        earned = run_value(runs[0], self.setting) * (1 + CREDIT * any(runs[0].parts))
        return proven_ratio(instances[0], earned, self.setting)

    def _sampled(self, instance: Instance) -> Ratio | None:
        """Return the witness's estimate, times the change that a few fixed seeds show since."""

        def on_seeds(instance: Instance, count: int) -> float:
            seeds = range(self.box.seed, self.box.seed + count)
            yardstick = Yardstick(instance, self.setting)
            return yardstick.estimate(yardstick.scores(self.box.answers(instance, seeds)[0]))

        wanted = 1_000 if self.kept == math.inf else 40
        count = max(_FEWEST_SEEDS, min(wanted, _SAMPLED_ITEMS // instance.size))
        if instance.size * count > _MOST_SAMPLED_ITEMS:
            return None
        first = on_seeds(self.witness.instances[0], count)
        if first == math.inf:  # These seeds earn nothing, which says little if they are few.
            return on_seeds(instance, count) if count == wanted else None
        return on_seeds(instance, count) * (self.estimate or first) / first

    def _pruned(self, instance: Instance) -> Instance:
        """Drop the tail of each batch that neither the box nor the optimum has use for."""
        if instance.weight_of([batch.count for batch in instance.batches]) <= 2:
            return instance
        (answers,), _ = self.box.answers(instance, range(self.box.seed, self.box.seed + 1))
        taken, start, batches = bytes(map(bool, answers)), 0, []
        packing = good_packing(instance, self.setting).packing
        for batch, packed in zip(instance.batches, packing, strict=True):
            needed = max(len(taken[start : start + batch.count].rstrip(b"\0")), math.ceil(packed))
            batches.append(Batch(batch.density, batch.weight, min(batch.count, needed + 2)))
            start += batch.count
        return Instance(batches)


def descents_of(
    witness: Witness, box: Box, setting: Setting, estimate: float | None
) -> list[Descent]:
    """Return a descent for each way of lightening the witness that gives another input."""
    counts = [batch.count for instance in witness.instances for batch in instance.batches]
    ways = {sum(count <= kept for count in counts): kept for kept in _KEPT_COUNTS}
    kept = ways.values() if witness.kind == "ratio" else [0]
    return [Descent(witness, box, setting, each, estimate) for each in kept]


def descend(
    descents: Iterable[Descent],
    harm: Callable[[Descent], Ratio],
    go_on: Callable[[Descent], bool],
    seconds: Callable[[Descent], float],
    patience: float,
) -> tuple[Descent | None, bool]:
    """Take the most harmful descents further down, for as long as `go_on` and `seconds` allow.

    Return the worst at the last weight reached, and whether the clock stopped it. A function of
    the whole sequence makes a run in one call, which may take `patience` seconds.
    """
    begun, worst, alive, took = time.monotonic(), None, list(descents), math.inf
    for weight, followed in zip(WEIGHTS, _FOLLOWED, strict=True):
        started, tried = time.monotonic(), alive[:followed] if worst else alive
        alive = sorted((each for each in tried if each.step(weight)), key=harm, reverse=True)
        if not alive:
            break
        worst, now = alive[0], time.monotonic()
        if weight == WEIGHTS[-1] or not go_on(worst):
            break
        took, before = (now - started) / len(tried), took
        coming = took * min(max(4, took / before), 16)
        late = now + coming > begun + seconds(worst)
        if late or (worst.box.code.form == "batch" and 2 * coming > patience):
            return worst, True
    return worst, False
