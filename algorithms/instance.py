"""Instances, held as batches of equal items. The capacity is 1."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral

from algorithms.errors import InputError
from algorithms.rationals import Number, brief, rational


@dataclass(frozen=True, init=False, slots=True)
class Batch:
    """`count` equal items that arrive one after another."""

    density: Fraction
    weight: Fraction
    count: int

    def __init__(self, density: Number, weight: Number, count: int = 1) -> None:
        density, weight = rational(density, "a density"), rational(weight, "a weight")
        if density <= 0 or weight <= 0:
            raise InputError(
                f"density and weight must be positive, not {brief(density)} and {brief(weight)}"
            )
        if isinstance(count, bool) or not isinstance(count, Integral) or count < 0:
            raise InputError(f"a count must be a whole number, 0 or more, not {count!r}")
        object.__setattr__(self, "density", density)
        object.__setattr__(self, "weight", weight)
        object.__setattr__(self, "count", int(count))

    @property
    def value(self) -> Fraction:
        """The value of one item."""
        return self.density * self.weight

    def __repr__(self) -> str:
        return f"Batch('{self.density}', '{self.weight}', {self.count})"

    def __str__(self) -> str:
        return f"{self.count}×({brief(self.density)}, {brief(self.weight)})"


@dataclass(frozen=True, init=False)
class Instance:
    """Items in order of arrival. Empty batches are left out.

    >>> print(Instance([Batch(1, "1/4", 3)]) + Instance.of_items([0.625], [0.25]))
    3×(1, 0.25), 1×(2.5, 0.25)
    """

    batches: tuple[Batch, ...]

    def __init__(self, batches: Iterable[Batch] = ()) -> None:
        object.__setattr__(self, "batches", tuple(batch for batch in batches if batch.count))

    @classmethod
    def of_items(cls, values: Sequence[Number], weights: Sequence[Number]) -> "Instance":
        """Make a batch for each item, from weights that are shares of the capacity."""
        if len(values) != len(weights):
            raise InputError(f"there are {len(values)} values but {len(weights)} weights")
        return cls(item(value, weight) for value, weight in zip(values, weights, strict=True))

    @property
    def size(self) -> int:
        """The number of items."""
        return sum(batch.count for batch in self.batches)

    @property
    def max_weight(self) -> Fraction:
        return max((batch.weight for batch in self.batches), default=Fraction(0))

    def items(self) -> Iterator[Batch]:
        """Yield each item as a batch of one."""
        for batch in self.batches:
            single = Batch(batch.density, batch.weight)
            for _ in range(batch.count):
                yield single

    def value_of(self, counts: Sequence[int | Fraction]) -> Fraction:
        """Return the value of a packing that takes counts[i] items of batch i."""
        return sum((n * b.value for n, b in zip(counts, self.batches, strict=True)), Fraction(0))

    def weight_of(self, counts: Sequence[int | Fraction]) -> Fraction:
        """Return the weight of a packing that takes counts[i] items of batch i."""
        return sum((n * b.weight for n, b in zip(counts, self.batches, strict=True)), Fraction(0))

    def __add__(self, other: "Instance") -> "Instance":
        return Instance(self.batches + other.batches)

    def __repr__(self) -> str:
        return f"Instance({list(self.batches)})"

    def __str__(self) -> str:
        return ", ".join(map(str, self.batches)) or "no items"


def with_parts(counts: Sequence[int], parts: Sequence[Fraction]) -> Sequence[int | Fraction]:
    """Add to each batch's count of whole items the share of its next, if there are shares."""
    return [n + part for n, part in zip(counts, parts, strict=True)] if parts else counts


def item(value: Number, weight: Number) -> Batch:
    """Make a single item from its value and its weight."""
    weight = rational(weight, "a weight")
    if weight <= 0:
        raise InputError(f"a weight must be positive, not {brief(weight)}")
    return Batch(rational(value, "a value") / weight, weight)
