"""Auditing a black box in the limit of small weights. What it finds is evidence, not proof.

The box is searched at a few weights, and its witnesses are then made lighter (see `descent`). An
excess is the share by which a ratio passes its claim, or the length by which a window falls short.
A claim is refuted only if, on one and the same input at the last weight ε, the excess is

- above √ε, so that no jitter of single items explains it, and
- at least 90% of that at 4ε and 75% of that at 16ε.

An excess of order ε would keep 25% and 6%, and one of order √ε 50% and 25%, whatever the constant.
A claim is in doubt if the searches find an excess that lighter copies of their inputs lose.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from adversaries.judge.confidence import sampled_ratio
from adversaries.judge.measures import box_under, if_predicted_right, proven_ratio
from adversaries.search.budget import Clock, Meter, TimedBox, TooSlow, timed
from adversaries.witness import claim_below
from algorithms.instance import Batch, Instance
from algorithms.optimum import Ratio
from algorithms.user.harness import Answers
from algorithms.user.wrappers import Box
from fairknap.auditor.descent import WEIGHTS, Descent, Level, descend, descents_of
from fairknap.auditor.diagnoses import HABIT, IDLE_DRAWS, LEAK, ROUNDING, noted
from fairknap.auditor.extremes import harmful_flood
from fairknap.auditor.findings import (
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
_LARGE = 0.5
"""An excess that leaves no doubt, if it stays."""
_RISE = 0.002
"""The least share by which a ratio must rise in one step, to count as growing."""
_SPARE = 0.3
"""The share of the budget that is left for confirming the violations in a fresh process."""
_MOST_RUNS, _WORK_A_RUN = 200_000, 30


Searches = Sequence[tuple[Fraction, Findings]]
"""What was found at each of some weights."""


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
        if self.claim is None:
            return ()
        return tuple(self.excess(level.value) for level in descent.levels)

    def excess(self, value: Ratio) -> float:
        claim = self.claim
        assert claim is not None
        return float(claim - value if self.name == "alpha" else value / claim - 1)

    def excess_of(self, measure: Measure) -> float:
        """Return the excess that a witness shows."""
        bracket = measure.bracket
        return self.excess(bracket.upper or 0 if self.name == "alpha" else bracket.lower)

    def lost_excess(self, searches: Searches, descent: Descent | None) -> str | None:
        """Describe an excess that a search found, and that the descents cannot account for.

        It either comes from a habit, which cutting items destroys and a search may miss, or it
        shrinks more slowly than √ε from one search to the next, and the descent does not show it.
        """
        if self.claim is None:
            return None
        name, heaviest_first = self.name, sorted(searches, key=lambda pair: -pair[0])
        excesses = [(w, self.excess_of(found.measures[name])) for w, found in heaviest_first]
        for (weight, excess), (_, found) in zip(excesses, heaviest_first, strict=True):
            if excess > 0 and name == "ratio" and noted(found, HABIT):
                return f"{_excesses_in_words(name, [(weight, excess)])}, by a habit"
        *earlier, (weight, excess) = excesses
        lasts = all(excess >= 1.2 * more * math.sqrt(weight / w) for w, more in earlier)
        shown = descent and self.excesses(descent)[0] >= 0.4 * excess
        if earlier and lasts and excess > math.sqrt(weight) and not shown:
            return _excesses_in_words(name, excesses)
        return None

    def in_doubt(self, descent: Descent) -> bool:
        """Return whether the last excess would be large enough to refute the claim."""
        return self.claim is not None and self.excesses(descent)[-1] > math.sqrt(WEIGHTS[-1])

    def shrinks(self, descent: Descent) -> bool:
        excesses = self.excesses(descent)
        return len(excesses) > 1 and excesses[-1] < 0.9 * excesses[-2]

    def grows(self, descent: Descent) -> bool:
        """Return whether the excess rises ever faster, so that it may yet break the claim."""
        if len(excesses := self.excesses(descent)) < 3 or descent.witness.sampling:
            return False
        first, second, last = excesses[-3:]
        return last - second > max(2 * (second - first), _RISE * abs(1 + last))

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

    def rank(self, descent: Descent) -> tuple[bool, bool, Ratio]:
        """Put an excess that stays before one that shrinks, however large that still is.

        Of those that stay and are large, the shortest input is the best, as time may be short.
        """
        stays = not descent.witness.sampling and self.stays_in_doubt(descent)
        if stays and len(descent.levels) > 1 and self.excesses(descent)[-1] > _LARGE:
            return True, True, -descent.last.instances[0].size
        return stays, False, self.harm(descent)


@dataclass(frozen=True)
class _Followed:
    """A quantity at the least `weight` that was reached, with a sentence on its claim's excess."""

    measure: Measure
    weight: Fraction | None = None
    note: str | None = None
    doubt: str | None = None


