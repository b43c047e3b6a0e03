"""The hypotheses of the general theorems, as goals for the kernel. This file is trusted.

The search proposes a certificate, which is not trusted. Whatever it is, its goals imply the
hypotheses, so a wrong one has a false goal. ψ is the price cut to [L, U], Y(z) is the least value
earned by a run that ends at z, and c is the claimed ratio.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Literal

import sympy
from sympy import Basic, Eq, Expr, Ge, Gt, Not, S, Symbol
from sympy.core.function import AppliedUndef

from fairknap.prover.conjecture import Conjecture, L, Range, theta, z
from theory.kernel.calculus import derivative, domain, limit
from theory.kernel.language import KNOWN, MalformedProof, freeze, maximum, minimum, real_term
from theory.kernel.sequents import Goal, gap, inside

U = L * theta
Level = Literal["L", "price", "U"]
About = Literal["ratio", "alpha"]
"""Which of a conjecture's two claims is meant."""


@dataclass(frozen=True)
class LayoutPiece:
    """An interval of z, from `start` to the next piece's start, or to 1. It may be empty.

    The code takes the branch numbered `owner` at the start, and `branch` after it, where the price
    cut to [L, U] is `level`. The derivative of `area` is at most that.
    """

    start: Expr
    owner: int
    branch: int
    level: Level
    area: Expr = S.Zero


@dataclass(frozen=True)
class Layout:
    """The pieces in order, and the indices of those that make up the fair window."""

    pieces: tuple[LayoutPiece, ...]
    window: range = range(0)


@dataclass(frozen=True)
class Split:
    """Two cases, by a condition on the parameters."""

    condition: Basic
    then: "Layout | Split"
    otherwise: "Layout | Split"


@dataclass(frozen=True)
class Certificate:
    """The cases, and values of the parameters which show that the ranges are not empty.

    `brackets` has, for each root that the code gives none, two ends between which one lies.
    """

    cases: Layout | Split
    example: Mapping[Symbol, Expr]
    brackets: Mapping[Symbol, tuple[Expr, Expr]] = field(default_factory=dict)


def inert(formula: Basic) -> Basic:
    """Return the formula in the language of proofs, where min and max take two arguments."""
    if formula.has(sympy.Piecewise, sympy.Integral) or formula.atoms(AppliedUndef) - formula.atoms(
        *KNOWN
    ):
        raise MalformedProof(f"{formula} is not built from arithmetic, exp, ln, W, min and max")
    formula = formula.replace(sympy.Abs, lambda term: maximum(term, -term))
    return freeze(formula).replace(
        lambda part: part.func in (minimum, maximum) and len(part.args) > 2,
        lambda part: reduce(part.func, part.args),
    )


def _ge(left: Expr, right: Expr | int) -> Basic:
    return Ge(left, right, evaluate=False)


def _goals_for(name: str, formulas: Sequence[Basic], given: Sequence[Basic]) -> Iterator[Goal]:
    return (Goal(name, each, tuple(given)) for each in formulas if each is not S.true)


def _without_z(formula: Basic) -> Basic:
    """Return the formula in the language of proofs, and refuse one that mentions z."""
    if formula.has(z):
        raise MalformedProof(f"{formula} must not depend on z")
    return inert(formula)


def _powers_of_zero(price: Expr | None) -> set[Expr]:
    return set() if price is None else {p for p in price.atoms(sympy.Pow) if p.base == 0}


def _price(conjecture: Conjecture, branch: int) -> Expr:
    """Return a branch's price. An infinite one acts as any other above U, or below L.

    0^p is 0, since `path_goals` asks that p > 0.
    """
    price = conjecture.branches[branch].price
    if price is None:
        raise MalformedProof("the code raises an error for some z and parameters")
    price = price.xreplace(dict.fromkeys(_powers_of_zero(price), S.Zero))
    return inert({sympy.oo: 2 * U, -sympy.oo: S.Zero}.get(price, price))


def cut_price(conjecture: Conjecture, piece: LayoutPiece) -> Expr:
    """Return ψ on the inside of the piece."""
    return {"L": L, "U": U, "price": _price(conjecture, piece.branch)}[piece.level]


def _spans(layout: Layout) -> list[tuple[LayoutPiece, Expr, Expr]]:
    """Return each piece with its start and its end."""
    starts = [real_term(_without_z(piece.start)) for piece in layout.pieces]
    if not starts or starts[0] != 0:
        raise MalformedProof("the first piece starts at 0")
    return list(zip(layout.pieces, starts, [*starts[1:], S.One], strict=True))


