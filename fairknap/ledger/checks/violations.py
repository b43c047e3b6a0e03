"""What properties use to catch a ratio above its bound, or unequal answers in a fair window."""

from fractions import Fraction

from adversaries.fairness import Conflict, Window, conflicts
from adversaries.families import at_least, cheapest_accepted, dearest_refused, fill, just_below
from adversaries.setting import Setting
from adversaries.witness import Witness
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm
from algorithms.policies import ECT, LAECT, Baseline
from algorithms.rationals import brief
from algorithms.threshold import Predicted, Threshold
from algorithms.trader import FairTrading
from fairknap.guarantees import Quantile, bound_of
from fairknap.ledger.checks.properties import Broken


def bound_if_any(
    algorithm: Algorithm, max_weight: Fraction | None, reading: Quantile | None = None
) -> Fraction | None:
    """Return the bound that `fairknap bounds` reports, rounded up, or None if it is infinite.

    Without a largest weight it is the limit. With a reading of the prediction's quantile, it is
    the consistency.
    """
    found = bound_of(algorithm, max_weight, reading, salvage=algorithm.known.salvage)
    ends = (found.finite_weight or found.limit).enclosure()
    return ends[1] if ends else None


def finite_bound(algorithm: Algorithm, max_weight: Fraction | None) -> Fraction:
    """Return the same bound where a theorem promises one, and fail if it is infinite."""
    if (bound := bound_if_any(algorithm, max_weight)) is None:
        raise Broken(f"{algorithm} has no finite bound at the largest weight {max_weight}")
    return bound


def setting_of(algorithm: Algorithm) -> Setting:
    """Return the problem in which the algorithm's bound holds: its range, and its salvage."""
    return Setting(algorithm.lower, algorithm.upper, None, salvage=algorithm.known.salvage)


def breach(algorithm: Algorithm, instance: Instance, bound: Fraction) -> Broken:
    """Return the failure, with its witness, for an instance whose ratio is above the bound."""
    witness = Witness.against(algorithm, "ratio", bound, [instance], setting_of(algorithm))
    return Broken(f"{algorithm} passes {brief(bound)} on {instance}", witness)


def unequal_answers(
    algorithm: Threshold, weight: Fraction, instance: Instance, *, probe: Window
) -> list[Conflict]:
    """Return pairs of items of one density, of which one is accepted and the other refused.

    The two end at the utilizations `first` ≤ `last`. They come from the instance, and from items
    put at both ends of `probe` at the densities most likely to be told apart. A window is fair
    only if it holds no such pair.
    """
    (low, high), instances = probe, [instance]
    ends = [(max(low, weight), weight), (high, weight / 10**6), (high, weight)]
    probed = [(end - each, each) for end, each in ends if max(low, each) <= end <= high]
    prices = (cheapest_accepted, dearest_refused)
    for density in {nearest(algorithm, z) for z, _ in probed for nearest in prices}:
        for z, each in probed:
            instances.append(fill(algorithm.upper, z, weight) + Instance([Batch(density, each)]))
    return conflicts(map(algorithm.run, instances))


def both_answers(algorithm: Threshold, pair: Conflict) -> Broken:
    """Return the failure for such a pair inside a window that should be fair."""
    return Broken(
        f"{algorithm}; density {brief(pair.density)} gets both answers, with z + w at "
        f"{brief(pair.first)} and {brief(pair.last)}"
    )


def plateau_window(algorithm: LAECT, max_weight: Fraction) -> Window:
    """Return [κ + ε, κ + γ], with an irrational κ rounded inward."""
    kappa = algorithm.kappa
    below = kappa if isinstance(kappa, Fraction) else just_below(kappa)
    return at_least(kappa) + max_weight, below + algorithm.gamma


def claimed_window(algorithm: ECT | Baseline | FairTrading | LAECT, max_weight: Fraction) -> Window:
    """Return the window that is claimed to be fair: the plateau at a prediction, or [0, α]."""
    if isinstance(algorithm, Predicted):
        return plateau_window(algorithm, max_weight)
    return Fraction(0), algorithm.alpha
