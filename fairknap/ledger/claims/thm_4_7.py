"""Theorem 4.7: ZCL-Randomized has the ratio r, and no algorithm has a better one."""

# ruff: noqa: SIM300 (OPT is no constant)
from fractions import Fraction

from hypothesis import given

from algorithms.optimum import fractional_optimum
from algorithms.randomized import ZCLRandomized, expected_value
from algorithms.reals import bracket
from fairknap.ledger.checks import draws, impossibility, symbolic, thresholds, tightness
from fairknap.ledger.checks.cases import Case, cases, randomized_zcls
from fairknap.ledger.checks.ratios import breach, finite_bound
from fairknap.ledger.checks.searching import searched
from fairknap.ledger.claim import Claim
from fairknap.ledger.claims import notation
from fairknap.ledger.claims.notation import ANY_WEIGHT, LIMIT
from theory.proofs import lower_bounds, zcl_randomized
from theory.qualified import bounds


@searched("ZCL-Randomized keeps its bound", share=2)
@given(cases(randomized_zcls(), max_batches=8))
def keeps_its_bound(case: Case[ZCLRandomized]) -> None:
    """The bound is r/(1 - ε). ALG is the expectation, rounded up, and OPT is fractional."""
    algorithm, _, instance = case
    OPT, ALG = fractional_optimum(instance), bracket(expected_value(algorithm, instance))[1]
    bound = finite_bound(algorithm, instance.max_weight)
    assert OPT <= bound * ALG, breach(algorithm, instance, bound)


_RATIO = (
    symbolic.proof("ZCL-Randomized's ratio", zcl_randomized.ratio),
    symbolic.guard("ZCL-Randomized's proof is not empty", zcl_randomized.ratio),
    keeps_its_bound,
    *draws.AS_PRINTED,
    *thresholds.OF_CONSTANT,
)

CLAIMS = (
    Claim(
        "thm-4.7",
        "ZCL-Randomized has the best ratio, r",
        "ZCL-Randomized has ratio at most r = 1 + ln(U/L) in expectation, and no online algorithm, "
        "randomized or not, has a smaller one.",
        f"The instance is chosen without seeing the draw. {LIMIT}",
        "proved",
        (
            *_RATIO,
            symbolic.proof("the ladder argument without a window", lower_bounds.any_algorithm),
            symbolic.guard("that argument is not empty", lower_bounds.any_algorithm),
            tightness.is_tight("ZCL-Randomized", tightness.randomized_cases),
            impossibility.linear_program(
                "the best algorithm on a ladder", (5, Fraction(0), 800), (100, Fraction(0), 2500)
            ),
            symbolic.derived("randomized"),
            impossibility.ladders_are_as_modelled,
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
        ANY_WEIGHT,
        "proved",
        (*_RATIO, tightness.randomized_is_tight_at_finite_weights()),
        idea="For each drawn price, the algorithm accepts every item that meets it, or fills more "
        "than 1 - ε of the knapsack at that price or above. So it earns at least 1 - ε times "
        "the price, for each unit of the optimum's weight that meets it. Averaged over the "
        "draw, that is (1 - ε)/r of the optimum.",
        formulas=(notation.at_most(1 / bounds.RANDOMIZED.share),),
    ),
)
