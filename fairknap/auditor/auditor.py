"""`audit`: checking what is asked, and handing it to the audit of its kind of algorithm."""

import os
from collections.abc import Callable, Container, Mapping
from dataclasses import fields, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from adversaries.curve.grid import checked_weight
from adversaries.judge.measures import box_under
from adversaries.setting import NO_FAIRNESS_OF_SHARES, Setting
from algorithms.catalog import Parameters
from algorithms.errors import InputError, worded
from algorithms.model import Algorithm, check_range
from algorithms.rationals import Number, brief, rational
from algorithms.threshold import Predicted, Threshold
from algorithms.trader import FairTrading
from algorithms.user.wrappers import Box, Curve, UserAlgorithm
from fairknap.auditor.asking import (
    Claimed,
    built_in_parameters,
    ignored,
    names_of,
    salvage_of,
    with_parameters,
)
from fairknap.auditor.boxes import audit_box
from fairknap.auditor.curves import audit_curve
from fairknap.auditor.finite import excuses
from fairknap.auditor.hints import hints
from fairknap.auditor.limit import audit_in_limit
from fairknap.auditor.question import Claims, Effort, Question
from fairknap.auditor.result import Audit
from fairknap.auditor.tradeoff import tradeoff
from fairknap.files import json_text, prepare_folder, write_file
from fairknap.questions.formulas import Formula
from fairknap.questions.loader import NAMES, as_recorded, closing, resolve
from fairknap.questions.scenes import picture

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
    vary: str | None = None,
    out: str | os.PathLike[str] | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> Audit:
    """Find an algorithm's worst case and its longest fair window, and judge claims about them.

    `algorithm` is a price function, a policy class, with `batch` a whole-sequence function, one of
    our algorithms, or any ALG of the command. A search stops at `budget` seconds or at `work`
    items offered, whichever comes first; by default the work is in proportion to the budget.

    With no `max_weight` it judges the limit of small weights. Claims, `salvage` and the values in
    `set`, which are keywords for the code, may be formulas such as "1 + ln(theta)". With
    `vary`, such as "gamma=0.1..0.9", the result is a `Tradeoff` of consistency and robustness.
    The salvage is by default L for fair-trading, and otherwise 0.

    >>> print(audit("ect", 1, 100, alpha=0.5, max_weight=0.05).ratio)
    between 11.356 and 11.393
    """
    keywords = {name: value for name, value in locals().items() if name != "vary"}
    if vary is None:
        return examine(("ratio", "fairness"), **keywords)
    if out is not None:
        prepare_folder(Path(out))
    keywords["out"] = None
    varied = tradeoff(vary=vary, **keywords)
    if out is not None:
        from fairknap.plots import save_figure  # It loads matplotlib.

        _save(varied, Path(out))
        save_figure(varied.figure(), Path(out) / "tradeoff.png")
    return varied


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
    formulas = {
        name: Formula.of(claim, f"the claimed {name}")
        for name, claim in taken(Claims, "claim_").items()
        if claim is not None
    }
    effort = Effort(**taken(Effort))
    flags = {name: value for name, value in taken(Parameters).items() if value is not None}
    if keywords:
        raise TypeError(f"audit() got an unexpected keyword argument {next(iter(keywords))!r}")
    given = _checked_set(set, flags)
    if out is not None:
        prepare_folder(Path(out))
    any_prediction = "prediction" not in {*flags, *given}
    seed = effort.seed * _SEEDS_AN_AUDIT
    parameters: dict[str, Any] = flags
    built_in = isinstance(algorithm, str) and algorithm.lower() in NAMES
    if built_in and lower is not None and upper is not None:
        ends = {"L": rational(lower, "L"), "U": rational(upper, "U")}
        parameters = built_in_parameters(str(algorithm).lower(), ends, flags, given)
        parameters, given = {"prediction": sum(ends.values()) / 2, **parameters}, {}
    found = resolve(
        algorithm, lower, upper, parameters, batch=batch, seed=seed, timeout=effort.timeout
    )
    with closing(found):
        found = with_parameters(found, flags, given)
        any_prediction &= built_in or (isinstance(found, UserAlgorithm) and predicts is not None)
        names = names_of(found)
        if any_prediction:
            names.pop("prediction", None)
            found = _with_a_stand_in(found)
        if salvage is None and isinstance(found, FairTrading):
            salvage = found.salvage
        setting = Setting(
            found.lower,
            found.upper,
            weight,
            "better" if better_quantile else "paper",
            fractional=fractional,
            salvage=salvage_of(salvage, names),
            predicts=_meaning(predicts),
        )
        found = box_under(found, setting) if isinstance(found, Box) else found
        claimed = Claimed(formulas, names)
        about = tuple(each for each in about if each == "ratio" or not fractional)
        question = Question(found, setting, claimed.to_refute(), effort, about)
        _check(question, formulas)
        result = claimed.judged(_answer(question, any_prediction), question.margin, found)
        _add_pictures(result, found)
        unused = tuple(map(worded, ignored(found, flags)))
        result = replace(
            result,
            notes=(*map(worded, result.notes), *unused),
            ignored=unused,
            fractional=fractional,
            salvage=setting.salvage,
        )
    if out is not None:
        _save(result, Path(out))
    return result


