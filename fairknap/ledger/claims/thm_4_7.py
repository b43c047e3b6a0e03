"""Theorem 4.7: ZCL-Randomized has the ratio r, and no algorithm has a better one."""

# ruff: noqa: SIM300 (OPT is no constant)
from collections.abc import Iterator
from fractions import Fraction
from functools import cache

import numpy as np
from flint import arb
from hypothesis import given
from hypothesis import strategies as st
from sympy import Expr

from adversaries.families import fill, flood
from algorithms.instance import Batch, Instance
from algorithms.optimum import fractional_optimum, optimum
from algorithms.policies import Constant
from algorithms.randomized import ZCLRandomized, expected_value
from algorithms.rationals import rational
from algorithms.reals import ball, bracket
from fairknap.guarantees import bindings_of
from fairknap.ledger.checks import models, symbolic, tightness
from fairknap.ledger.checks.cases import Case, cases, randomized_zcls, short_cases
from fairknap.ledger.checks.models import BITS, follow, offers, require_ends
from fairknap.ledger.checks.properties import searched
from fairknap.ledger.checks.tightness import RANGES, TINY, Attack
from fairknap.ledger.checks.violations import bound_if_any, breach, finite_bound
from fairknap.ledger.claim import Check, Claim
from fairknap.ledger.claims import notation
from fairknap.ledger.claims.notation import ANY_WEIGHT, LIMIT
from fairknap.ledger.claims.prop_4_1 import CONSTANT_AS_PRINTED
from theory.arithmetic import precision
from theory.kernel import trusted
from theory.numerics import value
from theory.printed import d, epsilon
from theory.proofs import lower_bounds, zcl_randomized
from theory.qualified import bounds

# The sampler works in floats, so it is only asked to separate chances a millionth apart.
_STEP = 1e-6


@searched("ZCL-Randomized keeps its bound", share=2)
@given(cases(randomized_zcls(), max_batches=8))
def keeps_its_bound(case: Case[ZCLRandomized]) -> None:
    """The bound is r/(1 - ε). ALG is the expectation, rounded up, and OPT is fractional."""
    algorithm, _, instance = case
    OPT, ALG = fractional_optimum(instance), bracket(expected_value(algorithm, instance))[1]
    bound = finite_bound(algorithm, instance.max_weight)
    assert OPT <= bound * ALG, breach(algorithm, instance, bound)


@cache
def _distribution() -> Expr:
    return trusted.draw_integral(trusted.x).doit()


def _printed_chance(algorithm: ZCLRandomized, density: Fraction) -> arb:
    """Return P(price ≤ density), by the integral that the proof uses."""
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
    """Return the answer that each item gets, when the algorithm is called in this `way`."""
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


def _attacks() -> Iterator[Attack]:
    return ((ZCLRandomized(lower, upper), flood(lower, TINY)) for lower, upper in RANGES)


def _heavy_attacks() -> Iterator[tuple[Attack, Fraction | None]]:
    """Yield tiny items that leave just too little room for one of weight ε, with the bound."""
    weights = map(Fraction, ("1/2", "1/20", "3/10", "9/10"))
    for (lower, upper), weight in zip(RANGES, weights, strict=True):
        algorithm = ZCLRandomized(lower, upper)
        instance = fill(lower, 1 - weight + TINY, TINY) + fill(lower, weight, weight)
        yield (algorithm, instance), bound_if_any(algorithm, weight)


_TIGHT_AT_LARGE_WEIGHTS = Check(
    "an adversary nears r/(1 - ε) at large weights",
    "tightness",
    lambda _: tightness.closeness(_heavy_attacks()),
)
DRAWS_AS_PRINTED = (draws_as_printed, samples_as_printed, draws_run_as_modelled)
_RATIO = (
    symbolic.proof("ZCL-Randomized's ratio", zcl_randomized.ratio),
    symbolic.guard("ZCL-Randomized's proof is not empty", zcl_randomized.ratio),
    keeps_its_bound,
    *DRAWS_AS_PRINTED,
    *CONSTANT_AS_PRINTED,
)

CLAIMS = (
    Claim(
        "thm-4.7",
        "ZCL-Randomized has the best ratio, r",
        "ZCL-Randomized has ratio at most r = 1 + ln(U/L) in expectation, and no online algorithm, "
        "randomized or not, has a smaller one.",
        f"The instance is chosen without seeing the draw. {LIMIT}",
        "proved",
        (
            *_RATIO,
            symbolic.proof("the ladder argument without a window", lower_bounds.any_algorithm),
            symbolic.guard("that argument is not empty", lower_bounds.any_algorithm),
            tightness.is_tight("ZCL-Randomized", _attacks),
            tightness.linear_program(
                "the best algorithm on a ladder", (5, "0", 800), (100, "0", 2500)
            ),
            symbolic.derived("randomized"),
            models.ladders_are_as_modelled,
        ),
        idea="ZCL-Randomized draws one price and keeps it. For each draw it accepts every item "
        "that meets the price, or nearly fills the knapsack at that price, so it earns about "
        "the price for each unit of the optimum's weight that meets it. The draw is chosen so "
        "that a density x then pays x/r on average. No algorithm does better, since keeping a "
        "ratio c on a rising ladder of densities from L to U takes a capacity of r/c.",
        formulas=(notation.at_most(bounds.RANDOMIZED.limit),),
    ),
    Claim(
        "thm-4.7/finite-weight",
        "its ratio at weights up to ε",
        "ZCL-Randomized's ratio is at most r/(1 - ε) in expectation.",
        ANY_WEIGHT,
        "proved",
        (*_RATIO, _TIGHT_AT_LARGE_WEIGHTS),
        idea="For each drawn price, the algorithm accepts every item that meets it, or fills more "
        "than 1 - ε of the knapsack at that price or above. So it earns at least 1 - ε times "
        "the price, for each unit of the optimum's weight that meets it. Averaged over the "
        "draw, that is (1 - ε)/r of the optimum.",
        formulas=(notation.at_most(1 / bounds.RANDOMIZED.share),),
    ),
)
