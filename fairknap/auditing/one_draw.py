"""Auditing an algorithm that draws one price and keeps it, as ZCL-Randomized does."""

import math
from fractions import Fraction

from adversaries.families import fill
from adversaries.judge.packing import proven_ratio
from adversaries.judge.replay import replay
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm
from algorithms.randomized import expected_value
from fairknap.auditing.question import Question
from fairknap.auditing.result import Audit, FairnessFinding, RatioFinding
from fairknap.bracket import Bracket
from fairknap.guarantees import guarantee

_MOST_PARTS = 500


def audit_one_draw(question: Question, algorithm: Algorithm) -> Audit:
    lower, weight = algorithm.lower, question.setting.max_weight
    # Only a draw of L or less earns anything, and it is left with a gap too small for the last.
    crumb = Instance([Batch(lower, weight / 10**6)])
    instance = fill(lower, 1 - weight, weight) + crumb + Instance([Batch(lower, weight)])
    reached = proven_ratio(instance, expected_value(algorithm, instance))
    witness, violations = question.ratio_witness(instance, reached), []
    if question.breaks(reached):
        single = question.witness(
            "ratio", question.claims.ratio, [Instance([Batch(lower, weight)])]
        )
        violations = question.violations(witness, single)
    ratio = RatioFinding(Bracket(reached, guarantee(algorithm, weight)), witness, violations)
    if algorithm.theta == 1:
        return Audit.of(question, ratio, FairnessFinding((Fraction(0), Fraction(1))))
    note = (
        "Once its price is drawn, it is fair on all of [0, 1]. But the paper's Definition 3.4 "
        "compares an item's chances given how full it would leave the knapsack, which depends "
        "on the draw. That definition is the one judged here."
    )
    return Audit.of(question, ratio, _unfair_as_printed(question, algorithm), notes=(note,))


def _unfair_as_printed(question: Question, algorithm: Algorithm) -> FairnessFinding:
    """Given that it ends in a window, an L has chance 1/r after items U, and 0 or 1 after L's."""

    def against(alpha: Fraction) -> list[Instance]:
        parts = math.ceil(1 / min(question.setting.max_weight, alpha))
        if alpha == 1 or parts <= _MOST_PARTS:
            weight = Fraction(1, parts)
            instances = [Instance([Batch(algorithm.lower, weight, parts + 1)])]
            for k in range(0, parts - 1, math.floor(alpha * parts)) if alpha < 1 else ():
                later = min(k + math.floor(alpha * parts), parts - 1)
                batches = Batch(algorithm.upper, weight, later), Batch(algorithm.lower, weight)
                instances.append(Instance(batches))
            return instances
        return []

    finding = FairnessFinding()
    if "fairness" in question.about and (instances := against(short := Fraction(1, 10))):
        witness = question.witness("fairness", short, instances)
        if replay(witness, algorithm).confirmed:
            finding = FairnessFinding(None, short, witness)
    return finding.judging(
        question, against(question.claims.alpha) if question.claims.alpha else []
    )
