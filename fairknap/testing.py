"""Assertions for users' own test suites. A failure shows its witness, item by item."""

import json
import warnings
from typing import Any

from algorithms.rationals import Number
from fairknap.auditing.auditor import examine
from fairknap.auditing.result import Audit
from fairknap.auditing.text import excused, limit_is_evidence


def _passed(result: Audit) -> Audit:
    __tracebackhide__ = True
    lines = []
    for violation in result.violations:
        lines += [f"{result.algorithm}: {violation.summary}", *violation.steps]
        text = json.dumps(violation.smallest.to_json())
        if len(text) < 2_000:
            lines.append(f"The witness, for fairknap replay: {text}")
    if lines:
        lines += [limit_is_evidence(result.down_to)] if result.down_to else []
        raise AssertionError("\n".join([*excused(result), *lines, *result.notes]))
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
    claim = {"claim_ratio": ratio, **options}
    return _passed(examine(("ratio",), algorithm, lower, upper, max_weight=max_weight, **claim))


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
    """
    __tracebackhide__ = True
    claim = {"claim_alpha": alpha, **options}
    if algorithm in ("ect", "baseline") and "alpha" not in (options.get("set") or {}):
        claim["set"] = {"alpha": alpha, **(options.get("set") or {})}
    return _passed(examine(("fairness",), algorithm, lower, upper, max_weight=max_weight, **claim))
