"""Fractional decisions, salvage, keywords and predictions, as the judge sees them."""

import json
import math
from dataclasses import replace
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adversaries.judge.measures import CREDIT, earnings, judged_ratio, right_prediction, run_value
from adversaries.judge.verdict import looks_ahead, replay
from adversaries.setting import Setting
from adversaries.witness import Sampling, Witness
from algorithms.errors import InputError
from algorithms.instance import Batch, Instance
from algorithms.policies import ZCL, Constant
from algorithms.randomized import ZCLRandomized
from algorithms.table import PriceTable
from algorithms.user.isolation import Local
from algorithms.user.wrappers import Box, Curve
from fairknap.questions.witness_plot import draw_witness

SAMPLES = Path(__file__).parents[2] / "samples"
F, R = Fraction, 1 + math.log(100)
WHOLE = Setting(F(1), F(100), None)
SHARES = replace(WHOLE, fractional=True)


def user(code, *, batch=False, **keywords):
    loaded = Local(code, batch=batch, patience=100, keywords=keywords)
    return (Curve if loaded.form == "curve" else Box)(1, 100, loaded)


def policy(answer):
    class Policy:
        def __init__(self, lower, upper, rng):
            self.rng = rng

        def offer(self, value, weight, used):
            return answer(value / weight, weight, used, self.rng)

    return user(Policy)


def zcl_price(z, lower, upper):
    return lower * math.exp(R * z - 1)


def zcl_share(density, weight, used, _rng=None):
    return min(1.0, max(0.0, ((1 + math.log(density)) / R - used) / weight))


def zcl_shares(values, weights, lower, upper):
    used = 0.0
    for value, weight in zip(values, weights, strict=True):
        yield (share := zcl_share(value / weight, weight, used))
        used += share * weight


def stored(algorithm, claim, instance, setting, kind="ratio"):
    witness = Witness.against(algorithm, kind, F(claim), [instance], setting)
    return Witness.from_json(json.loads(json.dumps(witness.to_json())))


def confirmed(algorithm, claim, instance, setting):
    return replay(stored(algorithm, claim, instance, setting), algorithm).confirmed


@pytest.mark.parametrize("weight", [F(1), F(1, 2), F(1, 7)])
@pytest.mark.parametrize(
    "algorithm",
    [
        ZCL(1, 100),
        ZCLRandomized(1, 100),
        user(zcl_price),
        policy(zcl_share),
        user(zcl_shares, batch=True),
    ],
    ids=["built-in", "randomized", "curve", "policy", "batch"],
)
def test_fractional_zcl_has_its_textbook_ratio_at_any_weight(algorithm, weight):
    # The float R may be just below 1 + ln θ; the next one is above.
    ladder = [Batch(round(1.2**k, 3), weight, int(1 / weight)) for k in range(26)]
    for steps in (1, 2, 26):
        assert not confirmed(algorithm, math.nextafter(R, 9), Instance(ladder[:steps]), SHARES)
    assert confirmed(algorithm, R * (1 - 1e-9), Instance(ladder[:1]), SHARES)


@pytest.mark.parametrize("fractional", [False, True])
def test_the_price_root_lu_has_ratio_root_theta_in_one_way_trading(fractional):
    setting, price = replace(WHOLE, salvage=F(1), fractional=fractional), Constant(1, 100, 10)
    early = Instance([Batch(10, "1/4", 4), Batch(100, "1/4", 4)])
    never = Instance([Batch("9.9999", "1/4", 4)])
    assert judged_ratio(price, early, setting) == 10
    assert judged_ratio(price, never, setting) == F("9.9999")
    assert confirmed(price, "9.999999", early, setting)
    assert not confirmed(price, 10, early, setting)


def best_by_force(items, setting):
    """Some optimum of shares cuts one item at most, to the room that the whole ones leave."""
    gains = []
    for chosen in product((0, 1), repeat=len(items)):
        room = 1 - sum(b.weight for b, take in zip(items, chosen, strict=True) if take)
        if room >= 0:
            value = sum(b.value for b, take in zip(items, chosen, strict=True) if take)
            left = [b for b, take in zip(items, chosen, strict=True) if not take]
            cuts = [(b.density - setting.salvage) * min(room, b.weight) for b in left]
            gains.append(value + room * setting.salvage + max([0, *cuts * setting.fractional]))
    return max(gains)


EIGHTHS = st.integers(1, 9).map(lambda k: F(k, 8))
INSTANCES = st.lists(
    st.builds(Batch, st.sampled_from([1, F(5, 4), 2, 3, 40, 100]), EIGHTHS, st.integers(1, 2)),
    min_size=1,
    max_size=4,
).map(Instance)
SETTINGS = st.builds(
    lambda fractional, salvage: replace(WHOLE, fractional=fractional, salvage=salvage),
    st.booleans(),
    st.sampled_from([F(0), F(3, 4), F(1)]),
)


