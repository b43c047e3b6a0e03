"""LA-ECT as a researcher might write it: as a curve, and as a policy."""

import math


def price(z, lower, upper, prediction, gamma=0.5):
    r = 1 + math.log(upper / lower)
    start = (1 - gamma) * (1 + math.log(prediction / lower)) / r
    if start <= z <= start + gamma:
        return prediction
    return lower * math.exp(r * (z if z < start else z - gamma) / (1 - gamma) - 1)


class Policy:
    def __init__(self, lower, upper, rng, prediction, gamma=0.5):
        self.given = lower, upper, prediction, gamma

    def offer(self, value, weight, used):
        return value / weight >= price(used, *self.given)
