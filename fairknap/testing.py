"""Assertions for users' own test suites. A failure shows its witness, item by item."""

import json
from typing import Any

from algorithms.rationals import Number
from fairknap.auditing.auditor import examine
from fairknap.auditing.result import Audit


def _passed(result: Audit) -> Audit:
    __tracebackhide__ = True
    lines = []
    for violation in result.violations:
        lines += [f"{result.algorithm}: {violation.summary}", *violation.steps]
        text = json.dumps(violation.smallest.to_json())
        if len(text) < 2_000:
            lines.append(f"The witness, for fairknap replay: {text}")
    if lines:
        raise AssertionError("\n".join([*lines, *result.notes]))
    return result


def assert_competitive(
    algorithm: object,
    ratio: Number,
    *,
    lower: Number | None = None,
    upper: Number | None = None,
    max_weight: Number,
    **options: Any,
) -> Audit:
    """Fail if OPT/ALG is shown to exceed `ratio`, or the algorithm to overfill or look ahead.

    The options are those of `audit`. For a black box, passing means only that nothing was found.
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
    max_weight: Number,
    **options: Any,
) -> Audit:
    """Fail if every window of length `alpha` is shown to be unfair, so that it is not α-CTIF.

    The options are those of `audit`. For a black box, passing means only that nothing was found.
    """
    __tracebackhide__ = True
    claim = {"claim_alpha": alpha, **options}
    if algorithm in ("ect", "baseline"):
        claim["alpha"] = alpha
    return _passed(examine(("fairness",), algorithm, lower, upper, max_weight=max_weight, **claim))
