"""Checks that replay fixed instances exactly."""

from collections.abc import Callable
from fractions import Fraction

from adversaries.judge.verdict import replay
from adversaries.witness import Witness
from algorithms.instance import Batch, Instance
from algorithms.rationals import brief
from fairknap.ledger.claim import Check, Effort, Finding, Role

SMALL_WEIGHTS = [Fraction(1, 10**digits) for digits in range(2, 8)]
REPLAYED = "replayed exactly at weights from 1/100 down to 1/10,000,000"


def items(*batches: tuple[str, str, int]) -> Instance:
    """Return an instance with a batch for each (density, weight, count)."""
    return Instance(Batch(*batch) for batch in batches)


def witnessed(name: str, build: Callable[[], Witness], role: Role) -> Check:
    """Return the check that a witness is confirmed, when it is replayed from its JSON."""

    def run(_: Effort) -> Finding:
        witness = Witness.from_json(build().to_json())
        result = replay(witness)
        return Finding(result.confirmed, result.summary, witness, result.steps)

    return Check(name, "witness", run, role)


def control(name: str, build: Callable[[], Witness]) -> Check:
    """Return a control for a refutation: the replay must find nothing against a true statement."""

    def run(_: Effort) -> Finding:
        result = replay(build())
        return Finding(not result.confirmed, result.summary)

    return Check(name, "control", run)


def witnessed_at_small_weights(name: str, build: Callable[[Fraction], Witness]) -> Check:
    """Return the check that a failure is no effect of large items: it stays as they shrink."""

    def run(_: Effort) -> Finding:
        for weight in SMALL_WEIGHTS:
            witness = build(weight)
            result = replay(witness)
            if not result.confirmed or max(each.max_weight for each in witness.instances) > weight:
                return Finding(False, f"at weight {brief(weight)}, {result.summary}")
        return Finding(True, REPLAYED)

    return Check(name, "witness", run)
