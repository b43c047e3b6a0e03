"""Section 4.3: LA-ECT, and the limits of predictions."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

from sympy import Eq, Max, Min, Or, Symbol, oo

from adversaries.families import fill
from adversaries.predictions import plateau_edges
from adversaries.witness import Witness
from algorithms.instance import Batch, Instance
from algorithms.policies import LAECT
from fairknap.guarantees import Quantile
from fairknap.ledger.checks import (
    compartments,
    definitions,
    models,
    subjects,
    symbolic,
    upper_bounds,
    windows,
)
from fairknap.ledger.claims import common, notation, randomized
from fairknap.ledger.records import Check, Claim
from theory import bounds, printed, shapes
from theory.proofs import consistency, constant, counter, floods, la_ect, trusted
from theory.proofs import randomized as randomized_proofs

_CLIPPED = "A prediction outside [L, U] counts as the nearer end."
_RIGHT = "The prediction is the d* of Definition 4.9, for any one optimal packing."
_D = "D = γ + (1 - γ)/r"
_EITHER = Or(
    Symbol("consistency") > notation.short(printed.fair_consistency_floor),
    Eq(Symbol("robustness"), oo),
)
_PREDICTIONS = (models.predictions_are_as_assumed(), definitions.critical_threshold_is_as_printed())


def _no_window(weight: Fraction | None = None) -> Witness:
    algorithm = LAECT(Fraction(1), Fraction(5), Fraction(1, 2), Fraction(2))
    by_pencil = common.items(
        ("2", "0.05", 6), ("1.9", "0.05", 2), ("2", "0.05", 9), ("2", "0.03", 1), ("2", "0.01", 1)
    )
    instance = by_pencil if weight is None else plateau_edges(algorithm, weight)
    return Witness.against(algorithm, "fairness", algorithm.gamma, [instance])


def _two_predictions(weight: Fraction) -> tuple[LAECT, LAECT, Instance]:
    low, high = (LAECT(Fraction(1), Fraction(5), Fraction(1), Fraction(d)) for d in (2, 5))
    lead = fill(high.upper, Fraction(1, 2) - weight, weight)
    return low, high, lead + Instance([Batch(low.prediction, weight)])


def _consistency(reading: Quantile) -> tuple[Check, ...]:
    proofs = [
        partial(theorem, better=reading == "better")
        for theorem in (consistency.consistency, consistency.consistency_with_full_trust)
    ]
    return (
        symbolic.proof(f"LA-ECT's consistency, {reading} quantile", *proofs),
        symbolic.guard(f"that proof is not empty, {reading} quantile", *proofs),
        upper_bounds.keeps_its_consistency(reading),
        upper_bounds.consistency_is_tight(reading),
        *_PREDICTIONS,
        *common.LA_ECT,
    )


_FAIRNESS = (
    symbolic.proof(
        "the plateau is fair, but for its first ε",
        la_ect.shorter_window,
        la_ect.full_window,
        constant.fairness,
    ),
    windows.is_fair(subjects.LA_ECT),
    symbolic.derived("kappa"),
    *common.LA_ECT,
)
_PLATEAU = (
    notation.fair_on(printed.kappa + printed.epsilon, la_ect.plateau_end),
    notation.where(printed.kappa, printed.plateau_start),
)
_ANY_WINDOW = notation.fair_on(trusted.window, trusted.window + printed.gamma)
_CONSISTENCY = _consistency("paper")
_DERIVED_CONSISTENCY = symbolic.derived("consistency")
_ROBUSTNESS_PROOF = symbolic.proof(
    "LA-ECT's robustness", la_ect.robustness, la_ect.robustness_with_heavy_items
)
_ROBUSTNESS = (
    _ROBUSTNESS_PROOF,
    symbolic.guard("the robustness proof is not empty", la_ect.robustness),
    upper_bounds.keeps_its_bound("LA-ECT", subjects.la_ect),
    upper_bounds.is_tight("LA-ECT under a hostile prediction", upper_bounds.hostile_cases),
    *common.LA_ECT,
)

CLAIMS = (
    Claim(
        "prop-4.10",
        "LA-ECT is γ-CTIF, in the limit",
        "For each prediction, LA-ECT is fair on a window whose length tends to γ as the largest "
        "weight ε tends to 0.",
        "γ is in [0, 1]. The paper assumes small weights, so fairness is read in the limit, as its "
        f"ratios are. The window and p may depend on the prediction. {_CLIPPED}",
        "proved",
        _FAIRNESS,
        formulas=_PLATEAU,
    ),
    Claim(
        "prop-4.10/exact",
        "the same, on the full length γ",
        "For each prediction, LA-ECT is fair on some window of length γ once the weights are small "
        "enough.",
        "Definition 3.4 with no limit. The window is tested at z + w, while the price is read at "
        "z, so an item can end on the plateau having met a lower price.",
        "refuted",
        (
            windows.witnessed("one instance rules out every window", _no_window, "refutes"),
            symbolic.proof(
                "it fails at every weight",
                la_ect.every_utilization_is_reached,
                la_ect.no_window_at_any_weight,
                role="refutes",
            ),
            common.TWO_FLOODS,
            windows.acquitted(
                "that instance leaves a window of length γ - ε",
                lambda: replace(_no_window(), claim=Fraction(9, 20)),
            ),
            windows.witnessed_at_small_weights("small items rule them out too", _no_window),
            *common.LA_ECT,
        ),
        formulas=(_ANY_WINDOW,),
        nearest="LA-ECT is (γ - ε)-CTIF (prop-4.10/repaired). The shortfall is one item's weight, "
        "so the proposition holds in the limit (prop-4.10).",
    ),
    Claim(
        "prop-4.10/one-p",
        "the same, with one p for every prediction",
        "One function p serves every prediction: LA-ECT is fair with it on windows whose length "
        "tends to γ as ε → 0.",
        "Definition 3.4 with p chosen before the prediction, as Theorem 3.3 has it chosen before "
        "the advice. The window may still depend on the prediction.",
        "refuted",
        (
            windows.answered_both_ways(
                "two predictions give one item both answers", _two_predictions
            ),
            symbolic.proof(
                "at γ = 1 they do so at every weight, in every window of length 1/2 or more",
                constant.answer_depends_on_the_price,
                role="refutes",
            ),
            common.TWO_FLOODS,
            *common.LA_ECT,
        ),
        formulas=(_ANY_WINDOW,),
        nearest="It holds with a p for each prediction (prop-4.10).",
    ),
    Claim(
        "prop-4.10/repaired",
        "LA-ECT is (γ - ε)-CTIF",
        "LA-ECT is fair on [κ + ε, κ + γ]. It is γ-CTIF when γ ≤ 1/(r + 1), when the prediction is "
        "L, and when γ = 1.",
        f"γ is in [0, 1]. Weights are at most ε, and the first sentence needs ε ≤ γ. {_CLIPPED}",
        "proved",
        _FAIRNESS,
        formulas=_PLATEAU,
    ),
    Claim(
        "thm-4.11",
        "LA-ECT is (2/γ)-consistent",
        "With a right prediction, LA-ECT has ratio at most 2/γ.",
        f"γ is in (0, 1]. {_RIGHT} {common.LIMIT}",
        "proved",
        (*_CONSISTENCY, _DERIVED_CONSISTENCY),
        formulas=(notation.at_most(printed.consistency, "consistency"),),
    ),
    Claim(
        "thm-4.11/tight",
        "its consistency is min(2/γ, r/(1 - γ))",
        "The worst ratio under a right prediction is exactly min(2/γ, r/(1 - γ)).",
        f"U > L, and γ is in (0, 1]. {_RIGHT} {common.LIMIT}",
        "proved",
        (
            symbolic.proof(
                "a right prediction attains it",
                consistency.tightness,
                consistency.tightness_with_full_trust,
            ),
            symbolic.guard(
                "the proof that it is attained is not empty",
                consistency.tightness,
                consistency.tightness_with_full_trust,
            ),
            _ROBUSTNESS_PROOF,
            common.TWO_FLOODS,
            *_CONSISTENCY,
        ),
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
        (*_consistency("better"), _DERIVED_CONSISTENCY),
        formulas=(notation.at_most(bounds.BETTER_CONSISTENCY.limit, "consistency"),),
    ),
    Claim(
        "thm-4.12",
        "LA-ECT is r/(1 - γ)-robust",
        "With any prediction, LA-ECT has ratio at most r/(1 - γ).",
        f"γ is in [0, 1); at γ = 1 the bound is infinite. {_CLIPPED} {common.LIMIT}",
        "proved",
        (*_ROBUSTNESS, symbolic.derived("robustness")),
        formulas=(notation.at_most(printed.robustness, "robustness"),),
    ),
    Claim(
        "thm-4.12/finite-weight",
        "its robustness at weights up to ε",
        "With any prediction, LA-ECT's ratio is at most U/max(G(1 - γ - ε), "
        "L·min((1 - γ)/r, 1 - ε)), where G is the delayed area under its price with the "
        "plateau cut out.",
        f"γ is in [0, 1). {_CLIPPED} {common.ANY_WEIGHT}",
        "proved",
        _ROBUSTNESS,
        formulas=(
            notation.at_most(
                printed.U
                / Max(
                    notation.G(1 - printed.gamma - printed.epsilon),
                    printed.U * bounds.flat_share(shapes.LA_ECT.flat),
                ),
                "robustness",
            ),
            notation.DELAYED,
        ),
    ),
    Claim(
        "thm-4.13a",
        "1-CTIF costs consistency or robustness",
        "A 1-CTIF algorithm with predictions has consistency above 2√θ - 1, or unbounded "
        "robustness. In fact bounded robustness forces a consistency of at least θ.",
        "U > L, and Definition 3.4 as printed, for each prediction. Both instances of the proof "
        "come with the prediction U, which is right for the flood that ends in U.",
        "proved",
        (
            *randomized.NO_ESCAPE,
            symbolic.proof("θ is above 2√θ - 1", floods.theta_is_above_the_floor),
            common.FACTS,
        ),
        formulas=(_EITHER,),
    ),
    Claim(
        "thm-4.13a/per-draw",
        "the same, with fairness for each draw",
        "An algorithm whose every draw is 1-CTIF has consistency above 2√θ - 1, or unbounded "
        "robustness.",
        "U > L. The algorithm is a random choice among deterministic ones: the reading of "
        f"Definition 3.4 under which Proposition 4.8 is true. {common.LIMIT}",
        "refuted",
        (
            symbolic.counter_algorithm(
                "ZCL-Randomized ignores the prediction, and r < 2√θ - 1",
                constant.fairness,
                randomized_proofs.ratio,
                counter.randomized_beats_the_floor,
            ),
            randomized.EVERY_DRAW_IS_FAIR,
            randomized.KEEPS_ITS_BOUND,
            *randomized.DRAWS,
        ),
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
                floods.consistency_floor,
                floods.prediction_is_u,
                floods.printed_floor_is_lower,
            ),
            *randomized.FLOODS,
            common.FACTS,
        ),
        formulas=(notation.at_least(printed.consistency_floor, "consistency"),),
    ),
    Claim(
        "thm-4.13b/any-algorithm",
        "the same, for unfair algorithms too",
        "Every algorithm with predictions, fair or not, has consistency at least (2 - q²)/(1 + q).",
        f"'Any algorithm' is read literally, for every θ and γ. {common.LIMIT}",
        "refuted",
        (
            symbolic.counter_algorithm(
                "three compartments reach 1.956 < 1.9604 at θ = 2500, γ = 1",
                counter.compartments_beat_the_floor,
            ),
            compartments.keeps_its_consistency(),
            compartments.runs_as_modelled(),
            *_PREDICTIONS,
            *common.ZCL,
        ),
        formulas=(notation.at_least(printed.consistency_floor, "consistency"),),
        nearest="It holds for 1-CTIF algorithms (thm-4.13b). For the others, the ledger does not "
        "settle at which θ and γ it starts to fail.",
    ),
)
