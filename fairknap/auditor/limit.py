"""Auditing a black box in the limit of small weights. What it finds is evidence, not proof.

The box is searched at a few weights, and the witnesses are thinned (see `thinning`). An excess is
the share by which a ratio passes its claim, or the length by which a window falls short. A claim
is refuted only if, on one and the same input at the last weight ε, the excess is

- above √ε, so that no jitter of single items explains it, and
- at least 90% of that at 4ε and 75% of that at 16ε.

An excess of order ε would keep 25% and 6%, and one of order √ε 50% and 25%, whatever the constant.
"""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from adversaries.judge.confidence import sampled_ratio
from adversaries.judge.measures import box_under, if_predicted_right, proven_ratio
from adversaries.judge.narration import walk_through
from adversaries.judge.verdict import Replay, judge_samples
from adversaries.witness import Sampling, Witness, claim_below
from algorithms.instance import Batch, Instance
from algorithms.optimum import Ratio
from algorithms.user.wrappers import Box
from fairknap.auditor.question import Question, Violation, violation
from fairknap.auditor.result import Audit, verdict
from fairknap.auditor.text import light
from fairknap.auditor.thinning import RUNGS, Trail, descend, trails_of
from fairknap.bracket import Bracket
from fairknap.questions.loader import as_recorded

AtWeight = Callable[[Question], Audit]
"""The audit of the box at the finite weight of a question."""

_SEARCHES = ((Fraction(1, 2**5), 0.3), (Fraction(1, 2**7), 0.55), (Fraction(1, 2**9), 0.75))
"""Each weight, and the share of the effort that is gone when its search ends."""
_RANDOMIZED = (Fraction(1, 2**7), 0.6)
_ENOUGH = RUNGS[2]
"""Where a descent ends if no claim is in doubt, and the least depth for randomized code."""
_CONFIRMING_ITEMS, _FEWEST_RUNS, _FRESH_SEEDS = 2_000_000, 200, 7 * 2**20
_LEAST_SECONDS = 5
"""A descent is a check of witnesses: it may pass the budget, by as much again or by this."""
_LASTING = 4
"""It gets this many times as long while the excess does not shrink, as a verdict is near."""
_MOST_RUNS, _WORK_A_RUN = 200_000, 30


@dataclass(frozen=True)
class Finding:
    """A ratio, or the longest window left, at the least `weight` that was reached."""

    value: Ratio
    witness: Witness | None = None
    weight: Fraction | None = None
    violations: tuple[Violation, ...] = ()
    estimate: float | None = None
    excesses: tuple[float, ...] = ()
    undecided: bool = False
    """Whether the excess was still there when the descent had to stop."""
    timed_out: bool = False


def persists(excesses: tuple[float, ...], weight: Fraction) -> bool:
    """The rule above, for the excesses at the rungs down to this weight."""
    if len(excesses) < 3:
        return False
    first, second, last = excesses[-3:]
    return last > math.sqrt(weight) and last >= max(0.9 * second, 0.75 * first)


def searched(question: Question, at_weight: AtWeight) -> list[Audit]:
    """The audits at finite weights. Time that one leaves goes to the next."""
    effort, started, done = question.effort, time.monotonic(), 0.0
    audits: list[Audit] = []
    # With predictions each audit is many searches, so the lightest and dearest is left out.
    for weight, end in _SEARCHES[: 2 if question.setting.predicts else 3]:
        claims = question.claims
        if audits and audits[-1].confidence:
            (weight, end), claims = _RANDOMIZED, replace(claims, alpha=None)
        elif audits and claims.alpha and (left := audits[-1].alpha.upper or 0) < claims.alpha:
            # A witness against a shorter window has room to spare when it is thinned.
            claims = replace(claims, alpha=(claims.alpha + Fraction(left)) / 2)
        part = effort.part(done, end, late=time.monotonic() - started)
        audits.append(at_weight(replace(question.at(weight), effort=part, claims=claims)))
        done = end
        if not audits[-1].witnesses:  # Its state leaks, so no earlier witness would replay.
            return audits[-1:]
        if _broken_rules(audits) or (weight, end) == _RANDOMIZED:
            break
    return audits


def _broken_rules(audits: list[Audit]) -> list[Violation]:
    return [v for v in audits[-1].violations if v.kind not in ("ratio", "fairness")]


def _witnesses(audit: Audit, name: str) -> Iterator[Witness]:
    """Those that bear on the ratio, the consistency, the robustness or the window."""
    if found := audit.witnesses.get({"ratio": "worst", "alpha": "fairness"}.get(name, name)):
        yield found
    for broken in audit.violations:
        if broken.about == name:
            yield from (broken.witness, broken.smallest)


