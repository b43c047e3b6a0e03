"""What every algorithm is: a range of densities, parameters, and its outcomes on an instance."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any, ClassVar, NamedTuple

from flint import arb

from algorithms.errors import InputError
from algorithms.instance import Batch, Instance, with_parts
from algorithms.rationals import brief, rational
from algorithms.reals import Enclosed, Real, ball

WINDOW_BITS = 256
"""The precision of the irrational ends of a declared window."""


class Decision(NamedTuple):
    """One item, the utilization that it met, and the answer that it got."""

    density: Fraction
    weight: Fraction
    utilization: Fraction
    accepted: bool


@dataclass(frozen=True)
class Run:
    """A finished run, in which the first taken[i] items of batch i were accepted whole."""

    instance: Instance
    taken: tuple[int, ...]
    parts: tuple[Fraction, ...] = ()
    """With fractional decisions, the share that was taken of each batch's next item."""
    slack: Fraction = Fraction(0)
    """Where an irrational share was rounded, the most by which the true run earns more."""

    @cached_property
    def amounts(self) -> Sequence[int | Fraction]:
        """How many items of each batch were packed, counting shares."""
        return with_parts(self.taken, self.parts)

    @cached_property
    def value(self) -> Fraction:
        return self.instance.value_of(self.amounts)

    @property
    def utilization(self) -> Fraction:
        return self.starts[-1]

    @cached_property
    def starts(self) -> tuple[Fraction, ...]:
        """The utilization before each batch, and after the last."""
        packed = (n * b.weight for n, b in zip(self.amounts, self.instance.batches, strict=True))
        return tuple(accumulate(packed, initial=Fraction(0)))

    @cached_property
    def firsts(self) -> tuple[int, ...]:
        """The 0-based number of each batch's first item, and then the number of items."""
        return tuple(accumulate((batch.count for batch in self.instance.batches), initial=0))

    @property
    def accepted(self) -> list[int]:
        """The 0-based numbers of the accepted items."""
        return [j for i, n in zip(self.firsts, self.taken, strict=False) for j in range(i, i + n)]

    def decision(self, number: int) -> Decision:
        """Return what happened to the item with this 0-based number."""
        if not 0 <= number < self.firsts[-1]:
            raise InputError(f"there is no item {number} among {self.firsts[-1]} items")
        i = bisect_right(self.firsts, number) - 1
        batch, place = self.instance.batches[i], number - self.firsts[i]
        utilization = self.starts[i] + min(place, self.amounts[i]) * batch.weight
        return Decision(batch.density, batch.weight, utilization, place < self.taken[i])


class Outcome(NamedTuple):
    """A run, and the positive probability with which it happens."""

    probability: Real
    run: Run


DeclaredBound = str | Callable[[Any], tuple[Any, Any]]
"""A bound's name in `theory.bounds`, or a function that states a new bound.

The function is given the module `theory.printed`, whose symbols it may use. It returns two SymPy
formulas: the ratio as weights vanish, and the share of OPT that is earned at weights up to ε.
"""


class BoundsRow(NamedTuple):
    """A row of `fairknap bounds`: its JSON key, its title, and which bound it shows."""

    key: str
    title: str
    reading: str | None = None
    """It shows the consistency under this one of `Predicted.readings`, or else the ratio."""


@dataclass(frozen=True)
class Known:
    """What an algorithm declares to be proved of it. Every command trusts all of it.

    No bound may depend on the prediction.
    """

    ratio: DeclaredBound | None = None
    """The bound that it keeps on every input, whatever is predicted."""
    consistency: Mapping[str, DeclaredBound] = field(default_factory=dict)
    """For each of `Predicted.readings`, the bound that it keeps when the prediction is right."""
    scales_with_prediction: bool = False
    """With a prediction in [a, b], its prices are between a/b times those for b, and those."""
    shortest_window_inside: bool = False
    """No prediction gives a shorter fair window than (L + U)/2 does."""
    draws_one_price: bool = False
    """It posts one random price, which has some chance of being L or less."""
    window: tuple[Fraction, Fraction] | None = None
    """A window that is fair as weights vanish. Irrational ends are given to `WINDOW_BITS` bits.

    An audit measures a window with rational ends exactly, so such a one need not be declared.
    """
    steps: tuple[tuple[Fraction, Fraction], ...] | None = None
    """If its price is a step function, the rows (z, price). Each holds up to the next row's z."""
    salvage: Fraction = Fraction(0)
    """What a unit of unused capacity must earn at the end for its bounds to hold."""
    claims: tuple[str, ...] = ()
    """The ids of the claims in the ledger that prove its window and its bounds."""
    rows: tuple[BoundsRow, ...] = ()
    """Its rows in `fairknap bounds`."""


