"""The search for two instances on which a whole-sequence function is seen to look ahead."""

from collections.abc import Iterator
from itertools import islice

from adversaries.judge.verdict import REPEATS, looks_ahead
from adversaries.search.lattice import Lattice, Offers, size
from adversaries.search.player import Player
from adversaries.search.worst_ratio import openings
from algorithms.instance import Instance


def _first(offers: Offers, items: int) -> Offers:
    kept = []
    for density, units, count in offers:
        if items > 0:
            kept.append((density, units, min(count, items)))
        items -= count
    return tuple(kept)


def _forks(lattice: Lattice, offers: Offers) -> Iterator[tuple[int, Offers]]:
    """Instances that agree with this one on so many items, and then differ or end."""
    items = size(offers)[1]
    cuts = {1, 2, items - 1, items, *(items * k // 8 for k in range(1, 8))}
    for cut in sorted(cut for cut in cuts if 0 < cut <= items):
        past = _first(offers, cut)
        for density in (float(lattice.upper), float(lattice.lower)):
            # Of the same length first, so that knowing n is not all that is shown.
            for count in (items - cut, lattice.parts + 1):
                if count:
                    yield cut, (*past, (density, lattice.heaviest, count))
        yield cut, past


def find_lookahead(player: Player) -> tuple[Instance, Instance] | None:
    lattice, seeds = player.lattice, player.seeds(1)
    singles = [((density, lattice.heaviest, 1),) for density in lattice.levels(4)]
    longest = sorted(player.scores, key=lambda offers: -player.scores[offers])
    # Floods with neither L nor U in them, for code that takes its range from the sequence.
    floods = [lattice.flood(density) for density in lattice.levels(8)[-2:0:-3]]
    for offers in (*singles, *floods, *openings(lattice), *islice(longest, 6)):
        (flags,) = player.flags(offers, seeds)
        for cut, fork in _forks(lattice, offers):
            player.meter.check()
            if player.flags(fork, seeds)[0][:cut] != flags[:cut]:
                pair = lattice.instance(offers), lattice.instance(fork)
                player.meter.done += 4 * REPEATS * size(offers)[1]
                if looks_ahead(player.box, *pair):
                    return pair
    return None
