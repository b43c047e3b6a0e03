"""A random instance in a random mix of forms gives the clean items, or a refusal with its cause."""

import csv
import io
import random
import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

from algorithms.errors import InputError
from fairknap.reader.reader import read

MIXES = 1000
NAMES = (
    "tent",
    "stove",
    "rope",
    "Total Recall",
    "lamp, red",
    "map",
    "Summit flag",
    "axe",
    "kettle",
)
# A unit, and another in which the same amount is so many times the number.
CONVERTIBLE = (("kg", "g", 1000), ("h", "min", 60), ("GiB", "MiB", 1024), ("t", "kg", 1000))
UNCERTAIN = (("GB", "MB", 1000), ("EUR", "USD", 2))
CLOCKS = {
    "number": lambda t: str(t - 5),
    "ISO": lambda t: str(datetime(2023, 12, 30) + timedelta(hours=7 * t)),
    "clock": lambda t: f"{8 + t // 6}:{t % 6}0",
    "day first": lambda t: f"{1 + t % 10:02}/{1 + t // 10:02}/2024",
}


@dataclass
class Mix:
    """A file being written. `doubts` match the refusals that its forms can justify."""

    rng: random.Random
    forms: set = field(default_factory=set)
    doubts: list = field(default_factory=list)
    options: dict = field(default_factory=dict)

    def __post_init__(self):
        self.separator = self.rng.choice(",,;\t| ")
        self.comma = self.separator in ";\t" and self.has("decimal comma", 0.4)
        self.grouped = self.separator != " " and self.has("thousands", 0.3)

    def has(self, form, chance, doubt=None):
        if happens := self.rng.random() < chance:
            self.forms.add(form)
            self.doubts += [doubt] if doubt else []
        return happens

    def number(self, number, unit=""):
        text = format(Decimal(number).normalize(), ",f" if self.grouped else "f")
        if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
            self.doubts.append("decimals or thousands|thousands or decimals")
        text = text.translate(str.maketrans(".,", ",.")) if self.comma else text
        gap = "" if self.separator == " " else self.rng.choice(("", " "))
        return f"{unit}{gap}{text}" if unit.endswith("$") else f"{text}{gap * bool(unit)}{unit}"


