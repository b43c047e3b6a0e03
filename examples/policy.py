"""A policy: any rule that answers one item at a time, and may remember what it has seen."""


class Learner:
    """Half the knapsack is open to all. Then only items above the mean density get in."""

    def __init__(self, lower, upper, rng):
        self.value = self.weight = 0.0

    def offer(self, value, weight, used):
        self.value += value
        self.weight += weight
        return used <= 0.5 or value / weight >= self.value / self.weight
