"""Columns of counts and of arrival times."""

import numpy as np
import pytest

from fairknap.reader.reader import read


def timed(*times):
    return "when\tvalue\tweight\n" + "".join(f"{time}\t7\t1\n" for time in times)


@pytest.mark.parametrize(
    "times",
    [
        ("10", "-1", "9.5"),
        ("2 h", "30 s", "90 min"),
        ("1700000000000000003", "1700000000000000001", "1700000000000000002"),
        ("2024-02-01", "2023-12-31", "2024-01-15"),
        ("2024-01-01T10:00:00.5", "2024-01-01 9:59", "2024-01-01T10:00:00.25"),
        ("2024-01-01T09:00-05:00", "2024-01-01T12:00+02:00", "2024-01-01T11:00Z"),
        ("10:05", "9:30", "10:04:59"),
        ("1:00 PM", "12:30 am", "12:15 p.m."),
        ("01/03/2024", "13/01/2024", "02/02/2024"),
        ("03/01/2024", "01/13/2024", "02/02/2024"),
        ("01.03.2024", "05.01.2024", "02.02.2024"),
        ("01/05/2024", "01/03/2024", "01/04/2024"),
        ("1 Mar 2024", "Jan 5, 2024", "2 February 2024"),
    ],
)
def test_items_arrive_by_time(saved, times):
    assert read(saved(timed(*times)), capacity=9, order_by="when").numbers.tolist() == [1, 2, 0]


def test_ties_keep_the_order_of_the_file():
    data = {"t": np.array([2.0, 1.0] * 20), "value": [1] * 40, "weight": [1] * 40}
    numbers = read(data, capacity=9, order_by="t").numbers.tolist()
    assert numbers == [*range(1, 40, 2), *range(0, 40, 2)]


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (("01/02/2024", "02/01/2024"), "the day or the month may come first"),
        (("2024-01-01", "10:30"), "cannot be compared"),
        (("2024-01-01 10:00Z", "2024-01-01 11:00"), "cannot be compared"),
        (("2024-01-01", "2024-02-30"), "row 3: the time '2024-02-30' is no date"),
        (("2024-01-01", ""), "row 3: the time is missing"),
        (("1", "soon"), "row 3: the time 'soon'"),
    ],
)
def test_doubtful_times_are_asked_about(refusal, times, cause):
    assert cause in refusal(timed(*times), capacity=9, order_by="when")


@pytest.mark.parametrize(
    ("count", "cause"),
    [
        ("1.5", "row 2: the count 1.5 is not a whole number"),
        ("-1", "row 2: the count '-1' is negative"),
        ("", "row 2: the count is missing"),
        ("0", "every count is 0"),
        ("1e15", "the limit is 5,000,000"),
    ],
)
def test_bad_counts_are_refused(refusal, count, cause):
    assert cause in refusal(f"value,weight,n\n7,1,{count}\n", capacity=9, count_column="n")


def test_copies_arrive_together_and_odd_items_are_counted_too():
    rows = [(5, 1, 2, 3), (4, 0, 3, 2), (1, 99, 0, 1), (6, 2, 1, 0)]
    records = [dict(zip(("value", "weight", "n", "t"), row, strict=True)) for row in rows]
    dataset = read(records, capacity=9, count_column="n", order_by="t")
    assert (dataset.size, dataset.numbers.tolist(), dataset.free_value) == (6, [3, 0, 0], 12)
    assert dataset.in_file([0, 1, 2]) == (0, 0, 1, 1, 1, 3)
    assert not any("Heavier" in note or "Warning" in note for note in dataset.notes)


@pytest.mark.parametrize(
    ("name", "keyword"),
    [
        ("Qty.", "count_column"),
        ("number of copies", "count_column"),
        ("unitsInStock", "count_column"),
        ("arrival_time", "order_by"),
        ("Date", "order_by"),
        ("country", None),
        ("order_id", None),
    ],
)
@pytest.mark.parametrize("shape", ["text", "columns", "records"])
def test_an_unused_column_that_changes_the_problem_gets_a_warning(saved, shape, name, keyword):
    record = {"value": 7, "weight": 1, name: 2}
    source = {
        "text": saved(f"value,weight,{name}\n7,1,2\n"),
        "columns": {key: [entry] for key, entry in record.items()},
        "records": [record],
    }[shape]
    warnings = [note for note in read(source, capacity=9).notes if note.startswith("Warning")]
    assert [note.rpartition("give ")[2] for note in warnings] == [f"{keyword}={name!r}."] * bool(
        keyword
    )