@given(INSTANCES, SETTINGS, st.lists(st.sampled_from([1, 2, 50]), min_size=3, max_size=3))
def test_the_judge_agrees_with_brute_force(instance, setting, prices):
    # The price steps at multiples of 1/8, so a fractional run can be followed an eighth at a time.
    table = PriceTable(1, 100, tuple(zip((0, F(3, 8), F(5, 8)), prices, strict=True)))
    items, z, value = list(instance.items()), F(0), F(0)
    for item in items:
        step = F(1, 8) if setting.fractional else item.weight
        for _ in range(int(item.weight / step)):
            if z + step <= 1 and item.density >= table.price(z):
                z, value = z + step, value + step * item.density
    best, earned = best_by_force(items, setting), value + (1 - z) * setting.salvage
    judged = judged_ratio(table, instance, setting)
    if not earned:
        assert judged == (math.inf if best else 1)
    elif setting.fractional:
        # Stopping 2**-46 late is worth at most U·2**-46 a batch, twice over, and ALG ≥ 1/8.
        assert best / earned * (1 - F(6400, 2**46)) <= judged <= best / earned
    else:
        assert judged == best / earned


@given(INSTANCES, SETTINGS, st.lists(st.sampled_from([0, 0.1, 0.75, 1]), min_size=8, max_size=8))
def test_the_books_of_a_policy_agree_with_brute_force(instance, setting, shares):
    shares = shares if setting.fractional else [round(share) for share in shares]
    items, z, value, before, seen = list(instance.items()), F(0), F(0), [], []
    for item, share in zip(items, shares, strict=False):
        before.append(float(z))
        amount = F(share) * item.weight
        amount = min(amount, 1 - z) if setting.fractional else amount * (z + amount <= 1)
        z, value = z + amount, value + amount * item.density
    earned = value + (1 - z) * setting.salvage

    def answer(_density, _weight, used, _rng):
        seen.append(used)
        return shares[(len(seen) - 1) % len(items)]

    box = replace(policy(answer), fractional=setting.fractional)
    assert run_value(box.run(instance), setting) == earned
    assert seen == before
    assert earnings(box, instance, setting) in (earned, earned * (1 + CREDIT))


def test_rounding_a_curves_stop_never_costs_it():
    # It stops at 1/3, which is no multiple of the step, and the room lost is worth far more later.
    table = PriceTable(1, 100, ((0, 1), (F(1, 3), 50)))
    instance, exact = Instance([Batch(1, 1), Batch(100, 1)]), F(1, 3) + F(200, 3)
    assert table.split_run(instance).value < exact <= earnings(table, instance, SHARES)


def test_salvage_changes_the_best_packing():
    instance = Instance([Batch("1.2", 1), Batch(2, "1/2")])
    lowest = replace(WHOLE, predicts="min")
    assert right_prediction(instance, lowest) == F("1.2")
    assert right_prediction(instance, replace(lowest, salvage=F(1))) == 2


@pytest.mark.parametrize("answer", [1.001, -0.001, math.nan, "all", None])
def test_what_is_no_share_is_refused(answer):
    with pytest.raises(InputError, match=r"instead of a share in \[0, 1\] in offer"):
        earnings(policy(lambda *_: answer), Instance([Batch(1, "1/2")]), SHARES)


def test_a_rounding_outside_the_range_is_no_error():
    half = Instance([Batch(1, "1/2")])
    assert earnings(policy(lambda *_: 1 + 1e-13), half, SHARES) == F(1, 2)
    assert earnings(policy(lambda *_: -1e-13), half, SHARES) == 0


def test_a_share_without_the_flag_names_it():
    with pytest.raises(InputError, match=r"needs .*fractional"):
        earnings(policy(zcl_share), Instance([Batch(1, "1/2")]), WHOLE)


def test_fairness_of_shares_is_refused():
    with pytest.raises(InputError, match=r"cannot be judged with .*fractional"):
        replay(stored(ZCL(1, 100), 1, Instance([Batch(1, "1/4", 4)]), SHARES, "fairness"))


def test_random_shares_are_not_taken_for_looking_ahead():
    def peeks(values, weights, lower, upper):
        return [1 / len(values)] * len(values)

    pair = Instance([Batch(1, "1/4")]), Instance([Batch(1, "1/4", 2)])
    drawn = policy(lambda density, weight, used, rng: rng.random())
    assert looks_ahead(replace(drawn, fractional=True), *pair) is None
    assert looks_ahead(replace(user(peeks, batch=True), fractional=True), *pair) == (0, True)


def trusting(z, lower, upper, prediction):
    return prediction


