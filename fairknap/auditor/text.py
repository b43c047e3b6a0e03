"""An audit in words."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from adversaries.display import NOTATION
from algorithms.errors import worded
from algorithms.rationals import brief, readable, with_decimal
from fairknap.bracket import Bracket, rounded

if TYPE_CHECKING:
    from fairknap.auditor.result import Audit

_BROKEN = {
    "ratio": "The claimed ratio is false",
    "consistency": "The claimed consistency is false",
    "alpha": "The claimed alpha is false",
    "capacity": "It overfills the knapsack",
    "not-online": "It looks ahead",
}
_VERDICTS = {
    "refuted": "refuted",
    "guaranteed": "guaranteed",
    "open": "not refuted, and not guaranteed",
}


def _ratio(bracket: Bracket, estimate: float | None = None) -> str:
    open_ended = bracket.upper is None and str(bracket) != "infinite"
    estimated = "" if estimate is None else f" (estimate: {estimate:.5g})"
    return f"{bracket}{estimated}{'; nothing is guaranteed' * open_ended}"


def _window(result: "Audit") -> str:
    lower, upper = result.alpha.lower, result.alpha.upper or 0
    if not lower:
        known = "fairness" in result.witnesses
        ruled_out = f"at most {rounded(upper, up=True)}" if known else "no unfairness was found"
        return f"{ruled_out}; none is guaranteed"
    length = with_decimal(Fraction(lower), 5) if upper - lower < 1e-6 else str(result.alpha)
    if result.window is None:
        return length
    return f"{length}, on [{float(result.window[0]):.5g}, {float(result.window[1]):.5g}]"


def light(weight: Fraction) -> str:
    return f"{float(weight):.2g}"


def _claim(result: "Audit", name: str) -> str:
    claim = result.claims[name][0]
    number = readable(claim) if isinstance(claim, Fraction) else "infinite"
    if name not in result.formulas:
        return number
    return f"{result.formulas[name]} {'' if number.startswith('≈') else '= '}{number}"


def _heading(result: "Audit") -> str:
    parts = [result.algorithm, "in the limit of small weights"]
    if result.max_weight is not None:
        parts[1] = f"on weights up to {readable(result.max_weight)}"
    parts += ["with fractional decisions"] * result.fractional
    return ", ".join(parts + [f"with salvage {readable(result.salvage)}"] * bool(result.salvage))


def excused(result: "Audit") -> Iterator[str]:
    """What is said first of a claim that fails only because weights are finite."""
    for excuse in result.excuses:
        start = (
            f"The claimed {excuse.claim} fails only because weights are finite: it holds as they"
        )
        said = {
            "guaranteed": f"{start} vanish.",
            "bracketed": f"{start} vanish, to within 0.1%.",
            "evidence": f"{start} vanish, on the evidence of runs with lighter items.",
        }[excuse.basis]
        if excuse.weight is None:
            yield f"{said} It is not known to be within 1% at any weight down to 1e-06."
        elif excuse.basis == "evidence":
            yield f"{said} They suggest that it is within 1% below about {brief(excuse.weight)}."
        else:
            yield f"{said} It is within 1% on weights up to {brief(excuse.weight)}."


def cautions(result: "Audit") -> Iterator[str]:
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
            f"{_claim(result, 'ratio')}, but too few runs were made to confirm it. Raise --budget."
        )
    yield from map(worded, result.doubts)


def lines(result: "Audit") -> Iterator[str]:
    yield from (f"{text}\n" for text in excused(result))
    yield _heading(result)
    yield from (f"WARNING: {text}" for text in cautions(result))
    rows = {"competitive ratio": _ratio(result.ratio, result.estimate)}
    if result.down_to and result.witness and result.witness.max_weight:
        at = f" at weight {light(result.witness.max_weight)};"
        rows["competitive ratio"] = rows["competitive ratio"].replace(";", at)
    if result.consistency and result.robustness:
        rows["consistency"] = f"{_ratio(result.consistency)} (right predictions)"
        rows["robustness"] = f"{_ratio(result.robustness)} (any prediction)"
    if not result.fractional:
        rows["longest fair window"] = _window(result)
    for name, (claim, verdict) in result.claims.items():
        basis = ""
        if verdict == "guaranteed" and result.assumes and claim < math.inf:
            basis = " under the assumption below"
        elif verdict == "refuted" and result.down_to:
            basis = ", on the evidence below"
        rows[f"claimed {name}"] = f"{_claim(result, name)}: {_VERDICTS[verdict]}{basis}"
    yield from (f"  {name:<21}{text}" for name, text in rows.items())
    for violation in result.violations:
        broken = _BROKEN[violation.about]
        if any(excuse.claim == violation.about for excuse in result.excuses):
            broken += " at these weights"
        yield f"\n{broken}: {violation.summary}."
        if violation.smallest != violation.witness:
            yield "That is the worst input found. Here is the smallest that breaks the claim:"
        yield from (f"  {step}" for step in violation.steps[1:-1])
        if violation.smallest != violation.witness:
            yield f"  {violation.steps[-1]}"
    if result.violations:
        yield NOTATION
    if remarks := list(_remarks(result)):
        yield ""
        yield from remarks


def limit_is_evidence(weight: Fraction) -> str:
    return (
        f"It was run at shrinking weights, down to {light(weight)}. What that shows of the limit "
        "is evidence, not proof."
    )


def _remarks(result: "Audit") -> Iterator[str]:
    if result.assumes:
        yield f"The guarantees assume that {result.assumes}."
    if result.down_to:
        yield limit_is_evidence(result.down_to)
    if result.confidence:
        yield (
            "It is randomized: the ratio is OPT/E[ALG], and each witness was confirmed on fresh "
            f"seeds with {result.confidence:.2%} confidence. Fairness is tested only for a claim."
        )
    if result.search:
        cut = ", cut short by the clock" if result.search["timed_out"] else ""
        yield f"The search made {result.search['runs']:,} runs{cut}. Worse inputs may exist."
    warned = tuple(cautions(result))
    yield from (note for note in result.notes if not any(note in text for text in warned))
