"""Each rule for searched proofs accepts what follows, and refuses what does not."""

from dataclasses import replace

import pytest
from sympy import Eq, Function, Ge, Gt, Ne, Rational, S

from theory.kernel import sequents, trusted
from theory.kernel.calculus import derivative, limit
from theory.kernel.language import MalformedProof, W, constants, exp, freeze, ln, thaw
from theory.kernel.records import Fact
from theory.kernel.sequents import Goal, by_algebra, by_arb, by_z3, suppose

a, x = constants("a x")


def test_a_line_that_no_rule_made_is_refused():
    forged = replace(suppose(a > 0), given=frozenset())
    with pytest.raises(MalformedProof):
        by_z3("step", a >= 0, [forged])
    with pytest.raises(MalformedProof):
        sequents.theorem("forged", [], [Goal("goal", a > 0)], [forged])
    with pytest.raises(MalformedProof):
        sequents.axiom(Fact(a > 0, "exp is positive"))


def test_a_theorem_takes_only_its_goal_under_its_suppositions():
    line = by_z3("step", a >= 0, [suppose(a > 1)])
    assert sequents.theorem("sound", [a > 1], [Goal("goal", a >= 0, (a > 1,))], [line]).steps
    for goal in Goal("goal", a >= 0), Goal("goal", a > 0, (a > 1,)):
        with pytest.raises(MalformedProof):
            sequents.theorem("unsound", [], [goal], [line])


def test_z3_and_arb_give_no_line_for_a_false_formula():
    assert by_z3("step", a > 1, [suppose(a > 0)]) is None
    assert by_arb("number", exp(1) > 2)
    assert by_arb("number", exp(1) > 3) is None
    assert by_arb("number", Gt(ln(-1), -9)) is None
    assert by_arb("number", Function("Add", real=True)(1) > 0) is None


def test_algebra_keeps_track_of_signs_strictness_and_divisors():
    weak = suppose(a >= 0)
    assert by_algebra("step", 2 * a >= 0, [(weak, 1)], [])
    for relation in 2 * a > 0, -a >= 0, Ne(a, 0), Eq(a, 0), a * x >= 0:
        assert by_algebra("step", relation, [(weak, 1)], []) is None
    with pytest.raises(MalformedProof):
        by_algebra("step", Ge(1 / a, 0), [(weak, -1)], [suppose(Ne(a, 0))])
    with pytest.raises(MalformedProof):
        by_algebra("step", Eq((a**2 - a) / a, a - 1), [], [])


def test_an_instance_needs_its_premises():
    law = sequents.axiom(trusted.exp_ln)
    assert sequents.instance(law, {trusted.u: a}, [suppose(a > 0)]).given == {a > 0}
    with pytest.raises(MalformedProof):
        sequents.instance(law, {trusted.u: a}, [suppose(a >= 0)])


def test_the_derivative_must_have_its_sign_everywhere_between_the_ends():
    def rising(term, *supposed):
        ends, between, _ = sequents.rise(term, x, S.Zero, S.One, False)
        using = [suppose(each) for each in (*sequents.inside(x, S.Zero, S.One), *supposed)]
        lines = (
            [by_z3("end", each, []) for each in ends],
            [by_z3("inside", each, using) for each in between],
        )
        shown = [[line for line in each if line] for each in lines]
        return sequents.rising(term, x, (S.Zero, S.One), False, shown)

    assert not rising(x**2).given
    for arguments in (-x,), (x - 2 * x**2, x < Rational(1, 4)), (1 / (1 - 2 * x),):
        with pytest.raises(MalformedProof):
            rising(*arguments)


def test_a_limit_asks_for_continuity():
    assert limit(freeze(x**a), x, S.Zero) == (0, (a > 0,))
    assert limit(ln(x), x, a)[1] == (a > 0,)
    with pytest.raises(ZeroDivisionError):
        limit(1 / x, x, S.Zero)


@pytest.mark.parametrize("term", [exp(a * x**2) / x, ln(1 + exp(x)), x * W(a * x)])
def test_the_derivative_agrees_with_that_of_sympys_own_functions(term):
    difference = thaw(derivative(term, x)) - thaw(term).diff(x)
    assert abs(difference.subs({a: 3, x: Rational(2, 3)}).evalf(40)) < 1e-30
