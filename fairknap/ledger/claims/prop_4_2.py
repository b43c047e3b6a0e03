"""Proposition 4.2: ZCL is fair on the first 1/r of the knapsack. Also ZCL's ratio."""

# ruff: noqa: SIM300 (OPT is no constant)
from collections.abc import Iterator
from fractions import Fraction

from hypothesis import given

from adversaries.families import at_least
from algorithms.optimum import fractional_optimum
from algorithms.policies import ZCL
from fairknap.ledger.checks import models, symbolic, tightness
from fairknap.ledger.checks.cases import Case, cases, zcls
from fairknap.ledger.checks.properties import searched
from fairknap.ledger.checks.tightness import RANGES, Attack
from fairknap.ledger.checks.violations import both_answers, breach, finite_bound, unequal_answers
from fairknap.ledger.claim import Claim
from fairknap.ledger.claims import notation
from fairknap.ledger.claims.notation import ANY_WEIGHT, DELAYED_BOUND
from theory.kernel import trusted
from theory.proofs import deterministic
from theory.qualified import printed


@searched("ZCL is fair on its window")
@given(cases(zcls(), max_batches=10))
def is_fair(case: Case[ZCL]) -> None:
    """Of two items of one density that get different answers, one ends past 1/r."""
    algorithm, epsilon, instance = case
    high = 1 / at_least(algorithm.r)
    for pair in unequal_answers(algorithm, epsilon, instance, probe=(Fraction(0), high)):
        assert pair.last > high, both_answers(algorithm, pair)


@searched("ZCL keeps its bound", share=2)
@given(cases(zcls()))
def keeps_its_bound(case: Case[ZCL]) -> None:
    """The bound is U/G(1 - ε), which tends to r. It holds even for the fractional optimum."""
    algorithm, _, instance = case
    OPT, ALG = fractional_optimum(instance), algorithm.run(instance).value
    bound = finite_bound(algorithm, instance.max_weight)
    assert OPT <= bound * ALG, breach(algorithm, instance, bound)


def _attacks() -> Iterator[Attack]:
    return tightness.last_gap_attacks(ZCL(*ends) for ends in RANGES)


ZCL_AS_PRINTED = models.as_printed(
    "ZCL",
    zcls(),
    price=lambda _: printed.zcl_price(trusted.u),
    window=lambda algorithm: (Fraction(0), 1 / at_least(algorithm.r)),
)

CLAIMS = (
    Claim(
        "prop-4.2",
        "ZCL is (1/r)-CTIF",
        "ZCL is fair on the window [0, 1/r], where r = 1 + ln(U/L).",
        "Any weights.",
        "proved",
        (
            symbolic.proof("ZCL is fair on [0, 1/r]", deterministic.zcl_fairness),
            is_fair,
            symbolic.derived("zcl"),
            *ZCL_AS_PRINTED,
        ),
        idea="ZCL's price starts at L/e and reaches L only when the knapsack is 1/r full. No "
        "density is below L, so every item that ends within that first part is accepted, "
        "whenever it arrives.",
        formulas=(notation.fair_on(0, 1 / printed.r),),
    ),
    Claim(
        "zcl/finite-weight",
        "ZCL's ratio at weights up to ε",
        f"ZCL's ratio is at most {DELAYED_BOUND}. In the limit ε → 0 its ratio is at most r.",
        ANY_WEIGHT,
        "proved",
        (
            symbolic.proof("ZCL's ratio", deterministic.zcl_ratio),
            symbolic.guard("ZCL's proof is not empty", deterministic.zcl_ratio),
            keeps_its_bound,
            tightness.is_tight("ZCL", _attacks),
            symbolic.FINITE_WEIGHT,
            *ZCL_AS_PRINTED,
        ),
        idea="Each accepted item pays at least the price that it met, so ZCL earns at least the "
        "area under its price, delayed by one item's weight ε. A refused item is no denser "
        "than the final price, unless the knapsack is within ε of full. The optimum is "
        "therefore at most that price, or U, plus what ZCL earned above the area. The "
        "quotient is largest when the knapsack ends 1 - ε full.",
        formulas=notation.FINITE_WEIGHT_BOUND,
    ),
)
