"""Users' code as algorithms. It gets floats; the books are kept in fractions."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np

from algorithms.engine.columns import Floats
from algorithms.errors import InputError
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm, Outcome, Run, check_range
from algorithms.rationals import brief, rational
from algorithms.reals import Real
from algorithms.threshold import Threshold
from algorithms.user.harness import Answers, Offers
from algorithms.user.isolation import Code, CodeError

MARGIN = Fraction(1, 10**9)
"""Users' code is accused only of missing a claim by more than this share, never of a rounding."""
NOISE = 1e-12
"""Two of a curve's prices that agree to this share are taken to be one price."""
MOST_SHARES = 5_000_000
"""The most items in a witness with shares, which cost several times as much to book."""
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

    def with_keywords(self, keywords: Mapping[str, Any] | None = None, /, **more: Any) -> Self:
        """The same code in the same process, with these keywords on top of its own."""
        return replace(self, code=self.code.with_keywords({**(keywords or {}), **more}))

    @cached_property
    def predicted(self) -> Fraction | None:
        """The number that its keyword `prediction` is set to, or has as its default."""
        given = self.code.keywords.get("prediction", self.code.accepts.get("prediction"))
        number = isinstance(given, Fraction | int | float) and not isinstance(given, bool)
        return rational(given) if number and abs(given) < 1e300 else None

    def __str__(self) -> str:
        told = "".join(f", {name} = {value!r:.60}" for name, value in self.code.told.items())
        return f"{super().__str__().removesuffix(')')}{told})"


@dataclass(frozen=True)
class Curve(UserAlgorithm, Threshold):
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
        if self.predicted is not None and math.isclose(price, self.predicted, rel_tol=NOISE):
            return self.predicted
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
    fractional: bool = False
    """Whether it answers with shares. One that does not fit is cut to the room left."""

    @cached_property
    def _foretold(self) -> float | None:
        return None if self.predicted is None else float(self.predicted)

    def value_of(self, density: float, weight: float) -> float:
        """The value that the code is told, such that value / weight stays within [L, U].

        An item of the predicted density never seems to fall short of the prediction.
        """
        value = density * weight
        while density == self._foretold and value / weight < density:
            value = math.nextafter(value, math.inf)
        while value / weight > self.ends[1]:
            value = math.nextafter(value, 0)
        while value / weight < self.ends[0]:
            value = math.nextafter(value, math.inf)
        return value

    def send(
        self, offers: Offers, scale: int, seeds: range, watch: bool, items: Callable[[], Instance]
    ) -> tuple[list[Answers], bool]:
        def given() -> str:
            return f", on the items {listed(items().batches)}, written n×(density, weight)"

        request = self.ends, offers, scale, seeds, watch, self.fractional
        runs, drew = self.code.call(given, "runs", *request)
        return runs, drew

    def answers(
        self, instance: Instance, seeds: range, *, watch: bool = False
    ) -> tuple[list[Answers], bool]:
        """The answers for each seed, and, if `watch`, whether a random number was drawn."""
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

    def split_outcomes(self, instance: Instance) -> list[Outcome]:
        return replace(self, fractional=True).outcomes(instance)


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


def as_run(instance: Instance, flags: Answers) -> Run:
    """A batch is cut wherever a yes follows a no, since a Run takes the first items of each."""
    if isinstance(flags, tuple):
        return _as_split_run(instance, flags)
    batches, taken, start = [], [], 0
    for batch in instance.batches:
        for part in re.findall(b"\1+\0*|\0+", flags[start : start + batch.count]):
            whole = len(part) == batch.count
            batches.append(batch if whole else Batch(batch.density, batch.weight, len(part)))
            taken.append(part.count(1))
        start += batch.count
    return Run(Instance(batches), tuple(taken))


def _as_split_run(instance: Instance, shares: tuple[float, ...]) -> Run:
    """Each piece of a batch is whole items, then at most one share, then refusals."""
    kinds = bytes(1 if share == 1 else 2 if share else 0 for share in shares)
    batches, taken, parts, start, room = [], [], [], 0, Fraction(1)
    for batch in instance.batches:
        for piece in filter(None, re.findall(b"\1*\2?\0*", kinds[start : start + batch.count])):
            whole = piece.count(1)
            asked = whole + Fraction(shares[start + whole] if 2 in piece else 0)
            whole, part = divmod(packed := min(asked, room / batch.weight), 1)
            batches.append(Batch(batch.density, batch.weight, len(piece)))
            taken.append(whole)
            parts.append(part)
            start, room = start + len(piece), room - packed * batch.weight
    return Run(Instance(batches), tuple(taken), tuple(parts))
