"""Goals about instances: the simulator's decisions, d*, and ZCL-Randomized's probabilities."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from random import Random

from algorithms.instance import Batch, Instance
from algorithms.optimum import optimum
from algorithms.prediction import critical_threshold, quantile
from algorithms.randomized import ZCLRandomized, expected_value
from algorithms.threshold import Threshold
from fairknap.ledger.agreement import samples
from fairknap.ledger.agreement.samples import ONE, ZERO, between
from fairknap.ledger.agreement.syntax import (
    Goal,
    around,
    for_the,
    goal_on,
    items,
    marks,
    near,
    numbers,
    term_of,
)

_HAIR = Fraction(1, 10**12)


def _along_the_price(rng: Random, algorithm: Threshold) -> Instance:
    """Items that stop at the price's corners and at one other point, and end in an exact fill.

    At each stop one just misses the price, and the next meets it: exactly, if it is rational.
    """
    batches = []
    stops = [*samples.corners(algorithm), rng.choice(samples.stretches(rng, algorithm))]
    for z, following in pairwise(sorted(stops)):
        price, weight = algorithm.price(z), following - z
        below, above = around(price)
        if isinstance(price, Fraction):
            above = price
        if following == 1:
            batches.append(Batch(algorithm.upper, weight + _HAIR))
        if algorithm.lower <= below <= algorithm.upper:
            batches.append(Batch(below, weight))
        batches.append(Batch(min(max(above, algorithm.lower), algorithm.upper), weight))
    return Instance([*batches, Batch(algorithm.upper, _HAIR)])


def _floods(rng: Random, algorithm: Threshold) -> Instance:
    """Batches of equal items, which the simulator settles by bisection."""
    densities = algorithm.lower, between(rng, algorithm.lower, algorithm.upper)
    return Instance(Batch(x, between(rng, Fraction(1, 8), Fraction(1, 4)), 4) for x in densities)


def decisions(rng: Random) -> Iterator[Goal]:
    """With probability 1, the algorithm of the definitions gives the simulator's answers."""
    seen = set()
    for algorithm in samples.thresholds(rng):
        instances = [_along_the_price(rng, algorithm)]
        if algorithm.name not in seen:
            seen.add(algorithm.name)
            instances.append(_floods(rng, algorithm))
        for instance in instances:
            answers = marks(instance, algorithm.run(instance).taken)
            statement = (
                f"∀ f, E {term_of(algorithm)}\n  {items(instance.items())} f\n  = f (rev {answers})"
            )
            yield goal_on(algorithm, "the decisions", statement, "replay enclose")


def _scattered(rng: Random, lower: Fraction, upper: Fraction, size: int) -> Instance:
    """Items that do not all fit, with a density at each end of the range and two that are equal."""
    inner = [between(rng, lower, upper) for _ in range(size - 3)]
    densities = [lower, upper, inner[0], *inner]
    rng.shuffle(densities)
    return Instance(Batch(x, Fraction(rng.randint(5, 9), 20)) for x in densities)


def critical_densities(rng: Random) -> Iterator[Goal]:
    """The packing that Python finds is optimal, and Python's d* is its critical density."""
    lower, upper = samples.density_range(rng)
    gamma, middle = between(rng, ZERO, ONE), between(rng, lower, upper)
    scattered = _scattered(rng, lower, upper, 5)
    # The densest item holds exactly γ/2 of the value. With a hair less, d* falls to L.
    rest = Fraction(1, 4)
    tied = lower * rest * gamma / (2 - gamma) / middle
    cases = [
        *((scattered, trust, False) for trust in (ZERO, gamma, ONE)),
        (scattered, gamma, True),
        (scattered, ONE, True),
        (Instance([Batch(lower, rest / 2, 2), Batch(middle, tied)]), gamma, False),
        (Instance([Batch(lower, rest), Batch(middle, tied * (1 - _HAIR))]), gamma, False),
        (Instance([Batch(middle, Fraction(1, 3), 4)]), ZERO, False),
        (Instance([Batch(middle, Fraction(1, 3), 4)]), gamma, False),
        (Instance(), gamma, False),
    ]
    packed: dict[Instance, list[str]] = {}
    for instance, trust, better in cases:
        packing = optimum(instance).packing
        share = quantile(trust, upper / lower, better=better)
        found = critical_threshold(instance, packing, share, upper)
        reach = f"reach {numbers(lower, upper, trust)}"
        stated = f"{reach} / (1 + {reach})" if better else f"{numbers(trust)} / 2"
        fact = f"critical {numbers(lower, upper)} ({stated}) P {numbers(found)}"
        packed.setdefault(instance, []).append(fact)
    for instance, facts in packed.items():
        statement = (
            f"let P := {marks(instance, optimum(instance).packing)} in\n"
            f"  optimal {items(instance.items())} P ∧\n  " + " ∧\n  ".join(facts)
        )
        yield Goal(f"d* of {instance}", statement, "check_packing enclose")


def _chances(algorithm: ZCLRandomized, instance: Instance, rng: Random) -> list[str]:
    """The expected value, each item's chance, and the last item's given each of three windows."""
    # Looked up at each call, so that a fault planted in it reaches Coq.
    from algorithms.randomized import acceptance_probability

    outcomes, arrivals = algorithm.outcomes(instance), list(instance.items())
    facts = [near(f"ALG A {items(arrivals)}", expected_value(algorithm, instance))]
    for number in range(len(arrivals)):
        windows: list[tuple[Fraction, Fraction] | None] = [None]
        if number == len(arrivals) - 1:
            met = [run.decision(number) for _, run in outcomes]
            ends = sorted({decision.utilization + decision.weight for decision in met})
            # Some draw ends exactly on each edge of the first window, and none in the last.
            start, stop = sorted([rng.choice(ends), rng.choice(ends)])
            windows += [(start, stop), (ZERO, ONE), (ZERO, ends[0] - _HAIR)]
        expected = f"E A {items(arrivals[: number + 1])}"
        for window in windows:
            chance = acceptance_probability(outcomes, number, window)
            if window is None:
                facts.append("False" if chance is None else near(f"{expected} accepted", chance))
                continue
            inside = f"ends_in {numbers(*window)}"
            given, both = f"{expected} ({inside})", f"{expected} (λ h, accepted h * {inside} h)"
            if chance is None:
                facts.append(f"{given} = 0")
            else:
                facts += [f"0 < {given}", near(f"{both} / {given}", chance)]
    return facts


def probabilities(rng: Random) -> Iterator[Goal]:
    """Python's finite sums are the expectations of any algorithm that is ZCL-Randomized."""
    lower, upper = samples.density_range(rng)
    low, high = sorted(between(rng, lower, upper) for _ in range(2))
    # A low draw fills the knapsack exactly, and has no room for the last item.
    crowded = Instance([Batch(low, Fraction(1, 2), 2), Batch(high, Fraction(1, 4))])
    level = Instance([Batch(lower, Fraction(2, 3), 2)])
    cases = (upper, _scattered(rng, lower, upper, 4)), (upper, crowded), (lower, level)
    for top, instance in cases:
        algorithm = ZCLRandomized(lower, top)
        facts = " ∧\n  ".join(_chances(algorithm, instance, rng))
        statement = for_the("A", f"is_ZCL_Randomized {numbers(lower, top)}", facts)
        cuts = "; ".join(map(numbers, sorted({batch.density for batch in instance.batches})))
        about = f"the chances of {algorithm} on {instance}"
        yield Goal(about, statement, f"average [{cuts}] enclose")
