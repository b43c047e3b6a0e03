"""ZCL-Randomized, and exact expectations for any algorithm with finitely many outcomes."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from algorithms.instance import Instance
from algorithms.model import Algorithm, BoundsRow, Known, Outcome, Run, log_ball
from algorithms.policies import Constant
from algorithms.rationals import rational
from algorithms.reals import Enclosed, Real, ball, bracket
from algorithms.threshold import Knapsack

if TYPE_CHECKING:
    from numpy.random import Generator

    from algorithms.engine.items import Items


@dataclass(frozen=True)
class Expectation:
    """An expected value lies in [lower, upper]. `float` gives the middle."""

    lower: Fraction
    upper: Fraction

    def __float__(self) -> float:
        return float((self.lower + self.upper) / 2)


@dataclass(frozen=True)
class RandomPrice(Algorithm):
    """Draws one price of at most U, and posts it at every utilization."""

    @abstractmethod
    def quantile(self, u: float) -> float:
        """Return the price below which a draw falls with probability u."""

    @abstractmethod
    def _mass(self, below: Fraction | None, top: Fraction) -> Real:
        """Return the probability of a price in (below, top], or of one up to top = L."""

    def draw(self, rng: "Generator") -> Constant:
        """Return the constant-price algorithm that one draw gives."""
        price = min(rational(self.quantile(rng.random())), self.upper)
        return Constant(self.lower, self.upper, price)

    def start(self, rng: "Generator") -> Knapsack:
        """Return an empty knapsack with a fresh draw, to be offered one item at a time."""
        return self.draw(rng).start()

    def run(self, instance: Instance, rng: "Generator") -> Run:
        """Run on a whole instance with a fresh draw."""
        return self.draw(rng).run(instance)

    def outcomes(self, instance: Instance) -> list[Outcome]:
        """Return an outcome for each gap between densities, whose prices all act as its top."""
        return self._by_price(instance, Constant.run)

    def split_outcomes(self, instance: Instance) -> list[Outcome]:
        return self._by_price(instance, Constant.split_run)

    def _by_price(
        self, instance: Instance, run: Callable[[Constant, Instance], Run]
    ) -> list[Outcome]:
        tops = sorted({self.lower, self.upper, *(batch.density for batch in instance.batches)})
        return [
            Outcome(self._mass(below, top), run(Constant(self.lower, self.upper, top), instance))
            for below, top in zip([None, *tops], tops, strict=False)
        ]

    def expected_value_items(self, items: "Items") -> Expectation:
        """Enclose what it earns in expectation on items in arrays, in the items' units."""
        lower, upper = bracket(expected_value(self, items.instance()))
        return Expectation(lower * items.capacity, upper * items.capacity)


@dataclass(frozen=True)
class ZCLRandomized(RandomPrice):
    """One constant price, drawn with density 1/(rL) on [0, L] and 1/(rx) on [L, U]."""

    name = "zcl-randomized"

    def quantile(self, u: float) -> float:
        scaled = u * float(self.r)
        price = float(self.lower) * (scaled if scaled <= 1 else math.exp(scaled - 1))
        return min(price, float(self.upper))

    def _mass(self, below: Fraction | None, top: Fraction) -> Real:
        if below is not None:
            return Enclosed(lambda: log_ball(top / below) / ball(self.r))
        return Fraction(1) if self.theta == 1 else Enclosed(lambda: 1 / ball(self.r))

    def expected_value_items(self, items: "Items") -> Expectation:
        from algorithms.compiled import zcl_randomized_value  # It loads NumPy.

        if not items.tame:
            return super().expected_value_items(items)
        return Expectation(*zcl_randomized_value(self, items))

    def proved(self) -> Known:
        return Known(
            "RANDOMIZED",
            draws_one_price=True,
            claims=("thm-4.7", "thm-4.7/finite-weight"),
            rows=(BoundsRow("zcl_randomized", "ZCL-Randomized, in expectation"),),
        )


def mean(weighted: list[tuple[Real, Fraction]]) -> Real:
    """Return the mean of (weight, value) pairs, as a Fraction where it is plainly rational."""
    values = {value for _, value in weighted}
    if len(values) == 1:
        return values.pop()
    exact = [(weight, value) for weight, value in weighted if isinstance(weight, Fraction)]
    if len(exact) == len(weighted):
        return sum((w * v for w, v in exact), Fraction(0)) / sum(w for w, _ in exact)
    return Enclosed(
        lambda: sum(ball(w) * ball(v) for w, v in weighted) / sum(ball(w) for w, _ in weighted)
    )


def expected_value(algorithm: Algorithm, instance: Instance) -> Real:
    """Return what the algorithm earns in expectation. It is a finite sum, not a sample."""
    return mean([(chance, run.value) for chance, run in algorithm.outcomes(instance)])


def acceptance_probability(
    outcomes: list[Outcome], number: int, window: tuple[Fraction, Fraction] | None = None
) -> Real | None:
    """Return the probability that the item with this 0-based number is accepted.

    With a window, it is conditional on z + w lying in it (Definition 3.4), and None when that
    never happens.
    """
    answers: list[tuple[Real, Fraction]] = []
    for chance, run in outcomes:
        decision = run.decision(number)
        if window is None or window[0] <= decision.utilization + decision.weight <= window[1]:
            answers.append((chance, Fraction(decision.accepted)))
    return mean(answers) if answers else None
