import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import pytest
import sympy
from flint import arb, ctx

from algorithms.reals import Enclosed, bracket
from theory import printed
from theory.numerics import decimal, enclose, ends_of, truth, value
from theory.printed import L, U, alpha


def at(theta, length):
    return {L: Fraction(1), U: Fraction(theta), alpha: Fraction(length)}


@pytest.mark.parametrize(
    ("theta", "length", "beta", "baseline"),
    [
        (5, "1/2", "2.653449330484400447270199", "2.869160756"),
        (100, "1/2", "6.771260280580100369776489", "8.889846284"),
        (500, "0.66", "12.15424914634538923057437", "17.88256617"),
    ],
)
def test_known_values(theta, length, beta, baseline):
    assert decimal(printed.ect_ratio, at(theta, length), 25) == beta
    assert decimal(printed.baseline_ratio, at(theta, length), 10) == baseline


def test_a_thousand_digits_of_beta_solve_its_equation():
    beta = sympy.Rational(decimal(printed.ect_ratio, at(5, "1/2"), 1000))
    assert abs((beta / 2 * sympy.exp(beta / 2) - 5).evalf(20, maxn=2000)) < sympy.Rational(
        1, 10**998
    )


def test_digits_survive_cancellation():
    close = at(1 + Fraction(1, 10**60), 1)
    assert decimal(sympy.log(printed.theta), close, 5) == "1.0000e-60"


def test_a_rational_value_is_exact_and_another_is_enclosed():
    assert enclose(printed.theta / 3, at(5, 1)) == (Fraction(5, 3),) * 2
    low, high = enclose(sympy.sqrt(printed.theta), at(2, 1))
    assert low**2 < 2 < high**2
    assert high - low < Fraction(1, 2**60)


def test_no_value_is_made_up_outside_the_domain():
    with pytest.raises(ArithmeticError):
        enclose(printed.ect_ratio, at(5, 1))
    with pytest.raises(ArithmeticError):
        enclose(sympy.LambertW(-U), at(5, 1))


def test_truth_has_three_answers_and_an_undecided_branch_covers_both():
    tie = sympy.sqrt(U) * sympy.sqrt(L + 1) <= 2
    with ctx.workprec(100):
        assert [truth(each, at(2, 1)) for each in (L < U, U < L, tie)] == [True, False, None]
        assert truth(sympy.Or(tie, L < U), at(2, 1)) is True
        assert truth(sympy.Implies(L < U, tie), at(2, 1)) is None
        either = value(sympy.Piecewise((3, tie), (7, True)), at(2, 1))
    assert either.contains(3)
    assert either.contains(7)


@pytest.mark.parametrize("digits", [1, 2, 7, 30])
def test_digits_are_laid_out_as_mpmath_lays_them_out(digits):
    for power in range(-14, 35):
        for start in (Fraction(1), Fraction(-22, 7), 1 - Fraction(1, 10**40)):
            number = start * Fraction(10) ** power
            with mpmath.workdps(80):
                near = mpmath.mpf(number.numerator) / number.denominator
                expected = mpmath.nstr(near, digits, strip_zeros=False).removesuffix(".")
            assert decimal(U, {U: number}, digits) == expected


def test_rounding_is_right_next_to_a_boundary():
    root = sympy.sqrt(U)
    assert decimal(root, {U: Fraction(25, 4) - Fraction(1, 10**90)}, 1) == "2"
    assert decimal(root, {U: Fraction(25, 4) + Fraction(1, 10**90)}, 1) == "3"
    assert decimal(root, {U: 4 + Fraction(1, 10**900)}, 3, up=True) == "2.01"
    assert decimal(U, {U: Fraction(2)}, 3, up=True) == "2.00"


def test_the_last_of_a_hundred_thousand_digits_are_right():
    text = decimal(printed.ect_ratio, at(5, "1/2"), 100_000)
    assert len(text) == 100_001
    with ctx.workprec(340_000):
        half = arb(text) / 2
        assert abs(half * half.exp() - 5) < arb(10) ** -99_998


def test_threads_get_the_same_digits_and_leave_the_precisions_alone():
    def beta(digits):
        return decimal(printed.ect_ratio, at(5, "1/2"), digits)

    def third(_):
        low, high = bracket(Enclosed(lambda: (arb(1) / 3).exp().log()), 3000)
        return low < Fraction(1, 3) < high

    expected = {digits: beta(digits) for digits in (140, 3)}
    before, interval = (ctx.prec, mpmath.mp.prec), sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(6) as pool:
            jobs = [(n, pool.submit(beta, n), pool.submit(third, n)) for n in [140, 3] * 60]
    finally:
        sys.setswitchinterval(interval)
    assert all(text.result() == expected[n] and inside.result() for n, text, inside in jobs)
    assert (ctx.prec, mpmath.mp.prec) == before


def test_the_ends_of_a_value_need_no_accuracy_but_a_workable_size():
    low, high = ends_of(sympy.sqrt(U) * sympy.sqrt(L + 1) - 2, at(2, 1))
    assert low < 0 < high
    assert ends_of(sympy.pi, {})[0] < Fraction(22, 7)
    for formula in (sympy.log(L - U), sympy.exp(U**20), sympy.erf(U), sympy.oo, printed.gamma):
        with pytest.raises(ArithmeticError):
            ends_of(formula, at(2, 1))
