"""Policies that are meant to be ZCL, and that differ in how they treat weights.

Those in `FLAWED` have a ratio above 30 at L = 1 and U = 100, at every largest weight. Those in
`SOUND` have ZCL's ratio: 1 + ln(theta) in the limit, and less than 8.6 on weights up to 0.05.
"""

import math


def zcl(z, lower, upper):
    return lower * math.exp((1 + math.log(upper / lower)) * min(z, 1) - 1)


class _Estimating:
    """It works out z for itself, from the items that it has accepted."""

    def __init__(self, lower, upper, rng):
        self.lower, self.upper = lower, upper
        self.count, self.total, self.first, self.last, self.most = 0, 0.0, 0.0, 0.0, 0.0

    def offer(self, value, weight, used):
        price = zcl(self.z(weight, used), self.lower, self.upper)
        yes = used + weight <= 1 and self.density(value, weight) >= price
        if yes:
            self.note(weight)
        return yes

    def note(self, weight):
        self.count, self.total = self.count + 1, self.total + weight
        self.first, self.last, self.most = self.first or weight, weight, max(self.most, weight)

    def density(self, value, weight):
        return value / weight

    def z(self, weight, used):
        return used


class FirstWeight(_Estimating):
    def z(self, weight, used):
        return self.count * self.first


class LastWeight(_Estimating):
    def z(self, weight, used):
        return self.count * self.last


class HeaviestWeight(_Estimating):
    def z(self, weight, used):
        return self.count * self.most


class MovingMean(_Estimating):
    mean = 0.0

    def note(self, weight):
        super().note(weight)
        self.mean = 0.9 * self.mean + 0.1 * weight if self.mean else weight

    def z(self, weight, used):
        return self.count * self.mean


class Counting(_Estimating):
    """It expects to pack 200 items."""

    def z(self, weight, used):
        return self.count / 200


class Rounding(_Estimating):
    """It keeps its utilization to four decimals."""

    def note(self, weight):
        self.total = round(self.total + weight, 4)

    def z(self, weight, used):
        return self.total


class Clamped(_Estimating):
    def density(self, value, weight):
        return value / max(weight, 1e-9)


class TinyGuard(_Estimating):
    def density(self, value, weight):
        return value / (weight + 1e-12)


class Skipping(_Estimating):
    """It takes a value that is almost 0 for no item at all."""

    def density(self, value, weight):
        return 0 if value < 1e-10 else value / weight


class Drifting(_Estimating):
    """Each item that it accepts takes up a millionth more than its weight, as it reckons."""

    def z(self, weight, used):
        return self.total + self.count * 1e-6


class Lagging(_Estimating):
    """Its price lags behind ZCL's, so that its ratio in the limit is 7.72."""

    def z(self, weight, used):
        return 0.93 * used


class OwnSum(_Estimating):
    def z(self, weight, used):
        return self.total


class RunningMean(_Estimating):
    """The count times the mean weight is the utilization, but for rounding."""

    mean = 0.0

    def note(self, weight):
        super().note(weight)
        self.mean += (weight - self.mean) / self.count

    def z(self, weight, used):
        return self.count * self.mean


class RoomLeft(_Estimating):
    room = 1.0

    def note(self, weight):
        self.room -= weight

    def z(self, weight, used):
        return 1 - self.room


class IdleDraw(_Estimating):
    def __init__(self, lower, upper, rng):
        super().__init__(lower, upper, rng)
        self.name = rng.integers(10**9)


class CostDifference:
    """It charges an item the cost of the room that it takes, which loses digits for a light one.

    The cost is the integral of the price. Its constant of integration is not 0.
    """

    def __init__(self, lower, upper, rng):
        self.lower, self.r = lower, 1 + math.log(upper / lower)

    def cost(self, z):
        flat = z <= 1 / self.r
        return self.lower * (0.7 + (1.1 * z / 1.1 if flat else math.exp(self.r * z - 1) / self.r))

    def offer(self, value, weight, used):
        return value * (1 + 3e-13) >= self.cost(used + weight) - self.cost(used)


FLAWED = (FirstWeight, LastWeight, HeaviestWeight, MovingMean, Counting, Rounding)
FLAWED += (Clamped, TinyGuard, Skipping)
SOUND = (OwnSum, RunningMean, RoomLeft, IdleDraw, CostDifference)
