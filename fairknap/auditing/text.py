"""An audit in words."""

from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from adversaries.showing import NOTATION, readable
from algorithms.rationals import with_decimal
from fairknap.bracket import Bracket, rounded

if TYPE_CHECKING:
    from fairknap.auditing.result import Audit

_BROKEN = {
    "ratio": "The claimed ratio is false",
    "fairness": "The claimed alpha is false",
    "capacity": "It overfills the knapsack",
    "not-online": "It looks ahead",
}
_VERDICTS = {
    "refuted": "refuted",
    "guaranteed": "guaranteed",
    "open": "not refuted, and not guaranteed",
}


def _ratio(bracket: Bracket) -> str:
    open_ended = bracket.upper is None and str(bracket) != "infinite"
    return f"{bracket}; nothing is guaranteed" if open_ended else str(bracket)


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


def lines(result: "Audit") -> Iterator[str]:
    if result.max_weight is None:
        yield f"{result.algorithm}, in the limit of small weights"
    else:
        yield f"{result.algorithm}, on weights up to {readable(result.max_weight)}"
    rows = {"competitive ratio": _ratio(result.ratio)}
    if result.consistency and result.robustness:
        rows["consistency"] = f"{_ratio(result.consistency)} (right predictions)"
        rows["robustness"] = f"{_ratio(result.robustness)} (any prediction)"
    rows["longest fair window"] = _window(result)
    for name, (claim, verdict) in result.claims.items():
        assuming = " under the assumption below" * (
            verdict == "guaranteed" and bool(result.assumes)
        )
        rows[f"claimed {name}"] = f"{readable(claim)}: {_VERDICTS[verdict]}{assuming}"
    yield from (f"  {name:<21}{text}" for name, text in rows.items())
    for violation in result.violations:
        yield f"\n{_BROKEN[violation.kind]}: {violation.summary}."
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


def _remarks(result: "Audit") -> Iterator[str]:
    if result.assumes:
        yield f"The guarantees assume that {result.assumes}."
    if result.confidence:
        yield (
            "It is randomized: the ratio is OPT/E[ALG], and each witness was confirmed on fresh "
            f"seeds with {result.confidence:.2%} confidence. Fairness is tested only for a claim."
        )
    if result.search:
        cut = ", cut short by the clock" if result.search["timed_out"] else ""
        yield f"The search made {result.search['runs']:,} runs{cut}. Worse inputs may exist."
    yield from result.notes
