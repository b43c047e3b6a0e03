"""Theorem 4.13: what predictions cannot give an algorithm that is fair on the whole knapsack."""

from sympy import Eq, Or, Symbol, oo

from fairknap.ledger.checks import (
    compartments,
    draws,
    impossibility,
    models,
    predictions,
    symbolic,
    thresholds,
)
from fairknap.ledger.claim import Claim
from fairknap.ledger.claims import notation, prop_4_1, prop_4_8, thm_4_7
from fairknap.ledger.claims.notation import LIMIT
from theory.proofs import counter_algorithms, deterministic, lower_bounds, zcl_randomized
from theory.qualified import printed

_EITHER = Or(
    Symbol("consistency") > notation.short(printed.fair_consistency_floor),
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
            impossibility.fair_floods_are_as_modelled,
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
            *draws.AS_PRINTED,
            *thresholds.OF_CONSTANT,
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
            impossibility.fair_floods_are_as_modelled,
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
            compartments.keeps_its_consistency,
            compartments.runs_as_modelled,
            predictions.splits_the_optimum,
            predictions.is_as_defined,
            *thresholds.OF_ZCL,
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
