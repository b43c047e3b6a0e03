import csv
import io
from fractions import Fraction

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fairknap.reader.reader import read

CLEAN = "name,value,weight\ncafé,1250.5,2.5\nb,30,4\n"
ITEMS = [("2501/2", "5/2"), ("30", "4")]

SAME = {
    "clean": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces around commas": CLEAN.replace(",", " , "),
    "aligned with tabs": "value\t\tweight\n1250.5\t2.5\n30\t\t4\n",
    "decimal comma": "value;weight\n1250,5;2,5\n30;4\n",
    "decimal comma and spaces": "value weight\n1250,5 2,5\n30 4\n",
    "quoted decimal comma": 'value,weight\n"1250,5","2,5"\n30,4\n',
    "thousands commas": 'value,weight\n"$1,250.50",2.5\n$30,4\n',
    "thousands points": "value;weight\n1.250,50 €;2,5\n30 €;4\n",
    "thousands spaces": "value;weight\n1\u202f250,5;2,5\n30;4\n",
    "thousands apostrophes": "value;weight\n1’250.5;2.5\n30;4\n",
    "exponents and fractions": "value,weight\n1.2505E+3,5/2\n３０,+4.\n",
    "order and case": "SIZE,Profits\n2.5,1250.5\n4,30\n",
    "units in names": "Item_Weight (kg),bid [USD]\n2.5,1250.5\n4,30\n",
    "units in spaced names": "weight (kg) value ($)\n2.5 1250.5\n4 30\n",
    "units row": "value,weight\nEUR,(kg)\n1250.5,2.5\n30,4\n",
    "density": "density,weight\n500.2,2.5\n15/2,4\n",
    "value and density": "value,density\n1250.5,500.2\n30,7.5\n",
    "rounded density beside both": "value,weight,density\n1250.5,2.5,500\n30,4,8\n",
    "title": "Value, weight and more\n\nsep=,\n" + CLEAN,
    "title in a spaced file": "The value and weight of bids\nvalue weight\n1250.5 2.5\n30 4\n",
    "blank rows": "\n\nvalue,weight\n\n1250.5,2.5\n  \n,\n30,4\n,,\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "short rows": "value,weight,note\n1250.5,2.5,x\n30,4\n",
    "line break in a name": 'name,value,weight\n"a,\nb",1250.5,2.5\n12" pipe,30,4\n',
    "numpy's header": "# value weight\n1250.5 2.5\n# a remark\n30 4\n",
    "numbered with #": "# weight value\n#1 2.5 1250.5\n#2 4 30\n",
    "R's row names": '"value" "weight"\n"1" 1250.5 2.5\n"2" 30 4\n',
    "title in brackets": "[2024] bids\n" + CLEAN,
    "markdown": "```\n| value | weight |\n|--:|---|\n| 1250.5 | 2.5 |\n| 30 | 4 |\n```\n",
    "joined files": "\ufeffvalue,weight\n1250.5,2.5\n\ufeffvalue,weight\n30,4\n",
    "total": CLEAN + "Total,1280.5,6.5\n",
    "subtotal": "name,value,weight\na,1250.5,2.5\nSubtotal,1250.5,2.5\nb,30,4\n",
    "total of one column": CLEAN + "SUM,,6.5\n",
    "total with more words": CLEAN + "Total (2 items),1280.5,6.5\n",
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_a_table_reads_as_the_clean_one(pairs, text):
    assert pairs(text, capacity=10) == ITEMS


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
)
def test_encodings(pairs, encoding):
    assert pairs(CLEAN.encode(encoding), capacity=10) == ITEMS


def test_a_code_page_is_guessed_or_given(pairs, saved):
    text = "название;стоимость;масса\nпервый предмет;1250,5;2,5\nвторой предмет;30;4\n"
    options = {"value_column": "Стоимость", "weight_column": "масса", "capacity": 10}
    assert pairs(text.encode("koi8-r"), encoding="koi8-r", **options) == ITEMS
    assert "cp1251 (a guess)" in read(saved(text.encode("cp1251")), **options).notes[0]


