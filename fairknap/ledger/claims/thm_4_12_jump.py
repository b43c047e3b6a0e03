"""Beyond Theorem 4.12: a jump after the plateau improves LA-ECT's robustness, at no other cost."""

# ruff: noqa: SIM300 (OPT is no constant)
from collections.abc import Iterator
from fractions import Fraction
from random import Random

from hypothesis import assume, given
from hypothesis import strategies as st
from sympy import Symbol

from adversaries.families import at_least, flood, staircase_then_flood
from adversaries.predictions import correct_prediction, past_the_plateau
from algorithms.instance import Instance
from algorithms.la_ect_jump import GRID, LAECTJump, least_target
from algorithms.optimum import fractional_optimum, optimum
from algorithms.reals import bracket, compare
from fairknap.guarantees import bindings_of, bounds
from fairknap.ledger.checks import symbolic, tightness
from fairknap.ledger.checks.cases import Case, cases, la_ects
from fairknap.ledger.checks.coq_goals import (
    EVALUATE,
    LA_ECT_CONSISTENCY,
    ONE,
    ZERO,
    CoqThreshold,
    StatedBound,
    around,
    between,
    conjunction,
    density_range,
    near,
    numbers,
)
from fairknap.ledger.checks.models import BITS, require_price
from fairknap.ledger.checks.properties import searched
from fairknap.ledger.checks.tightness import TINY, Attack
from fairknap.ledger.checks.violations import (
    both_answers,
    bound_if_any,
    breach,
    finite_bound,
    plateau_window,
    unequal_answers,
)
from fairknap.ledger.claim import Agreement, Check, Claim, CoqGoal, Effort, Finding
from fairknap.ledger.claims import notation
from fairknap.ledger.claims.notation import CLIPPED
from theory.arithmetic import precision
from theory.jump_bounds import is_target, price, target
from theory.kernel import trusted
from theory.numerics import truth
from theory.qualified import printed

_PRICE = price(trusted.u)
_ANY_GAMMA = la_ects().map(lambda old: LAECTJump(old.lower, old.upper, old.gamma, old.prediction))
_JUMPS = _ANY_GAMMA.filter(lambda algorithm: algorithm.gamma < 1)


def _jump(theta: int, gamma: str, prediction: int) -> LAECTJump:
    return LAECTJump(Fraction(1), Fraction(theta), Fraction(gamma), Fraction(prediction))


@searched("the jump is built for the least target on its grid", share=0.3)
@given(_JUMPS)
def has_the_least_target(algorithm: LAECTJump) -> None:
    """One step down the grid is no target, and is below LA-ECT's r/(1 - γ)."""
    c, rest, values = algorithm.target, 1 - algorithm.gamma, bindings_of(algorithm)
    less = c - 1 / (GRID * rest)
    with precision(BITS):
        assert truth(is_target, values) is True, (algorithm, f"{c} is no target")
        assert truth(is_target, values | {target: less}) is False, (algorithm, f"{less} is one")
    assert compare(less * rest, algorithm.r) < 0, (algorithm, f"{c} is above r/(1 - γ)")


@searched("the jump posts the stated price", share=0.3)
@given(_JUMPS, st.integers(0, 1000), st.integers(2, 8))
def posts_its_price(algorithm: LAECTJump, thousandths: int, digits: int) -> None:
    window, z = plateau_window(algorithm, Fraction(0)), Fraction(thousandths, 1000)
    require_price(algorithm, _PRICE, window, z, nudge=Fraction(1, 10**digits))


@searched("the jump is fair on its window", share=0.3)
@given(cases(_ANY_GAMMA, max_batches=10))
def is_fair(case: Case[LAECTJump]) -> None:
    """Of two items of one density that get different answers, one ends outside [κ + ε, κ + γ]."""
    algorithm, epsilon, instance = case
    low, high = plateau_window(algorithm, epsilon)
    for pair in unequal_answers(algorithm, epsilon, instance, probe=(low, high)):
        assert pair.first < low or pair.last > high, both_answers(algorithm, pair)


@searched("the jump keeps its robustness", share=0.5)
@given(cases(_JUMPS), st.booleans())
def keeps_its_robustness(case: Case[LAECTJump], at_the_jump: bool) -> None:
    """The bound is 1/`theory.jump_bounds.robust_share`, which tends to c. OPT may be fractional."""
    algorithm, epsilon, instance = case
    if at_the_jump:
        instance = past_the_plateau(algorithm, epsilon, 20)
    OPT, ALG = fractional_optimum(instance), algorithm.run(instance).value
    bound = finite_bound(algorithm, instance.max_weight)
    assert OPT <= bound * ALG, breach(algorithm, instance, bound)


