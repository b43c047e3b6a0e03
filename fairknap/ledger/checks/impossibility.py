"""Lower bounds: the linear program over all algorithms, and their models on real algorithms."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from hypothesis import assume, given
from hypothesis import strategies as st

from adversaries.fairness import unequal_chances
from adversaries.families import fill
from adversaries.ladder import climb, geometric_rungs, ladder_bound
from adversaries.strategies import density_ranges, gammas, max_weights
from algorithms.counter import CoinFlips, RandomIndex
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm, Outcome
from algorithms.optimum import optimum
from algorithms.policies import ECT, LAECT, ZCL, Baseline, Constant
from algorithms.randomized import acceptance_probability, expected_value
from algorithms.reals import Real
from fairknap.guarantees import bindings_of, bound_of
from fairknap.ledger.checks.cases import baselines, ects, la_ects, random_indices
from fairknap.ledger.checks.models import Move, follow
from fairknap.ledger.checks.searching import searched
from fairknap.ledger.checks.windows import plateau_window
from fairknap.ledger.claim import Check, Effort, Finding
from theory.kernel import trusted
from theory.numerics import truth
from theory.proofs import lower_bounds
from theory.qualified import printed

_WEIGHT = Fraction(1, 10**6)


def linear_program(name: str, *settings: tuple[int, Fraction, int]) -> Check:
    """For each (θ, α, rungs), the certified bound lies within 0.1% below the theorem's.

    α = 0 is no window. The program sees θ and α alone; the theorem's value is read afterwards.
    """

    def run(_: Effort) -> Finding:
        results = []
        for theta, alpha, steps in settings:
            ends = Fraction(1), Fraction(theta)
            found = ladder_bound(geometric_rungs(*ends, steps), max(alpha - _WEIGHT, Fraction(0)))
            stated = bound_of(ECT(*ends, alpha) if alpha else ZCL(*ends), None).limit.enclosure()
            assert stated is not None
            result = f"θ = {theta}, α = {alpha}: {float(found.ratio):.5f} of {float(stated[0]):.5f}"
            if not stated[1] * Fraction(999, 1000) <= found.ratio <= stated[0]:
                return Finding(False, f"not within 0.1% from below at {result}")
            results.append(result)
        return Finding(True, f"dual certificates checked in rationals; {'; '.join(results)}")

    return Check(name, "linear program", run)


@searched(
    "fair algorithms climb ladders as the proofs assume",
    share=0.4,
    covers=(trusted.LADDER.name, trusted.LADDER_ITEMS.name),
)
@given(ects() | baselines() | la_ects(), st.sampled_from([4, 7, 10]), st.integers(1, 4))
def ladders_are_as_modelled(algorithm: ECT | Baseline | LAECT, m: int, height: int) -> None:
    """Fair algorithms, with windows at L and above it, climb as the two ladder models say."""
    if isinstance(algorithm, LAECT):
        low, high = plateau_window(algorithm, Fraction(1, m))
    else:
        low, high = Fraction(0), algorithm.alpha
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


def _flood_states(outcomes: list[Outcome], length: int) -> Iterator[Move]:
    """After each item: the expected utilization, and the chance that the knapsack is full."""
    for j in range(1, length + 1):
        ends = [(_exact(chance), run.decision(j - 1)) for chance, run in outcomes]
        after = [(p, each.utilization + each.accepted * each.weight) for p, each in ends]
        full = sum((p for p, z in after if z == 1), Fraction(0))
        yield (
            {trusted.fuller: full},
            {trusted.mean_used: sum((p * z for p, z in after), Fraction(0))},
        )


@searched("equal chances add up as the proof assumes", share=0.4, covers=(trusted.TIF_FLOOD.name,))
@given(random_indices(), st.integers(1, 9), max_weights())
def tif_floods_are_as_modelled(algorithm: RandomIndex, size: int, weight: Fraction) -> None:
    outcomes = algorithm.outcomes(Instance([Batch(algorithm.lower, weight, size)]))
    values = {trusted.p: acceptance_probability(outcomes, 0), printed.epsilon: weight}
    follow(trusted.TIF_FLOOD, values, _flood_states(outcomes, size))


@st.composite
def _fully_fair_algorithms(draw: st.DrawFn) -> Algorithm:
    lower, upper = draw(density_ranges())
    coins = CoinFlips(lower, upper, draw(gammas()))
    return draw(st.sampled_from([coins, Constant(lower, upper, upper)]))


@searched(
    "1-CTIF algorithms fill up as the proofs assume", share=0.6, covers=(trusted.FAIR_FLOOD.name,)
)
@given(_fully_fair_algorithms(), st.integers(1, 3), st.integers(1, 6), st.booleans())
def fair_floods_are_as_modelled(algorithm: Algorithm, m: int, length: int, short: bool) -> None:
    lower, upper, weight = algorithm.lower, algorithm.upper, Fraction(1, m)
    tail = fill(upper, lower / upper if short else Fraction(1), weight)
    instance = Instance([Batch(lower, weight, length)]) + tail
    outcomes = algorithm.outcomes(instance)
    values = {
        trusted.p: acceptance_probability(outcomes, 0),
        printed.epsilon: weight,
        printed.L: lower,
        lower_bounds.tail: optimum(tail).upper,
        trusted.MEAN: expected_value(algorithm, instance),
    }
    unfair = unequal_chances(algorithm, [instance], (Fraction(0), Fraction(1)))
    assert unfair is None, (algorithm, "is 1-CTIF, but the checker objects", instance)
    end = follow(trusted.FAIR_FLOOD, values, _flood_states(outcomes, length))
    assert truth(lower_bounds.accounting(lower_bounds.tail), end) is True, (algorithm, instance)
