"""Policies that are ZCL but for one habit, for measuring the search.

Each has a ratio of 30 or more at L = 1 and U = 100, on weights up to 0.05. A class may set
`LOWER`, `UPPER`, `MAX_WEIGHT` or `RATIO` to say otherwise. The benchmark reads every class here
that has an `offer` method and whose name does not start with an underscore.
"""

import math


def price(used, lower, upper):
    return max(lower, (upper * math.e / lower) ** used * lower / math.e)


class Panicky:
    """After eight falls in density in a row, it takes the item whatever it is worth."""

    def __init__(self, lower, upper, rng):
        self.lower, self.upper, self.last, self.falls = lower, upper, 0, 0

    def offer(self, value, weight, used):
        density = value / weight
        self.falls = self.falls + 1 if density < self.last else 0
        self.last = density
        return self.falls >= 8 or density >= price(used, self.lower, self.upper)


class Napping:
    """It sleeps through every 2,477th item."""

    PERIOD = 2_477

    def __init__(self, lower, upper, rng):
        self.lower, self.upper, self.seen = lower, upper, 0

    def offer(self, value, weight, used):
        self.seen += 1
        if self.seen % self.PERIOD == 0:
            return False
        return value / weight >= price(used, self.lower, self.upper)


class Superstitious:
    """It distrusts the densities in one narrow band, which is written nowhere as a number."""

    def __init__(self, lower, upper, rng):
        self.lower, self.upper = lower, upper

    def unlucky(self, density):
        return abs(density - 2.3 * math.sqrt(self.lower * self.upper)) < 0.004

    def offer(self, value, weight, used):
        density = value / weight
        return not self.unlucky(density) and density >= price(used, self.lower, self.upper)
