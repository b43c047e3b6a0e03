"""Workbooks, compressed files and MATLAB files: read rightly, and with bounded work."""

import bz2
import gzip
import io
import lzma
import os
import random
import struct
import subprocess
import sys
import tarfile
import zipfile
import zlib
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook
from scipy.io import savemat

from fairknap import run
from fairknap.reader.formats import native
from fairknap.reader.reader import read

FILES = Path(__file__).parents[2] / "samples" / "files"
CSV = b"value,weight\n3,1\n4,2\n"
ITEMS = [("3", "1"), ("4", "2")]


def sample(name):
    return (FILES / name).read_bytes()


def zipped(parts, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def xlsx(rows, strings="", book="", prolog=""):
    """The rows follow a header and two items."""
    header = "".join(f'<c t="str"><v>{name}</v></c>' for name in ("value", "weight"))
    items = "".join(f"<row><c><v>{v}</v></c><c><v>{w}</v></c></row>" for v, w in ITEMS)
    return zipped(
        {
            "xl/workbook.xml": f'<workbook><sheet name="A" r:id="a"/>{book}</workbook>',
            "xl/_rels/workbook.xml.rels": '<r><Relationship Id="a" Target="a.xml"/></r>',
            "xl/sharedStrings.xml": f"<sst>{strings}</sst>",
            "xl/a.xml": f"{prolog}<sheetData><row>{header}</row>{items}{rows}</sheetData>",
        }
    )


def ods_cell(value, shown="", more='o:value-type="float"'):
    return f'<t:table-cell o:value="{value}" {more}><x:p>{shown}</x:p></t:table-cell>'


def ods_row(*cells, times=1):
    return f'<t:table-row t:number-rows-repeated="{times}">{"".join(cells)}</t:table-row>'


def ods(*rows):
    note = "<o:annotation><x:p>a remark</x:p></o:annotation>"
    names = (f"<t:table-cell>{note}<x:p>{x}</x:p></t:table-cell>" for x in ("value", "weight"))
    table = f'<t:table t:name="A">{ods_row(*names)}{"".join(rows)}</t:table>'
    return zipped({"content.xml": table})


def formatted(*rows):
    """Each cell is a number and its format."""
    book = Workbook()
    book.active.append(["value", "weight"])
    for i, row in enumerate(rows, 2):
        for j, (entry, code) in enumerate(row, 1):
            book.active.cell(i, j, entry).number_format = code
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def matlab(variables, **options):
    content = io.BytesIO()
    savemat(content, variables, **options)
    return content.getvalue()


def tarred():
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("items.csv"))
    return content.getvalue()


@pytest.mark.parametrize("name", ["items.csv.gz", "items.ods", "items.xls"])
def test_the_samples_give_their_optimum(name):
    assert run(read(FILES / name, capacity=14), algorithms=["constant"]).optimum.lower == 164


