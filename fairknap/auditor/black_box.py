"""Auditing a black box at one weight: a policy class, or a function of the whole sequence.

The numbers passed to `Meter.until` are shares of the whole budget, so a stage that ends early
leaves its part to the next.
"""

import math
import time
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

from adversaries.judge.confidence import (
    FEWEST_SEEDS,
    SEEDS_IF_IT_DRAWS,
    is_randomized,
    seeds_to_confirm,
)
from adversaries.judge.measures import box_under, judged_ratio
from adversaries.search.budget import Clock, Meter, TooSlow, timed
from adversaries.search.lattice import Lattice, count_items, size
from adversaries.search.lookahead import find_lookahead
from adversaries.search.player import Player
from adversaries.search.shrinker import Breaks, shrink
from adversaries.search.unfairness import ConflictSearch
from adversaries.search.worst_ratio import play_light_items, play_openings, search_ratio
from adversaries.witness import Sampling
from algorithms.instance import Instance
from algorithms.optimum import Ratio
from algorithms.user.isolation import CodeError
from algorithms.user.wrappers import Box, overfills
from fairknap.auditor.diagnoses import IDLE_DRAWS, LeakWatch, habit_note, rounding_note
from fairknap.auditor.findings import (
    UNKNOWN_RATIO,
    UNKNOWN_WINDOW,
    Findings,
    Measure,
    SearchCount,
    Violation,
)
from fairknap.auditor.question import Question
from fairknap.auditor.random_box import sampled_ratio_measure, sampled_window_measure
from fairknap.bracket import Bracket

_OVERFILL_SEEDS = 200
"""How many seeds are tried for one on which randomized code overfills."""
_FEW_RUNS = 300
_FRESH_SEEDS, _WORK_A_SEED = 2**18, 35
_SEARCHING, _JUDGING = 0.6, 0.85
"""By these shares of the time left, the search ends, and then all but the last confirmation."""
_RUNS_TO_JUDGE, _RUNS_TO_REFUTE = 10, 24
"""About how often the worst instance is run again. A run may take one such part of the time."""
_TOO_FEW_SEEDS = (
    "The ratio found is above the claimed one. But the code draws random numbers, and it would "
    "take {:,} seeds to rule out a rare run that mends it. Raise --budget."
)


def audit_box(question: Question, box: Box) -> Findings:
    """Search a black box for broken rules, for unfairness and for its worst ratio."""
    effort, meter = question.effort, question.effort.meter()
    meter.seconds = min(meter.seconds, _SEARCHING * effort.left)
    repeats = _RUNS_TO_REFUTE if "ratio" in question.claims else _RUNS_TO_JUDGE
    longest_run = min(effort.budget / 4, effort.left / repeats)
    clock = Clock.lasting(meter, _JUDGING * effort.left, longest_run)
    # The judge's runs show progress too, but the clock never refuses one.
    box = timed(box_under(box, question.setting), Clock(meter, timings=clock.timings))
    question = question.of(box)
    player = _player(question, timed(box, clock), meter)
    watch = LeakWatch(player)
    watch.before()
    play_openings(player)
    if player.draws and not player.randomized:  # Its witnesses are run on many more seeds.
        clock.longest_run *= FEWEST_SEEDS / SEEDS_IF_IT_DRAWS
    lookahead, alpha = _lookahead(question, player, 0.15), UNKNOWN_WINDOW
    if "alpha" in question.about and not (lookahead or player.overfilled or box.fractional):
        measure = sampled_window_measure if player.randomized else _window_measure
        with suppress(TooSlow):
            alpha = measure(question, player, 0.3 if "ratio" in question.about else 0.9)
    light = _play_light_items(question, player)
    _search_ratio(question, player, meter.spent + 0.17 if player.randomized else 0.88)
    if leak := watch.after():
        search = SearchCount(player.runs, meter.timed_out)
        return Findings(UNKNOWN_RATIO, search=search, notes=(leak,))
    lookahead = lookahead or _lookahead(question, player, 0.92)
    overfill = _overfill(question, player)
    ratio = _ratio_measure(question, box, player, light)
    notes = list(filter(None, [_rounding_note(question, player, ratio), habit_note(player)]))
    # Confirming the ratio runs the box on more seeds, and it may overfill on one of those.
    broken = tuple(filter(None, (lookahead, overfill or _overfill(question, player))))
    if player.runs < _FEW_RUNS and not broken and ratio.bracket.lower < math.inf:
        notes.append("The search had time for few runs, so it is shallow. Raise --budget.")
    if player.draws and not player.randomized:
        notes.append(IDLE_DRAWS)
    return Findings(
        ratio,
        alpha,
        broken_rules=broken,
        randomized=player.randomized,
        search=SearchCount(player.runs, meter.timed_out),
        notes=tuple(notes),
    )


