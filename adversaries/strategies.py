"""Hypothesis strategies for parameters and instances. Every number drawn is an exact Fraction.

Random lists of items almost never come near a worst case, so `instances` also draws the
adversarial families and perturbs them.
"""

from fractions import Fraction
from functools import cache, lru_cache

from hypothesis import strategies as st

from adversaries.families import block_last_gap, just_below, non_decreasing, staircase_then_flood
from algorithms.errors import InputError
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm
from algorithms.policies import ZCL
from algorithms.rationals import Number, brief, rational
from algorithms.threshold import Threshold

__all__ = [
    "alphas",
    "density_ranges",
    "gammas",
    "instances",
    "max_weights",
    "predictions",
    "random_instances",
]


# Building and validating a strategy costs more than drawing from it, so each is built once.
_GRIDS = st.sampled_from([2, 4, 10, 100, 10**4])
_LOWERS = st.sampled_from(["1", "2", "1/10", "7/3", "1000"])
_FAMILIES = st.sampled_from(["flood", "gap", "ladder"])
_CHANGES = st.lists(st.sampled_from(["insert", "lighten", "swap", "halve"]), max_size=3)


@cache
@st.composite
def _shares(draw: st.DrawFn, *, zero: bool = True) -> Fraction:
    """Draw a point of [0, 1] on a grid. Shrinks toward 1, then halves, quarters and tenths."""
    grid = draw(_GRIDS)
    return 1 - Fraction(draw(st.integers(0, grid if zero else grid - 1)), grid)


def _short(number: float) -> Fraction:
    return Fraction(f"{number:.4g}")


@lru_cache
def _thetas(most: Fraction, equal: bool) -> st.SearchStrategy[Fraction]:
    return st.one_of(
        st.integers(2, 100).map(Fraction),
        _shares(zero=False).map(lambda share: _short(float(most) ** float(share))),
        st.integers(1, 9 if equal else 8).map(lambda k: 1 + Fraction(k < 9, 10**k)),
    )


@st.composite
def density_ranges(
    draw: st.DrawFn, *, max_theta: Number = 10**6, equal: bool = True
) -> tuple[Fraction, Fraction]:
    """Draw (L, U), with U/L from next to 1 up to max_theta, and 1 itself if `equal`.

    Shrinks toward (1, 2).
    """
    most = rational(max_theta, "max_theta")
    if most <= 1:
        raise InputError(f"max_theta must be above 1, not {brief(most)}")
    theta = draw(_thetas(most, equal))
    lower = Fraction(draw(_LOWERS))
    theta = most if theta > most or (theta == 1 and not equal) else theta
    return lower, lower * theta


@st.composite
def alphas(draw: st.DrawFn, lower: Number, upper: Number) -> Fraction:
    """Draw α from [1/r, 1], both ends included. Shrinks toward 1 and round numbers."""
    r = ZCL(rational(lower), rational(upper)).r
    least = min(1 / just_below(r), Fraction(1))
    alpha = draw(_shares())
    return alpha if alpha >= least else least + alpha * (1 - least)


@cache
def gammas() -> st.SearchStrategy[Fraction]:
    """Draw γ from [0, 1], with both ends and values next to them. Shrinks toward 1."""
    tiny = st.integers(1, 9).map(lambda k: Fraction(1, 10**k))
    return st.one_of(_shares(), _shares(), tiny, tiny.map(lambda small: 1 - small))


@cache
def max_weights() -> st.SearchStrategy[Fraction]:
    """Draw a largest weight from a millionth up to 9/10. Shrinks toward 1/2."""
    parts = st.sampled_from([2, 4, 10, 20, 100, 1000, 10**6]).map(lambda m: Fraction(1, m))
    return st.one_of(parts, parts, st.integers(1, 900).map(lambda k: Fraction(k, 1000)))


@lru_cache
@st.composite
def _densities(draw: st.DrawFn, lower: Fraction, upper: Fraction) -> Fraction:
    height = 1 - draw(_shares())
    if draw(st.booleans()):
        return lower + height * (upper - lower)
    return min(lower * _short(float(upper / lower) ** float(height)), upper)


