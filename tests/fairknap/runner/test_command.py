import csv
import doctest
import io
import json
import re
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from rich.cells import cell_len

from algorithms.optimum import Optimum
from fairknap.reader.reader import read
from fairknap.runner import runner

SAMPLES = Path(__file__).parents[2] / "samples"
BIDS = "job,bid,size\na,10,5\nb,0,1\nc,24,4\nd,7,0\ne,90,30\nf,60,6\ng,9,3\nh,80,4\n"


@pytest.fixture
def bids(tmp_path):
    path = tmp_path / "bids.csv"
    path.write_text(BIDS)
    return path


def test_json(cli, bids):
    status, out, err = cli("run", bids, "--capacity", 14, "--algorithm", "constant", "--json")
    result = json.loads(out)
    assert (status, err, result["format"], result["items"], result["capacity"]) == (0, "", 1, 8, 14)
    assert result["optimum"] == {
        "lower": 171,
        "upper": 171,
        "exact": True,
        "accepted": [2, 3, 5, 7],
    }
    (greedy,) = result["runs"]
    assert (greedy["value"], greedy["accepted"], greedy["ratio"]) == (50, [0, 2, 3, 6], 3.42)


def test_a_saved_result_keeps_its_keys_and_their_meaning(cli, bids):
    stored = json.loads((SAMPLES / "run-format-1.json").read_text(encoding="utf-8"))
    fresh = json.loads(cli("run", bids, "--capacity", 14, "--json").out)
    assert fresh.keys() >= stored.keys()
    assert fresh["optimum"] == stored["optimum"]
    for new, old in zip(fresh["runs"], stored["runs"], strict=True):
        assert new.keys() >= old.keys()
        assert (new["algorithm"], new["accepted"]) == (old["algorithm"], old["accepted"])
        assert (new["value"], new["ratio"]) == pytest.approx((old["value"], old["ratio"]))


def test_an_infinite_ratio_is_strict_json(cli, tmp_path):
    (tmp_path / "one.csv").write_text("value,weight\n1,0.5\n")
    options = ("run", tmp_path / "one.csv", "--algorithm", "constant", "--price", 3)
    assert json.loads(cli(*options, "--json").out)["runs"][0]["ratio"] == "inf"
    assert "infinite" in cli(*options).out


def test_standard_input_and_several_algorithms(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(BIDS.encode("utf-16"))))
    chosen = ("--algorithm", "zcl", "ect", "--algorithm", "baseline", "la-ect")
    result = json.loads(cli("run", "-", "--capacity", 14, *chosen, "--json").out)
    assert {each["algorithm"] for each in result["runs"]} == {"zcl", "ect", "baseline", "la-ect"}


def test_a_users_file_that_prints_leaves_the_json_whole(cli, bids, tmp_path):
    (tmp_path / "mine.py").write_text("def price(z, lower, upper):\n    print(z)\n    return 6\n")
    mine = f"{tmp_path / 'mine.py'}:price"
    result = json.loads(cli("run", bids, "--capacity", 14, "--algorithm", mine, "--json").out)
    assert result["runs"][0]["accepted"] == [2, 3, 5, 7]


def test_the_text_sets_each_ratio_beside_its_guarantee(cli, bids):
    out = cli("run", bids, "--capacity", 14).out
    result = json.loads(cli("run", bids, "--capacity", 14, "--json").out)
    assert "Optimum: 171, exact" in out
    for each in result["runs"]:
        line = next(x for x in out.splitlines() if x.startswith(each["algorithm"] + " "))
        ratio, guarantee = line.removesuffix(each["basis"]).split()[-2:]
        assert float(ratio) == pytest.approx(each["ratio"], rel=1e-4)
        assert each["guarantee"] <= float(guarantee) * (1 + 1e-15) < 1.001 * each["guarantee"]


def test_the_text_fits_80_columns_and_labels_a_bracket(cli, tmp_path, monkeypatch):
    path = tmp_path / ("[bold]" + "長" * 60 + ".csv")
    path.write_text("value,weight\n" + "123456789012345,0.0123\n1e-9,0.3\n" * 9)
    loose = Optimum(Fraction(1), Fraction(10**17, 3), (1,) + (0,) * 17)
    monkeypatch.setattr(runner, "optimum_items", lambda *_, **__: loose)
    out = cli("run", path, "--alpha", "0.123456789").out
    assert max(map(cell_len, out.splitlines())) <= 80
    assert "Optimum: not settled" in out
    assert "[bold]" in out.replace("\n", "")
    assert "…" not in out


