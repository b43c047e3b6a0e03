"""Goals about our own two algorithms: their prices, and the ratios that `bounds` reports."""

from collections.abc import Iterator
from fractions import Fraction
from random import Random

from algorithms.la_ect_jump import LAECTJump
from algorithms.reals import bracket
from algorithms.trader import FairTrading
from fairknap.guarantees import Guarantee, bound_of, bounds
from fairknap.ledger.agreement import samples
from fairknap.ledger.agreement.samples import ONE, ZERO, between
from fairknap.ledger.agreement.syntax import DIGITS, Goal, around, for_the, near, numbers


def _limit(guarantee: Guarantee) -> Fraction:
    ends = guarantee.limit.enclosure()
    if ends is None:
        raise ArithmeticError("a ratio that is stated in Coq was reported as infinite")
    return ends[1]


def _jump(algorithm: LAECTJump, places: list[Fraction]) -> Goal:
    """The robustness is a target and a little less is none, and the price is built for it."""
    lower, upper, gamma = algorithm.lower, algorithm.upper, algorithm.gamma
    found, given = bounds(lower, upper, gamma=gamma), numbers(lower, upper, gamma)
    c = _limit(found["jump_robustness"])
    price = f"jump_price {given} {numbers(c, algorithm.prediction)}"
    facts = [
        f"is_target {given} {numbers(c)}",
        f"¬ is_target {given} {numbers(around(c)[0])}",
        near(f"2 / {numbers(gamma)}", _limit(found["jump_consistency"])),
        *(near(f"{price} {numbers(z)}", algorithm.price(z)) for z in places),
    ]
    statement = " ∧\n  ".join(f"({fact})" for fact in facts)
    return Goal(
        f"the ratios or prices of {algorithm}", statement, "unfold is_target; evaluate enclose"
    )


def _trader(algorithm: FairTrading, places: list[Fraction]) -> Goal:
    given = numbers(algorithm.lower, algorithm.upper, algorithm.alpha)
    facts = [
        near("c", _limit(bound_of(algorithm, None, salvage=algorithm.salvage))),
        *(near(f"trading_price {given} c {numbers(z)}", algorithm.price(z)) for z in places),
    ]
    statement = for_the("c", f"is_trading_ratio {given}", " ∧\n  ".join(facts))
    tactic = f"locate_c {numbers(*around(algorithm.ratio, DIGITS + 3))} enclose; evaluate enclose"
    return Goal(f"the ratio or prices of {algorithm}", statement, tactic)


def our_algorithms(rng: Random) -> Iterator[Goal]:
    """The jump around its plateau and with the prediction U, and the trader at three α."""
    lower, upper = samples.density_range(rng)
    gamma = between(rng, Fraction(1, 10), Fraction(9, 10))
    # A wide range and a low prediction, so that the price still climbs after the jump.
    wide = LAECTJump(lower, 100 * upper, gamma, between(rng, lower, 2 * lower))
    start = around(bracket(wide.kappa)[1], 4)[1]
    yield _jump(wide, [start * Fraction(99, 100), start, start + gamma])
    yield _jump(LAECTJump(lower, upper, gamma, upper), [1 - gamma / 2])
    alpha = between(rng, ZERO, ONE)
    yield _trader(FairTrading(lower, upper, alpha), [alpha, between(rng, alpha, ONE)])
    yield _trader(FairTrading(lower, upper, ZERO), [between(rng, ZERO, ONE)])
    yield _trader(FairTrading(lower, upper, ONE), [ONE])
