"""The right prediction d* is that of Definition 4.9, and splits the optimum as proofs assume."""

from fractions import Fraction
from functools import partial

import numpy as np
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

from adversaries.strategies import gammas
from algorithms.engine.items import Items
from algorithms.errors import InputError
from algorithms.instance import Batch, Instance
from algorithms.optimum import optimum
from algorithms.policies import LAECT
from algorithms.prediction import critical_threshold, critical_threshold_items
from fairknap.ledger.checks import thresholds
from fairknap.ledger.checks.cases import Case, la_ects, short_cases
from fairknap.ledger.checks.models import follow, offers, require_ends, with_price, worth
from fairknap.ledger.checks.searching import searched
from theory.kernel import trusted
from theory.numerics import truth
from theory.printed import epsilon

_HAIR = Fraction(1, 10**30)
_UPPER = Fraction(1000)
_PACKED_ITEMS = st.lists(
    st.tuples(st.integers(1, 9), st.integers(1, 9), st.integers(0, 1)), min_size=1, max_size=6
)
"""Rows of a value, a weight, and whether the item is packed."""


@searched(
    "d* splits the optimum as the proofs assume", share=0.6, covers=(trusted.PREDICTED_RUN.name,)
)
@given(short_cases(la_ects(), max_weight="1/2", max_items=10), gammas())
def splits_the_optimum(case: Case[LAECT], gamma: Fraction) -> None:
    (guess, _, singles), share = case, gamma / 2
    best = optimum(singles)
    assume(best.exact)
    right = critical_threshold(singles, best.packing, share, guess.upper)
    told = LAECT(guess.lower, guess.upper, guess.gamma, right)
    values = with_price(told, thresholds.la_ect_price(told)) | {epsilon: 1}
    end = follow(trusted.PREDICTED_RUN, values, offers(told, singles, best.packing))
    packed = list(zip(singles.batches, best.packing, strict=True))
    dense, sparse = worth(packed, lambda x: x >= right), worth(packed, lambda x: x <= right)
    require_ends(end, {trusted.dense: dense, trusted.sparse: sparse})
    is_right = trusted.correct_prediction(sympy.Rational(share))
    assert truth(is_right, end) is True, (f"d* = {right} at quantile {share}", singles)


@searched("d* is the largest density that reaches the quantile", share=0.6)
@given(_PACKED_ITEMS)
def is_as_defined(rows: list[tuple[int, int, int]]) -> None:
    """Definition 4.9 by a direct count, at each quantile where d* changes and a hair from it."""
    values, weights, packing = zip(*rows, strict=True)
    items = Items(np.array(values, float), np.array(weights, float), Fraction(sum(weights)))
    instance = Instance(Batch(items.density(j), items.weight(j)) for j in range(len(rows)))
    finders = partial(critical_threshold, instance), partial(critical_threshold_items, items)
    packed = list(zip(instance.batches, packing, strict=True))
    densities = {_UPPER, *(item.density for item in instance.batches)}
    dense = {x: worth(packed, x.__le__) for x in densities}
    total = max(dense.values())
    ties = {part / (total or 1) for part in dense.values()}
    for share in sorted(tie + step for tie in ties for step in (-_HAIR, 0, _HAIR)):
        if 0 <= share <= 1:
            right = max(x for x in densities if dense[x] >= share * total)
            for find in finders:
                try:
                    found: object = find(packing, share, _UPPER)
                except InputError as error:
                    found = f"an error ({error})"
                wrong = f"at quantile {share}, {find.func.__name__} gives {found}, not {right}"
                assert found == right, (wrong, instance, f"packed as {packing}")
