"""The search for a proof of an inequality. It is not trusted: each line comes from the kernel.

An inequality is brought to normal form and factored. The sign of a factor is left to z3, with facts
about the calls in it; or its logarithms are compared, a call is inverted, or it is differentiated.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import combinations
from typing import final

import sympy
from sympy import Add, And, Basic, Eq, Expr, Ge, Gt, Le, Lt, Mul, Ne, Not, Or, Rational, S, Symbol

from fairknap.prover.conjecture import z
from fairknap.prover.search import facts
from fairknap.prover.search.facts import trusted_fact
from fairknap.prover.search.samples import Budget, Samples
from fairknap.prover.search.scope import (
    LARGEST_POWER,
    Scope,
    Stuck,
    above,
    factored,
    found,
    ordered,
)
from fairknap.prover.search.slopes import slopes
from theory.algebra import cancelled, fraction, unknowns
from theory.kernel import calculus, sequents, trusted
from theory.kernel.language import MalformedProof, W, exp, ln
from theory.kernel.sequents import Goal, Line, gap, inside, is_strict
from theory.numerics import enclose

_DEPTHS = (2, 4)
_MOST_TERMS = 400
_NEAR, _TOUCHES = (0.01, 1000), 6


def _mentioned(formula: Basic) -> set[Expr]:
    """The unknowns that z3 sees in a formula."""
    if formula.is_Symbol or formula.func in (exp, ln, W):
        return {formula}
    return set().union(*map(_mentioned, formula.args))


class Prover:
    """Finds lines for goals under the ranges, and shares its work among them."""

    def __init__(self, ranges: Sequence[Basic], samples: Samples, budget: Budget) -> None:
        self.budget, self.depth = budget, _DEPTHS[0]
        self._ranges = tuple(ranges)
        self._numbers = _Search(self, Samples([{}]), None)
        self._root = _Search(self, samples, None)
        for each in ranges:
            self._root.suppose(each)

    def _scope(self, goal: Goal) -> "_Search":
        if not goal.given and not goal.formula.free_symbols:
            return self._numbers
        scope, local = self._root, goal.given[len(self._ranges) :]
        for i, each in enumerate(local):
            if each.has(z):
                return scope.between(z, local[i].rhs, local[i + 1].rhs)
            scope = scope.where(each)
        return scope

    def doubts(self, goal: Goal) -> bool:
        """Whether the goal fails at a sample point."""
        return not self._scope(goal).samples.holds(goal.formula)

    def line(self, goal: Goal) -> Line | None:
        for self.depth in _DEPTHS:
            with suppress(Stuck):
                line = self._scope(goal).show(goal.formula)
                return line if line.given <= set(goal.given) else None
        return None


@final
class _Search(Scope):
    def __init__(self, prover: Prover, samples: Samples, parent: "_Search | None") -> None:
        super().__init__(samples, parent)
        self._prover = prover
        self._failed: dict[Basic, int] = {}
        self._open: set[Basic] = set()
        self._pending: list[Line] = []
        self._hypotheses: list[Line] = []
        self._signs: list[Line] = []
        self._about: dict[tuple[Expr, bool], list[Line]] = {}
        self._children: dict[object, _Search] = {}
        self._variable: Symbol | None = None

    # Suppositions

    def suppose(self, formula: Basic) -> None:
        if not self.parent:
            with suppress(Stuck):
                for each in calculus.domain(formula):
                    self.show(each)
        line = self.lines[formula] = sequents.suppose(formula)
        self.supposed.append(line)
        self._pending.append(line)
        if not self.parent:
            self._settle()

    def _settle(self) -> None:
        """Bring new suppositions to the form that z3 is given."""
        if self._pending:
            pending, self._pending = self._pending, []
            for line in pending:
                self._hypotheses.append(self._flat(line))
                self._failed.clear()
                self._about.clear()

    def where(self, formula: Basic) -> "_Search":
        if formula not in self._children:
            self._children[formula] = _Search(self._prover, self.samples.where(formula), self)
            self._children[formula].suppose(formula)
        return self._children[formula]

    def between(self, x: Symbol, low: Expr, high: Expr) -> "_Search":
        if (key := (x, low, high)) not in self._children:
            child = _Search(self._prover, self.samples.between(x, low, high), self)
            self._children[key], child._variable = child, x
            for each in inside(x, low, high):
                child.suppose(each)
        return self._children[key]

    def _flat(self, line: Line) -> Line:
        """An inequality as the sign of a polynomial, without its plainly positive factors."""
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

    # Formulas

    def show(self, formula: Basic) -> Line:
        return self._remembered(formula, _Search._formula)

    def _remembered(self, formula: Basic, method: Callable[["_Search", Basic], Line]) -> Line:
        self._prover.budget.check()
        for scope in self.outward():
            if formula in scope.lines:
                return scope.lines[formula]
        key = sympy.Tuple(formula, method is _Search._formula)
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
            return self._either(formula)
        if isinstance(formula, And):
            return found(sequents.by_z3("each part", formula, [*map(self.show, formula.args)]))
        if not formula.is_Relational:
            parts = [self.show(formula.to_nnf(simplify=False))] if formula.args else []
            return found(sequents.by_z3("logic", formula, parts))
        if not self.samples.points:
            with suppress(Stuck):
                return self._absurd(formula)
        term, _ = self.normal(gap(formula))
        if term.is_Rational:
            return self.algebra(formula, [])
        if isinstance(formula, Eq):
            sides = [self.show(above(a, False, b)) for a, b in (formula.args, formula.args[::-1])]
            return found(sequents.by_z3("neither side is greater", formula, sides))
        if isinstance(formula, Ne) and self.samples.signs(term) == {-1}:
            term = -term
        return self.algebra(formula, self._factors(term, is_strict(formula)))

    def _absurd(self, formula: Basic) -> Line:
        """No sample meets the suppositions, so perhaps nothing does."""
        low, high = (self.supposed[i].formula for i in (0, -1))
        denial = Ge(low.rhs, high.rhs, evaluate=False) if self._variable else Not(low)
        if not self.parent:
            raise Stuck
        using = [self.parent.show(denial), *self.supposed]
        return found(sequents.by_z3("this case is empty", formula, using))

    def _either(self, formula: Basic) -> Line:
        for part in formula.args:
            with suppress(Stuck):
                return found(sequents.by_z3("one alternative", formula, [self.show(part)]))
        first, *others = formula.args
        case = sequents.discharge(self.where(Not(first)).show(Or(*others)), Not(first))
        return found(sequents.by_z3("by cases", formula, [case]))

    def _factors(self, term: Expr, strict: bool) -> list[tuple[Line, int]]:
        """Signed factors of the term. Those whose sign varies are taken together."""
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
        return self._remembered(above(term, strict), _Search._polynomial)

    def _polynomial(self, goal: Basic) -> Line:
        term, strict = goal.lhs, is_strict(goal)
        if len(fraction(term).numer) > _MOST_TERMS:
            raise Stuck
        if line := sequents.by_arb("numbers", goal):
            return line
        if term.func == W:
            return self.apply(facts.lambert_sign(strict), *term.args)
        calls = [each for each in ordered(unknowns(term)) if each.free_symbols and each.args]
        logs = [each for each in ordered(unknowns(goal.lhs)) if each.func == ln]
        direct: list[Callable[[], Line]] = [partial(self._solve, goal, False)]
        deeper: list[Callable[[], Line]] = [partial(self._logarithms, goal)]
        deeper += [partial(self._invert, goal, call) for call in calls if call.func == W]
        last: list[Callable[[], Line]] = [partial(self._solve, goal, True)] if calls else []
        last += [partial(self._pick_cases, goal, call) for call in calls if len(call.args) > 1]
        later: list[Callable[[], Line]] = [
            *slopes(self, goal),
            *[partial(self._touch, goal, calls)] * bool(calls),
        ]
        later += [partial(self._invert, goal, call) for call in logs]
        for tactics, cost in ((direct, 0), (deeper, 1), (last, 0), (later, 2)):
            for tactic in tactics if self._prover.depth >= cost else ():
                self._prover.depth -= cost
                try:
                    with suppress(Stuck, ArithmeticError, MalformedProof):
                        self._signs.append(line := tactic())
                        return line
                finally:
                    self._prover.depth += cost
        raise Stuck

    def _solve(self, goal: Basic, thorough: bool, hints: Sequence[Line] = ()) -> Line:
        """z3, with the suppositions and facts that bear on the goal's unknowns."""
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
            self._prover.budget.check()
            if shown := sequents.by_z3("an inequality", goal, [*using, *extra]):
                return shown
        raise Stuck

    def _pick_cases(self, goal: Basic, call: Expr) -> Line:
        """In each order of its arguments, a min or max is one of them."""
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

    def _touch(self, goal: Basic, calls: Sequence[Expr]) -> Line:
        """z3, with rational bounds on exp and ln that touch them at several sample points."""
        values, hints = self.samples.values(goal.lhs), []
        for call in calls if values else ():
            if call.func in (exp, ln):
                places = [float(each) for each in self.samples.values(call.args[0])]
                tightest = places[min(range(len(values)), key=lambda i: values[i].mid())]
                near = sorted({float(f"{x:.1g}") for x in places if _NEAR[0] < abs(x) < _NEAR[1]})
                for place in dict.fromkeys([tightest, *near[:: 1 + len(near) // _TOUCHES]]):
                    if _NEAR[0] < abs(place) < _NEAR[1] / (20 if call.func == exp else 1):
                        laws = facts.bounds_near(call.func, Rational(f"{place:.2g}"))
                        hints += [self._bound(law, *call.args) for law in laws]
        if not hints:
            raise Stuck
        return self._solve(goal, False, hints)

    def _facts(self, call: Expr, thorough: bool) -> list[Line]:
        """The sign of a call, the equation of a root, bounds on a number, and tangents."""
        if self.parent and not (self._variable and call.has(self._variable)) and self._variable:
            return self.parent._facts(call, thorough)
        if (key := (call, thorough)) not in self._about:
            lines = self._about[key] = [*self._facts(call, False)] if thorough else []
            depth, self._prover.depth = self._prover.depth, _DEPTHS[0]
            try:
                for attempt in self._tangents(call) if thorough else self._basics(call):
                    with suppress(Stuck):
                        lines.append(attempt())
            finally:
                self._prover.depth = depth
        return self._about[key]

    def _tangents(self, call: Expr) -> Iterator[Callable[[], Line]]:
        if call.free_symbols:
            for law in facts.tangents(call.func):
                yield partial(self._bound, law, *call.args)
            for law in facts.tangents(ln) if call.func == W else ():
                yield partial(self._bound, law, call)

    def _bound(self, law: Line, *terms: Expr) -> Line:
        return self._flat(self.apply(law, *terms))

    def _basics(self, call: Expr) -> Iterator[Callable[[], Line]]:
        (argument,) = call.args
        if self._is_root(call):
            yield partial(self._root, call)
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
            yield partial(self.apply, facts.lambert_sign(0 not in signs), argument)
        elif signs - {0} in ({1}, {-1}) and not self._is_root(call):
            yield (
                partial(self._logarithms, goal)
                if call.func == exp
                else partial(self._invert, goal, call)
            )

    @staticmethod
    def _is_root(call: Expr) -> bool:
        share, log = call.args[0].as_coeff_Mul()
        return bool(
            call.func == exp and log.func == ln and share.p == 1 and share.q <= LARGEST_POWER
        )

    def _root(self, call: Expr) -> Line:
        share, log = call.args[0].as_coeff_Mul()
        sums = trusted_fact(trusted.exp_sum)
        using = [self.apply(sums, share * log, k * share * log) for k in range(1, share.q)]
        using.append(self.apply(trusted_fact(trusted.exp_ln), *log.args))
        return found(sequents.by_z3("a root", Eq(call**share.q, log.args[0]), using))

    def _comparisons(self, seen: set[Expr]) -> list[Line]:
        """The order of two calls of one function, where it seems fixed."""
        lines = []
        calls = [each for each in ordered(seen) if each.args and not self._is_root(each)]
        for pair in combinations(calls, 2):
            signs = self.samples.signs(pair[0] - pair[1]) - {0}
            if pair[0].func == pair[1].func and len(signs) == 1 and Add(*pair).free_symbols:
                high, low = pair if signs == {1} else pair[::-1]
                goal = above(high - low, False)
                if self._prover.depth > 0:
                    self._prover.depth -= 1
                    try:
                        with suppress(Stuck):
                            is_exp = high.func == exp
                            lines.append(
                                self._logarithms(goal) if is_exp else self._invert(goal, high)
                            )
                    finally:
                        self._prover.depth += 1
        return lines

    def _logarithms(self, goal: Basic) -> Line:
        """A·e^a ≥ B·e^b, from ln A + a ≥ ln B + b."""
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
        line = self.apply(facts.logarithms(is_strict(goal)), high, cancelled(-low))
        return self.algebra(goal, [(line, 1)])

    def _invert(self, goal: Basic, call: Expr) -> Line:
        """A·f(x) + B ≥ 0, from x and the inverse of f at -B/A."""
        name = sympy.Dummy()
        line = goal.lhs.xreplace(
            {each: name if each == call else each for each in unknowns(goal.lhs)}
        )
        slope = line.diff(name)
        signs = self.samples.signs(slope) if not slope.has(name) else set()
        if signs not in ({1}, {-1}):
            raise Stuck
        size = self.show(above(slope if signs == {1} else -slope, True))
        law = facts.inverse(call.func, signs == {1}, is_strict(goal))
        bound = cancelled(-line.xreplace({name: S.Zero}) / slope)
        return self.algebra(goal, [(self.apply(law, *call.args, bound), 1), (size, 1)])
