"""Auditing a black box: a policy class, or a function of the whole sequence.

The numbers passed to `Meter.until` are shares of the whole budget, so a stage that ends early
leaves its part to the next.
"""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

from adversaries.judge.confidence import RISK, is_randomized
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
from fairknap.auditor.chance import sampled_fairness, sampled_worst
from fairknap.auditor.leaks import LeakWatch
from fairknap.auditor.question import Question, Violation
from fairknap.auditor.result import Audit, FairnessFinding, RatioFinding
from fairknap.auditor.rounding import rounding_note
from fairknap.bracket import Bracket

_GUILTY_SEEDS = 200
_FEW_RUNS = 300
_NOTHING = RatioFinding(Bracket(Fraction(1), None), None)


def audit_box(question: Question, box: Box) -> Audit:
    box = box_under(box, question.setting)
    question = replace(question, algorithm=box)
    player = _player(question, box, question.effort.meter())
    meter, watch = player.meter, LeakWatch(player)
    watch.before()
    play_openings(player)
    broken = _lookahead(question, player, 0.15)
    fairness = FairnessFinding()
    if "fairness" in question.about and not (broken or player.overfilled or box.fractional):
        share = 0.3 if "ratio" in question.about else 0.9
        fairness = (sampled_fairness if player.randomized else _fairness)(question, player, share)
    _search(question, player, meter.spent + 0.17 if player.randomized else 0.88)
    if leak := watch.after():
        return Audit.of(
            question, _NOTHING, FairnessFinding(), search=_done(question, player), notes=(leak,)
        )
    broken = broken or _lookahead(question, player, 0.92)
    overfilled = _capacity(question, player)
    ratio = _explained(question, player, _worst(question, player))
    broken += overfilled or _capacity(question, player)
    shallow = player.runs < _FEW_RUNS and not broken and ratio.bracket.lower < math.inf
    result = Audit.of(
        question,
        ratio,
        fairness,
        confidence=1 - RISK if player.randomized else None,
        search=_done(question, player),
        notes=("The search had time for few runs, so it is shallow. Raise --budget.",) * shallow,
    )
    return replace(
        result,
        violations=(*broken, *result.violations),
        witnesses=result.witnesses | {found.kind: found.witness for found in broken},
    )


def _player(question: Question, box: Box, meter: Meter) -> Player:
    setting = question.setting
    assert setting.max_weight is not None
    lattice = Lattice.of(box.lower, box.upper, setting.max_weight)
    return Player(box, lattice, meter, salvage=float(setting.salvage))


def _done(question: Question, player: Player) -> dict[str, int | bool]:
    return {"runs": player.runs, "seed": question.effort.seed, "timed_out": player.meter.timed_out}


def _search(question: Question, player: Player, until: float) -> None:
    if "ratio" in question.about:
        search_ratio(player, question.effort.seed, player.meter.spent, until)


def _explained(question: Question, player: Player, ratio: RatioFinding) -> RatioFinding:
    """With a note, if a rounding is to blame. The search without it has a budget of its own."""
    if player.randomized or ratio.witness is None:
        return ratio

    def search(box: Box) -> Ratio:
        meter = question.effort.meter()
        meter.on_progress = lambda _share: None
        other = _player(question, box, meter)
        play_openings(other)
        _search(question, other, max(0.3, 0.88 - player.meter.spent))
        return judged_ratio(box, other.lattice.instance(other.best), question.setting)

    worst, note = ratio.witness.instances[0], None
    # These inputs go beyond what was asked, so trouble on them is not the audit's to report.
    with suppress(CodeError):
        note = rounding_note(player.box, question.setting, worst, ratio.bracket.lower, search)
    return replace(ratio, notes=(note,)) if note else ratio


def _shrunk(player: Player, instance: Instance, breaks: Breaks, share: float) -> Instance:
    """Some steps are taken even past the budget's end, for a short witness is worth the wait."""
    lattice, free = player.lattice, player.meter.done + player.meter.work * 0.02

    def affordable(changed: Instance) -> bool:
        player.meter.done += 800 + changed.size + 60 * len(changed.batches)
        return player.meter.within(share if player.meter.done > free else 1.2)

    ends, heaviest = (lattice.lower, lattice.upper), Fraction(lattice.heaviest, lattice.scale)
    return shrink(instance, breaks, ends=ends, heaviest=heaviest, base=2, affordable=affordable)


def _lookahead(question: Question, player: Player, share: float) -> list[Violation]:
    pair = None
    if player.box.code.form == "batch":
        with player.meter.until(share):
            pair = find_lookahead(player)
    return question.violations(question.witness("not-online", None, pair)) if pair else []


def _capacity(question: Question, player: Player) -> list[Violation]:
    if player.overfilled is None:
        return []
    box, instance = player.box, player.lattice.instance(player.overfilled)
    witness = question.witness("capacity", None, [instance])
    if player.randomized:
        # Start at a seed that overfills, so that the steps shown are those of a guilty run.
        seeded = (replace(box, seed=seed) for seed in player.seeds(_GUILTY_SEEDS))
        box = next((each for each in seeded if overfills(each.run(instance))), box)
        witness = replace(witness, sampling=Sampling(box.seed, _GUILTY_SEEDS))
    small = _shrunk(player, instance, lambda changed: overfills(box.run(changed)), 0.95)
    return question.violations(replace(witness, instances=(small,))) or question.violations(witness)


def _steady(player: Player, instances: list[Instance]) -> bool:
    """Whether the box is still deterministic, on seeds that the search has not seen."""
    player.randomized |= is_randomized(player.box, instances, player.box.seed + 100)
    return not player.randomized


def _worst(question: Question, player: Player) -> RatioFinding:
    if not player.scores[player.best]:
        return _NOTHING  # It overfilled on every instance.
    instance = player.lattice.instance(player.best)
    if player.randomized or not _steady(player, [instance]):
        return sampled_worst(question, player, partial(_search, question, player))

    def ratio_on(instance: Instance) -> Fraction | float:
        if player.box.code.form == "batch" and overfills(player.box.run(instance)):
            return 1
        return judged_ratio(player.box, instance, question.setting)

    reached, violations = ratio_on(instance), []
    witness = question.ratio_witness(instance, reached)
    if question.breaks(reached):
        claim = float(question.claims.ratio or 0)
        records = sorted(
            (offers for offers, score in player.scores.items() if score > claim), key=size
        )
        start = player.lattice.instance(records[0]) if records else instance
        small = _shrunk(player, start, lambda changed: question.breaks(ratio_on(changed)), 1)
        violations = question.violations(witness, replace(witness, instances=(small,)))
    return RatioFinding(Bracket(reached, None), witness, violations)


def _fairness(question: Question, player: Player, share: float) -> FairnessFinding:
    clashes, claim = ConflictSearch(player), question.claims.alpha
    with player.meter.until(share):
        clashes.search(claim)
    upper, ruling_out = clashes.longest, clashes.ruling_out
    instances = ruling_out(upper)
    if not instances:
        return FairnessFinding()
    if not _steady(player, instances):
        return sampled_fairness(question, player, share + 0.1)
    finding = FairnessFinding(None, upper, question.witness("fairness", upper, instances))
    return finding.judging(question, ruling_out(claim - question.margin) if claim else [])
