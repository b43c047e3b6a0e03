"""Small files with units, counts, times and awkward numbers, through the command."""

import json
from pathlib import Path

import pytest

from fairknap import run
from fairknap.commands.app import invoke

FILES = Path(__file__).parents[2] / "samples" / "files"


@pytest.fixture
def answer(capsys):
    def of(line):
        name, *flags = line.split()
        assert invoke(["run", str(FILES / name), *flags, "--algorithm", "constant", "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return of


@pytest.mark.parametrize(
    ("line", "optimum"),
    [
        ("units-differ.csv", 164),
        ("units-differ.csv --capacity 14000g", 164),
        ("percent.csv --capacity 0.7", 164),
        ("percent.csv --capacity 70%", 164),
        ("capacity-flag.csv --capacity 1,400,000", 183),
        ("capacity-flag.csv --capacity 14 -L 150% -U 1,000.5 --time-limit 1min", 164),
        ("same-column.csv --value-column bid --weight-column bid --capacity 1", 0.9),
    ],
)
def test_the_optimum(answer, line, optimum):
    assert answer(line)["optimum"]["lower"] == optimum


def test_a_quantity_is_warned_about_and_then_used(answer, capsys):
    assert "--count-column 'quantity'" in " ".join(answer("quantity.csv --capacity 14")["notes"])
    result = answer("quantity.csv --capacity 14 --count-column quantity")
    assert (result["items"], result["optimum"]["lower"]) == (7, 240)
    assert result["optimum"]["accepted"] == [4, 4, 4]
    shown = str(run(FILES / "quantity.csv", capacity=14, count_column="quantity"))
    assert "the optimum: 6 ×3" in shown


def test_an_arrival_time_is_warned_about_and_then_used(answer):
    line = "time-out-of-order.csv --capacity 14"
    assert "--order-by 'arrival_time'" in " ".join(answer(line)["notes"])
    (constant,) = answer(f"{line} --order-by arrival_time")["runs"]
    assert (constant["value"], constant["accepted"]) == (149, [2, 3, 4])


def test_rounding_that_costs_an_exact_fill_is_noted(answer):
    result = answer("savetxt.csv")
    assert result["optimum"]["lower"] == 19
    assert "rounding cost an exact fill: with the short decimals the optimum is 20" in " ".join(
        result["notes"]
    )
    assert "rounding cost" not in " ".join(answer("savetxt.csv --capacity 0.99")["notes"])


@pytest.mark.parametrize(
    "line",
    [
        "bounds -L 1 -U lots",
        "bounds -L 1 -U 1,400",
        "design -L 1 -U 9 --alpha 1/0 --max-weight 0.1",
        "run items.csv --time-limit soon",
        "run items.csv --timeout 5kg",
    ],
)
def test_a_bad_number_in_a_flag_gets_one_clean_line(capsys, line):
    assert invoke(line.split()) == 2
    message = capsys.readouterr().err
    assert message.startswith("fairknap: Invalid value for '--")
    assert "Value error" not in message
    assert message.count("\n") == 1
