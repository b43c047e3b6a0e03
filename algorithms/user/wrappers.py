"""Users' code as algorithms. It gets floats; the books are kept in fractions."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from algorithms.errors import InputError
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm, Outcome, Run, check_range
from algorithms.rationals import brief, rational
from algorithms.reals import Real
from algorithms.shape import Floats, Shaped
from algorithms.user.harness import Offers
from algorithms.user.isolation import Code, CodeError

MARGIN = Fraction(1, 10**9)
"""Users' code is accused only of missing a claim by more than this share, never of a rounding."""
NOISE = 1e-12
"""Two of a curve's prices that agree to this share are taken to be one price."""
MOST_ITEMS = 20_000_000


@dataclass(frozen=True)
class UserAlgorithm(Algorithm):
    code: Code

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self.lower, self.upper)
        object.__setattr__(self, "name", self.code.label)

    def parameters(self) -> dict[str, Any]:
        return {"form": self.code.form}

    @cached_property
    def ends(self) -> tuple[float, float]:
        return float(self.lower), float(self.upper)


@dataclass(frozen=True)
class Curve(UserAlgorithm, Shaped):
    """`price(z, lower, upper)`. It is never asked for z = 1, where nothing fits."""

    samples: int = 100_000

    @cached_property
    def _known(self) -> dict[float, Fraction]:
        return {}

    @cached_property
    def _sold(self) -> dict[tuple[Fraction, Fraction, Fraction], int]:
        """How many items of a density and a weight are known to be taken, from some z on."""
        return {}

    def ask(self, points: Sequence[float]) -> list[float]:
        inside = [min(z, 1 - 1e-12) for z in points]

        def given() -> str:
            return f", as z went from {inside[0]:g} to {inside[-1]:g}"

        prices: list[float] = self.code.call(given, "prices", *self.ends, inside)
        return prices

    def _read(self, price: float) -> Fraction:
        for end, exact in zip(self.ends, (self.lower, self.upper), strict=True):
            if math.isclose(price, end, rel_tol=NOISE):
                return exact
        return rational(min(max(price, 0.0), 1e300))

    def prices_at(self, points: Sequence[Fraction]) -> list[Real]:
        floats = [float(z) for z in points]
        if new := [z for z in floats if z not in self._known]:
            self._known.update(zip(new, map(self._read, self.ask(new)), strict=True))
        return [self._known[z] for z in floats]

    def price(self, z: Fraction) -> Real:
        return self.prices_at([z])[0]

    def sampled(self) -> Floats:
        points = (np.arange(self.samples) / self.samples).tolist()
        prices, stride = self.ask(points), max(1, self.samples // 100)
        again = zip(points[::-stride], prices[::-stride], self.ask(points[::-stride]), strict=True)
        for z, first, second in again:
            if not math.isclose(first, second, rel_tol=NOISE):
                raise CodeError(
                    f"{self.name} returned {first:g} and then {second:g} for z = {z:g}; "
                    "an algorithm with state or chance must be a policy class"
                )
        return np.array(prices)

    def takes(self, batch: Batch, z: Fraction) -> int:
        if batch.count < 8:
            return super().takes(batch, z)
        self.check_density(batch)
        fitting, key = min(batch.count, (1 - z) // batch.weight), (batch.density, batch.weight, z)
        taken = min(fitting, self._sold.get(key, 0))
        scale = math.lcm(z.denominator, batch.weight.denominator)
        start, step = int(z * scale), int(batch.weight * scale)
        near = float(batch.density) * (1 - 1e-9)
        while taken < fitting:
            places = range(taken, min(fitting, taken + min(taken + 8, 50_000)))
            prices = self.ask([(start + k * step) / scale for k in places])
            dear = {p for p in set(prices) if p > near and self._read(p) > batch.density}
            if dear:
                return taken + next(k for k, price in enumerate(prices) if price in dear)
            taken = self._sold[key] = places.stop
        return taken


def listed(batches: Sequence[object]) -> str:
    """An instance within one line of a message."""
    shown = batches if len(batches) <= 12 else [*batches[:6], "...", *batches[-5:]]
    return ", ".join(map(str, shown))


@dataclass(frozen=True)
class Box(UserAlgorithm):
    """A policy class or a whole-sequence function. `run` and `outcomes` use the one seed."""

    seed: int = 0

    def value_of(self, density: float, weight: float) -> float:
        """The value that the code is told, such that value / weight stays within [L, U]."""
        value = density * weight
        while value / weight > self.ends[1]:
            value = math.nextafter(value, 0)
        while value / weight < self.ends[0]:
            value = math.nextafter(value, math.inf)
        return value

    def send(
        self, offers: Offers, scale: int, seeds: range, watch: bool, items: Callable[[], Instance]
    ) -> tuple[list[bytes], bool]:
        def given() -> str:
            return f", on the items {listed(items().batches)}, written n×(density, weight)"

        runs, drew = self.code.call(given, "runs", self.ends, offers, scale, seeds, watch)
        return runs, drew

    def answers(
        self, instance: Instance, seeds: range, *, watch: bool = False
    ) -> tuple[list[bytes], bool]:
        """For each seed a flag an item, and, if `watch`, whether a random number was drawn."""
        if instance.size > MOST_ITEMS:
            raise InputError(f"{self.name} can be given {MOST_ITEMS:,} items at most")
        scale, offers = math.lcm(*{b.weight.denominator for b in instance.batches}), []
        for batch in instance.batches:
            self.check_density(batch)
            if not 1e-150 < batch.weight < 1e150:
                raise InputError(f"the weight {brief(batch.weight)} is beyond what floats hold")
            weight = _told_weight(float(batch.density), batch.weight)
            units = batch.weight.numerator * (scale // batch.weight.denominator)
            offers.append((self.value_of(float(batch.density), weight), weight, units, batch.count))
        return self.send(offers, scale, seeds, watch, lambda: instance)

    def run(self, instance: Instance) -> Run:
        """The run, which a whole-sequence function may have overfilled."""
        (flags,), _ = self.answers(instance, range(self.seed, self.seed + 1))
        return as_run(instance, flags)

    def outcomes(self, instance: Instance) -> list[Outcome]:
        run = self.run(instance)
        if overfills(run):
            raise CodeError(f"{self.name} packs {brief(run.utilization)} times the capacity")
        return [Outcome(Fraction(1), run)]


def _told_weight(density: float, exact: Fraction) -> float:
    """A weight that must be rounded anyway is rounded so that value / weight is the density."""
    weight = float(exact)
    for _ in range(0 if weight == exact else 16):
        if density * weight / weight == density:
            return weight
        weight = math.nextafter(weight, 0)
    return float(exact)


def overfills(run: Run) -> bool:
    return run.utilization > 1 + MARGIN


def as_run(instance: Instance, flags: bytes) -> Run:
    """A batch is cut wherever a yes follows a no, since a Run takes the first items of each."""
    batches, taken, start = [], [], 0
    for batch in instance.batches:
        for part in re.findall(b"\1+\0*|\0+", flags[start : start + batch.count]):
            whole = len(part) == batch.count
            batches.append(batch if whole else Batch(batch.density, batch.weight, len(part)))
            taken.append(part.count(1))
        start += batch.count
    return Run(Instance(batches), tuple(taken))
