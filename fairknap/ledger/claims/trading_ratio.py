"""Beyond the paper: the best ratio of one-way trading that is fair on a length α."""

# ruff: noqa: SIM300 (OPT is no constant)
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from math import ceil, floor
from random import Random

from hypothesis import assume, given
from hypothesis import strategies as st
from sympy import Eq, Expr, Rational, Symbol

from adversaries.families import block_last_gap, just_below, staircase_then_flood
from adversaries.judge.measures import run_value
from adversaries.ladder import climb, geometric_rungs, ladder_bound
from adversaries.strategies import density_ranges, gammas
from algorithms.optimum import split_optimum
from algorithms.policies import ECT, LAECT, Baseline
from algorithms.reals import bracket
from algorithms.trader import FairTrading
from fairknap.guarantees import bindings_of, bound_of
from fairknap.ledger.checks import symbolic, tightness
from fairknap.ledger.checks.cases import Case, baselines, cases, ects, la_ects
from fairknap.ledger.checks.coq_goals import (
    EVALUATE,
    ONE,
    ZERO,
    Root,
    StatedBound,
    between,
    conjunction,
    density_range,
    near,
    numbers,
)
from fairknap.ledger.checks.properties import searched
from fairknap.ledger.checks.tightness import Attack, Ladder
from fairknap.ledger.checks.violations import (
    both_answers,
    breach,
    claimed_window,
    finite_bound,
    setting_of,
    unequal_answers,
)
from fairknap.ledger.claim import Agreement, Claim, CoqGoal
from fairknap.ledger.claims import notation
from theory.numerics import enclose
from theory.qualified import printed
from theory.trader_bounds import BINDINGS, condition, price, ratio

_WEIGHT = Fraction(1, 10**9)
"""The weight of the items that the adversaries offer."""


@st.composite
def traders(draw: st.DrawFn) -> FairTrading:
    return FairTrading(*draw(density_ranges()), draw(gammas()))


def enclose_for(formula: Expr, trader: FairTrading) -> tuple[Fraction, Fraction]:
    """Return fractions below and above a formula of the theory, which finds c for itself."""
    return enclose(formula, BINDINGS | bindings_of(trader))


@searched("fair trading posts the stated price", share=0.5)
@given(traders(), st.fractions(0, 1, max_denominator=100))
def posts_its_price(trader: FairTrading, z: Fraction) -> None:
    """The algorithm and the theory each enclose c on their own. Their prices must overlap."""
    for place in (z, trader.alpha, (trader.alpha + 1) / 2):
        low, high = enclose_for(price(Rational(place)), trader)
        least, most = bracket(trader.price(place))
        overlap = max(low, least) <= min(high, most)
        assert overlap, (trader, f"its price at {place} is {float(least)}")


@searched("fair trading is fair on its window", share=0.6)
@given(cases(traders(), max_batches=10))
def is_fair(case: Case[FairTrading]) -> None:
    """Of two items of one density that get different answers, one ends past α."""
    trader, epsilon, instance = case
    for pair in unequal_answers(trader, epsilon, instance, probe=(Fraction(0), trader.alpha)):
        assert pair.last > trader.alpha, both_answers(trader, pair)


@searched("fair trading keeps its bound")
@given(cases(traders()))
def keeps_its_bound(case: Case[FairTrading]) -> None:
    """The bound is U/G(1 - ε), which tends to c. It holds even for the fractional optimum.

    Drawn instances seldom come near it, so the stairs that block the last gap are tried too.
    """
    trader, epsilon, drawn = case
    for instance in (drawn, block_last_gap(trader, epsilon, stairs=20)):
        OPT = split_optimum(instance, trader.lower).upper
        ALG = run_value(trader.run(instance), setting_of(trader))
        bound = finite_bound(trader, instance.max_weight)
        assert OPT <= bound * ALG, breach(trader, instance, bound)


