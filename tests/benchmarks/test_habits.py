"""How many of the policies in samples/habits.py the search catches, with the default work."""

import runpy
import time
from pathlib import Path

from adversaries.search.player import WORK_A_SECOND, Player
from fairknap.auditor.auditor import audit

SAMPLES = Path(__file__).parents[1] / "samples" / "habits.py"
DEFAULTS = {"LOWER": 1, "UPPER": 100, "MAX_WEIGHT": 0.05, "RATIO": 30}


def test_habits_are_caught(monkeypatch):
    """The clock is taken off, so that the count is the same on any machine. Seconds are shown.

    A search stops once it has reached the ratio, since its best can only rise.
    """
    found = runpy.run_path(str(SAMPLES))
    policies = {
        name: each
        for name, each in found.items()
        if isinstance(each, type) and hasattr(each, "offer") and not name.startswith("_")
    }
    missed = []
    print("\n| Policy | Ratio found | Seconds |")
    for name, policy in policies.items():
        lower, upper, weight, ratio = (getattr(policy, *each) for each in DEFAULTS.items())
        enough = property(lambda player, ratio=ratio: max(player.scores.values()) >= ratio * 1.001)
        monkeypatch.setattr(Player, "settled", enough)
        started = time.monotonic()
        options = {"max_weight": weight, "budget": 10**4, "work": 10 * WORK_A_SECOND}
        reached = audit(f"{SAMPLES}:{name}", lower, upper, **options).ratio.lower
        print(f"| {name} | {float(reached):.4g} | {time.monotonic() - started:.1f} |")
        missed += [name] * (reached < ratio)
    print(f"Caught {len(policies) - len(missed)} of {len(policies)}.", *missed, sep="\n  missed ")
    assert len(missed) <= len(policies) // 10
