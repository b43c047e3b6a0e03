"""Threshold algorithms, and the exact simulator that serves them all."""

import math
from abc import abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from algorithms.errors import InputError
from algorithms.instance import Batch, Instance, item
from algorithms.model import Algorithm, Outcome, Run
from algorithms.rationals import Number
from algorithms.reals import Real, compare

if TYPE_CHECKING:
    from algorithms.engine.columns import Floats
    from algorithms.engine.items import Items

SAMPLES = 100_000
"""A curve of unknown shape is read at this many even steps, to find where it turns."""
STEP = Fraction(1, 2**46)
"""With fractional decisions, a purchase that stops inside an item stops at a multiple of this."""
_MOST_TURNS, _SECANT_ROUNDS = 5_000, 10

_Point = tuple[Fraction, Real]
"""A utilization and the price there."""


class Piece(NamedTuple):
    """From `start` up to the next piece, the price is about price * exp(rate * (z - start))."""

    start: float
    price: float
    rate: float


@dataclass(frozen=True)
class Threshold(Algorithm):
    """Accepts an item iff it fits and its density is at least the price at its arrival.

    A new one sets `name`, defines `price`, and declares its guarantees in `proved`. It is much
    faster if it also gives `non_decreasing` and `pieces`.
    """

    allowance = SAMPLES
    """About how many prices one pass over the curve may ask for. Slow code is allowed fewer."""

    @abstractmethod
    def price(self, z: Fraction) -> Real:
        """Return the price at utilization z in [0, 1], as a Fraction whenever it is rational."""

    def prices_at(self, points: Sequence[Fraction]) -> list[Real]:
        """Return the price at each point. A curve may override this to read many at once."""
        return [self.price(z) for z in points]

    def sampled(self) -> "Floats":
        """Return the price at even steps from 0, up to and without 1."""
        import numpy as np  # It is slow to load, and most runs do without it.

        return np.array([float(self.price(Fraction(k, SAMPLES))) for k in range(SAMPLES)])

    @property
    def non_decreasing(self) -> bool:
        """Whether the price is known never to fall, which lets a batch be settled by bisection."""
        return False

    @property
    def shape_is_known(self) -> bool:
        """Whether `landmarks` is certain, and does not rest on samples."""
        return self.non_decreasing

    @cached_property
    def landmarks(self) -> list[Fraction]:
        """Points such that the price is monotone from each to the next, both ends included."""
        if not self.non_decreasing:
            return _turns(self.sampled(), self.lower, self.upper)
        # None is needed, but a parameter such as alpha is where a flat part ends exactly.
        given = self.parameters().values()
        return sorted(z for z in given if isinstance(z, Fraction) and 0 < z < 1)

    def pieces(self) -> tuple[Piece, ...] | None:
        """Describe the price in floats, for searches and the compiled engine.

        `algorithms.compiled` says how accurate they must be. At a jump, only `price` says to
        which side the point itself belongs.
        """
        return None

    def accepts(self, density: Fraction, weight: Fraction, z: Fraction) -> bool:
        """Return whether an item that arrives at utilization z fits and meets the price."""
        return z + weight <= 1 and compare(density, self.price(z)) >= 0

    def takes(self, batch: Batch, z: Fraction) -> int:
        """Count the items of a batch that are accepted, when the first meets utilization z.

        A refusal leaves the utilization as it was, so the accepted items come first.
        """

        def accepted(place: int) -> bool:
            return self.accepts(batch.density, batch.weight, z + place * batch.weight)

        self.check_density(batch)
        if not self.non_decreasing:
            return next((k for k in range(batch.count) if not accepted(k)), batch.count)
        if not accepted(0):
            return 0
        low, high = 1, batch.count
        if high == 1 or accepted(high - 1):
            return high
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if accepted(middle) else (low, middle)
        return low

    def run(self, instance: Instance) -> Run:
        """Run on a whole instance, exactly."""
        z, taken = Fraction(0), []
        for batch in instance.batches:
            taken.append(self.takes(batch, z))
            z += taken[-1] * batch.weight
        return Run(instance, tuple(taken))

    def outcomes(self, instance: Instance) -> list[Outcome]:
        return [Outcome(Fraction(1), self.run(instance))]

    def split_run(self, instance: Instance) -> Run:
        """Run with fractional decisions: buy of an item until the price passes its density.

        That point is irrational as a rule, so the run stops at the next multiple of STEP. For a
        price that never falls, the utilization is then ahead of the true one by some e_k in
        [0, STEP] after batch k. Summing by parts, the true value exceeds the run's by the sum of
        e_k·(d_{k+1} - d_k), where the salvage follows the last density. STEP times the rises in
        density bounds that, and is the run's `slack`. A price that also falls is taken to be
        monotone between its landmarks, with no finer feature.
        """
        marks = [] if self.non_decreasing else self.landmarks
        z = slack = Fraction(0)
        taken, parts, rounded, density = [], [], False, self.upper
        for batch in instance.batches:
            self.check_density(batch)
            if rounded and batch.density > density:
                slack += STEP * (batch.density - density)
            density, start, end = batch.density, z, min(Fraction(1), z + batch.count * batch.weight)
            if z < end:
                points = [z, *marks[bisect_right(marks, z) : bisect_left(marks, end)], end]
                read = list(zip(points, self.prices_at(points), strict=True))
                dear = next((k for k, (_, p) in enumerate(read) if compare(p, density) > 0), None)
                if dear is None:
                    z = end
                elif dear:
                    z, rounded = _crossing(self, density, read[dear - 1], read[dear]), True
            whole, part = divmod((z - start) / batch.weight, 1)
            taken.append(whole)
            parts.append(part)
        return Run(instance, tuple(taken), tuple(parts), slack)

    def split_outcomes(self, instance: Instance) -> list[Outcome]:
        return [Outcome(Fraction(1), self.split_run(instance))]

    def start(self) -> "Knapsack":
        """Return an empty knapsack, to be offered one item at a time."""
        return Knapsack(self)


