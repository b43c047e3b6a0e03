"""The goals with which Coq compares our code for the paper with the trusted definitions.

There are five topics: prices, bounds, decisions, d* and acceptance probabilities. Every seed
includes the ends of each parameter's range. A claim about an algorithm of ours adds its own goals.
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from random import Random

from algorithms.instance import Batch, Instance
from algorithms.optimum import optimum
from algorithms.policies import ECT, LAECT, ZCL, Baseline, Constant
from algorithms.prediction import critical_threshold, quantile
from algorithms.randomized import ZCLRandomized, acceptance_probability, expected_value
from algorithms.reals import bracket
from algorithms.threshold import Threshold
from fairknap.guarantees import bounds
from fairknap.ledger.checks.coq_goals import (
    BELOW_HALF_REACH,
    EVALUATE,
    HAIR,
    LA_ECT_CONSISTENCY,
    ONE,
    REACH,
    ZERO,
    CoqThreshold,
    Root,
    StatedBound,
    between,
    conjunction,
    density_range,
    for_the,
    goal_file,
    item_list,
    marked_items,
    near,
    numbers,
)
from fairknap.ledger.claim import Agreement, Claim, CoqGoal


def _rounded_up(number: Fraction) -> Fraction:
    return Fraction(math.ceil(number * 10**4), 10**4)


def _least_alpha(lower: Fraction, upper: Fraction) -> Fraction:
    """Return 1/r, rounded up to four places."""
    return _rounded_up(1 / bracket(ZCL(lower, upper).r)[0])


def _constant(lower: Fraction, upper: Fraction, price: Fraction) -> CoqThreshold:
    given = numbers(price)
    return CoqThreshold(
        Constant(lower, upper, price), f"Constant {given}", f"(λ φ _ : R, φ) {given}"
    )


def _zcl(lower: Fraction, upper: Fraction) -> CoqThreshold:
    given = numbers(lower, upper)
    return CoqThreshold(ZCL(lower, upper), f"ZCL {given}", f"Φ {given}")


def _baseline(lower: Fraction, upper: Fraction, alpha: Fraction) -> CoqThreshold:
    algorithm, given = Baseline(lower, upper, alpha), numbers(lower, upper, alpha)
    # Halfway up, the price is L·√θ.
    corners = alpha, (alpha + 1) / 2
    return CoqThreshold(algorithm, f"Baseline {given}", f"baseline_price {given}", corners)


def _ect(lower: Fraction, upper: Fraction, alpha: Fraction) -> CoqThreshold:
    algorithm, given = ECT(lower, upper, alpha), numbers(lower, upper, alpha)
    return CoqThreshold(
        algorithm,
        f"ECT {given} β",
        f"ect_price {given} β",
        corners=(alpha,),
        constants=(("β", algorithm.beta),),
        root=Root("β", f"is_β {given}", algorithm.beta),
    )


def _la_ect(
    lower: Fraction, upper: Fraction, gamma: Fraction, prediction: Fraction
) -> CoqThreshold:
    algorithm = LAECT(lower, upper, gamma, prediction)
    given = numbers(lower, upper, gamma, prediction)
    start = _rounded_up(bracket(algorithm.kappa)[1])
    return CoqThreshold(
        algorithm,
        f"LA_ECT {given}",
        f"la_ect_price {given}",
        corners=(start, min(start + gamma, ONE)),
        constants=((f"κ {given}", algorithm.kappa),),
    )


def _thresholds(rng: Random) -> list[CoqThreshold]:
    """Draw each deterministic algorithm, inside the range of its parameters and at the ends."""
    lower, upper = ends = density_range(rng)
    square, level = density_range(rng, 2), (lower, lower)
    least = _least_alpha(*ends)

    def gamma() -> Fraction:
        return between(rng, ZERO, ONE)

    return [
        _constant(*ends, between(rng, *ends)),
        _zcl(*ends),
        _zcl(*level),
        # Nearer to 1, the price at 0 would take hundreds of digits to write.
        _baseline(*square, between(rng, _least_alpha(*square), Fraction(9, 10))),
        _baseline(*ends, least),
        _baseline(*ends, ONE),
        _baseline(*level, ONE),
        _ect(*ends, between(rng, least, ONE)),
        _ect(*ends, least),
        _ect(*ends, ONE),
        _ect(*level, ONE),
        _la_ect(*ends, gamma(), between(rng, *ends)),
        _la_ect(*ends, gamma(), between(rng, -lower, lower)),
        _la_ect(*ends, gamma(), between(rng, upper, 2 * upper)),
        _la_ect(*ends, ZERO, between(rng, *ends)),
        _la_ect(*ends, ONE, between(rng, *ends)),
        _la_ect(*level, gamma(), lower),
    ]


def _prices(rng: Random) -> Iterator[CoqGoal]:
    """Yield goals about each price along its curve, and about β and κ."""
    return (each.price_goal(rng) for each in _thresholds(rng))


def _floods(rng: Random, algorithm: Threshold) -> Instance:
    """Draw batches of equal items, which the simulator settles by bisection."""
    densities = algorithm.lower, between(rng, algorithm.lower, algorithm.upper)
    return Instance(Batch(x, between(rng, Fraction(1, 8), Fraction(1, 4)), 4) for x in densities)


def _decisions(rng: Random) -> Iterator[CoqGoal]:
    """Yield goals about the answers to items near the price, and once for each kind to floods."""
    seen = set()
    for each in _thresholds(rng):
        yield each.decision_goal(each.along_the_price(rng))
        if each.algorithm.name not in seen:
            seen.add(each.algorithm.name)
            yield each.decision_goal(_floods(rng, each.algorithm))


_STATED = {
    "zcl": StatedBound("r {L} {U}", "{U} / G", "(Φ {L} {U}) (1 - {ε})"),
    "zcl_randomized": StatedBound("r {L} {U}", "r {L} {U} / (1 - {ε})"),
    "baseline": StatedBound(
        "baseline_ratio {L} {U} {α}", "{U} / G", "(baseline_price {L} {U} {α}) (1 - {ε})"
    ),
    "ect": StatedBound("β", "{U} / G", "(ect_price {L} {U} {α} β) (1 - {ε})"),
    "consistency": LA_ECT_CONSISTENCY,
    "better_quantile": StatedBound(
        f"1 + 1 / {REACH}", f"(1 + {REACH}) / ({REACH} - 2 * {{ε}})", weight_if=BELOW_HALF_REACH
    ),
    "robustness": StatedBound(
        "r {L} {U} / (1 - {γ})",
        "{U} / Rmax G ({L} * Rmin ((1 - {γ}) / r {L} {U}) (1 - {ε}))",
        "(λ z, Φ {L} {U} (z / (1 - {γ}))) (1 - {γ} - {ε})",
        limit_if="{γ} < 1",
    ),
}


def _settings(rng: Random) -> Iterator[tuple[Fraction, Fraction, Fraction, Fraction, Fraction]]:
    """Yield values of L, U, α, γ and ε, inside their ranges and at the ends."""

    def inner(lower: Fraction, upper: Fraction) -> tuple[Fraction, Fraction, Fraction, Fraction]:
        alpha = between(rng, _least_alpha(lower, upper), ONE)
        return lower, upper, alpha, between(rng, ZERO, ONE)

    def small() -> Fraction:
        return between(rng, ZERO, Fraction(1, 20))

    lower, upper = density_range(rng)
    yield *inner(*density_range(rng)), small()
    yield *inner(*density_range(rng)), between(rng, Fraction(1, 4), Fraction(3, 4))
    yield lower, upper, _least_alpha(lower, upper), ZERO, small()
    yield lower, upper, ONE, ONE, small()
    yield *inner(lower, lower), small()
    yield lower, upper, ONE, ONE, Fraction(1, 2)
    yield *inner(lower, upper), ONE


def _bounds(rng: Random) -> Iterator[CoqGoal]:
    """Yield goals about the paper's rows of `fairknap.bounds`, in the limit and at a weight."""
    for setting in _settings(rng):
        lower, upper, alpha, gamma, weight = setting
        found = bounds(lower, upper, alpha=alpha, gamma=gamma, max_weight=weight)
        for key, stated in _STATED.items():
            statement = stated.agrees_with(found[key], "LUαγε", setting)
            about = f"the bound '{key}' at ε = {weight}"
            if stated.limit == "β":
                yield _ect(lower, upper, alpha).goal(about, statement, EVALUATE)
            else:
                where = f"L = {lower}, U = {upper}, α = {alpha}, γ = {gamma}"
                yield CoqGoal(f"{about}, {where}", statement, EVALUATE)


