"""One-way trading, which is the knapsack with salvage L: its bounds, and adversaries for them."""

from fractions import Fraction

from hypothesis import strategies as st
from sympy import Expr

from adversaries.families import block_last_gap, just_below, staircase_then_flood
from adversaries.judge.measures import judged_ratio
from adversaries.ladder import geometric_rungs, ladder_bound
from adversaries.setting import Setting
from adversaries.strategies import density_ranges, gammas
from adversaries.witness import Witness
from algorithms.instance import Instance
from algorithms.model import Algorithm
from algorithms.rationals import brief
from algorithms.trader import FairTrading
from fairknap.ledger.checks.searching import Broken
from fairknap.ledger.claim import Check, Effort, Finding
from theory.numerics import enclose
from theory.qualified import printed
from theory.trader_bounds import BINDINGS, ratio, share

_TINY = Fraction(1, 10**9)
_NEAR = Fraction(99, 100)


@st.composite
def traders(draw: st.DrawFn) -> FairTrading:
    return FairTrading(*draw(density_ranges()), draw(gammas()))


def trading(algorithm: Algorithm) -> Setting:
    return Setting(algorithm.lower, algorithm.upper, None, salvage=algorithm.lower)


def stated(
    formula: Expr, trader: FairTrading, weight: Fraction = Fraction(0)
) -> tuple[Fraction, Fraction]:
    """Fractions below and above a formula of the theory, which finds c for itself."""
    values = {printed.L: trader.lower, printed.U: trader.upper, printed.alpha: trader.alpha}
    return enclose(formula, {**BINDINGS, **values, printed.epsilon: weight})


def trading_bound(trader: FairTrading, weight: Fraction) -> Fraction:
    """U/G(1 - ε), rounded up."""
    return 1 / stated(share, trader, weight)[0]


def trading_breach(trader: FairTrading, instance: Instance, bound: Fraction) -> Broken:
    witness = Witness.against(trader, "ratio", bound, [instance], trading(trader))
    return Broken(f"with salvage L, {trader} passes {brief(bound)} on {instance}", witness)


def _trader(lower: int, upper: int, alpha: str) -> FairTrading:
    return FairTrading(Fraction(lower), Fraction(upper), Fraction(alpha))


def _nears_c(_: Effort) -> Finding:
    shares = []
    for each in ((100, 101, "1/3"), (1, 5, "1/2"), (1, 100, "0"), (1, 100, "9/10"), (2, 18, "1")):
        trader = _trader(*each)
        bound, c = trading_bound(trader, _TINY), stated(ratio, trader)[1]
        for instance in (
            staircase_then_flood(trader, Fraction(0), _TINY),
            block_last_gap(trader, _TINY, 400),
        ):
            found = Fraction(judged_ratio(trader, instance, trading(trader)))
            if found > bound:
                broken = trading_breach(trader, instance, bound)
                summary = f"the adversary beats the bound: {str(broken)[:200]}"
                return Finding(False, summary, broken.witness)
            if found < _NEAR * c:
                return Finding(False, f"{trader} is driven to only {float(found / c):.2%} of c")
            shares.append(found / c)
    return Finding(True, f"at least {float(min(shares)):.2%} of c in {len(shares)} attacks")


is_tight = Check("an adversary nears the bound of fair trading", "tightness", _nears_c)
"""Both ways to lose: a flood just under the first price, and stairs that end in a flood of U."""


def _rungs(trader: FairTrading, steps: int) -> list[Fraction]:
    """From just under cL to U, in equal factors of the gain over L. Any rungs give a true bound."""
    lower, first = trader.lower, just_below(trader.plateau)
    return [lower + gain for gain in geometric_rungs(first - lower, trader.upper - lower, steps)]


def linear_program(name: str, *settings: tuple[int, str, int]) -> Check:
    """For each (θ, α, rungs), the certified bound with salvage L lies within 1% below c."""

    def run(_: Effort) -> Finding:
        results = []
        for theta, alpha, steps in settings:
            trader = _trader(1, theta, alpha)
            forced = max(trader.alpha - _TINY, Fraction(0))
            found = ladder_bound(_rungs(trader, steps), forced, trader.lower).ratio
            low, high = stated(ratio, trader)
            result = f"θ = {theta}, α = {alpha}: {float(found):.4f} of {float(low):.4f}"
            if not _NEAR * high <= found <= low:
                return Finding(False, f"not within 1% from below at {result}")
            results.append(result)
        return Finding(True, f"dual certificates checked in rationals; {'; '.join(results)}")

    return Check(name, "linear program", run)
