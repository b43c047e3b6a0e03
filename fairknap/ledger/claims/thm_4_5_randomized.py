"""Beyond Theorem 4.5: under the printed definition, β binds randomized algorithms too."""

from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from adversaries.fairness import unequal_chances
from adversaries.ladder import FloodedLadder, geometric_rungs
from adversaries.strategies import alphas, density_ranges
from algorithms.counter import Spread, WindowCoins
from algorithms.instance import Batch, Instance
from algorithms.optimum import optimum
from algorithms.policies import ECT
from algorithms.randomized import expected_value
from fairknap.ledger.checks import symbolic
from fairknap.ledger.checks.properties import searched
from fairknap.ledger.checks.violations import finite_bound
from fairknap.ledger.claim import Check, Claim, Effort, Finding
from fairknap.ledger.claims import notation, thm_4_5
from fairknap.ledger.claims.notation import ALPHA_RANGE
from theory.qualified import printed

_COINS = st.sampled_from([Fraction(each) for each in ("1/2", "1", "1/4", "0", "3/4")])


@st.composite
def _fair_coins(draw: st.DrawFn) -> tuple[WindowCoins, list[Fraction], int]:
    """Draw an α-CTIF algorithm with its window anywhere, a ladder, and m for the weight 1/m."""
    lower, upper = draw(density_ranges(max_theta=1000, equal=False))
    rungs, m = geometric_rungs(lower, upper, draw(st.integers(1, 4))), draw(st.integers(2, 8))
    alpha = draw(alphas(lower, upper))
    start = (1 - alpha) * Fraction(draw(st.integers(0, 4)), 4)
    rows = st.tuples(*[_COINS] * len(rungs))
    if draw(st.booleans()):
        outside = draw(st.lists(rows, min_size=1, max_size=4))
    else:  # A rising price, which comes nearer to the bound than coins do.
        prices = sorted(draw(st.lists(st.integers(0, len(rungs) - 1), min_size=m, max_size=m)))
        outside = [tuple(Fraction(j >= price) for j in range(len(rungs))) for price in prices]
    window, steps = (start, start + alpha), tuple(rungs[1:])
    return WindowCoins(lower, upper, window, steps, draw(rows), tuple(outside)), rungs, m


@searched("coins in a window are fair as printed, and their expectations are exact", share=0.5)
@given(_fair_coins(), st.lists(st.integers(0, 4), min_size=1, max_size=7))
def coins_are_fair(case: tuple[WindowCoins, list[Fraction], int], picks: list[int]) -> None:
    """The fairness and the expected value are both checked against a list of every run."""
    algorithm, rungs, m = case
    instance = Instance(Batch(rungs[j % len(rungs)], Fraction(1, m)) for j in picks)
    assert unequal_chances(algorithm, [instance], algorithm.window) is None, (case, instance)
    spread = Spread(algorithm.chance, m)
    for each in instance.batches:
        spread.offer(each.density)
    assert spread.value == expected_value(algorithm, instance), (case, instance)


@searched("floods drive every fair coin-tosser to the ladder's bound")
@given(_fair_coins(), st.sampled_from([Fraction(1, 20), Fraction(1, 100), Fraction(1, 1000)]))
def floods_bind(case: tuple[WindowCoins, list[Fraction], int], leak: Fraction) -> None:
    """The bound is the ladder's linear program, for this window, weight, ladder and leak."""
    algorithm, rungs, m = case
    ladder = FloodedLadder(algorithm.chance, algorithm.window, rungs, m, leak)
    climb = ladder.climb()
    elsewhere = sum(climb.bought[x] for j, x in enumerate(rungs) if j != ladder.place)
    assert elsewhere <= 1 - ladder.forced, ("the window was split", repr(algorithm), m, leak)
    assert climb.ratio >= ladder.bound(), ("it beats the bound", repr(algorithm), m, leak)


def _is_tight(_: Effort) -> Finding:
    """Find whether the ladder's bound ≤ ECT's ratio on it ≤ ECT's guarantee, all near β."""
    m, results = 1500, []
    for theta, alpha in ((5, Fraction(1, 2)), (20, Fraction(4, 5))):
        ect = ECT(Fraction(1), Fraction(theta), alpha)
        rungs = geometric_rungs(ect.lower, ect.upper, 300)
        ladder = FloodedLadder(ect.accepts, (Fraction(0), alpha), rungs, m, Fraction(1, 10**6))
        climb, least, beta = ladder.climb(), ladder.bound(), finite_bound(ect, None)
        result = (
            f"θ = {theta}, α = {alpha}: the bound is {float(least):.4f}, "
            f"ECT gets {float(climb.ratio):.4f}, β is {float(beta):.4f}"
        )
        replayed = ect.run(climb.instance).value, optimum(climb.instance).lower
        if replayed != (climb.earned[ect.upper], ect.upper):
            return Finding(False, f"the instance does not replay at {result}")
        most = min(finite_bound(ect, Fraction(1, m)), beta * Fraction(101, 100))
        if not beta * Fraction(99, 100) <= least <= climb.ratio <= most:
            return Finding(False, f"not in order within 1% of β at {result}")
        results.append(result)
    return Finding(True, "; ".join(results))


CLAIMS = (
    Claim(
        "thm-4.5/randomized",
        "randomization does not beat β",
        "No α-CTIF algorithm, randomized or not, has a ratio below β = W(θ(1 - α)/α)/(1 - α).",
        f"{ALPHA_RANGE} At α = 1, β is its limit θ. Definition 3.4 as printed: the probability is "
        "over the algorithm's coins, given that z + w is in the window. The instance cannot react "
        "to the coins. It holds however small the weights are.",
        "proved",
        (
            coins_are_fair,
            floods_bind,
            Check("the flooded ladder holds ECT within 1% of β", "tightness", _is_tight),
            symbolic.derived("lower-bound"),
            thm_4_5.LINEAR_PROGRAM,
        ),
        idea="Take the ladder of Theorem 4.5, and let v be its lowest rung that the algorithm may "
        "accept in its window. Put a flood of v before each denser item. The window holds only so "
        "many items, so some length of flood leaves almost no chance that the next item ends in "
        "it. The window is therefore bought at v or left empty, and in expectation only the "
        "remaining 1 - α pays for the rest of the ladder, which takes a ratio of β or more.",
        formulas=(notation.at_least(printed.ect_ratio),),
        ours=True,
        needs_coq="It ranges over every randomized algorithm, with any memory of its past. "
        "Without Coq, the adversary is only run against examples.",
    ),
)
