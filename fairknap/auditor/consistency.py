"""An algorithm's consistency: its worst ratio on the instances that it predicts right."""

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from adversaries.judge.confidence import is_randomized, sampled_ratio
from adversaries.judge.measures import (
    earnings,
    if_predicted_right,
    judged_ratio,
    proven_ratio,
    right_prediction,
)
from adversaries.predictions import across_predictions, consistency_cases, with_prediction
from adversaries.search.player import Meter
from adversaries.search.right_predictions import search_consistency
from adversaries.setting import Setting
from adversaries.witness import Sampling
from algorithms.instance import Instance
from algorithms.model import Algorithm
from algorithms.optimum import Ratio, ratio, split_optimum
from algorithms.reals import bracket
from algorithms.threshold import Predicted, Threshold
from algorithms.user.wrappers import Box, as_run, overfills
from fairknap.auditor.curves import bracket_of, proved_limit, weightless
from fairknap.auditor.question import Question
from fairknap.auditor.result import RatioFinding
from fairknap.bracket import Bracket

_FRESH_SEEDS, _FEWEST_RUNS, _MOST_RUNS = 6 * 2**20, 50, 20_000
_LIGHT = Fraction(1, 10**4)
_NOTHING = RatioFinding(Bracket(Fraction(1), None), None)

_Case = tuple[Algorithm, Instance]


def consistency_of(
    question: Question, meter: Meter, *, randomized: bool
) -> tuple[RatioFinding, int]:
    """The finding, and the number of instances that were searched for it."""
    setting = replace(question.setting, predictions_right=True)
    question = replace(question.claiming(question.claims.consistency), setting=setting)
    algorithm = question.algorithm
    if setting.predicts is None:
        assert isinstance(algorithm, Predicted)
        found = _worst(question, _own_cases(algorithm, setting))
        return replace(found, bracket=Bracket(found.bracket.lower, _proved(algorithm, setting))), 0
    seed = question.effort.seed
    instances, tried = search_consistency(algorithm, setting, meter, seed, randomized=randomized)
    cases = [
        (with_prediction(algorithm, right), instance)
        for instance in instances
        if (right := right_prediction(instance, setting)) is not None
    ]
    for each, instance in cases:
        if isinstance(each, Box) and (randomized or is_randomized(each, [instance], each.seed)):
            return _sampled(replace(question, algorithm=each), each, instance), tried
    return _worst(question, cases), tried


def _own_cases(algorithm: Predicted, setting: Setting) -> list[_Case]:
    weight, reading = setting.max_weight or _LIGHT, setting.quantile
    cases: list[_Case] = list(consistency_cases(algorithm, weight, reading))
    for each in across_predictions(algorithm):
        own = [*each.hard_instances(weight, reading)]
        if not weightless(setting):  # Heavy items have worst cases that the families lack.
            own.insert(0, bracket_of(each, setting).instance)
        cases += [(each, instance) for instance in own]
    return [(each, instance) for each, instance in cases if instance.max_weight <= weight]


def _proved(algorithm: Predicted, setting: Setting) -> Ratio | None:
    """The theorems are about whole items and no salvage."""
    from fairknap.guarantees import guarantee  # The theory is slow to load.

    if setting.salvage or setting.fractional:
        return None
    if setting.max_weight is not None:
        return guarantee(algorithm, setting.max_weight, quantile=setting.quantile)
    most = min(proved_limit(algorithm), proved_limit(algorithm, setting.quantile))
    return most if most < math.inf else None


def _reached(algorithm: Algorithm, instance: Instance, setting: Setting) -> Ratio:
    if isinstance(algorithm, Box) and overfills(algorithm.run(instance)):
        return Fraction(1)
    reached = judged_ratio(algorithm, instance, setting)
    if setting.max_weight is None and isinstance(algorithm, Threshold):
        # As the items are cut finer, a curve's run tends to its run with fractional decisions.
        cut = replace(setting, fractional=True)
        right = if_predicted_right(algorithm, instance, cut) is not None
        return min(reached, judged_ratio(algorithm, instance, cut)) if right else Fraction(1)
    return reached


def _worst(question: Question, cases: Iterable[_Case]) -> RatioFinding:
    setting = question.setting
    best: tuple[Ratio, Algorithm, Instance] | None = None
    for each, instance in cases:
        # The optimum of shares is quick to find, and rules out most cases before the exact one.
        most = split_optimum(instance, setting.salvage).upper
        if best and isinstance(each, Threshold):
            earned = bracket(earnings(each, instance, setting))[1]
            if ratio(most, earned) <= best[0]:
                continue
        if if_predicted_right(each, instance, setting) is not None:
            reached = _reached(each, instance, setting)
            best = best if best and best[0] >= reached else (reached, each, instance)
    if best is None:
        return _NOTHING
    reached, each, instance = best
    question = replace(question, algorithm=each)
    witness = question.ratio_witness(instance, reached)
    violations = question.violations(witness) if question.breaks(reached) else []
    return RatioFinding(Bracket(reached, None), witness, violations)


def _sampled(question: Question, box: Box, instance: Instance) -> RatioFinding:
    """A lower confidence bound, from seeds that the search has not seen."""
    affordable = int(question.effort.meter().work / instance.size)
    sampling = Sampling(box.seed + _FRESH_SEEDS, min(max(affordable, _FEWEST_RUNS), _MOST_RUNS))
    runs = box.answers(instance, sampling.seeds)[0]
    if any(overfills(as_run(instance, answers)) for answers in set(runs)):
        return _NOTHING
    reached, mean = sampled_ratio(box, instance, runs, question.setting)
    witness = replace(question.ratio_witness(instance, reached), sampling=sampling)
    violations = question.violations(witness) if question.breaks(reached) else []
    estimate = float(proven_ratio(instance, mean, question.setting))
    return RatioFinding(Bracket(reached, None), witness, violations, estimate)
