"""Checks that a bound is not slack: an adversary or a linear program comes close to it."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from adversaries.families import block_last_gap
from adversaries.judge.measures import judged_ratio
from adversaries.ladder import geometric_rungs, ladder_bound
from algorithms.instance import Instance
from algorithms.model import Algorithm
from algorithms.policies import ECT, ZCL
from algorithms.threshold import Threshold
from fairknap.guarantees import Quantile, bound_of
from fairknap.ledger.checks.violations import bound_if_any, breach, setting_of
from fairknap.ledger.claim import Check, Effort, Finding

TINY = Fraction(1, 10**12)
"""A weight at which an algorithm's ratio is as good as its limit."""
RANGES = [
    (Fraction(3), Fraction(303, 100)),
    *((Fraction(1), Fraction(u)) for u in (5, 100, 10**6)),
]
"""The pairs (L, U) at which adversaries are played, from narrow to wide."""
Attack = tuple[Algorithm, Instance]
"""An algorithm, and an instance on which it does about as badly as its bound allows."""
_SUMMARY = "at least {share:.2%} of the bound in {count} settings"


def closeness(
    attacks: Iterable[tuple[Attack, Fraction | None]],
    reading: Quantile | None = None,
    summary: str = _SUMMARY,
) -> Finding:
    """Find whether each attack comes within 1% of its target, and stays under the bound."""
    shares = []
    for (algorithm, instance), target in attacks:
        ratio = judged_ratio(algorithm, instance, setting_of(algorithm))
        bound = bound_if_any(algorithm, instance.max_weight, reading)
        if bound is not None and ratio > bound:
            broken = breach(algorithm, instance, bound)
            beaten = f"the adversary beats the bound: {str(broken)[:200]}"
            return Finding(False, beaten, broken.witness)
        assert target is not None
        shares.append(Fraction(ratio) / target)
        if shares[-1] < Fraction(99, 100):
            return Finding(False, f"{algorithm} is driven to only {float(shares[-1]):.2%} of it")
    return Finding(True, summary.format(share=float(min(shares)), count=len(shares)))


def is_tight(title: str, attacks: Callable[[], Iterable[Attack]], summary: str = _SUMMARY) -> Check:
    """Return the check that these attacks, at tiny weights, come within 1% of the limit."""

    def run(_: Effort) -> Finding:
        with_limits = ((attack, bound_if_any(attack[0], None)) for attack in attacks())
        return closeness(with_limits, summary=summary)

    return Check(f"an adversary nears the bound of {title}", "tightness", run)


def stairs_for(lower: Fraction, upper: Fraction) -> int:
    """Return enough stairs for a range. A staircase loses about ln θ over their number."""
    return 250 * max(1, len(str(upper // lower)) * 3 // 2)


def last_gap_attacks(algorithms: Iterable[Threshold]) -> Iterator[Attack]:
    """Yield for each algorithm the stairs that fill it almost, and then a flood that cannot fit."""
    for each in algorithms:
        yield each, block_last_gap(each, TINY, stairs_for(each.lower, each.upper))


def fair_attacks(build: Callable[[Fraction, Fraction, Fraction], Threshold]) -> Iterator[Attack]:
    """Yield those attacks on an algorithm built from L, U and α, for short and long windows."""
    lengths = (Fraction(999, 1000), Fraction(2, 5), Fraction(1, 2), Fraction(1, 10))
    chosen = (build(*ends, alpha) for ends, alpha in zip(RANGES, lengths, strict=True))
    return last_gap_attacks([*chosen, build(*RANGES[1], Fraction(1))])


class Ladder(NamedTuple):
    """Rising densities, offered in small items, and the algorithm said to be best against them."""

    rungs: list[Fraction]
    max_weight: Fraction
    best: Algorithm


def _geometric_ladder(theta: Fraction, alpha: Fraction, steps: int) -> Ladder:
    ends = Fraction(1), theta
    best = ECT(*ends, alpha) if alpha else ZCL(*ends)
    return Ladder(geometric_rungs(*ends, steps), Fraction(1, 10**6), best)


def linear_program(
    name: str,
    *settings: tuple[int, str, int],
    ladder: Callable[[Fraction, Fraction, int], Ladder] = _geometric_ladder,
    digits: int = 3,
) -> Check:
    """Return the check that a lower bound is nearly reached on a ladder of densities.

    Each setting is θ, α and a number of steps, where α = 0 is no window. A linear program over all
    α-CTIF algorithms gives a certified bound, which must lie below the stated ratio by less than
    one part in 10**digits. The program does not see that ratio.
    """

    def run(_: Effort) -> Finding:
        results = []
        for theta, alpha, steps in settings:
            rungs, weight, best = ladder(Fraction(theta), Fraction(alpha), steps)
            forced, salvage = max(Fraction(alpha) - weight, Fraction(0)), best.known.salvage
            found = ladder_bound(rungs, forced, salvage).ratio
            stated = bound_of(best, None, salvage=salvage).limit.enclosure()
            assert stated is not None
            low, high = stated
            shown = f"{float(found):.{digits + 2}f} of {float(low):.{digits + 2}f}"
            results.append(f"θ = {theta}, α = {alpha}: {shown}")
            if not high * (1 - Fraction(1, 10**digits)) <= found <= low:
                within = f"{100 / 10**digits:g}%"
                return Finding(False, f"not within {within} from below at {results[-1]}")
        return Finding(True, f"dual certificates checked in rationals; {'; '.join(results)}")

    return Check(name, "linear program", run)
