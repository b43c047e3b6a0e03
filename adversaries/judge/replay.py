"""Replaying a witness exactly, and walking a reader through it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from adversaries.fairness import (
    Chance,
    Conflict,
    Window,
    conflicts,
    surviving_window,
    surviving_window_as_printed,
    unequal_chances,
)
from adversaries.judge.online import looks_ahead
from adversaries.judge.packing import good_packing
from adversaries.judge.sampling import CONFIDENCE, sampled_ratio, surviving_window_sampled, varies
from adversaries.showing import NOTATION, Shown, readable, readable_batch
from adversaries.witness import Sampling, Witness, to_digits
from algorithms.errors import InputError
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm, Outcome
from algorithms.randomized import expected_value
from algorithms.rationals import brief
from algorithms.reals import bracket, compare
from algorithms.threshold import Predicted, Threshold
from algorithms.user.wrappers import MOST_ITEMS, Box, as_run, overfills

_LISTED = 12
_Verdict = tuple[bool, str, list[str]]
"""Confirmed or not, a summary, and the reasons."""


@dataclass(frozen=True, repr=False)
class Replay(Shown):
    """Whether the witness breaks its property, in one sentence and step by step."""

    confirmed: bool
    summary: str
    steps: tuple[str, ...]

    def __str__(self) -> str:
        verdict = "Confirmed" if self.confirmed else "Not confirmed"
        return "\n".join([*self.steps, f"{verdict}: {self.summary}."])


def replay(witness: Witness, algorithm: Algorithm | None = None) -> Replay:
    """Check a witness from scratch. Without an algorithm, it must name a built-in one."""
    algorithm = algorithm or witness.built_in()
    if witness.kind not in _CHECKS:
        raise InputError(f"the property {witness.kind[:40]!r} is not one of {', '.join(_CHECKS)}")
    if not witness.instances:
        raise InputError("the witness holds no instance")
    heaviest = max(instance.max_weight for instance in witness.instances)
    if witness.max_weight is not None and heaviest > witness.max_weight:
        raise InputError(
            f"the witness has an item of weight {brief(heaviest)}, but its claim is for weights "
            f"up to {brief(witness.max_weight)}"
        )
    if isinstance(algorithm, Box) and witness.sampling:
        algorithm = replace(algorithm, seed=witness.sampling.first_seed)
    check, sampled = _CHECKS[witness.kind], False
    if isinstance(algorithm, Box) and witness.kind in ("ratio", "fairness", "tif"):
        sampled = witness.sampling is not None or varies(algorithm, witness.instances)
    if isinstance(algorithm, Box) and sampled:
        confirmed, summary, reasons = _sampled(witness, algorithm)
    else:
        confirmed, summary, reasons = check(witness, algorithm)
    return Replay(
        confirmed, summary, (*walk_through(witness, algorithm, sampled=sampled), *reasons)
    )


def walk_through(witness: Witness, algorithm: Algorithm, *, sampled: bool) -> Iterator[str]:
    yield f"The algorithm is {algorithm}. {NOTATION}"
    if sampled:
        yield "It is randomized, and these steps are those of one seed."
    listed = 2 if sampled else _LISTED
    for number, instance in enumerate(witness.instances[:listed], 1):
        yield from _walk(algorithm, instance, number)
    if len(witness.instances) > listed:
        yield f"... {len(witness.instances) - listed} more instances"


def outcomes_shown(algorithm: Algorithm, instance: Instance) -> list[Outcome]:
    """The outcomes, including a black box's run that overfills."""
    if isinstance(algorithm, Box):
        return [Outcome(Fraction(1), algorithm.run(instance))]
    return algorithm.outcomes(instance)


def _walk(algorithm: Algorithm, instance: Instance, number: int) -> Iterator[str]:
    outcomes = outcomes_shown(algorithm, instance)
    yield f"Instance {number}:"
    for chance, run in outcomes[:_LISTED]:
        indent = "    " if len(outcomes) > 1 else "  "
        if len(outcomes) > 1:
            yield f"  With probability {readable(chance)}:"
        batches = run.instance.batches
        for i, batch in enumerate(batches):
            if _LISTED // 2 <= i < len(batches) - _LISTED // 2:
                if i == _LISTED // 2:
                    yield f"{indent}... {len(batches) - _LISTED} more batches ..."
                continue
            answers = _answers(algorithm, batch, run.taken[i], run.starts[i + 1])
            yield f"{indent}{readable_batch(batch)} at z = {readable(run.starts[i])}: {answers}"
    if len(outcomes) > _LISTED:
        yield f"  ... {len(outcomes) - _LISTED} more outcomes"


