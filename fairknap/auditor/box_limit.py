"""Auditing a black box in the limit of small weights. What it finds is evidence, not proof.

The box is searched at a few weights, and its witnesses are then made lighter (see `descent`). An
excess is the share by which a ratio passes its claim, or the length by which a window falls short.
A claim is refuted only if, on one and the same input at the last weight ε, the excess is

- above √ε, so that no jitter of single items explains it, and
- at least 90% of that at 4ε and 75% of that at 16ε.

An excess of order ε would keep 25% and 6%, and one of order √ε 50% and 25%, whatever the constant.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from adversaries.judge.confidence import sampled_ratio
from adversaries.judge.measures import box_under, if_predicted_right, proven_ratio
from adversaries.witness import claim_below
from algorithms.instance import Batch, Instance
from algorithms.optimum import Ratio
from algorithms.user.wrappers import Box
from fairknap.auditor.descent import WEIGHTS, Descent, descend, descents_of
from fairknap.auditor.findings import (
    UNKNOWN_RATIO,
    UNKNOWN_WINDOW,
    Findings,
    Measure,
    SearchCount,
    Violation,
)
from fairknap.auditor.question import Question, replay_runs
from fairknap.bracket import Bracket
from fairknap.questions.loader import as_recorded

Search = Callable[[Question], Findings]
"""The search that suits the algorithm. For a black box, the question must give a weight."""

_SEARCHES = ((Fraction(1, 2**5), 0.3), (Fraction(1, 2**7), 0.55), (Fraction(1, 2**9), 0.75))
"""Each weight, and the share of the effort that is gone when its search ends."""
_RANDOMIZED = (Fraction(1, 2**7), 0.6)
"""The second and last search, once the code has turned out to be randomized."""
_ENOUGH = WEIGHTS[2]
"""Where a descent ends if no claim is in doubt, and the least depth for randomized code."""
_CONFIRMING_ITEMS, _FEWEST_RUNS, _FRESH_SEEDS = 2_000_000, 200, 7 * 2**20
_LEAST_SECONDS = 5
"""A descent is a check of witnesses: it may pass the budget, by as much again or by this."""
_LASTING = 4
"""It gets this many times as long while the excess does not shrink, as a verdict is near."""
_MOST_RUNS, _WORK_A_RUN = 200_000, 30


def persists(excesses: Sequence[float], weight: Fraction) -> bool:
    """Return whether a claim's excess fails to shrink as the weights do, down to this weight."""
    if len(excesses) < 3:
        return False
    first, second, last = excesses[-3:]
    return last > math.sqrt(weight) and last >= max(0.9 * second, 0.75 * first)


@dataclass(frozen=True)
class Judged:
    """The ratio, alpha, consistency or robustness, and what a descent shows about its claim."""

    name: str
    claim: Fraction | None

    def excesses(self, descent: Descent) -> tuple[float, ...]:
        """Return the excess at each level. There are none if nothing is claimed."""
        if (claim := self.claim) is None:
            return ()
        values = (level.value for level in descent.levels)
        return tuple(float(claim - x if self.name == "alpha" else x / claim - 1) for x in values)

    def in_doubt(self, descent: Descent) -> bool:
        """Return whether the last excess would be large enough to refute the claim."""
        return self.claim is not None and self.excesses(descent)[-1] > math.sqrt(WEIGHTS[-1])

    def shrinks(self, descent: Descent) -> bool:
        excesses = self.excesses(descent)
        return len(excesses) > 1 and excesses[-1] < 0.9 * excesses[-2]

    def stays_in_doubt(self, descent: Descent) -> bool:
        return self.in_doubt(descent) and not self.shrinks(descent)

    def harm(self, descent: Descent) -> Ratio:
        """Rank a descent by how bad it makes the algorithm look."""
        if self.name == "alpha":
            return -descent.last.value
        # Sampling confirms far more of a short input's ratio than of a long one's.
        short = descent.witness.sampling and descent.kept == math.inf
        favoured = short and (self.claim is None or self.in_doubt(descent))
        return descent.last.value * (2 if favoured else 1)


@dataclass(frozen=True)
class _Followed:
    """A quantity at the least `weight` that was reached, with a sentence on its claim's excess."""

    measure: Measure
    weight: Fraction | None = None
    note: str | None = None
    doubt: str | None = None
    timed_out: bool = False