REFUSED = {
    "value,weight\n1,2\n\n-3,4\n": "row 4: the value '-3' is negative",
    "value,weight\n1,−2\n": "row 2: the weight '-2' is negative",
    "value,weight\nNaN,NaN\n1,2\n": "row 2: the value 'NaN' is not a finite number",
    "value,weight\n#N/A,#N/A\n1,2\n": "row 2: the value '#N/A' is not",
    "value,weight\n1,2\n####,####\n": "row 3: the value '####' is not",
    "name,value,weight\na,-,-\nb,1,2\n": "row 2: the value '-' is not",
    "value,weight\n1,inf\n": "row 2: the weight 'inf' is not a finite number",
    "value,weight\n1,2\n3\n": "row 3: the weight is missing",
    "value\tweight\tid\n1\t\t2\n": "row 2: the weight is missing",
    "value,weight\n1_0,2\n": "'1_0' is not",
    "value,weight\n10²,2\n": "'10²' is not",
    "value,weight\n1½,2\n": "'1½' is not",
    "value,weight\n1/0,2\n": "'1/0' is not",
    "value,weight\n1 2,2\n": "'1 2' is not",
    "value;weight\n1,23,4.5;2\n": "'1,23,4.5' is not",
    "value,weight\n1e-999999999,2\n": "row 2: the value '1e-999999999' is outside the range",
    "value,weight\n1,1e999999999\n": "row 2: the weight '1e999999999' is outside the range",
    "value,weight\n1,5,2\n": "row 2 has 3 cells where the table has 2",
    "value,weight,\n1,5,2,\n": "row 2 has 4 cells where the table has 3",
    "id value weight note\n1 2 3 x\n2 3 4\n": "row 3 has 3 cells where the table has 4",
    'value,weight,name\n1,2,"a\n3,4,b\n5,6,c\n': "row 2 opens a quote",
    "value;weight\n1.5;2\n2,5;3\n": "row 3: the value '2,5' does not fit the decimal point",
    "value;weight\n1,5;2\n2.5;3\n": "row 3: the value '2.5' does not fit the decimal comma",
    "value\tweight\n1,250\t2\n": "give decimal='point' or decimal='comma'",
    "value;weight\n1.250;2\n": "row 2: the mark in '1.250'",
    "value,profit,weight\n1,2,3\n": "could each be the value; give value_column=",
    "value,weight,weight\n1,2,3\n": "columns 2 ('weight') and 3 ('weight')",
    "price,weight\n1,2\n": "among 'price', 'weight'; give value_column=",
    "value ($/kg),weight\n1,2\n": "give value_column=",
    "a;b\n1;2\n": "among 'a', 'b'; give value_column= and weight_column=",
    "5,2\n3,4\n": "value_column=1 weight_column=2",
    "5,2\nvalue,weight\n3,4\n": "row 1 looks like an item, but stands above the header",
    "value,density\n1,0\n": "row 2: a density of 0",
    CLEAN + "Total,99,99\n": "row 4 is labelled as a total, but is not the sum",
    "value,weight\n": "it holds no items",
    " \n": "it is empty",
}


@pytest.mark.parametrize(("text", "cause"), REFUSED.items())
def test_a_refusal_names_its_cause(refusal, text, cause):
    assert cause in refusal(text, capacity=10)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("value\tweight\n1,250\t2\n", {"decimal": "point"}, ("1250", "2")),
        ("value\tweight\n1,250\t2\n", {"decimal": "comma"}, ("5/4", "2")),
        ("value;weight\n1.250;2\n", {"decimal": "comma"}, ("1250", "2")),
        ("value;weight\n1.250;2,5\n", {}, ("1250", "5/2")),
        ("value;weight\n0,250;2\n", {}, ("1/4", "2")),
        ("value,weight\n1.250,2\n", {}, ("5/4", "2")),
        ("value,profit,weight\n1,2,3\n", {"value_column": "PROFIT"}, ("2", "3")),
        ("value,weight,weight\n1,2,3\n", {"weight_column": 3}, ("1", "3")),
        ("value,weight\n1,2\n", {"value_column": "weight", "weight_column": "value"}, ("2", "1")),
        ("value,weight,rate\n1,2,3\n", {"density_column": "rate"}, ("6", "2")),
        ("5,2\n", {"value_column": 2, "weight_column": 1}, ("2", "5")),
        ("a b\n5 2\n", {"value_column": 1, "weight_column": 2}, ("5", "2")),
        ("My bids today\n5 2\n", {"value_column": 1, "weight_column": 2}, ("5", "2")),
    ],
)
def test_flags_and_evidence_settle_doubts(pairs, text, options, expected):
    assert pairs(text, capacity=10, **options) == [expected]


