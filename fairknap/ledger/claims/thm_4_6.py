"""Theorem 4.6: ECT is fair on [0, α], and its ratio is β."""

# ruff: noqa: SIM300 (OPT is no constant)
from fractions import Fraction
from functools import partial
from math import ceil

from hypothesis import given

from adversaries.witness import Witness
from algorithms.optimum import fractional_optimum
from algorithms.policies import ECT
from fairknap.ledger.checks import models, symbolic, tightness, witnesses
from fairknap.ledger.checks.cases import Case, cases, ects
from fairknap.ledger.checks.properties import searched
from fairknap.ledger.checks.violations import both_answers, breach, finite_bound, unequal_answers
from fairknap.ledger.claim import Claim
from fairknap.ledger.claims import notation
from fairknap.ledger.claims.notation import ALPHA_RANGE, ANY_WEIGHT, DELAYED_BOUND, LIMIT
from theory.kernel import trusted
from theory.proofs import deterministic
from theory.qualified import printed


@searched("ECT is fair on its window")
@given(cases(ects(), max_batches=10))
def is_fair(case: Case[ECT]) -> None:
    """Of two items of one density that get different answers, one ends past α."""
    algorithm, epsilon, instance = case
    for pair in unequal_answers(algorithm, epsilon, instance, probe=(Fraction(0), algorithm.alpha)):
        assert pair.last > algorithm.alpha, both_answers(algorithm, pair)


@searched("ECT keeps its bound", share=2)
@given(cases(ects()))
def keeps_its_bound(case: Case[ECT]) -> None:
    """The bound is U/G(1 - ε), which tends to β. It holds even for the fractional optimum."""
    algorithm, _, instance = case
    OPT, ALG = fractional_optimum(instance), algorithm.run(instance).value
    bound = finite_bound(algorithm, instance.max_weight)
    assert OPT <= bound * ALG, breach(algorithm, instance, bound)


def _above_beta() -> Witness:
    """Return seven items of weight 1/4 on which ECT's ratio is above β."""
    algorithm = ECT(Fraction(1), Fraction(5), Fraction(1, 2))
    beta = Fraction(ceil(finite_bound(algorithm, None) * 10**4), 10**4)
    instance = witnesses.items(("1", "1/4", 3), ("5/2", "1/4", 4))
    return Witness.against(algorithm, "ratio", beta, [instance])


_AS_PRINTED = models.as_printed(
    "ECT",
    ects(),
    price=lambda _: printed.ect_price(trusted.u),
    window=lambda algorithm: (Fraction(0), algorithm.alpha),
)
_RATIO = (
    symbolic.proof("ECT's ratio", deterministic.ect_ratio, deterministic.constant_ratio),
    symbolic.guard(
        "ECT's proof is not empty", deterministic.ect_ratio, deterministic.constant_ratio
    ),
    keeps_its_bound,
    tightness.is_tight("ECT", partial(tightness.fair_attacks, ECT)),
    *_AS_PRINTED,
)

CLAIMS = (
    Claim(
        "thm-4.6",
        "ECT is β-competitive and α-CTIF",
        "ECT is α-CTIF, with ratio at most β = W(θ(1 - α)/α)/(1 - α).",
        f"{ALPHA_RANGE} {LIMIT} Fairness is exact at any weights. At α = 1, β is its limit θ.",
        "proved",
        (
            symbolic.proof("ECT is fair", deterministic.ect_fairness),
            is_fair,
            symbolic.derived("ect"),
            *_RATIO,
        ),
        idea="ECT posts the price L until the knapsack is α full, so it accepts every item that "
        "ends there, which is fair. Its price then jumps to β times the area under it so far, "
        "and grows exponentially so as to stay at β times that area; β is the number for "
        "which it ends at U. ECT earns at least the area, and the items that it refuses are "
        "no denser than its final price, so the optimum is at most β times what it earns.",
        formulas=(notation.at_most(printed.ect_ratio), notation.fair_on(0, printed.alpha)),
    ),
    Claim(
        "thm-4.6/finite-weight",
        "ECT's ratio at weights up to ε",
        f"ECT's ratio is at most {DELAYED_BOUND}. At θ = 5, α = 1/2 and ε = 1/4 its ratio "
        "exceeds β.",
        f"{ALPHA_RANGE} {ANY_WEIGHT}",
        "proved",
        (
            *_RATIO,
            symbolic.FINITE_WEIGHT,
            witnesses.witnessed(
                "items of weight 1/4 take ECT above the limit β", _above_beta, "proves"
            ),
        ),
        idea="The argument is that of thm-4.6, with two allowances for items of weight up to ε. An "
        "item pays the price at its start, not at its end, which delays the area by ε. And an "
        "item of density U may fail to fit once the knapsack is more than 1 - ε full. Seven "
        "items of weight 1/4 show that the limit β itself can be exceeded.",
        formulas=notation.FINITE_WEIGHT_BOUND,
    ),
)
