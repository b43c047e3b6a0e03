"""Upper bounds: no instance passes them, and an adversary comes close."""

from collections.abc import Callable, Iterator
from fractions import Fraction

from hypothesis import assume
from hypothesis import strategies as st

from adversaries import families, predictions, strategies
from adversaries.witness import Witness
from algorithms.instance import Instance
from algorithms.model import Algorithm
from algorithms.optimum import fractional_optimum, optimum
from algorithms.policies import ECT, LAECT, ZCL, Baseline, Constant
from algorithms.prediction import critical_threshold, quantile
from algorithms.randomized import ZCLRandomized, expected_value
from algorithms.rationals import brief
from algorithms.reals import Real, bracket
from fairknap.guarantees import Quantile, Quantity, bound_of
from fairknap.ledger.checks import subjects
from fairknap.ledger.checks.searching import Broken, Draw, search
from fairknap.ledger.records import Check, Effort, Finding

_TINY = Fraction(1, 10**12)
Case = tuple[Algorithm, Instance]


def _most(quantity: Quantity | None) -> Fraction | None:
    ends = quantity.enclosure() if quantity else None
    return ends[1] if ends else None


def require_bound(
    algorithm: Algorithm, instance: Instance, best: Fraction, bound: Fraction | None
) -> None:
    """OPT ≤ bound · ALG, with no slack but the outward rounding of the enclosures."""
    if bound is not None and best > bound * bracket(expected_value(algorithm, instance))[1]:
        witness = Witness.against(algorithm, "ratio", bound, [instance])
        raise Broken(f"{algorithm} passes {brief(bound)} on {instance}", witness)


def _require_theorem(
    algorithm: Algorithm, instance: Instance, best: Fraction, reading: Quantile | None = None
) -> None:
    bound = bound_of(algorithm, instance.max_weight, reading).finite_weight
    require_bound(algorithm, instance, best, _most(bound))


def keeps_its_bound(title: str, subject: Callable[[Draw], Algorithm], batches: int = 40) -> Check:
    """The proofs bound even the fractional optimum, so that is what the property asserts."""

    def test(draw: Draw) -> None:
        algorithm, weight = subject(draw), draw(strategies.max_weights())
        instance = draw(strategies.instances(algorithm, max_weight=weight, max_batches=batches))
        _require_theorem(algorithm, instance, fractional_optimum(instance))

    return search(f"{title} keeps its bound", test, share=2)


def _asked(algorithm: LAECT, reading: Quantile) -> Real:
    return quantile(algorithm.gamma, algorithm.theta, better=reading == "better")