def predictions(lower: Number, upper: Number) -> st.SearchStrategy[Fraction]:
    """Draw a prediction, sometimes outside [L, U] or negative. Shrinks toward L."""
    low, high = rational(lower), rational(upper)
    inside = _densities(low, high)
    return st.one_of(inside, inside, st.sampled_from([low / 2, 2 * high, Fraction(0), -low]))


def _checked_weight(max_weight: Number) -> Fraction:
    weight = rational(max_weight, "max_weight")
    if not 0 < weight <= 1:
        raise InputError(f"max_weight must be in (0, 1], not {brief(weight)}")
    return weight


_FEW_OR_SHARE = st.one_of(st.integers(1, 4), _shares())


@st.composite
def _batches(draw: st.DrawFn, lower: Fraction, upper: Fraction, max_weight: Fraction) -> Batch:
    weight = max_weight * draw(_shares(zero=False))
    size = draw(_FEW_OR_SHARE)
    count = size if isinstance(size, int) else 1 + size // weight
    return Batch(draw(_densities(lower, upper)), weight, count)


def random_instances(
    lower: Number, upper: Number, *, max_weight: Number, max_batches: int = 8
) -> st.SearchStrategy[Instance]:
    """Draw batches of unequal weights, in any order. Shrinks toward one item (L, max_weight)."""
    batches = _batches(rational(lower), rational(upper), _checked_weight(max_weight))
    return st.lists(batches, min_size=1, max_size=max_batches).map(Instance)


@st.composite
def _family(draw: st.DrawFn, algorithm: Algorithm, weight: Fraction, stairs: int) -> Instance:
    """Draw a member of one of the hard families."""
    lower, upper = algorithm.lower, algorithm.upper
    # With no price to read, the stairs follow ZCL's, which is hard for every algorithm.
    priced = algorithm if isinstance(algorithm, Threshold) else ZCL(lower, upper)
    kind = draw(_FAMILIES)
    if kind == "flood":
        return staircase_then_flood(priced, draw(_shares()), weight, stairs)
    if kind == "gap":
        return block_last_gap(priced, weight, stairs)
    x = draw(_densities(lower, upper))
    return non_decreasing(x, lower, upper, steps=stairs, m=-(-1 // weight))


@st.composite
def _perturbed(draw: st.DrawFn, algorithm: Algorithm, weight: Fraction, most: int) -> Instance:
    """Draw a hard instance with up to three changes."""
    stairs = draw(st.one_of(st.integers(1, most), st.just(most)))
    batches = list(draw(_family(algorithm, weight, stairs)).batches)
    for change in draw(_CHANGES):
        i = draw(st.integers(0, len(batches) - 1))
        batch = batches[i]
        if change == "insert":
            batches.insert(i, draw(_batches(algorithm.lower, algorithm.upper, weight)))
        elif change == "lighten":
            batches[i] = Batch(batch.density, batch.weight * draw(_shares(zero=False)), batch.count)
        elif change == "swap":
            batches[i], batches[i - 1] = batches[i - 1], batch
        else:
            batches[i] = Batch(batch.density, batch.weight, (batch.count + 1) // 2)
    return Instance(batches)


@st.composite
def _hard_or_plain(draw: st.DrawFn, algorithm: Algorithm, weight: Fraction, most: int) -> Instance:
    if draw(st.integers(0, 2)):
        return draw(_perturbed(algorithm, weight, most))
    ends = algorithm.lower, algorithm.upper
    return draw(random_instances(*ends, max_weight=weight, max_batches=min(8, most)))


def instances(
    algorithm: Algorithm, *, max_weight: Number, max_batches: int = 40
) -> st.SearchStrategy[Instance]:
    """Draw instances near the algorithm's worst cases, and random ones.

    A family has up to max_batches stairs before its flood and up to three changes. Shrinks
    toward a few random batches.
    """
    if not isinstance(algorithm, Algorithm):
        raise InputError(
            f"instances needs one of fairknap's algorithms, not a {type(algorithm).__name__}; "
            "for your own code, pass fairknap.algorithm(code, lower, upper)"
        )
    if max_batches < 1:
        raise InputError(f"max_batches must be 1 or more, not {max_batches}")
    return _hard_or_plain(algorithm, _checked_weight(max_weight), max_batches)