def _trails(question: Question, box: Box, audits: list[Audit], name: str) -> Iterator[Trail]:
    seen = set()
    for audit in reversed(audits):
        found = list(_witnesses(audit, name))
        if found and name in ("ratio", "robustness") and not found[0].sampling:
            weight = found[0].max_weight or RUNGS[0]
            found += [
                replace(found[0], instances=(Instance([Batch(box.lower, weight, count)]),))
                for count in (int(1 / weight), 1)
            ]
        for witness in found:
            key = witness.instances, str(witness.algorithm)
            if key not in seen and not (witness.sampling and witness.kind == "fairness"):
                seen.add(key)
                own = box_under(as_recorded(box, witness), question.setting)
                estimate = audit.estimate if witness == audit.witness else None
                trails = trails_of(witness, own, question.setting, estimate)
                yield from (t for t in trails if name != "consistency" or _predicted_right(t))


def _predicted_right(trail: Trail) -> bool:
    return (
        if_predicted_right(trail.box, trail.lighter(RUNGS[0])[0], trail.witness.setting) is not None
    )


def follow(
    question: Question,
    box: Box,
    audits: list[Audit],
    name: str,
    *,
    confirm: bool = True,
) -> Finding:
    """Thin what these audits found about one quantity, and judge its claim."""
    claim: Fraction | None = getattr(question.claims, name, None)

    def excesses(trail: Trail) -> tuple[float, ...]:
        if claim is None:
            return ()
        measures = (measure for _, _, measure in trail.rungs)
        return tuple(float(claim - m if name == "alpha" else m / claim - 1) for m in measures)

    def in_doubt(trail: Trail) -> bool:
        return claim is not None and excesses(trail)[-1] > math.sqrt(RUNGS[-1])

    def harm(trail: Trail) -> Ratio:
        if name == "alpha":
            return -trail.measure
        # Sampling confirms far more of a short input's ratio than of a long one's.
        short = trail.witness.sampling and trail.kept == math.inf
        return trail.measure * (2 if short and (in_doubt(trail) or claim is None) else 1)

    def shrinks(trail: Trail) -> bool:
        found = excesses(trail)
        return len(found) > 1 and found[-1] < 0.9 * found[-2]

    def go_on(trail: Trail) -> bool:
        if not confirm and in_doubt(trail) and trail.rungs[1:] and not shrinks(trail):
            return False
        return in_doubt(trail) or trail.weight > (RUNGS[1] if name == "alpha" else _ENOUGH)

    def seconds(trail: Trail) -> float:
        lasting = confirm and in_doubt(trail) and not shrinks(trail)
        return max(question.effort.budget, _LEAST_SECONDS) * (_LASTING if lasting else 1)

    trails = list(_trails(question, box, audits, name))
    trail, timed_out = descend(trails, harm, go_on, seconds, question.effort.timeout)
    if trail is None:
        return Finding(Fraction(1))
    # That a milder input went further says nothing of an excess that could not be followed.
    lost = [t for t in trails if t.stranded and t.rungs and in_doubt(t) and not shrinks(t)]
    if lost and (shrinks(trail) or not in_doubt(trail)):
        trail = max(lost, key=harm)
    found = excesses(trail)
    if not confirm:
        return Finding(trail.measure, excesses=found)
    deep = trail.weight <= (_ENOUGH if trail.witness.sampling else RUNGS[-1])
    accused = claim if deep and persists(found, trail.weight) else None
    asked = replace(question, algorithm=trail.box)
    judge = _window if name == "alpha" else _sampled if trail.witness.sampling else _ratio
    finding = judge(asked, trail, claim, accused)
    settled = finding.violations or shrinks(trail) or (deep and not accused)
    undecided = in_doubt(trail) and not settled
    timed_out |= finding.timed_out
    return replace(
        finding, weight=trail.weight, excesses=found, undecided=undecided, timed_out=timed_out
    )


def _ratio(
    question: Question, trail: Trail, _: Fraction | None, accused: Fraction | None
) -> Finding:
    weight, instances, reached = trail.rungs[-1]
    claim = accused or claim_below(reached)
    witness = replace(trail.witness, claim=claim, instances=instances, max_weight=weight)
    return Finding(reached, witness, violations=(*question.violations(witness),) if accused else ())


