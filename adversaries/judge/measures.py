"""What is measured on one instance under a setting: OPT, ALG, and the right prediction.

Searches and replays must agree on these. With no setting, items are whole and unused capacity
earns nothing.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import cast

from adversaries.setting import Setting
from algorithms.errors import InputError
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm, Outcome, Run
from algorithms.optimum import Optimum, Ratio, optimum, ratio, split_optimum
from algorithms.prediction import critical_threshold
from algorithms.randomized import mean
from algorithms.rationals import rational
from algorithms.reals import Real, bracket
from algorithms.threshold import Predicted
from algorithms.user.wrappers import MARGIN, Box, UserAlgorithm

CREDIT = MARGIN / 10
"""Users' code works out a share in floats. What it then earns is raised by this part of itself."""


def good_packing(instance: Instance, setting: Setting | None = None) -> Optimum:
    """Return the best packing found with a fixed effort. Its worth includes the salvage.

    Breaking a bound needs only a feasible packing, not a proof that it is the best.
    """
    salvage = setting.salvage if setting else Fraction(0)
    if setting and setting.fractional:
        return split_optimum(instance, salvage)
    nodes = 20_000 + len(instance.batches)
    if not salvage:
        return optimum(instance, max_nodes=nodes)
    # An item gains only what it earns above the salvage of the room that it takes.
    gaining = [b for b in instance.batches if b.density > salvage]
    gains = Instance(Batch(b.density - salvage, b.weight, b.count) for b in gaining)
    best = optimum(gains, max_nodes=nodes)
    counts, room, packing = iter(best.packing), 1 - gains.weight_of(best.packing), []
    for batch in instance.batches:
        packing.append(next(counts) if batch.density > salvage else 0)
        if batch.density == salvage:  # It changes nothing, and ties go to the fuller packing.
            packing[-1] = min(batch.count, room // batch.weight)
            room -= packing[-1] * batch.weight
    return Optimum(best.lower + salvage, best.upper + salvage, tuple(packing))


def outcomes_under(
    algorithm: Algorithm, instance: Instance, setting: Setting | None = None
) -> list[Outcome]:
    """Return every way that a run can go. A black box runs on its one seed."""
    if setting and setting.fractional:
        return algorithm.split_outcomes(instance)
    return algorithm.outcomes(instance)


def box_under(box: Box, setting: Setting) -> Box:
    """Return the box, set to answer with shares and to get its weights as the setting has it."""
    rounding = (box.rounding or 0) if setting.exact_weight else None
    same = (box.fractional, box.rounding) == (setting.fractional, rounding)
    return box if same else replace(box, fractional=setting.fractional, rounding=rounding)


def run_value(run: Run, setting: Setting | None = None) -> Fraction:
    """Return what a run earns, with the salvage."""
    if setting is None or not setting.salvage:
        return run.value
    return run.value + setting.salvage * max(Fraction(0), 1 - run.utilization)


def earnings(algorithm: Algorithm, instance: Instance, setting: Setting | None = None) -> Real:
    """Return E[ALG], or, where a share had to be rounded, a number that it does not exceed."""

    def at_most(run: Run) -> Fraction:
        in_floats = isinstance(algorithm, UserAlgorithm) and any(run.parts)
        return (run_value(run, setting) + run.slack) * (1 + CREDIT * in_floats)

    return mean([(p, at_most(run)) for p, run in outcomes_under(algorithm, instance, setting)])


def proven_ratio(instance: Instance, earned: Real, setting: Setting | None = None) -> Ratio:
    """Return a number that OPT/ALG certainly reaches, where `earned` includes the salvage."""
    return max(ratio(good_packing(instance, setting).lower, bracket(earned)[1]), Fraction(1))


def judged_ratio(algorithm: Algorithm, instance: Instance, setting: Setting | None = None) -> Ratio:
    """Run the algorithm, and return the ratio that a replay would confirm."""
    return proven_ratio(instance, earnings(algorithm, instance, setting), setting)


def _optimal_packing(instance: Instance, setting: Setting) -> Sequence[int] | None:
    """Return the greediest optimum's counts, or None if it is unproved. Shares are fractions."""
    best = good_packing(instance, setting)
    return cast("Sequence[int]", best.amounts) if best.exact else None


def right_prediction(instance: Instance, setting: Setting) -> Fraction | None:
    """Return the density that `setting.predicts` means, or None if there is none or OPT is open."""
    assert setting.predicts is not None
    if setting.predicts == "max":
        return max((batch.density for batch in instance.batches), default=None)
    if (packing := _optimal_packing(instance, setting)) is None:
        return None
    if setting.predicts == "min":
        pairs = zip(instance.batches, packing, strict=True)
        return min((batch.density for batch, count in pairs if count), default=None)
    return critical_threshold(instance, packing, rational(setting.predicts), setting.upper)


def if_predicted_right(
    algorithm: Algorithm, instance: Instance, setting: Setting
) -> Algorithm | None:
    """Return the algorithm if its prediction is right for the instance, and otherwise None.

    Users' code is told a float, which is right if it is the nearest to the right density. The
    algorithm returned then knows that density exactly, so that a tie with it stays a tie.
    """
    if isinstance(algorithm, UserAlgorithm) and setting.predicts is not None:
        if algorithm.predicted is None:
            raise InputError(
                f"the witness is about right predictions, but {algorithm.name} is given none"
            )
        right = right_prediction(instance, setting)
        if right is None or float(right) != float(algorithm.predicted):
            return None
        exact = right == algorithm.predicted
        return algorithm if exact else algorithm.with_keywords(prediction=right)
    if not isinstance(algorithm, Predicted):
        raise InputError(f"the witness is about right predictions, but {algorithm.name} takes none")
    if setting.predicts is not None:
        return algorithm if right_prediction(instance, setting) == algorithm.prediction else None
    if (reading := setting.quantile) not in algorithm.readings:
        allowed = " or ".join(map(repr, algorithm.readings))
        raise InputError(f"{algorithm.name}'s quantile is {allowed}, not {reading[:40]!r}")
    if (packing := _optimal_packing(instance, setting)) is None:
        return None
    right = algorithm.right_prediction(instance, packing, reading)
    return algorithm if right == algorithm.prediction else None
