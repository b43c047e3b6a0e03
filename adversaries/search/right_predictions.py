"""The search for the worst instance on which an algorithm's prediction is right.

The right prediction depends on the instance alone. So any instance can be tried: the algorithm is
told what is right for it. The families aim at a prediction p, and local moves follow.

Each kind of prediction is a quantile q of the optimum's value: the least density in it is q = 1,
and the greatest density is q just above 0. Items below p are free. Denser ones must stay under a
share q of the optimum, and p's own must reach it.
"""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import zip_longest

from adversaries.judge.measures import good_packing, outcomes_under, right_prediction, run_value
from adversaries.predictions import with_prediction
from adversaries.search.lattice import Lattice, Offers, size
from adversaries.search.player import Meter
from adversaries.setting import Setting
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm
from algorithms.rationals import rational
from algorithms.user.wrappers import Box, Curve, as_run, overfills

_RUNGS, _MOST_FLOODS, _SEEDS, _COARSE_SAMPLES = 32, 10, 12, 500
_WORK_A_RUN, _WORK_A_BATCH = 400, 40
_LIGHT, _FINE = Fraction(1, 2**8), Fraction(1, 2**11)


@dataclass
class Foresight:
    """Plays instances with the right prediction. `scores` has the estimated ratio of each."""

    algorithm: Algorithm
    setting: Setting
    lattice: Lattice
    meter: Meter
    randomized: bool = False
    scores: dict[Offers, float] = field(default_factory=dict)
    _told: dict[Fraction, Algorithm] = field(default_factory=dict)

    @property
    def best(self) -> Offers:
        return max(self.scores, key=lambda offers: (self.scores[offers], -len(offers)))

    def _telling(self, prediction: Fraction) -> Algorithm:
        if prediction not in self._told:
            each = with_prediction(self.algorithm, prediction)
            coarse = replace(each, samples=_COARSE_SAMPLES) if isinstance(each, Curve) else each
            self._told[prediction] = coarse
        return self._told[prediction]

    def _charge(self, offers: Offers, runs: int = 1) -> Instance:
        if self.scores:
            self.meter.check()
        batches, items = size(offers)
        self.meter.done += _WORK_A_RUN + runs * (_WORK_A_BATCH * batches + items)
        return self.lattice.instance(offers)

    def play(self, offers: Offers) -> float:
        if not (offers := tuple(offer for offer in offers if offer[2] > 0)):
            return 0
        if offers not in self.scores:
            instance = self._charge(offers, _SEEDS if self.randomized else 1)
            right = right_prediction(instance, self.setting)
            self.scores[offers] = (
                0 if right is None else self._score(self._telling(right), instance)
            )
        return self.scores[offers]

    def _score(self, algorithm: Algorithm, instance: Instance) -> float:
        best = float(good_packing(instance, self.setting).lower)
        if isinstance(algorithm, Box):
            seeds = range(algorithm.seed, algorithm.seed + (_SEEDS if self.randomized else 1))
            runs = [as_run(instance, answers) for answers in algorithm.answers(instance, seeds)[0]]
        else:
            runs = [outcomes_under(algorithm, instance, self.setting)[0].run]
        if any(map(overfills, runs)):
            return 0
        # A part of a perfect run is added, or the search would chase a few unlucky seeds.
        earned = (
            sum(float(run_value(run, self.setting)) for run in runs) + self.randomized * best / 4
        )
        return best * len(runs) / earned if earned else math.inf

    def stairs(self, prediction: float, densities: list[float]) -> Offers:
        """What the algorithm buys of a flood at each density in turn."""
        floods = tuple(offer for density in densities for offer in self.lattice.flood(density))
        instance = self._charge(floods)
        algorithm = self._telling(self.lattice.instance([(prediction, 1, 1)]).batches[0].density)
        if isinstance(algorithm, Box):
            run = algorithm.run(instance)
        else:
            run = outcomes_under(algorithm, instance, self.setting)[0].run
        bought = dict.fromkeys(densities, 0)
        for batch, amount in zip(run.instance.batches, run.amounts, strict=True):
            bought[float(batch.density)] += math.ceil(amount)
        return tuple((x, floods[0][1], count) for x, count in bought.items() if count)


def _between(lattice: Lattice, low: float, high: float, steps: int) -> list[float]:
    inner = (lattice.density(low * (high / low) ** (k / steps)) for k in range(1, steps))
    return sorted({low, *inner, high})


