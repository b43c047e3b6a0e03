"""The last check of an audit's findings: what it reports must hold for code that starts afresh."""

from dataclasses import replace

from algorithms.user.wrappers import Curve, UserAlgorithm
from fairknap.auditor.findings import UNKNOWN_RATIO, UNKNOWN_WINDOW, Findings, Measure, Violation
from fairknap.auditor.question import Question
from fairknap.questions.fresh_state import stands_afresh, state_in_words


def confirmed_afresh(question: Question, findings: Findings) -> Findings:
    """Return the findings if they stand. Otherwise keep the violations that do, and say why."""
    algorithm = question.algorithm
    if not isinstance(algorithm, UserAlgorithm):
        return findings

    def stands(found: Violation) -> bool:
        shorter = [found.smallest] * (found.smallest != found.witness)
        return all(stands_afresh(algorithm, each) for each in (found.witness, *shorter))

    confirmed = list(filter(stands, findings.violations))
    # A curve's guarantees too would be those of whatever earlier calls have made of it.
    suspect = (
        isinstance(algorithm, Curve)
        and not findings.from_formula
        and algorithm.code.changed_state()
    )
    others = {str(w.keywords): w for w in findings.witnesses.values() if suspect}.values()
    all_confirmed = len(confirmed) == len(findings.violations)
    if all_confirmed and all(stands_afresh(algorithm, each) for each in others):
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
