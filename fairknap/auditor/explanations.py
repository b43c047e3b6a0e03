"""Telling a claim that is false from one that fails only because weights are finite."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal

from adversaries.search.budget import Meter, TooSlow, timed
from algorithms.errors import InputError
from algorithms.optimum import Ratio
from algorithms.rationals import brief, power_of_two_above
from algorithms.user.wrappers import Box
from fairknap.auditor.box_limit import (
    Judged,
    Search,
    Searches,
    descent_clock,
    search_at_weights,
    worst_descent,
)
from fairknap.auditor.descent import WEIGHTS
from fairknap.auditor.diagnoses import LEAK, noted
from fairknap.auditor.extremes import harmful_flood, minds_very_light_items
from fairknap.auditor.findings import Findings
from fairknap.auditor.question import Question

_ROUND_WEIGHTS = [Fraction(m, 10**k) for k in range(1, 7) for m in (5, 2, 1)]
_CLOSE, _BRACKETED = Fraction(1, 100), Fraction(1, 1000)
_LEAST_WORK, _FEWEST_RUNS = 700_000, 120
"""The searches at small weights get this work at least. One that timed out needs these runs."""
_EFFORT = 0.3
"""The share of the effort that is spent on this, on top of the audit's own."""
_FIRST_SEARCHED, _MOST_LIGHTER = Fraction(1, 32), 16
"""The first weight that is searched, and the most by which it is divided for a light question."""
_BASES = {
    "guaranteed": "",
    "bracketed": ", to within 0.1%",
    "evidence": ", on the evidence of runs with lighter items",
}


@dataclass(frozen=True)
class LimitExplanation:
    """A refuted claim that holds as weights vanish, and is within 1% on weights up to `weight`.

    Its `basis` is a guarantee, a bracket of 0.1% around the claim, or runs of a black box.
    """

    claim: str
    basis: Literal["guaranteed", "bracketed", "evidence"]
    weight: Fraction | None

    def __str__(self) -> str:
        if self.weight is None:
            close = "It is not known to be within 1% at any weight down to 1e-06."
        elif self.basis == "evidence":
            close = f"They suggest that it is within 1% below about {brief(self.weight)}."
        else:
            close = f"It is within 1% on weights up to {brief(self.weight)}."
        if self.basis == "evidence":
            close += " Such runs are no proof."
        return (
            f"The claimed {self.claim} fails only because weights are finite: it holds as they "
            f"vanish{_BASES[self.basis]}. {close}"
        )

    def to_json(self) -> dict[str, Any]:
        return {"basis": self.basis, "within_1_percent_up_to": self.weight and float(self.weight)}


def limit_explanations(
    question: Question, findings: Findings, search: Search
) -> Iterator[LimitExplanation]:
    """Yield one for each refuted claim that seems to hold in the limit. They change no verdict."""
    setting, effort = question.setting, question.effort
    if setting.max_weight is None or setting.exact_weight:
        return
    for name, claim in question.claims.items():
        if findings.measures[name].violation:
            alone = replace(
                question,
                claims={name: claim},
                effort=replace(effort.part(0, _EFFORT), on_progress=lambda _: effort.report(1)),
                about=("alpha",) if name == "alpha" else ("ratio",),
            )
            # These inputs go beyond what was asked, so trouble on them is not ours to report.
            with suppress(InputError, TooSlow):
                if isinstance(question.algorithm, Box):
                    yield from _from_runs(alone, question.algorithm, findings, name, search)
                else:
                    yield from _from_brackets(alone, name, search)


def _excess(name: str, claim: Fraction, value: Ratio | None) -> Ratio:
    """Return the share of the claim by which a value misses it."""
    if value is None:
        return math.inf
    return 1 - value / claim if name == "alpha" else value / claim - 1