def audit_in_limit(question: Question, box: Box, search: Search) -> Findings:
    """Search at a few weights, and follow what was found down. Broken rules count at any weight."""
    searches, effort = search_at_weights(question, search), question.effort
    last, seconds = searches[-1][1], max(effort.left - _SPARE * effort.budget, 0.7 * effort.left)
    meter = Meter(seconds, math.inf, effort.part(_SEARCHES[-1][1], 1).report)
    clock = descent_clock(question, box, meter)
    found: dict[str, _Followed] = {}
    # What is claimed comes first, and leaves time for the other claims.
    names = sorted(last.measures, key=lambda name: name not in question.claims)
    for name, later in zip(names, [*names[1:], None], strict=True):
        if name == "robustness" and last.measures[name].witness == last.ratio.witness:
            found[name] = _Followed(found["ratio"].measure)
        else:
            share = 0.7 if later in question.claims else 1
            own = replace(clock, deadline=time.monotonic() + share * clock.left)
            found[name] = _follow(question, timed(box, own), searches, name)
    effort.report(1)
    measures, followed = {name: each.measure for name, each in found.items()}, found.values()
    doubts = [each.doubt for each in followed if each.doubt]
    settled = doubts or last.broken_rules or measures["ratio"].violation or noted(last, LEAK)
    if "ratio" in question.claims and not settled:
        # These are a few inputs more, so having no time for them is nothing to warn of.
        quiet = timed(box, replace(clock, meter=Meter(1, 1)))
        with suppress(TooSlow):
            if words := harmful_flood(question, quiet, randomized=last.randomized):
                doubts.append(f"The claimed ratio is in doubt. {words}.")
    if last.randomized and question.claims.get("alpha"):
        doubts.append(
            "The claimed alpha was not tested: a randomized algorithm's needs a --max-weight."
        )
    counts = SearchCount(0, meter.timed_out), *(each.search for _, each in searches)
    notes = _notes_that_last(question, searches[0][1], last, measures["ratio"])
    return Findings(
        measures["ratio"],
        measures["alpha"],
        consistency=measures.get("consistency"),
        robustness=measures.get("robustness"),
        broken_rules=last.broken_rules,
        randomized=last.randomized,
        search=SearchCount.total(*counts),
        notes=(*(each.note for each in followed if each.note), *notes),
        doubts=tuple(doubts),
        down_to=min((each.weight for each in followed if each.weight), default=searches[-1][0]),
    )


def _notes_that_last(
    question: Question, first: Findings, last: Findings, ratio: Measure
) -> Iterator[str]:
    """Yield those notes of the first search that are true of the limit too."""
    for note in first.notes:
        # The note on a rounding has a ratio in it, which is that of heavy items.
        beside_a_pass = "ratio" in question.claims and not ratio.violation
        outdated = (ROUNDING,) * beside_a_pass + (IDLE_DRAWS,) * last.randomized
        if not note.startswith((HABIT, *outdated)):
            yield note


def descent_clock(question: Question, box: Box, meter: Meter) -> Clock:
    """Return a clock that lasts as long as the meter. A whole-sequence run is a single call."""
    patience = question.effort.timeout / 2 if box.code.form == "batch" else math.inf
    # A longer run would leave no time to replay it.
    return Clock.lasting(meter, meter.seconds, min(patience, meter.seconds / 4))


def search_at_weights(question: Question, search: Search, lighter: int = 1) -> Searches:
    """Search at each of a few weights, divided by `lighter`. Spare time goes to the next."""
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
        # Checking what this search finds must leave time for the others, and for the descents.
        effort = replace(
            effort,
            deadline=min(
                effort.deadline, time.monotonic() + 1.5 * effort.budget + 0.1 * effort.left
            ),
        )
        found = search(replace(question.at(weight / lighter).claiming(alpha=alpha), effort=effort))
        if noted(found, LEAK):  # No earlier witness would replay.
            return [(weight / lighter, found)]
        searches.append((weight / lighter, found))
        if found.broken_rules or (weight, end) == _RANDOMIZED:
            break
        done = end
    return searches


