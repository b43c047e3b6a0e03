"""Witnesses against a randomized black box: chosen on some seeds, confirmed on others.

Only the confirmation counts as evidence. It is one look at fresh seeds, whose number is fixed
before the first is run, so nothing that went before costs any confidence.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from adversaries.judge.confidence import MOST_PLACES, Scores, Yardstick, as_rows
from adversaries.judge.narration import walk_through
from adversaries.judge.verdict import Replay, judge_samples
from adversaries.search.lattice import Offers, size
from adversaries.search.player import Player
from adversaries.search.worst_ratio import mean_staircases, spaced_floods
from adversaries.witness import Sampling, Witness
from algorithms.instance import Instance
from algorithms.user.harness import STREAM, STREAMED, Answers
from fairknap.auditor.question import Question, violation
from fairknap.auditor.result import FairnessFinding, RatioFinding
from fairknap.bracket import Bracket

# Where each set of seeds starts, counted from the audit's own. The search uses the first few.
_HEATS, _FINAL, _SMALLEST, _FAIRNESS, _VETTING = (k * 2**20 for k in range(1, 6))
_MOST_RUNS, _MOST_ITEMS, _FEWEST_RUNS = 10**6, 10**8, 40
_WORK_A_RUN, _WORK_A_CALL = 23, 2**17
_WORK_A_STREAMED_RUN, _STREAMS = 4, 6
_RECORDS, _ROUNDS, _RESERVED = 8, 4, 0.3


@dataclass
class _Sampler:
    """Runs some instances on the same seeds, and learns how long that takes."""

    player: Player
    instances: Sequence[Instance]
    _timed: int = 0
    _seconds: float = 0
    _may_stream: bool = True

    @property
    def offset(self) -> int:
        """Single items are run on streamed seeds. A call must then start where a stream does."""
        return STREAMED * (self._may_stream and all(each.size == 1 for each in self.instances))

    @property
    def cost(self) -> int:
        an_item = self.player.work_an_item
        a_run = _WORK_A_STREAMED_RUN if self.offset else _WORK_A_RUN
        return sum(a_run + an_item * instance.size for instance in self.instances)

    def affordable(self, share: float) -> int:
        """The runs that the work allows in this share of the whole budget."""
        items = self.player.work_an_item * sum(instance.size for instance in self.instances)
        most = min(_MOST_RUNS, _MOST_ITEMS // items, share * self.player.meter.work // self.cost)
        return max(2, int(most))

    def run(self, first: int, count: int) -> list[list[Answers]]:
        player, started = self.player, time.monotonic()
        runs: list[list[Answers]] = [[] for _ in self.instances]
        seeds, chunk = player.seeds(count, first), max(1, _WORK_A_CALL // self.cost)
        chunk = 16 * STREAM if self.offset else chunk
        for start in range(0, count, chunk):
            some = seeds[start : start + chunk]
            for each, instance in zip(runs, self.instances, strict=True):
                each += player.box.answers(instance, some)[0]
            player.runs += len(some) * len(runs)
            player.meter.done += len(some) * self.cost
            player.meter.within(math.inf)
        self._timed, self._seconds = self._timed + count, self._seconds + time.monotonic() - started
        return runs

    def practise(self, share: float) -> list[Answers]:
        """More runs of the heats, on this share of the budget. They grow as the clock allows."""
        meter, runs = self.player.meter, list[Answers]()
        wanted, until = self.affordable(share), self._seconds + share * meter.seconds
        while len(runs) < wanted and (not self._timed or self._seconds < until):
            count = min(wanted - len(runs), max(2, 7 * self._timed))
            runs += self.run(self.offset + _HEATS + self._timed, count)[0]
        meter.timed_out |= len(runs) < wanted
        return runs

    def vet_streams(self) -> None:
        """Go back to a seeding for each run, unless streams give the same answers on average.

        They would not for code that reseeds a generator, or that reads its seed.
        """
        if not self.offset:
            return
        if self.affordable(1) < 4 * _STREAMS * STREAM or not self._has_time(_STREAMS * STREAM):
            self._may_stream = False
            return
        streams = as_rows(self.run(STREAMED + _VETTING, _STREAMS * STREAM)[0]).reshape(_STREAMS, -1)
        timing, self._may_stream = (self._timed, self._seconds), False
        plain = as_rows(self.run(_VETTING, STREAM)[0])
        spread = 4 * plain.std() * math.sqrt(2 / STREAM) + 1e-12
        self._may_stream = bool(np.all(abs(streams.mean(axis=1) - plain.mean()) <= spread))
        if self._may_stream:
            self._timed, self._seconds = timing
        else:
            self._timed, self._seconds = STREAM, self._seconds - timing[1]

    def _has_time(self, runs: int) -> bool:
        return runs * self._seconds <= 0.1 * self.player.meter.seconds * self._timed

    def confirm(self, first: int, until: float, least: float = 0.05) -> list[list[Answers]]:
        """As many runs as should end when this share of the budget is gone.

        They get the `least` share even if the search has overrun, for it is wasted without them.
        """
        meter = self.player.meter
        wanted = self.affordable(max(until - meter.spent, least))
        left = until * meter.seconds - (time.monotonic() - meter.started)
        left = max(left, least * meter.seconds)
        count = max(2, int(min(wanted, left * self._timed / max(self._seconds, 1e-9))))
        meter.timed_out |= count < wanted
        return self.run(self.offset + first, count)


@dataclass
class _Entrant:
    """An instance in the heats, with its scores so far."""

    sampler: _Sampler
    yardstick: Yardstick
    scores: Scores = field(default_factory=lambda: np.zeros(0))

    def practise(self, share: float) -> None:
        if runs := self.sampler.practise(share):
            self.scores = np.append(self.scores, self.yardstick.scores(runs))

    def forecast(self, share: float, *, wary: bool = False) -> Fraction:
        """The bound from this share of the budget; if `wary`, supposing that the heats flatter."""
        scores, yardstick = self.scores, self.yardstick
        if scores.max() > 1:
            return Fraction(0)
        bound = yardstick.bound(scores, self.sampler.affordable(share))
        luck = 2 * scores.std() / len(scores) ** 0.5 + 2 / len(scores) ** 1.5
        return bound / (1 + wary * bound * yardstick.span / yardstick.best * Fraction(luck))

    @property
    def size(self) -> tuple[int, int]:
        return len(self.yardstick.instance.batches), self.yardstick.instance.size


def _candidates(player: Player) -> Iterator[Offers]:
    """The search's records, and short instances, on which a run costs little."""
    lattice = player.lattice
    lower, upper = float(lattice.lower), float(lattice.upper)
    yield ((lower, 1 << lattice.heaviest.bit_length() - 1, 1),)
    yield ((lower, 1, 1),)
    yield ((upper, lattice.heaviest, 1),)
    yield lattice.flood(lower)
    yield from spaced_floods(player)
    yield from mean_staircases(player)
    records = sorted(player.scores, key=lambda offers: -player.scores[offers])
    yield from records[:_RECORDS] + sorted(records, key=size)[:3]