def _answers(algorithm: Algorithm, batch: Batch, taken: int, z: Fraction) -> str:
    """What became of a batch, and why. `z` is the utilization after it."""

    def some(count: int, of: str) -> str:
        return f"{of} {count}" if count > 1 else {"all": "it", "the other": "the last"}[of]

    left = batch.count - taken
    if not left:
        return f"accepts {some(taken, 'all')}"
    rest = some(left, "the other" if taken else "all")
    start = f"accepts {taken}, reaching z = {readable(z)}, then " if taken else ""
    if z + batch.weight > 1:
        return f"{start}has no room for {'any' if rest.startswith('all') else rest}"
    if isinstance(algorithm, Threshold):
        return f"{start}refuses {rest}, as the price is {readable(algorithm.price(z))}"
    return f"{start}refuses {rest}, although there is room"


def _claim(witness: Witness) -> Fraction:
    if witness.claim is None or witness.claim < 0:
        raise InputError(f"a {witness.kind} witness needs a claim of 0 or more")
    if witness.kind == "fairness" and witness.claim > 1:
        raise InputError(f"a claimed alpha must be in [0, 1], not {brief(witness.claim)}")
    return witness.claim


def predicts_right(algorithm: Algorithm, instance: Instance, reading: str) -> bool:
    """Whether the algorithm's prediction is the one that it calls right for this instance."""
    if not isinstance(algorithm, Predicted):
        raise InputError(f"the witness is about right predictions, but {algorithm.name} takes none")
    if reading not in algorithm.readings:
        allowed = " or ".join(map(repr, algorithm.readings))
        raise InputError(f"{algorithm.name}'s quantile is {allowed}, not {reading[:40]!r}")
    best = good_packing(instance)
    right = algorithm.right_prediction(instance, best.packing, reading)
    return best.exact and right == algorithm.prediction


def _ratio(witness: Witness, algorithm: Algorithm) -> _Verdict:
    claim, reasons = _claim(witness), []
    for instance in witness.instances:
        # Breaking a bound needs only a feasible packing, not a proof that it is the best.
        best, earned = good_packing(instance).lower, expected_value(algorithm, instance)
        if witness.quantile is not None:
            if not predicts_right(algorithm, instance, witness.quantile):
                reasons.append("The prediction is not shown to be right for this instance.")
                continue
            reasons.append("The prediction is right for this instance.")
        reasons.append(
            f"A packing is worth {readable(best)}; the algorithm earns {readable(earned)}."
        )
        if best > 0 and (claim == 0 or compare(best / claim, earned) > 0):
            most = bracket(earned)[1]
            shown = readable(best / most) if most else "infinite"
            return True, f"OPT/ALG is {shown}, above the claimed {readable(claim)}", reasons
    return (
        False,
        f"no packing found beats the algorithm by more than {readable(claim)} times",
        reasons,
    )


def _two_chances(pair: tuple[Chance, Chance]) -> str:
    first, second = (
        f"item {c.number + 1} of instance {c.instance + 1} "
        f"with probability {readable(c.probability)}"
        for c in pair
    )
    return f"density {readable(pair[0].density)} is accepted as {first}, and as {second}"


def _tif(witness: Witness, algorithm: Algorithm) -> _Verdict:
    if pair := unequal_chances(algorithm, witness.instances):
        return True, f"not TIF (time-independently fair): {_two_chances(pair)}", []
    return False, "equal densities have equal chances on these instances", []


def _conflict(found: Conflict, alpha: Fraction, starts: Window) -> str:
    """Why no window that starts in this range is fair."""
    first, last, low, high = map(readable, (found.first, found.last, *starts))
    ends = f"both would fill the knapsack to {first}"
    if found.first != found.last:
        ends = f"they would fill the knapsack to {first} and to {last}"
    windows = f"every window of length {readable(alpha)} that starts between {low} and {high}"
    if starts[0] == starts[1]:
        windows = f"the window from {low} to {readable(starts[0] + alpha)}"
    return (
        f"Of two items of density {readable(found.density)}, one is accepted and one refused; "
        f"{ends}. So {windows} is unfair."
    )


