"""Users' code that cases.txt needs and the samples lack: odd curves, and code that fails."""

import math
import random
import sys
from dataclasses import dataclass
from fractions import Fraction

from algorithms.threshold import Predicted


def step(z, lower, upper, alpha=0.5):
    return lower if z < alpha else upper


def no_default(z, lower, upper, alpha):
    return lower if z < alpha else upper


def divides(z, lower, upper, alpha=0.5):
    slope = (upper - lower) / (1 - alpha)
    return max(lower, lower + slope * (z - alpha))


def dips(z, lower, upper):
    return math.sqrt(lower * upper) if 0.25 <= z < 0.5 else lower


def starts_high(z, lower, upper):
    return 2 * lower + upper * z


def not_scaling(z, lower, upper):
    return lower if z < 0.5 else math.sqrt(lower * upper) + lower * lower / 1000


def unreadable(z, lower, upper):
    return lower if z < 0.5 else upper * math.erf(9 + z)


def with_pi(z, lower, upper):
    return lower if z < math.pi / 6 else upper


def worded(z, lower, upper, shape="step", cuts=(0.5,), strict=False):
    return lower if shape == "flat" or z < cuts[0] or (z == cuts[0] and not strict) else upper


def own_theta(z, lower, upper, theta=2):
    return lower


_calls = []


def remembers(z, lower, upper):
    _calls.append(z)
    return lower if z < 0.5 or not _calls else upper


def prints(z, lower, upper):
    if z == 0:
        print("the price at", z)
    return step(z, lower, upper)


def raises(z, lower, upper):
    return lower if z < 0.5 else lower / 0


def exits(z, lower, upper):
    sys.exit(4)


def gives_nan(z, lower, upper):
    return math.nan


def gives_nothing(z, lower, upper):
    pass


def too_few_flags(values, weights, lower, upper):
    return [True] * (len(values) - 1)


def careless(values, weights, lower, upper):
    return [random.random() < 0.5 for _ in values]


def peeks_at_prediction(values, weights, lower, upper, prediction):
    return [i == len(values) - 1 and values[i] >= lower * weights[i] for i in range(len(values))]


class Wasteful:
    """ZCL that leaves c·w^p of the knapsack unused, so that its excess is of that order."""

    def __init__(self, lower, upper, rng, c=0, p=1):
        self.lower, self.rate, self.c, self.p = lower, 1 + math.log(upper / lower), c, p

    def offer(self, value, weight, used):
        z = used / max(0.3, 1 - self.c * weight**self.p)
        return z <= 1 and value / weight >= self.lower * max(1, math.exp(self.rate * z - 1))


class HalfFair:
    """Fair up to 1/2 - c·√w. Beyond that it takes each density up to a point of its own."""

    def __init__(self, lower, upper, rng, c=0):
        self.c, self.lower, self.upper = c, lower, upper

    def offer(self, value, weight, used):
        place = (value / weight - self.lower) / (self.upper - self.lower)
        return used <= max(0.1, 0.5 - self.c * weight**0.5) + 0.7 * place


class CoinOrPrediction:
    def __init__(self, lower, upper, rng, prediction):
        self.price = prediction if rng.random() < 0.5 else lower

    def offer(self, value, weight, used):
        return value / weight >= self.price


class Raises:
    def __init__(self, lower, upper, rng):
        pass

    def offer(self, value, weight, used):
        return used < 0.5 or {}[value]


class SaysMaybe(Raises):
    def offer(self, value, weight, used):
        return "maybe"


class Hangs(Raises):
    def offer(self, value, weight, used):
        while True:
            pass


@dataclass(frozen=True)
class Cautious(Predicted):
    """Half the knapsack is open to all. The rest is kept for the predicted top density."""

    name = "cautious"
    non_decreasing = True
    prediction: Fraction

    def price(self, z):
        return self.lower if z <= 0.5 else min(max(self.prediction, self.lower), self.upper)

    def right_prediction(self, instance, packing, reading):
        return max(batch.density for batch in instance.batches)
