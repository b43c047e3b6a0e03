"""Fair one-way trading: its root, its ties, and the ladder's program with a salvage."""

import pickle
from fractions import Fraction

import pytest
from hypothesis import given

from adversaries.curve.worst_case import curve_ratio
from adversaries.families import flood
from adversaries.ladder import certified_shares, geometric_rungs, ladder_bound
from algorithms.compiled import run_items
from algorithms.engine.items import Items
from algorithms.errors import InputError
from algorithms.reals import bracket
from algorithms.trader import FairTrading
from fairknap.guarantees import guarantee
from fairknap.ledger.claims.trading_ratio import enclose_for, traders
from theory.numerics import decimal
from theory.qualified import printed
from theory.trader_bounds import BINDINGS, condition, ratio

ONE = Fraction(1)


@pytest.mark.parametrize(
    ("theta", "alpha", "c"),
    [(5, "1/2", "1.83403"), (100, "1/2", "4.40863"), (100, "9/10", "7.30100")],
)
def test_the_algorithm_the_theory_and_mpmath_find_one_root(theta, alpha, c):
    values = {printed.L: ONE, printed.U: Fraction(theta), printed.alpha: Fraction(alpha)}
    assert decimal(ratio, values | BINDINGS, 6) == c
    assert f"{float(FairTrading(1, theta, alpha).ratio):.5f}" == c


@given(traders())
def test_the_equation_changes_sign_across_both_enclosures(trader):
    for low, high in (bracket(trader.ratio, 200), enclose_for(ratio, trader)):
        if low == high:
            assert low**2 == trader.theta
            assert trader.alpha == 1 or low == 1
        else:
            assert (
                enclose_for(condition(low), trader)[1] < 0 < enclose_for(condition(high), trader)[0]
            )


@pytest.mark.parametrize(
    ("trader", "z", "price"),
    [
        (FairTrading(4, 9, 1), "1/2", 6),
        (FairTrading(3, 3, "1/4"), "0", 3),
        (FairTrading(3, 3, "1/4"), "1/2", 3),
        (FairTrading(1, 5, 0), "1", 5),
    ],
)
def test_a_rational_price_is_exact_and_a_tie_is_accepted(trader, z, price):
    assert trader.price(Fraction(z)) == price
    assert trader.accepts(Fraction(price), Fraction(0), Fraction(z))
    assert not trader.accepts(price - Fraction(1, 10**40), Fraction(0), Fraction(z))


@pytest.mark.parametrize("alpha", ["0", "1/2", "1"])
def test_a_density_a_hair_from_the_price_is_decided(alpha):
    trader = FairTrading(1, 5, alpha)
    for z in (Fraction(0), Fraction(3, 4)):
        low, high = bracket(trader.price(z), 2000)
        assert trader.accepts(high, Fraction(0), z)
        assert not trader.accepts(low, Fraction(0), z)


@pytest.mark.parametrize("alpha", ["-1/10", "11/10"])
def test_alpha_must_be_a_length(alpha):
    with pytest.raises(InputError, match=r"alpha must be in \[0, 1\]"):
        FairTrading(1, 5, alpha)


def test_nothing_is_promised_without_salvage():
    trader, weight = FairTrading(2, 10, "1/2"), Fraction(1, 100)
    assert trader.run(flood(trader.lower, weight)).value == 0
    assert guarantee(trader, weight) is None


@pytest.mark.parametrize("alpha", ["0", "1/2", "1"])
def test_the_engine_and_a_pickled_copy_decide_alike(alpha):
    trader = FairTrading(1, 9, alpha)
    items = Items([1 + k * 7 % 9 for k in range(60)], [1] * 60, 25)
    accepted = trader.run(items.instance()).accepted
    assert list(run_items(pickle.loads(pickle.dumps(trader)), items).accepted) == accepted != []


@pytest.mark.parametrize(("alpha", "weight"), [("0", "1/20"), ("1/2", "1/4"), ("9/10", "1/10")])
def test_the_worst_case_at_a_weight_is_between_c_and_the_bound(alpha, weight):
    trader = FairTrading(1, 20, alpha)
    found = curve_ratio(trader, weight, gap=0.02, salvage=ONE)
    bound = guarantee(trader, Fraction(weight), salvage=ONE)
    assert bracket(trader.ratio)[1] < found.lower <= bound


def test_a_ladder_of_two_rungs_with_salvage():
    # Nothing is gained at L. With the window left for U, the trader matches the optimum.
    assert ladder_bound([ONE, Fraction(4)], Fraction(1, 2), ONE).ratio == 1
    # Half is sold at L or not at all, so the worth at U is 1 + 3/2.
    by_price = ladder_bound([ONE, Fraction(4)], Fraction(1, 2), ONE).by_price
    assert by_price[0] == by_price[2] == Fraction(8, 5)


def test_a_salvage_above_the_lowest_rung_gets_no_certificate():
    with pytest.raises(ArithmeticError, match="salvage"):
        certified_shares(geometric_rungs(ONE, Fraction(4), 1), ONE / 2, [ONE, ONE], Fraction(2))