def _family(search: Foresight, p: float) -> Iterator[Offers]:
    lattice, predicts = search.lattice, search.setting.predicts or ""
    q = 0.0 if predicts == "max" else 1.0 if predicts == "min" else float(rational(predicts))
    (lower, units, parts), upper = lattice.flood(float(lattice.lower))[0], float(lattice.upper)
    under, above = lattice.below(p), _between(lattice, p, upper, _RUNGS) if q else [p]
    below = _between(lattice, lower, under, _RUNGS)
    sold = search.stairs(p, sorted({*below, *above}))
    cheap, full = tuple(offer for offer in sold if offer[0] < p), lattice.flood(p)

    # Just enough of p, and a flood of something less.
    yield ((p, units, 1),)
    for x in dict.fromkeys((under, *below[len(below) // 3 :: _RUNGS // 3 + 1], lower)):
        enough = ((p, units, min(parts, int(q * parts * x / (p * (1 - q) + q * x)) + 1)),)
        before = tuple(offer for offer in cheap if offer[0] < x)
        yield before + lattice.flood(x) + enough
        yield before + enough + lattice.flood(x)
        yield enough + lattice.flood(x)
    # All that it will buy of p, and then as much of something denser as p allows.
    ladder = tuple(o for x in _between(lattice, lower, under, 4) for o in lattice.flood(x))
    for before in (cheap, ladder, ()):
        yield before + full
        for y in above[: 0 : -(_RUNGS // 4)]:
            for dear in ((), tuple(offer for offer in sold if p < offer[0] < y)):
                count, value = size(dear)[1], sum(x * n for x, _, n in dear)
                room = (q * (value + (parts - count) * p) - value) / (y * (1 - q) + q * p)
                if room > 1 and (before is cheap or not dear):
                    dense = (*dear, (y, units, math.ceil(room - 1e-9) - 1))
                    yield before + full + dense
                    if not before:
                        yield dense + full


def _moved(lattice: Lattice, offers: Offers, rng: random.Random) -> Offers:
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


def _play_families(search: Foresight, *, crumbs: bool) -> None:
    """A crumb in front leaves a gap that is too small for the last item."""
    lower, *higher = search.lattice.levels(6)
    barely = search.lattice.density(lower * 1.0005, math.ceil)
    # They take turns, so that a short budget leaves out no prediction.
    aims = dict.fromkeys((barely, *higher[::-1], lower))
    for turn in zip_longest(*(_family(search, p) for p in aims), fillvalue=()):
        for offers in filter(None, turn):
            if search.play(offers) == math.inf:
                return
            if crumbs:
                search.play(((lower, 1, 1), *offers))


def _climb(search: Foresight, rng: random.Random) -> None:
    best = search.best
    while search.scores[best] < math.inf:
        search.meter.check()
        search.meter.done += _WORK_A_BATCH
        moved = tuple(offer for offer in _moved(search.lattice, best, rng) if offer[2] > 0)
        short = size(moved)[1] <= _MOST_FLOODS * search.lattice.parts
        if short and search.play(moved) > search.scores[best]:
            best = moved


def thinned(instance: Instance, weight: Fraction) -> Instance:
    """Each item is halved until it is this light."""
    pieces = (1 << (math.ceil(b.weight / weight) - 1).bit_length() for b in instance.batches)
    pairs = zip(instance.batches, pieces, strict=True)
    return Instance(Batch(b.density, b.weight / n, b.count * n) for b, n in pairs)


def search_consistency(
    algorithm: Algorithm, setting: Setting, meter: Meter, seed: int, *, randomized: bool
) -> tuple[list[Instance], int]:
    """The hardest instance found at each of a few weights, and the number of instances tried.

    Light items place the prediction's share finely, and heavy ones may not fit.
    """
    largest, rng = setting.max_weight or _FINE, random.Random(seed)

    def searching(weight: Fraction) -> Foresight:
        lattice = Lattice.of(setting.lower, setting.upper, weight)
        search = Foresight(algorithm, setting, lattice, meter, randomized)
        search.play(lattice.flood(float(setting.lower)))
        return search

    searches = [light := searching(_LIGHT)]
    with meter.until(0.65):
        _play_families(light, crumbs=False)
    if not randomized:
        searches.append(fine := searching(_FINE))
        with meter.until(min(0.7, meter.spent + 0.2) + 0.05):
            fine.play(fine.lattice.offers(thinned(light.lattice.instance(light.best), _FINE)))
            _climb(fine, rng)
    if largest > _LIGHT:
        searches.append(heavy := searching(largest))
        with meter.until(0.95):
            _play_families(heavy, crumbs=not setting.fractional)
    with meter.until(1):
        _climb(max(searches, key=lambda each: each.scores[each.best]), rng)
    searches.sort(key=lambda each: -each.scores[each.best])
    found = [thinned(each.lattice.instance(each.best), largest) for each in searches]
    return found, sum(len(each.scores) for each in searches)
