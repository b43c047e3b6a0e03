"""Witnesses: instances on which an algorithm breaks a property, and their JSON form."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from typing import Any

from algorithms.catalog import describe
from algorithms.errors import InputError
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm
from algorithms.rationals import rational

FORMAT = 1


@dataclass(frozen=True)
class Witness:
    """Stands alone: the algorithm, the property that it breaks, and the instances that show it.

    `kind` is "ratio" (OPT/ALG ≤ claim), "fairness" (claim-CTIF) or "tif".
    """

    algorithm: Mapping[str, Any]
    kind: str
    claim: Fraction | None
    lower: Fraction
    upper: Fraction
    instances: tuple[Instance, ...]

    @classmethod
    def against(
        cls, algorithm: Algorithm, kind: str, claim: Fraction | None, instances: Iterable[Instance]
    ) -> "Witness":
        return cls(
            describe(algorithm), kind, claim, algorithm.lower, algorithm.upper, tuple(instances)
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "algorithm": dict(self.algorithm),
            "property": {
                "kind": self.kind,
                "claim": None if self.claim is None else str(self.claim),
            },
            "lower": str(self.lower),
            "upper": str(self.upper),
            "instances": [
                [
                    {"density": str(b.density), "weight": str(b.weight), "count": b.count}
                    for b in instance.batches
                ]
                for instance in self.instances
            ],
        }

    @classmethod
    def from_json(cls, data: Any) -> "Witness":
        if _field(data, "format", int) != FORMAT:
            raise InputError(f"this witness has format {data['format']}; {FORMAT} is supported")
        algorithm, broken = _field(data, "algorithm", dict), _field(data, "property", dict)
        _field(algorithm, "name", str)
        claim = broken.get("claim")
        return cls(
            algorithm,
            _field(broken, "kind", str),
            None if claim is None else rational(claim, "the claim"),
            _number(data, "lower"),
            _number(data, "upper"),
            tuple(_instance(batches) for batches in _field(data, "instances", list)),
        )


def to_digits(number: Fraction, digits: int, *, up: bool) -> Fraction:
    """The number, rounded up or down to so many significant digits."""
    context = Context(prec=digits, rounding=ROUND_CEILING if up else ROUND_FLOOR)
    return Fraction(context.divide(number.numerator, number.denominator))


def claim_below(reached: Fraction | float) -> Fraction:
    """A short claim that this ratio breaks, for a witness against which nobody claimed one."""
    if reached == math.inf:
        return Fraction(10**9)
    return to_digits(Fraction(reached) * (1 - Fraction(1, 10**8)), 5, up=False)


def _field(data: Any, key: str, kind: type) -> Any:
    if not isinstance(data, dict) or key not in data:
        raise InputError(f"not a witness: {key!r} is missing")
    if not isinstance(data[key], kind):
        raise InputError(f"not a witness: {key!r} must be of type {kind.__name__}")
    return data[key]


def _number(data: Any, key: str) -> Fraction:
    return rational(_field(data, key, object), key)


def _instance(batches: Any) -> Instance:
    if not isinstance(batches, list):
        raise InputError("not a witness: each instance must be a list of batches")
    return Instance(
        Batch(_number(b, "density"), _number(b, "weight"), _field(b, "count", int)) for b in batches
    )
