"""Bounding a curve's ratio from above on a whole box of parameters, with Arb.

The ratio is at most c if ψ ≤ c·Y wherever the price is above L, and U ≤ c·Y(1). That needs no
monotone price. A box is walked in cells from z = 0 to 1, with a lower bound on Y. Prices are
multiples of L.

Every quantity is kept in the mean value form: its value at the box's centre, and an enclosure of
its gradient. The error is then of second order in the box's width. To keep it so at a jump that
moves with the parameters, the cells are laid between the points where a test of z flips.

Y is summed without cutting the price at U. That is sound: where the price first passes U, the
check there gives U ≤ c·Y, and the true Y never falls.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import NamedTuple

from flint import arb
from sympy import Basic, Dummy, Expr, S, Symbol

from fairknap.prover.search.balls import Program, slope
from fairknap.prover.search.conjecture import Branch, Conjecture, L, theta, z
from fairknap.prover.search.enclosure import decide, relations, signs_of

_t = Dummy("t", real=True)
_LEAST_STEP = 2.0**-36
_MOST_CELLS = 4_000
_OVERHEAD = 20


class Spent(Exception):
    """The budget is used up."""


@dataclass
class Budget:
    """Work, counted in additions of balls. Each takes about half a microsecond."""

    steps: int

    def spend(self, steps: int) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise Spent


class _Form(NamedTuple):
    """A quantity lies in `centre` + Σ slope·offset, and in `whole`. The last offset is t's."""

    centre: arb
    slopes: list[arb]
    whole: arb


def _range(centre: arb, slopes: Sequence[arb], offsets: Sequence[arb]) -> arb:
    for each, offset in zip(slopes, offsets, strict=False):
        centre += each * offset
    return centre


def _less(one: _Form, other: _Form) -> _Form:
    slopes = [a - b for a, b in zip(one.slopes, other.slopes, strict=True)]
    return _Form(one.centre - other.centre, slopes, one.whole - other.whole)


def _times(form: _Form, factor: arb) -> _Form:
    return _Form(factor * form.centre, [factor * each for each in form.slopes], factor * form.whole)


def _signs(form: _Form, offsets: Sequence[arb]) -> set[int]:
    return signs_of(form.whole) & signs_of(_range(form.centre, form.slopes, offsets))


def _possible(branch: Branch, signs: Callable[[Basic], set[int]]) -> bool:
    return all(decide(condition, signs) is not False for condition in branch.conditions)


_Compiled = Callable[[arb, arb], list[_Form]]
"""From the middle of a cell and the whole of it to the forms of some formulas."""


class _Cell:
    """The values of t within `half` of `middle`. `gaps` are left - right of the open tests."""

    def __init__(
        self,
        middle: arb,
        half: arb,
        offsets: list[arb],
        gaps: Mapping[Basic, _Compiled],
        known: Mapping[Basic, set[int]],
    ) -> None:
        self.middle, self.half, self.offsets = middle, half, [*offsets, arb(0, half)]
        self.whole, self._gaps = middle + self.offsets[-1], gaps
        self._known: dict[Basic, set[int]] = dict(known)

    def signs(self, test: Basic) -> set[int]:
        if test not in self._known:
            self._known[test] = _signs(self._gaps[test](self.middle, self.whole)[0], self.offsets)
        return self._known[test]


class _Forms:
    """Formulas in the coordinates and t, to be put in the mean value form."""

    def __init__(self, formulas: Sequence[Expr], coordinates: Sequence[Symbol], wide: bool) -> None:
        self.moved = [*(coordinates if wide else ()), _t]
        rows = [part for each in formulas for part in (each, *(slope(each, x) for x in self.moved))]
        self.values, self.rows = Program(formulas, coordinates, _t), Program(rows, coordinates, _t)

    def on(self, centres: list[arb], box: list[arb], budget: Budget) -> _Compiled:
        once, each = map(sum, zip(self.values.costs, self.rows.costs, strict=True))
        budget.spend(once + _OVERHEAD)
        values, rows, size = self.values.given(centres), self.rows.given(box), len(self.moved) + 1

        def at(middle: arb, cell: arb) -> list[_Form]:
            budget.spend(each + _OVERHEAD)
            found, forms = rows(cell), []
            for k, centre in enumerate(values(middle)):
                whole, *slopes = found[k * size : (k + 1) * size]
                if not sum(slopes, centre + whole).is_finite():
                    centre, slopes = whole, [arb(0)] * len(slopes)
                forms.append(_Form(centre, slopes, whole))
            return forms

        return at