@pytest.mark.parametrize(
    ("predicts", "right"), [("min", F(10, 3)), ("max", 9), ("1/2", 9), ("0.9", F(10, 3))]
)
def test_only_a_right_prediction_counts(predicts, right):
    instance = Instance([Batch(2, "1/2"), Batch("10/3", "1/2"), Batch(9, "1/2")])
    setting = replace(WHOLE, predictions_right=True, predicts=predicts)
    for prediction in (2, F(10, 3), 9):
        told = user(trusting, prediction=float(prediction))
        witness = stored(told, "1/2", instance, setting)
        assert replay(witness, user(trusting)).confirmed == (prediction == right)


@pytest.mark.parametrize(
    "sevenths", [range(7, 14), pytest.param(range(14, 60), marks=pytest.mark.slow)]
)
def test_a_prediction_that_is_told_as_a_float_still_ties(sevenths):
    class Trusting:
        def __init__(self, lower, upper, rng, prediction):
            self.prediction = prediction

        def offer(self, value, weight, used):
            return value / weight >= self.prediction

    setting = replace(WHOLE, predictions_right=True, predicts="min")
    for code, k in product((trusting, Trusting), sevenths):
        instance = Instance([Batch(F(k, 7), "3/16", 5)])
        assert not confirmed(user(code, prediction=k / 7), 1, instance, setting)


def test_keywords_come_back_as_they_went_in():
    def price(z, lower, upper, **options):
        return lower

    keywords = {"a": 0.1, "b": "0.1", "c": 3, "d": F(1, 3), "e": (1, None), "f": math.inf}
    witness = stored(user(price, **keywords, model=object()), 1, Instance(), WHOLE)
    assert repr(witness.keywords) == repr(keywords | {"model": ...})
    with pytest.raises(InputError, match="could not record the value of 'model'"):
        replay(witness, user(price))
    assert not replay(witness, user(price, model=1)).confirmed


def test_missing_and_unknown_keywords_are_named():
    with pytest.raises(InputError, match="needs a value for prediction"):
        user(trusting).price(F(0))
    with pytest.raises(InputError, match="no parameter 'alpha'; it takes prediction"):
        user(trusting, alpha=1)


def test_format_2_is_written_only_where_it_is_needed():
    def version(setting, kind="ratio", algorithm=None):
        return stored(algorithm or ZCL(1, 100), 1, Instance(), setting, kind).to_json()["format"]

    salvage, predicts = replace(WHOLE, salvage=F(1)), replace(WHOLE, predicts="max")
    assert version(WHOLE) == version(salvage, "fairness") == version(predicts) == 1
    assert version(SHARES) == version(salvage) == 2
    assert version(replace(predicts, predictions_right=True)) == 2
    assert version(WHOLE, algorithm=user(trusting, prediction=2)) == 2


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("fractional", []),
        ("salvage", []),
        ("predicts", [f"{SAMPLES / 'audit' / 'predicted.py'}:Needs", "--timeout", 1000]),
    ],
)
def test_stored_witnesses_of_format_2_replay(cli, name, code):
    file = SAMPLES / f"witness-2-{name}.json"
    assert Witness.from_json(data := json.loads(file.read_text())).to_json() == data
    assert cli("replay", file, *code).status == 0


@pytest.mark.parametrize(
    ("top", "rules", "message"),
    [
        ({"format": 1}, {}, 'must say "format": 2'),
        ({"keywords": {"a": "open('x')"}}, {}, "Python literal"),
        ({}, {"salvage": "2"}, "from 0 to L"),
        ({}, {"fractional": "no"}, "must be of type bool"),
        ({}, {"predicts": "mean"}, "min, max or a quantile"),
        ({}, {"salvge": "1"}, "no key 'salvge'"),
    ],
)
def test_damaged_rules_are_refused(top, rules, message):
    data = json.loads((SAMPLES / "witness-2-salvage.json").read_text()) | top
    data["property"] |= rules
    with pytest.raises(InputError, match=message):
        replay(Witness.from_json(data))


def test_the_steps_and_the_picture_show_shares_and_salvage():
    setting, table = replace(SHARES, salvage=F(1)), PriceTable(1, 100, ((0, 1), (F(3, 8), 50)))
    witness = stored(table, 2, Instance([Batch(9, "1/4", 4)]), setting)
    steps = str(replay(witness))
    assert "takes 1 whole and a share 0.5 of one, reaching z = 0.375" in steps
    assert "The unused 0.625 earns 0.625." in steps
    assert draw_witness(witness).axes[0].get_title() == "OPT 9, ALG 4, ratio 2.25"


def test_a_sampled_witness_counts_shares_and_salvage():
    # A uniform share of one item earns 1.5 on average with the salvage, 1 without; OPT is 2.
    drawn, setting = policy(lambda *given: given[3].random()), replace(SHARES, salvage=F(1))
    witness = stored(drawn, "1.25", Instance([Batch(2, 1)]), setting)
    witness = replace(witness, sampling=Sampling(0, 2000))
    assert replay(witness, drawn).confirmed
    assert not replay(replace(witness, claim=F(4, 3)), drawn).confirmed
