"""Strategies: each algorithm over the whole range of its parameters, and instances to run it on."""

from fractions import Fraction
from typing import TypeVar

from hypothesis import strategies as st

from adversaries.strategies import (
    alphas,
    density_ranges,
    gammas,
    instances,
    max_weights,
    predictions,
    random_instances,
)
from algorithms.counter import RandomIndex
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm
from algorithms.policies import ECT, LAECT, ZCL, Baseline, Constant
from algorithms.randomized import ZCLRandomized

A = TypeVar("A", bound=Algorithm)
Case = tuple[A, Fraction, Instance]
"""An algorithm, a largest weight ε, and an instance whose weights are at most ε."""


@st.composite
def constants(draw: st.DrawFn) -> Constant:
    lower, upper = draw(density_ranges())
    return Constant(lower, upper, abs(draw(predictions(lower, upper))))


def zcls() -> st.SearchStrategy[ZCL]:
    return density_ranges().map(lambda ends: ZCL(*ends))


def randomized_zcls() -> st.SearchStrategy[ZCLRandomized]:
    return density_ranges().map(lambda ends: ZCLRandomized(*ends))


def random_indices() -> st.SearchStrategy[RandomIndex]:
    return density_ranges().map(lambda ends: RandomIndex(*ends))


@st.composite
def baselines(draw: st.DrawFn) -> Baseline:
    ends = draw(density_ranges())
    return Baseline(*ends, draw(alphas(*ends)))


@st.composite
def ects(draw: st.DrawFn) -> ECT:
    ends = draw(density_ranges())
    return ECT(*ends, draw(alphas(*ends)))


@st.composite
def la_ects(draw: st.DrawFn) -> LAECT:
    ends = draw(density_ranges())
    return LAECT(*ends, draw(gammas()), draw(predictions(*ends)))


@st.composite
def cases(draw: st.DrawFn, algorithms: st.SearchStrategy[A], *, max_batches: int = 40) -> Case[A]:
    """Draw instances near the algorithm's worst, and random ones. Shrinks toward a few batches."""
    algorithm, weight = draw(algorithms), draw(max_weights())
    instance = draw(instances(algorithm, max_weight=weight, max_batches=max_batches))
    return algorithm, weight, instance


@st.composite
def short_cases(
    draw: st.DrawFn, algorithms: st.SearchStrategy[A], *, max_weight: str, max_items: int
) -> Case[A]:
    """Draw a few random items, each a batch of its own. Shrinks toward one item."""
    algorithm = draw(algorithms)
    scattered = random_instances(algorithm.lower, algorithm.upper, max_weight=max_weight)
    return algorithm, Fraction(max_weight), first_items(draw(scattered), max_items)


def first_items(instance: Instance, most: int) -> Instance:
    """Return at most this many single items, with at most four from each batch."""
    singles = (Batch(b.density, b.weight) for b in instance.batches for _ in range(min(b.count, 4)))
    return Instance(list(singles)[:most])
