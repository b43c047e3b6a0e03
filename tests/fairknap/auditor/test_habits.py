import math
import runpy
import sys
from fractions import Fraction

import pytest

from adversaries.curve.worst_case import curve_ratio
from adversaries.search.adaptive import learn_by_ladder
from adversaries.search.lattice import Lattice
from adversaries.search.player import Meter, Player
from adversaries.search.worst_ratio import drawn_instances
from algorithms.policies import ZCL
from algorithms.user.tracer import Tracer
from fairknap.questions.loader import resolve
from fairknap.questions.replayer import replay

R = 1 + math.log(100)
LIMIT = 0.625


def player_of(policy, weight="1/20", **more):
    lattice = Lattice.of(Fraction(1), Fraction(100), Fraction(weight))
    return Player(resolve(policy, 1, 100, {}), lattice, Meter(1e5, 1e7), **more)


@pytest.fixture(scope="module")
def habits(samples):
    return runpy.run_path(str(samples / "habits.py"))


@pytest.fixture
def stop_past_30(monkeypatch):
    """End the search once it has the ratio that is asked for, since its best can only rise."""
    enough = property(lambda player: max(player.scores.values()) >= 30.03)
    monkeypatch.setattr(Player, "settled", enough)


@pytest.mark.usefixtures("stop_past_30")
@pytest.mark.parametrize("name", ["Panicky", pytest.param("Napping", marks=pytest.mark.slow)])
def test_a_habit_is_exploited(audited, habits, name):
    result = audited(habits[name], work=2_500_000)
    assert result.ratio.lower >= 30
    assert replay(result.witness, habits[name]).confirmed


@pytest.mark.slow
def test_a_file_is_traced_as_a_class_is_and_only_tracing_finds_a_narrow_band(
    audited, habits, samples, monkeypatch
):
    apart = audited(f"{samples / 'habits.py'}:Superstitious", work=1_500_000)
    here = audited(habits["Superstitious"], work=1_500_000)
    assert apart.ratio.lower == here.ratio.lower >= 30
    assert apart.search == here.search
    monkeypatch.setattr(Player, "trace", lambda *_: ({}, {}))
    assert audited(habits["Superstitious"], work=1_500_000).ratio.lower < 9


@pytest.mark.slow
@pytest.mark.usefixtures("stop_past_30")
def test_code_that_shows_nothing_is_searched_blind(audited, habits, monkeypatch):
    monkeypatch.setattr(Player, "trace", lambda *_: ({}, {}))
    assert audited(habits["Panicky"], work=2_500_000).ratio.lower >= 30


def test_numbers_are_seen_wherever_they_are_kept():
    closed = 41.5

    def helper(density, default=17.25):
        return density > default

    class Keeper:
        SHARED = (3.5, 1234)

        def __init__(self, lower, upper, rng):
            self.own = upper / 8

        def offer(self, value, weight, used):
            held = [closed, LIMIT, self.SHARED, 0.0375]
            return bool(held) and helper(value / weight) and value < self.own * 3

    _, numbers = player_of(Keeper).trace(((20.0, 64, 1), (30.0, 128, 12)))
    assert {41.5, 17.25, 3.5, 1234, 12.5, 37.5, 0.625, 0.0375} <= set(numbers.values())


def test_a_new_branch_is_dated_by_its_item(habits):
    player, falling = player_of(habits["Panicky"]), tuple((50.0 - k, 1, 1) for k in range(12))
    before, after = (player.trace(falling[:n])[0] for n in (8, 12))
    assert min(at for key, at in after.items() if key not in before) == 9


def test_another_tracer_is_set_again_even_after_a_failure():
    def theirs(*_):
        return None

    before = sys.gettrace()
    sys.settrace(theirs)
    try:
        with pytest.raises(ZeroDivisionError):
            Tracer("").watch(lambda: 1 / 0)
        after = sys.gettrace()
    finally:
        sys.settrace(before)
    assert after is theirs


def test_tracing_calls_nothing_of_the_users_twice():
    calls = []

    def counted():
        calls.append(1)
        return 2

    class Calling:
        def __init__(self, lower, upper, rng):
            pass

        def offer(self, value, weight, used):
            return abs(counted()) < value

    player_of(Calling).trace(((2.0, 1, 5),))
    assert len(calls) == 5


def test_draws_do_not_depend_on_the_modules_that_are_loaded(theirs, tmp_path, monkeypatch):
    player = player_of(theirs.ZCL)
    before = [drawn_instances(player, seed) for seed in range(3)]
    (tmp_path / "many_numbers.py").write_text(f"NUMBERS = {list(range(101, 3000, 7))}\n")
    monkeypatch.syspath_prepend(tmp_path)
    __import__("many_numbers")
    try:
        assert [drawn_instances(player, seed) for seed in range(3)] == before
    finally:
        del sys.modules["many_numbers"]


def test_one_ladder_nears_the_worst_case_at_small_weights(theirs):
    player = player_of(theirs.ZCL, "1/10000")
    learn_by_ladder(player)
    assert 0.99 * R < player.scores[player.best] < 1.001 * R
    assert player.meter.done < 300_000


@pytest.mark.slow
def test_shares_and_salvage_are_driven_to_their_worst(audited, theirs, samples):
    policy = f"{samples / 'audit' / 'fractional.py'}:Policy"
    assert 0.98 * R < audited(policy, max_weight=0.5, fractional=True).ratio.lower <= R
    truth = curve_ratio(ZCL(1, 100), 0.05, salvage=Fraction(1)).upper
    assert 0.99 * truth < audited(theirs.ZCL, salvage=1, work=2_000_000).ratio.lower <= truth
