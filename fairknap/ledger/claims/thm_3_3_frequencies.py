"""Beyond Theorem 3.3: with perfect frequency predictions, a TIF algorithm is nearly optimal."""

# ruff: noqa: SIM300 (OPT is no constant)
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from adversaries.families import flood
from adversaries.strategies import density_ranges
from algorithms.circle import Circle, frequencies_of
from algorithms.instance import Batch, Instance
from algorithms.optimum import fractional_optimum, optimum
from algorithms.randomized import acceptance_probability, mean
from algorithms.reals import bracket
from fairknap.ledger.checks.properties import searched
from fairknap.ledger.claim import Check, Claim, Effort, Finding
from fairknap.ledger.claims import notation


@st.composite
def _circles(draw: st.DrawFn) -> tuple[Circle, Instance]:
    """Draw up to 24 items of few densities, and the algorithm that is told their frequencies."""
    lower, upper = draw(density_ranges())
    most = Fraction(draw(st.sampled_from(["1/2", "1/3", "1/4", "3/10", "1/8", "9/10", "99/100"])))
    densities = st.sampled_from([lower, upper, (lower + upper) / 2, (3 * lower + upper) / 4])
    weights = st.integers(0, 11).map(lambda k: most * (1 - Fraction(k, 12)))
    batches = st.lists(
        st.builds(Batch, densities, weights, st.integers(1, 3)), min_size=1, max_size=8
    )
    singles = Instance(Instance(draw(batches)).items())
    return Circle(lower, upper, most, frequencies_of(singles)), singles


def _expected_value(algorithm: Circle, instance: Instance) -> Fraction:
    return bracket(mean([(p, run.value) for p, run in algorithm.outcomes(instance)]))[0]


@searched("every turn of the circle fits")
@given(_circles())
def always_fits(case: tuple[Circle, Instance]) -> None:
    algorithm, instance = case
    for _, run in algorithm.outcomes(instance):
        assert run.utilization <= 1, ("overfilled", algorithm, instance)


@searched("the circle gives each item the chance p(density), in any order")
@given(_circles(), st.data())
def is_tif(case: tuple[Circle, Instance], data: st.DataObject) -> None:
    """This holds if the items stop early too, so no chance depends on what comes later."""
    algorithm, instance = case
    shuffled = data.draw(st.permutations(instance.batches))
    for items in (instance.batches, shuffled, shuffled[: data.draw(st.integers(1, len(shuffled)))]):
        outcomes = algorithm.outcomes(Instance(items))
        for j, each in enumerate(items):
            chance, p = acceptance_probability(outcomes, j), algorithm.shares[each.density]
            assert chance == p, (f"item {j} has the chance {chance}, not {p}", algorithm, items)


@searched("the circle keeps the ratio 1/(1 - ε)")
@given(_circles())
def keeps_its_bound(case: tuple[Circle, Instance]) -> None:
    """The bound holds even for the fractional optimum."""
    algorithm, instance = case
    OPT, ALG = fractional_optimum(instance), _expected_value(algorithm, instance)
    assert OPT <= ALG / (1 - algorithm.epsilon), (algorithm, instance)


def _is_tight(_: Effort) -> Finding:
    """Find whether the ratio is reached on two knapsacks' worth of U, in items that fit exactly."""
    lower, upper = Fraction(1), Fraction(5)
    weights = [Fraction(each) for each in ("9/10", "1/2", "3/10", "1/20")]
    for most in weights:
        instance = flood(lower, most) + flood(upper, Fraction(1, -(-1 // most)), Fraction(2))
        earned = _expected_value(Circle(lower, upper, most, frequencies_of(instance)), instance)
        if optimum(instance).lower * (1 - most) != earned:
            return Finding(False, f"at ε = {most} it earns {earned}, which is not (1 - ε)·OPT")
    return Finding(True, f"the ratio is exactly 1/(1 - ε) at ε = {', '.join(map(str, weights))}")


CLAIMS = (
    Claim(
        "thm-3.3/frequencies",
        "given frequencies, TIF costs more than 1/(1 - ε)",
        "Even if p may depend on perfect frequency predictions, there are a range and an ε < 1 "
        "at which no TIF algorithm has the ratio 1/(1 - ε).",
        "The algorithm knows ε and the total weight at each density, but neither the order nor "
        "the single weights. This is not the printed definition, in which one p serves every "
        "instance.",
        "refuted",
        (
            always_fits,
            is_tif,
            keeps_its_bound,
            Check("an adversary reaches the bound of the circle", "tightness", _is_tight),
        ),
        idea="From the frequencies, work out the fractional optimum for a capacity of 1 - ε: it "
        "takes some densities whole, and at most one in part: a weight a out of s. Lay the items "
        "of that density round a circle of length s as they arrive, and accept those that start "
        "in a uniformly random arc of length a. Each has the chance a/s, and together they weigh "
        "at most a + ε, so they fit. The expected value is at least 1 - ε times the optimum.",
        nearest="Theorem 3.3 as printed, with one p for all instances (thm-3.3). If p may depend "
        "on the frequencies, a TIF algorithm has the ratio 1/(1 - ε) for every range and ε < 1.",
        formulas=(notation.TIF,),
        ours=True,
        needs_coq="Refuting it takes an algorithm that works for every range, ε and instance. "
        "Without Coq, the circle algorithm is only run on examples.",
    ),
)
