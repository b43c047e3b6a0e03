"""Making a witness small: few batches first, then few items, then short numbers."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial

from algorithms.instance import Batch, Instance

Breaks = Callable[[Instance], bool]
"""Returns whether an instance still breaks the claim."""


def _roundings(number: Fraction, base: int) -> Iterator[Fraction]:
    """Yield shorter numbers on either side, the shortest first."""
    magnitude = math.floor(math.log(number.numerator, base) - math.log(number.denominator, base))
    for digits in range(7) if base == 10 else (0, 1, 2, 3, 4, 6, 8, 11):
        grain = Fraction(base) ** (magnitude - digits)
        if number % grain == 0:
            return
        yield from (number // grain * grain, (number // grain + 1) * grain)


def complexity(instance: Instance) -> tuple[int, int, int]:
    """Return the numbers of batches, of items and of digits. A simpler instance compares lower."""
    digits = sum(len(str(b.density)) + len(str(b.weight)) for b in instance.batches)
    return len(instance.batches), instance.size, digits


def _merged(batches: tuple[Batch, ...], heaviest: Fraction, base: int) -> Iterator[Batch]:
    """Yield single batches that weigh about as much as these together."""
    total = sum((b.count * b.weight for b in batches), Fraction(0))
    count = math.ceil(total / heaviest)
    weight = total / count
    # In base 2 the weight must stay one that floats add exactly.
    near = [weight] * (base == 10) or sorted(_roundings(weight, 2), key=lambda w: abs(w - weight))
    for density in sorted({max(b.density for b in batches), min(b.density for b in batches)}):
        yield from (Batch(density, each, count) for each in near[:2] or [weight])
        yield Batch(density, heaviest, count)


def _fewer_batches(batches: tuple[Batch, ...], heaviest: Fraction, base: int) -> Iterator[Instance]:
    """Yield the instance with a run of batches cut out or merged, the longest runs first."""
    length = len(batches)
    while length:
        for i in range(0, len(batches) - length + 1, max(1, length // 2)):
            head, part, tail = batches[:i], batches[i : i + length], batches[i + length :]
            yield Instance(head + tail)
            for merged in _merged(part, heaviest, base) if length > 1 else ():
                yield Instance((*head, merged, *tail))
        length //= 2


def _fewer_items(batch: Batch, heaviest: Fraction, base: int) -> Iterator[Batch]:
    n = batch.count
    counts = {1, 1 // batch.weight, n - 1, *(n - (n >> k) for k in range(1, n.bit_length()))}
    yield from (Batch(batch.density, batch.weight, count) for count in sorted(counts))
    yield from _merged((batch,), heaviest, base)


def _rounder(batch: Batch, base: int) -> Iterator[Batch]:
    x, w, n = batch.density, batch.weight, batch.count
    yield from (Batch(x, weight, n) for weight in _roundings(w, base) if weight)
    yield from (Batch(density, w, n) for density in _roundings(x, base) if density)


def _changes(batches: tuple[Batch, ...], heaviest: Fraction, base: int) -> Iterator[Instance]:
    """Yield every simplification that is worth a try, the boldest first."""
    yield from _fewer_batches(batches, heaviest, base)
    # Round numbers come before the last few items go, while the claim is broken with room to spare.
    for alter in (
        partial(_rounder, base=base),
        partial(_fewer_items, heaviest=heaviest, base=base),
    ):
        for i, batch in enumerate(batches):
            yield from (Instance((*batches[:i], new, *batches[i + 1 :])) for new in alter(batch))


def shrink(
    instance: Instance,
    breaks: Breaks,
    *,
    ends: tuple[Fraction, Fraction],
    heaviest: Fraction,
    base: int,
    affordable: Callable[[Instance], bool],
    lightest: Fraction = Fraction(0),
) -> Instance:
    """Return a simpler instance that still `breaks`, with numbers rounded in base 10 or 2.

    It stops at the first candidate that is not `affordable`.
    """
    tried: set[Instance] = set()
    while True:
        current = complexity(instance)
        for changed in _changes(instance.batches, heaviest, base):
            batches = changed.batches
            legal = all(
                ends[0] <= b.density <= ends[1] and lightest <= b.weight <= heaviest
                for b in batches
            )
            if batches and legal and changed not in tried and complexity(changed) < current:
                if not affordable(changed):
                    return instance
                tried.add(changed)
                if breaks(changed):
                    instance = changed
                    break
        else:
            return instance
