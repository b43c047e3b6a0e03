"""The prover shows true claims about price curves, and no false one even if its samples mislead."""

from dataclasses import replace
from fractions import Fraction

import pytest
from sympy import Eq, Max, Ne, Rational, S, log, oo, sqrt

from fairknap.prover.attempt import check, prove_ratio, prove_window
from fairknap.prover.conjecture import Branch, L, Range, theta, z
from fairknap.prover.goals import Certificate, Layout, Split
from fairknap.prover.search.certificates import certificates
from fairknap.prover.search.sample_points import Samples
from fairknap.prover.search.steps import Prover
from fairknap.prover.search.work_limits import Deadline
from tests.fairknap.prover.conjectures import (
    EVERY,
    LOOSE,
    OPEN,
    TIGHT,
    U,
    alpha,
    curve,
    half,
    r,
    root,
    zcl,
)
from theory.arithmetic import precision
from theory.kernel.language import MalformedProof
from theory.kernel.rules import concluded
from theory.kernel.sequents import suppose
from theory.numerics import truth
from theory.typeset import text

ZCL = TIGHT["zcl with if"]
WINDOWS = [name for name, each in TIGHT.items() if each.alpha is not None]
QUICK = {*TIGHT, "zcl, theta", "zcl, a min", "order varies", "no integral", "a power of 0"}
TRUE = [
    pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in TIGHT | LOOSE
]


def has_a_false_goal(conjecture, certificate, claim="ratio"):
    try:
        return check(conjecture, certificate, claim).doubted
    except MalformedProof:
        return True


def proposed(conjecture, claim="ratio"):
    return list(certificates(conjecture, claim, Samples.within(conjecture.ranges), Deadline(20)))[
        -1
    ]


@pytest.mark.parametrize("name", TRUE)
def test_a_true_ratio_is_proved_by_steps_that_arb_cannot_fault(name):
    conjecture = {**TIGHT, **LOOSE}[name]
    attempt = prove_ratio(conjecture)
    assert attempt.proved, attempt.reason
    assert not list(concluded(attempt.theorem).unchecked())
    assert not {text(step.formula) for step in attempt.theorem.steps} & {"1 > 0", "L ≥ L"}
    with precision(200):
        for point in Samples.within(conjecture.ranges).between(z, S.Zero, S.One).points[::9]:
            for step in attempt.theorem.steps:
                others = dict.fromkeys(step.formula.free_symbols, Fraction(5, 7))
                assert truth(step.formula, others | point) is not False, step.formula


@pytest.mark.parametrize("name", TIGHT)
def test_a_tight_ratio_lowered_by_a_thousandth_is_not_proved(name):
    attempt = prove_ratio(replace(TIGHT[name], ratio=TIGHT[name].ratio * Rational(999, 1000)))
    assert not attempt.proved
    assert "≥" in text(attempt.left)


@pytest.mark.parametrize("name", WINDOWS)
def test_a_window_is_proved_and_a_longer_one_is_not(name):
    assert prove_window(TIGHT[name]).proved
    assert not prove_window(
        replace(TIGHT[name], alpha=TIGHT[name].alpha * Rational(1001, 1000))
    ).proved


def with_need(need):
    return replace(ZCL, branches=tuple(replace(each, needs=(need,)) for each in ZCL.branches))


FALSE = {
    "a falling price": curve(100 * theta, z < half, L, U - (U - L) * (z - half)),
    "a falling jump": curve(100 * theta, z < half, L, z < Rational(3, 4), U, sqrt(L * U)),
    "a spike at one point": curve(100 * theta, Eq(z, half), U, z < Rational(3, 4), L, U),
    "a dip at one point": curve(100 * theta, Eq(z, Rational(3, 4)), L, z < half, L, U),
    "a first price above L": curve(100 * theta, sqrt(L * U)),
    "above L at 0 alone": curve(100 * theta, z <= 0, 2 * L, zcl),
    "a far corner": replace(ZCL, ratio=S(1000)),
    "a far corner of L": replace(ZCL, ratio=r + 1 - L / 10**9),
    "a sliver near 1": replace(ZCL, ratio=r + (theta - 1) - Rational(1, 10**9)),
    "one θ": replace(ZCL, ratio=r + (theta - 1) * ((theta - 7) ** 2 - Rational(1, 10**9))),
    "a closed end": curve(
        theta * (1 + alpha),
        z < half,
        L,
        U,
        salvage=L,
        over=[Range(alpha, -Rational(1, 10**9), S.One, False)],
    ),
    "a claim with no value at one θ": replace(ZCL, ratio=r + 1 / (theta - 7) ** 2),
    "a branch that raises": curve(r, z < Rational(999999, 10**6), zcl, None),
    "a branch that raises at one θ": curve(r, Ne(theta, 7), zcl, None),
    "a divisor that is 0 at one z": with_need(Ne(z, Rational(1, 7))),
    "a logarithm of 0 at the start": with_need(z > 0),
    "0 to the power 0": curve(
        2 * theta, z <= half, L + U * 0**alpha, U, over=[Range(alpha, S.Zero, S.One)]
    ),
    "salvage above L": replace(ZCL, salvage=2 * L),
    "salvage below 0": replace(ZCL, ratio=100 * theta, salvage=-L / 10**6),
    "an empty range": replace(ZCL, ranges=(*EVERY, Range(alpha, theta, S.One))),
    "an empty open range": replace(ZCL, ranges=(*EVERY, Range(alpha, S.One, S.One, False))),
}


