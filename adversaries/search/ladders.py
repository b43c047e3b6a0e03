"""Slowly rising densities. One such run shows a rising price whole, however small the weights."""

import math

from adversaries.search.lattice import Offers, joined
from adversaries.search.player import Player

_RUNGS, _PASSES = 1_200, 6


def _lengthened(rungs: Offers, taken: list[float], most: int) -> Offers:
    """A rung that sold out may have been too short. It gets what the rungs after it sold too."""
    longer, spilled = [], 0.0
    for i in reversed(range(len(rungs))):
        density, units, count = rungs[i]
        spilled = spilled + taken[i] if taken[i] else 0
        first = taken[i] == count and (not i or taken[i - 1] < rungs[i - 1][2])
        longer.append((density, units, min(most, count + int(spilled)) if first else count))
    return tuple(longer[::-1])


def climb_ladder(player: Player) -> dict[int, float]:
    """Stop at the worst rung, and flood. Gives the density that first sold at each utilization."""
    lattice = player.lattice
    levels = lattice.levels(_RUNGS)
    count = 2 + 2 * lattice.parts // len(levels)
    rungs: Offers = tuple((density, lattice.heaviest, count) for density in levels)
    for passes_left in reversed(range(_PASSES)):
        sales = player.sales(rungs)
        longer = _lengthened(rungs, [taken for _, taken in sales], lattice.parts + 1)
        if longer == rungs or not passes_left:
            break
        rungs = longer
    value, ratios, prices = 0.0, [], dict[int, float]()
    for (density, units, _), (used, taken) in zip(rungs, sales, strict=True):
        value += density * units * taken
        earned = value + player.salvage * (lattice.scale - used - units * taken)
        ratios.append(density / earned if earned > 0 else 0)
        if taken:
            prices[int(used)] = prices[int(used + max(0, taken - 1) * units)] = density
    top = max(range(len(rungs)), key=ratios.__getitem__) + 1
    sold = joined(
        tuple((d, u, math.ceil(n)) for (d, u, _), (_, n) in zip(rungs[:top], sales, strict=False))
    )
    flood = lattice.flood(rungs[top - 1][0])
    # The refused items are left out, unless the box turns out to mind them.
    if player.play(sold + flood) < 0.99 * ratios[top - 1] * lattice.scale:
        player.play(rungs[:top] + flood)
    return prices
