"""The search for a black box's worst instance: families, curves, habits, draws, local moves."""

import math
import random
import sys
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from adversaries.search.adaptive import (
    attack_as_curve,
    climb_ladder,
    climb_stairs,
    curve_through,
    learn,
)
from adversaries.search.fuzzer import hunt_habits
from adversaries.search.lattice import Lattice, Offers, size
from adversaries.search.player import Player
from algorithms.instance import Instance

_DRAWS, _WORK_A_DRAW = 40, 6_000
_MOST_BATCHES = 2_000
_LEARNING = 1_000
"""About how many knapsacks of items it takes to learn a curve by bisection."""


def flood_ladder(lattice: Lattice, steps: int, most: int = sys.maxsize) -> Offers:
    """A flood at each of some densities, from L up to U, of at most so many items each."""
    floods = (offer for x in lattice.levels(steps) for offer in lattice.flood(x))
    return tuple((density, units, min(count, most)) for density, units, count in floods)


def openings(lattice: Lattice) -> Iterator[Offers]:
    """The plainest instances, smallest first. Most published mistakes show on one of them."""
    lower, upper, heaviest = float(lattice.lower), float(lattice.upper), lattice.heaviest
    # With a power of two, value / weight is L itself, whatever L's mantissa.
    yield ((lower, 1 << heaviest.bit_length() - 1, 1),)
    yield ((upper, heaviest, 1),)
    for density in (upper, lower):
        yield ((density, heaviest, lattice.scale // heaviest + 1),)
    yield lattice.flood(lower) + lattice.flood(upper)
    yield lattice.flood(upper) + lattice.flood(lower)
    yield flood_ladder(lattice, 8)
    yield flood_ladder(lattice, 8)[::-1]


def _families(lattice: Lattice) -> Iterator[Offers]:
    lower, upper, heaviest = float(lattice.lower), float(lattice.upper), lattice.heaviest
    gap = lattice.scale - lattice.scale // lattice.parts + 1
    for density in lattice.levels(6):
        yield lattice.flood(density)
        yield ((density, 1, 1), *lattice.flood(density))
        yield lattice.fill(density, gap) + lattice.flood(upper)
        yield ((density, 1, 1), (density, heaviest, lattice.parts), *lattice.flood(upper))
        yield ((lower, 1, 4 * lattice.parts), *lattice.flood(density))
    for density in (lower, upper):
        # A long wait, for a policy that counts its items.
        yield ((density, 1, 1_500), *lattice.flood(upper))
        yield ((lower, heaviest, 1_500), *lattice.flood(density))
    for steps in (4, 24):
        rungs = flood_ladder(lattice, steps)
        for top in range(len(rungs), 1, -max(1, steps // 8)):
            yield rungs[:top]
            yield ((lower, 1, 1), *rungs[:top])


def _drawn(player: Player, seed_number: int) -> list[Offers]:
    from hypothesis import (
        HealthCheck,
        Phase,
        Verbosity,
        currently_in_test_context,
        given,
        seed,
        settings,
    )

    from adversaries.hypothesis_state import isolated_hypothesis
    from adversaries.strategies import instances

    if currently_in_test_context():
        return []  # Hypothesis refuses to run inside a user's own property.
    lattice, drawn = player.lattice, []

    @seed(seed_number)
    @settings(
        max_examples=_DRAWS,
        phases=[Phase.generate],
        database=None,
        deadline=None,
        derandomize=False,
        verbosity=Verbosity.quiet,
        suppress_health_check=list(HealthCheck),
    )
    @given(
        instances(player.box, max_weight=Fraction(lattice.heaviest, lattice.scale), max_batches=8)
    )
    def collect(instance: Instance) -> None:
        drawn.append(lattice.offers(instance))

    with isolated_hypothesis():
        collect()
    player.meter.done += _DRAWS * _WORK_A_DRAW
    return [offers for offers in drawn if offers and _affordable(lattice, offers)]


def _affordable(lattice: Lattice, offers: Offers) -> bool:
    batches, items = size(offers)
    return batches <= _MOST_BATCHES and items <= 2_000 + 30 * lattice.parts


def _moved(lattice: Lattice, offers: Offers, rng: random.Random) -> Offers:
    """One change to one batch, on a scale from a part in a thousand to a factor of several."""
    batches = list(offers)
    i = len(batches) - 1 if rng.random() < 0.2 else rng.randrange(len(batches))
    density, units, count = batches[i]
    factor = math.exp(rng.gauss(0, 10 ** rng.uniform(-3, 0.3)))

    def weight(near: float) -> int:
        return min(max(1, round(near)), lattice.heaviest)

    match rng.randrange(9):
        case 0 | 1:
            batches[i] = lattice.density(density * factor), units, count
        case 2:
            batches[i] = density, weight(units * factor), count
        case 3:
            more = rng.choice((count - 1, count + 1, count * 2, count // 2, count * 16))
            batches[i] = density, units, max(1, more)
        case 4:
            del batches[i]
        case 5:
            batches.insert(rng.randrange(len(batches)), batches.pop(i))
        case 6:
            parts = rng.choice((2, 3, 16))
            batches[i] = density, weight(units / parts), count * parts
        case 7:
            batches[i:] = [(lattice.density(d * factor), u, n) for d, u, n in batches[i:]]
        case _:
            units = rng.choice((1, lattice.heaviest, weight(rng.random() * lattice.heaviest)))
            count = rng.choice((1, 1, 3, lattice.parts, 10 * lattice.parts, 1000))
            density = rng.choice((density, *lattice.levels(4)))
            batches.insert(i + rng.randrange(2), (density, units, count))
    return tuple(batches)


def _climb(player: Player, rng: random.Random) -> None:
    while not player.settled:
        # Mostly from the best instance, and sometimes from the best of another length.
        here = player.best if rng.random() < 0.6 else rng.choice(list(player.scores))
        score = player.scores[here]
        for _ in range(50):
            player.meter.check()
            moved = _moved(player.lattice, here, rng)
            while moved and rng.random() < 0.3:
                moved = _moved(player.lattice, moved, rng)
            player.meter.done += 30 + len(moved)
            if moved and _affordable(player.lattice, moved):
                reached = player.play(moved)
                if reached > score or (reached == score and size(moved) <= size(here)):
                    here, score = moved, reached


def play_openings(player: Player) -> None:
    """Find out whether the box is randomized, and play the openings."""
    lattice = player.lattice
    player.flags(flood_ladder(lattice, 2, 5_000), player.seeds(1), watch=True)
    with player.meter.until(0.03):
        for density in lattice.levels(2):
            player.flags(((density, lattice.heaviest, 1),), player.seeds(16))
        for first in range(1, 32):
            player.meter.check()
            if not player.randomized:
                player.flags(flood_ladder(lattice, 8, 5_000), player.seeds(2, first), watch=True)
    with player.meter.until(0.15):
        for offers in openings(lattice):
            player.play(offers)


def search_ratio(player: Player, seed: int, start: float, end: float) -> None:
    """Raise `player.best`, within the part of the budget between two shares."""
    lattice, rng = player.lattice, random.Random(seed)

    def share(part: float) -> float:
        return start + part * (end - start)

    def of_the_rest(part: float) -> float:
        return player.meter.spent + part * (end - player.meter.spent)

    if player.settled:
        return
    model, affordable = None, _LEARNING * lattice.parts < 0.3 * (end - start) * player.meter.work
    if player.box.fractional or lattice.parts > 200 or not affordable:
        with player.meter.until(share(0.5)):
            model = curve_through(lattice, climb_ladder(player))
    with player.meter.until(of_the_rest(0.3 if player.randomized else 0.1)):
        for offers in _families(lattice):
            player.play(offers)
    with player.meter.until(share(0.6)):
        model = learn(player, share(0.45)) if affordable or not model else model
        attack_as_curve(player, model)
    with player.meter.until(of_the_rest(0.2)):
        for first in (lattice.heaviest, 1, lattice.heaviest // 2):
            climb_stairs(player, first)
    if not player.randomized:
        with player.meter.until(of_the_rest(0.8)):
            hunt_habits(player, model, rng)
    with player.meter.until(of_the_rest(0.4)):
        for _ in range(max(1, int(player.meter.work * 0.04 / (_DRAWS * _WORK_A_DRAW)))):
            player.meter.check()
            for offers in _drawn(player, rng.getrandbits(32)):
                player.play(offers)
    with player.meter.until(end):
        _climb(player, rng)


_MEAN_RUNGS, _SEEDS, _MOST_MEAN_STAIRS = 1_000, 24, 128


def spaced_floods(player: Player) -> Iterator[Offers]:
    """For one random price: a few floods, closer together where the value is."""
    lattice = player.lattice
    lower, upper = float(lattice.lower), float(lattice.upper)
    for steps in (1, 3, 8, 16):
        levels = (lower + (upper - lower) * (k / steps) ** 2 for k in range(steps + 1))
        yield tuple(o for x in sorted(set(map(lattice.density, levels))) for o in lattice.flood(x))


def mean_staircases(player: Player) -> Iterator[Offers]:
    """For a rising price under noise: each stair where one more item sells, offered repeatedly."""
    lattice = player.lattice
    (lower, *levels), units = lattice.levels(_MEAN_RUNGS), lattice.heaviest
    if lattice.scale % units > lattice.scale // 1_000:
        units = lattice.scale // lattice.parts
    parts, spare = divmod(lattice.scale, units)
    # These items fill the knapsack for OPT, but after a crumb the last of them no longer fits.
    crumbs = (lower, min(units, spare + 1), 4)
    each = 3 + 3 * parts // _MEAN_RUNGS
    rungs = ((lower, units, 2 * parts), *((x, units, each) for x in levels))
    if _SEEDS * size(rungs)[1] > 0.03 * player.meter.work or not player.meter.within(1):
        return
    runs = np.array([list(run) for run in player.flags((crumbs, *rungs), player.seeds(_SEEDS))])
    ends = np.cumsum([count for _, _, count in rungs]) - 1
    sold = np.cumsum(runs[:, crumbs[2] :].mean(axis=0))[ends]
    densities = np.array([lower, *levels])
    unsold = player.salvage * (parts - sold)
    earned = np.cumsum(np.diff(sold, prepend=0) * densities) + unsold
    top = int(np.argmax(densities / np.maximum(earned, 1e-300)))
    stride = -(-parts // _MOST_MEAN_STAIRS)
    reached = np.searchsorted(sold, np.arange(sold[0] + stride - 0.1, sold[top], stride))
    for repeats in (1, 3, 6):
        steps = ((float(densities[i]), units, stride * repeats) for i in reached)
        first = (lower, units, 1 + int(min(repeats, 3) * sold[0]))
        yield (crumbs, first, *steps, (float(densities[top]), units, parts))
