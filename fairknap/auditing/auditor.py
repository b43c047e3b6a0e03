"""`audit`: checking what is asked, and handing it to the audit of its kind of algorithm."""

import math
import os
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from adversaries.curve.grid import checked_weight
from adversaries.search.budget import WORK_A_SECOND
from algorithms.errors import InputError
from algorithms.model import Algorithm, check_range
from algorithms.policies import LAECT
from algorithms.randomized import ZCLRandomized
from algorithms.rationals import Number, brief, rational
from algorithms.threshold import Threshold
from algorithms.user.isolation import PATIENCE
from algorithms.user.wrappers import Box, Curve
from fairknap.auditing.boxes import audit_box
from fairknap.auditing.curves import audit_curve
from fairknap.auditing.hints import hints
from fairknap.auditing.result import Audit, Question
from fairknap.output import json_text, prepare_folder, write_file
from fairknap.resolving import closing, resolve

_SEEDS_AN_AUDIT = 2**23
_LIGHTEST_ONE_BY_ONE = Fraction(1, 10**6)


def audit(
    algorithm: object,
    lower: Number | None = None,
    upper: Number | None = None,
    *,
    max_weight: Number,
    claim_ratio: Number | None = None,
    claim_alpha: Number | None = None,
    claim_consistency: Number | None = None,
    alpha: Number | None = None,
    gamma: Number | None = None,
    prediction: Number | None = None,
    price: Number | None = None,
    better_quantile: bool = False,
    batch: bool = False,
    budget: float = 10,
    work: int | None = None,
    timeout: float = PATIENCE,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    on_progress: Callable[[float], None] | None = None,
    _about: tuple[str, ...] = ("ratio", "fairness"),
) -> Audit:
    """Find an algorithm's worst case and its longest fair window, and judge claims about them.

    `algorithm` is a price function, a policy class, with `batch` a whole-sequence function, one of
    our algorithms, or any ALG of the command. A search stops at `budget` seconds or at `work`
    items offered, whichever comes first; by default the work is in proportion to the budget.

    >>> print(audit("ect", 1, 100, alpha=0.5, max_weight=0.05).ratio)
    between 11.356 and 11.393
    """
    weight = checked_weight(max_weight)
    ratio_claimed = _claim(claim_ratio, "ratio", 1, math.inf)
    alpha_claimed = _claim(claim_alpha, "alpha", 0, 1)
    consistency_claimed = _claim(claim_consistency, "consistency", 1, math.inf)
    if not 0 < budget < math.inf or (work is not None and not work > 0):
        raise InputError("the budget, and the work if it is given, must be positive and finite")
    if not 0 <= seed < 2**32:
        raise InputError(f"the seed must be in [0, 2^32), not {seed}")
    if out is not None:
        prepare_folder(Path(out))
    predicted = prediction is not None or not isinstance(algorithm, str)
    if prediction is None and lower is not None and upper is not None:
        # Any prediction inside (L, U) gives the shortest window.
        prediction = (rational(lower, "L") + rational(upper, "U")) / 2
    parameters = {"alpha": alpha, "gamma": gamma, "prediction": prediction, "price": price}
    first_seed = seed * _SEEDS_AN_AUDIT
    found = resolve(
        algorithm, lower, upper, parameters, batch=batch, seed=first_seed, timeout=timeout
    )
    with closing(found):
        _check(found, weight, better_quantile or claim_consistency is not None)
        question = Question(
            found,
            weight,
            ratio_claimed,
            alpha_claimed,
            budget,
            work or budget * WORK_A_SECOND,
            seed,
            on_progress or (lambda _share: None),
            _about,
        )
        if type(found) is LAECT:
            from fairknap.auditing.built_in import audit_la_ect

            result = audit_la_ect(
                question,
                found,
                predicted=predicted,
                which="better" if better_quantile else "paper",
                claim_consistency=consistency_claimed,
            )
        else:
            result = _audit(question)
        if alpha is not None and "alpha" not in found.parameters():
            unused = "This algorithm takes no alpha. To claim a fair window, use --claim-alpha."
            result = replace(result, notes=(*result.notes, unused))
        if out is not None:
            _save(result, found, Path(out))
    return result


def _claim(number: Number | None, name: str, least: float, most: float) -> Fraction | None:
    claim = None if number is None else rational(number, f"the claimed {name}")
    if claim is not None and not least <= claim <= min(most, 10**300):
        allowed = f"in [{least}, {most}]" if most < math.inf else f"{least} or more, as OPT/ALG is"
        raise InputError(f"a claimed {name} must be {allowed}, not {brief(claim)}")
    return claim


def _check(algorithm: Algorithm, weight: Fraction, about_predictions: bool) -> None:
    check_range(algorithm.lower, algorithm.upper)
    if about_predictions and type(algorithm) is not LAECT:
        raise InputError("--claim-consistency and --better-quantile are for la-ect")
    settled_by_batch = isinstance(algorithm, ZCLRandomized) or (
        isinstance(algorithm, Threshold) and algorithm.non_decreasing
    )
    if weight < _LIGHTEST_ONE_BY_ONE and not settled_by_batch:
        raise InputError(
            f"{algorithm.name} is run one item at a time, so the largest weight must be "
            f"{brief(_LIGHTEST_ONE_BY_ONE)} or more"
        )


def _audit(question: Question) -> Audit:
    algorithm = question.algorithm
    if type(algorithm) is ZCLRandomized:
        from fairknap.auditing.built_in import audit_randomized

        return audit_randomized(question, algorithm)
    if isinstance(algorithm, Threshold):
        result = audit_curve(question, algorithm)
    elif isinstance(algorithm, Box):
        result = audit_box(question, algorithm)
    else:
        raise InputError(f"{algorithm.name} has no price curve; write it as a policy class")
    if isinstance(algorithm, Box | Curve):
        result = replace(result, notes=(*result.notes, *hints(algorithm, result)))
    return result


def _save(result: Audit, algorithm: Algorithm, folder: Path) -> None:
    from fairknap.auditing.drawing import draw_witness
    from fairknap.plotting import save_figure

    for name, witness in result.witnesses.items():
        write_file(folder / f"{name}.json", json_text(witness.to_json()))
    write_file(folder / "audit.json", json_text(result.to_json()))
    if worst := result.witness or next(iter(result.witnesses.values()), None):
        # LA-ECT's witness brings its own prediction.
        own = None if type(algorithm) is LAECT else algorithm
        save_figure(draw_witness(worst, own), folder / "worst.png")
