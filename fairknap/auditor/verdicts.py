"""An audit's result: the verdict on each claim, as an object, as text and as JSON."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any, Literal

from adversaries.display import NOTATION
from adversaries.judge.confidence import RISK
from adversaries.setting import weights_in_words
from adversaries.witness import Witness
from algorithms.errors import worded
from algorithms.model import Algorithm
from algorithms.optimum import Ratio
from algorithms.rationals import brief, rational, readable, with_decimal
from algorithms.threshold import Predicted
from algorithms.user.wrappers import Curve, UserAlgorithm
from fairknap.auditor.curves import proved_ratio
from fairknap.auditor.explanations import LimitExplanation
from fairknap.auditor.findings import Findings, Measure, Violation
from fairknap.auditor.intake import Intake, StatedClaim
from fairknap.auditor.question import Question
from fairknap.bracket import Bracket, rounded
from fairknap.files import json_number, json_text
from fairknap.questions.results import Answer

Verdict = Literal["refuted", "guaranteed", "open"]
_VERDICTS = {
    "refuted": "refuted",
    "guaranteed": "guaranteed",
    "open": "not refuted, and not guaranteed",
}
_FEW_PRICES = 10_000
_BROKEN = {
    "ratio": "The claimed ratio is false",
    "consistency": "The claimed consistency is false",
    "alpha": "The claimed alpha is false",
    "capacity": "It overfills the knapsack",
    "not-online": "It looks ahead",
}


def verdict(question: Question, name: str, claim: StatedClaim, measure: Measure) -> Verdict:
    """Judge a claim. An irrational one is guaranteed only if the stronger end of it is."""
    lower, upper = measure.bracket.lower, measure.bracket.upper
    if measure.violation:
        return "refuted"
    if name == "alpha":
        holds = lower + (question.window_margin if lower else 0) >= claim.span.high
    elif upper is None or upper > claim.span.high:
        holds = claim.span.low == math.inf
    else:
        holds = upper <= claim.span.low or _restates_theorem(claim, question.algorithm, upper)
    return "guaranteed" if holds else "open"


def _restates_theorem(claim: StatedClaim, algorithm: Algorithm, upper: Ratio) -> bool:
    """Return whether `upper` is the proved limit, rounded up, and the claim is that very limit.

    No enclosure can show two irrational numbers to be equal, so SymPy compares the formulas.
    """
    if upper != proved_ratio(algorithm, None):
        return False
    import sympy  # It is slow to load, as the theory is.

    from fairknap.guarantees import bound_of

    limit = bound_of(algorithm, None).limit
    assert limit.formula is not None
    numbers = {k: sympy.Rational(v) for k, v in limit.bindings.items() if isinstance(v, Fraction)}
    named = {k: v for k, v in limit.bindings.items() if k not in numbers}
    theorem = limit.formula.xreplace(named).xreplace(numbers)
    symbols = {k: sympy.Rational(rational(v)) for k, v in claim.names.items()}
    return bool(sympy.simplify(claim.formula.expression(symbols).doit() - theorem) == 0)


def _label(question: Question) -> str:
    """Name the algorithm and its parameters, without a prediction that was only a default."""
    algorithm, label = question.algorithm, str(question.algorithm)
    if question.any_prediction and isinstance(algorithm, UserAlgorithm):
        return label.replace(f", prediction = {algorithm.code.told.get('prediction')!r:.60}", "")
    if question.any_prediction and isinstance(algorithm, Predicted):
        return label.replace(f", prediction = {brief(algorithm.prediction)}", "")
    return label


def _doubts(
    question: Question,
    findings: Findings,
    claims: dict[str, tuple[Fraction | float, Verdict]],
    cut_short: bool,
) -> Iterator[str]:
    """Yield why a claim that stands may be false. No figure that breaks one goes without a word."""
    doubts = [*findings.doubts, *(each.doubt for each in findings.measures.values() if each.doubt)]
    yield from dict.fromkeys(doubts)
    unsettled = {name: claim for name, (claim, verdict) in claims.items() if verdict == "open"}
    slow = isinstance(question.algorithm, Curve) and question.algorithm.allowance < _FEW_PRICES
    timed_out = findings.search and findings.search.timed_out  # That has a warning of its own.
    if (cut_short or slow) and (unsettled or not claims) and not timed_out:
        yield (
            "There was time to ask the code for only some of the prices that a full audit reads, "
            "so the bounds are wide. Raise --budget."
        )
    for name, claim in unsettled.items():
        bracket = findings.measures[name].bracket
        if name == "alpha":
            broken = bracket.upper is not None and bracket.upper < claim - question.window_margin
        else:
            broken = bracket.lower > claim * (1 + question.margin)
        if broken and not (doubts or findings.down_to):  # In the limit, a note says why.
            yield (
                f"The {name} shown breaks the claim, but no witness against the claim itself was "
                "confirmed, so it is not refuted."
            )


@dataclass(frozen=True, repr=False)
class Audit(Answer):
    """What an audit found. `claims` holds each claim's value and its verdict.

    `ratio.lower` and `alpha.upper` rest on witnesses; the other two ends are guarantees.
    """

    _json_name = "audit.json"

    algorithm: str
    max_weight: Fraction | None
    """None in the limit of small weights."""
    ratio: Bracket
    alpha: Bracket
    window: tuple[Fraction, Fraction] | None
    violations: tuple[Violation, ...]
    claims: dict[str, tuple[Fraction | float, Verdict]]
    witnesses: dict[str, Witness]
    consistency: Bracket | None = None
    robustness: Bracket | None = None
    assumes: str | None = None
    """What the guarantees assume, where they are not proved outright."""
    confidence: float | None = None
    """Given where witnesses were confirmed by sampling."""
    search: dict[str, int | bool] | None = None
    notes: tuple[str, ...] = ()
    estimate: float | None = None
    down_to: Fraction | None = None
    """The least weight at which a black box was run, in an audit of the limit."""
    formulas: dict[str, str] = field(default_factory=dict)
    """The claims that were not plain numbers, as they were written."""
    excuses: tuple[LimitExplanation, ...] = ()
    doubts: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()
    """The notes on flags that had no effect."""
    fractional: bool = False
    salvage: Fraction = Fraction(0)
    weight: Fraction | None = field(default=None, kw_only=True)
    """What every item weighs, if all must weigh the same. It is then `max_weight` too."""
    from_formula: bool = field(default=False, kw_only=True)
    """Whether the guarantees of a user's curve rest on its formula, and not on samples."""

    @classmethod
    def of(
        cls,
        intake: Intake,
        findings: Findings,
        hints: Iterable[str] = (),
        explanations: Iterable[LimitExplanation] = (),
        *,
        cut_short: bool = False,
    ) -> "Audit":
        """Make the result from what was asked and what was found."""
        question, measures, count = intake.question, findings.measures, findings.search
        claims = {
            name: (question.claims.get(name, math.inf), verdict(question, name, c, measures[name]))
            for name, c in intake.claims.items()
        }
        formulas = {
            name: " ".join(claim.formula.text.split())
            for name, claim in intake.claims.items()
            if not isinstance(claim.formula.term, Fraction) and claim.formula.term != "inf"
        }
        search: dict[str, int | bool] | None = None
        if count:
            search = {
                "runs": count.runs,
                "seed": question.effort.seed,
                "timed_out": count.timed_out,
            }
        return cls(
            algorithm=_label(question),
            max_weight=question.setting.max_weight,
            ratio=findings.ratio.bracket,
            alpha=findings.alpha.bracket,
            window=findings.window,
            violations=findings.violations,
            claims=claims,
            witnesses=findings.witnesses,
            consistency=findings.consistency.bracket if findings.consistency else None,
            robustness=findings.robustness.bracket if findings.robustness else None,
            assumes=findings.assumes,
            confidence=1 - RISK if findings.randomized else None,
            search=search,
            notes=tuple(map(worded, (*findings.notes, *hints, *intake.ignored))),
            estimate=findings.ratio.estimate,
            down_to=findings.down_to,
            formulas=formulas,
            excuses=tuple(explanations),
            doubts=tuple(_doubts(question, findings, claims, cut_short)),
            ignored=tuple(map(worded, intake.ignored)),
            fractional=question.setting.fractional,
            salvage=question.setting.salvage,
            from_formula=findings.from_formula,
            weight=question.setting.max_weight if question.setting.exact_weight else None,
        )

    @property
    def witness(self) -> Witness | None:
        """The worst instance found."""
        return self.witnesses.get("worst")

    @property
    def warnings(self) -> list[str]:
        """Why a claim that was not refuted may be false all the same."""
        return list(_warnings(self))

    def _repr_png_(self) -> bytes | None:
        """Draw the worst witness, or else the first."""
        first = next(iter(self.witnesses.values()), None)
        return first._repr_png_() if first else None

    def __str__(self) -> str:
        return "\n".join(_lines(self))

    def to_json(self) -> dict[str, Any]:
        def saved(name: str) -> dict[str, Any] | None:
            return self.witnesses[name].to_json() if name in self.witnesses else None

        def claimed(name: str) -> dict[str, Any]:
            claim, verdict = self.claims[name]
            found: dict[str, Any] = {"claim": str(claim), "verdict": verdict}
            if name in self.formulas:
                found["formula"] = self.formulas[name]
            if excuse := next((each for each in self.excuses if each.claim == name), None):
                found["in_the_limit"] = excuse.to_json()
            return found

        window = self.window and [float(end) for end in self.window]
        separate = {"consistency": self.consistency, "robustness": self.robustness}
        estimate = {} if self.estimate is None else {"estimate": json_number(self.estimate)}
        return {
            "algorithm": self.algorithm,
            "max_weight": None if self.max_weight is None else str(self.max_weight),
            "weight": self.weight and str(self.weight),
            "down_to": self.down_to and str(self.down_to),
            "fractional": self.fractional,
            "salvage": str(self.salvage),
            "ratio": {**self.ratio.to_json(), **estimate},
            "alpha": {**self.alpha.to_json(), "window": window, "witness": saved("fairness")},
            **{k: {**b.to_json(), "witness": saved(k)} for k, b in separate.items() if b},
            "claims": {name: claimed(name) for name in self.claims},
            "assumes": self.assumes,
            "from_formula": self.from_formula,
            "confidence": self.confidence,
            "search": self.search,
            "notes": list(self.notes),
            "warnings": self.warnings,
            "violations": [found.to_json() for found in self.violations],
            "witness": saved("worst"),
        }

    def files(self) -> dict[str, Callable[[], str | bytes | None]]:
        witnesses = {f"{name}.json": each.to_json() for name, each in self.witnesses.items()}
        contents = {**witnesses, self._json_name: self.to_json()}
        files = {name: partial(json_text, content) for name, content in contents.items()}
        drawn = any(each._picture for each in self.witnesses.values())
        return {**files, "worst.png": self._repr_png_} if drawn else {**files}


