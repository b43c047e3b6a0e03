"""Sound algorithms in every form. What is true of each is in test_sound.py."""

import functools
import math
import random

from scipy import special

lambertw = functools.cache(special.lambertw)


def zcl(z, lower, upper):
    return max(lower, lower * math.exp((1 + math.log(upper / lower)) * z - 1))


def ect(z, lower, upper, alpha=0.5):
    beta = lambertw(upper * (1 - alpha) / (lower * alpha)).real / (1 - alpha)
    return lower if z <= alpha else upper * math.exp(beta * (z - 1))


def trading(z, lower, upper):
    c = 1 + lambertw((upper / lower - 1) / math.e).real
    return lower + (c - 1) * lower * math.exp(c * z)


def reserving(z, lower, upper, prediction):
    """Half the room is open to all, and the rest is kept for the predicted top density."""
    return lower if z < 0.5 else prediction


def whole_zcl(values, weights, lower, upper):
    used, flags = 0.0, []
    for value, weight in zip(values, weights, strict=True):
        flags.append(used + weight <= 1 and value / weight >= zcl(used, lower, upper))
        used += weight * flags[-1]
    return flags


def whole_shares(values, weights, lower, upper):
    policy, used, shares = Shares(lower, upper, None), 0.0, []
    for value, weight in zip(values, weights, strict=True):
        shares.append(policy.offer(value, weight, used))
        used += weight * shares[-1]
    return shares


class ZCL:
    def __init__(self, lower, upper, rng):
        self.lower, self.upper, self.rng = lower, upper, rng

    def price(self, z):
        return zcl(z, self.lower, self.upper)

    def offer(self, value, weight, used):
        return value / weight >= self.price(used)


class Greedy(ZCL):
    """It keeps its own books, in floats."""

    used = 0.0

    def offer(self, value, weight, used):
        fits = self.used + weight <= 1
        self.used += weight * fits
        return fits


class Cached(ZCL):
    """A cache outlives each run, and changes no answer."""

    prices = {}  # noqa: RUF012 (it is meant to be shared)

    def price(self, z):
        key = z, self.lower, self.upper
        if key not in self.prices:
            self.prices[key] = zcl(*key)
        return self.prices[key]


class HalfFull(ZCL):
    def offer(self, value, weight, used):
        return used + weight <= 0.5 or value / weight >= self.upper


class ECT(ZCL):
    def __init__(self, lower, upper, rng, alpha=0.5):
        self.price = lambda z: ect(z, lower, upper, alpha)


class Reserving(ZCL):
    def __init__(self, lower, upper, rng, prediction):
        self.price = lambda z: reserving(z, lower, upper, prediction)


class Trader(ZCL):
    def price(self, z):
        return math.sqrt(self.lower * self.upper)


class RandomPrice(ZCL):
    def __init__(self, lower, upper, rng):
        drawn = zcl(rng.random(), lower, upper)
        self.price = lambda z: drawn


class GlobalCoin(ZCL):
    def offer(self, value, weight, used):
        return random.random() < 0.5


class Shares(ZCL):
    def offer(self, value, weight, used):
        target = (1 + math.log(value / weight / self.lower)) / (
            1 + math.log(self.upper / self.lower)
        )
        return min(1.0, max(0.0, (target - used) / weight))


class TradingShares(ZCL):
    def __init__(self, lower, upper, rng):
        self.lower, self.c = lower, 1 + lambertw((upper / lower - 1) / math.e).real

    def offer(self, value, weight, used):
        gain = (value / weight / self.lower - 1) / (self.c - 1)
        return min(1.0, max(0.0, (math.log(max(gain, 1)) / self.c - used) / weight))


class RandomTrader(ZCL):
    """It sells all at one price, drawn from the trading curve."""

    def __init__(self, lower, upper, rng):
        drawn = trading(rng.random(), lower, upper)
        self.price = lambda z: drawn