def _heats(question: Question, player: Player, entrants: dict[Offers, _Entrant]) -> _Entrant:
    """The instance that promises the highest bound: its ratio, less what few runs leave open.

    Each round drops the worse half. The winner is picked warily, for the fewer runs an instance
    could afford, the likelier it is that luck flattered it.
    """
    left, racing = max(1 - player.meter.spent, _RESERVED), []
    for offers in dict.fromkeys(_candidates(player)):
        items = size(offers)[1]
        needed = _FEWEST_RUNS * items * player.work_an_item
        if items == 1 or (needed < left * player.meter.work and player.meter.within(1 + _RESERVED)):
            if offers not in entrants:
                instance = player.lattice.instance(offers)
                sampler, yardstick = (
                    _Sampler(player, [instance]),
                    Yardstick(instance, question.setting),
                )
                entrants[offers] = _Entrant(sampler, yardstick)
            racing.append(entrants[offers])
    for _ in range(_ROUNDS):
        for entrant in racing:
            entrant.practise(0.1 * left / _ROUNDS / len(racing))
        winner = max(racing, key=lambda entrant: entrant.forecast(left, wary=True))
        others = sorted((e for e in racing if e is not winner), key=lambda e: -e.forecast(left))
        racing = [winner, *others[: len(racing) // 2 - 1 or 1]]
    return winner


def _judged(
    player: Player, witness: Witness, first: int, runs: list[list[Answers]]
) -> tuple[Witness, Replay]:
    witness = replace(witness, sampling=Sampling(player.box.seed + first, len(runs[0])))
    confirmed, summary, reasons = judge_samples(witness, player.box, runs)
    steps = (*walk_through(witness, player.box, sampled=True), *reasons)
    return witness, Replay(confirmed, summary, steps)


def sampled_worst(
    question: Question, player: Player, search_on: Callable[[float], None]
) -> RatioFinding:
    """Confirm the most promising instance. `search_on` goes on searching, up to a share.

    A single item needs all the seeds that it can get, unless it has no hope against the claim.
    """
    entrants: dict[Offers, _Entrant] = {}
    best, claim = _heats(question, player, entrants), question.claims.ratio
    hopeless = claim is not None and 1.1 * best.yardstick.estimate(best.scores) < claim
    if (best.size > (1, 1) or hopeless) and player.meter.spent < 0.45:
        search_on(0.5)
        best = _heats(question, player, entrants)
    clear = (e for e in entrants.values() if claim and e.forecast(0.05, wary=True) > claim)
    small = min((best, *clear), key=lambda entrant: entrant.size)
    best.sampler.vet_streams()
    runs = best.sampler.confirm(_FINAL, 1 if small is best else 0.93, _RESERVED)
    scores = best.yardstick.scores(runs[0])
    if scores.max() > 1:
        return RatioFinding(Bracket(Fraction(1), None), None)  # It overfills on some seed.
    reached, estimate = best.yardstick.bound(scores), best.yardstick.estimate(scores)
    unjudged = question.ratio_witness(best.yardstick.instance, reached)
    witness, shown = _judged(player, unjudged, best.sampler.offset + _FINAL, runs)
    if not question.breaks(reached) or not shown.confirmed:
        return RatioFinding(Bracket(reached, None), witness, estimate=estimate)
    smallest = witness, shown
    if small is not best:
        small.sampler.vet_streams()
        runs = small.sampler.confirm(_SMALLEST, 1)
        if small.yardstick.scores(runs[0]).max() <= 1:
            shorter = replace(witness, instances=(small.yardstick.instance,))
            judged = _judged(player, shorter, small.sampler.offset + _SMALLEST, runs)
            smallest = judged if judged[1].confirmed else smallest
    violations = [violation(witness, shown, *smallest)]
    return RatioFinding(Bracket(reached, None), witness, violations, estimate)


def sampled_fairness(question: Question, player: Player, share: float) -> FairnessFinding:
    """Test a claimed alpha on floods of one density, with and without items U in between."""
    lattice, claim = player.lattice, question.claims.alpha
    if not claim:
        return FairnessFinding()
    heaviest = min(question.setting.max_weight or 1, claim / 4)
    parts = 1 << (math.ceil(1 / heaviest) - 1).bit_length()
    if parts > MOST_PLACES:
        return FairnessFinding()
    units, upper = lattice.scale // parts, float(lattice.upper)
    densities, stride = lattice.levels(5), max(1, parts // 16)
    runs: list[Offers] = [((density, units, parts + 1),) for density in densities]
    for density in dict.fromkeys(densities[:3:2]):
        runs.append(((upper, units, stride), (density, units, 1)) * (parts // stride))
    sampler = _Sampler(player, [lattice.instance(offers) for offers in runs])
    sampler.practise(share / 20)
    witness = question.witness("fairness", claim, sampler.instances)
    witness, shown = _judged(player, witness, _FAIRNESS, sampler.confirm(_FAIRNESS, share))
    if not shown.confirmed:
        return FairnessFinding()
    return FairnessFinding(None, claim, witness, [violation(witness, shown, None, shown)])
