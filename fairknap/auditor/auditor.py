"""`audit`: from a request, through the search that suits its algorithm, to a saved result."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from algorithms.errors import InputError
from algorithms.rationals import Number, rational
from algorithms.threshold import Predicted, Threshold
from algorithms.user.clock import TimeLimit, time_limit
from algorithms.user.isolation import PATIENCE
from algorithms.user.wrappers import Box, Curve
from fairknap.auditor.black_box import audit_box
from fairknap.auditor.box_limit import audit_in_limit
from fairknap.auditor.curves import audit_curve, audit_one_price
from fairknap.auditor.diagnoses import hints
from fairknap.auditor.explanations import LimitExplanation, limit_explanations
from fairknap.auditor.findings import UNKNOWN_RATIO, Findings
from fairknap.auditor.intake import AuditRequest, take_in
from fairknap.auditor.last_check import beyond_rounded_weight, confirmed_afresh
from fairknap.auditor.predicted import audit_predicted
from fairknap.auditor.question import Question
from fairknap.auditor.tradeoff import Tradeoff
from fairknap.auditor.verdicts import Audit
from fairknap.questions.loader import as_recorded, exact_ends
from fairknap.questions.parameters import read_pairs
from fairknap.questions.ranges import WrittenRange
from fairknap.questions.replayer import picture
from fairknap.questions.request import BUDGET
from fairknap.questions.results import prepare, save

POINTS = 5
"""The number of values at which `vary` audits."""
_SEARCHING = 0.85
"""The share of the time until the deadline in which a curve's search must end."""


