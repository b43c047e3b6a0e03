"""LA-ECT with a jump: its target, its edge cases, the compiled engine and the experiments."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

from algorithms.compiled import Engine
from algorithms.engine.items import Items
from algorithms.errors import InputError
from algorithms.la_ect_jump import LAECTJump
from algorithms.policies import LAECT
from fairknap.experiments.study import experiment
from fairknap.guarantees import bound_of

ADDED = ("la-ect-jump", "la-ect-capped")
GAMMAS = ["0", "1e-9", "0.1", "0.5", "0.9", "0.999999999", "1"]


@pytest.mark.parametrize(
    ("theta", "gamma", "old", "new"),
    [(5, 0.5, 5.219, 3.278), (100, 0.5, 11.210, 9.440), (500, 0.66, 21.219, 18.955)],
)
def test_the_robustness_with_and_without_the_jump(theta, gamma, old, new):
    limits = [bound_of(kind(1, theta, gamma, 2), None).limit for kind in (LAECT, LAECTJump)]
    assert [round(float(limit), 3) for limit in limits] == [old, new]


@pytest.mark.parametrize(("prediction", "price"), [(0, 1), (3, 3), (9, 5)])
def test_full_trust_posts_the_prediction(prediction, price):
    algorithm = LAECTJump(1, 5, 1, prediction)
    assert {algorithm.price(Fraction(k, 4)) for k in range(5)} == {price}
    assert bound_of(algorithm, None).limit.formula is None
    assert float(bound_of(algorithm, None, "paper").limit) == 2
    with pytest.raises(InputError, match="no target"):
        _ = algorithm.target


@pytest.mark.parametrize("gamma", GAMMAS)
def test_one_density_is_always_accepted(gamma):
    algorithm = LAECTJump(3, 3, gamma, 7)
    assert {algorithm.price(Fraction(k, 10)) for k in range(11)} == {3}


def test_ties_at_rational_corners_are_decided():
    algorithm = LAECTJump(1, 100, 0.5, 1)
    flat, hair = 1 / algorithm.target, Fraction(1, 10**40)
    ends = (flat, flat + algorithm.gamma, flat + algorithm.gamma + hair)
    assert [algorithm.accepts(Fraction(1), hair, z) for z in ends] == [True, True, False]
    assert algorithm.with_prediction(2).price(flat) == 1
    assert algorithm.price(Fraction(1)) == 100
    assert pickle.loads(pickle.dumps(algorithm)) == algorithm


def test_a_gamma_out_of_range_is_refused():
    with pytest.raises(InputError, match="gamma must be in"):
        LAECTJump(1, 5, 2, 2)


@pytest.mark.parametrize("gamma", GAMMAS)
@pytest.mark.parametrize("prediction", [1, 3, 30, 100])
def test_the_compiled_engine_decides_as_the_exact_run(gamma, prediction):
    rng = np.random.default_rng(0)
    weights = rng.integers(1, 4, 200).astype(float)
    densities = np.sort(np.minimum(np.floor(200 ** rng.random(200)), 100))
    items = Items(densities * weights, weights, Fraction(40))
    algorithm = LAECTJump(1, 100, gamma, prediction)
    fast = np.arange(200)[Engine(algorithm).accepted(items)].tolist()
    assert fast
    assert fast == algorithm.run(items.instance()).accepted


@pytest.mark.slow
def test_the_experiment_gains_rows_and_changes_none():
    plain, more = (
        experiment(instances=2, items=200, shuffles=2, jobs=1, jump=jump) for jump in (False, True)
    )
    for rows in ("results", "comparisons"):
        kept = [row for row in getattr(more, rows) if row.algorithm not in ADDED]
        assert kept == list(getattr(plain, rows))
    added = [row for row in more.comparisons if row.algorithm == "la-ect-jump"]
    assert len(added) == 3 * 2 * 3 * 2
    assert {row.rival for row in added} == {"la-ect", "la-ect-capped"}
    means = {
        tuple(row.mean for row in more.results if row.algorithm == name and row.gamma < 1)
        for name in ("la-ect", *ADDED)
    }
    assert len(means) == 3
