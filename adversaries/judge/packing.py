"""The packing that a witness is judged by. Searches and replays must agree on it."""

from fractions import Fraction

from algorithms.instance import Instance
from algorithms.optimum import Optimum, Ratio, optimum, ratio
from algorithms.reals import Real, bracket


def good_packing(instance: Instance) -> Optimum:
    """The best packing found with a fixed effort. Breaking a bound needs only a feasible one."""
    return optimum(instance, max_nodes=20_000 + len(instance.batches))


def proven_ratio(instance: Instance, earned: Real) -> Ratio:
    """A number that OPT/ALG certainly reaches."""
    return max(ratio(good_packing(instance).lower, bracket(earned)[1]), Fraction(1))