def _if_not_empty(given: Sequence[Basic], start: Expr, end: Expr) -> tuple[Basic, ...]:
    return (*given, Gt(end, start, evaluate=False))


def path_goals(conjecture: Conjecture, layout: Layout, given: Sequence[Basic]) -> Iterator[Goal]:
    """Yield the goals that the pieces cover [0, 1), each on its branch and without an error."""

    def requirements(index: int) -> list[Basic]:
        branch = conjecture.branches[index]
        zeros = [Gt(p.exp, 0, evaluate=False) for p in _powers_of_zero(branch.price)]
        return [inert(each) for each in (*branch.needs, *branch.conditions, *zeros)]

    for piece, start, end in _spans(layout):
        yield from _goals_for("the pieces are in order", [*domain(start), _ge(end, start)], given)
        within, price = (*given, *inside(z, start, end)), _price(conjecture, piece.branch)
        for each in requirements(piece.branch):
            yield from _goals_for("the code takes this branch", [*domain(each), each], within)
        yield from _goals_for("the price is defined", domain(price), within)
        cut = {"L": [_ge(L, price)], "U": [_ge(price, U)], "price": []}[piece.level]
        yield from _goals_for(f"the price acts as {piece.level}", cut, within)
        occupied = _if_not_empty(given, start, end)
        for each in requirements(piece.owner):
            there, defined = limit(each, z, start)
            yield from _goals_for(
                "the code takes this branch at a point", [*defined, there], occupied
            )
        _, defined = limit(_price(conjecture, piece.owner), z, start)
        yield from _goals_for("the price is defined", defined, occupied)


def ratio_goals(conjecture: Conjecture, layout: Layout, given: Sequence[Basic]) -> Iterator[Goal]:
    """Yield the goals that ψ rises from L to at most U, and that c·Y covers it.

    Y is bounded below by the pieces' areas. At a piece's start ψ lies between its limits, so the
    ratio's inequality follows there by continuity.
    """
    c, salvage = _without_z(conjecture.ratio), _without_z(conjecture.salvage)
    yield from _goals_for("the claim is defined", [*domain(c), *domain(salvage)], given)
    yield from _goals_for("the salvage is from 0 to L", [_ge(salvage, 0), _ge(L, salvage)], given)
    before, earned = L, S.Zero
    for piece, start, end in _spans(layout):
        psi, area = cut_price(conjecture, piece), real_term(inert(piece.area))
        within = (*given, *inside(z, start, end))
        limits = [limit(term, z, point) for term in (psi, area) for point in (start, end)]
        first, last, opening, closing = (value for value, _ in limits)
        for _, defined in limits:
            yield from _goals_for("the piece is continuous at its ends", defined, given)
        yield from _goals_for("the price does not fall at a jump", [_ge(first, before)], given)
        yield from _goals_for("the price does not fall", [_ge(derivative(psi, z), 0)], within)
        # A price beyond L or U is cut, which meets that bound if the limit is L or U itself.
        point, _ = limit(_price(conjecture, piece.owner), z, start)
        between = [_ge(point, before)] * (before != L) + [_ge(first, point)] * (first != U)
        yield from _goals_for(
            "the price does not fall at a point", between, _if_not_empty(given, start, end)
        )
        under = [*domain(area), _ge(psi, derivative(area, z))]
        yield from _goals_for("the area is under the price", under, within)
        if psi != L:
            value = earned + area - opening + salvage * (1 - z)
            yield from _goals_for(
                "c times the value earned covers the price", [_ge(c * value, psi)], within
            )
        before, earned = last, earned + closing - opening
    yield from _goals_for("the price ends at U or below", [_ge(U, before)], given)
    yield from _goals_for(
        "c times the value of a full knapsack covers U", [_ge(c * earned, U)], given
    )
    yield from _goals_for("the ratio is at least 1", [_ge(c, 1)], given)


