"""Confirming a witness against users' code in a fresh state, as someone who replays it would."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from adversaries.judge.verdict import replay
from adversaries.witness import Witness
from algorithms.model import Algorithm
from algorithms.user.clock import to_the_end
from algorithms.user.isolation import Code, CodeError
from algorithms.user.wrappers import NOISE, Box, Curve, UserAlgorithm
from fairknap.questions.loader import as_recorded

_PLACES = [(k + 0.381) / 8 for k in range(8)]


def stands_afresh(algorithm: Algorithm, witness: Witness | None = None) -> bool:
    """Return whether code that was never called confirms the witness, and posts the same prices.

    A claim about the limit rests on more prices than the witness meets, so a curve's are compared.
    No clock stops this. It takes about as long as the witness's first replay did.
    """
    if not isinstance(algorithm, UserAlgorithm):
        return True
    used = algorithm if witness is None else as_recorded(algorithm, witness)
    with to_the_end():
        prices = _prices(used)
        with used.code.fresh() as code, suppress(CodeError):
            new = replace(used, code=code)
            new = replace(new, seed=0) if isinstance(new, Box) else new
            confirmed = witness is None or replay(witness, new).confirmed
            return confirmed and np.allclose(_prices(new), prices, rtol=NOISE, atol=0)
    return False


def _prices(algorithm: UserAlgorithm) -> list[float]:
    return algorithm.ask(_PLACES) if isinstance(algorithm, Curve) else []


def state_in_words(code: Code) -> str:
    """Say that the code's answers depend on earlier calls, and name what it has changed."""
    names = list(dict.fromkeys(code.changed_state()))
    cause = ", or on chance that the seed does not fix. Look for a global or a cache that it keeps"
    if names:
        cause = (
            f": it keeps state in {', '.join(names[:4])}. Work that out anew in each call or run"
        )
    return f"The code's answers depend on earlier calls{cause}."
