"""What lies around a table. Where a file is refused, the test follows the advice."""

import json
from pathlib import Path

import numpy as np
import pytest

from algorithms.errors import InputError
from fairknap import read, run

FILES = Path(__file__).parents[2] / "samples" / "files"
POSITIONS = {"value_column": 1, "weight_column": 2}
SECOND = {"value_column": 2, "weight_column": 3}
VALUES, WEIGHTS = [10, 24, 60, 9, 80], [5, 4, 6, 3, 4]
BARE = "10 5\n24 4\n60 6\n9 3\n80 4\n"
TABLE = "item,value,weight\na,10,5\nb,24,4\nc,60,6\nd,9,3\ne,80,4\n"


def best(source, **options):
    return run(read(source, **options), algorithms=["constant"]).optimum.lower


@pytest.mark.parametrize(
    ("name", "options", "optimum"),
    [
        ("group-totals.csv", {"capacity": 20}, 174),
        ("unlabelled-sum.csv", {"capacity": 30}, 183),
        ("budget-key.json", {}, 174),
        ("whole-lines-quoted.csv", {**SECOND, "capacity": 10}, 84),
        ("total-then-footnote.csv", {"capacity": 14}, 164),
        ("max-capacity.csv", {}, 164),
        ("capacity-alone.txt", POSITIONS, 164),
        ("header-split-on-spaces.csv", {**SECOND, "capacity": 14}, 164),
    ],
)
def test_a_sample_is_read(name, options, optimum):
    assert best(FILES / name, **options) == optimum


def transposed(text):
    return "\n".join(map(",".join, zip(*(x.split(",") for x in text.split()), strict=True)))


def above(row):
    return lambda text: "\n".join(text.split("\n")[: row - 1])


ADVICE = {
    "capacity-then-count.txt": (
        {**POSITIONS, "capacity": 100},
        "change it to 'capacity 100'",
        lambda text: text.replace("100 4", "capacity 100"),
        90,
    ),
    "unquoted-thousands.csv": (
        {"capacity": 14},
        "a comma in it needs quotes",
        lambda text: text.replace("2,400", '"2,400"').replace("8,000", '"8,000"'),
        11350,
    ),
    "several-instances.csv": (
        {},
        "several instances or tables, and the second starts on row 11",
        above(11),
        84,
    ),
    "sections.pb": (
        {"value_column": "votes", "weight_column": "cost", "capacity": 900},
        "the second starts on row 9",
        above(9),
        5,
    ),
    "transposed.csv": ({"capacity": 14}, "items run across", transposed, 164),
}


@pytest.mark.parametrize("name", ADVICE)
def test_the_advice_on_a_sample_leads_to_its_optimum(saved, refusal, name):
    options, advice, follow, optimum = ADVICE[name]
    text = (FILES / name).read_text()
    assert advice in refusal(text, **options)
    if name == "unquoted-thousands.csv":
        assert "decimal='point'" in refusal(follow(text), **options)
        options = {**options, "decimal": "point"}
    assert best(saved(follow(text)), **options) == optimum


def test_a_capacity_before_the_count_is_named_without_flags_too(refusal):
    assert "change it to 'capacity 100'" in refusal((FILES / "capacity-then-count.txt").read_text())


def test_a_first_row_that_may_be_a_count_can_be_declared_an_item(refusal, pairs):
    text, options = "2 9\n1 2\n5 4\n", {**POSITIONS, "capacity": 9}
    assert "put a header such as 'value weight'" in refusal(text, **options)
    assert len(pairs("value weight\n" + text, **options)) == 3


def test_a_header_is_not_split_on_its_spaces(refusal):
    text = "Item,Net value here,Net weight here\na,10,5\n"
    assert "'Net value here', 'Net weight here'; give value_column=" in refusal(text, capacity=9)


