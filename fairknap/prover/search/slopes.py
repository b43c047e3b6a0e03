"""Tactics that show an inequality through the sign of a derivative."""

from collections.abc import Callable, Iterator
from functools import partial

from sympy import Basic, Expr, Ge, Gt, Le, Lt, S, Symbol

from fairknap.prover.search import laws
from fairknap.prover.search.scope import Scope, Stuck, above, found, ordered
from theory.algebra import unknowns
from theory.kernel import calculus, sequents
from theory.kernel.language import exp, ln
from theory.kernel.sequents import Line, is_strict


def slope_tactics(here: Scope, goal: Basic) -> Iterator[Callable[[], Line]]:
    """Yield tactics that reach the goal from an end of the range of one of its symbols."""
    bounds: dict[Symbol, dict[bool, Expr]] = {}
    for scope in here.outward():
        for line in scope.supposed[::-1]:
            each = line.formula
            if isinstance(each, Ge | Gt | Le | Lt) and each.lhs in goal.free_symbols:
                bounds.setdefault(each.lhs, {}).setdefault(isinstance(each, Ge | Gt), each.rhs)
    for x, ends in bounds.items():
        calls = [each for each in ordered(unknowns(goal.lhs)) if each.args and each.has(x)]
        scales = [S.One, *(call for call in calls if call.func == exp)]
        for call in calls:
            if call.func == ln and (scale := goal.lhs.coeff(call)).has(x):
                scales.append(scale if here.samples.signs(scale) == {1} else -scale)
        for scale in scales:
            for from_low, end in ends.items():
                yield partial(_by_monotonicity, here, goal, scale, x, end, from_low)
        if len(ends) == 2 and calls:
            yield partial(_by_concavity, here, goal, x, ends[True], ends[False])


def _fresh_symbol(here: Scope) -> Symbol:
    supposed = [line.formula for scope in here.outward() for line in scope.supposed]
    taken = {each.name for formula in supposed for each in formula.free_symbols}
    return next(Symbol(f"t_{i}", real=True) for i in range(1, 99) if f"t_{i}" not in taken)


def no_less_than_at_end(
    here: Scope, term: Expr, x: Symbol, end: Expr, from_low: bool, strict: bool
) -> Line:
    """Show that the term is no less at x than at the end, by the sign of its derivative."""
    t = _fresh_symbol(here)
    moved = term.xreplace({x: t}) * (1 if from_low else -1)
    low, high = (end, x) if from_low else (x, end)
    at_ends, between, _ = sequents.rise(moved, t, low, high, strict)
    inner = here.between(t, low, high)
    if not all(map(inner.samples.holds, between)) or not all(map(here.samples.holds, at_ends)):
        raise Stuck
    lines = [*map(here.show, at_ends)], [*map(inner.show, between)]
    return sequents.rising(moved, t, (low, high), strict, lines)


def _by_monotonicity(
    here: Scope, goal: Basic, scale: Expr, x: Symbol, end: Expr, from_low: bool
) -> Line:
    """Show the goal at an end, and that its left side over `scale` grows from there to x."""
    term, strict = goal.lhs / scale, is_strict(goal)
    start, _ = calculus.limit(term, x, end)
    if not here.samples.holds(above(start, False)):
        raise Stuck
    ahead = strict and here.samples.holds(above(start, True))
    change = no_less_than_at_end(here, term, x, end, from_low, strict and not ahead)
    line = here.algebra(above(term, is_strict(change.formula), start), [(change, 1)])
    here.lines[line.formula] = line
    line = here.apply(laws.transitive(strict and not ahead, ahead), term, start)
    return here.algebra(goal, [(line, 1), (here.show(above(scale, True)), 1)])


def _by_concavity(here: Scope, goal: Basic, x: Symbol, low: Expr, high: Expr) -> Line:
    """Show the goal at both ends. A concave term rises up to x, or falls from x on."""
    slope = calculus.derivative(goal.lhs, x)
    bends = above(-calculus.derivative(slope, x), False)
    if not here.samples.holds(bends):
        raise Stuck
    cases = []
    for from_low, end in ((True, low), (False, high)):
        side, t = 1 if from_low else -1, _fresh_symbol(here)
        case = above(side * slope, False)
        scope = here.where(case)
        inner = scope.between(t, *((end, x) if from_low else (x, end)))
        there = side * slope.xreplace({x: t})
        fall = no_less_than_at_end(inner, there, t, x, not from_low, False)
        line = inner.algebra(above(there, False, case.lhs), [(fall, 1)])
        inner.lines[line.formula] = line
        line = inner.apply(laws.transitive(False, False), there, case.lhs)
        moved = side * goal.lhs.xreplace({x: t})
        wanted = above(calculus.derivative(moved, t), False)
        inner.lines[wanted] = inner.algebra(wanted, [(line, 1)])
        cases.append(
            sequents.discharge(_by_monotonicity(scope, goal, S.One, x, end, from_low), case)
        )
    return found(sequents.by_z3("a concave function is least at an end", goal, cases))
