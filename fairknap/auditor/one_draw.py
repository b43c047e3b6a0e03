"""Auditing an algorithm that draws one price and keeps it, as ZCL-Randomized does."""

import math
from fractions import Fraction

from adversaries.families import fill
from adversaries.judge.measures import judged_ratio
from adversaries.judge.verdict import replay
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm
from algorithms.rationals import to_digits
from fairknap.auditor.curves import proved_limit, weightless
from fairknap.auditor.question import Question
from fairknap.auditor.result import Audit, FairnessFinding, RatioFinding
from fairknap.bracket import Bracket
from fairknap.guarantees import guarantee

_MOST_PARTS = 500
_RUNGS = 120
# The weights of witnesses in the limit: for the ratio, and for fairness, where each item is read.
_TINY, _LIGHT = Fraction(1, 10**9), Fraction(1, 100)


def audit_one_draw(question: Question, algorithm: Algorithm) -> Audit:
    ratio = _ratio(question, algorithm)
    if question.setting.fractional:
        return Audit.of(question, ratio, FairnessFinding())
    if algorithm.theta == 1:
        return Audit.of(question, ratio, FairnessFinding((Fraction(0), Fraction(1))))
    note = (
        "Once its price is drawn, it is fair on all of [0, 1]. But the paper's Definition 3.4 "
        "compares an item's chances given how full it would leave the knapsack, which depends "
        "on the draw. That definition is the one judged here."
    )
    return Audit.of(question, ratio, _unfair_as_printed(question, algorithm), notes=(note,))


def _ladder(algorithm: Algorithm, weight: Fraction, rungs: int) -> Instance:
    """Floods from L to U. Every draw fills the knapsack, so salvage earns it nothing.

    Densities whose square roots are evenly spaced lose the least to the gaps between them.
    """
    lower, upper, root = algorithm.lower, algorithm.upper, math.sqrt(algorithm.theta)
    inner = (lower * Fraction(1 + (root - 1) * k / rungs) ** 2 for k in range(1, rungs))
    densities = {lower, upper, *(min(to_digits(x, 6, up=True), upper) for x in inner)}
    return Instance(fill(x, Fraction(1), weight).batches[0] for x in sorted(densities))


def _ratio(question: Question, algorithm: Algorithm) -> RatioFinding:
    """Its theorem is about whole items and no salvage. In other settings there is no upper end."""
    setting, lower, claim = question.setting, algorithm.lower, question.claims.ratio
    weight = setting.max_weight or _TINY
    # The single item and the ladder have the same ratio at every weight, and so in the limit.
    single = Instance([Batch(lower, weight)])
    tried = [_ladder(algorithm, weight, _RUNGS)] if setting.salvage else [single]
    if not weightless(setting):
        # Only a draw of L or less earns anything, and it is left with a gap too small for the last.
        crumb = Instance([Batch(lower, weight / 10**6)])
        tried.insert(0, fill(lower, 1 - weight, weight) + crumb + single)
    if setting.salvage:
        tried.append(fill(lower, Fraction(1), weight))
    judged = ((judged_ratio(algorithm, instance, setting), instance) for instance in tried)
    reached, instance = max(judged, key=lambda found: found[0])
    witness, violations = question.ratio_witness(instance, reached), []
    if question.breaks(reached):
        violations = question.violations(witness, question.witness("ratio", claim, [single]))
    if setting.salvage or setting.fractional:
        notes = ("No ratio is proved for it with salvage or with fractional decisions.",)
        return RatioFinding(Bracket(reached, None), witness, violations, notes=notes)
    most = guarantee(algorithm, weight) if setting.max_weight else proved_limit(algorithm)
    return RatioFinding(Bracket(reached, most), witness, violations)


def _unfair_as_printed(question: Question, algorithm: Algorithm) -> FairnessFinding:
    """Given that it ends in a window, an L has chance 1/r after items U, and 0 or 1 after L's."""

    def against(alpha: Fraction) -> list[Instance]:
        parts = math.ceil(1 / min(question.setting.max_weight or _LIGHT, alpha))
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
