"""ZCL written in logs. exp(log(3)) is one ulp above 3."""

import math


def price(z, lower, upper):
    return math.exp(math.log(lower) + max(0.0, (1 + math.log(upper / lower)) * z - 1))


class Policy:
    def __init__(self, lower, upper, rng):
        self.ends = lower, upper

    def offer(self, value, weight, used):
        return value / weight >= price(used, *self.ends)
