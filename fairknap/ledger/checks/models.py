"""Properties that test what z3's proofs only assume, by evaluating it on real runs.

The proofs assume facts about exp, ln and W, and a model of each kind of run. A model has tallies,
such as the weight used, and a rule that says which moves are allowed and how they change them.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

import sympy
from flint import arb, fmpq
from hypothesis import assume, given
from hypothesis import strategies as st
from sympy import Expr

from adversaries.fairness import Window
from adversaries.families import cheapest_accepted, dearest_refused, flood
from adversaries.ladder import climb, geometric_rungs
from algorithms.instance import Batch, Instance
from algorithms.model import Outcome
from algorithms.policies import ECT, LAECT, Baseline
from algorithms.reals import Real, ball
from algorithms.threshold import Threshold
from fairknap.guarantees import bindings_of
from fairknap.ledger.checks.cases import baselines, ects, la_ects
from fairknap.ledger.checks.properties import require, searched
from fairknap.ledger.checks.violations import claimed_window
from fairknap.ledger.claim import Check
from theory.arithmetic import precision
from theory.kernel import trusted
from theory.kernel.language import Variable
from theory.kernel.records import Model, Tally
from theory.numerics import Bindings, is_defined, truth, value
from theory.proofs import lower_bounds
from theory.qualified import printed

A = TypeVar("A", bound=Threshold)
BITS = 192
"""The precision at which the theory's formulas are evaluated."""
Move = tuple[Mapping[Any, Any], Mapping[Tally, Fraction]]
"""The inputs of a move, and the tallies that the simulator shows after it."""


@cache
def _integrated(formula: sympy.Expr) -> sympy.Expr:
    return formula.doit() if formula.has(sympy.Integral) else formula


def follow(
    model: Model, values: Bindings, moves: Iterable[Move], start: Mapping[Tally, Any] | None = None
) -> dict[Any, Any]:
    """Require that the model allows each move and predicts its effect.

    Return `values`, together with the value at which each of the model's tallies ends.
    """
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
    """Return the inputs of the move that offers an item. `packed` says if the optimum has it."""
    return {
        trusted.x: item.density,
        trusted.w: item.weight,
        trusted.t: int(accepted),
        trusted.s: packed,
    }


def worth(items: Iterable[tuple[Batch, int]], where: Callable[[Fraction], bool]) -> Fraction:
    """Return the value of the counted items whose density passes the test."""
    return sum((n * item.value for item, n in items if where(item.density)), Fraction(0))


def require_ends(end: Bindings, seen: Mapping[Tally, Fraction]) -> None:
    """Require that tallies end where a direct count puts them."""
    for tally, amount in seen.items():
        counted = value(tally.end, end) == fmpq(amount.numerator, amount.denominator)
        require(counted, f"the model has {tally.end} = {end[tally.end]}, not {amount}")


def offers(algorithm: Threshold, singles: Instance, packing: Sequence[int]) -> Iterable[Move]:
    """Offer single items to the algorithm in turn, and yield the move that each one makes."""
    knapsack, best, weight = algorithm.start(), Fraction(0), Fraction(0)
    for item, packed in zip(singles.batches, packing, strict=True):
        inputs = item_inputs(item, knapsack.offer(item.value, item.weight), packed)
        best, weight = best + packed * item.value, weight + packed * item.weight
        ours = {trusted.used: knapsack.utilization, trusted.earned: knapsack.value}
        yield inputs, ours | {trusted.best: best, trusted.packed: weight}


def with_price(algorithm: Threshold, price: Expr) -> dict[Any, Any]:
    """Return the values of the theory's symbols, with this formula in u as the price."""
    values = bindings_of(algorithm)
    return values | {trusted.price: lambda z: value(price, values | {trusted.u: z})}


@st.composite
def _fact_arguments(draw: st.DrawFn) -> list[dict[Any, Fraction]]:
    """Draw numbers for the variables of each fact."""
    numbers = st.builds(Fraction, st.integers(-2000, 9000), st.sampled_from([1, 100, 1000]))
    # A domain that is one point too wide shows only at that point.
    numbers |= st.sampled_from([Fraction(0), Fraction(1), Fraction(-1)])
    variables = (sorted(fact.formula.atoms(Variable), key=str) for fact in trusted.FACTS)
    return [{each: draw(numbers) for each in names} for names in variables]


