import gzip
import io
import json
from fractions import Fraction

import numpy as np
import pytest
from openpyxl import Workbook
from scipy.io import savemat

from algorithms.errors import InputError
from fairknap.reader.formats.matlab import read_trace
from fairknap.reader.reader import read

ITEMS = [("9/8", "2"), ("30", "4"), ("7", "1")]
ROWS = [[1.125, 2], [30, 4], [7, 1]]
RECORDS = [{"value": value, "weight": weight} for value, weight in ROWS]
COLUMNS = {"values": [1.125, 30, 7], "weights": [2, 4, 1]}


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def matlab(**variables):
    content = io.BytesIO()
    savemat(content, variables)
    return content.getvalue()


def trace(values, weights):
    def cell(numbers):
        wrapped = np.empty((1, 1), dtype=object)
        wrapped[0, 0] = np.array(numbers, dtype=float).reshape(-1, 1)
        return wrapped

    return matlab(jobvalueCell=cell(values), jobweightCell=cell(weights))


def lines(*records):
    return "".join(json.dumps(record) + "\n" for record in records)


SAME = {
    "pisinger": "3 9\r\n1.125 2\r\n30 4\r\n7 1",
    "pisinger with a solution": "3 9\n1.125 2\n30 4\n7 1\n1 1 1 \n",
    "kplib": "\n3\n9\n\n1.125 2\n30 4\n7 1\n",
    "jooken": "3\n0 1.125 2\n1 30 4\n2 7 1\n9\n",
    "capacity in the first row": "value weight capacity\n1.125 2 9\n30 4\n7 1\n",
    "capacity in each row": "value,weight,capacity\n1.125,2,9\n30,4,9.0\n7,1,9\n",
    "capacity in a comment": "# capacity = 9\nvalue,weight\n1.125,2\n30,4\n7,1\n",
    "json records": json.dumps({"capacity": 9, "items": RECORDS}, indent=1),
    "json records beside totals": json.dumps(
        {"capacity": 9, "value": 38, "weight": 7, "items": RECORDS}
    ),
    "json records by name": json.dumps(
        {"capacity": 9, "items": dict(zip("vwx", RECORDS, strict=True))}
    ),
    "json columns": json.dumps({**COLUMNS, "Capacity": "9"}),
    "json wrapped columns": json.dumps({**COLUMNS, "weights": [[2, 4, 1]], "capacities": [9]}),
    "json columns by key": json.dumps(
        {"value": {"a": 1.125, "b": 30, "c": 7}, "size": {"c": 1, "b": 4, "a": 2}, "capacity": 9}
    ),
    "json rows": json.dumps({"capacity": 9, "rows": [["value", "weight"], *ROWS]}),
    "json split": json.dumps(
        {"columns": ["value", "weight", "capacity"], "data": [[*ROWS[0], 9], *ROWS[1:]]}
    ),
    "json lines": lines({"capacity": 9}, *RECORDS[:2], {"WEIGHT": 1, "Value": "7", "id": 3}),
    "xlsx": workbook(
        About=[["Read me"]],
        Bids=[[], [None, "Capacity", 9], [None, "Bid", "Size"], *([None, *row] for row in ROWS)],
    ),
    "matlab": matlab(**COLUMNS, capacity=9),
    "matlab struct": matlab(problem={**COLUMNS, "capacity": np.uint8(9)}),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_every_format_gives_the_same_items(pairs, saved, content):
    assert pairs(content) == ITEMS
    assert read(saved(content)).capacity == 9


HEADER = ["value", "weight"]
REFUSED = {
    "only 2 follow": "3 9\n1 2\n3 4\n",
    "more follows on row 4": "2 9\n1 2\n3 4\n5 6\n",
    "row 4 is no item": "2\n9\n1 2\n3\n",
    "the capacity does not follow": "2\n0 1 2\n1 3 4\n",
    "row 3: the weight '-4' is negative": "2 9\n1 2\n3 -4\n",
    "record 2: the weight is missing": json.dumps([RECORDS[0], {"value": 1}]),
    "record 2: the value is missing": json.dumps([RECORDS[0], {}]),
    "record 2: the value 'True' is not": json.dumps([RECORDS[0], {"value": True, "weight": 1}]),
    "record 2 is not an item": json.dumps([RECORDS[0], None]),
    "row 3: the value 'null'": json.dumps([HEADER, ROWS[0], [None, None]]),
    "row 3: the value 'NaN'": lines(RECORDS[0]) + '\n{"value": NaN, "weight": 1}',
    "has the key 'value' twice": '[{"value": 1, "value": 2, "weight": 1}]',
    "more than one of the keys": '[{"value": 1, "VALUE": 2, "weight": 1}]',
    "2 for the value and 1 for the weight": '{"value": [1, 2], "weight": [1]}',
    "'a', 'b' each hold items": json.dumps({"a": RECORDS, "b": RECORDS}),
    "'a', 'weights' each hold items": json.dumps({"a": RECORDS, **COLUMNS}),
    "line 2 is not valid JSON": '[{"value": 1,\n "weight": }]',
    "nested too deeply": "[" * 100_000,
    "value_column=1 weight_column=2": json.dumps(ROWS),
    "holds no items": '{"capacity": 9, "items": []}',
    "sheets 'A', 'B' could each hold the items; give sheet=": workbook(
        A=[HEADER, *ROWS], B=[HEADER, *ROWS]
    ),
    "row 3: the value '#ERROR'": workbook(A=[HEADER, [1, 2], ["#N/A", "#DIV/0!"], [3, 4]]),
    "row 3: the value '=FORMULA": workbook(A=[HEADER, [1, 2], ["=A2", "=B2"]]),
    "2 filled rows by 3,000 columns": workbook(A=[HEADER, [1] * 3000]),
    "damaged workbook": workbook(A=[HEADER, *ROWS])[:-200],
    "not a readable MATLAB file": matlab(**COLUMNS)[:200],
    "element 2: the value 'nan' is not": trace([1, np.nan], [0.5, 0.5]),
    "shape (2, 2) is not one column": matlab(values=np.ones((2, 2)), weights=np.ones((2, 2))),
    "compressed twice": gzip.compress(gzip.compress(b"value,weight\n1,2\n")),
    "not text": bytes(range(256)) * 4,
}


@pytest.mark.parametrize(("cause", "content"), REFUSED.items(), ids=REFUSED)
def test_a_refusal_names_its_cause(refusal, cause, content):
    assert cause in refusal(content, capacity=9)


def test_a_sheet_is_chosen_by_name(pairs, refusal):
    content = workbook(Old=[HEADER, [1, 1]], New=[HEADER, *ROWS])
    assert pairs(content, sheet="new", capacity=9) == ITEMS
    assert refusal(content, sheet="Newer") == "sheet='Newer' is not among 'Old', 'New'"


def test_a_stored_number_keeps_its_point_beside_text_with_a_decimal_comma(pairs):
    content = workbook(A=[HEADER, [1.125, "2,5"]])
    assert pairs(content, capacity=9) == [("9/8", "5/2")]


def test_a_failed_formula_outside_the_table_does_no_harm(pairs):
    content = workbook(A=[[*HEADER, "ratio"], *([*row, "=A2/B2"] for row in ROWS)])
    assert pairs(content, capacity=9) == ITEMS


def test_flags_reach_rows_under_a_key_and_the_capacity_beside_them(pairs):
    content = json.dumps({"items": ROWS, "budget": 9})
    assert pairs(content, value_column=1, weight_column=2, capacity_column="budget") == ITEMS


def test_positions_overrule_a_benchmark_layout(pairs):
    options = {"value_column": 1, "weight_column": 2, "capacity": 9}
    assert pairs("1 9\n3 4\n", **options) == [("1", "9"), ("3", "4")]


def test_json_numbers_never_pass_through_a_float(pairs):
    content = '{"value": [9007199254740993], "weight": [0.10000000000000001]}'
    assert pairs(content) == [("9007199254740993", "10000000000000001/100000000000000000")]


def test_a_trace_has_capacity_one(saved):
    path = saved(trace([7.25, 0.1], [0.05, 0.01]))
    items = read_trace(path)
    assert (items.value_of([0, 1]), items.weight_of([0, 1])) == (Fraction("7.35"), Fraction("0.06"))
    assert items.capacity == read(path).capacity == 1


def test_a_trace_loses_no_job_in_silence(saved):
    with pytest.raises(InputError, match="Value 0, so never taken: element 2"):
        read_trace(saved(trace([1, 0], [0.5, 0.5])))


def test_the_public_traces(outside_data):
    paths = sorted(outside_data.glob("traces/*/*.mat"))
    sizes = [len(read_trace(path)) for path in paths]
    assert (len(sizes), min(sizes), max(sizes)) == (3 * 86, 2663, 15387)


@pytest.mark.parametrize(
    "data",
    [
        RECORDS,
        {"value": np.array([1.125, 30, 7], np.float32), "weight": np.array([2, 4, 1])},
        {"value": (Fraction(9, 8), "30", 7.0), "weight": np.array([2.0, 4, 1])},
    ],
)
def test_data_in_memory(data):
    items = read(data, capacity=9).items
    assert [(str(items.value(i)), str(items.weight(i))) for i in range(3)] == ITEMS
