import json
import math
from fractions import Fraction

import pytest

from adversaries.curve.worst_case import curve_ratio
from adversaries.witness import Witness
from algorithms.instance import Batch, Instance
from algorithms.policies import LAECT, ZCL
from algorithms.randomized import ZCLRandomized
from fairknap.questions.replayer import replay
from fairknap.questions.witness_plot import draw_witness

RANGE = "-L", 1, "-U", 100, "--max-weight", 0.05


def verdicts(result):
    return {name: verdict for name, (_, verdict) in result.claims.items()}


def test_the_command_writes_witnesses_that_replay(cli, tmp_path):
    claims = "--claim-ratio", 6.78, "--claim-alpha", 0.51
    status, out, _ = cli(
        "audit", "ect", "--alpha", 0.5, *RANGE, *claims, "--out", tmp_path, "--json"
    )
    result = json.loads(out)
    assert status == 1
    assert 11.35 < result["ratio"]["lower"] < result["ratio"]["upper"] < 11.4
    assert result["alpha"]["lower"] == 0.5 < result["alpha"]["upper"] < 0.500001
    assert [violation["kind"] for violation in result["violations"]] == ["ratio", "fairness"]
    for name in ("worst", "smallest", "fairness", "audit"):
        assert cli("replay", tmp_path / f"{name}.json").status == 0
    assert (tmp_path / "worst.png").read_bytes().startswith(b"\x89PNG")


def test_true_claims_are_guaranteed_and_one_inside_the_bracket_is_looked_at_again(cli, audited):
    claims = "--claim-ratio", 11.4, "--claim-alpha", 0.5
    status, out, _ = cli("audit", "ect", "--alpha", 0.5, *RANGE, *claims)
    assert (status, out.count(": guaranteed")) == (0, 2)
    assert verdicts(audited("ect", alpha=0.5, claim_ratio=11.37)) == {"ratio": "guaranteed"}


@pytest.mark.parametrize("lower", [1, 3, "0.1", "5/3"])
def test_a_users_curve_is_not_accused_of_a_rounding(audited, theirs, lower):
    result = audited(theirs.half_flat, lower, Fraction(lower) * 100, claim_alpha=0.5)
    same = audited("baseline", alpha=0.5)
    assert same.ratio.lower <= result.ratio.upper
    assert result.ratio.lower <= same.ratio.upper
    assert verdicts(result) == {"alpha": "guaranteed"}
    assert (result.from_formula, result.assumes) == (True, None)
    assert same.assumes is None


@pytest.mark.parametrize(
    "curve",
    [
        lambda z, lower, upper: lower if z < 0.3 or 0.6123 < z < 0.6124 else upper / 5,
        lambda z, lower, upper: lower + max(0, z - 0.2) * upper * (1.2 + math.sin(40 * z)) / 2,
        lambda z, lower, upper: lower / (1 - z) ** 3 - 1,
        lambda z, lower, upper: math.inf if z > 0.7 else -5,
    ],
)
def test_curves_that_jump_dip_and_pass_the_top(audited, curve):
    result = audited(curve, upper=10)
    assert result.ratio.lower <= result.ratio.upper <= 1.01 * result.ratio.lower
    assert result.alpha.lower <= result.alpha.upper <= result.alpha.lower + 0.001
    assert all(replay(witness, curve).confirmed for witness in result.witnesses.values())


def test_a_narrow_peak_is_found(audited):
    result = audited(lambda z, lower, upper: upper if 0.12341 < z < 0.12344 else lower)
    assert 0.99 * result.ratio.upper < result.ratio.lower <= 100 / 0.12341 <= result.ratio.upper


def test_curves_without_a_bounded_ratio(audited, theirs):
    above = audited(theirs.zcl_without_the_factor, "0.1", 10)
    assert above.to_json()["ratio"] == {"lower": "inf", "upper": "inf"}
    assert "first price is above L" in above.notes[0]
    rising = audited(lambda z, lower, upper: lower * (upper / lower) ** z, claim_ratio=1e6)
    assert (rising.ratio.upper, verdicts(rising)) == (math.inf, {"ratio": "refuted"})
    assert (rising.alpha.lower, rising.alpha.upper) == (pytest.approx(0), pytest.approx(0.005))


