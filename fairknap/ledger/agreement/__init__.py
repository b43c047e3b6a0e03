"""Goals for Coq which say that the running code agrees with the trusted definitions.

The proofs in theory/formal are about Definitions.v, not about Python. Each goal here holds one
of Python's outputs, at seeded parameters, against those definitions. So this is a test at sample
points, each of which is checked rigorously, and not a proof about the code.
"""

from collections.abc import Callable, Iterator
from itertools import chain
from random import Random

from fairknap.ledger.agreement import beyond, formulas, runs
from fairknap.ledger.agreement.syntax import Goal, source

TOPICS: dict[str, Callable[[Random], Iterator[Goal]]] = {
    "prices": lambda rng: chain(formulas.prices(rng), beyond.our_algorithms(rng)),
    "bounds": formulas.ratios,
    "decisions": runs.decisions,
    "d*": runs.critical_densities,
    "acceptance probabilities": runs.probabilities,
}


def goals(seed: int) -> dict[str, str]:
    """For each topic, a Coq file that compiles only if the code agrees with the definitions."""
    return {topic: source(write(Random(f"{seed} {topic}"))) for topic, write in TOPICS.items()}
