"""What `prove` finds."""

from dataclasses import dataclass
from fractions import Fraction
from html import escape
from typing import Any, Literal

from sympy import And, Basic, Expr, Piecewise, nan

from adversaries.display import Displayable
from fairknap.files import json_number
from fairknap.prover import text
from fairknap.prover.confirming import Counterexample
from fairknap.prover.conjecture import Conjecture
from fairknap.prover.ratios import Row
from fairknap.prover.translation import Stop
from theory.kernel.records import Theorem
from theory.typeset import mathml
from theory.typeset import text as typeset

Verdict = Literal["proved", "tested", "refuted"]
_BEST_FIRST = ("proved", "tested", "refuted")


@dataclass(frozen=True)
class Finding:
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
            "claim": typeset(self.claim),
            "verdict": self.verdict,
            "established": self.established,
            "counterexample": _counterexample(self.counterexample),
            "left": self.left,
            "cautions": list(self.cautions),
        }


def may_be_unbounded(row: Row) -> bool:
    """In floats, an unbounded ratio comes out as some large multiple of θ."""
    return row.lower > 10**6 * row.parameters["theta"]


def _numbers(parameters: dict[str, Fraction]) -> dict[str, float | str]:
    return {name: json_number(value) for name, value in parameters.items()}


def _counterexample(found: Counterexample | None) -> dict[str, Any] | None:
    if found is None:
        return None
    return {
        "parameters": _numbers(found.parameters),
        "witness": found.witness.to_json(),
        "about": found.about,
        "reason": found.reason,
    }


@dataclass(frozen=True, repr=False)
class Ruling(Displayable):
    """`claims` has a finding for "ratio", for "alpha" or for both.

    If nothing was claimed, the ratio is a formula that was `guessed` and then judged as a claim,
    or else a `table`. The conjecture has no branches if the code was not read: then there is the
    `stop`, or the point of `disagreement` between the code and its reading.
    """

    algorithm: str
    conjecture: Conjecture
    ranges: tuple[str, ...]
    notes: tuple[str, ...]
    claims: dict[str, Finding]
    stop: Stop | None = None
    disagreement: str | None = None
    guessed: bool = False
    table: tuple[Row, ...] = ()
    steps: bool = False
    """Whether the text has each step of the proofs."""

    @property
    def verdict(self) -> Verdict:
        """The worst of the claims' verdicts."""
        verdicts: list[Verdict] = [each.verdict for each in self.claims.values()]
        return max(verdicts, key=_BEST_FIRST.index, default="tested")

    @property
    def established(self) -> str:
        return " ".join(each.established for each in self.claims.values()) or text.ONLY_A_TABLE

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
        return "\n".join(text.lines(self))

    def _repr_html_(self) -> str | None:
        page = super()._repr_html_() or f"<pre>{escape(str(self))}</pre>"
        page = page.replace('<img alt="The witness"', '<img alt="The ratio against U/L"')
        if self.formula is None:
            return page
        return f"<p>price(z) = {mathml(self.formula)}</p>{page}"

    def to_json(self) -> dict[str, Any]:
        found = self.claims["ratio"].claim if self.guessed else None
        return {
            "algorithm": self.algorithm,
            "verdict": self.verdict,
            "established": self.established,
            "counterexample": _counterexample(self.counterexample),
            "claims": {about: each.to_json() for about, each in self.claims.items()},
            "formula": None if self.formula is None else typeset(self.formula),
            "unread": text.unread(self),
            "ranges": list(self.ranges),
            "salvage": typeset(self.conjecture.salvage),
            "notes": list(self.notes),
            "rests_on": text.rests_on(self),
            "ratio_formula": None if found is None else typeset(found),
            "table": [
                {
                    "parameters": _numbers(row.parameters),
                    "lower": json_number(row.lower),
                    "upper": json_number(row.upper),
                }
                for row in self.table
            ],
        }