def _lines(result: Audit) -> Iterator[str]:
    assumed = " That rests on the assumption below." if result.assumes else ""
    yield from (f"{explanation}{assumed}\n" for explanation in result.excuses)
    yield _heading(result)
    yield from (f"WARNING: {text}" for text in result.warnings)
    yield from (f"  {name:<21}{text}" for name, text in _rows(result))
    for violation in result.violations:
        broken = _BROKEN[violation.about]
        if any(excuse.claim == violation.about for excuse in result.excuses):
            broken += " at these weights"
        yield f"\n{broken}: {violation.summary}."
        shrunk = violation.smallest != violation.witness
        if shrunk:
            yield "That is the worst input found. Here is the smallest that breaks the claim:"
        yield from (f"  {step}" for step in violation.steps[1 : None if shrunk else -1])
    if result.violations:
        yield NOTATION
    if remarks := list(_remarks(result)):
        yield from ("", *remarks)


def _heading(result: Audit) -> str:
    parts = [result.algorithm, "in the limit of small weights"]
    if result.max_weight is not None:
        parts[1] = weights_in_words(result.max_weight, result.weight is not None)
    parts += ["with fractional decisions"] * result.fractional
    return ", ".join(parts + [f"with salvage {readable(result.salvage)}"] * bool(result.salvage))


