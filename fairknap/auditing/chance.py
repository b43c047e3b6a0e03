"""Witnesses against a randomized black box: chosen on some seeds, confirmed on others."""

import math
from dataclasses import replace
from fractions import Fraction

from adversaries.judge.replay import Replay, judge_samples, walk_through
from adversaries.judge.sampling import MOST_PLACES, sampled_ratio
from adversaries.search.lattice import Offers, size
from adversaries.search.player import Player
from adversaries.witness import Sampling, Witness
from fairknap.auditing.question import Question, violation
from fairknap.auditing.result import FairnessFinding, RatioFinding
from fairknap.bracket import Bracket

# Where each set of seeds starts, counted from the audit's own. The search uses the first few.
_HEATS, _FINAL, _SMALLEST, _FAIRNESS = (k * 2**20 for k in range(1, 5))
_FINALISTS, _MOST_RUNS, _CHUNK = 10, 200_000, 200


def _sample(player: Player, instances: list[Offers], first: int, share: float) -> list[list[bytes]]:
    """Run each instance on the same fresh seeds, until this share of the budget is gone."""
    runs: list[list[bytes]] = [[] for _ in instances]
    items = sum(size(offers)[1] for offers in instances)
    chunk = max(2, min(_CHUNK, 100_000 // items))
    while True:
        seeds = player.seeds(chunk, first + len(runs[0]))
        for each, offers in zip(runs, instances, strict=True):
            each += player.flags(offers, seeds)
        if len(runs[0]) >= min(_MOST_RUNS, 10**8 // items) or not player.meter.within(share):
            return runs


def _judged(
    player: Player, witness: Witness, first: int, runs: list[list[bytes]]
) -> tuple[Witness, Replay]:
    witness = replace(witness, sampling=Sampling(player.box.seed + first, len(runs[0])))
    confirmed, summary, reasons = judge_samples(witness, player.box, runs)
    steps = (*walk_through(witness, player.box, sampled=True), *reasons)
    return witness, Replay(confirmed, summary, steps)


def sampled_worst(question: Question, player: Player) -> RatioFinding:
    """The search's scores flatter its records, so they run heats before one goes to the final."""
    records = sorted(player.scores, key=lambda offers: -player.scores[offers])
    finalists = list(dict.fromkeys(records[:_FINALISTS] + sorted(records, key=size)[:3]))
    heats = _sample(player, finalists, _HEATS, 0.68)
    scores = {o: player.score(o, runs) for o, runs in zip(finalists, heats, strict=True)}
    best = max(scores, key=lambda offers: scores[offers])
    claim = float(question.claims.ratio or math.inf)
    # Only a clear break has a chance of being confirmed on the few seeds left for the smallest.
    small = min(
        (offers for offers in scores if scores[offers] > 1.15 * claim), key=size, default=best
    )
    instance = player.lattice.instance(best)
    runs = _sample(player, [best], _FINAL, 1 if small == best else 0.93)
    if not player.score(best, runs[0]):
        return RatioFinding(Bracket(Fraction(1), None), None)  # It overfills on some seed.
    reached, _ = sampled_ratio(player.box, instance, runs[0])
    witness, shown = _judged(player, question.ratio_witness(instance, reached), _FINAL, runs)
    if not question.breaks(reached):
        return RatioFinding(Bracket(reached, None), witness)
    smallest = witness, shown
    if small != best and player.score(small, (runs := _sample(player, [small], _SMALLEST, 1))[0]):
        shorter = replace(witness, instances=(player.lattice.instance(small),))
        judged = _judged(player, shorter, _SMALLEST, runs)
        smallest = judged if judged[1].confirmed else smallest
    return RatioFinding(Bracket(reached, None), witness, [violation(witness, shown, *smallest)])


def sampled_fairness(question: Question, player: Player, share: float) -> FairnessFinding:
    """Test a claimed alpha on floods of one density, with and without items U in between."""
    lattice, claim = player.lattice, question.claims.alpha
    if not claim:
        return FairnessFinding()
    parts = 1 << (math.ceil(1 / min(question.setting.max_weight, claim / 4)) - 1).bit_length()
    if parts > MOST_PLACES:
        return FairnessFinding()
    units, upper = lattice.scale // parts, float(lattice.upper)
    densities, stride = lattice.levels(5), max(1, parts // 16)
    instances: list[Offers] = [((density, units, parts + 1),) for density in densities]
    for density in dict.fromkeys(densities[:3:2]):
        instances.append(((upper, units, stride), (density, units, 1)) * (parts // stride))
    runs = _sample(player, instances, _FAIRNESS, share)
    witness = question.witness("fairness", claim, map(lattice.instance, instances))
    witness, shown = _judged(player, witness, _FAIRNESS, runs)
    if not shown.confirmed:
        return FairnessFinding()
    return FairnessFinding(None, claim, witness, [violation(witness, shown, None, shown)])