class Model:
    """A conjecture, with L, θ and the parameters written in terms of `coordinates`.

    If not `wide`, its boxes are single points. `doubts` says whether, in some cell, the code was
    not shown to get through without an error.
    """

    def __init__(
        self,
        conjecture: Conjecture,
        written: Mapping[Symbol, Expr],
        coordinates: Sequence[Symbol],
        *,
        wide: bool = True,
    ) -> None:
        self.conjecture, self.written, self.doubts = conjecture, written, False
        self.coordinates, self.wide = coordinates, wide
        self._forms: dict[tuple[tuple[Expr, ...], Expr], _Forms] = {}
        self._growths: dict[Expr, tuple[Expr, Expr]] = {}
        self.tests = relations([c for branch in conjecture.branches for c in branch.conditions])
        self.needs = relations([need for branch in conjecture.branches for need in branch.needs])
        self.gaps = {test: test.lhs - test.rhs for test in (*self.tests, *self.needs)}
        # For a test that is linear in z: where it flips, and its slope.
        self.flips = {
            test: (-gap.subs(z, 0) / rate, rate)
            for test, gap in self.gaps.items()
            if gap.is_polynomial(z) and (rate := gap.diff(z)) != 0 and not rate.has(z)
        }

    def forms(self, formulas: tuple[Expr, ...], place: Expr = S.Zero) -> _Forms:
        if (formulas, place) not in self._forms:
            placed = [each.xreplace({z: place}).xreplace(self.written) for each in formulas]
            self._forms[formulas, place] = _Forms(placed, self.coordinates, self.wide)
        return self._forms[formulas, place]

    def growth(self, price: Expr) -> tuple[Expr, Expr]:
        """price - salvage, and the price's slope as a multiple of that."""
        if price not in self._growths:
            gain = price - self.conjecture.salvage
            self._growths[price] = gain, slope(price, z) / gain
        return self._growths[price]

    def obstacle(
        self, box: Sequence[arb], factor: arb, tolerance: float, budget: Budget
    ) -> list[float] | None:
        """None if the ratio is certainly at most `factor` times the claim, all over the box.

        Otherwise, how much each side of the box seems to stand in the way, which may be NaN.
        """
        walk = _Walk(self, list(box), factor, tolerance, budget)
        if walk.holds():
            return None
        sides = zip(walk.gradient, box, strict=False)
        return [float(abs(each).upper() * side.rad()) for each, side in sides]


