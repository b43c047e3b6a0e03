"""The prediction that LA-ECT asks for (Definition 4.9).

d* depends on which optimal packing is taken. The rule is that of `algorithms.optimum`: the
greediest one, which has as many of the densest item as any optimum, then of the next, and so on.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from algorithms.engine.columns import MARGIN
from algorithms.engine.items import Items
from algorithms.errors import InputError
from algorithms.instance import Batch, Instance
from algorithms.model import check_share, log_ball
from algorithms.reals import Enclosed, Real, ball, compare
from algorithms.threshold import Predicted


def rho(instance: Instance, packing: Sequence[int], density: Fraction) -> Fraction:
    """Return the share of a packing's value that comes from items of at least this density."""
    total = instance.value_of(packing)
    pairs = zip(packing, instance.batches, strict=True)
    dense = [count if batch.density >= density else 0 for count, batch in pairs]
    return instance.value_of(dense) / total if total else Fraction(0)


def critical_threshold(
    instance: Instance, packing: Sequence[int], quantile: Real, upper: Fraction
) -> Fraction:
    """Return d*: the largest density x ≤ upper with rho(x) ≥ quantile, for an optimal packing.

    It is `upper` at quantile 0, and when nothing is packed.
    """
    total = instance.value_of(packing)
    if total == 0 or compare(quantile, Fraction(0)) <= 0:
        return upper
    dense = Fraction(0)
    for count, batch in sorted(
        zip(packing, instance.batches, strict=True), key=lambda pair: -pair[1].density
    ):
        dense += count * batch.value
        if compare(dense / total, quantile) >= 0:
            return batch.density
    raise InputError("a quantile must be in [0, 1]")


def critical_threshold_items(
    items: Items, packing: Sequence[int], quantile: Real, upper: Fraction
) -> Fraction:
    """Return `critical_threshold` for items in arrays and a packing from `optimum_items`."""
    rows = np.flatnonzero(packing)
    usual = compare(quantile, Fraction(0)) > 0 and compare(quantile, Fraction(1)) <= 0
    if not (items.tame and len(rows) and usual):
        packed = Instance(Batch(items.density(row), items.weight(row)) for row in rows.tolist())
        return critical_threshold(packed, [1] * len(rows), quantile, upper)
    rows = items.by_density(rows)[0][::-1]
    sums = np.cumsum(items.values[rows])
    target, error = float(quantile) * sums[-1], MARGIN * (1 + len(rows) / 32) * sums[-1]
    first, last = np.searchsorted(sums[:-1], [target - error, target + error])
    if first < last:
        total, dense = items.value_of(rows), items.value_of(rows[: first + 1])
        while compare(dense / total, quantile) < 0:
            first += 1
            dense += items.value(rows[first])
    return items.density(rows[first])


def right_prediction_items(
    algorithm: Predicted, items: Items, packing: Sequence[int], reading: str
) -> Fraction:
    """Return `algorithm.right_prediction` for items in arrays."""
    return algorithm.right_prediction_items(items, packing, reading)


def quantile(gamma: Fraction, theta: Fraction, *, better: bool = False) -> Real:
    """Return the quantile to predict: the paper's γ/2, or D/(1 + D) with D = γ + (1 - γ)/r."""
    check_share("gamma", gamma)
    if not better:
        return gamma / 2
    if gamma == 1 or theta == 1:
        return Fraction(1, 2)
    reach = Enclosed(lambda: ball(gamma) + ball(1 - gamma) / (1 + log_ball(theta)))
    return Enclosed(lambda: ball(reach) / (1 + ball(reach)))