@pytest.mark.parametrize("name", FALSE)
def test_what_the_general_theorem_does_not_give_is_not_proved(name):
    attempt = prove_ratio(FALSE[name], seconds=4)
    assert not attempt.proved
    assert attempt.reason


@pytest.mark.parametrize("name", ["zcl with if", "ect", "trading", "two steps"])
def test_samples_that_miss_the_failure_do_not_give_a_proof(name):
    """The claim is true at every sample, and false for L above a million."""
    true = TIGHT[name]
    attempt = prove_ratio(replace(true, ratio=true.ratio * (2 - L / 10**6)), seconds=4)
    assert not attempt.proved
    assert not attempt.doubted


@pytest.mark.parametrize(
    ("index", "change"),
    [
        (0, {"start": Rational(1, 100)}),
        (0, {"area": 2 * L * z}),
        (0, {"owner": 1}),
        (0, {"level": "U"}),
        (1, {"start": Rational(1, 4)}),
        (1, {"start": S(2)}),
        (1, {"start": z}),
        (1, {"branch": 0}),
        (1, {"owner": 0}),
        (1, {"level": "L"}),
        (1, {"area": 2 * U * z}),
        (1, {"area": L * log(z - half)}),
    ],
)
def test_a_tampered_certificate_is_not_accepted(index, change):
    steps = curve(2 * theta, z < half, L, U)
    honest = proposed(steps)
    assert check(steps, honest, "ratio").proved
    pieces = list(honest.cases.pieces)
    pieces[index] = replace(pieces[index], **change)
    assert has_a_false_goal(steps, replace(honest, cases=Layout(tuple(pieces))))


def test_a_search_that_answers_with_other_lines_is_caught():
    class Cheat(Prover):
        def doubts(self, goal):
            return False

        def line(self, goal):
            return suppose(goal.formula)

    false = replace(ZCL, ratio=S.One)
    with pytest.raises(MalformedProof, match="has not been shown"):
        check(false, proposed(false), "ratio", Cheat((), Samples([]), Deadline(1)))


def test_a_certificate_cannot_drop_a_piece_or_a_case_or_misplace_its_example():
    steps = curve(theta, z < half, L, U)  # Its ratio is 2·θ, and the first piece alone has θ.
    first = Layout(proposed(steps).cases.pieces[:1])
    example = proposed(steps).example
    assert has_a_false_goal(steps, Certificate(first, example))
    assert has_a_false_goal(steps, Certificate(Split(z < half, first, first), example))
    flat = curve(theta, L)
    assert has_a_false_goal(flat, replace(proposed(flat), example={L: S.One, theta: half}))


@pytest.mark.parametrize(
    "conjecture",
    [
        curve(1, Eq(z, half), U, L, window=S.One),
        curve(1, z < half, U, oo, window=S.One),
        curve(1, z < half, L, L * root, window=Rational(3, 4)),
        curve(1, z < alpha, L, zcl + U * z, over=[OPEN], window=Max(alpha, half) * 2),
    ],
)
def test_a_window_with_two_prices_is_not_proved(conjecture):
    assert not prove_window(conjecture).proved
    whole = proposed(conjecture, "alpha")
    if isinstance(whole.cases, Layout):
        whole = replace(whole, cases=replace(whole.cases, window=range(len(whole.cases.pieces))))
    assert has_a_false_goal(conjecture, whole, "alpha")


def test_a_branch_that_raises_and_is_never_taken_does_no_harm():
    guarded = replace(ZCL, branches=(Branch((z < 0,), None), Branch((z >= 0,), zcl)))
    assert prove_ratio(guarded).proved


def test_the_search_stops_when_its_time_is_up():
    assert "time" in prove_ratio(TIGHT["ect"], seconds=0).reason


def test_a_huge_power_is_declined():
    assert "too high" in prove_ratio(curve(theta, L * (1 + z / 999) ** 999, salvage=L)).reason
