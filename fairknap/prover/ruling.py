"""The result of `prove`: as an object, as text, as JSON and as LaTeX."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from html import escape
from typing import Any, Literal

from sympy import And, Basic, Expr, Piecewise, Symbol, nan

from algorithms.rationals import brief
from fairknap.bracket import Bracket
from fairknap.files import json_number, json_text
from fairknap.layout import wrapped
from fairknap.ledger.transcript import proof_lines, smt_files, transcript
from fairknap.prover.conjecture import Conjecture
from fairknap.prover.counterexample import Counterexample
from fairknap.prover.ratios import RatioRow
from fairknap.prover.translation import Stop
from fairknap.questions.results import Answer
from theory.kernel import calculus
from theory.kernel.records import Theorem
from theory.typeset import latex, latex_words, mathml, text

Verdict = Literal["proved", "tested", "refuted"]
_BEST_FIRST = ("proved", "tested", "refuted")
_GENERAL_THEOREMS = {"ratio": "general_ratio", "alpha": "general_window"}
_MOST_BRANCHES, _MOST_STEPS, _MARGIN = 8, 6, 10
_WITNESS_FILES = ("witness.json", "witness-alpha.json")
_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\usepackage[margin=2cm]{geometry}
\setlength{\parskip}{1ex}
\begin{document}
\raggedright"""


@dataclass(frozen=True)
class ClaimRuling:
    """The verdict on one claim, which is `about` "ratio" or "alpha".

    `left` is what the proof could not show. `theorem` is the kernel's, if it is `proved`.
    """

    about: str
    claim: Expr
    verdict: Verdict
    established: str
    counterexample: Counterexample | None = None
    left: str | None = None
    theorem: Theorem | None = None
    cautions: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return {
            "claim": text(self.claim),
            "verdict": self.verdict,
            "established": self.established,
            "counterexample": _counterexample_json(self.counterexample),
            "left": self.left,
            "cautions": list(self.cautions),
        }


@dataclass(frozen=True, repr=False)
class Ruling(Answer):
    """What `prove` found. `claims` has a verdict for "ratio", for "alpha" or for both.

    If nothing was claimed, the ratio is a formula that was `guessed` and then judged as a claim,
    or else a `table`. The conjecture has no branches if the code was not read: then there is the
    `stop`, or the point of `disagreement` between the code and its reading.
    """

    _json_name = "prove.json"
    _replaced = (*_WITNESS_FILES, "smt/[0-9][0-9]-*/[0-9]*-[0-9]*.smt2")

    algorithm: str
    conjecture: Conjecture
    ranges: tuple[str, ...]
    notes: tuple[str, ...]
    claims: dict[str, ClaimRuling]
    stop: Stop | None = None
    disagreement: str | None = None
    guessed: bool = False
    table: tuple[RatioRow, ...] = ()
    steps: bool = False
    """Whether the text has each step of the proofs."""
    stateful: bool = False
    """Whether the code's answers were seen to depend on earlier calls."""

    @property
    def verdict(self) -> Verdict:
        """The worst of the claims' verdicts."""
        verdicts: list[Verdict] = [each.verdict for each in self.claims.values()]
        return max(verdicts, key=_BEST_FIRST.index, default="tested")

    @property
    def established(self) -> str:
        return " ".join(each.established for each in self.claims.values()) or _unclaimed(self.table)

    @property
    def counterexample(self) -> Counterexample | None:
        return next(filter(None, (each.counterexample for each in self.claims.values())), None)

    @property
    def formula(self) -> Basic | None:
        """The price as it was read. It is NaN where the code raises an error."""
        cases = [
            (nan if each.price is None else each.price, And(*each.conditions))
            for each in self.conjecture.branches
        ]
        if len(cases) < 2:
            return cases[0][0] if cases else None
        return Piecewise(*cases, evaluate=False)

    def __str__(self) -> str:
        return "\n".join(_lines(self))

    def _repr_html_(self) -> str | None:
        page = super()._repr_html_() or f"<pre>{escape(str(self))}</pre>"
        page = page.replace('<img alt="The witness"', '<img alt="The ratio against U/L"')
        if self.formula is None:
            return page
        return f"<p>price(z) = {mathml(self.formula)}</p>{page}"

    def to_json(self) -> dict[str, Any]:
        return {
            "algorithm": self.algorithm,
            "verdict": self.verdict,
            "established": self.established,
            "counterexample": _counterexample_json(self.counterexample),
            "claims": {about: each.to_json() for about, each in self.claims.items()},
            "formula": None if self.formula is None else text(self.formula),
            "unread": _why_unread(self),
            "ranges": list(self.ranges),
            "salvage": text(self.conjecture.salvage),
            "notes": list(self.notes),
            "rests_on": _basis(self),
            "ratio_formula": text(self.claims["ratio"].claim) if self.guessed else None,
            "table": [
                {
                    "parameters": _parameters_json(row.parameters),
                    "lower": json_number(row.lower),
                    "upper": json_number(row.upper),
                }
                for row in self.table
            ],
        }

    def files(self) -> dict[str, Callable[[], str | bytes | None]]:
        texts = {self._json_name: json_text(self.to_json())}
        texts["proof.tex"] = "\n".join(_latex_document(self)) + "\n"
        refuted = filter(None, (each.counterexample for each in self.claims.values()))
        for name, found in zip(_WITNESS_FILES, refuted, strict=False):
            texts[name] = json_text(found.witness.to_json())
        for number, proof in enumerate(map(transcript, _theorems(self)), 1):
            texts |= {f"smt/{number:02}-{path}": script for path, script in smt_files(proof)}
        picture = {"ratio.png": self._picture} if self._picture else {}
        return {**{name: partial(str, content) for name, content in texts.items()}, **picture}


