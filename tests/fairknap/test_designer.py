import json
from fractions import Fraction
from pathlib import Path

import pytest

from adversaries.curve.fair_window import FairWindows
from adversaries.curve.worst_case import curve_ratio
from adversaries.judge.verdict import replay
from algorithms.errors import InputError
from algorithms.policies import ECT
from fairknap.designer import design, load_table

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.mark.parametrize(
    ("upper", "alpha", "weight", "figure"),
    [(5, 0.5, 0.05, 2.985), (100, 0.5, 0.05, 9.08), (500, 0.66, 0.05, 21.16), (100, 0, 0.05, 6.67)],
)
def test_the_figures_of_an_independent_search_are_reached(upper, alpha, weight, figure):
    result = design(1, upper, alpha=alpha, max_weight=weight)
    assert figure <= result.ratio.lower <= result.ratio.upper <= 1.005 * figure
    assert replay(result.witness).confirmed


@pytest.mark.parametrize(
    "weight", ["0.3", *(pytest.param(w, marks=pytest.mark.slow) for w in ("0.013", "0.6"))]
)
@pytest.mark.parametrize("alpha", ["1/3", "0.9", "1"])
def test_a_table_is_fair_and_no_worse_than_ect(alpha, weight):
    result = design("7/3", 70, alpha=alpha, max_weight=weight)
    start, end = FairWindows(result.table, Fraction(weight)).guaranteed()
    assert end - start >= Fraction(alpha)
    assert result.ratio.lower <= curve_ratio(ECT("7/3", 70, alpha), weight).upper


def test_it_approaches_ect_as_the_weights_vanish():
    result, ect = design(1, 100, alpha=0.5, max_weight="1e-6"), ECT(1, 100, 0.5)
    assert float(ect.beta) <= result.ratio.upper <= 1.005 * float(ect.beta)
    for z in (Fraction(k, 20) for k in range(1, 20) if k != 10):
        assert float(result.table.price(z)) == pytest.approx(float(ect.price(z)), rel=0.005)


def test_the_ends_of_the_ranges():
    assert design(2, 2, alpha=0.5, max_weight=0.1).table.prices == ((0, 2),)
    assert design(1, 9, alpha=0.5, max_weight=1).ratio.to_json()["upper"] == "inf"
    with pytest.raises(InputError, match=r"alpha must be in \[0, 1\]"):
        design(1, 9, alpha=2, max_weight=0.1)


def test_a_saved_table_is_the_certified_one(cli, tmp_path):
    file = tmp_path / "new" / "table.json"
    flags = "-L", "1/3", "-U", 5, "--alpha", "1/3", "--max-weight", 0.1
    designed = json.loads(cli("design", *flags, "--out", file, "--json").out)
    assert load_table(file) == design("1/3", 5, alpha="1/3", max_weight=0.1).table
    audited = json.loads(cli("audit", file, "--max-weight", 0.1, "--json").out)
    assert audited["ratio"] == designed["ratio"]
    assert audited["alpha"]["lower"] >= 1 / 3
    assert "ECT's is between" in cli("design", *flags).out


def test_a_table_saved_by_the_first_release_opens():
    table = load_table(SAMPLES / "table-1.json")
    stated = json.loads((SAMPLES / "table-1.json").read_text())
    assert curve_ratio(table, stated["max_weight"]).lower <= stated["ratio"]["upper"]
    assert table.price(Fraction(1, 2)) > table.price(Fraction(49, 100)) == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[", "is not JSON"),
        ("[]", "not a price table"),
        ('{"format": 2, "lower": 1, "upper": 2, "prices": []}', "has format 2"),
        ('{"format": 1, "lower": 1, "upper": 2, "prices": [[0.5, 1]]}', "start at z = 0"),
        ('{"format": 1, "lower": 1, "upper": 2, "prices": [[0, NaN]]}', "must be finite"),
    ],
)
def test_a_damaged_table_is_refused(tmp_path, text, cause):
    (tmp_path / "table.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_table(tmp_path / "table.json")
