"""An audit's last checks: a refutation must be owed neither to state nor to a rounding."""

from dataclasses import replace
from typing import Any

from adversaries.judge.verdict import replay
from algorithms.rationals import readable
from algorithms.user.wrappers import Box, UserAlgorithm
from fairknap.auditor.box_limit import Search
from fairknap.auditor.findings import UNKNOWN_RATIO, UNKNOWN_WINDOW, Findings, Measure, Violation
from fairknap.auditor.question import Question
from fairknap.questions.fresh_state import stands_afresh, state_in_words
from fairknap.questions.loader import as_recorded

_SEARCH_AGAIN = 0.25
"""The share of the effort for a search with the weight rounded another way."""


def beyond_rounded_weight(question: Question, findings: Findings, search: Search) -> Findings:
    """Leave open each claim that a black box breaks only because its one weight is no float.

    Twenty floats of 0.05 add up to more than 1, and eight of 0.1 to less than 0.8. So the claim
    must also fail with the weight rounded down, and with it rounded up, on some input.
    """
    box, weight = question.algorithm, question.setting.max_weight
    if not (isinstance(box, Box) and question.setting.exact_weight and weight):
        return findings

    def fails_too(name: str, found: Violation, rounding: int) -> bool:
        other = replace(box, rounding=rounding)
        if replay(found.witness, as_recorded(other, found.witness)).confirmed:
            return True
        again = replace(
            question.of(other),
            claims={name: question.claims[name]},
            effort=question.effort.part(1 - _SEARCH_AGAIN, 1),
            about=("alpha",) if name == "alpha" else ("ratio",),
        )
        return search(again).measures[name].violation is not None

    doubted: dict[str, Any] = {}
    for name in question.claims if float(weight) != weight else ():
        found = findings.measures[name].violation
        if found and not all(fails_too(name, found, rounding) for rounding in (-1, 1)):
            doubt = (
                f"The claimed {name} fails for the code as it runs, but perhaps only because "
                f"{readable(weight)} is no float: with that rounded another way, it was not seen "
                "to fail. So it is not refuted. Count items in place of their weights."
            )
            doubted[name] = replace(findings.measures[name], violation=None, doubt=doubt)
    return replace(findings, **doubted)


def confirmed_afresh(question: Question, findings: Findings) -> Findings:
    """Return the findings if they stand. Otherwise keep the violations that do, and say why."""
    algorithm = question.algorithm
    if not isinstance(algorithm, UserAlgorithm):
        return findings

    def stands(found: Violation) -> bool:
        shorter = [found.smallest] * (found.smallest != found.witness)
        return all(stands_afresh(algorithm, each) for each in (found.witness, *shorter))

    confirmed = list(filter(stands, findings.violations))
    # The other figures too would be those of whatever earlier calls have made of the code.
    suspect = not findings.from_formula and algorithm.code.changed_state()
    others = {str(w.keywords): w for w in [*findings.witnesses.values()][::-1] if suspect}.values()
    all_confirmed = len(confirmed) == len(findings.violations)
    if all_confirmed and all(stands_afresh(algorithm, each, judged=False) for each in others):
        return findings

    def kept(measure: Measure, unknown: Measure) -> Measure:
        if measure.violation not in confirmed:
            return unknown
        ends = {"lower": unknown.bracket.lower} if unknown is UNKNOWN_WINDOW else {"upper": None}
        return replace(measure, bracket=replace(measure.bracket, **ends))

    return Findings(
        kept(findings.ratio, UNKNOWN_RATIO),
        kept(findings.alpha, UNKNOWN_WINDOW),
        consistency=findings.consistency and kept(findings.consistency, UNKNOWN_RATIO),
        robustness=findings.robustness and kept(findings.robustness, UNKNOWN_RATIO),
        broken_rules=tuple(each for each in findings.broken_rules if each in confirmed),
        randomized=findings.randomized,
        search=findings.search,
        doubts=(
            f"{state_in_words(algorithm.code)} What a fresh start did not confirm is left out.",
        ),
        down_to=findings.down_to,
    )