def write(seed):
    """The file, its mix, and each arriving item's value and share of the capacity."""
    mix = Mix(rng := random.Random(seed))
    size, spaced = rng.randint(4, 12), mix.separator == " "
    values = [Decimal(rng.randint(100, 40000)) / rng.choice((1, 10, 100)) for _ in range(size)]
    weights = [Decimal(rng.randint(10, 400)) / 10 for _ in range(size)]
    capacity = Decimal(rng.randint(41, 99))
    counts, times = [1] * size, list(range(size))

    unit, other, factor = rng.choice(CONVERTIBLE)
    if mix.has("uncertain units", 0.08, "no exact conversion"):
        unit, other, factor = rng.choice(UNCERTAIN)
    where = rng.choice(("nowhere", "heading", "row", "cells", "mixed cells", "percent"))
    where = "heading" if spaced and where == "row" else where
    money = rng.choice(("", "", "€", "R$", "EUR", "$"))
    mix.forms.add(f"units: {where}")
    thousands = not money and mix.has("1.2k", 0.2)

    def cells(name, value, weight):
        if where == "mixed cells" and rng.random() < 0.5:
            written = mix.number(weight * factor, other)
        else:
            own = {"cells": unit, "mixed cells": unit, "percent": "%"}
            written = mix.number(weight, own.get(where, ""))
        large = thousands and value >= 1000 and value % 10 == 0
        worth = mix.number(value / 1000, "k") if large else mix.number(value, money)
        return {"item": name, "value": worth, "weight": written}

    names = [rng.choice(NAMES) if rng.random() < 0.3 else f"item {i}" for i in range(size)]
    names = [re.sub(r"\W+", "_", name) if spaced else name for name in names]
    rows = list(map(cells, names, values, weights))
    header = {"item": "item", "value": rng.choice(("value", "Profit")), "weight": "weight"}
    if where == "heading":
        header["weight"] = f"weight_{unit}" if spaced else f"Weight ({unit})"
    if mix.has("counts", 0.25):
        counts = [rng.randint(i == 0, 3) for i in range(size)]
        header["count"] = mix.options["count_column"] = "quantity"
        rows = [row | {"count": str(n)} for row, n in zip(rows, counts, strict=True)]
    if mix.has("times", 0.25):
        times = [rng.randrange(60) for _ in range(size)]
        clock = rng.choice([name for name in CLOCKS if not (spaced and name == "ISO")])
        mix.doubts += ["the day or the month"] * (clock == "day first")
        header["order"] = mix.options["order_by"] = "arrival"
        rows = [row | {"order": CLOCKS[clock](t)} for row, t in zip(rows, times, strict=True)]

    stated = {"nowhere": "", "percent": "%"}.get(where, unit)
    amount = capacity
    if stated == unit and mix.has("capacity in another unit", 0.4):
        stated, amount = other, capacity * factor
    elif mix.has("bare capacity", 0.3):
        stated = ""
        mix.doubts += ["with its (unit|sign)"] * (where in ("mixed cells", "percent"))
    label = rng.choice(("Capacity", "budget", "max_capacity", "Weight limit")[: 4 - spaced])
    if stated and not spaced and mix.has("unit in the label", 0.4):
        statement = [f"{label} ({stated})", mix.number(amount)]
    else:
        statement = [label, mix.number(amount, stated)]
    above, below = [], []
    place = rng.choice(("flag", "above", "below", "column", "comment"))
    if where == "mixed cells" and not stated and len({other in r["weight"] for r in rows}) == 1:
        # A bare capacity in a unit that no cell happens to show would be a false file.
        statement[1] = mix.number(amount, stated := unit)
    if where == "mixed cells" and not stated and other in unit:
        statement[1] = mix.number(amount, stated := unit)
    mix.forms.add(f"capacity: {place}")
    if place == "flag":
        mix.options["capacity"] = f"{amount}{stated}"
    elif place == "column":
        header["capacity"] = statement[0]
        every = spaced or rng.random() < 0.5
        rows = [row | {"capacity": statement[1] * (every or not i)} for i, row in enumerate(rows)]
    elif place == "comment":
        above.append(f"# {statement[0]}: {statement[1]}")
        mix.doubts += ["capacity is unclear"] * (mix.separator in statement[1])
    else:
        (above if place == "above" else below).append(statement)

    def total(name, start, end, mean=False):
        sums = (sum(column[start:end]) for column in (values, weights))
        return cells(name, *(round(x / (end - start), 2) if mean else x for x in sums))

    about_totals = "sum|total|mean|average"
    if not spaced or len(header) == 3:
        if mix.has("group totals", 0.12, about_totals):
            cut = size // 2
            rows.append(total(rng.choice(("Subtotal", "South_total")), cut, size))
            rows.insert(cut, total("Subtotal", 0, cut))
        if mix.has("total", 0.3, about_totals):
            name = rng.choice(("Total", "TOTAL:", "Summe", "everything", "all" * spaced))
            rows.insert(rng.choice((0, len(rows), len(rows))), total(name, 0, size))
        if mix.has("mean", 0.1, about_totals):
            rows.append(total("Average", 0, size, mean=True))

    keys = list(header)
    if mix.has("shuffled columns", 0.3):
        rng.shuffle(keys)
    if mix.has("column flags", 0.25):
        for role in ("value", "weight"):
            mix.options[f"{role}_column"] = header[role]
        if mix.has("positions", 0.5):
            mix.options |= {f"{role}_column": keys.index(role) + 1 for role in ("value", "weight")}
    lines = [[row.get(key, "") for key in keys] for row in rows]
    uneven = "units differ|cells|slipped|split|missing|is not a finite number"
    if mix.has("a split number", 0.04, uneven):
        row = lines[rng.randrange(len(lines))]
        row[keys.index("value") : keys.index("value") + 1] = ["2", "400"]
    if where == "row":
        lines.insert(0, [{"weight": unit, "value": money}.get(key, "") for key in keys])
    if mix.has("title", 0.3):
        above.insert(0, "Packing list for the trip")
    if mix.has("count", 0.15):
        above.append(["items", str(size)])
    if mix.has("footnote", 0.25):
        below += ["", "Source: our own survey."]
    if mix.has("second table", 0.05, "several instances"):
        below += ["", [header[key] for key in keys], *lines[-2:]]

    text = io.StringIO()
    writer = csv.writer(text, delimiter=mix.separator, lineterminator="\n")
    for line in (*above, [header[key] for key in keys], *lines, *below):
        text.write(f"{line}\n") if isinstance(line, str) else writer.writerow(line)
    order = sorted(range(size), key=times.__getitem__)
    clean = [(Fraction(values[i]), Fraction(weights[i]) / Fraction(capacity)) for i in order]
    return (
        text.getvalue(),
        mix,
        [x for x, i in zip(clean, order, strict=True) for _ in range(counts[i])],
    )


def outcome(seed, saved):
    text, mix, clean = write(seed)
    try:
        dataset = read(saved(text), **mix.options)
    except InputError as error:
        cause = str(error).removeprefix(f"{error.about}: ")
        named = any(re.search(doubt, cause) for doubt in mix.doubts)
        return "refused" if named else f"{cause}\n{mix.options}\n{text}", mix
    items = dataset.items
    found = [(items.value(i), items.weight(i) / dataset.capacity) for i in range(len(items))]
    right = found == clean and dataset.size == len(clean)
    return "read" if right else f"misread\n{mix.options}\n{text}{dataset}", mix


def test_the_first_mixes_are_read_or_refused(saved):
    for seed in range(100):
        result, _ = outcome(seed, saved)
        assert result in ("read", "refused"), f"seed {seed}: {result}"


@pytest.mark.slow
def test_a_mix_of_forms_is_read_as_the_clean_file_or_refused_for_its_cause(saved):
    outcomes, read_forms, forms = Counter(), set(), set()
    for seed in range(MIXES):
        result, mix = outcome(seed, saved)
        assert result in ("read", "refused"), f"seed {seed}: {result}"
        outcomes[result] += 1
        forms |= mix.forms
        read_forms |= mix.forms if result == "read" else set()
    assert outcomes["read"] > 2 / 3 * MIXES
    assert forms - read_forms == {"a split number", "second table"}
