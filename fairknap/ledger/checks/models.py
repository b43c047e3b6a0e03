"""The trusted base as properties: the formulas that proofs assume, evaluated on real runs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import sympy
from flint import arb, ctx, fmpq
from hypothesis import assume
from hypothesis import strategies as st

from adversaries import families, strategies
from algorithms.counter import RandomIndex
from algorithms.instance import Batch, Instance
from algorithms.optimum import optimum
from algorithms.policies import Constant
from algorithms.prediction import critical_threshold
from algorithms.reals import ball
from algorithms.threshold import Threshold
from fairknap.guarantees import bindings_of
from fairknap.ledger.checks import subjects
from fairknap.ledger.checks.searching import Draw, require, search
from fairknap.ledger.checks.windows import first_items
from fairknap.ledger.records import Check
from theory import printed
from theory.numerics import Bindings, is_defined, truth, value
from theory.proofs import trusted
from theory.proofs.language import Variable
from theory.proofs.records import Model, Tally

BITS = 192
Move = tuple[Mapping[Any, Any], Mapping[Tally, Fraction]]
"""The inputs of a move, and the tallies that the simulator shows after it."""


@cache
def _integrated(formula: sympy.Expr) -> sympy.Expr:
    return formula.doit() if formula.has(sympy.Integral) else formula


def follow(
    model: Model, given: Bindings, moves: Iterable[Move], start: Mapping[Tally, Any] | None = None
) -> dict[Any, Any]:
    """Require that the model allows each move and predicts its effect. Returns the end's values."""
    update = [(tally, _integrated(after)) for tally, after in model.update]
    state = {tally.now: (start or {}).get(tally, 0) for tally, _ in model.update}
    with ctx.workprec(BITS):
        require(truth(model.start, {**given, **state}) is True, f"not the start of {model.name}")
        for inputs, observed in moves:
            known = {**given, **state, **inputs}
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
    return {**given, **{tally.end: state[tally.now] for tally, _ in model.update}}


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


def _offers(algorithm: Threshold, singles: Instance, packing: Sequence[int]) -> Iterable[Move]:
    knapsack, best, weight = algorithm.start(), Fraction(0), Fraction(0)
    for item, packed in zip(singles.batches, packing, strict=True):
        inputs = item_inputs(item, knapsack.offer(item.value, item.weight), packed)
        best, weight = best + packed * item.value, weight + packed * item.weight
        ours = {trusted.used: knapsack.utilization, trusted.earned: knapsack.value}
        yield inputs, ours | {trusted.best: best, trusted.packed: weight}


def _with_price(subject: subjects.Subject, algorithm: Threshold) -> dict[Any, Any]:
    given, formula = bindings_of(algorithm), subject.price(algorithm, trusted.u)
    return given | {trusted.price: lambda z: value(formula, given | {trusted.u: z})}


