"""Learning-augmented: half the room at the predicted density, half run by ZCL."""

import math


class Policy:
    def __init__(self, lower, upper, rng, prediction=10.0):
        self.L, self.r, self.p = lower, 1 + math.log(upper / lower), prediction
        self.a = self.b = 0.0

    def offer(self, value, weight, used):
        if used + weight > 1:
            return False
        x = value / weight
        if x >= self.p and self.a + weight <= 0.5:
            self.a += weight
            return True
        if self.b + weight <= 0.5 and x >= max(self.L, self.L * math.exp(self.r * 2 * self.b - 1)):
            self.b += weight
            return True
        return False


class Needs(Policy):
    def __init__(self, lower, upper, rng, prediction):
        super().__init__(lower, upper, rng, prediction)
