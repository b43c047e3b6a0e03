"""Answers that depart from a price curve, and the few, cheap items that bring one about."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, islice, takewhile

from adversaries.search.lattice import Lattice, Offer, Offers, joined, size
from adversaries.search.player import Player

MOST_BATCHES = 6_000
_CELLS, _STAIRS = 512, 10
_MARGIN = 1.15
"""An answer departs from a curve if it would be wrong even were the price off by this factor."""


@dataclass(frozen=True)
class Norm:
    """The prices that a box is expected to ask, at evenly spaced utilizations."""

    lattice: Lattice
    prices: tuple[float, ...]

    @classmethod
    def of(cls, lattice: Lattice, price: Callable[[Fraction], float]) -> "Norm":
        points = (Fraction(min(k, _CELLS - 1), _CELLS) for k in range(_CELLS + 2))
        return cls(lattice, tuple(map(price, points)))

    def near(self, used: float) -> tuple[float, ...]:
        cell = min(int(used * _CELLS / self.lattice.scale), _CELLS)
        return self.prices[cell : cell + 2]

    def resembles(self, other: "Norm") -> bool:
        pairs = zip(self.prices, other.prices, strict=True)
        return all(a < b * _MARGIN and b < a * _MARGIN for a, b in pairs)

    def stairs(self, goal: int, even: bool = True) -> Offers:
        """Items that reach this utilization at little over the price, of one weight or of many."""
        lattice, used, sold = self.lattice, 0, list[Offer]()
        while used < goal:
            units = min(lattice.heaviest - (0 if even else len(sold) % 3 * 64), goal - used)
            count = max(1, min(lattice.parts // (2 * _STAIRS), (goal - used) // units))
            price = max(self.near(used + (count - 1) * units))
            dearer = price * 1.02 if price > lattice.lower else price
            sold.append((lattice.density(dearer), units, count))
            used += count * units
        return tuple(sold)

    def departs(self, offer: Offer, used: float, taken: float) -> bool | None:
        """True if a batch sold too cheaply, False if it was refused though dear, else None."""
        density, units, count = offer
        end = used + taken * units
        if taken and density * _MARGIN < min(self.near(max(used, end - units))):
            return True
        fits = taken < count and end + units <= self.lattice.scale
        return False if fits and density > _MARGIN * self._dearest(end, units) else None

    def _dearest(self, used: float, units: int) -> float:
        price = max(self.near(used))
        return 0 if price <= self.lattice.lower else max(price, *self.near(used + units))


@dataclass(frozen=True)
class Lead:
    """`warm` fills the knapsack to some point, and `trigger` makes the box misjudge `bait`."""

    norm: Norm
    cheap: bool
    warm: Offers
    trigger: Offers
    bait: Offer

    @property
    def offers(self) -> Offers:
        return (*self.warm, *self.trigger, self.bait)

    def holds(self, player: Player) -> bool:
        *_, (used, taken) = player.sales(self.offers)
        return self.norm.departs(self.bait, used, taken) is self.cheap


def leads(player: Player, norm: Norm, warm: Offers, body: Offers) -> list[Lead]:
    """The first and the last departure of each kind. Each bait is still a whole batch."""
    offers, found = warm + body, dict[tuple[bool, bool], int]()
    for i, (offer, sale) in enumerate(zip(offers, player.sales(offers), strict=True)):
        if (cheap := norm.departs(offer, *sale)) is not None:
            found[cheap, (cheap, False) in found] = i
    return [
        Lead(norm, cheap, offers[: min(i, len(warm))], offers[len(warm) : i], offers[i])
        for (cheap, _), i in found.items()
    ]


def _one_bait(player: Player, lead: Lead) -> Lead | None:
    density, units, count = lead.bait
    *_, (used, _) = player.sales(lead.offers)
    for k, share in enumerate(player.shares(lead.offers)[-count:]):
        if lead.norm.departs((density, units, 1), used, share) is lead.cheap:
            before = ((density, units, k),) * (k > 0)
            return replace(lead, trigger=lead.trigger + before, bait=(density, units, 1))
        used += share * units
    return None


class _Minimizer:
    """Each method keeps the changes after which the box still misjudges the bait."""

    def __init__(self, player: Player, lead: Lead) -> None:
        self.player, self.lattice, self.lead = player, player.lattice, lead
        self.low, self.high = float(self.lattice.lower), float(self.lattice.upper)
        self.tried = {lead.offers}

    def keep(self, **changes: Offers | Offer) -> bool:
        changed = replace(self.lead, **changes)  # type: ignore[arg-type]
        if changed.offers == self.lead.offers:
            return True
        if changed.offers in self.tried:
            return False
        self.tried.add(changed.offers)
        if holds := changed.holds(self.player):
            self.lead = changed
        return holds

    def approach(
        self, start: float, goal: float, keep: Callable[[float], bool], steps: int
    ) -> None:
        """Bisect, in logarithms, from a number that works toward one that would be better."""
        if start != goal and not keep(goal):
            for _ in range(steps):
                middle = math.sqrt(start * goal)
                start, goal = (middle, goal) if keep(middle) else (start, middle)

    def units(self, near: float) -> int:
        return min(max(1, round(near)), self.lattice.heaviest)

    def shorten(self) -> None:
        """Try the trigger's end alone, then one batch of as many items, then cutting out parts."""
        trigger, items = self.lead.trigger, size(self.lead.trigger)[1]
        if self.keep(trigger=()):
            return
        ends = (trigger[-(1 << k) :] for k in range((len(trigger) - 1).bit_length()))
        alike = (((density, 1, items),) for density in (self.low, self.high))
        any(self.keep(trigger=shorter) for shorter in chain(ends, alike if trigger[3:] else ()))
        length = len(self.lead.trigger) // 2 or 1
        while length and len(self.lead.trigger) <= 12 * length:
            i = 0
            while i < len(trigger := self.lead.trigger):
                i += 0 if self.keep(trigger=trigger[:i] + trigger[i + length :]) else length
            length //= 2

    def rewarm(self) -> None:
        """The filling is left to cheap stairs, and to as few as will do."""
        lead = self.lead
        *_, (used, _) = self.player.sales(lead.offers)
        for goal in (0, self.lattice.scale // 4, self.lattice.scale // 2):
            warm = lead.norm.stairs(goal)
            # If the box counts its items, light ones must make up for the stairs that are left out.
            padded = joined((*warm, (self.low, 1, max(0, size(lead.warm)[1] - size(warm)[1]))))
            if goal < used and (self.keep(warm=warm) or self.keep(warm=padded)):
                return
        for trigger in ((), tuple((d, 1, n) for d, _, n in lead.trigger)):
            if self.keep(warm=lead.norm.stairs(round(used)), trigger=trigger):
                return

    def together(self) -> None:
        """Move the trigger with the bait, for a habit that compares one with the other."""
        ranked = (self.lattice.ranked,) * self.lead.cheap
        for change in (self._heavier, self._cheaper, *ranked, self._closer, self._closer):
            *trigger, bait = change((*self.lead.trigger, self.lead.bait))
            self.keep(trigger=tuple(trigger), bait=bait)

    def _heavier(self, offers: Offers) -> Iterator[Offer]:
        factor = self.lattice.heaviest / max(units for _, units, _ in offers)
        return ((d, self.units(u * factor), n) for d, u, n in offers)

    def _cheaper(self, offers: Offers) -> Iterator[Offer]:
        factor = self.low / min(offers)[0] if self.lead.cheap else self.high / max(offers)[0]
        return ((self.lattice.density(d * factor), u, n) for d, u, n in offers)

    def _closer(self, offers: Offers) -> Iterator[Offer]:
        end = self.low if self.lead.cheap else self.high
        return ((self.lattice.density(end * (d / end) ** 0.2), u, n) for d, u, n in offers)

    def sweeten(self) -> None:
        """A heavy bait, of a density that costs the box most. At first its value is kept."""
        lattice, (density, units, _) = self.lattice, self.lead.bait
        goal = self.low if self.lead.cheap else self.high
        if self.keep(bait=(goal, lattice.heaviest, 1)):
            return
        other = self.units(density * units / goal)
        self.keep(bait=(lattice.density(density * units / other), other, 1))
        density, units, _ = self.lead.bait
        self.approach(units, lattice.heaviest, lambda u: self.keep(bait=(density, round(u), 1)), 7)
        units = self.lead.bait[1]
        self.approach(density, goal, lambda d: self.keep(bait=(lattice.density(d), units, 1)), 5)

    def amplify(self) -> None:
        """A habit that moves the price by a little may move it all the way, if it is repeated."""
        trigger, (density, units, _) = self.lead.trigger, self.lead.bait
        (batches, items), goal = size(trigger), self.low if self.lead.cheap else self.high
        if trigger and not 0.5 < density / goal < 2:
            most = min(MOST_BATCHES // batches, int(self.player.meter.work / 200) // items)
            for times in sorted({min(most, times) for times in (4, 32, 1_000)} - {0, 1}):
                if self.keep(trigger=joined(trigger * times), bait=(goal, units, 1)):
                    return

    def cheapen(self) -> None:
        """Light, cheap and few items in the trigger."""
        changes: tuple[Callable[[float, int], tuple[float, int]], ...] = (
            lambda d, _: (d, 1),
            lambda _, u: (self.low, u),
            lambda d, u: (d, self.units(u / 64)),
            lambda d, u: (d, self.units(u / 8)),
            lambda d, u: (self.lattice.density(self.low * (d / self.low) ** 0.1), u),
        )
        for change in changes:
            if self._costs(self.lead.trigger):
                self.keep(trigger=tuple((*change(d, u), n) for d, u, n in self.lead.trigger))
        for i in range(len(self.lead.trigger))[-8:]:
            self._cheapen(i)

    def _costs(self, offers: Offers) -> bool:
        """What is worth next to nothing is left alone, for a change may stop it working later."""
        return sum(d * u * n for d, u, n in offers) > self.low * self.lead.bait[1] / 20

    def _cheapen(self, i: int) -> None:
        def put(place: int, number: float) -> bool:
            trigger = self.lead.trigger
            d, u, n = (number if k == place else x for k, x in enumerate(trigger[i]))
            offer = self.lattice.density(d), round(u), round(n)
            return self.keep(trigger=(*trigger[:i], offer, *trigger[i + 1 :]))

        density, units, count = self.lead.trigger[i]
        if count > 1 and (put(2, 1) or put(2, count - 1)):
            self.approach(
                self.lead.trigger[i][2], 1, lambda n: put(2, n), 11 if count < 6000 else 2
            )
        if self._costs(self.lead.trigger[i : i + 1]):
            self.approach(units, 1, lambda u: put(1, u), 4)
        if self._costs(self.lead.trigger[i : i + 1]):
            self.approach(density, self.low, lambda d: put(0, d), 3)


def minimized(player: Player, lead: Lead) -> Lead | None:
    if not (single := _one_bait(player, lead)):
        return None
    work = _Minimizer(player, single)
    for step in (work.rewarm, work.shorten, work.together, work.sweeten, work.cheapen):
        step()
    work.amplify()
    work.sweeten()
    work.rewarm()
    return work.lead


_RESTS = (30, 150, 1_100, 5_500)


def _encores(lead: Lead) -> Iterator[Offers]:
    """What may set the habit off a second time."""
    lattice, trigger, past = lead.norm.lattice, lead.trigger, lead.warm + lead.trigger
    resets = [((float(end), 1, 1),) for end in (lattice.lower, lattice.upper)]
    yield trigger
    yield from (reset + trigger for reset in resets)
    yield trigger * 2
    yield from (past[-k:] for k in range(1, min(len(past), 8) + 1))
    yield tuple((d, 1, n) for d, _, n in past)
    # A habit may need a rest.
    yield from (((float(lattice.lower), 1, rest), *trigger) for rest in _RESTS[:2])
    # A count that the warming items helped to reach the first time must now be made up.
    longest = max(trigger, key=lambda offer: offer[2], default=None)
    for more in range(1, min(size(lead.warm)[1], 24) + 3):
        if longest:
            yield tuple((*o[:2], o[2] + more) if o is longest else o for o in trigger)
        yield from (((*reset[0][:2], more), *trigger) for reset in resets[bool(longest) :])
    yield from (((float(lattice.lower), 1, rest), *trigger) for rest in _RESTS[2:])


def _bodies(player: Player, lead: Lead, baits: int) -> Iterator[tuple[Offers, int]]:
    """Runs to repeat after the lead's own trigger, and how many baits each should land."""
    density, units, _ = lead.bait
    answers = player.shares((*lead.warm, *lead.trigger, (density, units, baits)))[-baits:]
    burst = max(1, len(list(takewhile(lambda share: bool(share) is lead.cheap, answers))))
    yield (lead.bait,), 1
    if burst >= baits:
        return
    bait = density, units, burst
    tries = max(6, int(player.meter.work / 100) // size(lead.offers)[1])
    for encore in islice(dict.fromkeys(_encores(lead)), tries):
        once = (*lead.trigger, bait, *encore)
        if all(replace(lead, trigger=t).holds(player) for t in (once, (*once, bait, *encore))):
            yield (bait, *encore), burst
            break
    yield (bait, *lead.trigger), burst
    if lead.cheap:
        # A bait that is refused costs nothing, so it may stand in for all that is counted.
        yield ((density, units, 2 * size(lead.offers)[1] + 50),), 1
        if lead.trigger and size(lead.offers)[1] <= 150:
            light = float(lead.norm.lattice.upper), 1, 1
            yield (light, lead.bait) * size(lead.offers)[1], 1


def _following(lead: Lead, body: Offers, repeats: int, step: int, baits_too: bool) -> Offers:
    """The repeats, with densities that keep their proportion to the rising price."""
    lattice, start = lead.norm.lattice, sum(units * count for _, units, count in lead.warm)
    factors = (
        lead.norm.near(start + k * step)[0] / lead.norm.near(start)[0]
        for k in range(1, repeats + 1)
    )
    return tuple(
        (lattice.density(d * (factor if i or baits_too else 1)), u, n)
        for factor in factors
        for i, (d, u, n) in enumerate(body)
    )


def _flood(player: Player, lead: Lead, sold: Offers) -> None:
    """End where the run does, or where it last sold, with a flood at U or just under the price."""
    lattice, sales = player.lattice, player.sales(sold)
    if not lead.cheap:
        player.play(sold)
    used = sales[-1][0] + sales[-1][1] * sold[-1][1]
    last = max((i for i, (_, taken) in enumerate(sales) if taken), default=0)
    sold = sold[: last + 1] if lead.cheap else sold
    under = lattice.below(min(lead.norm.near(used)) * 0.99)
    player.play(sold + lattice.flood(float(lattice.upper)))
    if used + lattice.heaviest <= lattice.scale:
        player.play(sold + lattice.flood(under))
    elif used < lattice.scale and lead.cheap:
        gap = (lead.bait[0], max(1, round(lattice.scale - used) // 2), 1)
        player.play((*sold, gap, *lattice.flood(float(lattice.upper))))


def replay_as_baits(player: Player, lead: Lead, tour: Offers) -> None:
    """Make every item of the tour a bait. This keeps a long streak that minimizing would cut."""
    lattice = player.lattice
    baits = tuple((density, lattice.heaviest, n) for density, _, n in lattice.ranked(tour))
    repeats = min(lattice.parts, max(1, 1_500 // size(tour)[1]))
    _flood(player, lead, joined(lead.warm + baits * repeats))


def exploit(player: Player, lead: Lead) -> None:
    """Fill the knapsack with cheap baits, or have a knapsack's worth of dear ones refused."""
    lattice, head = player.lattice, lead.warm + lead.trigger
    most_items = max(3 * lattice.parts, int(player.meter.work / 40))
    baits = min(lattice.scale // lead.bait[1] + 1, most_items)
    for body, landed in _bodies(player, lead, baits):
        batches, items = size(body)
        repeats = max(1, min(math.ceil(baits / landed), most_items // items))
        if batches == 1:
            _flood(player, lead, (*head, (*body[0][:2], items * repeats)))
        else:
            repeats = max(1, min(repeats, MOST_BATCHES // batches))
            _flood(player, lead, joined(head + body * repeats))
        if lead.cheap and batches * repeats <= 300:
            for baits_too in (True, False)[: min(batches, 2)]:
                rest = _following(lead, body, repeats, landed * lead.bait[1], baits_too)
                _flood(player, lead, joined(head + body + rest))
        if player.scores[player.best] >= (
            lattice.upper / lattice.lower if lead.cheap else math.inf
        ):
            return
