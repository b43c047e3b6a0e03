"""The parts of a proof: facts, models of a run, steps, and the theorem that it concludes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from sympy import Basic, Expr, Symbol

from theory.kernel.language import (
    MalformedProof,
    Variable,
    divisors,
    fixed_values,
    names,
    real_term,
    substitute,
)


@dataclass(frozen=True, eq=False)
class Fact:
    """A formula that holds for all values of its Variables. `label` says where it comes from.

    A proof accepts only the very facts that it made, those of the trusted base, and their special
    cases. `origin` cannot be passed in and `replace` drops it, so no other copy counts.
    """

    formula: Basic
    label: str
    divides_by: frozenset[Expr] = frozenset()
    origin: "Fact | None" = field(default=None, init=False, repr=False)
    """The fact of which this is a special case."""

    def at(self, values: Mapping[Variable, Any]) -> "Fact":
        """Return the special case with these values of its Variables."""
        if not all(isinstance(key, Variable) for key in values):
            raise TypeError("only a Variable can be given a value")
        terms = {key: real_term(term) for key, term in values.items()}
        # SymPy may cancel a divisor in the result, and it must still be shown not to be 0.
        owed = [substitute(d, terms) for d in self.divides_by | divisors(self.formula)]
        owed += [d for term in terms.values() for d in divisors(term)]
        case = Fact(substitute(self.formula, terms), self.label, frozenset(owed))
        object.__setattr__(case, "origin", self.origin or self)
        return case

    def __call__(self, *terms: Any) -> "Fact":
        """Return the special case with these values for its Variables, in alphabetical order."""
        free = sorted(self.formula.atoms(Variable), key=str)
        return self.at(dict(zip(free, terms, strict=True)))


class Tally(NamedTuple):
    """A quantity of a run: `now` at any moment, and `end` when the run is over."""

    now: Variable
    end: Symbol


@dataclass(frozen=True)
class Model:
    """What is trusted about a run: how it starts, what one move may do, and what that changes."""

    name: str
    meaning: str
    start: Basic
    rule: Basic
    update: tuple[tuple[Tally, Expr], ...]
    draw: Symbol | None = None
    means: tuple[tuple[Symbol, Symbol], ...] = ()
    """Ends, each with its expectation over the draw: itself, if the draw cannot change it."""
    origin: "Model | None" = field(default=None, init=False, repr=False, compare=False)
    """The model that `with_values` made this one from. As with a Fact, `replace` drops it."""

    @property
    def ends(self) -> list[Symbol]:
        return [tally.end for tally, _ in self.update]

    @property
    def results(self) -> list[Symbol]:
        """The names that the run gives a meaning: its ends, and their expectations."""
        return [*self.ends, *(mean for _, mean in self.means if mean not in self.ends)]

    def with_values(self, mapping: Mapping[Any, Any]) -> "Model":
        """Return the same model, with these values for its constants and functions."""
        mapping = fixed_values(mapping)
        random = {self.draw, *(name for pair in self.means for name in pair)}
        if random & set(mapping) or any(self.draw in names(term) for term in mapping.values()):
            raise MalformedProof("neither a draw nor an expectation can be chosen")
        update = tuple(
            (Tally(tally.now, substitute(tally.end, mapping)), substitute(after, mapping))
            for tally, after in self.update
        )
        start, rule = substitute(self.start, mapping), substitute(self.rule, mapping)
        case = replace(self, start=start, rule=rule, update=update)
        object.__setattr__(case, "origin", self.origin or self)
        return case

    @property
    def formulas(self) -> tuple[Basic, ...]:
        return (self.start, self.rule, *(after for _, after in self.update))


Status = Literal["checked", "false", "undecided", "vacuous"]


class Obligation(NamedTuple):
    """One question put to a machine, and its answer. `script` is z3's input, as SMT-LIB."""

    name: str
    checker: Literal["z3", "SymPy", "Arb", "kernel"]
    status: Status
    script: str | None = None


@dataclass(frozen=True)
class Step:
    """One line of a proof. An assumption or a definition has no obligations."""

    label: str
    name: str
    formula: Basic
    rule: str
    cites: tuple[str, ...] = ()
    obligations: tuple[Obligation, ...] = ()
    values: tuple[tuple[Basic, Basic], ...] = ()
    """For a lemma, what its constants and functions stand for."""


@dataclass(frozen=True, eq=False)
class Theorem:
    """Under the assumptions, at the end of any run of the models, the conclusion holds."""

    name: str
    assumptions: tuple[Step, ...]
    models: tuple[Model, ...]
    conclusion: Basic
    steps: tuple[Step, ...]
    lemmas: tuple["Theorem", ...]
    axioms: Mapping[str, Basic]
    own_models: tuple[Model, ...]
    """The models that its own steps induct on. The other `models` come from its lemmas."""

    def with_lemmas(self) -> list["Theorem"]:
        """Return the lemmas that it rests on, each before its first use, and then itself."""
        found = [each for lemma in self.lemmas for each in lemma.with_lemmas()]
        return [*dict.fromkeys(found), self]

    def unchecked(self) -> Iterator[tuple[str, Obligation]]:
        """Yield each obligation that was not confirmed, in its lemmas too, with its place."""
        for theorem in self.with_lemmas():
            for step in theorem.steps:
                for obligation in step.obligations:
                    if obligation.status != "checked":
                        yield f"{theorem.name}, step {step.label} ({step.name})", obligation
