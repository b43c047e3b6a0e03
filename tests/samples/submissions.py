"""Algorithms as users write them: some right, and some with a mistake that gets published."""

import math
import random
from fractions import Fraction
from functools import cache

import numpy as np


def zcl(z, lower, upper):
    return (upper * math.e / lower) ** z * lower / math.e


def zcl_without_the_factor(z, lower, upper):
    return (upper * math.e / lower) ** z / math.e


def half_flat(z, lower, upper):
    # exp(log(L)) is an ulp above L for some L.
    return math.exp(math.log(lower) + max(0, 2 * z - 1) * math.log(upper / lower))


class ZCL:
    def __init__(self, lower, upper, rng):
        self.lower, self.upper = lower, upper

    def offer(self, value, weight, used):
        return value / weight >= zcl(used, self.lower, self.upper)


class WithoutTheFactor(ZCL):
    def offer(self, value, weight, used):
        return value / weight >= zcl_without_the_factor(used, self.lower, self.upper)


class Strict(ZCL):
    def offer(self, value, weight, used):
        return value / weight > max(self.lower, zcl(used, self.lower, self.upper))


class Bookkeeper(ZCL):
    """Takes whatever fits, by its own sum of floats."""

    total = 0.0

    def offer(self, value, weight, used):
        assert self.total == used
        assert self.lower <= value / weight <= self.upper
        fits = value >= self.lower * weight and self.total + weight <= 1
        self.total += weight * fits
        return fits


class Earner(ZCL):
    """Its price is a multiple of what it has earned, whatever the utilization."""

    earned = 0.0

    def offer(self, value, weight, used):
        price = max(self.lower, 7 * self.earned)
        yes = value / weight >= min(price, self.upper) and used + weight <= 1
        self.earned += value * yes
        return yes


class Tiring(ZCL):
    """ZCL for 500 items, and then nothing."""

    seen = 0

    def offer(self, value, weight, used):
        self.seen += 1
        return self.seen <= 500 and super().offer(value, weight, used)


class Randomized:
    def __init__(self, lower, upper, rng):
        scaled = self.draw(rng) * (1 + math.log(upper / lower))
        self.price = lower * (scaled if scaled <= 1 else math.exp(scaled - 1))

    def draw(self, rng):
        return rng.random()

    def offer(self, value, weight, used):
        return value / weight >= self.price


class GloballyRandomized(Randomized):
    def draw(self, rng):
        return random.random()


class Unseeded(Randomized):
    def draw(self, rng):
        return np.random.default_rng().random()


class Coin:
    """Randomized, and fair on all of [0, 1]."""

    def __init__(self, lower, upper, rng):
        self.rng = rng

    def offer(self, value, weight, used):
        return self.rng.random() < 0.7


def _scan(values, weights, price, has_room=lambda used, weight: used + weight <= 1):
    used, flags = 0.0, []
    for value, weight in zip(values, weights, strict=True):
        flags.append(value / weight >= price(used) and has_room(used, weight))
        used += weight * flags[-1]
    return flags


def whole_zcl(values, weights, lower, upper):
    return np.array(_scan(values, weights, lambda z: zcl(z, lower, upper)), dtype=int)


def whole_coins(values, weights, lower, upper):
    """Online, although which coin an item gets depends on how many items there are."""
    coins = iter(np.random.random(len(values))[::-1])
    return _scan(values, weights, lambda z: lower if next(coins) < 0.5 else math.inf)


def overfilling(values, weights, lower, upper):
    return _scan(values, weights, lambda z: zcl(z, lower, upper), lambda used, weight: used < 1)


def peeking(values, weights, lower, upper):
    best = max(value / weight for value, weight in zip(values, weights, strict=True))
    return _scan(values, weights, lambda z: zcl(z, lower, best))


def boxed(algorithm):
    """A built-in price curve as a policy class, which hides the curve from an audit."""
    price = cache(lambda used: float(algorithm.price(Fraction(used))))

    class Boxed:
        def __init__(self, lower, upper, rng):
            pass

        def offer(self, value, weight, used):
            return value / weight >= price(used)

    return Boxed
