"""Goals about formulas: the prices that are posted, and the bounds that are reported."""

from collections.abc import Iterator
from fractions import Fraction
from random import Random
from typing import NamedTuple

from algorithms.policies import ECT, LAECT
from fairknap.guarantees import Quantity, bounds
from fairknap.ledger.agreement import samples
from fairknap.ledger.agreement.samples import ONE, ZERO, between
from fairknap.ledger.agreement.syntax import Goal, goal_on, near, numbers, price_of

_EVALUATE = "evaluate enclose"


def prices(rng: Random) -> Iterator[Goal]:
    """Each price along its curve, and β and κ."""
    for algorithm in samples.thresholds(rng):
        facts = [
            near(f"{price_of(algorithm)} {numbers(z)}", algorithm.price(z))
            for z in samples.corners(algorithm) + samples.stretches(rng, algorithm)
        ]
        if isinstance(algorithm, ECT):
            facts.append(near("β", algorithm.beta))
        elif isinstance(algorithm, LAECT):
            given = numbers(algorithm.lower, algorithm.upper, algorithm.gamma, algorithm.prediction)
            facts.append(near(f"κ {given}", algorithm.kappa))
        yield goal_on(algorithm, "the prices", " ∧\n  ".join(facts), _EVALUATE)


class _Stated(NamedTuple):
    """A bound as Statements.v has it, with the conditions under which each part is claimed."""

    limit: str
    finite_weight: str
    area: str | None = None
    """The arguments of `delayed_area` that define G, after L and ε."""
    limit_if: str = "True"
    weight_if: str = "{ε} < 1"


_REACH = "reach {L} {U} {γ}"
_SMALL = f"{{ε}} < {_REACH} / 2"
_STATED = {
    "zcl": _Stated("r {L} {U}", "{U} / G", "(Φ {L} {U}) (1 - {ε})"),
    "zcl_randomized": _Stated("r {L} {U}", "r {L} {U} / (1 - {ε})"),
    "baseline": _Stated(
        "baseline_ratio {L} {U} {α}", "{U} / G", "(baseline_price {L} {U} {α}) (1 - {ε})"
    ),
    "ect": _Stated("β", "{U} / G", "(ect_price {L} {U} {α} β) (1 - {ε})"),
    "consistency": _Stated(
        "2 / {γ}",
        f"Rmax (2 / {{γ}}) (1 / ((1 - {{γ}} / 2) * ({_REACH} - 2 * {{ε}})))",
        limit_if="0 < {γ}",
        weight_if=_SMALL,
    ),
    "better_quantile": _Stated(
        f"1 + 1 / {_REACH}", f"(1 + {_REACH}) / ({_REACH} - 2 * {{ε}})", weight_if=_SMALL
    ),
    "robustness": _Stated(
        "r {L} {U} / (1 - {γ})",
        "{U} / Rmax G ({L} * Rmin ((1 - {γ}) / r {L} {U}) (1 - {ε}))",
        "(λ z, Φ {L} {U} (z / (1 - {γ}))) (1 - {γ} - {ε})",
        limit_if="{γ} < 1",
    ),
}


def _reported(quantity: Quantity | None, condition: str, term: str, area: str | None = None) -> str:
    """That Python gives the stated value where one is claimed, and infinity elsewhere."""
    ends = quantity.enclosure() if quantity else None
    if ends is None:
        return f"¬ ({condition})"
    value = near(term, ends[1])
    if area:
        value = f"∃ G, delayed_area {{L}} {{ε}} {area} G ∧ {value}"
    return f"({condition}) ∧ ({value})"


def _settings(rng: Random) -> Iterator[tuple[Fraction, Fraction, Fraction, Fraction, Fraction]]:
    """L, U, α, γ and ε."""

    def inner(lower: Fraction, upper: Fraction) -> tuple[Fraction, Fraction, Fraction, Fraction]:
        alpha = between(rng, samples.least_alpha(lower, upper), ONE)
        return lower, upper, alpha, between(rng, ZERO, ONE)

    def small() -> Fraction:
        return between(rng, ZERO, Fraction(1, 20))

    lower, upper = samples.density_range(rng)
    yield *inner(*samples.density_range(rng)), small()
    yield *inner(*samples.density_range(rng)), between(rng, Fraction(1, 4), Fraction(3, 4))
    yield lower, upper, samples.least_alpha(lower, upper), ZERO, small()
    yield lower, upper, ONE, ONE, small()
    yield *inner(lower, lower), small()
    yield lower, upper, ONE, ONE, Fraction(1, 2)
    yield *inner(lower, upper), ONE


def ratios(rng: Random) -> Iterator[Goal]:
    """All that `fairknap.bounds` reports for the paper, in the limit and at a finite weight."""
    for setting in _settings(rng):
        lower, upper, alpha, gamma, weight = setting
        names = dict(zip("LUαγε", map(numbers, setting), strict=True))
        found = bounds(lower, upper, alpha=alpha, gamma=gamma, max_weight=weight)
        for key in (key for key in found if key in _STATED):
            guarantee, stated = found[key], _STATED[key]
            limit = _reported(guarantee.limit, stated.limit_if, stated.limit)
            condition = f"{stated.limit_if} ∧ {stated.weight_if}"
            finite = _reported(
                guarantee.finite_weight, condition, stated.finite_weight, stated.area
            )
            statement = f"({limit}) ∧\n  ({finite})".replace("True ∧ ", "").replace("(True) ∧ ", "")
            statement = statement.format(**names)
            about = f"the bound '{key}' at ε = {weight}"
            if key == "ect":
                yield goal_on(ECT(lower, upper, alpha), about, statement, _EVALUATE)
            else:
                where = f"L = {lower}, U = {upper}, α = {alpha}, γ = {gamma}"
                yield Goal(f"{about}, {where}", statement, _EVALUATE)
