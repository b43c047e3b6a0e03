"""Notes that point at a common mistake in users' code. None of them is a verdict.

They cover state that leaks between runs, a rounding at L or U, a habit, a strict comparison where
a weak one was meant, and a price that lacks a factor L.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from adversaries.judge.confidence import as_rows
from adversaries.judge.measures import judged_ratio
from adversaries.search.budget import Clock, Meter, TimedBox, TooSlow, timed
from adversaries.search.lattice import Lattice, Offers, size
from adversaries.search.player import Player
from adversaries.search.worst_ratio import flood_ladder
from adversaries.setting import Setting, weights_in_words
from algorithms.instance import Batch, Instance
from algorithms.optimum import Ratio
from algorithms.rationals import brief, power_of_two_above
from algorithms.user.clock import seconds_left
from algorithms.user.harness import Answers
from algorithms.user.isolation import CodeError
from algorithms.user.wrappers import NOISE, Box, Curve, listed
from fairknap.auditor.findings import Findings
from fairknap.bracket import Bracket

LEAK, ROUNDING, HABIT = "State leaks between runs", "One rounding", "It seems to have a habit"
"""How three of the notes start, so that a later stage can tell what was diagnosed."""
IDLE_DRAWS = (
    "It draws random numbers, but no answer was seen to depend on them, so it is judged as "
    "deterministic."
)
_REPEATS, _MOST_LAG, _MOST_PATTERNS, _FALSE_ALARM = 48, 24, 32, 1e-7
_CLEARLY_WORSE, _INSIDE = Fraction(21, 20), Fraction(1, 1024)
_OTHER_LOWERS = (1, 2, 4, Fraction(1, 2), 8)
_UNIT_FACTOR = 16
_WEIGHT_FOR_LIMIT = Fraction(1, 64)
_MOST_ITEMS = 100_000
_OWED_TO_A_HABIT = 1.1


def noted(findings: Findings, start: str) -> bool:
    """Return whether one of the notes starts so."""
    return any(note.startswith(start) for note in findings.notes)


@dataclass
class LeakWatch:
    """Tells state that leaks between runs from chance, by repeating a few instances.

    Runs that owe nothing to each other may come in any order with equal probability, seeded or
    not. A leak shows as order: answers that repeat with a period, or that change once and for all.
    The repeats are made before a search and after it, and come on top of its work.
    """

    player: Player
    _runs: dict[Offers, list[Answers]] = field(default_factory=dict)

    def before(self) -> None:
        lattice = self.player.lattice
        # Cheap items first, before the code has been able to learn of dear ones.
        for density in lattice.levels(2):
            flood = lattice.flood(density)
            for offers in ((density, lattice.heaviest, 1),), flood, (*flood, (density, 1, 1)):
                self._runs[offers] = []
        self._repeat()

    def after(self) -> str | None:
        """Return a note if state leaks."""
        if self.player.scores:
            self._runs.setdefault(self.player.best, [])
        self._repeat()
        for offers, runs in self._runs.items():
            if runs and _depends_on_order(runs):
                return (
                    f"{LEAK}: on the items {listed(self.player.lattice.instance(offers).batches)}"
                    ", written n×(density, weight), its answers depend on the runs before. Look "
                    "for a class attribute, a global or a default argument that it changes, and "
                    "set that up anew for each run. No witness would replay, so nothing was judged."
                )
        return None

    def _repeat(self) -> None:
        player = self.player
        clock = Clock.lasting(Meter(1, 1), 0.03 * player.meter.seconds)
        box = timed(player.box, replace(clock, timings=player.clock.timings))
        for offers, runs in self._runs.items():
            if size(offers)[1] <= max(128, player.meter.work / 5_000):
                instance = player.lattice.instance(offers)
                with suppress(TooSlow):
                    for count in (2, 6, _REPEATS - 8):
                        runs += box.answers(instance, player.seeds(count, len(runs)))[0]


def _depends_on_order(runs: list[Answers]) -> bool:
    """Return whether the answers to some item depend on which run it is."""
    if len(set(runs)) == 1:
        return False
    rows = as_rows(runs)
    middle = np.median(rows, axis=0)
    columns = np.hstack((rows > middle, rows < middle)).T
    patterns = list({column.tobytes(): column for column in columns if column.any()}.values())
    return any(map(_too_regular, patterns[:: len(patterns) // _MOST_PATTERNS + 1]))


def _too_regular(answers: NDArray[np.bool_]) -> bool:
    """Return whether so few orders of these answers are as regular that chance gives none.

    An order is fixed by its first `lag` answers and by the places where it differs from the
    answer `lag` before. The risk is divided among the lags and the numbers of such places.
    """
    count = len(answers)
    orders = math.comb(count, int(answers.sum()))
    for lag in range(1, min(_MOST_LAG, count - 1) + 1):
        changes = int(np.count_nonzero(answers[lag:] != answers[:-lag]))
        if 2**lag * math.comb(count - lag, changes) * count * _MOST_LAG < _FALSE_ALARM * orders:
            return True
    return False


@dataclass(frozen=True)
class _NudgedBox(TimedBox):
    """The same box, but items of one density seem a trifle dearer to it, or a trifle cheaper."""

    density: float = math.nan
    factor: float = 1

    @classmethod
    def at(cls, box: Box, density: Fraction, direction: int = 1) -> "_NudgedBox":
        same = {each.name: getattr(box, each.name) for each in fields(box) if each.init}
        return cls(**same, density=float(density), factor=1 + direction * NOISE)

    def value_of(self, density: float, weight: float) -> float:
        return super().value_of(density, weight) * (self.factor if density == self.density else 1)


def habit_note(player: Player) -> str | None:
    """Return a note if the worst case is none that a price curve would have."""
    if player.randomized or player.highest <= _OWED_TO_A_HABIT:
        return None
    if player.highest > _OWED_TO_A_HABIT * player.by_prices:
        sign = "selling to it at its own prices did much less harm than the worst input found"
    elif _minds_refused_items(player):
        sign = "on the worst input found, it answers otherwise if the items it refused are left out"
    else:
        return None
    return f"{HABIT}: {sign}. Its answers may depend on more than the density and the utilization."


def _minds_refused_items(player: Player) -> bool:
    """Return whether the box refuses some of what it took, when it is offered nothing else."""
    if player.box.fractional or player.overfilled:
        return False
    with suppress(CodeError, TooSlow):
        run = player.box.run(player.lattice.instance(player.best))
        pairs = zip(run.instance.batches, run.taken, strict=True)
        taken = Instance(Batch(batch.density, batch.weight, count) for batch, count in pairs)
        return bool(taken.size) and player.box.run(taken).value < run.value
    return False


def rounding_note(
    box: Box, setting: Setting, worst: Instance, reached: Ratio, search: Callable[[Box], Ratio]
) -> str | None:
    """Return a note if the worst case is owed to a number that just misses L or U.

    `search` finds the ratio of another box, which is this one without that rounding.
    """
    for name, end, direction in (("L", box.lower, 1), ("U", box.upper, -1), ("U", box.upper, 1)):
        nudged = _NudgedBox.at(box, end, direction)
        if all(batch.density != end for batch in worst.batches):
            continue
        if judged_ratio(nudged, worst, setting) * _CLEARLY_WORSE >= reached:
            continue
        # If a density well inside the range does the same harm, the rounding is not to blame.
        inside = end + (box.lower + box.upper - 2 * end) * min(box.lower / box.upper, _INSIDE)
        moved = (
            Batch(inside if b.density == end else b.density, b.weight, b.count)
            for b in worst.batches
        )
        if judged_ratio(box, Instance(moved), setting) * _CLEARLY_WORSE >= reached:
            continue
        if name == "L" and not _accepts_at_another_lower(box, worst):
            continue
        if (without := search(nudged)) * _CLEARLY_WORSE < reached:
            doubt = ", or a strict comparison," * (name == "U")
            weights = weights_in_words(setting.max_weight or Fraction(1), setting.exact_weight)
            return (
                f"{ROUNDING} at {name}{doubt} is the cause of the worst case {weights}: it answers "
                f"otherwise when that density is {'raised' if direction > 0 else 'lowered'} by a "
                f"part in 10¹². Without the rounding, the ratio there is {Bracket(without, None)}. "
                f"Compare with {name} itself, not with a number worked out from it, or allow a "
                "tolerance."
            )
    return None


def _accepts_at_another_lower(box: Box, instance: Instance) -> bool:
    """Return whether the first item of density L that is narrowly refused is taken at another L.

    A rounding comes and goes with L, and a > that is meant stays.
    """
    seeds = range(box.seed, box.seed + 1)
    plain, nudged = (b.answers(instance, seeds)[0][0] for b in (box, _NudgedBox.at(box, box.lower)))
    pairs = enumerate(zip(plain, nudged, strict=True))
    upto = next((number + 1 for number, (one, other) in pairs if bool(one) != bool(other)), 0)
    for lower in _OTHER_LOWERS if upto else ():
        factor = lower / box.lower
        scaled = Instance(Batch(b.density * factor, b.weight, b.count) for b in instance.batches)
        other = replace(box, lower=box.lower * factor, upper=box.upper * factor)
        (answers,), _ = other.answers(scaled, seeds)
        if list(map(bool, answers[:upto])) == list(map(bool, nudged[:upto])):
            return True
    return False


def hints(code: Box | Curve, max_weight: Fraction | None, findings: Findings) -> Iterator[str]:
    """Yield a note for each mistake that a few more runs point at, after the search."""
    witness = next(iter(findings.witnesses.values()), None)
    printed = code.code.printed
    if isinstance(code, Box):
        code = timed(code, Clock.lasting(Meter(1, 1), seconds_left() / 4))
    checks: list[Callable[[Box | Curve, Lattice], Iterator[str]]] = [_depends_on_units]
    if findings.ratio.bracket.lower == math.inf and not noted(findings, ROUNDING):
        checks.insert(0, _refuses_least_density)
    if witness and not (witness.fractional or witness.exact_weight):
        checks.append(_refuses_exact_fill)
    # There is no witness if its state leaks, and no run then says anything.
    if witness:
        lattice = Lattice.under(witness.setting, max_weight or _WEIGHT_FOR_LIMIT)
        for check in checks:
            # These inputs go beyond what was asked, so trouble on them is not ours to report.
            with suppress(CodeError, TooSlow):
                yield from check(code, lattice)
    if printed:
        yield f"What the code prints is not shown. It first printed {printed}."


def _refuses_least_density(code: Box | Curve, lattice: Lattice) -> Iterator[str]:
    weight = lattice.exact_weight * lattice.unit

    def accepts(density: Fraction) -> bool:
        return bool(code.run(Instance([Batch(density, weight)])).value)

    if not accepts(code.lower):
        cause = "Its first price is above L."
        if accepts(min(code.upper, code.lower * (1 + Fraction(1, 10**11)))):
            cause = "It accepts a density just above L: look for > in place of ≥, or for rounding."
        yield f"It earns nothing when every density is L. {cause}"


def _refuses_exact_fill(box: Box | Curve, lattice: Lattice) -> Iterator[str]:
    # The weights are a power of two, so that no rounding makes the fill inexact.
    count = power_of_two_above(lattice.parts)
    if count > _MOST_ITEMS or not isinstance(box, Box):
        return
    weight, nudged = Fraction(1, count), _NudgedBox.at(box, box.upper)
    before = Instance([Batch(box.upper, weight, count - 1)])

    def answers(last: Fraction) -> set[bool]:
        runs, _ = nudged.answers(before + Instance([Batch(box.upper, last)]), range(4))
        return {bool(run[-1]) if all(run[:-1]) else last == weight for run in runs}

    # The two weights are closer than any price could tell apart, and further than a rounding.
    if answers(weight) == {False} and answers(weight - Fraction(1, 2**48)) == {True}:
        yield (
            "It refuses an item that would fill the knapsack exactly, and takes one a trifle "
            "lighter. If that is not meant, look for < in place of ≤ where it checks for room."
        )


def _depends_on_units(code: Box | Curve, lattice: Lattice) -> Iterator[str]:
    # A keyword that may be a price, such as a prediction, would have to change its unit too.
    keywords = {**code.code.accepts, **code.code.told}.values()
    if any(isinstance(x, int | float) and code.ends[0] <= x <= code.ends[1] for x in keywords):
        return
    # A power of two changes no rounding, so an algorithm without a unit answers the same.
    scaled = replace(code, lower=code.lower * _UNIT_FACTOR, upper=code.upper * _UNIT_FACTOR)
    # A density at a price may go either way after a logarithm, so stay off round numbers.
    off = Fraction(1021, 1024)
    rungs = lattice.instance(flood_ladder(lattice, 6, 20_000)).batches[1:]
    items = [Batch(max(code.lower, b.density * off), b.weight, b.count) for b in rungs]
    larger = [Batch(b.density * _UNIT_FACTOR, b.weight, b.count) for b in items]
    first, again = (code.run(Instance(items)).accepted for _ in range(2))
    if first == again != scaled.run(Instance(larger)).accepted:
        yield (
            f"Its answers change when L, U and every density are multiplied by {_UNIT_FACTOR}. If "
            "that is not meant, a factor L is missing from the price: compare with "
            f"-L {brief(scaled.lower)} -U {brief(scaled.upper)}."
        )