def worst_descent(
    question: Question, box: TimedBox, searches: Searches, quantity: Judged, *, to_refute: bool
) -> Descent | None:
    """Follow the witnesses about one quantity down, and return the worst, or None if it is unknown.

    Unless the aim is `to_refute` the claim, it stops at the first sign of an excess that stays.
    """

    def go_on(descent: Descent) -> bool:
        if not to_refute and len(descent.levels) > 1 and quantity.stays_in_doubt(descent):
            return False
        enough = WEIGHTS[1] if quantity.name == "alpha" else _ENOUGH
        unsettled = quantity.in_doubt(descent) or quantity.grows(descent)
        return (unsettled and not _needs_many_seeds(descent)) or descent.last.weight > enough

    descents = list(_descents(question, box, searches, quantity.name))
    worst = descend(descents, quantity.rank, go_on)
    # That a milder input went further says nothing of an excess that could not be followed.
    stuck = [d for d in descents if d.stuck and d.levels and quantity.stays_in_doubt(d)]
    if worst is None or quantity.stays_in_doubt(worst):
        return worst
    cut = (d for d in descents if d.kept == 0 and not d.in_proportion)
    if any(not d.levels and d.witness.claim == quantity.claim for d in cut):
        return None
    return max(stuck, key=quantity.harm, default=worst)


def _needs_many_seeds(descent: Descent) -> bool:
    """Return whether a replay must run the last level often, to see that its draws are idle."""
    return descent.draws and descent.witness.kind == "ratio"


