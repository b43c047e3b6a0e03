"""A checked proof as plain data, ready for a terminal, a page or another solver."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from sympy import Basic

from theory.kernel.records import Model, Obligation, Step, Theorem
from theory.kernel.trusted import RULES
from theory.typeset import mathml, text


class Formula(NamedTuple):
    text: str
    mathml: str


@dataclass(frozen=True)
class Line:
    label: str
    name: str
    formula: Formula
    reason: str
    obligations: tuple[Obligation, ...]
    cites_lemma: bool
    """If so, the line's name is the lemma's."""


@dataclass(frozen=True)
class Trusted:
    """A fact or a model of a run, as one proof uses it."""

    name: str
    meaning: str
    formulas: tuple[tuple[str, Formula], ...]


@dataclass(frozen=True)
class Transcript:
    name: str
    assumptions: tuple[Line, ...]
    steps: tuple[Line, ...]
    trusted: tuple[Trusted, ...]


@cache
def _formula(formula: Basic) -> Formula:
    return Formula(text(formula), mathml(formula))


def _line(step: Step) -> Line:
    values = ", ".join(f"{text(name)} := {text(term)}" for name, term in step.values)
    reason = step.rule + (f" with {values}" if values else "")
    reason += f", from {', '.join(step.cites)}" if step.cites else ""
    reason += "".join(
        f"; {each.status.upper()}: {each.name}"
        for each in step.obligations
        if each.status != "checked"
    )
    return Line(
        step.label,
        step.name,
        _formula(step.formula),
        reason,
        step.obligations,
        step.rule == "lemma",
    )


def _model(model: Model) -> Trusted:
    ends = ", ".join(f"{text(tally.now)} is {text(tally.end)}" for tally, _ in model.update)
    moves = [(f"{text(tally.now)} becomes", _formula(after)) for tally, after in model.update]
    parts = (("at the start", _formula(model.start)), ("in a move", _formula(model.rule)), *moves)
    return Trusted(model.name, f"{model.meaning} At the end, {ends}.", parts)


@cache
def transcript(theorem: Theorem) -> Transcript:
    facts = [Trusted(name, "", (("", _formula(f)),)) for name, f in theorem.axioms.items()]
    return Transcript(
        theorem.name,
        tuple(map(_line, theorem.assumptions)),
        tuple(map(_line, theorem.steps)),
        (*map(_model, theorem.own_models), *facts),
    )


def distinct(groups: Iterable[Iterable[Transcript]]) -> list[Transcript]:
    """Every theorem and lemma of these groups once, each before its first use."""
    return list({proof.name: proof for group in groups for proof in group}.values())


def trusted_base(proofs: Iterable[Transcript]) -> list[Trusted]:
    """What these proofs take for granted, each once: models of a run, and then facts."""
    parts = dict.fromkeys(part for proof in proofs for part in proof.trusted)
    return sorted(parts, key=lambda part: not part.meaning)


def trusted_names(proofs: list[Transcript]) -> list[str]:
    names = dict.fromkeys(part.name for part in trusted_base(proofs))
    return [*names, *RULES] if proofs else []