def _shut_out(algorithm: LAECTJump, parts: int) -> Instance:
    """Return items that lift the price above L under a right prediction, and then a flood of L."""
    ends, gamma = (algorithm.lower, algorithm.upper), algorithm.gamma
    return correct_prediction(*ends, gamma, gamma / 2, parts, kind=LAECTJump)[1]


@searched("the jump keeps its consistency", share=0.5)
@given(cases(_ANY_GAMMA, max_batches=8), st.sampled_from(["drawn", "shut out", "plateau used up"]))
def keeps_its_consistency(case: Case[LAECTJump], family: str) -> None:
    """Below γ = 1 the bound is (2/γ)/(1 - 2ε/D) with D = γ + 1/c, if γ > 0 and ε < D/2."""
    guess, epsilon, instance = case
    if family == "shut out":
        instance = _shut_out(guess, -(-1 // epsilon))
    elif family == "plateau used up" and guess.gamma < 1:
        instance = past_the_plateau(guess.with_prediction(guess.upper), epsilon, 6)
    best = optimum(instance, max_nodes=2000)
    assume(best.exact)
    algorithm = guess.with_prediction(guess.right_prediction(instance, best.packing, "paper"))
    OPT, ALG = best.upper, algorithm.run(instance).value
    bound = bound_if_any(algorithm, instance.max_weight, "paper")
    assert bound is None or OPT <= bound * ALG, breach(algorithm, instance, bound)


def _attacks() -> Iterator[Attack]:
    """Yield attacks that reach c before the plateau, just after the jump, and when it is full."""
    early = _jump(100, "1/2", 10)
    yield early, staircase_then_flood(early, at_least(early.kappa) / 2, TINY, 200)
    for each in (early, _jump(500, "0.66", 2), _jump(5, "1/2", 5), _jump(5, "0", 2)):
        yield each, past_the_plateau(each, TINY, 200)


def _nears_its_consistency(_: Effort) -> Finding:
    """Find whether two attacks near 2/γ: refusing a flood of L, and selling a lowered plateau."""
    shares = []
    for guess in (_jump(100, "1/2", 100), _jump(500, "0.66", 500)):
        sold = past_the_plateau(guess, TINY, 200) + flood(guess.upper, TINY)
        for instance in (_shut_out(guess, 10**6), sold):
            best = optimum(instance)
            told = guess.with_prediction(guess.right_prediction(instance, best.packing, "paper"))
            ratio = best.lower / told.run(instance).value
            bound = bound_if_any(told, instance.max_weight, "paper")
            if not best.exact or bound is None or ratio > bound:
                return Finding(False, f"{told} is not held to its bound: {float(ratio):.6g}")
            shares.append(ratio * told.gamma / 2)
    summary = f"at least {float(min(shares)):.2%} of 2/γ in {len(shares)} settings"
    return Finding(min(shares) >= Fraction(99, 100), summary)


def _price_goal(algorithm: LAECTJump, places: list[Fraction]) -> CoqGoal:
    """State that c is a target and a little less is none, and state κ and some prices."""
    c, arguments = algorithm.target, numbers(algorithm.lower, algorithm.upper, algorithm.gamma)
    built = f"{arguments} {numbers(c, algorithm.prediction)}"
    facts = [
        f"is_target {arguments} {numbers(c)}",
        f"¬ is_target {arguments} {numbers(around(c)[0])}",
        near(f"jump_start {built}", algorithm.kappa),
        *(near(f"jump_price {built} {numbers(z)}", algorithm.price(z)) for z in places),
    ]
    statement = conjunction(f"({fact})" for fact in facts)
    return CoqGoal(
        f"the target or prices of {algorithm}", statement, f"unfold is_target; {EVALUATE}"
    )


def _price_goals(rng: Random) -> Iterator[CoqGoal]:
    """Yield goals about the prices around the plateau, with the prediction U, and at γ = 1."""
    lower, upper = density_range(rng)
    gamma = between(rng, Fraction(1, 10), Fraction(9, 10))
    # A wide range and a low prediction, so that the price still climbs after the jump.
    wide = LAECTJump(lower, 100 * upper, gamma, between(rng, lower, 2 * lower))
    start = around(bracket(wide.kappa)[1], 4)[1]
    yield _price_goal(wide, [start * Fraction(99, 100), start, start + gamma])
    yield _price_goal(LAECTJump(lower, upper, gamma, upper), [1 - gamma / 2])
    flat = lower, upper, ONE, between(rng, lower, upper)
    as_la_ect = f"LA_ECT {numbers(*flat)}", f"la_ect_price {numbers(*flat)}"
    yield CoqThreshold(LAECTJump(*flat), *as_la_ect).price_goal(rng)


_CONSISTENCY = StatedBound(
    "2 / {γ}", "2 / {γ} / (1 - 2 * {ε} / ({γ} + 1 / {c}))", weight_if="{ε} < ({γ} + 1 / {c}) / 2"
)
_ROBUSTNESS = StatedBound(
    "{c}",
    "{U} / Rmax G ({L} * Rmin (1 / {c}) (1 - {ε}))",
    "(λ z, {L} * exp ({c} * z - 1)) (r {L} {U} / {c} - {ε})",
    limit_if="{γ} < 1",
)


def _bound_goals(rng: Random) -> Iterator[CoqGoal]:
    """Yield goals about both bounds, at weights that reach each term of their formulas."""
    lower, upper = density_range(rng)
    gamma = between(rng, Fraction(1, 10), Fraction(9, 10))
    opening = 1 / least_target(upper / lower, gamma)
    # The curve counts while 2ε < (r - 1)/c, and ln(U/L) is above 1/4.
    light = between(rng, ZERO, opening / 8)
    settings = [
        (gamma, light),
        (gamma, (gamma + opening) / 2),
        (gamma, 1 - opening),
        (gamma, 1 - opening / 2),
        (gamma, ONE),
        (ZERO, light),
        (ONE, light),
        (ONE, ONE / 2),
    ]
    for trust, weight in settings:
        found = bounds(lower, upper, gamma=trust, max_weight=weight)
        # At γ = 1 there is no target, and no bound that is claimed there names one.
        c = LAECTJump(lower, upper, trust, lower).target if trust < 1 else ZERO
        # At γ = 0 the prediction is of no use, and the robustness stands for the consistency.
        consistency = {ZERO: _ROBUSTNESS, ONE: LA_ECT_CONSISTENCY}.get(trust, _CONSISTENCY)
        for key, each in ("jump_consistency", consistency), ("jump_robustness", _ROBUSTNESS):
            about = f"the bound '{key}' at ε = {weight}, L = {lower}, U = {upper}, γ = {trust}"
            statement = each.agrees_with(found[key], "LUγcε", (lower, upper, trust, c, weight))
            yield CoqGoal(about, statement, EVALUATE)


_C = Symbol("c")

CLAIMS = (
    Claim(
        "thm-4.12/jump",
        "a jump beats LA-ECT's robustness bound",
        "Call c a target if c(1 - γ) ≥ 1 and θ·max(1, cγ/2) ≤ (1 + cγ)·e^(c(1 - γ) - 1). Built for "
        "any target c, LA-ECT with a jump is γ-CTIF, (2/γ)-consistent if γ > 0, and c-robust. "
        "LA-ECT's own r/(1 - γ) is a target, and if U > L and γ > 0, so is some smaller c. "
        "At weights up to ε it is fair on [κ + ε, κ + γ], where κ is the start of its plateau, and "
        "keeps the two bounds that `fairknap bounds` reports.",
        f"γ is in [0, 1). {CLIPPED} The length γ and the ratios 2/γ and c are limits as the "
        "largest weight ε tends to 0. A right prediction is the d* of Definition 4.9, for any one "
        "optimal packing. The algorithm that runs takes a rational target within one part in "
        "10^12 of the least.",
        "proved",
        (
            symbolic.derived("jump"),
            has_the_least_target,
            posts_its_price,
            is_fair,
            keeps_its_robustness,
            keeps_its_consistency,
            tightness.is_tight("the jump under a hostile prediction", _attacks),
            Check("a right prediction nears the jump's 2/γ", "tightness", _nears_its_consistency),
        ),
        idea="A price is c-robust if, wherever it is above L, it is at most c times the area under "
        "it, and that area ends at U/c or more. LA-ECT's plateau adds γ times the prediction to "
        "the area, but its price goes on as if nothing had been earned; let it jump by the factor "
        "1 + cγ instead, back to c times the area. It then reaches U sooner, so a smaller c will "
        "do: 9.44 for 11.21 at θ = 100 and γ = 1/2. The plateau is as long as before, which keeps "
        "fairness and consistency; a prediction too high for the plateau to fit is lowered, and "
        "a target is large enough that a full knapsack then still holds γ/2 of U.",
        formulas=(
            is_target.xreplace({target: _C}).subs(printed.theta, notation.theta),
            notation.at_most(_C, "robustness"),
            notation.at_most(printed.consistency, "consistency"),
        ),
        ours=True,
        agreements=(Agreement("prices", _price_goals), Agreement("bounds", _bound_goals)),
        needs_coq="The z3 proofs of robustness and consistency cover only the paper's curves. "
        "Without Coq, the formulas are derived and the algorithm is run against its bounds.",
    ),
)
