"""A user's code as an `Algorithm`. The code is given floats, and its run is counted exactly."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from algorithms.engine.columns import Floats
from algorithms.errors import InputError
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm, Outcome, Run, check_range
from algorithms.rationals import brief, rational
from algorithms.reals import Real
from algorithms.threshold import SAMPLES, Threshold
from algorithms.user.clock import check_time
from algorithms.user.harness import Answers, Offers
from algorithms.user.isolation import Code, CodeError

MARGIN = Fraction(1, 10**9)
"""A user's code breaks a claim only if it misses by more than this share, which is no rounding."""
NOISE = 1e-12
"""Two of a curve's prices that agree to this share are taken to be one price."""
MOST_SHARES = 5_000_000
"""The most items in a witness with fractional decisions, which take longer to add up."""
MOST_ITEMS = 20_000_000
"""The most items that a policy or a whole-sequence function is given in one run."""
LAST_Z = 1 - 1e-12
"""A curve is read up to here. Its price may still rise to U after that."""


@dataclass(frozen=True)
class UserAlgorithm(Algorithm):
    """A user's code, for densities between `lower` and `upper`."""

    code: Code

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self.lower, self.upper)
        object.__setattr__(self, "name", self.code.label)

    def parameters(self) -> dict[str, Any]:
        return {"form": self.code.form}

    @cached_property
    def ends(self) -> tuple[float, float]:
        """Return L and U as the code receives them."""
        return float(self.lower), float(self.upper)

    def with_keywords(self, keywords: Mapping[str, Any] | None = None, /, **more: Any) -> Self:
        """Return the same code in the same process, with these keywords on top of its own."""
        return replace(self, code=self.code.with_keywords({**(keywords or {}), **more}))

    @cached_property
    def predicted(self) -> Fraction | None:
        """Return the value or else the default of the keyword `prediction`, if it is a number."""
        given = self.code.keywords.get("prediction", self.code.accepts.get("prediction"))
        number = isinstance(given, Fraction | int | float) and not isinstance(given, bool)
        return rational(given) if number and abs(given) < 1e300 else None

    def __str__(self) -> str:
        told = "".join(f", {name} = {value!r:.60}" for name, value in self.code.told.items())
        return f"{super().__str__().removesuffix(')')}{told})"


class Turns(NamedTuple):
    """Where a curve's formula turns or jumps. If `certain`, the price is monotone in between."""

    points: list[Fraction]
    certain: bool
    mismatch: float = 0
    """The largest share by which the code was seen to miss its formula, if it does."""


