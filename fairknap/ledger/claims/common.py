"""Evidence and wording that several parts of the ledger share."""

from fractions import Fraction

from adversaries.witness import Witness
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm
from fairknap.guarantees import bound_of
from fairknap.ledger.checks import impossibility, models, subjects, symbolic
from fairknap.ledger.records import Check
from theory.proofs import constant

FACTS = models.facts_hold()
TWO_FLOODS = models.two_floods_are_as_modelled()
LADDERS = impossibility.ladders_are_as_modelled()
CONSTANT_PRICES_LOSE = impossibility.constant_prices_lose()
CONSTANT_IS_FAIR = symbolic.proof("a constant price is 1-CTIF", constant.fairness)

LIMIT = "The ratio is the limit as the largest weight ε tends to 0."
ANY_WEIGHT = "Any instance whose weights are at most ε < 1."


def _as_printed(subject: subjects.Subject) -> tuple[Check, ...]:
    return models.posts_the_printed_price(subject), models.runs_as_modelled(subject), FACTS


CONSTANT = _as_printed(subjects.CONSTANT)
ZCL = _as_printed(subjects.ZCL_CURVE)
BASELINE = _as_printed(subjects.BASELINE)
ECT = _as_printed(subjects.ECT_CURVE)
LA_ECT = _as_printed(subjects.LA_ECT)


def items(*batches: tuple[str, str, int]) -> Instance:
    """An instance from (density, weight, count)."""
    return Instance(Batch(*batch) for batch in batches)


def above_the_limit(algorithm: Algorithm, instance: Instance) -> Witness:
    """A witness against the limit itself, rounded up to four decimals."""
    ends = bound_of(algorithm, None).limit.enclosure()
    assert ends is not None
    return Witness.against(
        algorithm, "ratio", Fraction(-(-ends[1] * 10**4 // 1), 10**4), [instance]
    )