def in_full(value: Fraction) -> str:
    """Show all the digits of a short decimal, so that θ = 1.00000001 is not shown as about 1."""
    digits = f"{float(value):.15g}"
    return digits if Fraction(digits) == value else brief(value)


def parameters_in_words(parameters: Mapping[str, Fraction]) -> str:
    return ", ".join(f"{text(Symbol(name))} = {in_full(x)}" for name, x in parameters.items())


def _parameters_json(parameters: Mapping[str, Fraction]) -> dict[str, float | str]:
    return {name: json_number(value) for name, value in parameters.items()}


def _counterexample_json(found: Counterexample | None) -> dict[str, Any] | None:
    if found is None:
        return None
    return {
        "parameters": _parameters_json(found.parameters),
        "witness": found.witness.to_json(),
        "about": found.about,
        "reason": found.reason,
    }


def _unclaimed(table: tuple[RatioRow, ...]) -> str:
    """Say what stands when nothing was claimed, and no formula was found."""
    words = "Nothing was claimed and nothing is proved. No formula was found for the ratio"
    if not table:
        return f"{words}, and there was no setting at which it could be bracketed."
    return (
        f"{words}, so the table brackets it at some settings, if the price is monotone between "
        f"multiples of 1/{min(row.samples for row in table):,}."
    )


def _why_unread(ruling: Ruling) -> str | None:
    if ruling.disagreement and ruling.conjecture.branches:
        return f"The formula was not checked against the code: {ruling.disagreement}."
    if ruling.disagreement:
        return f"The formula that was read differs from the code: {ruling.disagreement}."
    return f"The code could not be read as a formula. {ruling.stop}" if ruling.stop else None


def _basis(ruling: Ruling) -> str | None:
    """Say what the proofs rest on, if anything was proved."""
    proved = [_GENERAL_THEOREMS[k] for k, c in ruling.claims.items() if c.verdict == "proved"]
    if not proved:
        return None
    rules, closely = f"the rule that {calculus.RULE}", ""
    if any(branch.roots for branch in ruling.conjecture.branches):
        rules += ", and the intermediate value theorem"
        closely = ", but for the solver's tolerance"
    return (
        "the formula shown, in real arithmetic, which agreed with the code at every point "
        f"tried{closely}; the kernel, whose steps z3, SymPy and Arb checked, with its facts about "
        f"exp, ln and W and {rules}; and the general "
        f"theorem{'s' * (len(proved) > 1)} ({', '.join(proved)}), which `fairknap verify --formal` "
        "checks in Coq."
    )


def _theorems(ruling: Ruling) -> list[Theorem]:
    """Return each theorem that was proved once, with each lemma before its first use."""
    proved = filter(None, (each.theorem for each in ruling.claims.values()))
    return list(dict.fromkeys(lemma for theorem in proved for lemma in theorem.with_lemmas()))


def _facts(ruling: Ruling) -> dict[str, Basic]:
    """Return what the proofs take as given about exp, ln and W."""
    return {name: fact for theorem in _theorems(ruling) for name, fact in theorem.axioms.items()}


def _lines(ruling: Ruling) -> Iterator[str]:
    doubt = ", which is no proof" * (ruling.verdict == "tested")
    yield f"{ruling.algorithm}: {ruling.verdict.upper()}{doubt}"
    yield from _section("Price", *_price_lines(ruling), _why_unread(ruling))
    salvage = ruling.conjecture.salvage
    paid = f", with a salvage of {text(salvage)}" if salvage else ""
    yield from _section("For", f"{', '.join(ruling.ranges)}{paid}", *ruling.notes)
    for about, claim in ruling.claims.items():
        heading = "Ratio" if about == "ratio" else "Window"
        yield from _section(heading, *_claim_lines(claim, ruling.steps))
    if not ruling.claims:
        yield from _table_lines(ruling.table)
    yield from _section("Rests on", _basis(ruling))
    if ruling.steps:
        for theorem in _theorems(ruling):
            yield from proof_lines(transcript(theorem))
        if given := _facts(ruling):
            yield from ("", "The facts about exp, ln and W that the kernel takes as given")
            yield from (wrapped(f"{name}: {text(fact)}", "  - ") for name, fact in given.items())