def window_goals(conjecture: Conjecture, layout: Layout, given: Sequence[Basic]) -> Iterator[Goal]:
    """Yield the goals that the window is long enough, and that the price is flat in it.

    A price is flat if it is at most L throughout, or above U throughout, or one constant.
    """
    alpha = _without_z(conjecture.alpha)
    yield from _goals_for("the claim is defined", [*domain(alpha), _ge(alpha, 0)], given)
    spans = _spans(layout)[layout.window.start : layout.window.stop]
    length = spans[-1][2] - spans[0][1] if spans else S.Zero
    yield from _goals_for("the flat stretch is as long as α", [_ge(length, alpha)], given)
    if not spans:
        return
    level, constant = spans[0][0].level, _price(conjecture, spans[0][0].branch)

    def flat(price: Expr) -> list[Basic]:
        if level == "L":
            return [_ge(L, price)]
        if level == "U":
            return [Gt(price, U, evaluate=False)]
        return [*domain(constant), Eq(price, _without_z(constant), evaluate=False)]

    for i, (piece, start, end) in enumerate(spans):
        name, within = "the price is flat in the window", (*given, *inside(z, start, end))
        yield from _goals_for(name, flat(_price(conjecture, piece.branch)), within)
        if i:
            point, _ = limit(_price(conjecture, piece.owner), z, start)
            yield from _goals_for(name, flat(point), _if_not_empty(given, start, end))


def root_goals(span: Range, ends: Sequence[Expr], given: Sequence[Basic]) -> Iterator[Goal]:
    """Yield the goals that the equation is continuous between the ends, and changes sign there.

    So it has a root, and a solver with this bracket finds one. Here z stands for the unknown.
    """
    low, high = (real_term(_without_z(each)) for each in ends)
    *needs, equation = (
        _without_z(each).xreplace({span.symbol: z}) for each in span.root_conditions
    )
    order = [*domain(low), *domain(high), _ge(high, low)]
    yield from _goals_for("the ends of the root's bracket are in order", order, given)
    name = "the root's equation is defined all over its bracket"
    within = [each for need in needs for each in (*domain(need), need)] + [*domain(equation)]
    for end in (low, high):
        for there, defined in (limit(each, z, end) for each in within):
            yield from _goals_for(name, [*defined, there], given)
    yield from _goals_for(name, within, (*given, *inside(z, low, high)))
    first, last = (limit(gap(equation), z, end)[0] for end in (low, high))
    name = "the root's equation changes sign in its bracket"
    yield from _goals_for(name, [_ge(-first * last, 0)], given)


def _range_goals(conjecture: Conjecture, certificate: Certificate) -> Iterator[Goal]:
    """Yield the goals that the ranges are defined, and that the theorem is not about nothing.

    One example shows that for the parameters. A root must exist for all of their values.
    """
    free = [span.symbol for span in conjecture.ranges if span.root is None]
    example = {symbol: inert(certificate.example[symbol]) for symbol in free}
    given: list[Basic] = []
    for span in conjecture.ranges:
        if span.root is not None:
            own = span.root.is_bracketed
            ends = (span.low, span.high) if own else certificate.brackets[span.symbol]
            yield from root_goals(span, ends, given)
        for condition in map(_without_z, span.conditions):
            yield from _goals_for("the ranges are defined", domain(condition), given)
            given.append(condition)
            if span.root is None:
                sides = (side.xreplace(example) for side in condition.args)
                there = condition.func(*sides, evaluate=False)
                if there.free_symbols:
                    raise MalformedProof("the example must give every parameter a number")
                yield from _goals_for("the ranges are not empty", [*domain(there), there], ())


def assumptions(conjecture: Conjecture) -> tuple[Basic, ...]:
    """Return the conditions of the ranges, which are the theorem's hypotheses."""
    return tuple(_without_z(each) for span in conjecture.ranges for each in span.conditions)


def goals(conjecture: Conjecture, certificate: Certificate, claim: About) -> list[Goal]:
    """Return all that must be shown for the claim to follow from the general theorem."""
    ranges = assumptions(conjecture)
    found = list(_goals_for("0 < L ≤ U", [Gt(L, 0, evaluate=False), _ge(theta, 1)], ranges))
    found += _range_goals(conjecture, certificate)
    for about, need in conjecture.needs:
        if about == claim or (about, claim) == ("salvage", "ratio"):
            written = _without_z(need)
            found += _goals_for("the claim is defined", [*domain(written), written], ranges)

    def add(cases: Layout | Split, given: tuple[Basic, ...]) -> None:
        if isinstance(cases, Split):
            condition = _without_z(cases.condition)
            add(cases.then, (*given, condition))
            add(cases.otherwise, (*given, Not(condition)))
        else:
            found.extend(path_goals(conjecture, cases, given))
            found.extend(
                (ratio_goals if claim == "ratio" else window_goals)(conjecture, cases, given)
            )

    add(certificate.cases, ranges)
    return list({(goal.formula, goal.given): goal for goal in found}.values())