def test_a_bad_first_row_does_not_pass_for_a_header(refusal):
    assert "row 1" in refusal("NaN,NaN\n1,2\n", value_column=1, weight_column=2, capacity=5)


def test_a_flag_that_names_no_column_lists_the_columns(refusal):
    assert refusal(CLEAN, value_column="cost") == (
        "value_column='cost' is not among 'name', 'value', 'weight'"
    )


def test_every_row_that_is_no_item_is_noted(saved):
    text = "Bids\nCapacity:;7,5\nid;bid;size\n;EUR;kg\n1;2,5;3\n# later\n2;4;5\nTotal;6,5;8\n"
    assert read(saved(text)).notes == (
        "Read as UTF-8 text, separated by semicolons.",
        "Took value from 'bid', weight from 'size'; did not use 'id'.",
        "Skipped row 1: above the table.",
        "Skipped row 4: units or a rule under the header.",
        "Skipped row 6: a comment.",
        "Skipped row 8: totals.",
        "Numbers have a decimal comma.",
        "Capacity 7.5 kg, from row 2.",
    )


def test_an_unlabelled_sum_stays_an_item_with_a_warning(saved):
    dataset = read(saved("value,weight\n1,2\n3,4\n4,6\n"), capacity=10)
    assert dataset.size == 3
    assert "row 4 for an item, though it is the sum" in dataset.notes[-1]


def test_a_first_row_that_may_be_a_count_gets_a_warning(saved):
    dataset = read(saved("2,1\n1,20\n3,40\n"), value_column=1, weight_column=2, capacity=90)
    assert "row 1 for an item, though it may be a count" in dataset.notes[2]


@pytest.mark.parametrize("top", ["capacity,1,500\nvalue,weight", "value,weight,Capacity,57"])
def test_a_capacity_that_is_mentioned_but_unclear_is_asked_for(refusal, top):
    assert refusal(top + "\n1,0.5\n") == "its capacity is unclear; give capacity="


numbers = st.decimals("0.0001", 10**22, places=4) | st.decimals("1e-20", 1, places=20)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow])
@given(
    rows=st.lists(st.tuples(st.text("aé ,;|\"'", max_size=5), numbers, numbers), min_size=1),
    order=st.permutations(range(3)),
    separator=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    grouped=st.booleans(),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_whatever_is_written_is_read_back_exactly(
    pairs, rows, order, separator, mark, grouped, line_end, encoding
):
    def spelled(number):
        text = format(number, ",f" if grouped else "f")
        return text if mark == "." else text.translate(str.maketrans(".,", ",."))

    table = [("name", "value", "weight"), *((n, spelled(v), spelled(w)) for n, v, w in rows)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=line_end)
    writer.writerow(["# no totals"])
    writer.writerows([row[i] for i in order] for row in table)
    expected = [(str(Fraction(v)), str(Fraction(w))) for _, v, w in rows]
    assert pairs(text.getvalue().encode(encoding), capacity=10**23) == expected


def test_cells_under_no_heading_are_mentioned(saved):
    def notes(text):
        return " ".join(read(saved(text), capacity=9).notes)

    assert "no heading, in column 3" in notes("value,weight,\n1,5,2\n3,1,\n")
    assert "no heading" not in notes("value,weight,\n1,5,\n3,1,\n")
