import json
import math
from dataclasses import dataclass
from fractions import Fraction as F

import pytest
from flint import ctx
from hypothesis import given
from hypothesis import strategies as st

from adversaries import strategies
from algorithms.policies import ECT, LAECT, Constant
from algorithms.reals import ball
from fairknap.guarantees import bounds, guarantee


@given(st.data())
def test_a_finite_weight_bound_lies_between_its_limit_and_c_exp_2c_epsilon(data):
    lower, upper = data.draw(strategies.density_ranges())
    weight = min(data.draw(strategies.max_weights()), F(1, 2))
    alpha, gamma = data.draw(strategies.alphas(lower, upper)), data.draw(strategies.gammas())
    found = bounds(lower, upper, alpha=alpha, gamma=gamma, max_weight=weight)
    for name in ("zcl", "baseline", "ect", *["robustness"] * (gamma < 1)):
        limit, finite = found[name].limit.enclosure(), found[name].finite_weight.enclosure()
        assert limit[0] <= finite[1]
        with ctx.workprec(200):
            assert not ball(finite[0]) > ball(limit[1]) * ball(2 * limit[1] * weight).exp()


def test_nothing_is_guaranteed_where_nothing_is_proved():
    @dataclass(frozen=True)
    class Altered(ECT):
        pass

    small = F(1, 100)
    assert guarantee(Constant(1, 5, 2), small) is None
    assert guarantee(LAECT(1, 5, 1, 2), small) is None
    assert guarantee(ECT(1, 5, "1/2"), F(1)) is None
    assert guarantee(Altered(1, 5, "1/2"), small) is None
    assert guarantee(Constant(1, 5, 1), small) == F(500, 99)
    assert guarantee(LAECT(1, 5, 1, 2), small, quantile="paper") == F(100, 49)


def test_a_bound_that_can_be_attained_is_rounded_up():
    randomized = bounds(1, 5, max_weight="1/20")["zcl_randomized"]
    assert (randomized.limit.decimal(2), randomized.finite_weight.decimal(2)) == ("2.6", "2.8")
    assert F(float(randomized.finite_weight)) >= randomized.finite_weight.enclosure()[1]
    assert (
        bounds(1, 5, gamma="1/2", max_weight="1/99")["consistency"].finite_weight.decimal(2)
        == "4.0"
    )


def test_json_has_the_keys_that_the_flags_define(cli):
    plain = json.loads(cli("bounds", "-L", 1, "-U", 100, "--json").out)
    assert plain["format"] == 1
    assert plain["zcl"] == {"limit": pytest.approx(1 + math.log(100)), "finite_weight": None}
    assert not {"baseline", "ect", "consistency", "robustness"} & set(plain)
    flags = ("--alpha", "1/2", "--gamma", 1, "--max-weight", "5e-2", "--digits", 25, "--json")
    full = json.loads(cli("bounds", "--lower", 2, "--upper", 200, *flags).out)
    assert full["ect"]["limit"] == "6.771260280580100369776489"
    assert full["robustness"] == {"limit": "inf", "finite_weight": "inf"}
    assert F(full["consistency"]["finite_weight"]) >= F(20, 9)


def test_the_table_sets_the_two_bounds_side_by_side(cli):
    out = cli("bounds", "-L", 1, "-U", 5, "--alpha", 1, "--max-weight", 0.5).out
    assert ["ECT", "(β)", "5.000000", "10.00000"] in [line.split() for line in out.splitlines()]
