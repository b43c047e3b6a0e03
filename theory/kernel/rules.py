"""The rules for a written proof. z3, SymPy or Arb checks each step before it becomes a fact."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any
from weakref import WeakSet

import sympy
from sympy import And, Basic, Eq, Expr, Implies, Lambda, Ne, Symbol

from theory.algebra import identical
from theory.arithmetic import precision
from theory.kernel import smt, trusted
from theory.kernel.language import (
    KNOWN,
    MalformedProof,
    Variable,
    W,
    divisors,
    fixed_values,
    freeze,
    is_general,
    is_name,
    ln,
    names,
    real_term,
    substitute,
    thaw,
)
from theory.kernel.records import Fact, Model, Obligation, Status, Step, Theorem
from theory.numerics import truth

_ARB_BITS = 256
_ENTAILED: dict[str, Status] = {"unsat": "checked", "sat": "false", "unknown": "undecided"}
_SATISFIABLE: dict[str, Status] = {"sat": "checked", "unsat": "vacuous", "unknown": "undecided"}
_TRUE: dict[bool | None, Status] = {True: "checked", False: "false", None: "undecided"}
_CONCLUDED: WeakSet[Theorem] = WeakSet()


def concluded(theorem: Theorem) -> Theorem:
    """Return the theorem if it is the very one that the kernel concluded, and else raise."""
    if type(theorem) is not Theorem or theorem not in _CONCLUDED:
        raise MalformedProof(f"no proof concluded '{theorem.name}'")
    return theorem


def ask_arb(name: str, relation: Basic) -> Obligation:
    """Put a frozen relation between numbers to Arb. Overlapping balls leave it undecided."""
    with precision(_ARB_BITS):
        return Obligation(name, "Arb", _TRUE[truth(relation, {})])


def _domain(formula: Basic) -> Iterator[Basic]:
    """Yield the conditions under which SymPy's reading of the formula is real and finite."""
    yield from (call.args[0] > 0 for call in formula.atoms(ln))
    yield from (call.args[0] >= 0 for call in formula.atoms(W))
    yield from (Ne(divisor, 0) for divisor in divisors(formula))
    for integral in formula.atoms(sympy.Integral):
        (variable, *ends), *others = integral.limits
        if others or not ends or not (variable * integral.function).is_polynomial(variable):
            raise MalformedProof("an integral has one variable t and two ends, and only t divides")
        if not integral.function.is_polynomial(variable):
            yield from (end > 0 for end in ends)


def _one_run(first: Model, second: Model) -> bool:
    """Return whether both models can describe one run, with the same name for each result."""
    ours, theirs = (
        {tally.now: (tally.end, after) for tally, after in each.update} for each in (first, second)
    )
    common = [(ours[now], theirs[now]) for now in ours.keys() & theirs.keys()]
    if first.name == second.name:
        return first == second
    if set(first.results) & set(second.results) != {end for pair in common for end, _ in pair}:
        return False
    if {first.name, second.name} == trusted.ONE_RUN:
        return all(one[0] == other[0] for one, other in common)
    return first.rule == second.rule and all(one == other for one, other in common)


