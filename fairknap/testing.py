"""Assertions for users' own test suites. A failure shows its witness, item by item."""

import json
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from adversaries.witness import Witness
from algorithms.errors import InputError
from algorithms.rationals import Number
from fairknap.auditor.auditor import answer
from fairknap.auditor.intake import AuditRequest
from fairknap.auditor.verdicts import Audit, limit_is_evidence

if TYPE_CHECKING:
    from fairknap.prover.ruling import Ruling

_LONGEST_WITNESS = 2_000


def _witness_lines(witness: Witness) -> list[str]:
    """Return a line with the witness's JSON, if that is short enough to print."""
    text = json.dumps(witness.to_json())
    return [f"The witness, for fairknap replay: {text}"] if len(text) < _LONGEST_WITNESS else []


def _assert_unrefuted(result: Audit) -> Audit:
    """Fail on an audit's violations, and otherwise pass its warnings on."""
    __tracebackhide__ = True
    lines = []
    for violation in result.violations:
        lines += [f"{result.algorithm}: {violation.summary}", *violation.steps]
        lines += _witness_lines(violation.smallest)
    if lines:
        lines += [limit_is_evidence(result.down_to)] if result.down_to else []
        raise AssertionError("\n".join([*map(str, result.excuses), *lines, *result.notes]))
    for warning in (*result.warnings, *result.ignored):
        warnings.warn(f"{result.algorithm}: {warning}", stacklevel=3)
    return result


def assert_competitive(
    algorithm: object,
    ratio: Number,
    *,
    lower: Number | None = None,
    upper: Number | None = None,
    max_weight: Number | None = None,
    **options: Any,
) -> Audit:
    """Fail if OPT/ALG is shown to exceed `ratio`, or the algorithm to overfill or look ahead.

    The options are those of `audit`. For a black box, passing means only that nothing was found.
    It warns if the clock cut the search short, or if a sampled estimate is above `ratio`.
    """
    __tracebackhide__ = True
    setting = {"lower": lower, "upper": upper, "max_weight": max_weight}
    request = AuditRequest(algorithm=algorithm, **{"claim_ratio": ratio, **setting, **options})
    return _assert_unrefuted(answer(request, about=("ratio",)))


def assert_fair(
    algorithm: object,
    alpha: Number,
    *,
    lower: Number | None = None,
    upper: Number | None = None,
    max_weight: Number | None = None,
    **options: Any,
) -> Audit:
    """Fail if every window of length `alpha` is shown to be unfair, so that it is not α-CTIF.

    The options are those of `audit`. For a black box, passing means only that nothing was found.
    A built-in that takes an alpha gets this one, unless `set` gives another.
    """
    __tracebackhide__ = True
    setting = {"lower": lower, "upper": upper, "max_weight": max_weight}
    request = AuditRequest(algorithm=algorithm, **{"claim_alpha": alpha, **setting, **options})
    if (built_in := request.built_in()) and "alpha" in built_in.needs():
        request = replace(request, set={"alpha": alpha, **request.set_values()})
    return _assert_unrefuted(answer(request, about=("alpha",)))


def assert_proved(
    algorithm: object,
    claim_ratio: Number | None = None,
    *,
    claim_alpha: Number | None = None,
    allow_tested: bool = False,
    **options: Any,
) -> "Ruling":
    """Fail unless the claims about a price curve are proved for all of its parameters.

    The options are those of `prove`. With `allow_tested`, a claim that is neither proved nor
    refuted only warns.
    """
    __tracebackhide__ = True
    from fairknap.prover.prover import prove  # It loads SymPy and z3.

    if claim_ratio is None and claim_alpha is None:
        raise InputError("assert_proved needs a claim: give `claim_ratio` or `claim_alpha`")
    result = prove(algorithm, claim_ratio=claim_ratio, claim_alpha=claim_alpha, **options)
    if found := result.counterexample:
        text = _witness_lines(found.witness) or [str(found.witness), "out=DIR saves the witness."]
        raise AssertionError("\n".join([str(result), *text]))
    if result.verdict != "proved":
        if not allow_tested:
            raise AssertionError(f"{result}\nPass allow_tested=True to accept `tested`.")
        warnings.warn(f"{result.algorithm} is only tested. {result.established}", stacklevel=2)
    return result
