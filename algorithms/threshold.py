"""Threshold algorithms, and the exact simulator that serves them all."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from algorithms.instance import Batch, Instance, item
from algorithms.model import Algorithm, Outcome, Run
from algorithms.rationals import Number
from algorithms.reals import Real, compare


class Piece(NamedTuple):
    """From `start` up to the next piece, the price is about price * exp(rate * (z - start))."""

    start: float
    price: float
    rate: float


@dataclass(frozen=True)
class Threshold(Algorithm):
    """Accepts an item iff it fits and its density is at least the price at its arrival.

    A new threshold algorithm sets `name` and defines `price`.
    """

    @abstractmethod
    def price(self, z: Fraction) -> Real:
        """The price at utilization z in [0, 1]: a Fraction whenever it is rational."""

    @property
    def non_decreasing(self) -> bool:
        """Whether the price is known never to fall, which lets a batch be settled by bisection."""
        return False

    def pieces(self) -> tuple[Piece, ...] | None:
        """The price in floats, for searches and the compiled engine.

        `algorithms.engine.compiled` says how accurate they must be. At a jump, only `price` says to
        which side the point itself belongs.
        """
        return None

    def accepts(self, density: Fraction, weight: Fraction, z: Fraction) -> bool:
        """The acceptance rule."""
        return z + weight <= 1 and compare(density, self.price(z)) >= 0

    def takes(self, batch: Batch, z: Fraction) -> int:
        """How many items of a batch are accepted, when the first meets utilization z.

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
        """Run with fractional decisions: buy of an item until the price passes its density."""
        from algorithms.splitting import split_run  # It loads NumPy.

        return split_run(self, instance, self._marks)

    def split_outcomes(self, instance: Instance) -> list[Outcome]:
        return [Outcome(Fraction(1), self.split_run(instance))]

    @cached_property
    def _marks(self) -> list[Fraction]:
        from algorithms.shape import landmarks

        return [] if self.non_decreasing else landmarks(self)

    def start(self) -> "Knapsack":
        """An empty knapsack, to be offered one item at a time."""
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

    @abstractmethod
    def right_prediction(
        self, instance: Instance, packing: Sequence[int], reading: str
    ) -> Fraction:
        """What should have been predicted for an instance with this optimal packing."""

    def hard_instances(self, max_weight: Fraction, reading: str) -> Iterable[Instance]:
        """Instances to try besides the usual ones. Those that it mispredicts are passed over."""
        return ()

    def with_prediction(self, prediction: Number) -> Self:
        changed: dict[str, Any] = {"prediction": prediction}
        return replace(self, **changed)


@dataclass
class Knapsack:
    """A run in progress."""

    algorithm: Threshold
    utilization: Fraction = Fraction(0)
    value: Fraction = Fraction(0)

    def offer(self, value: Number, weight: Number) -> bool:
        """Offer one item, and learn whether it was packed."""
        offered = item(value, weight)
        if not self.algorithm.takes(offered, self.utilization):
            return False
        self.utilization += offered.weight
        self.value += offered.value
        return True
