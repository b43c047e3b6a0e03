"""Following a black box's witness down to lighter and lighter items.

A search at weight 2^-18 would be too weak to compare with one at 2^-5. So the searches stay at
larger weights, and each input that they found is run again with ever lighter items. There are
three ways to make a batch lighter:

cut            its items are cut until they are light enough, so light ones stay as they are
in proportion  its items are cut into as many pieces as all others, however light they are
same count     its items get lighter, and no more
"""

import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from adversaries.fairness import conflicts, longest_window
from adversaries.judge.confidence import Yardstick
from adversaries.judge.measures import CREDIT, good_packing, proven_ratio, run_value
from adversaries.search.budget import TimedBox, TooSlow
from adversaries.search.lattice import LIGHTEST, blur
from adversaries.setting import Setting
from adversaries.witness import Witness
from algorithms.instance import Batch, Instance
from algorithms.optimum import Ratio
from algorithms.rationals import power_of_two_above
from algorithms.user.wrappers import MOST_SHARES, as_run, overfills

WEIGHTS = tuple(Fraction(1, 2**k) for k in (10, 12, 14, 16, 18))
"""The weights through which a witness descends."""
_FOLLOWED = (None, 10, 3, 2, 1)
"""How many descents go on to each of those weights. All go to the first."""
_KEPT_COUNTS = (0, 4, math.inf)
_PLAIN_WEIGHTS = tuple(Fraction(1, 2**k) for k in (3, 5, 7))
"""Weights at which floats have digits to spare."""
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
    box: TimedBox
    setting: Setting
    kept: float
    in_proportion: bool = False
    """Whether the longer batches keep the proportions between their items' weights."""
    estimate: float | None = None
    """For a randomized box, the estimate of the witness's own ratio."""
    levels: list[Level] = field(default_factory=list)
    stuck: bool = False
    """Whether it could not be taken further down."""
    draws: bool = False
    """Whether the box was seen to draw a random number on it."""
    seconds: float = 0
    """How long the last step took."""

    @property
    def last(self) -> Level:
        return self.levels[-1]

    @cached_property
    def start(self) -> tuple[Instance, ...]:
        """The witness's instances, changed so that no level owes its result to lost digits.

        No item will weigh less than `LIGHTEST`, and no density is within rounding of a tie at L.
        """
        witness, box = self.witness, self.box
        factor = power_of_two_above((witness.max_weight or 1) / WEIGHTS[-1])
        lightest = min(b.weight for instance in witness.instances for b in instance.batches)
        # A box that refuses L at any weight means to, and a right prediction must stay right.
        lone = (Instance([Batch(box.lower, weight)]) for weight in _PLAIN_WEIGHTS)
        tie_counts = box.predicted == box.lower or not any(box.run(each).value for each in lone)

        def changed(batch: Batch) -> Batch:
            density, weight = batch.density, batch.weight
            if self.in_proportion:
                weight = max(weight, LIGHTEST * factor)
            if witness.kind == "fairness":  # Equal densities must stay equal.
                density *= 1 + _power_of_two_blur(min(lightest, WEIGHTS[-1]))
            elif not tie_counts:
                shrinks = self.in_proportion or batch.count <= self.kept
                last = max(weight / factor, LIGHTEST) if shrinks else min(weight, WEIGHTS[-1] / 2)
                density = max(density, box.lower * (1 + _power_of_two_blur(last)))
            return Batch(min(density, box.upper), weight, batch.count)

        return tuple(Instance(map(changed, instance.batches)) for instance in witness.instances)

    def lighter(self, weight: Fraction) -> tuple[Instance, ...]:
        """Return the instances of the last level, with items of at most this weight."""
        instances = self.last.instances if self.levels else self.start
        before = self.last.weight if self.levels else self.witness.max_weight or Fraction(1)
        factor = power_of_two_above(before / weight)

        def lightened(batch: Batch, at_first: Batch) -> Batch:
            if at_first.count <= self.kept:
                return Batch(batch.density, max(batch.weight / factor, LIGHTEST), batch.count)
            pieces = factor if self.in_proportion else power_of_two_above(batch.weight / weight)
            return Batch(batch.density, batch.weight / pieces, batch.count * pieces)

        if self.witness.kind == "ratio" and not self.witness.sampling:
            instances = tuple(map(self._pruned, instances))
        return tuple(
            Instance(map(lightened, now.batches, first.batches))
            for now, first in zip(instances, self.start, strict=True)
        )

    def step(self, weight: Fraction) -> bool:
        """Go down to this weight, unless the input is too long there, or the box overfills."""
        clock, started, value = self.box.clock, time.monotonic(), None
        # Adding up the answers takes time too, and most of all with shares.
        if 4 * self.seconds >= clock.left:
            clock.meter.timed_out = self.stuck = True
            return False
        with suppress(TooSlow):
            instances = self.lighter(weight)
            size = sum(instance.size for instance in instances)
            too_many_shares = self.box.fractional and size > MOST_SHARES
            if size * weight <= _MOST_KNAPSACKS and not too_many_shares:
                sampled = self.witness.sampling
                value = self._sampled(instances[0]) if sampled else self._exact(instances)
        if value is not None:
            self.levels.append(Level(weight, instances, value))
        self.stuck, self.seconds = value is None, time.monotonic() - started
        return not self.stuck

    def _exact(self, instances: tuple[Instance, ...]) -> Ratio | None:
        runs, seed = [], self.box.seed
        for instance in instances:
            own, drew = self.box.answers(instance, range(seed, seed + 1), watch=True)
            self.draws |= drew
            if drew and self.box.answers(instance, range(seed + 1, seed + 2))[0] != own:
                return None  # Its draws matter on so long an input.
            runs.append(as_run(instance, own[0]))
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


def _power_of_two_blur(weight: Fraction) -> Fraction:
    """Return `blur`, rounded up so that a density which is raised by it stays short."""
    return Fraction(2, power_of_two_above(1 / blur(weight)))


def descents_of(
    witness: Witness, box: TimedBox, setting: Setting, estimate: float | None
) -> list[Descent]:
    """Return a descent for each way of lightening the witness that gives another input."""
    batches = [batch for instance in witness.instances for batch in instance.batches]
    kept_counts = {sum(b.count <= kept for b in batches): kept for kept in _KEPT_COUNTS}
    ways = [(kept, False) for kept in (kept_counts.values() if witness.kind == "ratio" else [0])]
    if any(2 * batch.weight < (witness.max_weight or 1) for batch in batches):
        ways.append((0, True))
    return [Descent(witness, box, setting, *way, estimate) for way in ways]


def descend(
    descents: Iterable[Descent], rank: Callable[[Descent], Any], go_on: Callable[[Descent], bool]
) -> Descent | None:
    """Take the descents of highest rank further down, for as long as `go_on` says of the first.

    Return the first at the last weight reached. One that is stuck makes room for the next.
    """
    worst, alive = None, list(descents)
    for weight, followed in zip(WEIGHTS, _FOLLOWED, strict=True):
        stepped = islice((each for each in alive if each.step(weight)), followed)
        if not (alive := sorted(stepped, key=rank, reverse=True)):
            break
        if not go_on(worst := alive[0]):
            break
    return worst
