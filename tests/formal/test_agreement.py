"""Coq accepts what the running code gives, and rejects it once a fault is planted."""

import re
from dataclasses import replace
from fractions import Fraction

import pytest
from sympy import Max, Min

from algorithms import prediction, randomized
from algorithms.la_ect_jump import LAECTJump, least_target
from algorithms.policies import ECT, Constant
from algorithms.reals import Enclosed, ball, bracket, compare
from algorithms.threshold import Threshold
from algorithms.trader import FairTrading
from fairknap.ledger import agreement
from fairknap.ledger.checks.coq_goals import around, goal_file
from fairknap.ledger.claim import Agreement, CoqGoal
from fairknap.ledger.claims import LEDGER
from theory import bounds, jump_bounds, shapes, trader_bounds
from theory.formal.coq_files import SOURCE
from theory.printed import L, U, epsilon, gamma

TOPICS = ["prices", "bounds", "decisions", "d*", "acceptance probabilities"]


def drawn(seed):
    return agreement.goals_by_topic(LEDGER.values(), seed)


@pytest.fixture(scope="module")
def sound():
    """The goals of seed 0 by topic, with no fault planted."""
    return drawn(0)


def test_a_seed_decides_the_goals(sound):
    other = drawn(1)
    assert drawn(0) == sound
    assert all(sound[topic] != other[topic] for topic in TOPICS)


def test_a_claim_adds_goals_to_a_topic_or_in_a_topic_of_its_own(monkeypatch):
    first, second = (CoqGoal(name, "True", "easy") for name in ("first", "second"))
    monkeypatch.setattr(agreement, "_THE_PAPERS", (Agreement("prices", lambda _: [first]),))
    added = Agreement("prices", lambda _: [second]), Agreement("mine", lambda _: [second])
    claim = replace(LEDGER["thm-4.6"], agreements=added)
    assert agreement.goals_by_topic([claim], 0) == {"prices": [first, second], "mine": [second]}


def test_goals_speak_only_of_the_trusted_definitions(sound):
    def declared(path):
        return set(re.findall(r"(?:Definition|Fixpoint|Inductive|Record) (\w+)", path.read_text()))

    untrusted = {name for path in SOURCE.glob("Proofs/*.v") for name in declared(path)}
    stated = " ".join(goal.statement for goals in sound.values() for goal in goals)
    used = set(re.findall(r"\w+", stated))
    assert {"delayed_area", "critical", "is_ZCL_Randomized"} <= used
    assert not used & untrusted


@pytest.mark.parametrize("number", [Fraction(1), Fraction(999, 10**30), Fraction(-(10**20), 3)])
def test_an_enclosure_is_tight(number):
    low, high = around(number)
    assert 0 < number - low <= abs(number) / 10**9
    assert 0 < high - number <= abs(number) / 10**9


def test_the_code_agrees_with_the_definitions(built):
    files = agreement.goal_files(LEDGER.values(), 1)
    errors = {topic: outcome.error for topic, outcome in built.compile(files).items()}
    assert errors == dict.fromkeys(TOPICS)


def _jump_too_early(monkeypatch):
    def price(self, z):
        return self.lower if z < self.alpha else self._curve(z)

    monkeypatch.setattr(ECT, "price", price)


def _price_off_in_the_eighth_digit(monkeypatch):
    monkeypatch.setattr(Constant, "price", lambda a, _z: a.threshold * (1 + Fraction(1, 10**8)))


def _set_share(monkeypatch, name, share):
    monkeypatch.setattr(bounds, name, replace(getattr(bounds, name), share=share))


def _forget_the_last_item(monkeypatch):
    _set_share(monkeypatch, "ZCL", shapes.ZCL.potential(shapes.ZCL.span) / U)


def _refuse_a_tie(monkeypatch):
    def accepts(self, density, weight, z):
        return z + weight <= 1 and compare(density, self.price(z)) > 0

    monkeypatch.setattr(Threshold, "accepts", accepts)


def _refuse_an_exact_fill(monkeypatch):
    accepts = Threshold.accepts
    monkeypatch.setattr(Threshold, "accepts", lambda a, x, w, z: z + w < 1 and accepts(a, x, w, z))


def _pass_a_tie(monkeypatch):
    def strictly(left, right):
        # A tie with a positive quantile counts as falling short.
        return compare(left, right) or -(bracket(right)[0] > 0)

    monkeypatch.setattr(prediction, "compare", strictly)


def _bias_the_draw(monkeypatch):
    mass = randomized.ZCLRandomized._mass

    def biased(self, below, top):
        true = mass(self, below, top)
        return true if below else Enclosed(lambda: ball(true) * ball(Fraction(1001, 1000)))

    monkeypatch.setattr(randomized.ZCLRandomized, "_mass", biased)


def _ignore_the_window(monkeypatch):
    plain = randomized.acceptance_probability
    monkeypatch.setattr(agreement, "acceptance_probability", lambda runs, n, _: plain(runs, n))


def _a_target_that_is_not_the_least(monkeypatch):
    larger = property(lambda a: least_target(a.theta, a.gamma) * (1 + Fraction(1, 10**8)))
    monkeypatch.setattr(LAECTJump, "target", larger)


def _trade_from_the_lowest_price(monkeypatch):
    monkeypatch.setattr(FairTrading, "plateau", property(lambda a: a.lower))


def _jump_forgets_the_last_item(monkeypatch):
    steepest = jump_bounds.STEEPEST
    share = Max(steepest.potential(steepest.span), L * Min(steepest.flat, 1 - epsilon)) / U
    _set_share(monkeypatch, "JUMP_ROBUSTNESS", share)


def _jump_always_fills_its_flat_start(monkeypatch):
    steepest = jump_bounds.STEEPEST
    share = Max(steepest.least_final_value, L * steepest.flat) / U
    _set_share(monkeypatch, "JUMP_ROBUSTNESS", share)


def _jump_loses_one_item_of_its_plateau(monkeypatch):
    _set_share(monkeypatch, "JUMP_CONSISTENCY", gamma / 2 * (1 - epsilon / jump_bounds.reach))


def _trader_forgets_the_last_item(monkeypatch):
    _set_share(monkeypatch, "FAIR_TRADING", trader_bounds.potential(1) / U)


@pytest.mark.parametrize(
    ("topic", "plant"),
    [
        ("prices", _jump_too_early),
        ("prices", _price_off_in_the_eighth_digit),
        ("bounds", _forget_the_last_item),
        ("decisions", _refuse_a_tie),
        ("decisions", _refuse_an_exact_fill),
        ("d*", _pass_a_tie),
        ("acceptance probabilities", _bias_the_draw),
        ("acceptance probabilities", _ignore_the_window),
        ("prices", _a_target_that_is_not_the_least),
        ("prices", _trade_from_the_lowest_price),
        ("bounds", _jump_forgets_the_last_item),
        ("bounds", _jump_always_fills_its_flat_start),
        ("bounds", _jump_loses_one_item_of_its_plateau),
        ("bounds", _trader_forgets_the_last_item),
    ],
)
def test_a_planted_fault_is_rejected(built, sound, monkeypatch, topic, plant):
    plant(monkeypatch)
    pairs = zip(sound[topic], drawn(0)[topic], strict=True)
    before, after = min((p for p in pairs if p[0] != p[1]), key=lambda p: len(p[0].statement))
    # Only the shortest goal that the fault changes is compiled, after its sound twin.
    outcome = built.compile({topic: goal_file([before._replace(about="the twin"), after])})[topic]
    assert f"disagree on {after.about}" in outcome.error
