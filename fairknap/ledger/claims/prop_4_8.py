"""Proposition 4.8: whether ZCL-Randomized is fair on the whole knapsack."""

from dataclasses import replace
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from adversaries.fairness import unequal_chances, unfair_draw
from adversaries.families import fill, flood
from adversaries.strategies import density_ranges, gammas
from adversaries.witness import Witness
from algorithms.counter import CoinFlips
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm
from algorithms.optimum import optimum
from algorithms.policies import Constant
from algorithms.randomized import ZCLRandomized, acceptance_probability, expected_value
from fairknap.ledger.checks import models, symbolic, tightness, witnesses
from fairknap.ledger.checks.cases import Case, cases, randomized_zcls
from fairknap.ledger.checks.models import flood_moves, follow
from fairknap.ledger.checks.properties import searched
from fairknap.ledger.claim import Claim
from fairknap.ledger.claims import notation, prop_4_1
from fairknap.ledger.claims.prop_4_1 import CONSTANT_AS_PRINTED
from fairknap.ledger.claims.thm_4_7 import DRAWS_AS_PRINTED
from theory.kernel import trusted
from theory.numerics import truth
from theory.printed import theta
from theory.proofs import lower_bounds, zcl_randomized
from theory.qualified import printed


@searched("every draw of ZCL-Randomized is fair on [0, 1]")
@given(cases(randomized_zcls(), max_batches=6))
def every_draw_is_fair(case: Case[ZCLRandomized]) -> None:
    algorithm, _, instance = case
    whole = Fraction(0), Fraction(1)
    assert unfair_draw(algorithm, instance, whole) is None, (algorithm, instance)


def _one_too_many(weight: Fraction = Fraction(1, 2)) -> Witness:
    """Return a flood of L with one item more than the knapsack holds."""
    algorithm = ZCLRandomized(Fraction(1), Fraction(5))
    instance = flood(algorithm.lower, weight, total=1 + weight)
    return Witness.against(algorithm, "fairness", Fraction(1), [instance])


def _from_the_middle(weight: Fraction = Fraction(1, 100)) -> Witness:
    """Return that flood after half a knapsack of U, which takes every draw to the middle."""
    witness, half = _one_too_many(weight), Fraction(1, 2)
    instance = fill(witness.upper, half - weight, weight) + witness.instances[0]
    return replace(witness, claim=half, instances=(instance,))


def _just_enough() -> Witness:
    """Return the same flood without its last item, which shows no unfairness."""
    return replace(_one_too_many(), instances=(flood(Fraction(1), Fraction(1, 2)),))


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
    end = follow(trusted.FAIR_FLOOD, values, flood_moves(outcomes, length))
    assert truth(lower_bounds.accounting(lower_bounds.tail), end) is True, (algorithm, instance)


NO_ESCAPE = (
    symbolic.proof("a long flood of L fills any 1-CTIF algorithm", lower_bounds.no_escape),
    symbolic.guard("the flood argument is not empty", lower_bounds.no_escape),
    tightness.linear_program("the best fully fair algorithm on a ladder", (5, "1", 20)),
)

CLAIMS = (
    Claim(
        "prop-4.8",
        "ZCL-Randomized is 1-CTIF",
        "For some U > L, ZCL-Randomized is 1-CTIF, if only in the limit: it is fair on a window "
        "whose length tends to 1 as the largest weight ε tends to 0.",
        "Definition 3.4 as printed: the probability is over the draw, given that z + w is in the "
        "window. That event depends on the draw, since a low price fills the knapsack sooner.",
        "refuted",
        (
            witnesses.witnessed("three items show two probabilities", _one_too_many, "refutes"),
            symbolic.proof(
                "it fails for every U > L and every weight 1/m",
                zcl_randomized.unfairness,
                role="refutes",
            ),
            symbolic.proof(
                "it fails in the limit too, on every window of length 3/4 or more",
                zcl_randomized.unfairness_in_the_limit,
                role="refutes",
            ),
            models.two_floods_run_as_modelled,
            witnesses.control("the first two items alone show one", _just_enough),
            witnesses.witnessed_at_small_weights("small items show them too", _one_too_many),
            witnesses.witnessed("no window of length 1/2 is left", _from_the_middle, "refutes"),
            *DRAWS_AS_PRINTED,
            *CONSTANT_AS_PRINTED,
        ),
        idea="Offer more items of the lowest density, L, than the knapsack holds. The first is "
        "accepted with probability 1/r, which is the chance that the drawn price is at most "
        "L. A late one fits only if the earlier ones were refused, so given that it fits it "
        "is never accepted. Putting half a knapsack of density U in front moves both items to "
        "the middle of the knapsack, where no long window can avoid them.",
        formulas=(notation.fair_on(0, 1),),
        nearest="Each fixed draw is 1-CTIF (prop-4.8/per-draw), which is what the paper's appeal "
        "to Proposition 4.1 shows.",
    ),
    Claim(
        "prop-4.8/per-draw",
        "each of its draws is 1-CTIF",
        "Once its price is drawn, ZCL-Randomized gives all items of one density that fit the same "
        "answer.",
        "Any weights.",
        "proved",
        (prop_4_1.FAIRNESS_PROOF, every_draw_is_fair, *DRAWS_AS_PRINTED, *CONSTANT_AS_PRINTED),
        idea="Once the price is drawn it never changes. An item that fits is then accepted exactly "
        "if its density meets that price, whenever it arrives.",
        formulas=(notation.fair_on(0, 1),),
    ),
    Claim(
        "prop-4.8/no-escape",
        "no 1-CTIF algorithm is better than θ",
        "No 1-CTIF algorithm, randomized or not, has a ratio below θ = U/L.",
        "Definition 3.4 as printed. It holds however small the weights are.",
        "proved",
        (*NO_ESCAPE, fair_floods_are_as_modelled, prop_4_1.loses_a_factor_theta),
        idea="To have any finite ratio, the algorithm must accept an item of density L with some "
        "probability p > 0. Being 1-CTIF, it does so for every such item that fits, so a long "
        "enough run of them fills the knapsack almost surely. The items of density U that "
        "follow are then lost, and they are worth θ times as much.",
        formulas=(notation.at_least(theta),),
    ),
)
