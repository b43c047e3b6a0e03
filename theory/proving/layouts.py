"""Proposes certificates: breakpoints, cases and antiderivatives. Nothing here is trusted."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, pairwise
from typing import Literal

import sympy
from sympy import Add, And, Basic, Expr, Ge, Gt, Mul, Not, S

from theory.algebra import cancelled, fraction, unknowns
from theory.proofs.calculus import derivative, limit
from theory.proofs.language import MalformedProof, exp, ln
from theory.proofs.sequents import Goal, gap
from theory.proving import goals
from theory.proving.conjecture import Conjecture, L, z
from theory.proving.goals import Certificate, Layout, Level, Piece, Split, U, inert
from theory.proving.samples import Budget, Samples, sign
from theory.proving.scope import factored

_MOST_SPLITS = 4


def _tidy(term: Expr) -> Expr:
    constant, factors = factored(term)
    return constant * Mul(*(factor**power for factor, power in factors))


def _roots(term: Expr) -> Iterator[Expr]:
    """Formulas for z at which the term may be 0. Some may have no value, and some be missed."""
    for factor, power in factored(term)[1]:
        moving = sorted((each for each in unknowns(factor) if each.has(z)), key=str)
        if power < 0 or not moving:
            continue
        groups: dict[Expr, Expr] = {}
        for part in Add.make_args(factor):
            scale, shape = part.as_independent(z, as_Add=False)
            groups[shape] = groups.get(shape, S.Zero) + scale
        if len(groups) == 2 and all(each.func == exp for each in moving):  # noqa: PLR2004
            (first, a), (second, b) = groups.items()
            powers = (first / second).as_powers_dict().items()
            yield from _roots(Add(*(k * call.args[0] for call, k in powers)) - ln(_tidy(-b / a)))
        elif len(moving) == 1:
            (x,) = moving
            degrees = {
                0 if shape == 1 else shape.as_base_exp()[1]: c for shape, c in groups.items()
            }
            for root in _polynomial_roots(degrees):
                if x == z:
                    yield root
                elif x.func in (exp, ln):
                    yield from _roots(x.args[0] - (ln if x.func == exp else exp)(root))


def _polynomial_roots(coefficients: dict[int, Expr]) -> list[Expr]:
    degree = max(coefficients)
    a, b, c = (coefficients.get(k, S.Zero) for k in (degree, degree - 1, 0))
    if degree == 1:
        return [_tidy(-c / a)]
    # The polynomial may be a·(x + shift)^degree plus a constant, as every quadratic is.
    shift = _tidy(b / (degree * a))
    root = exp(ln(_tidy(shift**degree - c / a)) / degree)
    return [root - shift, -root - shift]


def _antiderivative(term: Expr) -> Expr | None:
    """For sums of polynomials times exp, ln or a power of something linear in z."""
    calls = sorted((each for each in unknowns(term) if each.args and each.has(z)), key=str)
    if not term.has(z):
        return term * z
    if term.is_Add:
        parts = [_antiderivative(each) for each in term.args]
        return None if None in parts else Add(*parts)
    scale, shape = term.as_independent(z, as_Add=False)
    if scale != 1:
        return None if (inner := _antiderivative(shape)) is None else scale * inner
    if not calls:
        return _rational_antiderivative(term)
    # Terms whose derivative is a constant multiple of this one, as for e^(a·z) and (a·z + b)^p.
    logs = [log.args[0] for log in sorted(term.atoms(ln), key=str) if log.has(z)]
    for guess in (term, *(term * base for base in logs)):
        if not (rate := cancelled(derivative(guess, z) / term)).has(z) and rate != 0:
            return guess / _tidy(rate)
    if term.func == ln and not (rate := derivative(term.args[0], z)).has(z):
        return term.args[0] * (term - 1) / rate
    if (expanded := sympy.expand_mul(term, deep=False)).is_Add:
        return _antiderivative(expanded)
    power, rest = Mul(*(each for each in Mul.make_args(term) if each.func == exp)), None
    if power != 1 and (rest := term / power).is_polynomial(z) and rest.has(z):
        # By parts, which lowers the degree.
        if not cancelled(derivative(power, z) / power).has(z) and (first := _antiderivative(power)):
            others = _antiderivative(sympy.expand_mul(first * rest.diff(z), deep=False))
            return None if others is None else first * rest - others
    return None


def _rational_antiderivative(term: Expr) -> Expr | None:
    if not fraction(term).denom.as_expr().has(z):
        parts = (
            part.as_independent(z, as_Add=False)
            for part in Add.make_args(fraction(term).numer.as_expr())
        )
        total = Add(*(c * shape * z / (sympy.degree(shape, z) + 1) for c, shape in parts))
        return total / fraction(term).denom.as_expr()
    base, power = term.as_base_exp()
    if (rate := derivative(base, z)).has(z):
        return None
    return ln(base) / rate if power == -1 else base ** (power + 1) / (rate * (power + 1))


def _seems(samples: Samples, found: Iterator[Goal]) -> bool:
    """Whether the goals hold at the samples."""
    scopes = {(): samples}
    try:
        for goal in found:
            if goal.given not in scopes:
                ends = [each.rhs for each in goal.given]
                inside = goal.given[0].has(z)
                scopes[goal.given] = (
                    samples.between(z, *ends) if inside else samples.where(*goal.given)
                )
            if not scopes[goal.given].holds(goal.formula):
                return False
    except (MalformedProof, ZeroDivisionError):
        return False
    return True


class _Cutter:
    """Cuts [0, 1) into pieces, and the parameters into cases in which the pieces are the same."""

    def __init__(self, conjecture: Conjecture, budget: Budget) -> None:
        self.conjecture, self.budget = conjecture, budget
        self.ways = [And(*map(inert, branch.conditions)) for branch in conjecture.branches]
        self.prices = {
            i: goals.cut_price(conjecture, Piece(S.Zero, i, i, "price"))
            for i, branch in enumerate(conjecture.branches)
            if branch.price is not None
        }
        relations = [
            each for way in self.ways for each in way.atoms(sympy.core.relational.Relational)
        ]
        relations = sorted(relations, key=sympy.default_sort_key)
        relations += [
            Ge(price, end, evaluate=False) for price in self.prices.values() for end in (L, U)
        ]
        self.fixed = [each for each in relations if not each.has(z)]
        points = [S.Zero, S.One]
        for term in dict.fromkeys(gap(each) for each in relations if each.has(z)):
            budget.check()
            with suppress(ZeroDivisionError):
                points += _roots(term)
        points = [each for each in dict.fromkeys(points) if not each.has(sympy.zoo, sympy.nan)]
        self.points = sorted(points, key=lambda each: (each not in (0, 1), sympy.count_ops(each)))

    def _branch(self, here: Samples, ways: list[Basic]) -> int:
        taken = next((i for i, way in enumerate(ways) if here.holds(way)), None)
        if taken not in self.prices or taken is None:
            raise MalformedProof("the code raises an error for some z and parameters")
        return taken

    def _owner(self, here: Samples, start: Expr) -> int:
        ways = []
        for way in self.ways:
            try:
                ways.append(limit(way, z, start)[0])
            except ZeroDivisionError:
                ways.append(S.false)
        return self._branch(here, ways)

    def _layout(self, here: Samples) -> Layout:
        """The pieces at one sample point."""
        places: list[Expr] = []
        for point in self.points:
            inner = here.signs(point) == {1} and here.signs(1 - point) == {1}
            if point in (0, 1) or (inner and all(here.signs(point - p) != {0} for p in places)):
                places.append(point)
        places.sort(key=lambda point: here.values(point)[0].mid())
        pieces: list[Piece] = []
        for start, end in pairwise(places):
            middle = Samples(here.between(z, start, end).points[:1])
            branch = self._branch(middle, self.ways)
            low, high = (sign(*middle.values(self.prices[branch] - each)) for each in (L, U))
            level: Level = "L" if low in (0, -1) else "U" if high == 1 else "price"
            owner = self._owner(here, start)
            if not pieces or (pieces[-1].branch, pieces[-1].level, owner) != (
                branch,
                level,
                branch,
            ):
                pieces.append(Piece(start, owner, branch, level))
        return Layout(tuple(pieces))

    def cases(self, samples: Samples, splits: int = _MOST_SPLITS) -> Layout | Split:
        layouts = []
        for point in samples.points:
            self.budget.check()
            layouts.append(self._layout(Samples([point])))
        layouts = sorted(dict.fromkeys(layouts), key=lambda each: -len(each.pieces))
        for layout in layouts:
            self.budget.check()
            if _seems(samples, self._shape(layout)):
                return layout
        ends = [[*(piece.start for piece in layout.pieces), S.One] for layout in layouts]
        pairs = [pair for each in ends for pair in pairwise(each)]
        pairs += combinations(dict.fromkeys(point for each in ends for point in each), 2)
        turning = [Ge(b, a, evaluate=False) for a, b in pairs if {1, -1} <= samples.signs(b - a)]
        for condition in [*turning, *self.fixed, *(Gt(b, a, evaluate=False) for a, b in pairs)]:
            sides = [samples.where(each) for each in (condition, Not(condition))]
            if splits and all(side.points for side in sides):
                return Split(condition, *(self.cases(side, splits - 1) for side in sides))
        return layouts[0]

    def _shape(self, layout: Layout) -> Iterator[Goal]:
        yield from goals.path_goals(self.conjecture, layout, ())
        ends = [*(piece.start for piece in layout.pieces[1:]), S.One]
        for piece, end in zip(layout.pieces, ends, strict=True):
            for point in (piece.start, end):
                psi, defined = limit(goals.cut_price(self.conjecture, piece), z, point)
                for each in (*defined, Ge(psi, L, evaluate=False), Ge(U, psi, evaluate=False)):
                    yield Goal("the price is not cut", each)


def _mapped(
    cases: Layout | Split, samples: Samples, change: Callable[[Layout, Samples], Layout]
) -> Layout | Split:
    if isinstance(cases, Layout):
        return change(cases, samples)
    then = _mapped(cases.then, samples.where(cases.condition), change)
    otherwise = _mapped(cases.otherwise, samples.where(Not(cases.condition)), change)
    return Split(cases.condition, then, otherwise)


def _with_areas(conjecture: Conjecture, layout: Layout, integrate: bool) -> Layout:
    """With no integral, the area is ψ/c + s·z. It is under ψ just if ψ′ ≤ c·(ψ - s)."""
    pieces = []
    for piece in layout.pieces:
        psi = goals.cut_price(conjecture, piece)
        area = _antiderivative(psi) if integrate or not psi.has(z) else None
        if area is None:
            area = psi / inert(conjecture.ratio) + inert(conjecture.salvage) * z
        pieces.append(replace(piece, area=area))
    return Layout(tuple(pieces))


def _with_window(conjecture: Conjecture, layout: Layout, samples: Samples) -> Layout:
    """A run of pieces that seems a long enough window, or else the first that is flat."""
    runs = [range(a, b) for a, b in combinations(range(len(layout.pieces) + 1), 2)]
    options = [replace(layout, window=run) for run in (*runs, range(0))]
    for claim in (conjecture, replace(conjecture, alpha=S.Zero)):
        for option in options:
            if _seems(samples, goals.window_goals(claim, option, ())):
                return option
    return layout


def certificates(
    conjecture: Conjecture, claim: Literal["ratio", "alpha"], samples: Samples, budget: Budget
) -> Iterator[Certificate]:
    """Certificates to try in turn. The last is the sharpest."""
    cases = _Cutter(conjecture, budget).cases(samples)
    changes: list[Callable[[Layout, Samples], Layout]] = [
        lambda layout, _: _with_areas(conjecture, layout, integrate=False),
        lambda layout, _: _with_areas(conjecture, layout, integrate=True),
    ]
    if claim == "alpha":
        changes = [lambda layout, here: _with_window(conjecture, layout, here)]
    for each in dict.fromkeys(_mapped(cases, samples, change) for change in changes):
        yield Certificate(each, samples.example)
