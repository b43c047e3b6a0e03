"""Replaying a witness from scratch, to decide whether it breaks its property."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from adversaries.display import Displayable
from adversaries.fairness import (
    Chance,
    Conflict,
    Window,
    conflicts,
    surviving_window,
    surviving_window_as_printed,
    unequal_chances,
)
from adversaries.judge.confidence import (
    CONFIDENCE,
    is_randomized,
    sampled_ratio,
    surviving_window_sampled,
)
from adversaries.judge.measures import (
    box_under,
    earnings,
    good_packing,
    if_predicted_right,
    outcomes_under,
)
from adversaries.judge.narration import walk_through
from adversaries.setting import NO_FAIRNESS_OF_SHARES, meaning
from adversaries.witness import UNWRITTEN, Sampling, Witness
from algorithms.errors import InputError
from algorithms.instance import Instance
from algorithms.model import Algorithm
from algorithms.rationals import brief, readable, to_digits
from algorithms.reals import bracket, compare
from algorithms.user.harness import Answers
from algorithms.user.wrappers import MOST_ITEMS, Box, UserAlgorithm, as_run, overfills

REPEATS = 16
"""Look-ahead is judged on twice this many runs of each instance."""
_APART = 1e-6
"""Two shares that are closer than this may differ by a rounding."""

_Verdict = tuple[bool, str, list[str]]
"""Whether the witness is confirmed, a summary, and the reasons."""


@dataclass(frozen=True, repr=False)
class Replay(Displayable):
    """Whether the witness breaks its property, in one sentence and step by step."""

    confirmed: bool
    summary: str
    steps: tuple[str, ...]

    def __str__(self) -> str:
        verdict = "Confirmed" if self.confirmed else "Not confirmed"
        return "\n".join([*self.steps, f"{verdict}: {self.summary}."])

    def to_json(self) -> dict[str, object]:
        return {"confirmed": self.confirmed, "summary": self.summary, "steps": self.steps}


def as_witnessed(witness: Witness, algorithm: Algorithm | None = None) -> Algorithm:
    """Return the algorithm as the witness ran it. Keywords that the code already has stay."""
    algorithm = algorithm or witness.built_in()
    if isinstance(algorithm, UserAlgorithm):
        missing = {k: v for k, v in witness.keywords.items() if k not in algorithm.code.keywords}
        if lost := [name for name, value in missing.items() if value is UNWRITTEN]:
            raise InputError(f"the witness could not record the value of {lost[0][:40]!r}; set it")
        algorithm = algorithm.with_keywords(missing) if missing else algorithm
    return box_under(algorithm, witness.setting) if isinstance(algorithm, Box) else algorithm


def replay(witness: Witness, algorithm: Algorithm | None = None) -> Replay:
    """Check a witness from scratch. Without an algorithm, it must name a built-in one."""
    algorithm = as_witnessed(witness, algorithm)
    _validate(witness)
    if isinstance(algorithm, Box) and witness.sampling:
        algorithm = replace(algorithm, seed=witness.sampling.first_seed)
    sampled = False
    if isinstance(algorithm, Box) and _needs_samples(witness, algorithm):
        sampled = True
        confirmed, summary, reasons = _check_sampled(witness, algorithm)
    else:
        confirmed, summary, reasons = _CHECKS[witness.kind](witness, algorithm)
    steps = walk_through(witness, algorithm, sampled=sampled)
    return Replay(confirmed, summary, (*steps, *reasons))


def _validate(witness: Witness) -> None:
    """Refuse a witness whose property cannot be judged, or whose items have the wrong weights."""
    if witness.fractional and witness.kind in ("fairness", "tif"):
        raise InputError(NO_FAIRNESS_OF_SHARES)
    if witness.kind not in _CHECKS:
        raise InputError(f"the property {witness.kind[:40]!r} is not one of {', '.join(_CHECKS)}")
    if not witness.instances:
        raise InputError("the witness holds no instance")
    weights, most = {b.weight for i in witness.instances for b in i.batches}, witness.max_weight
    if most is not None:
        wrong = [w for w in weights if w > most or (witness.exact_weight and w < most)]
        if wrong:
            raise InputError(
                f"the witness has an item of weight {brief(max(wrong))}, but its claim is for "
                f"weights {'of exactly' if witness.exact_weight else 'up to'} {brief(most)}"
            )


def _needs_samples(witness: Witness, box: Box) -> bool:
    """Return whether the property is about chances, and the box has to be run on many seeds."""
    if witness.kind not in ("ratio", "fairness", "tif"):
        return False
    return witness.sampling is not None or is_randomized(box, witness.instances)


def _checked_claim(witness: Witness) -> Fraction:
    if witness.claim is None or witness.claim < 0:
        raise InputError(f"a {witness.kind} witness needs a claim of 0 or more")
    if witness.kind == "fairness" and witness.claim > 1:
        raise InputError(f"a claimed alpha must be in [0, 1], not {brief(witness.claim)}")
    return witness.claim


def _if_predicted(
    witness: Witness, algorithm: Algorithm, instance: Instance
) -> tuple[Algorithm | None, list[str]]:
    """Return the algorithm if the instance counts for the claim, or else None, and the reason."""
    setting = witness.setting
    if not setting.predictions_right:
        return algorithm, []
    told = if_predicted_right(algorithm, instance, setting)
    right = "right" if setting.predicts is None else meaning(setting.predicts)
    return told, [f"Here the prediction is {'' if told else 'not shown to be '}{right}."]


def _check_ratio(witness: Witness, algorithm: Algorithm) -> _Verdict:
    """Confirm if, on some instance, a packing is worth more than the claim times E[ALG]."""
    claim, setting, reasons = _checked_claim(witness), witness.setting, []
    for instance in witness.instances:
        told, why = _if_predicted(witness, algorithm, instance)
        reasons += why
        if told is None:
            continue
        best, earned = good_packing(instance, setting).lower, earnings(told, instance, setting)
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


def _describe_chances(pair: tuple[Chance, Chance]) -> str:
    first, second = (
        f"item {c.number + 1} of instance {c.instance + 1} "
        f"with probability {readable(c.probability)}"
        for c in pair
    )
    return f"density {readable(pair[0].density)} is accepted as {first}, and as {second}"


def _check_tif(witness: Witness, algorithm: Algorithm) -> _Verdict:
    """Confirm if two items of one density have different chances (Definition 3.1)."""
    if pair := unequal_chances(algorithm, witness.instances):
        return True, f"not TIF (time-independently fair): {_describe_chances(pair)}", []
    return False, "equal densities have equal chances on these instances", []


def _describe_conflict(found: Conflict, alpha: Fraction, starts: Window) -> str:
    """Say why no window that starts in this range is fair."""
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


def _check_fairness(witness: Witness, algorithm: Algorithm) -> _Verdict:
    """Confirm if every window of the claimed length is ruled out (Definition 3.4)."""
    alpha, reasons = _checked_claim(witness), []
    outcomes = [algorithm.outcomes(instance) for instance in witness.instances]
    if all(len(each) == 1 for each in outcomes):
        found = conflicts(each[0].run for each in outcomes)
        window = surviving_window(found, alpha)
        covered = Fraction(-1)
        for c in sorted(found, key=lambda c: (c.last, -c.first)):
            low, high = max(Fraction(0), c.last - alpha), min(c.first, 1 - alpha)
            if low <= high and high > covered:
                covered = high
                reasons.append(_describe_conflict(c, alpha, (low, high)))
    else:
        window = surviving_window_as_printed(algorithm, witness.instances, alpha)
        if pair := unequal_chances(algorithm, witness.instances, (Fraction(0), alpha)):
            reasons.append(
                f"Given that z + w is in [0, {brief(alpha)}], {_describe_chances(pair)}."
            )
    return _window_verdict(alpha, window, reasons)


def _window_verdict(alpha: Fraction, window: Window | None, reasons: list[str]) -> _Verdict:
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


def _check_capacity(witness: Witness, algorithm: Algorithm) -> _Verdict:
    """Confirm if some run packs more than fits."""
    seeds = witness.sampling.seeds if witness.sampling else range(1)
    for instance in witness.instances:
        if isinstance(algorithm, Box):
            runs = [as_run(instance, f) for f in sorted(set(algorithm.answers(instance, seeds)[0]))]
        else:
            runs = [run for _, run in outcomes_under(algorithm, instance, witness.setting)]
        for run in filter(overfills, runs):
            return True, f"the accepted items weigh {readable(run.utilization)}, more than 1", []
    return False, "the accepted items fit", []


def looks_ahead(box: Box, one: Instance, other: Instance) -> tuple[int, bool] | None:
    """Return an item that has one past but two answers, and whether `one` takes more, or None.

    Each of 32 runs on one instance must take more of it than each of 32 on the other. An online
    algorithm, whatever its chances, does that at a given item with probability below 2e-18.
    """
    shared = 0
    for a, b in zip(one.items(), other.items(), strict=False):
        if a != b:
            break
        shared += 1
    runs: list[list[Answers]] = [[], []]
    for turn, instance in enumerate((one, other, one, other)):
        seeds = range(turn * REPEATS, (turn + 1) * REPEATS)
        runs[turn % 2] += set(box.answers(instance, seeds)[0])
    for number in range(shared):
        first, second = ({flags[number] for flags in each} for each in runs)
        if (more := min(first) > max(second) + _APART) or min(second) > max(first) + _APART:
            return number, more
    return None


def _check_not_online(witness: Witness, algorithm: Algorithm) -> _Verdict:
    """Confirm if an answer depends on a later item."""
    if len(witness.instances) != 2:
        raise InputError(f"a not-online witness needs 2 instances, not {len(witness.instances)}")
    if isinstance(algorithm, Box) and (found := looks_ahead(algorithm, *witness.instances)):
        words = ("given more room", "given less") if witness.fractional else ("accepted", "refused")
        number, answers = found[0] + 1, words[:: 1 if found[1] else -1]
        summary = (
            f"item {number} is the same, and so are all before it, yet it is "
            f"{answers[0]} in the first instance and {answers[1]} in the second"
        )
        return True, summary, []
    return False, "no answer was seen to depend on a later item", []


def _check_sampled(witness: Witness, box: Box) -> _Verdict:
    """Run a randomized box on the witness's seeds, and judge those runs."""
    if witness.kind == "tif":
        raise InputError("a tif witness cannot be replayed against randomized code")
    size = sum(instance.size for instance in witness.instances)
    sampling = witness.sampling or Sampling(2**30, min(10_000, 1 + 10**7 // (size + 1)))
    if sampling.runs * size > 10 * MOST_ITEMS:
        raise InputError(f"{sampling.runs:,} runs on {size:,} items are too many to replay")
    if witness.kind == "ratio" and len(witness.instances) > 1:
        raise InputError("a ratio witness against randomized code must hold one instance")
    reasons: list[str] = []
    if witness.kind == "ratio":
        told, reasons = _if_predicted(witness, box, witness.instances[0])
        if told is None:
            return False, "the claim is only about right predictions", reasons
    runs = [box.answers(instance, sampling.seeds)[0] for instance in witness.instances]
    confirmed, summary, more = judge_samples(witness, box, runs)
    return confirmed, summary, reasons + more


def judge_samples(witness: Witness, box: Box, runs: Sequence[Sequence[Answers]]) -> _Verdict:
    """Judge a witness by the runs of a randomized box, given as a list for each instance."""
    claim, basis = _checked_claim(witness), f"{CONFIDENCE}, from {len(runs[0]):,} seeds"
    if witness.kind == "fairness":
        window = surviving_window_sampled(witness.instances, runs, claim)
        confirmed, summary, _ = _window_verdict(claim, window, [])
        return confirmed, f"{summary} ({basis})", []
    bound, mean = sampled_ratio(box, witness.instances[0], runs[0], witness.setting)
    best = good_packing(witness.instances[0], witness.setting).lower
    reason = (
        f"A packing is worth {readable(best)}; the algorithm earns {float(mean):.5g} on average."
    )
    shown = f"OPT/E[ALG] is at least {brief(to_digits(bound, 5, up=False))} ({basis})"
    side = "above" if bound > claim else "which is not above"
    return bound > claim, f"{shown}, {side} the claimed {readable(claim)}", [reason]


_CHECKS = {
    "ratio": _check_ratio,
    "fairness": _check_fairness,
    "tif": _check_tif,
    "capacity": _check_capacity,
    "not-online": _check_not_online,
}