class Proof:
    """A proof in the making. Assumptions without Variables are at hand in every step."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._assumptions: list[Step] = []
        self._steps: list[Step] = []
        self._facts: set[Fact] = set()
        self._standing: list[Fact] = []
        self._models: list[Model] = []
        self._inducted: list[Model] = []
        self._lemmas: list[Theorem] = []
        self._axioms: dict[str, Basic] = {}
        self._defined: set[Any] = set()

    def assume(self, name: str, *formulas: Any) -> Fact:
        """Add a hypothesis to the theorem."""
        if self._steps:
            raise MalformedProof("assumptions come before the first step")
        step = Step(f"H{len(self._assumptions) + 1}", name, freeze(And(*formulas)), "assumed")
        self._assumptions.append(step)
        fact = self._issue(step.formula, step.label)
        return fact if is_general(step.formula) else self.keep(fact)

    def keep(self, fact: Fact) -> Fact:
        """Have this fact at hand in every later step."""
        self._standing.append(self._cite(fact))
        return fact

    def define(self, name: str, new: Expr, meaning: Any) -> Fact:
        """Name a term by a new constant, or by a new function of Variables."""
        new, meaning = real_term(new), real_term(meaning)
        head = new.func if new.args else new
        written = [step.formula for step in self._assumptions + self._steps] + [meaning]
        written += [formula for model in self._models for formula in model.formulas]
        results = [name for model in self._models for name in model.results]
        taken = self._defined.union(results, *map(names, written))
        if not is_name(head) or head in taken:
            raise MalformedProof(f"{head} already has a meaning")
        if isinstance(new, Variable) or not meaning.atoms(Variable) <= set(new.args):
            raise MalformedProof(f"{new} would have more than one value")
        if not all(isinstance(argument, Variable) for argument in new.args):
            raise MalformedProof(f"the arguments of {new} must be Variables")
        self._defined.add(head)
        return self._record(name, Eq(new, meaning), "definition", (), ())

    def step(self, name: str, conclusion: Any, *using: Fact) -> Fact:
        """Have z3 derive the conclusion from the facts given."""
        conclusion = freeze(conclusion)
        return self._record(name, conclusion, "z3", using, self._entails(name, conclusion, using))

    def identity(
        self, name: str, left: Any, right: Any, positive: Sequence[Symbol] = (), *using: Fact
    ) -> Fact:
        """Have SymPy show that the sides are equal, and z3 that they are defined."""
        left, right = real_term(left), real_term(right)
        equation = Eq(left, right, evaluate=False)
        signs = And(*(symbol > 0 for symbol in positive if isinstance(symbol, Variable)))
        defined = And(*(symbol > 0 for symbol in positive), *_domain(equation))
        same = identical(thaw(left), thaw(right), positive)
        obligations = [Obligation(name, "SymPy", "checked" if same else "undecided")]
        obligations += self._entails("both sides are defined", Implies(signs, defined), using)
        return self._record(name, Implies(signs, equation), "SymPy", using, obligations)

    def number(self, name: str, relation: Any) -> Fact:
        """Have Arb confirm a relation between numbers."""
        relation = freeze(relation)
        if not names(relation) <= KNOWN:
            raise MalformedProof(f"{relation} is not about numbers alone")
        return self._record(name, relation, "Arb", (), [ask_arb(name, relation)])

    def invariant(self, name: str, model: Model, invariant: Any, *using: Fact) -> Fact:
        """Show by induction that a formula holds at the end of a run.

        It must be true at the start, and be kept by every move.
        """
        invariant = freeze(invariant)
        if not invariant.atoms(Variable) <= {tally.now for tally, _ in model.update}:
            raise MalformedProof("an invariant may speak only of the state of its run")
        self._adopt(model)
        self._inducted.append(model)
        after = substitute(invariant, {tally.now: moved for tally, moved in model.update})
        obligations = self._entails("true at the start", Implies(model.start, invariant), using)
        kept = Implies(And(invariant, model.rule), after)
        obligations += self._entails("kept by a move", kept, using)
        fact = self._record(name, invariant, f"induction on {model.name}", using, obligations)
        final = substitute(invariant, {tally.now: tally.end for tally, _ in model.update})
        return self._issue(final, fact.label)

    def use(self, lemma: Theorem, values: Mapping[Any, Any], *using: Fact) -> Fact:
        """Return a lemma's conclusion, for these values of its constants and functions.

        z3 derives each of its assumptions that is not word for word a fact at hand.
        """
        values = fixed_values(values)
        models = [model.with_values(values) for model in concluded(lemma).models]
        at_hand = [step.formula for step in self._assumptions]
        at_hand += [fact.formula for fact in (*using, *self._standing) if not fact.divides_by]
        needed = [(each.name, substitute(each.formula, values)) for each in lemma.assumptions]
        fixed = [term for term in values.values() if not isinstance(term, Lambda)]
        owed = {d for term in fixed for d in divisors(term)}
        owed |= {substitute(d, values) for a in lemma.assumptions for d in divisors(a.formula)}
        needed.append(("the values are defined", And(*(Ne(d, 0) for d in owed))))
        if any(divisors(term) for term in values.values() if isinstance(term, Lambda)):
            raise MalformedProof("define a function that divides, and pass its name")
        obligations = [Obligation(lemma.name, "kernel", "checked")]
        for name, formula in needed:
            if formula is not sympy.true and formula not in at_hand:
                obligations += self._entails(name, formula, using)
        for model in models:
            self._adopt(model)
        self._lemmas.append(lemma)
        conclusion = substitute(lemma.conclusion, values)
        shown = tuple(
            (key(*term.variables), term.expr) if isinstance(term, Lambda) else (key, term)
            for key, term in values.items()
            if key != term
        )
        return self._record(lemma.name, conclusion, "lemma", using, obligations, shown)

    def average(self, name: str, fact: Fact, model: Model) -> Fact:
        """Take expectations in a linear inequality that holds for every value of the draw."""
        if self._models != [model] or model.draw is None:
            raise MalformedProof("only a proof about one randomized run can take expectations")
        means = {end: mean for end, mean in model.means if end != mean}
        fixed = {end for end, mean in model.means if end == mean}
        varying = {model.draw, *model.ends, *self._defined} - fixed
        if not isinstance(fact.formula, sympy.Le | sympy.Ge) or fact.divides_by:
            raise MalformedProof("only an inequality can be averaged")
        gap = sympy.expand(fact.formula.lhs - fact.formula.rhs)
        if not gap.is_polynomial(*means) or sympy.Poly(gap, *means).total_degree() > 1:
            raise MalformedProof("only a linear inequality can be averaged")
        if (names(gap) - set(means)) & varying:
            raise MalformedProof("a coefficient depends on the draw")
        if any(names(each.formula) & varying for each in self._assumptions):
            raise MalformedProof("an assumption restricts the draw")
        obligations = [Obligation(name, "kernel", "checked")]
        averaged = substitute(fact.formula, means)
        return self._record(name, averaged, "expectation", (fact,), obligations)

    def qed(self, name: str, conclusion: Any, *using: Fact) -> Theorem:
        """Make the last step, and return the theorem."""
        conclusion = self.step(name, conclusion, *using).formula
        stated = [conclusion, *(formula for model in self._models for formula in model.formulas)]
        if any(names(formula) & self._defined for formula in stated):
            raise MalformedProof("a theorem cannot mention a name that its proof defined")
        theorem = Theorem(
            self._name,
            tuple(self._assumptions),
            tuple(self._models),
            conclusion,
            tuple(self._steps),
            tuple(dict.fromkeys(self._lemmas)),
            MappingProxyType(dict(self._axioms)),
            tuple(dict.fromkeys(self._inducted)),
        )
        _CONCLUDED.add(theorem)
        return theorem

    def _issue(self, formula: Basic, label: str) -> Fact:
        """Return a new fact that this proof may cite."""
        fact = Fact(formula, label)
        self._facts.add(fact)
        return fact

    def _cite(self, fact: Fact) -> Fact:
        """Return the fact if this proof may cite it, and note it if it is a trusted one."""
        origin = fact.origin or fact
        if type(fact) is not Fact or not (origin in self._facts or origin in trusted.FACTS):
            raise MalformedProof(f"{fact.formula} is neither this proof's fact nor a trusted one")
        if origin in trusted.FACTS:
            self._axioms[origin.label] = origin.formula
        return fact

    def _adopt(self, model: Model) -> None:
        """Add a trusted model to the proof, unless the names of its results are taken."""
        if type(model) is not Model or (model.origin or model) not in trusted.MODELS:
            raise MalformedProof(f"this model of {model.name} is not in the trusted base")
        models = [*self._models, model]
        taken = self._defined.union(*(names(f) for each in models for f in each.formulas))
        results = set(model.results)
        distinct = len(results) == len((model.origin or model).results)
        if not distinct or not all(map(is_name, results)):
            raise MalformedProof("the end of a run cannot be chosen")
        for other in models:
            if clash := taken.intersection(other.results):
                raise MalformedProof(f"{clash} would be a result of a run, and something else too")
            if (shared := results.intersection(other.results)) and not _one_run(model, other):
                raise MalformedProof(f"{shared} would belong to two different runs")
        if model not in self._models:
            self._models.append(model)

    def _entails(self, name: str, conclusion: Basic, using: Iterable[Fact]) -> list[Obligation]:
        """Ask z3 whether the facts imply the conclusion, divide by no 0, and can all hold."""
        facts = [*self._standing, *using]
        hypotheses = list(dict.fromkeys(fact.formula for fact in facts))
        owed = {d for formula in (*hypotheses, conclusion) for d in divisors(formula)}
        goal = And(conclusion, *(Ne(divisor, 0) for divisor in owed))
        text = smt.script(hypotheses, goal)
        obligations = [Obligation(name, "z3", _ENTAILED[smt.answer(text)], text)]
        # A fact that rests on a division cannot vouch for its own divisor.
        carried = And(*(Ne(divisor, 0) for fact in facts for divisor in fact.divides_by))
        if carried is not sympy.true:
            text = smt.script([fact.formula for fact in facts if not fact.divides_by], carried)
            status = _ENTAILED[smt.answer(text)]
            obligations.append(Obligation(f"{name}: no divisor is 0", "z3", status, text))
        # Contradictory hypotheses would prove anything, and so would an "if" that never applies.
        if isinstance(conclusion, Implies):
            hypotheses.append(conclusion.args[0])
        status = _SATISFIABLE[smt.answer(smt.script(hypotheses))]
        return [*obligations, Obligation(f"{name}: the hypotheses are satisfiable", "z3", status)]

    def _record(
        self,
        name: str,
        formula: Basic,
        rule: str,
        using: Sequence[Fact],
        obligations: Sequence[Obligation],
        values: tuple[tuple[Basic, Basic], ...] = (),
    ) -> Fact:
        """Add a step to the proof, and return its formula as a fact."""
        label = str(len(self._steps) + 1)
        cites = tuple(dict.fromkeys(self._cite(fact).label for fact in using))
        self._steps.append(Step(label, name, formula, rule, cites, tuple(obligations), values))
        return self._issue(formula, label)
