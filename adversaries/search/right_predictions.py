"""The search for the worst instance on which an algorithm's prediction is right.

The right prediction depends on the instance alone. So any instance can be tried: the algorithm is
told what is right for it. The families aim at a prediction p, and hill climbing follows.

Each kind of prediction is a quantile q of the optimum's value: the least density in it is q = 1,
and the greatest density is q just above 0. Items below p are free. Denser ones must stay under a
share q of the optimum, and p's own must reach it.
"""

import math
import random
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction

from adversaries.judge.measures import good_packing, outcomes_under, right_prediction, run_value
from adversaries.judge.narration import outcomes_shown
from adversaries.predictions import with_prediction
from adversaries.search.budget import Clock, Meter, TooSlow, timed
from adversaries.search.lattice import Lattice, Offers, count_items, nonempty, size
from adversaries.search.player import hardest
from adversaries.setting import Setting
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm
from algorithms.rationals import power_of_two_above, rational
from algorithms.user.clock import seconds_left, time_limit
from algorithms.user.wrappers import Box, Curve, as_run, overfills

_RUNGS, _FEWEST_RUNGS, _SEEDS, _COARSE_SAMPLES = 32, 8, 12, 500
_UNIFORM_RUNGS, _FINEST_RUNGS = 96, 1_536
"""Equal weights are played on closer densities, and the hardest prediction on closer ones yet."""
_MOST_FLOODS = 10
"""A mutant may have as many items as this many floods, or as the instance that it comes from."""
_RUNS_A_BUDGET = 16
"""A run may take no more than one part in so many of the time, since the judge repeats it."""
_WORK_A_RUN, _WORK_A_BATCH, _WORK_A_SPLIT_BATCH = 400, 40, 100
_LIGHT, _FINE = Fraction(1, 2**8), Fraction(1, 2**11)
"""The weights at which the families are played, and at which the hardest is refined."""


@dataclass
class _InformedPlayer:
    """Plays instances with the right prediction. `scores` has the estimated ratio of each."""

    algorithm: Algorithm
    setting: Setting
    lattice: Lattice
    meter: Meter
    randomized: bool = False
    scores: dict[Offers, float] = field(default_factory=dict)
    _informed: dict[Fraction, Algorithm] = field(default_factory=dict)

    @property
    def best(self) -> Offers:
        return hardest(self.scores)

    @property
    def highest(self) -> float:
        return max(self.scores.values(), default=0)

    def _given(self, prediction: Fraction) -> Algorithm:
        """Return the algorithm with this prediction. A user's curve is sampled coarsely."""
        if prediction not in self._informed:
            each = with_prediction(self.algorithm, prediction)
            if isinstance(each, Curve):
                each = replace(each, samples=min(each.samples, _COARSE_SAMPLES))
            self._informed[prediction] = each
        return self._informed[prediction]

    def _charge(self, offers: Offers, runs: int = 1) -> Instance:
        """Charge the meter for so many runs, and return the items as an exact instance."""
        self.meter.check()
        batches, items = size(offers)
        a_batch = _WORK_A_SPLIT_BATCH if self.setting.fractional else _WORK_A_BATCH
        self.meter.done += _WORK_A_RUN + runs * (a_batch * batches + items)
        return self.lattice.instance(offers)

    def play(self, offers: Offers) -> float:
        """Estimate OPT/ALG with the right prediction, or return 0 if none is known."""
        if not (offers := nonempty(offers)):
            return 0
        if offers not in self.scores:
            instance = self._charge(offers, _SEEDS if self.randomized else 1)
            right = right_prediction(instance, self.setting)
            with suppress(TooSlow):
                self.scores[offers] = self._score(self._given(right), instance) if right else 0
        return self.scores.get(offers, 0)

    def _score(self, algorithm: Algorithm, instance: Instance) -> float:
        best = float(good_packing(instance, self.setting).lower)
        if isinstance(algorithm, Box):
            seeds = range(algorithm.seed, algorithm.seed + (_SEEDS if self.randomized else 1))
            runs = [as_run(instance, answers) for answers in algorithm.answers(instance, seeds)[0]]
        else:
            runs = [outcomes_under(algorithm, instance, self.setting)[0].run]
        if any(map(overfills, runs)):
            return 0
        earned = sum(float(run_value(run, self.setting)) for run in runs)
        # A part of a perfect run is added, or the search would chase a few unlucky seeds.
        earned += self.randomized * best / 4
        return best * len(runs) / earned if earned else math.inf

    def bought_from_floods(self, prediction: float, densities: list[float]) -> Offers:
        """Return the items that the algorithm buys of a flood at each density in turn."""
        floods = self.lattice.flood(*densities)
        instance = self._charge(floods)
        try:
            algorithm = self._given(self.lattice.exact(prediction))
            run = outcomes_shown(algorithm, instance, self.setting)[0].run
        except TooSlow:
            return ()
        bought = dict.fromkeys(densities, 0)
        for batch, amount in zip(run.instance.batches, run.amounts, strict=True):
            bought[float(batch.density)] += math.ceil(amount)
        return tuple((x, floods[0][1], count) for x, count in bought.items() if count)