@dataclass(frozen=True)
class Predicted(Threshold):
    """A threshold algorithm that is given a predicted density.

    A new one has a field `prediction` and defines `right_prediction`. An audit then finds its
    consistency and its robustness. A prediction outside [L, U] must count as the nearer end.
    """

    readings: ClassVar[tuple[str, ...]] = ("paper",)
    """The senses in which its prediction can be right. "paper" is that of its own paper."""

    if TYPE_CHECKING:  # Not a field here, so that a subclass chooses the order of its arguments.

        @property
        def prediction(self) -> Fraction: ...

    @cached_property
    def clipped_prediction(self) -> Fraction:
        """The prediction, or the nearer end of [L, U] if it lies outside."""
        return min(max(self.prediction, self.lower), self.upper)

    @abstractmethod
    def right_prediction(
        self, instance: Instance, packing: Sequence[int], reading: str
    ) -> Fraction:
        """Return what should have been predicted for an instance with this optimal packing."""

    def right_prediction_items(
        self, items: "Items", packing: Sequence[int], reading: str
    ) -> Fraction:
        """Return `right_prediction` for items in arrays. Override this to make it faster."""
        return self.right_prediction(items.instance(), packing, reading)

    def hard_instances(self, max_weight: Fraction, reading: str) -> Iterable[Instance]:
        """Return more instances for an audit to try. It skips those that are mispredicted."""
        return ()

    def with_prediction(self, prediction: Number) -> Self:
        """Return the same algorithm with another prediction."""
        changed: dict[str, Any] = {"prediction": prediction}
        return replace(self, **changed)


@dataclass
class Knapsack:
    """A run in progress, which is offered one item at a time."""

    algorithm: Threshold
    utilization: Fraction = Fraction(0)
    value: Fraction = Fraction(0)

    def offer(self, value: Number, weight: Number) -> bool:
        """Offer one item, and return whether it was packed."""
        offered = item(value, weight)
        if not self.algorithm.takes(offered, self.utilization):
            return False
        self.utilization += offered.weight
        self.value += offered.value
        return True


def _turns(prices: "Floats", lower: Fraction, upper: Fraction) -> list[Fraction]:
    """Return the utilizations at which sampled prices start or stop rising or falling."""
    import numpy as np

    clipped = np.clip(prices, float(lower), 2 * float(upper))
    steps = np.diff(clipped)
    slopes = np.sign(steps) * (np.abs(steps) > 1e-12 * clipped[1:])
    turning = np.flatnonzero(np.diff(slopes)) + 1
    if len(turning) > _MOST_TURNS:
        # A fine staircase is still monotone: only a change of direction has to be kept.
        moving = np.flatnonzero(slopes)
        turning = moving[1:][np.diff(slopes[moving]) != 0]
    if len(turning) > _MOST_TURNS:
        raise InputError(
            f"the price turns up or down {len(turning):,} times, and at most {_MOST_TURNS:,} "
            "turns can be followed; if it is random, write it as a policy class"
        )
    return [Fraction(int(k), len(prices)) for k in turning]


def _crossing(curve: Threshold, density: Fraction, cheap: _Point, dear: _Point) -> Fraction:
    """Return the first multiple of STEP between two points where the price exceeds the density.

    It is the dear point if there is none. Users' prices may be slow, so each round asks for one.
    Secants find it in a few rounds on a smooth curve. After those, every other round halves.
    """
    before, latest, rounds = dear, cheap, 0
    while (first := cheap[0] // STEP + 1) <= (last := math.ceil(dear[0] / STEP) - 1):
        guess, rounds = _secant(before, latest, density), rounds + 1
        halve = rounds > _SECANT_ROUNDS and rounds % 2
        if halve or guess is None or not first - 2 <= guess <= last + 2:
            guess = (first + last) // 2
        z = min(max(guess, first), last) * STEP
        before, latest = latest, (z, curve.price(z))
        cheap, dear = (cheap, latest) if compare(latest[1], density) > 0 else (latest, dear)
    return dear[0]


def _secant(one: _Point, other: _Point, density: Fraction) -> int | None:
    """Guess the multiple of STEP at which an exponential through two points reaches the density."""
    start, end, goal = (math.log(max(float(x), 1e-300)) for x in (one[1], other[1], density))
    if start == end:
        return None
    return round((float(other[0]) + float(one[0] - other[0]) * (goal - end) / (start - end)) / STEP)
