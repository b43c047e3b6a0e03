import io
import json
import pickle
import sys
import zipfile
from fractions import Fraction

import pytest

from algorithms.errors import InputError
from fairknap.reader import file_content
from fairknap.reader.reader import read


def test_odd_items_keep_their_numbers_and_are_reported(saved):
    dataset = read(saved("value,weight\n0,1\n5,0\n3,11\n\n2,10\n0,0\n1/3,-0.0\n4,1\n"), capacity=10)
    assert dataset.size == 7
    assert dataset.numbers.tolist() == [3, 6]
    assert (dataset.free.tolist(), dataset.free_value) == ([1, 5], Fraction(16, 3))
    assert (dataset.in_file([1]), dataset.place(1)) == ((1, 5, 6), "row 9")
    assert dataset.notes[-3:] == (
        "Weight 0, so taken by every algorithm and by the optimum: rows 3, 8.",
        "Value 0, so never taken: rows 2, 7.",
        "Heavier than the capacity, so never taken: row 4.",
    )


def test_an_item_is_too_heavy_by_less_than_a_float_can_show():
    weights = ["0.30000000000000000001", "0.3", "0.29999999999999999999"]
    dataset = read({"value": [1, 2, 4], "weight": weights}, capacity="0.3")
    assert dataset.too_heavy.tolist() == [0]
    assert pickle.loads(pickle.dumps(dataset)).items.weight(1) == Fraction(weights[2])


@pytest.mark.parametrize("last", ["1/3", "1e-50"])
def test_long_numbers_are_summed_as_written_and_leave_short_ones_alone(last):
    values = ["0e99999999999999999999", "7", "0.10000000000000001", "1" + "0" * 40 + ".5", last]
    items = read({"value": values, "weight": ["5.000000000000000000e-02"] * 5}).items
    assert items.value_of([0, 1, 2, 3]) == sum(map(Fraction, values[1:]))
    assert items.exact[1] == (Fraction(values[2]), Fraction(1, 20))
    assert 0 not in items.exact
    assert items.weight_column.grid.scale == 100


def test_density_times_weight_is_exact():
    items = read({"density": [0.1, "1.23456789012345"], "weight": [3, "9.87654321"]}, capacity=10)
    assert items.items.density_range == (Fraction("0.1"), Fraction("1.23456789012345"))


def test_the_capacity(saved, refusal):
    rivals = "value,weight,capacity\n1,2,9\n3,4,8\n"
    assert refusal(rivals) == "the capacity is 9 (row 2) and also 8 (row 3); give capacity="
    assert read(saved(rivals), capacity="1/3").capacity == Fraction(1, 3)
    assert "must be positive" in refusal("value,weight,capacity\n1,2,0\n")
    for weights in ("1", "1.5"):
        assert refusal(f"value,weight\n1,{weights}\n") == "no capacity is stated; give capacity="
    shares = read(saved("value,weight\n1,0.5\n2,1\n"))
    assert shares.capacity == 1
    assert "taken as shares" in shares.notes[-1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"capacity": 0}, "capacity must be positive"),
        ({"decimal": "dot"}, "decimal= must be point or comma"),
        ({"encoding": "klingon"}, "not a text encoding"),
        ({"sheet": "A"}, "sheet= is for workbooks"),
        ({"value_column": 1, "capacity_column": 1}, "cannot serve twice"),
        ({"value_column": 1, "weight_column": 2, "density_column": 3}, "at most two"),
    ],
)
def test_bad_options(saved, options, cause):
    with pytest.raises(InputError, match=cause):
        read(saved("value,weight\n1,0.5\n"), **options)


def test_a_path_that_is_no_file(tmp_path):
    for path in (tmp_path, tmp_path / "missing.csv"):
        with pytest.raises(InputError, match="cannot be read"):
            read(path)


@pytest.mark.parametrize(
    "start_and_item",
    [("?\n", "1,2\n"), ("?\n", "1,2\n\n"), ('{"value": [', "1,"), ("[", "{},")],
    ids=["table", "spaced table", "json column", "json records"],
)
def test_too_many_items_are_refused_before_parsing(refusal, start_and_item):
    # None of these would parse, so any other message shows that parsing came first.
    start, item = start_and_item
    assert "more than 5,000,000 items" in refusal(start + item * (file_content.MAX_ITEMS + 1000))


@pytest.mark.parametrize(
    "content",
    ["value,weight\n1,1\n2,1\n", "2 9\n1 1\n2 1\n", json.dumps({"v": [1, 2], "w": [1, 1]})],
)
def test_the_limit_on_items_is_exact(monkeypatch, pairs, refusal, content):
    monkeypatch.setattr(file_content, "MAX_ITEMS", 2)
    assert len(pairs(content, capacity=9)) == 2
    monkeypatch.setattr(file_content, "MAX_ITEMS", 1)
    assert "which is the limit" in refusal(content, capacity=9)


class Endless(io.RawIOBase):
    def readable(self):
        return True

    def readinto(self, buffer):
        return len(buffer)


def test_too_many_bytes_are_refused_from_a_file_a_pipe_and_a_workbook(monkeypatch, refusal):
    monkeypatch.setattr(file_content, "MAX_BYTES", 1 << 20)
    assert refusal(b" " * (2 << 20)) == "it is larger than 1 MiB, which is the limit"

    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * (2 << 20))
    assert refusal(packed.getvalue()).startswith("unpacked, it is larger than 1 MiB")

    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(Endless())))
    with pytest.raises(InputError, match="standard input: it is larger than 1 MiB"):
        read("-")
