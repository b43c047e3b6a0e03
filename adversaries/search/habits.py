"""The hunt for habits: ways in which a box's answers turn on more than density and utilization.

Tours of motifs are played, much as a coverage-guided fuzzer would play them. A tour that makes the
code do something new is kept, to be repeated and extended. An answer that departs from the price
curve is minimized and exploited. Code that cannot be traced is left with the second signal.
"""

import math
import random
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from adversaries.search.departures import Lead, Norm, leads, minimized
from adversaries.search.exploits import exploit, replay_as_baits
from adversaries.search.lattice import Offers, joined, size
from adversaries.search.motifs import Motifs
from adversaries.search.player import Player
from algorithms.shape import Shaped
from algorithms.user.tracer import Key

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


def hunt_habits(player: Player, learned: Shaped | None, rng: random.Random) -> None:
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
