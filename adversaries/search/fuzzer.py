"""The hunt for habits: ways in which a box's answers turn on more than density and utilization.

Tours of motifs are played, much as a coverage-guided fuzzer would play them. A tour that makes the
code do something new is kept, to be repeated and extended. An answer that departs from the price
curve is minimized and exploited. Code that cannot be traced is left with the second signal.
"""

import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from adversaries.search.anomalies import Lead, Norm, exploit, leads, minimized, replay_as_baits
from adversaries.search.lattice import Lattice, Offer, Offers, joined, size
from adversaries.search.player import Player
from algorithms.threshold import Threshold
from algorithms.user.tracer import Key

_COUNTS = (1, 1, 2, 3, 4, 6, 9, 13, 24, 60, 300)
_RATIOS = (1.002, 1.02, 1.1, 1.5, 2, 4, 12)
_NUDGES = (1, 1, 0.999, 1.001, 0.98, 1.02, 0.7, 1.4)
_LONGEST_PATTERN = 2_500


@dataclass
class Motifs:
    """`numbers` are the code's constants. Each is tried in every role that its size allows."""

    lattice: Lattice
    rng: random.Random
    counts: list[int] = field(default_factory=list)
    _roles: dict[str, list[float]] = field(default_factory=dict)

    def learn(self, numbers: list[float]) -> None:
        lattice = self.lattice
        low, high = float(lattice.lower), float(lattice.upper)
        heavy = lattice.heaviest / lattice.scale

        def within(least: float, most: float, *forms: Callable[[float], float]) -> list[float]:
            return sorted(x for c in numbers for form in forms if least <= (x := form(c)) <= most)

        self._roles = {
            "density": within(low, high, float, low.__mul__, high.__mul__) * 3
            + within(low, high, high.__truediv__),
            "weight": within(1 / lattice.scale, heavy * 1.001, float),
            "value": within(low / lattice.scale, high * heavy, float),
            "difference": within(1e-4, high - low, float),
            "utilization": within(0.01, 0.99, float, lambda c: 1 - c),
            "ratio": within(1.0005, 1e4, float, lambda c: 1 / c, lambda c: 1 + c * (c < 1)),
        }
        self.counts = [int(c) for c in within(2, 1e6, float) if c.is_integer()]

    def _clue(self, role: str, chance: float) -> float | None:
        """Just below a constant, at it, just above it, or halfway to the next."""
        known, rng = self._roles.get(role), self.rng
        if not known or rng.random() > chance:
            return None
        i = rng.randrange(len(known))
        if i and rng.random() < 0.15:
            return (known[i - 1] + known[i]) / 2
        return known[i] * rng.choice(_NUDGES)

    def _between(self, low: float, high: float) -> float:
        return low * math.exp(self.rng.random() * math.log(high / low))

    def _units(self, near: float) -> int:
        return min(max(1, round(near)), self.lattice.heaviest)

    def utilization(self) -> int:
        z = self._clue("utilization", 0.2) or self.rng.choice(
            (0, 0, 0.25, 0.3, 0.3, 0.4, 0.55, 0.8)
        )
        return round(min(z, 0.99) * self.lattice.scale)

    def ratio(self) -> float:
        return self._clue("ratio", 0.5) or self.rng.choice(_RATIOS)

    def count(self, usual: int) -> int:
        """A count above the usual one is drawn the less often the more it costs."""
        rng = self.rng
        while True:
            count = rng.choice(_COUNTS)
            if self.counts and rng.random() < 0.6:
                count = rng.choice(self.counts) + rng.choice((-1, 0, 0, 1, 1, 2))
            if rng.random() * count < usual:
                return count

    def item(self, price: float) -> Offer:
        lattice, rng = self.lattice, self.rng
        low, high, heavy = float(lattice.lower), float(lattice.upper), lattice.heaviest
        near = price * self.ratio() ** rng.choice((-1, -1, 1))
        plain = (low, low, high, high, self._between(low, high), low * rng.uniform(1, 1.5), near)
        density = lattice.density(self._clue("density", 0.35) or rng.choice(plain))
        units = rng.choice((1, 64, heavy, heavy, self._between(1, heavy), rng.random() * heavy))
        if weight := self._clue("weight", 0.35):
            units = weight * lattice.scale
        if value := self._clue("value", 0.15):
            if rng.random() < 0.5:
                units = value / density * lattice.scale
            density = lattice.density(value * lattice.scale / self._units(units))
        return density, self._units(units), 1

    def _pattern(self, n: int, one: float, other: float, low: float, high: float) -> list[float]:
        """Numbers that stay, alternate, cycle, wander, rise or fall."""
        rng = self.rng
        match rng.randrange(9):
            case 0 | 1 | 2:
                return [one] * n
            case 3:
                return [(one, other)[i % 2] for i in range(n)]
            case 4:
                cycle = [one, one * self.ratio() ** rng.choice((-1, 1))]
                cycle += rng.choice(([], [], [one], [other]))
                return [cycle[i % len(cycle)] for i in range(n)]
            case 5:
                return [self._between(low, high) for _ in range(n)]
        gap = self._clue("difference", 0.3 * (high == float(self.lattice.upper)))
        if gap and low + gap * (n - 1) <= high:
            return [low + gap * i for i in range(n)][:: rng.choice((-1, 1))]
        step = min(self.ratio(), (high / low) ** (1 / max(1, n - 1)))
        last = high / step ** (n - 1)
        first = rng.choice((low, min(max(one, low), last), last))
        return [first * step**i for i in range(n)][:: rng.choice((-1, 1))]

    def motif(self, price: float) -> Offers:
        """One item, many of one item, or a pattern of densities laid over one of weights."""
        lattice, rng = self.lattice, self.rng
        (density, units, _), other = self.item(price), self.item(price)
        if (kind := rng.random()) < 0.4:
            return ((density, units, 1 if kind < 0.15 else self.count(400)),)
        n = min(max(2, self.count(25)), _LONGEST_PATTERN)
        if kind < 0.48:
            # A probe after every item, for a habit that shows only at one count.
            return ((density, rng.choice((1, units)), 1), *self.probe(price)[:1]) * n
        # Often too light to fill the knapsack before the pattern is over.
        heavy = rng.choice((lattice.heaviest, min(lattice.heaviest, lattice.scale // (8 * n))))
        ends = float(lattice.lower), float(lattice.upper)
        densities = self._pattern(n, density, other[0], *ends)
        weights = self._pattern(n, min(units, heavy), other[1], min(heavy, 256), heavy)
        pairs = zip(densities, weights, strict=True)
        return joined(tuple((lattice.density(d), self._units(u), 1) for d, u in pairs))

    def probe(self, price: float) -> Offers:
        """An item that should be refused, or one that should be accepted."""
        lattice = self.lattice
        cheap, dear = ((float(end), lattice.heaviest, 1) for end in (lattice.lower, lattice.upper))
        if (kind := self.rng.random()) < 0.25:
            return (self.item(price),)
        # These two show a price that has moved only a little.
        close = tuple((lattice.density(price * factor), 64, 1) for factor in (0.8, 1.25))
        return (
            close if kind < 0.4 else self.rng.choice(((cheap,), (cheap,), (dear,), (cheap, dear)))
        )


_TRACING, _EXPLOITING = 0.25, 0.3
"""The most that tracing, and each kind of departure, may take of the work spent on the hunt."""
_MOST_TRACED, _MOST_KEPT = 150, 40
_WAITS = ((60, 1_100), (200, 12_000), (1_000, 60_000))
"""After so many more tours comes a wait of so many items, whatever the code's constants."""


class _Hunt:
    def __init__(self, player: Player, norms: list[Norm], rng: random.Random) -> None:
        self.player, self.norms, self.rng = player, norms, rng
        self.motifs, self.start = Motifs(player.lattice, rng), player.meter.done
        self.spent: dict[object, float] = defaultdict(float)
        self.behaviours: set[Key] = set()
        self.numbers: dict[Key, float | None] = {}
        self.kept: dict[tuple[int, Offers], float] = {}
        """Tours, with the utilization that they start at, and how much each still promises."""
        self.queue: list[tuple[int, Offers]] = []
        self.waited: set[int] = set()
        self.exploited: set[Offers] = set()
        self.warms: dict[tuple[int, int, bool], Offers] = {}

    def affords(self, account: object, share: float) -> bool:
        return self.spent[account] <= share * (self.player.meter.done - self.start)

    def trace(self, goal: int, warm: Offers, body: Offers) -> None:
        before = self.player.meter.done
        behaviours, numbers = self.player.trace(warm + body)
        # A number is a constant for as long as it has been seen with one value only.
        known = self.numbers
        if news := {
            key: None if key in known else number
            for key, number in numbers.items()
            if key not in known or known[key] not in (None, number)
        }:
            known |= news
            self.motifs.learn(sorted({number for number in known.values() if number}))
        fresh = {key: at for key, at in behaviours.items() if key not in self.behaviours}
        self.behaviours.update(behaviours)
        offered = size(warm)[1]
        for i, (density, units, count) in enumerate(body):
            if shown := {
                key: at - offered for key, at in fresh.items() if 0 < at - offered <= count
            }:
                cause = (*body[:i], (density, units, max(shown.values())))[-_MOST_KEPT:]
                self.keep(goal, cause, set(shown))
            offered += count
        self.spent["tracing"] += self.player.meter.done - before

    def keep(self, goal: int, cause: Offers, shown: set[Key]) -> None:
        """Keep the shortest end of a tour that shows the same, on an empty knapsack if it can."""
        for length in (1, 2, 3, 4, 6, 9, 14)[: len(cause)]:
            if shown <= self.player.trace(cause[-length:])[0].keys():
                goal, cause = 0, cause[-length:]
                break
        branched = any(key[0] == "branch" for key in shown)
        self.kept[goal, cause] = self.kept.get((goal, cause), 0) + (8 if branched else 1)
        if branched:
            self.insist(goal or self.player.lattice.scale // 3, cause[-4:])

    def insist(self, goal: int, cause: Offers) -> None:
        """Queue many repeats of what reached a new branch, as it is and with light items."""
        lattice, price = self.player.lattice, self.norms[0].near(goal)[0]
        ends = (lattice.lower, price * 0.8, price * 1.25, lattice.upper)
        probes = tuple((lattice.density(float(density)), 64, 1) for density in ends)
        lighter = max(1, max(units for _, units, _ in cause) // 64)
        for again in (cause, tuple((d, max(1, u // lighter), n) for d, u, n in cause)):
            self.queue.append((goal, joined(again * (400 // size(cause)[1] + 1)) + probes))

    def favourite(self) -> tuple[int, Offers]:
        (chosen,) = self.rng.choices(list(self.kept), list(self.kept.values()))
        self.kept[chosen] = max(0.97 * self.kept[chosen], 0.01)
        return chosen

    def deepen(self) -> None:
        """Trace what follows a kept tour, one more item at a time."""
        goal, body = self.favourite()
        price, tries = self.norms[0].near(goal)[0], max(1, 24 // (size(body)[1] + 1))
        longer = tuple(o for _ in range(tries) for o in (*body, self.motifs.item(price)))
        warm = self.norms[0].stairs(goal)
        if size(warm + longer)[1] <= _MOST_TRACED:
            self.play(goal, longer)

    def follow(self, lead: Lead, tour: Offers, account: object) -> None:
        before = self.player.meter.done
        if lead.cheap:
            replay_as_baits(self.player, lead, tour)
        small = minimized(self.player, lead)
        if small and small.offers not in self.exploited:
            self.exploited.add(small.offers)
            exploit(self.player, small)
        self.spent[account] += self.player.meter.done - before

    def play(self, goal: int, body: Offers) -> None:
        player, which = self.player, self.rng.randrange(len(self.norms))
        norm, key = self.norms[which], (which, goal, self.rng.random() < 0.6)
        if key not in self.warms:
            self.warms[key] = norm.stairs(*key[1:])
        warm = self.warms[key]
        player.meter.done += 60 + 6 * len(body)
        found = leads(player, norm, warm, body)
        short = size(warm + body)[1] <= _MOST_TRACED or not self.behaviours
        if short and self.affords("tracing", _TRACING):
            self.trace(goal, warm, body)
        self.rng.shuffle(found)
        # A long tour is played too seldom for its lead to be passed over for the short ones'.
        long = size(body)[1] > _WAITS[0][1]
        for lead in found:
            if self.affords(account := (which, lead.cheap, long), _EXPLOITING / len(self.norms)):
                self.follow(lead, body, account)

    def waits(self, blind: int) -> Iterator[tuple[int, Offers]]:
        """Long runs of one item, past the largest count in the code, and then a probe."""
        lattice = self.player.lattice
        low, high, heavy = float(lattice.lower), float(lattice.upper), lattice.heaviest
        most, third = int(self.player.meter.work / 100), lattice.scale // 3
        counts = [count for count in self.motifs.counts if 100 < count <= most]
        cheap, dear = (low, heavy, 1), (high, heavy, 1)
        for count in sorted({*counts[-3:], min(most, blind)} - self.waited):
            self.waited.add(count)
            yield 0, ((low, 1, count + 2), dear)
            yield third, ((low, heavy, count + 2), dear)
            yield third, ((low, 1, count + 2), cheap, dear)
            yield third, ((high, 1, count + 2), cheap, dear)

    def tour(self) -> tuple[int, Offers]:
        rng, motifs = self.rng, self.motifs
        if self.queue and rng.random() < 0.2:
            return self.queue.pop()
        goal, body = motifs.utilization(), Offers()
        if self.kept and rng.random() < 0.5:
            start, body = self.favourite()
            goal = start if start and rng.random() < 0.6 else goal
            tail = body[-rng.choice((1, 1, 2, 2, 3, 4, len(body))) :]
            if (way := rng.random()) < 0.5:
                again = motifs.count(max(2, 60 // size(tail)[1]) if tail[1:] else 400)
                tail = tail if way < 0.3 else tuple((d, max(1, u // 256), n) for d, u, n in tail)
                more = tail * min(again, 500) if tail[1:] else ((*tail[0][:2], again),)
                body = body * (rng.random() < 0.5) + more
            elif way < 0.85:
                body += (motifs.item(self.norms[0].near(goal)[0]),)
            body += motifs.probe(self.norms[0].near(goal)[0])
            if rng.random() < 0.7:
                return goal, body
        price = self.norms[0].near(goal)[0]
        for _ in range(rng.choice((1, 2, 3, 4))):
            body += motifs.motif(price)
            body += motifs.probe(price) if rng.random() < 0.8 else ()
        return goal, body


def hunt_habits(player: Player, learned: Threshold | None, rng: random.Random) -> None:
    """Go on until the stage's share of the budget is spent, or nothing worse can be found."""
    lattice = player.lattice
    low, growth = float(lattice.lower), 1 + math.log(lattice.upper / lattice.lower)
    # A habit may have misled the learning itself, so the best possible curve is a second norm.
    norms = [Norm.of(lattice, lambda z: low * max(1, math.exp(growth * z - 1)))]
    if learned:
        seen = Norm.of(lattice, lambda z: float(Fraction(learned.price(z))))  # type: ignore[arg-type]
        norms = [seen] if seen.resembles(norms[0]) else [seen, *norms]
    hunt = _Hunt(player, norms, rng)

    def tours() -> Iterator[tuple[int, Offers]]:
        for many, blind in _WAITS:
            yield from (hunt.tour() for _ in range(many))
            yield from hunt.waits(blind)
        while True:
            yield hunt.tour()

    for goal, body in tours():
        if player.settled:
            return
        if hunt.kept and hunt.affords("tracing", _TRACING) and rng.random() < 0.6:
            hunt.deepen()
        hunt.play(goal, body)