def _scattered(rng: Random, lower: Fraction, upper: Fraction, size: int) -> Instance:
    """Draw items that do not all fit, with the densities L and U and two that are equal."""
    inner = [between(rng, lower, upper) for _ in range(size - 3)]
    densities = [lower, upper, inner[0], *inner]
    rng.shuffle(densities)
    return Instance(Batch(x, Fraction(rng.randint(5, 9), 20)) for x in densities)


def _critical_densities(rng: Random) -> Iterator[CoqGoal]:
    """Yield goals that Python's packing is optimal, and that its d* is the critical density."""
    lower, upper = density_range(rng)
    gamma, middle = between(rng, ZERO, ONE), between(rng, lower, upper)
    scattered = _scattered(rng, lower, upper, 5)
    # The densest item holds exactly γ/2 of the value. With a hair less, d* falls to L.
    rest = Fraction(1, 4)
    tied = lower * rest * gamma / (2 - gamma) / middle
    cases = [
        *((scattered, trust, False) for trust in (ZERO, gamma, ONE)),
        (scattered, gamma, True),
        (scattered, ONE, True),
        (Instance([Batch(lower, rest / 2, 2), Batch(middle, tied)]), gamma, False),
        (Instance([Batch(lower, rest), Batch(middle, tied * (1 - HAIR))]), gamma, False),
        (Instance([Batch(middle, Fraction(1, 3), 4)]), ZERO, False),
        (Instance([Batch(middle, Fraction(1, 3), 4)]), gamma, False),
        (Instance(), gamma, False),
    ]
    packed: dict[Instance, list[str]] = {}
    for instance, trust, better in cases:
        packing = optimum(instance).packing
        share = quantile(trust, upper / lower, better=better)
        found = critical_threshold(instance, packing, share, upper)
        reach = f"reach {numbers(lower, upper, trust)}"
        stated = f"{reach} / (1 + {reach})" if better else f"{numbers(trust)} / 2"
        fact = f"critical {numbers(lower, upper)} ({stated}) P {numbers(found)}"
        packed.setdefault(instance, []).append(fact)
    for instance, facts in packed.items():
        statement = (
            f"let P := {marked_items(instance, optimum(instance).packing)} in\n"
            f"  optimal {item_list(instance.items())} P ∧\n  " + conjunction(facts)
        )
        yield CoqGoal(f"d* of {instance}", statement, "check_packing enclose")


