"""The simulator posts each printed price, and runs as the proofs assume."""

from fractions import Fraction

import sympy
from flint import arb
from hypothesis import given
from hypothesis import strategies as st
from sympy import Expr

from adversaries.fairness import Window
from adversaries.families import at_least, cheapest_accepted, dearest_refused, flood
from algorithms.instance import Batch, Instance
from algorithms.policies import ECT, LAECT, ZCL, Baseline, Constant
from algorithms.reals import ball
from algorithms.threshold import Threshold
from fairknap.guarantees import bindings_of
from fairknap.ledger.checks.cases import baselines, constants, ects, la_ects, zcls
from fairknap.ledger.checks.models import BITS, facts_hold, follow, offers, require_ends, with_price
from fairknap.ledger.checks.searching import require, searched
from fairknap.ledger.checks.windows import plateau_window
from theory.arithmetic import precision
from theory.kernel import trusted
from theory.kernel.trusted import u
from theory.numerics import value
from theory.qualified import printed

_RUN = trusted.threshold_run()
_ZERO, _ONE = Fraction(0), Fraction(1)
_UTILIZATIONS = st.integers(0, 1000).map(lambda k: Fraction(k, 1000))
_NUDGES = st.integers(2, 8).map(lambda digits: Fraction(1, 10**digits))


