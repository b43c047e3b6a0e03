"""Units are read, converted or asked about, and the advice leads to the right answer."""

from fractions import Fraction

import pytest

from algorithms.errors import InputError
from fairknap.reader.numerals import flag_number, is_number
from fairknap.reader.reader import read


def table(heading, *weights):
    return f"value\t{heading}\n" + "".join(f"7\t{weight}\n" for weight in weights)


def shares(dataset):
    return [str(dataset.items.weight(i) / dataset.capacity) for i in range(len(dataset.items))]


QUARTER_AND_HALF = [
    (table("weight", "1 kg", "2kg"), "4"),
    (table("weight", "1 kg", "2 Kgs"), "4000 g"),
    (table("weight", "500 g", "1 kg"), "2kg"),
    (table("weight (kg)", "500 g", "1"), "2"),
    (table("weight_g", "500", "1000"), "2 kg"),
    (table("Weight in grams", "500", "1000"), "2 kg"),
    (table("weightKg", "0.5", "1"), "2000g"),
    (table("weight [lb]", "1", "32 oz"), "1.81436948 kg"),
    (table("weight", "kg 1", "kg 2"), "4"),
    (table("size", "512 MiB", "1 GiB"), "2GiB"),
    (table("size_MB", "100", "200"), "400 mb"),
    (table("size_h", "20 min", "2/3"), "80min"),
    (table("weight", "R$ 1.250,50", "R$ 2.501,00"), "R$ 5.002,00"),
    (table("weight", "EUR 5", "10 €"), "20"),
    (table("weight (USD)", "$5", "10"), "$20"),
    (table("weight", "$5", "10"), "20"),
    (table("weight", "$ 10.3", "$ 20.6"), "$41.2"),
    (table("weight", "0.2 m3", "400 l"), "0.8m3"),
    (table("weight", "600", "1.2k"), "2400"),
    (table("weight", "$0.6M", "$1,200k"), "2.4 million"),
    (table("weight (k€)", "5", "10"), "20"),
    (table("weight (k€)", "5", "10"), "€20,000.00"),
    (table("weight ($'000)", "5", "10"), "$20k"),
    (table("weight (in millions)", "5", "10"), "0.02bn"),
    (table("weight (100 g)", "5", "10"), "2 kg"),
    (table("weight", "25%", "50 %"), "1"),
    (table("weight", "25%", "0.5"), "100%"),
    (table("weight (%)", "25", "50"), "100"),
    (table("weight %", "25%", "50%"), "100%"),
    (table("weight", "0.2", "0.4"), "80%"),
    (table("weight", "1 crate", "2 crates"), "4 crates"),
    (table("weight (net)", "1", "2"), "4 kg"),
    (table("weight", "350000", "700000"), "1,400,000"),
    (table("weight", "0,35", "0,7"), "1,4"),
    ("value,weight\nEUR,g\n7,500\n7,1000\n", "2 kg"),
    ("value,density ($/g)\n1000,2\n1000,1\n", "2 kg"),
    ("value,weight (g),capacity (kg)\n7,500,2\n7,1000,\n", None),
    ("value,weight,capacity\n,g,kg\n7,500,2\n7,1000,\n", None),
    ("value,weight (g),Max. capacity\n7,500,2 kg\n7,1000,2000 g\n", None),
    ("value,size_min,capacity_h\n7,30,2\n7,60,2\n", None),
    ("Weight limit (t): 0.002\nvalue,weight (g)\n7,500\n7,1000\n", None),
    ('{"budget (k$)": 2, "value": [7, 7], "weight": ["$500", "$1000"]}', None),
    ('[{"value": 7, "weight_g": 500, "capacity_kg": 2}, {"value": 7, "weight_g": 1000}]', None),
    (table("weight", "25%", "50%"), None),
]


@pytest.mark.parametrize(("content", "capacity"), QUARTER_AND_HALF)
def test_units_that_agree_or_convert_are_read(saved, content, capacity):
    assert shares(read(saved(content), capacity=capacity)) == ["1/4", "1/2"]


