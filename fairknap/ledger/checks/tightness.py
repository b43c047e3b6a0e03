"""An upper bound is not slack: an adversary comes within 1% of it."""

from collections.abc import Callable, Iterator
from fractions import Fraction

from adversaries.families import block_last_gap, fill, flood
from adversaries.predictions import correct_prediction, hostile_prediction
from algorithms.instance import Instance
from algorithms.model import Algorithm
from algorithms.optimum import optimum
from algorithms.policies import ECT, LAECT, ZCL, Baseline, Constant
from algorithms.prediction import critical_threshold, quantile
from algorithms.randomized import ZCLRandomized, expected_value
from algorithms.reals import bracket
from fairknap.guarantees import Quantile
from fairknap.ledger.checks.ratios import bound_if_any, breach
from fairknap.ledger.claim import Check, Effort, Finding

_TINY = Fraction(1, 10**12)
Attack = tuple[Algorithm, Instance]


def _closeness(
    cases: Iterator[tuple[Attack, Fraction | None]], reading: Quantile | None
) -> Finding:
    shares = []
    for (algorithm, instance), target in cases:
        best, earned = optimum(instance).lower, bracket(expected_value(algorithm, instance))[1]
        bound = bound_if_any(algorithm, instance.max_weight, reading)
        if bound is not None and best > bound * earned:
            broken = breach(algorithm, instance, bound)
            return Finding(
                False, f"the adversary beats the bound: {str(broken)[:200]}", broken.witness
            )
        assert target is not None
        shares.append(best / earned / target)
        if shares[-1] < Fraction(99, 100):
            return Finding(False, f"{algorithm} is driven to only {float(shares[-1]):.2%} of it")
    return Finding(
        True, f"at least {float(min(shares)):.2%} of the bound in {len(shares)} settings"
    )


def is_tight(title: str, cases: Callable[[], Iterator[Attack]]) -> Check:
    """At tiny weights an adversary comes within 1% of the limit, and stays under the bound."""

    def run(_: Effort) -> Finding:
        return _closeness(((case, bound_if_any(case[0], None)) for case in cases()), None)

    return Check(f"an adversary nears the bound of {title}", "tightness", run)


_RANGES = [
    (Fraction(3), Fraction(303, 100)),
    *((Fraction(1), Fraction(u)) for u in (5, 100, 10**6)),
]


def _stairs(lower: Fraction, upper: Fraction) -> int:
    """A staircase loses about ln θ over its number of stairs, so take more for each digit of θ."""
    return 250 * max(1, len(str(upper // lower)) * 3 // 2)


def _last_gap(*algorithms: Constant | ZCL | Baseline | ECT) -> Iterator[Attack]:
    for each in algorithms:
        yield each, block_last_gap(each, _TINY, _stairs(each.lower, each.upper))


def constant_cases() -> Iterator[Attack]:
    return _last_gap(*(Constant(lower, upper, lower) for lower, upper in _RANGES[:2]))


def zcl_cases() -> Iterator[Attack]:
    return _last_gap(*(ZCL(*ends) for ends in _RANGES))


def fair_cases(kind: type[Baseline] | type[ECT]) -> Iterator[Attack]:
    lengths = (Fraction(999, 1000), Fraction(2, 5), Fraction(1, 2), Fraction(1, 10))
    chosen = (kind(*ends, alpha) for ends, alpha in zip(_RANGES, lengths, strict=True))
    return _last_gap(*chosen, kind(*_RANGES[1], Fraction(1)))


def randomized_cases() -> Iterator[Attack]:
    return ((ZCLRandomized(*ends), flood(ends[0], _TINY)) for ends in _RANGES)


def hostile_cases() -> Iterator[Attack]:
    for ends, gamma in zip(_RANGES, ("1/2", "0", "9/10", "1/3"), strict=True):
        yield hostile_prediction(*ends, Fraction(gamma), _TINY, _stairs(*ends))


def randomized_is_tight_at_finite_weights() -> Check:
    def cases() -> Iterator[tuple[Attack, Fraction | None]]:
        for ends, weight in zip(
            _RANGES, map(Fraction, ("1/2", "1/20", "3/10", "9/10")), strict=True
        ):
            algorithm = ZCLRandomized(*ends)
            sand = fill(ends[0], 1 - weight + _TINY, _TINY)
            case = algorithm, sand + fill(ends[0], weight, weight)
            yield case, bound_if_any(algorithm, weight)

    name = "an adversary nears r/(1 - ε) at large weights"
    return Check(name, "tightness", lambda _: _closeness(cases(), None))


def consistency_is_tight(reading: Quantile) -> Check:
    """Against the smaller of the consistency and the robustness, with the true d*."""

    def cases() -> Iterator[tuple[Attack, Fraction | None]]:
        for ends in _RANGES:
            for gamma in map(Fraction, ("1/20", "1/2", "1")):
                asked = quantile(gamma, ends[1] / ends[0], better=reading == "better")
                _, instance = correct_prediction(*ends, gamma, asked, 10**6)
                right = critical_threshold(instance, optimum(instance).packing, asked, ends[1])
                algorithm = LAECT(*ends, gamma, right)
                limits = (bound_if_any(algorithm, None, each) for each in (reading, None))
                yield (algorithm, instance), min(limit for limit in limits if limit)

    name = f"a right prediction nears the consistency, {reading} quantile"
    return Check(name, "tightness", lambda _: _closeness(cases(), reading))
