"""Theorem 4.13: what predictions cannot give an algorithm that is fair on the whole knapsack.

The properties here are about `Compartments`, the algorithm that refutes the second part when that
is read for unfair algorithms too.
"""

from fractions import Fraction

from hypothesis import assume, given
from hypothesis import strategies as st
from sympy import Eq, Or, Symbol, oo

from adversaries.families import fill, flood, staircase_then_flood
from adversaries.strategies import predictions
from algorithms.counter import Compartments
from algorithms.instance import Batch, Instance
from algorithms.optimum import optimum
from algorithms.policies import ZCL
from algorithms.prediction import critical_threshold
from fairknap.guarantees import bindings_of
from fairknap.ledger.checks import models, symbolic
from fairknap.ledger.checks.cases import first_items
from fairknap.ledger.checks.models import Move, follow, item_inputs, require_ends, worth
from fairknap.ledger.checks.properties import searched
from fairknap.ledger.claim import Claim
from fairknap.ledger.claims import notation, prop_4_1, prop_4_8, thm_4_7, thm_4_11
from fairknap.ledger.claims.notation import LIMIT
from fairknap.ledger.claims.prop_4_1 import CONSTANT_AS_PRINTED
from fairknap.ledger.claims.prop_4_2 import ZCL_AS_PRINTED
from fairknap.ledger.claims.thm_4_7 import DRAWS_AS_PRINTED
from theory.kernel import trusted
from theory.numerics import truth
from theory.printed import L, U, d, epsilon
from theory.proofs import counter_algorithms, deterministic, lower_bounds, zcl_randomized
from theory.qualified import printed

_LOWER, _UPPER = (Fraction(counter_algorithms.WIDE_RANGE[end]) for end in (L, U))
_WEIGHT = Fraction(counter_algorithms.COMPARTMENT_WEIGHT)
_RATIO = Fraction(counter_algorithms.COMPARTMENT_RATIO)


def _floods_around(
    draw: st.DrawFn, centre: Fraction, weights: st.SearchStrategy[Fraction]
) -> Instance:
    """Draw floods on both sides of every boundary between the compartments."""
    factors = st.sampled_from(["1/1000", "1/2", "999/1000", "1", "1049/1000", "21/20", "4", "2500"])
    totals = st.sampled_from(["1/100", "1/5", "1/4", "1/2", "11/20", "1"])
    instance = Instance()
    for _ in range(draw(st.integers(1, 5))):
        density = min(max(centre * Fraction(draw(factors)), _LOWER), _UPPER)
        instance += flood(density, draw(weights), Fraction(draw(totals)))
    return instance


def _three_cases(centre: Fraction) -> list[Instance]:
    """Return an instance near the worst of each case of the proof."""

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
    """Draw an instance. It shrinks toward one that needs the low compartment, so one is tried."""
    centre = Fraction(draw(st.integers(100, 1000) | st.integers(10, 100)))
    if draw(st.booleans()):
        return _floods_around(draw, centre, st.sampled_from([_WEIGHT, _WEIGHT / 2, _WEIGHT / 10]))
    return _three_cases(centre)[draw(st.integers(0, 2))]


@searched("three compartments keep their consistency")
@given(_hard_instances())
def compartments_keep_their_consistency(instance: Instance) -> None:
    best = optimum(instance, max_nodes=2000)
    assume(best.exact)
    right = critical_threshold(instance, best.packing, Fraction(1, 2), _UPPER)
    run = Compartments(_LOWER, _UPPER, right).run(instance)
    assert run.utilization <= 1, (f"d = {right}", instance)
    assert best.upper <= _RATIO * run.value, (f"d = {right}", instance)


@st.composite
def _predictions_and_items(draw: st.DrawFn) -> tuple[Fraction, Instance]:
    """Draw a prediction, and a few single items at densities around it."""
    centre = draw(predictions(_LOWER, _UPPER).filter(lambda x: _LOWER <= x <= _UPPER))
    weights = st.sampled_from(["1/20", "1/8", "11/40", "1/4", "3/20"]).map(Fraction)
    return centre, first_items(_floods_around(draw, centre, weights), 14)


@searched("three compartments run as the proof assumes", covers=(trusted.COMPARTMENTS.name,))
@given(_predictions_and_items())
def compartments_run_as_modelled(case: tuple[Fraction, Instance]) -> None:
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


_EITHER = Or(
    Symbol("consistency") > notation.abbreviated(printed.fair_consistency_floor),
    Eq(Symbol("robustness"), oo),
)

