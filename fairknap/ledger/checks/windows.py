"""Fairness: searching the claimed windows for conflicts, and replaying witnesses."""

from collections.abc import Callable
from fractions import Fraction

from hypothesis import strategies as st

from adversaries import families, strategies
from adversaries.fairness import conflicts, unequal_chances, unfair_draw
from adversaries.judge.replay import replay
from adversaries.witness import Witness
from algorithms.counter import RandomIndex
from algorithms.instance import Batch, Instance
from algorithms.randomized import acceptance_probability
from algorithms.rationals import brief
from algorithms.threshold import Threshold
from fairknap.ledger.checks import subjects
from fairknap.ledger.checks.searching import Draw, require, search
from fairknap.ledger.records import Check, Effort, Finding, Role

_WHOLE = (Fraction(0), Fraction(1))
_HALF = Fraction(1, 2)
_SMALL_WEIGHTS = [Fraction(1, 10**digits) for digits in range(2, 8)]
_REPLAYED = "replayed exactly at weights from 1/100 down to 1/10,000,000"


def is_fair(subject: subjects.Subject) -> Check:
    def test(draw: Draw) -> None:
        algorithm, weight = subject.draw(draw), draw(strategies.max_weights())
        low, high = window = subject.window(algorithm, weight)
        instances = [draw(strategies.instances(algorithm, max_weight=weight, max_batches=10))]
        # Equal items at both ends of the window, at the densities most likely to be told apart.
        ends = [(max(low, weight), weight), (high, weight / 10**6), (high, weight)]
        probed = [(end - each, each) for end, each in ends if max(low, each) <= end <= high]
        prices = (families.cheapest_accepted, families.dearest_refused)
        for density in {nearest(algorithm, z) for z, _ in probed for nearest in prices}:
            for z, each in probed:
                lead = families.fill(algorithm.upper, z, weight)
                instances.append(lead + Instance([Batch(density, each)]))
        for conflict in conflicts(map(algorithm.run, instances)):
            require(
                not conflict.inside(window),
                algorithm,
                f"density {brief(conflict.density)} gets both answers, with z + w at "
                f"{brief(conflict.first)} and {brief(conflict.last)}",
            )

    return search(f"{subject.title} is fair on its window", test)


def every_draw_is_fair() -> Check:
    def test(draw: Draw) -> None:
        algorithm, weight = subjects.randomized(draw), draw(strategies.max_weights())
        instance = draw(strategies.instances(algorithm, max_weight=weight, max_batches=6))
        require(unfair_draw(algorithm, instance, _WHOLE) is None, algorithm, instance)

    return search("every draw of ZCL-Randomized is fair on [0, 1]", test)


def random_index_is_tif() -> Check:
    def test(draw: Draw) -> None:
        algorithm, size = RandomIndex(*draw(strategies.density_ranges())), draw(st.integers(1, 8))
        batches = strategies.random_instances(algorithm.lower, algorithm.upper, max_weight=1)
        instances = [first_items(draw(batches), size) for _ in range(2)]
        instances = [each for each in instances if each.size == size]
        require(unequal_chances(algorithm, instances) is None, algorithm, *instances)
        for instance in instances:
            outcomes = algorithm.outcomes(instance)
            chances = {acceptance_probability(outcomes, j) for j in range(size)}
            require(chances == {Fraction(1, size)}, "not every chance is 1/n", instance)
            require(all(run.utilization <= 1 for _, run in outcomes), "overfilled", instance)

    return search("a random index gives every item the chance 1/n", test)


def first_items(instance: Instance, most: int) -> Instance:
    """At most this many single items, and at most four of each batch."""
    singles = (Batch(b.density, b.weight) for b in instance.batches for _ in range(min(b.count, 4)))
    return Instance(list(singles)[:most])


def witnessed(name: str, build: Callable[[], Witness], role: Role) -> Check:
    """A witness, replayed from its JSON as a sceptic would."""

    def run(_: Effort) -> Finding:
        witness = Witness.from_json(build().to_json())
        result = replay(witness)
        return Finding(result.confirmed, result.summary, witness, result.steps)

    return Check(name, "witness", run, role)


def acquitted(name: str, build: Callable[[], Witness]) -> Check:
    """A control for a refutation: the same replay must find nothing against a true statement."""

    def run(_: Effort) -> Finding:
        result = replay(build())
        return Finding(not result.confirmed, result.summary)

    return Check(name, "control", run)


def witnessed_at_small_weights(name: str, build: Callable[[Fraction], Witness]) -> Check:
    """The same failure as the weights shrink, so that it is not an effect of large items."""

    def run(_: Effort) -> Finding:
        for weight in _SMALL_WEIGHTS:
            witness = build(weight)
            result = replay(witness)
            if not result.confirmed or max(each.max_weight for each in witness.instances) > weight:
                return Finding(False, f"at weight {brief(weight)}, {result.summary}")
        return Finding(True, _REPLAYED)

    return Check(name, "witness", run)


def answered_both_ways(
    name: str, build: Callable[[Fraction], tuple[Threshold, Threshold, Instance]]
) -> Check:
    """One algorithm accepts an instance's last item and the other refuses it, both at z + w = 1/2.

    Every window of length 1/2 or more holds that point, so no p serves both. A Witness names one
    algorithm, and cannot hold this pair.
    """

    def run(_: Effort) -> Finding:
        for weight in _SMALL_WEIGHTS:
            accepts, refuses, instance = build(weight)
            last = [each.run(instance).decision(instance.size - 1) for each in (accepts, refuses)]
            seen = [(each.accepted, each.utilization + each.weight) for each in last]
            if seen != [(True, _HALF), (False, _HALF)] or instance.max_weight > weight:
                return Finding(False, f"{instance} does not get both answers at z + w = 1/2")
        return Finding(
            True,
            f"at z + w = 1/2, {accepts} accepts density {brief(last[0].density)} and {refuses} "
            f"refuses it; {_REPLAYED}",
        )

    return Check(name, "witness", run, "refutes")