def audit(
    algorithm: object,
    lower: Number | None = None,
    upper: Number | None = None,
    *,
    max_weight: Number | None = None,
    weight: Number | None = None,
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
    budget: float = BUDGET,
    work: int | None = None,
    timeout: float = PATIENCE,
    seed: int = 0,
    vary: str | None = None,
    out: str | os.PathLike[str] | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> Audit:
    """Find an algorithm's worst case and its longest fair window, and judge claims about them.

    `algorithm` is a price function, a policy class, with `batch` a whole-sequence function, one of
    our algorithms, or any ALG of the command. A search stops at `budget` seconds or at `work`
    items offered, whichever comes first; by default the work is in proportion to the budget.

    Items weigh up to `max_weight`, or exactly `weight`. With neither, it judges the limit of small
    weights. Claims, `salvage` and the values in `set`, which are keywords for the code, may be
    formulas such as "1 + ln(theta)". With `vary`, such as "gamma=0.1..0.9", the result is a
    `Tradeoff` of consistency and robustness. The salvage is by default L for fair-trading, and
    otherwise 0.

    >>> print(audit("ect", 1, 100, alpha=0.5, max_weight=0.05).ratio)
    between 11.356 and 11.393
    """
    request = AuditRequest(
        algorithm=algorithm,
        lower=lower,
        upper=upper,
        max_weight=max_weight,
        weight=weight,
        claim_ratio=claim_ratio,
        claim_alpha=claim_alpha,
        claim_consistency=claim_consistency,
        alpha=alpha,
        gamma=gamma,
        prediction=prediction,
        price=price,
        set=set,
        fractional=fractional,
        salvage=salvage,
        predicts=predicts,
        better_quantile=better_quantile,
        batch=batch,
        budget=budget,
        work=work,
        timeout=timeout,
        seed=seed,
        out=out,
        on_progress=on_progress,
    )
    return answer(request) if vary is None else _answer_across(request, vary, POINTS)


def answer(request: AuditRequest, about: tuple[str, ...] = ("ratio", "alpha")) -> Audit:
    """Check a request, search for what it is `about`, judge its claims and save the result."""
    with take_in(request, about) as intake:
        question, remarks, explanations = intake.question, list[str](), list[LimitExplanation]()
        algorithm, weight = question.algorithm, question.setting.max_weight
        findings, limit = _search_in_time(question)
        findings = confirmed_afresh(question, beyond_rounded_weight(question, findings, _search))
        with question.effort.time_limit():
            _record_pictures(question, findings)
            if isinstance(algorithm, Box | Curve):
                remarks += hints(algorithm, weight, findings)
            explanations += limit_explanations(question, findings, _search)
    result = Audit.of(intake, findings, remarks, explanations, cut_short=limit.reached)
    save(result, request.out)
    return result


def _search_in_time(question: Question) -> tuple[Findings, TimeLimit]:
    """Search, and leave time for the checks. Each part of a curve's search ends by itself."""
    algorithm, findings = question.algorithm, Findings(UNKNOWN_RATIO)
    with question.effort.time_limit() as limit, time_limit(share=_SEARCHING):
        if isinstance(algorithm, Box) and question.setting.max_weight is None:
            findings = audit_in_limit(question, algorithm, _search)
        else:
            findings = _search(question)
    return findings, limit


def _search(question: Question) -> Findings:
    """Hand the question to the search for its kind of algorithm."""
    algorithm = question.algorithm
    if isinstance(algorithm, Predicted) or question.setting.predicts is not None:
        return audit_predicted(question)
    if algorithm.known.draws_one_price:
        return audit_one_price(question)
    if isinstance(algorithm, Threshold):
        return audit_curve(question, algorithm)
    if isinstance(algorithm, Box):
        return audit_box(question, algorithm)
    raise InputError(f"{algorithm.name} has no price curve; write it as a policy class")


def _record_pictures(question: Question, findings: Findings) -> None:
    """Note down what each witness's picture needs, while the user's code can still be run."""
    algorithm = question.algorithm
    broken = (w for found in findings.violations for w in (found.witness, found.smallest))
    for witness in {id(w): w for w in (*findings.witnesses.values(), *broken)}.values():
        if isinstance(algorithm, Predicted):
            algorithm = algorithm.with_prediction(rational(witness.algorithm["prediction"]))
        witness.pictured(picture(witness, as_recorded(algorithm, witness)))


def tradeoff(
    algorithm: object,
    lower: Number | None = None,
    upper: Number | None = None,
    *,
    vary: str,
    points: int = POINTS,
    on_progress: Callable[[float], None] | None = None,
    **keywords: Any,
) -> Tradeoff:
    """Audit a predicted algorithm at evenly spaced values of a parameter, as in "gamma=0.1..0.9".

    The other keywords are those of `audit`, and each point gets the whole budget.
    """
    request = AuditRequest(
        algorithm=algorithm, lower=lower, upper=upper, on_progress=on_progress, **keywords
    )
    return _answer_across(request, vary, points)


def _answer_across(request: AuditRequest, vary: str, count: int) -> Tradeoff:
    """Answer a request at each of `count` values of one parameter."""
    prepare(request.out)
    ((name, span),) = read_pairs("--vary", [vary]).items()
    if name == "prediction":
        raise InputError("--vary cannot take the prediction: both quantities range over it already")
    lower, upper = exact_ends(request.lower, request.upper)
    values = WrittenRange.of(name, span).evenly_spaced({"L": lower, "U": upper}, count)
    given, built_in = request.set_values(), request.built_in()
    if name in given or name in request.flags():
        raise InputError(f"{name} is given a value, and also a range by --vary")
    if request.predicts is None and not (built_in and issubclass(built_in, Predicted)):
        raise InputError(
            "--vary draws consistency against robustness, so it needs la-ect, or code with "
            "--predicts min, max or Q"
        )

    def report(done: int, share: float) -> None:
        if request.on_progress:
            request.on_progress((done + share) / count)

    points = []
    for done, value in enumerate(values):
        one = replace(
            request, set={name: value, **given}, out=None, on_progress=partial(report, done)
        )
        points.append((value, answer(one)))
    result = Tradeoff.across(name, points)
    save(result, request.out)
    return result
