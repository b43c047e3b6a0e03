"""The rule that a whole-sequence function could break unseen: deciding without looking ahead."""

from collections.abc import Iterator
from itertools import islice

from adversaries.arena import Arena, Lattice, Offers, size
from adversaries.foreign import Box
from adversaries.search import openings
from algorithms.instance import Instance

_REPEATS = 16


def looks_ahead(box: Box, one: Instance, other: Instance) -> tuple[int, bool] | None:
    """An item that both instances reach alike, but with two answers; and its answer in the first.

    Each answer must be the same in 32 runs. An online algorithm, whatever its chances, does
    that at a given item with probability at most 2·4**-32.
    """
    shared = 0
    for a, b in zip(one.items(), other.items(), strict=False):
        if a != b:
            break
        shared += 1
    runs: list[list[bytes]] = [[], []]
    for turn, instance in enumerate((one, other, one, other)):
        seeds = range(turn * _REPEATS, (turn + 1) * _REPEATS)
        runs[turn % 2] += set(box.answers(instance, seeds)[0])
    for number in range(shared):
        first, second = ({flags[number] for flags in each} for each in runs)
        if not first & second:
            return number, first == {1}
    return None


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


def find_lookahead(arena: Arena) -> tuple[Instance, Instance] | None:
    lattice, seeds = arena.lattice, arena.seeds(1)
    singles = [((density, lattice.heaviest, 1),) for density in lattice.levels(4)]
    longest = sorted(arena.scores, key=lambda offers: -arena.scores[offers])
    # Floods with neither L nor U in them, for code that takes its range from the sequence.
    floods = [lattice.flood(density) for density in lattice.levels(8)[-2:0:-3]]
    for offers in (*singles, *floods, *openings(lattice), *islice(longest, 6)):
        (flags,) = arena.flags(offers, seeds)
        for cut, fork in _forks(lattice, offers):
            arena.meter.check()
            if arena.flags(fork, seeds)[0][:cut] != flags[:cut]:
                pair = lattice.instance(offers), lattice.instance(fork)
                arena.meter.done += 4 * _REPEATS * size(offers)[1]
                if looks_ahead(arena.box, *pair):
                    return pair
    return None
