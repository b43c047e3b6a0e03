import math
import random
import runpy
from fractions import Fraction

import pytest
from scipy.stats import binom

from adversaries.judge.confidence import RISK, Yardstick, chance_at_most
from adversaries.search.player import WORK_A_SECOND
from adversaries.setting import Setting
from algorithms.instance import Batch, Instance
from algorithms.user.harness import STREAM, STREAMED
from fairknap.questions.replayer import replay

R = 1 + math.log(100)


@pytest.mark.parametrize("chance", [0.02, 0.18, 0.5, 0.9])
def test_the_exact_bound_uses_its_risk_and_no_more(chance):
    wrong = [k for k in range(4001) if chance_at_most(k, 4000) < chance]
    assert RISK / 2 < binom.pmf(wrong, 4000, chance).sum() <= RISK


def test_scores_count_salvage_and_shares():
    setting = Setting(1, 9, Fraction(1, 2), fractional=True, salvage=Fraction(1))
    yardstick = Yardstick(Instance([Batch(3, "1/2", 2), Batch(9, "1/2")]), setting)
    scores = yardstick.scores([(0.0, 0.0, 0.0), (0.5, 0.0, 1.0), (1.0, 0.0, 1.0)])
    assert yardstick.best == 6
    assert [yardstick.earned(score) for score in scores] == pytest.approx([1, 5.5, 6])


@pytest.mark.slow
def test_a_claim_that_is_false_by_3_percent_is_refuted_on_the_default_work(audited, samples):
    code = f"{samples}/audit/random_price.py:Policy"
    result = audited(code, max_weight=0.01, claim_ratio=5.44, work=10 * WORK_A_SECOND)
    assert result.claims["ratio"][1] == "refuted"
    assert result.witness.instances[0].size == 1
    assert 5.44 < result.ratio.lower < R
    assert result.ratio.lower < result.to_json()["ratio"]["estimate"]


class Coin:
    def __init__(self, lower, upper, rng):
        self.rng = rng

    def offer(self, value, weight, used):
        return self.rng.random() < 0.5


def test_a_witness_on_streamed_seeds_replays_the_same_runs_and_is_of_format_2(audited, samples):
    code = runpy.run_path(str(samples / "audit" / "random_price.py"))["Policy"]
    result = audited(code, claim_ratio=4, seed=3)
    (broken,) = result.violations
    assert broken.witness.sampling.first_seed >= STREAMED
    assert broken.witness.sampling.runs > 16 * STREAM
    saved = broken.witness.to_json()
    assert saved["format"] == 2
    assert replay(type(broken.witness).from_json(saved), code).summary == broken.summary


def test_code_that_reseeds_is_not_run_on_streams(audited):
    class Tidy(Coin):
        """In a stream, every run after the first would draw 0.84, and refuse the item."""

        def __init__(self, lower, upper, rng):
            self.takes = random.random() < 0.5
            random.seed(0)

        def offer(self, value, weight, used):
            return self.takes

    result = audited(Tidy, 1, 1, max_weight=1 / 16, claim_ratio=2.2)
    assert not result.violations
    assert result.witness.sampling.first_seed < STREAMED


@pytest.mark.parametrize("weight", [0.05, 0.005])
@pytest.mark.slow
def test_random_shares_are_refuted_on_many_seeds_and_not_excused(audited, weight):
    class Spreading(Coin):
        def offer(self, value, weight, used):
            return self.rng.random()

    result = audited(Spreading, max_weight=weight, fractional=True, claim_ratio=3)
    assert result.claims["ratio"][1] == "refuted"
    assert result.witness.sampling.runs >= 30
    assert not result.excuses


def test_sampling_counts_the_salvage(audited):
    """Twice a knapsack of items L fills it, and then U comes too late."""
    result = audited(Coin, 1, 4, max_weight=0.25, salvage=1, claim_ratio=4)
    assert not result.violations
    assert 3 < result.ratio.lower <= 4
    assert replay(result.witness, Coin).confirmed


def leaking():
    """Classes that are made anew, since each audit spoils them."""

    class Filled:
        used = 0

        def __init__(self, lower, upper, rng):
            pass

        def offer(self, value, weight, used):
            type(self).used += weight
            return self.used <= 1

    class Learning:
        def __init__(self, lower, upper, rng, best=[0]):  # noqa: B006 (the leak is the point)
            self.best = best

        def offer(self, value, weight, used):
            self.best[0] = max(self.best[0], value / weight)
            return used < 0.5 or value / weight >= self.best[0] / 2

    return Filled, Learning


@pytest.mark.parametrize("which", range(3))
def test_leaking_state_is_named_and_nothing_is_judged(audited, samples, which):
    code = (*leaking(), f"{samples}/audit/shared_state.py:Policy")[which]
    result = audited(code, claim_ratio=2, claim_alpha=1)
    assert [note[:24] for note in result.notes] == ["State leaks between runs"]
    assert (result.confidence, result.violations, result.witnesses) == (None, (), {})
    assert "randomized" not in str(result)
    assert str(result).count("State leaks") == 1


def test_a_generator_that_outlives_a_run_is_chance_and_no_leak(audited):
    own = random.Random(1)
    result = audited(type("Own", (Coin,), {"offer": lambda *_: own.random() < 0.5}))
    assert result.confidence
    assert not any("leaks" in note for note in result.notes)


@pytest.mark.slow
def test_one_rounding_at_l_is_named_with_the_ratio_without_it(audited, samples):
    code = f"{samples}/audit/log_form.py"
    result = audited(f"{code}:Policy", 3, claim_ratio=8, work=1_500_000)
    (note,) = result.notes
    assert result.ratio.lower == math.inf
    assert note.startswith("One rounding at L is the cause")
    without = float(note.partition("at least ")[2].split()[0].rstrip("."))
    truth = audited(f"{code}:price", 3).ratio.upper
    assert 0.97 * truth < without <= truth


def test_one_rounding_at_u_is_named_only_if_it_is_the_cause(audited):
    class Checking(Coin):
        def offer(self, value, weight, used):
            return value / weight <= math.exp(math.log(5))

    class Saving(Coin):
        """It refuses U by a rounding, but a flood just under U does the same harm."""

        def offer(self, value, weight, used):
            return used < 0.25 or value / weight >= math.exp(math.log(3))

    assert audited(Checking, 1, 5).notes[0].startswith("One rounding at U")
    assert not any("rounding" in note for note in audited(Saving, 1, 3).notes)


@pytest.mark.parametrize("spare", [0, 1e-9])
def test_refusing_an_exact_fill_is_noted(audited, spare):
    class Greedy(Coin):
        def offer(self, value, weight, used):
            return used + weight < 1 + spare

    assert any("exactly" in note for note in audited(Greedy).notes) == (not spare)


@pytest.mark.slow
def test_a_coin_for_each_item_does_not_hide_a_curves_worst_case(audited):
    """It takes stairs, each offered until it sells, to leave a gap at the end."""

    class Tossing(Coin):
        def offer(self, value, weight, used):
            return value / weight >= math.exp(R * used - 1) and self.rng.random() < 0.5

    assert audited(Tossing, work=3_000_000).ratio.lower > 1.3 * R