@searched("no fair algorithm trades below c on a ladder", share=0.25)
@given(
    traders() | ects() | baselines() | la_ects(), st.sampled_from([5, 10, 20]), st.integers(1, 8)
)
def none_is_better(algorithm: FairTrading | ECT | Baseline | LAECT, m: int, height: int) -> None:
    """With weights 1/m, the window forces a weight g: that of the items which can end in it.

    At some rung the ratio reaches the ladder's certified bound. Between rungs the optimum could
    gain at most their largest factor q, so the ratio also reaches c(g)/q.
    """
    lower, upper = algorithm.lower, algorithm.upper
    low, high = claimed_window(algorithm, Fraction(1, m))
    forced = Fraction(floor(high * m) - max(ceil(low * m), 1) + 1, m)
    assume(forced >= 0)
    rungs = geometric_rungs(lower, upper, height)
    tops = (offers[-1] for offers in climb(algorithm, rungs, m, (low, high)))
    worst = max(top.density / (top.value + lower * (1 - top.utilization)) for top in tops)
    q = max((b / a for a, b in pairwise(rungs)), default=1)
    shown = algorithm, f"its ratio is {float(worst)} on {len(rungs)} rungs at weight 1/{m}"
    assert worst >= ladder_bound(rungs, forced, lower).ratio, shown
    assert worst * q >= enclose_for(ratio, FairTrading(lower, upper, forced))[0], shown


def _attacks() -> Iterator[Attack]:
    """Yield both ways to lose: a flood just under the first price, and stairs that end in U."""
    settings = (100, 101, "1/3"), (1, 5, "1/2"), (1, 100, "0"), (1, 100, "9/10"), (2, 18, "1")
    for lower, upper, alpha in settings:
        trader = FairTrading(Fraction(lower), Fraction(upper), Fraction(alpha))
        yield trader, staircase_then_flood(trader, Fraction(0), _WEIGHT)
        yield trader, block_last_gap(trader, _WEIGHT, 400)


def _ladder(theta: Fraction, alpha: Fraction, steps: int) -> Ladder:
    """Return rungs from just under cL to U, in equal factors of the gain over L.

    Any rungs give a true bound, so using c to place them assumes nothing.
    """
    trader = FairTrading(Fraction(1), theta, alpha)
    lower, first = trader.lower, just_below(trader.plateau)
    gains = geometric_rungs(first - lower, trader.upper - lower, steps)
    return Ladder([lower + gain for gain in gains], _WEIGHT, trader)


def _coq_goal(trader: FairTrading, about: str, statement: str) -> CoqGoal:
    """Return a goal about this trader, in which c is the root of its equation."""
    equation = f"is_trading_ratio {numbers(trader.lower, trader.upper, trader.alpha)}"
    goal = CoqGoal(f"{about} of {trader}", statement, EVALUATE)
    return Root("c", equation, trader.ratio).bind(goal)


def _price_goals(rng: Random) -> Iterator[CoqGoal]:
    """Yield a goal about the prices for an α inside its range, and one for each end."""
    lower, upper = density_range(rng)
    for alpha in (between(rng, ZERO, ONE), ZERO, ONE):
        trader, arguments = FairTrading(lower, upper, alpha), numbers(lower, upper, alpha)
        places = sorted({alpha, between(rng, alpha, ONE)})
        facts = (near(f"trading_price {arguments} c {numbers(z)}", trader.price(z)) for z in places)
        yield _coq_goal(trader, "the prices", conjunction(facts))


_STATED = StatedBound("c", "{U} / (G + {ε} * {L})", "(trading_price {L} {U} {α} c) (1 - {ε})")


