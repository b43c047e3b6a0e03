"""A solver's answer is read as an exact root, and a proof covers every root that it may be."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from flint import arb
from sympy import E, LambertW, Rational, S, Symbol, log, pi, sqrt

import fairknap
from fairknap.prover.attempt import check, prove_ratio
from fairknap.prover.conjecture import Conjecture, L, Range, theta, z
from fairknap.prover.constants import with_constants_as_parameters
from fairknap.prover.crosscheck import disagreement
from fairknap.prover.enclosure import price_between
from fairknap.prover.search.certificates import certificates
from fairknap.prover.search.sample_points import Samples
from fairknap.prover.search.work_limits import Deadline
from fairknap.prover.translation import read_curve
from tests.fairknap.prover.conjectures import EVERY, U, curve
from theory.arithmetic import precision
from theory.numerics import enclose, value

CASES = Path(__file__).parents[2] / "samples" / "cases" / "curves.py"
TRADING = 1 + LambertW((theta - 1) / E)
MODERATE = EVERY[0], Range(theta, S(2), S(20))
SOLVERS = """
import mpmath
from scipy.optimize import *
def f(c, t): return (c - 1) * np.exp(c) - (t - 1)
def price(z, L, U):
    t = U / L
    """
SELLING = "\n    return L + (c - 1) * L * math.exp(c * z)"
SPELLINGS = [
    *(f"c = {name}(f, 1, 9, args=(t,))" for name in ("brentq", "brenth", "bisect", "ridder")),
    "c = toms748(f, a=1, b=9, args=t, xtol=1e-4)",
    "c, report = brentq(f, 1, 9, (t,), full_output=True)\n    assert report.converged",
    "c = newton(functools.partial(f, t=t), 2)",
    "c = fsolve(f, 2, args=t)[0]",
    "(c,) = fsolve(lambda x: [f(x[0], t)], [2.0])",
    "c = fsolve(f, np.array([2]), (t,), full_output=True)[0].item()",
    "c = root_scalar(f, (t,), 'bisect', (1, 9)).root",
    "c = root_scalar(f, (t,), x0=2, x1=3).root",
    "c = root(f, 2, args=(t,), method='lm').x[0]",
    "c = float(mpmath.findroot(lambda c: (c - 1) * mpmath.e**c - t + 1, 2))",
    "c = mpmath.mp.findroot(lambda c: (c - 1) * mpmath.exp(c) - t + 1, (1, 4), solver='ridder')",
]


@pytest.fixture
def claimed(load):
    """The claim, with salvage L, about a curve that starts with this text and has t = U/L."""

    def conjecture(text, ratio, ranges=EVERY):
        reading = read_curve(load(SOLVERS + text))
        assert reading.stop is None
        return Conjecture(reading.branches, ranges, L, ratio)

    return conjecture


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_solver_gives_the_exact_root_and_agrees_with_its_code(load, spelling):
    reading = read_curve(code := load(SOLVERS + spelling + SELLING))
    [branch], at = reading.branches, {L: 1, theta: 7, z: 0}
    low, high = enclose(branch.price, at, 300)
    assert low <= enclose(TRADING, at, 900)[0] <= high
    assert "exact root of (r − 1)·exp(r) + 1 − θ = 0" in reading.notes[0]
    assert disagreement(code, reading, MODERATE) is None


@pytest.mark.parametrize(
    ("read", "run"),
    [
        ("c = brentq(f, 1, 9, t)", "c = brentq(f, 1, 9, t) + 1e-9"),
        ("c = bisect(f, 1, 9, t)", "c = bisect(f, 1, 9, t, xtol=1e-6)"),
        ("c = bisect(f, 1, 9, t, maxiter=9, disp=False)",) * 2,
        ("c = fsolve(f, 15, t, maxfev=3)[0]",) * 2,
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_an_answer_beyond_the_tolerance_disagrees(load, read, run):
    reading = read_curve(load(SOLVERS + read + SELLING))
    assert "its formula gives" in disagreement(load(SOLVERS + run + SELLING), reading, MODERATE)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("return brentq(lambda p: p - L - z, 0, 2 * U)", "depends on z"),
        ("return brentq(lambda c: max(c, 2) - t, 1, t)", "branches on its unknown"),
        ("return fsolve(lambda x: [x[0] - 1, x[1]], [1, 1])[0]", "several unknowns"),
        ("return brentq(lambda a: a - brentq(f, 1, 9, a), 1, 9)", "exactly one unknown"),
        ("n = []\n    return brentq(lambda c: n.append(c) or c - t, 0, t) + len(n)", "state"),
        ("try: return brentq(f, 1, 2, t)\n    except ValueError: return L", "catches"),
    ],
)
def test_what_is_no_constant_root_stops_the_reading(load, text, reason):
    stop = read_curve(load(SOLVERS + text)).stop
    assert reason in stop.reason
    assert stop.line


@pytest.mark.parametrize(
    "text",
    [
        "C = brentq(lambda x: x * x - 2, 0, 2)\ndef price(z, L, U): return C * L",
        "C = fsolve(lambda x: x * x - 2, 1)[0]\ndef price(z, L, U): return C * L",
        "class Curve:\n    def __init__(self, k): self.c = brentq(lambda x: x * x - k, 0, k)\n"
        "    def __call__(self, z, L, U): return self.c * L\nprice = Curve(2)",
    ],
)
def test_a_root_that_was_found_earlier_is_exact_too(load, text):
    [branch] = read_curve(load("from scipy.optimize import brentq, fsolve\n" + text)).branches
    low, high = enclose(branch.price, {L: 1}, 200)
    assert low**2 < 2 < high**2


def test_a_bracket_must_hold_a_root_at_every_setting(claimed):
    """This one fails only from θ = 10^45 on, where no sample is."""
    claim = claimed("c = brentq(f, 1, 100, t)" + SELLING, TRADING)
    assert "changes sign in its bracket" in prove_ratio(claim).reason
    assert prove_ratio(replace(claim, ranges=MODERATE)).proved


ONE_PRICE = "\n    return c * L"
UNPROVED = {
    "no root near θ = 1": ("c = brentq(f, 1 + 1e-12, 1 + t, t)" + SELLING, TRADING),
    "no root at all": ("c = brentq(lambda c: c + t, 0, 1)" + ONE_PRICE, S.One),
    "an unused root": ("c = brentq(lambda c: c - t, 0, 1e30)\n    return L", theta),
    "a cancelled root": ("c = brentq(lambda c: c - t, 0, 1e30)\n    return L + c - c", theta),
    "two roots and no change of sign": (
        "c = brentq(lambda c: c * c - t, -t, t)" + ONE_PRICE,
        theta,
    ),
    "a pole for a root": ("c = brentq(lambda c: 1 / (c - t), 0, 2 * t)" + ONE_PRICE, theta),
    "a pole beside the root": (
        "c = brentq(lambda c: (c * c - t) / (c - 0.3) ** 2, 0, t)" + ONE_PRICE,
        sqrt(theta),
    ),
    "a cancelled pole": (
        "c = brentq(lambda c: c * c - t + 0 / (c - 0.3), 0, t)" + ONE_PRICE,
        sqrt(theta),
    ),
    "other roots in the bracket": (
        "c = brentq(lambda c: (c * c - t) * (c - 0.1) * (c - 0.1001), 0, t)" + ONE_PRICE,
        sqrt(theta),
    ),
    "another real root": ("c = newton(lambda c: c * c - t, t)" + ONE_PRICE, sqrt(theta)),
    "no real root for a large θ": (
        "c = newton(lambda c: c * c - 1 + t / 1e30, 1)\n    return L",
        theta,
    ),
    "two answers to one equation": (
        "a, b = (newton(lambda c: c * c - t, start) for start in (t, -t))\n"
        "    return math.sqrt(L * U) + (a - b) * U",
        sqrt(theta),
    ),
    "false for a large L": (
        "c = brentq(f, 1, 1 + t, t)" + SELLING,
        TRADING * (1 + S(10) ** -9 - L / S(10) ** 20),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", UNPROVED)
def test_a_claim_that_fails_for_some_root_or_for_want_of_one_is_not_proved(claimed, name):
    attempt = prove_ratio(claimed(*UNPROVED[name]), seconds=5)
    assert not attempt.proved
    assert attempt.reason


@pytest.mark.parametrize(
    ("text", "ratio"),
    [
        ("c = brentq(lambda c: c * c - t, 0, t)" + ONE_PRICE, sqrt(theta)),
        ("c = brentq(lambda c: c * c - t, t, 0)" + ONE_PRICE, sqrt(theta)),
        (
            "def rising(z): return L * (t * math.e) ** z / math.e\n"
            "    return rising(max(z, brentq(lambda z: rising(z) - L, 0, 1)))",
            1 + log(theta),
        ),
        ("c = newton(lambda c: c * c - t, t)\n    return L * c * c / math.sqrt(t)", sqrt(theta)),
        (
            "c = brentq(lambda c: (c - 1) * (c - t) * (2 * c - 1 - t), 0.5, 2 * t)" + ONE_PRICE,
            theta,
        ),
        (
            "a = brentq(lambda c: c * c - t, 0, t)\n    c = brentq(lambda c: c * a - t, 0, t)"
            + ONE_PRICE,
            sqrt(theta),
        ),
    ],
)
def test_a_claim_that_holds_for_every_root_is_proved(claimed, text, ratio):
    attempt = prove_ratio(claimed(text, ratio))
    assert attempt.proved, attempt.reason


def test_a_bracket_with_long_coefficients_is_shown_to_hold_a_root(claimed):
    text = "brentq(lambda r: (t - 1) / (r - 1) - (1 + r / 5) ** 5, 1.0001, t)\n    return L"
    assert prove_ratio(claimed(text, theta, MODERATE)).proved


def test_a_certificate_cannot_bring_a_bracket_without_a_root(claimed):
    claim = with_constants_as_parameters(claimed("c = newton(f, 2, args=(t,))" + SELLING, theta))
    honest = next(certificates(claim, "ratio", Samples.within(claim.ranges), Deadline(20)))
    assert check(claim, honest, "ratio").proved
    wrong = replace(honest, brackets=dict.fromkeys(honest.brackets, (S.Zero, S.One)))
    assert "changes sign" in check(claim, wrong, "ratio").reason


def test_a_root_is_not_taken_for_a_parameter_of_its_name(claimed):
    named = Symbol("r", real=True)
    text = "c = brentq(lambda c: c * c - t, 0, t)" + ONE_PRICE
    claim = claimed(text, named, (*EVERY, Range(named, S.One, theta)))
    assert not prove_ratio(claim).proved


def test_there_is_no_price_and_no_ball_where_there_is_no_root(claimed):
    unused = claimed("c = brentq(lambda c: c - t, 0, 5)\n    return L", theta)
    inside, outside = ({L: Fraction(1), theta: Fraction(each)} for each in (4, 6))
    assert price_between(unused, inside, Fraction(0)) == (1, 1)
    assert price_between(unused, outside, Fraction(0)) is None
    [pole] = claimed("return brentq(lambda c: 1 / (c - t), 0, 5)", theta).branches
    assert not value(pole.price, inside).is_finite()


def test_a_root_is_found_beside_the_edge_of_its_domain(claimed):
    [branch] = claimed("return newton(lambda c: c - np.log((t - 1) / (c - 1)), 2)", 1).branches
    at = {theta: 1 + Fraction(1, 10**9)}
    with precision(200):
        assert value(branch.price, at).overlaps(value(TRADING, at))


def test_pi_is_known_to_twenty_places_and_no_more():
    steps = curve(pi * theta, z < 1 / pi, L, U)
    span = with_constants_as_parameters(steps).ranges[0]
    with precision(200):
        assert value(span.low, {}) < arb.pi() < value(span.high, {})
    assert prove_ratio(steps).proved
    assert not prove_ratio(replace(steps, ratio=Rational(pi.evalf(25)) * theta)).proved


@pytest.mark.slow
def test_the_trading_curve_is_proved_for_the_exact_root(tmp_path):
    ruling = fairknap.prove(
        f"{CASES}:by_root", salvage="L", claim_ratio="1+W((theta-1)/e)", out=tmp_path
    )
    assert ruling.verdict == "proved"
    assert ruling.to_json()["formula"].endswith("(where (r − 1)·exp(r) + 1 − θ = 0)")
    assert "covers every root in it" in " ".join(ruling.notes)
    assert (
        r"\text{where } - \theta + \left(r - 1\right) e^{r} + 1 = 0"
        in (tmp_path / "proof.tex").read_text()
    )