def _player(question: Question, box: Box, meter: Meter) -> Player:
    setting = question.setting
    assert setting.max_weight is not None
    lattice = Lattice.under(setting, setting.max_weight)
    return Player(box, lattice, meter, salvage=float(setting.salvage))


def _play_light_items(question: Question, player: Player) -> Player:
    """Return the player of very light items, or the same one if none of those is wanted."""
    wanted = "ratio" in question.about and not (player.settled or player.lattice.uniform)
    return play_light_items(player) if wanted else player


def _search_ratio(question: Question, player: Player, until: float) -> None:
    if "ratio" in question.about:
        search_ratio(player, question.effort.seed, player.meter.spent, until)


def _with_the_worst(player: Player, light: Player) -> Player:
    """Return the player whose instance is the harder. Very light items must make a difference."""
    return light if light.highest > 1.01 * player.highest else player


def _rounding_note(question: Question, player: Player, ratio: Measure) -> str | None:
    """Say so if one rounding causes the worst case. The search without it has its own work."""
    if player.randomized or ratio.witness is None or ratio.bracket.lower == 1:
        return None

    def report(_share: float) -> None:
        player.meter.within(math.inf)

    def search(box: Box) -> Ratio:
        meter = Meter(min(player.meter.seconds, player.clock.left / 2), player.meter.work, report)
        other = _player(question, box, meter)
        play_openings(other)
        light = _play_light_items(question, other)
        _search_ratio(question, other, max(0.3, 0.88 - player.meter.spent))
        other = _with_the_worst(other, light)
        return judged_ratio(box, other.lattice.instance(other.best), question.setting)

    worst, timed_out = ratio.witness.instances[0], player.meter.timed_out
    note = None
    # These inputs go beyond what was asked, so trouble on them is not the audit's to report.
    with suppress(CodeError, TooSlow):
        box = timed(
            player.box, replace(player.clock, deadline=time.monotonic() + player.clock.left / 2)
        )
        note = rounding_note(box, question.setting, worst, ratio.bracket.lower, search)
    player.meter.timed_out = timed_out
    return note


def _shrunk(player: Player, instance: Instance, breaks: Breaks, share: float) -> Instance:
    """Shrink an instance. Some steps may pass the budget, for a short witness is worth the wait."""
    lattice, free = player.lattice, player.meter.done + player.meter.work * 0.02

    def affordable(changed: Instance) -> bool:
        player.meter.done += 800 + changed.size + 60 * len(changed.batches)
        in_time = player.clock.runs_within(changed.size, math.inf) > _RUNS_TO_REFUTE
        return in_time and player.meter.within(share if player.meter.done > free else 1.2)

    return shrink(
        instance,
        breaks,
        ends=(lattice.lower, lattice.upper),
        heaviest=lattice.max_weight,
        lightest=lattice.unit if lattice.uniform else Fraction(0),
        base=2,
        affordable=affordable,
    )


def _lookahead(question: Question, player: Player, share: float) -> Violation | None:
    """Search a whole-sequence function for an answer that depends on a later item."""
    if player.box.code.form != "batch":
        return None
    with player.meter.until(share):
        if pair := find_lookahead(player):
            return question.confirm(question.witness("not-online", None, pair))
    return None


