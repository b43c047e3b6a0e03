"""What `prove` says."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

from sympy import And, Basic, Expr, Symbol

from algorithms.rationals import brief
from fairknap.bracket import Bracket
from fairknap.ledger.transcript import proof_lines, transcript, wrapped
from fairknap.prover.conjecture import L, Range
from fairknap.prover.ranging import Over
from theory.kernel import calculus
from theory.kernel.records import Theorem
from theory.typeset import text

if TYPE_CHECKING:
    from fairknap.prover.result import Finding, Ruling
    from fairknap.prover.stating import Statement

ONLY_A_TABLE = (
    "Nothing was claimed and nothing is proved. No formula was found for the ratio, so the table "
    "brackets it at some settings, if the price is monotone between multiples of 1/10,000."
)
_THEOREMS = {"ratio": "general_ratio", "alpha": "general_window"}
_MOST_BRANCHES, _MOST_STEPS, _MARGIN = 8, 6, 10


def claim_in_words(about: str, claim: Expr) -> str:
    if about == "ratio":
        return f"OPT/ALG ≤ {text(claim)}"
    return f"the price is fair on a window of length {text(claim)}"


def guess(ratio: Expr) -> str:
    return (
        f"The formula {text(ratio)} matches the ratio at each setting tried, which does not show "
        "that it is tight everywhere."
    )


def number(value: Fraction) -> str:
    """In full if it is a short decimal, so that θ = 1.00000001 is not shown as about 1."""
    digits = f"{float(value):.15g}"
    return digits if Fraction(digits) == value else brief(value)


def setting(parameters: Mapping[str, Fraction]) -> str:
    return ", ".join(f"{text(Symbol(name))} = {number(x)}" for name, x in parameters.items())


def _ends(over: Over, span: Range) -> tuple[str, str, str]:
    """The name and the two ends, for U where the user gave U."""
    ends = (span.low, span.high)
    low, high = (
        end * L if over.name == "U" and end.is_finite is not False else end for end in ends
    )
    return text(Symbol(over.name)), "−∞" if low.is_infinite else text(low), text(high)


def ranges(statement: "Statement") -> Iterator[str]:
    for over, span in zip(statement.overs, statement.conjecture.ranges, strict=True):
        name, low, high = _ends(over, span)
        name = "θ = U/L" if over.name == "theta" else name
        if over.is_value:
            yield f"{name} = {low}"
        else:
            yield f"{name} in {'(['[span.has_low]}{low}, {high}{')]'[span.has_high]}"


def notes(statement: "Statement") -> Iterator[str]:
    """Ends that were left out, values that are fixed, and how floats were read."""
    for over, span in zip(statement.overs, statement.conjecture.ranges, strict=True):
        name, low, high = _ends(over, span)
        if over.raised:
            yield f"{name} = {over.floor}."
        for end, why in ((low, over.why_not_low), (high, over.why_not_high)):
            if why and over.given:
                yield f"{name} = {end} is left out: {why}."
    for name, value in statement.code.told.items():
        yield f"{name} is set to {value!r:.60}."
    for name, value in statement.defaults.items():
        yield f"{name} is left at its default, {value!r:.60}."
    yield from statement.reading.notes


def unread(ruling: "Ruling") -> str | None:
    if ruling.disagreement:
        return f"The formula that was read differs from the code: {ruling.disagreement}."
    return f"The code could not be read as a formula. {ruling.stop}" if ruling.stop else None


def rests_on(ruling: "Ruling") -> str | None:
    proved = [_THEOREMS[k] for k, each in ruling.claims.items() if each.verdict == "proved"]
    if not proved:
        return None
    return (
        "the formula shown, in real arithmetic, which agreed with the code at every point tried; "
        "the kernel, whose steps z3, SymPy and Arb checked, with its facts about exp, ln and W and "
        f"the rule that {calculus.RULE}; and the general "
        f"theorem{'s' * (len(proved) > 1)} ({', '.join(proved)}), which `fairknap verify --formal` "
        "checks in Coq."
    )


def theorems(ruling: "Ruling") -> list[Theorem]:
    """Each once, and each lemma before its first use."""
    proved = filter(None, (each.theorem for each in ruling.claims.values()))
    return list(dict.fromkeys(lemma for theorem in proved for lemma in theorem.with_lemmas()))


def facts(ruling: "Ruling") -> dict[str, Basic]:
    """What the proofs take as given about exp, ln and W."""
    return {name: fact for theorem in theorems(ruling) for name, fact in theorem.axioms.items()}


def _headed(heading: str, *paragraphs: str) -> Iterator[str]:
    for paragraph in paragraphs:
        yield wrapped(paragraph, f"{heading:<{_MARGIN}}")
        heading = ""


def _price(ruling: "Ruling") -> Iterator[str]:
    branches = ruling.conjecture.branches
    shown = branches if ruling.steps else branches[:_MOST_BRANCHES]
    for each in shown:
        price = "an error" if each.price is None else text(each.price)
        yield f"{price}   if {text(And(*each.conditions))}" if each.conditions else price
    if len(shown) < len(branches):
        yield f"and {len(branches) - len(shown)} more branches, which are shown with the steps"


def _finding(finding: "Finding", ruling: "Ruling") -> Iterator[str]:
    yield f"{finding.verdict}. {finding.established}"
    if found := finding.counterexample:
        steps = [step.strip() for step in found.replay.steps]
        if len(steps) > _MOST_STEPS and not ruling.steps:
            steps[_MOST_STEPS - 2 : -1] = ["..."]
        yield from (*steps, f"Replayed exactly: {found.replay.summary}.", found.reason)
    if finding.left:
        yield f"Left unproved: {finding.left}"
    yield from finding.cautions


def _table(ruling: "Ruling") -> Iterator[str]:
    yield from _headed("Ratio", ONLY_A_TABLE)
    settings = [setting({k: v for k, v in r.parameters.items() if k != "U"}) for r in ruling.table]
    for words, row in zip(settings, ruling.table, strict=True):
        yield f"{'':<{_MARGIN}}{words:<{max(map(len, settings))}}   {Bracket(row.lower, row.upper)}"


def _steps(ruling: "Ruling") -> Iterator[str]:
    for theorem in theorems(ruling):
        yield from proof_lines(transcript(theorem))
    if given := facts(ruling):
        yield from ("", "The facts about exp, ln and W that the kernel takes as given")
        yield from (wrapped(f"{name}: {text(fact)}", "  - ") for name, fact in given.items())


def lines(ruling: "Ruling") -> Iterator[str]:
    doubt = ", which is no proof" * (ruling.verdict == "tested")
    yield f"{ruling.algorithm}: {ruling.verdict.upper()}{doubt}"
    yield from _headed("Price", *_price(ruling), *filter(None, [unread(ruling)]))
    salvage = ruling.conjecture.salvage
    paid = f", with a salvage of {text(salvage)}" if salvage else ""
    yield from _headed("For", f"{', '.join(ruling.ranges)}{paid}", *ruling.notes)
    for about, finding in ruling.claims.items():
        yield from _headed("Ratio" if about == "ratio" else "Window", *_finding(finding, ruling))
    if not ruling.claims:
        yield from _table(ruling)
    if basis := rests_on(ruling):
        yield from _headed("Rests on", basis)
    if ruling.steps:
        yield from _steps(ruling)
