"""Telling a claim that is false from one that fails only because weights are finite."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from algorithms.errors import InputError
from algorithms.optimum import Ratio
from algorithms.user.wrappers import Box
from fairknap.auditor.limit import AtWeight, follow, searched
from fairknap.auditor.question import Claims, Question
from fairknap.auditor.result import Audit, Excuse
from fairknap.auditor.thinning import RUNGS

_ROUND_WEIGHTS = [Fraction(m, 10**k) for k in range(1, 7) for m in (5, 2, 1)]
_CLOSE, _BRACKETED = Fraction(1, 100), Fraction(1, 1000)
_EFFORT = 0.3
"""The share of the effort that is spent on this, on top of the audit's own."""


def excuses(question: Question, result: Audit, answer: AtWeight) -> Iterator[Excuse]:
    """One for each refuted claim that seems to hold in the limit. No verdict depends on them."""
    for name, (claim, verdict) in result.claims.items():
        if verdict == "refuted" and question.setting.max_weight is not None:
            asked = replace(
                question,
                claims=Claims(**{name: Fraction(claim)}),
                effort=replace(question.effort.part(0, _EFFORT), on_progress=None),
                about=("fairness",) if name == "alpha" else ("ratio",),
            )
            # These inputs go beyond what was asked, so trouble on them is not ours to report.
            with suppress(InputError):
                if isinstance(question.algorithm, Box):
                    yield from _observed(asked, question.algorithm, result, name, answer)
                else:
                    yield from _computed(asked, name, answer)


def _excess(name: str, claim: Fraction, value: Ratio | None) -> Ratio:
    if value is None:
        return math.inf
    return 1 - value / claim if name == "alpha" else value / claim - 1


def _computed(question: Question, name: str, answer: AtWeight) -> Iterator[Excuse]:
    """The weight rests on the guaranteed end of a bracket, so it holds for every smaller one."""
    claim = getattr(question.claims, name)

    def excesses(weight: Fraction | None) -> tuple[Ratio, Ratio]:
        """The least and the most by which the claim is missed."""
        bracket = getattr(answer(replace(question.at(weight), claims=Claims())), name)
        ends = (_excess(name, claim, end) for end in (bracket.lower, bracket.upper))
        least, most = sorted(ends)
        return least, most

    least, most = excesses(None)
    if least > question.margin or most > _BRACKETED:
        return
    place = bisect_left(_ROUND_WEIGHTS, True, key=lambda weight: excesses(weight)[1] <= _CLOSE)
    weight = _ROUND_WEIGHTS[place] if place < len(_ROUND_WEIGHTS) else None
    yield Excuse(name, "guaranteed" if most <= question.margin else "bracketed", weight)


def _observed(
    question: Question, box: Box, result: Audit, name: str, answer: AtWeight
) -> Iterator[Excuse]:
    claim = getattr(question.claims, name)

    def vanishes(audits: list[Audit]) -> tuple[float, ...] | None:
        found = follow(question, box, audits, name, confirm=False)
        *_, before, last = (math.nan, math.nan, *found.excesses)
        return found.excesses if last <= math.sqrt(RUNGS[-1]) or last < 0.6 * before else None

    # The witness in hand costs least, and most false claims go no further.
    if (result.confidence and name == "alpha") or vanishes([result]) is None:
        return
    audits = [result, *searched(question, answer)]
    if (thinned := vanishes(audits)) is None:
        return
    seen = [
        (
            audit.max_weight,
            _excess(name, claim, bracket.upper if name == "alpha" else bracket.lower),
        )
        for audit in audits
        if audit.max_weight and (bracket := getattr(audit, name))
    ]
    seen += zip(RUNGS, (x / claim if name == "alpha" else x for x in thinned), strict=False)
    yield Excuse(name, "evidence", _within_one_percent(seen))


def _within_one_percent(seen: list[tuple[Fraction, Ratio]]) -> Fraction | None:
    """Extrapolated from the least weight with a larger excess, at a rate from √ε to ε."""
    above = sorted((weight, x) for weight, x in seen if _CLOSE < x < math.inf)
    infinite = [weight for weight, x in seen if x == math.inf]
    reach = float(min(infinite) / 4 if infinite else max(weight for weight, _ in seen))
    if above:
        (weight, excess), (larger, more) = above[0], above[:2][-1]
        rate = math.log(more / excess) / math.log(larger / weight) if larger > weight else 1
        reach = min(reach, weight * float(_CLOSE / excess) ** (1 / min(max(rate, 0.5), 1)))
    return next((weight for weight in _ROUND_WEIGHTS if weight <= reach), None)
