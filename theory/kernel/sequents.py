"""The kernel's rules for a proof that a program searches for.

A Line says that its formula holds, for all values of its symbols, where its suppositions do.
A rule returns a Line only if z3, SymPy or Arb confirmed it, so a failed try leaves no trace.
Outside their domains 1/x, ln and W have some value of which nothing is known.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple
from weakref import WeakSet

import sympy
from sympy import And, Basic, Eq, Expr, Ge, Gt, Implies, Lt, Mul, Ne, Not, Or, Symbol
from sympy.core.function import AppliedUndef

from theory.algebra import cancelled, rewritten
from theory.kernel import calculus, smt, trusted
from theory.kernel.language import (
    KNOWN,
    MalformedProof,
    divisors,
    freeze,
    is_name,
    names,
    real_term,
)
from theory.kernel.records import Fact, Obligation, Step, Theorem
from theory.kernel.rules import _CONCLUDED, ask_arb


@dataclass(frozen=True, eq=False)
class Line:
    """A formula that holds where all of `given` do. Only a Line that a rule returned counts."""

    formula: Basic
    given: frozenset[Basic]
    name: str
    rule: str
    using: tuple["Line", ...] = ()
    obligation: Obligation | None = None


class Goal(NamedTuple):
    """A formula to be shown wherever all of `given` hold."""

    name: str
    formula: Basic
    given: tuple[Basic, ...] = ()


_DERIVED: WeakSet[Line] = WeakSet()


def _genuine(lines: Iterable[Line]) -> tuple[Line, ...]:
    """Return the lines without repeats, and refuse any that no rule returned."""
    lines = tuple(dict.fromkeys(lines))
    if not all(type(line) is Line and line in _DERIVED for line in lines):
        raise MalformedProof("a line was not derived by a rule")
    return lines


def _derive(
    formula: Basic,
    name: str,
    rule: str,
    using: Iterable[Line] = (),
    obligation: Obligation | None = None,
    given: Iterable[Basic] | None = None,
) -> Line:
    """Return a new line. Unless `given` is stated, it supposes all that the lines used do."""
    using = _genuine(using)
    given = [each for line in using for each in line.given] if given is None else given
    line = Line(freeze(formula), frozenset(given), name, rule, using, obligation)
    _DERIVED.add(line)
    return line


def _require(formulas: Iterable[Basic], lines: Iterable[Line]) -> None:
    """Raise MalformedProof unless each formula is that of one of the lines."""
    if missing := set(formulas) - {sympy.true, *(line.formula for line in lines)}:
        raise MalformedProof(f"{missing} has not been shown")


def nonzero(*formulas: Basic) -> list[Basic]:
    """Return the conditions that nothing which the formulas divide by is 0."""
    owed = sorted(set().union(*map(divisors, formulas)), key=sympy.default_sort_key)
    return [Ne(divisor, 0, evaluate=False) for divisor in owed]


def gap(relation: Basic) -> Expr:
    """Return the greater side of an inequality minus the lesser, or left minus right of = or ≠."""
    if isinstance(relation, Eq | Ne):
        return relation.lhs - relation.rhs
    return relation.gts - relation.lts


def is_strict(relation: Basic) -> bool:
    """Return whether the relation excludes equality."""
    return isinstance(relation, Gt | Lt | Ne)


def suppose(formula: Basic) -> Line:
    """Return the line that the formula holds where it is supposed."""
    return _derive(formula, "a supposition", "supposed", given=[freeze(formula)])


def discharge(line: Line, supposition: Basic) -> Line:
    """Return the line that either the supposition fails, or the given line holds."""
    formula, given = Or(Not(supposition), line.formula), line.given - {supposition}
    return _derive(formula, "one case", "logic", [line], given=given)


def axiom(fact: Fact) -> Line:
    """Return a fact of the trusted base as a line. Its "if" becomes suppositions."""
    if fact not in trusted.FACTS:
        raise MalformedProof(f"{fact.formula} is not in the trusted base")
    if isinstance(fact.formula, Implies):
        condition, formula = fact.formula.args
        return _derive(formula, fact.label, "trusted", given=And.make_args(condition))
    return _derive(fact.formula, fact.label, "trusted")


def _substituted(formula: Basic, values: Mapping[Symbol, Expr]) -> Basic:
    if formula.is_Relational:
        return formula.func(*(side.xreplace(values) for side in formula.args), evaluate=False)
    return formula.xreplace(values)


def premises(law: Line, values: Mapping[Symbol, Expr]) -> list[Basic]:
    """Return what `instance` needs to be shown. SymPy may cancel a divisor, so none may be 0."""
    given = sorted(law.given, key=sympy.default_sort_key)
    own = [_substituted(each, values) for each in (*given, *nonzero(law.formula, *given))]
    return [*nonzero(*values.values()), *own]


def instance(law: Line, values: Mapping[Symbol, Any], using: Sequence[Line]) -> Line:
    """Return a special case of a line, whose premises have been shown for these values."""
    if not all(isinstance(key, Symbol) for key in values):
        raise MalformedProof("only a symbol can be given a value")
    values = {key: real_term(term) for key, term in values.items()}
    _require(premises(law, values), using)
    given = [each for line in using for each in line.given]
    return _derive(
        _substituted(law.formula, values), law.name, "instance", [law, *using], given=given
    )


def by_z3(name: str, formula: Basic, using: Sequence[Line], congruent: bool = False) -> Line | None:
    """Return the formula as a line if z3 soon derives it from the lines used."""
    text = smt.script([line.formula for line in using], freeze(formula), congruent)
    if not smt.soon_unsatisfiable(text):
        return None
    return _derive(formula, name, "z3", using, Obligation(name, "z3", "checked", text))


def by_arb(name: str, relation: Basic) -> Line | None:
    """Return a relation between numbers as a line if Arb confirms it."""
    if relation.free_symbols or not names(frozen := freeze(relation)) <= KNOWN:
        return None
    obligation = ask_arb(name, frozen)
    return (
        _derive(relation, name, "Arb", (), obligation) if obligation.status == "checked" else None
    )


def by_algebra(
    name: str, relation: Basic, factors: Sequence[tuple[Line, int]], using: Sequence[Line]
) -> Line | None:
    """Return the relation as a line if its gap is 0, or has its sign from those of factors.

    The gap must be a constant times these powers of the gaps of the factors' inequalities. SymPy
    compares them as rational functions, after using each equation to replace a call.
    """
    equations = [line.formula for line in using if isinstance(line.formula, Eq)]
    known = [(line.formula, int(power)) for line, power in factors]
    _require(nonzero(relation, *equations, *(each for each, _ in known)), using)
    if any(isinstance(each, Eq | Ne) or (k < 1 and not is_strict(each)) for each, k in known):
        raise MalformedProof("a factor has no sign, or may be 0 and divides")
    rules = {
        each.lhs.func(*map(cancelled, each.lhs.args)): each.rhs
        for each in equations
        if isinstance(each.lhs, AppliedUndef)
    }
    left = rewritten(gap(freeze(relation)), rules.get)
    right = rewritten(Mul(*(gap(each) ** power for each, power in known)), rules.get)
    if left == 0 or right == 0 or isinstance(relation, Eq):
        holds = left == 0 and not is_strict(relation)
    else:
        scale = cancelled(left / right)
        holds = scale.is_Rational and (scale > 0 or isinstance(relation, Ne))
        holds = holds and (not is_strict(relation) or all(is_strict(each) for each, _ in known))
    lines = [*(line for line, _ in factors), *using]
    checked = Obligation(name, "SymPy", "checked")
    return _derive(relation, name, "SymPy", lines, checked) if holds else None


def inside(x: Symbol, low: Expr, high: Expr) -> tuple[Basic, Basic]:
    """Return the conditions that x lies strictly between the ends."""
    return Gt(x, low, evaluate=False), Lt(x, high, evaluate=False)


def rise(
    term: Expr, x: Symbol, low: Expr, high: Expr, strict: bool
) -> tuple[list[Basic], list[Basic], Basic]:
    """Return what `rising` needs at the ends, what it needs between them, and its conclusion."""
    above = Gt if strict else Ge
    (first, start), (last, end) = (calculus.limit(term, x, each) for each in (low, high))
    slope = above(calculus.derivative(term, x), 0, evaluate=False)
    ends = [*start, *end, above(high, low, evaluate=False)]
    return ends, [*calculus.domain(term), slope], above(last, first, evaluate=False)


def rising(
    term: Expr,
    x: Symbol,
    ends: tuple[Expr, Expr],
    strict: bool,
    lines: tuple[Sequence[Line], Sequence[Line]],
) -> Line:
    """Conclude that a term is no less at the upper end, if its derivative is not negative.

    `lines` show what `rise` lists: first at the ends, and then between them.
    """
    low, high = map(real_term, ends)
    at_ends, between, conclusion = rise(real_term(term), x, low, high, strict)
    _require(at_ends, lines[0])
    _require(between, lines[1])
    given = {each for line in lines[1] for each in line.given} - set(inside(x, low, high))
    given |= {each for line in lines[0] for each in line.given}
    if not is_name(x) or any(each.has(x) for each in (low, high, *given)):
        raise MalformedProof(f"{x} must be free to take every value between the ends")
    name, using = "the derivative has a sign", [*lines[0], *lines[1]]
    return _derive(conclusion, name, "calculus", using, Obligation(name, "SymPy", "checked"), given)


def _is_trivial(line: Line) -> bool:
    """Return whether it only compares two fractions, or a term with itself. It is not printed."""
    sides = line.formula.args
    if line.formula.is_Relational and not line.given:
        return sides[0] == sides[1] or all(side.is_Rational for side in sides)
    return line.formula is sympy.true


def theorem(
    name: str, assumptions: Sequence[Basic], goals: Sequence[Goal], lines: Sequence[Line]
) -> Theorem:
    """Return the theorem that the goals hold, if each line shows its goal and supposes no more."""
    _genuine(lines)
    for goal, line in zip(goals, lines, strict=True):
        if line.formula != goal.formula or not line.given <= set(goal.given):
            raise MalformedProof(f"'{goal.name}' has not been shown")
    labels = {formula: f"H{i}" for i, formula in enumerate(assumptions, 1)}
    titles = {line: goal.name for goal, line in zip(goals[::-1], lines[::-1], strict=True)}
    steps: list[Step] = []
    axioms: dict[str, Basic] = {}
    cited: dict[Line, tuple[str, ...]] = {}

    def stated(formula: Basic, given: Iterable[Basic]) -> Basic:
        local = sorted(set(given) - labels.keys(), key=sympy.default_sort_key)
        return Implies(And(*local), formula, evaluate=False) if local else formula

    def cite(line: Line) -> tuple[str, ...]:
        if line not in cited:
            cites = tuple(dict.fromkeys(label for each in line.using for label in cite(each)))
            if line.rule == "supposed":
                cites = (labels[line.formula],) if line.formula in labels else ()
            elif line.rule == "trusted":
                cites = (line.name,)
                axioms[line.name] = next(f.formula for f in trusted.FACTS if f.label == line.name)
            elif line.rule != "instance" and not _is_trivial(line):
                label, formula = str(len(steps) + 1), stated(line.formula, line.given)
                checks = (line.obligation,) if line.obligation else ()
                title = titles.get(line, line.name)
                steps.append(Step(label, title, formula, line.rule, cites, checks))
                cites = (label,)
            cited[line] = cites
        return cited[line]

    for line in lines:
        cite(line)
    assumed = tuple(Step(label, "a range", each, "assumed") for each, label in labels.items())
    conclusion = And(*(stated(goal.formula, goal.given) for goal in goals))
    result = Theorem(name, assumed, (), conclusion, tuple(steps), (), MappingProxyType(axioms), ())
    _CONCLUDED.add(result)
    return result
