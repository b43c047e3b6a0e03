"""Theorem 4.12: LA-ECT's robustness, which is its ratio whatever the prediction."""

# ruff: noqa: SIM300 (OPT is no constant)
from collections.abc import Iterator
from fractions import Fraction

from hypothesis import given
from sympy import Max

from adversaries.predictions import hostile_prediction
from algorithms.optimum import fractional_optimum
from algorithms.policies import LAECT
from fairknap.ledger.checks import symbolic, tightness
from fairknap.ledger.checks.cases import Case, cases, la_ects
from fairknap.ledger.checks.properties import searched
from fairknap.ledger.checks.tightness import RANGES, TINY, Attack
from fairknap.ledger.checks.violations import bound_if_any, breach
from fairknap.ledger.claim import Claim
from fairknap.ledger.claims import notation
from fairknap.ledger.claims.notation import ANY_WEIGHT, CLIPPED, LIMIT
from fairknap.ledger.claims.prop_4_10 import LA_ECT_AS_PRINTED
from theory.proofs import la_ect
from theory.qualified import bounds, printed, shapes


@searched("LA-ECT keeps its bound", share=2)
@given(cases(la_ects()))
def keeps_its_bound(case: Case[LAECT]) -> None:
    """The bound tends to r/(1 - γ), and is None at γ = 1. OPT is the fractional optimum."""
    algorithm, _, instance = case
    OPT, ALG = fractional_optimum(instance), algorithm.run(instance).value
    bound = bound_if_any(algorithm, instance.max_weight)
    assert bound is None or OPT <= bound * ALG, breach(algorithm, instance, bound)


def _attacks() -> Iterator[Attack]:
    for ends, gamma in zip(RANGES, ("1/2", "0", "9/10", "1/3"), strict=True):
        yield hostile_prediction(*ends, Fraction(gamma), TINY, tightness.stairs_for(*ends))


PROOF = symbolic.proof("LA-ECT's robustness", la_ect.robustness, la_ect.robustness_with_heavy_items)
_ROBUSTNESS = (
    PROOF,
    symbolic.guard("the robustness proof is not empty", la_ect.robustness),
    keeps_its_bound,
    tightness.is_tight("LA-ECT under a hostile prediction", _attacks),
    *LA_ECT_AS_PRINTED,
)

CLAIMS = (
    Claim(
        "thm-4.12",
        "LA-ECT is r/(1 - γ)-robust",
        "With any prediction, LA-ECT has ratio at most r/(1 - γ).",
        f"γ is in [0, 1); at γ = 1 the bound is infinite. {CLIPPED} {LIMIT}",
        "proved",
        (*_ROBUSTNESS, symbolic.derived("robustness")),
        idea="With its plateau cut out, LA-ECT's price is ZCL's, squeezed into a capacity of 1 - "
        "γ. The area under it is therefore 1 - γ times ZCL's, and whatever the plateau earns "
        "only adds to that. LA-ECT earns at least the area, and the items that it refuses are "
        "no denser than its final price, so ZCL's ratio r grows by at most the factor 1/(1 - "
        "γ).",
        formulas=(notation.at_most(printed.robustness, "robustness"),),
    ),
    Claim(
        "thm-4.12/finite-weight",
        "its robustness at weights up to ε",
        "With any prediction, LA-ECT's ratio is at most U/max(G(1 - γ - ε), "
        "L·min((1 - γ)/r, 1 - ε)), where G is the delayed area under its price with the "
        "plateau cut out.",
        f"γ is in [0, 1). {CLIPPED} {ANY_WEIGHT}",
        "proved",
        _ROBUSTNESS,
        idea="Two bounds hold, and the claim takes the better. The first is that of thm-4.12, with "
        "the area delayed by one item's weight ε, and stopped ε early because a last item may "
        "not fit. The second serves heavy items: LA-ECT refuses nothing until it has filled "
        "min((1 - γ)/r, 1 - ε) of the knapsack, at density L or more.",
        formulas=(
            notation.at_most(
                printed.U
                / Max(
                    notation.G(1 - printed.gamma - printed.epsilon),
                    printed.U * bounds.flat_share(shapes.LA_ECT.flat),
                ),
                "robustness",
            ),
            notation.DELAYED_AREA,
        ),
    ),
)
