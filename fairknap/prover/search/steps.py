"""The search for a proof of an inequality. It is not trusted: each line comes from the kernel.

An inequality is brought to normal form and factored. The sign of a factor is left to z3, with facts
about the calls in it; or its logarithms are compared, a call is inverted, or it is differentiated.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import combinations
from typing import final

import sympy
from sympy import Add, And, Basic, Eq, Expr, Ge, Gt, Le, Lt, Mul, Ne, Not, Or, Rational, S, Symbol

from fairknap.prover.conjecture import z
from fairknap.prover.search import laws
from fairknap.prover.search.equations import equation_tactics, inequalities
from fairknap.prover.search.laws import trusted_fact
from fairknap.prover.search.sample_points import Samples
from fairknap.prover.search.scope import (
    LARGEST_POWER,
    Scope,
    Stuck,
    above,
    factored,
    found,
    ordered,
)
from fairknap.prover.search.slopes import slope_tactics
from fairknap.prover.search.work_limits import Deadline
from theory.algebra import cancelled, fraction, unknowns
from theory.kernel import calculus, sequents, trusted
from theory.kernel.language import MalformedProof, W, exp, ln
from theory.kernel.sequents import Goal, Line, gap, inside, is_strict
from theory.numerics import enclose

_DEPTHS = (2, 4)
"""A goal is tried at each depth in turn. The dearer tactics use up depth when they are nested."""
_MOST_TERMS = 400
_TOUCH_FROM, _TOUCH_TO, _TOUCHES = 0.01, 1000, 6
"""The sizes of argument at which a bound may touch exp or ln, and about how many bounds do."""

_Tactic = Callable[[], Line]
"""A way to derive a line. It raises Stuck if it fails."""


def _mentioned(formula: Basic) -> set[Expr]:
    """Return the unknowns that z3 sees in a formula: its symbols and outermost calls."""
    if formula.is_Symbol or formula.func in (exp, ln, W):
        return {formula}
    return set().union(*map(_mentioned, formula.args))


class Prover:
    """Finds lines for goals under the ranges, and shares its work among them.

    `equations` has the equation of each root, which is one of the ranges.
    """

    def __init__(
        self,
        ranges: Sequence[Basic],
        samples: Samples,
        deadline: Deadline,
        equations: Mapping[Symbol, Basic] | None = None,
    ) -> None:
        self.deadline, self.depth, self.equations = deadline, _DEPTHS[0], equations or {}
        self._ranges = tuple(ranges)
        self._numbers = _SearchScope(self, Samples([{}]), None)
        self._root = _SearchScope(self, samples, None)
        for each in ranges:
            self._root.suppose(each)

    def _scope(self, goal: Goal) -> "_SearchScope":
        """Return the scope that supposes just what the goal is given."""
        if not goal.given and not goal.formula.free_symbols:
            return self._numbers
        scope, local = self._root, goal.given[len(self._ranges) :]
        for i, each in enumerate(local):
            if each.has(z):
                return scope.between(z, local[i].rhs, local[i + 1].rhs)
            scope = scope.where(each)
        return scope

    def doubts(self, goal: Goal) -> bool:
        """Return whether the goal fails at a sample point."""
        return not self._scope(goal).samples.holds(goal.formula)

    def line(self, goal: Goal) -> Line | None:
        """Return a line of the kernel that shows the goal, or None if none is found."""
        for depth in _DEPTHS:
            self.depth = depth
            with suppress(Stuck):
                line = self._scope(goal).show(goal.formula)
                return line if line.given <= set(goal.given) else None
        return None

    @contextmanager
    def at_depth(self, depth: int) -> Iterator[None]:
        """Search with this much depth left, and then go back to what was left before."""
        before, self.depth = self.depth, depth
        try:
            yield
        finally:
            self.depth = before


@final
class _SearchScope(Scope):
    """A scope that can search for lines, and remembers what it has and has not found."""

    def __init__(self, prover: Prover, samples: Samples, parent: "_SearchScope | None") -> None:
        super().__init__(samples, parent)
        self._prover = prover
        self._failed: dict[Basic, int] = {}  # The depth at which each formula was not shown.
        self._open: set[Basic] = set()  # Formulas that are being shown, so may not be asked again.
        self._pending: list[Line] = []  # Suppositions that are not among the hypotheses yet.
        self._hypotheses: list[Line] = []
        self._signs: list[Line] = []  # The signs of polynomials that have been shown.
        self._facts_about: dict[tuple[Expr, bool], list[Line]] = {}
        self._children: dict[object, _SearchScope] = {}
        self._variable: Symbol | None = None

    # Suppositions

    def suppose(self, formula: Basic) -> None:
        """Add a supposition to this scope."""
        if not self.parent:
            with suppress(Stuck):
                for each in calculus.domain(formula):
                    self.show(each)
        line = self.lines[formula] = sequents.suppose(formula)
        self.supposed.append(line)
        if formula in self._prover.equations.values():
            self._pending += inequalities(self, line, self._as_polynomial)
        else:
            self._pending.append(line)
        if not self.parent:
            self._settle()

    def _settle(self) -> None:
        """Bring new suppositions to the form that z3 is given."""
        if self._pending:
            pending, self._pending = self._pending, []
            for line in pending:
                self._hypotheses.append(self._as_polynomial(line))
                self._failed.clear()
                self._facts_about.clear()

    def where(self, formula: Basic, samples: Samples | None = None) -> "_SearchScope":
        if (key := (formula, samples is None)) not in self._children:
            samples = samples or self.samples.where(formula)
            self._children[key] = _SearchScope(self._prover, samples, self)
            self._children[key].suppose(formula)
        return self._children[key]

    def between(self, x: Symbol, low: Expr, high: Expr) -> "_SearchScope":
        if (key := (x, low, high)) not in self._children:
            child = _SearchScope(self._prover, self.samples.between(x, low, high), self)
            self._children[key], child._variable = child, x
            for each in inside(x, low, high):
                child.suppose(each)
        return self._children[key]

    def _as_polynomial(self, line: Line) -> Line:
        """Restate an inequality as the sign of a polynomial, without plainly positive factors."""
        if isinstance(line.formula, Ge | Gt | Le | Lt):
            with suppress(Stuck):
                term, _ = self.normal(gap(line.formula))
                factors = [(line, 1)]
                for factor, power in factored(term)[1]:
                    plain = factor.func == exp or above(factor, True) in self._known()
                    if (power < 0 or plain) and factor != term:
                        factor = -factor if self.samples.signs(factor) == {-1} else factor
                        factors.append((self.show(above(factor, True)), -power))
                        term = term * factor**-power
                flat = above(cancelled(term), is_strict(line.formula))
                if flat != line.formula:
                    line = self.algebra(flat, factors)
                    self.lines.setdefault(flat, line)
        return line

    def _known(self) -> dict[Basic, Line]:
        return {key: line for scope in self.outward() for key, line in scope.lines.items()}

    # Formulas of any shape

    def show(self, formula: Basic) -> Line:
        return self._remembered(formula, _SearchScope._formula)

    def _remembered(self, formula: Basic, method: Callable[["_SearchScope", Basic], Line]) -> Line:
        """Show the formula by this method, unless it is known, has failed or seems false."""
        self._prover.deadline.check()
        for scope in self.outward():
            if formula in scope.lines:
                return scope.lines[formula]
        key = sympy.Tuple(formula, method is _SearchScope._formula)
        if self.parent and self.parent.samples.holds(formula):
            with suppress(Stuck):
                return self.parent._remembered(formula, method)
        for scope in [*self.outward()][::-1]:
            scope._settle()
        depth = self._prover.depth
        if key in self._open or self._failed.get(key, -1) >= depth:
            raise Stuck
        if not self.samples.holds(formula):
            raise Stuck
        self._open.add(key)
        try:
            line = self.lines[formula] = self.lines.get(formula) or method(self, formula)
        except (Stuck, ArithmeticError):
            self._failed[key] = depth
            raise Stuck from None
        finally:
            self._open.discard(key)
        return line

    def _formula(self, formula: Basic) -> Line:
        if isinstance(formula, Or):
            return self._disjunction(formula)
        if isinstance(formula, And):
            return found(sequents.by_z3("each part", formula, [*map(self.show, formula.args)]))
        if not formula.is_Relational:
            parts = [self.show(formula.to_nnf(simplify=False))] if formula.args else []
            return found(sequents.by_z3("logic", formula, parts))
        if not self.samples.points:
            with suppress(Stuck):
                return self._from_empty_case(formula)
        term, _ = self.normal(gap(formula))
        if term.is_Rational:
            return self.algebra(formula, [])
        if isinstance(formula, Eq):
            sides = [self.show(above(a, False, b)) for a, b in (formula.args, formula.args[::-1])]
            return found(sequents.by_z3("neither side is greater", formula, sides))
        if isinstance(formula, Ne) and self.samples.signs(term) == {-1}:
            term = -term
        return self.algebra(formula, self._factors(term, is_strict(formula)))

    def _from_empty_case(self, formula: Basic) -> Line:
        """Show the formula by showing that the suppositions, which no sample meets, conflict."""
        low, high = (self.supposed[i].formula for i in (0, -1))
        denial = Ge(low.rhs, high.rhs, evaluate=False) if self._variable else Not(low)
        if not self.parent:
            raise Stuck
        using = [self.parent.show(denial), *self.supposed]
        return found(sequents.by_z3("this case is empty", formula, using))

    def _disjunction(self, formula: Basic) -> Line:
        for part in formula.args:
            with suppress(Stuck):
                return found(sequents.by_z3("one alternative", formula, [self.show(part)]))
        first, *others = formula.args
        case = sequents.discharge(self.where(Not(first)).show(Or(*others)), Not(first))
        return found(sequents.by_z3("by cases", formula, [case]))

    def _factors(self, term: Expr, strict: bool) -> list[tuple[Line, int]]:
        """Show the sign of each factor of the term. Those whose sign varies are taken together."""
        rest, parts = factored(term)
        signed = []
        for factor, power in parts:
            signs = self.samples.signs(factor)
            if signs - {0} in ({1}, {-1}) and (power > 0 or 0 not in signs):
                side = 1 if 1 in signs else -1
                signed.append((side * factor, power))
                rest *= side ** abs(power)
            else:
                rest *= factor**power
        if not rest.is_Rational:
            signed.append((cancelled(rest), 1))
        return [(self._sign(factor, strict or power < 0), power) for factor, power in signed]

    # The sign of a polynomial in normal form

    def _sign(self, term: Expr, strict: bool) -> Line:
        if term.func == exp:
            return self.apply(trusted_fact(trusted.exp_positive), *term.args)
        if not strict and (line := self._known().get(above(term, True))):
            return line
        return self._remembered(above(term, strict), _SearchScope._polynomial)

    def _polynomial(self, goal: Basic) -> Line:
        """Show the sign of a polynomial by the first tactic that works, the cheapest first."""
        term, strict = goal.lhs, is_strict(goal)
        if len(fraction(term).numer) > _MOST_TERMS:
            raise Stuck
        if line := sequents.by_arb("numbers", goal):
            return line
        if term.func == W:
            return self.apply(laws.lambert_sign(strict), *term.args)
        calls = [each for each in ordered(unknowns(term)) if each.free_symbols and each.args]
        logs = [each for each in ordered(unknowns(goal.lhs)) if each.func == ln]
        direct: list[_Tactic] = [partial(self._by_z3, goal, False)]
        deeper: list[_Tactic] = [partial(self._by_logarithms, goal)]
        for root, equation in self._prover.equations.items():
            if line := self._known().get(equation):
                deeper += equation_tactics(
                    self, goal, root, line, partial(self._by_z3, goal, False)
                )
        deeper += [partial(self._by_inverse, goal, call) for call in calls if call.func == W]
        last: list[_Tactic] = [partial(self._by_z3, goal, True)] if calls else []
        last += [
            partial(self._by_cases_of_order, goal, call) for call in calls if len(call.args) > 1
        ]
        later: list[_Tactic] = [
            *slope_tactics(self, goal),
            *[partial(self._by_touching_bounds, goal, calls)] * bool(calls),
        ]
        later += [partial(self._by_inverse, goal, call) for call in logs]
        for tactics, cost in ((direct, 0), (deeper, 1), (last, 0), (later, 2)):
            left = self._prover.depth - cost
            for tactic in tactics if left >= 0 else ():
                with self._prover.at_depth(left), suppress(Stuck, ArithmeticError, MalformedProof):
                    self._signs.append(line := tactic())
                    return line
        raise Stuck

    def _by_z3(self, goal: Basic, thorough: bool, hints: Sequence[Line] = ()) -> Line:
        """Ask z3, with the suppositions and facts that bear on the goal's unknowns."""
        supposed = [line for scope in self.outward() for line in scope._hypotheses]
        using = dict.fromkeys(hints)
        seen = _mentioned(goal).union(*(_mentioned(line.formula) for line in hints))
        symbols = set(goal.free_symbols)
        for wide in (False, True):
            count, size = len(using), -1
            while size != len(using):
                size = len(using)
                for line in supposed:
                    own = line.formula.free_symbols
                    if own <= symbols or (wide and own & symbols):
                        using[line] = None
                for call in ordered(seen):
                    using |= dict.fromkeys(self._facts(call, thorough) if call.args else ())
                seen = seen.union(*(_mentioned(line.formula) for line in using))
                symbols = symbols.union(*(each.free_symbols for each in seen))
            if wide and count == len(using):
                break
            extra = self._comparisons(seen) if thorough else []
            for scope in self.outward() if thorough else ():
                extra += [line for line in scope._signs if _mentioned(line.formula) <= seen]
            self._prover.deadline.check()
            if shown := sequents.by_z3("an inequality", goal, [*using, *extra]):
                return shown
        raise Stuck

    def _by_cases_of_order(self, goal: Basic, call: Expr) -> Line:
        """Show the goal for each order of the two arguments of a min or max."""
        orders = [above(a, False, b) for a, b in (call.args, call.args[::-1])]
        if any(map(self.samples.holds, orders)):
            raise Stuck
        cases = []
        for order in orders:
            scope = self.where(order)
            if scope.normal(goal.lhs)[0] == goal.lhs:
                raise Stuck
            cases.append(sequents.discharge(scope._formula(goal), order))
        return found(sequents.by_z3("by cases", goal, cases))

    def _by_touching_bounds(self, goal: Basic, calls: Sequence[Expr]) -> Line:
        """Ask z3, with rational bounds that touch exp and ln at several sample points."""
        values, hints = self.samples.values(goal.lhs), []
        for call in calls if values else ():
            if call.func in (exp, ln):
                places = [float(each) for each in self.samples.values(call.args[0])]
                tightest = places[min(range(len(values)), key=lambda i: values[i].mid())]
                moderate = [x for x in places if _TOUCH_FROM < abs(x) < _TOUCH_TO]
                near = sorted({float(f"{x:.1g}") for x in moderate})
                for place in dict.fromkeys([tightest, *near[:: 1 + len(near) // _TOUCHES]]):
                    if _TOUCH_FROM < abs(place) < _TOUCH_TO / (20 if call.func == exp else 1):
                        bounds = laws.bounds_near(call.func, Rational(f"{place:.2g}"))
                        hints += [self._bound(law, *call.args) for law in bounds]
        if not hints:
            raise Stuck
        return self._by_z3(goal, False, hints)

    def _by_logarithms(self, goal: Basic) -> Line:
        """Show A·e^a ≥ B·e^b from ln A + a ≥ ln B + b."""
        powers = [each for each in unknowns(goal.lhs) if each.func == exp]
        powers = [each for each in powers if each.free_symbols] or powers
        groups: dict[Expr, Expr] = {}
        for term in Add.make_args(goal.lhs):
            scale, power = term.as_independent(*powers, as_Add=False)
            groups[power] = groups.get(power, S.Zero) + scale
        if not powers or len(groups) != 2:
            raise Stuck
        sides = [Mul(scale, power) for power, scale in groups.items()]
        high, low = sides if self.samples.signs(sides[0]) == {1} else sides[::-1]
        line = self.apply(laws.logarithms(is_strict(goal)), high, cancelled(-low))
        return self.algebra(goal, [(line, 1)])

    def _by_inverse(self, goal: Basic, call: Expr) -> Line:
        """Show A·f(x) + B ≥ 0 by comparing x with the inverse of f at -B/A."""
        name = sympy.Dummy()
        linear = goal.lhs.xreplace(
            {each: name if each == call else each for each in unknowns(goal.lhs)}
        )
        slope = linear.diff(name)
        signs = self.samples.signs(slope) if not slope.has(name) else set()
        if signs not in ({1}, {-1}):
            raise Stuck
        size = self.show(above(slope if signs == {1} else -slope, True))
        law = laws.inverse(call.func, signs == {1}, is_strict(goal))
        bound = cancelled(-linear.xreplace({name: S.Zero}) / slope)
        return self.algebra(goal, [(self.apply(law, *call.args, bound), 1), (size, 1)])

    # What z3 is told about a call

    def _facts(self, call: Expr, thorough: bool) -> list[Line]:
        """Return the basic facts about a call and, if `thorough`, its tangents too."""
        if self.parent and self._variable and not call.has(self._variable):
            return self.parent._facts(call, thorough)
        if (key := (call, thorough)) not in self._facts_about:
            lines = self._facts_about[key] = [*self._facts(call, False)] if thorough else []
            with self._prover.at_depth(_DEPTHS[0]):
                for tactic in self._tangents(call) if thorough else self._basic_facts(call):
                    with suppress(Stuck):
                        lines.append(tactic())
        return self._facts_about[key]

    def _tangents(self, call: Expr) -> Iterator[_Tactic]:
        if call.free_symbols:
            for law in laws.tangents(call.func):
                yield partial(self._bound, law, *call.args)
            for law in laws.tangents(ln) if call.func == W else ():
                yield partial(self._bound, law, call)

    def _bound(self, law: Line, *terms: Expr) -> Line:
        return self._as_polynomial(self.apply(law, *terms))

    def _basic_facts(self, call: Expr) -> Iterator[_Tactic]:
        """Yield tactics for the sign of a call, the equation of a root and bounds on a number."""
        (argument,) = call.args
        if self._is_root(call):
            yield partial(self._root_equation, call)
        if not call.free_symbols:
            with suppress(ArithmeticError):
                low, high = (sympy.floor(Rational(end) * 10**12) for end in enclose(call, {}))
                bounds = And(call > (low - 1) / 10**12, call < (high + 1) / 10**12)
                yield lambda: found(sequents.by_arb("bounds on a number", bounds))
            return
        offset = call - 1 if call.func == exp else call
        signs = self.samples.signs(offset)
        goal = above(-offset if -1 in signs else offset, 0 not in signs)
        if call.func == exp:
            yield partial(self._sign, call, True)
        if call.func == W:
            yield partial(self.apply, laws.lambert_sign(0 not in signs), argument)
        elif signs - {0} in ({1}, {-1}) and not self._is_root(call):
            yield (
                partial(self._by_logarithms, goal)
                if call.func == exp
                else partial(self._by_inverse, goal, call)
            )

    @staticmethod
    def _is_root(call: Expr) -> bool:
        """Return whether the call is an nth root, which is written exp(ln(x)/n)."""
        share, log = call.args[0].as_coeff_Mul()
        return bool(
            call.func == exp and log.func == ln and share.p == 1 and share.q <= LARGEST_POWER
        )

    def _root_equation(self, call: Expr) -> Line:
        share, log = call.args[0].as_coeff_Mul()
        sums = trusted_fact(trusted.exp_sum)
        using = [self.apply(sums, share * log, k * share * log) for k in range(1, share.q)]
        using.append(self.apply(trusted_fact(trusted.exp_ln), *log.args))
        return found(sequents.by_z3("a root", Eq(call**share.q, log.args[0]), using))

    def _comparisons(self, seen: set[Expr]) -> list[Line]:
        """Show the order of each two calls of one function, where it seems fixed."""
        lines = []
        calls = [each for each in ordered(seen) if each.args and not self._is_root(each)]
        for pair in combinations(calls, 2):
            signs = self.samples.signs(pair[0] - pair[1]) - {0}
            if pair[0].func == pair[1].func and len(signs) == 1 and Add(*pair).free_symbols:
                high, low = pair if signs == {1} else pair[::-1]
                goal = above(high - low, False)
                if (left := self._prover.depth - 1) >= 0:
                    with self._prover.at_depth(left), suppress(Stuck):
                        is_exp = high.func == exp
                        lines.append(
                            self._by_logarithms(goal) if is_exp else self._by_inverse(goal, high)
                        )
        return lines
