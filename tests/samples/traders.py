"""The classical traders, as policies. They sell one unit, and what is left earns the price L."""

import math

from scipy.optimize import brentq
from scipy.special import lambertw


def k_search_ratio(theta, k):
    return brentq(lambda r: (theta - 1) / (r - 1) - (1 + r / k) ** k, 1 + 1e-9, theta, xtol=1e-14)


def one_way_ratio(theta):
    return 1 + lambertw((theta - 1) / math.e).real


def pareto_consistency(theta, distrust):
    robustness = (math.sqrt((1 - distrust) ** 2 + 4 * distrust * theta) - 1 + distrust) / 2
    return theta * distrust / robustness


class OneMax:
    def __init__(self, lower, upper, rng):
        self.price = math.sqrt(lower * upper)

    def offer(self, value, weight, used):
        assert weight == 1
        return value >= self.price


class KSearch:
    """It sells each of k lots at a reservation price of its own."""

    def __init__(self, lower, upper, rng, k):
        r, self.sold, self.k = k_search_ratio(upper / lower, k), 0, k
        self.prices = [lower * (1 + (r - 1) * (1 + r / k) ** i) for i in range(k)]

    def offer(self, value, weight, used):
        assert math.isclose(weight * self.k, 1)
        yes = self.sold < self.k and value / weight >= self.prices[self.sold]
        self.sold += yes
        return yes


class OneWay:
    def __init__(self, lower, upper, rng):
        self.lower, self.c = lower, one_way_ratio(upper / lower)

    def offer(self, value, weight, used):
        assert weight == 1
        gain = (value / self.lower - 1) / (self.c - 1)
        return min(1.0, max(0.0, math.log(max(gain, 1)) / self.c - used))


def pareto_price(z, lower, upper, prediction, distrust=0.5):
    """A 1-max trader whose consistency times its robustness is theta."""
    consistency = pareto_consistency(upper / lower, distrust)
    robustness = upper / lower / consistency
    if prediction < lower * consistency:
        return lower * consistency
    if prediction < lower * robustness:
        return distrust * lower * robustness + (1 - distrust) * prediction / consistency
    return lower * robustness


class Pareto:
    def __init__(self, lower, upper, rng, prediction, distrust=0.5):
        self.price = pareto_price(0, lower, upper, prediction, distrust)

    def offer(self, value, weight, used):
        assert weight == 1
        return value >= self.price


class Hedging(OneWay):
    """It trades half as `OneWay` does, and sells the other half at the predicted top price."""

    def __init__(self, lower, upper, rng, prediction):
        super().__init__(lower, upper, rng)
        self.prediction, self.traded, self.kept = prediction, 0.0, 1.0

    def offer(self, value, weight, used):
        traded = super().offer(value, weight, self.traded)
        sold = self.kept * (value >= self.prediction)
        self.traded, self.kept = self.traded + traded, self.kept - sold
        return (traded + sold) / 2