def _chances(algorithm: ZCLRandomized, instance: Instance, rng: Random) -> list[str]:
    """State the expected value, each item's chance, and the last item's given three windows."""
    outcomes, arrivals = algorithm.outcomes(instance), list(instance.items())
    facts = [near(f"ALG A {item_list(arrivals)}", expected_value(algorithm, instance))]
    for number in range(len(arrivals)):
        windows: list[tuple[Fraction, Fraction] | None] = [None]
        if number == len(arrivals) - 1:
            met = [run.decision(number) for _, run in outcomes]
            ends = sorted({decision.utilization + decision.weight for decision in met})
            # Some draw ends exactly on each edge of the first window, and none in the last.
            start, stop = sorted([rng.choice(ends), rng.choice(ends)])
            windows += [(start, stop), (ZERO, ONE), (ZERO, ends[0] - HAIR)]
        expected = f"E A {item_list(arrivals[: number + 1])}"
        for window in windows:
            chance = acceptance_probability(outcomes, number, window)
            if window is None:
                facts.append("False" if chance is None else near(f"{expected} accepted", chance))
                continue
            inside = f"ends_in {numbers(*window)}"
            given, both = f"{expected} ({inside})", f"{expected} (λ h, accepted h * {inside} h)"
            if chance is None:
                facts.append(f"{given} = 0")
            else:
                facts += [f"0 < {given}", near(f"{both} / {given}", chance)]
    return facts


def _probabilities(rng: Random) -> Iterator[CoqGoal]:
    """Yield goals that Python's finite sums are the expectations of Coq's ZCL-Randomized."""
    lower, upper = density_range(rng)
    low, high = sorted(between(rng, lower, upper) for _ in range(2))
    # A low draw fills the knapsack exactly, and has no room for the last item.
    crowded = Instance([Batch(low, Fraction(1, 2), 2), Batch(high, Fraction(1, 4))])
    level = Instance([Batch(lower, Fraction(2, 3), 2)])
    cases = (upper, _scattered(rng, lower, upper, 4)), (upper, crowded), (lower, level)
    for top, instance in cases:
        algorithm = ZCLRandomized(lower, top)
        facts = conjunction(_chances(algorithm, instance, rng))
        statement = for_the("A", f"is_ZCL_Randomized {numbers(lower, top)}", facts)
        cuts = "; ".join(map(numbers, sorted({batch.density for batch in instance.batches})))
        about = f"the chances of {algorithm} on {instance}"
        yield CoqGoal(about, statement, f"average [{cuts}] enclose")


_THE_PAPERS = (
    Agreement("prices", _prices),
    Agreement("bounds", _bounds),
    Agreement("decisions", _decisions),
    Agreement("d*", _critical_densities),
    Agreement("acceptance probabilities", _probabilities),
)


def goals_by_topic(claims: Iterable[Claim], seed: int) -> dict[str, list[CoqGoal]]:
    """Return the goals about the paper's algorithms, and then those that these claims add."""
    rngs: dict[str, Random] = {}
    found: dict[str, list[CoqGoal]] = {}
    for topic, goals in (*_THE_PAPERS, *(each for claim in claims for each in claim.agreements)):
        rng = rngs.setdefault(topic, Random(f"{seed} {topic}"))
        found.setdefault(topic, []).extend(goals(rng))
    return found


def goal_files(claims: Iterable[Claim], seed: int) -> dict[str, str]:
    """Return for each topic a Coq file that compiles only if the code agrees with Definitions.v."""
    return {topic: goal_file(goals) for topic, goals in goals_by_topic(claims, seed).items()}
