"""Observation 3.2, Theorem 3.3 and Observation 3.5: time-independent fairness (TIF)."""

from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st
from sympy import Eq, Implies, Not

from adversaries.fairness import unequal_chances
from adversaries.families import flood
from adversaries.strategies import max_weights, random_instances
from adversaries.witness import Witness
from algorithms.counter import RandomIndex
from algorithms.instance import Batch, Instance
from algorithms.policies import ZCL
from algorithms.randomized import acceptance_probability
from fairknap.ledger.checks import models, symbolic, witnesses
from fairknap.ledger.checks.cases import Case, first_items, random_indices, short_cases
from fairknap.ledger.checks.models import flood_moves, follow, item_inputs
from fairknap.ledger.checks.properties import searched
from fairknap.ledger.claim import Check, Claim
from fairknap.ledger.claims import notation
from fairknap.ledger.claims.prop_4_2 import ZCL_AS_PRINTED
from theory.kernel import trusted
from theory.proofs import counter_algorithms, deterministic, lower_bounds
from theory.qualified import printed

_ZCL_IS_UNFAIR = symbolic.proof("ZCL gives equal items both answers", deterministic.zcl_unfairness)


def _zcl_is_not(name: str, kind: str, claim: Fraction | None) -> tuple[Check, ...]:
    """Return the checks that ZCL lacks the fairness with this name."""

    def witness(weight: Fraction = Fraction(1, 2)) -> Witness:
        algorithm = ZCL(Fraction(1), Fraction(5))
        return Witness.against(algorithm, kind, claim, [flood(algorithm.lower, weight)])

    return (
        witnesses.witnessed(f"two items break {name}", witness, "proves"),
        _ZCL_IS_UNFAIR,
        witnesses.witnessed_at_small_weights(f"small items break {name} too", witness),
        models.two_floods_run_as_modelled,
        *ZCL_AS_PRINTED,
    )


@searched("equal chances add up as the proof assumes", share=0.4, covers=(trusted.TIF_FLOOD.name,))
@given(random_indices(), st.integers(1, 9), max_weights())
def tif_floods_are_as_modelled(algorithm: RandomIndex, size: int, weight: Fraction) -> None:
    outcomes = algorithm.outcomes(Instance([Batch(algorithm.lower, weight, size)]))
    values = {trusted.p: acceptance_probability(outcomes, 0), printed.epsilon: weight}
    follow(trusted.TIF_FLOOD, values, flood_moves(outcomes, size))


@st.composite
def _equally_long_instances(draw: st.DrawFn) -> tuple[RandomIndex, int, list[Instance]]:
    """Draw the algorithm, a number n, and up to two instances of n items each."""
    algorithm, n = draw(random_indices()), draw(st.integers(1, 8))
    batches = random_instances(algorithm.lower, algorithm.upper, max_weight=1)
    instances = [first_items(draw(batches), n) for _ in range(2)]
    return algorithm, n, [each for each in instances if each.size == n]


@searched("a random index gives every item the chance 1/n")
@given(_equally_long_instances())
def random_index_is_tif(case: tuple[RandomIndex, int, list[Instance]]) -> None:
    algorithm, n, instances = case
    assert unequal_chances(algorithm, instances) is None, (algorithm, *instances)
    for instance in instances:
        outcomes = algorithm.outcomes(instance)
        chances = {acceptance_probability(outcomes, j) for j in range(n)}
        assert chances == {Fraction(1, n)}, ("not every chance is 1/n", instance)
        assert all(run.utilization <= 1 for _, run in outcomes), ("overfilled", instance)


@searched(
    "a random index runs as the proof assumes", share=0.3, covers=(trusted.ONE_INDEX_RUN.name,)
)
@given(short_cases(random_indices(), max_weight="1", max_items=6))
def random_index_runs_as_modelled(case: Case[RandomIndex]) -> None:
    algorithm, _, singles = case
    for index, (_, run) in enumerate(algorithm.outcomes(singles)):
        moves = (
            (item_inputs(item, bool(taken)), {trusted.used: z})
            for item, taken, z in zip(singles.batches, run.taken, run.starts[1:], strict=True)
        )
        follow(trusted.ONE_INDEX_RUN, {trusted.chosen: index}, moves)


CLAIMS = (
    Claim(
        "obs-3.2",
        "ZCL is not TIF",
        "ZCL's chance of accepting an item does not depend on the item's density alone.",
        "U > L. It holds however small the weights are.",
        "proved",
        _zcl_is_not("TIF", "tif", None),
        idea="Offer ZCL a long run of equal items of the lowest density, L. It accepts the first, "
        "but its price rises as the knapsack fills, and once the price is above L it refuses "
        "the rest. So items of one density are accepted with probability 1 early on and with "
        "probability 0 later.",
        formulas=(Not(notation.TIF),),
    ),
    Claim(
        "thm-3.3",
        "only refusing everything is TIF",
        "An algorithm that is TIF accepts every item with probability 0, whatever it is told about "
        "the instance, such as the number of items or the total weight at each density.",
        "As in Definition 3.1, one function p serves every instance, whatever the advice. A flood "
        "with its true advice is such an instance.",
        "proved",
        (
            symbolic.proof("a long flood forces p = 0", lower_bounds.tif_is_trivial),
            tif_floods_are_as_modelled,
        ),
        idea="Suppose that items of some density are accepted with probability p > 0, whenever "
        "they arrive. Offer n such items, each of weight ε: the expected weight accepted is "
        "n·p·ε. For a large n that is more than the knapsack holds, so p must be 0.",
        formulas=(Implies(notation.TIF, Eq(notation.p(notation.x), 0)),),
    ),
    Claim(
        "thm-3.3/advice-dependent",
        "the same, if p may depend on the advice",
        "Even if p may depend on a known number of items n, a TIF algorithm earns nothing once "
        "the weights are small enough.",
        "This is not the printed definition. It is the reading in which advice could matter.",
        "refuted",
        (
            symbolic.counter_algorithm(
                "accept one random index: p = 1/n", counter_algorithms.one_index_fits
            ),
            random_index_is_tif,
            random_index_runs_as_modelled,
        ),
        idea="An algorithm that is told the number n of items can draw one position at random, and "
        "accept only the item that arrives there. That item always fits, since the knapsack "
        "is still empty. Every item is then accepted with the same probability, 1/n, and the "
        "algorithm earns something.",
        formulas=(Implies(notation.TIF, Eq(notation.p(notation.x), 0)),),
        nearest="Theorem 3.3 as printed, with one p for all n (thm-3.3). The counter-algorithm "
        "packs a single item, so it has no bounded ratio.",
    ),
    Claim(
        "obs-3.5",
        "ZCL is not 1-CTIF",
        "ZCL can accept an item and refuse an equal one that fits.",
        "U > L. It holds however small the weights are. The formal statement adds that no fair "
        "window's length tends to 1, which only Coq checks.",
        "proved",
        _zcl_is_not("1-CTIF", "fairness", Fraction(1)),
        idea="Offer ZCL one knapsack's worth of equal items of the lowest density, L, so that all "
        "of them fit. It accepts the first, and refuses the last because its price has by "
        "then risen above L. Two equal items that both fit have received different answers.",
        formulas=(Not(notation.fair_on(0, 1)),),
    ),
)