def _section(heading: str, *paragraphs: str | None) -> Iterator[str]:
    """Yield the paragraphs that are not None, with the heading in the margin of the first."""
    for paragraph in filter(None, paragraphs):
        yield wrapped(paragraph, f"{heading:<{_MARGIN}}")
        heading = ""


def _price_lines(ruling: Ruling) -> Iterator[str]:
    branches = ruling.conjecture.branches
    shown = branches if ruling.steps else branches[:_MOST_BRANCHES]
    for each in shown:
        price = "an error" if each.price is None else text(each.price)
        yield f"{price}   if {text(And(*each.conditions))}" if each.conditions else price
    if len(shown) < len(branches):
        yield f"and {len(branches) - len(shown)} more branches, which are shown with the steps"


def _claim_lines(claim: ClaimRuling, all_steps: bool) -> Iterator[str]:
    yield f"{claim.verdict}. {claim.established}"
    if found := claim.counterexample:
        steps = [step.strip() for step in found.replay.steps]
        if len(steps) > _MOST_STEPS and not all_steps:
            steps[_MOST_STEPS - 2 : -1] = ["..."]
        yield from (*steps, f"Replayed exactly: {found.replay.summary}.", found.reason)
    if claim.left:
        yield f"Left unproved: {claim.left}"
    yield from claim.cautions


def _table_lines(table: tuple[RatioRow, ...]) -> Iterator[str]:
    yield from _section("Ratio", _unclaimed(table))
    without_upper = ({k: v for k, v in row.parameters.items() if k != "U"} for row in table)
    labels = list(map(parameters_in_words, without_upper))
    for label, row in zip(labels, table, strict=True):
        yield f"{'':<{_MARGIN}}{label:<{max(map(len, labels))}}   {Bracket(row.lower, row.upper)}"


def _latex_document(ruling: Ruling) -> Iterator[str]:
    def paragraph(heading: str, *words: str) -> str:
        return rf"\paragraph{{{heading}.}} {latex_words(' '.join(words))}"

    conjecture = ruling.conjecture
    yield from (_PREAMBLE, rf"\section*{{{latex_words(f'{ruling.algorithm}: {ruling.verdict}')}}}")
    yield paragraph("Price", _why_unread(ruling) or "With a share z of the knapsack in use:")
    for each in conjecture.branches:
        price = "an error" if each.price is None else f"${latex(each.price)}$"
        when = rf" \quad if ${latex(And(*each.conditions))}$" if each.conditions else ""
        yield rf"\par\quad {price}{when}"
    yield paragraph("Parameters", f"{', '.join(ruling.ranges)}.", *ruling.notes)
    yield f"Unused capacity earns ${latex(conjecture.salvage)}$."
    for about, claim in ruling.claims.items():
        claimed = r"\mathrm{OPT}/\mathrm{ALG} \le" if about == "ratio" else r"\text{window} \ge"
        yield rf"\paragraph{{Claim ({claim.verdict}).}} ${claimed} {latex(claim.claim)}$\par"
        found, left = claim.counterexample, claim.left and f"Left unproved: {claim.left}"
        said = (claim.established, found.reason if found else None, left, *claim.cautions)
        yield latex_words(" ".join(filter(None, said)))
    if not ruling.claims:
        yield paragraph("Ratio", "Nothing was claimed, and nothing is proved.")
    if basis := _basis(ruling):
        yield paragraph("Basis", f"The proof rests on {basis}")
    for theorem in _theorems(ruling):
        yield from _latex_proof(theorem)
    if facts := _facts(ruling):
        yield r"\subsection*{Facts that the kernel takes as given}"
        yield from (rf"\par {latex_words(name)}: ${latex(fact)}$" for name, fact in facts.items())
    yield r"\end{document}"


def _latex_proof(theorem: Theorem) -> Iterator[str]:
    proof, steps = transcript(theorem), (*theorem.assumptions, *theorem.steps)
    yield from (rf"\subsection*{{{latex_words(proof.name)}}}", r"\begin{itemize}")
    for line, step in zip((*proof.assumptions, *proof.steps), steps, strict=True):
        words = latex_words(f"{line.name} ({line.reason}):")
        yield rf"\item[{line.label}.] {words} ${latex(step.formula)}$"
    yield r"\end{itemize}"
