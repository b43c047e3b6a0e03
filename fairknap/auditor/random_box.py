"""Witnesses against a randomized black box: chosen on some seeds, confirmed on others.

Only the confirmation counts as evidence. It is one look at fresh seeds, whose number is fixed
before the first is run, so nothing that went before costs any confidence.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from adversaries.judge.confidence import MOST_PLACES, Scores, Yardstick, as_rows
from adversaries.search.budget import TooSlow
from adversaries.search.lattice import Offers, size
from adversaries.search.player import Player
from adversaries.search.worst_ratio import mean_staircases, spaced_floods
from algorithms.instance import Instance
from algorithms.rationals import power_of_two_above
from algorithms.user.harness import STREAM, STREAMED, Answers
from fairknap.auditor.findings import UNKNOWN_RATIO, UNKNOWN_WINDOW, Measure, Violation
from fairknap.auditor.question import Question, replay_runs
from fairknap.bracket import Bracket

# Where each set of seeds starts, counted from the audit's own. The search uses the first few.
_TRIALS, _FINAL, _SMALLEST, _FAIRNESS, _STREAM_CHECK = (k * 2**20 for k in range(1, 6))
_MOST_RUNS, _MOST_ITEMS, _FEWEST_RUNS = 10**6, 10**8, 40
_WORK_A_RUN, _WORK_A_CALL = 23, 2**17
_WORK_A_STREAMED_RUN, _STREAMS = 4, 6
_RECORDS, _ROUNDS = 8, 4
_RESERVED = 0.3
"""The share of the budget that the confirmation gets, even if the search has overrun."""


@dataclass
class _Sampler:
    """Runs some instances on the same seeds, and learns how long that takes.

    Seeding costs more than a run on a single item. So such runs are made in streams, where one
    seeding serves many runs in a row.
    """

    player: Player
    instances: Sequence[Instance]
    _runs_timed: int = 0
    _seconds: float = 0
    _may_stream: bool = True

    @property
    def offset(self) -> int:
        """Where its seeds start: among the streamed ones if it runs in streams, and else at 0."""
        return STREAMED * (self._may_stream and all(each.size == 1 for each in self.instances))

    @property
    def items(self) -> int:
        return sum(instance.size for instance in self.instances)

    @property
    def cost(self) -> int:
        """The work of running each instance once."""
        an_item = self.player.work_an_item
        a_run = _WORK_A_STREAMED_RUN if self.offset else _WORK_A_RUN
        return sum(a_run + an_item * instance.size for instance in self.instances)

    def affordable(self, share: float) -> int:
        """Return the number of runs that the work allows in this share of the whole budget."""
        items = self.player.work_an_item * self.items
        most = min(_MOST_RUNS, _MOST_ITEMS // items, share * self.player.meter.work // self.cost)
        return max(2, int(most))

    def run(self, first: int, count: int) -> list[list[Answers]]:
        """Run each instance on `count` seeds from `first` on, and return a list for each."""
        player, started = self.player, time.monotonic()
        runs: list[list[Answers]] = [[] for _ in self.instances]
        seeds = player.seeds(count, first)
        # A call on streamed seeds must start where a stream does.
        in_time = player.clock.runs_within(self.items, player.meter.seconds / 20)
        chunk = 16 * STREAM if self.offset else max(1, min(_WORK_A_CALL // self.cost, in_time))
        for start in range(0, count, chunk):
            some = seeds[start : start + chunk]
            for each, instance in zip(runs, self.instances, strict=True):
                each += player.box.answers(instance, some)[0]
            player.runs += len(some) * len(runs)
            player.meter.done += len(some) * self.cost
        self._runs_timed += count
        self._seconds += time.monotonic() - started
        return runs

    def trial_runs(self, share: float) -> list[Answers]:
        """Make more trial runs on this share of the budget, in calls that grow as time allows."""
        meter, runs = self.player.meter, list[Answers]()
        wanted, until = self.affordable(share), self._seconds + share * meter.seconds
        while len(runs) < wanted and (not self._runs_timed or self._seconds < until):
            in_time = int((until - self._seconds) * self._runs_timed / max(self._seconds, 1e-9))
            count = min(wanted - len(runs), max(2, min(7 * self._runs_timed, in_time)))
            runs += self.run(self.offset + _TRIALS + self._runs_timed, count)[0]
        meter.timed_out |= len(runs) < wanted
        return runs

    def check_streams(self) -> None:
        """Go back to a seeding for each run, unless streams give the same answers on average.

        They would not for code that reseeds a generator, or that reads its seed.
        """
        if not self.offset:
            return
        count = _STREAMS * STREAM
        too_slow = count * self._seconds > 0.1 * self.player.meter.seconds * self._runs_timed
        if self.affordable(1) < 4 * count or too_slow:
            self._may_stream = False
            return
        streams = as_rows(self.run(STREAMED + _STREAM_CHECK, count)[0]).reshape(_STREAMS, -1)
        timing, self._may_stream = (self._runs_timed, self._seconds), False
        plain = as_rows(self.run(_STREAM_CHECK, STREAM)[0])
        spread = 4 * plain.std() * math.sqrt(2 / STREAM) + 1e-12
        self._may_stream = bool(np.all(abs(streams.mean(axis=1) - plain.mean()) <= spread))
        if self._may_stream:
            self._runs_timed, self._seconds = timing
        else:
            self._runs_timed, self._seconds = STREAM, self._seconds - timing[1]

    def final_runs(
        self, first: int, until: float, least: float = 0.05
    ) -> tuple[int, list[list[Answers]]]:
        """Make as many runs as should end when the share `until` of the budget is gone.

        They get the `least` share even if the search has overrun, for it is wasted without them.
        Their first seed is returned with them.
        """
        meter = self.player.meter
        wanted = self.affordable(max(until - meter.spent, least))
        left = until * meter.seconds - (time.monotonic() - meter.started)
        # The replay in a fresh process makes these runs again.
        left = min(max(left, least * meter.seconds), self.player.clock.left / 2)
        count = max(2, int(min(wanted, left * self._runs_timed / max(self._seconds, 1e-9))))
        meter.timed_out |= count < wanted
        return self.player.box.seed + self.offset + first, self.run(self.offset + first, count)


@dataclass
class _Candidate:
    """An instance that may become the witness, with the scores of its trial runs."""

    sampler: _Sampler
    yardstick: Yardstick
    scores: Scores = field(default_factory=lambda: np.zeros(0))

    def try_out(self, share: float) -> None:
        if runs := self.sampler.trial_runs(share):
            self.scores = np.append(self.scores, self.yardstick.scores(runs))

    def forecast(self, share: float, *, wary: bool = False) -> Fraction:
        """Predict the bound that this share of the budget would confirm.

        If `wary`, suppose that luck has made the trial runs look worse than they are on average.
        """
        scores, yardstick = self.scores, self.yardstick
        if scores.max() > 1:
            return Fraction(0)
        sampler, player = self.sampler, self.sampler.player
        in_time = player.clock.runs_within(sampler.items, share * player.meter.seconds)
        bound = yardstick.bound(scores, min(sampler.affordable(share), max(2, in_time)))
        luck = 2 * scores.std() / len(scores) ** 0.5 + 2 / len(scores) ** 1.5
        return bound / (1 + wary * bound * yardstick.span / yardstick.best * Fraction(luck))

    @property
    def size(self) -> tuple[int, int]:
        return len(self.yardstick.instance.batches), self.yardstick.instance.size


def _instances_to_try(player: Player) -> Iterator[Offers]:
    """Yield short instances, on which a run costs little, and the search's hardest."""
    lattice = player.lattice
    lower, upper = float(lattice.lower), float(lattice.upper)
    yield ((lower, lattice.exact_weight, 1),)
    yield ((lattice.above_lower(1), 1, 1),)
    yield ((upper, lattice.heaviest, 1),)
    yield lattice.flood(lower)
    yield from spaced_floods(player)
    yield from mean_staircases(player)
    records = sorted(player.scores, key=lambda offers: -player.scores[offers])
    yield from records[:_RECORDS] + sorted(records, key=size)[:3]