@dataclass(frozen=True)
class Algorithm(ABC):
    """An online algorithm for densities in [lower, upper].

    Fields annotated `Fraction` take any number that `rational` reads.
    """

    name: ClassVar[str]
    lower: Fraction
    upper: Fraction

    def __post_init__(self) -> None:
        for each in fields(self):
            if each.type in (Fraction, "Fraction"):
                object.__setattr__(self, each.name, rational(getattr(self, each.name), each.name))
        if not 0 < self.lower <= self.upper:
            raise InputError(
                f"the densities need 0 < L ≤ U, not L = {brief(self.lower)} "
                f"and U = {brief(self.upper)}"
            )

    @abstractmethod
    def outcomes(self, instance: Instance) -> list[Outcome]:
        """Return every way that a run on the instance can go: one, if it is deterministic."""

    def split_outcomes(self, instance: Instance) -> list[Outcome]:
        """Return the outcomes when it may take a share of an item. By default it never does."""
        return self.outcomes(instance)

    @property
    def theta(self) -> Fraction:
        return self.upper / self.lower

    @cached_property
    def r(self) -> Real:
        """1 + ln θ."""
        theta = self.theta
        return Fraction(1) if theta == 1 else Enclosed(lambda: 1 + log_ball(theta))

    @classmethod
    def needs(cls) -> tuple[str, ...]:
        """Return the names of what it takes besides lower and upper."""
        return tuple(each.name for each in fields(cls)[2:])

    def parameters(self) -> dict[str, Any]:
        """Return what it was given besides lower and upper, by name."""
        return {name: getattr(self, name) for name in self.needs()}

    def symbols(self) -> dict[str, Fraction | str]:
        """Map the symbols of `theory.printed` to numbers, or to the names of formulas there."""
        return {"L": self.lower, "U": self.upper}

    def proved(self) -> Known:
        """Declare what is proved of this algorithm. Callers read it through `known`."""
        return Known()

    def _known_of_subclass(self) -> Known:
        """Return the part of the declaration that still holds for a subclass."""
        return Known()

    @cached_property
    def known(self) -> Known:
        """What this very class declares. A subclass may act otherwise, so it inherits no bound."""
        return self.proved() if "proved" in vars(type(self)) else self._known_of_subclass()

    def check_density(self, batch: Batch) -> None:
        """Refuse a batch whose density is outside [L, U]."""
        if not self.lower <= batch.density <= self.upper:
            raise InputError(
                f"density {brief(batch.density)} is outside "
                f"[L, U] = [{brief(self.lower)}, {brief(self.upper)}]"
            )

    def __getstate__(self) -> dict[str, Any]:
        # Cached enclosures are closures, which do not pickle.
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __str__(self) -> str:
        shown = {"L": self.lower, "U": self.upper, **self.parameters()}
        listed = (f"{k} = {brief(v)}" for k, v in shown.items() if isinstance(v, Fraction))
        return f"{self.name} ({', '.join(listed)})"


def log_ball(number: Fraction) -> arb:
    """Enclose the logarithm of a positive fraction, accurately also next to 1."""
    return ball(number - 1).log1p() if number > Fraction(1, 2) else ball(number).log()


def check_range(lower: Fraction, upper: Fraction) -> None:
    """Refuse an L or a U so extreme that a search's floats would overflow or underflow."""
    if lower < Fraction(1, 10**100) or upper > 10**100:
        raise InputError(
            f"L and U must be in [1e-100, 1e100], not {brief(lower)} and {brief(upper)}"
        )


def check_share(name: str, number: Fraction) -> None:
    """Refuse a parameter that is outside [0, 1]."""
    if not 0 <= number <= 1:
        raise InputError(f"{name} must be in [0, 1], not {brief(number)}")