def _descents(
    question: Question, box: TimedBox, searches: Searches, name: str
) -> Iterator[Descent]:
    """Yield the descents of each witness about the named quantity, the latest search's first."""
    seen = set()
    for _, found in reversed(searches):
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
            # A ratio that is far above the claim can spare most of its last flood.
            if question.breaks(measure.bracket.lower / 1_000):
                *head, last = witnesses[0].instances[0].batches
                less = Batch(last.density, last.weight, -(-last.count // 16))
                witnesses.append(replace(witnesses[0], instances=(Instance([*head, less]),)))
        for witness in witnesses:
            key = witness.instances, str(witness.algorithm), str(witness.keywords)
            if key in seen or (witness.sampling and witness.kind == "fairness"):
                continue
            seen.add(key)
            own = timed(box_under(as_recorded(box, witness), question.setting), box.clock)
            estimate = found.ratio.estimate if witness == found.ratio.witness else None
            for descent in descents_of(witness, own, question.setting, estimate):
                with suppress(TooSlow):
                    if name != "consistency" or _is_predicted_right(descent):
                        yield descent


def _is_predicted_right(descent: Descent) -> bool:
    instance = descent.lighter(WEIGHTS[0])[0]
    return if_predicted_right(descent.box, instance, descent.witness.setting) is not None


def _follow(question: Question, box: TimedBox, searches: Searches, name: str) -> _Followed:
    """Follow one quantity down, and judge its claim by the rule at the top of this file."""
    quantity = Judged(name, question.claims.get(name))
    descent = worst_descent(question, box, searches, quantity, to_refute=True)
    lost, measure, accused, deep = quantity.lost_excess(searches, descent), None, None, False
    if descent:
        weight, excesses = descent.last.weight, quantity.excesses(descent)
        many_seeds = descent.witness.sampling or _needs_many_seeds(descent)
        deep = weight <= (_ENOUGH if many_seeds else WEIGHTS[-1])
        accused = quantity.claim if deep and persists(excesses, weight) else None
        # Only a search has run enough seeds to rule out a rare run that would mend the ratio.
        refuted_once = any(found.measures[name].violation for _, found in searches)
        with suppress(TooSlow):
            judged = accused if refuted_once or not _needs_many_seeds(descent) else None
            measure = _measure(question, descent, judged)
    if descent is None or measure is None:
        return _as_searched(quantity, searches, lost)

    note = doubt = None
    words = _excesses_in_words(name, list(zip(WEIGHTS, excesses, strict=False))[-3:])
    if measure.violation:
        note = f"{words}. That does not shrink with the weights, so the claim is refuted."
    elif quantity.stays_in_doubt(descent) and (accused or not deep):
        doubt = _in_doubt(name, words)
    elif quantity.grows(descent):
        doubt = (
            f"The claimed {name} is in doubt: down to weight {float(weight):.2g}, what is found "
            "gets worse ever faster as the items get lighter."
        )
    elif lost:
        doubt = (
            f"The claimed {name} is in doubt. {lost}, and lighter copies of that input do not show "
            "what becomes of it. Judge it at a --max-weight."
        )
    elif excesses and max(excesses[-1], quantity.excess_of(measure)) > question.margin:
        note = f"{words}. That may vanish with the weights, so it refutes nothing."
    return _Followed(measure, weight, note, doubt)


def _in_doubt(name: str, words: str) -> str:
    return (
        f"The claimed {name} is in doubt. {words}, but the runs that could be afforded do not "
        "settle it. Raise --budget, or judge it at a --max-weight."
    )


def _as_searched(quantity: Judged, searches: Searches, lost: str | None) -> _Followed:
    """Return what the lightest search found, if nothing could be followed further down."""
    shown = [(weight, found.measures[quantity.name]) for weight, found in searches]
    weight, measure = max(shown[::-1], key=lambda pair: pair[1].bracket.lower)
    if quantity.name == "alpha":
        return _Followed(UNKNOWN_WINDOW, doubt=lost and _in_doubt(quantity.name, lost))
    excess = quantity.excess_of(measure) if quantity.claim else 0
    words = _excesses_in_words(quantity.name, [(weight, excess)]) if excess > 0 else lost
    doubt = words and _in_doubt(quantity.name, words)
    return _Followed(replace(measure, violation=None), weight, doubt=doubt)


def _measure(question: Question, descent: Descent, accused: Fraction | None) -> Measure:
    """Judge a descent's witness. The claim is `accused` only if there is time to confirm that."""
    if descent.witness.sampling:
        return _sampled_measure(question, descent, accused)
    # A fairness witness has many instances, so it is kept at the second level, where each is short.
    fairness = descent.witness.kind == "fairness"
    level = descent.levels[:2][-1] if fairness else descent.last
    if accused and not descent.box.clock.allows_replay(level.instances, descent.draws):
        accused = None
    question = question.of(timed(descent.box, replace(descent.box.clock, deadline=math.inf)))
    if fairness:
        return _window_measure(question, descent, level, accused)
    claim = accused or claim_below(level.value)
    witness = replace(
        descent.witness, claim=claim, instances=level.instances, max_weight=level.weight
    )
    return Measure(
        Bracket(level.value, None), witness, question.confirm(witness) if accused else None
    )


def _sampled_measure(question: Question, descent: Descent, accused: Fraction | None) -> Measure:
    """Confirm a ratio on fresh seeds, at the least weight where enough runs can be afforded."""
    levels, box, before = descent.levels, descent.box, descent.witness.sampling
    assert before is not None
    affordable = (x for x in levels if x.instances[0].size * _FEWEST_RUNS <= _CONFIRMING_ITEMS)
    weight, (instance,), _ = min(affordable, key=lambda level: level.weight, default=levels[0])
    # The confidence bound needs the number of runs fixed beforehand, so other seeds are timed.
    box.answers(instance, range(box.seed, box.seed + 4))
    in_time = box.clock.runs_within(instance.size, 0.45 * box.clock.left)
    wanted = int(question.effort.total_work / _WORK_A_RUN) if accused else before.runs
    count = max(2, min(wanted, _MOST_RUNS, _CONFIRMING_ITEMS // instance.size))
    first, runs = box.seed + _FRESH_SEEDS, list[Answers]()
    seeds = range(first, first + min(count, max(2, in_time)))
    for start in range(0, len(seeds), step := 1 + len(seeds) // 10):
        runs += box.answers(instance, seeds[start : start + step])[0]

    reached, mean = sampled_ratio(box, instance, runs, question.setting)
    accused = accused if question.claiming(ratio=accused).breaks(reached) else None
    claim = accused or claim_below(reached)
    unjudged = replace(descent.witness, claim=claim, instances=(instance,), max_weight=weight)
    witness, replayed = replay_runs(unjudged, box, first, [runs])
    violation = Violation.of((witness, replayed)) if accused else None
    estimate = float(proven_ratio(instance, mean, question.setting))
    box.clock.meter.timed_out |= not violation and len(runs) < count
    return Measure(Bracket(reached, None), witness, violation, estimate)


def _window_measure(
    question: Question, descent: Descent, level: Level, accused: Fraction | None
) -> Measure:
    weight, instances, _ = level
    longest = max(Fraction(level.value) for level in descent.levels[1:] or descent.levels)
    witness = replace(descent.witness, claim=accused, instances=instances, max_weight=weight)
    if accused and (violation := question.confirm(witness)):
        return Measure(Bracket(Fraction(0), longest), witness, violation)
    # What it falls short of a claim may be the weights' doing.
    longest = max(longest, question.claims.get("alpha", longest))
    shown = replace(witness, claim=longest) if longest < 1 else None
    return Measure(Bracket(Fraction(0), longest), shown)


def _excesses_in_words(name: str, excesses: Sequence[tuple[Fraction, float]]) -> str:
    def size(excess: float) -> str:
        if excess == math.inf:
            return "an infinite factor"
        return f"{max(excess, 0):.3g}" if name == "alpha" else f"{100 * max(excess, 0):.3g}%"

    sizes = ", ".join(
        f"{size(excess)} at weight {float(weight):.2g}" for weight, excess in excesses
    )
    if name == "alpha":
        return f"The window falls short of the claim by {sizes}"
    return f"The {name} found passes the claim by {sizes}"
