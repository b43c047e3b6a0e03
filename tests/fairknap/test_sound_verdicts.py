"""On curves whose ratio is known in closed form, no spelling gets a wrong verdict."""

import json
import math
import runpy
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adversaries import strategies
from fairknap import InputError, algorithm, audit, prove, replay

CASES = Path(__file__).parents[1] / "samples" / "cases" / "curves.py"


class Family(NamedTuple):
    """A price as a multiple of L, in z and theta, with its ratio as weights vanish."""

    price: str
    ratio: str
    salvage: str = "0"


def two_steps(a, b):
    ratio = f"max(theta^{b}/{a}, theta/({a}+(1-{a})*theta^{b}))"
    return Family(f"1 if z <= {a} else theta**{b}", ratio)


def flat_then_exponential(a, _):
    ratio = f"max(1/{a}, theta/({a}+(theta-1)*(1-{a})/ln(theta)))"
    return Family(f"max(1, theta ** ((z - {a}) / (1 - {a})))", ratio)


def one_price(_, b):
    return Family(f"theta**{b}", f"max(theta^{b}, theta^(1-{b}))", "L")


def linear(*_):
    return Family("1 + (theta - 1) * z", "(1+sqrt(2*theta-1))/2", "L")


def zcl(*_):
    return Family("exp((1 + log(theta)) * z - 1)", "1+ln(theta)")


PLAIN = """
from math import exp, log

def shape(z, theta):
    return {}
"""
SPELLINGS = {
    "plain": "def price(z, lower, upper):\n    return lower * shape(z, upper / lower)",
    "numpy": """
from numpy import clip, exp, log

def price(z, L, U):
    return clip(L * shape(z, U / L), L, U)
""",
    "dataclass": """
from dataclasses import dataclass

@dataclass(frozen=True)
class Market:
    low: float
    high: float

    def quote(self, z):
        return self.low * shape(z, self.high / self.low)

def price(z, lower, upper):
    return Market(lower, upper).quote(z)
""",
    "unreadable": """
def price(z, lower, upper):
    return float(repr(lower * shape(z, upper / lower)))
""",
    "cancelling": """
def price(z, lower, upper):
    return upper - float(repr(upper - lower * shape(z, upper / lower)))
""",
    "single precision": """
import numpy

def price(z, lower, upper):
    return float(numpy.float32(lower * shape(z, upper / lower)))
""",
    "stateful": """
first = []

def price(z, lower, upper):
    first.append(upper / lower) if not first else None
    return lower * shape(z, first[0])
""",
}
shares = st.integers(1, 19).map(lambda k: k / 20)
kinds = st.sampled_from([two_steps, flat_then_exponential, one_price, linear, zcl])
families = st.builds(lambda kind, a, b: kind(a, b), kinds, shares, shares)
ends = st.tuples(st.sampled_from([1, 0.3, 7e-5]), st.sampled_from([1.001, 2, 37, 1e4]))


def written(folder, family, spelling):
    """Write the curve to a file, so that each question and each replay has a process of its own."""
    path = folder.mktemp("curve") / "mine.py"
    path.write_text(PLAIN.format(family.price) + SPELLINGS[spelling])
    return f"{path}:price"


@pytest.mark.slow
@settings(max_examples=8)
@given(st.sampled_from(list(SPELLINGS)), families, ends)
def test_an_audit_refutes_no_true_claim_and_guarantees_no_false_one(
    tmp_path_factory, spelling, family, ends
):
    code, (lower, theta) = written(tmp_path_factory, family, spelling), ends
    setting = {"lower": lower, "upper": lower * theta, "salvage": family.salvage, "budget": 100}
    assert not audit(code, claim_ratio=family.ratio, **setting).violations
    result = audit(code, claim_ratio=f"1+0.98*({family.ratio}-1)", **setting)
    assert result.claims["ratio"][1] != "guaranteed"
    assert result.violations or theta not in (2, 37)
    for witness in result.witnesses.values():
        assert replay(witness, code).confirmed


@pytest.mark.slow
@pytest.mark.parametrize("spelling", SPELLINGS)
@settings(max_examples=2)
@given(families)
def test_prove_refutes_no_true_claim_and_proves_no_false_one(tmp_path_factory, spelling, family):
    code, options = written(tmp_path_factory, family, spelling), {"salvage": family.salvage}
    assert prove(code, claim_ratio=family.ratio, budget=3, **options).verdict != "refuted"
    result = prove(code, claim_ratio=f"1+0.99*({family.ratio}-1)", **options)
    assert result.verdict == ("tested" if spelling == "stateful" else "refuted")
    assert spelling == "stateful" or replay(result.counterexample.witness, code).confirmed


def unread(price):
    return lambda z, lower, upper: float(repr(price(z, lower, upper)))


def test_a_price_that_rises_after_the_last_sample_refutes_nothing():
    steep = unread(runpy.run_path(str(CASES))["steep"])
    result = prove(steep, claim_ratio="theta/2", salvage="L", over={"theta": "10..inf"})
    assert (result.verdict, result.claims["ratio"].cautions) == ("tested", ())
    assert not audit(steep, 1, 10**15, claim_ratio="theta/2", salvage="L").violations