@pytest.mark.slow
def test_la_ect_has_a_consistency_and_a_robustness(audited):
    result = audited("la-ect", gamma=0.5, prediction=10, claim_alpha=0.5, claim_consistency=3.9)
    assert 3.96 < result.consistency.lower <= result.consistency.upper < 4.001
    assert result.ratio.upper < result.robustness.lower <= result.robustness.upper < 33
    for guess in (2, 30, 77):
        assert curve_ratio(LAECT(1, 100, 0.5, guess), 0.05).lower <= result.robustness.upper
    assert verdicts(result) == {"alpha": "refuted", "consistency": "refuted"}
    assert all(replay(witness).confirmed for witness in result.witnesses.values())
    better = audited("la-ect", gamma=0.5, better_quantile=True, max_weight=0.001)
    assert 2.68 < better.consistency.lower <= better.consistency.upper < 2.72
    assert better.ratio == better.robustness


@pytest.mark.parametrize(("gamma", "upper"), [(0, 100), (1, 100), (0.5, 1)])
@pytest.mark.slow
def test_la_ect_at_the_ends_of_its_range(audited, gamma, upper):
    result = audited("la-ect", upper=upper, gamma=gamma, prediction=500, max_weight=0.1)
    for bracket in (result.ratio, result.consistency, result.robustness):
        assert bracket.upper is None or bracket.lower <= bracket.upper
    assert (result.robustness.lower == math.inf) == (gamma == 1)


@pytest.mark.parametrize("weight", [0.05, 0.3])
def test_zcl_randomized(audited, weight):
    result = audited("zcl-randomized", max_weight=weight, claim_ratio=5.7, claim_alpha=0.4)
    assert result.ratio.lower <= result.ratio.upper <= 1.0001 * result.ratio.lower
    assert verdicts(result) == {"ratio": "refuted", "alpha": "refuted"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("ect", *RANGE), "ect needs alpha"),
        (("constant", *RANGE), "needs --price"),
        (("zlc", *RANGE), "nor a file"),
        (("mine.py", *RANGE), "mine.py:NAME"),
        (("absent.py:f", *RANGE), "no such file"),
        (("zcl", "--max-weight", 0.1), "give -L and -U"),
        (("zcl", *RANGE, "--batch"), "--batch is for a function"),
        (("zcl", *RANGE, "--claim-ratio", 0.2), "1 or more"),
        (("zcl", *RANGE, "--claim-alpha", 2), "in [0, 1]"),
        (("zcl", *RANGE, "--claim-consistency", 2), "for la-ect"),
        (("zcl", *RANGE, "--budget", "nan"), "budget"),
        (("zcl", *RANGE, "--timeout", 0), "timeout"),
        (("zcl", "-L", 1, "-U", "1e500", "--max-weight", 0.1), "1e100"),
    ],
)
def test_bad_input_gets_one_line(cli, arguments, cause):
    status, out, err = cli("audit", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.parametrize(
    ("algorithm", "kind", "panels", "label"),
    [
        (ZCL(1, 5), "ratio", 1, "OPT"),
        (ZCL(1, 5), "tif", 1, "refused"),
        (ZCL(1, 500), "fairness", 1, "one density, both answers"),
        (ZCLRandomized(1, 5), "fairness", 2, "drawn price"),
    ],
    ids=str,
)
def test_any_witness_can_be_drawn(algorithm, kind, panels, label):
    instance = Instance([Batch(1, "1/2", 2)])
    figure = draw_witness(Witness.against(algorithm, kind, Fraction(1), [instance]))
    assert len(figure.axes) == panels
    assert {"accepted", label} <= {text.get_text() for text in figure.legends[0].get_texts()}
