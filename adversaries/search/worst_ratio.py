"""The search for the instance on which a black box has its highest ratio."""

import math
import random
import sys
from collections.abc import Iterator

import numpy as np

from adversaries.judge.confidence import SEEDS_IF_IT_DRAWS
from adversaries.search.adaptive import (
    learn_by_bisection,
    learn_by_ladder,
    play_staircase,
    play_worst_case,
)
from adversaries.search.budget import TooSlow
from adversaries.search.fuzzer import fuzz
from adversaries.search.lattice import Lattice, Offers, count_items, size
from adversaries.search.player import Player
from algorithms.instance import Instance

_KNAPSACKS_TO_LEARN = 1_000
"""About how many knapsacks of items it takes to learn a curve by bisection."""
_DRAWS, _WORK_A_DRAW = 40, 6_000
_MOST_BATCHES = 2_000
_MEAN_RUNGS, _MEAN_SEEDS, _MOST_MEAN_STAIRS = 1_000, 24, 128
_LIGHT_UNITS = (2**18, 2**12, 2**6, 1)
"""The very light weights that are tried, from 6e-08 to 2e-13."""


def play_openings(player: Player) -> None:
    """Find out whether the box is randomized, and play the plainest instances."""
    lattice, meter = player.lattice, player.meter
    player.flags(((lattice.low, lattice.heaviest, 1),), player.seeds(1), watch=True)
    ladder = flood_ladder(lattice, 8, 5_000)
    with meter.until(0.03):
        player.flags(flood_ladder(lattice, 2, 5_000), player.seeds(1), watch=True)
    with meter.until(0.03):
        for density in lattice.levels(2):
            player.flags(((density, lattice.heaviest, 1),), player.seeds(player.in_time(16, 4)))
        for first in range(31):
            meter.check()
            if not player.randomized:
                player.flags(ladder, player.seeds(2, first), watch=True)
    with meter.until(0.15):
        for offers in openings(lattice):
            player.play(offers)

    if player.draws and not player.randomized:
        # Its draws may be idle. It is taken at its answers only if there is time to see that.
        done, ladder = meter.done, flood_ladder(lattice, 8, 128)
        try:
            player.clock.check(count_items(ladder), 4 * SEEDS_IF_IT_DRAWS)
            player.flags(ladder, player.seeds(SEEDS_IF_IT_DRAWS))
        except TooSlow:
            player.randomized = True
        meter.done = done  # So that it gets the same search as code that draws nothing.


def play_light_items(player: Player) -> Player:
    """Play very light items: alone, before, among and after ordinary ones, and in long floods.

    They are on a lattice of their own, so a new player is returned with their scores.
    """
    lattice = player.lattice.finest()
    light = Player(player.box, lattice, player.meter, player.randomized, salvage=player.salvage)
    with player.meter.until(player.meter.spent + 0.1):
        for offers in _light_families(lattice, player.meter.work * 0.04 / player.work_an_item):
            if light.play(offers) == math.inf:
                break
    player.runs += light.runs
    player.randomized |= light.randomized
    return light


def _light_families(lattice: Lattice, most_items: float) -> Iterator[Offers]:
    """Yield instances with light items, the plainest first. Only the last has `most_items`."""
    high, heaviest = lattice.high, lattice.heaviest
    weights = [units for units in _LIGHT_UNITS if units < heaviest]
    for units in weights:
        yield from (((density, units, 1),) for density in (high, lattice.above_lower(units)))
    for units in weights[::-2]:
        cheap, floods = (lattice.above_lower(units), units), lattice.flood(*lattice.levels(2))
        for flood in (*floods[:-1], *lattice.flood(lattice.below(high))):
            yield (*cheap, 1), flood
            yield (*cheap, lattice.parts), flood
            yield (flood[0], heaviest, 1), (*cheap, lattice.parts), flood
        # A light item may make the box forget how full the knapsack is.
        yield floods[0], (high, units, 1), *floods
        yield ((*cheap, 1), (lattice.low, heaviest, 1)) * min(lattice.parts, 512) + floods[-1:]
    # Code that rounds its own utilization sees a whole knapsack of these as nothing.
    count = 1 << int(most_items).bit_length() >> 1
    if count > lattice.parts and not lattice.scale < count:
        units = lattice.scale // count
        yield (lattice.above_lower(units), units, count), *lattice.flood(high)


