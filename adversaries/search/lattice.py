"""The items that a search may offer.

Weights are multiples of a power of two, and densities other than L and U have short mantissas.
So sums of weights, and value / weight, are exact in the box's own floats, and it is never shown
a near miss that only rounding decides.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

from algorithms.instance import Batch, Instance

Offer = tuple[float, int, int]
"""A batch: density, weight in units of the lattice, count."""
Offers = tuple[Offer, ...]


@dataclass(frozen=True)
class Lattice:
    """The weights and the densities that a search may use."""

    lower: Fraction
    upper: Fraction
    scale: int
    heaviest: int
    bits: int

    @classmethod
    def of(cls, lower: Fraction, upper: Fraction, max_weight: Fraction) -> "Lattice":
        scale = 2 ** (16 + math.ceil(1 / min(max_weight, 1 - max_weight or 1)).bit_length())
        narrow = math.floor(lower / (upper - lower)).bit_length() if upper > lower else 0
        return cls(lower, upper, scale, math.floor(max_weight * scale), min(13 + narrow, 30))

    @property
    def parts(self) -> int:
        """The fewest items that can fill the knapsack."""
        return -(-self.scale // self.heaviest)

    def density(self, near: float, rounding: Callable[[float], int] = round) -> float:
        """A density of the lattice. L and U are among them."""
        low, high = float(self.lower), float(self.upper)
        if not low < near < high:
            return low if near <= low else high
        mantissa, exponent = math.frexp(near)
        snapped = math.ldexp(rounding(mantissa * 2**self.bits), exponent - self.bits)
        return min(max(snapped, low), high)

    def below(self, density: float) -> float:
        return self.density(math.nextafter(density, 0), math.floor)

    def ranked(self, offers: Offers) -> Offers:
        """The same order of densities, as close to L as the lattice allows."""
        low, step = float(self.lower), 1 + 2.0 ** (2 - self.bits)
        order = sorted({density for density, _, _ in offers})
        cheap = {density: self.density(low * step**rank) for rank, density in enumerate(order)}
        return tuple((cheap[density], units, count) for density, units, count in offers)

    def levels(self, steps: int) -> list[float]:
        """Densities from L to U, in even proportions."""
        low, theta = float(self.lower), float(self.upper / self.lower)
        inner = (self.density(low * theta ** (k / steps)) for k in range(steps))
        return sorted({*inner, float(self.upper)})

    def fill(self, density: float, units: int) -> Offers:
        """Items that weigh exactly this much: what is left over, then the heaviest allowed."""
        count, rest = divmod(units, self.heaviest)
        return tuple(o for o in ((density, rest, 1), (density, self.heaviest, count)) if all(o))

    def flood(self, density: float) -> Offers:
        """Equal items that fill the knapsack, to within a few units."""
        return ((density, self.scale // self.parts, self.parts),)

    def instance(self, offers: Iterable[Offer]) -> Instance:
        exact = {float(self.lower): self.lower, float(self.upper): self.upper}
        return Instance(
            Batch(exact.get(density) or Fraction(density), Fraction(units, self.scale), count)
            for density, units, count in offers
        )

    def offers(self, instance: Instance) -> Offers:
        """The nearest items of the lattice."""
        return tuple(
            (
                self.density(float(b.density)),
                min(max(1, round(b.weight * self.scale)), self.heaviest),
                b.count,
            )
            for b in instance.batches
        )

    def greedy(self, offers: Offers, salvage: float = 0, fractional: bool = False) -> float:
        """The value of a feasible packing, in units."""
        room, value = self.scale, 0.0
        for density, units, count in sorted(offers, reverse=True):
            packed = min(count * units, room if fractional else room // units * units)
            room, value = room - packed, value + packed * density
        return value + salvage * room


def joined(offers: Offers) -> Offers:
    """The same items, with no empty batch and no two neighbours alike."""
    batches: list[Offer] = []
    for offer in offers:
        if batches and batches[-1][:2] == offer[:2]:
            batches[-1] = *offer[:2], batches[-1][2] + offer[2]
        elif offer[2]:
            batches.append(offer)
    return tuple(batches)


def size(offers: Offers) -> tuple[int, int]:
    """Batches, then items: the order in which one witness is smaller than another."""
    return len(offers), sum(count for _, _, count in offers)