def keeps_its_consistency(reading: Quantile) -> Check:
    def test(draw: Draw) -> None:
        guess, weight = subjects.la_ect(draw), draw(strategies.max_weights())
        ends, asked = (guess.lower, guess.upper), _asked(guess, reading)
        instance = draw(strategies.instances(guess, max_weight=weight, max_batches=8))
        if draw(st.booleans()):
            _, shut_out = predictions.correct_prediction(*ends, guess.gamma, asked, -(-1 // weight))
            instance = shut_out + Instance(instance.batches[: draw(st.integers(0, 1))])
        best = optimum(instance, max_nodes=2000)
        assume(best.exact)
        right = critical_threshold(instance, best.packing, asked, guess.upper)
        _require_theorem(LAECT(*ends, guess.gamma, right), instance, best.upper, reading)

    return search(f"LA-ECT keeps its consistency, {reading} quantile", test, share=2)


def _closeness(cases: Iterator[tuple[Case, Fraction | None]], reading: Quantile | None) -> Finding:
    shares = []
    for (algorithm, instance), target in cases:
        best = optimum(instance).lower
        try:
            _require_theorem(algorithm, instance, best, reading)
        except Broken as broken:
            return Finding(
                False, f"the adversary beats the bound: {str(broken)[:200]}", broken.witness
            )
        assert target is not None
        shares.append(best / bracket(expected_value(algorithm, instance))[1] / target)
        if shares[-1] < Fraction(99, 100):
            return Finding(False, f"{algorithm} is driven to only {float(shares[-1]):.2%} of it")
    return Finding(
        True, f"at least {float(min(shares)):.2%} of the bound in {len(shares)} settings"
    )


def is_tight(title: str, cases: Callable[[], Iterator[Case]]) -> Check:
    """At tiny weights an adversary comes within 1% of the limit, and stays under the bound."""

    def run(_: Effort) -> Finding:
        return _closeness(((case, _most(bound_of(case[0], None).limit)) for case in cases()), None)

    return Check(f"an adversary nears the bound of {title}", "tightness", run)


_RANGES = [
    (Fraction(3), Fraction(303, 100)),
    *((Fraction(1), Fraction(u)) for u in (5, 100, 10**6)),
]


def _stairs(lower: Fraction, upper: Fraction) -> int:
    """A staircase loses about ln θ over its number of stairs, so take more for each digit of θ."""
    return 250 * max(1, len(str(upper // lower)) * 3 // 2)


def _last_gap(*algorithms: Constant | ZCL | Baseline | ECT) -> Iterator[Case]:
    for each in algorithms:
        yield each, families.block_last_gap(each, _TINY, _stairs(each.lower, each.upper))


def constant_cases() -> Iterator[Case]:
    return _last_gap(*(Constant(lower, upper, lower) for lower, upper in _RANGES[:2]))


def zcl_cases() -> Iterator[Case]:
    return _last_gap(*(ZCL(*ends) for ends in _RANGES))


def fair_cases(kind: type[Baseline] | type[ECT]) -> Iterator[Case]:
    lengths = (Fraction(999, 1000), Fraction(2, 5), Fraction(1, 2), Fraction(1, 10))
    chosen = (kind(*ends, alpha) for ends, alpha in zip(_RANGES, lengths, strict=True))
    return _last_gap(*chosen, kind(*_RANGES[1], Fraction(1)))


def randomized_cases() -> Iterator[Case]:
    return ((ZCLRandomized(*ends), families.flood(ends[0], _TINY)) for ends in _RANGES)


def hostile_cases() -> Iterator[Case]:
    for ends, gamma in zip(_RANGES, ("1/2", "0", "9/10", "1/3"), strict=True):
        yield predictions.hostile_prediction(*ends, Fraction(gamma), _TINY, _stairs(*ends))


def randomized_is_tight_at_finite_weights() -> Check:
    def cases() -> Iterator[tuple[Case, Fraction | None]]:
        for ends, weight in zip(
            _RANGES, map(Fraction, ("1/2", "1/20", "3/10", "9/10")), strict=True
        ):
            algorithm = ZCLRandomized(*ends)
            sand = families.fill(ends[0], 1 - weight + _TINY, _TINY)
            case = algorithm, sand + families.fill(ends[0], weight, weight)
            yield case, _most(bound_of(algorithm, weight).finite_weight)

    name = "an adversary nears r/(1 - ε) at large weights"
    return Check(name, "tightness", lambda _: _closeness(cases(), None))


def consistency_is_tight(reading: Quantile) -> Check:
    """Against the smaller of the consistency and the robustness, with the true d*."""

    def cases() -> Iterator[tuple[Case, Fraction | None]]:
        for ends in _RANGES:
            for gamma in map(Fraction, ("1/20", "1/2", "1")):
                asked = quantile(gamma, ends[1] / ends[0], better=reading == "better")
                _, instance = predictions.correct_prediction(*ends, gamma, asked, 10**6)
                right = critical_threshold(instance, optimum(instance).packing, asked, ends[1])
                algorithm = LAECT(*ends, gamma, right)
                limits = (_most(bound_of(algorithm, None, each).limit) for each in (reading, None))
                yield (algorithm, instance), min(limit for limit in limits if limit)

    name = f"a right prediction nears the consistency, {reading} quantile"
    return Check(name, "tightness", lambda _: _closeness(cases(), reading))
