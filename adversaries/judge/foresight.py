"""Whether an algorithm's prediction is right for an instance."""

from collections.abc import Sequence
from fractions import Fraction
from typing import cast

from adversaries.judge.packing import good_packing
from adversaries.setting import Setting
from algorithms.errors import InputError
from algorithms.instance import Instance
from algorithms.model import Algorithm
from algorithms.prediction import critical_threshold
from algorithms.rationals import rational
from algorithms.threshold import Predicted
from algorithms.user.wrappers import UserAlgorithm


def _optimal(instance: Instance, setting: Setting) -> Sequence[int] | None:
    """The greediest optimum, if it is proved optimal. With shares, the counts are fractions."""
    best = good_packing(instance, setting)
    return cast("Sequence[int]", best.amounts) if best.exact else None


def right_prediction(instance: Instance, setting: Setting) -> Fraction | None:
    """What `setting.predicts` stands for. None if there is no such density, or OPT is unsettled."""
    assert setting.predicts is not None
    if setting.predicts == "max":
        return max((batch.density for batch in instance.batches), default=None)
    if (packing := _optimal(instance, setting)) is None:
        return None
    if setting.predicts == "min":
        pairs = zip(instance.batches, packing, strict=True)
        return min((batch.density for batch, count in pairs if count), default=None)
    return critical_threshold(instance, packing, rational(setting.predicts), setting.upper)


def rightly_told(algorithm: Algorithm, instance: Instance, setting: Setting) -> Algorithm | None:
    """The algorithm if its prediction is right, and otherwise None.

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
    if (packing := _optimal(instance, setting)) is None:
        return None
    right = algorithm.right_prediction(instance, packing, reading)
    return algorithm if right == algorithm.prediction else None
