"""One-way trading with a fair window: its ratio c, its price, and its bound at weights up to ε.

Everything here is with salvage L: a unit of capacity left at the end earns L, for the algorithm
and the optimum alike. None of it holds without. Coq proves the bound, in `trading_fair_price`.
"""

from typing import Any

from flint import arb, ctx, fmpq
from sympy import Expr, Function, Max, Min, Piecewise, exp

from theory.arithmetic import Value, precision
from theory.printed import L, U, alpha, epsilon, theta


def condition(c: Expr) -> Expr:
    """Return what is zero at the best ratio of an α-CTIF trader. It rises for c ≥ 1."""
    return (c - 1) * (1 + alpha * c) * exp(c * (1 - alpha)) - (theta - 1)


def _estimate(spread: Any, window: Any) -> Any:
    """Estimate the root with mpmath alone, by bisection of [1, √θ]."""
    own = spread.context
    low, high = own.zero, own.log(spread) / 2
    for _ in range(own.prec + 16):
        middle = (low + high) / 2
        c = own.exp(middle)
        short = c == 1 or own.log((c - 1) * (1 + window * c) / (spread - 1)) < c * (window - 1)
        low, high = (middle, high) if short else (low, middle)
    return own.exp(low)


def _enclosure(spread: fmpq, window: fmpq) -> Value:
    """Enclose the root at Arb's working precision, and exactly where it is rational."""
    if spread == 1 or window == 1:
        top, bottom = spread.p.isqrt(), spread.q.isqrt()
        return fmpq(top, bottom) if fmpq(top, bottom) ** 2 == spread else arb(spread).sqrt()
    bits = ctx.prec
    with precision(bits + 32):
        rest, room = arb(1 - window), arb(spread - 1)
        # u = c - 1 solves u = W(k·(θ - 1)·e^(-k)/(1 + αc))/k with k = 1 - α. This is it at α·c = 0.
        u = ((rest * room / rest.exp()).lambertw() / rest).mid()
        for _ in range(100):
            factor = 1 + window * (1 + u)
            miss = (u * factor / room).log() + (1 + u) * rest
            # The miss grows at least as fast as ln u, so it bounds the error in ln u.
            found = 1 + u * (miss * arb(0, 1)).exp()
            if abs(miss) < arb(2) ** -bits:
                break
            u = (u * (-miss / (1 + u * (window / factor + rest))).exp()).mid()
        return found


class trading_ratio(Function):  # type: ignore[misc]
    """c(θ, α), the root of `condition` that is 1 or more. It has no closed form."""

    nargs = 2
    _imp_ = staticmethod(_estimate)
    enclosure = staticmethod(_enclosure)


BINDINGS = {trading_ratio: _enclosure}
"""What `theory.numerics` needs besides L, U, α and ε to evaluate the formulas below."""

ratio = trading_ratio(theta, alpha)


def curve(z: Expr, c: Expr = ratio) -> Expr:
    return L + (U - L) * exp(c * (z - 1))


def price(z: Expr, c: Expr = ratio) -> Expr:
    return Piecewise((c * L, z <= alpha), (curve(z, c), True))


def potential(z: Expr, c: Expr = ratio) -> Expr:
    """Return G, the least worth of a run that ends at z. Items pay the price of up to ε earlier."""
    rise = curve(Max(z - epsilon, alpha), c) - curve(alpha, c)
    return L + (c - 1) * L * Min(z, alpha + epsilon) + rise / c


share = potential(1 - epsilon) / U
"""ALG ≥ share · OPT at weights up to ε < 1, and 1/share tends to `ratio`."""
