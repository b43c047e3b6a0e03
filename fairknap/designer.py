"""An α-fair price table, designed for the weights that one really has.

To keep the ratio at R, the price at z may be at most R times the least value with which z can be
reached. A higher price only makes later utilizations dearer to reach, so the best table posts L
on the window [0, α] and that ceiling after it. R is the least that also survives a full knapsack.
"""

import json
import math
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from adversaries.curve.grid import TICKS, checked_weight, round_step
from adversaries.curve.worst_case import Endgame, curve_ratio
from adversaries.witness import Witness, claim_below
from algorithms.engine.columns import Floats
from algorithms.errors import InputError
from algorithms.model import check_range, check_share
from algorithms.policies import ECT
from algorithms.rationals import Number, rational, to_digits, with_decimal
from algorithms.table import PriceTable
from fairknap.bracket import Bracket
from fairknap.files import FORMAT, json_text, read_json, write_file

_GROWTH = 0.002
"""The rise in price from row to row, which is about what the steps cost in ratio."""
_MOST_ROWS = 3_000
_SHOWN = 8


@dataclass(frozen=True, repr=False)
class Design:
    """A table that is fair on [0, alpha], and its ratio on items of weight up to max_weight."""

    table: PriceTable
    alpha: Fraction
    max_weight: Fraction
    ratio: Bracket
    witness: Witness

    @cached_property
    def ect_ratio(self) -> Bracket | None:
        """ECT's ratio on the same weights. ECT is not defined for alpha below 1/(1 + ln(U/L))."""
        try:
            found = curve_ratio(
                ECT(self.table.lower, self.table.upper, self.alpha), self.max_weight
            )
        except InputError:
            return None
        return Bracket(found.lower, found.upper)

    def __repr__(self) -> str:
        rows, ect = self.table.prices, self.ect_ratio
        lines = [
            f"A table that is fair on [0, {with_decimal(self.alpha)}], "
            f"for weights up to {with_decimal(self.max_weight)}.",
            f"Its competitive ratio is {self.ratio}." + (f" ECT's is {ect}." if ect else ""),
        ]
        if self.max_weight == 1:
            lines.append("No price curve has a bounded ratio when one item can fill the knapsack.")
        picked = {0, *(1 + k * (len(rows) - 2) // _SHOWN for k in range(_SHOWN + 1))}
        shown = [rows[i] for i in sorted(picked) if i < len(rows)]
        lines += [
            "An item is accepted if it fits and its value / weight is at least the price at z,",
            "the share of the knapsack that is already full.",
            f"\n{'from z':>10}  price",
            *(f"{float(z):>10.7g}  {with_decimal(price)}" for z, price in shown),
            f"\nThe table has {len(rows):,} row{'s' * (len(rows) > 1)}"
            + (f", of which {len(shown)} are shown." if len(shown) < len(rows) else "."),
        ]
        return "\n".join(lines)

    def to_json(self) -> dict[str, Any]:
        return {
            "lower": str(self.table.lower),
            "upper": str(self.table.upper),
            "alpha": str(self.alpha),
            "max_weight": str(self.max_weight),
            "ratio": self.ratio.to_json(),
            "prices": [[_exact(z), _exact(price)] for z, price in self.table.prices],
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table for `load_table`, `fairknap run` and `fairknap audit`."""
        write_file(Path(path), json_text(self.to_json()))


def _exact(number: Fraction) -> float | str:
    """Return a JSON number if that reads back exactly, and text such as "1/3" if not."""
    return float(number) if Fraction(json.dumps(float(number))) == number else str(number)


def load_table(path: str | os.PathLike[str]) -> PriceTable:
    """Read the price table in a file that `design` wrote."""
    data = read_json(Path(path))
    for key in ("format", "lower", "upper", "prices"):
        if not isinstance(data, dict) or key not in data:
            raise InputError(f"{key!r} is missing", about=f"{path} is not a price table")
    if data["format"] != FORMAT:
        found = json.dumps(data["format"], default=str)[:20]
        raise InputError(
            f"only the whole number {FORMAT} is supported", about=f"{path} has format {found}"
        )
    try:
        return PriceTable(data["lower"], data["upper"], data["prices"])
    except InputError as error:
        raise error.within(path) from None


def _ceiling(
    z: Floats, theta: float, game: Endgame, target: float, cap: float
) -> tuple[Floats, float]:
    """Return the highest prices that keep the ratio `target`, and the ratio of a full knapsack.

    There is a price from each z on, in units of L and at most `cap`. This is a search, in floats.
    The table that comes of it is certified afterwards.
    """
    weight, squeeze = float(game.weight), game.squeeze / TICKS
    least, prices = np.full(len(z), np.inf), np.ones(len(z))
    least[0], before = z[0], 1.0
    for i, end in enumerate(np.searchsorted(z, z + weight * (1 + 1e-9), side="right").tolist()):
        # An item sold just before z[i] still pays the last row's price.
        ahead = least[i + 1 : end]
        np.minimum(ahead, least[i] + (z[i + 1 : end] - z[i]) * before, out=ahead)
        price = prices[i] = max(before, min(target * least[i], cap))
        if end < len(z):
            rest = z[end] - z[i] - weight
            least[end] = min(least[end], least[i] + weight * before + rest * price)
        before = price
    left = theta / least[-1]
    if game.can_squeeze:
        late = np.append(squeeze, z[:-1][z[:-1] > squeeze])
        met = np.append(1, prices)[np.searchsorted(z, late, side="right")]
        paid = np.where(late <= z[0], late, np.interp(late, z, least))
        left = max(left, (game.squeezed(theta, met) / paid).max())
    return prices, float(left)


def _least_target(
    grid: Callable[[float], Floats], theta: float, game: Endgame, cap: float
) -> float:
    """Return the target at which a full knapsack under `_ceiling` has that same ratio."""
    from scipy.optimize import brentq

    def excess(exponent: float) -> float:
        target = math.exp(exponent)
        return math.log(_ceiling(grid(target), theta, game, target, cap)[1] / target)

    return math.exp(brentq(excess, 0, math.log(2 * theta * TICKS / game.squeeze), xtol=1e-5))


def _rises(
    lower: Fraction, upper: Fraction, alpha: Fraction, game: Endgame
) -> Iterator[tuple[Fraction, Fraction]]:
    """Yield the table's rows after the first."""
    theta, end = float(upper / lower), game.block / TICKS
    if theta == 1 or alpha >= end or not game.squeeze:
        return

    def coarse(target: float) -> Floats:
        # Up to 1/target the ceiling is below L.
        return np.linspace(min(max(float(alpha), 1 / target), end), end, 200)

    # After a squeeze OPT fills up at the highest price met, so stopping short of U can pay.
    shares = np.linspace(1, 0.05, 20).tolist() if game.can_squeeze and game.count < 50 else [1]
    caps = {max(1.0, share * theta) for share in shares}
    target, cap = min((_least_target(coarse, theta, game, cap), cap) for cap in caps)
    start = max(alpha, Fraction(math.ceil(10**6 / target), 10**6))
    # Where rising gains nothing, one price is fairer.
    if start >= end or target > 0.9999 * _least_target(coarse, theta, game, 1):
        return
    span = game.block - math.ceil(start * TICKS)
    count = min(_MOST_ROWS, max(200, math.log(theta / (target * start) + 1) / _GROWTH))
    step = round_step(1.5 * span / count)
    starts = [start + Fraction(ticks, TICKS) for ticks in range(0, span, step)]
    fine = np.array([*map(float, starts), end])
    prices, _ = _ceiling(fine, theta, game, _least_target(lambda _: fine, theta, game, cap), cap)
    last = lower
    for z, multiple in zip(starts, prices.tolist(), strict=False):
        price = min(upper, to_digits(Fraction(multiple) * lower, 6, up=False))
        if price > last:
            yield z, (last := price)


def best_table(lower: Number, upper: Number, alpha: Number, max_weight: Number) -> PriceTable:
    """Return the table of `design`, without certifying its ratio."""
    flat = PriceTable(rational(lower, "L"), rational(upper, "U"), ((Fraction(0), Fraction(0)),))
    check_range(flat.lower, flat.upper)
    alpha, weight = rational(alpha, "alpha"), checked_weight(max_weight)
    check_share("alpha", alpha)
    rises = _rises(flat.lower, flat.upper, alpha, Endgame(weight))
    return PriceTable(flat.lower, flat.upper, ((Fraction(0), flat.lower), *rises))


def design(lower: Number, upper: Number, *, alpha: Number, max_weight: Number) -> Design:
    """Design the best table that is fair on [0, alpha], for densities in [lower, upper].

    >>> round(float(design(1, 100, alpha=0.5, max_weight=0.05).ratio.upper), 1)
    9.1
    """
    table, weight = best_table(lower, upper, alpha, max_weight), rational(max_weight)
    found = curve_ratio(table, weight)
    witness = Witness.against(table, "ratio", claim_below(found.lower), [found.instance])
    return Design(table, rational(alpha), weight, Bracket(found.lower, found.upper), witness)
