"""Parameters reach the code, claims may be formulas, and no flag is dropped in silence."""

import math
from fractions import Fraction

import pytest

from fairknap import InputError, assert_competitive, assert_fair, audit, replay
from fairknap.questions.parameters import evaluate_values


def flat(z, lower, upper, price=1.0):
    return price


def test_set_reads_formulas_and_leaves_the_rest():
    texts = ["3", "L*2", "a/2", "True", "best-fit", "max", "'L'", "[1, 2]", "data/x.csv", "inf"]
    values = list(
        evaluate_values(dict(zip("abcdfghijk", texts, strict=True)), {"L": 2, "U": 8}).values()
    )
    assert values == [3, 4, 1.5, True, "best-fit", "max", "L", [1, 2], "data/x.csv", math.inf]
    assert [type(value) for value in values[:4]] == [int, int, Fraction, bool]
    for typo in ("2*thta", "L-thta", "9^9^9^9", "ln(2"):
        with pytest.raises(InputError, match="the value of a"):
            evaluate_values({"a": typo}, {"L": 2, "U": 8})


def test_a_flag_reaches_the_curve_and_the_claim(cli, samples):
    curve = f"{samples}/audit/param_curve.py:price", "-L", 1, "-U", 100, "--max-weight", 0.05
    for flags in (["--alpha", 0.8], ["--set", "alpha=4/5"]):
        status, out, _ = cli("audit", *curve, *flags, "--claim-alpha", "alpha")
        assert status == 0
        assert "alpha = 0.8: guaranteed" in out
    assert "alpha = 0.5: guaranteed" in cli("audit", *curve, "--claim-alpha", "alpha")[1]


def test_keywords_are_recorded_and_replayed(audited):
    def curve(z, lower, upper, **options):
        return options["price"] * len(options["model"].__name__) / 3

    result = audited(curve, price=2, set={"model": max}, claim_ratio=500)
    assert result.claims["ratio"][1] == "refuted"
    assert replay(result.witness, curve).confirmed
    saved = type(result.witness).from_json(result.witness.to_json())
    with pytest.raises(InputError, match="could not record the value of 'model'"):
        replay(saved, curve)
    assert replay(saved, curve, set={"model": max}).confirmed
    assert not replay(saved, curve, set={"model": max, "price": 1}).confirmed


@pytest.mark.parametrize(
    ("algorithm", "options", "cause"),
    [
        ("zcl", {"set": {"alpha": 1}}, "zcl has no parameter 'alpha'"),
        (flat, {"set": {"prise": 1}}, "no parameter 'prise'; it takes price"),
        (flat, {"set": {"price": 1}, "price": 1}, "given twice"),
        (lambda z, lower, upper, c: c, {}, "needs a value for c"),
        (flat, {"predicts": "max"}, "has none"),
        ("zcl", {"predicts": "max"}, "has none"),
        ("zcl", {"salvage": "2*L"}, "from 0 to L"),
        ("zcl", {"fractional": True, "claim_alpha": 0.1}, "cannot be judged"),
        ("zcl", {"claim_ratio": "alpha"}, "unknown name 'alpha'"),
        ("zcl", {"claim_alpha": "inf"}, "finite"),
        ("la-ect", {"gamma": 0.5, "claim_ratio": "prediction"}, "unknown name"),
        (lambda z, lower, upper, theta=2: lower, {"claim_ratio": "theta"}, "may be U/L or"),
    ],
)
def test_what_cannot_apply_is_an_error(audited, algorithm, options, cause):
    with pytest.raises(InputError, match=cause):
        audited(algorithm, **options)


def test_a_released_flag_that_has_no_effect_is_noted(audited):
    assert audited("zcl", gamma=0.5, price=3).notes == (
        "This algorithm takes no gamma, so gamma= had no effect.",
        "This algorithm takes no price, so price= had no effect.",
    )
    with pytest.warns(UserWarning, match="takes no prediction"):
        assert_competitive("zcl", "inf", lower=1, upper=9, max_weight=0.1, prediction=3)


def test_an_irrational_claim_is_guaranteed_only_below_its_lower_end(audited):
    result = audited("zcl", claim_ratio=9)
    assert result.claims["ratio"][1] == "guaranteed"
    claim, verdict = audited("zcl", claim_ratio=f"{result.ratio.upper} * ln(e)").claims["ratio"]
    assert claim > result.ratio.upper
    assert verdict == "open"


def test_infinity_is_a_claim(audited):
    claims = audited(flat, price=2, claim_ratio="inf").to_json()["claims"]
    assert claims == {"ratio": {"claim": "inf", "verdict": "guaranteed"}}


def test_an_assertion_of_fairness_gives_a_curves_ratio_too():
    result = assert_fair("ect", 0.5, lower=1, upper=100, max_weight=0.05)
    assert result.ratio == audit("ect", 1, 100, alpha=0.5, max_weight=0.05).ratio


def test_a_built_in_takes_a_formula():
    assert_fair("ect", "2/(1+ln(theta))", lower=1, upper=100, max_weight=0.05)
    assert_fair("fair-trading", 0.5, lower=1, upper=100, max_weight=0.05)
    assert "threshold = 6" in audit("constant", 4, 9, set={"price": "sqrt(L*U)"}).algorithm


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("1+ln(theta)", "guaranteed"),
        ("ln(e*U/L)", "guaranteed"),
        ("1+ln(theta)-1e-14", "open"),
    ],
)
def test_a_built_ins_own_theorem_is_guaranteed_and_a_hair_less_is_not(claim, verdict):
    assert audit("zcl", 1, 100, claim_ratio=claim).claims["ratio"][1] == verdict


def test_a_theorem_of_the_limit_is_not_guaranteed_at_a_finite_weight():
    result = audit("zcl", 1, 100, claim_ratio="1+ln(theta)", max_weight=1e-9)
    assert result.claims["ratio"][1] != "guaranteed"


def test_a_prediction_reaches_the_policy(audited, samples):
    code = f"{samples}/audit/predicted.py:Policy"
    given, default = (audited(code, work=100_000, **more) for more in ({"prediction": 50}, {}))
    assert (given.witness.keywords, given.ignored) == ({"prediction": 50}, ())
    assert given.ratio.lower != default.ratio.lower


def test_a_complex_price_with_no_imaginary_part_is_a_price(audited, samples):
    assert audited(f"{samples}/audit/lambert.py:price").ratio.upper < math.inf