def audit_in_limit(question: Question, box: Box, search: Search) -> Findings:
    """Search at a few weights, and follow what was found down. Broken rules count at any weight."""
    weights, searches = zip(*search_at_weights(question, search), strict=True)
    last: Findings = searches[-1]
    found: dict[str, _Followed] = {}
    for name, measure in last.measures.items():
        if name == "robustness" and measure.witness == last.ratio.witness:
            found[name] = _Followed(found["ratio"].measure)
        else:
            found[name] = _follow(question, box, searches, name)
    question.effort.report(1)
    measures, followed = {name: each.measure for name, each in found.items()}, found.values()
    doubts = [each.doubt for each in followed if each.doubt]
    if last.randomized and question.claims.get("alpha"):
        doubts.append(
            "The claimed alpha was not tested: a randomized algorithm's needs a --max-weight."
        )
    descents = SearchCount(0, any(each.timed_out for each in followed))
    return Findings(
        measures["ratio"],
        measures["alpha"],
        consistency=measures.get("consistency"),
        robustness=measures.get("robustness"),
        broken_rules=last.broken_rules,
        randomized=last.randomized,
        search=SearchCount.total(descents, *(each.search for each in searches)),
        notes=(*(each.note for each in followed if each.note), *searches[0].notes),
        doubts=tuple(doubts),
        down_to=min((each.weight for each in followed if each.weight), default=weights[-1]),
    )


def search_at_weights(question: Question, search: Search) -> list[tuple[Fraction, Findings]]:
    """Search at each of a few weights. Time that one search leaves goes to the next."""
    started, done, claim = time.monotonic(), 0.0, question.claims.get("alpha")
    searches: list[tuple[Fraction, Findings]] = []
    found = None
    # With predictions each audit is many searches, so the lightest and dearest is left out.
    for weight, end in _SEARCHES[: 2 if question.setting.predicts else 3]:
        alpha = claim
        if found and found.randomized:
            (weight, end), alpha = _RANDOMIZED, None
        elif found and claim and (longest := found.alpha.bracket.upper or 0) < claim:
            # A witness against a shorter window has room to spare when it is made lighter.
            alpha = (claim + Fraction(longest)) / 2
        effort = question.effort.part(done, end, elapsed=time.monotonic() - started)
        found = search(replace(question.at(weight).claiming(alpha=alpha), effort=effort))
        if not found.witnesses:  # Its state leaks, so no earlier witness would replay.
            return [(weight, found)]
        searches.append((weight, found))
        if found.broken_rules or (weight, end) == _RANDOMIZED:
            break
        done = end
    return searches


def worst_descent(
    question: Question,
    box: Box,
    searches: Sequence[Findings],
    quantity: Judged,
    *,
    to_refute: bool,
) -> tuple[Descent | None, bool]:
    """Follow the witnesses about one quantity down. Return the worst, and whether time ran out.

    Unless the aim is `to_refute` the claim, it stops at the first sign of an excess that stays.
    """

    def go_on(descent: Descent) -> bool:
        if not to_refute and len(descent.levels) > 1 and quantity.stays_in_doubt(descent):
            return False
        enough = WEIGHTS[1] if quantity.name == "alpha" else _ENOUGH
        return quantity.in_doubt(descent) or descent.last.weight > enough

    def seconds(descent: Descent) -> float:
        lasting = to_refute and quantity.stays_in_doubt(descent)
        return max(question.effort.budget, _LEAST_SECONDS) * (_LASTING if lasting else 1)

    descents = list(_descents(question, box, searches, quantity.name))
    worst, timed_out = descend(descents, quantity.harm, go_on, seconds, question.effort.timeout)
    # That a milder input went further says nothing of an excess that could not be followed.
    stuck = [d for d in descents if d.stuck and d.levels and quantity.stays_in_doubt(d)]
    if worst and stuck and not quantity.stays_in_doubt(worst):
        worst = max(stuck, key=quantity.harm)
    return worst, timed_out


def _descents(
    question: Question, box: Box, searches: Sequence[Findings], name: str
) -> Iterator[Descent]:
    """Yield the descents of each witness about the named quantity, the latest search's first."""
    seen = set()
    for found in reversed(searches):
        measure = found.measures[name]
        witnesses = [measure.witness] if measure.witness else []
        if measure.violation and name != "robustness":
            witnesses.append(measure.violation.smallest)
        if witnesses and name in ("ratio", "robustness") and not witnesses[0].sampling:
            weight = witnesses[0].max_weight or WEIGHTS[0]
            witnesses += [
                replace(witnesses[0], instances=(Instance([Batch(box.lower, weight, count)]),))
                for count in (int(1 / weight), 1)
            ]
        for witness in witnesses:
            key = witness.instances, str(witness.algorithm)
            if key in seen or (witness.sampling and witness.kind == "fairness"):
                continue
            seen.add(key)
            own = box_under(as_recorded(box, witness), question.setting)
            estimate = found.ratio.estimate if witness == found.ratio.witness else None
            for descent in descents_of(witness, own, question.setting, estimate):
                if name != "consistency" or _is_predicted_right(descent):
                    yield descent


def _is_predicted_right(descent: Descent) -> bool:
    instance = descent.lighter(WEIGHTS[0])[0]
    return if_predicted_right(descent.box, instance, descent.witness.setting) is not None


