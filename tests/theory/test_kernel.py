"""The kernel must refuse false proofs, including ones that look honest."""

import re
from copy import copy
from dataclasses import replace

import pytest
import sympy
from sympy import And, Eq, Function, Implies, Integral, Lambda, Ne, Or, Rational, Symbol

from fairknap.ledger.checks import symbolic
from theory.kernel import smt, trusted
from theory.kernel.language import Variable, W, constants, exp, ln, maximum, minimum
from theory.kernel.records import Fact
from theory.kernel.rules import MalformedProof, Proof
from theory.kernel.trusted import MEAN, earned, threshold_run, u, v, z
from theory.printed import L, U, d, epsilon
from theory.proofs import deterministic, zcl_randomized
from theory.proofs.general_theorem import ALG, DENSITIES, OPT, G, potential_is_earned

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
        lambda p: p.use(deterministic.high_price_loses(), {ALG: OPT}),
        lambda p: p.use(zcl_randomized.ratio(), {MEAN: 0}),
        lambda p: p.use(zcl_randomized.ratio(), {MEAN: ALG}),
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


def given():
    p = Proof("example")
    p.assume("given", DENSITIES, epsilon > 0)
    return p


def lemma_of(conclusion, *using):
    return Proof("lemma").qed("goal", conclusion, *using)


def at_one():
    return lemma_of(Eq(ln(1), 0), trusted.ln_one)


ALIEN_FACTS = {
    "another proof's assumption": lambda p: Proof("other").assume("scratch", L > 7),
    "another proof's failed step": lambda p: Proof("other").step("false", exp(1) < 2),
    "another proof's definition": lambda p: Proof("other").define("L", L, 8),
    "a case of another's fact": lambda p: Proof("other").assume("scratch", f(u) > 7)(L),
    "made by hand": lambda p: Fact(L > 7, "H1"),
    "made by hand, with a trusted name": lambda p: Fact(exp(u) > 7, trusted.exp_positive.label),
    "a trusted fact, altered": lambda p: replace(trusted.ln_one, formula=L > 7),
    "a case of one, altered": lambda p: replace(trusted.exp_positive(L), formula=L > 7),
    "its own fact, altered": lambda p: replace(p.step("true", L > 0), formula=L > 7),
    "a divisor struck out": lambda p: replace(trusted.exp_positive(1 / d), divides_by=frozenset()),
}
CITING = {
    "keep": lambda p, fact: p.keep(fact),
    "step": lambda p, fact: p.step("goal", L > 0, fact),
    "identity": lambda p, fact: p.identity("goal", L, L, (), fact),
    "invariant": lambda p, fact: p.invariant("goal", threshold_run(), z >= 0, fact),
    "use": lambda p, fact: p.use(at_one(), {}, fact),
    "qed": lambda p, fact: p.qed("goal", L > 0, fact),
}


@pytest.mark.parametrize("rule", CITING)
@pytest.mark.parametrize("alien", ALIEN_FACTS)
def test_a_fact_belongs_to_its_proof(alien, rule):
    p = given()
    CITING[rule](p, trusted.exp_positive(L))
    with pytest.raises(MalformedProof, match="neither this proof's"):
        CITING[rule](p, ALIEN_FACTS[alien](p))


def test_only_its_own_fact_can_be_averaged():
    p = given()
    drawn(p)
    with pytest.raises(MalformedProof, match="neither this proof's"):
        p.average("mean", Proof("other").assume("scratch", ALG >= 7), trusted.DRAWN_RUN)


def test_a_trusted_fact_that_is_kept_at_hand_is_listed():
    p = Proof("example")
    p.keep(trusted.exp_positive(L))
    assert dict(p.qed("goal", exp(L) > 0).axioms) == {"exp is positive": exp(u) > 0}


@pytest.mark.parametrize(
    "alter", [copy, lambda t: replace(t, conclusion=L > 7), lambda t: replace(t, steps=())]
)
def test_only_qed_makes_a_theorem(alter):
    with pytest.raises(MalformedProof, match="no proof concluded"):
        given().use(alter(at_one()), {})
    with pytest.raises(MalformedProof, match="no proof concluded"):
        symbolic.proof("altered", lambda: alter(at_one())).run(None)


