"""Price curves as researchers write them, and what is true of each for all parameters."""

import math
from collections import namedtuple

import numpy as np
from scipy.special import lambertw


def zcl(z, lower, upper):
    """As the paper prints it. It starts below L."""
    return (upper * math.e / lower) ** z * (lower / math.e)


def zcl_branches(z, lower, upper):
    r = 1 + math.log(upper / lower)
    if z <= 1 / r:
        return lower
    return lower * math.exp(r * z - 1)


def zcl_numpy(z, lower, upper):
    return np.maximum(lower, upper * np.exp((1 + np.log(upper) - np.log(lower)) * (z - 1)))


def baseline(z, lower, upper, alpha=0.5):
    shift = alpha + (alpha - 1) / math.log(upper / lower)
    return max(lower, (upper * math.e / lower) ** ((z - shift) / (1 - shift)) * lower / math.e)


def _beta(lower, upper, alpha):
    return lambertw(upper * (1 - alpha) / (lower * alpha)).real / (1 - alpha)


def ect(z, lower, upper, alpha=0.5):
    beta = _beta(lower, upper, alpha)
    return lower if z <= alpha else upper * math.exp(beta * (z - 1))


def trading(z, lower, upper):
    c = 1 + lambertw((upper / lower - 1) / math.e).real
    return lower + (c - 1) * lower * math.exp(c * z)


def linear(z, lower, upper):
    """Without salvage its ratio is unbounded: it leaves L at once."""
    return lower + (upper - lower) * z


def late_linear(z, lower, upper):
    return lower if z < 0.5 else lower + (upper - lower) * (2 * z - 1)


def quadratic(z, lower, upper):
    return max(lower, upper * z**2)


def two_step(z, lower, upper):
    return lower if z < 0.5 else math.sqrt(lower * upper)


Sample = namedtuple("Sample", "ratio alpha over salvage", defaults=(None, {}, None))
"""`--claim-ratio`, `--claim-alpha`, `--over` and `--salvage`. Every ratio is tight somewhere."""

_FAIR = {"alpha": "1/(1+ln(theta))..1"}
SAMPLES = {
    "zcl": Sample("1 + ln(U/L)", "1/(1 + ln(theta))"),
    "zcl_branches": Sample("1 + ln(theta)", "1/(1 + ln(theta))"),
    "zcl_numpy": Sample("1 + ln(U) - ln(L)", "1/(1 + ln(theta))"),
    "baseline": Sample("theta/(alpha + (1 - alpha)*(theta - 1)/ln(theta))", "alpha", _FAIR),
    "ect": Sample("W(theta*(1 - alpha)/alpha)/(1 - alpha)", "alpha", _FAIR),
    "trading": Sample("1 + W((theta - 1)/e)", salvage="L"),
    "linear": Sample("(1 + sqrt(2*theta - 1))/2", salvage="L"),
    "late_linear": Sample("2*(theta - 1)/sqrt(2*theta - 3)", "1/2", {"theta": "2..inf"}),
    "quadratic": Sample("2^(1/3)*sqrt(theta)", "1/sqrt(theta)"),
    "two_step": Sample("2*sqrt(theta)", "1/2"),
}