def _follow(question: Question, box: Box, searches: Sequence[Findings], name: str) -> _Followed:
    """Follow one quantity down, and judge its claim by the rule at the top of this file."""
    quantity = Judged(name, question.claims.get(name))
    descent, timed_out = worst_descent(question, box, searches, quantity, to_refute=True)
    if descent is None:
        return _Followed(UNKNOWN_WINDOW if name == "alpha" else UNKNOWN_RATIO)
    excesses, weight = quantity.excesses(descent), descent.last.weight
    deep = weight <= (_ENOUGH if descent.witness.sampling else WEIGHTS[-1])
    accused = quantity.claim if deep and persists(excesses, weight) else None
    question, cut_short = question.of(descent.box), False
    if name == "alpha":
        measure = _window_measure(question, descent, accused)
    elif descent.witness.sampling:
        measure, cut_short = _sampled_measure(question, descent, accused)
    else:
        measure = _ratio_measure(question, descent, accused)

    note = doubt = None
    settled = measure.violation or (deep and not accused)
    if not settled and quantity.stays_in_doubt(descent):
        doubt = (
            f"The claimed {name} is in doubt. {_excesses_in_words(name, excesses)}, but the runs "
            "that could be afforded do not settle it. Raise --budget, or judge it at a "
            "--max-weight."
        )
    elif excesses and excesses[-1] > question.margin:
        meaning = "That may vanish with the weights, so it refutes nothing."
        if measure.violation:
            meaning = "That does not shrink with the weights, so the claim is refuted."
        note = f"{_excesses_in_words(name, excesses)}. {meaning}"
    return _Followed(measure, weight, note, doubt, timed_out or cut_short)


def _ratio_measure(question: Question, descent: Descent, accused: Fraction | None) -> Measure:
    weight, instances, reached = descent.last
    claim = accused or claim_below(reached)
    witness = replace(descent.witness, claim=claim, instances=instances, max_weight=weight)
    return Measure(Bracket(reached, None), witness, question.confirm(witness) if accused else None)


def _sampled_measure(
    question: Question, descent: Descent, accused: Fraction | None
) -> tuple[Measure, bool]:
    """Confirm a ratio on fresh seeds, at the least weight where enough runs can be afforded.

    Also return whether the clock allowed fewer runs than a verdict needed.
    """
    levels, box, before = descent.levels, descent.box, descent.witness.sampling
    assert before is not None
    affordable = (x for x in levels if x.instances[0].size * _FEWEST_RUNS <= _CONFIRMING_ITEMS)
    weight, (instance,), _ = min(affordable, key=lambda level: level.weight, default=levels[0])
    # The confidence bound needs the number of runs fixed beforehand, so other seeds are timed.
    effort, started = question.effort, time.monotonic()
    box.answers(instance, range(box.seed, box.seed + 20))
    in_time = int(2 * effort.budget * 20 / (time.monotonic() - started + 1e-9))
    wanted = int(effort.total_work / _WORK_A_RUN) if accused else before.runs
    count = max(2, min(wanted, _MOST_RUNS, _CONFIRMING_ITEMS // instance.size))
    first = box.seed + _FRESH_SEEDS
    runs = box.answers(instance, range(first, first + min(count, max(2, in_time))))[0]

    reached, mean = sampled_ratio(box, instance, runs, question.setting)
    accused = accused if question.claiming(ratio=accused).breaks(reached) else None
    claim = accused or claim_below(reached)
    unjudged = replace(descent.witness, claim=claim, instances=(instance,), max_weight=weight)
    witness, replayed = replay_runs(unjudged, box, first, [runs])
    violation = Violation.of((witness, replayed)) if accused else None
    estimate = float(proven_ratio(instance, mean, question.setting))
    measure = Measure(Bracket(reached, None), witness, violation, estimate)
    return measure, not violation and len(runs) < count


def _window_measure(question: Question, descent: Descent, accused: Fraction | None) -> Measure:
    # A fairness witness has many instances, so it is kept at the second level, where each is short.
    weight, instances, _ = descent.levels[:2][-1]
    longest = max(Fraction(level.value) for level in descent.levels[1:] or descent.levels)
    witness = replace(descent.witness, claim=accused, instances=instances, max_weight=weight)
    if accused and (violation := question.confirm(witness)):
        return Measure(Bracket(Fraction(0), longest), witness, violation)
    # What it falls short of a claim may be the weights' doing.
    longest = max(longest, question.claims.get("alpha", longest))
    shown = replace(witness, claim=longest) if longest < 1 else None
    return Measure(Bracket(Fraction(0), longest), shown)


def _excesses_in_words(name: str, excesses: Sequence[float]) -> str:
    def size(excess: float) -> str:
        if excess == math.inf:
            return "an infinite factor"
        return f"{max(excess, 0):.3g}" if name == "alpha" else f"{100 * max(excess, 0):.3g}%"

    last = list(zip(WEIGHTS, excesses, strict=False))[-3:]
    sizes = ", ".join(f"{size(excess)} at weight {float(weight):.2g}" for weight, excess in last)
    if name == "alpha":
        return f"The window falls short of the claim by {sizes}"
    return f"The {name} found passes the claim by {sizes}"
