"""Writing goals for Coq which say that Python's outputs match the definitions in Definitions.v.

The proofs in theory/formal are about those definitions, not about Python. A goal holds one of
Python's outputs, at seeded parameters, against them. So this is a test at sample points, each of
which is checked rigorously, and not a proof about the code. The tactics are in Proofs/Evaluation.v.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from random import Random
from typing import NamedTuple

from sympy import primerange

from algorithms.instance import Batch, Instance
from algorithms.reals import Real, bracket
from algorithms.threshold import Threshold
from fairknap.guarantees import Guarantee, Quantity
from fairknap.ledger.claim import CoqGoal

ZERO, ONE = Fraction(0), Fraction(1)
HAIR = Fraction(1, 10**12)
"""How far an example stays from a tie that it should just miss."""
DIGITS = 9
"""An output is held to this many significant digits."""
EVALUATE = "evaluate enclose"
"""The tactic for a goal about numbers."""


def between(rng: Random, low: Fraction, high: Fraction) -> Fraction:
    """Draw a number strictly between two others, or the one that they both are."""
    return low + (high - low) * Fraction(rng.randint(1, 99), 100)


def density_range(rng: Random, power: int = 1) -> tuple[Fraction, Fraction]:
    """Draw L ≠ 1, and U such that U/L is this power of a number that is no perfect power itself.

    That decides which of the baseline's prices are rational, and so can tie with a density.
    """
    lower = Fraction(rng.choice([k for k in range(2, 40) if k != 10]), 10)
    root = Fraction(int(rng.choice(list(primerange(13, 400)))), 10)
    return lower, lower * root**power


def numbers(*values: Fraction) -> str:
    """Write exact numbers as the arguments of a function."""
    return " ".join(str(x) if x >= 0 and x.denominator == 1 else f"({x})" for x in values)


def around(value: Real, digits: int = DIGITS) -> tuple[Fraction, Fraction]:
    """Return decimals on either side of a number, each within 10**-digits of its size."""
    low, high = bracket(value)
    if low == high == 0:
        return low, high
    size = math.log10(abs(low.numerator)) - math.log10(low.denominator)
    unit = Fraction(10) ** (math.floor(size) - digits - 1)
    return (math.floor(low / unit) - 9) * unit, (math.ceil(high / unit) + 9) * unit


def near(term: str, value: Real) -> str:
    """State that a term agrees with one of Python's outputs to DIGITS digits."""
    low, high = around(value)
    return f"{numbers(low)} <= {term} <= {numbers(high)}"


def conjunction(facts: Iterable[str]) -> str:
    return " ∧\n  ".join(facts)


def for_the(name: str, condition: str, statement: str) -> str:
    """State that something meets a condition, and that the statement holds for whatever does."""
    return f"(∃ {name}, {condition} {name}) ∧ ∀ {name}, {condition} {name} →\n  {statement}"


def _item(batch: Batch) -> str:
    return f"Item {numbers(batch.density, batch.weight)}"


def item_list(batches: Iterable[Batch]) -> str:
    """Write an instance, from batches of one item each."""
    return f"[{'; '.join(map(_item, batches))}]"


def marked_items(instance: Instance, counts: Sequence[int]) -> str:
    """Write the items in order of arrival, with the first counts[i] of batch i marked as taken."""
    marked = (
        f"({_item(batch)}, {str(place < count).lower()})"
        for batch, count in zip(instance.batches, counts, strict=True)
        for place in range(batch.count)
    )
    return f"[{'; '.join(marked)}]"


def _reported(quantity: Quantity | None, condition: str, term: str, area: str | None = None) -> str:
    """State that Python gives the stated value where one is claimed, and infinity elsewhere."""
    ends = quantity.enclosure() if quantity else None
    if ends is None:
        return f"¬ ({condition})"
    value = near(term, ends[1])
    if area:
        value = f"∃ G, delayed_area {{L}} {{ε}} {area} G ∧ {value}"
    return f"({condition}) ∧ ({value})"


class StatedBound(NamedTuple):
    """A bound as Statements.v has it, with the conditions under which each part is claimed.

    A letter in braces, such as {ε}, stands for a number.
    """

    limit: str
    finite_weight: str
    area: str | None = None
    """The arguments of `delayed_area` that define G, after L and ε."""
    limit_if: str = "True"
    weight_if: str = "{ε} < 1"

    def agrees_with(self, guarantee: Guarantee, letters: str, values: Iterable[Fraction]) -> str:
        """State that Python's guarantee is this bound, when each letter has its value."""
        limit = _reported(guarantee.limit, self.limit_if, self.limit)
        condition = f"{self.limit_if} ∧ {self.weight_if}"
        finite = _reported(guarantee.finite_weight, condition, self.finite_weight, self.area)
        statement = f"({limit}) ∧\n  ({finite})".replace("True ∧ ", "").replace("(True) ∧ ", "")
        return statement.format(**dict(zip(letters, map(numbers, values), strict=True)))


