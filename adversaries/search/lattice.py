"""The items that a search may offer.

Weights are multiples of a power of two, and densities other than L and U have short mantissas.
So sums of weights, and value / weight, are exact in the box's own floats, and it is never shown
a near miss that only rounding decides. A weight is written as a whole number of *units*.

Where every item must weigh the same, that weight is the unit, and no item has more than one.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from adversaries.setting import Setting
from algorithms.instance import Batch, Instance

Offer = tuple[float, int, int]
"""A batch of equal items: their density, the weight of each in units, and their number."""
Offers = tuple[Offer, ...]
"""An instance on the lattice."""

LIGHTEST = Fraction(1, 2**42)
"""The weight of a very light item. Floats still add it to any utilization exactly."""
_ROUNDING = Fraction(1, 2**44)
"""A few hundred times the rounding of a float near 1."""


def blur(weight: Fraction) -> Fraction:
    """Return the share by which rounding may put off the price of an item of this weight.

    Code may work a price out as (cost(z + w) - cost(z)) / w, which loses digits as w shrinks.
    """
    return _ROUNDING / weight


@dataclass(frozen=True)
class Lattice:
    """The weights and the densities that a search may use."""

    lower: Fraction
    upper: Fraction
    unit: Fraction
    """The least weight, of which all others are multiples."""
    heaviest: int
    """The largest weight, in units."""
    bits: int
    """The length of a density's mantissa."""
    uniform: bool = False
    """Whether every item weighs one unit, of which the capacity need not be a multiple."""

    @classmethod
    def of(cls, lower: Fraction, upper: Fraction, max_weight: Fraction) -> "Lattice":
        """Return a lattice that is fine enough for this range and this largest weight."""
        scale = 2 ** (16 + math.ceil(1 / min(max_weight, 1 - max_weight or 1)).bit_length())
        narrow = math.floor(lower / (upper - lower)).bit_length() if upper > lower else 0
        heaviest = math.floor(max_weight * scale)
        return cls(lower, upper, Fraction(1, scale), heaviest, min(13 + narrow, 30))

    @classmethod
    def under(cls, setting: Setting, max_weight: Fraction) -> "Lattice":
        """Return a lattice for weights up to this one, unless the setting fixes every weight."""
        if not (setting.exact_weight and setting.max_weight):
            return cls.of(setting.lower, setting.upper, max_weight)
        lattice = cls.of(setting.lower, setting.upper, setting.max_weight)
        return replace(lattice, unit=setting.max_weight, heaviest=1, uniform=True)

    def finest(self) -> "Lattice":
        """Return the lattice with the same largest weight whose unit is a very light item."""
        return replace(self, unit=LIGHTEST, heaviest=int(self.max_weight / LIGHTEST))

    @cached_property
    def capacity(self) -> float:
        """The capacity, in units."""
        return float(1 / self.unit)

    @cached_property
    def scale(self) -> int:
        """The number of whole units that fit."""
        return math.floor(1 / self.unit)

    @cached_property
    def low(self) -> float:
        """L as a float."""
        return float(self.lower)

    @cached_property
    def high(self) -> float:
        """U as a float."""
        return float(self.upper)

    @property
    def max_weight(self) -> Fraction:
        return self.heaviest * self.unit

    @property
    def exact_weight(self) -> int:
        """The heaviest power of two. With it, value / weight is L itself, whatever L's digits."""
        return 1 << self.heaviest.bit_length() - 1

    @cached_property
    def parts(self) -> int:
        """The fewest items that can fill the knapsack."""
        return math.ceil(1 / self.max_weight)

    @cached_property
    def flood_units(self) -> int:
        """The weight of each item of a flood."""
        return max(1, self.scale // self.parts)

    @property
    def blocked(self) -> int:
        """The least number of units in use at which an item of a flood does not fit."""
        return self.scale - self.flood_units + 1

    def units(self, near: float) -> int:
        """Round a number of units to a weight of the lattice."""
        return min(max(1, round(near)), self.heaviest)

    def density(self, near: float, rounding: Callable[[float], int] = round) -> float:
        """Round to a density of the lattice. L and U are among them."""
        low, high = self.low, self.high
        if not low < near < high:
            return low if near <= low else high
        mantissa, exponent = math.frexp(near)
        snapped = math.ldexp(rounding(mantissa * 2**self.bits), exponent - self.bits)
        return min(max(snapped, low), high)

    def below(self, density: float) -> float:
        """Return the next lower density of the lattice, or L if there is none."""
        return self.density(math.nextafter(density, 0), math.floor)

    def above_lower(self, units: int) -> float:
        """Return the least density that no rounding puts below L, for an item of this weight."""
        return self.density(self.low * float(1 + blur(units * self.unit)), math.ceil)

    def levels(self, steps: int) -> list[float]:
        """Return densities from L to U, in equal factors."""
        theta = float(self.upper / self.lower)
        inner = (self.density(self.low * theta ** (k / steps)) for k in range(steps))
        return sorted({*inner, self.high})

    def near_lower(self, offers: Offers) -> Offers:
        """Move the densities as close to L as they can be, while they keep their order."""
        step = 1 + 2.0 ** (2 - self.bits)
        order = sorted({density for density, _, _ in offers})
        cheap = {density: self.density(self.low * step**rank) for rank, density in enumerate(order)}
        return tuple((cheap[density], units, count) for density, units, count in offers)

    def fill(self, density: float, units: int) -> Offers:
        """Return items that weigh exactly this much: the remainder, then the heaviest allowed."""
        count, rest = divmod(units, self.heaviest)
        return nonempty(((density, rest, 1), (density, self.heaviest, count)))

    def flood(self, *densities: float) -> Offers:
        """Return, for each density, equal items that fill the knapsack to within a few units."""
        return tuple((density, self.flood_units, self.parts) for density in densities)

    def exact(self, density: float) -> Fraction:
        """Return the fraction that a density stands for. L and U need not be floats."""
        if density == self.high:
            return self.upper
        return self.lower if density == self.low else Fraction(density)

    def instance(self, offers: Iterable[Offer]) -> Instance:
        """Return the same items in fractions, for the judge."""
        return Instance(Batch(self.exact(x), units * self.unit, n) for x, units, n in offers)

    def offers(self, instance: Instance) -> Offers:
        """Return the items of the lattice that are nearest to the instance's."""
        return tuple(
            (self.density(float(b.density)), self.units(round(b.weight / self.unit)), b.count)
            for b in instance.batches
        )

    def greedy(self, offers: Offers, salvage: float = 0, fractional: bool = False) -> float:
        """Return the value of packing the densest items first, with weights in units."""
        room, value = self.capacity, 0.0
        for density, units, count in sorted(offers, reverse=True):
            packed = min(count * units, room if fractional else room // units * units)
            room, value = room - packed, value + packed * density
        return value + salvage * room


def nonempty(offers: Iterable[Offer]) -> Offers:
    """Drop the batches that have no items or no weight."""
    return tuple(offer for offer in offers if offer[1] > 0 and offer[2] > 0)


def joined(offers: Offers) -> Offers:
    """Return the same items, with no empty batch and no two neighbours alike."""
    batches: list[Offer] = []
    for offer in offers:
        if batches and batches[-1][:2] == offer[:2]:
            batches[-1] = *offer[:2], batches[-1][2] + offer[2]
        elif offer[2]:
            batches.append(offer)
    return tuple(batches)


def count_items(offers: Offers) -> int:
    return sum(count for _, _, count in offers)


def size(offers: Offers) -> tuple[int, int]:
    """Return the numbers of batches and of items. Witnesses are compared in that order."""
    return len(offers), count_items(offers)
