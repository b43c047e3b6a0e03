"""Auditing a black box at one weight: a policy class, or a function of the whole sequence.

The numbers passed to `Meter.until` are shares of the whole budget, so a stage that ends early
leaves its part to the next.
"""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

from adversaries.judge.confidence import is_randomized
from adversaries.judge.measures import box_under, judged_ratio
from adversaries.search.lattice import Lattice, size
from adversaries.search.lookahead import find_lookahead
from adversaries.search.player import Meter, Player
from adversaries.search.shrinker import Breaks, shrink
from adversaries.search.unfairness import ConflictSearch
from adversaries.search.worst_ratio import play_openings, search_ratio
from adversaries.witness import Sampling
from algorithms.instance import Instance
from algorithms.optimum import Ratio
from algorithms.user.isolation import CodeError
from algorithms.user.wrappers import Box, overfills
from fairknap.auditor.diagnoses import LeakWatch, rounding_note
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


def audit_box(question: Question, box: Box) -> Findings:
    """Search a black box for broken rules, for unfairness and for its worst ratio."""
    box = box_under(box, question.setting)
    question = question.of(box)
    player = _player(question, box, question.effort.meter())
    meter, watch = player.meter, LeakWatch(player)
    watch.before()
    play_openings(player)
    lookahead, alpha = _lookahead(question, player, 0.15), UNKNOWN_WINDOW
    if "alpha" in question.about and not (lookahead or player.overfilled or box.fractional):
        measure = sampled_window_measure if player.randomized else _window_measure
        alpha = measure(question, player, 0.3 if "ratio" in question.about else 0.9)
    _search_ratio(question, player, meter.spent + 0.17 if player.randomized else 0.88)
    if leak := watch.after():
        search = SearchCount(player.runs, meter.timed_out)
        return Findings(UNKNOWN_RATIO, search=search, notes=(leak,))
    lookahead = lookahead or _lookahead(question, player, 0.92)
    overfill = _overfill(question, player)
    ratio = _ratio_measure(question, player)
    notes = list(filter(None, [_rounding_note(question, player, ratio)]))
    # Confirming the ratio runs the box on more seeds, and it may overfill on one of those.
    broken = tuple(filter(None, (lookahead, overfill or _overfill(question, player))))
    if player.runs < _FEW_RUNS and not broken and ratio.bracket.lower < math.inf:
        notes.append("The search had time for few runs, so it is shallow. Raise --budget.")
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
    lattice = Lattice.of(box.lower, box.upper, setting.max_weight)
    return Player(box, lattice, meter, salvage=float(setting.salvage))


def _search_ratio(question: Question, player: Player, until: float) -> None:
    if "ratio" in question.about:
        search_ratio(player, question.effort.seed, player.meter.spent, until)


def _rounding_note(question: Question, player: Player, ratio: Measure) -> str | None:
    """Say so if one rounding causes the worst case. The search without it has its own budget."""
    if player.randomized or ratio.witness is None:
        return None

    def search(box: Box) -> Ratio:
        other = _player(question, box, replace(question.effort, on_progress=None).meter())
        play_openings(other)
        _search_ratio(question, other, max(0.3, 0.88 - player.meter.spent))
        return judged_ratio(box, other.lattice.instance(other.best), question.setting)

    worst = ratio.witness.instances[0]
    # These inputs go beyond what was asked, so trouble on them is not the audit's to report.
    with suppress(CodeError):
        return rounding_note(player.box, question.setting, worst, ratio.bracket.lower, search)
    return None


def _shrunk(player: Player, instance: Instance, breaks: Breaks, share: float) -> Instance:
    """Shrink an instance. Some steps may pass the budget, for a short witness is worth the wait."""
    lattice, free = player.lattice, player.meter.done + player.meter.work * 0.02

    def affordable(changed: Instance) -> bool:
        player.meter.done += 800 + changed.size + 60 * len(changed.batches)
        return player.meter.within(share if player.meter.done > free else 1.2)

    ends, heaviest = (lattice.lower, lattice.upper), Fraction(lattice.heaviest, lattice.scale)
    return shrink(instance, breaks, ends=ends, heaviest=heaviest, base=2, affordable=affordable)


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
    box, instance = player.box, player.lattice.instance(player.overfilled)
    witness = question.witness("capacity", None, [instance])
    if player.randomized:
        # Start at a seed that overfills, so that the steps shown are those of such a run.
        seeded = (replace(box, seed=seed) for seed in player.seeds(_OVERFILL_SEEDS))
        box = next((each for each in seeded if overfills(each.run(instance))), box)
        witness = replace(witness, sampling=Sampling(box.seed, _OVERFILL_SEEDS))
    small = _shrunk(player, instance, lambda changed: overfills(box.run(changed)), 0.95)
    return question.confirm(replace(witness, instances=(small,))) or question.confirm(witness)


def _stays_deterministic(player: Player, instances: list[Instance]) -> bool:
    """Return whether the box gives one answer on these instances, on seeds not yet seen."""
    player.randomized |= is_randomized(player.box, instances, player.box.seed + 100)
    return not player.randomized


def _ratio_measure(question: Question, player: Player) -> Measure:
    """Judge the worst instance that the search found."""
    if not player.scores[player.best]:
        return UNKNOWN_RATIO  # It overfilled on every instance.
    worst = player.lattice.instance(player.best)
    if player.randomized or not _stays_deterministic(player, [worst]):
        return sampled_ratio_measure(question, player, partial(_search_ratio, question, player))

    def ratio_on(instance: Instance) -> Ratio:
        if player.box.code.form == "batch" and overfills(player.box.run(instance)):
            return 1
        return judged_ratio(player.box, instance, question.setting)

    def simplify() -> Instance:
        claim = float(question.claims["ratio"])
        above = [offers for offers, score in player.scores.items() if score > claim]
        start = player.lattice.instance(min(above, key=size)) if above else worst
        return _shrunk(player, start, lambda changed: question.breaks(ratio_on(changed)), 1)

    return question.ratio_measure(worst, Bracket(ratio_on(worst), None), simplify=simplify)


def _window_measure(question: Question, player: Player, share: float) -> Measure:
    """Search a deterministic box for equal densities that fare differently."""
    found, claim = ConflictSearch(player), question.claims.get("alpha")
    with player.meter.until(share):
        found.search(claim)
    longest = found.longest
    if not (instances := found.ruling_out(longest)):
        return UNKNOWN_WINDOW
    if not _stays_deterministic(player, instances):
        return sampled_window_measure(question, player, share + 0.1)
    known = Measure(Bracket(Fraction(0), longest), question.witness("fairness", longest, instances))
    return question.window_measure(
        known, found.ruling_out(claim - question.margin) if claim else []
    )
