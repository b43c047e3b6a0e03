"""One random price. The ratio is at least 1 + ln(U/L) = 5.605 at U/L = 100, at any weight."""

import math


class Policy:
    def __init__(self, lower, upper, rng):
        self.price = max(lower, lower * math.exp((1 + math.log(upper / lower)) * rng.random() - 1))

    def offer(self, value, weight, used):
        return value / weight >= self.price