@searched(
    "Arb agrees with the facts about exp, ln and W",
    covers=tuple(fact.label for fact in trusted.FACTS),
)
@given(_fact_arguments())
def facts_hold(arguments: list[dict[Any, Fraction]]) -> None:
    for fact, values in zip(trusted.FACTS, arguments, strict=True):
        with precision(BITS):
            assert is_defined(fact.formula, values), (f"'{fact.label}' is undefined", values)
            assert truth(fact.formula, values) is not False, (fact.label, values)


_RUN = trusted.threshold_run()
_UTILIZATIONS = st.integers(0, 1000).map(lambda k: Fraction(k, 1000))
_NUDGES = st.integers(2, 8).map(lambda digits: Fraction(1, 10**digits))


@st.composite
def _near_the_price(draw: st.DrawFn, algorithms: st.SearchStrategy[A]) -> tuple[A, Instance]:
    """Draw items at the price, just under it and at L and U, with weights that can fill exactly."""
    algorithm = draw(algorithms)
    grid, knapsack, batches = draw(st.sampled_from([2, 4, 10, 20])), algorithm.start(), []
    for _ in range(draw(st.integers(2, 8))):
        z = knapsack.utilization
        near = (cheapest_accepted(algorithm, z), dearest_refused(algorithm, z))
        density = draw(st.sampled_from([*near, algorithm.upper, algorithm.lower]))
        weight = Fraction(draw(st.integers(1, max(1, grid // 4))), grid)
        batches.append(Batch(density, weight, draw(st.integers(1, 4))))
        for _ in range(batches[-1].count):
            knapsack.offer(density * weight, weight)
    return algorithm, Instance(batches)


def _accepted_by_the_model(algorithm: Threshold, price: Expr, instance: Instance) -> list[int]:
    """Offer the items one by one, and return those accepted. The model must allow every move."""
    singles = Instance(instance.items())
    moves = list(offers(algorithm, singles, [j % 2 for j in range(singles.size)]))
    follow(_RUN, with_price(algorithm, price) | {printed.epsilon: 1}, moves)
    return [j for j, (inputs, _) in enumerate(moves) if inputs[trusted.t]]


def require_price(
    algorithm: Threshold, price: Expr, window: Window, anywhere: Fraction, nudge: Fraction
) -> None:
    """Require that the algorithm posts this price, which is a formula in u.

    It is tried at `anywhere`, at 1, and on and beside the window's ends, where formulas change.
    """
    low, high = window
    for z in (anywhere, low, high, low - nudge, high + nudge, Fraction(1)):
        if 0 <= z <= 1:
            with precision(BITS):
                stated = arb(value(price, bindings_of(algorithm) | {trusted.u: z}))
                posted = ball(algorithm.price(z))
            agree = stated.is_finite() and posted.is_finite() and posted.overlaps(stated)
            require(agree, algorithm, f"at z = {z} the price is {posted}, not {stated}")


def as_printed(
    title: str,
    algorithms: st.SearchStrategy[A],
    *,
    price: Callable[[A], Expr],
    window: Callable[[A], Window],
) -> tuple[Check, ...]:
    """Return the properties that tie a threshold algorithm's code to the proofs about it.

    `price` gives the printed price as a formula in u, and `window` the fair window.
    """

    @searched(f"{title} posts the printed price")
    @given(algorithms, _UTILIZATIONS, _NUDGES)
    def posts_its_price(algorithm: A, anywhere: Fraction, nudge: Fraction) -> None:
        require_price(algorithm, price(algorithm), window(algorithm), anywhere, nudge)

    @searched(f"{title} runs as the proofs assume", share=0.6, covers=(_RUN.name,))
    @given(_near_the_price(algorithms))
    def runs_as_modelled(case: tuple[A, Instance]) -> None:
        algorithm, instance = case
        modelled = _accepted_by_the_model(algorithm, price(algorithm), instance)
        assert algorithm.run(instance).accepted == modelled, case

    return posts_its_price, runs_as_modelled, facts_hold


def la_ect_price(algorithm: LAECT) -> Expr:
    """Return LA-ECT's printed price, which is the prediction throughout at γ = 1."""
    return printed.la_ect_price(trusted.u) if algorithm.gamma < 1 else printed.d


_FIRST, _LENGTH, _SECOND = sympy.symbols("first length second", real=True)
_TWO_FLOODS = trusted.two_floods(_FIRST, _LENGTH, _SECOND)
_LEVELS = st.sampled_from(["lower", "plateau", "upper"])


@searched("two floods run as the proofs assume", share=0.3, covers=(_TWO_FLOODS.name,))
@given(la_ects(), st.integers(2, 6), st.tuples(_LEVELS, _LEVELS), st.integers(1, 12))
def two_floods_run_as_modelled(
    algorithm: LAECT, parts: int, levels: tuple[str, str], twelfths: int
) -> None:
    first, second = (getattr(algorithm, level) for level in levels)
    weight, length = Fraction(1, parts), Fraction(twelfths, 12)
    early = Instance([Batch(first, weight, length // weight)])
    singles = Instance((early + flood(second, weight)).items())
    values = with_price(algorithm, la_ect_price(algorithm))
    values |= {_FIRST: first, _SECOND: second, _LENGTH: length, printed.epsilon: weight}
    end = follow(_TWO_FLOODS, values, offers(algorithm, singles, [0] * singles.size))
    require_ends(end, {trusted.offered: singles.size * weight})


@searched(
    "fair algorithms climb ladders as the proofs assume",
    share=0.4,
    covers=(trusted.LADDER.name, trusted.LADDER_ITEMS.name),
)
@given(ects() | baselines() | la_ects(), st.sampled_from([4, 7, 10]), st.integers(1, 4))
def ladders_are_as_modelled(algorithm: ECT | Baseline | LAECT, m: int, height: int) -> None:
    """Fair algorithms, with windows at L and above it, climb as the two ladder models say."""
    low, high = claimed_window(algorithm, Fraction(1, m))
    assume(high - low >= Fraction(1, m))
    rungs = geometric_rungs(algorithm.lower, algorithm.upper, height)
    played = list(climb(algorithm, rungs, m, (low, high)))
    values = bindings_of(algorithm) | {
        trusted.window: low,
        printed.alpha: high - low,
        printed.epsilon: Fraction(1, m),
    }
    moves: list[Move] = []
    for offers in played:
        moves += [
            ({trusted.t: int(each.accepted), trusted.climb: 0}, {trusted.used: each.utilization})
            for each in offers
        ]
        moves.append(({trusted.t: 0, trusted.climb: 1}, {}))
    by_item = follow(trusted.LADDER_ITEMS, values, moves)
    assert truth(lower_bounds.FORCED, by_item) is True, ("the window was split", algorithm)
    tops = [offers[-1] for offers in played]
    assume(tops[0].value > 0)
    values[trusted.c] = max(top.density / top.value for top in tops)
    values[trusted.q] = max((b / a for a, b in pairwise(rungs)), default=1)
    first = tops[0]
    start = {trusted.used: first.utilization, trusted.biggest: first.utilization}
    start |= {trusted.earned: first.value, trusted.rung: first.density}
    steps = (
        (
            {trusted.x: b.density, trusted.y: b.utilization - a.utilization},
            {trusted.earned: b.value},
        )
        for a, b in pairwise(tops)
    )
    by_rung = follow(trusted.LADDER, values, steps, start)
    same = (by_item[each.end] == by_rung[each.end] for each in (trusted.used, trusted.biggest))
    assert len(rungs) == 1 or all(same), ("the two ladder models differ", algorithm)


def _exact(number: Real | None) -> Fraction:
    assert isinstance(number, Fraction)
    return number


def flood_moves(outcomes: list[Outcome], length: int) -> Iterator[Move]:
    """Yield a move for each item of a flood: the chance of a full knapsack, and the mean used."""
    for j in range(1, length + 1):
        ends = [(_exact(chance), run.decision(j - 1)) for chance, run in outcomes]
        after = [(p, each.utilization + each.accepted * each.weight) for p, each in ends]
        full = sum((p for p, z in after if z == 1), Fraction(0))
        yield (
            {trusted.fuller: full},
            {trusted.mean_used: sum((p * z for p, z in after), Fraction(0))},
        )
