"""Deterministic, but a class-level list leaks from one run to the next."""


class Policy:
    seen = []  # noqa: RUF012 (the leak is the point)

    def __init__(self, lower, upper, rng):
        pass

    def offer(self, value, weight, used):
        self.seen.append(value)
        return used < 0.5 or len(self.seen) % 2 == 0
