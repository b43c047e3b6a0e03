import math
from fractions import Fraction

from adversaries.ladder import FloodedLadder
from algorithms.counter import CoinFlips, Spread

RUNGS = [Fraction(x) for x in (1, 2, 4, 8)]
WHOLE, LEAK = (Fraction(0), Fraction(1)), Fraction(1, 1000)
COINS = CoinFlips(1, 8, "1/4")


def test_coins_beat_the_bound_on_a_plain_ladder_but_not_on_a_flooded_one():
    ladder, plain = FloodedLadder(COINS.chance, WHOLE, RUNGS, 6, LEAK), Spread(COINS.chance, 6)
    for density in RUNGS:
        for _ in range(6):
            plain.offer(density)
        assert density / plain.value < ladder.bound()
    assert Fraction(78, 10) < ladder.bound() <= ladder.climb().ratio <= 8


def test_the_instance_is_fixed_and_earns_what_the_climb_says():
    climb = FloodedLadder(COINS.chance, WHOLE, RUNGS, 3, LEAK).climb()
    again = Spread(COINS.chance, 3)
    for each in climb.instance.items():
        again.offer(each.density)
    assert again.value == climb.earned[8]


def test_slots_are_where_the_next_item_ends_in_the_closed_window():
    for m in range(1, 9):
        for low in (Fraction(k, 12) for k in range(9)):
            high = low + Fraction(1, 3)
            slots = FloodedLadder(COINS.chance, (low, high), RUNGS, m, LEAK).slots
            assert list(slots) == [k for k in range(m) if low <= Fraction(k + 1, m) <= high]


def test_a_window_that_accepts_nothing_gets_no_flood():
    ladder = FloodedLadder(CoinFlips(1, 8, 0).chance, WHOLE, RUNGS, 4, LEAK)
    climb = ladder.climb()
    assert (ladder.place, climb.instance.size, climb.ratio) == (4, 16, math.inf)
