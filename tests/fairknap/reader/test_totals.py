import json
import random

import pytest

from algorithms.errors import InputError
from fairknap.reader.reader import read

HEADER = "item,value,weight\n"
NORTH, SOUTH = "c,60,6\ne,80,4\n", "a,10,5\nb,24,4\nd,9,3\n"
ALL = NORTH + SOUTH
ITEMS = [("60", "6"), ("80", "4"), ("10", "5"), ("24", "4"), ("9", "3")]

SKIPPED = {
    "above": "Total,183,22\n" + ALL,
    "in the middle": NORTH + "Total,183,22\n" + SOUTH,
    "groups above": f"North total,140,10\n{NORTH}South total,43,12\n{SOUTH}",
    "groups named last": f"{NORTH}Total North,140,10\n{SOUTH}Total South,43,12\n",
    "subtotals and a total": f"{NORTH}Subtotal,140,10\n{SOUTH}Subtotal,43,12\nGrand total,183,22\n",
    "total above subtotals": f"Total,183,22\n{NORTH}Subtotal,140,10\n{SOUTH}Subtotal,43,12\n",
    "unnamed groups": f"{NORTH},140,10\n{SOUTH},43,12\n,183,22\n",
    "mean": ALL + "Average,36.6,4.4\n",
    "rounded mean": ALL + "Total,183,22\nMean,37,4\n",
    "group means": f"{NORTH}Average,70,5\n{SOUTH}Average,14.33,4\n",
    "statistics": ALL + "Sum,183,22\nMin,9,3\nMax,80,6\nMedian,24,4\n",
    "rounded": ALL + "Overall total,184,22\n",
    "russian": ALL + "Итого:,183,22\n",
    "a line for each column": ALL + "\nTotal value,183\nTotal weight,22\n",
    "one column": ALL + "Total weight,,22\n",
}


@pytest.mark.parametrize("rows", SKIPPED.values(), ids=SKIPPED)
def test_a_total_is_skipped_and_noted(pairs, saved, rows):
    assert pairs(HEADER + rows, capacity=500) == ITEMS
    assert any(x.endswith(": totals.") for x in read(saved(HEADER + rows), capacity=500).notes)


ASKED = {
    "unknown word": ALL + "X,183,22\n",
    "unknown word above": "X,183,22\n" + ALL,
    "unknown word, rounded": ALL + "X,184,22\n",
    "unknown mean": ALL + "X,36.6,4.4\n",
    "unknown sum and mean": ALL + "X,183,22\nX,36.6,4.4\n",
    "unknown group means": f"{NORTH}X,70,5\n{SOUTH}X,14.33,4\n",
    "groups": f"{NORTH}X,140,10\n{SOUTH}X,43,12\n",
    "groups above": f"X,140,10\n{NORTH}X,43,12\n{SOUTH}",
    "groups and all": f"{NORTH}X,140,10\n{SOUTH}X,43,12\nX,183,22\n",
    "a group of one": "c,60,6\nX,60,6\ne,80,4\n" + SOUTH + "X,123,16\n",
    "summary at the end": ALL + "X,70,11\nX,113,11\n",
    "stale": ALL + "X total,500,90\n",
}


@pytest.mark.parametrize("rows", ASKED.values(), ids=ASKED)
def test_a_doubt_can_be_answered_either_way(pairs, refusal, rows):
    message = refusal(HEADER + rows, capacity=500)
    assert rows.splitlines()[int(message.split()[1]) - 2].startswith("X")
    assert "remove it" in message
    assert "'# no totals'" in message
    kept = "".join(row for row in rows.splitlines(keepends=True) if row[0] != "X")
    assert pairs(HEADER + kept, capacity=500) == ITEMS
    assert len(pairs("# no totals\n" + HEADER + rows, capacity=500)) == rows.count("\n")


@pytest.mark.parametrize(
    "rows",
    [
        ALL + "Total Recall,90,7\n",
        "Total Recall,90,7\nThe Sum of All Fears,12,3\nMean Girls,8,2\nMax,80,6\n" + ALL,
        "a,1,2\nb,3,4\nc,4,6\n",
        "a,10,5\nb,24,4\nc,34,9\n",
        "".join(f"a,{2**i},{2**i}\n" for i in range(12)),
        "a,5,5\n" * 9,
    ],
)
def test_items_that_resemble_totals_are_read(pairs, rows):
    assert len(pairs(HEADER + rows, capacity=5000)) == rows.count("\n")


@pytest.mark.parametrize(
    "top", [2, 100, *(pytest.param(top, marks=pytest.mark.slow) for top in (3, 10, 1000))]
)
def test_chance_does_not_refuse_a_large_file(saved, top):
    draw = random.Random(top)
    for size in [60, 200, 2000] * 6:
        names = draw.choice([["a"], ["a"] * 9 + [""], ["a"] * 30 + ["Total Recall"]])
        weights = [draw.randint(1, top) for _ in range(size)]
        values = draw.choice([weights, [draw.randint(1, top) for _ in weights]])
        rows = (f"{draw.choice(names)},{v},{w}\n" for v, w in zip(values, weights, strict=True))
        assert read(saved(HEADER + "".join(rows)), capacity=top).size == size


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER + "c,n/a,6\ne,80,4\nNorth total,140,10\n", "row 2: the value 'n/a'"),
        (HEADER + ALL + "Capacity,0,14\n", "row 7 is labelled as the capacity"),
        ("item,density,weight\na,2,5\nb,6,4\nc,10,6\nX,6.27,15\n", "row 5 is the sum"),
    ],
)
def test_a_refusal_names_the_row_at_fault(refusal, text, cause):
    assert cause in refusal(text, capacity=500)


def test_records_and_named_lists_have_totals_too(pairs, refusal):
    def records(label, **more):
        rows = [row.split(",") for row in f"{ALL}{label},183,22".split()]
        return [{"id": name, "value": v, "weight": w, **more} for name, v, w in rows]

    assert pairs(json.dumps(records("Total")), capacity=500) == ITEMS
    assert '"no totals": true' in refusal(json.dumps(records("X")), capacity=500)
    assert read(records("X", **{"no totals": True}), capacity=500).size == 6
    lists = {key: [each[key] for each in records("X")] for key in ("id", "value", "weight")}
    with pytest.raises(InputError, match="element 6 is the sum"):
        read(lists, capacity=500)
    assert read({**lists, "no totals": True}, capacity=500).size == 6
