"""`audit`: checking what is asked, and handing it to the audit of its kind of algorithm."""

import os
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from adversaries.curve.grid import checked_weight
from adversaries.setting import Setting
from algorithms.catalog import Parameters
from algorithms.errors import InputError
from algorithms.model import Algorithm, check_range
from algorithms.rationals import Number, brief, rational
from algorithms.threshold import Predicted, Threshold
from algorithms.user.wrappers import Box, Curve
from fairknap.auditing.boxes import audit_box
from fairknap.auditing.curves import audit_curve
from fairknap.auditing.hints import hints
from fairknap.auditing.question import Claims, Effort, Question
from fairknap.auditing.recording import picture
from fairknap.auditing.result import Audit
from fairknap.output import json_text, prepare_folder, write_file
from fairknap.resolving import closing, resolve

_SEEDS_AN_AUDIT = 2**23
_LIGHTEST_ONE_BY_ONE = Fraction(1, 10**6)


def audit(
    algorithm: object,
    lower: Number | None = None,
    upper: Number | None = None,
    *,
    max_weight: Number | None = None,
    claim_ratio: Number | None = None,
    claim_alpha: Number | None = None,
    claim_consistency: Number | None = None,
    alpha: Number | None = None,
    gamma: Number | None = None,
    prediction: Number | None = None,
    price: Number | None = None,
    set: Mapping[str, Any] | None = None,
    fractional: bool = False,
    salvage: Number | None = None,
    predicts: Number | None = None,
    better_quantile: bool = False,
    batch: bool = False,
    budget: float = Effort.budget,
    work: int | None = None,
    timeout: float = Effort.timeout,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> Audit:
    """Find an algorithm's worst case and its longest fair window, and judge claims about them.

    `algorithm` is a price function, a policy class, with `batch` a whole-sequence function, one of
    our algorithms, or any ALG of the command. A search stops at `budget` seconds or at `work`
    items offered, whichever comes first; by default the work is in proportion to the budget.

    >>> print(audit("ect", 1, 100, alpha=0.5, max_weight=0.05).ratio)
    between 11.356 and 11.393
    """
    return examine(("ratio", "fairness"), **locals())


def examine(
    about: tuple[str, ...],
    /,
    algorithm: object,
    lower: Number | None,
    upper: Number | None,
    *,
    max_weight: Number | None = None,
    set: Mapping[str, Any] | None = None,
    fractional: bool = False,
    salvage: Number | None = None,
    predicts: Number | None = None,
    better_quantile: bool = False,
    batch: bool = False,
    out: str | os.PathLike[str] | None = None,
    **keywords: Any,
) -> Audit:
    """Gather the keywords of `audit` into a question about the ratio, the fairness or both."""

    def taken(kind: type, prefix: str = "") -> dict[str, Any]:
        names = (field.name for field in fields(kind))
        return {name: keywords.pop(prefix + name) for name in names if prefix + name in keywords}

    weight = None if max_weight is None else checked_weight(max_weight)
    claims, effort = Claims(**taken(Claims, "claim_")), Effort(**taken(Effort))
    parameters = Parameters(**taken(Parameters))
    if keywords:
        raise TypeError(f"audit() got an unexpected keyword argument {next(iter(keywords))!r}")
    if out is not None:
        prepare_folder(Path(out))
    any_prediction = parameters.prediction is None and isinstance(algorithm, str)
    if any_prediction and lower is not None and upper is not None:
        middle = (rational(lower, "L") + rational(upper, "U")) / 2
        parameters = replace(parameters, prediction=middle)
    seed = effort.seed * _SEEDS_AN_AUDIT
    found = resolve(
        algorithm, lower, upper, parameters, batch=batch, seed=seed, timeout=effort.timeout
    )
    with closing(found):
        setting = Setting(
            found.lower, found.upper, weight, "better" if better_quantile else "paper"
        )
        if fractional or salvage is not None or predicts is not None:
            setting = replace(
                setting,
                fractional=fractional,
                salvage=rational(salvage or 0, "the salvage"),
                predicts=None if predicts is None else str(predicts),
            )
        question = Question(found, setting, claims, effort, about)
        _check(question)
        result = _answer(question, any_prediction)
        _add_pictures(result, found)
    if parameters.alpha is not None and "alpha" not in found.parameters():
        unused = "This algorithm takes no alpha. To claim a fair window, use --claim-alpha."
        result = replace(result, notes=(*result.notes, unused))
    if out is not None:
        _save(result, Path(out))
    return result


def _check(question: Question) -> None:
    algorithm, setting = question.algorithm, question.setting
    check_range(setting.lower, setting.upper)
    if isinstance(algorithm, Predicted):
        if setting.quantile not in algorithm.readings:
            raise InputError(f"--better-quantile does not apply to {algorithm.name}")
    elif setting.quantile != "paper" or question.claims.consistency is not None:
        raise InputError(
            "--claim-consistency and --better-quantile are for la-ect and other algorithms "
            f"that take a prediction; {algorithm.name} takes none"
        )
    settled_by_batch = algorithm.known.draws_one_price or (
        isinstance(algorithm, Threshold) and algorithm.non_decreasing
    )
    if (setting.max_weight or 1) < _LIGHTEST_ONE_BY_ONE and not settled_by_batch:
        raise InputError(
            f"{algorithm.name} is run one item at a time, so the largest weight must be "
            f"{brief(_LIGHTEST_ONE_BY_ONE)} or more"
        )


def _answer(question: Question, any_prediction: bool) -> Audit:
    # The first two read the theory, which is slow to load.
    algorithm = question.algorithm
    if isinstance(algorithm, Predicted):
        from fairknap.auditing.predicted import audit_predicted

        return audit_predicted(question, algorithm, any_prediction=any_prediction)
    if algorithm.known.draws_one_price:
        from fairknap.auditing.one_draw import audit_one_draw

        return audit_one_draw(question, algorithm)
    if isinstance(algorithm, Threshold):
        result = audit_curve(question, algorithm)
    elif isinstance(algorithm, Box):
        result = audit_box(question, algorithm)
    else:
        raise InputError(f"{algorithm.name} has no price curve; write it as a policy class")
    if isinstance(algorithm, Box | Curve):
        result = replace(result, notes=(*result.notes, *hints(algorithm, result)))
    return result


def _add_pictures(result: Audit, algorithm: Algorithm) -> None:
    broken = (w for found in result.violations for w in (found.witness, found.smallest))
    for witness in {id(w): w for w in (*result.witnesses.values(), *broken)}.values():
        if isinstance(algorithm, Predicted):
            algorithm = algorithm.with_prediction(rational(witness.algorithm["prediction"]))
        witness.pictured(picture(witness, algorithm))


def _save(result: Audit, folder: Path) -> None:
    for name, witness in result.witnesses.items():
        write_file(folder / f"{name}.json", json_text(witness.to_json()))
    write_file(folder / "audit.json", json_text(result.to_json()))
    if png := result._repr_png_():
        write_file(folder / "worst.png", png)
