"""The hunt for habits: ways in which a box's answers turn on more than density and utilization.

Tours of motifs are played, much as a coverage-guided fuzzer would play them. A tour that makes the
code do something new is kept, to be repeated and extended. An answer that departs from the price
curve is minimized and exploited. Code that cannot be traced is left with the second signal.
"""

import math
import random
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from adversaries.search.departures import Lead, Norm, leads, minimized
from adversaries.search.exploits import exploit
from adversaries.search.lattice import Offers, size
from adversaries.search.motifs import Motifs
from adversaries.search.player import Player
from algorithms.shape import Shaped
from algorithms.user.tracing import Key

_TRACING, _EXPLOITING = 0.25, 0.3
"""The most that tracing, and each kind of departure, may take of the work spent on the hunt."""
_MOST_TRACED, _MOST_KEPT, _BLIND_WAIT = 150, 40, 12_000


class _Hunt:
    def __init__(self, player: Player, norms: list[Norm], rng: random.Random) -> None:
        self.player, self.norms, self.rng = player, norms, rng
        self.motifs, self.start = Motifs(player.lattice, rng), player.meter.done
        self.spent: dict[object, float] = Counter()
        self.behaviours: set[Key] = set()
        self.numbers: dict[Key, float | None] = {}
        self.kept: list[tuple[int, Offers]] = []
        self.exploited: set[Offers] = set()
        self.warms: dict[tuple[int, int, bool], Offers] = {}

    def affords(self, account: object, share: float) -> bool:
        return self.spent[account] <= share * (self.player.meter.done - self.start)

    def trace(self, goal: int, warm: Offers, body: Offers) -> None:
        before = self.player.meter.done
        behaviours, numbers = self.player.trace(warm + body)
        self.spent["tracing"] += self.player.meter.done - before
        # A number is a constant for as long as it has been seen with one value only.
        known = self.numbers
        if news := {
            key: None if key in known else number
            for key, number in numbers.items()
            if key not in known or known[key] not in (None, number)
        }:
            known |= news
            self.motifs.learn(sorted({number for number in known.values() if number}))
        moments = {at for key, at in behaviours.items() if key not in self.behaviours}
        self.behaviours.update(behaviours)
        offered = size(warm)[1]
        for i, (density, units, count) in enumerate(body):
            if inside := [at - offered for at in moments if 0 < at - offered <= count]:
                self.kept.append((goal, (*body[:i], (density, units, max(inside)))[-_MOST_KEPT:]))
            offered += count

    def follow(self, lead: Lead, account: object) -> None:
        before = self.player.meter.done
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
        for lead in found:
            if self.affords(account := (which, lead.cheap), _EXPLOITING / len(self.norms)):
                self.follow(lead, account)

    def waits(self) -> Iterator[tuple[int, Offers]]:
        """Long runs of one item, past the largest count in the code, and then a probe."""
        lattice = self.player.lattice
        low, high, heavy = float(lattice.lower), float(lattice.upper), lattice.heaviest
        most, third = int(self.player.meter.work / 100), lattice.scale // 3
        counts = [count for count in self.motifs.counts if 100 < count <= most]
        cheap, dear = (low, heavy, 1), (high, heavy, 1)
        for count in sorted({*counts[-3:], min(most, 1_100 if counts else _BLIND_WAIT)}):
            yield 0, ((low, 1, count + 2), dear)
            yield third, ((low, heavy, count + 2), dear)
            yield third, ((low, 1, count + 2), cheap, dear)
            yield third, ((high, 1, count + 2), cheap, dear)

    def tour(self) -> tuple[int, Offers]:
        rng, motifs = self.rng, self.motifs
        goal, body = motifs.utilization(), Offers()
        if self.kept and rng.random() < 0.5:
            # The latest finds are the deepest.
            start, body = self.kept[int(len(self.kept) * rng.random() ** 0.4)]
            goal = start if rng.random() < 0.6 else goal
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
        yield from (hunt.tour() for _ in range(60))
        yield from hunt.waits()
        while True:
            yield hunt.tour()

    for goal, body in tours():
        if player.settled:
            return
        hunt.play(goal, body)