def _probing_instance(draw: Draw, algorithm: Threshold) -> Instance:
    """Items at the price, just under it and at the ends, on a grid that allows an exact fill."""
    grid, knapsack, batches = draw(st.sampled_from([2, 4, 10, 20])), algorithm.start(), []
    for _ in range(draw(st.integers(2, 8))):
        z = knapsack.utilization
        near = (families.cheapest_accepted(algorithm, z), families.dearest_refused(algorithm, z))
        density = draw(st.sampled_from([*near, algorithm.upper, algorithm.lower]))
        weight = Fraction(draw(st.integers(1, max(1, grid // 4))), grid)
        batches.append(Batch(density, weight, draw(st.integers(1, 4))))
        for _ in range(batches[-1].count):
            knapsack.offer(density * weight, weight)
    return Instance(batches)


def runs_as_modelled(subject: subjects.Subject) -> Check:
    """The simulator, item by item and by batches, obeys the model with the printed price."""

    def test(draw: Draw) -> None:
        algorithm = subject.draw(draw)
        instance = _probing_instance(draw, algorithm)
        singles = Instance(instance.items())
        moves = list(_offers(algorithm, singles, [j % 2 for j in range(singles.size)]))
        follow(_THRESHOLD_RUN, _with_price(subject, algorithm) | {printed.epsilon: 1}, moves)
        one_by_one = [j for j, (inputs, _) in enumerate(moves) if inputs[trusted.t]]
        require(
            algorithm.run(instance).accepted == one_by_one, "batches differ", algorithm, instance
        )

    name = f"{subject.title} runs as the proofs assume"
    return search(name, test, share=0.6, covers=(_THRESHOLD_RUN.name,))


_THRESHOLD_RUN = trusted.threshold_run()


def posts_the_printed_price(subject: subjects.Subject) -> Check:
    def test(draw: Draw) -> None:
        algorithm = subject.draw(draw)
        printed_price = _with_price(subject, algorithm)[trusted.price]
        low, high = subject.window(algorithm, Fraction(0))
        nudge = Fraction(1, 10 ** draw(st.integers(2, 8)))
        anywhere = Fraction(draw(st.integers(0, 1000)), 1000)
        for z in (anywhere, low, high, low - nudge, high + nudge, Fraction(1)):
            if 0 <= z <= 1:
                with ctx.workprec(BITS):
                    ours = ball(algorithm.price(z))
                    theirs = arb(printed_price(fmpq(z.numerator, z.denominator)))
                same = theirs.is_finite() and ours.overlaps(theirs)
                require(same, algorithm, f"at z = {z} the price is {ours}, not {theirs}")

    return search(f"{subject.title} posts the printed price", test)


def draws_as_printed() -> Check:
    """The exact outcomes, and the sampler, have the distribution that the proof integrates."""
    below = trusted.draw_integral(trusted.x).doit()

    def test(draw: Draw) -> None:
        algorithm = subjects.randomized(draw)
        ends = algorithm.lower, algorithm.upper
        others = draw(strategies.random_instances(*ends, max_weight="1/2", max_batches=4))
        density = others.batches[-1].density
        instance = Instance([Batch(density, "1/2")]) + first_items(others, 6)
        given = bindings_of(algorithm) | {trusted.x: density}
        outcomes = algorithm.outcomes(instance)
        with ctx.workprec(BITS):
            stated = arb(value(below, given))
            ours = sum(ball(chance) for chance, run in outcomes if run.taken[0])
            require(
                stated.overlaps(ours), algorithm, f"P(price ≤ {density}) is {ours}, not {stated}"
            )
        # The sampler works in floats, so it is only asked to separate chances a millionth apart.
        for step in (-1e-6, 1e-6):
            if 0 <= (chance := float(stated) + step) < 1:
                sampled = algorithm.quantile(chance)
                require(
                    (sampled > density) == (step > 0), algorithm, f"quantile {chance} is {sampled}"
                )

    return search("ZCL-Randomized draws as printed", test)


def draws_run_as_modelled() -> Check:
    """Each outcome is the run of a constant price, and Mean is the expectation of M."""

    def test(draw: Draw) -> None:
        algorithm = subjects.randomized(draw)
        ends = algorithm.lower, algorithm.upper
        singles = first_items(draw(strategies.random_instances(*ends, max_weight="1/2")), 5)
        packing, given = optimum(singles).packing, bindings_of(algorithm) | {printed.epsilon: 1}
        tops = sorted({*ends, *(item.density for item in singles.batches)})
        expected = Fraction(0)
        for below, top, (_, run) in zip(
            [Fraction(0), *tops], tops, algorithm.outcomes(singles), strict=False
        ):
            drawn = Constant(*ends, top)
            require(drawn.run(singles) == run, algorithm, singles)
            end = follow(
                trusted.DRAWN_RUN, given | {printed.d: top}, _offers(drawn, singles, packing)
            )
            paying = [n * (b.density >= top) for n, b in zip(packing, singles.batches, strict=True)]
            require_ends(end, {trusted.toll: top * singles.weight_of(paying)})
            # max(L, φ) times the density of φ is 1/r everywhere, so a gap adds its length over r.
            expected += (top - below) * singles.weight_of(paying)
        with ctx.workprec(BITS):
            same = arb(value(trusted.mean_toll.end, end)).overlaps(
                ball(expected) / ball(algorithm.r)
            )
        require(same, "Mean is not the expectation of M", algorithm, singles)

    name = "each draw runs as the proof assumes"
    return search(name, test, share=0.3, covers=(trusted.DRAWN_RUN.name,))


def two_floods_are_as_modelled() -> Check:
    first, length, second = sympy.symbols("first length second", real=True)
    model = trusted.two_floods(first, length, second)

    def test(draw: Draw) -> None:
        algorithm, weight = subjects.la_ect(draw), Fraction(1, draw(st.integers(2, 6)))
        densities = st.sampled_from([algorithm.lower, algorithm.plateau, algorithm.upper])
        given = {first: draw(densities), second: draw(densities), printed.epsilon: weight}
        given[length] = Fraction(draw(st.integers(1, 12)), 12)
        early = Instance([Batch(given[first], weight, given[length] // weight)])
        singles = Instance((early + families.flood(given[second], weight)).items())
        moves = _offers(algorithm, singles, [0] * singles.size)
        end = follow(model, _with_price(subjects.LA_ECT, algorithm) | given, moves)
        require_ends(end, {trusted.offered: singles.size * weight})

    return search("two floods run as the proofs assume", test, share=0.3, covers=(model.name,))


def predictions_are_as_assumed() -> Check:
    def test(draw: Draw) -> None:
        algorithm, share = subjects.la_ect(draw), draw(strategies.gammas()) / 2
        ends = algorithm.lower, algorithm.upper
        singles = first_items(draw(strategies.random_instances(*ends, max_weight="1/2")), 10)
        best = optimum(singles)
        assume(best.exact)
        right = critical_threshold(singles, best.packing, share, algorithm.upper)
        told = type(algorithm)(*ends, algorithm.gamma, right)
        given = _with_price(subjects.LA_ECT, told) | {printed.epsilon: 1}
        end = follow(trusted.PREDICTED_RUN, given, _offers(told, singles, best.packing))
        packed = list(zip(singles.batches, best.packing, strict=True))
        split = worth(packed, lambda x: x >= right), worth(packed, lambda x: x <= right)
        require_ends(end, dict(zip((trusted.dense, trusted.sparse), split, strict=True)))
        holds = truth(trusted.correct_prediction(sympy.Rational(share)), end)
        require(holds is True, f"d* = {right} at quantile {share}", singles)

    return search(
        "d* splits the optimum as the proofs assume",
        test,
        share=0.6,
        covers=(trusted.PREDICTED_RUN.name,),
    )


def one_index_runs_as_modelled() -> Check:
    def test(draw: Draw) -> None:
        algorithm = RandomIndex(*draw(strategies.density_ranges()))
        ends = algorithm.lower, algorithm.upper
        singles = first_items(draw(strategies.random_instances(*ends, max_weight=1)), 6)
        for index, (_, run) in enumerate(algorithm.outcomes(singles)):
            moves = (
                (item_inputs(item, bool(taken)), {trusted.used: z})
                for item, taken, z in zip(singles.batches, run.taken, run.starts[1:], strict=True)
            )
            follow(trusted.ONE_INDEX_RUN, {trusted.chosen: index}, moves)

    name = "a random index runs as the proof assumes"
    return search(name, test, share=0.3, covers=(trusted.ONE_INDEX_RUN.name,))


def facts_hold() -> Check:
    def test(draw: Draw) -> None:
        numbers = st.builds(Fraction, st.integers(-2000, 9000), st.sampled_from([1, 100, 1000]))
        # A domain that is one point too wide shows only at that point.
        numbers |= st.sampled_from([Fraction(0), Fraction(1), Fraction(-1)])
        for fact in trusted.FACTS:
            given = {each: draw(numbers) for each in sorted(fact.formula.atoms(Variable), key=str)}
            with ctx.workprec(BITS):
                require(is_defined(fact.formula, given), f"'{fact.label}' is undefined", given)
                require(truth(fact.formula, given) is not False, fact.label, given)

    labels = tuple(fact.label for fact in trusted.FACTS)
    return search("Arb agrees with the facts about exp, ln and W", test, covers=labels)
