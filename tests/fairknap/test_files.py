import math
import os
from fractions import Fraction

import pytest

from algorithms.errors import InputError
from fairknap.files import json_number, json_text, save_files, write_file
from fairknap.questions.replayer import load_witness


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "result.json"
    write_file(path, "old")
    monkeypatch.setattr(os, "replace", full)
    with pytest.raises(InputError, match="No space left"):
        write_file(path, "new")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [(path.name, "old")]


def test_json_is_strict():
    assert [json_number(x) for x in (math.inf, Fraction(10**400), Fraction(1, 4))] == [
        "inf",
        "inf",
        0.25,
    ]
    with pytest.raises(ValueError, match="JSON"):
        json_text({"ratio": math.nan})


def test_text_and_bytes_are_saved_under_their_names(tmp_path):
    save_files(tmp_path / "new", {"a.txt": "α", "inner/b.png": b"\x89"})
    assert (tmp_path / "new/a.txt").read_text("utf-8") == "α"
    assert (tmp_path / "new/inner/b.png").read_bytes() == b"\x89"


@pytest.mark.parametrize("content", [None, "[", "[" * 100_000, "{}"], ids=range(4))
def test_a_path_that_holds_a_flag_is_shown_as_it_is(tmp_path, content):
    path = tmp_path / "run --seed 3 -L 1 .json"
    if content is not None:
        path.write_text(content)
    with pytest.raises(InputError) as caught:
        load_witness(path)
    assert str(path) in str(caught.value)
