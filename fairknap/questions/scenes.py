"""What a witness's picture shows, noted down while the algorithm can still be asked."""

from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from adversaries.judge.narration import outcomes_shown
from adversaries.judge.verdict import as_witnessed
from adversaries.witness import Witness
from algorithms.model import Algorithm, Run
from algorithms.threshold import Threshold
from algorithms.user.wrappers import Box, as_run

_STEPS = 1_000
_SEEDS = 100


class Scene(NamedTuple):
    """A run with its title and, if one price is drawn, the range of prices that lead to it."""

    title: str
    run: Run
    drawn: tuple[Fraction, Fraction] | None = None


@dataclass(frozen=True)
class Recording:
    """Plain data, which outlives a user's process. `prices` are evenly spaced over [0, 1]."""

    title: str
    witness: Witness
    scenes: list[Scene]
    prices: list[float] | None


def record(witness: Witness, algorithm: Algorithm | None = None) -> Recording:
    """Run a witness for its picture. Without an algorithm, it must name a built-in one."""
    algorithm, prices = as_witnessed(witness, algorithm), None
    if isinstance(algorithm, Threshold):
        steps = min(_STEPS, algorithm.allowance)
        points = [Fraction(k, steps) for k in range(steps + 1)]
        ceiling = 100 * float(algorithm.upper)
        prices = [min(float(price), ceiling) for price in algorithm.prices_at(points)]
    return Recording(str(algorithm), replace(witness), _scenes(witness, algorithm), prices)


def _scenes(witness: Witness, algorithm: Algorithm) -> list[Scene]:
    scenes: list[Scene] = []
    for number, instance in enumerate(witness.instances, 1):
        title = f"Instance {number}" if len(witness.instances) > 1 else ""
        outcomes = outcomes_shown(algorithm, instance, witness.setting)
        if algorithm.known.draws_one_price:
            densities = {batch.density for batch in instance.batches}
            tops = sorted({Fraction(0), algorithm.lower, algorithm.upper, *densities})
            for k, (chance, run) in enumerate(outcomes):
                chanced = f"{title}, with probability {float(chance):.3g}"
                scenes.append(Scene(chanced, run, (tops[k], tops[k + 1])))
        elif isinstance(algorithm, Box) and witness.sampling and witness.sampling.runs > 1:
            seeds = witness.sampling.seeds[:_SEEDS]
            for flags, count in Counter(algorithm.answers(instance, seeds)[0]).most_common():
                often = f"{title}, on {count} of {len(seeds)} seeds"
                scenes.append(Scene(often, as_run(instance, flags)))
        else:
            for chance, run in outcomes:
                chanced = f", with probability {float(chance):.3g}" * (len(outcomes) > 1)
                scenes.append(Scene(title + chanced, run))
    return scenes