def _fairness(witness: Witness, algorithm: Algorithm) -> _Verdict:
    alpha, reasons = _claim(witness), []
    outcomes = [algorithm.outcomes(instance) for instance in witness.instances]
    if all(len(each) == 1 for each in outcomes):
        found = conflicts(each[0].run for each in outcomes)
        window = surviving_window(found, alpha)
        covered = Fraction(-1)
        for c in sorted(found, key=lambda c: (c.last, -c.first)):
            low, high = max(Fraction(0), c.last - alpha), min(c.first, 1 - alpha)
            if low <= high and high > covered:
                covered = high
                reasons.append(_conflict(c, alpha, (low, high)))
    else:
        window = surviving_window_as_printed(algorithm, witness.instances, alpha)
        if pair := unequal_chances(algorithm, witness.instances, (Fraction(0), alpha)):
            reasons.append(f"Given that z + w is in [0, {brief(alpha)}], {_two_chances(pair)}.")
    return _placed(alpha, window, reasons)


def _placed(alpha: Fraction, window: Window | None, reasons: list[str]) -> _Verdict:
    if window is None:
        return (
            True,
            f"not {brief(alpha)}-CTIF: no window of that length is fair, wherever it starts",
            reasons,
        )
    return (
        False,
        f"the window [{readable(window[0])}, {readable(window[1])}] is not ruled out",
        reasons,
    )


def _capacity(witness: Witness, algorithm: Algorithm) -> _Verdict:
    seeds = witness.sampling.seeds if witness.sampling else range(1)
    for instance in witness.instances:
        if isinstance(algorithm, Box):
            runs = [as_run(instance, f) for f in sorted(set(algorithm.answers(instance, seeds)[0]))]
        else:
            runs = [run for _, run in algorithm.outcomes(instance)]
        for run in filter(overfills, runs):
            return True, f"the accepted items weigh {readable(run.utilization)}, more than 1", []
    return False, "the accepted items fit", []


def _not_online(witness: Witness, algorithm: Algorithm) -> _Verdict:
    if len(witness.instances) != 2:
        raise InputError(f"a not-online witness needs 2 instances, not {len(witness.instances)}")
    if isinstance(algorithm, Box) and (found := looks_ahead(algorithm, *witness.instances)):
        number, answers = found[0] + 1, ("accepted", "refused")[:: 1 if found[1] else -1]
        summary = (
            f"item {number} is the same, and so are all before it, yet it is "
            f"{answers[0]} in the first instance and {answers[1]} in the second"
        )
        return True, summary, []
    return False, "no answer was seen to depend on a later item", []


def _sampled(witness: Witness, box: Box) -> _Verdict:
    if witness.kind == "tif":
        raise InputError("a tif witness cannot be replayed against randomized code")
    size = sum(instance.size for instance in witness.instances)
    sampling = witness.sampling or Sampling(2**30, min(10_000, 1 + 10**7 // (size + 1)))
    if sampling.runs * size > 10 * MOST_ITEMS:
        raise InputError(f"{sampling.runs:,} runs on {size:,} items are too many to replay")
    if witness.kind == "ratio" and len(witness.instances) > 1:
        raise InputError("a ratio witness against randomized code must hold one instance")
    runs = [box.answers(instance, sampling.seeds)[0] for instance in witness.instances]
    return judge_samples(witness, box, runs)


def judge_samples(witness: Witness, box: Box, runs: list[list[bytes]]) -> _Verdict:
    """What the runs of a randomized box, a list for each instance, say about a witness."""
    claim, basis = _claim(witness), f"{CONFIDENCE}, from {len(runs[0]):,} seeds"
    if witness.kind == "fairness":
        window = surviving_window_sampled(witness.instances, runs, claim)
        confirmed, summary, _ = _placed(claim, window, [])
        return confirmed, f"{summary} ({basis})", []
    bound, mean = sampled_ratio(box, witness.instances[0], runs[0])
    best = good_packing(witness.instances[0]).lower
    reason = (
        f"A packing is worth {readable(best)}; the algorithm earns {float(mean):.5g} on average."
    )
    shown = f"OPT/E[ALG] is at least {brief(to_digits(bound, 5, up=False))} ({basis})"
    side = "above" if bound > claim else "which is not above"
    return bound > claim, f"{shown}, {side} the claimed {readable(claim)}", [reason]


_CHECKS = {
    "ratio": _ratio,
    "fairness": _fairness,
    "tif": _tif,
    "capacity": _capacity,
    "not-online": _not_online,
}
