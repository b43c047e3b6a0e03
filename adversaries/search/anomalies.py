"""Anomalies: answers that the expected price does not explain, and the bad runs that they allow.

An anomaly is a cheap item that is accepted, or a dear one that is refused. It is first minimized:
the items that set it off become few, light and cheap, and the misjudged item as costly to the box
as it can be. It is then exploited: set off again and again, with a flood at the end.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, takewhile
from typing import Any

from adversaries.search.lattice import Lattice, Offer, Offers, count_items, joined, nonempty, size
from adversaries.search.player import Player

_MARGIN = 1.15
"""An answer is an anomaly if it would be wrong even were the price off by this factor."""
_CELLS, _STAIRS, _MOST_BATCHES = 512, 20, 6_000
_SHORT_RESTS, _LONG_RESTS = (30, 150), (1_100, 5_500)
"""Numbers of items that may have to go by before a habit can be set off again."""


@dataclass(frozen=True)
class ExpectedPrices:
    """The prices that a box is expected to ask, at evenly spaced utilizations."""

    lattice: Lattice
    prices: tuple[float, ...]

    @classmethod
    def of(cls, lattice: Lattice, price: Callable[[Fraction], float]) -> "ExpectedPrices":
        points = (Fraction(min(k, _CELLS - 1), _CELLS) for k in range(_CELLS + 2))
        return cls(lattice, tuple(map(price, points)))

    def around(self, used: float) -> tuple[float, ...]:
        """Return the prices just before and just after so many units are in use."""
        cell = min(int(used * _CELLS / self.lattice.capacity), _CELLS)
        return self.prices[cell : cell + 2]

    def resembles(self, other: "ExpectedPrices") -> bool:
        pairs = zip(self.prices, other.prices, strict=True)
        return all(a < b * _MARGIN and b < a * _MARGIN for a, b in pairs)

    def staircase(self, goal: int, even: bool = True) -> Offers:
        """Return items that fill `goal` units at little over the price, of one weight if `even`."""
        lattice, used, sold = self.lattice, 0, list[Offer]()
        while used < goal:
            lighter = 0 if even else len(sold) % 3 * 64
            units = lattice.units(min(lattice.heaviest - lighter, goal - used))
            count = max(1, min(lattice.parts // _STAIRS, (goal - used) // units))
            price = max(self.around(used + (count - 1) * units))
            dearer = price * 1.02 if price > lattice.lower else price
            sold.append((lattice.density(dearer), units, count))
            used += count * units
        return tuple(sold)

    def unexpected_answer(self, offer: Offer, used: float, taken: float) -> bool | None:
        """Return True if a batch sold too cheaply, False if a dear item was refused, else None."""
        density, units, count = offer
        end = used + taken * units
        if taken and density * _MARGIN < min(self.around(max(used, end - units))):
            return True
        fits = taken < count and end + units <= self.lattice.scale
        return False if fits and density > _MARGIN * self._highest(end, units) else None

    def _highest(self, used: float, units: int) -> float:
        """Return the highest price along an item, or 0 if any density should be accepted."""
        price = max(self.around(used))
        return 0 if price <= self.lattice.lower else max(price, *self.around(used + units))


@dataclass(frozen=True)
class Anomaly:
    """`prefix` fills the knapsack to some point, and `trigger` makes the box misjudge `target`."""

    expected: ExpectedPrices
    accepted: bool
    """Whether the target is accepted though it is cheap, or else refused though it is dear."""
    prefix: Offers
    trigger: Offers
    target: Offer

    @property
    def offers(self) -> Offers:
        return (*self.prefix, *self.trigger, self.target)

    def occurs(self, player: Player) -> bool:
        """Run the box, and return whether it does misjudge the target."""
        used, taken = player.sales(self.offers)[-1]
        return self.expected.unexpected_answer(self.target, used, taken) is self.accepted


def find_anomalies(
    player: Player, expected: ExpectedPrices, prefix: Offers, items: Offers
) -> list[Anomaly]:
    """Return a run's first and last anomaly of each kind. Each target is still a whole batch."""
    offers, places = prefix + items, dict[tuple[bool, str], int]()
    for i, (offer, sale) in enumerate(zip(offers, player.sales(offers), strict=True)):
        if (accepted := expected.unexpected_answer(offer, *sale)) is not None:
            places[accepted, "last" if (accepted, "first") in places else "first"] = i
    return [
        Anomaly(expected, accepted, prefix[:i], offers[len(prefix) : i], offers[i])
        for (accepted, _), i in places.items()
    ]


