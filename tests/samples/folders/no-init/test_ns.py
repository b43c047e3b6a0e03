from algorithms.my_curve import price
from fairknap import assert_competitive
from theory.my_bound import ratio


def test_it():
    assert_competitive(price, ratio(1, 100), lower=1, upper=100, max_weight=0.05)
