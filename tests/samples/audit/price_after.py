"""ZCL with the price read at z + w. Density 1 is taken at z + w = 0.05 and refused at 0.2,
so no window longer than about 0.18 starts at 0, and it is far from 1-CTIF."""

import math


class Policy:
    def __init__(self, lower, upper, rng):
        self.L, self.r = lower, 1 + math.log(upper / lower)

    def offer(self, value, weight, used):
        return value / weight >= max(self.L, self.L * math.exp(self.r * (used + weight) - 1))
