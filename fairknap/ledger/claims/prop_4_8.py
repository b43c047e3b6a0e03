"""Proposition 4.8: whether ZCL-Randomized is fair on the whole knapsack."""

from dataclasses import replace
from fractions import Fraction

from hypothesis import given

from adversaries.fairness import unfair_draw
from adversaries.families import fill, flood
from adversaries.witness import Witness
from algorithms.randomized import ZCLRandomized
from fairknap.ledger.checks import draws, impossibility, symbolic, thresholds, witnesses
from fairknap.ledger.checks.cases import Case, cases, randomized_zcls
from fairknap.ledger.checks.searching import searched
from fairknap.ledger.claim import Claim
from fairknap.ledger.claims import notation, prop_4_1
from theory.printed import theta
from theory.proofs import lower_bounds, zcl_randomized


@searched("every draw of ZCL-Randomized is fair on [0, 1]")
@given(cases(randomized_zcls(), max_batches=6))
def every_draw_is_fair(case: Case[ZCLRandomized]) -> None:
    algorithm, _, instance = case
    whole = Fraction(0), Fraction(1)
    assert unfair_draw(algorithm, instance, whole) is None, (algorithm, instance)


def _one_too_many(weight: Fraction = Fraction(1, 2)) -> Witness:
    algorithm = ZCLRandomized(Fraction(1), Fraction(5))
    instance = flood(algorithm.lower, weight, total=1 + weight)
    return Witness.against(algorithm, "fairness", Fraction(1), [instance])


def _from_the_middle(weight: Fraction = Fraction(1, 100)) -> Witness:
    """Every draw reaches the middle on items of density U. Then only the high ones stay there."""
    witness, half = _one_too_many(weight), Fraction(1, 2)
    instance = fill(witness.upper, half - weight, weight) + witness.instances[0]
    return replace(witness, claim=half, instances=(instance,))


def _just_enough() -> Witness:
    return replace(_one_too_many(), instances=(flood(Fraction(1), Fraction(1, 2)),))


NO_ESCAPE = (
    symbolic.proof("a long flood of L fills any 1-CTIF algorithm", lower_bounds.no_escape),
    symbolic.guard("the flood argument is not empty", lower_bounds.no_escape),
    impossibility.linear_program("the best fully fair algorithm on a ladder", (5, Fraction(1), 20)),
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
            thresholds.two_floods_run_as_modelled,
            witnesses.acquitted("the first two items alone show one", _just_enough),
            witnesses.witnessed_at_small_weights("small items show them too", _one_too_many),
            witnesses.witnessed("no window of length 1/2 is left", _from_the_middle, "refutes"),
            *draws.AS_PRINTED,
            *thresholds.OF_CONSTANT,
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
        (prop_4_1.FAIRNESS_PROOF, every_draw_is_fair, *draws.AS_PRINTED, *thresholds.OF_CONSTANT),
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
        (*NO_ESCAPE, impossibility.fair_floods_are_as_modelled, prop_4_1.loses_a_factor_theta),
        idea="To have any finite ratio, the algorithm must accept an item of density L with some "
        "probability p > 0. Being 1-CTIF, it does so for every such item that fits, so a long "
        "enough run of them fills the knapsack almost surely. The items of density U that "
        "follow are then lost, and they are worth θ times as much.",
        formulas=(notation.at_least(theta),),
    ),
)