@pytest.mark.parametrize(
    "model",
    [
        replace(threshold_run(), start=threshold_run().start & (L > 7)),
        replace(trusted.two_floods(L, 1, U), rule=L > 7),
        replace(trusted.DRAWN_RUN, means=((ALG, OPT),)),
        replace(threshold_run(), rule=L > 7).with_values({U: 9}),
    ],
    ids=["its start", "its rule", "its means", "a case of an altered one"],
)
def test_a_model_cannot_be_altered(model):
    with pytest.raises(MalformedProof, match="not in the trusted base"):
        given().invariant("invariant", model, z >= 0)


@pytest.mark.parametrize(
    "values",
    [
        *({known: Lambda(u, exp(u))} for known in (exp, ln, W, sympy.exp, sympy.log)),
        *({known: Lambda((u, v), u)} for known in (minimum, maximum, sympy.Add, sympy.Mul)),
        {sympy.Eq: Lambda((u, v), u > v)},
        {sympy.S.One: 2},
        {ln(1): L},
        {trusted.x: L},
        {f: L},
        {L: Lambda(u, u)},
        {L: U > 0},
        {L: sympy.oo},
        {L: sympy.I},
    ],
    ids=str,
)
def test_only_constants_and_unknown_functions_take_values(values):
    with pytest.raises(MalformedProof):
        given().use(at_one(), values)
    with pytest.raises(MalformedProof):
        threshold_run().with_values(values)


@pytest.mark.parametrize(
    "term",
    [
        *(exp(u), ln(u), W(u), minimum(u, v), maximum(u, v), sympy.log(u), sympy.Max(u, v)),
        *(u + v, u * v, sympy.Abs(u), sympy.S.One, sympy.E, sympy.pi, f(), u < v),
        *(Function(name)(u) for name in ("ln", "log", "LambertW")),
    ],
    ids=lambda term: re.sub(r", dummy_index=\d+", "", sympy.srepr(term)),
)
def test_what_has_a_meaning_cannot_be_defined(term):
    with pytest.raises(MalformedProof):
        Proof("example").define("again", term, L)


def test_arb_reads_no_function_by_its_name():
    with pytest.raises(MalformedProof, match="numbers alone"):
        Proof("example").number("one", Eq(Function("Add", real=True)(1), 1))


@pytest.mark.parametrize(
    "term",
    [
        *(Symbol("a", **{kind: True}) for kind in ("positive", "integer", "nonzero", "imaginary")),
        Symbol("a", commutative=False),
        sympy.Dummy("a", positive=True),
        Variable("a", positive=True),
        Function("g", positive=True)(L),
        ln(L, U),
        W(L, -1),
    ],
    ids=lambda term: re.sub(r", dummy_index=\d+", "", sympy.srepr(term)),
)
@pytest.mark.parametrize(
    "enter",
    [
        lambda p, term: p.assume("given", Eq(f(term), L)),
        lambda p, term: p.step("goal", Eq(f(term), L)),
        lambda p, term: p.identity("goal", exp(ln(term)), term),
        lambda p, term: p.define("d", d, term),
        lambda p, term: p.use(at_one(), {L: term}),
        lambda p, term: trusted.exp_positive(term),
    ],
    ids=["assume", "step", "identity", "define", "use", "a case"],
)
def test_sympy_knows_nothing_of_a_term_that_the_proof_does_not(enter, term):
    with pytest.raises(MalformedProof, match="outside the language"):
        enter(Proof("example"), term)


def test_a_name_cannot_write_to_the_solver():
    assert proving(Symbol("a\n(assert false)", real=True) > 7) == ["false"]


