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
        idea="LA-ECT holds its price at the predicted density on a plateau of length γ. An item "
        "that starts on the plateau is accepted exactly if its density meets the prediction, "
        "whenever it arrives. An item that ends in the plateau's first ε may have started "
        "before it, so the fair window is shorter by ε, which vanishes in the limit.",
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
        idea="LA-ECT's price is constant on a plateau of length exactly γ, but an item pays the "
        "price at its start and is judged by where it ends. An item a little less dense than "
        "the prediction can start just before the plateau and end on it: it is accepted, and "
        "an equal item after it is refused. A window that starts later reaches past the "
        "plateau, where items of the predicted density get both answers. At θ = 5, γ = 1/2 "
        "and the prediction 2, every window of length γ holds one of the two pairs.",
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
        idea="At γ = 1, LA-ECT's price is the prediction throughout. An item of density 2 that "
        "ends in the middle of the knapsack is accepted if the prediction is 2, and refused "
        "if it is 5. Every long window holds the middle, so p(2) would have to be both 1 and "
        "0.",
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
        idea="LA-ECT's price equals the prediction on a plateau from κ to κ + γ. An item of weight "
        "at most ε that ends in [κ + ε, κ + γ] started on the plateau, so its answer depends "
        "on its density alone. In the three special cases, all densities get a fixed answer "
        "on the first γ of the knapsack, and no item can start before that.",
        formulas=_PLATEAU,
    ),
    Claim(
        "thm-4.11",
        "LA-ECT is (2/γ)-consistent",
        "With a right prediction, LA-ECT has ratio at most 2/γ.",
        f"γ is in (0, 1]. {_RIGHT} {common.LIMIT}",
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
        (*_consistency("better"), _DERIVED_CONSISTENCY),
        idea="Let the prediction be the density at and above which the optimum has a share σ of "
        "its value. The proof of thm-4.11 has two cases, in which LA-ECT earns the share σ or "
        "the share (1 - σ)·D of the optimum. The paper takes σ = γ/2, but the worse case is "
        "best when the two are equal, at σ = D/(1 + D).",
        formulas=(notation.at_most(bounds.BETTER_CONSISTENCY.limit, "consistency"),),
    ),
    Claim(
        "thm-4.12",
        "LA-ECT is r/(1 - γ)-robust",
        "With any prediction, LA-ECT has ratio at most r/(1 - γ).",
        f"γ is in [0, 1); at γ = 1 the bound is infinite. {_CLIPPED} {common.LIMIT}",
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
        f"γ is in [0, 1). {_CLIPPED} {common.ANY_WEIGHT}",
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
        idea="To be robust, the algorithm must accept an item of density L with some probability, "
        "even when the prediction is U. Being 1-CTIF, it does so for every such item that "
        "fits, so a long enough run of them fills the knapsack almost surely. If a knapsack's "
        "worth of density U follows, the prediction was right, and the optimum earns θ times "
        "as much. And θ is above 2√θ - 1.",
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
        idea="ZCL-Randomized draws one price and keeps it, so each of its draws is 1-CTIF. It "
        "ignores the prediction, so its consistency and its robustness are both at most r = 1 "
        "+ ln θ. That is finite, and below 2√θ - 1 for every θ > 1.",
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
        idea="Offer a long run of density L, and then a weight L/U of density U, for which the "
        "right prediction is U. A 1-CTIF algorithm either never accepts density L, or almost "
        "surely fills its knapsack with it, and earns about L at most either way. The optimum "
        "takes the dense items and fills the rest with density L, which earns (2 - L/U)·L.",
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
        idea="An algorithm that need not be fair can split its knapsack into three compartments. "
        "One runs ZCL on the densities below the prediction, one takes densities from the "
        "prediction up, and one is kept for those at least 5% above it. At θ = 2500 and γ = "
        "1, with a right prediction, its ratio is at most 1.956 whichever compartments fill "
        "up. The printed bound there is about 1.9604.",
        formulas=(notation.at_least(printed.consistency_floor, "consistency"),),
        nearest="It holds for 1-CTIF algorithms (thm-4.13b). For the others, the ledger does not "
        "settle at which θ and γ it starts to fail.",
    ),
)