def _rows(result: Audit) -> Iterator[tuple[str, str]]:
    """Yield the label and the text of each row of the summary."""
    ratio = _ratio_text(result.ratio, result.estimate)
    if result.down_to and result.witness and result.witness.max_weight:
        ratio = ratio.replace(";", f" at weight {float(result.witness.max_weight):.2g};")
    yield "competitive ratio", ratio
    if result.consistency and result.robustness:
        yield "consistency", f"{_ratio_text(result.consistency)} (right predictions)"
        yield "robustness", f"{_ratio_text(result.robustness)} (any prediction)"
    if not result.fractional:
        yield "longest fair window", _window_text(result)
    for name, (claim, verdict) in result.claims.items():
        basis = ""
        if verdict == "guaranteed" and result.assumes and claim < math.inf:
            basis = " under the assumption below"
        elif verdict == "refuted" and result.down_to:
            basis = ", on the evidence below"
        yield f"claimed {name}", f"{_claim_text(result, name)}: {_VERDICTS[verdict]}{basis}"


def _ratio_text(bracket: Bracket, estimate: float | None = None) -> str:
    open_ended = bracket.upper is None and bracket.lower < math.inf
    estimated = "" if estimate is None else f" (estimate: {estimate:.5g})"
    return f"{bracket}{estimated}{'; nothing is guaranteed' * open_ended}"


