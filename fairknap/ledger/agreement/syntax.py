"""Python's numbers, instances and algorithms, written in the terms of Definitions.v."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from algorithms.instance import Batch, Instance
from algorithms.policies import ECT, LAECT, ZCL, Baseline, Constant
from algorithms.reals import Real, bracket
from algorithms.threshold import Threshold

DIGITS = 9
"""An output is held to this many significant digits."""

# Coq's names for an algorithm and for its price.
_NAMES: dict[type[Threshold], tuple[str, str]] = {
    Constant: ("Constant", "(λ φ _ : R, φ)"),
    ZCL: ("ZCL", "Φ"),
    Baseline: ("Baseline", "baseline_price"),
    ECT: ("ECT", "ect_price"),
    LAECT: ("LA_ECT", "la_ect_price"),
}


class Goal(NamedTuple):
    """A statement in the trusted definitions alone, and the tactic that proves it if it is true."""

    about: str
    statement: str
    tactic: str


def source(goals: Iterable[Goal]) -> str:
    """A file that compiles only if every goal holds. A failure names the goal."""
    lines = [
        "From Interval Require Import Tactic.",
        "From FairKnap.Proofs Require Import Evaluation.",
        # Without idtac, Coq would run the tactic when it is passed, not when it is called.
        "Ltac enclose := idtac; interval.",
        "Ltac finely := idtac; interval with (i_prec 100).",
    ]
    for about, statement, tactic in goals:
        complaint = f'fail 1 "Python and the definitions disagree on {about}"'
        # Machine floats nearly always do, but a near tie or a cancellation needs more digits.
        attempts = f"solve [{tactic}]\n  | solve [let enclose := finely in {tactic}]"
        lines += ["", f"Goal {statement}.", f"Proof. first [{attempts}\n  | {complaint}]. Qed."]
    return "\n".join(lines) + "\n"


def numbers(*values: Fraction) -> str:
    """Exact numbers, as the arguments of a function."""
    return " ".join(str(x) if x >= 0 and x.denominator == 1 else f"({x})" for x in values)


def around(value: Real, digits: int = DIGITS) -> tuple[Fraction, Fraction]:
    """Decimals on either side of a number, each within 10**-digits of its size."""
    low, high = bracket(value)
    if low == high == 0:
        return low, high
    size = math.log10(abs(low.numerator)) - math.log10(low.denominator)
    unit = Fraction(10) ** (math.floor(size) - digits - 1)
    return (math.floor(low / unit) - 9) * unit, (math.ceil(high / unit) + 9) * unit


def near(term: str, value: Real) -> str:
    """That a term is within the enclosure of one of Python's outputs."""
    low, high = around(value)
    return f"{numbers(low)} <= {term} <= {numbers(high)}"


def _item(batch: Batch) -> str:
    return f"Item {numbers(batch.density, batch.weight)}"


def items(batches: Iterable[Batch]) -> str:
    """An instance, from batches of one item each."""
    return f"[{'; '.join(map(_item, batches))}]"


def marks(instance: Instance, counts: Sequence[int]) -> str:
    """The items in order of arrival, with the first counts[i] of batch i marked as taken."""
    marked = (
        f"({_item(batch)}, {str(place < count).lower()})"
        for batch, count in zip(instance.batches, counts, strict=True)
        for place in range(batch.count)
    )
    return f"[{'; '.join(marked)}]"


def _arguments(algorithm: Threshold) -> str:
    ends = () if isinstance(algorithm, Constant) else (algorithm.lower, algorithm.upper)
    listed = numbers(*ends, *algorithm.parameters().values())
    return f"{listed} β" if isinstance(algorithm, ECT) else listed


def term_of(algorithm: Threshold) -> str:
    """The algorithm of Definitions.v. ECT's has β free: see `goal_on`."""
    return f"({_NAMES[type(algorithm)][0]} {_arguments(algorithm)})"


def price_of(algorithm: Threshold) -> str:
    """Its price, as a function of the utilization."""
    return f"({_NAMES[type(algorithm)][1]} {_arguments(algorithm)})"


def for_the(name: str, condition: str, statement: str) -> str:
    """That something meets a condition, and that the statement holds for whatever does."""
    return f"(∃ {name}, {condition} {name}) ∧ ∀ {name}, {condition} {name} →\n  {statement}"


def goal_on(algorithm: Threshold, about: str, statement: str, tactic: str) -> Goal:
    """A goal about an algorithm. For ECT it binds β by its equation."""
    if isinstance(algorithm, ECT):
        equation = f"is_β {numbers(algorithm.lower, algorithm.upper, algorithm.alpha)}"
        statement = for_the("β", equation, statement)
        # Coq checks this enclosure too. It is finer, since the others are computed from it.
        tactic = f"locate_β {numbers(*around(algorithm.beta, DIGITS + 3))} enclose; {tactic}"
    return Goal(f"{about} of {algorithm}", statement, tactic)