def test_a_bracket_is_rounded_outward_and_its_ratios_are_ranges(cli, tmp_path, monkeypatch):
    (tmp_path / "one.csv").write_text("value,weight\n1/3,0.5\n")
    narrow = Optimum(Fraction(1, 3), Fraction(1, 3) + Fraction(1, 10**30), (1,))
    monkeypatch.setattr(runner, "optimum_items", lambda *_, **__: narrow)
    arguments = ("run", tmp_path / "one.csv", "--algorithm", "zcl")
    best = json.loads(cli(*arguments, "--json").out, parse_float=Fraction)["optimum"]
    assert best["lower"] <= narrow.lower < narrow.upper <= best["upper"]
    assert " 1–1.0001 " in cli(*arguments).out


def test_a_broken_guarantee_is_exit_status_1(cli, bids, monkeypatch):
    monkeypatch.setattr(runner, "guarantee", lambda *_, **__: Fraction(3))
    status, out, _ = cli("run", bids, "--capacity", 14, "--algorithm", "constant")
    assert status == 1
    assert "BROKEN: constant" in out


def test_out_saves_the_json_and_spares_the_inputs(cli, bids, tmp_path):
    saved = tmp_path / "results" / "run.json"
    out = cli("run", bids, "--capacity", 14, "--out", saved, "--json").out
    assert saved.read_text() == out
    assert cli("run", bids, "--capacity", 14, "-L", 99, "--out", saved).status == 2
    assert saved.read_text() == out
    assert "would overwrite an input" in cli("run", bids, "--capacity", 14, "--out", bids).err
    assert bids.read_text() == BIDS


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ((), "give --capacity"),
        (("--capacity", "lots"), "--capacity must be finite"),
        (("--capacity", 14, "-U", 8), "bids.csv: row 7: the density 10 is above U = 8"),
        (("other.csv",), "run takes one file"),
    ],
)
def test_bad_input_gets_one_line(cli, bids, options, cause):
    status, out, err = cli("run", bids, *options)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.slow
def test_every_published_optimum(cli, outside_data):
    with (outside_data / "optima.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert rows
    for row in rows:
        path = outside_data / row["file"]
        if not row["capacity"]:
            status, _, err = cli("run", path)
            assert status == 2
            assert "--capacity" in err
            continue
        hard = "jooken" in row["file"]
        # Only the tables may need telling. The limit is ample, so that load cannot fail the test.
        told = {"capacity": row["capacity"]} if path.suffix == ".csv" else {}
        flags = [f"--{name}={text}" for name, text in told.items()]
        status, out, _ = cli("run", path, *flags, "--time-limit", 1 if hard else 60, "--json")
        result, known = json.loads(out, parse_float=Fraction), Fraction(row["optimum"])
        best = result["optimum"]
        assert (status, result["capacity"]) == (0, Fraction(row["capacity"])), path
        assert best["lower"] <= known <= best["upper"], path
        assert best["exact"] == (best["lower"] == best["upper"]), path
        assert best["exact"] or hard, path
        dataset = read(path, **told)
        packed = dataset.numbers.searchsorted(best["accepted"])
        assert dataset.items.value_of(packed) == best["lower"], path
        assert dataset.items.weight_of(packed) <= result["capacity"], path


def test_a_public_table_and_a_public_trace_have_every_ratio_under_a_guarantee(cli, outside_data):
    table = (outside_data / "tables/capacity-column.csv", "--capacity", 57)
    for arguments in (table, (outside_data / "traces/values10/jobvalue1.mat",)):
        runs = json.loads(cli("run", *arguments, "--json").out)["runs"]
        assert len(runs) == 6
        assert all(1 <= each["ratio"] <= each["guarantee"] for each in runs)


def test_the_examples_in_the_manual(cli, tmp_path, monkeypatch):
    page = (Path(__file__).parents[3] / "notes" / "formats.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    Path("bids.csv").write_text(page.partition("$ cat bids.csv\n")[2].partition("$")[0])
    commands = re.findall(r"^\$ fairknap (.*)", page, re.MULTILINE)
    assert [cli(*command.split()).status for command in commands] == [0, 0, 0]

    page = page.replace(">>> from fairknap import read, run", "")
    example = doctest.DocTestParser().get_doctest(
        page, {"read": read, "run": runner.run}, "", "", 0
    )
    assert doctest.DocTestRunner().run(example) == (0, 4)
