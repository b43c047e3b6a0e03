"""Fractional ZCL: ratio exactly 1 + ln(U/L) at any weight."""

import math


class Policy:
    def __init__(self, lower, upper, rng):
        self.L, self.r = lower, 1 + math.log(upper / lower)

    def offer(self, value, weight, used):
        target = (1 + math.log(value / weight / self.L)) / self.r
        return min(1.0, max(0.0, (target - used) / weight))