def _from_brackets(question: Question, name: str, search: Search) -> Iterator[LimitExplanation]:
    """Explain a curve's claim. The weight rests on a guarantee, so lighter ones do too."""

    def excesses(weight: Fraction | None) -> list[Ratio]:
        """Return the least and the most by which the claim is missed at this weight."""
        bracket = search(replace(question.at(weight), claims={})).measures[name].bracket
        ends = bracket.lower, bracket.upper
        return sorted(_excess(name, question.claims[name], end) for end in ends)

    least, most = excesses(None)
    if least > question.margin or most > _BRACKETED:
        return
    place = bisect_left(_ROUND_WEIGHTS, True, key=lambda weight: excesses(weight)[1] <= _CLOSE)
    weight = _ROUND_WEIGHTS[place] if place < len(_ROUND_WEIGHTS) else None
    yield LimitExplanation(name, "guaranteed" if most <= question.margin else "bracketed", weight)


def _from_runs(
    question: Question, box: Box, findings: Findings, name: str, search: Search
) -> Iterator[LimitExplanation]:
    """Explain a black box's claim, if its excess vanishes in searches and on lighter witnesses."""
    claim, weight, effort = question.claims[name], question.setting.max_weight, question.effort
    quantity, meter = Judged(name, claim), Meter(0.9 * effort.left, math.inf, effort.report)
    box = timed(box, descent_clock(question, box, meter))
    assert weight is not None

    def vanishing_excesses(searches: Searches) -> tuple[float, ...]:
        descent = worst_descent(question, box, searches, quantity, to_refute=False)
        if descent is None or meter.timed_out or quantity.grows(descent):
            return ()
        if quantity.lost_excess(searches, descent):
            return ()
        *_, before, last = (math.nan, *(excesses := quantity.excesses(descent)))
        vanishes = last <= math.sqrt(WEIGHTS[-1]) or last < min(0.6 * before, float(_CLOSE))
        return excesses if vanishes and len(excesses) > 1 else ()

    # The witness in hand costs least, and most false claims go no further.
    if (findings.randomized and name == "alpha") or not vanishing_excesses([(weight, findings)]):
        return
    if minds_very_light_items(box):
        return
    if name == "ratio" and harmful_flood(question, box, randomized=findings.randomized):
        return
    lighter = min(power_of_two_above(_FIRST_SEARCHED / weight), _MOST_LIGHTER)
    # The work is fixed, and it may take longer than its share of the budget if time is left.
    seconds = min(0.7 * effort.left, effort.budget / _EFFORT) or effort.budget
    effort = replace(effort, budget=seconds, work=max(math.ceil(effort.total_work), _LEAST_WORK))
    searched = search_at_weights(replace(question, effort=effort), search, lighter)
    if not all(_is_evidence(found) for _, found in searched):
        return
    searches = [(weight, findings), *searched]
    if not (excesses := vanishing_excesses(searches)):
        return
    seen: list[tuple[Fraction, Ratio]] = []
    for weight, found in searches:
        bracket = found.measures[name].bracket
        shown = bracket.upper if name == "alpha" else bracket.lower
        seen.append((weight, _excess(name, claim, shown)))
    seen += zip(WEIGHTS, (x / claim if name == "alpha" else x for x in excesses), strict=False)
    yield LimitExplanation(name, "evidence", _weight_within_one_percent(seen))


def _is_evidence(found: Findings) -> bool:
    """Return whether a search got far enough for what it did not find to mean anything."""
    shallow = found.search and found.search.timed_out and found.search.runs < _FEWEST_RUNS
    return not (shallow or found.broken_rules or noted(found, LEAK))


def _weight_within_one_percent(seen: list[tuple[Fraction, Ratio]]) -> Fraction | None:
    """Extrapolate from the least weight whose excess is larger, at a rate between √ε and ε."""
    above = sorted((weight, x) for weight, x in seen if _CLOSE < x < math.inf)
    infinite = [weight for weight, x in seen if x == math.inf]
    reach = float(min(infinite) / 4 if infinite else max(weight for weight, _ in seen))
    if above:
        (weight, excess), (larger, more) = above[0], above[:2][-1]
        rate = math.log(more / excess) / math.log(larger / weight) if larger > weight else 1
        reach = min(reach, weight * float(_CLOSE / excess) ** (1 / min(max(rate, 0.5), 1)))
    return next((weight for weight in _ROUND_WEIGHTS if weight <= reach), None)
