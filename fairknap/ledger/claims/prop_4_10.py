"""Proposition 4.10: LA-ECT is fair on its plateau, but for one item's weight."""

from dataclasses import replace
from fractions import Fraction

from hypothesis import given

from adversaries.families import fill
from adversaries.predictions import plateau_edges
from adversaries.witness import Witness
from algorithms.instance import Batch, Instance
from algorithms.policies import LAECT
from algorithms.rationals import brief
from fairknap.ledger.checks import models, symbolic, witnesses
from fairknap.ledger.checks.cases import Case, cases, la_ects
from fairknap.ledger.checks.models import la_ect_price
from fairknap.ledger.checks.properties import searched
from fairknap.ledger.checks.violations import both_answers, plateau_window, unequal_answers
from fairknap.ledger.claim import Check, Claim, Effort, Finding
from fairknap.ledger.claims import notation
from fairknap.ledger.claims.notation import CLIPPED
from theory.kernel import trusted
from theory.proofs import deterministic, la_ect
from theory.qualified import printed


@searched("LA-ECT is fair on its window")
@given(cases(la_ects(), max_batches=10))
def is_fair(case: Case[LAECT]) -> None:
    """Of two items of one density that get different answers, one ends outside [κ + ε, κ + γ]."""
    algorithm, epsilon, instance = case
    low, high = plateau_window(algorithm, epsilon)
    for pair in unequal_answers(algorithm, epsilon, instance, probe=(low, high)):
        assert pair.first < low or pair.last > high, both_answers(algorithm, pair)


def _no_window(weight: Fraction | None = None) -> Witness:
    """Return an instance that rules out every window of length γ: a short one, or at a weight."""
    algorithm = LAECT(Fraction(1), Fraction(5), Fraction(1, 2), Fraction(2))
    by_pencil = witnesses.items(
        ("2", "0.05", 6), ("1.9", "0.05", 2), ("2", "0.05", 9), ("2", "0.03", 1), ("2", "0.01", 1)
    )
    instance = by_pencil if weight is None else plateau_edges(algorithm, weight)
    return Witness.against(algorithm, "fairness", algorithm.gamma, [instance])


def _two_predictions_disagree(_: Effort) -> Finding:
    """Find whether one prediction accepts an item and another refuses it, at z + w = 1/2.

    Every window of length 1/2 or more holds that point, so no p serves both. A Witness names one
    algorithm, and cannot hold this pair.
    """
    half = Fraction(1, 2)
    low, high = (LAECT(Fraction(1), Fraction(5), Fraction(1), Fraction(d)) for d in (2, 5))
    for weight in witnesses.SMALL_WEIGHTS:
        instance = fill(high.upper, half - weight, weight) + Instance(
            [Batch(low.prediction, weight)]
        )
        last = [each.run(instance).decision(instance.size - 1) for each in (low, high)]
        seen = [(each.accepted, each.utilization + each.weight) for each in last]
        if seen != [(True, half), (False, half)] or instance.max_weight > weight:
            return Finding(False, f"{instance} does not get both answers at z + w = 1/2")
    return Finding(
        True,
        f"at z + w = 1/2, {low} accepts density {brief(low.prediction)} and {high} refuses it; "
        f"{witnesses.REPLAYED}",
    )


LA_ECT_AS_PRINTED = models.as_printed(
    "LA-ECT",
    la_ects(),
    price=la_ect_price,
    window=lambda algorithm: plateau_window(algorithm, Fraction(0)),
)
_FAIRNESS = (
    symbolic.proof(
        "the plateau is fair, but for its first ε",
        la_ect.shorter_window,
        la_ect.full_window,
        deterministic.constant_fairness,
    ),
    is_fair,
    symbolic.derived("kappa"),
    *LA_ECT_AS_PRINTED,
)
_PLATEAU = (
    notation.fair_on(printed.kappa + printed.epsilon, la_ect.plateau_end),
    notation.where(printed.kappa, printed.plateau_start),
)
_ANY_WINDOW = notation.fair_on(trusted.window, trusted.window + printed.gamma)

CLAIMS = (
    Claim(
        "prop-4.10",
        "LA-ECT is γ-CTIF, in the limit",
        "For each prediction, LA-ECT is fair on a window whose length tends to γ as the largest "
        "weight ε tends to 0.",
        "γ is in [0, 1]. The paper assumes small weights, so fairness is read in the limit, as its "
        f"ratios are. The window and p may depend on the prediction. {CLIPPED}",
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
            witnesses.witnessed("one instance rules out every window", _no_window, "refutes"),
            symbolic.proof(
                "it fails at every weight",
                la_ect.every_utilization_is_reached,
                la_ect.no_window_at_any_weight,
                role="refutes",
            ),
            models.two_floods_run_as_modelled,
            witnesses.control(
                "that instance leaves a window of length γ - ε",
                lambda: replace(_no_window(), claim=Fraction(9, 20)),
            ),
            witnesses.witnessed_at_small_weights("small items rule them out too", _no_window),
            *LA_ECT_AS_PRINTED,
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
            Check(
                "two predictions give one item both answers",
                "witness",
                _two_predictions_disagree,
                "refutes",
            ),
            symbolic.proof(
                "at γ = 1 they do so at every weight, in every window of length 1/2 or more",
                deterministic.answer_depends_on_the_price,
                role="refutes",
            ),
            models.two_floods_run_as_modelled,
            *LA_ECT_AS_PRINTED,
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
        f"γ is in [0, 1]. Weights are at most ε, and the first sentence needs ε ≤ γ. {CLIPPED}",
        "proved",
        _FAIRNESS,
        idea="LA-ECT's price equals the prediction on a plateau from κ to κ + γ. An item of weight "
        "at most ε that ends in [κ + ε, κ + γ] started on the plateau, so its answer depends "
        "on its density alone. In the three special cases, all densities get a fixed answer "
        "on the first γ of the knapsack, and no item can start before that.",
        formulas=_PLATEAU,
    ),
)