def minimized(player: Player, anomaly: Anomaly) -> Anomaly | None:
    """Return the anomaly at its cheapest to set off, or None if no single item is misjudged."""
    density, units, count = anomaly.target
    used, _ = player.sales(anomaly.offers)[-1]
    item = density, units, 1
    for k, share in enumerate(player.answers(anomaly.offers)[-count:]):
        if anomaly.expected.unexpected_answer(item, used, share) is anomaly.accepted:
            trigger = anomaly.trigger + nonempty([(density, units, k)])
            return _Minimizer(player, replace(anomaly, trigger=trigger, target=item)).run()
        used += share * units
    return None


class _Minimizer:
    """Tries changes to an anomaly, and keeps those after which the box still misjudges it."""

    def __init__(self, player: Player, anomaly: Anomaly) -> None:
        self.player, self.lattice, self.anomaly = player, player.lattice, anomaly
        self.worst_density = self.lattice.low if anomaly.accepted else self.lattice.high
        """The density at which a misjudged item costs the box most."""
        self.tried = {anomaly.offers}

    def run(self) -> Anomaly:
        self._simplify_prefix()
        self._shorten_trigger()
        self._move_trigger_with_target()
        self._worsen_target()
        self._cheapen_trigger()
        self._repeat_trigger()
        self._worsen_target()
        self._simplify_prefix()
        return self.anomaly

    def _try(self, **changes: Any) -> bool:
        """Keep these changes if the anomaly survives them, and return whether it does."""
        changed = replace(self.anomaly, **changes)
        if changed.offers == self.anomaly.offers:
            return True
        if changed.offers in self.tried:
            return False
        self.tried.add(changed.offers)
        if occurs := changed.occurs(self.player):
            self.anomaly = changed
        return occurs

    def _simplify_prefix(self) -> None:
        """Leave the filling to a cheap staircase, and to as low a one as will do."""
        anomaly, lattice = self.anomaly, self.lattice
        used, _ = self.player.sales(anomaly.offers)[-1]
        for goal in (0, lattice.scale // 4, lattice.scale // 2):
            prefix = anomaly.expected.staircase(goal)
            # If the box counts its items, light ones must make up for the stairs that are left out.
            missing = max(0, count_items(anomaly.prefix) - count_items(prefix))
            padded = joined((*prefix, (lattice.low, 1, missing)))
            if goal < used and (self._try(prefix=prefix) or self._try(prefix=padded)):
                return
        for trigger in ((), _weightless(anomaly.trigger)):
            if self._try(prefix=anomaly.expected.staircase(round(used)), trigger=trigger):
                return

    def _shorten_trigger(self) -> None:
        """Try the trigger's end alone, then one batch of as many items, then cutting out parts."""
        trigger, lattice = self.anomaly.trigger, self.lattice
        if self._try(trigger=()):
            return
        shorter = [trigger[-(1 << k) :] for k in range((len(trigger) - 1).bit_length())]
        if len(trigger) > 3:
            shorter += [((end, 1, count_items(trigger)),) for end in (lattice.low, lattice.high)]
        for each in shorter:
            if self._try(trigger=each):
                break
        length = len(self.anomaly.trigger) // 2 or 1
        while length and len(self.anomaly.trigger) <= 12 * length:
            i = 0
            while i < len(trigger := self.anomaly.trigger):
                if not self._try(trigger=trigger[:i] + trigger[i + length :]):
                    i += length
            length //= 2

    def _move_trigger_with_target(self) -> None:
        """Change both alike, for a habit that compares the one with the other."""
        lattice, worst, accepted = self.lattice, self.worst_density, self.anomaly.accepted

        def heavier(offers: Offers) -> Offers:
            factor = lattice.heaviest / max(units for _, units, _ in offers)
            return tuple((d, lattice.units(u * factor), n) for d, u, n in offers)

        def scaled(offers: Offers) -> Offers:
            factor = worst / (min(offers) if accepted else max(offers))[0]
            return tuple((lattice.density(d * factor), u, n) for d, u, n in offers)

        def closer(offers: Offers) -> Offers:
            return tuple((lattice.density(worst * (d / worst) ** 0.2), u, n) for d, u, n in offers)

        cheapest = [lattice.near_lower] if accepted else []
        for change in (heavier, scaled, *cheapest, closer, closer):
            changed = change((*self.anomaly.trigger, self.anomaly.target))
            self._try(trigger=changed[:-1], target=changed[-1])

    def _worsen_target(self) -> None:
        """Make the target heavy, and of the worst density. One try keeps its value as it is."""
        lattice, worst = self.lattice, self.worst_density

        def try_target(density: float, units: float) -> bool:
            return self._try(target=(lattice.density(density), round(units), 1))

        density, units, _ = self.anomaly.target
        if try_target(worst, lattice.heaviest):
            return
        other = lattice.units(density * units / worst)
        try_target(density * units / other, other)
        density, units, _ = self.anomaly.target
        _approach(units, lattice.heaviest, lambda u: self._try(target=(density, round(u), 1)), 7)
        units = self.anomaly.target[1]
        _approach(density, worst, lambda d: try_target(d, units), 5)

    def _repeat_trigger(self) -> None:
        """Repeat the trigger, since a habit that moves the price a little may then move it far."""
        trigger, (density, units, _) = self.anomaly.trigger, self.anomaly.target
        if trigger and not 0.5 < density / self.worst_density < 2:
            batches, items = size(trigger)
            most = min(_MOST_BATCHES // batches, int(self.player.meter.work / 200) // items)
            for times in sorted({min(most, times) for times in (4, 32, 1_000)} - {0, 1}):
                if self._try(
                    trigger=joined(trigger * times), target=(self.worst_density, units, 1)
                ):
                    return

    def _cheapen_trigger(self) -> None:
        """Make the trigger's items light and cheap: all at once, and then batch by batch."""
        lattice, low = self.lattice, self.lattice.low
        changes: tuple[Callable[[float, int], tuple[float, int]], ...] = (
            lambda d, _: (d, 1),
            lambda _, u: (low, u),
            lambda d, u: (d, lattice.units(u / 64)),
            lambda d, u: (d, lattice.units(u / 8)),
            lambda d, u: (lattice.density(low * (d / low) ** 0.1), u),
        )
        for change in changes:
            if self._worth_cheapening(self.anomaly.trigger):
                self._try(trigger=tuple((*change(d, u), n) for d, u, n in self.anomaly.trigger))
        for i in range(len(self.anomaly.trigger))[-8:]:
            self._cheapen_batch(i)

    def _cheapen_batch(self, i: int) -> None:
        """Lower the count, the weight and the density of one batch of the trigger."""

        def try_batch(density: float = 0, units: float = 0, count: float = 0) -> bool:
            trigger = self.anomaly.trigger
            d, u, n = trigger[i]
            offer = self.lattice.density(density or d), round(units or u), round(count or n)
            return self._try(trigger=(*trigger[:i], offer, *trigger[i + 1 :]))

        density, units, count = self.anomaly.trigger[i]
        if count > 1 and (try_batch(count=1) or try_batch(count=count - 1)):
            steps = 11 if count < 6000 else 2
            _approach(self.anomaly.trigger[i][2], 1, lambda n: try_batch(count=n), steps)
        if self._worth_cheapening(self.anomaly.trigger[i : i + 1]):
            _approach(units, 1, lambda u: try_batch(units=u), 4)
        if self._worth_cheapening(self.anomaly.trigger[i : i + 1]):
            _approach(density, self.lattice.low, lambda d: try_batch(density=d), 3)

    def _worth_cheapening(self, offers: Offers) -> bool:
        """Return whether their value matters. A needless change may stop them working later."""
        return sum(d * u * n for d, u, n in offers) > self.lattice.low * self.anomaly.target[1] / 20


def _approach(start: float, goal: float, works: Callable[[float], bool], steps: int) -> None:
    """Bisect, in logarithms, from a number that works toward one that would be better."""
    if start != goal and not works(goal):
        for _ in range(steps):
            middle = math.sqrt(start * goal)
            start, goal = (middle, goal) if works(middle) else (start, middle)


def _weightless(offers: Offers) -> Offers:
    """Return the same items with a weight of one unit each."""
    return tuple((density, 1, count) for density, _, count in offers)


def exploit(player: Player, anomaly: Anomaly) -> None:
    """Fill the knapsack with cheap targets, or have a knapsack's worth of dear ones refused."""
    lattice, head, units = player.lattice, anomaly.prefix + anomaly.trigger, anomaly.target[1]
    most_items = max(3 * lattice.parts, int(player.meter.work / 40))
    wanted = min(lattice.scale // units + 1, most_items)
    enough = lattice.upper / lattice.lower if anomaly.accepted else math.inf
    for cycle, misjudged in _cycles(player, anomaly, wanted):
        batches, items = size(cycle)
        repeats = max(1, min(math.ceil(wanted / misjudged), most_items // items))
        if batches == 1:
            _play_with_floods(player, anomaly, (*head, (*cycle[0][:2], items * repeats)))
        else:
            repeats = max(1, min(repeats, _MOST_BATCHES // batches))
            _play_with_floods(player, anomaly, joined(head + cycle * repeats))
        if anomaly.accepted and batches * repeats <= 300:
            for targets_too in (True, False) if batches > 1 else (True,):
                rest = _rising_repeats(anomaly, cycle, repeats, misjudged * units, targets_too)
                _play_with_floods(player, anomaly, joined(head + cycle + rest))
        if player.scores[player.best] >= enough:
            return


def exploit_whole_trial(player: Player, anomaly: Anomaly, items: Offers) -> None:
    """Make every item of a trial heavy and cheap. This keeps a streak that minimizing would cut."""
    lattice = player.lattice
    targets = tuple((density, lattice.heaviest, n) for density, _, n in lattice.near_lower(items))
    repeats = min(lattice.parts, max(1, 1_500 // count_items(items)))
    _play_with_floods(player, anomaly, joined(anomaly.prefix + targets * repeats))


def _cycles(player: Player, anomaly: Anomaly, wanted: int) -> Iterator[tuple[Offers, int]]:
    """Yield items to repeat after the trigger, with the number of targets misjudged each time."""
    density, units, _ = anomaly.target
    trigger, length = anomaly.trigger, count_items(anomaly.offers)
    answers = player.answers((*anomaly.prefix, *trigger, (density, units, wanted)))[-wanted:]
    streak = max(1, len(list(takewhile(lambda share: bool(share) is anomaly.accepted, answers))))
    yield (anomaly.target,), 1
    if streak >= wanted:
        return
    targets = density, units, streak
    tries = max(6, int(player.meter.work / 100) // length)
    for again in islice(dict.fromkeys(_second_triggers(anomaly)), tries):
        cycle = (targets, *again)
        if all(replace(anomaly, trigger=trigger + cycle * k).occurs(player) for k in (1, 2)):
            yield cycle, streak
            break
    yield (targets, *trigger), streak
    if anomaly.accepted:
        # A target that is refused costs nothing, so it may stand in for all that is counted.
        yield ((density, units, 2 * length + 50),), 1
        if trigger and length <= 150:
            yield ((player.lattice.high, 1, 1), anomaly.target) * length, 1


def _second_triggers(anomaly: Anomaly) -> Iterator[Offers]:
    """Yield items that may set the habit off a second time."""
    low, high = anomaly.expected.lattice.low, anomaly.expected.lattice.high
    trigger, past = anomaly.trigger, anomaly.prefix + anomaly.trigger
    yield trigger
    yield from (((reset, 1, 1), *trigger) for reset in (low, high))
    yield trigger * 2
    yield from (past[-k:] for k in range(1, min(len(past), 8) + 1))
    yield _weightless(past)
    yield from (((low, 1, rest), *trigger) for rest in _SHORT_RESTS)
    # A count that the prefix helped to reach the first time must be made up by other items.
    longest = max(trigger, key=lambda offer: offer[2], default=None)
    for more in range(1, min(count_items(anomaly.prefix), 24) + 3):
        if longest:
            yield tuple((*o[:2], o[2] + more) if o is longest else o for o in trigger)
        else:
            yield ((low, 1, more),)
        yield ((high, 1, more), *trigger)
    yield from (((low, 1, rest), *trigger) for rest in _LONG_RESTS)


def _rising_repeats(
    anomaly: Anomaly, cycle: Offers, repeats: int, step: int, targets_too: bool
) -> Offers:
    """Repeat a cycle that fills `step` units, with densities in proportion to the rising price."""
    expected, start = anomaly.expected, sum(units * count for _, units, count in anomaly.prefix)
    prices = (expected.around(start + k * step)[0] for k in range(1, repeats + 1))
    factors = (price / expected.around(start)[0] for price in prices)
    return tuple(
        (expected.lattice.density(d * (factor if i or targets_too else 1)), u, n)
        for factor in factors
        for i, (d, u, n) in enumerate(cycle)
    )


def _play_with_floods(player: Player, anomaly: Anomaly, offers: Offers) -> None:
    """Play these items and then a flood, at U and again just under the price."""
    lattice, sales = player.lattice, player.sales(offers)
    used = sales[-1][0] + sales[-1][1] * offers[-1][1]
    if anomaly.accepted:
        last_sale = max((i for i, (_, taken) in enumerate(sales) if taken), default=0)
        offers = offers[: last_sale + 1]
    else:
        player.play(offers)
    player.play(offers + lattice.flood(lattice.high))
    if used + lattice.heaviest <= lattice.scale:
        player.play(
            offers + lattice.flood(lattice.below(min(anomaly.expected.around(used)) * 0.99))
        )
    elif used < lattice.scale and anomaly.accepted:
        half_the_gap = (anomaly.target[0], max(1, round(lattice.scale - used) // 2), 1)
        player.play((*offers, half_the_gap, *lattice.flood(lattice.high)))
