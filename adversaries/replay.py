"""Replaying a witness exactly, and walking a reader through it."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from adversaries.fairness import (
    Chance,
    conflicts,
    surviving_window,
    surviving_window_as_printed,
    unequal_chances,
)
from adversaries.witness import Witness
from algorithms.catalog import build
from algorithms.errors import InputError
from algorithms.instance import Instance
from algorithms.model import Algorithm
from algorithms.optimum import optimum
from algorithms.randomized import expected_value
from algorithms.rationals import brief
from algorithms.reals import Real, bracket, compare
from algorithms.threshold import Threshold

_LISTED = 12


@dataclass(frozen=True)
class Replay:
    """Whether the witness breaks its property, in one sentence and step by step."""

    confirmed: bool
    summary: str
    steps: tuple[str, ...]


def replay(witness: Witness, algorithm: Algorithm | None = None) -> Replay:
    """Check a witness from scratch. Without an algorithm, it must name a built-in one."""
    if algorithm is None:
        name = witness.algorithm["name"]
        algorithm = build(name, witness.lower, witness.upper, witness.algorithm)
    checks = {"ratio": _ratio, "fairness": _fairness, "tif": _tif}
    if witness.kind not in checks:
        raise InputError(f"the property {witness.kind!r} is not one of {', '.join(checks)}")
    if not witness.instances:
        raise InputError("the witness holds no instance")
    confirmed, summary, reasons = checks[witness.kind](witness, algorithm)
    steps = [f"The algorithm is {algorithm}. n×(x, w) is n items of density x and weight w."]
    for number, instance in enumerate(witness.instances[:_LISTED], 1):
        steps.extend(_walk(algorithm, instance, number))
    return Replay(confirmed, summary, (*steps, *reasons))


def _shown(number: Real) -> str:
    return brief(number) if isinstance(number, Fraction) else f"≈{float(number):.7g}"


def _walk(algorithm: Algorithm, instance: Instance, number: int) -> Iterator[str]:
    outcomes = algorithm.outcomes(instance)
    yield f"Instance {number}:"
    for chance, run in outcomes[:_LISTED]:
        indent = "    " if len(outcomes) > 1 else "  "
        if len(outcomes) > 1:
            yield f"  With probability {_shown(chance)}:"
        batches = run.instance.batches
        for i, batch in enumerate(batches):
            if _LISTED // 2 <= i < len(batches) - _LISTED // 2:
                if i == _LISTED // 2:
                    yield f"{indent}... {len(batches) - _LISTED} more batches ..."
                continue
            taken, z = run.taken[i], run.starts[i + 1]
            line = f"{indent}{batch} at z = {brief(run.starts[i])}: takes {taken}"
            if taken < batch.count and z + batch.weight > 1:
                line += f"; at z = {brief(z)} the next does not fit"
            elif taken < batch.count and isinstance(algorithm, Threshold):
                line += f"; at z = {brief(z)} the price is {_shown(algorithm.price(z))}"
            elif taken < batch.count:
                line += "; the next fits, and is refused"
            yield line
    if len(outcomes) > _LISTED:
        yield f"  ... {len(outcomes) - _LISTED} more outcomes"


def _claim(witness: Witness) -> Fraction:
    if witness.claim is None or witness.claim < 0:
        raise InputError(f"a {witness.kind} witness needs a claim of 0 or more")
    return witness.claim


def _ratio(witness: Witness, algorithm: Algorithm) -> tuple[bool, str, list[str]]:
    claim, reasons = _claim(witness), []
    for instance in witness.instances:
        # Breaking a bound needs only a feasible packing, not a proof that it is the best.
        best, earned = optimum(instance).lower, expected_value(algorithm, instance)
        reasons.append(f"A packing is worth {brief(best)}; the algorithm earns {_shown(earned)}.")
        if best > 0 and (claim == 0 or compare(best / claim, earned) > 0):
            most = bracket(earned)[1]
            shown = brief(best / most) if most else "infinite"
            return True, f"OPT/ALG is {shown}, above the claimed {brief(claim)}", reasons
    return False, f"no packing found is worth more than {brief(claim)} times ALG", reasons


def _two_chances(pair: tuple[Chance, Chance]) -> str:
    first, second = (
        f"item {c.number + 1} of instance {c.instance + 1} with probability {_shown(c.probability)}"
        for c in pair
    )
    return f"density {brief(pair[0].density)} is accepted as {first}, and as {second}"


def _tif(witness: Witness, algorithm: Algorithm) -> tuple[bool, str, list[str]]:
    if pair := unequal_chances(algorithm, witness.instances):
        return True, f"not TIF: {_two_chances(pair)}", []
    return False, "equal densities have equal chances on these instances", []


def _fairness(witness: Witness, algorithm: Algorithm) -> tuple[bool, str, list[str]]:
    alpha, reasons = _claim(witness), []
    if alpha > 1:
        raise InputError(f"a claimed alpha must be in [0, 1], not {brief(alpha)}")
    outcomes = [algorithm.outcomes(instance) for instance in witness.instances]
    if all(len(each) == 1 for each in outcomes):
        found = conflicts(each[0].run for each in outcomes)
        window = surviving_window(found, alpha)
        covered = Fraction(-1)
        for c in sorted(found, key=lambda c: (c.last, -c.first)):
            low, high = max(Fraction(0), c.last - alpha), min(c.first, 1 - alpha)
            if low <= high and high > covered:
                covered = high
                reasons.append(
                    f"Density {brief(c.density)} gets both answers, with z + w at "
                    f"{brief(c.first)} and at {brief(c.last)}: no fair window starts in "
                    f"[{brief(low)}, {brief(high)}]."
                )
    else:
        window = surviving_window_as_printed(algorithm, witness.instances, alpha)
        if pair := unequal_chances(algorithm, witness.instances, (Fraction(0), alpha)):
            reasons.append(f"Given that z + w is in [0, {brief(alpha)}], {_two_chances(pair)}.")
    if window is None:
        return True, f"not {brief(alpha)}-CTIF: every placement of the window is ruled out", reasons
    return False, f"the window [{brief(window[0])}, {brief(window[1])}] is not ruled out", reasons
