"""Tactics for an inequality about a root, which is known only through its equation."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from flint import arb
from sympy import Basic, Expr, Not, Symbol

from fairknap.prover.conjecture import z
from fairknap.prover.search import laws
from fairknap.prover.search.guesses import roots, without_inverses
from fairknap.prover.search.sample_points import BITS, Samples
from fairknap.prover.search.scope import Scope, Stuck, above, found, ordered
from fairknap.prover.search.slopes import no_less_than_at_end
from theory.algebra import cancelled, fraction, unknowns
from theory.arithmetic import precision
from theory.kernel import calculus, sequents
from theory.kernel.language import exp, ln
from theory.kernel.sequents import Line, gap, is_strict

_WithHints = Callable[[Sequence[Line]], Line]
"""Asks z3 for the goal, with these lines beside the suppositions."""


def inequalities(here: Scope, equation: Line, as_polynomial: Callable[[Line], Line]) -> list[Line]:
    """Return an equation as two inequalities and, if it has logarithms, as two more without."""
    lines, value = [], gap(equation.formula)
    for side in (value, -value):
        with suppress(Stuck):
            half = found(sequents.by_z3("half of an equation", above(side, False), [equation]))
            lines.append(half := as_polynomial(half))
            term = gap(half.formula)
            if any(call.func == ln and term.coeff(call).is_Rational for call in unknowns(term)):
                using = [half, here.apply(laws.tangents(exp)[0], term)]
                lines.append(found(sequents.by_z3("exp of the equation", exp(term) >= 1, using)))
    return lines


def equation_tactics(
    here: Scope, goal: Basic, root: Symbol, equation: Line, ask: _WithHints
) -> Iterator[Callable[[], Line]]:
    """Yield tactics that solve for the root, place it beside a formula, or drop another symbol."""
    if not goal.has(root):
        return
    with suppress(ZeroDivisionError, Stuck):
        solved = here.normal(gap(equation.formula))[0].xreplace({root: z})
        for formula in map(without_inverses, roots(solved)):
            if here.samples.signs(root - formula) == {0}:
                yield partial(_by_closed_form, here, goal, root, equation, formula)
    if goal.has(z):
        return
    if not any(call.args and call.has(root) for call in unknowns(goal.lhs)):
        with suppress(ZeroDivisionError):
            for bound in roots(goal.lhs.xreplace({root: z})):
                yield partial(_by_comparison, here, goal, root, equation, bound, ask)
    for symbol in ordered(goal.free_symbols - {root}):
        yield partial(_by_elimination, here, goal, symbol, equation)


def _by_comparison(
    here: Scope, goal: Basic, root: Symbol, equation: Line, bound: Expr, ask: _WithHints
) -> Line:
    """Show the goal from the side of a bound on which the root lies."""
    bound = without_inverses(bound)
    signs = here.samples.signs(root - bound)
    if None in signs or {1, -1} <= signs:
        raise Stuck
    strict = is_strict(goal) and 0 not in signs
    sides = [side for side in (1, -1) if -side not in signs]
    if len(sides) == 2:  # The two seem equal, and the goal may need only one side.
        slopes = here.samples.signs(calculus.derivative(goal.lhs, root))
        sides = [side for side in sides if -side not in slopes] or sides
    return ask([_on_side(here, root, equation, bound, side, strict) for side in sides])


def _on_side(
    here: Scope, root: Symbol, equation: Line, bound: Expr, side: int, strict: bool
) -> Line:
    """Show that the root is above the bound if `side` is 1, and below it if `side` is -1.

    On the other side, the equation's value would move away from 0 between the bound and the root.
    """
    wanted = above(root, strict, bound) if side == 1 else above(bound, strict, root)
    value = gap(equation.formula)
    slopes = here.samples.signs(calculus.derivative(value, root))
    if slopes not in ({1}, {-1}):
        raise Stuck
    growing = -side * value if slopes == {1} else side * value
    at_bound = here.show(above(calculus.limit(growing, root, bound)[0], strict))
    # No sample is on the other side, so the root is moved there in each.
    with precision(BITS):
        places = zip(here.samples.points, here.samples.values(bound), strict=True)
        moved = [{**point, root: x - side * (1 + abs(x)) / arb(2) ** 100} for point, x in places]
    otherwise = here.where(Not(wanted), Samples(moved))
    change = no_less_than_at_end(otherwise, growing, root, bound, side == -1, not strict)
    case = sequents.discharge(change, Not(wanted))
    return found(sequents.by_z3("the equation is monotone", wanted, [case, at_bound, equation]))


def _by_elimination(here: Scope, goal: Basic, symbol: Symbol, equation: Line) -> Line:
    """Show the goal with a symbol replaced by what the equation, if it is linear in it, gives."""
    value, used = here.normal(gap(equation.formula))
    top = fraction(value).numer.as_expr()
    if not top.has(symbol) or any(call.args and call.has(symbol) for call in unknowns(top)):
        raise Stuck
    if (slope := top.diff(symbol)).has(symbol):
        raise Stuck
    owed = map(here.show, sequents.nonzero(value, equation.formula))
    return _with_value(
        here, goal, symbol, cancelled(symbol - top / slope), [equation, *used, *owed]
    )


def _by_closed_form(here: Scope, goal: Basic, root: Symbol, equation: Line, formula: Expr) -> Line:
    """Show the goal with the root replaced by a formula that solves its equation."""
    sides = [_on_side(here, root, equation, formula, side, False) for side in (1, -1)]
    return _with_value(here, goal, root, formula, sides)


def _with_value(here: Scope, goal: Basic, symbol: Symbol, value: Expr, equal: list[Line]) -> Line:
    """Show the goal from its form with a value for a symbol, given lines that make them `equal`."""
    without = here.show(above(goal.lhs.xreplace({symbol: value}), is_strict(goal)))
    using = [without, *equal, *map(here.show, sequents.nonzero(value))]
    return found(sequents.by_z3("by the equation", goal, using, congruent=True))