def _bound_goals(rng: Random) -> Iterator[CoqGoal]:
    """Yield goals about the bound, with weights on both sides of 2ε = 1 - α, where it bends."""
    lower, upper = density_range(rng)
    inner = between(rng, ZERO, ONE)
    bend = (1 - inner) / 2
    light, heavy = between(rng, ZERO, bend), between(rng, bend, ONE)
    for alpha, weight in (inner, light), (inner, heavy), (inner, ONE), (ZERO, light), (ONE, light):
        trader = FairTrading(lower, upper, alpha)
        found = bound_of(trader, weight, salvage=lower)
        statement = _STATED.agrees_with(found, "LUαε", (lower, upper, alpha, weight))
        yield _coq_goal(trader, f"the bound at ε = {weight}", statement)


_c = Symbol("c", real=True)
_ROOT = "c ≥ 1 is the root of (c - 1)(1 + αc)·e^(c(1 - α)) = θ - 1"
_TRADING = (
    "Trading is read as the knapsack in which a unit of unused capacity earns L at the "
    "end, for the algorithm and the optimum alike. Items are small but whole. α is in [0, 1]."
)
_EQUATION = Eq(notation.abbreviated(condition(_c) + printed.theta - 1), notation.theta - 1)
_DERIVED = symbolic.derived("trading")

CLAIMS = (
    Claim(
        "trading/fair-price",
        "a fair price for trading has ratio c",
        "With salvage L, the price cL on [0, α] and L + (U - L)·e^(c(z - 1)) above is α-CTIF, "
        f"with ratio at most c, where {_ROOT}. At weights up to ε < 1 its ratio is at most "
        "U/(G(1 - ε) + εL), where G is the area under the price delayed by ε.",
        f"{_TRADING} The ratio c is the limit as the largest weight ε tends to 0. Fairness is "
        "exact at any weights. Without that salvage nothing is claimed.",
        "proved",
        (
            _DERIVED,
            posts_its_price,
            is_fair,
            keeps_its_bound,
            tightness.is_tight(
                "fair trading", _attacks, "at least {share:.2%} of c in {count} attacks"
            ),
        ),
        idea="Let Y be the value so far plus L for each unit left. It starts at L, so the trader "
        "can refuse everything below cL, and it holds that one price up to α, which is fair; the "
        "price then jumps to c·Y and stays there as Y grows; c is the number for which it ends "
        "at U. No refused item is denser than the final price, so the optimum is at most c·Y. "
        "The ends are the classical ratios: 1 + W((θ - 1)/e) at α = 0, and √θ at α = 1.",
        formulas=(notation.at_most(_c), _EQUATION, notation.fair_on(0, printed.alpha)),
        ours=True,
        needs_coq="the z3 proofs have no model of a run with salvage",
        agreements=(Agreement("prices", _price_goals), Agreement("bounds", _bound_goals)),
    ),
    Claim(
        "trading/lower-bound",
        "no α-CTIF algorithm trades better than c",
        "With salvage L, no α-CTIF algorithm, randomized or not, has a ratio below c, where "
        f"{_ROOT}.",
        f"{_TRADING} The algorithm need not post a price, and its window may lie anywhere. It "
        "holds however small the weights are.",
        "proved",
        (
            _DERIVED,
            tightness.linear_program(
                "the best α-CTIF trader on a ladder, at every price of the window",
                (5, "1/2", 56),
                (100, "0", 400),
                (20, "9/10", 80),
                ladder=_ladder,
                digits=2,
            ),
            none_is_better,
        ),
        idea="Offer a rising ladder of densities, which may stop at any rung; with Y the value so "
        "far plus L for each unit left, a ratio c needs c·Y to keep up with the ladder, so c·Y - L "
        "must grow from (c - 1)L to U - L. A length z bought along the way multiplies it by at "
        "most e^(cz). Floods make the window go at a single density, which multiplies it by at "
        "most 1 + αc wherever it lies. The product is enough only from the root c on.",
        formulas=(notation.at_least(_c), _EQUATION),
        ours=True,
        needs_coq="the z3 proofs have no model of salvage, or of a randomized climb of a ladder",
    ),
)
