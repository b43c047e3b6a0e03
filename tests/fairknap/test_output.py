import math
import os
from fractions import Fraction

import pytest

from algorithms.errors import InputError
from fairknap.files import json_number, json_text, write_file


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
