"""A few extreme inputs, to which no search leads, and on which a black box's limit may yet fail.

They refute nothing. They only keep an audit from saying, or from seeming to say, that it holds.
Each function raises `TooSlow` if the box's clock has no time for its runs.
"""

from fractions import Fraction
from itertools import product

from adversaries.families import flood
from adversaries.judge.measures import box_under, proven_ratio, run_value
from algorithms.instance import Batch, Instance
from algorithms.user.wrappers import Box, as_run
from fairknap.auditor.descent import WEIGHTS
from fairknap.auditor.question import Question

_HEAVY, _KNAPSACKS, _SEEDS = Fraction(1, 2**7), Fraction(1_000), 8
_EXCESS = {False: 0.03, True: 0.5}
"""The share by which a run must pass the claim, for deterministic code and for randomized code."""
_VERY_LIGHT = tuple(Fraction(1, 2**k) for k in (24, 30, 36))


def harmful_flood(question: Question, box: Box, *, randomized: bool) -> str | None:
    """Describe a flood of cheap items after which every run breaks the claimed ratio, if one does.

    Code that rounds its own utilization fills up on the lightest items, and code that takes a few
    items at random fills up on a very long flood.
    """
    setting, box = question.setting, box_under(box, question.setting)
    cheap = min(box.lower * Fraction(1025, 1024), box.upper)
    floods = {
        f"a flood that weighs {_KNAPSACKS} times the capacity": flood(cheap, _HEAVY, _KNAPSACKS)
    }
    if not randomized:
        floods[f"a flood of items of weight {float(WEIGHTS[-1]):.2g}"] = flood(cheap, WEIGHTS[-1])
    for words, first in floods.items():
        instance = first + flood(box.upper, WEIGHTS[0])
        runs = box.answers(instance, range(box.seed, box.seed + (_SEEDS if randomized else 1)))[0]
        earned = max(run_value(as_run(instance, answers), setting) for answers in runs)
        reached = proven_ratio(instance, earned, setting)
        if reached > question.claims["ratio"] * (1 + _EXCESS[randomized]):
            return f"After {words}, OPT/ALG was {float(reached):.3g}"
    return None


def minds_very_light_items(box: Box) -> bool:
    """Return whether an item far lighter than a descent's gets another answer."""
    theta = float(box.theta)
    densities = [box.lower * Fraction(theta**power) for power in (0.0381, 0.381, 0.763)]
    for used, density in product((Fraction(0), Fraction(5, 8), Fraction(15, 16)), densities):
        before = flood(box.upper, _HEAVY, used)
        lasts = (Instance([Batch(density, weight)]) for weight in (WEIGHTS[-1], *_VERY_LIGHT))
        runs = (box.answers(before + last, range(box.seed, box.seed + 1))[0][0] for last in lasts)
        if len({answers[-1] > 0.5 for answers in runs}) > 1:
            return True
    return False
