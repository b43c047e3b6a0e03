import copy
import operator
import pickle
import random
import sys
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from fractions import Fraction

import pytest

import fairknap
from algorithms.engine import sums
from algorithms.engine.sums import LongFraction, exact_sum
from algorithms.errors import InputError
from algorithms.rationals import rational, shortened
from fairknap.runner.run_result import as_json_text


def terms(count, seed=0):
    draw = random.Random(seed)
    return [(draw.randint(10**8, 10**9), draw.randint(10**8, 10**9)) for _ in range(count)]


def plain_sum(pairs):
    return sum(Fraction(*pair) for pair in pairs)


def test_a_long_sum_behaves_as_the_fraction_that_it_equals():
    long, plain = exact_sum(terms(200)), plain_sum(terms(200))
    assert isinstance(long, LongFraction)
    assert (long, hash(long), repr(long), str(long)) == (
        plain,
        hash(plain),
        repr(plain),
        str(plain),
    )
    assert pickle.loads(pickle.dumps(long)) == copy.deepcopy(long) == rational(long) == plain
    assert -long == -plain
    for name in ("add", "sub", "mul", "truediv", "mod", "floordiv", "lt", "le", "gt", "ge", "eq"):
        operation = getattr(operator, name)
        for other in (3, Fraction(-2, 7), 0.5, plain, exact_sum(terms(200, seed=1))):
            same = Fraction(other) if isinstance(other, Fraction) else other
            assert operation(long, other) == operation(plain, same)
            assert operation(other, long) == operation(same, plain)


@pytest.mark.parametrize("rounding", [ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN])
def test_shortened_terms_round_as_the_long_ones_do(rounding):
    context, hair = Context(prec=5, rounding=rounding), Fraction(1, 3**4000)
    for near in ("1", "1.00005", "-2.5e-70", "7e70", "1/3", "0"):
        for number in (Fraction(near) - hair, Fraction(near) + hair):
            expected = context.divide(*number.as_integer_ratio())
            assert context.divide(*shortened(number, 5)) == expected


def test_an_optimum_of_thousands_of_digits_is_exact_and_can_be_shown():
    values, limit = terms(1200), sys.get_int_max_str_digits()
    columns = {"value": [f"{a}/{b}" for a, b in values], "weight": [1] * 1200}
    result = fairknap.run(columns, capacity=1000)
    best = sorted(values, key=lambda pair: Fraction(*pair))[200:]
    assert result.optimum.exact
    assert result.optimum.lower == plain_sum(best)
    assert len(str(result.optimum.lower)) > 2 * 4300
    assert "exact" in repr(result)
    assert '"exact": true' in as_json_text(result)
    assert repr(result.optimum).startswith("Packing(lower=Fraction(")
    assert repr(result.runs)
    assert sys.get_int_max_str_digits() == limit


def test_a_sum_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(sums, "MOST_DIGITS", 1000)
    assert exact_sum(terms(100)) == plain_sum(terms(100))
    with pytest.raises(InputError, match="limit of 1,000 digits; write them as decimals"):
        exact_sum(terms(300))
