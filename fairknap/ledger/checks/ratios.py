"""The bounds that properties assert, as fractions, and the witness when one is passed."""

from fractions import Fraction

from adversaries.witness import Witness
from algorithms.instance import Instance
from algorithms.model import Algorithm
from algorithms.rationals import brief
from fairknap.guarantees import Quantile, bound_of
from fairknap.ledger.checks.searching import Broken


def bound_if_any(
    algorithm: Algorithm, max_weight: Fraction | None, reading: Quantile | None = None
) -> Fraction | None:
    """The algorithm's bound in theory/bounds.py, rounded up; None if it is infinite.

    Without a largest weight it is the limit. With a reading it is LA-ECT's consistency.
    """
    found = bound_of(algorithm, max_weight, reading)
    ends = (found.finite_weight or found.limit).enclosure()
    return ends[1] if ends else None


def finite_bound(algorithm: Algorithm, max_weight: Fraction | None) -> Fraction:
    """The same, where the theorem promises that there is one."""
    if (bound := bound_if_any(algorithm, max_weight)) is None:
        raise Broken(f"{algorithm} has no finite bound at the largest weight {max_weight}")
    return bound


def breach(algorithm: Algorithm, instance: Instance, bound: Fraction) -> Broken:
    witness = Witness.against(algorithm, "ratio", bound, [instance])
    return Broken(f"{algorithm} passes {brief(bound)} on {instance}", witness)
