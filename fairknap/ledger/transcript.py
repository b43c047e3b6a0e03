"""A checked proof as plain data, and that data as text and as files for another solver."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from sympy import Basic

from fairknap.layout import wrapped
from theory.kernel.records import Model, Obligation, Step, Theorem
from theory.kernel.trusted import RULES
from theory.typeset import mathml, text


class Typeset(NamedTuple):
    """A formula as plain text and as MathML."""

    text: str
    mathml: str


@dataclass(frozen=True)
class ProofLine:
    """A hypothesis or a step of a proof."""

    label: str
    name: str
    formula: Typeset
    reason: str
    obligations: tuple[Obligation, ...]
    cites_lemma: bool
    """Whether the line applies a lemma. Its name is then the lemma's."""


@dataclass(frozen=True)
class TrustedPart:
    """A fact about exp, ln or W, or a model of a run, which a proof assumes.

    Only a model has a `meaning`. Each of its formulas comes with the words that introduce it.
    """

    name: str
    meaning: str
    formulas: tuple[tuple[str, Typeset], ...]


@dataclass(frozen=True)
class Transcript:
    """One theorem or lemma: its hypotheses, its steps, and what it takes on trust."""

    name: str
    assumptions: tuple[ProofLine, ...]
    steps: tuple[ProofLine, ...]
    trusted: tuple[TrustedPart, ...]


@cache
def _typeset(formula: Basic) -> Typeset:
    return Typeset(text(formula), mathml(formula))


def _proof_line(step: Step) -> ProofLine:
    values = ", ".join(f"{text(name)} := {text(term)}" for name, term in step.values)
    reason = step.rule + (f" with {values}" if values else "")
    reason += f", from {', '.join(step.cites)}" if step.cites else ""
    reason += "".join(
        f"; {each.status.upper()}: {each.name}"
        for each in step.obligations
        if each.status != "checked"
    )
    return ProofLine(
        step.label,
        step.name,
        _typeset(step.formula),
        reason,
        step.obligations,
        step.rule == "lemma",
    )


def _trusted_model(model: Model) -> TrustedPart:
    ends = ", ".join(f"{text(tally.now)} is {text(tally.end)}" for tally, _ in model.update)
    moves = [(f"{text(tally.now)} becomes", _typeset(after)) for tally, after in model.update]
    parts = (("at the start", _typeset(model.start)), ("in a move", _typeset(model.rule)), *moves)
    return TrustedPart(model.name, f"{model.meaning} At the end, {ends}.", parts)


@cache
def transcript(theorem: Theorem) -> Transcript:
    """Return the transcript of a theorem, without those of its lemmas."""
    facts = [TrustedPart(name, "", (("", _typeset(f)),)) for name, f in theorem.axioms.items()]
    return Transcript(
        theorem.name,
        tuple(map(_proof_line, theorem.assumptions)),
        tuple(map(_proof_line, theorem.steps)),
        (*map(_trusted_model, theorem.own_models), *facts),
    )


def distinct(groups: Iterable[Iterable[Transcript]]) -> list[Transcript]:
    """Return every theorem and lemma of these groups once, each before its first use."""
    return list({proof.name: proof for group in groups for proof in group}.values())


def trusted_base(proofs: Iterable[Transcript]) -> list[TrustedPart]:
    """Return what these proofs assume, each part once: models of a run, and then facts."""
    parts = dict.fromkeys(part for proof in proofs for part in proof.trusted)
    return sorted(parts, key=lambda part: not part.meaning)


def trusted_names(proofs: list[Transcript]) -> list[str]:
    """Return the names of all that these proofs trust, with the rules of the kernel."""
    names = dict.fromkeys(part.name for part in trusted_base(proofs))
    return [*names, *RULES] if proofs else []


def proof_lines(proof: Transcript) -> Iterator[str]:
    """Yield a proof as text: its name, and each line with its reason and its formula."""
    yield from ("", wrapped(proof.name, "» "))
    for line in (*proof.assumptions, *proof.steps):
        reason = "" if line.reason == "assumed" else f"  [{line.reason}]"
        yield wrapped(f"{line.name}{reason}", f"  {line.label + '.':>4} ")
        yield wrapped(line.formula.text, " " * 9, 11)


def slug(text: str) -> str:
    """Return the text as a name for a file or an anchor."""
    return re.sub(r"[^a-z0-9.]+", "-", text.lower()).strip("-")


def smt_files(proof: Transcript) -> Iterator[tuple[str, str]]:
    """Yield a relative path and the SMT-LIB for each question that z3 answered."""
    for line in proof.steps:
        scripts = [each for each in line.obligations if each.script]
        for number, each in enumerate(scripts, 1):
            header = f"; {proof.name}, step {line.label}: {each.name}\n; Expected: unsat\n"
            yield f"{slug(proof.name)}/{line.label:0>2}-{number}.smt2", f"{header}{each.script}"
