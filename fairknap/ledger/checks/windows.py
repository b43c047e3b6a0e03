"""Looking for equal items that get different answers, above all at the ends of a fair window."""

from fractions import Fraction

from adversaries.fairness import Conflict, Window, conflicts
from adversaries.families import at_least, cheapest_accepted, dearest_refused, fill, just_below
from algorithms.instance import Batch, Instance
from algorithms.policies import LAECT
from algorithms.rationals import brief
from algorithms.threshold import Threshold
from fairknap.ledger.checks.searching import Broken


def unequal_answers(
    algorithm: Threshold, weight: Fraction, instance: Instance, *, probe: Window
) -> list[Conflict]:
    """Pairs of items of one density, one accepted and one refused, that end at `first` ≤ `last`.

    They come from the instance, and from items put at both ends of `probe` at the densities most
    likely to be told apart. A window is fair only if it holds no such pair.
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
    return Broken(
        f"{algorithm}; density {brief(pair.density)} gets both answers, with z + w at "
        f"{brief(pair.first)} and {brief(pair.last)}"
    )


def plateau_window(algorithm: LAECT, max_weight: Fraction) -> Window:
    """[κ + ε, κ + γ], with an irrational κ rounded inward."""
    kappa = algorithm.kappa
    below = kappa if isinstance(kappa, Fraction) else just_below(kappa)
    return at_least(kappa) + max_weight, below + algorithm.gamma
