"""Short runs of items that may set off a habit, drawn around the numbers in the box's code."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field

from adversaries.search.lattice import Lattice, Offer, Offers, joined

_COUNTS = (1, 1, 2, 3, 4, 6, 9, 13, 24, 60, 300)
_RATIOS = (1.002, 1.02, 1.1, 1.5, 2, 4, 12)
_NUDGES = (1, 1, 0.999, 1.001, 0.98, 1.02, 0.7, 1.4)
_LONGEST_PATTERN = 2_500


@dataclass
class Motifs:
    """`numbers` are the code's constants. Each is tried in every role that its size allows."""

    lattice: Lattice
    rng: random.Random
    counts: list[int] = field(default_factory=list)
    _roles: dict[str, list[float]] = field(default_factory=dict)

    def learn(self, numbers: list[float]) -> None:
        lattice = self.lattice
        low, high = float(lattice.lower), float(lattice.upper)
        heavy = lattice.heaviest / lattice.scale

        def within(least: float, most: float, *forms: Callable[[float], float]) -> list[float]:
            return sorted(x for c in numbers for form in forms if least <= (x := form(c)) <= most)

        self._roles = {
            "density": within(low, high, float, low.__mul__, high.__mul__) * 3
            + within(low, high, high.__truediv__),
            "weight": within(1 / lattice.scale, heavy * 1.001, float),
            "value": within(low / lattice.scale, high * heavy, float),
            "difference": within(1e-4, high - low, float),
            "utilization": within(0.01, 0.99, float, lambda c: 1 - c),
            "ratio": within(1.0005, 1e4, float, lambda c: 1 / c, lambda c: 1 + c * (c < 1)),
        }
        self.counts = [int(c) for c in within(2, 1e6, float) if c.is_integer()]

    def _clue(self, role: str, chance: float) -> float | None:
        """Just below a constant, at it, just above it, or halfway to the next."""
        known, rng = self._roles.get(role), self.rng
        if not known or rng.random() > chance:
            return None
        i = rng.randrange(len(known))
        if i and rng.random() < 0.15:
            return (known[i - 1] + known[i]) / 2
        return known[i] * rng.choice(_NUDGES)

    def _between(self, low: float, high: float) -> float:
        return low * math.exp(self.rng.random() * math.log(high / low))

    def _units(self, near: float) -> int:
        return min(max(1, round(near)), self.lattice.heaviest)

    def utilization(self) -> int:
        z = self._clue("utilization", 0.2) or self.rng.choice(
            (0, 0, 0.25, 0.3, 0.3, 0.4, 0.55, 0.8)
        )
        return round(min(z, 0.99) * self.lattice.scale)

    def ratio(self) -> float:
        return self._clue("ratio", 0.5) or self.rng.choice(_RATIOS)

    def count(self, usual: int) -> int:
        """A count above the usual one is drawn the less often the more it costs."""
        rng = self.rng
        while True:
            count = rng.choice(_COUNTS)
            if self.counts and rng.random() < 0.6:
                count = rng.choice(self.counts) + rng.choice((-1, 0, 0, 1, 1, 2))
            if rng.random() * count < usual:
                return count

    def item(self, price: float) -> Offer:
        lattice, rng = self.lattice, self.rng
        low, high, heavy = float(lattice.lower), float(lattice.upper), lattice.heaviest
        near = price * self.ratio() ** rng.choice((-1, -1, 1))
        plain = (low, low, high, high, self._between(low, high), low * rng.uniform(1, 1.5), near)
        density = lattice.density(self._clue("density", 0.35) or rng.choice(plain))
        units = rng.choice((1, 64, heavy, heavy, self._between(1, heavy), rng.random() * heavy))
        if weight := self._clue("weight", 0.35):
            units = weight * lattice.scale
        if value := self._clue("value", 0.15):
            if rng.random() < 0.5:
                units = value / density * lattice.scale
            density = lattice.density(value * lattice.scale / self._units(units))
        return density, self._units(units), 1

    def _pattern(self, n: int, one: float, other: float, low: float, high: float) -> list[float]:
        """Numbers that stay, alternate, cycle, wander, rise or fall."""
        rng = self.rng
        match rng.randrange(9):
            case 0 | 1 | 2:
                return [one] * n
            case 3:
                return [(one, other)[i % 2] for i in range(n)]
            case 4:
                cycle = [one, one * self.ratio() ** rng.choice((-1, 1))]
                cycle += rng.choice(([], [], [one], [other]))
                return [cycle[i % len(cycle)] for i in range(n)]
            case 5:
                return [self._between(low, high) for _ in range(n)]
        gap = self._clue("difference", 0.3 * (high == float(self.lattice.upper)))
        if gap and low + gap * (n - 1) <= high:
            return [low + gap * i for i in range(n)][:: rng.choice((-1, 1))]
        step = min(self.ratio(), (high / low) ** (1 / max(1, n - 1)))
        last = high / step ** (n - 1)
        first = rng.choice((low, min(max(one, low), last), last))
        return [first * step**i for i in range(n)][:: rng.choice((-1, 1))]

    def motif(self, price: float) -> Offers:
        """One item, many of one item, or a pattern of densities laid over one of weights."""
        lattice, rng = self.lattice, self.rng
        (density, units, _), other = self.item(price), self.item(price)
        if (kind := rng.random()) < 0.4:
            return ((density, units, 1 if kind < 0.15 else self.count(400)),)
        n = min(max(2, self.count(25)), _LONGEST_PATTERN)
        if kind < 0.48:
            # A probe after every item, for a habit that shows only at one count.
            return ((density, rng.choice((1, units)), 1), *self.probe(price)[:1]) * n
        # Often too light to fill the knapsack before the pattern is over.
        heavy = rng.choice((lattice.heaviest, min(lattice.heaviest, lattice.scale // (8 * n))))
        ends = float(lattice.lower), float(lattice.upper)
        densities = self._pattern(n, density, other[0], *ends)
        weights = self._pattern(n, min(units, heavy), other[1], min(heavy, 256), heavy)
        pairs = zip(densities, weights, strict=True)
        return joined(tuple((lattice.density(d), self._units(u), 1) for d, u in pairs))

    def probe(self, price: float) -> Offers:
        """An item that should be refused, or one that should be accepted."""
        lattice = self.lattice
        cheap, dear = ((float(end), lattice.heaviest, 1) for end in (lattice.lower, lattice.upper))
        if (kind := self.rng.random()) < 0.25:
            return (self.item(price),)
        # These two show a price that has moved only a little.
        close = tuple((lattice.density(price * factor), 64, 1) for factor in (0.8, 1.25))
        return (
            close if kind < 0.4 else self.rng.choice(((cheap,), (cheap,), (dear,), (cheap, dear)))
        )