def _most_promising(
    question: Question, player: Player, worst: Instance, candidates: dict[Instance, _Candidate]
) -> _Candidate:
    """Return the instance that promises the highest confirmed bound, by successive halving.

    Each round drops the worse half. The winner is picked warily, for the fewer runs an instance
    could afford, the likelier it is that luck flattered it. New ones are added to `candidates`.
    """
    left, running = max(1 - player.meter.spent, _RESERVED), []

    def affordable(items: int) -> bool:
        if _FEWEST_RUNS * items * player.work_an_item >= left * player.meter.work:
            return False
        in_time = player.in_time(_FEWEST_RUNS // 2, items) == _FEWEST_RUNS // 2
        return in_time and player.meter.within(1 + _RESERVED)

    instances = map(player.lattice.instance, _instances_to_try(player))
    for instance in dict.fromkeys((*instances, worst)):
        if instance.size == 1 or affordable(instance.size):
            if instance not in candidates:
                yardstick = Yardstick(instance, question.setting)
                candidates[instance] = _Candidate(_Sampler(player, [instance]), yardstick)
            running.append(candidates[instance])
    for _ in range(_ROUNDS):
        for each in running:
            each.try_out(0.1 * left / _ROUNDS / len(running))
        winner = max(running, key=lambda each: each.forecast(left, wary=True))
        others = sorted((c for c in running if c is not winner), key=lambda c: -c.forecast(left))
        running = [winner, *others[: len(running) // 2 - 1 or 1]]
    return winner


def sampled_ratio_measure(
    question: Question, player: Player, search_on: Callable[[float], None], worst: Instance
) -> Measure:
    """Confirm the ratio of the most promising instance. `search_on` searches up to a share.

    The `worst` instance so far is among those compared, since it may be another player's.
    A single item needs all the seeds that it can get, unless it has no hope against the claim.
    """
    candidates: dict[Instance, _Candidate] = {}
    best, claim = _most_promising(question, player, worst, candidates), question.claims.get("ratio")
    hopeless = claim is not None and 1.1 * best.yardstick.estimate(best.scores) < claim
    if (best.size > (1, 1) or hopeless) and player.meter.spent < 0.45:
        search_on(0.5)
        best = _most_promising(question, player, worst, candidates)
    clear = (c for c in candidates.values() if claim and c.forecast(0.05, wary=True) > claim)
    small = min((best, *clear), key=lambda each: each.size)

    best.sampler.check_streams()
    first, runs = best.sampler.final_runs(_FINAL, 1 if small is best else 0.93, _RESERVED)
    scores = best.yardstick.scores(runs[0])
    if scores.max() > 1:
        return UNKNOWN_RATIO  # It overfills on some seed.
    reached, estimate = best.yardstick.bound(scores), best.yardstick.estimate(scores)
    unjudged = question.ratio_witness(best.yardstick.instance, reached)
    witness, replayed = replay_runs(unjudged, player.box, first, runs)
    if not (question.breaks(reached) and replayed.confirmed):
        return Measure(Bracket(reached, None), witness, None, estimate)

    shorter = None
    if small is not best:
        with suppress(TooSlow):
            small.sampler.check_streams()
            first, runs = small.sampler.final_runs(_SMALLEST, 1)
            if small.yardstick.scores(runs[0]).max() <= 1:
                unjudged = replace(witness, instances=(small.yardstick.instance,))
                shorter = replay_runs(unjudged, player.box, first, runs)
    violation = Violation.of((witness, replayed), shorter)
    return Measure(Bracket(reached, None), witness, violation, estimate)


def sampled_window_measure(question: Question, player: Player, share: float) -> Measure:
    """Test a claimed alpha on floods of one density, with and without items U in between."""
    lattice, claim = player.lattice, question.claims.get("alpha")
    if not claim:
        return UNKNOWN_WINDOW
    heaviest = min(question.setting.max_weight or 1, claim / 4)
    parts = power_of_two_above(1 / heaviest)
    if (lattice.unit.denominator if lattice.uniform else parts) > MOST_PLACES:
        return UNKNOWN_WINDOW
    parts = lattice.scale if lattice.uniform else parts
    units, upper = lattice.scale // parts, float(lattice.upper)
    densities, stride = lattice.levels(5), max(1, parts // 16)
    floods: list[Offers] = [((density, units, parts + 1),) for density in densities]
    for density in dict.fromkeys(densities[:3:2]):
        floods.append(((upper, units, stride), (density, units, 1)) * (parts // stride))
    sampler = _Sampler(player, [lattice.instance(offers) for offers in floods])
    if player.in_time(4, sampler.items) < 4:
        return UNKNOWN_WINDOW
    sampler.trial_runs(share / 20)
    unjudged = question.witness("fairness", claim, sampler.instances)
    violation = Violation.of(
        replay_runs(unjudged, player.box, *sampler.final_runs(_FAIRNESS, share))
    )
    if violation is None:
        return UNKNOWN_WINDOW
    return Measure(Bracket(Fraction(0), claim), violation.witness, violation)
