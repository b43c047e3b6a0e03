"""The kernel must refuse false proofs, including ones that look honest."""

import pytest
import sympy
from sympy import And, Eq, Function, Implies, Lambda, Ne, Or, Rational

from theory.printed import L, U, d, epsilon
from theory.proofs import constant, randomized, smt, trusted
from theory.proofs.kernel import MalformedProof, Proof
from theory.proofs.language import exp, ln
from theory.proofs.threshold import ALG, DENSITIES, OPT, G, potential_is_earned
from theory.proofs.trusted import MEAN, earned, threshold_run, u, v, z

f = Function("f", real=True)


def faults(theorem):
    return [obligation.status for _, obligation in theorem.unchecked()]


def proving(conclusion, *assumptions, using=()):
    p = Proof("example")
    p.assume("given", *assumptions)
    return faults(p.qed("goal", conclusion, *using))


def test_a_true_inequality_is_checked_and_a_false_one_is_not():
    assert proving(L * U >= L**2, DENSITIES) == []
    assert proving(L * U > L**2, DENSITIES) == ["false"]


def test_contradictory_hypotheses_and_an_empty_if_are_vacuous():
    assert proving(L > 7, L > U, U > L + 1) == ["vacuous"]
    assert proving(Implies(L < 0, U > 7), DENSITIES) == ["vacuous"]


def test_nothing_is_known_of_exp_but_the_facts_cited():
    assert proving(exp(L) > 0) == ["false"]
    assert proving(exp(L) > 0, using=[trusted.exp_positive(L)]) == []


def test_a_third_is_exact_and_a_float_is_refused():
    assert proving(Eq(3 * L, 1), Eq(L, Rational(1, 3))) == []
    with pytest.raises(TypeError, match="float"):
        proving(L > 0.5)


def test_a_divisor_must_be_shown_not_to_be_zero():
    assert proving(Or(U / L >= 0, L < 1), L >= 0, U > 0) == ["false"]
    assert proving(Or(U / L >= 0, L < 1), L > 0, U > 0) == []


def test_a_cancelled_divisor_cannot_vouch_for_itself():
    p = Proof("example")
    zero = p.step("zero times anything", Implies(Eq(L, 0), Eq(u * L, 0)))
    assert "false" in faults(p.qed("goal", Ne(L, 0), zero(1 / L)))
    p = Proof("example")
    quotient = p.define("f", f(u), u / L)
    assert "false" in faults(p.qed("goal", Ne(L, 0), quotient(0), quotient(L)))


def test_a_lemma_keeps_the_divisors_of_its_assumptions():
    p = Proof("lemma")
    p.assume("given", U >= 0, U <= L, U / L >= 1)
    lemma = p.qed("goal", L > 0)
    p = Proof("example")
    p.assume("given", L >= 0)
    assert "false" in faults(p.qed("goal", L > 0, p.use(lemma, {U: L})))


def test_a_lemma_needs_its_assumptions_and_passes_on_its_faults():
    p = Proof("lemma")
    p.assume("given", L > 1)
    wrong = p.qed("goal", L > 2)
    p = Proof("example")
    p.assume("given", U > 0)
    assert faults(p.qed("goal", U > 2, p.use(wrong, {L: U}))) == ["false", "false"]


def test_an_invariant_needs_its_base_and_its_step():
    def induct(invariant):
        p = Proof("example")
        p.assume("given", DENSITIES, epsilon > 0)
        fact = p.invariant("invariant", threshold_run(), invariant)
        return [each.name for _, each in p.qed("goal", fact.formula, fact).unchecked()]

    assert induct(And(z <= 1, earned.now >= L * z)) == []
    assert induct(z > 0) == ["true at the start"]
    assert induct(earned.now >= U * z) == ["kept by a move"]


def test_sympy_and_arb_steps_can_fail():
    p = Proof("example")
    p.assume("given", DENSITIES)
    p.identity("true", ln(U / L), ln(U) - ln(L), (L, U))
    p.identity("false", ln(U + L), ln(U) + ln(L), (L, U))
    p.identity("undefined", ln(d * L), ln(d) + ln(L), (L, d))
    p.number("true", exp(1) > Rational(2718281828459045235, 10**18))
    p.number("false", exp(1) > Rational(2718281828459045236, 10**18))
    p.number("a tie", ln(exp(Rational(1, 3))) >= Rational(1, 3))
    found = [(place[-10:], each.status) for place, each in p.qed("goal", L > 0).unchecked()]
    assert [status for _, status in found] == ["undecided", "false", "false", "undecided"], found


def drawn(p):
    return p.invariant("invariant", trusted.DRAWN_RUN, earned.now >= 0)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda p: p.define("an old name", L, 1),
        lambda p: p.define("a circle", f(u), f(u) + 1),
        lambda p: p.define("two values", f(u), v),
        lambda p: p.qed("a leaked name", Eq(d, 1), p.define("d", d, 1)),
        lambda p: (p.step("first", L > 0), p.assume("late", U > 9)),
        lambda p: p.invariant("an input", threshold_run(), trusted.x >= 0),
        lambda p: p.use(potential_is_earned(), {L: u}),
        lambda p: p.use(potential_is_earned(), {G: Lambda(u, u / d)}),
        lambda p: p.use(potential_is_earned(), {ALG: 0}),
        lambda p: p.use(potential_is_earned(), {ALG: L}),
        lambda p: p.use(constant.high_price_loses(), {ALG: OPT}),
        lambda p: p.use(randomized.ratio(), {MEAN: 0}),
        lambda p: p.use(randomized.ratio(), {MEAN: ALG}),
        lambda p: (drawn(p), p.invariant("another price", threshold_run(), z >= 0)),
        lambda p: p.average("squares", p.step("s", ALG**2 >= ALG - 1, drawn(p)), trusted.DRAWN_RUN),
        lambda p: p.average("the draw", p.step("s", d**2 * ALG >= 0, drawn(p)), trusted.DRAWN_RUN),
    ],
)
def test_a_misused_rule_is_an_error(misuse):
    p = Proof("example")
    p.assume("given", DENSITIES, epsilon > 0)
    with pytest.raises(MalformedProof):
        misuse(p)


def test_only_a_variable_can_be_given_a_value():
    with pytest.raises(TypeError, match="Variable"):
        Proof("example").assume("given", L > 0).at({L: -1})


def test_equal_arguments_give_equal_values():
    assert smt.answer(smt.script([Eq(L, U)], Eq(f(L), f(U)))) == "unsat"
    assert smt.answer(smt.script([L <= U], Eq(f(L), f(U)))) == "sat"
    with pytest.raises(TypeError, match="outside the language"):
        smt.script([sympy.sin(L) > 0])
