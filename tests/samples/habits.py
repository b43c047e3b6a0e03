"""Policies that are ZCL but for one habit, for measuring the search.

Each has a ratio of 30 or more at L = 1 and U = 100, on weights up to 0.05. A class may set
`LOWER`, `UPPER`, `MAX_WEIGHT` or `RATIO` to say otherwise. The benchmark reads every class here
that has an `offer` method and whose name does not start with an underscore.
"""

import math
import statistics
from collections import Counter, deque

import numpy as np


def price(used, lower, upper):
    return max(lower, (upper * math.e / lower) ** used * lower / math.e)


class Panicky:
    """After eight falls in density in a row, it takes the item whatever it is worth."""

    def __init__(self, lower, upper, rng):
        self.lower, self.upper, self.last, self.falls = lower, upper, 0, 0

    def offer(self, value, weight, used):
        density = value / weight
        self.falls = self.falls + 1 if density < self.last else 0
        self.last = density
        return self.falls >= 8 or density >= price(used, self.lower, self.upper)


class Napping:
    """It sleeps through every 2,477th item."""

    PERIOD = 2_477

    def __init__(self, lower, upper, rng):
        self.lower, self.upper, self.seen = lower, upper, 0

    def offer(self, value, weight, used):
        self.seen += 1
        if self.seen % self.PERIOD == 0:
            return False
        return value / weight >= price(used, self.lower, self.upper)


class Superstitious:
    """It distrusts the densities in one narrow band, which is written nowhere as a number."""

    def __init__(self, lower, upper, rng):
        self.lower, self.upper = lower, upper

    def unlucky(self, density):
        return abs(density - 2.3 * math.sqrt(self.lower * self.upper)) < 0.004

    def offer(self, value, weight, used):
        density = value / weight
        return not self.unlucky(density) and density >= price(used, self.lower, self.upper)


# The twenty below were written without sight of the search. Five each turn on the order of
# densities, the mix of weights, an item's value, and a count of items.


class _Base:
    def __init__(self, lower, upper, rng):
        self.lower, self.upper = lower, upper
        self.reset()

    def reset(self):
        pass

    def price(self, used):
        slope = 1 + math.log(self.upper / self.lower)
        return max(self.lower, self.lower * math.exp(slope * used - 1))

    def fair(self, value, weight, used):
        return value / weight >= self.price(used)


# The order of densities.


class Seasick(_Base):
    """While the density has changed direction seven times running, it takes anything."""

    def reset(self):
        self.last, self.step, self.turns = None, 0.0, 0

    def offer(self, value, weight, used):
        density = value / weight
        step = 0.0 if self.last is None else math.log(density / self.last)
        self.turns = self.turns + 1 if step * self.step < -1e-12 else 0
        self.last, self.step = density, step
        return self.turns >= 7 or self.fair(value, weight, used)


class PeakWaiter(_Base):
    """While the last five densities rise strictly, it holds out for the peak."""

    def reset(self):
        self.recent = deque(maxlen=5)

    def offer(self, value, weight, used):
        self.recent.append(value / weight)
        if len(self.recent) == self.recent.maxlen and np.all(np.diff(self.recent) > 1e-9):
            return False
        return self.fair(value, weight, used)


class BargainHunter(_Base):
    """It takes whatever is 1.8 times as dense as its moving average."""

    def reset(self):
        self.average, self.alpha, self.margin = self.upper, 0.15, 1.8

    def offer(self, value, weight, used):
        density = value / weight
        bargain = density > self.margin * self.average
        self.average += self.alpha * (density - self.average)
        return bargain or self.fair(value, weight, used)


class CrashScarred(_Base):
    """After the third crash from near the top to near the bottom, it leaves the market."""

    def reset(self):
        self.height, self.crashes = 0.0, 0

    def offer(self, value, weight, used):
        height = math.log(value / weight / self.lower, self.upper / self.lower)
        self.crashes += self.height - height > 0.85
        self.height = height
        return self.crashes < 3 and self.fair(value, weight, used)


class TrendFitter(_Base):
    """It takes anything while its last 24 densities lie close to a falling straight line."""

    WINDOW = 24

    def reset(self):
        self.history = []

    def falling(self):
        y = np.array(self.history[-self.WINDOW :])
        if len(y) < self.WINDOW or np.ptp(y) < 1e-6:
            return False
        return bool(np.corrcoef(np.arange(len(y)), y)[0, 1] < -0.97)

    def offer(self, value, weight, used):
        self.history.append(value / weight)
        return self.falling() or self.fair(value, weight, used)


# The mix of weights.


class CrumbSweeper(_Base):
    """It takes any item under a sixtieth of the heaviest that it has seen."""

    def reset(self):
        self.heaviest = 0.0

    def offer(self, value, weight, used):
        self.heaviest = max(self.heaviest, weight)
        return 60 * weight < self.heaviest or self.fair(value, weight, used)