def _between(lattice: Lattice, low: float, high: float, steps: int) -> list[float]:
    """Return densities from low to high, in equal factors."""
    inner = (lattice.density(low * (high / low) ** (k / steps)) for k in range(1, steps))
    return sorted({low, *inner, high})


def _family(player: _InformedPlayer, p: float, rungs: int) -> Iterator[Offers]:
    """Yield hard instances that are built for p to be the right prediction."""
    lattice, predicts = player.lattice, player.setting.predicts or ""
    q = 0.0 if predicts == "max" else 1.0 if predicts == "min" else float(rational(predicts))
    (lower, units, parts), upper = lattice.flood(lattice.low)[0], lattice.high
    under, above = lattice.below(p), _between(lattice, p, upper, _RUNGS) if q else [p]
    if isinstance(player.algorithm, Curve):  # A slow one is allowed few prices.
        rungs = min(rungs, max(player.algorithm.allowance // 2, _FEWEST_RUNGS))
    below = _between(lattice, lower, under, rungs)
    sold = player.bought_from_floods(p, sorted({*below, *above}))
    cheap, full = tuple(offer for offer in sold if offer[0] < p), lattice.flood(p)

    # All that sells below p, and then p, is most often the hardest in trading, and just above L.
    if lattice.uniform or lower < p < 1.01 * lower:
        yield cheap + full
    # Just enough of p, and a flood of something less.
    yield ((p, units, 1),)
    for x in dict.fromkeys((under, *below[len(below) // 3 :: rungs // 3 + 1], lower)):
        enough = ((p, units, min(parts, int(q * parts * x / (p * (1 - q) + q * x)) + 1)),)
        before = tuple(offer for offer in cheap if offer[0] < x)
        yield before + lattice.flood(x) + enough
        yield before + enough + lattice.flood(x)
        yield enough + lattice.flood(x)
    # All that it will buy of p, and then as much of something denser as p allows.
    ladder = lattice.flood(*_between(lattice, lower, under, 4))
    for before in (cheap, ladder, ()):
        yield before + full
        for y in above[: 0 : -(_RUNGS // 4)]:
            for dear in ((), tuple(offer for offer in sold if p < offer[0] < y)):
                count, value = count_items(dear), sum(x * n for x, _, n in dear)
                room = (q * (value + (parts - count) * p) - value) / (y * (1 - q) + q * p)
                if room > 1 and (before is cheap or not dear):
                    dense = (*dear, (y, units, math.ceil(room - 1e-9) - 1))
                    yield before + full + dense
                    if not before:
                        yield dense + full


def _mutated(lattice: Lattice, offers: Offers, rng: random.Random) -> Offers:
    """Change one batch, most often one of the last three."""
    batches = list(offers)
    i = rng.randrange(max(0, len(batches) - 3) if rng.random() < 0.6 else 0, len(batches))
    density, units, count = batches[i]
    factor = math.exp(rng.gauss(0, 10 ** rng.uniform(-2.5, 0)))
    match rng.randrange(7):
        case 0 | 1:
            batches[i] = lattice.density(density * factor), units, count
        case 2 | 3:
            batches[i] = density, units, round(count * factor + rng.choice((-1, 1)))
        case 4:
            batches[i:] = [(lattice.density(x * factor), u, n) for x, u, n in batches[i:]]
        case 5:
            batches.insert(rng.randrange(len(batches)), batches.pop(i))
        case _:
            batches[i : i + 1] = [(density, units, count // 2)] * rng.choice((0, 1, 4))
    return tuple(batches)


def _play_families(player: _InformedPlayer, *, leave_gap: bool) -> None:
    """Play every family. With `leave_gap`, also after a tiny item that crowds out the last."""
    lattice = player.lattice
    lower, *higher = lattice.levels(6)
    barely = lattice.density(lower * 1.0005, math.ceil)
    aims, rungs = [barely, *higher[::-1], lower], _RUNGS
    if lattice.uniform and lattice.parts <= _RUNGS:  # Its runs are short, so it can afford more.
        aims, rungs = aims + lattice.levels(24), _UNIFORM_RUNGS
    # They take turns, so that a short budget leaves out no prediction.
    families = deque(_family(player, p, rungs) for p in dict.fromkeys(aims))
    while families:
        if (offers := next(family := families.popleft(), None)) is None:
            continue
        families.append(family)
        if player.play(offers) == math.inf:
            return
        if leave_gap:
            player.play(((lower, 1, 1), *offers))


def _hill_climb(player: _InformedPlayer, rng: random.Random) -> None:
    """Mutate the hardest instance, and go on from each mutant that is harder."""
    if not player.scores:
        return
    best = player.best
    most = max(_MOST_FLOODS * player.lattice.parts, count_items(best))
    while player.scores[best] < math.inf:
        player.meter.check()
        player.meter.done += _WORK_A_BATCH
        mutant = nonempty(_mutated(player.lattice, best, rng))
        if count_items(mutant) <= most and player.play(mutant) > player.scores[best]:
            best = mutant


def _lightened(instance: Instance, weight: Fraction) -> Instance:
    """Return the instance with each item halved until it is this light."""
    pieces = (power_of_two_above(b.weight / weight) for b in instance.batches)
    pairs = zip(instance.batches, pieces, strict=True)
    return Instance(Batch(b.density, b.weight / n, b.count * n) for b, n in pairs)


def _search_equal_weights(player: _InformedPlayer) -> None:
    """Play the families, and then the hardest prediction's on closer densities."""
    lattice, meter = player.lattice, player.meter
    with meter.until(0.6):
        _play_families(player, leave_gap=False)
    with meter.until(0.9):
        if player.scores and (p := right_prediction(lattice.instance(player.best), player.setting)):
            rungs = max(
                _RUNGS,
                min(_FINEST_RUNGS, int(0.15 * meter.work / (lattice.parts + _WORK_A_SPLIT_BATCH))),
            )
            player.play(next(_family(player, float(p), rungs)))


def _search_any_weights(
    player_at: Callable[[Fraction], _InformedPlayer], largest: Fraction, rng: random.Random
) -> None:
    """Play the families on light items, which place a share finely, and on heavy ones."""
    light = player_at(_LIGHT)
    meter = light.meter
    # Slow code may have time for no light items, and then leaves it all to the heavy ones.
    with meter.until(0.68 if light.scores else 0):
        _play_families(light, leave_gap=False)
    if light.scores and not light.randomized:
        fine = player_at(_FINE)
        with meter.until(min(0.7, meter.spent + 0.2) + 0.05):
            fine.play(fine.lattice.offers(_lightened(light.lattice.instance(light.best), _FINE)))
            _hill_climb(fine, rng)
    if largest > _LIGHT:
        heavy = player_at(largest)
        with meter.until(0.95):
            _play_families(heavy, leave_gap=not heavy.setting.fractional)


def search_consistency(
    algorithm: Algorithm, setting: Setting, meter: Meter, seed: int, *, randomized: bool
) -> tuple[list[Instance], int]:
    """Return the hardest instance found at each of a few weights, and the number tried."""
    largest, rng = setting.max_weight or _FINE, random.Random(seed)
    players: list[_InformedPlayer] = []
    if isinstance(algorithm, Box):  # The rest of the time is for judging what is found.
        meter.seconds = min(meter.seconds, seconds_left() / 2)
        clock = Clock.lasting(meter, meter.seconds, meter.seconds / _RUNS_A_BUDGET)
        algorithm = timed(algorithm, clock)

    def player_at(weight: Fraction) -> _InformedPlayer:
        lattice = Lattice.under(setting, weight)
        players.append(player := _InformedPlayer(algorithm, setting, lattice, meter, randomized))
        with meter.until(math.inf):
            player.play(lattice.flood(lattice.low))
        return player

    with time_limit(meter.seconds) as limit:
        if setting.exact_weight:
            _search_equal_weights(player_at(largest))
        else:
            _search_any_weights(player_at, largest, rng)
        with meter.until(1):
            _hill_climb(max(players, key=lambda each: each.highest), rng)
    meter.timed_out |= limit.reached
    ranked = sorted((each for each in players if each.scores), key=lambda each: -each.highest)
    found = [_lightened(each.lattice.instance(each.best), largest) for each in ranked]
    if isinstance(algorithm, Box):
        short = [each for each in found if clock.seconds(each.size) <= 2 * clock.longest_run]
        meter.timed_out |= len(short) < len(found)
        found = short
    return found, sum(len(each.scores) for each in players)
