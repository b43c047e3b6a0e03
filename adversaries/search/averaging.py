"""Instances against a randomized box, shaped by what it buys on average.

One seed shows little of a box that tosses a coin for each item, and a long instance affords few
runs. So these are short, and aim at the mean over many seeds.
"""

from collections.abc import Iterator

import numpy as np

from adversaries.search.lattice import Offers, size
from adversaries.search.player import Player

_RUNGS, _SEEDS, _MOST_STAIRS = 1_000, 24, 128


def floods(player: Player) -> Iterator[Offers]:
    """For one random price: a few floods, closer together where the value is."""
    lattice = player.lattice
    lower, upper = float(lattice.lower), float(lattice.upper)
    for steps in (1, 3, 8, 16):
        levels = (lower + (upper - lower) * (k / steps) ** 2 for k in range(steps + 1))
        yield tuple(o for x in sorted(set(map(lattice.density, levels))) for o in lattice.flood(x))


def stairs(player: Player) -> Iterator[Offers]:
    """For a rising price under noise: each stair where one more item sells, offered repeatedly."""
    lattice = player.lattice
    (lower, *levels), units = lattice.levels(_RUNGS), lattice.heaviest
    if lattice.scale % units > lattice.scale // 1_000:
        units = lattice.scale // lattice.parts
    parts, spare = divmod(lattice.scale, units)
    # These items fill the knapsack for OPT, but after a crumb the last of them no longer fits.
    crumbs = (lower, min(units, spare + 1), 4)
    each = 3 + 3 * parts // _RUNGS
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
    stride = -(-parts // _MOST_STAIRS)
    reached = np.searchsorted(sold, np.arange(sold[0] + stride - 0.1, sold[top], stride))
    for repeats in (1, 3, 6):
        steps = ((float(densities[i]), units, stride * repeats) for i in reached)
        first = (lower, units, 1 + int(min(repeats, 3) * sold[0]))
        yield (crumbs, first, *steps, (float(densities[top]), units, parts))