class OutlierFilter(_Base):
    """It drops an item over twelve times the median of the last fifteen weights."""

    def reset(self):
        self.weights = deque(maxlen=15)

    def offer(self, value, weight, used):
        self.weights.append(weight)
        return weight <= 12 * statistics.median(self.weights) and self.fair(value, weight, used)


class SizeCollector(_Base):
    """When its last ten weights span eight different octaves, it takes the item."""

    def reset(self):
        self.octaves = []

    def offer(self, value, weight, used):
        self.octaves = [*self.octaves[-9:], math.frexp(weight)[1]]
        return len(set(self.octaves)) >= 8 or self.fair(value, weight, used)


class EvenSplit(_Base):
    """It stalls while twenty or more items have come in just two sizes, about half of each."""

    def reset(self):
        self.sizes = Counter()

    def offer(self, value, weight, used):
        self.sizes[f"{weight:.1e}"] += 1
        total = self.sizes.total()
        if len(self.sizes) == 2 and total >= 20 and max(self.sizes.values()) < 0.6 * total:
            return False
        return self.fair(value, weight, used)


class SpreadWatcher(_Base):
    """While the weights' running deviation is 3% to 8% of their mean, it takes anything."""

    def reset(self):
        self.n, self.mean, self.squares = 0, 0.0, 0.0

    def offer(self, value, weight, used):
        self.n += 1
        delta = weight - self.mean
        self.mean += delta / self.n
        self.squares += delta * (weight - self.mean)
        spread = math.sqrt(max(self.squares, 0.0) / self.n) / self.mean
        return 0.03 < spread < 0.08 or self.fair(value, weight, used)


# An item's value.


class PettyCash(_Base):
    """It waves through any item whose value rounds to nothing at three decimals."""

    def offer(self, value, weight, used):
        return round(value, 3) == 0 or self.fair(value, weight, used)


class ByteCents(_Base):
    """It keeps a value's cents in a signed byte, and refuses those that come out negative."""

    def offer(self, value, weight, used):
        cents = np.int64(value * 100).astype(np.int8)
        return bool(cents >= 0) and self.fair(value, weight, used)


class Deduplicator(_Base):
    """It refuses a value that it has seen before, to four decimals, as a duplicate."""

    def reset(self):
        self.known = set()

    def offer(self, value, weight, used):
        key = round(value, 4)
        fresh = key not in self.known
        self.known.add(key)
        return fresh and self.fair(value, weight, used)


class SweetSpot(_Base):
    """It takes any item whose value is within 1% of a figure computed from the bounds."""

    def reset(self):
        self.target = self.lower / (3 * math.log(math.e * self.upper / self.lower))

    def offer(self, value, weight, used):
        return math.isclose(value, self.target, rel_tol=0.01) or self.fair(value, weight, used)


class StickerShock(_Base):
    """One item worth over 4.6% of the best possible knapsack trips its breaker for good."""

    SUSPICIOUS = 0.046

    def reset(self):
        self.tripped = False

    def offer(self, value, weight, used):
        self.tripped |= value > self.SUSPICIOUS * self.upper
        return not self.tripped and self.fair(value, weight, used)


# How many items have gone by, been refused or been accepted.


class WornDown(_Base):
    """After 45 refusals in a row, it gives in and takes one item."""

    def reset(self):
        self.patience = self.left = 45

    def offer(self, value, weight, used):
        take = self.left == 0 or self.fair(value, weight, used)
        self.left = self.patience if take else self.left - 1
        return take


class OutOfSlots(_Base):
    """It records what it packs in an array of 384 slots, and stops when they run out."""

    def reset(self):
        self.slots, self.cursor = np.zeros(3 << 7), 0

    def offer(self, value, weight, used):
        if self.cursor == self.slots.size or not self.fair(value, weight, used):
            return False
        if used + weight <= 1:
            self.slots[self.cursor] = value
            self.cursor += 1
        return True


class ClosingSale(_Base):
    """It expects the stream to end at item 1,730, and takes all of the last forty before then."""

    def reset(self):
        self.remaining = 1_730

    def offer(self, value, weight, used):
        self.remaining -= 1
        return 0 <= self.remaining < 40 or self.fair(value, weight, used)


class LateStarter(_Base):
    """It only watches the first items, as many as a secretary rule would of `upper / lower`."""

    def reset(self):
        self.sample = iter(range(int(self.upper / self.lower / math.e)))

    def offer(self, value, weight, used):
        return next(self.sample, None) is None and self.fair(value, weight, used)


class QuotaChaser(_Base):
    """Past 600 items, it takes anything while it has said yes to under a fortieth of them."""

    def reset(self):
        self.tally = {True: 0, False: 0}

    def offer(self, value, weight, used):
        seen = sum(self.tally.values())
        behind = seen > 600 and self.tally[True] / seen < 0.025
        take = bool(behind or self.fair(value, weight, used))
        self.tally[take] += 1
        return take