REACH = "reach {L} {U} {γ}"
BELOW_HALF_REACH = f"{{ε}} < {REACH} / 2"
LA_ECT_CONSISTENCY = StatedBound(
    "2 / {γ}",
    f"Rmax (2 / {{γ}}) (1 / ((1 - {{γ}} / 2) * ({REACH} - 2 * {{ε}})))",
    limit_if="0 < {γ}",
    weight_if=BELOW_HALF_REACH,
)
"""LA-ECT with a jump keeps it too at γ = 1, where the two algorithms are one."""


class Root(NamedTuple):
    """A number that Coq knows only by its equation, such as β, with Python's value for it.

    Evaluation.v must have a tactic `locate_<name>`, which confirms an enclosure of it.
    """

    name: str
    equation: str
    value: Real

    def bind(self, goal: CoqGoal) -> CoqGoal:
        """Return the goal that the root exists, and that `goal` holds with this name for it."""
        # This enclosure is finer than the others, since they are computed from it.
        locate = f"locate_{self.name} {numbers(*around(self.value, DIGITS + 3))} enclose"
        statement = for_the(self.name, self.equation, goal.statement)
        return CoqGoal(goal.about, statement, f"{locate}; {goal.tactic}")


@dataclass(frozen=True)
class CoqThreshold:
    """A threshold algorithm in Python, beside its terms in Definitions.v."""

    algorithm: Threshold
    term: str
    price: str
    """The price, as a function of the utilization."""
    corners: tuple[Fraction, ...] = ()
    """The utilizations, besides 0 and 1, where the price changes its formula or may be rational."""
    constants: tuple[tuple[str, Real], ...] = ()
    """Further terms, such as κ, each with Python's value."""
    root: Root | None = None

    def goal(self, about: str, statement: str, tactic: str) -> CoqGoal:
        """Return a goal about this algorithm, in which its root may be named."""
        goal = CoqGoal(f"{about} of {self.algorithm}", statement, tactic)
        return self.root.bind(goal) if self.root else goal

    def _places(self, rng: Random) -> tuple[list[Fraction], list[Fraction]]:
        """Return the corners from 0 to 1, and a random utilization between each and the next."""
        corners = sorted({ZERO, ONE, *self.corners})
        return corners, [between(rng, *pair) for pair in pairwise(corners)]

    def price_goal(self, rng: Random) -> CoqGoal:
        """Return the goal that the prices agree along the whole curve, and the constants too."""
        corners, inner = self._places(rng)
        prices = [
            (f"({self.price}) {numbers(z)}", self.algorithm.price(z)) for z in corners + inner
        ]
        facts = (near(term, value) for term, value in (*prices, *self.constants))
        return self.goal("the prices", conjunction(facts), EVALUATE)

    def along_the_price(self, rng: Random) -> Instance:
        """Return items that stop at each corner and at one other point, and end in an exact fill.

        At each stop one just misses the price, and the next meets it: exactly, if it is rational.
        """
        lower, upper = self.algorithm.lower, self.algorithm.upper
        corners, inner = self._places(rng)
        batches = []
        for z, following in pairwise(sorted([*corners, rng.choice(inner)])):
            price, weight = self.algorithm.price(z), following - z
            below, above = around(price)
            if isinstance(price, Fraction):
                above = price
            if following == 1:
                batches.append(Batch(upper, weight + HAIR))
            if lower <= below <= upper:
                batches.append(Batch(below, weight))
            batches.append(Batch(min(max(above, lower), upper), weight))
        return Instance([*batches, Batch(upper, HAIR)])

    def decision_goal(self, instance: Instance) -> CoqGoal:
        """Return the goal that Coq's algorithm gives the simulator's answers with probability 1."""
        answers = marked_items(instance, self.algorithm.run(instance).taken)
        statement = (
            f"∀ f, E ({self.term})\n  {item_list(instance.items())} f\n  = f (rev {answers})"
        )
        return self.goal("the decisions", statement, "replay enclose")


def goal_file(goals: Iterable[CoqGoal]) -> str:
    """Write a Coq file that compiles only if every goal holds. A failure names the goal."""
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
