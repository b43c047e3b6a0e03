"""Fixed instances as evidence, replayed exactly."""

from collections.abc import Callable
from fractions import Fraction

from adversaries.judge.verdict import replay
from adversaries.witness import Witness
from algorithms.instance import Batch, Instance
from algorithms.rationals import brief
from algorithms.threshold import Threshold
from fairknap.ledger.claim import Check, Effort, Finding, Role

_HALF = Fraction(1, 2)
_SMALL_WEIGHTS = [Fraction(1, 10**digits) for digits in range(2, 8)]
_REPLAYED = "replayed exactly at weights from 1/100 down to 1/10,000,000"


def items(*batches: tuple[str, str, int]) -> Instance:
    """An instance from (density, weight, count)."""
    return Instance(Batch(*batch) for batch in batches)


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