class _Walk:
    """`worth` is Y at the start of the next cell, or less, as a centre and slopes."""

    def __init__(
        self, model: Model, box: list[arb], factor: arb, tolerance: float, budget: Budget
    ) -> None:
        self.model, self.box, self.tolerance, self.budget = model, box, tolerance, budget
        self.centres = [side.mid() for side in box] if model.wide else box
        self.offsets = [arb(0, side.rad()) for side in box] if model.wide else []
        self.cells, self.doubts, self.gradient = 0, False, [arb("nan")] * len(box)
        conjecture = model.conjecture
        claim, self.upper, salvage = (
            self.constant(each) for each in (conjecture.ratio, theta, conjecture.salvage / L)
        )
        self.claim, self.pace = _times(claim, factor), _times(claim, (1 + factor) / 2)
        self.worth, self.slopes = salvage.centre, salvage.slopes[:-1]

    def constant(self, formula: Expr) -> _Form:
        return self.model.forms((formula,)).on(self.centres, self.box, self.budget)(arb(0), arb(0))[
            0
        ]

    def holds(self) -> bool:
        cuts, placed = self.cuts()
        for k, (start, end) in enumerate(pairwise(cuts)):
            # The price at a cut itself may be that of neither side.
            for position, stop in ((k, start), (k + 0.5, end)):
                known = {
                    test: {sign * ((position > place) - (position < place))}
                    for test, (place, sign) in placed.items()
                }
                if not self.along(start, stop, known):
                    return False
        full = self.covers(self.claim, self.upper, self.worth, [*self.slopes, arb(0)], self.offsets)
        self.model.doubts |= self.doubts and full
        return full

    def cuts(self) -> tuple[list[Expr], dict[Basic, tuple[int, int]]]:
        """0, 1 and flips between them whose order is certain; and each test's place and slope."""
        cuts, before, after, sloped = [S.Zero, S.One], set[Expr](), set[Expr](), {}
        for test, (flip, rate) in self.model.flips.items():
            signs = _signs(self.constant(rate), self.offsets)
            sides = [_signs(self.constant(flip - cut), self.offsets) for cut in cuts]
            if signs not in ({1}, {-1}):
                continue
            if sides[0] == {-1} or sides[-1] == {1}:
                (before if sides[0] == {-1} else after).add(flip)
            elif flip not in cuts and all(side in ({1}, {-1}) for side in sides):
                cuts.insert(sides.count({1}), flip)
            sloped[test] = flip, signs.pop()
        places = dict.fromkeys(before, -1) | dict.fromkeys(after, len(cuts))
        places |= {cut: k for k, cut in enumerate(cuts)}
        return cuts, {test: (places[f], sign) for test, (f, sign) in sloped.items() if f in places}

    def covers(
        self, claim: _Form, price: _Form, worth: arb, slopes: list[arb], offsets: Sequence[arb]
    ) -> bool:
        """Whether the price is at most the claim times this worth."""
        whole = _range(worth, slopes, offsets)
        gradient = [
            claim.centre * own + its * whole - other
            for own, its, other in zip(slopes, claim.slopes, price.slopes, strict=True)
        ]
        self.gradient = gradient
        room = _range(claim.centre * worth - price.centre, gradient, offsets)
        return bool(claim.whole > 0 and (room >= 0 or claim.whole * whole >= price.whole))

    def along(self, start: Expr, end: Expr, known: dict[Basic, set[int]]) -> bool:
        """Walk from one cut to the next, as t goes from 0 to 1; or look at a single cut."""
        model, place, length = self.model, start + _t * (end - start), end - start

        def compiled(*formulas: Expr) -> _Compiled:
            return model.forms(formulas, place).on(self.centres, self.box, self.budget)

        def priced(price: Expr) -> _Compiled:
            """The price, and the rate in t at which it adds to Y."""
            return compiled(price / L, (price / L - model.conjecture.salvage / L) * length)

        ways = [
            (branch, None if branch.price is None else priced(branch.price))
            for branch in model.conjecture.branches
            if _possible(branch, lambda test: known.get(test, {-1, 0, 1}))
        ]
        gaps = {test: compiled(gap) for test, gap in model.gaps.items() if test not in known}
        least, pacing = priced(L)(arb(0), arb(0))[1], _Pacing(self, place)
        at, step, retries = 0.0, 0.125 if start != end else 1.0, 0
        while at < 1:
            step = min(step, 1 - at)
            cell = _Cell(at + arb(step) / 2, arb(step) / 2, self.offsets, gaps, known)
            self.cells += 1
            self.budget.spend(5 * _OVERHEAD)
            taken = [way for way in ways if _possible(way[0], cell.signs)]
            prices = [price(cell.middle, cell.whole) for _, price in taken if price]
            paced = None
            if start != end and len(taken) == 1 and (only := taken[0][1]):
                paced = pacing.across(cell, taken[0][0].price, only, prices[0][0])
            worth, error = (paced, 0.0) if paced else self.across(cell, prices, least)
            finer = start != end and step > _LEAST_STEP and self.cells < _MOST_CELLS
            if finer and (error > 1 or (worth is None and retries < 2)):
                step, retries = step / 2, retries + (not error > 1)
                continue
            if worth is None:
                return False
            self.doubts = self.doubts or any(
                not price or not all(decide(need, cell.signs) for need in branch.needs)
                for branch, price in taken
            )
            self.worth, self.slopes = worth
            pacing.price = taken[0][0].price if paced else None
            at, step, retries = at + step, step * (2 if error < 0.3 and not retries else 1), 0
        return True

    def across(
        self, cell: _Cell, prices: list[list[_Form]], least: _Form
    ) -> tuple[tuple[arb, list[arb]] | None, float]:
        """Y at the cell's end, if no price in it breaks the claim; and how coarse the cell is.

        `least` is the rate at the price L.
        """
        half, offsets, rates, dear, hidden = cell.half, cell.offsets, [], [], 0.0
        for price, rate in prices:
            span = _range(price.centre, price.slopes, offsets)
            rates.append(rate if price.centre > 1 else least)
            if not (span <= 1 or price.whole <= 1):
                dear.append(price)
                if not span > 1:
                    hidden = max(hidden, float(abs(rate.slopes[-1]) * half / 4 + rate.centre.rad()))
        if not rates:
            return None, 0
        # All over the cell, the true rate is at least `rate` + `short`.
        rate, short = min(rates, key=lambda each: float(each.centre)), arb(0)
        for gap in (_less(other, rate) for other in rates if other is not rate):
            short = short.min(_range(gap.centre, gap.slopes, offsets).lower())
        rise = rate.slopes[-1]
        lost = rise.rad() * half / 2 - short + rate.centre.rad()
        after = (self.worth + 2 * half * (rate.centre.mid() - lost)).lower()
        share = float(2 * half / after) if after > 0 else float(2 * half)
        error = (float(lost) + hidden) * share
        error /= abs(float(rate.centre)) * share + (0.2 if hidden or short < 0 else 0.02)
        # Y within the cell, in the mean value form about its middle.
        middle = self.worth + half * (rate.centre - rise * half / 2 + 2 * short)
        inner = [own + half * its for own, its in zip(self.slopes, rate.slopes, strict=False)]
        inner.append(_range(rate.centre + rise * offsets[-1] / 2, rate.slopes, self.offsets))
        # Y never falls, so its value at the cell's start may serve too.
        worths = (middle, inner), (self.worth, [*self.slopes, arb(0)])
        for price in dear:
            pairs = product(worths, (self.upper, price))
            if not any(
                self.covers(self.claim, top, y, slopes, offsets) for (y, slopes), top in pairs
            ):
                bend = (price.slopes[-1].rad() + self.claim.centre * abs(rise) * half) * half
                return None, max(error, float(bend / price.centre) / 2) / self.tolerance
        slopes = [own + 2 * half * its for own, its in zip(self.slopes, rate.slopes, strict=False)]
        return (after, slopes), error / self.tolerance