def _overfill(question: Question, player: Player) -> Violation | None:
    """Confirm the instance on which the box overfilled the knapsack, if the search met one."""
    if player.overfilled is None:
        return None
    box, instance = question.algorithm, player.lattice.instance(player.overfilled)
    assert isinstance(box, Box)
    witness = question.witness("capacity", None, [instance])
    if player.randomized:
        # Start at a seed that overfills, so that the steps shown are those of such a run.
        count = player.in_time(_OVERFILL_SEEDS, instance.size)
        seeded = [replace(box, seed=seed) for seed in player.seeds(count)]
        box = next((each for each in seeded if overfills(each.run(instance))), box)
        witness = replace(witness, sampling=Sampling(box.seed, count))
    small = _shrunk(player, instance, lambda changed: overfills(box.run(changed)), 0.95)
    return question.confirm(replace(witness, instances=(small,))) or question.confirm(witness)


def _stays_deterministic(box: Box, player: Player, instances: list[Instance]) -> bool:
    """Return whether the box gives one answer on these instances, on seeds not yet seen."""
    player.randomized |= is_randomized(box, instances, box.seed + 100)
    return not player.randomized


def _agrees_on_seeds(player: Player, count: int) -> bool:
    """Return whether so many seeds were afforded, and all gave one run on the hardest instance."""
    offers, meter = player.best, player.meter
    if count * (count_items(offers) + _WORK_A_SEED) > 2 * meter.work:
        return False
    if player.clock.runs_within(count_items(offers), player.clock.left / 2) < count:
        meter.timed_out = True
        return False
    with suppress(TooSlow):
        own, step = player.flags(offers, player.seeds(1)), 1 + count // 20
        for first in range(_FRESH_SEEDS, _FRESH_SEEDS + count, step):
            if set(player.flags(offers, player.seeds(step, first))) != set(own):
                player.randomized = True
                return False
        return True
    return False


def _ratio_measure(question: Question, box: Box, player: Player, light: Player) -> Measure:
    """Judge the worst instance that the search found."""
    found = _with_the_worst(player, light)
    if not found.highest:
        return UNKNOWN_RATIO  # It overfilled on every instance.
    worst = found.lattice.instance(found.best)

    def ratio_on(instance: Instance) -> Ratio:
        if box.code.form == "batch" and overfills(box.run(instance)):
            return 1
        return judged_ratio(box, instance, question.setting)

    def simplify() -> Instance:
        claim = float(question.claims["ratio"])
        each = player if player.highest > claim else found
        above = [offers for offers, score in each.scores.items() if score > claim]
        start = each.lattice.instance(min(above, key=size)) if above else worst
        return _shrunk(each, start, lambda changed: question.breaks(ratio_on(changed)), 1)

    if not player.randomized and _stays_deterministic(box, player, [worst]):
        reached, seeds = Bracket(ratio_on(worst), None), 0
        player.draws |= box.answers(worst, player.seeds(1), watch=True)[1]
        if player.draws and question.breaks(reached.lower):
            claim = question.claims["ratio"]
            seeds = seeds_to_confirm(worst, question.setting, reached.lower, claim)
        if not seeds or _agrees_on_seeds(found, seeds):
            return question.ratio_measure(worst, reached, simplify=simplify)
        if not found.randomized:
            unclaimed = question.claiming(ratio=None).ratio_measure(worst, reached)
            return replace(unclaimed, doubt=_TOO_FEW_SEEDS.format(seeds))
    player.randomized = True
    with suppress(TooSlow):
        search_on = partial(_search_ratio, question, player)
        return sampled_ratio_measure(question, player, search_on, worst)
    return UNKNOWN_RATIO


def _window_measure(question: Question, player: Player, share: float) -> Measure:
    """Search a deterministic box for equal densities that fare differently."""
    found, claim, box = ConflictSearch(player), question.claims.get("alpha"), question.algorithm
    assert isinstance(box, Box)
    with player.meter.until(share):
        found.search(claim)
    longest = found.longest
    instances = found.ruling_out(longest)
    # It is replayed up to four times, and the ratio must still be searched for.
    if not instances or not player.clock.allows_replay(instances * 5, player.draws):
        return UNKNOWN_WINDOW
    if not _stays_deterministic(box, player, instances):
        return sampled_window_measure(question, player, share + 0.1)
    known = Measure(Bracket(Fraction(0), longest), question.witness("fairness", longest, instances))
    return question.window_measure(
        known, found.ruling_out(claim - question.window_margin) if claim else []
    )
