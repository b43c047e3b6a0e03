"""Price curves with claims that are true of them, written as the reader of code would."""

from dataclasses import replace

from sympy import E, LambertW, Max, Min, Not, Rational, S, Symbol, exp, log, oo, sqrt

from fairknap.prover.conjecture import Branch, Conjecture, L, Range, theta, z

U, r = L * theta, 1 + log(theta)
alpha, k = Symbol("alpha", real=True), Symbol("k", real=True)
half, third = Rational(1, 2), Rational(1, 3)
EVERY = Range(L, S.Zero, oo, False, False), Range(theta, S.One, oo, False, False)
FAIR = Range(alpha, 1 / r, S.One, True, False)
OPEN = Range(alpha, S.Zero, S.One, False, False)


def curve(ratio, *steps, over=(), salvage=0, window=None):
    """`steps` are as in if, elif and else: a condition and its price, and then a last price."""
    branches, failed = [], ()
    for condition, price in zip(steps[:-1:2], steps[1::2], strict=True):
        branches.append(Branch((*failed, condition), price))
        failed = (*failed, Not(condition))
    branches.append(Branch(failed, steps[-1]))
    return Conjecture(tuple(branches), (*EVERY, *over), S(salvage), S(ratio), window)


zcl = L * exp(r * z - 1)
ell = alpha + (alpha - 1) / log(theta)
stretched = (theta * E) ** ((z - ell) / (1 - ell)) * L / E
beta = LambertW(theta * (1 - alpha) / alpha) / (1 - alpha)
trade = 1 + LambertW((theta - 1) / E)
ramp = (z - alpha) / (1 - alpha)
root, steep = sqrt(theta), Max(1, theta - 1)

TIGHT = {
    "zcl as a power": curve(r, (U * E / L) ** z * L / E, window=1 / r),
    "zcl with max": curve(r, zcl > L, zcl, L, window=1 / r),
    "zcl with if": curve(r, z <= 1 / r, L, zcl, window=1 / r),
    "zcl in logs": curve(r, exp(log(L) + z * (1 + log(U) - log(L)) - 1)),
    "baseline": curve(
        U * r / (L * alpha * r + (U - L) * (1 - ell)), stretched, over=[FAIR], window=alpha
    ),
    "ect": curve(beta, z <= alpha, L, U * exp(beta * (z - 1)), over=[FAIR], window=alpha),
    "trading": curve(trade, L + (trade - 1) * L * exp(trade * z), salvage=L),
    "constant": curve(root, sqrt(L * U), salvage=L, window=S.One),
    "two steps": curve(
        Max(2 * root, 2 * theta / (1 + root)), z < half, L, sqrt(L * U), window=half
    ),
    "two steps at alpha": curve(
        Max(root / alpha, theta / (alpha + (1 - alpha) * root)),
        *(z <= alpha, L, sqrt(L * U)),
        over=[OPEN],
        window=1 - alpha,
    ),
    "linear with salvage": curve((1 + sqrt(2 * theta - 1)) / 2, L + (U - L) * z, salvage=L),
    "linear after a flat start": curve(
        2 * steep / sqrt(2 * steep - 1), z <= half, L, L + (U - L) * (2 * z - 1)
    ),
    "quadratic with salvage": replace(
        curve(3 * theta / (theta + 2), L + (U - L) * z**2, salvage=L),
        ranges=(EVERY[0], Range(theta, S.One, S(4), False, True)),
    ),
}

LOOSE = {
    "zcl, 2 + ln": replace(TIGHT["zcl as a power"], ratio=r + 1),
    "zcl, theta": replace(TIGHT["zcl with max"], ratio=theta),
    "zcl, 2 root": replace(TIGHT["zcl with if"], ratio=2 * root - 1),
    "ect, 1.001": replace(TIGHT["ect"], ratio=beta * Rational(1001, 1000)),
    "ect, theta": replace(TIGHT["ect"], ratio=theta),
    "baseline, theta": replace(TIGHT["baseline"], ratio=theta),
    "baseline, 1.001": replace(
        TIGHT["baseline"], ratio=TIGHT["baseline"].ratio * Rational(1001, 1000)
    ),
    "trading, theta": replace(TIGHT["trading"], ratio=theta),
    "trading, r": replace(TIGHT["trading"], ratio=r),
    "trading, 1.001": replace(TIGHT["trading"], ratio=trade * Rational(1001, 1000)),
    "constant, theta": replace(TIGHT["constant"], ratio=theta),
    "linear, theta": curve(theta, L + (U - L) * z, salvage=L),
    "linear, root": curve(root, L + (U - L) * z, salvage=L),
    "quadratic, theta": curve(theta, L + (U - L) * z**2, salvage=L),
    "linear ramp": curve(theta / alpha, z <= alpha, L, L + (U - L) * ramp, over=[OPEN]),
    "quadratic ramp": curve(theta / alpha, z <= alpha, L, L + (U - L) * ramp**2, over=[OPEN]),
    "square root": curve(theta, L + (U - L) * sqrt(z), salvage=L),
    "root ramp": curve(2 * theta, z < half, L, L + (U - L) * sqrt(2 * z - 1)),
    "any power": curve(theta, L + (U - L) * z**k, salvage=L, over=[Range(k, S.One, S(5))]),
    "geometric": curve(r, L * theta**z, salvage=L),
    "geometric, half salvage": curve(2 * r, L * theta**z, salvage=L / 2),
    "logarithmic": curve(theta, L + (U - L) * log(1 + (E - 1) * z), salvage=L),
    "three steps": curve(
        3 * theta**third, z < third, L, z < 2 * third, L * theta**third, L * theta ** (2 * third)
    ),
    "cut at U": curve(2 * theta, L + 2 * (U - L) * z > U, U, L + 2 * (U - L) * z, salvage=L / 2),
    "order varies": curve(Max(2, theta), L * (1 + 2 * z), salvage=L),
    "hyperbola": curve(theta, L / (1 - (1 - 1 / theta) * z), salvage=L),
    "no integral": curve(theta, L * theta ** (z**2), salvage=L),
    "steeper zcl": curve(k * r, L * exp(k * r * z - 1), over=[Range(k, S.One, S(3))]),
    "two parameters": curve(
        Max(theta**k / alpha, theta ** (1 - k) / (1 - alpha)),
        *(z < alpha, L, L * theta**k),
        over=[OPEN, Range(k, S.Zero, S.One, False, False)],
    ),
    "zcl, 1 + root": replace(TIGHT["zcl with if"], ratio=1 + root),
    "zcl, a min": replace(TIGHT["zcl with if"], ratio=Min(theta, 1 + r)),
    "a pole at 1": curve(theta + 2, L / (2 * (1 - z))),
    "a piece may be empty": curve(
        theta, z <= alpha, L, L + (U - L) * ramp, salvage=L, over=[Range(alpha, S.Zero, S.One)]
    ),
    "a power of 0": curve(2 * theta, z <= half, L + U * 0**k, U, over=[Range(k, S.One, S(4))]),
    "closed above": curve(2 * theta, z < half, L, oo),
}
