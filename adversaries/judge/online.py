"""Whether a whole-sequence function lets a later item change an answer."""

from algorithms.instance import Instance
from algorithms.user.wrappers import Box

REPEATS = 16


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
        seeds = range(turn * REPEATS, (turn + 1) * REPEATS)
        runs[turn % 2] += set(box.answers(instance, seeds)[0])
    for number in range(shared):
        first, second = ({flags[number] for flags in each} for each in runs)
        if not first & second:
            return number, first == {1}
    return None