def test_a_bound_of_thousands_of_digits_is_no_crash():
    def price(z, lower, upper):
        return lower if z <= 0.5 else upper - (upper - lower) * math.exp(-2e4 * (z - 0.5))

    assert prove(price, claim_ratio="2*theta").verdict in ("proved", "tested")


def cancelling(z, lower, upper):
    return upper - (upper - lower * math.exp(max((1 + math.log(upper / lower)) * z - 1, 0)))


def single(z, lower, upper):
    return float(np.float32(cancelling(z, lower, upper)))


@pytest.mark.parametrize(("price", "upper"), [(cancelling, 10**10), (single, 30)])
def test_lost_digits_refute_nothing_in_the_limit_and_are_named(price, upper):
    assert price(0, 0.2, upper) > 0.2 * (1 + 1e-9)
    result = audit(price, 0.2, upper, claim_ratio="1.01*(1+ln(theta))")
    claim, verdict = result.claims["ratio"]
    assert (verdict, result.ratio.lower < claim) == ("open", True)
    assert "perhaps only by rounding" in result.warnings[0]
    assert audit(price, 0.2, upper, claim_ratio="0.9*(1+ln(theta))").violations


def test_digits_that_are_lost_in_z_show_against_the_formula():
    def price(z, lower, upper, eps=1e-14):
        return lower + (upper - lower) * (math.exp(eps * z) - 1) / (math.exp(eps) - 1)

    # Its formula is as good as linear, with the ratio (1 + √199)/2 ≈ 7.55.
    result = audit(price, 1, 100, salvage="L", claim_ratio=7.7, budget=100)
    assert result.claims["ratio"][1] == "open"
    assert "perhaps only by rounding" in result.warnings[0]


def test_nor_do_they_refute_a_consistency():
    def price(z, lower, upper, prediction):
        return float(np.nextafter(np.float32(prediction * lower), np.float32(np.inf))) / lower

    trading = {"salvage": "L", "weight": 1, "fractional": True, "predicts": "max"}
    result = audit(price, 1, 4, claim_consistency=1.01, work=200_000, budget=100, **trading)
    assert (result.violations, result.consistency.lower < 1.01) == ((), True)
    assert "claimed consistency fails for the code as it runs" in result.warnings[0]


def test_a_window_is_not_refuted_by_lost_digits():
    def price(z, lower, upper):
        return float(np.float32(2.1 * lower + z / 1e6)) - z / 1e6 if z < 0.9 else upper

    result = audit(price, 1, 100, claim_alpha=0.8)
    assert result.claims["alpha"][1] == "open"
    assert "perhaps only by rounding" in result.warnings[0]


def test_a_fractional_audit_speaks_of_no_window(cli):
    flags = "-L", 1, "-U", 4, "--fractional", "--salvage", "L", "--weight", 1, "--budget", 0.3
    _, out, _ = cli("audit", f"{CASES}:sell_at_the_top", *flags, "--predicts", "max", "--json")
    assert "worst found over some predictions" in " ".join(json.loads(out)["notes"])
    assert "window" not in " ".join(json.loads(out)["notes"])


def test_the_strategies_say_how_to_pass_a_function():
    with pytest.raises(InputError, match=r"fairknap\.algorithm\(code, lower, upper\)"):
        strategies.instances(cancelling, max_weight=0.05)


@settings(max_examples=10)
@given(strategies.instances(algorithm(cancelling, 1, 4), max_weight=0.05))
def test_and_then_take_it(instance):
    assert instance.max_weight <= 0.051
    assert algorithm(cancelling, 1, 4).run(instance).utilization <= 1


class RoundsItsUtilization:
    """ZCL, but that items lighter than 5e-6 leave its own z where it is."""

    def __init__(self, lower, upper, rng):
        self.lower, self.r, self.z = lower, 1 + math.log(upper / lower), 0.0

    def offer(self, value, weight, used):
        yes = value / weight >= self.lower * math.exp(self.r * self.z - 1)
        self.z = round(self.z + weight, 5) if yes else self.z
        return yes


class Explores:
    """ZCL, but that it takes one item in a hundred whatever its density."""

    def __init__(self, lower, upper, rng):
        self.lower, self.r, self.rng = lower, 1 + math.log(upper / lower), rng

    def offer(self, value, weight, used):
        return self.rng.random() < 0.01 or value / weight >= self.price(used)

    def price(self, used):
        return self.lower * math.exp(self.r * used - 1)


class Tolerant(Explores):
    def offer(self, value, weight, used):
        return value + 1e-5 >= weight * self.price(used)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("policy", "claim", "work"), [(RoundsItsUtilization, 6, 4_500_000), (Tolerant, 5.7, 900_000)]
)
def test_a_failure_on_extreme_inputs_is_not_said_to_vanish_with_the_weights(policy, claim, work):
    result = audit(policy, 1, 100, max_weight=0.05, claim_ratio=claim, budget=1000, work=work)
    assert (result.claims["ratio"][1], result.excuses) == ("refuted", ())


@pytest.mark.slow
@pytest.mark.parametrize("policy", [RoundsItsUtilization, Explores])
def test_a_flood_that_breaks_the_claim_puts_the_limit_in_doubt(policy):
    result = audit(policy, 1, 100, claim_ratio=7, budget=1000, work=1_000_000)
    assert result.violations or "in doubt. After a flood" in " ".join(result.warnings)