class _Pacing:
    """Long steps along a price that grows just as fast as the claim allows.

    Let k be the claim with half of the margin. If price ≤ k·Y at the start of a cell, and
    price′ ≤ k·(price - salvage) in it, then price ≤ k·Y all through it. `price` is the formula of
    which that was shown in the last cell.
    """

    def __init__(self, walk: _Walk, place: Expr) -> None:
        self.walk, self.place = walk, place
        self.price: Expr | None = None
        self.growths: dict[Expr, _Compiled] = {}

    def across(
        self, cell: _Cell, formula: Expr, priced: _Compiled, price: _Form
    ) -> tuple[arb, list[arb]] | None:
        """Y at the cell's end. None also where the claim has room, which this step would lose."""
        walk, pace, start = self.walk, self.walk.pace, cell.middle - cell.half
        tight = float(pace.centre) * (1 - 3 * walk.tolerance)
        if formula != self.price:
            if not float(price.whole.upper()) > tight * float(walk.worth):
                return None
            first = priced(start, start)[0]
            if not float(first.centre) > tight * float(walk.worth):
                return None
            if not walk.covers(pace, first, walk.worth, [*walk.slopes, arb(0)], walk.offsets):
                return None
        if formula not in self.growths:
            forms = walk.model.forms(walk.model.growth(formula), self.place)
            self.growths[formula] = forms.on(walk.centres, walk.box, walk.budget)
        gain, growth = self.growths[formula](cell.middle, cell.whole)
        if not (float(growth.centre) > tight and _signs(gain, cell.offsets) == {1}):
            return None
        if _signs(_less(growth, pace), cell.offsets) != {-1}:
            return None
        last = priced(start + 2 * cell.half, start + 2 * cell.half)[0]
        worth = last.centre / pace.centre
        pairs = zip(last.slopes[:-1], pace.slopes, strict=False)
        return worth, [(own - worth * its) / pace.whole for own, its in pairs]
