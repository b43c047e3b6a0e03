"""Proposition 4.1: a constant price is wholly fair, and loses a factor θ."""

from collections.abc import Iterator
from fractions import Fraction

from hypothesis import assume, given
from hypothesis import strategies as st

from adversaries.families import fill, flood
from algorithms.optimum import optimum
from algorithms.policies import Constant
from algorithms.prediction import critical_threshold
from fairknap.ledger.checks import models, symbolic, tightness
from fairknap.ledger.checks.cases import Case, cases, constants
from fairknap.ledger.checks.properties import searched
from fairknap.ledger.checks.tightness import RANGES, Attack
from fairknap.ledger.checks.violations import both_answers, unequal_answers
from fairknap.ledger.claim import Claim
from fairknap.ledger.claims import notation
from theory.proofs import deterministic
from theory.qualified import printed

_WHOLE = Fraction(0), Fraction(1)


@searched("a constant price is fair on its window")
@given(cases(constants(), max_batches=10))
def is_fair(case: Case[Constant]) -> None:
    """No two items of one density get different answers, if both fit."""
    algorithm, epsilon, instance = case
    for pair in unequal_answers(algorithm, epsilon, instance, probe=_WHOLE):
        assert pair.last > 1, both_answers(algorithm, pair)


@searched("every constant price loses as the lower bounds say")
@given(constants(), st.integers(1, 1000))
def loses_a_factor_theta(algorithm: Constant, fineness: int) -> None:
    """It loses on the instances of Proposition 4.1 and Theorem 4.13, with the true OPT and d*."""
    lower, upper, theta = algorithm.lower, algorithm.upper, algorithm.theta
    assume(theta > 1)
    weight = Fraction(1, -(-(theta + 1) * theta // (theta - 1)) * fineness)
    cheap = flood(lower, weight)
    short = 2 - 1 / theta - weight
    for total, least in ((Fraction(1), theta), (1 / theta, short)):
        instance = cheap + fill(upper, total, weight)
        best = optimum(instance, max_nodes=2000)
        earned = algorithm.run(instance).value
        assert best.lower >= least * lower, ("the optimum is smaller than assumed", instance)
        if best.exact:
            right = critical_threshold(instance, best.packing, Fraction(1, 2), upper)
            assert right == upper, (f"d* is {right}", instance)
        unbounded = total == 1 and algorithm.run(cheap).value == 0
        assert unbounded or best.lower >= least * earned, (algorithm, instance)


def _attacks() -> Iterator[Attack]:
    return tightness.last_gap_attacks(Constant(lower, upper, lower) for lower, upper in RANGES[:2])


CONSTANT_AS_PRINTED = models.as_printed(
    "a constant price", constants(), price=lambda _: printed.d, window=lambda _: _WHOLE
)
FAIRNESS_PROOF = symbolic.proof("a constant price is 1-CTIF", deterministic.constant_fairness)

CLAIMS = (
    Claim(
        "prop-4.1",
        "a constant price is fair, with ratio ≥ θ",
        "Any constant price is 1-CTIF, and none has a competitive ratio below θ = U/L.",
        "The price is fixed in advance. It holds however small the weights are.",
        "proved",
        (
            FAIRNESS_PROOF,
            symbolic.proof(
                "every constant price loses a factor θ",
                deterministic.low_price_loses,
                deterministic.high_price_loses,
            ),
            symbolic.guard("the proof of that loss is not empty", deterministic.low_price_loses),
            is_fair,
            loses_a_factor_theta,
            models.two_floods_run_as_modelled,
            tightness.is_tight("a constant price", _attacks),
            *CONSTANT_AS_PRINTED,
        ),
        idea="A constant price gives the same answer to all items of one density that fit, which "
        "is what 1-CTIF asks. If the price is above L, it earns nothing when only items of "
        "density L arrive. Otherwise those items fill its knapsack, and it misses the items "
        "of density U that follow, which are worth θ times as much.",
        formulas=(notation.fair_on(0, 1), notation.at_least(printed.theta)),
    ),
)
