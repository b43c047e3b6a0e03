"""The search for two instances on which a whole-sequence function is seen to look ahead."""

from collections.abc import Iterator

from adversaries.judge.verdict import REPEATS, looks_ahead
from adversaries.search.lattice import Lattice, Offers, count_items
from adversaries.search.player import Player
from adversaries.search.worst_ratio import openings
from algorithms.instance import Instance


def _first_items(offers: Offers, items: int) -> Offers:
    kept = []
    for density, units, count in offers:
        if items > 0:
            kept.append((density, units, min(count, items)))
        items -= count
    return tuple(kept)


def _forks(lattice: Lattice, offers: Offers) -> Iterator[tuple[int, Offers]]:
    """Yield instances that agree with this one on some first items, with the number of those."""
    items = count_items(offers)
    cuts = {1, 2, items - 1, items, *(items * k // 8 for k in range(1, 8))}
    for cut in sorted(cut for cut in cuts if 0 < cut <= items):
        past = _first_items(offers, cut)
        for density in (lattice.high, lattice.low):
            # Of the same length first, so that knowing n is not all that is shown.
            for count in (items - cut, lattice.parts + 1):
                if count:
                    yield cut, (*past, (density, lattice.heaviest, count))
        yield cut, past


def find_lookahead(player: Player) -> tuple[Instance, Instance] | None:
    """Return two instances that agree up to an item, which gets two answers, or None."""
    lattice, seeds = player.lattice, player.seeds(1)
    singles = [((density, lattice.heaviest, 1),) for density in lattice.levels(4)]
    hardest = sorted(player.scores, key=lambda offers: -player.scores[offers])
    # Floods with neither L nor U in them, for code that takes its range from the sequence.
    floods = [lattice.flood(density) for density in lattice.levels(8)[-2:0:-3]]
    for offers in (*singles, *floods, *openings(lattice), *hardest[:6]):
        (flags,) = player.flags(offers, seeds)
        for cut, fork in _forks(lattice, offers):
            player.meter.check()
            if player.flags(fork, seeds)[0][:cut] != flags[:cut]:
                pair = lattice.instance(offers), lattice.instance(fork)
                # The judge makes these runs twice more.
                player.clock.check(max(each.size for each in pair), 3 * 4 * REPEATS)
                player.meter.done += 4 * REPEATS * count_items(offers)
                if looks_ahead(player.box, *pair):
                    return pair
    return None
