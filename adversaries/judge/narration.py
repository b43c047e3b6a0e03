"""The runs on a witness in words, batch by batch."""

from collections.abc import Iterator
from fractions import Fraction

from adversaries.display import NOTATION, readable_batch
from adversaries.judge.measures import outcomes_under
from adversaries.setting import Setting
from adversaries.witness import Witness
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm, Outcome
from algorithms.rationals import readable
from algorithms.threshold import Threshold
from algorithms.user.wrappers import Box

_LISTED = 12


def walk_through(witness: Witness, algorithm: Algorithm, *, sampled: bool) -> Iterator[str]:
    """Yield the lines that say what the algorithm does on each instance of the witness."""
    yield f"The algorithm is {algorithm}. {NOTATION}"
    if witness.fractional:
        yield "The algorithm and OPT may take a share of an item."
    if witness.salvage:
        yield f"Unused capacity earns {readable(witness.salvage)} a unit, for ALG and OPT alike."
    if sampled:
        yield "It is randomized, and these steps are those of one seed."
    listed = 2 if sampled else _LISTED
    for number, instance in enumerate(witness.instances[:listed], 1):
        yield from _describe_runs(algorithm, instance, number, witness.setting)
    if len(witness.instances) > listed:
        yield f"... {len(witness.instances) - listed} more instances"


def outcomes_shown(
    algorithm: Algorithm, instance: Instance, setting: Setting | None = None
) -> list[Outcome]:
    """Return the outcomes, without refusing a black box's run that overfills."""
    if isinstance(algorithm, Box) and not (setting and setting.fractional):
        return [Outcome(Fraction(1), algorithm.run(instance))]
    return outcomes_under(algorithm, instance, setting)


def _describe_runs(
    algorithm: Algorithm, instance: Instance, number: int, setting: Setting
) -> Iterator[str]:
    outcomes = outcomes_shown(algorithm, instance, setting)
    yield f"Instance {number}:"
    for chance, run in outcomes[:_LISTED]:
        indent = "    " if len(outcomes) > 1 else "  "
        if len(outcomes) > 1:
            yield f"  With probability {readable(chance)}:"
        batches = run.instance.batches
        for i, batch in enumerate(batches):
            if _LISTED // 2 <= i < len(batches) - _LISTED // 2:
                if i == _LISTED // 2:
                    yield f"{indent}... {len(batches) - _LISTED} more batches ..."
                continue
            answers = _describe_answers(algorithm, batch, run.taken[i], run.starts[i + 1])
            if setting.fractional and run.taken[i] < batch.count:
                answers = _describe_shares(algorithm, batch, run.amounts[i], run.starts[i + 1])
            yield f"{indent}{readable_batch(batch)} at z = {readable(run.starts[i])}: {answers}"
        if setting.salvage and (unused := 1 - run.utilization) > 0:
            worth = unused * setting.salvage
            yield f"{indent}The unused {readable(unused)} earns {readable(worth)}."
    if len(outcomes) > _LISTED:
        yield f"  ... {len(outcomes) - _LISTED} more outcomes"


def _describe_shares(
    algorithm: Algorithm, batch: Batch, amount: int | Fraction, z: Fraction
) -> str:
    """Say what became of a batch that was not taken whole. `z` is the utilization after it."""
    whole, part = divmod(Fraction(amount), 1)
    taken = [f"{whole} whole"] * (whole > 0) + [f"a share {readable(part)} of one"] * (part > 0)
    start = f"takes {' and '.join(taken)}, reaching z = {readable(z)}" if taken else "takes nothing"
    if z == 1:
        return f"{start}, and has no room left"
    if isinstance(algorithm, Threshold) and taken:
        return f"{start}, where the price passes the density"
    if isinstance(algorithm, Threshold):
        return f"{start}, as the price is {readable(algorithm.price(z))}"
    return f"{start}, although there is room for more"


def _describe_answers(algorithm: Algorithm, batch: Batch, taken: int, z: Fraction) -> str:
    """Say what became of a batch, and why. `z` is the utilization after it."""

    def some(count: int, of: str) -> str:
        return f"{of} {count}" if count > 1 else {"all": "it", "the other": "the last"}[of]

    left = batch.count - taken
    if not left:
        return f"accepts {some(taken, 'all')}"
    rest = some(left, "the other" if taken else "all")
    start = f"accepts {taken}, reaching z = {readable(z)}, then " if taken else ""
    if z + batch.weight > 1:
        return f"{start}has no room for {'any' if rest.startswith('all') else rest}"
    if isinstance(algorithm, Threshold):
        return f"{start}refuses {rest}, as the price is {readable(algorithm.price(z))}"
    return f"{start}refuses {rest}, although there is room"