STATED = [
    (TABLE + "Capacity,14\n", {}),
    (TABLE + "Capacity,,14\n", {}),
    (TABLE + "\nBudget: 14\nSource: a survey, 2020\n", {}),
    (TABLE + "Total,183,22\nMax weight,14,\n* estimated,,\n", {}),
    (TABLE + "\ncapacity\n14\n", {}),
    (TABLE + "# capacity = 14\n", SECOND),
    (TABLE + "capacity,14\nItems,5\n", SECOND),
    ("n,capacity\n5,14\n\n" + TABLE, {}),
    ("n,capacity\n5,14\n\n" + TABLE, SECOND),
    ("Budget,14,\n" + TABLE, SECOND),
    ("5,14\n" + TABLE, {}),
    (
        "item,value,weight,,,\na,10,5,,Budget,14\n" + TABLE.split("5\n")[1].replace("\n", ",,,\n"),
        {},
    ),
    ("Capacity 14\n" + BARE, POSITIONS),
    ("W = 14\nn = 5\n" + BARE, POSITIONS),
    ("5\n14\n" + BARE, POSITIONS),
    ("14\n5\n" + BARE + "0 1 1 0 1\n", POSITIONS),
    ("5\n" + BARE + "14\n", POSITIONS),
    (BARE + "capacity 14\n", POSITIONS),
    ("5 14\n" + "".join(f"{i} {x}\n" for i, x in enumerate(BARE.splitlines())), SECOND),
]


@pytest.mark.parametrize(("text", "options"), STATED)
def test_a_capacity_is_found_wherever_it_stands(saved, text, options):
    dataset = read(saved(text), **options)
    assert (dataset.size, dataset.capacity) == (5, 14)


REFUSED = [
    (TABLE + "\n" + TABLE, {}, "the second starts on row 8"),
    (TABLE + "\nWeek 2\n" + TABLE, SECOND, "the second starts on row 8"),
    (TABLE + "\nshop,rent,area\nx,7,2\n", {}, "the second starts on row 8"),
    (f"5 90\n{BARE}5 90\n{BARE}", POSITIONS, "the second starts on row 7"),
    (f"14\n{BARE}14\n{BARE}", POSITIONS, "several instances"),
    (f"5 14\n{BARE}5 14\n{BARE}", {}, "several instances"),
    (f"5 14\n{BARE}0 1 1 0 1\n", POSITIONS, "change it to 'capacity 14'"),
    ("items: 6\n" + TABLE, {}, "row 1 counts 6 items, but the table has 5"),
    (TABLE + "f,,\n", {}, "row 7: the value and the weight of 'f' are missing"),
    (TABLE + "f,unknown,unknown\n", {}, "row 7: the value 'unknown'"),
    (TABLE + "Vol. 2: the return,7,\n", {}, "row 7: the weight is missing"),
    (BARE + "7\n", POSITIONS, "row 6 has one number"),
    ("10 24 60 9 80\n5 4 6 3 4\n", POSITIONS, "items may run across"),
    (transposed(TABLE), SECOND, "items run across"),
    ("item,weight,value,note\na,5,1,950\nb,4,2,400\n", {}, "'1,950' may be one number"),
    ("item weight value note\na 5 1 950\nb 4 2 400\n", {}, "'1 950' may be one number"),
    *(
        ("id,value,weight,year\n1,10,5,2020\n24,4,2021\n".replace(",", mark), {}, "row 3 has 3")
        for mark in ",;\t| "
    ),
    ("," * 100_000, {}, "row 1 has more than 16,384 cells"),
    ("value weight\n" + "1 " * 100_000, {}, "row 2 has more than 16,384 cells"),
]


@pytest.mark.parametrize(("text", "options", "cause"), REFUSED, ids=range(len(REFUSED)))
def test_a_refusal_names_its_cause(refusal, text, options, cause):
    assert cause in refusal(text, capacity=14, **options)


@pytest.mark.parametrize("extra", [{"C": 2}, {"settings": {"capacity": 2}}, {"budget_left": 2}])
def test_a_key_that_may_be_the_capacity_keeps_it_from_being_one(refusal, extra):
    assert "give capacity=" in refusal(json.dumps({"value": [1], "weight": [0.5], **extra}))


def test_a_masked_entry_is_not_used():
    values = np.ma.array(VALUES, mask=[0, 0, 0, 0, 1])
    with pytest.raises(InputError, match="element 5 is masked"):
        read({"value": values, "weight": WEIGHTS}, capacity=14)
    with pytest.raises(InputError, match="row 5: the value is missing"):
        read(np.ma.column_stack((values, WEIGHTS)), capacity=14, **POSITIONS)


def test_two_lists_are_not_two_items():
    with pytest.raises(InputError, match=r"give the lists as \{'value'"):
        read((VALUES, WEIGHTS), capacity=14, **POSITIONS)
    assert best({"value": VALUES, "weight": WEIGHTS}, capacity=14) == 164
