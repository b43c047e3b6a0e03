"""A refutation must hold for code that starts afresh, and state that prevents it is named."""

import json
import math
import runpy
import threading
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from fairknap import InputError, audit, prove, replay

CASES = Path(__file__).parents[2] / "samples" / "cases" / "curves.py"
STATE = "depend on earlier calls: it keeps state in"


def zcl(z, lower, r):
    return max(lower, lower * math.exp(r * z - 1))


def in_a_closure():
    kept = None

    def price(z, lower, upper):
        nonlocal kept
        kept = kept or 1 + math.log(upper / lower)
        return zcl(z, lower, kept)

    return price


def in_a_default():
    def price(z, lower, upper, kept={}):  # noqa: B006
        return zcl(z, lower, kept.setdefault("r", 1 + math.log(upper / lower)))

    return price


def on_the_function():
    def price(z, lower, upper):
        if not hasattr(price, "r"):
            price.r = 1 + math.log(upper / lower)
        return zcl(z, lower, price.r)

    return price


def on_a_class():
    class Kept:
        @classmethod
        def price(cls, z, lower, upper):
            if not hasattr(cls, "r"):
                cls.r = 1 + math.log(upper / lower)
            return zcl(z, lower, cls.r)

    return Kept.price


def in_an_object():
    class Kept:
        r = None

        def __call__(self, z, lower, upper):
            self.r = self.r or 1 + math.log(upper / lower)
            return zcl(z, lower, self.r)

    return Kept()


def in_an_array():
    kept = np.zeros(1)

    def price(z, lower, upper):
        kept[0] = kept[0] or 1 + math.log(upper / lower)
        return zcl(z, lower, kept[0])

    return price


def in_a_cache():
    ends = {}

    @cache
    def r():
        return 1 + math.log(ends["upper"] / ends["lower"])

    def price(z, lower, upper):
        ends.update(lower=lower, upper=upper)
        return zcl(z, lower, r())

    return price


def on(holder):
    def price(z, lower, upper):
        if not hasattr(holder, "r"):
            holder.r = 1 + math.log(upper / lower)
        return zcl(z, lower, holder.r)

    return price


def in_slots():
    class Kept:
        __slots__ = ("r",)

    return on(Kept())


def for_each_thread():
    return on(threading.local())


STATEFUL = [
    in_a_cache,
    in_slots,
    for_each_thread,
    in_an_array,
    in_a_closure,
    in_a_default,
    on_the_function,
    on_a_class,
    in_an_object,
]


def test_a_constant_that_is_worked_out_once_refutes_nothing(cli):
    status, out, _ = cli("prove", f"{CASES}:cached", "--claim-ratio", "1+ln(theta)", "--json")
    result = json.loads(out)
    assert (status, result["verdict"]) == (0, "tested")
    assert f"{STATE} _r." in " ".join(result["notes"])


@pytest.mark.parametrize("make", STATEFUL)
def test_nor_does_it_in_this_process(make):
    result = prove(make(), claim_ratio="1+ln(theta)")
    assert result.verdict == "tested"
    assert STATE in " ".join(result.notes)


@pytest.mark.parametrize("make", STATEFUL)
def test_a_second_audit_does_not_judge_what_the_first_left_behind(make):
    price, setting = make(), {"max_weight": 0.1, "claim_ratio": 14}
    assert audit(price, 1, 2, **setting).claims["ratio"][1] == "guaranteed"
    result = audit(price, 1, 100, **setting)
    assert (result.claims["ratio"][1], result.ratio.lower, result.witnesses) == ("open", 1, {})
    assert STATE in result.warnings[0]


def test_nor_does_it_guarantee_that():
    price = in_a_closure()
    audit(price, 1, 100, max_weight=0.1)
    assert audit(price, 1, 2, max_weight=0.1, claim_ratio=10**6).claims["ratio"][1] == "open"


def test_a_cache_with_the_right_key_is_harmless_and_is_left_as_it_is():
    kept = {}

    def price(z, lower, upper):
        return zcl(z, lower, kept.setdefault((lower, upper), 1 + math.log(upper / lower)))

    assert prove(price, claim_ratio="0.99*(1+ln(theta))").verdict == "refuted"
    assert len(kept) > 1
    result = audit(price, 1, 100, max_weight=0.1, claim_ratio=5)
    assert (result.claims["ratio"][1], result.warnings) == ("refuted", [])


FIRST_PREDICTION = """
bar = None

def price(z, lower, upper, prediction):
    global bar
    bar = bar or prediction
    return bar
"""


def test_a_prediction_that_is_kept_refutes_no_consistency(tmp_path):
    (tmp_path / "mine.py").write_text(FIRST_PREDICTION)
    trading = {"salvage": "L", "weight": 1, "predicts": "max", "work": 50_000, "budget": 100}
    result = audit(f"{tmp_path / 'mine.py'}:price", 1, 100, claim_consistency=1.01, **trading)
    assert (result.violations, result.consistency.lower) == ((), 1)
    assert f"{STATE} bar." in " ".join(result.warnings)


SELLS_ONCE = """
sold = False

class OneMax:
    def __init__(self, lower, upper, rng):
        self.bar = (lower * upper) ** 0.5

    def offer(self, value, weight, used):
        global sold
        yes = not sold and value / weight >= self.bar
        sold = sold or yes
        return yes
"""


@pytest.mark.parametrize("claim", [None, 10])
@pytest.mark.parametrize("in_this_process", [False, True])
def test_state_that_the_first_run_sets_for_good_is_named(tmp_path, in_this_process, claim):
    (file := tmp_path / "mine.py").write_text(SELLS_ONCE)
    code = runpy.run_path(str(file))["OneMax"] if in_this_process else f"{file}:OneMax"
    result = audit(code, 1, 100, salvage="L", weight=1, claim_ratio=claim, work=50_000, budget=100)
    assert (result.violations, result.ratio.lower) == ((), 1)
    assert "earlier calls" in str(result) or "State leaks" in str(result)


def test_a_replay_does_not_take_such_state_for_chance(tmp_path):
    (file := tmp_path / "mine.py").write_text(SELLS_ONCE)
    witness = audit("constant", 1, 100, price=65, salvage="L", weight=1, claim_ratio=10).witness
    with pytest.raises(InputError, match=f"{STATE} sold"):
        replay(witness, f"{file}:OneMax")
