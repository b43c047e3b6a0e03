"""Whether a whole-sequence function lets a later item change an answer."""

from algorithms.instance import Instance
from algorithms.user.harness import Answers
from algorithms.user.wrappers import Box

REPEATS = 16
APART = 1e-6
"""Two shares that are closer than this may differ by a rounding."""


def looks_ahead(box: Box, one: Instance, other: Instance) -> tuple[int, bool] | None:
    """An item that both instances reach alike, but with two answers; and if the first takes more.

    Each of 32 runs on one instance must take more of it than each of 32 on the other. An online
    algorithm, whatever its chances, does that at a given item with probability below 2e-18.
    """
    shared = 0
    for a, b in zip(one.items(), other.items(), strict=False):
        if a != b:
            break
        shared += 1
    runs: list[list[Answers]] = [[], []]
    for turn, instance in enumerate((one, other, one, other)):
        seeds = range(turn * REPEATS, (turn + 1) * REPEATS)
        runs[turn % 2] += set(box.answers(instance, seeds)[0])
    for number in range(shared):
        first, second = ({flags[number] for flags in each} for each in runs)
        if (more := min(first) > max(second) + APART) or min(second) > max(first) + APART:
            return number, more
    return None