def _checked_set(given: Mapping[str, Any] | None, flags: Mapping[str, Any]) -> Mapping[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise InputError("`set` must be a mapping of names to values, such as {'alpha': 0.5}")
    if twice := sorted(given.keys() & flags.keys()):
        raise InputError(f"{twice[0]} is given twice: by --{twice[0]} and by --set")
    return given


def _meaning(predicts: Number | None) -> str | None:
    return None if predicts is None else str(predicts).strip().lower()


def _with_a_stand_in(algorithm: Algorithm) -> Algorithm:
    """Users' code that is judged over all predictions needs one to start from."""
    if isinstance(algorithm, UserAlgorithm) and algorithm.code.takes("prediction"):
        return algorithm.with_keywords(prediction=(algorithm.lower + algorithm.upper) / 2)
    return algorithm


def _check(question: Question, claimed: Container[str]) -> None:
    algorithm, setting = question.algorithm, question.setting
    check_range(setting.lower, setting.upper)
    if setting.fractional and "alpha" in claimed:
        raise InputError(NO_FAIRNESS_OF_SHARES)
    _check_predictions(question, claimed)
    if isinstance(algorithm, UserAlgorithm):
        algorithm.code.check_complete()
    settled_by_batch = algorithm.known.draws_one_price or (
        isinstance(algorithm, Threshold) and algorithm.non_decreasing
    )
    if (setting.max_weight or 1) < _LIGHTEST_ONE_BY_ONE and not settled_by_batch:
        raise InputError(
            f"{algorithm.name} is run one item at a time, so the largest weight must be "
            f"{brief(_LIGHTEST_ONE_BY_ONE)} or more"
        )


def _check_predictions(question: Question, claimed: Container[str]) -> None:
    algorithm, setting = question.algorithm, question.setting
    takes_one = isinstance(algorithm, UserAlgorithm) and algorithm.code.takes("prediction")
    if setting.predicts is not None and setting.quantile != "paper":
        raise InputError("--predicts and --better-quantile both say what is predicted; give one")
    if isinstance(algorithm, Predicted):
        if setting.quantile not in algorithm.readings:
            raise InputError(f"--better-quantile does not apply to {algorithm.name}")
    elif setting.predicts is not None:
        if not takes_one:
            raise InputError(
                f"--predicts is for an algorithm with a parameter `prediction`; {algorithm.name} "
                "has none"
            )
    elif setting.quantile != "paper" or "consistency" in claimed:
        if takes_one:
            raise InputError(f"say what {algorithm.name} predicts: give --predicts min, max or Q")
        raise InputError(
            "--claim-consistency and --better-quantile are for la-ect and other algorithms "
            f"that take a prediction; {algorithm.name} takes none"
        )


def _answer(question: Question, any_prediction: bool) -> Audit:
    algorithm, answer = question.algorithm, partial(_of_its_kind, any_prediction=any_prediction)
    if isinstance(algorithm, Box) and question.setting.max_weight is None:
        result = audit_in_limit(question, algorithm, answer)
    else:
        result = answer(question)
    if isinstance(algorithm, Box | Curve):
        result = replace(result, notes=(*result.notes, *hints(algorithm, result)))
    return replace(result, excuses=tuple(excuses(question, result, answer)))


def _of_its_kind(question: Question, any_prediction: bool) -> Audit:
    # The first two read the theory, which is slow to load.
    algorithm = question.algorithm
    if isinstance(algorithm, Predicted) or question.setting.predicts is not None:
        from fairknap.auditor.predicted import audit_predicted

        return audit_predicted(question, algorithm, any_prediction=any_prediction)
    if algorithm.known.draws_one_price:
        from fairknap.auditor.one_draw import audit_one_draw

        return audit_one_draw(question, algorithm)
    if isinstance(algorithm, Threshold):
        return audit_curve(question, algorithm)
    if isinstance(algorithm, Box):
        return audit_box(question, algorithm)
    raise InputError(f"{algorithm.name} has no price curve; write it as a policy class")


def _add_pictures(result: Audit, algorithm: Algorithm) -> None:
    broken = (w for found in result.violations for w in (found.witness, found.smallest))
    for witness in {id(w): w for w in (*result.witnesses.values(), *broken)}.values():
        if isinstance(algorithm, Predicted):
            algorithm = algorithm.with_prediction(rational(witness.algorithm["prediction"]))
        witness.pictured(picture(witness, as_recorded(algorithm, witness)))


def _save(result: Audit, folder: Path) -> None:
    for name, witness in result.witnesses.items():
        write_file(folder / f"{name}.json", json_text(witness.to_json()))
    write_file(folder / "audit.json", json_text(result.to_json()))
    if png := result._repr_png_():
        write_file(folder / "worst.png", png)
