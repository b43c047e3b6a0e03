"""Price curves in the styles of public research code: with solvers, objects and steps."""

import bisect
import functools
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import mpmath
import numpy as np
import scipy.optimize as opt
from scipy.optimize import brentq, fsolve


def _trading(z, lower, c):
    return lower + (c - 1) * lower * math.exp(c * z)


def _balance(c, theta):
    return (c - 1) * math.exp(c) - (theta - 1)


class Trader:
    """One-way trading, with the constant found in `__init__`."""

    def __init__(self, lower, upper):
        self.lower, theta = lower, upper / lower
        self.c = opt.brenth(_balance, 1, 2 + math.log(theta), args=(theta,))

    def reserve(self, z):
        return _trading(z, self.lower, self.c)


def trading_in_a_class(z, lower, upper):
    return Trader(lower, upper).reserve(z)


@functools.lru_cache(maxsize=None)  # noqa: UP033
def _ratio_by_scalar(theta):
    found = opt.root_scalar(_balance, args=(theta,), bracket=[1, 1 + math.log(theta)])
    if not found.converged:
        raise RuntimeError(found.flag)
    return found.root


def trading_cached(z, lower, upper):
    return _trading(z, lower, _ratio_by_scalar(upper / lower))


@functools.cache
def _ratio_in_logarithms(lower, upper):
    """El-Yaniv's form of the equation, with a bracket that holds for θ from 2 to 1,000."""
    return opt.ridder(lambda c: c - math.log((upper - lower) / (lower * (c - 1))), 1.001, 50)


def trading_in_logarithms(z, lower, upper):
    return _trading(z, lower, _ratio_in_logarithms(lower, upper))


@functools.cache
def _ratio_by_fsolve(theta):
    return fsolve(lambda c: (c - 1) * np.exp(c) - theta + 1, 1 + np.log(theta))[0]


def trading_by_fsolve(z, lower, upper):
    return _trading(z, lower, _ratio_by_fsolve(upper / lower))


@functools.cache
def _ratio_by_newton(theta):
    return opt.newton(_balance, 1 + math.log(theta), lambda c, _: c * math.exp(c), args=(theta,))


def trading_by_newton(z, lower, upper):
    return _trading(z, lower, _ratio_by_newton(upper / lower))


@functools.cache
def _ratio_by_root(theta):
    return opt.root(lambda x: [_balance(x[0], theta)], [1 + math.log(theta)]).x[0]


def trading_by_root(z, lower, upper):
    return _trading(z, lower, _ratio_by_root(upper / lower))


@functools.cache
def _ratio_by_mpmath(theta):
    return float(mpmath.findroot(lambda c: c + mpmath.log((c - 1) / (theta - 1)), 1.5))


def trading_by_mpmath(z, lower, upper):
    return _trading(z, lower, _ratio_by_mpmath(upper / lower))


@functools.cache
def _rough_ratio(theta):
    return opt.bisect(_balance, 1, 2 + math.log(theta), args=(theta,), xtol=1e-3)


def trading_roughly(z, lower, upper):
    """The solver's tolerance alone breaks the tight claim."""
    return _trading(z, lower, _rough_ratio(upper / lower))


@dataclass(frozen=True)
class Ect:
    lower: float
    upper: float
    alpha: float = 0.5

    @functools.cached_property
    def beta(self):
        theta, alpha = self.upper / self.lower, self.alpha
        return brentq(lambda b: alpha * b - theta * np.exp(b * (alpha - 1)), 0, theta / alpha)

    def __call__(self, z):
        return self.lower if z <= self.alpha else self.upper * math.exp(self.beta * (z - 1))


_ect = functools.lru_cache(Ect)


def ect_by_root(z, lower, upper, alpha=0.5):
    return _ect(lower, upper, alpha)(z)


@functools.cache
def _fair_ratio(theta, alpha):
    def gap(c):
        return (c - 1) * (1 + alpha * c) * math.exp(c * (1 - alpha)) - (theta - 1)

    return brentq(gap, 1, math.sqrt(theta))


def fair_trading(z, lower, upper, alpha=0.5):
    """Its ratio is the root, which has no closed form and is at most √θ."""
    c = _fair_ratio(upper / lower, alpha)
    return c * lower if z <= alpha else lower + (upper - lower) * math.exp(c * (z - 1))


@functools.cache
def _search_ratio(theta, k):
    return opt.toms748(lambda r: (r - 1) * (1 + r / k) ** k - (theta - 1), 1, theta)


def k_search(z, lower, upper, k=2):
    r = _search_ratio(upper / lower, k)
    return lower * (1 + (r - 1) * (1 + r / k) ** min(int(k * z), k - 1))


def one_price(z, lower, upper):
    return brentq(lambda p: p / lower - upper / p, lower, upper)


OMEGA = brentq(lambda x: x * math.exp(x) - 1, 0, 1)


def flat_to_omega(z, lower, upper):
    return lower if z < OMEGA else upper


def floor_steps(z, lower, upper, k=4):
    return lower * (upper / lower) ** (math.floor(k * z) / k)


def listed_steps(z, lower, upper):
    k = 3
    prices = [lower * (upper / lower) ** (i / k) for i in range(k)]
    return prices[min(int(k * z), k - 1)]


def array_steps(z, lower, upper):
    edges = np.linspace(0, 1, 5, endpoint=False)
    prices = lower * (upper / lower) ** edges
    return prices[np.searchsorted(edges, z, side="right") - 1]


class Table(NamedTuple):
    prices: list
    edges: tuple = (0.25, 0.5)

    def at(self, z):
        return self.prices[bisect.bisect(self.edges, z)]


def table_steps(z, lower, upper):
    return Table([lower, (lower + upper) / 2, upper]).at(z)


def linear_steps(z, lower, upper):
    return lower + (upper - lower) * (z // 0.25) / 4


def rounded_steps(z, lower, upper):
    return lower * np.sqrt(upper / lower) ** round(z)


@dataclass
class Zcl:
    lower: float
    upper: float
    rate: float = field(init=False)

    def __post_init__(self):
        self.rate = 1 + math.log(self.upper / self.lower)

    def price(self, z):
        return self.lower * math.exp(self.rate * z - 1)


class Clipped(Zcl):
    def price(self, z):
        return max(self.lower, super().price(z))


def zcl_by_inheritance(z, lower, upper):
    return Clipped(lower, upper).price(z)
