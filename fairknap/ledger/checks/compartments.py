"""The algorithm that refutes Theorem 4.13's second part when that is read for all algorithms."""

from fractions import Fraction

from hypothesis import assume, given
from hypothesis import strategies as st

from adversaries.families import fill, flood, staircase_then_flood
from adversaries.strategies import predictions
from algorithms.counter import Compartments
from algorithms.instance import Batch, Instance
from algorithms.optimum import optimum
from algorithms.policies import ZCL
from algorithms.prediction import critical_threshold
from fairknap.guarantees import bindings_of
from fairknap.ledger.checks.cases import first_items
from fairknap.ledger.checks.models import Move, follow, item_inputs, require_ends, worth
from fairknap.ledger.checks.searching import searched
from theory.kernel import trusted
from theory.numerics import truth
from theory.printed import L, U, d, epsilon
from theory.proofs import counter_algorithms

_LOWER, _UPPER = (Fraction(counter_algorithms.WIDE_RANGE[end]) for end in (L, U))
_WEIGHT, _RATIO = (
    Fraction(counter_algorithms.COMPARTMENT_WEIGHT),
    Fraction(counter_algorithms.COMPARTMENT_RATIO),
)


def _around(draw: st.DrawFn, centre: Fraction, weights: st.SearchStrategy[Fraction]) -> Instance:
    """Batches on both sides of every boundary between the compartments."""
    factors = st.sampled_from(["1/1000", "1/2", "999/1000", "1", "1049/1000", "21/20", "4", "2500"])
    totals = st.sampled_from(["1/100", "1/5", "1/4", "1/2", "11/20", "1"])
    instance = Instance()
    for _ in range(draw(st.integers(1, 5))):
        density = min(max(centre * Fraction(draw(factors)), _LOWER), _UPPER)
        instance += flood(density, draw(weights), Fraction(draw(totals)))
    return instance


def _three_cases(centre: Fraction) -> list[Instance]:
    """An instance near the worst of each case of the proof."""

    def floods(*parts: tuple[Fraction, str]) -> Instance:
        return Instance(b for x, total in parts for b in flood(x, _WEIGHT, Fraction(total)).batches)

    stairs = staircase_then_flood(ZCL(_LOWER, _UPPER), Fraction(1, 5), _WEIGHT, 20)
    low = Instance(Batch(b.density, b.weight / 5, b.count) for b in stairs.batches[:-1])
    cheap = stairs.batches[-1].density
    dear = centre * Compartments.MARKUP
    return [
        low + floods((cheap, "1")) + fill(centre, cheap / centre, _WEIGHT),
        floods((centre, "11/20"), (dear - Fraction(1, 10**6), "1")),
        floods((centre, "1"), (dear, "1/4")) + fill(_UPPER, centre / 3 / _UPPER, _WEIGHT),
    ]


@st.composite
def _hard_instances(draw: st.DrawFn) -> Instance:
    """Shrinks toward an instance that needs the low compartment, so every search tries one."""
    centre = Fraction(draw(st.integers(100, 1000) | st.integers(10, 100)))
    if draw(st.booleans()):
        return _around(draw, centre, st.sampled_from([_WEIGHT, _WEIGHT / 2, _WEIGHT / 10]))
    return _three_cases(centre)[draw(st.integers(0, 2))]


@searched("three compartments keep their consistency")
@given(_hard_instances())
def keeps_its_consistency(instance: Instance) -> None:
    best = optimum(instance, max_nodes=2000)
    assume(best.exact)
    right = critical_threshold(instance, best.packing, Fraction(1, 2), _UPPER)
    run = Compartments(_LOWER, _UPPER, right).run(instance)
    assert run.utilization <= 1, (f"d = {right}", instance)
    assert best.upper <= _RATIO * run.value, (f"d = {right}", instance)


@st.composite
def _predictions_and_items(draw: st.DrawFn) -> tuple[Fraction, Instance]:
    centre = draw(predictions(_LOWER, _UPPER).filter(lambda x: _LOWER <= x <= _UPPER))
    weights = st.sampled_from(["1/20", "1/8", "11/40", "1/4", "3/20"]).map(Fraction)
    return centre, first_items(_around(draw, centre, weights), 14)


@searched("three compartments run as the proof assumes", covers=(trusted.COMPARTMENTS.name,))
@given(_predictions_and_items())
def runs_as_modelled(case: tuple[Fraction, Instance]) -> None:
    centre, singles = case
    algorithm, best = Compartments(_LOWER, _UPPER, centre), optimum(singles)
    assume(best.exact)
    placed = algorithm.placements(singles)

    pairs = list(zip(singles.batches, best.packing, strict=True))
    values = bindings_of(algorithm) | {d: centre, epsilon: singles.max_weight}
    moves: list[Move] = [(item_inputs(item, packed=packed), {}) for item, packed in pairs]
    end = follow(trusted.COMPARTMENTS, values, moves)
    _, middle, high = zip(*placed, strict=True)
    left = [h * (1 - packed) for h, packed in zip(high, best.packing, strict=True)]
    sparse = [packed * (item.density <= centre) for item, packed in pairs]
    for counts, weight, value in (
        (middle, trusted.middle_used, trusted.middle_earned),
        (high, trusted.high_used, trusted.high_earned),
        (left, trusted.left_weight, trusted.left_value),
        (sparse, trusted.sparse_weight, trusted.sparse),
        (best.packing, trusted.packed, trusted.best),
    ):
        require_ends(end, {weight: singles.weight_of(counts), value: singles.value_of(counts)})
    dear = worth(pairs, lambda x: x >= Compartments.MARKUP * centre)
    require_ends(end, {trusted.richest: dear, trusted.dense: worth(pairs, lambda x: x >= centre)})
    assert truth(trusted.EXCHANGE, end) is True, ("the optimum can be improved", singles)
    below = [
        (b, low)
        for b, (low, _, _) in zip(singles.batches, placed, strict=True)
        if b.density < centre
    ]
    scaled = Instance(Batch(b.density, b.weight / Fraction(trusted.LOW_ROOM)) for b, _ in below)
    alone = ZCL(_LOWER, _UPPER).run(scaled).taken
    assert alone == tuple(low for _, low in below), ("the low part is not ZCL", singles)
