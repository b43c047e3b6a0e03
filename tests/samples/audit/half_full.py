"""Takes everything up to half the capacity, then only U. Plainly not 1-CTIF."""


class Policy:
    def __init__(self, lower, upper, rng):
        self.upper = upper

    def offer(self, value, weight, used):
        return used + weight <= 0.5 or value / weight >= self.upper
