"""ZCL-Randomized draws its price as printed, and each draw runs as the proof assumes."""

from fractions import Fraction
from functools import cache

import numpy as np
from flint import arb
from hypothesis import given
from hypothesis import strategies as st
from sympy import Expr

from algorithms.instance import Batch, Instance
from algorithms.optimum import optimum
from algorithms.policies import Constant
from algorithms.randomized import ZCLRandomized
from algorithms.rationals import rational
from algorithms.reals import ball
from fairknap.guarantees import bindings_of
from fairknap.ledger.checks.cases import Case, randomized_zcls, short_cases
from fairknap.ledger.checks.models import BITS, follow, offers, require_ends
from fairknap.ledger.checks.searching import searched
from theory.arithmetic import precision
from theory.kernel import trusted
from theory.numerics import value
from theory.printed import d, epsilon

# The sampler works in floats, so it is only asked to separate chances a millionth apart.
_STEP = 1e-6


@cache
def _distribution() -> Expr:
    return trusted.draw_integral(trusted.x).doit()


def _printed_chance(algorithm: ZCLRandomized, density: Fraction) -> arb:
    """P(price ≤ density), by the integral that the proof uses."""
    with precision(BITS):
        return arb(value(_distribution(), bindings_of(algorithm) | {trusted.x: density}))


@searched("ZCL-Randomized draws as printed")
@given(short_cases(randomized_zcls(), max_weight="1/2", max_items=6))
def draws_as_printed(case: Case[ZCLRandomized]) -> None:
    """The exact outcomes, and the sampler, have the distribution that the proof integrates."""
    algorithm, weight, others = case
    density = others.batches[-1].density
    outcomes = algorithm.outcomes(Instance([Batch(density, weight)]) + others)
    stated = _printed_chance(algorithm, density)
    with precision(BITS):
        ours = sum(ball(chance) for chance, run in outcomes if run.taken[0])
        assert stated.overlaps(ours), (algorithm, f"P(price ≤ {density}) is {ours}, not {stated}")
    for step in (-_STEP, _STEP):
        if 0 <= (chance := float(stated) + step) < 1:
            sampled = algorithm.quantile(chance)
            assert (sampled > density) == (step > 0), (algorithm, f"quantile {chance} is {sampled}")


def _answers(
    algorithm: ZCLRandomized, way: str, instance: Instance, rng: np.random.Generator
) -> list[bool]:
    if way == "start":
        knapsack = algorithm.start(rng)
        return [knapsack.offer(item.value, item.weight) for item in instance.batches]
    run = algorithm.run(instance, rng) if way == "run" else algorithm.draw(rng).run(instance)
    return [bool(taken) for taken in run.taken]


@searched("ZCL-Randomized's runs use the printed draw", share=0.6)
@given(randomized_zcls(), st.integers(0, 2**32))
def samples_as_printed(algorithm: ZCLRandomized, seed: int) -> None:
    """Each call spends one uniform number u, and accepts density x iff u ≤ P(price ≤ x).

    A twin of the generator shows u, so this needs no statistics.
    """
    lower, upper = algorithm.lower, algorithm.upper
    rng, twin = np.random.default_rng(seed), np.random.default_rng(seed)
    for way in ("draw", "start", "run") * 2:
        u = twin.random()
        near = (rational(algorithm.quantile(min(max(u + s, 0), 1))) for s in (-_STEP, _STEP))
        densities = [lower, upper, *(min(max(price, lower), upper) for price in near)]
        instance = Instance(Batch(density, Fraction(1, 4)) for density in densities)
        for x, accepted in zip(densities, _answers(algorithm, way, instance, rng), strict=True):
            chance = float(_printed_chance(algorithm, x))
            assert accepted == (u < chance) or abs(u - chance) < _STEP / 2, (
                f"{algorithm}; with seed {seed} and u = {u}, `{way}` "
                f"{'accepts' if accepted else 'refuses'} density {x}, whose chance is {chance}"
            )


@searched("each draw runs as the proof assumes", share=0.3, covers=(trusted.DRAWN_RUN.name,))
@given(short_cases(randomized_zcls(), max_weight="1/2", max_items=5))
def draws_run_as_modelled(case: Case[ZCLRandomized]) -> None:
    """Each outcome is the run of a constant price, and Mean is the expectation of M."""
    algorithm, _, singles = case
    ends = algorithm.lower, algorithm.upper
    packing, values = optimum(singles).packing, bindings_of(algorithm) | {epsilon: 1}
    tops = sorted({*ends, *(item.density for item in singles.batches)})
    expected, outcomes = Fraction(0), algorithm.outcomes(singles)
    for below, top, (_, run) in zip([Fraction(0), *tops], tops, outcomes, strict=False):
        drawn = Constant(*ends, top)
        assert drawn.run(singles) == run, (algorithm, singles)
        end = follow(trusted.DRAWN_RUN, values | {d: top}, offers(drawn, singles, packing))
        paying = [n * (b.density >= top) for n, b in zip(packing, singles.batches, strict=True)]
        require_ends(end, {trusted.toll: top * singles.weight_of(paying)})
        # max(L, φ) times the density of φ is 1/r everywhere, so a gap adds its length over r.
        expected += (top - below) * singles.weight_of(paying)
    with precision(BITS):
        mean, counted = arb(value(trusted.mean_toll.end, end)), ball(expected) / ball(algorithm.r)
        assert mean.overlaps(counted), ("Mean is not the expectation of M", algorithm, singles)


AS_PRINTED = (draws_as_printed, samples_as_printed, draws_run_as_modelled)