def _sampled(
    question: Question, trail: Trail, _: Fraction | None, accused: Fraction | None
) -> Finding:
    """Confirmed on fresh seeds, at the least weight where enough runs can be afforded."""
    affordable = (r for r in trail.rungs if r[1][0].size * _FEWEST_RUNS <= _CONFIRMING_ITEMS)
    weight, (instance,) = min(affordable, key=lambda rung: rung[0], default=trail.rungs[0])[:2]
    box, before = trail.box, trail.witness.sampling
    assert before is not None
    # The confidence bound needs the number of runs fixed beforehand, so other seeds are timed.
    effort, started = question.effort, time.monotonic()
    box.answers(instance, range(box.seed, box.seed + 20))
    in_time = int(2 * effort.budget * 20 / (time.monotonic() - started + 1e-9))
    wanted = int(effort.meter().work / _WORK_A_RUN) if accused else before.runs
    count = max(2, min(wanted, _MOST_RUNS, _CONFIRMING_ITEMS // instance.size))
    sampling = Sampling(box.seed + _FRESH_SEEDS, min(count, max(2, in_time)))
    runs = box.answers(instance, sampling.seeds)[0]
    reached, mean = sampled_ratio(box, instance, runs, question.setting)
    accused = accused if question.claiming(accused).breaks(reached) else None
    witness = replace(
        trail.witness,
        claim=accused or claim_below(reached),
        instances=(instance,),
        max_weight=weight,
        sampling=sampling,
    )
    estimate = float(proven_ratio(instance, mean, question.setting))
    confirmed, summary, reasons = judge_samples(witness, box, [runs])
    if not (accused and confirmed):
        return Finding(reached, witness, estimate=estimate, timed_out=sampling.runs < count)
    shown = Replay(True, summary, (*walk_through(witness, box, sampled=True), *reasons))
    return Finding(reached, witness, None, (violation(witness, shown, None, shown),), estimate)


def _window(
    question: Question, trail: Trail, claim: Fraction | None, accused: Fraction | None
) -> Finding:
    """Its witness has many instances, so it is kept at the second rung, where they are short."""
    weight, instances, _ = trail.rungs[:2][-1]
    left = max(Fraction(measure) for _, _, measure in trail.rungs[1:] or trail.rungs)
    witness = replace(trail.witness, claim=accused, instances=instances, max_weight=weight)
    if accused and (violations := question.violations(witness)):
        return Finding(left, witness, violations=tuple(violations))
    left = max(left, claim or left)  # What it falls short of a claim may be the weights' doing.
    return Finding(left, replace(witness, claim=left) if left < 1 else None)


def _evidence(name: str, found: Finding) -> str:
    assert found.weight is not None
    last = list(zip(RUNGS, found.excesses, strict=False))[-3:]
    sizes = ", ".join(f"{_excess(name, x)} at weight {light(weight)}" for weight, x in last)
    start = (
        "The window falls short of the claim by"
        if name == "alpha"
        else f"The {name} found passes the claim by"
    )
    if found.violations:
        return f"{start} {sizes}. That does not shrink with the weights, so the claim is refuted."
    if found.undecided:
        return (
            f"The claimed {name} is in doubt. {start} {sizes}, but the runs that could be "
            "afforded do not settle it. Raise --budget, or judge it at a --max-weight."
        )
    return f"{start} {sizes}. That may vanish with the weights, so it refutes nothing."


def _excess(name: str, excess: float) -> str:
    if excess == math.inf:
        return "an infinite factor"
    return f"{max(excess, 0):.3g}" if name == "alpha" else f"{100 * max(excess, 0):.3g}%"


def audit_in_limit(question: Question, box: Box, at_weight: AtWeight) -> Audit:
    """Overfilling and looking ahead are faults at any weight, and are reported as found."""
    effort, audits = question.effort, searched(question, at_weight)
    last, names = audits[-1], ["ratio", "alpha"]
    names += ["consistency", "robustness"] * (last.robustness is not None)
    found: dict[str, Finding] = {}
    for name in names:
        if name == "robustness" and last.witnesses.get(name) == last.witness:
            found[name] = replace(found["ratio"], violations=(), excesses=(), undecided=False)
        else:
            found[name] = follow(question, box, audits, name)
    effort.report(1)
    broken = _broken_rules(audits)
    witnesses = {
        {"ratio": "worst", "alpha": "fairness"}.get(name, name): each.witness
        for name, each in found.items()
        if each.witness
    }
    if found["ratio"].violations:
        witnesses["smallest"] = found["ratio"].violations[0].smallest
    doubts = [_evidence(name, each) for name, each in found.items() if each.undecided]
    if last.confidence and question.claims.alpha:
        doubts.append(
            "The claimed alpha was not tested: a randomized algorithm's needs a --max-weight."
        )
    notes = [
        _evidence(name, each)
        for name, each in found.items()
        if each.excesses and each.excesses[-1] > question.margin and not each.undecided
    ]
    searches = [audit.search for audit in audits if audit.search]
    return replace(
        last,
        max_weight=None,
        down_to=min(
            (each.weight for each in found.values() if each.weight), default=last.max_weight
        ),
        ratio=Bracket(found["ratio"].value, None),
        estimate=found["ratio"].estimate,
        alpha=Bracket(Fraction(0), found["alpha"].value),
        consistency=last.consistency and Bracket(found["consistency"].value, None),
        robustness=last.robustness and Bracket(found["robustness"].value, None),
        violations=(*broken, *(v for each in found.values() for v in each.violations)),
        claims={
            name: (claim, verdict(list(found[name].violations), guaranteed=not claim))
            for name, claim in vars(question.claims).items()
            if claim is not None
        },
        witnesses=witnesses | {each.kind: each.witness for each in broken},
        search={
            "runs": sum(search["runs"] for search in searches),
            "seed": effort.seed,
            "timed_out": any(search["timed_out"] for search in searches)
            or any(each.timed_out for each in found.values()),
        },
        notes=(*notes, *audits[0].notes),
        doubts=tuple(doubts),
    )
