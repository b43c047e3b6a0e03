"""Theorem 4.3: the baseline, which stretches ZCL's price to be fair on [0, α]."""

# ruff: noqa: SIM300 (OPT is no constant)
from fractions import Fraction
from functools import partial

from hypothesis import given

from algorithms.optimum import fractional_optimum
from algorithms.policies import Baseline
from fairknap.ledger.checks import models, symbolic, tightness
from fairknap.ledger.checks.cases import Case, baselines, cases
from fairknap.ledger.checks.properties import searched
from fairknap.ledger.checks.violations import both_answers, breach, finite_bound, unequal_answers
from fairknap.ledger.claim import Claim
from fairknap.ledger.claims import notation
from fairknap.ledger.claims.notation import ALPHA_RANGE, ANY_WEIGHT, DELAYED_BOUND, LIMIT
from theory.kernel import trusted
from theory.proofs import deterministic
from theory.qualified import printed


@searched("the baseline is fair on its window")
@given(cases(baselines(), max_batches=10))
def is_fair(case: Case[Baseline]) -> None:
    """Of two items of one density that get different answers, one ends past α."""
    algorithm, epsilon, instance = case
    for pair in unequal_answers(algorithm, epsilon, instance, probe=(Fraction(0), algorithm.alpha)):
        assert pair.last > algorithm.alpha, both_answers(algorithm, pair)


@searched("the baseline keeps its bound", share=2)
@given(cases(baselines()))
def keeps_its_bound(case: Case[Baseline]) -> None:
    """The bound is U/G(1 - ε), which tends to the printed ratio. OPT is the fractional optimum."""
    algorithm, _, instance = case
    OPT, ALG = fractional_optimum(instance), algorithm.run(instance).value
    bound = finite_bound(algorithm, instance.max_weight)
    assert OPT <= bound * ALG, breach(algorithm, instance, bound)


_AS_PRINTED = models.as_printed(
    "the baseline",
    baselines(),
    price=lambda algorithm: printed.baseline_price(trusted.u) if algorithm.alpha < 1 else printed.L,
    window=lambda algorithm: (Fraction(0), algorithm.alpha),
)
_RATIO = (
    symbolic.proof(
        "the baseline's ratio", deterministic.baseline_ratio, deterministic.constant_ratio
    ),
    symbolic.guard(
        "the baseline's proof is not empty",
        deterministic.baseline_ratio,
        deterministic.constant_ratio,
    ),
    keeps_its_bound,
    tightness.is_tight("the baseline", partial(tightness.fair_attacks, Baseline)),
    *_AS_PRINTED,
)

CLAIMS = (
    Claim(
        "thm-4.3",
        "the baseline's ratio, and α-CTIF",
        "The baseline is α-CTIF, with ratio at most U·r/(L·α·r + (U - L)(1 - ℓ)), where "
        "ℓ = α + (α - 1)/ln θ.",
        f"{ALPHA_RANGE} {LIMIT} Fairness is exact at any weights. At α = 1 the price is L.",
        "proved",
        (
            symbolic.proof(
                "the baseline is fair",
                deterministic.baseline_fairness,
                deterministic.constant_fairness,
            ),
            is_fair,
            symbolic.derived("baseline"),
            *_RATIO,
        ),
        idea="The baseline stretches ZCL's price so that it stays at or below L until the knapsack "
        "is α full, and so it accepts every item that ends there. It earns at least the area "
        "under its price, raised to L, while the items that it refuses are no denser than its "
        "final price. The quotient of price and area is largest at a full knapsack, where it "
        "is the stated ratio.",
        formulas=(notation.at_most(printed.baseline_ratio), notation.fair_on(0, printed.alpha)),
    ),
    Claim(
        "thm-4.3/finite-weight",
        "the baseline's ratio at weights up to ε",
        f"The baseline's ratio is at most {DELAYED_BOUND}.",
        f"{ALPHA_RANGE} {ANY_WEIGHT}",
        "proved",
        (*_RATIO, symbolic.FINITE_WEIGHT),
        idea="The argument is that of thm-4.3, with two allowances for items of weight up to ε. An "
        "item pays the price at its start, not at its end, which delays the area by ε. And an "
        "item of density U may fail to fit once the knapsack is more than 1 - ε full.",
        formulas=notation.FINITE_WEIGHT_BOUND,
    ),
)
