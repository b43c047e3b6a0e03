"""Code that no model of a run describes, held to the paper's definitions: the draw, and d*."""

from fractions import Fraction
from functools import partial

import numpy as np
from flint import arb, ctx
from hypothesis import strategies as st

from algorithms.engine.items import Items
from algorithms.errors import InputError
from algorithms.instance import Batch, Instance
from algorithms.prediction import critical_threshold, critical_threshold_items
from algorithms.randomized import ZCLRandomized
from algorithms.rationals import rational
from fairknap.guarantees import bindings_of
from fairknap.ledger.checks import subjects
from fairknap.ledger.checks.models import BITS, worth
from fairknap.ledger.checks.searching import Draw, require, search
from fairknap.ledger.records import Check
from theory.numerics import value
from theory.proofs import trusted

# The sampler works in floats, so it is only asked to separate chances a millionth apart.
_STEP = 1e-6
_HAIR = Fraction(1, 10**30)


def _answers(
    algorithm: ZCLRandomized, way: str, instance: Instance, rng: np.random.Generator
) -> list[bool]:
    if way == "start":
        knapsack = algorithm.start(rng)
        return [knapsack.offer(item.value, item.weight) for item in instance.batches]
    run = algorithm.run(instance, rng) if way == "run" else algorithm.draw(rng).run(instance)
    return [bool(taken) for taken in run.taken]


def samples_as_printed() -> Check:
    """Each call spends one uniform number u, and accepts density x iff u ≤ P(price ≤ x).

    A twin of the generator shows u, so this needs no statistics.
    """
    below = trusted.draw_integral(trusted.x).doit()

    def test(draw: Draw) -> None:
        algorithm, seed = subjects.randomized(draw), draw(st.integers(0, 2**32))
        lower, upper, given = algorithm.lower, algorithm.upper, bindings_of(algorithm)
        rng, twin = np.random.default_rng(seed), np.random.default_rng(seed)
        for way in ("draw", "start", "run") * 2:
            u = twin.random()
            near = (rational(algorithm.quantile(min(max(u + s, 0), 1))) for s in (-_STEP, _STEP))
            densities = [lower, upper, *(min(max(price, lower), upper) for price in near)]
            instance = Instance(Batch(density, Fraction(1, 4)) for density in densities)
            for x, accepted in zip(densities, _answers(algorithm, way, instance, rng), strict=True):
                with ctx.workprec(BITS):
                    chance = float(arb(value(below, given | {trusted.x: x})))
                require(
                    accepted == (u < chance) or abs(u - chance) < _STEP / 2,
                    algorithm,
                    f"with seed {seed} and u = {u}, `{way}` {'accepts' if accepted else 'refuses'} "
                    f"density {x}, whose chance is {chance}",
                )

    return search("ZCL-Randomized's runs use the printed draw", test, share=0.6)


def critical_threshold_is_as_printed() -> Check:
    """Definition 4.9 by a direct count, at each quantile where d* changes and a hair from it."""
    small, upper = st.integers(1, 9), Fraction(1000)

    def test(draw: Draw) -> None:
        rows = draw(st.lists(st.tuples(small, small, st.integers(0, 1)), min_size=1, max_size=6))
        values, weights, packing = zip(*rows, strict=True)
        items = Items(np.array(values, float), np.array(weights, float), Fraction(sum(weights)))
        instance = Instance(Batch(items.density(j), items.weight(j)) for j in range(len(rows)))
        finders = partial(critical_threshold, instance), partial(critical_threshold_items, items)
        packed = list(zip(instance.batches, packing, strict=True))
        densities = {upper, *(item.density for item in instance.batches)}
        dense = {x: worth(packed, x.__le__) for x in densities}
        total = max(dense.values())
        ties = {part / (total or 1) for part in dense.values()}
        for share in sorted(tie + step for tie in ties for step in (-_HAIR, 0, _HAIR)):
            if 0 <= share <= 1:
                right = max(x for x in densities if dense[x] >= share * total)
                for find in finders:
                    try:
                        found: object = find(packing, share, upper)
                    except InputError as error:
                        found = f"an error ({error})"
                    wrong = f"at quantile {share}, {find.func.__name__} gives {found}, not {right}"
                    require(found == right, wrong, instance, f"packed as {packing}")

    return search("d* is the largest density that reaches the quantile", test, share=0.6)