@pytest.mark.parametrize(
    ("content", "capacity", "advice", "followed"),
    [
        (table("size (MB)", "250", "500"), "1 GB", "give capacity= in 'MB'", "1000"),
        (table("size (MB)", "250", "500"), "1000 Mb", "give capacity= in 'MB'", "1000 MB"),
        (table("weight (EUR)", "5", "10"), "$20", "give capacity= in 'EUR'", "20"),
        (table("weight (stone)", "5", "10"), "127 kg", "give capacity= in 'stone'", "20"),
        (table("weight", "500 g", "1 kg"), "2", "with its unit", "2 kg"),
        (table("weight", "5k", "10k"), "20", "'20 k'", "20 k"),
        (table("weight", "20%", "40%"), "80", "'80%' or '8000%'", "80%"),
        (table("weight (%)", "20", "40"), "0.8", "'0.8%' or '80%'", "80%"),
        (table("weight", "20", "40"), "80%", "as the weights are written", "80"),
        (table("weight (kg)", "0.25", "0.5"), None, "no capacity is stated", "1"),
        ("value,weight,budget ($M)\n7,1,4\n7,2,4\n", None, "as the weights are written", "4"),
        ("value,size (MB),capacity (GB)\n7,250,1\n7,500,1\n", None, "in 'MB'", "1000"),
    ],
)
def test_a_doubtful_capacity_is_asked_about(saved, refusal, content, capacity, advice, followed):
    assert advice in refusal(content, capacity=capacity)
    assert shares(read(saved(content), capacity=followed)) == ["1/4", "1/2"]


@pytest.mark.parametrize(
    "cells",
    [
        ("weight", "500 MB", "1 GB"),
        ("weight", "$5", "€10"),
        ("weight", "$5", "R$ 10"),
        ("weight", "5", "500 g"),
        ("weight", "5 kg", "3 l"),
        ("weight", "25%", "50"),
        ("weight", "25%", "5 kg"),
        ("weight", "2 h", "1 day"),
        ("weight", "5 crates", "2 pallets"),
        ("weight (EUR)", "5", "£10"),
        ("weight (kg)", "5", "10%"),
    ],
)
def test_units_that_do_not_convert_are_asked_about(refusal, cells):
    message = refusal(table(*cells), capacity=1000)
    assert "the weight's units differ" in message
    assert f"row 3 has {cells[-1]!r}" in message


def test_a_total_is_no_item_whatever_its_unit(saved, refusal):
    items = "value,weight\n10,500 g\n24,1.5 kg\n60,700 g\n9,2 kg\n"
    assert "row 6 is the sum" in refusal(items + "103,4.7 kg\n", capacity="5 kg")
    assert read(saved(items), capacity="5 kg").size == 4


def test_a_density_must_be_per_unit_of_the_weights(refusal):
    assert "same unit" in refusal("density ($/kg),weight (g)\n2,500\n", capacity=1000)


def test_a_conversion_is_reported(saved):
    notes = read(saved(table("weight (kg)", "500 g", "1")), capacity="2000g").notes
    assert "Converted each weight in 'g' to 'kg'." in notes
    assert "Capacity 2 kg, as given (2000 g)." in notes


@pytest.mark.parametrize("name", ["t1", "B2", "day 2", "item 5", "12abc", "5 apples", "kg", "1e"])
def test_a_name_is_no_number(name):
    assert not is_number(name)


def test_flags_take_numbers_as_files_do():
    written = ["0,6", "60%", "3/5", "6e-1", "0.0006k", "0.600"]
    assert {flag_number(text, "it") for text in written} == {Fraction(3, 5)}
    with pytest.raises(InputError, match=r"write 1400 or 1\.400"):
        flag_number("1,400", "it")
    with pytest.raises(InputError, match="takes no unit"):
        flag_number("2 kg", "it")
    assert read({"value": [1], "weight": [1]}, capacity="1,400", decimal="point").capacity == 1400