def search_ratio(player: Player, seed: int, start: float, end: float) -> None:
    """Make `player.best` harder, with the part of the budget between two shares of it."""
    lattice, meter, rng = player.lattice, player.meter, random.Random(seed)

    def of_the_whole(part: float) -> float:
        return start + part * (end - start)

    def of_the_rest(part: float) -> float:
        return meter.spent + part * (end - meter.spent)

    if player.settled:
        return
    curve = None
    can_bisect = _KNAPSACKS_TO_LEARN * lattice.parts < 0.3 * (end - start) * meter.work
    if player.box.fractional or lattice.uniform or lattice.parts > 200 or not can_bisect:
        with meter.until(of_the_whole(0.5)):
            curve = learn_by_ladder(player)
    with meter.until(of_the_rest(0.3 if player.randomized else 0.1)):
        for offers in _families(lattice):
            player.play(offers)
    # Equal weights leave only the densities to choose, and a staircase finds the worst of those.
    if not lattice.uniform:
        with meter.until(of_the_whole(0.6)):
            if can_bisect or curve is None:
                curve = learn_by_bisection(player, of_the_whole(0.45))
            play_worst_case(player, curve)
    with meter.until(of_the_rest(0.7 if lattice.uniform else 0.2)):
        for first_units in dict.fromkeys((lattice.heaviest, 1, lattice.heaviest // 2 or 1)):
            play_staircase(player, first_units)
    if not player.randomized:
        player.by_prices = player.highest
        with meter.until(of_the_rest(0.8)):
            fuzz(player, curve, rng)
    with meter.until(of_the_rest(0.4)):
        for _ in range(max(1, int(meter.work * 0.04 / (_DRAWS * _WORK_A_DRAW)))):
            meter.check()
            for offers in drawn_instances(player, rng.getrandbits(32)):
                player.play(offers)
    with meter.until(end):
        _hill_climb(player, rng)


def flood_ladder(lattice: Lattice, steps: int, most: int = sys.maxsize) -> Offers:
    """Return a flood at each of some densities from L up to U, of at most so many items each."""
    floods = lattice.flood(*lattice.levels(steps))
    return tuple((density, units, min(count, most)) for density, units, count in floods)


def openings(lattice: Lattice) -> Iterator[Offers]:
    """Yield the plainest instances, smallest first. Most published mistakes show on one."""
    low, high, heaviest = lattice.low, lattice.high, lattice.heaviest
    yield ((low, lattice.exact_weight, 1),)
    yield ((high, heaviest, 1),)
    for density in (high, low):
        yield ((density, heaviest, lattice.scale // heaviest + 1),)
    yield lattice.flood(low, high)
    yield lattice.flood(high, low)
    yield flood_ladder(lattice, 8)
    yield flood_ladder(lattice, 8)[::-1]


def _families(lattice: Lattice) -> Iterator[Offers]:
    """Yield floods and ladders, alone and after items that take up a little room or time."""
    low, high, heaviest = lattice.low, lattice.high, lattice.heaviest
    for density in lattice.levels(6):
        yield lattice.flood(density)
        yield ((density, 1, 1), *lattice.flood(density))
        yield lattice.fill(density, lattice.blocked) + lattice.flood(high)
        yield ((density, 1, 1), (density, heaviest, lattice.parts), *lattice.flood(high))
        yield ((low, 1, 4 * lattice.parts), *lattice.flood(density))
    for density in (low, high):
        # A long wait, for a policy that counts its items.
        yield ((density, 1, 1_500), *lattice.flood(high))
        yield ((low, heaviest, 1_500), *lattice.flood(density))
    for steps in (4, 24):
        rungs = flood_ladder(lattice, steps)
        for top in range(len(rungs), 1, -max(1, steps // 8)):
            yield rungs[:top]
            yield ((low, 1, 1), *rungs[:top])


def spaced_floods(player: Player) -> Iterator[Offers]:
    """Yield short ladders for a box with one random price. A short instance buys many runs."""
    lattice = player.lattice
    low, high = lattice.low, lattice.high
    for steps in (1, 3, 8, 16):
        levels = (low + (high - low) * (k / steps) ** 2 for k in range(steps + 1))
        yield lattice.flood(*sorted(set(map(lattice.density, levels))))


def mean_staircases(player: Player) -> Iterator[Offers]:
    """Yield short staircases for a box whose price rises under noise.

    One seed shows little of such a box. So a stair stands wherever one more item of a ladder
    sells on average over some seeds, and it is offered several times.
    """
    lattice = player.lattice
    (low, *levels), units = lattice.levels(_MEAN_RUNGS), lattice.heaviest
    if lattice.scale % units > lattice.scale // 1_000:
        units = lattice.flood_units
    parts, spare = divmod(lattice.scale, units)
    # `parts` items fill the knapsack for OPT, but after a light one the last of them does not fit.
    light = (low, min(units, spare + 1), 4)
    each = 3 + 3 * parts // _MEAN_RUNGS
    rungs = ((low, units, 2 * parts), *((x, units, each) for x in levels))
    if _MEAN_SEEDS * count_items(rungs) > 0.03 * player.meter.work or not player.meter.within(1):
        return
    items = count_items(rungs)
    if player.in_time(_MEAN_SEEDS, items) < _MEAN_SEEDS or not player.clock.allows(2 * items):
        return
    runs = np.array([list(run) for run in player.flags((light, *rungs), player.seeds(_MEAN_SEEDS))])
    ends = np.cumsum([count for _, _, count in rungs]) - 1
    sold = np.cumsum(runs[:, light[2] :].mean(axis=0))[ends]
    densities = np.array([low, *levels])
    earned = np.cumsum(np.diff(sold, prepend=0) * densities) + player.salvage * (parts - sold)
    top = int(np.argmax(densities / np.maximum(earned, 1e-300)))
    stride = -(-parts // _MOST_MEAN_STAIRS)
    reached = np.searchsorted(sold, np.arange(sold[0] + stride - 0.1, sold[top], stride))
    for repeats in (1, 3, 6):
        stairs = ((float(densities[i]), units, stride * repeats) for i in reached)
        first = (low, units, 1 + int(min(repeats, 3) * sold[0]))
        yield (light, first, *stairs, (float(densities[top]), units, parts))


def drawn_instances(player: Player, seed: int) -> list[Offers]:
    """Return instances that Hypothesis draws from `strategies.instances`."""
    import hypothesis  # It is slow to load.

    from adversaries.hypothesis_state import isolated_hypothesis
    from adversaries.strategies import instances

    if hypothesis.currently_in_test_context():
        return []  # Hypothesis refuses to run inside a user's own property.
    lattice, drawn = player.lattice, []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=_DRAWS,
        phases=[hypothesis.Phase.generate],
        database=None,
        deadline=None,
        derandomize=False,
        verbosity=hypothesis.Verbosity.quiet,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(instances(player.box, max_weight=lattice.max_weight, max_batches=8))
    def collect(instance: Instance) -> None:
        drawn.append(lattice.offers(instance))

    with isolated_hypothesis():
        collect()
    player.meter.done += _DRAWS * _WORK_A_DRAW
    return [offers for offers in drawn if offers and _affordable(lattice, offers)]


def _affordable(lattice: Lattice, offers: Offers) -> bool:
    batches, items = size(offers)
    return batches <= _MOST_BATCHES and items <= 2_000 + 30 * lattice.parts


def _hill_climb(player: Player, rng: random.Random) -> None:
    """Mutate hard instances, and go on from each mutant that is harder, or as hard and smaller."""
    while not player.settled:
        # Mostly from the best instance, and sometimes from the best of another length.
        here = player.best if rng.random() < 0.6 else rng.choice(list(player.scores))
        score = player.scores[here]
        for _ in range(50):
            player.meter.check()
            mutant = _mutated(player.lattice, here, rng)
            while mutant and rng.random() < 0.3:
                mutant = _mutated(player.lattice, mutant, rng)
            player.meter.done += 30 + len(mutant)
            if mutant and _affordable(player.lattice, mutant):
                reached = player.play(mutant)
                if reached > score or (reached == score and size(mutant) <= size(here)):
                    here, score = mutant, reached


def _mutated(lattice: Lattice, offers: Offers, rng: random.Random) -> Offers:
    """Change one batch, on a scale from a part in a thousand to a factor of several."""
    batches = list(offers)
    i = len(batches) - 1 if rng.random() < 0.2 else rng.randrange(len(batches))
    density, units, count = batches[i]
    factor = math.exp(rng.gauss(0, 10 ** rng.uniform(-3, 0.3)))
    match rng.randrange(9):
        case 0 | 1:
            batches[i] = lattice.density(density * factor), units, count
        case 2:
            batches[i] = density, lattice.units(units * factor), count
        case 3:
            more = rng.choice((count - 1, count + 1, count * 2, count // 2, count * 16))
            batches[i] = density, units, max(1, more)
        case 4:
            del batches[i]
        case 5:
            batches.insert(rng.randrange(len(batches)), batches.pop(i))
        case 6:
            parts = rng.choice((2, 3, 16))
            batches[i] = density, lattice.units(units / parts), count * parts
        case 7:
            batches[i:] = [(lattice.density(d * factor), u, n) for d, u, n in batches[i:]]
        case _:
            heaviest = lattice.heaviest
            units = rng.choice((1, heaviest, lattice.units(rng.random() * heaviest)))
            count = rng.choice((1, 1, 3, lattice.parts, 10 * lattice.parts, 1000))
            density = rng.choice((density, *lattice.levels(4)))
            batches.insert(i + rng.randrange(2), (density, units, count))
    return tuple(batches)
