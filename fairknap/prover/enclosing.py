"""What Arb can establish of a claimed ratio that was not proved, in numbers and in words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from sympy import Expr

from algorithms.rationals import brief
from algorithms.user.isolation import Code
from fairknap.prover.search.boxes import Budget
from fairknap.prover.search.conjecture import Conjecture, L, theta
from fairknap.prover.search.covering import Cover, Covering, Side, holding_at
from fairknap.prover.sweeping import Space

WORK = 10_000_000
"""The work of an enclosure, in additions of balls."""
_FINE, _FAIR, _ROUGH = Fraction(1, 1000), Fraction(1, 100), Fraction(1, 10)
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Enclosure:
    """Each of `covers` holds, and at each of `settings` the claim holds to within 0.1%.

    `words` says it all in one sentence, or is empty if nothing was established. It is about the
    formula, and only bounds the ratio from above.
    """

    words: str
    covers: tuple[Cover, ...] = ()
    settings: tuple[dict[str, Fraction], ...] = ()


def enclose(code: Code, conjecture: Conjecture, *, seed: int = 0, work: int = WORK) -> Enclosure:
    """Bound the ratio by the claim, on as large a box and with as small a margin as work allows."""
    space = Space(code, conjecture)
    if not conjecture.branches or conjecture.ratio is None:
        return Enclosure("")
    covers, parts = _best(list(_covers(space, work))), []
    for cover in covers:
        again = cover is not covers[0] and cover.sides == covers[0].sides
        where = f"for the part with {_thetas(cover)}" if again else f"for {_where(cover)}"
        parts.append(f"{_margin(cover.margin)} {where}")
    doubts, named = any(cover.doubts for cover in covers), []
    if all(cover.margin > _FINE for cover in covers):
        swept = map(space.point, islice(space.places(seed), 50))
        points = {tuple(point.values.values()): point for point in swept if point}
        settings = [point.values for point in points.values()]
        held, unsure = holding_at(conjecture, settings, _FINE, Budget(work // 5))
        if named := [point.parameters for point in points.values() if point.values in held]:
            parts.append(f"{_margin(_FINE)} at {len(held)} of {len(settings)} single settings")
            doubts |= unsure
    unless = ", wherever the code raises no error" * doubts
    words = f"Arb shows that the formula's ratio is {'; and '.join(parts)}{unless}."
    return Enclosure(words if parts else "", covers, tuple(named))


def _covers(space: Space, work: int) -> Iterator[Cover]:
    low, high, moderate = (space.with_theta(y, 0.001) for y in (-8.0, 14.0, 0.0))
    if not moderate:
        return
    ends = (low or moderate).values[theta], (high or moderate).values[theta]
    covering = Covering(space.conjecture, moderate.values[L], ends)
    everywhere, left = (covering.stops[0], covering.stops[-1]), work

    def cover(margin: Fraction, inset: Fraction, closed: bool, share: float) -> Cover | None:
        nonlocal left
        budget = Budget(allowed := math.floor(max(left, 0) * share))
        found = covering.cover(margin, inset, closed, budget)
        left -= allowed - budget.steps
        return found

    # A claim with room to spare needs no margin. A tight one fails here at once.
    if exact := cover(Fraction(0), _FAIR, True, 0.08):
        yield exact
        if exact.thetas == everywhere:
            return
    # Each further parameter multiplies the boxes, so then the ladder starts with a wide margin.
    first, finer = (_ROUGH, _FAIR) if covering.dimensions > 1 else (_FAIR, _FINE)
    sides = _FAIR, True
    found = cover(first, *sides, 0.5)
    if not found and covering.dimensions > 1:
        sides = _ROUGH, False
        found = cover(first, *sides, 0.95)
    yield from filter(None, [found])
    if found and found.thetas == everywhere:
        for margin in dict.fromkeys((finer, _FINE)):
            yield from filter(None, [cover(margin, *sides, 1)])
    elif first != _ROUGH:
        yield from filter(None, [cover(_ROUGH, *sides, 0.6)])


def _best(covers: list[Cover]) -> tuple[Cover, ...]:
    """Those that say something which no other does, the widest first."""

    def implies(one: Cover, other: Cover) -> bool:
        pairs = zip(one.sides, other.sides, strict=True)
        return (
            one.margin <= other.margin
            and one.thetas[0] <= other.thetas[0] <= other.thetas[1] <= one.thetas[1]
            and all(a.first <= b.first and b.last <= a.last for a, b in pairs)
        )

    kept = (c for c in covers if not any(o is not c and implies(o, c) for o in covers))
    return tuple(sorted(kept, key=lambda cover: -cover.margin))


def _margin(margin: Fraction) -> str:
    return "at most the claim" + f", to within {float(100 * margin):g}%," * bool(margin)


def _number(number: Fraction) -> str:
    """Exactly."""
    digits = str(number)
    if number >= 10_000 and digits.rstrip("0") == "1":
        return "10" + str(len(digits) - 1).translate(_SUPERSCRIPTS)
    return short if Fraction(short := repr(float(number)).removesuffix(".0")) == number else digits


def _thetas(cover: Cover) -> str:
    low, high = map(_number, cover.thetas)
    return f"θ = {low}" if low == high else f"θ in [{low}, {high}]"


def _text(formula: Expr) -> str:
    text = str(formula.doit()).replace("log(", "ln(").replace("LambertW(", "W(")
    return text.replace("**", "^")


def _along(side: Side) -> str:
    name, low, high = side.symbol.name, _text(side.low), _text(side.high)
    if side.low == side.high:
        return f"{name} = {low}"
    if side.last - side.first == 1:
        return f"{name} in [{low}, {high}]"
    first, last = (f"{brief(100 * share)}%" for share in (side.first, side.last))
    return f"{name} from {first} to {last} of the way from {low} to {high}"


def _where(cover: Cover) -> str:
    lower = "every L" if cover.lower is None else f"L = {_number(cover.lower)} only"
    *first, last = _thetas(cover), *map(_along, cover.sides), lower
    return f"{', '.join(first)} and {last}"