@st.composite
def _probed(
    draw: st.DrawFn, algorithms: st.SearchStrategy[Threshold]
) -> tuple[Threshold, Instance]:
    """Items at the price, just under it and at the ends, on a grid that allows an exact fill."""
    algorithm = draw(algorithms)
    grid, knapsack, batches = draw(st.sampled_from([2, 4, 10, 20])), algorithm.start(), []
    for _ in range(draw(st.integers(2, 8))):
        z = knapsack.utilization
        near = (cheapest_accepted(algorithm, z), dearest_refused(algorithm, z))
        density = draw(st.sampled_from([*near, algorithm.upper, algorithm.lower]))
        weight = Fraction(draw(st.integers(1, max(1, grid // 4))), grid)
        batches.append(Batch(density, weight, draw(st.integers(1, 4))))
        for _ in range(batches[-1].count):
            knapsack.offer(density * weight, weight)
    return algorithm, Instance(batches)


def _around(window: Window, anywhere: Fraction, nudge: Fraction) -> list[Fraction]:
    """Utilizations that include the ends of the fair window, where the formula changes."""
    low, high = window
    return [z for z in (anywhere, low, high, low - nudge, high + nudge, _ONE) if 0 <= z <= 1]


def _prices(algorithm: Threshold, price: Expr, z: Fraction) -> tuple[arb, arb]:
    """Enclosures of the posted and the printed price."""
    with precision(BITS):
        stated = arb(value(price, bindings_of(algorithm) | {u: z}))
        require(stated.is_finite(), algorithm, f"at z = {z} the printed price is {stated}")
        return ball(algorithm.price(z)), stated


def _modelled(algorithm: Threshold, price: Expr, instance: Instance) -> list[int]:
    """The items accepted when they are offered one by one. The model must allow every move."""
    singles = Instance(instance.items())
    moves = list(offers(algorithm, singles, [j % 2 for j in range(singles.size)]))
    follow(_RUN, with_price(algorithm, price) | {printed.epsilon: 1}, moves)
    return [j for j, (inputs, _) in enumerate(moves) if inputs[trusted.t]]


def _baseline_price(algorithm: Baseline) -> Expr:
    return printed.baseline_price(u) if algorithm.alpha < 1 else printed.L


def la_ect_price(algorithm: LAECT) -> Expr:
    return printed.la_ect_price(u) if algorithm.gamma < 1 else printed.d


@searched("a constant price posts the printed price")
@given(constants(), _UTILIZATIONS, _NUDGES)
def constant_posts_its_price(algorithm: Constant, anywhere: Fraction, nudge: Fraction) -> None:
    for z in _around((_ZERO, _ONE), anywhere, nudge):
        ours, stated = _prices(algorithm, printed.d, z)
        assert ours.overlaps(stated), (algorithm, f"at z = {z} the price is {ours}, not {stated}")


@searched("a constant price runs as the proofs assume", share=0.6, covers=(_RUN.name,))
@given(_probed(constants()))
def constant_runs_as_modelled(case: tuple[Constant, Instance]) -> None:
    algorithm, instance = case
    assert algorithm.run(instance).accepted == _modelled(algorithm, printed.d, instance), case


@searched("ZCL posts the printed price")
@given(zcls(), _UTILIZATIONS, _NUDGES)
def zcl_posts_its_price(algorithm: ZCL, anywhere: Fraction, nudge: Fraction) -> None:
    for z in _around((_ZERO, 1 / at_least(algorithm.r)), anywhere, nudge):
        ours, stated = _prices(algorithm, printed.zcl_price(u), z)
        assert ours.overlaps(stated), (algorithm, f"at z = {z} the price is {ours}, not {stated}")


@searched("ZCL runs as the proofs assume", share=0.6, covers=(_RUN.name,))
@given(_probed(zcls()))
def zcl_runs_as_modelled(case: tuple[ZCL, Instance]) -> None:
    algorithm, instance = case
    assert algorithm.run(instance).accepted == _modelled(
        algorithm, printed.zcl_price(u), instance
    ), case


@searched("the baseline posts the printed price")
@given(baselines(), _UTILIZATIONS, _NUDGES)
def baseline_posts_its_price(algorithm: Baseline, anywhere: Fraction, nudge: Fraction) -> None:
    for z in _around((_ZERO, algorithm.alpha), anywhere, nudge):
        ours, stated = _prices(algorithm, _baseline_price(algorithm), z)
        assert ours.overlaps(stated), (algorithm, f"at z = {z} the price is {ours}, not {stated}")


@searched("the baseline runs as the proofs assume", share=0.6, covers=(_RUN.name,))
@given(_probed(baselines()))
def baseline_runs_as_modelled(case: tuple[Baseline, Instance]) -> None:
    algorithm, instance = case
    assert algorithm.run(instance).accepted == _modelled(
        algorithm, _baseline_price(algorithm), instance
    ), case


@searched("ECT posts the printed price")
@given(ects(), _UTILIZATIONS, _NUDGES)
def ect_posts_its_price(algorithm: ECT, anywhere: Fraction, nudge: Fraction) -> None:
    for z in _around((_ZERO, algorithm.alpha), anywhere, nudge):
        ours, stated = _prices(algorithm, printed.ect_price(u), z)
        assert ours.overlaps(stated), (algorithm, f"at z = {z} the price is {ours}, not {stated}")


@searched("ECT runs as the proofs assume", share=0.6, covers=(_RUN.name,))
@given(_probed(ects()))
def ect_runs_as_modelled(case: tuple[ECT, Instance]) -> None:
    algorithm, instance = case
    assert algorithm.run(instance).accepted == _modelled(
        algorithm, printed.ect_price(u), instance
    ), case


@searched("LA-ECT posts the printed price")
@given(la_ects(), _UTILIZATIONS, _NUDGES)
def la_ect_posts_its_price(algorithm: LAECT, anywhere: Fraction, nudge: Fraction) -> None:
    for z in _around(plateau_window(algorithm, _ZERO), anywhere, nudge):
        ours, stated = _prices(algorithm, la_ect_price(algorithm), z)
        assert ours.overlaps(stated), (algorithm, f"at z = {z} the price is {ours}, not {stated}")


@searched("LA-ECT runs as the proofs assume", share=0.6, covers=(_RUN.name,))
@given(_probed(la_ects()))
def la_ect_runs_as_modelled(case: tuple[LAECT, Instance]) -> None:
    algorithm, instance = case
    assert algorithm.run(instance).accepted == _modelled(
        algorithm, la_ect_price(algorithm), instance
    ), case


OF_CONSTANT = (constant_posts_its_price, constant_runs_as_modelled, facts_hold)
OF_ZCL = (zcl_posts_its_price, zcl_runs_as_modelled, facts_hold)
OF_BASELINE = (baseline_posts_its_price, baseline_runs_as_modelled, facts_hold)
OF_ECT = (ect_posts_its_price, ect_runs_as_modelled, facts_hold)
OF_LA_ECT = (la_ect_posts_its_price, la_ect_runs_as_modelled, facts_hold)

_FIRST, _LENGTH, _SECOND = sympy.symbols("first length second", real=True)
_TWO_FLOODS = trusted.two_floods(_FIRST, _LENGTH, _SECOND)
_LEVELS = st.sampled_from(["lower", "plateau", "upper"])


@searched("two floods run as the proofs assume", share=0.3, covers=(_TWO_FLOODS.name,))
@given(la_ects(), st.integers(2, 6), st.tuples(_LEVELS, _LEVELS), st.integers(1, 12))
def two_floods_run_as_modelled(
    algorithm: LAECT, parts: int, levels: tuple[str, str], twelfths: int
) -> None:
    first, second = (getattr(algorithm, level) for level in levels)
    weight, length = Fraction(1, parts), Fraction(twelfths, 12)
    early = Instance([Batch(first, weight, length // weight)])
    singles = Instance((early + flood(second, weight)).items())
    values = with_price(algorithm, la_ect_price(algorithm))
    values |= {_FIRST: first, _SECOND: second, _LENGTH: length, printed.epsilon: weight}
    end = follow(_TWO_FLOODS, values, offers(algorithm, singles, [0] * singles.size))
    require_ends(end, {trusted.offered: singles.size * weight})
