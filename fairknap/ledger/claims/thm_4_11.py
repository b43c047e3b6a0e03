"""Theorem 4.11: LA-ECT's consistency, which is its ratio when the prediction is right."""

# ruff: noqa: SIM300 (OPT is no constant)
from collections.abc import Iterator
from fractions import Fraction
from functools import partial

import numpy as np
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st
from sympy import Min, Symbol

from adversaries.predictions import correct_prediction
from adversaries.strategies import gammas
from algorithms.engine.items import Items
from algorithms.errors import InputError
from algorithms.instance import Batch, Instance
from algorithms.optimum import optimum
from algorithms.policies import LAECT
from algorithms.prediction import critical_threshold, critical_threshold_items, quantile
from fairknap.guarantees import Quantile
from fairknap.ledger.checks import models, symbolic, tightness
from fairknap.ledger.checks.cases import Case, cases, la_ects, short_cases
from fairknap.ledger.checks.models import (
    follow,
    la_ect_price,
    offers,
    require_ends,
    with_price,
    worth,
)
from fairknap.ledger.checks.properties import searched
from fairknap.ledger.checks.tightness import RANGES, Attack
from fairknap.ledger.checks.violations import bound_if_any, breach
from fairknap.ledger.claim import Check, Claim
from fairknap.ledger.claims import notation, thm_4_12
from fairknap.ledger.claims.notation import LIMIT
from fairknap.ledger.claims.prop_4_10 import LA_ECT_AS_PRINTED
from theory.kernel import trusted
from theory.numerics import truth
from theory.printed import epsilon
from theory.proofs import la_ect_consistency
from theory.qualified import bounds, printed

_RIGHT = "The prediction is the d* of Definition 4.9, for any one optimal packing."
_D = "D = γ + (1 - γ)/r"
_HAIR = Fraction(1, 10**30)
_UPPER = Fraction(1000)
_PACKED_ITEMS = st.lists(
    st.tuples(st.integers(1, 9), st.integers(1, 9), st.integers(0, 1)), min_size=1, max_size=6
)
"""Rows of a value, a weight, and whether the item is packed."""


@st.composite
def _rightly_predicted(draw: st.DrawFn, reading: Quantile) -> tuple[LAECT, Instance, Fraction]:
    """Draw LA-ECT with the true d* of an instance, the instance, and its exact optimum."""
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
@given(_rightly_predicted("paper"))
def keeps_its_consistency(case: tuple[LAECT, Instance, Fraction]) -> None:
    """The bound is max(2/γ, 1/((1 - γ/2)(D - 2ε))), and None unless γ > 0 and ε < D/2."""
    algorithm, instance, OPT = case
    ALG = algorithm.run(instance).value
    bound = bound_if_any(algorithm, instance.max_weight, "paper")
    assert bound is None or OPT <= bound * ALG, breach(algorithm, instance, bound)


@searched("LA-ECT keeps its consistency, better quantile", share=2)
@given(_rightly_predicted("better"))
def keeps_the_better_consistency(case: tuple[LAECT, Instance, Fraction]) -> None:
    """The bound is (1 + D)/(D - 2ε), and None unless ε < D/2."""
    algorithm, instance, OPT = case
    ALG = algorithm.run(instance).value
    bound = bound_if_any(algorithm, instance.max_weight, "better")
    assert bound is None or OPT <= bound * ALG, breach(algorithm, instance, bound)


@searched(
    "d* splits the optimum as the proofs assume", share=0.6, covers=(trusted.PREDICTED_RUN.name,)
)
@given(short_cases(la_ects(), max_weight="1/2", max_items=10), gammas())
def splits_the_optimum(case: Case[LAECT], gamma: Fraction) -> None:
    (guess, _, singles), share = case, gamma / 2
    best = optimum(singles)
    assume(best.exact)
    right = critical_threshold(singles, best.packing, share, guess.upper)
    told = LAECT(guess.lower, guess.upper, guess.gamma, right)
    values = with_price(told, la_ect_price(told)) | {epsilon: 1}
    end = follow(trusted.PREDICTED_RUN, values, offers(told, singles, best.packing))
    packed = list(zip(singles.batches, best.packing, strict=True))
    dense, sparse = worth(packed, lambda x: x >= right), worth(packed, lambda x: x <= right)
    require_ends(end, {trusted.dense: dense, trusted.sparse: sparse})
    is_right = trusted.correct_prediction(sympy.Rational(share))
    assert truth(is_right, end) is True, (f"d* = {right} at quantile {share}", singles)


@searched("d* is the largest density that reaches the quantile", share=0.6)
@given(_PACKED_ITEMS)
def critical_threshold_is_as_defined(rows: list[tuple[int, int, int]]) -> None:
    """A direct count gives the same d*, at each quantile where d* changes and just beside it."""
    values, weights, packing = zip(*rows, strict=True)
    items = Items(np.array(values, float), np.array(weights, float), Fraction(sum(weights)))
    instance = Instance(Batch(items.density(j), items.weight(j)) for j in range(len(rows)))
    finders = partial(critical_threshold, instance), partial(critical_threshold_items, items)
    packed = list(zip(instance.batches, packing, strict=True))
    densities = {_UPPER, *(item.density for item in instance.batches)}
    dense = {x: worth(packed, x.__le__) for x in densities}
    total = max(dense.values())
    ties = {part / (total or 1) for part in dense.values()}
    for share in sorted(tie + step for tie in ties for step in (-_HAIR, 0, _HAIR)):
        if 0 <= share <= 1:
            right = max(x for x in densities if dense[x] >= share * total)
            for find in finders:
                try:
                    found: object = find(packing, share, _UPPER)
                except InputError as error:
                    found = f"an error ({error})"
                wrong = f"at quantile {share}, {find.func.__name__} gives {found}, not {right}"
                assert found == right, (wrong, instance, f"packed as {packing}")


def _attacks(reading: Quantile) -> Iterator[tuple[Attack, Fraction | None]]:
    """Yield instances with their true d*, and the smaller of the consistency and the robustness."""
    for ends in RANGES:
        for gamma in map(Fraction, ("1/20", "1/2", "1")):
            asked = quantile(gamma, ends[1] / ends[0], better=reading == "better")
            _, instance = correct_prediction(*ends, gamma, asked, 10**6)
            right = critical_threshold(instance, optimum(instance).packing, asked, ends[1])
            algorithm = LAECT(*ends, gamma, right)
            limits = (bound_if_any(algorithm, None, each) for each in (reading, None))
            yield (algorithm, instance), min(limit for limit in limits if limit)


def _consistency_checks(reading: Quantile, keeps_it: Check) -> tuple[Check, ...]:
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
        Check(
            f"a right prediction nears the consistency, {reading} quantile",
            "tightness",
            lambda _: tightness.closeness(_attacks(reading), reading),
        ),
        splits_the_optimum,
        critical_threshold_is_as_defined,
        *LA_ECT_AS_PRINTED,
    )


_CONSISTENCY = _consistency_checks("paper", keeps_its_consistency)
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
            models.two_floods_run_as_modelled,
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
        (*_consistency_checks("better", keeps_the_better_consistency), _DERIVED_CONSISTENCY),
        idea="Let the prediction be the density at and above which the optimum has a share σ of "
        "its value. The proof of thm-4.11 has two cases, in which LA-ECT earns the share σ or "
        "the share (1 - σ)·D of the optimum. The paper takes σ = γ/2, but the worse case is "
        "best when the two are equal, at σ = D/(1 + D).",
        formulas=(notation.at_most(bounds.BETTER_CONSISTENCY.limit, "consistency"),),
    ),
)