SAME = {
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "joined gzip": gzip.compress(CSV[:15]) + gzip.compress(CSV[15:]),
    "zip": zipped({"a/": "", "a/items.csv": CSV, "__MACOSX/a/._items.csv": "x"}),
    "gzipped workbook": gzip.compress(xlsx("")),
    "version 4": sample("version-4.mat"),
    "version 7": matlab({"value": [3, 4], "weight": [1, 2]}, do_compression=True),
    "formulas with an empty result": xlsx('<row><c t="str"><f>""</f><v/></c></row>'),
    "ods padded to the sheet's end": ods(
        *(ods_row(*map(ods_cell, item)) for item in ITEMS),
        ods_row('<t:table-cell t:number-columns-repeated="99999999999"/>', times=10**12),
    ),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_every_wrapping_gives_the_same_items(pairs, content):
    assert pairs(content, capacity=3) == ITEMS


def test_a_repeated_cell_and_row_are_written_out(pairs):
    content = ods(ods_row(ods_cell(2, more='t:number-columns-repeated="2"'), times=3))
    assert pairs(content, capacity=9) == [("2", "2")] * 3


FAILED = {
    "order": ("<row><c t='e' s='0' r='A4'><v>#N/A</v></c></row>", "#ERROR"),
    "prefix": ('<x:row r="4"><x:c r = "A4" t = "e"><x:v>#N/A</x:v></x:c></x:row>', "#ERROR"),
    "no address": ('<row>\n<c t="&#101;"/></row>', "#ERROR"),
    "no result": ("<row><c>\n<f>A2</f>\n</c></row>", "=FORMULA"),
    "shared": ('<row><c><f t="shared" si="0"/><v/></c></row>', "=FORMULA"),
    "no text": ('<row><c t="str"><f>A2</f></c></row>', "=FORMULA"),
    "a stand-in of 0": ("<row><c><f>A2</f><v>0</v></c><c><v>1</v></c></row>", "=FORMULA"),
}


@pytest.mark.parametrize(("row", "shown"), FAILED.values(), ids=FAILED)
def test_a_failed_formula_is_an_error_however_it_is_written(refusal, row, shown):
    message = refusal(xlsx(row, book='<calcPr fullCalcOnLoad="1"/>'), capacity=3)
    assert "row 4" in message
    assert shown in message


def test_a_formula_gives_its_saved_result(saved):
    content = xlsx("<row><c><f>A2-3</f><v>0</v></c><c><f>B2</f><v>1</v></c></row>")
    assert read(saved(content), capacity=3).size == 3


ONE = ods_row(ods_cell(3), ods_cell(1))
REFUSED = {
    "row 4: the value '#ERROR'": sample("error-cell.xlsx"),
    "row 8 is blank or holds errors": sample("error-cell.xls"),
    "damaged or other Office file": sample("items.xls")[:1000],
    "row 3: the value '#ERROR'": ods(ONE, ods_row(ods_cell(0, "#N/A", 't:formula="=NA()"') * 2)),
    "row 3: the value '=FORMULA": ods(ONE, ods_row('<t:table-cell t:formula="=A2"/>' * 2)),
    "the value '2024-01-02": formatted([(45293, "d-mmm"), (1, "0")]),
    "row 2 is out of order": xlsx('<row r="2"><c><v>1</v></c></row>'),
    "declares a document type": xlsx("", prolog='<!DOCTYPE a [<!ENTITY b "c">]>'),
    "zip archive of 2 files ('a', 'b')": zipped({"a": CSV, "b": CSV}),
    "method other than deflate": zipped({"a": CSV}, zipfile.ZIP_BZIP2),
    "archive within an archive": zipped({"a": zipped({"b": CSV})}),
    "a tar archive": tarred(),
    "damaged gzip file": gzip.compress(CSV)[:-6],
    "damaged xz file": lzma.compress(CSV)[:-6],
    "MATLAB 7.3": b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM",
    "Duplicate variable": matlab({"value": 1, "weight": 1}) + matlab({"value": 2})[128:],
}


@pytest.mark.parametrize(("cause", "content"), REFUSED.items(), ids=REFUSED)
def test_a_refusal_names_its_cause(refusal, cause, content):
    assert cause in refusal(content, capacity=3)


def test_a_crash_in_a_native_reader_is_bad_input_and_the_next_file_is_read(refusal, pairs):
    assert "not a readable MATLAB file" in refusal(sample("damaged.mat"), capacity=3)
    assert pairs(sample("version-4.mat"), capacity=3) == ITEMS


@pytest.mark.parametrize(("kind", "value"), [(np.float32, "0.1"), (np.int64, str(2**53 + 1))])
def test_long_vectors_of_other_types_keep_their_digits(saved, kind, value):
    vectors = {"value": np.full(20_000, kind(value)), "weight": np.full(20_000, 2, np.uint8)}
    items = read(saved(matlab(vectors)), capacity=3).items
    assert (items.value(19_999), items.weight(19_999)) == (Fraction(value), 2)


def test_a_native_reader_is_stopped_when_its_time_is_up(monkeypatch, refusal):
    native._stop()
    monkeypatch.setattr(native, "SECONDS", 0)
    assert "had not finished" in refusal(sample("version-4.mat"), capacity=3)


PERCENT, EURO = 'o:value-type="percentage"', 'o:value-type="currency" o:currency="EUR"'
ONE_UNIT = {
    "xlsx": formatted(
        [(1.125, "#,##0.00\\ [$€-407]"), (0.07, "0%")],
        [(4, '_("€"* #,##0_);_("€"* \\(#,##0\\)'), (0.125, "0.0%")],
    ),
    "ods": ods(
        ods_row(ods_cell(1.125, "1,13 €", EURO), ods_cell(0.07, "7%", PERCENT)),
        ods_row(ods_cell(4, "4,00 €", EURO), ods_cell(0.125, "13%", PERCENT)),
    ),
}


@pytest.mark.parametrize("content", ONE_UNIT.values(), ids=ONE_UNIT)
def test_a_format_rounds_nothing_and_a_percentage_is_a_share(pairs, content):
    assert pairs(content, capacity="70%") == [("9/8", "7/100"), ("4", "1/8")]


def test_a_format_that_only_shortens_a_number_is_no_unit(pairs):
    content = formatted([(3e6, '0.0,,"M"'), (1, "0.00E+00")], [(4, "General"), (2, "[Red]0")])
    assert pairs(content, capacity=3) == [("3000000", "1"), ("4", "2")]


TWO_CURRENCIES = {
    "xlsx": formatted([(3, "[$€-407]0"), (1, "0")], [(4, '"$"0'), (2, "0")]),
    "ods": ods(*(ods_row(ods_cell(3, shown), ods_cell(1)) for shown in ("3,00 €", "$3"))),
}


@pytest.mark.parametrize("content", TWO_CURRENCIES.values(), ids=TWO_CURRENCIES)
def test_currencies_that_differ_only_in_the_format_are_asked_about(refusal, content):
    assert "$" in refusal(content, capacity=3)


def shared_string():
    rng = random.Random(0)
    row = '<row><c><v>{}</v></c><c><v>1</v></c><c t="s"><v>0</v></c></row>'
    rows = "".join(row.format(rng.randrange(1, 10**9)) for _ in range(100_000))
    return xlsx(rows, f"<si><t>{'long text ' * 3200}</t></si>")


def zeros_in_matlab():
    stream = zlib.compressobj(1)
    blocks = [stream.compress(bytes(1 << 20)) for _ in range(100)]
    packed = b"".join(blocks) + stream.flush()
    return matlab({}) + (struct.pack("<II", 15, len(packed)) + packed) * 12


def vast_cell_array():
    content = bytearray(matlab({"value": np.array([[1.0]], dtype=object)}))
    struct.pack_into("<ii", content, 160, 20_000, 20_000)
    return content


WIDE = ods_cell(1, more='t:number-columns-repeated="16000"')
SMALL_FILES = {
    "sparse sheets": (lambda: sample("six-sparse-sheets.xlsx"), "2 items"),
    "crash": (lambda: sample("damaged.mat"), "not a readable MATLAB file"),
    "shared string": (shared_string, "100002 items"),
    "far cell": (lambda: xlsx('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'), "row"),
    "wide": (lambda: xlsx('<row><c r="ALL"><v>1</v></c></row>' * 25_000), "25,000,000 cells"),
    "nesting": (lambda: xlsx("<a>" * 2_000_000), "nested too deeply"),
    "tags": (lambda: xlsx("<a/>" * 20_000_000), "unpacked, it is larger"),
    "long tag": (lambda: xlsx(f'<a b="{"c" * 30_000_000}"/>'), "tag of several megabytes"),
    "ods rows": (lambda: ods(ods_row(ods_cell(1) * 2, times=10**9)), "unpacked, it is larger"),
    "ods cells": (lambda: ods(ods_row(WIDE, times=1500)), "unpacked, it is larger"),
    "ods columns": (lambda: ods(ods_row(WIDE.replace("16", "16000000"))), "past column"),
    "gzip": (lambda: gzip.compress(b"1,1\n" * 2**20) * 500, "unpacked, it is larger"),
    "short rows": (lambda: gzip.compress(b"value,weight\n" + b"3,1\n" * 4_999_000), "unpack it"),
    "bzip2": (lambda: bz2.compress(bytes(2**23)) * 500, "unpacked, it is larger"),
    "xz": (lambda: lzma.compress(bytes(2**23)) * 500, "unpacked, it is larger"),
    "zip": (lambda: zipped({"a": bytes(2**26)}), "unpacked, it is larger"),
    "compressed matlab": (zeros_in_matlab, "unpacked, it is larger"),
    "cell array": (vast_cell_array, "MiB of memory"),
}
QUICK_FILES = ("far cell", "ods rows", "gzip")
CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
from fairknap import InputError, read
try:
    print(read(sys.argv[1], capacity=3).size, "items")
except InputError as error:
    print(str(error).removeprefix(sys.argv[1]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
@pytest.mark.parametrize(
    ("build", "outcome"),
    [
        pytest.param(*case, id=name, marks=() if name in QUICK_FILES else pytest.mark.slow)
        for name, case in SMALL_FILES.items()
    ],
)
def test_a_small_file_is_read_or_refused_within_a_gigabyte(saved, build, outcome):
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, saved(bytes(build()))],
        capture_output=True,
        text=True,
        timeout=300,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert outcome in done.stdout