(phi, other) = constants("phi other")


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (L * (1 + 1 / L) + Integral(1, (L, 0, 1)), L + 2),
        (Integral(1 / phi, (phi, L, 1)) + Integral(1 / phi, (phi, 1, L)), 0),
        (W(-1 / exp(1) - L**2) * (L + 1), W(-1 / exp(1) - L**2) * L + W(-1 / exp(1) - L**2)),
    ],
    ids=["a divisor named as an integral's variable", "an integral across 0", "W below -1/e"],
)
def test_an_identity_needs_both_sides_defined(left, right):
    p = Proof("example")
    p.identity("identity", left, right)
    assert "both sides are defined" in [each.name for _, each in p.qed("goal", True).unchecked()]


@pytest.mark.parametrize("values", [{phi: 1}, {L: phi}])
def test_the_variable_of_an_integral_is_neither_replaced_nor_captured(values):
    p = Proof("lemma")
    area = p.identity("area", Integral(L, (phi, 0, 1)), L)
    with pytest.raises(MalformedProof, match="variable of an integral"):
        given().use(p.qed("goal", area.formula, area), values)


def running(model):
    return lambda p: p.invariant("invariant", model, True)


def defining(name):
    return lambda p: p.define("a result", name, 0)


_RUN, _PREDICTED = threshold_run(), trusted.PREDICTED_RUN
_ELSEWHERE = {end: Symbol(f"{end}'", real=True) for end in _RUN.ends}
CLASHES = {
    "an end, defined": (defining(ALG), running(_RUN)),
    "a mean, defined": (defining(MEAN), running(trusted.DRAWN_RUN)),
    "a lemma's mean, defined": (defining(MEAN), lambda p: p.use(zcl_randomized.ratio(), {})),
    "two floods of different kinds": (running(trusted.TIF_FLOOD), running(trusted.FAIR_FLOOD)),
    "a ladder and a threshold run": (running(trusted.LADDER), running(_RUN)),
    "two starts": (running(trusted.LADDER), running(trusted.LADDER.with_values({L: 1}))),
    "two splits": (running(_PREDICTED), running(_PREDICTED.with_values({d: L}))),
    "ends swapped": (running(_PREDICTED), running(_RUN.with_values({ALG: OPT, OPT: ALG}))),
    "only some ends shared": (running(_PREDICTED), running(_RUN.with_values({ALG: other}))),
    "a ladder's ends swapped": (
        running(trusted.LADDER),
        running(
            trusted.LADDER_ITEMS.with_values(
                {trusted.used.end: trusted.biggest.end, trusted.biggest.end: trusted.used.end}
            )
        ),
    ),
    "a mean as an end": (
        running(trusted.DRAWN_RUN),
        running(trusted.TIF_FLOOD.with_values({trusted.count.end: MEAN})),
    ),
    "a mean as an end of the same run": (
        running(trusted.DRAWN_RUN),
        running(_RUN.with_values({ALG: MEAN, trusted.price: Lambda(u, d)})),
    ),
    "a draw as an end": (
        running(trusted.DRAWN_RUN),
        running(trusted.TIF_FLOOD.with_values({trusted.count.end: d})),
    ),
    "an end as a parameter": (running(_RUN), running(_RUN.with_values(_ELSEWHERE | {U: ALG}))),
}


@pytest.mark.parametrize("order", [1, -1], ids=["forwards", "backwards"])
@pytest.mark.parametrize("clash", CLASHES)
def test_a_result_belongs_to_one_run(clash, order):
    first, second = CLASHES[clash][::order]
    p = given()
    first(p)
    with pytest.raises(MalformedProof):
        second(p)


@pytest.mark.parametrize("model", [_PREDICTED, trusted.LADDER.with_values(_ELSEWHERE)])
def test_one_run_in_more_detail_and_a_run_with_its_own_ends_are_allowed(model):
    p = given()
    running(_RUN)(p)
    running(model)(p)
    assert p.qed("goal", L > 0).models == (_RUN, model)


@pytest.mark.parametrize("values", [{d: L}, {L: d}, {ALG: other}, {MEAN: other}], ids=str)
def test_a_draw_and_its_expectations_keep_their_names(values):
    with pytest.raises(MalformedProof, match="neither a draw"):
        trusted.DRAWN_RUN.with_values(values)