@dataclass(frozen=True)
class Curve(UserAlgorithm, Threshold):
    """A user's `price(z, lower, upper)`. It is never asked for z = 1, where nothing fits."""

    samples: int = SAMPLES
    """At how many even steps it is read, if its turns are not known."""
    allowance: int = SAMPLES
    noise: float = NOISE
    """A price within this share of L, U or the prediction counts as that."""
    find_turns: Callable[["Curve"], Turns] | None = None
    """Finds `turns`. They are no field, since they change with L, U and the keywords."""

    @cached_property
    def turns(self) -> Turns:
        return self.find_turns(self) if self.find_turns else Turns([], certain=False)

    @cached_property
    def landmarks(self) -> list[Fraction]:
        points, certain, _ = self.turns
        return points if certain else sorted({*points, *super().landmarks})

    @cached_property
    def _prices(self) -> dict[float, Fraction]:
        return {}

    @cached_property
    def _accepted(self) -> dict[tuple[Fraction, Fraction, Fraction], int]:
        """Return the cache of how many items are accepted, by density, weight and starting z."""
        return {}

    def ask(self, points: Sequence[float]) -> list[float]:
        """Return the code's own prices, in floats, at these utilizations."""
        inside = [z if z < LAST_Z else LAST_Z for z in points]

        def given() -> str:
            return f", as z went from {inside[0]:g} to {inside[-1]:g}"

        prices: list[float] = []
        size = max(self.allowance // 10, 1)
        for start in range(0, len(inside), size):
            check_time()
            prices += self.code.call(given, "prices", *self.ends, inside[start : start + size])
        return prices

    def _exact_price(self, price: float) -> Fraction:
        """Return a price as a fraction: L, U or the prediction if it is one to within rounding."""
        for end, exact in zip(self.ends, (self.lower, self.upper), strict=True):
            if math.isclose(price, end, rel_tol=self.noise):
                return exact
        if self.predicted is not None and math.isclose(price, self.predicted, rel_tol=self.noise):
            return self.predicted
        return rational(min(max(price, 0.0), 1e300))

    def prices_at(self, points: Sequence[Fraction]) -> list[Real]:
        check_time()
        floats = [float(z) for z in points]
        if new := [z for z in floats if z not in self._prices]:
            self._prices.update(zip(new, map(self._exact_price, self.ask(new)), strict=True))
        return [self._prices[z] for z in floats]

    def price(self, z: Fraction) -> Real:
        return self.prices_at([z])[0]

    def sampled(self) -> Floats:
        """Return the prices on an even grid, and refuse code that gives others when asked again."""
        points = (np.arange(self.samples) / self.samples).tolist()
        prices, stride = self.ask(points), max(10, self.samples // 100)
        again = zip(points[::-stride], prices[::-stride], self.ask(points[::-stride]), strict=True)
        for z, first, second in again:
            if not math.isclose(first, second, rel_tol=NOISE):
                raise CodeError(
                    f"{self.name} returned {first:g} and then {second:g} for z = {z:g}; "
                    "an algorithm with state or chance must be a policy class"
                )
        return np.array(prices)

    def takes(self, batch: Batch, z: Fraction) -> int:
        """Return how many items of the batch are accepted from z on, asking for many at once."""
        if batch.count < 8:
            return super().takes(batch, z)
        self.check_density(batch)
        fitting, key = min(batch.count, (1 - z) // batch.weight), (batch.density, batch.weight, z)
        taken = min(fitting, self._accepted.get(key, 0))
        scale = math.lcm(z.denominator, batch.weight.denominator)
        start, step = int(z * scale), int(batch.weight * scale)
        near = float(batch.density) * (1 - max(1e-9, 2 * self.noise))
        while taken < fitting:
            places = range(taken, min(fitting, taken + min(taken + 8, 50_000)))
            prices = self.ask([(start + k * step) / scale for k in places])
            too_high = {p for p in set(prices) if p > near and self._exact_price(p) > batch.density}
            if too_high:
                return taken + next(k for k, price in enumerate(prices) if price in too_high)
            taken = self._accepted[key] = places.stop
        return taken


def listed(batches: Sequence[object]) -> str:
    """Return the batches as a list that is short enough for a message."""
    shown = batches if len(batches) <= 12 else [*batches[:6], "...", *batches[-5:]]
    return ", ".join(map(str, shown))


@dataclass(frozen=True)
class Box(UserAlgorithm):
    """A black box: a policy class or a whole-sequence function. `run` uses the one `seed`."""

    seed: int = 0
    fractional: bool = False
    """Whether it answers with shares. One that does not fit is cut to the room left."""
    rounding: int | None = None
    """If all items weigh the same, how that becomes a float: down (-1), nearest (0) or up (1)."""

    @cached_property
    def _float_prediction(self) -> float | None:
        return None if self.predicted is None else float(self.predicted)

    def value_of(self, density: float, weight: float) -> float:
        """Return the value that the code is given, such that value / weight stays within [L, U].

        An item of the predicted density never seems to fall short of the prediction.
        """
        value = density * weight
        while density == self._float_prediction and value / weight < density:
            value = math.nextafter(value, math.inf)
        while value / weight > self.ends[1]:
            value = math.nextafter(value, 0)
        while value / weight < self.ends[0]:
            value = math.nextafter(value, math.inf)
        return value

    def send(
        self, offers: Offers, scale: int, seeds: range, watch: bool, items: Callable[[], Instance]
    ) -> tuple[list[Answers], bool]:
        """Do as `answers` does, for items in floats. `items` gives them for an error's message."""

        def given() -> str:
            return f", on the items {listed(items().batches)}, written n×(density, weight)"

        request = self.ends, offers, scale, seeds, watch, self.fractional
        runs, drew = self.code.call(given, "runs", *request)
        return runs, drew

    def answers(
        self, instance: Instance, seeds: range, *, watch: bool = False
    ) -> tuple[list[Answers], bool]:
        """Return the answers for each seed, and, if `watch`, whether a random number was drawn."""
        if instance.size > MOST_ITEMS:
            raise InputError(f"{self.name} can be given {MOST_ITEMS:,} items at most")
        scale, offers = math.lcm(*{b.weight.denominator for b in instance.batches}), []
        for batch in instance.batches:
            self.check_density(batch)
            if not 1e-150 < batch.weight < 1e150:
                raise InputError(f"the weight {brief(batch.weight)} is beyond what floats hold")
            if self.rounding is None:
                weight = _float_weight(float(batch.density), batch.weight)
            else:
                weight = _one_weight(batch.weight, self.rounding)
            units = batch.weight.numerator * (scale // batch.weight.denominator)
            offers.append((self.value_of(float(batch.density), weight), weight, units, batch.count))
        return self.send(offers, scale, seeds, watch, lambda: instance)

    def run(self, instance: Instance) -> Run:
        """Return the run, which a whole-sequence function may have overfilled."""
        (flags,), _ = self.answers(instance, range(self.seed, self.seed + 1))
        return as_run(instance, flags)

    def outcomes(self, instance: Instance) -> list[Outcome]:
        run = self.run(instance)
        if overfills(run):
            raise CodeError(f"{self.name} packs {brief(run.utilization)} times the capacity")
        return [Outcome(Fraction(1), run)]

    def split_outcomes(self, instance: Instance) -> list[Outcome]:
        return replace(self, fractional=True).outcomes(instance)


def _float_weight(density: float, exact: Fraction) -> float:
    """Return the weight as a float, rounded if possible so that value / weight is the density."""
    weight = float(exact)
    for _ in range(0 if weight == exact else 16):
        if density * weight / weight == density:
            return weight
        weight = math.nextafter(weight, 0)
    return float(exact)


def _one_weight(exact: Fraction, rounding: int) -> float:
    """Return the nearest float, or else the next one down or up whose multiples add up exactly."""
    if not rounding:
        return float(exact)
    return (math.ceil if rounding > 0 else math.floor)(exact * 2**52) / 2**52


def overfills(run: Run) -> bool:
    """Return whether the run packs more than the capacity, beyond rounding."""
    return run.utilization > 1 + MARGIN


def as_run(instance: Instance, flags: Answers) -> Run:
    """Return the answers as a `Run`, which takes the first items of each batch.

    A batch is therefore cut wherever a yes follows a no.
    """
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
    """Return shares as a `Run`, cutting batches into whole items, one share and refusals."""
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