def _window_text(result: Audit) -> str:
    lower, upper = result.alpha.lower, result.alpha.upper or 0
    if not lower:
        known = "fairness" in result.witnesses
        ruled_out = f"at most {rounded(upper, up=True)}" if known else "no unfairness was found"
        return f"{ruled_out}; none is guaranteed"
    length = with_decimal(Fraction(lower), 5) if upper - lower < 1e-6 else str(result.alpha)
    if result.window is None:
        return length
    ends = ", ".join(f"{float(end):.5g}" for end in result.window)
    if result.weight and 0 < upper - lower < 1e-6:  # It must stop short of an item's end.
        return f"anything less than {with_decimal(Fraction(upper), 5)}, inside [{ends}]"
    return f"{length}, on [{ends}]"


def _claim_text(result: Audit, name: str) -> str:
    claim = result.claims[name][0]
    number = readable(claim) if isinstance(claim, Fraction) else "infinite"
    if name not in result.formulas:
        return number
    return f"{result.formulas[name]} {'' if number.startswith('≈') else '= '}{number}"


def _warnings(result: Audit) -> Iterator[str]:
    if result.search and result.search["timed_out"]:
        yield worded(
            "The search was cut short by the clock, so it may have missed what a full one finds. "
            "Raise --budget, or run it on a machine that is less busy."
        )
    if result.search and result.claims and not result.witnesses:
        yield " ".join(["No claim could be judged.", *result.notes[:1]])
    claim, verdict = result.claims.get("ratio", (math.inf, "open"))
    if result.estimate is not None and result.estimate > claim and verdict == "open":
        yield worded(
            f"The estimated ratio, {result.estimate:.5g}, is above the claimed "
            f"{_claim_text(result, 'ratio')}, but too few runs were made to confirm it. "
            "Raise --budget."
        )
    yield from map(worded, result.doubts)


def limit_is_evidence(weight: Fraction) -> str:
    """Return the sentence that goes with any statement about a black box's limit."""
    return (
        f"It was run at shrinking weights, down to {float(weight):.2g}. What that shows of the "
        "limit is evidence, not proof."
    )


def _remarks(result: Audit) -> Iterator[str]:
    if result.assumes:
        yield f"The guarantees assume that {result.assumes}."
    if result.from_formula:
        yield (
            "The code was read as a formula, and Arb showed where that turns or jumps. Prices "
            "that agree to 12 digits count as equal."
        )
    if result.down_to:
        yield limit_is_evidence(result.down_to)
    if result.confidence:
        yield (
            "It is randomized: the ratio is OPT/E[ALG], and each witness was confirmed on fresh "
            f"seeds with {result.confidence:.2%} confidence."
        ) + " Fairness is tested only for a claim." * (not result.fractional)
    if result.search:
        cut = ", cut short by the clock" if result.search["timed_out"] else ""
        yield f"The search made {result.search['runs']:,} runs{cut}. Worse inputs may exist."
    warnings = result.warnings
    yield from (note for note in result.notes if not any(note in text for text in warnings))
