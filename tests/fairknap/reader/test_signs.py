"""Rows and columns that change the answer, and that only a name or a position gives away."""

import json

import pytest

from fairknap.reader.reader import read

ITEMS = [("tent", 35, 7), ("stove", 52, 3), ("rope", 18, 9), ("lamp", 71, 5), ("map", 26, 2)]
CLEAN = [(str(value), str(weight)) for _, value, weight in ITEMS]
POSITIONS = {"value_column": 1, "weight_column": 2}


def rows(form):
    return "".join(form.format(n=n, v=v, w=w, i=i) + "\n" for i, (n, v, w) in enumerate(ITEMS, 1))


def records(**more):
    return [{"name": n, "value": v, "weight": w, **more} for n, v, w in ITEMS]


HEADER, BODY, BARE = "item,value,weight\n", rows("{n},{v},{w}"), rows("{v} {w}")
TABLE = HEADER + BODY
LISTS = {"value": [v for _, v, _ in ITEMS], "weight": [float(w) for *_, w in ITEMS]}

IN_GRAMS = {
    "a column": "capacity,2 kg\nitem,value,weight,unit\n" + rows("{n},{v},{w},g"),
    "two columns": "value,weight,UoM,capacity,capacity unit\n" + rows("{v},{w},g,2,kg"),
    "a title": "All weights in grams\nCapacity: 2 kg\n" + TABLE,
    "a footnote": "Capacity: 2 kg\n" + TABLE + "\nNote: weights are in g.\n",
    "records": {"capacity": {"value": 2, "unit": "kg"}, "items": records(unit="g")},
    "keys": {"capacity": 2, "capacityUnit": "kg", "weight_unit": "g", "items": records()},
    "lists": {"capacity": "2 kg", "unit": "g", **LISTS},
}


@pytest.mark.parametrize("content", IN_GRAMS.values(), ids=IN_GRAMS)
def test_a_unit_apart_from_its_number_is_not_dropped(pairs, saved, content):
    text = content if isinstance(content, str) else json.dumps(content)
    assert pairs(text) == CLEAN
    assert read(saved(text)).capacity == 2000


def test_a_column_of_units_may_differ_by_row(pairs, refusal):
    text = "value,currency,weight,unit\n3,EUR,2,kg\n4,EUR,500,g\n"
    assert pairs(text, capacity="3 kg") == [("3", "2000"), ("4", "500")]
    assert "units differ" in refusal(text.replace("4,EUR", "4,JPY"), capacity="3 kg")


READ = {
    "how things are sold": "item,value,weight,unit\n"
    + rows("{n},{v},{w},pcs").replace("pcs", "kg", 1),
    "a data frame's footer": "item value weight\n" + rows("{n} {v} {w}") + "\n[5 rows x 3 columns]",
    "a page's footer": TABLE + "Page 1 of 1,,\n",
    "a summary at the side": "item,value,weight,,\n"
    + rows("{n},{v},{w},,").replace("7,,", "7,Capacity,15").replace("3,,", "3,Total,202"),
    "a total with no numbers": TABLE + "Total,#REF!,#REF!\n",
    "a total with no name and one number": TABLE + ",,26\n",
    "a numbered total": TABLE + "Total 2024,202,26\n",
    "kinds": "kind,value,weight\n" + rows("chosen,{v},{w}"),
    "other scripts": HEADER + rows("{n},{v}円,{w} кг"),
}


@pytest.mark.parametrize("text", READ.values(), ids=READ)
def test_a_file_is_read_with_no_warning(pairs, saved, text):
    assert pairs(text, capacity=15) == CLEAN
    assert "Warning" not in str(read(saved(text), capacity=15))


def test_a_flag_may_leave_out_the_unit_of_a_name(pairs):
    text = "Ding;Wert;Gewicht (kg)\n" + rows("{n};{v};{w}") + "\nKapazität;15\n"
    assert pairs(text, value_column="Wert", weight_column="Gewicht") == CLEAN


@pytest.mark.parametrize("name", ["Sum 41", "cap", "Solution 2"])
def test_an_item_with_a_doubtful_name_is_read(saved, name):
    dataset = read(saved(f"{TABLE}{name},80,9\n"), capacity=15)
    assert dataset.size == 6
    assert "Warning" not in str(dataset)


def test_totals_are_sought_among_converted_numbers(pairs, refusal):
    text = "items,3\n" + HEADER + "a,35,700 g\nb,52,3 kg\nc,18,900 g\n"
    assert len(pairs(text + "Total,,4.6 kg\n", capacity="9 kg")) == 3
    assert refusal(text + "lot,105,4.6 kg\n", capacity="9 kg").startswith("row 6 is the sum")
    text = HEADER + 'a,"2,501EUR",7\nb,900EUR,3\nc,18.5EUR,9\nlot,"3,419.5EUR",19\n'
    assert refusal(text, capacity=15).startswith("row 5 is the sum")
    text = "item;value;weight\na;2.501;7\nb;900;3\nc;18;9\nlot;3.419;19\n"
    assert refusal(text, capacity=15, decimal="comma").startswith("row 5 is the sum")


# What stands above the items, what stands below, and the start of the message.
ASKED = [
    ("", "Remaining,3,8\n", "row 7 is called 'Remaining'"),
    ("", "\nOptimal solution,158,15\n", "row 8 is called 'Optimal solution'"),
    ("Budget,0,15\n", "", "row 2 is called 'Budget'"),
    ("", "Total 2024,230,31\n", "row 7 is labelled as a total"),
    ("", "Total,202,26\nVAT,40.4,0\n", "row 8 stands below a total"),
    ("", "\nTraglast,15\n", "row 8 has one number; if it is the capacity"),
    ("Capacity,15\n", "Capacity,15\nx,5,5\n", "it holds several instances"),
]


@pytest.mark.parametrize(("above", "below", "start"), ASKED)
def test_a_row_that_may_be_no_item_is_asked_about(refusal, above, below, start):
    assert refusal(HEADER + above + BODY + below, capacity=15).startswith(start)


def test_other_doubts_are_asked_about(refusal):
    slipped = "item,value,weight,colour\n" + rows("{n},{v},{w},") + "tarp,2,400,6,\n"
    assert "needs quotes" in refusal(slipped, capacity=15)
    counted = "5 15 158\n" + rows("{i} {v} {w}")
    assert "seems to count" in refusal(counted, value_column=2, weight_column=3, capacity=15)
    by_name = json.dumps({n: [v, w] for n, v, w in ITEMS})
    assert "may be an item, or a column" in refusal(by_name, capacity=15, **POSITIONS)


WARNED = [
    ("7 15\n" + BARE, POSITIONS, "row 1 is taken for an item"),
    (BARE + "5 15\n", POSITIONS, "row 6 is taken for an item"),
    (TABLE.replace("rope", "Camp,87,10\nrope"), {}, "row 4 is the sum of the 2 rows above"),
    (TABLE + "Balance,3,8\n", {}, "row 7 is called 'Balance'"),
    (TABLE + "\nTruck B\nx,5,5\ny,6,7\n", {}, "the items go on after a gap, at row 9"),
    ("instance,value,weight\n" + rows("1,{v},{w}"), {}, "'instance' is not used"),
]


@pytest.mark.parametrize(("text", "options", "start"), WARNED)
def test_a_slight_doubt_gets_a_warning(saved, text, options, start):
    notes = read(saved(text), capacity=15, **options).notes
    assert any(note.startswith(f"Warning: {start}") for note in notes)
