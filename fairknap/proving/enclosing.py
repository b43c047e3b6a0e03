"""What Arb can establish of a claimed ratio that was not proved, in numbers and in words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from sympy import Expr

from algorithms.rationals import brief
from algorithms.user.isolation import Code
from fairknap.proving.sweeping import Space
from theory.proving.boxes import Budget
from theory.proving.conjecture import Conjecture, L, theta
from theory.proving.covering import Cover, Covering, Side, holding_at

CELLS = 90_000
"""The work of an enclosure. A cell takes about 70 microseconds."""
_FINE, _FAIR, _ROUGH = Fraction(1, 1000), Fraction(1, 100), Fraction(1, 10)
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Enclosure:
    """Each of `covers` holds. If there is none, the ratio is within 0.1% of the claim at `settings`.

    `words` says it all in one sentence, or is empty if nothing was established. It is about the
    formula, and only bounds the ratio from above.
    """

    words: str
    covers: tuple[Cover, ...] = ()
    settings: tuple[dict[str, Fraction], ...] = ()


def enclose(code: Code, conjecture: Conjecture, *, seed: int = 0, cells: int = CELLS) -> Enclosure:
    """Bound the ratio by the claim, on as large a box and with as small a margin as work allows."""
    space = Space(code, conjecture)
    if not conjecture.branches or conjecture.ratio is None:
        return Enclosure("")
    if covers := _best(list(_covers(space, cells))):
        first, *others = covers
        parts = [f"{_margin(first.margin)} {_where(first)}"]
        for cover in others:
            same = cover.sides == first.sides
            parts.append(f"{_margin(cover.margin)} {_thetas(cover) if same else _where(cover)}")
            parts[-1] += " and the same other values" * (same and bool(first.sides or first.lower))
        return Enclosure(_sentence("; and ".join(parts), any(c.doubts for c in covers)), covers)
    points = {
        tuple(point.values.values()): point
        for point in map(space.point, islice(space.places(seed), 60))
        if point
    }
    settings = [point.values for point in points.values()]
    held, doubts = holding_at(conjecture, settings, _FINE, Budget(cells // 5))
    if not held:
        return Enclosure("")
    where = f"at {len(held)} of the {len(settings)} settings tried, and nothing between them"
    named = tuple(point.parameters for point in points.values() if point.values in held)
    return Enclosure(_sentence(f"{_margin(_FINE)} {where}", doubts), (), named)


def _covers(space: Space, cells: int) -> Iterator[Cover]:
    low, high, moderate = (space.with_theta(y, 0.001) for y in (-8.0, 14.0, 0.0))
    if not moderate:
        return
    ends = (low or moderate).values[theta], (high or moderate).values[theta]
    covering = Covering(space.conjecture, moderate.values[L], ends)
    everywhere, left = (covering.stops[0], covering.stops[-1]), cells

    def cover(margin: Fraction, inset: Fraction, closed: bool, share: float) -> Cover | None:
        nonlocal left
        budget = Budget(allowed := math.floor(left * share))
        found = covering.cover(margin, inset, closed, budget)
        left -= allowed - budget.cells
        return found

    # A claim with room to spare needs no margin. A tight one fails here at once.
    if exact := cover(Fraction(0), _FAIR, True, 0.1):
        yield exact
        if exact.thetas == everywhere:
            return
    sides = _FAIR, True
    fair = cover(_FAIR, *sides, 0.4)
    if not fair and covering.others:
        sides = _ROUGH, False
        fair = cover(_FAIR, *sides, 0.4)
    complete = fair is not None and fair.thetas == everywhere
    yield from filter(None, (fair, cover(_FINE if complete else _ROUGH, *sides, 0.95)))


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


def _sentence(body: str, doubts: bool) -> str:
    unless = ", wherever the code raises no error" * doubts
    return f"Arb shows that the formula's ratio {body}{unless}."


def _margin(margin: Fraction) -> str:
    if not margin:
        return "is at most the claim"
    return f"is at most the claim, to within {float(100 * margin):g}%,"


def _number(number: Fraction) -> str:
    """Exactly."""
    digits = str(number)
    if number >= 10_000 and digits.rstrip("0") == "1":
        return "10" + str(len(digits) - 1).translate(_SUPERSCRIPTS)
    return short if Fraction(short := repr(float(number)).removesuffix(".0")) == number else digits


def _thetas(cover: Cover) -> str:
    low, high = map(_number, cover.thetas)
    return f"for θ = {low}" if low == high else f"for θ in [{low}, {high}]"


def _text(formula: Expr) -> str:
    text = str(formula.doit()).replace("log(", "ln(").replace("LambertW(", "W(")
    return text.replace("**", "^")


def _along(side: Side) -> str:
    name, low, high = side.symbol.name, _text(side.low), _text(side.high)
    if side.low == side.high:
        return f"{name} = {low}"
    if (side.first, side.last) == (0, 1):
        return f"{name} in [{low}, {high}]"
    first, last = (f"{brief(100 * share)}%" for share in (side.first, side.last))
    return f"{name} from {first} to {last} of the way from {low} to {high}"


def _where(cover: Cover) -> str:
    lower = "every L" if cover.lower is None else f"L = {_number(cover.lower)} only"
    *first, last = _thetas(cover), *map(_along, cover.sides), lower
    return f"{', '.join(first)} and {last}"
