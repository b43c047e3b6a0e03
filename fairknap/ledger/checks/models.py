"""Evaluating on real runs the formulas that the proofs assume: models of a run, and facts."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import sympy
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st
from sympy import Expr

from algorithms.instance import Batch, Instance
from algorithms.threshold import Threshold
from fairknap.guarantees import bindings_of
from fairknap.ledger.checks.searching import require, searched
from theory.arithmetic import precision
from theory.kernel import trusted
from theory.kernel.language import Variable
from theory.kernel.records import Model, Tally
from theory.numerics import Bindings, is_defined, truth, value

BITS = 192
Move = tuple[Mapping[Any, Any], Mapping[Tally, Fraction]]
"""The inputs of a move, and the tallies that the simulator shows after it."""


@cache
def _integrated(formula: sympy.Expr) -> sympy.Expr:
    return formula.doit() if formula.has(sympy.Integral) else formula


def follow(
    model: Model, values: Bindings, moves: Iterable[Move], start: Mapping[Tally, Any] | None = None
) -> dict[Any, Any]:
    """Require that the model allows each move and predicts its effect. Returns the end's values."""
    update = [(tally, _integrated(after)) for tally, after in model.update]
    state = {tally.now: (start or {}).get(tally, 0) for tally, _ in model.update}
    with precision(BITS):
        require(truth(model.start, {**values, **state}) is True, f"not the start of {model.name}")
        for inputs, observed in moves:
            known = {**values, **state, **inputs}
            # Only an exact tie with an irrational-looking price is left undecided.
            if truth(model.rule, known) is False:
                shown = {
                    k: str(v) for k, v in known.items() if isinstance(v, Fraction | int | fmpq)
                }
                require(False, f"not a move of {model.name}", shown)
            state |= {tally.now: value(after, known) for tally, after in update}
            for tally, seen in observed.items():
                agrees = value(tally.now, state) == value(tally.now, {tally.now: seen})
                require(agrees, f"{model.name} has {tally.now} = {state[tally.now]}, not {seen}")
    return {**values, **{tally.end: state[tally.now] for tally, _ in model.update}}


def item_inputs(item: Batch, accepted: bool = False, packed: int = 0) -> dict[Any, Any]:
    return {
        trusted.x: item.density,
        trusted.w: item.weight,
        trusted.t: int(accepted),
        trusted.s: packed,
    }


def worth(items: Iterable[tuple[Batch, int]], where: Callable[[Fraction], bool]) -> Fraction:
    """The value of those counted items whose density passes the test."""
    return sum((n * item.value for item, n in items if where(item.density)), Fraction(0))


def require_ends(end: Bindings, seen: Mapping[Tally, Fraction]) -> None:
    """Require that tallies end where a direct count puts them."""
    for tally, amount in seen.items():
        counted = value(tally.end, end) == fmpq(amount.numerator, amount.denominator)
        require(counted, f"the model has {tally.end} = {end[tally.end]}, not {amount}")


def offers(algorithm: Threshold, singles: Instance, packing: Sequence[int]) -> Iterable[Move]:
    knapsack, best, weight = algorithm.start(), Fraction(0), Fraction(0)
    for item, packed in zip(singles.batches, packing, strict=True):
        inputs = item_inputs(item, knapsack.offer(item.value, item.weight), packed)
        best, weight = best + packed * item.value, weight + packed * item.weight
        ours = {trusted.used: knapsack.utilization, trusted.earned: knapsack.value}
        yield inputs, ours | {trusted.best: best, trusted.packed: weight}


def with_price(algorithm: Threshold, price: Expr) -> dict[Any, Any]:
    """The values of the theory's symbols, with this formula in u as the price."""
    values = bindings_of(algorithm)
    return values | {trusted.price: lambda z: value(price, values | {trusted.u: z})}


@st.composite
def _arguments(draw: st.DrawFn) -> list[dict[Any, Fraction]]:
    """For each fact, numbers for its variables."""
    numbers = st.builds(Fraction, st.integers(-2000, 9000), st.sampled_from([1, 100, 1000]))
    # A domain that is one point too wide shows only at that point.
    numbers |= st.sampled_from([Fraction(0), Fraction(1), Fraction(-1)])
    variables = (sorted(fact.formula.atoms(Variable), key=str) for fact in trusted.FACTS)
    return [{each: draw(numbers) for each in names} for names in variables]


@searched(
    "Arb agrees with the facts about exp, ln and W",
    covers=tuple(fact.label for fact in trusted.FACTS),
)
@given(_arguments())
def facts_hold(arguments: list[dict[Any, Fraction]]) -> None:
    for fact, values in zip(trusted.FACTS, arguments, strict=True):
        with precision(BITS):
            assert is_defined(fact.formula, values), (f"'{fact.label}' is undefined", values)
            assert truth(fact.formula, values) is not False, (fact.label, values)
