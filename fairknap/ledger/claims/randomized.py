"""Section 4.2: ZCL-Randomized."""

from dataclasses import replace
from fractions import Fraction

from adversaries.families import fill, flood
from adversaries.witness import Witness
from algorithms.randomized import ZCLRandomized
from fairknap.ledger.checks import (
    definitions,
    impossibility,
    models,
    subjects,
    symbolic,
    upper_bounds,
    windows,
)
from fairknap.ledger.claims import common, notation
from fairknap.ledger.records import Claim
from theory import bounds, printed
from theory.proofs import floods, lower_bounds, randomized

DRAWS = (
    models.draws_as_printed(),
    definitions.samples_as_printed(),
    models.draws_run_as_modelled(),
    *common.CONSTANT,
)
KEEPS_ITS_BOUND = upper_bounds.keeps_its_bound("ZCL-Randomized", subjects.randomized, batches=8)
EVERY_DRAW_IS_FAIR = windows.every_draw_is_fair()
FLOODS = (impossibility.fair_floods_are_as_modelled(), common.CONSTANT_PRICES_LOSE)
NO_ESCAPE = (
    symbolic.proof("a long flood of L fills any 1-CTIF algorithm", floods.no_escape),
    symbolic.guard("the flood argument is not empty", floods.no_escape),
    impossibility.linear_program("the best fully fair algorithm on a ladder", (5, Fraction(1), 20)),
    *FLOODS,
)
_RATIO = (
    symbolic.proof("ZCL-Randomized's ratio", randomized.ratio),
    symbolic.guard("ZCL-Randomized's proof is not empty", randomized.ratio),
    KEEPS_ITS_BOUND,
    *DRAWS,
)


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


CLAIMS = (
    Claim(
        "thm-4.7",
        "ZCL-Randomized has the best ratio, r",
        "ZCL-Randomized has ratio at most r = 1 + ln(U/L) in expectation, and no online algorithm, "
        "randomized or not, has a smaller one.",
        f"The instance is chosen without seeing the draw. {common.LIMIT}",
        "proved",
        (
            *_RATIO,
            symbolic.proof("the ladder argument without a window", lower_bounds.any_algorithm),
            symbolic.guard("that argument is not empty", lower_bounds.any_algorithm),
            upper_bounds.is_tight("ZCL-Randomized", upper_bounds.randomized_cases),
            impossibility.linear_program(
                "the best algorithm on a ladder", (5, Fraction(0), 800), (100, Fraction(0), 2500)
            ),
            symbolic.derived("randomized"),
            common.LADDERS,
        ),
        idea="ZCL-Randomized draws one price and keeps it. For each draw it accepts every item "
        "that meets the price, or nearly fills the knapsack at that price, so it earns about "
        "the price for each unit of the optimum's weight that meets it. The draw is chosen so "
        "that a density x then pays x/r on average. No algorithm does better, since keeping a "
        "ratio c on a rising ladder of densities from L to U takes a capacity of r/c.",
        formulas=(notation.at_most(bounds.RANDOMIZED.limit),),
    ),
    Claim(
        "thm-4.7/finite-weight",
        "its ratio at weights up to ε",
        "ZCL-Randomized's ratio is at most r/(1 - ε) in expectation.",
        common.ANY_WEIGHT,
        "proved",
        (*_RATIO, upper_bounds.randomized_is_tight_at_finite_weights()),
        idea="For each drawn price, the algorithm accepts every item that meets it, or fills more "
        "than 1 - ε of the knapsack at that price or above. So it earns at least 1 - ε times "
        "the price, for each unit of the optimum's weight that meets it. Averaged over the "
        "draw, that is (1 - ε)/r of the optimum.",
        formulas=(notation.at_most(1 / bounds.RANDOMIZED.share),),
    ),
    Claim(
        "prop-4.8",
        "ZCL-Randomized is 1-CTIF",
        "For some U > L, ZCL-Randomized is 1-CTIF, if only in the limit: it is fair on a window "
        "whose length tends to 1 as the largest weight ε tends to 0.",
        "Definition 3.4 as printed: the probability is over the draw, given that z + w is in the "
        "window. That event depends on the draw, since a low price fills the knapsack sooner.",
        "refuted",
        (
            windows.witnessed("three items show two probabilities", _one_too_many, "refutes"),
            symbolic.proof(
                "it fails for every U > L and every weight 1/m",
                randomized.unfairness,
                role="refutes",
            ),
            symbolic.proof(
                "it fails in the limit too, on every window of length 3/4 or more",
                randomized.unfairness_in_the_limit,
                role="refutes",
            ),
            common.TWO_FLOODS,
            windows.acquitted("the first two items alone show one", _just_enough),
            windows.witnessed_at_small_weights("small items show them too", _one_too_many),
            windows.witnessed("no window of length 1/2 is left", _from_the_middle, "refutes"),
            *DRAWS,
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
        (common.CONSTANT_IS_FAIR, EVERY_DRAW_IS_FAIR, *DRAWS),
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
        NO_ESCAPE,
        idea="To have any finite ratio, the algorithm must accept an item of density L with some "
        "probability p > 0. Being 1-CTIF, it does so for every such item that fits, so a long "
        "enough run of them fills the knapsack almost surely. The items of density U that "
        "follow are then lost, and they are worth θ times as much.",
        formulas=(notation.at_least(printed.theta),),
    ),
)
