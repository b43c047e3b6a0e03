"""Confirming a witness against users' code in a fresh state, as someone who replays it would."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from adversaries.judge.measures import box_under
from adversaries.judge.verdict import replay
from adversaries.witness import Witness
from algorithms.instance import Instance
from algorithms.model import Algorithm
from algorithms.user.clock import to_the_end
from algorithms.user.harness import Answers
from algorithms.user.isolation import Code, CodeError
from algorithms.user.wrappers import NOISE, Box, Curve, UserAlgorithm
from fairknap.questions.loader import as_recorded

_REPEATS = 16
_PLACES = [(k + 0.381) / 8 for k in range(8)]


def stands_afresh(
    algorithm: Algorithm, witness: Witness | None = None, *, judged: bool = True
) -> bool:
    """Return whether code that was never called gives the same answers, and confirms the witness.

    A claim about the limit rests on more prices than the witness meets, so a curve's are compared.
    Unless the witness is to be `judged`, only the answers count. No clock stops this. It takes
    about as long as the witness's first replay did.
    """
    if not isinstance(algorithm, UserAlgorithm):
        return True
    used = algorithm if witness is None else as_recorded(algorithm, witness)
    with to_the_end():
        if isinstance(used, Box) and witness and not _first_runs_agree(used, witness):
            return False
        if isinstance(used, Box) and not judged:
            return True
        prices = _prices(used)
        with used.code.fresh() as code, suppress(CodeError):
            new = replace(used, code=code)
            new = replace(new, seed=0) if isinstance(new, Box) else new
            confirmed = witness is None or not judged or replay(witness, new).confirmed
            return confirmed and np.allclose(_prices(new), prices, rtol=NOISE, atol=0)
    return False


def _first_runs_agree(box: Box, witness: Witness) -> bool:
    """Return whether the very first run on an instance is the one that the box now repeats.

    A replay makes many runs, and would not see state that the first one sets for good.
    """
    if not box.code.changed_state():
        return True
    box, instances = box_under(box, witness.setting), witness.instances
    for instance in dict.fromkeys((*instances[:2], instances[-1])):
        # If one seed gives several runs, a single one says nothing.
        repeated = {_answers(box, instance) for _ in range(_REPEATS if witness.sampling else 1)}
        with box.code.fresh() as code:
            if len(repeated) == 1 and _answers(replace(box, code=code), instance) not in repeated:
                return False
    return True


def refuse_leaky(box: Box, witness: Witness) -> None:
    """Refuse to replay against a box whose first run changes its second, which is no chance."""
    box = box_under(box, witness.setting)
    for instance in () if witness.sampling else witness.instances[:1]:
        first = _answers(box, instance)
        if box.code.changed_state() and _answers(box, instance) != first:
            raise CodeError(f"{box.name} cannot be replayed. {state_in_words(box.code)[:-1]}")


def _answers(box: Box, instance: Instance) -> Answers:
    return box.answers(instance, range(1))[0][0]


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
