"""Theorem 4.5: no deterministic algorithm that is fair on a length α has a ratio below β."""

from fairknap.ledger.checks import models, symbolic, tightness
from fairknap.ledger.claim import Claim
from fairknap.ledger.claims import notation, prop_4_2
from fairknap.ledger.claims.notation import ALPHA_RANGE, LIMIT
from fairknap.ledger.claims.prop_4_2 import ZCL_AS_PRINTED
from theory.proofs import counter_algorithms, deterministic, lower_bounds
from theory.qualified import printed

LINEAR_PROGRAM = tightness.linear_program(
    "the best α-CTIF algorithm on a ladder, at every price of the window",
    (5, "1/2", 600),
    (100, "1/2", 2000),
)

CLAIMS = (
    Claim(
        "thm-4.5",
        "no α-CTIF algorithm is better than β",
        "No deterministic α-CTIF algorithm has a ratio below β = W(θ(1 - α)/α)/(1 - α).",
        f"{ALPHA_RANGE} That is the section's range; the theorem prints none. At α = 1, β is its "
        "limit θ. The algorithm need not post a price, and its window may lie anywhere. It holds "
        "however small the weights are.",
        "proved",
        (
            symbolic.proof(
                "the ladder argument",
                lower_bounds.fair_algorithm,
                lower_bounds.fully_fair_algorithm,
            ),
            symbolic.guard(
                "the ladder argument is not empty",
                lower_bounds.fair_algorithm,
                lower_bounds.fully_fair_algorithm,
            ),
            LINEAR_PROGRAM,
            symbolic.derived("lower-bound"),
            models.ladders_are_as_modelled,
            models.facts_hold,
        ),
        idea="An adversary offers a knapsack's worth of items at each of a rising ladder of "
        "densities from L to U, and may stop after any rung. To keep its ratio, the algorithm "
        "must spend some capacity on every rung. Once it accepts an item in its fair window, "
        "the adversary repeats that item, so the whole length α goes at one density or stays "
        "empty. The remaining 1 - α pays for the ladder only if the ratio is at least β.",
        formulas=(notation.at_least(printed.ect_ratio),),
    ),
    Claim(
        "thm-4.5/any-alpha",
        "the same, for every α in (0, 1]",
        "For every α in (0, 1], no deterministic α-CTIF algorithm has a ratio below β.",
        f"Theorem 4.5 taken without the range of α that its section gives. {LIMIT}",
        "refuted",
        (
            symbolic.counter_algorithm(
                "ZCL at θ = 5 is 0.1-CTIF with ratio below 2.75, and β is above 3",
                deterministic.zcl_fairness,
                counter_algorithms.zcl_beats_beta,
            ),
            prop_4_2.is_fair,
            prop_4_2.keeps_its_bound,
            *ZCL_AS_PRINTED,
        ),
        idea="ZCL is fair on a window of length 1/r at no cost, so it is α-CTIF for every smaller "
        "α too. The formula for β, however, rises again as α falls below 1/r. At θ = 5 and α "
        "= 0.1 it is above 3, while ZCL's ratio at weights up to 1/100 is below 2.75.",
        formulas=(notation.at_least(printed.ect_ratio),),
        nearest="It holds for α ≥ 1/r (thm-4.5). Below that, ZCL is fair enough and the best "
        "ratio is r (prop-4.2, zcl/finite-weight, thm-4.7).",
    ),
)
