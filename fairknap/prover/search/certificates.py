"""Proposals of certificates: the ends of the pieces, the cases, and the antiderivatives."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations, pairwise, product

import sympy
from sympy import And, Basic, Expr, Ge, Gt, Not, S

from fairknap.prover import goals
from fairknap.prover.conjecture import Conjecture, L, Range, theta, z
from fairknap.prover.goals import About, Certificate, Layout, LayoutPiece, Level, Split, U, inert
from fairknap.prover.search.guesses import antiderivative, roots, without_inverses
from fairknap.prover.search.sample_points import Samples, sign
from fairknap.prover.search.work_limits import Deadline
from theory.kernel.calculus import limit
from theory.kernel.language import MalformedProof
from theory.kernel.sequents import Goal, gap

_MOST_SPLITS = 4
_USUAL_ENDS = (
    *map(S, (0, 1, 2, -1)),
    *(1 + sympy.log(theta), theta, theta + 1, 1 / theta, 1 + (theta - 1) / (9 * theta), L, U),
)
"""Ends that may bracket a ratio, a utilization or a price that an equation defines."""
_INDEX = sympy.Dummy("index")


def _failing_samples(samples: Samples, found: Iterator[Goal]) -> set[int]:
    """Return the indices of the samples at which some goal fails."""
    numbered = Samples([{**point, _INDEX: i} for i, point in enumerate(samples.points)])
    scopes: dict[tuple[Basic, ...], Samples] = {(): numbered}
    failures = set()
    try:
        for _, formula, given in found:
            if given not in scopes and given[0].has(z):
                scopes[given] = numbered.between(z, given[0].rhs, given[1].rhs)
            elif given not in scopes:
                scopes[given] = numbered.where(*given)
            rows = zip(scopes[given].points, scopes[given].truths(formula), strict=True)
            failures |= {point[_INDEX] for point, holds in rows if not holds}
    except (MalformedProof, ZeroDivisionError):
        return set(range(len(samples.points)))
    return failures


class _Cutter:
    """Cuts [0, 1) into pieces, and the parameters into cases in which the pieces are the same."""

    def __init__(self, conjecture: Conjecture, deadline: Deadline) -> None:
        self.conjecture, self.deadline = conjecture, deadline
        self.conditions = [And(*map(inert, branch.conditions)) for branch in conjecture.branches]
        self.prices = {
            i: goals.cut_price(conjecture, LayoutPiece(S.Zero, i, i, "price"))
            for i, branch in enumerate(conjecture.branches)
            if branch.price is not None
        }
        relations = [each for condition in self.conditions for each in condition.atoms(sympy.Rel)]
        relations = sorted(relations, key=sympy.default_sort_key)
        relations += [
            Ge(price, end, evaluate=False) for price in self.prices.values() for end in (L, U)
        ]
        self.fixed = [each for each in relations if not each.has(z)]
        points = [S.Zero, S.One]
        for term in dict.fromkeys(gap(each) for each in relations if each.has(z)):
            deadline.check()
            with suppress(ZeroDivisionError):
                points += map(without_inverses, roots(term))
        points = [each for each in dict.fromkeys(points) if not each.has(sympy.zoo, sympy.nan)]
        self.points = sorted(points, key=lambda each: (each not in (0, 1), sympy.count_ops(each)))

    def _branch(self, here: Samples, conditions: list[Basic]) -> int:
        """Return the index of the branch that the code takes at a sample point."""
        taken = next((i for i, condition in enumerate(conditions) if here.holds(condition)), None)
        if taken not in self.prices or taken is None:
            raise MalformedProof("the code raises an error for some z and parameters")
        return taken

    def _owner(self, here: Samples, start: Expr) -> int:
        """Return the index of the branch that the code takes at z = `start` itself."""
        conditions = []
        for condition in self.conditions:
            try:
                conditions.append(limit(condition, z, start)[0])
            except ZeroDivisionError:
                conditions.append(S.false)
        return self._branch(here, conditions)

    def _layout(self, here: Samples) -> Layout:
        """Return the pieces at one sample point."""
        places: list[Expr] = []
        for point in self.points:
            inner = here.signs(point) == {1} and here.signs(1 - point) == {1}
            if point in (0, 1) or (inner and all(here.signs(point - p) != {0} for p in places)):
                places.append(point)
        places.sort(key=lambda point: here.values(point)[0].mid())
        pieces: list[LayoutPiece] = []
        for start, end in pairwise(places):
            middle = Samples(here.between(z, start, end).points[:1])
            if not middle.points:
                continue
            branch = self._branch(middle, self.conditions)
            low, high = (sign(*middle.values(self.prices[branch] - each)) for each in (L, U))
            level: Level = "L" if low in (0, -1) else "U" if high == 1 else "price"
            owner = self._owner(here, start)
            same = pieces and (pieces[-1].branch, pieces[-1].level) == (branch, level)
            if not same or owner != branch:
                pieces.append(LayoutPiece(start, owner, branch, level))
        return Layout(tuple(pieces))

    def cases(self, samples: Samples, splits: int = _MOST_SPLITS) -> Layout | Split:
        """Return one layout for all samples, or a split that sets apart those the best misses."""
        missed: dict[Layout, set[int]] = {}
        for i, point in enumerate(samples.points):
            self.deadline.check()
            if all(i in each for each in missed.values()):
                layout = self._layout(Samples([point]))
                missed[layout] = missed.get(layout) or _failing_samples(
                    samples, self._layout_goals(layout)
                )
        best = min(missed, key=lambda layout: len(missed[layout]))
        if not missed[best] or not splits:
            return best
        ends = [[*(piece.start for piece in layout.pieces), S.One] for layout in (best, *missed)]
        pairs = [pair for each in ends for pair in pairwise(each)]
        pairs += combinations(dict.fromkeys(point for each in ends for point in each), 2)
        orders = [above(b, a, evaluate=False) for a, b in pairs for above in (Ge, Gt)]

        def unsettled(condition: Basic) -> int:
            truths = samples.truths(condition)
            return sum(truths.count(side) for side in {truths[i] for i in missed[best]})

        options = [each for each in (*orders, *self.fixed) if len(set(samples.truths(each))) > 1]
        if not options:
            return best
        condition = min(options, key=unsettled)
        sides = [samples.where(each) for each in (condition, Not(condition))]
        if not all(side.points for side in sides):
            return best
        return Split(condition, *(self.cases(side, splits - 1) for side in sides))

    def _layout_goals(self, layout: Layout) -> Iterator[Goal]:
        """Yield the goals that say whether the layout fits the code, whatever is claimed."""
        yield from goals.path_goals(self.conjecture, layout, ())
        ends = [*(piece.start for piece in layout.pieces[1:]), S.One]
        for piece, end in zip(layout.pieces, ends, strict=True):
            for point in (piece.start, end):
                psi, defined = limit(goals.cut_price(self.conjecture, piece), z, point)
                for each in (*defined, Ge(psi, L, evaluate=False), Ge(U, psi, evaluate=False)):
                    yield Goal("the price is not cut", each)


def _map_layouts(
    cases: Layout | Split, samples: Samples, change: Callable[[Layout, Samples], Layout]
) -> Layout | Split:
    """Return the same cases, with each layout changed in view of the samples in its case."""
    if isinstance(cases, Layout):
        return change(cases, samples)
    then = _map_layouts(cases.then, samples.where(cases.condition), change)
    otherwise = _map_layouts(cases.otherwise, samples.where(Not(cases.condition)), change)
    return Split(cases.condition, then, otherwise)


def _with_areas(
    conjecture: Conjecture, layout: Layout, _: Samples, integrate: bool, flat: bool
) -> Layout:
    """Give each piece an area: an antiderivative of ψ, if that is asked for and found.

    Failing that, a `flat` area takes ψ at its least. The other choice is ψ/c + s·z, for the ratio c
    and the salvage s, whose derivative is under ψ just if ψ′ ≤ c·(ψ - s).
    """
    pieces = []
    for piece in layout.pieces:
        psi = goals.cut_price(conjecture, piece)
        area = antiderivative(psi) if integrate or not psi.has(z) else None
        if area is None and flat:
            area = limit(psi, z, piece.start)[0] * z
        elif area is None:
            area = psi / inert(conjecture.ratio) + inert(conjecture.salvage) * z
        pieces.append(replace(piece, area=area))
    return Layout(tuple(pieces))


def _with_window(conjecture: Conjecture, layout: Layout, samples: Samples) -> Layout:
    """Choose as the window a run of pieces that seems long enough, or else the first flat run."""
    runs = [range(a, b) for a, b in combinations(range(len(layout.pieces) + 1), 2)]
    options = [replace(layout, window=run) for run in (*runs, range(0))]
    for claim in (conjecture, replace(conjecture, alpha=S.Zero)):
        for option in options:
            if not _failing_samples(samples, goals.window_goals(claim, option, ())):
                return option
    return layout


def _bracket(span: Range, samples: Samples) -> tuple[Expr, Expr]:
    """Return the first two usual ends between which a root seems to lie at every sample."""
    assert span.root is not None
    ends = [*map(inert, (*span.root.places, *_USUAL_ENDS))]
    value = gap(inert(span.root_conditions[-1]))
    sides: dict[int, list[Expr]] = {1: [], -1: []}
    for end in ends:
        with suppress(ZeroDivisionError):
            signs = samples.signs(limit(value, span.symbol, end)[0]) - {0}
            for side in sides:
                sides[side] += [end] * (signs <= {side})
    for pair in product(*sides.values()):
        for low, high in (pair, pair[::-1]):
            if not _failing_samples(samples, goals.root_goals(span, (low, high), ())):
                return low, high
    raise MalformedProof(f"it was not shown that the equation of {span.symbol} always has a root")


def certificates(
    conjecture: Conjecture, claim: About, samples: Samples, deadline: Deadline
) -> Iterator[Certificate]:
    """Yield certificates to try in turn."""
    brackets = {
        span.symbol: _bracket(span, Samples.within(conjecture.ranges[:i]))
        for i, span in enumerate(conjecture.ranges)
        if span.root is not None and not span.root.is_bracketed
    }
    cases = _Cutter(conjecture, deadline).cases(samples)
    changes: list[Callable[[Layout, Samples], Layout]] = [
        partial(_with_areas, conjecture, integrate=integrate, flat=flat)
        for integrate, flat in ((False, False), (True, True), (True, False))
    ]
    if claim == "alpha":
        changes = [partial(_with_window, conjecture)]
    for each in dict.fromkeys(_map_layouts(cases, samples, change) for change in changes):
        yield Certificate(each, samples.example, brackets)