CLAIMS = (
    Claim(
        "thm-4.13a",
        "1-CTIF costs consistency or robustness",
        "A 1-CTIF algorithm with predictions has consistency above 2√θ - 1, or unbounded "
        "robustness. In fact bounded robustness forces a consistency of at least θ.",
        "U > L, and Definition 3.4 as printed, for each prediction. Both instances of the proof "
        "come with the prediction U, which is right for the flood that ends in U.",
        "proved",
        (
            *prop_4_8.NO_ESCAPE,
            prop_4_8.fair_floods_are_as_modelled,
            prop_4_1.loses_a_factor_theta,
            symbolic.proof("θ is above 2√θ - 1", lower_bounds.theta_is_above_the_floor),
            models.facts_hold,
        ),
        idea="To be robust, the algorithm must accept an item of density L with some probability, "
        "even when the prediction is U. Being 1-CTIF, it does so for every such item that "
        "fits, so a long enough run of them fills the knapsack almost surely. If a knapsack's "
        "worth of density U follows, the prediction was right, and the optimum earns θ times "
        "as much. And θ is above 2√θ - 1.",
        formulas=(_EITHER,),
    ),
    Claim(
        "thm-4.13a/per-draw",
        "the same, with fairness for each draw",
        "An algorithm whose every draw is 1-CTIF has consistency above 2√θ - 1, or unbounded "
        "robustness.",
        "U > L. The algorithm is a random choice among deterministic ones: the reading of "
        f"Definition 3.4 under which Proposition 4.8 is true. {LIMIT}",
        "refuted",
        (
            symbolic.counter_algorithm(
                "ZCL-Randomized ignores the prediction, and r < 2√θ - 1",
                deterministic.constant_fairness,
                zcl_randomized.ratio,
                counter_algorithms.randomized_beats_the_floor,
            ),
            prop_4_8.every_draw_is_fair,
            thm_4_7.keeps_its_bound,
            *DRAWS_AS_PRINTED,
            *CONSTANT_AS_PRINTED,
        ),
        idea="ZCL-Randomized draws one price and keeps it, so each of its draws is 1-CTIF. It "
        "ignores the prediction, so its consistency and its robustness are both at most r = 1 "
        "+ ln θ. That is finite, and below 2√θ - 1 for every θ > 1.",
        formulas=(_EITHER,),
        nearest="It holds under Definition 3.4 as printed (thm-4.13a), where Proposition 4.8 "
        "fails. Neither reading makes both true.",
    ),
    Claim(
        "thm-4.13b",
        "1-CTIF consistency is at least about 2",
        "A 1-CTIF algorithm with predictions has consistency at least (2 - q²)/(1 + q), where "
        "q = √(L/U). In fact it is at least 2 - q².",
        "'Any algorithm' is read as any of the theorem's 1-CTIF algorithms. Any γ. At U = L the "
        "bound is at most 1, which every ratio meets.",
        "proved",
        (
            symbolic.proof(
                "a flood of L, then a little U",
                lower_bounds.consistency_floor,
                lower_bounds.prediction_is_u,
                lower_bounds.printed_floor_is_lower,
            ),
            prop_4_8.fair_floods_are_as_modelled,
            prop_4_1.loses_a_factor_theta,
            models.facts_hold,
        ),
        idea="Offer a long run of density L, and then a weight L/U of density U, for which the "
        "right prediction is U. A 1-CTIF algorithm either never accepts density L, or almost "
        "surely fills its knapsack with it, and earns about L at most either way. The optimum "
        "takes the dense items and fills the rest with density L, which earns (2 - L/U)·L.",
        formulas=(notation.at_least(printed.consistency_floor, "consistency"),),
    ),
    Claim(
        "thm-4.13b/any-algorithm",
        "the same, for unfair algorithms too",
        "Every algorithm with predictions, fair or not, has consistency at least (2 - q²)/(1 + q).",
        f"'Any algorithm' is read literally, for every θ and γ. {LIMIT}",
        "refuted",
        (
            symbolic.counter_algorithm(
                "three compartments reach 1.956 < 1.9604 at θ = 2500, γ = 1",
                counter_algorithms.compartments_beat_the_floor,
            ),
            compartments_keep_their_consistency,
            compartments_run_as_modelled,
            thm_4_11.splits_the_optimum,
            thm_4_11.critical_threshold_is_as_defined,
            *ZCL_AS_PRINTED,
        ),
        idea="An algorithm that need not be fair can split its knapsack into three compartments. "
        "One runs ZCL on the densities below the prediction, one takes densities from the "
        "prediction up, and one is kept for those at least 5% above it. At θ = 2500 and γ = "
        "1, with a right prediction, its ratio is at most 1.956 whichever compartments fill "
        "up. The printed bound there is about 1.9604.",
        formulas=(notation.at_least(printed.consistency_floor, "consistency"),),
        nearest="It holds for 1-CTIF algorithms (thm-4.13b). For the others, the ledger does not "
        "settle at which θ and γ it starts to fail.",
    ),
)
