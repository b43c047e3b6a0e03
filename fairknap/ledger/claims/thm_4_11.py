"""Theorem 4.11: LA-ECT's consistency, which is its ratio when the prediction is right."""

# ruff: noqa: SIM300 (OPT is no constant)
from fractions import Fraction
from functools import partial

from hypothesis import assume, given
from hypothesis import strategies as st
from sympy import Min, Symbol

from adversaries.predictions import correct_prediction
from algorithms.instance import Instance
from algorithms.optimum import optimum
from algorithms.policies import LAECT
from algorithms.prediction import critical_threshold, quantile
from fairknap.guarantees import Quantile
from fairknap.ledger.checks import predictions, symbolic, thresholds, tightness
from fairknap.ledger.checks.cases import cases, la_ects
from fairknap.ledger.checks.ratios import bound_if_any, breach
from fairknap.ledger.checks.searching import searched
from fairknap.ledger.claim import Check, Claim
from fairknap.ledger.claims import notation, thm_4_12
from fairknap.ledger.claims.notation import LIMIT
from theory.proofs import la_ect_consistency
from theory.qualified import bounds, printed

_RIGHT = "The prediction is the d* of Definition 4.9, for any one optimal packing."
_D = "D = γ + (1 - γ)/r"


@st.composite
def rightly_predicted(draw: st.DrawFn, reading: Quantile) -> tuple[LAECT, Instance, Fraction]:
    """LA-ECT told the true d* of an instance, the instance, and its exact optimum."""
    guess, weight, instance = draw(cases(la_ects(), max_batches=8))
    ends = guess.lower, guess.upper
    asked = quantile(guess.gamma, guess.theta, better=reading == "better")
    if draw(st.booleans()):
        _, shut_out = correct_prediction(*ends, guess.gamma, asked, -(-1 // weight))
        instance = shut_out + Instance(instance.batches[: draw(st.integers(0, 1))])
    best = optimum(instance, max_nodes=2000)
    assume(best.exact)
    right = critical_threshold(instance, best.packing, asked, guess.upper)
    return LAECT(*ends, guess.gamma, right), instance, best.upper


@searched("LA-ECT keeps its consistency, paper quantile", share=2)
@given(rightly_predicted("paper"))
def keeps_its_consistency(case: tuple[LAECT, Instance, Fraction]) -> None:
    """The bound is max(2/γ, 1/((1 - γ/2)(D - 2ε))), and None unless γ > 0 and ε < D/2."""
    algorithm, instance, OPT = case
    ALG, bound = (
        algorithm.run(instance).value,
        bound_if_any(algorithm, instance.max_weight, "paper"),
    )
    assert bound is None or OPT <= bound * ALG, breach(algorithm, instance, bound)


@searched("LA-ECT keeps its consistency, better quantile", share=2)
@given(rightly_predicted("better"))
def keeps_the_better_consistency(case: tuple[LAECT, Instance, Fraction]) -> None:
    """The bound is (1 + D)/(D - 2ε), and None unless ε < D/2."""
    algorithm, instance, OPT = case
    ALG, bound = (
        algorithm.run(instance).value,
        bound_if_any(algorithm, instance.max_weight, "better"),
    )
    assert bound is None or OPT <= bound * ALG, breach(algorithm, instance, bound)


def _consistency(reading: Quantile, keeps_it: Check) -> tuple[Check, ...]:
    proofs = [
        partial(theorem, better=reading == "better")
        for theorem in (
            la_ect_consistency.consistency,
            la_ect_consistency.consistency_with_full_trust,
        )
    ]
    return (
        symbolic.proof(f"LA-ECT's consistency, {reading} quantile", *proofs),
        symbolic.guard(f"that proof is not empty, {reading} quantile", *proofs),
        keeps_it,
        tightness.consistency_is_tight(reading),
        predictions.splits_the_optimum,
        predictions.is_as_defined,
        *thresholds.OF_LA_ECT,
    )


_CONSISTENCY = _consistency("paper", keeps_its_consistency)
_DERIVED_CONSISTENCY = symbolic.derived("consistency")

CLAIMS = (
    Claim(
        "thm-4.11",
        "LA-ECT is (2/γ)-consistent",
        "With a right prediction, LA-ECT has ratio at most 2/γ.",
        f"γ is in (0, 1]. {_RIGHT} {LIMIT}",
        "proved",
        (*_CONSISTENCY, _DERIVED_CONSISTENCY),
        idea="A right prediction d* splits the optimum: densities of at least d* carry γ/2 of its "
        "value or more, and those of at most d* carry the rest. If LA-ECT never uses up its "
        "plateau, it accepts every item of density at least d*, and so earns that share. "
        "Otherwise it has earned at least γ·d* on the plateau, while the optimum is at most "
        "d*/(1 - γ/2), which is at most 2·d*.",
        formulas=(notation.at_most(printed.consistency, "consistency"),),
    ),
    Claim(
        "thm-4.11/tight",
        "its consistency is min(2/γ, r/(1 - γ))",
        "The worst ratio under a right prediction is exactly min(2/γ, r/(1 - γ)).",
        f"U > L, and γ is in (0, 1]. {_RIGHT} {LIMIT}",
        "proved",
        (
            symbolic.proof(
                "a right prediction attains it",
                la_ect_consistency.tightness,
                la_ect_consistency.tightness_with_full_trust,
            ),
            symbolic.guard(
                "the proof that it is attained is not empty",
                la_ect_consistency.tightness,
                la_ect_consistency.tightness_with_full_trust,
            ),
            thm_4_12.PROOF,
            thresholds.two_floods_run_as_modelled,
            *_CONSISTENCY,
        ),
        idea="Both bounds hold, by thm-4.11 and thm-4.12. To attain the smaller, offer items of a "
        "density just above L, enough to make that density the right prediction and to lift "
        "LA-ECT's price above L. It then refuses the knapsack's worth of density L that "
        "follows. It has filled only max(γ/2, (1 - γ)/r) of its knapsack, while the optimum "
        "fills all of it at nearly the same density.",
        formulas=(
            notation.where(Symbol("consistency"), Min(printed.consistency, printed.robustness)),
        ),
    ),
    Claim(
        "thm-4.11/finite-weight",
        "its consistency at weights up to ε",
        "With a right prediction, LA-ECT's ratio is at most max(2/γ, 1/((1 - γ/2)(D - 2ε))), "
        f"where {_D}.",
        f"γ is in (0, 1], and weights are at most ε < D/2. {_RIGHT}",
        "proved",
        _CONSISTENCY,
        idea="Either LA-ECT accepts every item at least as dense as the right prediction d*, and "
        "those carry γ/2 of the optimum, or it comes within ε of the end of its plateau. In "
        "the second case it has earned at least (D - 2ε)·d*, where D·d* is the area under its "
        "price up to there. The optimum is at most d*/(1 - γ/2), and the bound is the worse "
        "of the two cases.",
        formulas=(
            notation.at_most(
                1 / bounds.consistent_share(printed.gamma / 2, notation.D), "consistency"
            ),
            notation.where(notation.D, bounds.reach),
        ),
    ),
    Claim(
        "thm-4.11/better-quantile",
        "a better quantile gives 1 + 1/D",
        f"Told the density at the quantile D/(1 + D) in place of γ/2, where {_D}, LA-ECT has ratio "
        "at most 1 + 1/D in the limit, and (1 + D)/(D - 2ε) at weights up to ε < D/2.",
        "γ is in [0, 1]. Only the prediction changes, and prop-4.10/repaired and "
        "thm-4.12 hold for every prediction.",
        "proved",
        (*_consistency("better", keeps_the_better_consistency), _DERIVED_CONSISTENCY),
        idea="Let the prediction be the density at and above which the optimum has a share σ of "
        "its value. The proof of thm-4.11 has two cases, in which LA-ECT earns the share σ or "
        "the share (1 - σ)·D of the optimum. The paper takes σ = γ/2, but the worse case is "
        "best when the two are equal, at σ = D/(1 + D).",
        formulas=(notation.at_most(bounds.BETTER_CONSISTENCY.limit, "consistency"),),
    ),
)
